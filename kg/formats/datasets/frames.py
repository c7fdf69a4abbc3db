"""A dataset as polars holds it. Whatever its format, a column is text or a float, and an empty value is null."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

import polars as pl

from kg.files.values import NUMBER

T = TypeVar("T", pl.Series, pl.Expr)
INTEGER = r"^[+-]?[0-9]+$"


@dataclass(frozen=True, eq=False)
class Flaw:
    """Values of one column that were stored amiss. `rows` count from 0, and `cause` follows the value in a sentence."""

    rule: str
    column: str
    rows: pl.Series
    cause: str


@dataclass(eq=False)
class Frame:
    """`typed` is False for a format that holds only text. `name` is the one inside the file, if it has one.

    `temporal` says which numbers are a date, a datetime or a time. `floats` are not integers even if whole.
    `is_transport` says that it is from an XPT file, or is to become one.
    """

    file: str
    data: pl.DataFrame
    name: str | None = None
    label: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    typed: bool = True
    one_byte: bool = False
    decimal_comma: bool = False
    temporal: dict[str, str] = field(default_factory=dict)
    keys: Sequence[str] = ()
    floats: Sequence[str] = ()
    delimiter: str | None = None
    is_transport: bool = False
    flaws: list[Flaw] = field(default_factory=list)

    @classmethod
    def empty(cls, name: str) -> "Frame":
        return cls(name, pl.DataFrame(), typed=False)

    def is_numeric(self, name: str) -> bool:
        return self.data.schema[name] == pl.Float64

    def length(self, name: str) -> pl.Expr:
        """In bytes of the file's encoding."""
        return pl.col(name).str.len_chars() if self.one_byte else pl.col(name).str.len_bytes()

    def distinct(self, name: str) -> list[str]:
        return as_text(self.data[name].drop_nulls().unique().sort()).to_list() if name in self.data else []

    def as_number(self, name: str) -> pl.Expr:
        """Of a column of text; NaN where that is no number."""
        text = pl.when(pl.col(name).str.strip_chars() != ".").then(
            pl.col(name).str.strip_chars()
        )  # SAS's missing value
        return to_number(text.str.replace(",", ".", literal=True) if self.decimal_comma else text)


def is_ascii(text: T) -> T:
    return text.str.len_bytes() == text.str.len_chars()


def to_number(text: pl.Expr) -> pl.Expr:
    number = text.cast(pl.Float64, strict=False)
    return pl.when(text.str.contains(NUMBER)).then(number).when(text.is_not_null()).then(float("nan"))


def number_text(number: float) -> str:
    """To the 15 digits that every format keeps, with no exponent."""
    return f"{Decimal(f'{number + 0.0:.15g}'):f}"


def as_text(values: pl.Series) -> pl.Series:
    if values.dtype == pl.String:
        return values
    distinct = values.drop_nulls().unique()
    texts = pl.Series(list(map(number_text, distinct)), dtype=pl.String)
    return values.replace_strict(distinct, texts, default=None, return_dtype=pl.String)


def temporal_in(data: pl.DataFrame) -> dict[str, str]:
    names = {pl.Date: "date", pl.Datetime: "datetime", pl.Time: "time"}
    return {column: name for column, kind in data.schema.items() for own, name in names.items() if kind == own}


def tidy(data: pl.DataFrame) -> pl.DataFrame:
    """As SAS would hold it: no blanks at the end of a text, and dates and times as numbers counted from 1960."""
    return data.select(_tidied(pl.col(name), kind).alias(name) for name, kind in data.schema.items())


_DAYS_BEFORE_1970 = 3653


def _tidied(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind == pl.Date:
        return (column.cast(pl.Int32) + _DAYS_BEFORE_1970).cast(pl.Float64)
    if kind == pl.Datetime:
        return column.dt.replace_time_zone(None).dt.epoch("us") / 1e6 + _DAYS_BEFORE_1970 * 86_400
    if kind == pl.Time:
        return column.cast(pl.Int64) / 1e9
    if kind == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if kind == pl.Float32:  # by way of its shortest text, or 0.1 would become 0.10000000149
        column = column.cast(pl.String)
    if kind.is_numeric() or kind == pl.Boolean:
        return column.cast(pl.Float64).fill_nan(None)
    text = column.cast(pl.String).str.strip_chars_end(" ")
    return pl.when(text != "").then(text)


def as_temporal(numbers: pl.Expr, kind: str) -> pl.Expr:
    """SAS's numbers as the date, time or datetime that they stand for."""
    if kind == "date":
        return as_date(numbers)
    clock = (numbers % 86_400 * 1e9).round().cast(pl.Int64).cast(pl.Time)
    return clock if kind == "time" else as_date(numbers // 86_400).dt.combine(clock)


def as_date(days: pl.Expr) -> pl.Expr:
    """Of a SAS date."""
    return (days - _DAYS_BEFORE_1970).cast(pl.Int32).cast(pl.Date)
