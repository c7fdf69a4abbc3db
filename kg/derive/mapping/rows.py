"""A dataset's rows while it is built. Each knows its row of its source, so that any value can be traced to its cell."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from kg.derive.mapping.conditions import mask_of, tested_in
from kg.derive.mapping.plan import SOURCE, VALUE, DatasetPlan, Origin, Read, Value
from kg.derive.mapping.records import Source
from kg.derive.mapping.step import in_order
from kg.errors import InputError
from kg.formats.datasets.frames import as_text
from kg.formats.definexml.clauses import parse_clauses
from kg.standards.cosmos.where import Clause

Columns = Mapping[str, pl.Series]
Fetch = Callable[[Origin], Columns]


@dataclass
class Block:
    """Rows of one source, for one value or for none. `joined` has the row of each joined source that goes with them."""

    source: Source
    origin: Origin
    rows: pl.Series
    value: Value | None = None
    joined: list[tuple[Source, Origin, pl.Series]] = field(default_factory=list)

    def cells(self, name: str, fetch: Fetch) -> tuple[Origin, str, pl.Series] | None:
        """The column that a name stands for here, with the rows of it."""
        file, _, name = name.rpartition(".")
        prefixed = [f"{self.value.prefix}_{name}"] if self.value and self.value.prefix else []
        for column in () if file else (*prefixed, name):
            if column in fetch(self.origin):
                return self.origin, column, self.rows
        in_joins = (
            (origin, name, rows)
            for source, origin, rows in self.joined
            if file in ("", source.name) and name in fetch(origin)
        )
        return next(in_joins, None)

    def only(self, kept: pl.Series) -> "Block":
        joined = [(source, origin, rows.filter(kept)) for source, origin, rows in self.joined]
        return replace(self, rows=self.rows.filter(kept), joined=joined)


@dataclass
class Rows:
    blocks: list[Block]
    fetch: Fetch
    columns: dict[str, pl.Series] = field(default_factory=dict)
    values: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))

    @property
    def height(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    def spans(self) -> Iterator[tuple[Block, int]]:
        start = 0
        for block in self.blocks:
            yield block, start
            start += len(block.rows)

    def source_column(self, name: str) -> pl.Series:
        found = [block.cells(name, self.fetch) for block in self.blocks]
        pieces = [self.fetch(one[0])[one[1]].gather(one[2]) if one else None for one in found]
        kinds = {one.dtype for one in pieces if one is not None and one.is_not_null().any()}
        kind = (
            next(iter(kinds))
            if len(kinds) == 1
            else next((p.dtype for p in pieces if p is not None and not kinds), pl.String())
        )
        whole = [
            pl.repeat(None, len(block.rows), dtype=kind, eager=True)
            if one is None
            else as_text(one)
            if kind == pl.String
            else one.cast(kind)
            for block, one in zip(self.blocks, pieces, strict=True)
        ]
        return pl.concat(whole) if whole else pl.Series(dtype=pl.String)

    def row_column(self, name: str) -> pl.Series:
        if name == VALUE:
            return self.values
        assert name == SOURCE
        ids = (pl.repeat(block.source.id or block.origin.name, len(block.rows), eager=True) for block in self.blocks)
        return pl.concat(ids)

    def keep(self, kept: pl.Series) -> None:
        self.blocks = [block.only(kept.slice(start, len(block.rows))) for block, start in self.spans()]
        self.columns = {name: column.filter(kept) for name, column in self.columns.items()}
        self.values = self.values.filter(kept)


Reader = Callable[[Rows, Read], pl.Series]


def make_rows(plan: DatasetPlan, fetch: Fetch, height_of: Callable[[Origin], int], read: Reader) -> Rows:
    maker, blocks = _RowMaker(plan, fetch, height_of, read), []
    for source, origin in plan.sources:
        selected = maker.selected(source, origin)
        if plan.has_plain_rows:
            blocks.append(selected)
        blocks += [maker.repeated(selected, value) for value in plan.values if value.repeats]
    rows = Rows(blocks, fetch)
    maker.assign_values(rows)
    return rows


@dataclass
class _RowMaker:
    plan: DatasetPlan
    fetch: Fetch
    height_of: Callable[[Origin], int]
    read: Reader

    def selected(self, source: Source, origin: Origin) -> Block:
        """The source's rows that meet `where`, are of subjects in ADSL, and are chosen by `pick`."""
        block = Block(source, origin, pl.int_range(self.height_of(origin), dtype=pl.UInt32, eager=True))
        for join, other in self.plan.joins:
            block.joined.append((join, other, _matches(block, join, other, self.fetch, self.height_of(other))))
        rows = Rows([block], self.fetch)
        chosen = self._meeting(rows, parse_clauses(source.where) if source.where else [])
        if subjects := self.plan.row_reads.get("ADSL.USUBJID"):
            chosen &= self.read(rows, subjects).is_not_null()
        block = block.only(chosen)
        if source.pick:
            keys = self._columns(Rows([block], self.fetch), [*source.by, *source.order])
            block = block.only(_picked(keys, source))
        return block

    def repeated(self, block: Block, value: Value) -> Block:
        """The rows once more for one value, such as a test of a wide file, where they hold something of it."""
        rows = Rows([replace(block, value=value)], self.fetch)
        is_present = pl.repeat(not value.present_if, rows.height, eager=True)
        for name in value.present_if:
            is_present |= rows.source_column(name).is_not_null()
        return rows.blocks[0].only(self._meeting(rows, value.where) & is_present)

    def assign_values(self, rows: Rows) -> None:
        """A row has the value of its block, or else the first value whose condition it meets."""
        rows.values = pl.concat(
            pl.repeat(block.value.id if block.value else None, len(block.rows), dtype=pl.String, eager=True)
            for block in rows.blocks
        )
        by_condition = [value for value in self.plan.values if not value.repeats]
        for value in by_condition:
            rows.values = rows.values.set(self._meeting(rows, value.where) & rows.values.is_null(), value.id)
        if rows.values.has_nulls() and self.plan.is_collected:
            exact = {value.name for value in self.plan.stated.values if value.where}
            for value in by_condition:
                if value.id not in exact:
                    meets = self._meeting(rows, value.where, any_case=True)
                    rows.values = rows.values.set(meets & rows.values.is_null(), value.id)

    def _columns(self, rows: Rows, names: list[str]) -> pl.DataFrame:
        return pl.DataFrame({name: self.read(rows, self.plan.row_reads[name]) for name in names})

    def _meeting(self, rows: Rows, clauses: list[Clause], any_case: bool = False) -> pl.Series:
        data = self._columns(rows, tested_in(clauses))
        if any_case:
            data, clauses = data.with_columns(pl.col(pl.String).str.to_uppercase()), list(map(_in_capitals, clauses))
        return mask_of(clauses, data, rows.height)


def _in_capitals(clause: Clause) -> Clause:
    """Collected text is recoded whatever its case, so `Sysbp` must find the value of SYSBP."""
    return Clause(
        tuple(replace(condition, values=tuple(map(str.upper, condition.values))) for condition in clause.conditions)
    )


def _picked(keys: pl.DataFrame, source: Source) -> pl.Series:
    ordered = in_order(keys.with_row_index("~row"), source.order)
    chosen = ordered.unique(source.by, keep="first" if source.pick == "first" else "last")["~row"]
    return pl.int_range(keys.height, dtype=pl.UInt32, eager=True).is_in(chosen.implode())


def _matches(block: Block, join: Source, other: Origin, fetch: Fetch, height: int) -> pl.Series:
    """For each row, the one row of the joined source; null where there is none."""
    clauses, theirs, ours = parse_clauses(join.where) if join.where else [], fetch(other), fetch(block.origin)
    label = other.frame.file if other.frame else other.name
    for name in (*join.by, *join.order, *tested_in(clauses)):
        if name not in theirs or (name in join.by and name not in ours):
            raise InputError(f"cannot be joined to {block.origin.name}, as one of them has no column {name}", label)
    data = pl.DataFrame({name: theirs[name] for name in (*join.by, *join.order, *tested_in(clauses))})
    data = data.with_row_index("~theirs").filter(mask_of(clauses, data, height))
    data = data.filter(_picked(data, join)) if join.pick else data
    right = pl.DataFrame([data["~theirs"], *(as_text(data[name]) for name in join.by)]).drop_nulls()
    if len(repeats := right.filter(~pl.struct(join.by).is_first_distinct())["~theirs"]):
        cause = f"has the same {', '.join(join.by)} as an earlier row, so the join is ambiguous."
        raise InputError(f"{cause} Choose one row with `pick` and `order`.", label, f"row {repeats[0] + 1}")
    left = pl.DataFrame([as_text(ours[name]).alias(name) for name in join.by])
    return left.join(right, on=join.by, how="left", maintain_order="left")["~theirs"]
