"""The changes that run in the workers. Each checks the token again, under the store's lock."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from kg.files.documents import Node
from kg.files.sources import Source, unpacked
from kg.mdr.curation import designs, lifecycle
from kg.mdr.curation.checking import check_named
from kg.mdr.curation.files import Draft, draft_of, read_drafts
from kg.mdr.curation.history import Histories
from kg.mdr.curation.importing import import_concepts
from kg.mdr.curation.users import change_group
from kg.mdr.diff.comparison import Change
from kg.mdr.load.load import Terms, load
from kg.notes import Notes
from kg.standards.load_options import LoadOptions
from kg.store.access import Actor
from kg.store.snapshot import Snapshot
from kg.validation.findings import Validation

T = TypeVar("T")
Saved = tuple[list[lifecycle.Outcome], list[str]]


def plain(store: Snapshot, change: Callable[..., T], *arguments: Any) -> T:
    """For a function that takes the store's folder first."""
    return change(Path(store.label), *arguments)


def _drafts(nodes: Sequence[Node], uploads: Sequence[Source], notes: Notes) -> list[Draft]:
    files = [one for upload in uploads for one in unpacked(upload)]
    return [*(draft_of(node, notes) for node in nodes), *(read_drafts(files, notes) if files else ())]


def save(store: Snapshot, nodes: Sequence[Node], uploads: Sequence[Source], actor: Actor) -> Saved:
    notes = Notes()
    return lifecycle.save(Path(store.label), _drafts(nodes, uploads, notes), actor, notes), list(notes)


def imported(store: Snapshot, uploads: Sequence[Source], prefix: str | None, actor: Actor) -> Saved:
    notes, files = Notes(), [one for upload in uploads for one in unpacked(upload)]
    return import_concepts(Path(store.label), files, prefix, actor, notes), list(notes)


def check(store: Snapshot, ids: Sequence[str], nodes: Sequence[Node]) -> tuple[Validation, list[str]]:
    notes = Notes()
    return check_named(Histories(store), ids, _drafts(nodes, (), notes), notes), list(notes)


def approve(store: Snapshot, ids: Sequence[str], actor: Actor) -> lifecycle.Approval:
    return lifecycle.approve(Path(store.label), ids, actor, Notes())


def group(store: Snapshot, actor: Actor, name: str, changes: dict[str, Any]) -> list[str]:
    change_group(Path(store.label), actor, name, notes := Notes(), **changes)
    return list(notes)


def check_design(store: Snapshot, study: str, sketch: Node) -> tuple[list[Change], Validation, list[str]]:
    change = designs.edited(store, study, sketch, notes := Notes())
    return change.changes, designs.findings(store, change, notes), list(notes)


def save_design(store: Snapshot, study: str, sketch: Node, actor: Actor) -> tuple[str, list[Change], list[str]]:
    change = designs.edited(store, study, sketch, notes := Notes())
    return str(designs.save_edit(Path(store.label), change, actor)), change.changes, list(notes)


def load_study(store: Snapshot, study: str, uploads: Sequence[Source], terms: Terms) -> tuple[str, list[str]]:
    reading, files = LoadOptions(study=study), [one for upload in uploads for one in unpacked(upload)]
    report = load(Path(store.label), files, reading, terms)
    return str(max(release for release in report.read if release.kind == "study")), list(reading.notes)
