"""Where a study says otherwise than the specializations that it matches."""

from collections.abc import Iterator
from dataclasses import dataclass

from kg.formats.definexml.outline import Column, Outline
from kg.standards.cosmos import records as library
from kg.standards.where_clause import Condition, can_meet
from kg.study.matching import Observation, terms_of

_Difference = tuple[str, object, object]


@dataclass(frozen=True)
class Departure:
    dataset: str
    where: str
    specialization: str
    variable: str
    property: str
    study: str
    library: str


def departures(outline: Outline, observations: list[Observation]) -> Iterator[Departure]:
    """What either side leaves open is no departure. Of several candidates, what holds for them all is told."""
    for one in (one for one in observations if one.candidates):
        first, *others = (_differences(outline, one, found) for found in one.candidates)
        ids = ";".join(found.id for found in one.candidates)
        for difference in (difference for difference in first if all(difference in other for other in others)):
            yield Departure(one.dataset.name or "", str(one.clause), ids, *difference)


def _differences(
    outline: Outline, one: Observation, specialization: library.Specialization
) -> list[tuple[str, str, str, str]]:
    found = []
    for variable in specialization.variables:
        item = one.items.get(variable.name)
        own = [*_of_variable(one, variable), *(_of_item(outline, item, variable) if item else ())]
        found += [(variable.name, property, str(ours), str(theirs)) for property, ours, theirs in own]
    return found


def _of_variable(one: Observation, variable: library.Variable) -> Iterator[_Difference]:
    name, values = variable.name, "; ".join(variable.values)
    tested = [condition for condition in one.clause.conditions if condition.variable == name]
    if name not in one.variables:
        if variable.vlm_target or variable.comparator:
            yield "variable", "absent", "present"
    elif tested and values and not can_meet([*tested, Condition(name, "IN", tuple(variable.values))]):
        yield "value", "; ".join(value for condition in tested for value in condition.values), values
    elif variable.tested_values and not tested:
        yield "where clause", "not tested", "; ".join(variable.tested_values)
    if name == one.topic and one.term.code and variable.assigned_code not in (None, one.term.code):
        yield "NCIt code", one.term.code, variable.assigned_code
    if f"{name}CD" == one.topic and one.term.decode and variable.assigned_value not in (None, one.term.decode):
        yield "test name", one.term.decode, variable.assigned_value


def _of_item(outline: Outline, column: Column, variable: library.Variable) -> Iterator[_Difference]:
    item, codelist = column.item, outline.codelist(column)
    origin = column.origin if item.origins or not column.parent else column.parent.origin
    pairs = {
        "data type": (
            item.data_type,
            {"decimal": "float", "string": "text"}.get(kind := variable.data_type or "", kind),
        ),
        "length": (item.length, variable.length),
        "significant digits": (item.significant_digits, variable.significant_digits),
        "format": (item.format, variable.format),
        "codelist": (codelist.code if codelist else None, variable.codelist_code),
        "origin": (origin.type, variable.origin_type),
        "source": (origin.source, variable.origin_source),
    }
    for property, (ours, theirs) in pairs.items():
        if ours is not None and theirs not in (None, "", ours):
            yield property, ours, theirs
    if variable.values and (outside := [term for term in terms_of(outline, column) if term not in variable.values]):
        yield "terms", "; ".join(outside), "; ".join(variable.values)
