"""A dataset's rows, parted by the specialization that each follows, under where clauses that no two parts share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import prod

import polars as pl

from kg.files.values import NUMBER
from kg.formats.datasets.frames import Frame, as_text
from kg.formats.datasets.record_filter import ROWS
from kg.notes import Notes, listing
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.value_constraints import Domain
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition

_TOPIC = "Data"
_Case = dict[str, str | None]


@dataclass
class Part:
    """`specializations` is empty where none is known for these rows. Their concept may still be."""

    topic: str
    clause: Clause
    rows: pl.Series
    specializations: list[Specialization] = field(default_factory=list)
    concept_id: str | None = None


class Partition:
    """`key` is the variable that says what a row is about, such as VSTESTCD."""

    def __init__(self, name: str, frame: Frame, key: str, library: Domain, where: str, notes: Notes) -> None:
        self.name, self.frame, self.key, self.library, self.where, self.notes = name, frame, key, library, where, notes
        self.candidates = [one for one in library.specializations if library.keys[one.id] == key]
        telling = (variable for one in self.candidates for variable in library.clauses[one.id].allowed)
        specimen = key.removesuffix("TESTCD") + "SPEC"  # tells tests apart even where the library has only one
        self.specimen, self.category = specimen, key.removesuffix("TESTCD") + "CAT"
        names = dict.fromkeys([*telling, specimen, self.category])
        self.telling = [one for one in names if one != key and one in frame.data]
        stated = (one.variable(self.category) for one in self.candidates)
        self.categories = {value for variable in stated if variable for value in variable.values}

    def parts(self) -> Iterator[Part]:
        names = [self.key, *self.telling]
        table = pl.DataFrame([as_text(self.frame.data[name]) for name in names]).with_row_index(ROWS)
        tests: dict[str, list[tuple[_Case, pl.Series]]] = {}
        grouped = table.drop_nulls(self.key).group_by(names).agg(ROWS).sort(names)
        for case, rows in zip(grouped.drop(ROWS).iter_rows(named=True), grouped[ROWS], strict=True):
            tests.setdefault(case[self.key], []).append((case, rows))
        for topic, cases in tests.items():
            yield from self._of_test(topic, cases)

    def _of_test(self, topic: str, cases: list[tuple[_Case, pl.Series]]) -> Iterator[Part]:
        candidates = [one for one in self.candidates if topic in self.library.topics(one)]
        groups: dict[str | None, list[tuple[_Case, pl.Series]]] = {}
        for case, rows in cases:
            groups.setdefault(self._followed(topic, candidates, case, rows), []).append((case, rows))
        by_id = {one.id: one for one in candidates}
        first = Condition(self.key, "EQ", (topic,))
        conditions = _separating({id: [case for case, _ in own] for id, own in groups.items()}, self.telling)
        if conditions is None:
            text = f"no where clause separates the records of {listing(filter(None, groups))}, so they share an item."
            self.notes.add(_TOPIC, f"{self.name}: {text}")
            rows = pl.concat([rows for _, rows in cases]).sort()
            yield Part(topic, Clause((first,)), rows, [by_id[id] for id in groups if id])
            return
        for id, own in groups.items():
            rows = pl.concat([rows for _, rows in own]).sort()
            more = self._also_met(by_id[id], rows, conditions[id]) if id and self.where == "full" else []
            concepts = {one.concept_id for one in candidates if not any(self._contradicts(one, c) for c, _ in own)}
            concept = concepts.pop() if len(concepts) == 1 else None
            yield Part(topic, Clause((first, *conditions[id], *more)), rows, [by_id[id]] if id else [], concept)

    def _followed(self, topic: str, candidates: list[Specialization], case: _Case, rows: pl.Series) -> str | None:
        """The one that fits best. Of two that fit alike, neither: a wrong link would be worse than none."""
        fitting = [one for one in candidates if not self._contradicts(one, case)]
        if candidates and not fitting:
            stated = ", ".join(f"{name} {value!r}" for name, value in case.items() if value)
            ids = listing(candidate.id for candidate in candidates)
            self.notes.add(_TOPIC, f"{self.name}: the records with {stated} fit none of the specializations {ids}.")
        if len(fitting) < 2:
            return fitting[0].id if fitting else None
        part = self.frame.data[rows]
        scores = {one.id: self._fit(one, case, part) for one in fitting}
        best = [id for id, score in scores.items() if score == max(scores.values())]
        if len({self.library.clauses[id].identity for id in best}) == 1:  # of twins, the one with the least to spare
            spare = {one.id: sum(variable.name not in part for variable in one.variables) for one in fitting}
            best = [min(best, key=lambda id: (spare[id], len(id), id))]
        if len(best) > 1:
            text = f"the rows of {topic} fit {listing(best)} alike, so they follow none. --specialization names one."
            self.notes.add(_TOPIC, f"{self.name}: {text}")
        return best[0] if len(best) == 1 else None

    def _contradicts(self, one: Specialization, case: _Case) -> bool:
        """Sponsors have their own categories, so only the library's count, and only for want of a specimen."""
        is_telling = not case.get(self.specimen) and case.get(self.category) in self.categories
        for name in (name for name in self.telling if case[name] and (name != self.category or is_telling)):
            variable = one.variable(name)
            stated = variable.tested_values or variable.values if variable else []
            if stated and case[name] not in {way for value in stated for way in (value, *value.split(" OR "))}:
                return True
        return False

    def _fit(self, one: Specialization, case: _Case, part: pl.DataFrame) -> tuple[int, int]:
        """The conditions that it is known to meet; then how well categories, units and results agree."""
        met, agreed = (
            sum(bool(case.get(name)) for name in self.library.whole[one.id].allowed if name != self.category),
            0,
        )
        for variable in (variable for variable in one.variables if variable.name in part):
            held = as_text(part[variable.name].drop_nulls().unique())
            if len(held) and variable.values:
                agreed += 0 if held.is_in(variable.values).all() else -2
            if len(held) and variable.name.endswith("ORRES") and variable.data_type:
                is_number = variable.data_type.lower() in ("integer", "float", "decimal")
                agreed += 0 if is_number == bool(held.str.contains(NUMBER).any()) else -1
        return met, agreed

    def _also_met(self, one: Specialization, rows: pl.Series, stated: Sequence[Condition]) -> Iterator[Condition]:
        for condition in self.library.whole[one.id].conditions:
            name = condition.variable
            if name != self.key and name not in (other.variable for other in stated):
                held = as_text(self.frame.data[name][rows]) if name in self.frame.data else None
                if held is not None and held.is_in(condition.values).fill_null(False).all():
                    yield condition
                else:
                    text = f"not every row of {one.id} meets its condition on {name}, so that is dropped."
                    self.notes.add("Where clauses", f"{self.name}: {text}")


def _separating(groups: dict[str | None, list[_Case]], names: list[str]) -> dict[str | None, list[Condition]] | None:
    """Conditions on the fewest variables, under which each group's cases meet its own and no other's."""
    for size in range(len(names) + 1):
        for tested in combinations(names, size):
            held = {id: [{case[name] for case in own} for name in tested] for id, own in groups.items()}
            if all(
                prod(len(a & b) for a, b in zip(*pair, strict=True)) == 0 for pair in combinations(held.values(), 2)
            ):
                every = [set().union(*(own[position] for own in held.values())) for position in range(size)]
                return {
                    id: [_condition(*one) for one in zip(tested, own, every, strict=True) if one[1] != one[2]]
                    for id, own in held.items()
                }
    return None


def _condition(name: str, own: set[str | None], every: set[str | None]) -> Condition:
    """Define-XML cannot ask for an empty value, so rows that have one are those without the other values."""
    negated = None in own
    values = tuple(sorted(filter(None, every - own if negated else own)))
    comparators = ("NE", "NOTIN") if negated else ("EQ", "IN")
    return Condition(name, comparators[len(values) > 1], values)
