"""The shapes graph, and the rules that it holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from kg.errors import InputError
from kg.files.sources import Source, find_sources
from kg.rdf.names import BASE, expand, iri
from kg.rdf.records import Descriptions, describe
from kg.store.queries import check_service
from kg.store.results import RDF_FORMATS
from kg.validation.findings import SEVERITIES, SH, Rule
from kg.validation.shacl.vocabulary import check_terms

TARGETS = tuple(SH + name for name in ("target", "targetClass", "targetNode", "targetObjectsOf", "targetSubjectsOf"))
_PROPERTY = f"{SH}property"


@dataclass(frozen=True)
class _File:
    """`targeting` are its shapes that have a target."""

    label: str
    family: str
    title: str
    triples: list[ox.Triple]
    said: Descriptions
    targeting: list[str]


class Shapes:
    def __init__(self, own: Sequence[Path] = ()) -> None:
        """The built-in shapes, and those in the user's files and folders."""
        self.triples: list[ox.Triple] = []
        self.rules: dict[str, Rule] = {}
        self.families: dict[str, str] = {}
        self._rule_of: dict[str, Rule] = {}
        for file in _built_in():
            self._add(file)
        self.built_in = set(self.rules)
        for source in find_sources(own):
            if source.named or source.suffix[1:] in RDF_FORMATS:
                before = len(self.rules)
                self._add(_read(source, checked=True), built_in=False)
                if source.named and len(self.rules) == before:
                    raise InputError("holds no shape with a target", source.label)

    def rule_of(self, shape: str) -> Rule | None:
        """The rule that a shape is, or is a property shape of."""
        return self._rule_of.get(shape)

    def mentioning(self, term: str) -> list[Rule]:
        """The rules that target, constrain or ask about a class or property."""
        name = re.compile(rf"tkg:{re.escape(term.rpartition('#')[2])}\b")
        shapes = {_value(triple.subject) for triple in self.triples if _value(triple.object) == term}
        stated = {self.rule_of(shape) for shape in shapes}
        return [rule for rule in self.rules.values() if rule in stated or name.search(rule.query or "")]

    def allowed(self, rule: str, predicate: str) -> list[str]:
        """The values that a rule's sh:in allows for a property."""
        said = describe(self.triples)
        shapes = (said[shape] for shape in said[self.rules[rule].iri][_PROPERTY])
        (rest,) = next(one[f"{SH}in"] for one in shapes if one[f"{SH}path"] == [predicate] and f"{SH}in" in one)
        values = []
        while rest in said:
            values += said[rest][expand("rdf:first")]
            (rest,) = said[rest][expand("rdf:rest")]
        return values

    def for_study(self, of_study: bool) -> list[Rule]:
        """The rules of a run on a study, or on the library. Users' own are in both, unless they need a study."""
        return [
            rule
            for rule in self.rules.values()
            if rule.is_for_study == of_study or (of_study and rule.id not in self.built_in)
        ]

    def text(self, running: Iterable[Rule]) -> str:
        """The shapes as N-Triples, with no targets but those of the rules that are to run."""
        idle = {rule.iri for rule in self.rules.values()} - {rule.iri for rule in running}
        # No other shape refers to a built-in query, and an engine would compile it for nothing.
        gone = {
            rule.iri + end for rule in self.rules.values() if rule.query and rule.iri in idle for end in ("", ".query")
        }
        kept = [
            triple
            for triple in self.triples
            if (node := _value(triple.subject)) not in gone and not (triple.predicate.value in TARGETS and node in idle)
        ]
        return (ox.serialize(kept, format=ox.RdfFormat.N_TRIPLES) or b"").decode()

    def _add(self, file: _File, built_in: bool = True) -> None:
        self.triples += file.triples
        for shape in file.targeting:
            self.families.setdefault(file.family, file.title)
            self._add_rule(shape, file.said, file.family, file.label, built_in)

    def _add_rule(self, shape: str, said: Descriptions, family: str, file: str, built_in: bool) -> None:
        def first(*names: str) -> str:
            return next((value for name in names for value in said[shape].get(name, ())), "")

        parts = [shape]
        for part in parts:
            parts += [
                p for link in (_PROPERTY, f"{SH}sparql") for p in said.get(part, {}).get(link, ()) if p not in parts
            ]
        target, constraint = first(f"{SH}target") if built_in else "", first(f"{SH}sparql")
        rule = Rule(
            id=re.split(r"[/#:]", shape)[-1],
            iri=shape,
            severity=SEVERITIES.get(first(f"{SH}severity"), "error"),
            description=first(f"{SH}description", expand("rdfs:comment"), f"{SH}name", expand("rdfs:label")),
            remedy=first(expand("tkg:remedy")),
            needs=tuple(sorted(said[shape].get(expand("tkg:needs"), ()))),
            family=family,
            messages=tuple(text for part in parts for text in said.get(part, {}).get(f"{SH}message", ())),
            query=said[constraint][f"{SH}select"][0] if target else None,
            target=said[target][f"{SH}select"][0] if target and target != constraint else None,
        )
        if rule.id in self.rules:
            raise InputError(f"the rule id {rule.id} is already used in {self.rules[rule.id].family}", file)
        self.rules[rule.id] = rule
        self._rule_of |= {part: rule for part in parts if part == shape or part not in self._rule_of}


@cache
def _built_in() -> list[_File]:
    return [_read(Source.at(path)) for path in sorted(Path(str(resources.files("kg.shapes"))).glob("*.ttl"))]


def _read(source: Source, checked: bool = False) -> _File:
    family, text = source.name.rpartition(".")[0] or source.name, source.text()
    triples = _with_named_shapes(_parse(text, source), family)
    if checked:
        check_terms(triples, source.label)
    said = describe(triple for triple in triples if not isinstance(triple.object, ox.Triple))
    for properties in said.values() if checked else ():
        for query in (query for name in ("select", "ask", "construct") for query in properties.get(SH + name, ())):
            check_service(query, source.label)
    targeting = [shape for shape, own in said.items() if not own.keys().isdisjoint(TARGETS) or _is_class_shape(own)]
    return _File(source.label, family, text.partition("\n")[0].lstrip("# "), triples, said, targeting)


def _value(term: Any) -> str:
    return str(getattr(term, "value", ""))


def _is_class_shape(properties: dict[str, list[str]]) -> bool:
    kinds = set(properties.get(expand("rdf:type"), ()))
    return f"{SH}NodeShape" in kinds and bool(kinds & {expand("rdfs:Class"), expand("owl:Class")})


def _parse(text: str, source: Source) -> list[ox.Triple]:
    syntax = RDF_FORMATS.get(source.suffix[1:], ox.RdfFormat.TURTLE)
    try:
        return [quad.triple for quad in ox.parse(text, syntax, base_iri=f"{BASE}rule/", rename_blank_nodes=True)]
    except SyntaxError as fault:
        cause = re.sub(r"^Parser error [^:]*: ", "", fault.msg)
        place = f"line {fault.lineno}" if fault.lineno else None
        raise InputError(f"not valid {syntax.name}: {cause}", source.label, place) from fault


def _with_named_shapes(triples: list[ox.Triple], family: str) -> list[ox.Triple]:
    """Engines report a blank shape each in their own way, so those that can be reported get IRIs."""
    shapes = [
        t.object if t.predicate.value == _PROPERTY else t.subject
        for t in triples
        if t.predicate.value in (_PROPERTY, *TARGETS)
    ]
    blank = dict.fromkeys(shape for shape in shapes if isinstance(shape, ox.BlankNode))
    names: dict[Any, Any] = {node: ox.NamedNode(iri("rule", f"{family}-{n}")) for n, node in enumerate(blank, 1)}
    return [ox.Triple(names.get(t.subject, t.subject), t.predicate, names.get(t.object, t.object)) for t in triples]
