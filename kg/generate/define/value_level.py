"""One value-level item for each target variable of each specialization, under that specialization's where clause."""

from collections import Counter

from kg.generate.define.datasets import uses_by_name
from kg.generate.define.gaps import Gap, GapReport
from kg.generate.define.model import Dataset, Use, ValueItem, Variable
from kg.generate.define.overrides import ANY
from kg.notes import listing
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.where import Clause, clause_of, minimal, overlaps

_LEFT_OUT = "Value-level items left out"


def add_value_items(dataset: Dataset, where: str, ledger: GapReport) -> None:
    uses = uses_by_name(dataset.specializations)
    for name, variable in dataset.variables.items():
        variable.uses = uses.get(name, [])
    clauses = _clauses(dataset, where, ledger) if dataset.clauses is None else dataset.clauses
    sharing = Counter(clause.identity for clause in clauses.values())
    for name, found in uses.items():
        targets = [
            (specialization, variable)
            for specialization, variable in found
            if variable.vlm_target
            and ledger.overrides.get("include", dataset.name, name, [specialization.id]) is not False
        ]
        if targets and name not in dataset.variables:
            ledger.notes.add(
                _LEFT_OUT, f"{dataset.name} has no {name}, a target of {listing(s.id for s, _ in targets)}."
            )
        elif targets:
            _add_items(dataset, dataset.variables[name], targets, clauses, sharing, ledger)
    items = [item for variable in dataset.variables.values() for item in variable.value_items]
    for condition in (condition for item in items for condition in item.clause.conditions):
        dataset.variables[condition.variable].tested |= dict.fromkeys(condition.values)
    if dataset.clauses is None:
        _report_identical(dataset, items, ledger)
        _report_overlaps(dataset, items, ledger)


def _topic(specialization: Specialization) -> str | None:
    return next((variable.name for variable in specialization.variables if variable.role == "Topic"), None)


def _clauses(dataset: Dataset, where: str, ledger: GapReport) -> dict[str, Clause]:
    with_targets = [s for s in dataset.specializations if any(variable.vlm_target for variable in s.variables)]
    topics = {specialization.id: _topic(specialization) for specialization in with_targets}
    stated = {specialization.id: clause_of(specialization, ledger.notes) for specialization in with_targets}
    clauses = {id: clause.only(set(dataset.variables)) for id, clause in stated.items()}
    least = minimal(clauses, topics)
    dataset.distinguishing = list(dict.fromkeys(name for clause in least.values() for name in clause.allowed))
    for name in dict.fromkeys(name for clause in stated.values() for name in clause.allowed):
        if name not in dataset.variables:
            ids = listing(id for id, clause in stated.items() if name in clause.allowed)
            text = f"{dataset.name} has no {name}, so that condition is dropped from {ids}."
            ledger.notes.add("Where clauses", text)
    if untested := [id for id, clause in clauses.items() if clause.conditions and topics[id] not in clause.allowed]:
        text = f"{dataset.name}: the where clause does not test the topic in {listing(untested)}."
        ledger.notes.add("Where clauses", text)
    return least if where == "minimal" else clauses


def _add_items(
    dataset: Dataset,
    variable: Variable,
    targets: list[Use],
    clauses: dict[str, Clause],
    sharing: Counter[frozenset[tuple[str, str, frozenset[str]]]],
    ledger: GapReport,
) -> None:
    items: dict[object, ValueItem] = {}
    in_base = []
    for specialization, target in targets:
        clause = clauses[specialization.id]
        if not clause.conditions:
            ledger.notes.add(_LEFT_OUT, f"{specialization.id} yields no where clause in {dataset.name}.")
        elif any(not clause.separators(other) for other in variable.base_clauses):
            in_base.append(specialization.id)
        else:
            item = items.setdefault(clause.identity, ValueItem(name=variable.name, clause=clause))
            item.uses.append((specialization, target))
    for item in items.values():
        names = dict.fromkeys(specialization.short_name for specialization, _ in item.uses)
        item.label = "; ".join(filter(None, names)) or None
        # Rows of a twin specialization that lacks this variable meet the clause too, and leave it empty.
        item.mandatory = len(item.ids) == sharing[item.clause.identity] and all(v.mandatory_value for _, v in item.uses)
    variable.value_items = list(items.values())
    if in_base:
        text = f"{dataset.name}.{variable.name}: the base already describes records of {listing(in_base)}."
        ledger.notes.add(_LEFT_OUT, text)


def _report_identical(dataset: Dataset, items: list[ValueItem], ledger: GapReport) -> None:
    merged: dict[tuple[str, ...], list[str]] = {}
    for item in (item for item in items if len(item.ids) > 1):
        merged.setdefault(tuple(item.ids), []).append(item.name)
    for ids, names in merged.items():
        text = (
            f"{listing(ids, 12)} have the same where clause, so they share one value-level item on {listing(names)}. "
            "It has the widest of their data types."
        )
        ledger.notes.add("Identical where clauses", f"{dataset.name}: {text}")


def _report_overlaps(dataset: Dataset, items: list[ValueItem], ledger: GapReport) -> None:
    clauses: dict[str, Clause] = {}
    targets: dict[str, set[str]] = {}
    for item in items:
        clauses[item.ids[0]] = item.clause
        targets.setdefault(item.ids[0], set()).add(item.name)
    rivals: dict[str, list[str]] = {}
    for first, second in overlaps(clauses):
        if targets[first] & targets[second]:
            rivals.setdefault(first, []).append(second)
    for id, others in rivals.items():
        text = f"A record can meet the where clause of {id} and also that of {listing(others, 12)}."
        ledger.notes.add("Overlapping where clauses", f"{dataset.name}: {text}")
        question = f"{text} Answer N to leave out its items, or Y to accept that."
        if not ledger.overrides.get("include", dataset.name, ANY, [id]):
            ledger.gaps.append(Gap(dataset.name, ANY, id, "include", question, "Y"))
