"""Conditions on records. They are where clauses, in which a value such as {TRTSDT} stands for a variable.

In a condition on another dataset, a name is that dataset's variable, and THIS.ADT is the current record's.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

import polars as pl

from kg.errors import InputError
from kg.formats.datasets.frames import to_number
from kg.formats.datasets.iso8601 import complete_date
from kg.formats.datasets.record_filter import compared, meets, numbers_in
from kg.standards import iso8601
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import ORDERINGS, Condition

THIS = "THIS."
_VARIABLE = re.compile(r"\{\s*([\w.]+)\s*\}")
_HOLDS_NAMES = re.compile(r"(?<!ARM)CD$|(NAM|NAME|VAR|TEST|PARAM|CAT|DECOD|TERM|DOMAIN|ID|U|UNIT|VALUE|SOURCE)$")
_COMPARISONS = {"EQ": pl.Expr.eq_missing, "NE": pl.Expr.ne_missing, **ORDERINGS}


def _compared_with(condition: Condition) -> str | None:
    match = _VARIABLE.fullmatch(condition.values[0]) if condition.comparator in _COMPARISONS else None
    return match[1].upper() if match else None


def _conditions(clauses: Iterable[Clause]) -> Iterator[Condition]:
    return (one for clause in clauses for one in clause.conditions)


def tested_in(clauses: Iterable[Clause]) -> list[str]:
    names = (name for one in _conditions(clauses) for name in (one.variable, _compared_with(one)))
    return list(dict.fromkeys(filter(None, names)))


def check_conditions(clauses: Iterable[Clause], dataset: str | None = None) -> None:
    """Refuses what would run, and not mean what it seems to. `dataset` is given where they are on its own records."""

    def plain(name: str) -> str:
        return name.removeprefix(THIS).removeprefix(f"{dataset}.") if dataset else name

    for one in _conditions(clauses):
        name, other, is_ordering = one.variable, _compared_with(one), one.comparator in ORDERINGS
        written = f"{name} {one.comparator} {', '.join(one.values)}"
        if (other and plain(other) == plain(name)) or one.values[0].upper().removeprefix(THIS) == name:
            raise InputError(
                f"`{written}` compares {name} with itself. In the `where` of a keyword that reads other records, "
                f"write {{THIS.{plain(name)}}} for the current record's value."
            )
        if not other and one.values[0].upper().startswith(THIS):
            raise InputError(f"in `{written}`, {one.values[0]} is taken as text. Write {{{one.values[0]}}}.")
        if not other and any(map(_VARIABLE.search, one.values)):
            raise InputError(f"in `{written}`, a variable in braces must stand alone after EQ, NE, LT, LE, GT or GE")
        bound = one.compared[0]
        if not other and is_ordering and name.endswith("DTC") and bound and not iso8601.is_valid(bound, "point"):
            raise InputError(f"in `{written}`, {bound} is no ISO 8601 date. For a variable, write {{{bound}}}.")


def check_bare_names(text: str, clauses: Iterable[Clause], is_variable: Callable[[str], bool]) -> None:
    """Refuses `ARM NE ACTARM`, which tests for the word ACTARM. In `PARAMCD EQ BMI` the word is meant."""
    for one in _conditions(clauses):
        word = one.values[0]
        may_slip = one.comparator in _COMPARISONS and not _HOLDS_NAMES.search(one.variable) and len(word) > 2
        if may_slip and word.isupper() and not re.search(f"[\"']{re.escape(word)}[\"']", text) and is_variable(word):
            raise InputError(
                f"in `{one.variable} {one.comparator} {word}`, {word} is also a variable. Write {{{word}}} for that "
                f'variable, or "{word}" for the word.'
            )


def mask_of(clauses: Sequence[Clause], data: pl.DataFrame, height: int) -> pl.Series:
    """With no clause, every row."""
    if not clauses:
        return pl.repeat(True, height, eager=True)
    check_conditions(clauses)
    each = (reduce(operator.and_, (_meets(one, data) for one in clause.conditions)) for clause in clauses)
    return data.select(reduce(operator.or_, each)).to_series()


def _meets(condition: Condition, data: pl.DataFrame) -> pl.Expr:
    name, other = condition.variable, _compared_with(condition)
    values, numeric = [value for value in condition.compared if value], data.schema[name] == pl.Float64
    if other and data.schema[name] != data.schema[other]:
        raise InputError(f"{name} and {other} cannot be compared, as one is text and the other a number or date")
    if other:
        sides = [compared(pl.col(one), numeric) for one in (name, other)]
        both: pl.Expr = _COMPARISONS[condition.comparator](*(sides if numeric else _comparable(sides, condition)))
        return both.fill_null(False)
    if numeric and len(numbers_in(values)) < len(values):
        raise InputError(f"`{condition}` compares {name} with text, but {name} is a number or date")
    return meets(condition, data.schema)


def _comparable(sides: list[pl.Expr], condition: Condition) -> list[pl.Expr]:
    """Of two dates, a time counts only as far as both have one. Two numbers in text are ordered as numbers."""
    are_dates = pl.all_horizontal(complete_date(one).is_not_null() for one in sides)
    shared = pl.min_horizontal(one.str.len_chars() for one in sides)
    texts = [pl.when(are_dates).then(one.str.head(shared)).otherwise(one) for one in sides]
    if condition.comparator not in ORDERINGS:
        return texts
    left, right = (to_number(one).fill_nan(None) for one in sides)
    by_text = (texts[0] > texts[1]).cast(pl.Int8) - (texts[0] < texts[1]).cast(pl.Int8)
    return [(left - right).fill_null(by_text), pl.lit(0)]
