"""`kg.standards.iso8601` for whole columns, from the same patterns."""

import polars as pl

from kg.standards.iso8601 import DATE_PARTS, FORMS, IMPOSSIBLE, PLAUSIBLE_YEARS

KINDS = {"time": "time", "partialTime": "time", "durationDatetime": "duration"} | dict.fromkeys(
    ("date", "datetime", "partialDate", "partialDatetime", "incompleteDatetime", "intervalDatetime"), "moment"
)
"""By Define-XML's data type."""
IMPLAUSIBLE = f"has a year that is not between {PLAUSIBLE_YEARS[0]} and {PLAUSIBLE_YEARS[-1]}"


def is_valid(text: pl.Expr, kind: str) -> pl.Expr:
    return text.str.contains(f"^({FORMS[kind]})$") & ~text.str.contains(IMPOSSIBLE)


def known_part(text: pl.Expr, name: str) -> pl.Expr:
    """The digits of the year, month or day. Null where it is not known, or the text is not one valid date."""
    part = text.str.extract(DATE_PARTS, ("year", "month", "day").index(name) + 1)
    return pl.when(is_valid(text, "point") & (part != "-")).then(part)


def complete_date(text: pl.Expr) -> pl.Expr:
    is_complete = is_valid(text, "point") & text.str.contains("^[0-9]{4}-[0-9]{2}-[0-9]{2}")
    return pl.when(is_complete & ~text.str.starts_with("0000")).then(text.str.head(10)).str.to_date("%F", strict=False)


def date_span(text: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The first and the last day that agree with every known part: 2024---05 gives 5 January and 5 December."""
    year, month, day = (known_part(text, name).cast(pl.Int32) for name in ("year", "month", "day"))
    year = pl.when(year > 0).then(year)
    last = pl.date(year, month.fill_null(12), day.fill_null(1))
    first = pl.date(year, month.fill_null(1), day.fill_null(1))
    return first, pl.when(day.is_null()).then(last.dt.month_end()).otherwise(last)


def has_implausible_year(text: pl.Expr) -> pl.Expr:
    year = text.str.extract("^([0-9]{4})", 1).cast(pl.Int32)
    return is_valid(text, "moment") & ~year.is_between(PLAUSIBLE_YEARS[0], PLAUSIBLE_YEARS[-1])
