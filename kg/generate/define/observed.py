"""What a column's values say of its type, length and digits."""

from dataclasses import dataclass

import polars as pl

from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import Frame, as_text

_PLAIN_INTEGER = r"^[+-]?(0|[1-9][0-9]*)$"  # 001 is a code
_PLAIN_NUMBER = r"^[+-]?((0|[1-9][0-9]*)(\.[0-9]+)?|\.[0-9]+)$"


@dataclass(frozen=True)
class Observed:
    """`values` are the distinct ones, as text."""

    values: pl.Series
    data_type: str
    length: int
    digits: int | None
    complete: bool


def observe(frame: Frame, column: pl.Series, by_look: bool) -> Observed:
    """With `by_look`, text that is all numbers or all dates has that type."""
    is_numeric = column.dtype == pl.Float64
    values = as_text((column.filter(column.is_finite()) if is_numeric else column).drop_nulls().unique().sort())
    kind = "text"
    if is_numeric or (by_look and len(values) and values.str.contains(_PLAIN_NUMBER).all()):
        kind = "integer" if values.str.contains(_PLAIN_INTEGER).all() else "float"
    elif by_look and len(values) and _are_dates(values):
        kind = "date" if (values.str.len_chars() == len("2024-01-01")).all() else "datetime"
    sizes = values.str.len_chars() if frame.one_byte else values.str.len_bytes()
    digits = values.str.extract(r"\.([0-9]+)$").str.len_chars().fill_null(0) if kind == "float" else None
    most = max(digits, default=0) if digits is not None else None
    length = max(sizes.unique(), default=1)
    if most is not None and is_numeric:  # room for the longest whole part beside the longest fraction
        length = max(length, max(values.str.extract("^([^.]*)").str.len_chars()) + most + (most > 0))
    return Observed(values, kind, length, most, not column.has_nulls())


def _are_dates(values: pl.Series) -> bool:
    return bool(pl.select(iso8601.complete_date(pl.lit(values)).is_not_null().all()).item())
