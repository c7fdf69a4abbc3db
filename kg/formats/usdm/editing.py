"""A changed sketch, made in its design. Only what differs is touched, so all else that USDM holds stays as it is."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from kg.errors import InputError, suggestion
from kg.files.documents import Node
from kg.formats.usdm import codes, durations
from kg.formats.usdm import syntax_templates as wording
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Activity,
    BiomedicalConcept,
    Code,
    Endpoint,
    Labelled,
    NarrativeContentItem,
    Objective,
    ParameterMap,
    ScheduledActivityInstance,
    StudyArm,
    StudyCell,
    StudyElement,
    StudyEpoch,
    SyntaxTemplate,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.editing_rows import Edit, Rows, rename, reordered
from kg.formats.usdm.editing_visits import edit_visits
from kg.formats.usdm.model import CLASSES
from kg.formats.usdm.objectives import Worded, worded
from kg.formats.usdm.outline import Design, referred_ids, title, transition_rule
from kg.formats.usdm.sketch import concept_name, main_instances, named_by, sketch_of
from kg.formats.usdm.trialkg_data import ConceptData, ConceptRequest
from kg.formats.usdm.usdm import Maker, T, kind_of, objects, objects_of, text_of
from kg.notes import Notes


def apply_sketch(document: Wrapper, node: Node, templates: Mapping[str, str], notes: Notes) -> None:
    """A row with no id, or one that starts with `new`, is added, and one that is left out is removed."""
    design = Design(document)
    before = sketch_of(design)
    for key in node.content.keys() - before.keys():
        raise node.fault(f"{key!r} is not a key here.{suggestion(key, before)}", key)
    for key in (key for key in node.content if not isinstance(node.content[key], list)):
        raise node.fault("expected a list. One that is to stay as it is can be left out.", key)
    old = Design(copy.deepcopy(document))
    used = _referred(design)
    editor = _Editor(design, Rows(design, before, node, Maker(one.id for one in objects(document))))
    editor.run(templates)
    _drop_orphans(Design(document), used)
    _mend_references(Design(document), old, node.file, notes)


class _Editor:
    def __init__(self, design: Design, rows: Rows) -> None:
        self.design, self.rows, self.make = design, rows, rows.make

    def run(self, templates: Mapping[str, str]) -> None:
        design, rows = self.design.design, self.rows
        epochs = [self._epoch(*row) for row in rows.of("epochs", StudyEpoch)]
        design.epochs = reordered(self.design.epochs, epochs, design.epochs)
        design.elements = [self._element(*row) for row in rows.of("elements", StudyElement)]
        design.arms = [self._arm(*row) for row in rows.of("arms", StudyArm)]
        cells = design.studyCells
        design.studyCells = [cell for cell in cells if not rows.is_removed(cell.armId, cell.epochId)]
        edit_visits(self.design, rows)
        self._activities()
        self._objectives(templates)

    def _coded(self, row: Node, key: str, terms: str) -> Code | None:
        row.required(key)
        return row.value(key, partial(codes.listed, self.make, terms))

    def _epoch(self, epoch: StudyEpoch, row: Node, changed: set[str]) -> StudyEpoch:
        if "name" in changed:
            rename(epoch, row.required("name"))
        if "type" in changed:
            epoch.type = self._coded(row, "type", "epoch")
        return epoch

    def _named(self, part: Labelled, row: Node, changed: set[str], longest: int) -> None:
        if changed & {"code", "name"}:
            part.name, part.label = row.required("code"), row.required("name")
        if "code" in changed and len(row.required("code").encode()) > longest:
            raise row.fault(f"{part.name} is longer than {longest} characters", "code")

    def _element(self, element: StudyElement, row: Node, changed: set[str]) -> StudyElement:
        self._named(element, row, changed, 8)
        if "start" in changed:
            element.transitionStartRule = transition_rule(self.make, row.text("start"))
        if "end" in changed:
            element.transitionEndRule = transition_rule(self.make, row.text("end"))
        if "duration" in changed:
            kept = codes.other_extensions(element, "duration")
            duration = row.value("duration", durations.to_iso)
            element.extensionAttributes = [
                *kept,
                *([codes.extension(self.make, "duration", duration)] if duration else []),
            ]
        return element

    def _arm(self, arm: StudyArm, row: Node, changed: set[str]) -> StudyArm:
        self._named(arm, row, changed, 20)
        if "type" in changed:
            arm.type = self._coded(row, "type", "arm type")
        if "id" in changed:
            arm.dataOriginDescription = ""
            arm.dataOriginType = codes.listed(self.make, "data origin", "C188866")
        given, design = row.child("elements"), self.design.design
        cells = {self.rows.id("epochs", given, key, key): key for key in given.content if not self.rows.is_removed(key)}
        for epoch in design.epochs:
            if epoch.id not in cells or "elements" not in changed:
                continue
            key = cells[epoch.id]
            elements = [self.rows.id("elements", given, key, id) for id in given.texts(key)]
            held = [cell for cell in design.studyCells if (cell.armId, cell.epochId) == (arm.id, epoch.id)]
            if elements != [id for cell in held for id in cell.elementIds]:
                cell = held[0] if held else self.make(StudyCell, armId=arm.id, epochId=epoch.id)
                others = [other for other in design.studyCells if other not in held]
                cell.elementIds = elements
                design.studyCells = [*others, cell] if elements else others
        return arm

    def _activities(self) -> None:
        edits = list(self.rows.of("activities", Activity))
        instances = main_instances(Design(self.design.document))
        self._concepts(edits)
        for activity, row, changed in edits:
            if "name" in changed:
                rename(activity, row.required("name"))
            if "visits" in changed:
                wanted = {
                    self.rows.id("visits", row, "visits", id)
                    for id in row.texts("visits")
                    if not self.rows.is_removed(id)
                }
                for instance in instances:
                    _include(instance.activityIds, activity.id, instance.id in wanted)
            if "group" in changed:
                named = row.text("group")
                group = (
                    self.rows.id("activities", row, "group", named)
                    if named and not self.rows.is_removed(named)
                    else None
                )
                for other, _, _ in edits:
                    _include(other.childIds, activity.id, other.id == group)
        groups = {id: activity.id for activity, _, _ in edits for id in activity.childIds}
        for activity, row, changed in edits:
            above = [groups.get(activity.id)]
            while above[-1] and above[-1] not in above[:-1]:
                above.append(groups.get(above[-1]))
            if "group" in changed and activity.id in above:
                raise row.fault("that would put the activity inside itself", "group")
        design = self.design.design
        design.activities = reordered(self.design.activities, [activity for activity, _, _ in edits], design.activities)

    def _concepts(self, edits: list[Edit[Activity]]) -> None:
        """A concept that leaves one activity for another keeps what the study has said of it."""

        def take(members: list[UsdmObject], name: str) -> UsdmObject | None:
            taken = next((member for member in members if concept_name(member).casefold() == name.casefold()), None)
            members[:] = [member for member in members if member is not taken]
            return taken

        removed = (activity for activity in self.design.activities if self.rows.is_removed(activity.id))
        loose = [
            concept for activity in removed for concept in self.design.each(activity.biomedicalConceptIds, UsdmObject)
        ]
        kept = []
        for activity, row, _ in (entry for entry in edits if "concepts" in entry[2]):
            held = self.design.each(activity.biomedicalConceptIds, UsdmObject)
            kept.append((activity, row, [take(held, name) for name in row.texts("concepts")]))
            loose += held
        for activity, row, concepts in kept:
            activity.biomedicalConceptIds = [
                (concept or take(loose, name) or self._concept(name, row.place("concepts"))).id
                for name, concept in zip(row.texts("concepts"), concepts, strict=True)
            ]

    def _concept(self, id: str, place: str) -> BiomedicalConcept:
        """What the library says of it is filled in when the design is bound."""
        concept = self.make(BiomedicalConcept, trialkg=ConceptData(request=ConceptRequest(id, place)))
        self.design.version.biomedicalConcepts.append(concept)
        return concept

    def _objectives(self, templates: Mapping[str, str]) -> None:
        design = Design(self.design.document)

        def by_title(members: Sequence[UsdmObject]) -> dict[str, UsdmObject]:
            return {title(member).casefold(): member for member in reversed(members)}

        concepts = (
            concept
            for activity in design.activities
            for concept in design.each(activity.biomedicalConceptIds, UsdmObject)
        )
        assessments = {concept_name(concept).casefold(): concept for concept in concepts}
        assessments |= by_title(design.version.bcSurrogates) | by_title(design.activities)
        values = wording.Values(
            self.make, assessments, by_title(design.version.studyInterventions), by_title(design.encounters)
        )

        def library(given: Node, key: str) -> BiomedicalConcept:
            return self._concept(given.required(key), given.place(key))

        def word(statement: Worded, row: Node, changed: set[str], levels: str) -> Worded:
            if changed & {"text", "template"}:
                made: SyntaxTemplate = worded(type(statement), row, design.version, templates, values, library)
                statement.text = made.text
                statement.dictionaryId = made.dictionaryId
                statement.name = statement.name or statement.id
                statement.extensionAttributes = [
                    *codes.other_extensions(statement, "template"),
                    *made.extensionAttributes,
                ]
            if "level" in changed:
                statement.level = self._coded(row, "level", levels)
            return statement

        objectives = [word(*row, "objective level") for row in self.rows.of("objectives", Objective)]
        for objective in objectives:
            objective.endpoints = []
        by_id = {objective.id: objective for objective in objectives}
        for endpoint, row, changed in self.rows.of("endpoints", Endpoint):
            if "id" in changed:
                endpoint.purpose = ""
            owner = self.rows.id("objectives", row, "objective", row.required("objective"))
            by_id[owner].endpoints.append(word(endpoint, row, changed, "endpoint level"))
        design.design.objectives = objectives


def _include(members: list[Id], id: Id, wanted: bool) -> None:
    if wanted != (id in members):
        members[:] = [*members, id] if wanted else [member for member in members if member != id]


def _links(design: Design) -> Iterator[tuple[UsdmObject, str, Sequence[Id]]]:
    """Each attribute that refers to other objects, by their ids or within its text."""
    for part in objects(design.version):
        for name, attribute in CLASSES[kind_of(part)].items():
            value = getattr(part, name)
            if value and attribute.link:
                yield part, name, value if attribute.many else [value]
            elif isinstance(value, str) and "<usdm:ref" in value:
                yield part, name, referred_ids(value)


def _referred(design: Design) -> set[Id]:
    return {id for _, _, ids in _links(design) for id in ids}


def _drop_orphans(design: Design, used: set[Id]) -> None:
    """Dictionaries and concepts that only what was removed referred to."""

    def kept(members: list[T]) -> list[T]:
        footnoted = ("appliesToIds", "contextIds")
        still = {id for _, attribute, ids in _links(design) if attribute not in footnoted for id in ids}
        return [member for member in members if member.id in still or member.id not in used]

    version = design.version
    version.dictionaries = kept(version.dictionaries)
    version.biomedicalConcepts = kept(version.biomedicalConcepts)
    version.bcSurrogates = kept(version.bcSurrogates)


def _mend_references(design: Design, before: Design, file: str, notes: Notes) -> None:
    """A list lets go of what is gone, and a narrative keeps its words. Anything else refuses the change."""
    old = before.by_id
    gone = old.keys() - design.by_id.keys()
    # A footnote that lost all that it was for would be read as being for everything.
    design.version.conditions = [
        condition
        for condition in design.version.conditions
        if not any(ids and gone.issuperset(ids) for ids in (condition.appliesToIds, condition.contextIds))
    ]
    for part, name, ids in _links(design):
        lost = [id for id in ids if id in gone]
        if lost and isinstance(getattr(part, name), list):
            setattr(part, name, [id for id in ids if id not in gone])
        elif lost and isinstance(part, NarrativeContentItem):
            setattr(part, name, before.spelled_out(getattr(part, name), lost))
            notes.add("Protocol", "The protocol's text keeps its words on what was removed. Amend that text too.")
        elif lost:
            what = old[lost[0]]
            what = named_by(before, what)[0] if isinstance(what, ScheduledActivityInstance) else what
            raise InputError(
                f"{_called(before, what)!r} cannot be removed, as {_user(design, part)} refers to it", file
            )


def _user(design: Design, part: UsdmObject) -> str:
    if isinstance(part, ParameterMap):
        (dictionary,) = (holder.id for holder in design.version.dictionaries if part in holder.parameterMaps)
        users = objects_of(design.version, SyntaxTemplate)
        part = next((user for user in users if user.dictionaryId == dictionary), part)
    return f"the {kind_of(part)} {_called(design, part)!r}"


def _called(design: Design, part: UsdmObject) -> str:
    return design.text(part)[:80] if text_of(part) else title(part)
