"""What the specializations expect of a dataset's values."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from kg.formats.datasets.record_filter import RecordFilter, is_among
from kg.notes import listing
from kg.standards.cosmos.value_constraints import Demand, is_test_code
from kg.validation.data.checked_dataset import CheckedDataset
from kg.validation.data.declared import type_expectation, was_done
from kg.validation.data.expectations import Expectation, Fault, Scope


def rule_of(variable: str) -> str:
    return "concept-unit" if variable.endswith(("RESU", "DOSU")) else "concept-value"


def allowed_text(values: list[str], most: int = 8) -> str:
    return repr(values[0]) if len(values) == 1 else f"one of {listing(map(repr, values), most)}"


def _cited(demand: Demand) -> str:
    ids = listing(one.id for one in demand.claimants)
    return f"{ids} where {demand.clause}" if demand.clause.conditions else demand.specialization.id


def concept_expectations(subject: CheckedDataset) -> Iterator[Expectation]:
    seen = set()
    for demand in subject.demands:
        name = demand.variable.name
        if name in subject.data and (demand.clause, name) not in seen:
            seen.add((demand.clause, name))
            cited = demand.claimants if demand.clause.conditions else [demand.specialization]
            for one in _of_demand(subject, demand):
                yield replace(one, scope=Scope.of(demand.clause), specializations=cited)


def _of_demand(subject: CheckedDataset, demand: Demand) -> Iterator[Expectation]:
    name, uses, of = demand.variable.name, demand.uses, _cited(demand)
    column, is_text = pl.col(name), subject.is_text(name)
    if values := demand.values:
        message = f"is not {allowed_text(values)}, as in {of}."
        yield Expectation(rule_of(name), name, ~is_among(column, not is_text, values), message)
    if demand.holds_for_all("mandatory_value"):
        message = f"is empty, but is mandatory in {of}."
        yield Expectation("concept-value-missing", name, column.is_null() & was_done(subject), message)
    if name in subject.columns or values:
        return
    kinds = {(use.data_type or "").casefold().replace("decimal", "float") for use in uses}
    if kinds <= {"integer", "float"}:
        yield from type_expectation("concept-type", name, min(kinds), is_text, f"as in {of}")
    elif is_text and all(use.length for use in uses):
        most = max(use.length or 0 for use in uses)
        yield Expectation(
            "concept-type", name, subject.frame.length(name) > most, f"is longer than {most}, as in {of}."
        )


def concept_faults(subject: CheckedDataset) -> Iterator[Fault]:
    """Mandatory variables that are not there, and tests that no specialization is for."""
    wanting: dict[str, list[Demand]] = {}
    lacking = [one for one in subject.demands if one.variable.name not in subject.data]
    lacking = [one for one in lacking if one.holds_for_all("mandatory_variable")]
    cases = RecordFilter(subject.data, (one.clause for one in lacking))
    for demand in (one for one in lacking if cases.meeting([one.clause]).any()):
        wanting.setdefault(demand.variable.name, []).append(demand)
    for name, demands in wanting.items():
        is_said = name in subject.columns or (name in subject.known and subject.known[name].core in ("Req", "Exp"))
        if subject.data.height and not is_said:
            cited = list({one.specialization.id: one.specialization for one in demands}.values())
            message = f"It is mandatory in {listing(one.id for one in cited)}."
            yield Fault("variable-expected", name, message, specializations=cited)
    library = subject.library
    name = f"{subject.domain}TESTCD"
    if subject.is_text(name) and subject.domain != "IE" and subject.standards.has_specializations:
        covered = [
            v for one in library.specializations if is_test_code(library.keys[one.id]) for v in library.topics(one)
        ]
        rows = subject.data.select(name).with_row_index("rows", 1).filter(~pl.col(name).is_in(covered))
        for test, own in rows.group_by(name).agg("rows").sort(name).iter_rows():
            yield Fault("not-covered", name, f"No specialization is for {test!r}.", test, pl.Series(own))
