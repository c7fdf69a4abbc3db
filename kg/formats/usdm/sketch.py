"""The parts of a design that a designer edits, as plain values. Rows refer to each other by their ids."""

from typing import Any

from kg.formats.usdm import codes, durations
from kg.formats.usdm.library_links import referenced
from kg.formats.usdm.model import Json
from kg.formats.usdm.outline import Design, plain_text, title
from kg.formats.usdm.timing import Point, direction, points
from kg.rdf.names import iri

Sketch = dict[str, list[dict[str, Any]]]
RELATIONS = dict(zip(codes.terms("timing"), ("after", "before", "anchor"), strict=True))


def sketch_of(design: Design) -> Sketch:
    visits = main_points(design)
    groups = {id: one["id"] for one in reversed(design.activities) for id in one["childIds"]}
    return {
        "epochs": [{"id": one["id"], "name": title(one), "type": _term("epoch", one["type"])} for one in design.epochs],
        "elements": list(map(_element, design.design["elements"])),
        "arms": [_arm(design, one) for one in design.arms],
        "visits": [_visit(design, point) for point in visits],
        "activities": [
            {"id": one["id"], "name": title(one), "group": groups.get(one["id"], "")}
            | {"concepts": list(map(concept_name, design.each(one["biomedicalConceptIds"])))}
            | {"visits": [p.instance["id"] for p in visits if one["id"] in p.instance["activityIds"]]}
            for one in design.activities
        ],
        "objectives": [_worded(design, one, "objective level") for one in design.design["objectives"]],
        "endpoints": [
            _worded(design, one, "endpoint level") | {"objective": objective["id"]}
            for objective in design.design["objectives"]
            for one in objective["endpoints"]
        ],
    }


def main_timeline(design: Design) -> Json | None:
    return next((one for one in design.timelines if one["mainTimeline"]), None)


def main_points(design: Design) -> list[Point]:
    """The columns of the main schedule."""
    timeline = main_timeline(design)
    return [point for point in points(design, timeline) if not point.is_decision] if timeline else []


def named_by(design: Design, instance: Json) -> list[Json]:
    """What carries a visit's name: its encounter, unless other points in time share that."""
    encounter = design.get(instance["encounterId"], "Encounter")
    others = (one for timeline in design.timelines for one in timeline["instances"] if one is not instance)
    shared = encounter and any(one.get("encounterId") == encounter["id"] for one in others)
    return [instance] if shared or not encounter else [encounter, instance]


def timing_of(design: Design, instance: Json) -> Json | None:
    timings = (main_timeline(design) or {}).get("timings", ())
    return next((one for one in timings if one["relativeFromScheduledInstanceId"] == instance["id"]), None)


def concept_name(concept: Json) -> str:
    """The library's id that it refers to; else its id in the design."""
    item = (referenced(concept) or ("",))[0]
    linked = (concept.get("_specialization"), "sdtm"), (concept.get("_concept"), "bc")
    return str(next((id for id, path in linked if id and iri(path, id) == item), concept["id"]))


def _term(name: str, code: Json | None) -> str:
    known = codes.terms(name).get(codes.code_of(code) or "")
    return known[0] if known else codes.decode_of(code)


def _element(one: Json) -> dict[str, Any]:
    rules = {side.lower(): plain_text((one[f"transition{side}Rule"] or {}).get("text")) for side in ("Start", "End")}
    duration = durations.in_words(codes.extended(one, "duration"))
    return {"id": one["id"], "code": one["name"] or "", "name": title(one), **rules, "duration": duration}


def _arm(design: Design, arm: Json) -> dict[str, Any]:
    cells = {epoch["id"]: [one["id"] for one in design.elements(arm, epoch)] for epoch in design.epochs}
    about = {"id": arm["id"], "code": arm["name"] or "", "name": title(arm), "type": _term("arm type", arm["type"])}
    return about | {"elements": cells}


def _visit(design: Design, point: Point) -> dict[str, Any]:
    instance, timing = point.instance, timing_of(design, point.instance)
    relation = RELATIONS.get(direction(timing) or "", "") if timing else ""
    relative = timing if relation in ("after", "before") else None
    return {
        "id": instance["id"],
        "name": title(named_by(design, instance)[0]),
        "epoch": point.epoch["id"] if point.epoch else "",
        "offset": durations.in_words(relative["value"]) if relative else "",
        "relation": relation,
        "from": (relative and relative["relativeToScheduledInstanceId"]) or "",
        "window": point.window,
    }


def _worded(design: Design, one: Json, levels: str) -> dict[str, Any]:
    return {"id": one["id"], "level": _term(levels, one["level"]), "text": design.text(one)}
