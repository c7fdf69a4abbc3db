"""Value rules as SHACL, and rows as the RDF that those shapes are for.

A row is a node of its domain's class, with a plain literal for each variable that is not empty.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from kg.formats.datasets.frames import Frame, as_text
from kg.rdf.names import BASE, PREFIXES, concept_iri, iri, segment
from kg.rdf.records import TYPE, literal
from kg.validation.findings import SH

if TYPE_CHECKING:
    from kg.validation.data.value_rules import ValueRule

_DATA = f"{BASE}data#"


def row_iri(dataset: str, row: int) -> str:
    return iri("data", dataset, str(row))


def variable_iri(name: str) -> str:
    return _DATA + segment(name)


def _domain_iri(name: str) -> str:
    return f"{_DATA}Row-{segment(name)}"


def shapes_text(rules: Iterable["ValueRule"]) -> str:
    prefixes = {"sh": SH, "prov": PREFIXES["prov"], "data": _DATA}
    return "\n".join([*(f"@prefix {name}: <{value}> ." for name, value in prefixes.items()), *map(_shape, rules), ""])


def _shape(rule: "ValueRule") -> str:
    def among(variable: str, values: tuple[str, ...] | list[str]) -> str:
        listed = " ".join(map(literal, rule.spelled(variable, values)))
        path = f"data:{variable}" if variable.isalnum() and variable.isascii() else f"<{variable_iri(variable)}>"
        return f"sh:path {path} ; sh:in ( {listed} )"

    one = rule.demand.specialization
    others = (f"[ sh:not [ {among(c.variable, c.values)} ; sh:minCount 1 ] ]" for c in rule.demand.clause.conditions)
    ways = "\n    ".join([*others, f"[ {among(rule.variable, rule.demand.values)} ]"])
    sources = ", ".join(f"<{node}>" for node in (concept_iri(one.concept_id), one.iri) if node)
    return f"""
<{iri("rule", "value", rule.id)}> a sh:NodeShape ;
  sh:targetClass <{_domain_iri(rule.domain)}> ;
  sh:severity sh:Warning ;
  sh:message {literal(rule.text)} ;
  sh:description {literal(rule.citation)} ;
  prov:wasDerivedFrom {sources} ;
  sh:or (
    {ways} ) ."""


def row_statements(dataset: str, domain: str, frame: Frame) -> Iterator[str]:
    nodes = [f"<{row_iri(dataset, row)}>" for row in range(1, frame.data.height + 1)]
    yield from (f"{node} <{TYPE}> <{_domain_iri(domain)}>" for node in nodes)
    for column in frame.data:
        path = variable_iri(column.name)
        values = zip(nodes, as_text(column), strict=True)
        yield from (f"{node} <{path}> {literal(value)}" for node, value in values if value is not None)
