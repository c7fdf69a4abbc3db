"""The results of findings."""

import polars as pl

from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.keywords.subjects import in_groups
from kg.derive.mapping.step import Step, evaluated, rounded
from kg.derive.mapping.units import conversion
from kg.files.values import NUMBER
from kg.formats.datasets.frames import as_text
from kg.formats.datasets.record_filter import compared

_RESULT = r"^(?<sign>[<>]=?|[≤≥])? *(?<number>[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)$"
_GRADED = r"^([1-4]\+|[0-9]+ ?- ?[0-9]+|[<>]?=? ?1:[0-9]+)$"  # as 2+, 0-5 per field, or the titer 1:160
_MAY_BE_NO_RESULT = ["ND", "NOT DONE", "NA", "N/A", "UNK", "UNKNOWN"]  # ND is also "not detected"


@keyword(
    "convert",
    "{of}, converted from {unit} to {to}[ and rounded to {digits} decimal places where these differ]. "
    "A result that is not a number stays as it is.",
    of=Takes.VARIABLE,
    unit=Option(Takes.VARIABLE),
    to=Option(Takes.VARIABLE),
    test=Option(Takes.VARIABLE),
    digits=Option(Takes.NUMBER),
)
def convert(step: Step) -> pl.Series:
    """A result such as <5 keeps its sign. Where `to` is empty, it is the unit that the test's other rows have there."""
    text = step.text()
    rows = pl.DataFrame({"test": step.text("test"), "given": step.text("unit"), "taken": step.text("to")})
    parts = _parts(text)
    number = parts["number"].cast(pl.Float64)
    rows = _with_usual_target(step, rows, number)
    has_unit = rows["given"].is_not_null() | rows["taken"].is_not_null()
    garbled = (text.str.contains(r"\p{N}") & has_unit) | text.str.contains("^[0-9]+,[0-9]+$")
    garbled &= ~(text.str.contains(_GRADED) & ~(rows["given"] != rows["taken"]).fill_null(False))
    step.refuse(number.is_null() & garbled, "has digits, but is not a number")
    lacks_unit = number.is_not_null() & rows["given"].is_null() & rows["taken"].is_not_null()
    if _is_limit(step):  # an export may give the unit only beside a result
        parts = parts.with_columns(sign=_sign_of_limit(step, parts["sign"]))
        step.doubt(lacks_unit, "has no unit, so the limit in the standard unit is left empty")
        text, number = text.set(lacks_unit, None), number.set(lacks_unit, None)
    else:
        step.refuse(lacks_unit, "has no unit")
    needed = rows.filter(number.is_not_null()).drop_nulls(["given", "taken"]).unique()
    conversions = [(t, a, b, *(conversion(t, a, b, step.conversions) or (None, None))) for t, a, b in needed.rows()]
    factors = pl.DataFrame(conversions, {**needed.schema, "factor": pl.Float64, "offset": pl.Float64}, orient="row")
    rows = rows.join(factors, on=needed.columns, how="left", nulls_equal=True, maintain_order="left")
    differs = (rows["given"] != rows["taken"]).fill_null(False)
    for test, given, taken, *_ in (case for case in conversions if case[3] is None):
        unconvertible = (
            (rows["given"] == given) & (rows["taken"] == taken) & rows["test"].eq_missing(test) & number.is_not_null()
        )
        step.refuse(
            unconvertible,
            f"has no conversion to {taken}{f' for {test}' if test else ''}. Add one to the mapping",
            "unit",
        )
    converted = rounded(number * rows["factor"] + rows["offset"], step.figure("digits")).zip_with(differs, number)
    whole = pl.concat_str(pl.col("sign").fill_null(""), "number")
    return evaluated(pl.coalesce(whole, "text"), sign=parts["sign"], number=as_text(converted), text=text)


def _is_limit(step: Step) -> bool:
    return step.names()[0].endswith(("NRLO", "NRHI"))


def _sign_of_limit(step: Step, sign: pl.Series) -> pl.Series:
    """A limit in the standard unit is a number, and laboratories write an upper limit as <100."""
    strict, others = ("<", ["<=", "≤"]) if step.names()[0].endswith("HI") else (">", [">=", "≥"])
    step.doubt(sign == strict, "is used without its sign, so a result exactly at the limit counts as normal")
    return sign.set(sign.is_in([strict, *others]).fill_null(False), None)


def _with_usual_target(step: Step, rows: pl.DataFrame, number: pl.Series) -> pl.DataFrame:
    """Else a normal range with no result, and so with no standard unit, would pass unconverted among converted ones."""
    targets, group = pl.col("taken").drop_nulls(), ["test", "given"]
    is_open = pl.col("taken").is_null() & pl.col("given").is_not_null()
    several = rows.select(is_open & (targets.n_unique().over(group) > 1)).to_series()
    step.refuse(several & number.is_not_null(), "has no standard unit, and the test's other records have several")
    usual = targets.first().over(group)
    if _is_limit(step) and "test" in step:  # no row in this unit has a result
        usual = usual.fill_null(pl.when(targets.n_unique().over("test") == 1).then(targets.first().over("test")))
    return rows.with_columns(taken=pl.when(is_open).then(usual).otherwise("taken"))


@keyword(
    "not_done", "NOT DONE where {of} is {no}.", of=Takes.VARIABLE, no=Option(Takes.TEXTS, ("N", "No")), passes=True
)
def not_done(step: Step) -> pl.Series:
    answer = step.text().str.to_uppercase()
    denied = answer.is_in(step.names("no"))
    step.refuse(~denied & ~answer.is_in(["Y", "YES"]), "is neither yes nor no")
    return evaluated(pl.when("x").then(pl.lit("NOT DONE")), x=denied)


@keyword(
    "range_indicator",
    "LOW where {of} is below {low}, HIGH where it is above {high}, and else NORMAL. "
    "Empty with no number or no limit, and for a result such as <5 that can be on either side of a limit.",
    of=Takes.VARIABLE,
    low=Takes.VARIABLE,
    high=Takes.VARIABLE,
    original=Option(Takes.VARIABLES),
)
def range_indicator(step: Step) -> pl.Series:
    """`original` names the result and its two limits as collected. It warns where those give another answer."""
    indicator = _indicator(step.values(), step.number("low"), step.number("high"))
    if len(names := step.names("original")) == 3:
        result, *limits = (step.data[name] for name in names)
        other = _indicator(result, *(_parts(limit)["number"].cast(pl.Float64) for limit in limits))
        cause = "gives a different range indicator than the standard result does, perhaps because of rounding"
        step.doubt(indicator != other, cause, "original")
    return indicator


def _parts(results: pl.Series) -> pl.DataFrame:
    return as_text(results).str.extract_groups(_RESULT).struct.unnest()


def _indicator(results: pl.Series, lows: pl.Series, highs: pl.Series) -> pl.Series:
    parts = _parts(results)
    value, sign, low, high = map(pl.col, ("value", "sign", "low", "high"))
    may_be_less, may_be_more = sign.is_in(["<", "<=", "≤"]), sign.is_in([">", ">=", "≥"])
    is_low = ((value < low) & ~may_be_more) | ((value == low) & (sign == "<"))
    is_high = ((value > high) & ~may_be_less) | ((value == high) & (sign == ">"))
    not_low, not_high = (
        low.is_null() | ((value >= low) & ~may_be_less),
        high.is_null() | ((value <= high) & ~may_be_more),
    )
    is_normal = not_low & not_high & (low.is_not_null() | high.is_not_null())
    return evaluated(
        pl.when(is_low).then(pl.lit("LOW")).when(is_high).then(pl.lit("HIGH")).when(is_normal).then(pl.lit("NORMAL")),
        value=results if results.dtype == pl.Float64 else parts["number"].cast(pl.Float64),
        sign=parts["sign"].fill_null(""),
        low=lows,
        high=highs,
    )


@keyword(
    "text_result",
    "{of}, where that is not just the number in {number}.",
    of=Takes.VARIABLE,
    number=Takes.VARIABLE,
    passes=True,
)
def text_result(step: Step) -> pl.Series:
    text = compared(pl.col("text"), False)
    is_text = pl.col("number").is_null() | ~text.str.contains(NUMBER)
    return evaluated(pl.when(is_text).then(text), text=step.text(), number=step.values("number"))


@keyword(
    "baseline_flag",
    "Y on the last row of each {by} that has {result} and whose {of} is not after {reference}"
    "[, nor {time} later than {reference_time} on that day][, in the order of {order}].",
    of=Takes.VARIABLE,
    result=Takes.VARIABLE,
    by=Takes.VARIABLES,
    reference=Option(Takes.VARIABLE, "DM.RFXSTDTC"),
    order=Takes.VARIABLES,
    time=Option(Takes.VARIABLE),
    reference_time=Option(Takes.VARIABLE),
)
def baseline_flag(step: Step) -> pl.Series:
    """Times count where both have one. Dates that are numbers have theirs in `time` and `reference_time`."""
    day, before = step.day("reference"), step.day() <= step.day("reference")
    names = ("time" if "time" in step else "of"), ("reference_time" if "reference_time" in step else "reference")
    clock, limit = (step.text(name).str.extract("T([0-9]{2}:[0-9]{2})") for name in names)
    later_that_day = ((step.day(names[0]) == day) & (step.day(names[1]) == day) & (clock > limit)).fill_null(False)
    among = (before & ~later_that_day & step.values("result").is_not_null()).fill_null(False)
    flags = in_groups(step, pl.when(pl.int_range(pl.len()) == pl.len() - 1).then(pl.lit("Y")), "order", among)
    is_vague = step.text("result").str.to_uppercase().is_in(_MAY_BE_NO_RESULT)
    step.doubt(
        flags.is_not_null() & is_vague, "is taken as the baseline, but may mean that there is no result", "result"
    )
    return flags
