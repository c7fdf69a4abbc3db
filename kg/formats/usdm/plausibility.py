"""What a design can say, and its trial design datasets must not: each fault with the object that it is about."""

from collections.abc import Iterator
from itertools import pairwise

from kg.formats.usdm import codes
from kg.formats.usdm.classes import Encounter, Named
from kg.formats.usdm.durations import about_days
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.summary import CODELISTS, Entry
from kg.formats.usdm.timing import Point, first_points
from kg.standards.ct.lookup import Lookup

Faults = Iterator[tuple[Named, str]]


def about_parameter(design: Design, parameter: str) -> Named:
    """What a fault in TS is about. It stands for the design, under the parameter's code."""
    return Named(id=design.design.id, name=parameter)


def implausible(design: Design, summary: list[Entry], terminology: Lookup | None) -> Faults:
    for members, variable in ((design.arms, "ARM"), (design.design.elements, "ELEMENT")):
        first: dict[str, Named] = {}
        for member in members:
            if (other := first.setdefault(title(member), member)) is not member:
                yield member, f"{variable} is {title(member)!r} for {other.name} too. Each code needs its own."
    planned = _planned_visits(design)
    yield from _visit_order(design, planned)
    yield from _anchor(planned)
    for parameter, text in _summary(design, summary, terminology):
        yield about_parameter(design, parameter), text


def _planned_visits(design: Design) -> list[tuple[Encounter, Point]]:
    """Those that have a study day."""
    first = first_points(design)
    return [(visit, point) for visit in design.encounters if (point := first.get(visit.id)) and point.day is not None]


def _visit_order(design: Design, planned: list[tuple[Encounter, Point]]) -> Faults:
    order = {epoch.id: number for number, epoch in enumerate(design.epochs)}
    for (earlier, start), (later, end) in pairwise(planned):
        if (end.day or 0) < (start.day or 0):
            yield later, f"VISITDY is {end.day}, but {title(earlier)} goes before it and has {start.day}."
        elif start.epoch and end.epoch and order.get(end.epoch.id, 0) < order.get(start.epoch.id, 0):
            yield later, f"It is in {title(end.epoch)}, but follows {title(earlier)}, which is in {title(start.epoch)}."


def _anchor(planned: list[tuple[Encounter, Point]]) -> Faults:
    """Day 1 should be the first visit after screening and run-in."""
    before = [codes.find("epoch", name) for name in ("screening", "run-in")]
    treated = [visit for visit, point in planned if point.epoch and codes.code_of(point.epoch.type) not in before]
    days = {visit.id: point.day for visit, point in planned}
    for visit, point in planned:
        if point.day == 1 and treated and visit not in treated and point.epoch and days[treated[0].id] != 1:
            text = f"VISITDY counts from this visit, the timeline's anchor, though it is in {title(point.epoch)}."
            yield visit, f"{text} If day 1 is {title(treated[0])}, make that the anchor."


def _summary(design: Design, summary: list[Entry], terminology: Lookup | None) -> Iterator[tuple[str, str]]:
    values = {entry.parameter: entry.value for entry in summary if entry.value}
    for entry in (entry for entry in summary if entry.value and not entry.code):
        codelist = terminology.codelist(CODELISTS.get(entry.parameter)) if terminology else None
        if codelist and not entry.system:
            yield entry.parameter, f"{entry.value!r} is no term of {codelist.submission_value}."
        elif entry.parameter == "FCNTRY":
            yield entry.parameter, f"{entry.value!r} is no country of ISO 3166."
    if values.get("NARMS", str(len(design.arms))) != str(len(design.arms)):
        yield "NARMS", f"It is {values['NARMS']}, but TA has {len(design.arms)} arms."
    youngest, oldest = (about_days(values.get(name)) for name in ("AGEMIN", "AGEMAX"))
    if youngest is not None and oldest is not None and youngest > oldest:
        yield "AGEMIN", f"It is {values['AGEMIN']}, above AGEMAX, {values['AGEMAX']}."
