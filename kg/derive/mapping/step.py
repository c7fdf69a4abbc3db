"""What a keyword's implementation is given: its rows, its arguments, and a way to refuse a value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import polars as pl

from kg.derive.mapping.conditions import THIS, mask_of
from kg.derive.mapping.records import FIRST, Conversion, Parameter
from kg.files.values import NUMBER
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import as_text, tidy, to_number
from kg.formats.definexml.clauses import parse_clauses
from kg.standards.ct.lookup import Lookup


def evaluated(expression: pl.Expr, **columns: pl.Series) -> pl.Series:
    return pl.DataFrame(columns).select(expression).to_series()


def of_distinct(expression: pl.Expr, values: pl.Series) -> pl.Series:
    """An expression of the column x, worked out once for each distinct value. Dates repeat, and take long to read."""
    table = values.alias("x").to_frame()
    results = table.unique().with_columns(expression.alias("~result"))
    return table.join(results, on="x", how="left", nulls_equal=True, maintain_order="left")["~result"]


def sortable(values: pl.Series) -> pl.Series:
    """Text that is all numbers sorts as numbers."""
    is_numeric = values.dtype == pl.String and values.str.contains(NUMBER).all()
    return values.cast(pl.Float64) if is_numeric else values


def in_order(data: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Empty values go first, as in SAS, and equal rows stay as they came."""
    return data.sort([sortable(data[name]) for name in names], maintain_order=True) if names else data


@dataclass
class Step:
    """`data` has the rows to give a value for, with the variables that the arguments name.

    `other` has the rows of the other dataset that meet `where`, in the order of `order`.
    """

    data: pl.DataFrame
    arguments: dict[str, Parameter]
    height: int
    other: pl.DataFrame = field(default_factory=pl.DataFrame)
    codelists: Sequence[str] = ()
    terminology: Lookup | None = None
    conversions: Sequence[Conversion] = ()
    refuse_variable: Callable[[pl.Series, str, str], None] = lambda rows, name, cause: None
    doubt_variable: Callable[[pl.Series, str, str], None] = lambda rows, name, cause: None

    def __contains__(self, parameter: str) -> bool:
        return parameter in self.arguments

    def words(self, parameter: str = FIRST) -> list[str]:
        return self.arguments[parameter].values if parameter in self else []

    def word(self, parameter: str = FIRST) -> str | None:
        return next(iter(self.words(parameter)), None)

    def names(self, parameter: str = FIRST) -> list[str]:
        return [name.upper().partition("=")[0] for name in self.words(parameter)]

    def figure(self, parameter: str) -> float | None:
        return float(word) if (word := self.word(parameter)) else None

    def table(self, parameter: str) -> dict[str, str]:
        return {pair.given: pair.taken for pair in self.arguments[parameter].pairs} if parameter in self else {}

    def values(self, parameter: str = FIRST) -> pl.Series:
        """Of a variable as it is, text or numbers. All are empty where the parameter is not given."""
        if parameter not in self:
            return pl.repeat(None, self.height, dtype=pl.String, eager=True)
        return self.data[self.names(parameter)[0]]

    def text(self, parameter: str = FIRST) -> pl.Series:
        return as_text(self.values(parameter))

    def number(self, parameter: str = FIRST) -> pl.Series:
        """Text that is no number is refused."""
        values = self.values(parameter)
        if values.dtype == pl.Float64:
            return values
        numbers = evaluated(to_number(pl.col("x")), x=values)
        self.refuse(numbers.is_nan(), "is not a number", parameter)
        return numbers.fill_nan(None)

    def day(self, parameter: str = FIRST) -> pl.Series:
        """A date as SAS counts it. ISO 8601 text gives one where its date is complete."""
        values = self.values(parameter)
        self.check_dates(self.names(parameter)[:1])
        return days_of(values)

    def check_dates(self, names: Sequence[str]) -> None:
        """Of these variables, refuses text that is not an ISO 8601 date, and warns of an implausible year."""
        for name in (name for name in names if self.data[name].dtype == pl.String):
            texts = self.data[name]
            invalid = of_distinct(~iso8601.is_valid(pl.col("x"), "moment"), texts).fill_null(False)
            implausible = of_distinct(iso8601.has_implausible_year(pl.col("x")), texts).fill_null(False)
            self.refuse_variable(invalid, name, "is not an ISO 8601 date")
            self.doubt_variable(implausible, name, iso8601.IMPLAUSIBLE)

    def meets(self, parameter: str = FIRST) -> pl.Series:
        word = self.word(parameter)
        return mask_of(parse_clauses(word) if word else [], self.data, self.height)

    def theirs(self, parameter: str = FIRST) -> str:
        """The name in `other` of a variable of the other dataset."""
        return self.names(parameter)[0].partition(".")[2]

    def refuse(self, rows: pl.Series, cause: str, parameter: str = FIRST) -> None:
        """Reports the values of that parameter's variable in these rows. The build then fails."""
        if rows.any():
            self.refuse_variable(rows.fill_null(False), self.names(parameter)[0], cause)

    def doubt(self, rows: pl.Series, cause: str, parameter: str = FIRST) -> None:
        """As `refuse`, but as a warning."""
        if rows.any():
            self.doubt_variable(rows.fill_null(False), self.names(parameter)[0], cause)

    def span(self, parameter: str = FIRST) -> tuple[pl.Series, pl.Series]:
        """The first and the last day that a date can be. Empty where not even its year is known."""
        whole, values = self.day(parameter), self.values(parameter)
        if values.dtype != pl.String:
            return whole, whole
        first, last = (_as_days(of_distinct(one, values)) for one in iso8601.date_span(pl.col("x")))
        return first, last

    def of_subjects(self, found: pl.DataFrame, by: str = "by") -> pl.Series:
        """The last column of `found`, which has a row for each value of the variables `by`, for each of these rows."""
        keys, value = self.names(by), found.to_series(-1)
        if not keys:
            return pl.repeat(value[0] if len(value) else None, self.height, dtype=value.dtype, eager=True)
        current = [pl.col(name).fill_null("") for name in keys if name.startswith(THIS)]  # here empty matches empty
        here, there = (pl.DataFrame([as_text(side[name]) for name in keys]) for side in (self.data, found))
        here, there = here.with_columns(current), there.with_columns(current)
        return here.join(there.with_columns(value.alias("~value")), on=keys, how="left", maintain_order="left")[
            "~value"
        ]


def days_of(values: pl.Series) -> pl.Series:
    if values.dtype == pl.Float64:
        return values
    return _as_days(of_distinct(iso8601.complete_date(pl.col("x")), values))


def _as_days(dates: pl.Series) -> pl.Series:
    return tidy(dates.to_frame()).to_series()


def date_rank(date: pl.Expr, is_last: bool) -> pl.Expr:
    """A partial date goes before, or after, all that it can be. Of one day, a date with a time is the outermost."""
    is_whole = iso8601.complete_date(date).is_not_null()
    outermost = iso8601.date_span(date)[is_last].dt.to_string("%F")
    if is_last:
        return pl.when(is_whole).then(date).otherwise(outermost + "~")  # ~ sorts after all that can follow
    return pl.when(is_whole).then(date + "~").otherwise(outermost)


def rounded(values: pl.Series, digits: float | None) -> pl.Series:
    """A half goes away from zero, as in SAS, and so does what is a half but for binary rounding."""
    if digits is None:
        return values.round_sig_figs(14)
    scale = 10.0 ** int(digits)
    return (values * scale).round_sig_figs(14).round(mode="half_away_from_zero") / scale + 0.0
