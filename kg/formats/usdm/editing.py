"""A changed sketch, made in its design. Only what differs is touched, so all else that USDM holds stays as it is."""

import copy
import html
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from kg.errors import InputError, suggestion
from kg.files.documents import Node
from kg.formats.usdm import codes, durations
from kg.formats.usdm import syntax_templates as wording
from kg.formats.usdm.editing_rows import Rows, rename
from kg.formats.usdm.editing_visits import edit_visits
from kg.formats.usdm.model import CLASSES, Json
from kg.formats.usdm.objectives import worded
from kg.formats.usdm.outline import Design, referred_ids, title
from kg.formats.usdm.sketch import concept_name, main_points, named_by, sketch_of
from kg.formats.usdm.usdm import Maker, kind_of, objects
from kg.notes import Notes


def apply_sketch(document: Json, node: Node, templates: Mapping[str, str], notes: Notes) -> None:
    """A row with no id, or one that starts with `new`, is added, and one that is left out is removed."""
    design = Design(document)
    before = sketch_of(design)
    for key in node.content.keys() - before.keys():
        raise node.fault(f"{key!r} is not a key here.{suggestion(key, before)}", key)
    for key in (key for key in node.content if not isinstance(node.content[key], list)):
        raise node.fault("expected a list. One that is to stay as it is can be left out.", key)
    old = Design(copy.deepcopy(document))
    used = _referred(design)
    editor = _Editor(design, Rows(design, before, node, Maker(one.get("id") for one in objects(document))))
    editor.run(templates)
    _drop_orphans(Design(document), used)
    _mend_references(Design(document), old, node.file, notes)


class _Editor:
    def __init__(self, design: Design, rows: Rows) -> None:
        self.design, self.rows, self.make = design, rows, rows.make

    def run(self, templates: Mapping[str, str]) -> None:
        own, rows = self.design.design, self.rows
        rows.order(own, "epochs", self.design.epochs, [self._epoch(*row) for row in rows.of("epochs", "StudyEpoch")])
        own["elements"] = [self._element(*row) for row in rows.of("elements", "StudyElement")]
        own["arms"] = [self._arm(*row) for row in rows.of("arms", "StudyArm")]
        cells = own["studyCells"]
        own["studyCells"] = [one for one in cells if not rows.is_removed(one["armId"], one["epochId"])]
        edit_visits(self.design, rows)
        self._activities()
        self._objectives(templates)

    def _coded(self, one: Json, row: Node, key: str, terms: str) -> None:
        row.required(key)
        one[key] = row.value(key, partial(codes.listed, self.make, terms))

    def _epoch(self, one: Json, row: Node, changed: set[str]) -> Json:
        if "name" in changed:
            rename(one, row.required("name"))
        if "type" in changed:
            self._coded(one, row, "type", "epoch")
        return one

    def _named(self, one: Json, row: Node, changed: set[str], longest: int) -> None:
        if changed & {"code", "name"}:
            one["name"], one["label"] = row.required("code"), row.required("name")
        if "code" in changed and len(one["name"].encode()) > longest:
            raise row.fault(f"{one['name']} is longer than {longest} characters", "code")

    def _element(self, one: Json, row: Node, changed: set[str]) -> Json:
        self._named(one, row, changed, 8)
        for side in (side for side in ("Start", "End") if side.lower() in changed):
            rule = (
                self.make("TransitionRule", text=html.escape(text, quote=False))
                if (text := row.text(side.lower()))
                else None
            )
            one[f"transition{side}Rule"] = rule and rule | {"name": rule["id"]}
        if "duration" in changed:
            kept = [other for other in one["extensionAttributes"] if other not in codes.extensions(one, "duration")]
            duration = row.value("duration", durations.to_iso)
            one["extensionAttributes"] = [
                *kept,
                *([codes.extension(self.make, "duration", duration)] if duration else []),
            ]
        return one

    def _arm(self, one: Json, row: Node, changed: set[str]) -> Json:
        self._named(one, row, changed, 20)
        if "type" in changed:
            self._coded(one, row, "type", "arm type")
        if "id" in changed:
            one |= {"dataOriginDescription": "", "dataOriginType": codes.listed(self.make, "data origin", "C188866")}
        given, own = row.child("elements"), self.design.design
        cells = {self.rows.id("epochs", given, key, key): key for key in given.content if not self.rows.is_removed(key)}
        for epoch in (epoch for epoch in own["epochs"] if epoch["id"] in cells and "elements" in changed):
            key = cells[epoch["id"]]
            elements = [self.rows.id("elements", given, key, id) for id in given.texts(key)]
            held = [cell for cell in own["studyCells"] if (cell["armId"], cell["epochId"]) == (one["id"], epoch["id"])]
            if elements != [id for cell in held for id in cell["elementIds"]]:
                cell = held[0] if held else self.make("StudyCell", armId=one["id"], epochId=epoch["id"])
                others = [other for other in own["studyCells"] if other not in held]
                own["studyCells"] = [*others, *([cell | {"elementIds": elements}] if elements else [])]
        return one

    def _activities(self) -> None:
        found = list(self.rows.of("activities", "Activity"))
        instances = [point.instance for point in main_points(Design(self.design.document))]
        self._concepts(found)
        for one, row, changed in found:
            if "name" in changed:
                rename(one, row.required("name"))
            if "visits" in changed:
                wanted = {
                    self.rows.id("visits", row, "visits", id)
                    for id in row.texts("visits")
                    if not self.rows.is_removed(id)
                }
                for instance in instances:
                    _include(instance["activityIds"], one["id"], instance["id"] in wanted)
            if "group" in changed:
                named = row.text("group")
                group = (
                    self.rows.id("activities", row, "group", named)
                    if named and not self.rows.is_removed(named)
                    else None
                )
                for other, _, _ in found:
                    _include(other["childIds"], one["id"], other["id"] == group)
        groups = {id: one["id"] for one, _, _ in found for id in one["childIds"]}
        for one, row, changed in found:
            above = [groups.get(one["id"])]
            while above[-1] and above[-1] not in above[:-1]:
                above.append(groups.get(above[-1]))
            if "group" in changed and one["id"] in above:
                raise row.fault("that would put the activity inside itself", "group")
        self.rows.order(self.design.design, "activities", self.design.activities, [one for one, _, _ in found])

    def _concepts(self, found: list[tuple[Json, Node, set[str]]]) -> None:
        """A concept that leaves one activity for another keeps what the study has said of it."""

        def take(members: list[Json], name: str) -> Json | None:
            taken = next((one for one in members if concept_name(one).casefold() == name.casefold()), None)
            members[:] = [one for one in members if one is not taken]
            return taken

        removed = (one for one in self.design.activities if self.rows.is_removed(one["id"]))
        loose = [concept for one in removed for concept in self.design.each(one["biomedicalConceptIds"])]
        kept = []
        for one, row, _ in (entry for entry in found if "concepts" in entry[2]):
            held = self.design.each(one["biomedicalConceptIds"])
            kept.append((one, row, [take(held, name) for name in row.texts("concepts")]))
            loose += held
        for one, row, own in kept:
            one["biomedicalConceptIds"] = [
                (concept or take(loose, name) or self._concept(name, row.place("concepts")))["id"]
                for name, concept in zip(row.texts("concepts"), own, strict=True)
            ]

    def _concept(self, id: str, place: str) -> Json:
        """What the library says of it is filled in when the design is bound."""
        concept = self.make("BiomedicalConcept", _wanted={"id": id, "place": place, "without": [], "responses": {}})
        self.design.version["biomedicalConcepts"].append(concept)
        return concept

    def _objectives(self, templates: Mapping[str, str]) -> None:
        design = Design(self.design.document)

        def by_title(members: list[Json]) -> dict[str, Json]:
            return {title(one).casefold(): one for one in reversed(members)}

        concepts = (concept for one in design.activities for concept in design.each(one["biomedicalConceptIds"]))
        assessments = {(c["_wanted"]["id"] if "_wanted" in c else concept_name(c)).casefold(): c for c in concepts}
        assessments |= by_title(design.version["bcSurrogates"]) | by_title(design.activities)
        values = wording.Values(
            self.make, assessments, by_title(design.version["studyInterventions"]), by_title(design.encounters)
        )

        def library(given: Node, key: str) -> Json:
            return self._concept(given.required(key), given.place(key))

        def word(one: Json, row: Node, changed: set[str], levels: str) -> Json:
            if changed & {"text", "template"}:
                made = worded(kind_of(one), row, design.version, templates, values, library)
                kept = [other for other in one["extensionAttributes"] if other not in codes.extensions(one, "template")]
                one |= {"text": made["text"], "dictionaryId": made["dictionaryId"], "name": one["name"] or one["id"]}
                one["extensionAttributes"] = [*kept, *made["extensionAttributes"]]
            if "level" in changed:
                self._coded(one, row, "level", levels)
            return one

        objectives = [word(*row, "objective level") for row in self.rows.of("objectives", "Objective")]
        endpoints: dict[str, list[Json]] = {one["id"]: [] for one in objectives}
        for one, row, changed in self.rows.of("endpoints", "Endpoint"):
            one["purpose"] = "" if "id" in changed else one["purpose"]
            owner = self.rows.id("objectives", row, "objective", row.required("objective"))
            endpoints[owner].append(word(one, row, changed, "endpoint level"))
        design.design["objectives"] = [one | {"endpoints": endpoints[one["id"]]} for one in objectives]


def _include(members: list[str], id: str, wanted: bool) -> None:
    if wanted != (id in members):
        members[:] = [*members, id] if wanted else [one for one in members if one != id]


def _links(design: Design) -> Iterator[tuple[Json, str, list[str]]]:
    """Each attribute that refers to other objects, by their ids or within its text."""
    for one in objects(design.version):
        for name, attribute in CLASSES[kind_of(one)].items():
            value: Any = one[name]
            if value and attribute.link:
                yield one, name, value if attribute.many else [value]
            elif isinstance(value, str) and "<usdm:ref" in value:
                yield one, name, referred_ids(value)


def _referred(design: Design) -> set[str]:
    return {id for _, _, ids in _links(design) for id in ids}


def _drop_orphans(design: Design, used: set[str]) -> None:
    """Dictionaries and concepts that only what was removed referred to."""
    for name in ("dictionaries", "biomedicalConcepts", "bcSurrogates"):
        footnoted = ("appliesToIds", "contextIds")
        still = {id for _, attribute, ids in _links(design) if attribute not in footnoted for id in ids}
        design.version[name] = [one for one in design.version[name] if one["id"] in still or one["id"] not in used]


def _mend_references(design: Design, before: Design, file: str, notes: Notes) -> None:
    """A list lets go of what is gone, and a narrative keeps its words. Anything else refuses the change."""
    old: dict[Any, Json] = before.by_id
    gone = old.keys() - design.by_id.keys()
    # A footnote that lost all that it was for would be read as being for everything.
    design.version["conditions"] = [
        one
        for one in design.version["conditions"]
        if not any(one[name] and gone.issuperset(one[name]) for name in ("appliesToIds", "contextIds"))
    ]
    for one, name, ids in _links(design):
        lost = [id for id in ids if id in gone]
        if lost and isinstance(one[name], list):
            one[name] = [id for id in ids if id not in gone]
        elif lost and kind_of(one) == "NarrativeContentItem":
            one[name] = before.spelled_out(one[name], lost)
            notes.add("Protocol", "The protocol's text keeps its words on what was removed. Amend that text too.")
        elif lost:
            what = old[lost[0]]
            what = named_by(before, what)[0] if kind_of(what) == "ScheduledActivityInstance" else what
            raise InputError(f"{_called(before, what)!r} cannot be removed, as {_user(design, one)} refers to it", file)


def _user(design: Design, one: Json) -> str:
    if kind_of(one) == "ParameterMap":
        (dictionary,) = (found["id"] for found in design.version["dictionaries"] if one in found["parameterMaps"])
        one = next((found for found in objects(design.version) if found.get("dictionaryId") == dictionary), one)
    return f"the {kind_of(one)} {_called(design, one)!r}"


def _called(design: Design, one: Json) -> str:
    return design.text(one)[:80] if one.get("text") else title(one)
