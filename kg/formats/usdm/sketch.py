"""The parts of a design that a designer edits, as plain values. Rows refer to each other by their ids."""

from typing import Any

from kg.formats.usdm import codes, durations
from kg.formats.usdm.classes import (
    BiomedicalConcept,
    Code,
    Encounter,
    Endpoint,
    Labelled,
    Objective,
    ScheduledActivityInstance,
    ScheduledInstance,
    ScheduleTimeline,
    StudyArm,
    StudyElement,
    Timing,
    UsdmObject,
)
from kg.formats.usdm.library_links import referenced
from kg.formats.usdm.outline import Design, rule_text, title
from kg.formats.usdm.statements import LINKS
from kg.formats.usdm.timing import Point, direction, points
from kg.formats.usdm.usdm import activity_instances, encounter_id
from kg.rdf.names import iri

Sketch = dict[str, list[dict[str, Any]]]
RELATIONS = dict(zip(codes.terms("timing"), ("after", "before", "anchor"), strict=True))


def sketch_of(design: Design) -> Sketch:
    visits = main_points(design)
    groups = {id: part.id for part in reversed(design.activities) for id in part.childIds}
    return {
        "epochs": [{"id": part.id, "name": title(part), "type": _term("epoch", part.type)} for part in design.epochs],
        "elements": list(map(_element, design.design.elements)),
        "arms": [_arm(design, part) for part in design.arms],
        "visits": [_visit(design, point) for point in visits],
        "activities": [
            {"id": part.id, "name": title(part), "group": groups.get(part.id, "")}
            | {"concepts": list(map(concept_name, design.each(part.biomedicalConceptIds, UsdmObject)))}
            | {"visits": [point.instance.id for point in visits if part.id in point.activity_ids]}
            for part in design.activities
        ],
        "objectives": [_worded(design, part, "objective level") for part in design.design.objectives],
        "endpoints": [
            _worded(design, part, "endpoint level") | {"objective": objective.id}
            for objective in design.design.objectives
            for part in objective.endpoints
        ],
    }


def main_timeline(design: Design) -> ScheduleTimeline | None:
    return next((timeline for timeline in design.timelines if timeline.mainTimeline), None)


def main_points(design: Design) -> list[Point]:
    """The columns of the main schedule."""
    timeline = main_timeline(design)
    return [point for point in points(design, timeline) if not point.is_decision] if timeline else []


def main_instances(design: Design) -> list[ScheduledActivityInstance]:
    return [point.instance for point in main_points(design) if isinstance(point.instance, ScheduledActivityInstance)]


def named_by(design: Design, instance: ScheduledInstance) -> list[Labelled]:
    """What carries a visit's name: its encounter, unless other points in time share that."""
    encounter = design.get(encounter_id(instance), Encounter)
    others = (other for other in activity_instances(design.timelines) if other is not instance)
    shared = encounter and any(other.encounterId == encounter.id for other in others)
    return [instance] if shared or not encounter else [encounter, instance]


def timing_of(design: Design, instance: ScheduledInstance) -> Timing | None:
    timeline = main_timeline(design)
    timings = timeline.timings if timeline else []
    return next((timing for timing in timings if timing.relativeFromScheduledInstanceId == instance.id), None)


def concept_name(concept: UsdmObject) -> str:
    """The library's id that it refers to, or was asked for by; else its id in the design."""
    if isinstance(concept, BiomedicalConcept):
        if concept.trialkg.request:
            return concept.trialkg.request.id
        item = (referenced(concept) or ("",))[0]
        for kind, link in concept.trialkg.links.items():
            if iri(LINKS[kind].path, link.id) == item:
                return link.id
    return str(concept.id)


def _term(name: str, code: Code | None) -> str:
    known = codes.terms(name).get(codes.code_of(code) or "")
    return known[0] if known else codes.decode_of(code)


def _element(element: StudyElement) -> dict[str, Any]:
    rules = {"start": rule_text(element.transitionStartRule), "end": rule_text(element.transitionEndRule)}
    duration = durations.in_words(codes.extended(element, "duration"))
    return {"id": element.id, "code": element.name or "", "name": title(element), **rules, "duration": duration}


def _arm(design: Design, arm: StudyArm) -> dict[str, Any]:
    cells = {epoch.id: [element.id for element in design.elements(arm, epoch)] for epoch in design.epochs}
    about = {"id": arm.id, "code": arm.name or "", "name": title(arm), "type": _term("arm type", arm.type)}
    return about | {"elements": cells}


def _visit(design: Design, point: Point) -> dict[str, Any]:
    instance, timing = point.instance, timing_of(design, point.instance)
    relation = RELATIONS.get(direction(timing) or "", "") if timing else ""
    relative = timing if relation in ("after", "before") else None
    return {
        "id": instance.id,
        "name": title(named_by(design, instance)[0]),
        "epoch": point.epoch.id if point.epoch else "",
        "offset": durations.in_words(relative.value) if relative else "",
        "relation": relation,
        "from": (relative and relative.relativeToScheduledInstanceId) or "",
        "window": point.window,
    }


def _worded(design: Design, statement: Objective | Endpoint, levels: str) -> dict[str, Any]:
    return {"id": statement.id, "level": _term(levels, statement.level), "text": design.text(statement)}
