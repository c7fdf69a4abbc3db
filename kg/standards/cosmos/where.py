"""The where clause that a specialization yields, and how clauses relate."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import TypeVar

from kg.notes import Notes
from kg.standards.cosmos.records import Specialization
from kg.standards.where_clause import Condition, can_meet

K = TypeVar("K")
_TOPIC = "Where clauses"


@dataclass(frozen=True)
class Clause:
    """Conditions that must all hold."""

    conditions: tuple[Condition, ...]

    @cached_property
    def allowed(self) -> dict[str, frozenset[str]]:
        """The values that EQ and IN leave to each variable that they test."""
        values: dict[str, frozenset[str]] = {}
        for condition in (condition for condition in self.conditions if condition.lists_values):
            own = frozenset(condition.compared)
            values[condition.variable] = values.get(condition.variable, own) & own
        return values

    @cached_property
    def identity(self) -> frozenset[tuple[str, str, frozenset[str]]]:
        """Equal for clauses that differ only in order, or in EQ against IN."""
        same = {"EQ": "IN", "NE": "NOTIN"}
        return frozenset(
            (c.variable, same.get(c.comparator, c.comparator), frozenset(c.compared)) for c in self.conditions
        )

    @property
    def variables(self) -> list[str]:
        return [condition.variable for condition in self.conditions]

    def separators(self, other: "Clause") -> list[str]:
        """The variables on which no record can meet both. With none, the clauses overlap."""
        ours, theirs = self.allowed, other.allowed
        if len(ours) == len(self.conditions) and len(theirs) == len(other.conditions):  # the usual case, and quick
            return [name for name, values in ours.items() if name in theirs and values.isdisjoint(theirs[name])]
        both = Clause((*self.conditions, *other.conditions))
        return [name for name in dict.fromkeys(both.variables) if not can_meet(both.only({name}).conditions)]

    def only(self, variables: set[str]) -> "Clause":
        return Clause(tuple(condition for condition in self.conditions if condition.variable in variables))

    def __str__(self) -> str:
        return " and ".join(map(str, self.conditions))


def clause_of(specialization: Specialization, notes: Notes) -> Clause:
    conditions = []
    for variable in (variable for variable in specialization.variables if variable.comparator):
        stated, start = str(variable.comparator).upper(), f"{specialization.id}: {variable.name}"
        values = tuple(variable.tested_values)
        if stated not in ("EQ", "IN"):
            notes.add(_TOPIC, f"{start} has the comparator {stated}, which is neither EQ nor IN; it is not tested.")
        elif not values:
            notes.add(_TOPIC, f"{start} has the comparator {stated} but no value; it is not tested.")
        else:
            if stated == "EQ" and len(values) > 1:
                notes.add(_TOPIC, f"{start} has the comparator EQ but a list of values; it is tested with IN.")
            if stated == "EQ" and ";" in values[0]:
                notes.add(_TOPIC, f"{start} is tested against one value that looks like a list: {values[0]!r}.")
            conditions.append(Condition(variable.name, "IN" if len(values) > 1 else stated, values))
    return Clause(tuple(conditions))


def minimal(clauses: Mapping[str, Clause], topics: Mapping[str, str | None]) -> dict[str, Clause]:
    """Each clause cut to its topic and what tells it from the others. One that does not test its topic stays whole."""
    kept = {id: {topic} if (topic := topics[id]) in c.allowed else set(c.allowed) for id, c in clauses.items()}
    unresolved = []
    for first, second in _rivals(clauses, lambda id, name: name == topics[id]):
        separators = clauses[first].separators(clauses[second])
        if separators and not kept[first].intersection(kept[second], separators):
            unresolved.append((first, second, separators))
    while unresolved:  # the variable that tells most pairs apart goes first
        ((best, _),) = Counter(name for _, _, separators in unresolved for name in separators).most_common(1)
        for first, second, separators in unresolved:
            if best in separators:
                kept[first].add(best)
                kept[second].add(best)
        unresolved = [pair for pair in unresolved if best not in pair[2]]
    return {id: clause.only({name for name in kept[id] if name}) for id, clause in clauses.items()}


def overlaps(clauses: Mapping[K, Clause]) -> Iterator[tuple[K, K]]:
    """The pairs that some row could meet both of."""
    for first, second in _rivals(clauses, lambda id, name: True):
        if not clauses[first].separators(clauses[second]):
            yield first, second


def _rivals(clauses: Mapping[K, Clause], counts: Callable[[K, str], bool]) -> Iterator[tuple[K, K]]:
    """Every pair, but for those that their first conditions already tell apart, where these `count`."""
    groups: dict[tuple[str, frozenset[str]] | None, list[K]] = {}
    for id, clause in clauses.items():
        first = next(iter(clause.allowed.items()), None)
        groups.setdefault(first if first and counts(id, first[0]) else None, []).append(id)
    for ids in groups.values():
        yield from combinations(ids, 2)
    # Going through every pair of groups would take longer than the define, in a large domain.
    holding: dict[tuple[str | None, str], set[int]] = {}
    testing: dict[str | None, set[int]] = {}
    for place, first in enumerate(groups):
        name, values = first or (None, frozenset[str]())
        testing.setdefault(name, set()).add(place)
        for value in values:
            holding.setdefault((name, value), set()).add(place)
    members = list(groups.values())
    for place, first in enumerate(groups):
        name, values = first or (None, frozenset[str]())
        others = (places for other, places in testing.items() if other != name)
        for later in sorted(set[int]().union(*others, *(holding[name, value] for value in values))):
            if later > place:
                yield from product(members[place], members[later])
