"""Which rows meet a where clause. It is asked of each distinct combination of the tested variables, not of each row."""

import operator
from collections.abc import Iterable, Sequence
from functools import reduce

import polars as pl

from kg.formats.datasets.frames import to_number
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import DIGITS, ORDERINGS, Condition

ROWS = "~rows"


def numbers_in(values: Iterable[str]) -> list[float]:
    found = pl.select(to_number(pl.lit(pl.Series(list(values), dtype=pl.String)))).to_series()
    return found.drop_nans().drop_nulls().to_list()


def is_among(column: pl.Expr, numeric: bool, values: Iterable[str]) -> pl.Expr:
    """Null where the column is."""
    if not numeric:
        return column.is_in(pl.Series(list(values), dtype=pl.String).implode())
    listed = pl.Series(numbers_in(values), dtype=pl.Float64).round_sig_figs(DIGITS)
    return column.round_sig_figs(DIGITS).is_in(listed.implode())


def compared(column: pl.Expr, numeric: bool) -> pl.Expr:
    """As `compared_text`, but the missing value is null."""
    if numeric:
        return column.fill_nan(None).round_sig_figs(DIGITS)
    return pl.when(~column.str.strip_chars().is_in(["", "."])).then(column.str.strip_chars_end(" "))


def meets(condition: Condition, schema: pl.Schema) -> pl.Expr:
    """`Condition.holds` for a whole column. An absent variable is an empty one."""
    name, values = condition.variable, condition.compared
    numeric = schema.get(name) == pl.Float64
    column = compared(pl.col(name) if name in schema else pl.repeat(None, pl.len(), dtype=pl.String), numeric)
    if condition.comparator not in ORDERINGS:
        among = is_among(column, numeric, values).fill_null("" in values)
        return among if condition.lists_values else ~among
    if values[0] == "":
        sides = column.is_not_null().cast(pl.Int8), pl.lit(0)
    elif condition.number is not None:
        sides = compared(column if numeric else to_number(column), True), compared(pl.lit(condition.number), True)
    else:
        sides = column, pl.lit(None if numeric else values[0])
    ordered: pl.Expr = ORDERINGS[condition.comparator](*sides)
    return ordered.fill_null(False)


class RecordFilter:
    def __init__(self, data: pl.DataFrame, clauses: Iterable[Clause]) -> None:
        distinct = list(dict.fromkeys(clauses))
        conditions = list(dict.fromkeys(one for clause in distinct for one in clause.conditions))
        names = [name for name in dict.fromkeys(one.variable for one in conditions) if name in data]
        numbered = data.with_row_index(ROWS).select(ROWS, *names)
        self.table = numbered.group_by(names).agg(ROWS) if names else numbered.select(pl.col(ROWS).implode())
        masks = self.table.select(meets(one, data.schema).alias(str(n)) for n, one in enumerate(conditions))
        self._met = dict(zip(conditions, masks, strict=True))
        self._all = pl.repeat(True, self.table.height, eager=True)

    def meeting(self, clauses: Sequence[Clause]) -> pl.Series:
        """For each case, whether it meets any of them."""
        each = (reduce(operator.and_, map(self._met.__getitem__, one.conditions), self._all) for one in clauses)
        return reduce(operator.or_, each, ~self._all)

    def rows(self, cases: pl.Series) -> pl.Series:
        """Their positions in the dataset, in order."""
        return self.table[ROWS].filter(cases).explode(empty_as_null=False).sort()
