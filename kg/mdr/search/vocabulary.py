"""The ontology's classes and properties, with their alignment."""

from dataclasses import dataclass
from functools import cache

from kg.rdf.names import PREFIXES, expand
from kg.rdf.ontology import ontology
from kg.rdf.records import TYPE, Descriptions, describe

_ALIGNED = {"mms": "http://rdf.cdisc.org/mms#", "cts": "http://rdf.cdisc.org/ct/schema#"}
_ALIGNED["cdiscs"] = "http://rdf.cdisc.org/std/schema#"


@dataclass(frozen=True)
class VocabularyTerm:
    """`above` is every class or property that it is a kind of, the nearest first."""

    iri: str
    name: str
    label: str
    definition: str
    is_class: bool
    above: list[str]
    domain: list[str]
    range: list[str]


def short(node: str) -> str:
    known = (
        f"{prefix}:{node.removeprefix(base)}" for prefix, base in (PREFIXES | _ALIGNED).items() if node.startswith(base)
    )
    return next(known, node)


@cache
def vocabulary() -> list[VocabularyTerm]:
    said = describe(ontology())
    terms = []
    for node, properties in said.items():
        if node.startswith(PREFIXES["tkg"]):
            line = [node]
            for one in line:
                line += [
                    p
                    for link in ("subClassOf", "subPropertyOf")
                    for p in _of(said, one, f"rdfs:{link}")
                    if p not in line
                ]
            label, definition = (properties[expand(name)][0] for name in ("rdfs:label", "skos:definition"))
            domain, range = (_classes(said, _of(said, node, name)) for name in ("rdfs:domain", "rdfs:range"))
            is_class = expand("owl:Class") in properties[TYPE]
            terms.append(
                VocabularyTerm(node, short(node), label, definition, is_class, [*map(short, line[1:])], domain, range)
            )
    return sorted(terms, key=lambda term: term.name.casefold())


def _of(said: Descriptions, node: str, predicate: str) -> list[str]:
    return said.get(node, {}).get(expand(predicate), [])


def _classes(said: Descriptions, nodes: list[str]) -> list[str]:
    """A class, or the members of a union."""
    cells = [cell for node in nodes for cell in _of(said, node, "owl:unionOf")]
    for cell in cells:
        cells += _of(said, cell, "rdf:rest")
    return [short(node) for node in [member for cell in cells for member in _of(said, cell, "rdf:first")] or nodes]
