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
from kg.store.releases import Entry, Registration, Release, item_id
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
    library = _Library(store, scope, everything, notes)
    title, focus = library.title_and_focus()
    library.require_items()
    content = library.item_statements()
    library.note_items_for_other_versions(content, focus)
    content += library.supporting_statements()
    library.note_older_terminology()
    return ValidationInput(
        title=title,
        data=n_triples(content),
        against=library.standards,
        loaded=library.loaded(),
        focus=focus,
        items=len(library.stored_items if focus is None else focus),
        registrations=library.plan,
        drafts=library.drafts,
    )


class _Library:
    """The library at the run's date, with drafts in place of stored items, and the standards to check it against."""

    def __init__(self, store: Snapshot, scope: Scope, everything: bool, notes: Notes) -> None:
        self.store, self.scope, self.everything, self.notes = store, scope, everything, notes
        self.date = scope.package or scope.as_of
        self.terminology = choose_release(store, scope.ct, self.date, notes)
        self.guide = _choose_guide(store, scope.ig)
        model = model_of(store, self.guide) if self.guide else None
        self.standards = [release for release in (self.terminology, self.guide, model) if release]
        plan = store.plan(self.date, self.standards)
        self.plan = {item: version for item, version in plan.items() if version.release.kind != "study"}
        self.drafts = _newest(scope.drafts, notes)
        self.stored_items = {item for item, version in plan.items() if version.release.kind in ("library", "sponsor")}
        release_of = {item: plan[item].release for item in self.stored_items}
        release_of |= {item: draft.release for item, draft in self.drafts.items()}
        self.sponsor_items = [item for item, release in release_of.items() if release.kind == "sponsor"]
        self.packages = {release for release in release_of.values() if release.kind == "library"}

    def title_and_focus(self) -> tuple[str, set[str] | None]:
        """What the report is called, and the items that findings are wanted for. None stands for all."""
        title = f"the library as of {self.date}" if self.date else "the current view"
        focus = None
        if self.scope.package:
            title, focus = f"the package of {self.date}", self._package_items()
        if self.drafts:
            files = list(dict.fromkeys(draft.file for draft in self.drafts.values()))
            title, focus = files[0] if len(files) == 1 else f"{len(files):,} files", set(self.drafts)
        if self.scope.of_sponsor:
            title, focus = title if self.drafts else "the sponsor's library", set(self.sponsor_items)
        return title, focus

    def _package_items(self) -> set[str]:
        items = {item for item in self.stored_items if self.plan[item].release.version == self.date}
        if not items:
            dates = sorted({release.version for release in self.store.releases if release.kind == "library"})
            cause = f"holds no package of {self.date}. It has {', '.join(dates) or 'none'}."
            raise InputError(cause, self.store.label)
        return items

    def require_items(self) -> None:
        if not (self.stored_items or self.drafts or self.everything):
            as_of = f" as of {self.date}" if self.date else ""
            raise InputError(f"holds no concept or specialization{as_of}", self.store.label)

    def item_statements(self) -> list[str]:
        """Those of the items, of the codelists and datasets that they are checked against, and the sponsor's facts."""
        by_item = self._stored_texts(("library", "sponsor", "rdf"))
        by_item |= {item: draft.text for item, draft in self.drafts.items()}
        if self.scope.of_sponsor and not self.everything:
            by_item = with_neighbours(by_item, self.sponsor_items)
        codelists = None if self.everything else self._needed_codelists(by_item.values())
        by_item |= self._stored_texts(("terminology",), codelists) | self._stored_texts(("guide",))
        content = list(by_item.values())
        if self.sponsor_items or any(release.kind == "sponsor" for release in self.store.releases):
            content.append(sponsor_facts(self.store, by_item, self.sponsor_items, self.terminology))
        return content

    def _needed_codelists(self, texts: Iterable[str]) -> set[str]:
        named = {codelist for text in texts for codelist in _CODELIST_LINK.findall(text)}
        return named | _closed_lists(self.store, self.terminology, self.guide)

    def _stored_texts(self, kinds: tuple[str, ...], only_items: set[str] | None = None) -> dict[str, str]:
        def is_needed(version: Registration) -> bool:
            if version.release.kind == "guide" and not self.everything and version.release not in self.standards:
                return False
            return only_items is None or version.item in only_items or not version.is_counted

        versions = (v for item, v in self.plan.items() if v.release.kind in kinds and item not in self.drafts)
        return {version.item: text for version, text in self.store.texts(filter(is_needed, versions)).items()}

    def supporting_statements(self) -> list[str]:
        content = []
        if self.everything:  # so that a shape can target a superclass
            content.append(class_hierarchy())
        if self.guide:  # an SDTMIG that came as a file for each dataset says nothing of itself
            content.append(f"<{guide_iri('SDTMIG')}> <{RELEASE}> <{self.guide.graph}>")
        return content

    def note_items_for_other_versions(self, content: list[str], focus: set[str] | None) -> None:
        if not self.guide:
            return
        if ids := [item_id(item) for item in _outside_range(content, self.guide) if focus is None or item in focus]:
            text = f"Not checked against {self.guide}, because they are for other SDTMIG versions: {listing(ids)}."
            self.notes.add("Implementation guide", f"{text} --ig chooses another version.")

    def note_older_terminology(self) -> None:
        newest = max((package.version for package in self.packages), default="")
        if self.terminology and newest > self.terminology.version and not self.scope.of_sponsor:
            what = "A draft" if newest == DRAFT_DATE else f"The package of {newest}"
            text = f"{what} is newer than {self.terminology}, so terms that it lacks may be in a later release."
            self.notes.add("Terminology", text)

    def loaded(self) -> set[str]:
        """Which of the things that a rule may need are there."""
        loaded = {package.name for package in self.packages}
        loaded |= {release.kind for release in self.standards if release.name != "SDTM"}
        if self.terminology:
            loaded.add("terminology")
        if self.sponsor_items:
            loaded |= {"sponsor", "concepts", "specializations"}
        return loaded


def _choose_guide(store: Snapshot, version: str | None) -> Release | None:
    if version or store.series("guide", "SDTMIG"):
        return store.release("guide", "SDTMIG", version and dotted(version))
    return None


def _closed_lists(store: Snapshot, terminology: Release | None, guide: Release | None) -> set[str]:
    """The non-extensible codelists that the SDTMIG gives a variable as its only codelist."""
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
    newest: dict[str, Entry] = {}
    for entry in sorted(entries, key=lambda entry: entry.release):
        if entry.release.kind not in ("library", "sponsor"):
            cause = f"holds {entry.release}. Load it: only library items and defines are validated as files."
            raise InputError(cause, entry.file)
        other = newest.get(entry.item)
        if other and other.release == entry.release and other.text != entry.text:
            raise InputError(
                f"the same item is in {other.file}, {other.place}, with other content", entry.file, entry.place
            )
        if other and other.release != entry.release:
            notes.add("Not checked", f"{other.file}, {other.place}: {entry.file} has a later version of this item.")
        newest[entry.item] = entry
    return newest
