"""What the specializations of one domain ask of a dataset's rows.

A row does not say which specialization it follows. So what one asks is widened by all that could claim the same rows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from kg.notes import Notes
from kg.standards.cosmos.records import Specialization, Variable
from kg.standards.cosmos.where import Clause, clause_of, minimal
from kg.standards.where_clause import Condition

_TEST_CODES = ("TESTCD", "PARMCD")


@dataclass(frozen=True, eq=False)
class Demand:
    """`claimants` could all claim the rows of `clause`. A `general` demand is of all those of one test."""

    specialization: Specialization
    variable: Variable
    clause: Clause
    claimants: list[Specialization]
    general: bool = False

    @property
    def uses(self) -> list[Variable]:
        others = (one.variable(self.variable.name) for one in self.claimants)
        return [self.variable, *(use for use in others if use and use is not self.variable)]

    @property
    def values(self) -> list[str]:
        """None of them where one claimant leaves the variable open."""
        uses = self.uses
        several = ["MULTIPLE"] if self.variable.name == "RACE" else []  # as the guide asks, with the races in SUPPDM
        values = [*(value for use in uses for value in use.values), *several]
        return list(dict.fromkeys(values)) if all(use.values for use in uses) else []

    def holds_for_all(self, flag: str) -> bool:
        return len(self.uses) == len(self.claimants) and all(getattr(use, flag) for use in self.uses)


def is_test_code(name: str | None) -> bool:
    return bool(name and name.endswith(_TEST_CODES))


def identifying(specialization: Specialization) -> tuple[str | None, Clause]:
    """The variable that a specialization is known by, and its whole where clause."""
    conditions = list(clause_of(specialization, Notes()).conditions)
    tested = [one.variable for one in conditions]
    naming = [v for v in specialization.variables if is_test_code(v.name) or v.role == "Topic" or "DECOD" in v.name]
    naming.sort(key=lambda variable: (not is_test_code(variable.name), variable.name not in tested))
    key = next((v for v in naming if v.name in tested or v.assigned_value), None)
    if key and key.name not in tested:
        conditions.append(Condition(key.name, "EQ", (str(key.assigned_value),)))
    name = key.name if key else next(iter(tested), None)
    return name, Clause(tuple(sorted(conditions, key=lambda one: one.variable != name)))


class Domain:
    """A retired specialization asks nothing, nor does one without a test code among those that have one."""

    def __init__(self, specializations: Iterable[Specialization]) -> None:
        known = {one.id: (one, *identifying(one)) for one in specializations if not one.retired}
        if any(is_test_code(key) for _, key, _ in known.values()):
            known = {id: facts for id, facts in known.items() if is_test_code(facts[1])}
        self.specializations = [one for one, _, _ in known.values()]
        self.keys = {id: key for id, (_, key, _) in known.items()}
        self.whole = {id: clause for id, (_, _, clause) in known.items()}
        self.clauses = minimal(self.whole, self.keys)

    def topics(self, specialization: Specialization) -> frozenset[str]:
        return self.clauses[specialization.id].allowed.get(self.keys[specialization.id] or "", frozenset())

    def demands(self, specializations: Iterable[Specialization] | None = None) -> Iterator[Demand]:
        """Of those specializations, or of all. The general ones come last."""
        general: dict[tuple[Clause, str], Demand] = {}
        for one in self.specializations if specializations is None else specializations:
            key, clause = self.keys[one.id], self.clauses[one.id]
            test = clause.only({key or ""})
            akin = self._claimants(test, self.specializations)
            for variable in one.variables:
                if variable.name == key:
                    yield from self._by_name(one, variable)
                    continue
                own = clause.only(set(clause.allowed) - {variable.name})
                yield Demand(one, variable, own, self._claimants(own, akin))
                if own != test:
                    general.setdefault((test, variable.name), Demand(one, variable, test, akin, general=True))
        yield from general.values()

    def _claimants(self, clause: Clause, among: list[Specialization]) -> list[Specialization]:
        return [one for one in among if not clause.separators(self.clauses[one.id])]

    def _by_name(self, one: Specialization, code: Variable) -> Iterator[Demand]:
        """A test's code cannot be asked for under itself, so it is under the test's name."""
        name = one.variable(code.name.removesuffix("CD")) if is_test_code(code.name) else None
        if name and name.assigned_value:
            namesakes = [
                other
                for other in self.specializations
                if (its := other.variable(name.name)) and name.assigned_value in its.values
            ]
            yield Demand(one, code, Clause((Condition(name.name, "EQ", (name.assigned_value,)),)), namesakes)
