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
    ids = listing(claimant.id for claimant in demand.claimants)
    return f"{ids} where {demand.clause}" if demand.clause.conditions else demand.specialization.id


def concept_expectations(dataset: CheckedDataset) -> Iterator[Expectation]:
    seen = set()
    for demand in dataset.demands:
        name = demand.variable.name
        if name in dataset.data and (demand.clause, name) not in seen:
            seen.add((demand.clause, name))
            cited = demand.claimants if demand.clause.conditions else [demand.specialization]
            for expectation in _of_demand(dataset, demand):
                yield replace(expectation, scope=Scope.of(demand.clause), specializations=cited)


def _of_demand(dataset: CheckedDataset, demand: Demand) -> Iterator[Expectation]:
    name, uses, of = demand.variable.name, demand.uses, _cited(demand)
    column, is_text = pl.col(name), dataset.is_text(name)
    if values := demand.values:
        message = f"is not {allowed_text(values)}, as required by {of}."
        yield Expectation(rule_of(name), name, ~is_among(column, not is_text, values), message)
    if demand.holds_for_all("mandatory_value"):
        message = f"is empty, but is mandatory in {of}."
        yield Expectation("concept-value-missing", name, column.is_null() & was_done(dataset), message)
    if name in dataset.columns or values:
        return
    kinds = {(use.data_type or "").casefold().replace("decimal", "float") for use in uses}
    if kinds <= {"integer", "float"}:
        yield from type_expectation("concept-type", name, min(kinds), is_text, f"as required by {of}")
    elif is_text and all(use.length for use in uses):
        most = max(use.length or 0 for use in uses)
        yield Expectation(
            "concept-type", name, dataset.frame.length(name) > most, f"is longer than {most}, the length in {of}."
        )


def concept_faults(dataset: CheckedDataset) -> Iterator[Fault]:
    yield from _missing_mandatory_variables(dataset)
    yield from _tests_without_specialization(dataset)


def _missing_mandatory_variables(dataset: CheckedDataset) -> Iterator[Fault]:
    absent = [demand for demand in dataset.demands if demand.variable.name not in dataset.data]
    mandatory = [demand for demand in absent if demand.holds_for_all("mandatory_variable")]
    records = RecordFilter(dataset.data, (demand.clause for demand in mandatory))
    by_variable: dict[str, list[Demand]] = {}
    for demand in mandatory:
        if records.meeting([demand.clause]).any():
            by_variable.setdefault(demand.variable.name, []).append(demand)
    for name, demands in by_variable.items():
        is_core = name in dataset.known and dataset.known[name].core in ("Req", "Exp")
        if dataset.data.height and name not in dataset.columns and not is_core:  # those are reported already
            cited = {demand.specialization.id: demand.specialization for demand in demands}
            message = f"It is mandatory in {listing(list(cited))}."
            yield Fault("variable-expected", name, message, specializations=list(cited.values()))


def _tests_without_specialization(dataset: CheckedDataset) -> Iterator[Fault]:
    library, name = dataset.library, f"{dataset.domain}TESTCD"
    if not (dataset.is_text(name) and dataset.domain != "IE" and dataset.standards.has_specializations):
        return
    covered: list[str] = []
    for specialization in library.specializations:
        if is_test_code(library.keys[specialization.id]):
            covered += library.topics(specialization)
    uncovered = dataset.data.select(name).with_row_index("rows", 1).filter(~pl.col(name).is_in(covered))
    for test, rows in uncovered.group_by(name).agg("rows").sort(name).iter_rows():
        yield Fault("not-covered", name, f"No specialization is for {test!r}.", test, pl.Series(rows))
