"""The data that a run on the library, or on drafts of its items, looks at."""

import re
from collections.abc import Iterable

from kg.errors import InputError
from kg.files.values import dotted, version_number
from kg.notes import Notes, listing
from kg.rdf.names import BASE, guide_iri, iri
from kg.rdf.records import RELEASE, n_triples
from kg.standards.cosmos.entries import DRAFT_DATE
from kg.standards.ct.lookup import choose_release
from kg.standards.ig.lookup import model_of
from kg.store.releases import Entry, Release, item_id
from kg.store.snapshot import Snapshot
from kg.validation.shacl.related_items import with_neighbours
from kg.validation.shacl.scope import Scope, ValidationInput
from kg.validation.shacl.sponsor_facts import sponsor_facts
from kg.validation.shacl.vocabulary import class_hierarchy

_BOUND = re.compile(r'#(start|end)Version> "([^"]*)"')
_CODELIST_LINK = re.compile(rf"#(?:codelist|extends)> <({re.escape(BASE)}codelist/[^>]+)>")


def gather_library(store: Snapshot, scope: Scope, everything: bool, notes: Notes) -> ValidationInput:
    """The built-in rules need only the codelists that the library names. `everything` is for other shapes."""
    if not scope.drafts:
        store.require_content()
    date = scope.package or scope.as_of
    terminology = choose_release(store, scope.ct, date, notes)
    guide = None
    if scope.ig or store.series("guide", "SDTMIG"):
        guide = store.release("guide", "SDTMIG", scope.ig and dotted(scope.ig))
    against = [release for release in (terminology, guide, guide and model_of(store, guide)) if release]
    plan = {item: found for item, found in store.plan(date, against).items() if found.release.kind != "study"}
    drafts = _newest(scope.drafts, notes)
    library = {item for item, found in plan.items() if found.release.kind in ("library", "sponsor")}
    title, focus = f"the library as of {date}" if date else "the current view", None
    if scope.package:
        title, focus = f"the package of {date}", {item for item in library if plan[item].release.version == date}
        if not focus:
            dates = sorted({release.version for release in store.releases if release.kind == "library"})
            raise InputError(f"holds no package of {date}. It has {', '.join(dates) or 'none'}.", store.label)
    if drafts:
        files = list(dict.fromkeys(entry.file for entry in drafts.values()))
        title, focus = files[0] if len(files) == 1 else f"{len(files):,} files", set(drafts)
    if not library and not drafts and not everything:
        raise InputError(f"holds no concept or specialization{f' as of {date}' if date else ''}", store.label)

    def texts(kinds: Iterable[str], wanted: set[str] | None = None) -> dict[str, str]:
        found = (r for item, r in plan.items() if r.release.kind in kinds and item not in drafts)
        chosen = (r for r in found if everything or r.release.kind != "guide" or r.release in against)
        held = store.texts(r for r in chosen if wanted is None or r.item in wanted or not r.is_counted)
        return {r.item: text for r, text in held.items()}

    by_item = texts(("library", "sponsor", "rdf")) | {item: entry.text for item, entry in drafts.items()}
    versions = {item: plan[item].release for item in library} | {item: entry.release for item, entry in drafts.items()}
    own = [item for item, release in versions.items() if release.kind == "sponsor"]
    if scope.of_sponsor and not everything:
        by_item = with_neighbours(by_item, own)
    named = None if everything else {one for text in by_item.values() for one in _CODELIST_LINK.findall(text)}
    if named is not None:
        named |= _closed_lists(store, terminology, guide)
    by_item |= texts(("terminology",), named) | texts(("guide",))
    if scope.of_sponsor:
        title, focus = title if drafts else "the sponsor's library", set(own)
    content = list(by_item.values())
    if own or any(release.kind == "sponsor" for release in store.releases):
        content.append(sponsor_facts(store, by_item, own, terminology))
    if guide and (outside := [item_id(i) for i in _outside_range(content, guide) if focus is None or i in focus]):
        text = f"Not checked against {guide}, which is outside their range of versions: {listing(outside)}."
        notes.add("Guide", f"{text} --ig chooses another version.")
    if everything:  # so that a shape can target a superclass
        content.append(class_hierarchy())
    if guide:  # a guide that came as a file for each dataset says nothing of itself
        content.append(f"<{guide_iri('SDTMIG')}> <{RELEASE}> <{guide.graph}>")
    releases = {release for release in versions.values() if release.kind == "library"}
    newest = max((release.version for release in releases), default="")
    if terminology and newest > terminology.version and not scope.of_sponsor:
        what = "A draft" if newest == DRAFT_DATE else f"The package of {newest}"
        notes.add(
            "Terminology", f"{what} is newer than {terminology}, so terms that it lacks may be in a later release."
        )
    loaded = {release.name for release in releases} | {release.kind for release in against if release.name != "SDTM"}
    loaded |= {"terminology"} if terminology else set()
    loaded |= {"sponsor", "concepts", "specializations"} if own else set()
    return ValidationInput(
        title, n_triples(content), against, loaded, focus, len(library if focus is None else focus), plan, drafts
    )


def _closed_lists(store: Snapshot, terminology: Release | None, guide: Release | None) -> set[str]:
    """Those that the guide gives a variable as its only one."""
    if not (terminology and guide):
        return set()
    sole = {codelist for (codelist,) in store.view_of(guide).rows("sole-codelists")}
    rows = store.view_of(terminology).rows("codelists", code=sorted(map(item_id, sole)))
    return {iri("codelist", code) for code, _, _, extensible in rows if extensible == "false"}


def _outside_range(texts: Iterable[str], guide: Release) -> list[str]:
    wanted = version_number(guide.version) or ()
    return sorted(
        BASE + "/".join(text[1 : text.index(">")].removeprefix(BASE).split("/")[:2])
        for text in texts
        if text.startswith(f"<{BASE}sdtm/")
        for side, bound in _BOUND.findall(text)
        if (number := version_number(bound)) and (number > wanted if side == "start" else number < wanted)
    )


def _newest(entries: Iterable[Entry], notes: Notes) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.release):
        if entry.release.kind not in ("library", "sponsor"):
            cause = f"holds {entry.release}. Load it: only library items and defines are validated as files."
            raise InputError(cause, entry.file)
        other = found.get(entry.item)
        if other and other.release == entry.release and other.text != entry.text:
            raise InputError(
                f"the same item is in {other.file}, {other.place}, with other content", entry.file, entry.place
            )
        if other and other.release != entry.release:
            notes.add("Not checked", f"{other.file}, {other.place}: {entry.file} has a later version of this item.")
        found[entry.item] = entry
    return found
