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
    wanted = list(expectations)
    scopes: dict[Scope, list[Expectation]] = {}
    for one in wanted:
        scopes.setdefault(one.scope, []).append(one)
    cases = RecordFilter(data, (clause for scope in scopes for item in scope.items for clause in item))
    broken: dict[Expectation, pl.Series] = {}
    for scope, own in scopes.items():
        met = sum((cases.meeting(item).cast(pl.Int32) for item in scope.items), cases.meeting(()).cast(pl.Int32))
        within = met.is_between(scope.least, scope.most)
        if not within.any():
            continue
        rows = None if within.all() else cases.rows(within)
        names = dict.fromkeys(name for one in own for name in one.broken.meta.root_names())
        part = data if rows is None else data.select(*names)[rows]
        masks = part.select(one.broken.fill_null(False).alias(str(number)) for number, one in enumerate(own))
        for one, mask in zip(own, masks, strict=True):
            if mask.any():
                broken[one] = mask.arg_true() if rows is None else rows.filter(mask)
    reported: dict[tuple[str, str], list[pl.Series]] = {}
    alike: dict[tuple[str, str, str], list[Expectation]] = {}
    for one in (one for one in wanted if one in broken):
        alike.setdefault((one.rule, one.variable, one.message), []).append(one)
    for (rule, variable, _), own in alike.items():
        rows = pl.concat([broken[one] for one in own]).unique().sort()
        if earlier := reported.setdefault((rule, variable), []):
            rows = rows.filter(~rows.is_in(pl.concat(earlier).implode()))
        earlier.append(rows)
        cited = {found.id: found for one in own for found in one.specializations}
        shown = data.select(own[0].shown or [variable])[rows]
        yield from grouped(shown, replace(own[0], specializations=list(cited.values())), rows, most_values)


def grouped(shown: pl.DataFrame, one: Expectation, rows: pl.Series, most_values: int) -> Iterator[Fault]:
    """One for each value. Past `most_values` the commonest share one, so that a rare value still stands out."""
    names = shown.columns
    groups = shown.with_columns((rows + 1).alias("~rows")).group_by(names).agg("~rows")
    groups = groups.sort(pl.col("~rows").list.len(), pl.col("~rows").list.first())
    most = groups.height if groups.height <= most_values + 1 else most_values
    single, rest = groups.head(most), groups.slice(most)
    texts = zip(*(as_text(single[name]) for name in names), strict=True)
    for values, own in zip(texts, single["~rows"], strict=True):
        value = ", ".join(text or "" for text in values) if one.shown else values[0]
        start = "It" if value is None else f"({value})" if one.shown else repr(value)
        yield Fault(one.rule, one.variable, f"{start} {one.message}", value, own, one.specializations)
    if rest.height:
        own = rest["~rows"].explode(empty_as_null=False).sort()
        message = f"Each of {rest.height:,} {'other' if most else 'different'} values {one.message}"
        yield Fault(one.rule, one.variable, message, None, own, one.specializations)
