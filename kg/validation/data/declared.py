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


def with_tested(subject: CheckedDataset) -> pl.DataFrame:
    """The data, with the variables of other datasets that its where clauses test, joined by subject."""
    data = subject.data
    for name in dict.fromkeys(name for column in subject.columns.values() for name in _foreign(column)):
        dataset, _, variable = name.partition(".")
        other = subject.others.get(dataset.upper())
        if other and all("USUBJID" in one for one in (data, other.data)) and variable in other.data:
            values = other.data.select("USUBJID", pl.col(variable).alias(name)).unique()
            if values["USUBJID"].is_unique().all() and values["USUBJID"].dtype == data["USUBJID"].dtype:
                data = data.join(values, on="USUBJID", how="left", maintain_order="left")
    return data


def _foreign(column: Column) -> list[str]:
    return [c.variable for item in column.values for one in item.clauses for c in one.conditions if "." in c.variable]


def value_items(subject: CheckedDataset, column: Column, data: pl.DataFrame) -> list[Column]:
    if lacking := [name for name in _foreign(column) if name not in data]:
        text = f"{column} is not checked at value level: it needs {listing(lacking)}, with one value for each subject."
        subject.standards.notes.pass_over("Where clauses", text)
        return []
    return [item for item in column.values if item.clauses]


def declared_expectations(subject: CheckedDataset, data: pl.DataFrame) -> Iterator[Expectation]:
    outline = subject.standards.outline
    for name, column in subject.columns.items() if outline else ():
        if name not in subject.data:
            continue
        items = value_items(subject, column, data)
        for item in items:
            scope = Scope.of(*item.clauses)
            yield from (replace(one, scope=scope) for one in _of_item(subject, name, item))
        coded = tuple(tuple(item.clauses) for item in items if item.item.codelist_oid)
        for one in _of_item(subject, name, column):  # a value-level codelist takes the place of the variable's
            is_replaced = coded and one.rule == "value-outside-define"
            yield replace(one, scope=Scope(coded, 0, 0)) if is_replaced else one
        if items:
            yield from _where_expectations(subject, name, items)


def _where_expectations(subject: CheckedDataset, name: str, items: list[Column]) -> Iterator[Expectation]:
    every = tuple(tuple(item.clauses) for item in items)
    tested = (one.variable for item in every for clause in item for one in clause.conditions)
    shown = [variable for variable in dict.fromkeys(tested) if variable in subject.data]
    filled, of = pl.col(name).is_not_null(), f"is the row's {', '.join(shown)}, which meets"
    yield Expectation("where-none", name, filled, f"{of} no where clause.", Scope(every, 0, 0), shown=shown)
    always = filled | ~filled
    yield Expectation("where-several", name, always, f"{of} several where clauses.", Scope(every, 2), shown=shown)


def _of_item(subject: CheckedDataset, name: str, item: Column) -> Iterator[Expectation]:
    assert subject.standards.outline
    column, kind, is_text = pl.col(name), item.item.data_type, subject.is_text(name)
    where = f" where {item.where}" if item.clauses else ""
    if item.reference.mandatory:
        empty = column.is_null() & was_done(subject) if item.parent else column.is_null()
        yield Expectation("value-missing", name, empty, f"is empty, but the define makes it mandatory{where}.")
    if item.reference.has_no_data:
        yield Expectation("data-unexpected", name, column.is_not_null(), f"is there, but it has no data{where}.")
    if is_text and item.item.length and (kind == "text" or item.parent):
        length = subject.frame.length(name)
        if kind in ("integer", "float"):  # its Length may count digits alone
            length = pl.when(column.str.contains(NUMBER)).then(column.str.count_matches("[0-9]"))
        message = f"is longer than the define's {item.item.length}{where}."
        yield Expectation("value-length", name, length > item.item.length, message)
    if (is_text and item.parent) or not is_text:
        yield from type_expectation("value-type", name, kind, is_text, f"as the define says{where}")
    if is_text and kind in iso8601.KINDS:
        yield iso_expectation(name, iso8601.KINDS[kind])
    codelist = subject.standards.outline.codelist(item)
    if codelist and codelist.terms:
        values = [term.value or "" for term in codelist.terms]
        message = f"is not in the define's {codelist.name or codelist.oid}{where}: {listing(map(repr, values))}."
        yield Expectation("value-outside-define", name, ~is_among(column, not is_text, values), message)


def type_expectation(rule: str, name: str, kind: str | None, is_text: bool, says: str) -> Iterator[Expectation]:
    column = pl.col(name)
    if kind == "integer":
        unfit = ~column.str.contains(INTEGER) if is_text else column.is_not_nan() & (column != column.floor())
        yield Expectation(rule, name, unfit, f"is not an integer, {says}.")
    elif kind == "float" and is_text:
        yield Expectation(rule, name, ~column.str.contains(NUMBER), f"is not a number, {says}.")


def was_done(subject: CheckedDataset) -> pl.Expr:
    status = f"{subject.domain}STAT"
    return pl.col(status).is_null() if status in subject.data else pl.lit(True)
