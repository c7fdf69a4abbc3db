"""The where clause that a specialization yields, and how clauses relate."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

from kg.library.records import Specialization
from kg.notes import Notes

_TOPIC = "Where clauses"


@dataclass(frozen=True)
class Condition:
    variable: str
    comparator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        quoted = ", ".join('"{}"'.format(value.replace('"', '""')) for value in self.values)
        return f"{self.variable} {self.comparator} {f'({quoted})' if self.comparator.endswith('IN') else quoted}"


@dataclass(frozen=True)
class Clause:
    """Conditions that must all hold."""

    conditions: tuple[Condition, ...]

    @cached_property
    def allowed(self) -> dict[str, frozenset[str]]:
        return {c.variable: frozenset(c.values) for c in self.conditions if c.comparator in ("EQ", "IN")}

    @cached_property
    def identity(self) -> frozenset[tuple[str, frozenset[str]]]:
        """Equal for clauses that match the same rows."""
        others = (c for c in self.conditions if c.comparator not in ("EQ", "IN"))
        return frozenset(
            [*self.allowed.items(), *((f"{c.variable} {c.comparator}", frozenset(c.values)) for c in others)]
        )

    @property
    def variables(self) -> list[str]:
        return [condition.variable for condition in self.conditions]

    def separators(self, other: "Clause") -> list[str]:
        """The variables on which no row can meet both."""
        theirs = other.allowed
        return [name for name, values in self.allowed.items() if name in theirs and values.isdisjoint(theirs[name])]

    def excludes(self, other: "Clause") -> bool:
        """Whether an NE or NOTIN of this clause rules out every row of the other."""
        negative = (c for c in self.conditions if c.comparator in ("NE", "NOTIN") and c.variable in other.allowed)
        return any(other.allowed[condition.variable] <= set(condition.values) for condition in negative)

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


def overlaps(clauses: Mapping[str, Clause]) -> Iterator[tuple[str, str]]:
    """The pairs that some row could meet both of."""
    for first, second in _rivals(clauses, lambda id, name: True):
        if not clauses[first].separators(clauses[second]):
            yield first, second


def _rivals(clauses: Mapping[str, Clause], counts: Callable[[str, str], bool]) -> Iterator[tuple[str, str]]:
    """Every pair, but for those that their first conditions already tell apart, where these `count`."""
    groups: dict[tuple[str, frozenset[str]] | None, list[str]] = {}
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
