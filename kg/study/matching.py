"""A study's value-level metadata matched to the library's specializations."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from kg.formats.definexml.outline import Column, Outline
from kg.formats.definexml.records import Dataset, Term
from kg.notes import Notes
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.selection import Selected, Selection, select
from kg.standards.cosmos.where import Clause, clause_of
from kg.standards.where_clause import Condition, can_meet
from kg.store.views import MultiGraphView

_TOPICS = (r"\w\w(TESTCD|PARMCD)", r"\w\w(TERM|TRT)", r"\w\wDECOD")


@dataclass
class Observation:
    """The value-level items that describe one value of a topic, such as a test, under the same further conditions.

    `candidates` has one member for a match, several where the define does not tell them apart, and none for no match.
    """

    dataset: Dataset
    variables: dict[str, Column]
    topic: str | None
    value: str | None
    clause: Clause
    term: Term
    items: dict[str, Column] = field(default_factory=dict)
    candidates: list[Specialization] = field(default_factory=list)
    reason: str = ""

    @property
    def domain(self) -> str:
        return (self.dataset.domain or self.dataset.name or "").upper()

    @property
    def status(self) -> str:
        if not self.topic:
            return "no concept"
        return {0: "new", 1: "matched"}.get(len(self.candidates), "ambiguous")

    @property
    def name(self) -> str:
        return self.term.decode or next(filter(None, (one.item.label for one in self.items.values())), self.value or "")


def match(outline: Outline, library: MultiGraphView) -> tuple[list[Observation], Selected]:
    """The observations, and the specializations of their domains."""
    observations = list(_observations(outline))
    known = {domain.upper() for _, domain, *_ in library.rows("specializations")}
    domains = sorted(known & {one.domain for one in observations if one.topic})
    selected = select(library, Selection(domains=domains), None, Notes()) if domains else Selected([], library)
    by_topic: dict[tuple[str | None, str, str | None], list[Specialization]] = {}
    for specialization in selected.specializations:
        for variable in specialization.variables:
            for key in dict.fromkeys([*variable.values, *filter(None, [variable.assigned_code])]):
                by_topic.setdefault((specialization.domain, variable.name, key), []).append(specialization)
    for one in (one for one in observations if one.topic):
        named, coded = (by_topic.get((one.domain, str(one.topic), key), []) for key in (one.value, one.term.code))
        one.reason = "the topic's value" if named else "the topic's NCIt code" if coded else ""
        _narrow(one, named or coded, outline)
    return observations, selected


def terms_of(outline: Outline, column: Column | None) -> list[str]:
    codelist = outline.codelist(column) if column else None
    return [term.value for term in codelist.terms if term.value] if codelist else []


def _observations(outline: Outline) -> Iterator[Observation]:
    for dataset, columns in outline.datasets:
        variables = {column.name: column for column in columns}
        topics = [name for pattern in _TOPICS for name in variables if re.fullmatch(pattern, name)]
        found: dict[object, Observation] = {}
        for item in (item for column in columns for item in column.values):
            for topic, value, clause in (one for whole in item.clauses or [Clause(())] for one in _each(whole, topics)):
                if (key := clause.identity) not in found:
                    codelist = outline.codelist(variables[topic]) if topic else None
                    term = next((term for term in (codelist.terms if codelist else ()) if term.value == value), Term())
                    found[key] = Observation(dataset, variables, topic, value, clause, term)
                    found[key].reason = "" if topic else "its where clause names no test, parameter or term"
                found[key].items.setdefault(item.name, item)
        yield from found.values()


def _each(clause: Clause, topics: list[str]) -> Iterator[tuple[str | None, str | None, Clause]]:
    """A clause on several tests is one for each."""
    tested = (c for topic in topics for c in clause.conditions if c.variable == topic and c.comparator in ("EQ", "IN"))
    if not (condition := next(tested, None)):
        yield None, None, clause
        return
    others = tuple(other for other in clause.conditions if other is not condition)
    for value in condition.values:
        yield condition.variable, value, Clause((Condition(condition.variable, "EQ", (value,)), *others))


def _narrow(one: Observation, candidates: list[Specialization], outline: Outline) -> None:
    further = one.clause.conditions[1:]

    def conditions(specialization: Specialization) -> list[Condition]:
        return [c for c in clause_of(specialization, Notes()).conditions if c.variable != one.topic]

    def assigned(specialization: Specialization) -> list[Condition]:
        return [
            Condition(v.name, "IN", tuple(v.values))
            for v in specialization.variables
            if v.values and v.name != one.topic
        ]

    def within(specialization: Specialization, columns: dict[str, Column]) -> bool:
        listed = [
            Condition(name, "IN", tuple(terms))
            for name, column in columns.items()
            if (terms := terms_of(outline, column))
        ]
        return can_meet([*(assigned if columns is one.items else conditions)(specialization), *listed])

    linked = {id for item in one.items.values() for id in item.item.specializations}
    evidence: dict[str, Callable[[Specialization], bool]] = {
        "the define's alias": lambda found: found.id in linked,
        "being current": lambda found: not found.retired,
        "an equal where clause": lambda found: (
            bool(further) and Clause(further).identity == Clause(tuple(conditions(found))).identity
        ),
        "its other conditions": lambda found: can_meet([*further, *assigned(found)]),
        "the variables' codelists": lambda found: within(found, one.variables),
        "its units or results": lambda found: within(found, one.items),
        "being the general one": lambda found: (
            found.id == one.value and all(c.id.startswith(f"{found.id}_") or c is found for c in one.candidates)
        ),
    }
    one.candidates = [found for found in candidates if can_meet([*further, *conditions(found)])]
    if candidates and not one.candidates:
        one.reason = f"its conditions rule out {', '.join(found.id for found in candidates)}"
    for name, speaks_for in evidence.items():
        if 0 < len(fitting := list(filter(speaks_for, one.candidates))) < len(one.candidates):
            one.candidates, one.reason = fitting, f"{one.reason}, then {name}"
