"""What is expected of a dataset's values, and the rows that fall short of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from kg.formats.datasets.frames import as_text
from kg.formats.datasets.record_filter import RecordFilter
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.where import Clause

EVERY_ROW = (Clause(()),)
Item = tuple[Clause, ...]
"""The where clauses of one item. A row is the item's if it meets any."""


@dataclass(frozen=True)
class Scope:
    """The rows that are of `items`: of any, of none, or of several."""

    items: tuple[Item, ...] = (EVERY_ROW,)
    least: int = 1
    most: int = 1 << 30

    @classmethod
    def of(cls, *clauses: Clause) -> "Scope":
        return cls((clauses,))


@dataclass(frozen=True, eq=False)
class Expectation:
    """`message` follows the value. `shown` are the variables that make up the value, if more than `variable`."""

    rule: str
    variable: str
    broken: pl.Expr
    message: str
    scope: Scope = Scope()
    specializations: Sequence[Specialization] = ()
    shown: Sequence[str] = ()


@dataclass(eq=False)
class Fault:
    """Rows that are wrong in one way. They count from 1; a fault of a whole dataset or variable has none."""

    rule: str
    variable: str | None
    message: str
    value: str | None = None
    rows: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.UInt32))
    specializations: Sequence[Specialization] = ()


def faults_of(data: pl.DataFrame, expectations: Iterable[Expectation], most_values: int) -> Iterator[Fault]:
    """A cell is reported once by each rule, for the first expectation that it breaks."""
    expectations = list(expectations)
    broken = _breaking_rows(data, expectations)
    by_message: dict[tuple[str, str, str], list[Expectation]] = {}
    for expectation in expectations:
        if expectation in broken:
            by_message.setdefault((expectation.rule, expectation.variable, expectation.message), []).append(expectation)
    reported: dict[tuple[str, str], list[pl.Series]] = {}
    for (rule, variable, _), alike in by_message.items():
        rows = pl.concat([broken[expectation] for expectation in alike]).unique().sort()
        if earlier := reported.setdefault((rule, variable), []):
            rows = rows.filter(~rows.is_in(pl.concat(earlier).implode()))
        earlier.append(rows)
        cited = {source.id: source for expectation in alike for source in expectation.specializations}
        shown = data.select(alike[0].shown or [variable])[rows]
        yield from grouped(shown, replace(alike[0], specializations=list(cited.values())), rows, most_values)


def _breaking_rows(data: pl.DataFrame, expectations: list[Expectation]) -> dict[Expectation, pl.Series]:
    """For each expectation that is broken, the rows that break it, counted from 0."""
    by_scope: dict[Scope, list[Expectation]] = {}
    for expectation in expectations:
        by_scope.setdefault(expectation.scope, []).append(expectation)
    records = RecordFilter(data, (clause for scope in by_scope for item in scope.items for clause in item))
    broken: dict[Expectation, pl.Series] = {}
    for scope, members in by_scope.items():
        met = sum((records.meeting(item).cast(pl.Int32) for item in scope.items), records.meeting(()).cast(pl.Int32))
        within = met.is_between(scope.least, scope.most)
        if within.any():
            broken.update(_breaking_among(data, None if within.all() else records.rows(within), members))
    return broken


def _breaking_among(
    data: pl.DataFrame, rows: pl.Series | None, expectations: list[Expectation]
) -> Iterator[tuple[Expectation, pl.Series]]:
    """Tests all of them in one pass over `rows`. None stands for every row."""
    conditions = [expectation.broken for expectation in expectations]
    names = dict.fromkeys(name for condition in conditions for name in condition.meta.root_names())
    part = data if rows is None else data.select(*names)[rows]
    masks = part.select(condition.fill_null(False).alias(str(number)) for number, condition in enumerate(conditions))
    for expectation, mask in zip(expectations, masks, strict=True):
        if mask.any():
            yield expectation, mask.arg_true() if rows is None else rows.filter(mask)


def grouped(shown: pl.DataFrame, expectation: Expectation, rows: pl.Series, most_values: int) -> Iterator[Fault]:
    """One for each value. Past `most_values` the commonest share one, so that a rare value still stands out."""
    names = shown.columns
    groups = shown.with_columns((rows + 1).alias("~rows")).group_by(names).agg("~rows")
    groups = groups.sort(pl.col("~rows").list.len(), pl.col("~rows").list.first())
    most = groups.height if groups.height <= most_values + 1 else most_values
    single, rest = groups.head(most), groups.slice(most)
    texts = zip(*(as_text(single[name]) for name in names), strict=True)
    for values, numbers in zip(texts, single["~rows"], strict=True):
        value = ", ".join(text or "" for text in values) if expectation.shown else values[0]
        start = "It" if value is None else f"({value})" if expectation.shown else repr(value)
        yield Fault(
            expectation.rule,
            expectation.variable,
            f"{start} {expectation.message}",
            value,
            numbers,
            expectation.specializations,
        )
    if rest.height:
        numbers = rest["~rows"].explode(empty_as_null=False).sort()
        message = f"Each of {rest.height:,} {'other' if most else 'different'} values {expectation.message}"
        yield Fault(expectation.rule, expectation.variable, message, None, numbers, expectation.specializations)
