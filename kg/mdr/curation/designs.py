"""A designer's changes to a study: first seen, then saved as its next version."""

import copy
from dataclasses import dataclass

from kg.files.documents import Node
from kg.formats.usdm.binding import bind
from kg.formats.usdm.classes import Wrapper
from kg.formats.usdm.editing import apply_sketch
from kg.formats.usdm.identifiers import settle_ids
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import to_statements
from kg.formats.usdm.syntax_templates import built_in_templates, sponsor_templates
from kg.mdr.curation.lifecycle import reasoned
from kg.mdr.diff.comparison import Change, differences
from kg.mdr.diff.designs import compare_edit
from kg.mdr.load.events import EDIT, check_newest
from kg.mdr.load.load import Terms, save_design
from kg.notes import Notes
from kg.store.access import Actor
from kg.store.location import Location
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.versions import design_entry, find_study, read_document
from kg.validation.findings import Validation
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.run import validate
from kg.validation.shacl.scope import Scope


@dataclass(frozen=True)
class Edited:
    based_on: Release
    document: Wrapper
    changes: list[Change]
    is_new: bool


def edited(store: Snapshot, study: str, sketch: Node, notes: Notes) -> Edited:
    """`study` names the version that the sketch was made from."""
    release = find_study(store, study)
    check_newest(store, release)
    before = read_document(store, release)
    after = copy.deepcopy(before)
    apply_sketch(after, sketch, built_in_templates() | sponsor_templates(Standards(store, before).widened), notes)
    bind(after, store, before, sketch.file, notes)
    settle_ids(after, before, store, notes)
    after.trialkg.fingerprint = _fingerprint(store, before, after)
    return Edited(release, after, compare_edit(before, after), set(to_statements(before)) != set(to_statements(after)))


def _fingerprint(store: Snapshot, before: Wrapper, after: Wrapper) -> str:
    """An edit does not accept a change in what the study pins; `kg study pin --apply` does."""
    return str((before if Standards(store, before).has_changed else after).trialkg.fingerprint)


def findings(store: Snapshot, change: Edited, notes: Notes) -> Validation:
    if change.document.trialkg.removed_endpoints:
        notes.pass_over(
            "Not checked", "Whether analyses still refer to a removed endpoint: the study's page shows that."
        )
    entry = design_entry(copy.deepcopy(change.document), f"{change.based_on.name} as edited")
    return validate(store, Scope(drafts=[entry]), Shapes(), notes)


def save_edit(location: Location, change: Edited, actor: Actor) -> Release:
    if not change.is_new:
        return change.based_on
    terms = Terms(reasoned(actor), False, change.based_on.version, EDIT, differences(change.changes))
    return save_design(location, change.document, "the designer", terms)
