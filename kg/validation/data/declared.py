"""What a define expects of a dataset's values, at variable and at value level."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from kg.files.values import NUMBER
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import INTEGER
from kg.formats.datasets.record_filter import is_among
from kg.formats.definexml.outline import Column
from kg.notes import listing
from kg.validation.data.checked_dataset import CheckedDataset
from kg.validation.data.expectations import Expectation, Scope
from kg.validation.data.structure import iso_expectation


def with_tested(dataset: CheckedDataset) -> pl.DataFrame:
    """The data, with the variables of other datasets that its where clauses test, joined by subject."""
    data = dataset.data
    for name in dict.fromkeys(name for column in dataset.columns.values() for name in _foreign(column)):
        other_name, _, variable = name.partition(".")
        other = dataset.others.get(other_name.upper())
        if other and all("USUBJID" in table for table in (data, other.data)) and variable in other.data:
            values = other.data.select("USUBJID", pl.col(variable).alias(name)).unique()
            if values["USUBJID"].is_unique().all() and values["USUBJID"].dtype == data["USUBJID"].dtype:
                data = data.join(values, on="USUBJID", how="left", maintain_order="left")
    return data


def _foreign(column: Column) -> list[str]:
    return [
        c.variable for item in column.values for clause in item.clauses for c in clause.conditions if "." in c.variable
    ]


def value_items(dataset: CheckedDataset, column: Column, data: pl.DataFrame) -> list[Column]:
    if lacking := [name for name in _foreign(column) if name not in data]:
        text = f"{column} is not checked at value level: it needs {listing(lacking)}, with one value for each subject."
        dataset.standards.notes.pass_over("Where clauses", text)
        return []
    return [item for item in column.values if item.clauses]


def declared_expectations(dataset: CheckedDataset, data: pl.DataFrame) -> Iterator[Expectation]:
    outline = dataset.standards.outline
    for name, column in dataset.columns.items() if outline else ():
        if name not in dataset.data:
            continue
        items = value_items(dataset, column, data)
        for item in items:
            scope = Scope.of(*item.clauses)
            yield from (replace(expectation, scope=scope) for expectation in _of_item(dataset, name, item))
        coded = tuple(tuple(item.clauses) for item in items if item.item.codelist_oid)
        for expectation in _of_item(dataset, name, column):  # a value-level codelist takes the place of the variable's
            is_replaced = coded and expectation.rule == "value-outside-define"
            yield replace(expectation, scope=Scope(coded, 0, 0)) if is_replaced else expectation
        if items:
            yield from _where_expectations(dataset, name, items)


def _where_expectations(dataset: CheckedDataset, name: str, items: list[Column]) -> Iterator[Expectation]:
    every = tuple(tuple(item.clauses) for item in items)
    tested = (condition.variable for item in every for clause in item for condition in clause.conditions)
    shown = [variable for variable in dict.fromkeys(tested) if variable in dataset.data]
    filled, of = pl.col(name).is_not_null(), f"is the record's {', '.join(shown)}, which meets"
    yield Expectation("where-none", name, filled, f"{of} no where clause.", Scope(every, 0, 0), shown=shown)
    always = filled | ~filled
    yield Expectation("where-several", name, always, f"{of} several where clauses.", Scope(every, 2), shown=shown)


def _of_item(dataset: CheckedDataset, name: str, item: Column) -> Iterator[Expectation]:
    """`item` is the variable itself, or one of its value-level items."""
    assert dataset.standards.outline
    column, data_type, is_text = pl.col(name), item.item.data_type, dataset.is_text(name)
    where = f" where {item.where}" if item.clauses else ""
    yield from _presence_expectations(dataset, name, item, where)
    if is_text:
        yield from _length_expectation(dataset, name, item, where)
    if item.parent or not is_text:
        yield from type_expectation("value-type", name, data_type, is_text, f"as the define says{where}")
    if is_text and data_type in iso8601.KINDS:
        yield iso_expectation(name, iso8601.KINDS[data_type])
    codelist = dataset.standards.outline.codelist(item)
    if codelist and codelist.terms:
        values = [term.value or "" for term in codelist.terms]
        message = f"is not in the define's {codelist.name or codelist.oid}{where}: {listing(map(repr, values))}."
        yield Expectation("value-outside-define", name, ~is_among(column, not is_text, values), message)


def _presence_expectations(dataset: CheckedDataset, name: str, item: Column, where: str) -> Iterator[Expectation]:
    column = pl.col(name)
    if item.reference.mandatory:
        empty = column.is_null() & was_done(dataset) if item.parent else column.is_null()
        yield Expectation("value-missing", name, empty, f"is empty, but the define makes it mandatory{where}.")
    if item.reference.has_no_data:
        yield Expectation(
            "data-unexpected", name, column.is_not_null(), f"is present, but the define says HasNoData{where}."
        )


def _length_expectation(dataset: CheckedDataset, name: str, item: Column, where: str) -> Iterator[Expectation]:
    column, data_type = pl.col(name), item.item.data_type
    if item.item.length and (data_type == "text" or item.parent):
        length = dataset.frame.length(name)
        if data_type in ("integer", "float"):  # its Length may count digits alone
            length = pl.when(column.str.contains(NUMBER)).then(column.str.count_matches("[0-9]"))
        message = f"is longer than the define's length of {item.item.length}{where}."
        yield Expectation("value-length", name, length > item.item.length, message)


def type_expectation(rule: str, name: str, kind: str | None, is_text: bool, says: str) -> Iterator[Expectation]:
    column = pl.col(name)
    if kind == "integer":
        unfit = ~column.str.contains(INTEGER) if is_text else column.is_not_nan() & (column != column.floor())
        yield Expectation(rule, name, unfit, f"is not an integer, {says}.")
    elif kind == "float" and is_text:
        yield Expectation(rule, name, ~column.str.contains(NUMBER), f"is not a number, {says}.")


def was_done(dataset: CheckedDataset) -> pl.Expr:
    status = f"{dataset.domain}STAT"
    return pl.col(status).is_null() if status in dataset.data else pl.lit(True)
