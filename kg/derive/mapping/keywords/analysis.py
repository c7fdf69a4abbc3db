"""Analysis variables."""

import operator
from collections.abc import Callable
from typing import Any

import polars as pl

from kg.derive.mapping.conditions import tested_in
from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.keywords.texts import yes_or_no
from kg.derive.mapping.step import Step, evaluated, rounded
from kg.formats.definexml.clauses import parse_clauses

_DIGITS = "[, rounded to {digits} decimal places]"


def _arithmetic(name: str, words: str, second: str, operation: Callable[[Any, Any], Any]) -> None:
    parameters: dict[str, Any] = {"of": Takes.VARIABLE, second: Takes.VARIABLE, "digits": Option(Takes.NUMBER)}

    @keyword(name, f"{words}{_DIGITS}.", **parameters)
    def calculate(step: Step) -> pl.Series:
        result = operation(step.number(), step.number(second))
        return rounded(result.set(~result.is_finite().fill_null(True), None), step.figure("digits"))


_arithmetic("difference", "{of} minus {minus}", "minus", lambda a, b: (a - b).round(10))
_arithmetic("product", "{of} times {times}", "times", operator.mul)
_arithmetic("ratio", "{of} divided by {over}, unless that is 0", "over", operator.truediv)
_arithmetic(
    "percent_change",
    "100 times ({of} minus {base}) divided by {base}, unless that is 0",
    "base",
    lambda a, b: 100 * (a - b).round(10) / b,
)
_arithmetic(
    "bmi", "{of} in kg, divided by the square of {height} in cm over 100", "height", lambda a, b: a / (b / 100) ** 2
)


@keyword(
    "scale",
    f"{{of}}[ times {{times}}][ divided by {{over}}]{_DIGITS}.",
    of=Takes.VARIABLE,
    times=Option(Takes.NUMBER),
    over=Option(Takes.NUMBER),
    digits=Option(Takes.NUMBER),
)
def scale(step: Step) -> pl.Series:
    times, over = (1 if (figure := step.figure(name)) is None else figure for name in ("times", "over"))
    if not over:
        raise ValueError("`over` must not be 0")
    return rounded(step.number() * times / over, step.figure("digits"))


@keyword("group", "The group that {of} is in: {groups}.", of=Takes.VARIABLE, groups=Takes.TABLE)
def group(step: Step) -> pl.Series:
    """A group is a test such as `< 65`, or `else`, and the first that fits counts."""
    number = step.number()
    labels = pl.repeat(None, step.height, dtype=pl.String, eager=True)
    tests = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
    for test, label in step.table("groups").items():
        sign = next((sign for sign in tests if test.startswith(sign)), None)
        if not sign and test != "else":
            raise ValueError(f"a group is a test such as `< 65`, or `else`, and {test!r} is neither")
        fits = tests[sign](number, float(test.removeprefix(sign))) if sign else number.is_not_null()
        labels = labels.set((fits & labels.is_null()).fill_null(False), label)
    step.refuse(number.is_not_null() & labels.is_null(), "is in none of the groups")
    return labels


@keyword(
    "baseline",
    "{of} of the row of the same {by} whose {flag} is Y.",
    of=Takes.VARIABLE,
    by=Takes.VARIABLES,
    flag=Option(Takes.VARIABLE, "ABLFL"),
)
def baseline(step: Step) -> pl.Expr:
    flagged, keys = pl.col(step.names("flag")[0]) == "Y", step.names("by")
    step.refuse(
        step.data.select(flagged & (flagged.sum().over(keys) > 1)).to_series(),
        "is on one of several records that are flagged as the same baseline",
    )
    return pl.col(step.names()[0]).filter(flagged).first().over(keys)


@keyword(
    "parameter_name",
    "{of}, followed by the parameter's {unit} in brackets.",
    of=Takes.VARIABLE,
    unit=Takes.VARIABLE,
    by=Option(Takes.VARIABLES, "PARAMCD"),
)
def parameter_name(step: Step) -> pl.Expr:
    """A row with no result, and so no unit, still has its parameter's."""
    units, keys = pl.col(step.names("unit")[0]).drop_nulls(), step.names("by")
    several = step.data.select(units.n_unique().over(keys) > 1).to_series()
    step.refuse(several & step.values("unit").is_not_null(), "is not the only unit of its parameter", "unit")
    return pl.concat_str(step.names()[0], pl.format(" ({})", units.first().over(keys)), ignore_nulls=True)


@keyword(
    "criterion",
    "{yes} where {of}[, else {no}]. Empty where a variable that it tests is empty.",
    of=Takes.CONDITION,
    yes=Option(Takes.TEXT, "Y"),
    no=Option(Takes.TEXT, "N"),
)
def criterion(step: Step) -> pl.Expr:
    known = pl.all_horizontal(pl.col(tested_in(parse_clauses(str(step.word())))).is_not_null())
    return pl.when(known).then(yes_or_no(step, step.meets()))


@keyword(
    "treatment_emergent",
    "{yes} where {of} is on or after {start}[ and at most {window} days after {end}][; else {no}]. "
    "With no start date: {undated}[, but never where what is known of {onset} rules it out]"
    "[ or where {ended} is before {start}].",
    of=Takes.VARIABLE,
    start=Option(Takes.VARIABLE, "TRTSDT"),
    end=Option(Takes.VARIABLE, "TRTEDT"),
    window=Option(Takes.NUMBER),
    undated=Option(Takes.TEXT, "emergent", ("emergent", "not emergent")),
    onset=Option(Takes.VARIABLE, "--STDTC?"),
    ended=Option(Takes.VARIABLE, "--ENDTC?"),
    yes=Option(Takes.TEXT, "Y"),
    no=Option(Takes.TEXT),
)
def treatment_emergent(step: Step) -> pl.Series:
    """Treatment that has no end date has not ended."""
    day, start, window = step.day(), step.day("start"), step.figure("window")
    limit = step.day("end") + (float("inf") if window is None else window)
    within = (day >= start) & (day <= limit).fill_null(True)
    (first, last), ended = step.span("onset"), step.span("ended")[1]
    is_ruled_out = ((last < start) | (ended < start) | (first > limit)).fill_null(False)
    undated = day.is_null() & start.is_not_null() & ~is_ruled_out & (step.word("undated") == "emergent")
    return yes_or_no(step, within.fill_null(False) | undated)


@keyword(
    "in_list",
    "{yes} where {of}[ is one of {terms}][ holds one of {containing}], in any case[; else {no}].",
    of=Takes.VARIABLE,
    terms=Option(Takes.TEXTS),
    containing=Option(Takes.TEXTS),
    yes=Option(Takes.TEXT, "Y"),
    no=Option(Takes.TEXT),
)
def in_list(step: Step) -> pl.Series:
    if ("terms" in step) == ("containing" in step):
        raise ValueError("give either terms or containing")
    text, words = (
        step.text().str.to_uppercase(),
        [word.upper() for word in (*step.words("terms"), *step.words("containing"))],
    )
    listed = text.is_in(words) if "terms" in step else text.str.contains_any(words)
    return yes_or_no(step, listed)


@keyword(
    "censored",
    "0 where there is {of}; else 1, where there is {otherwise}.",
    of=Takes.VARIABLE,
    otherwise=Takes.VARIABLE,
)
def censored(step: Step) -> pl.Series:
    cnsr = pl.when(pl.col("event").is_not_null()).then(0).when(pl.col("end").is_not_null()).then(1)
    return evaluated(cnsr, event=step.values(), end=step.values("otherwise"))
