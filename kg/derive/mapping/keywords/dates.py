"""Dates: as they are collected, in ISO 8601, and as numbers."""

from typing import Any

import polars as pl

from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.step import Step, date_rank, evaluated, of_distinct
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import as_date

_MONTHS = ["JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
           "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"]  # fmt: skip
_NUMBERS = {name[:size]: f"{n:02}" for n, name in enumerate(_MONTHS, 1) for size in (3, 9)} | {"SEPT": "09"}
_UNKNOWN = r"(?:UN|UK|UNK|UNKN|UNKNOWN|NK|XX|XXX|XXXX|\?+)"
_Y, _N = rf"(?<y>[0-9]{{4}}|{_UNKNOWN})", rf"[0-9]{{1,2}}|{_UNKNOWN}"
_WORD = rf"(?<m>{'|'.join(sorted(_NUMBERS, key=len, reverse=True))}|{_UNKNOWN})"
_FORMS = {
    "": (
        rf"{_Y}(?:[-/.](?<m>{_N})(?:[-/.](?<d>{_N}))?)?",
        rf"(?:(?<d>{_N})[-/. ]?)?{_WORD}[-/., ]*{_Y}",
        rf"{_WORD}\.? (?<d>{_N}),? {_Y}",
        r"(?<y>(?:19|20)[0-9]{2})(?<m>[0-9]{2})(?<d>[0-9]{2})",
    ),
    "DMY": (rf"(?:(?<d>{_N})[-/.])?(?<m>{_N})[-/.]{_Y}",),
    "MDY": (rf"(?<m>{_N})[-/.](?:(?<d>{_N})[-/.])?{_Y}",),
}
_CLOCK = rf"(?<h>{_N})(?::(?<i>{_N})(?::(?<s>[0-9]{{2}}(?:\.[0-9]+)?))?)? ?(?<half>[AP]M)?"
_WITH_CLOCK = r"^(?<date>.*?[0-9A-Z])(?:[T :](?<time>[0-9]{1,2}:[0-9]{2}.*))?$"


def _part(text: pl.Expr, width: int = 2) -> pl.Expr:
    known = text.replace(_NUMBERS)
    return pl.when(known.str.contains("^[0-9]")).then(known.str.zfill(width)).otherwise(pl.lit("-"))


def _date(text: pl.Expr, order: str | None) -> pl.Expr:
    """With a hyphen for each part that is not known; null where it is no date."""
    forms = (text.str.extract_groups(f"^{form}$").struct for form in (*_FORMS[""], *_FORMS.get(order or "none", ())))
    return pl.coalesce(
        pl.when(parts["y"].is_not_null()).then(
            pl.concat_str(_part(parts["y"]), _part(parts["m"]), _part(parts["d"]), separator="-")
        )
        for parts in forms
    )


def _time(text: pl.Expr) -> pl.Expr:
    clock = text.str.replace("^([0-9]{2})([0-9]{2})$", "$1:$2").str.extract_groups(f"^{_CLOCK}$").struct
    hour = clock["h"].cast(pl.Int32, strict=False)
    of_day = pl.when(hour.is_between(1, 12)).then(hour % 12 + (clock["half"] == "PM") * 12).otherwise(99)
    hours = pl.when(clock["half"].is_null()).then(clock["h"]).otherwise(of_day.cast(pl.String))
    whole = pl.concat_str(_part(hours), _part(clock["i"]), _part(clock["s"]), separator=":")
    return pl.when(clock["h"].is_not_null()).then(whole)


@keyword(
    "iso8601",
    "{of}[ and {time}] in ISO 8601, without the parts that are not known.",
    of=Takes.VARIABLE,
    time=Option(Takes.VARIABLE),
    order=Option(Takes.TEXT, choices=("DMY", "MDY")),
    passes=True,
)
def collected_date(step: Step) -> pl.Series:
    """A date of numbers alone that does not start with its year needs `order`, as 01/02/2024 can be two dates."""
    given = pl.DataFrame({"given": step.text(), "clock": step.text("time")})
    both = pl.col("given").str.to_uppercase().str.extract_groups(_WITH_CLOCK).struct
    is_iso = iso8601.is_valid(pl.col("given"), "moment") & pl.col("clock").is_null()
    typed = pl.coalesce(pl.col("clock").str.to_uppercase(), both["time"])
    parts = given.unique().with_columns(day=both["date"], typed=typed, twice=both["time"].is_not_null())
    parts = parts.with_columns(date=_date(pl.col("day"), step.word("order")), time=_time(pl.col("typed")))
    whole = pl.concat_str(pl.col("date").fill_null("-----"), pl.lit("T"), pl.col("time").fill_null("-"))
    parts = parts.with_columns(whole=whole.str.replace("[-T:]+$", ""), is_iso=is_iso.fill_null(False))
    rows = given.join(parts, on=["given", "clock"], how="left", nulls_equal=True, maintain_order="left")
    unread = rows["given"].is_not_null() & rows["date"].is_null() & ~rows["is_iso"]
    in_numbers = rows["day"].str.contains("^[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}$").fill_null(False)
    step.refuse(
        unread & in_numbers, "does not show whether the day or the month is first. Give iso8601 an order, DMY or MDY"
    )
    step.refuse(unread & ~in_numbers, "is not a date such as 02-JAN-2014, UN-UNK-2014 or 2014-01-02")
    of_time = "time" if "time" in step else "of"
    step.refuse(rows["typed"].is_not_null() & rows["time"].is_null() & ~rows["is_iso"], "is not a valid time", of_time)
    step.refuse(rows["twice"] & rows["clock"].is_not_null(), "includes a time, but the time column has one too")
    made = rows.select(pl.when("is_iso").then("given").when(pl.col("whole") != "").then("whole")).to_series()
    for part, parameter in ((made.str.replace("T.*", "T00"), "of"), (made.str.replace("^.*T", "2000-01-01T"), of_time)):
        is_own = made.str.contains("T") | (parameter == "of")
        step.refuse(
            ~evaluated(iso8601.is_valid(pl.col("x"), "moment"), x=part) & is_own & ~unread, "does not exist", parameter
        )
    step.doubt(evaluated(iso8601.has_implausible_year(pl.col("x")), x=made), iso8601.IMPLAUSIBLE)
    return made


@keyword(
    "study_day",
    "The days from {reference} to {of}, plus 1 from that day on. Empty unless both dates are complete.",
    of=Takes.VARIABLE,
    reference=Option(Takes.VARIABLE, "DM.RFSTDTC"),
)
def study_day(step: Step) -> pl.Series:
    days = step.day() - step.day("reference")
    return days + (days >= 0)


@keyword("duration", "The days from {of} to {end}, counting both.", of=Takes.VARIABLE, end=Takes.VARIABLE)
def duration(step: Step) -> pl.Series:
    days = step.day("end") - step.day() + 1
    step.doubt(days < 1, f"is before its start date, {step.names()[0]}", "end")
    return days


@keyword("add_days", "The date of {of}, plus {days} day(s).", of=Takes.VARIABLE, days=Takes.NUMBER)
def add_days(step: Step) -> pl.Series:
    days = step.day() + (step.figure("days") or 0)
    return days if step.values().dtype == pl.Float64 else evaluated(as_date(pl.col("x")).dt.to_string("%F"), x=days)


_IMPUTING: dict[str, Any] = {
    "impute": Option(Takes.TEXT, choices=("first", "last")),
    "up_to": Option(Takes.TEXT, "day", ("day", "month")),
}


def _is_imputed(step: Step) -> pl.Series:
    is_enough = _known(step, "month").is_not_null() | (step.word("up_to") == "month")
    return step.day().is_null() & step.span()[0].is_not_null() & is_enough & ("impute" in step)


def _known(step: Step, part: str) -> pl.Series:
    return of_distinct(iso8601.known_part(pl.col("x"), part), step.text()).cast(pl.Int8)


@keyword(
    "date",
    "The date of {of}[; where its {up_to} is not known, the {impute} that it can be]"
    "[, or {prefer} if it can be that][ and {end} is not before it].",
    of=Takes.VARIABLE,
    **_IMPUTING,
    prefer=Option(Takes.VARIABLE),
    end=Option(Takes.VARIABLE),
)
def date(step: Step) -> pl.Series:
    """`prefer` is for the first dose, so that imputing does not move an event to before it.

    The result agrees with every part that is known: 2024---05 becomes the 5th of January or of December.
    """
    if ("prefer" in step and "impute" not in step) or ("end" in step and "prefer" not in step):
        raise ValueError("`prefer` needs `impute`, and `end` needs `prefer`")
    (first, last), preferred = step.span(), step.day("prefer")
    fits = (first <= preferred) & (preferred <= last) & (step.span("end")[1] >= preferred).fill_null(True)
    fits &= (evaluated(as_date(pl.col("x")).dt.day(), x=preferred) == _known(step, "day")).fill_null(True)
    filled = preferred.zip_with(fits.fill_null(False), last if step.word("impute") == "last" else first)
    return filled.zip_with(_is_imputed(step), step.day())


@keyword(
    "imputation_flag",
    "D where the day of {of} is imputed, and M where its month is.",
    of=Takes.VARIABLE,
    impute=Option(Takes.TEXT, "first", ("first", "last")),
    up_to=_IMPUTING["up_to"],
)
def imputation_flag(step: Step) -> pl.Series:
    letter = pl.when(pl.col("month").is_null()).then(pl.lit("M")).otherwise(pl.lit("D"))
    return evaluated(pl.when("imputed").then(letter), month=_known(step, "month"), imputed=_is_imputed(step))


def _outermost(step: Step, is_last: bool) -> pl.Expr:
    pick, dates = pl.max_horizontal if is_last else pl.min_horizontal, list(map(pl.col, step.names()))
    numeric = [name for name in step.names() if step.data.schema[name] == pl.Float64]
    texts = [name for name in step.names() if name not in numeric]
    if numeric and texts:
        raise ValueError(f"{numeric[0]} is a numeric date and {texts[0]} is text. Convert the text with `date` first.")
    if numeric:
        return pick(dates)
    step.check_dates(step.names())
    ranks = [date_rank(column, is_last).fill_null(column) for column in dates]
    return pl.coalesce(pl.when(rank == pick(ranks)).then(column) for rank, column in zip(ranks, dates, strict=True))


@keyword("earliest", "The earliest of {of}.", of=Takes.VARIABLES)
def earliest(step: Step) -> pl.Expr:
    return _outermost(step, False)


@keyword("latest", "The latest of {of}.", of=Takes.VARIABLES)
def latest(step: Step) -> pl.Expr:
    return _outermost(step, True)
