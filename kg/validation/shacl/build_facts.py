"""What the rules on mappings and analyses need beyond their statements, and how findings name their parts."""

from collections.abc import Iterator
from contextlib import suppress

from kg.derive.analysis import records as ars
from kg.derive.lineage.tracing import trace
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.keyword import Option, keywords
from kg.derive.mapping.order import in_sequence, needs_of
from kg.derive.mapping.planner import make_plan
from kg.derive.mapping.records import DatasetMap, Mapping, ValueMap, VariableMap
from kg.errors import InputError
from kg.notes import Notes
from kg.rdf.names import expand, iri
from kg.rdf.records import TYPE, literal, nodes
from kg.validation.shacl.study_facts import FindingLocation


def _said(node: str, predicate: str, text: str) -> str:
    return f"<{node}> <{expand(predicate)}> {literal(text)}"


def keyword_facts() -> Iterator[str]:
    for name, keyword in keywords().items():
        yield f"<{(node := iri('keyword', name))}> <{TYPE}> <{expand('tkg:Keyword')}>"
        for parameter, declared in keyword.parameters.items():
            yield _said(node, "tkg:parameterName", parameter)
            yield from [_said(node, "tkg:neededParameter", parameter)] * (not isinstance(declared, Option))


def plan_facts(setting: MappingContext) -> Iterator[str]:
    try:
        in_sequence(needs_of(make_plan(setting, None, Notes())))
    except InputError as fault:
        yield _said(setting.mapping.iri, "tkg:planFault", ": ".join(filter(None, (fault.place, fault.cause))))


def lack_facts(setting: MappingContext, event: ars.ReportingEvent) -> Iterator[str]:
    """A column that is on no form may still be in the data, so fields are left out."""
    with suppress(InputError, KeyError, RecursionError):  # other rules say why it cannot be traced
        lineage = trace(setting, event)
        for analysis in event.analyses:
            for one in lineage.reached([lineage.by_id[f"analysis:{analysis.id}"]], False):
                if one.lack and one.kind in ("adam", "concept"):
                    yield _said(event.iris["Analysis", analysis.id], "tkg:lack", f"It needs {one.name}. {one.lack}")


def mapping_places(mapping: Mapping) -> Iterator[tuple[str, FindingLocation]]:
    for node, line in nodes(mapping, mapping.iri):
        names = {type(one): one.name for one in line if isinstance(one, DatasetMap | ValueMap | VariableMap)}
        tail = f" It is in the mapping of the value {names[ValueMap]}." if ValueMap in names else ""
        yield node, FindingLocation("mapping", names.get(DatasetMap, "mapping"), names.get(VariableMap), tail)


def event_places(event: ars.ReportingEvent) -> Iterator[tuple[str, FindingLocation]]:
    for node, line in nodes(event, event.iri):
        owner = next(one for one in reversed(line) if hasattr(one, "id"))
        part = None if owner is line[-1] else getattr(line[-1], "name", None) or type(line[-1]).__name__
        yield node, FindingLocation("analysis", owner.id, part, place=line[-1].place)
