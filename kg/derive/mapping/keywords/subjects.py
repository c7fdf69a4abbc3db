"""What a row gets from the other rows of its subject, and from other datasets."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.keywords.texts import yes_or_no
from kg.derive.mapping.step import Step, date_rank, days_of, in_order, of_distinct, sortable
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import as_text

_SUBJECT = Option(Takes.VARIABLES, "USUBJID")
OTHER_RECORDS: dict[str, Any] = {
    "of": Takes.OTHER,
    "where": Option(Takes.OTHER_CONDITION),
    "by": Option(Takes.KEYS, "USUBJID"),
}
_AMONG = "among the rows of the same {by}[ where {where}]"


def in_groups(step: Step, value: pl.Expr, order: str, among: pl.Series | None = None) -> pl.Series:
    """`value` over the groups of `by`, whose rows are in that order. Rows not `among` them get nothing."""
    rows = step.data.with_row_index("~row")
    ordered = in_order(rows if among is None else rows.filter(among), step.names(order))
    values = ordered.select("~row", value.over(step.names("by")).alias("~value"))
    return rows.select("~row").join(values, on="~row", how="left", maintain_order="left")["~value"]


@keyword("sequence", "The row's number among those of its {by}, in the order of {of}.", of=Takes.VARIABLES, by=_SUBJECT)
def sequence(step: Step) -> pl.Series:
    return in_groups(step, pl.int_range(1, pl.len() + 1), "of")


@keyword(
    "next",
    "{of} of the next row of its {by}, in the order of {order}[; for the last row {otherwise}].",
    of=Takes.VARIABLE,
    order=Takes.VARIABLES,
    by=_SUBJECT,
    otherwise=Option(Takes.VARIABLE),
)
def following(step: Step) -> pl.Series:
    next_values = in_groups(step, pl.col(step.names()[0]).shift(-1), "order")
    if "otherwise" not in step:
        return next_values
    is_last = in_groups(step, pl.int_range(pl.len()) == pl.len() - 1, "order")
    return next_values.fill_null(step.values("otherwise").set(~is_last, None))


@keyword(
    "first_occurrence",
    "Y on the first row of each {by}, in the order of {of}[, among those where {where}].",
    of=Takes.VARIABLES,
    by=_SUBJECT,
    where=Option(Takes.CONDITION),
)
def first_occurrence(step: Step) -> pl.Series:
    return in_groups(step, pl.when(pl.int_range(pl.len()) == 0).then(pl.lit("Y")), "of", step.meets("where"))


@keyword(
    "pool",
    "The {rule} value of {of} that is not empty, among the rows of the same {by}[ in the order of {order}].",
    of=Takes.VARIABLE,
    rule=Option(Takes.TEXT, "FIRST", ("FIRST", "LAST", "MIN", "MAX")),
    by=_SUBJECT,
    order=Option(Takes.VARIABLES),
    pools=True,
)
def pool(step: Step) -> pl.Series:
    values, rule = pl.col(step.names()[0]), step.word("rule")
    if rule in ("MIN", "MAX"):  # collected numbers are text, in which 50 would be more than 100
        step = replace(step, data=step.data.with_columns(sortable(step.values()).alias("~rank")))
        values = values.sort_by("~rank")
    values = values.drop_nulls()
    return in_groups(step, values.first() if rule in ("FIRST", "MIN") else values.last(), "order")


def summarised(step: Step, summary: pl.Expr, other: pl.DataFrame | None = None) -> pl.Series:
    rows, keys = step.other if other is None else other, step.names("by")
    return step.of_subjects(rows.group_by(keys).agg(summary.alias("~found")) if keys else rows.select(summary))


def _of_rows(name: str, words: str, summary: Callable[[pl.Expr], pl.Expr], **more: Any) -> None:
    @keyword(name, f"{words} {_AMONG}.", **OTHER_RECORDS, **more)
    def summarise(step: Step) -> pl.Series:
        values = step.other[step.theirs()]
        values = values.cast(pl.Float64) if name == "sum" else sortable(values) if name in ("min", "max") else values
        return summarised(step, summary(pl.col("~of")), step.other.with_columns(values.alias("~of")))


_of_rows("first", "{of} of the first row in the order of {order},", pl.Expr.first, order=Takes.OTHER_VARIABLES)
_of_rows("last", "{of} of the last row in the order of {order},", pl.Expr.last, order=Takes.OTHER_VARIABLES)
_of_rows("min", "The least {of}", pl.Expr.min)
_of_rows("max", "The greatest {of}", pl.Expr.max)
_of_rows("sum", "The sum of {of}", lambda values: pl.when(values.count() > 0).then(values.sum()))


def _reference_date(name: str, words: str, is_last: bool) -> None:
    @keyword(name, f"The {words} date in {{of}} {_AMONG}; a partial one where it can be the {words}.", **OTHER_RECORDS)
    def reference_date(step: Step) -> pl.Series:
        values = step.other[step.theirs()]
        date = pl.col(step.theirs())
        if values.dtype != pl.String:
            return summarised(step, date.max() if is_last else date.min())
        if len(invalid := values.filter(~of_distinct(iso8601.is_valid(pl.col("x"), "moment"), values))):
            raise ValueError(f"{step.names()[0]} holds {invalid[0]!r}, which is not an ISO 8601 date")
        ranks = of_distinct(date_rank(pl.col("x"), is_last), values)
        dated = step.other.with_columns(ranks.alias("~key")).drop_nulls("~key").sort("~key")
        dates = summarised(step, date.last() if is_last else date.first(), dated)
        if step.names("by"):
            cause = (
                f"has a partial date as its {words} {step.names()[0]}, so no study day or flag can be derived from it"
            )
            step.doubt(dates.is_not_null() & days_of(dates).is_null(), cause, "by")
        return dates


_reference_date("first_date", "earliest", False)
_reference_date("last_date", "latest", True)


@keyword("count", f"The number of values of {{of}} {_AMONG}.", **OTHER_RECORDS)
def number_of(step: Step) -> pl.Series:
    return summarised(step, pl.col(step.theirs()).count()).fill_null(0)


@keyword(
    "exists",
    f"{{yes}} if there is a value of {{of}} {_AMONG}[; else {{no}}].",
    **OTHER_RECORDS,
    yes=Option(Takes.TEXT, "Y"),
    no=Option(Takes.TEXT),
)
def exists(step: Step) -> pl.Series:
    return yes_or_no(step, number_of(step) > 0)


@keyword("lookup", f"The one value of {{of}} {_AMONG}.", **OTHER_RECORDS)
def lookup(step: Step) -> pl.Series:
    values = pl.col(step.theirs()).drop_nulls()
    several = summarised(step, values.n_unique()) > 1
    step.refuse(several, f"has several values of {step.names()[0]}. Narrow them with where, or use first or last", "by")
    if step.names("by") and "USUBJID" not in step.names("by"):  # a subject may lack a record, but a code must be known
        is_unknown = summarised(step, pl.len()).is_null() & step.values("by").is_not_null()
        step.refuse(is_unknown, f"is not in {step.names()[0].partition('.')[0]}", "by")
    return summarised(step, values.first())


@keyword(
    "visit",
    "{take} of the planned visit that {of} names. An unscheduled visit has the number in its name.",
    of=Takes.VARIABLE,
    take=Option(Takes.OTHER, "TV.VISITNUM"),
    name=Option(Takes.OTHER, "TV.VISIT"),
)
def visit(step: Step) -> pl.Series:
    """Case and spacing do not count."""

    def plain(names: pl.Series) -> pl.Series:
        return as_text(names).str.to_uppercase().str.replace_all(r"\s+", " ")

    wanted, given = step.theirs("take"), plain(step.values())
    planned = pl.DataFrame({"name": plain(step.other[step.theirs("name")]), "value": step.other[wanted]}).unique()
    step.refuse(
        given.is_in(planned.filter(pl.col("name").is_duplicated())["name"].implode()),
        f"matches planned visits with different values of {wanted}",
    )
    planned = planned.unique("name")
    is_planned = given.is_in(planned["name"].implode())
    number = given.str.extract(r"^(?:UNSCH|UNPLAN)\D*([0-9]+(?:\.[0-9]+)?)$").cast(pl.Float64)
    step.refuse(~is_planned & number.is_null(), "is neither a planned visit nor named like UNSCHEDULED 3.1")
    values = given.replace_strict(planned["name"], planned["value"], default=None, return_dtype=planned["value"].dtype)
    if wanted == "VISITNUM":
        taken = number.is_in(sortable(planned["value"]).implode())
        step.refuse(~is_planned & taken, "has the number of a planned visit. Name it as in UNSCHEDULED 3.1")
        return sortable(values).fill_null(number)
    return values.fill_null(step.text()) if wanted == step.theirs("name") else values


@keyword(
    "epoch",
    "{take} of the subject's last element that starts on or before the date of {of}. Empty unless that is complete.",
    of=Takes.VARIABLE,
    take=Option(Takes.OTHER, "SE.EPOCH"),
    start=Option(Takes.OTHER, "SE.SESTDTC"),
    order=Option(Takes.OTHER_VARIABLES, "SESEQ"),
    by=Option(Takes.KEYS, "USUBJID"),
)
def epoch(step: Step) -> pl.Series:
    keys = step.names("by")
    rows = step.data.select(*keys, step.day().alias("~day")).with_row_index("~row")
    elements = step.other.select(*keys, pl.col(step.theirs("take")).alias("~value"))
    elements = elements.with_columns(days_of(step.other[step.theirs("start")]).alias("~day")).drop_nulls("~day")
    elements = elements.unique([*keys, "~day"], keep="last", maintain_order=True).sort("~day")
    matched = rows.drop_nulls("~day").sort("~day").join_asof(elements, on="~day", by=keys, check_sortedness=False)
    return rows.join(matched, on="~row", how="left", maintain_order="left")["~value"]


@keyword(
    "trial_summary",
    "The trial summary parameter {of}.",
    of=Takes.TEXT,
    code=Option(Takes.OTHER, "TS.TSPARMCD"),
    take=Option(Takes.OTHER, "TS.TSVAL"),
    by=Option(Takes.KEYS, "STUDYID"),
)
def trial_summary(step: Step) -> pl.Series:
    """Several values are joined by semicolons."""
    records = step.other.filter(pl.col(step.theirs("code")) == step.word())
    if records.is_empty():
        raise ValueError(f"TS has no parameter {step.word()}")
    return summarised(
        step, pl.col(step.theirs("take")).drop_nulls().unique(maintain_order=True).str.join("; "), records
    )
