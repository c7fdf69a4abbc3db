"""Every collected value is mapped, declared not submitted, or lost. A value that cannot be converted is refused."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from kg.derive.mapping.conditions import mask_of, tested_in
from kg.derive.mapping.inputs import Inputs
from kg.derive.mapping.records import Unsubmitted
from kg.errors import InputError, suggestion
from kg.files.output import Sheet
from kg.formats.datasets.frames import Frame
from kg.formats.definexml.clauses import parse_clauses

_IDENTIFIERS = ("STUDYID", "SITEID", "SUBJID", "USUBJID")


@dataclass(frozen=True, eq=False)
class Cells:
    """Some rows of one column of a file, counted from 0."""

    frame: Frame
    column: str
    rows: pl.Series


@dataclass(frozen=True, eq=False)
class Problem:
    """`shown` are the values to name where they are not the cells' own."""

    rule: str
    cells: Cells
    cause: str
    shown: pl.Series | None = None


def flaws_of(inputs: Inputs) -> Iterator[Problem]:
    for frame in inputs.frames():
        yield from (Problem(flaw.rule, Cells(frame, flaw.column, flaw.rows), flaw.cause) for flaw in frame.flaws)


@dataclass
class Account:
    file: str
    column: str
    values: int
    mapped: int
    not_submitted: int
    lost: Cells
    targets: list[str]


@dataclass
class ValueReconciliation:
    used: dict[tuple[Frame, str], list[tuple[str, pl.Series]]] = field(default_factory=dict)

    def use(self, cells: Cells, target: str) -> None:
        self.used.setdefault((cells.frame, cells.column), []).append((target, cells.rows))

    def accounts(self, inputs: Inputs, unsubmitted: Sequence[Unsubmitted]) -> Iterator[Account]:
        for name, frame in ((name, frame) for name, frames in inputs.collected.items() for frame in frames):
            declared = list(_declared(name, frame, unsubmitted))
            for column in frame.data:
                uses = [(target, rows) for target, rows in self.used.get((frame, column.name), ()) if len(rows)]
                filled, mapped = column.is_not_null(), pl.repeat(False, len(column), eager=True)
                for _, rows in uses:
                    mapped = mapped.scatter(rows.drop_nulls(), True)
                left_out = pl.repeat(False, len(column), eager=True)
                for own, within in declared:
                    left_out = left_out | within if not own or column.name in own else left_out
                rest = filled & ~mapped
                counts = (int(one.sum()) for one in (filled, filled & mapped, rest & left_out))
                lost = Cells(frame, column.name, (rest & ~left_out).arg_true())
                yield Account(frame.file, column.name, *counts, lost, sorted({target for target, _ in uses}))  # type: ignore[call-arg, arg-type]


def _declared(name: str, frame: Frame, stated: Sequence[Unsubmitted]) -> Iterator[tuple[list[str], pl.Series]]:
    """CDASH says that a log's leading question is not submitted. Nor is whom its answer N is of."""
    data = frame.data
    for question in (column for column in data.columns if len(column) == 4 and column.endswith("YN")):
        yield [question], pl.repeat(True, data.height, eager=True)
        yield list(_IDENTIFIERS), data[question].str.to_uppercase().is_in(["N", "NO"]).fill_null(False)
    for one in (one for one in stated if one.name == name):
        clauses = parse_clauses(one.where) if one.where else []
        for column in (column for column in (*one.columns, *tested_in(clauses)) if column not in data):
            raise InputError(
                f"{name} has no column {column}.{suggestion(column, data.columns)}", "the mapping", "not_submitted"
            )
        yield one.columns, mask_of(clauses, data, data.height)


def accounts_sheet(accounts: Sequence[Account], names: dict[str, str]) -> Sheet:
    header = ("file", "column", "values", "mapped", "not submitted", "lost", "goes to")
    rows = [
        [
            names.get(one.file, one.file),
            one.column,
            one.values,
            one.mapped,
            one.not_submitted,
            len(one.lost.rows),
            " ".join(one.targets),
        ]
        for one in accounts
    ]
    return Sheet("Collected values", header, rows)  # type: ignore[arg-type]
