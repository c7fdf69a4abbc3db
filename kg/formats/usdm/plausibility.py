"""What a design can say, and its trial design datasets must not: each fault with the object that it is about."""

from collections.abc import Iterator
from itertools import pairwise

from kg.formats.usdm import codes
from kg.formats.usdm.durations import about_days
from kg.formats.usdm.model import Json
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.summary import CODELISTS, Entry
from kg.formats.usdm.timing import first_points
from kg.standards.ct.lookup import Lookup

Faults = Iterator[tuple[Json, str]]


def implausible(design: Design, summary: list[Entry], terminology: Lookup | None) -> Faults:
    for members, variable in ((design.arms, "ARM"), (design.design["elements"], "ELEMENT")):
        first: dict[str, Json] = {}
        for one in (one for one in members if first.setdefault(title(one), one) is not one):
            yield one, f"{variable} is {title(one)!r} for {first[title(one)]['name']} too. Each code needs its own."
    yield from _visits(design)
    for parameter, text in _summary(design, summary, terminology):
        yield design.design | {"name": parameter}, text


def _visits(design: Design) -> Faults:
    first = first_points(design)
    planned = [(one, point) for one in design.encounters if (point := first.get(one["id"])) and point.day is not None]
    order = {epoch["id"]: number for number, epoch in enumerate(design.epochs)}
    for (earlier, one), (later, other) in pairwise(planned):
        if (other.day or 0) < (one.day or 0):
            yield later, f"VISITDY is {other.day}, but {title(earlier)} goes before it and has {one.day}."
        elif one.epoch and other.epoch and order.get(other.epoch["id"], 0) < order.get(one.epoch["id"], 0):
            yield later, f"It is in {title(other.epoch)}, but follows {title(earlier)}, which is in {title(one.epoch)}."
    before = [codes.find("epoch", name) for name in ("screening", "run-in")]
    treated = [one for one, point in planned if point.epoch and codes.code_of(point.epoch["type"]) not in before]
    for visit, point in planned:
        if point.day == 1 and treated and visit not in treated and point.epoch and first[treated[0]["id"]].day != 1:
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
