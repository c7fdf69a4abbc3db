"""Studies by name, and their numbered versions. A version is whole and never changes: a change makes the next."""

import re
from dataclasses import replace
from urllib.parse import unquote

from kg.errors import InputError, suggestion
from kg.formats.definexml.records import DefineDocument, define_iri
from kg.formats.usdm import statements
from kg.formats.usdm.classes import Wrapper
from kg.formats.usdm.outline import Design
from kg.formats.usdm.sponsor_pins import pinned
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import design_iri
from kg.formats.usdm.syntax_templates import sponsor_templates
from kg.notes import Notes
from kg.rdf.names import BASE
from kg.rdf.records import RELEASE
from kg.store.audit_trail import read_events, study_trail
from kg.store.releases import Entry, Registration, Release, item_id
from kg.store.snapshot import Snapshot

_STUDIES = f"{BASE}study/"
NEXT = "next"
"""Stands for the version until the store is locked, and it is known which one is free."""


def studies(store: Snapshot) -> dict[str, list[Release]]:
    """The versions of each, oldest first."""
    found: dict[str, list[Release]] = {}
    for release in (release for release in store.releases if release.kind == "study"):
        found.setdefault(release.name, []).append(release)
    return found


def study_of(node: str) -> str | None:
    """The id of the study that a node is a part of."""
    return unquote(node.removeprefix(_STUDIES).partition("/")[0]) if node.startswith(_STUDIES) else None


def study_id(store: Snapshot, given: str) -> str:
    """As the store spells it, if it has that study."""
    if not re.fullmatch(r"\w([\w .-]{0,62}\w)?", given := given.strip()):
        allowed = "up to 64 letters, digits and underscores, with spaces, dots and hyphens between them"
        raise InputError(f"{given!r} cannot be a study's id. Use {allowed}.")
    return next((name for name in studies(store) if name.casefold() == given.casefold()), given)


def find_study(store: Snapshot, reference: str) -> Release:
    """`ID` is the study's newest version, and `ID@2` its second."""
    name, _, version = reference.strip().partition("@")
    versions, known = store.series("study", name), studies(store)
    if not versions:
        hint = suggestion(name, known) or (" `kg study list` shows them." if known else " See `kg load --study`.")
        raise InputError(f"holds no study {name!r}.{hint}", store.label)
    found = [release for release in versions if version in ("", release.version)]
    if not found:
        raise InputError(f"holds no version {version} of {name}. The newest is {versions[-1]}.", store.label)
    return found[-1]


def documents_of(store: Snapshot, release: Release) -> dict[str, Registration]:
    """What a version holds, of `design`, `define`, `mapping`, `analyses` and `lineage`."""
    return {item_id(found.item): found for found in store.registrations if found.release == release}


def templates_by_study(store: Snapshot) -> dict[str | None, dict[str, str]]:
    """The sponsor's wordings: under None the newest, and under a study's id in lower case those that it pins."""
    found: dict[str | None, dict[str, str]] = {None: sponsor_templates(store)}
    for design, pin in store.whole.rows("sponsor-pins"):
        if pin.startswith("template."):
            own = sponsor_templates(store.with_sponsor(pinned(store, [pin])))
            found.setdefault(str(study_of(design)).casefold(), {}).update(own)
    return found


def is_define_stale(store: Snapshot, release: Release) -> bool:
    """Whether the design has changed since the define was stored."""
    numbers = {
        item_id(item): int(version.version)
        for event in read_events(store.database, [study_trail(release.name)])
        for version in filter(None, map(Release.of_graph, event.after))
        for item in event.items
        if version.order <= release.order
    }
    return numbers.get("design", 0) > numbers.get("define", int(release.version))


def read_document(store: Snapshot, release: Release) -> Wrapper:
    """The design, as USDM."""
    node = design_iri(release.name)
    described = store.described(release, node)
    if not described:
        raise InputError(f"the study {release} has no design. Load a USDM or study file for it.")
    return statements.from_descriptions(node, described)


def open_design(store: Snapshot, release: Release, notes: Notes) -> tuple[Design, Standards]:
    design = Design(read_document(store, release))
    if design.others:
        notes.add(
            "Study", f"The file holds several designs or versions. This is {design.design.name} of the last version."
        )
    standards = Standards(store, design.document)
    standards.tell(notes)
    return design, standards


def design_entry(document: Wrapper, file: str) -> Entry:
    release, node = Release("study", document.trialkg.study, NEXT), design_iri(document.trialkg.study)
    lines = [*statements.to_statements(document), f"<{node}> <{RELEASE}> <{release.graph}>"]
    return replace(Entry.of_statements(release, node, lines, file), record=document)


def read_spec(store: Snapshot, release: Release) -> DefineDocument:
    found = store.record(DefineDocument, release, define_iri(release.name))
    if not found:
        raise InputError(
            f"the study {release} holds no define. `kg define --study {release.name} --save` makes one.",
            store.label,
        )
    return found


def spec_entry(spec: DefineDocument, file: str) -> Entry:
    return replace(Entry.of(Release("study", spec.study, NEXT), spec.iri, spec, file), record=spec)


def in_version(entry: Entry, release: Release) -> Entry:
    """The same content as a part of another version."""
    old, new = (f"<{entry.item}> <{RELEASE}> <{one.graph}>" for one in (entry.release, release))
    return replace(entry, release=release, text=entry.text.replace(old, new))
