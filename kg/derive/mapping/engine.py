"""Runs a plan, a column at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from kg.derive.mapping.conditions import mask_of
from kg.derive.mapping.context import MappingContext
from kg.derive.mapping.order import KEPT, ROWS, in_sequence, needs_of, upstream
from kg.derive.mapping.other_records import take_other_records
from kg.derive.mapping.outline import fault
from kg.derive.mapping.plan import Case, DatasetPlan, Origin, Plan, Read, Target
from kg.derive.mapping.reconciliation import Cells, Problem, ValueReconciliation
from kg.derive.mapping.rows import Columns, Rows, make_rows
from kg.derive.mapping.step import Step, days_of, evaluated, in_order
from kg.errors import InputError
from kg.formats.datasets.frames import Frame, as_text, tidy, to_number
from kg.formats.datasets.tables import MOST_BYTES

NOT_CONVERTED, NO_SUBJECT, DOUBTFUL = "value-not-converted", "subject-unknown", "value-doubtful"


@dataclass
class Made:
    """`frames` have the written variables, supplemental ones too, in order. `values` has each row's value."""

    frames: dict[str, Frame] = field(default_factory=dict)
    values: dict[str, pl.Series] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    ledger: ValueReconciliation = field(default_factory=ValueReconciliation)


class Engine:
    def __init__(self, plan: Plan, setting: MappingContext) -> None:
        self.plan, self.setting, self.made = plan, setting, Made()
        self.rows: dict[str, Rows] = {}
        self._files: dict[Frame, Columns] = {}

    def run(self) -> Made:
        needs = needs_of(self.plan)
        written = [
            (name, target.name)
            for name, plan in self.plan.datasets.items()
            for target in plan.targets.values()
            if target.is_written
        ]
        needed = upstream(needs, [*written, *((name, KEPT) for name in self.plan.datasets)])
        needed |= {(name, key) for name, plan in self.plan.datasets.items() for key in plan.order}
        needed = upstream(needs, needed)
        for name, step in (node for node in in_sequence(needs) if node in needed):
            dataset = self.plan.datasets[name]
            try:
                if step == ROWS:
                    self.rows[name] = make_rows(dataset, self._columns, self._height, partial(self._read, of_rows=True))
                    self._count_join_keys(dataset)
                elif step == KEPT:
                    self._keep(dataset)
                else:
                    self.rows[name].columns[step] = self._variable(dataset, dataset.targets[step])
            except (InputError, ValueError, pl.exceptions.PolarsError) as error:
                if isinstance(error, InputError) and error.file:
                    raise
                raise fault(name, str(error).partition("\n")[0], None if step in (ROWS, KEPT) else step) from error
        for dataset in self.plan.datasets.values():
            self._finish(dataset)
        return self.made

    def _columns(self, origin: Origin) -> Columns:
        if not origin.frame:
            return self.rows[origin.name].columns
        if origin.frame not in self._files:
            self._files[origin.frame] = origin.frame.data.to_dict()
        return self._files[origin.frame]

    def _height(self, origin: Origin) -> int:
        return origin.frame.data.height if origin.frame else self.rows[origin.name].height

    def _dataset(self, name: str) -> Origin:
        return Origin(name, None if name in self.plan.datasets else self.plan.given[name])

    def _read(self, rows: Rows, read: Read, of_rows: bool = False) -> pl.Series:
        if read.kind == "own":
            return rows.columns[read.name]
        if read.kind != "subject":
            return (rows.source_column if read.kind == "source" else rows.row_column)(read.name)
        other = self._columns(self._dataset(read.dataset))
        theirs = pl.DataFrame({"USUBJID": other["USUBJID"], "~value": other[read.name]}).drop_nulls("USUBJID")
        if len(repeated := theirs.filter(pl.col("USUBJID").is_duplicated())["USUBJID"]):
            cause = f"{read.dataset}.{read.name} is ambiguous, as {read.dataset} has several records for {repeated[0]}."
            raise InputError(f"{cause} Correct the data, or choose a record with first, last or lookup.")
        ours = (rows.source_column("USUBJID") if of_rows else rows.columns["USUBJID"]).alias("USUBJID").to_frame()
        return ours.join(theirs, on="USUBJID", how="left", maintain_order="left")["~value"]

    def _count_join_keys(self, dataset: DatasetPlan) -> None:
        for block in self.rows[dataset.name].blocks:
            for source, origin, rows in block.joined:
                for name in (name for name in dict.fromkeys([*source.by, "STUDYID"]) if origin.frame):
                    self.made.ledger.use(Cells(origin.frame, name, rows), dataset.name)  # type: ignore[arg-type]

    def _keep(self, dataset: DatasetPlan) -> None:
        rows = self.rows[dataset.name]
        if dataset.keep:
            data = pl.DataFrame({name: self._read(rows, read) for name, read in dataset.keep_reads.items()})
            rows.keep(mask_of(dataset.keep, data, rows.height))
        if dataset.one_per:
            keys = pl.DataFrame({name: rows.columns[name] for name in (*dataset.one_per, *dataset.order)})
            first = in_order(keys.with_row_index("~row"), dataset.order).unique(dataset.one_per, keep="first")["~row"]
            rows.keep(pl.int_range(rows.height, dtype=pl.UInt32, eager=True).is_in(first.implode()))

    def _variable(self, dataset: DatasetPlan, target: Target) -> pl.Series:
        rows, pieces = self.rows[dataset.name], list[tuple[pl.Series, pl.Series]]()
        unassigned, fetched = pl.repeat(True, rows.height, eager=True), dict[Read, pl.Series]()
        for case in target.cases:
            applies = unassigned if case.value is None else unassigned & rows.values.eq_missing(case.value)
            if case.value and not applies.any():
                continue
            fetched |= {read: self._read(rows, read) for read in case.reads.values() if read not in fetched}
            data = pl.DataFrame({name: fetched[read] for name, read in case.reads.items()})
            considered, applies = applies.arg_true(), applies & mask_of(case.when, data, rows.height)
            positions, unassigned = applies.arg_true(), unassigned & ~applies
            self._count(dataset, target, case, positions, considered)
            values = self._derived(dataset, target, case, data.filter(applies) if data.width else data, positions)
            pieces.append((positions, self._typed(dataset, target, case, values, positions)))
        kinds = {values.dtype for _, values in pieces}
        is_numeric = kinds == {pl.Float64()} if kinds else target.data_type in ("number", "date") or _is_num(target)
        column = pl.repeat(None, rows.height, dtype=pl.Float64 if is_numeric else pl.String, eager=True)
        for positions, values in (piece for piece in pieces if len(piece[0])):
            column = column.scatter(positions, values if is_numeric else as_text(values))
        return column

    def _derived(
        self, dataset: DatasetPlan, target: Target, case: Case, data: pl.DataFrame, positions: pl.Series
    ) -> pl.Series:
        def refuse(rows: pl.Series, name: str, cause: str, rule: str = NOT_CONVERTED) -> None:
            if rows.any():
                self._refuse(dataset, case.reads[name], positions.filter(rows), rule, cause)

        step = Step(data, case.arguments, len(positions), terminology=self.setting.terminology, refuse_variable=refuse)
        step.doubt_variable = partial(refuse, rule=DOUBTFUL)
        step.conversions = self.setting.mapping.conversions
        step.codelists = [*target.guide.codelist_codes, *target.guide.codelist_names] if target.guide else []
        if case.other:
            theirs = self._columns(self._dataset(case.other))
            take_other_records(step, case.keyword, pl.DataFrame({name: theirs[name] for name in case.other_reads}))
        values = case.keyword.implementation(step)
        if isinstance(values, pl.Expr):
            values = (data if data.width else positions.to_frame()).with_columns(values.alias("~found"))["~found"]
        if not isinstance(values, pl.Series) or len(values) != len(positions):
            raise ValueError(f"the keyword {case.keyword.name} must give one value for each record")
        return tidy(values.alias("found").to_frame()).to_series()

    def _typed(
        self, dataset: DatasetPlan, target: Target, case: Case, values: pl.Series, positions: pl.Series
    ) -> pl.Series:
        def refuse(rows: pl.Series, cause: str) -> None:
            if rows.any():
                read = next((read for read in case.reads.values() if read.kind != "row"), Read("own", target.name))
                self._refuse(dataset, read, positions.filter(rows), NOT_CONVERTED, cause, values.filter(rows))

        name = f"{dataset.name}.{target.name}"
        if values.dtype == pl.Float64:
            return as_text(values) if target.data_type == "text" else values
        if target.data_type in (None, "text"):
            if target.is_written:
                refuse((values.str.len_bytes() > MOST_BYTES).fill_null(False), f"is over {MOST_BYTES} bytes in {name}")
            return values
        has_commas = any(origin.frame and origin.frame.decimal_comma for _, origin in dataset.sources)
        plain = pl.col("x").str.replace(",", ".", literal=True) if has_commas else pl.col("x")
        typed = days_of(values) if target.data_type == "date" else evaluated(to_number(plain), x=values).fill_nan(None)
        refuse(typed.is_null() & values.is_not_null(), f"is not a {target.data_type}, as {name} needs")
        return typed

    def _cells(
        self, dataset: DatasetPlan, name: str, positions: pl.Series
    ) -> Iterator[tuple[Origin, str, pl.Series, pl.Series]]:
        """A source's cells for those rows, and which of the rows each lot is for."""
        rows = self.rows[dataset.name]
        for block, start in rows.spans():
            within = positions.is_between(start, start + len(block.rows), closed="left")
            if within.any() and (cells := block.cells(name, rows.fetch)):
                yield cells[0], cells[1], cells[2].gather(positions.filter(within) - start), within

    def _count(
        self, dataset: DatasetPlan, target: Target, case: Case, positions: pl.Series, considered: pl.Series
    ) -> None:
        """What only `when` tests has decided something in every row that it was asked of."""
        of_when = {name for clause in case.when for name in clause.variables}
        for name, read in ((name, read) for name, read in case.reads.items() if read.kind == "source"):
            is_argument = any(
                name in (value.upper() for value in argument.values) for argument in case.arguments.values()
            )
            used = considered if name in of_when and not is_argument else positions
            for origin, column, rows, _ in self._cells(dataset, read.name, used):
                if origin.frame and origin.is_collected:
                    self.made.ledger.use(Cells(origin.frame, column, rows), f"{dataset.name}.{target.name}")

    def _refuse(
        self,
        dataset: DatasetPlan,
        read: Read,
        positions: pl.Series,
        rule: str,
        cause: str,
        shown: pl.Series | None = None,
    ) -> None:
        """At the cell that the value came from."""
        rows = self.rows[dataset.name]
        if shown is None:
            shown = self._read(rows, read).gather(positions)
        for _ in dataset.targets:  # no chain is longer
            cases = dataset.targets[read.name].cases if read.kind == "own" else []
            reads = [earlier for case in cases for earlier in case.reads.values() if earlier.kind in ("own", "source")]
            if not (
                firsts := [earlier for earlier in reads if earlier.name == read.name and earlier.kind == "source"]
                or reads
            ):
                break
            read = firsts[-1 if len(cases) > 1 else 0]
        placed = pl.repeat(False, len(positions), eager=True)
        for origin, column, source_rows, within in (
            self._cells(dataset, read.name, positions) if read.kind == "source" else ()
        ):
            placed |= within
            self._report(origin, column, source_rows, rule, cause, shown.filter(within))
        for block, start in rows.spans():
            within = positions.is_between(start, start + len(block.rows), closed="left") & ~placed
            if within.any():
                source_rows = block.rows.gather(positions.filter(within) - start)
                self._report(block.origin, read.name, source_rows, rule, cause, shown.filter(within))

    def _report(self, origin: Origin, column: str, rows: pl.Series, rule: str, cause: str, shown: pl.Series) -> None:
        if origin.frame:
            self.made.problems.append(Problem(rule, Cells(origin.frame, column, rows), cause, shown))
        else:
            source = self.plan.datasets[origin.name]
            self._refuse(source, Read("own" if column in source.targets else "row", column), rows, rule, cause, shown)

    def _finish(self, dataset: DatasetPlan) -> None:
        rows, order = self.rows[dataset.name], dataset.order
        if not dataset.is_analysis:
            self._check_subjects(dataset)
            if (sequence := f"{dataset.domain}SEQ") in rows.columns:
                order = [*order[:1], sequence]
        data = in_order(pl.DataFrame(rows.columns | {"~value": rows.values}), order)
        targets = [target for target in dataset.targets.values() if _is_in_output(dataset, target, data)]
        labels = {target.name: target.label or target.name for target in targets}
        temporal = {target.name: "date" for target in targets if target.data_type == "date"}
        label = dataset.stated.label or (dataset.guide.label if dataset.guide else None)
        frame = Frame(dataset.name, data.select(*labels), dataset.name, label, labels, temporal=temporal)
        self.made.frames[dataset.name], self.made.values[dataset.name] = frame, data["~value"]

    def _check_subjects(self, dataset: DatasetPlan) -> None:
        """Reports the records of subjects who are not in DM."""
        rows = self.rows[dataset.name]
        in_dm = self.rows["DM"].columns.get("USUBJID") if "DM" in self.rows else None
        if in_dm is None or "USUBJID" not in rows.columns:
            return
        subjects = rows.columns["USUBJID"]
        unknown = (~subjects.is_in(in_dm.implode())).fill_null(False).arg_true()
        if len(unknown):
            column = "SUBJID" if any(block.cells("SUBJID", rows.fetch) for block in rows.blocks) else "USUBJID"
            self._refuse(dataset, Read("source", column), unknown, NO_SUBJECT, "is not in DM", subjects.gather(unknown))


def _is_in_output(dataset: DatasetPlan, target: Target, data: pl.DataFrame) -> bool:
    """A permissible variable that only a convention has added is left out if no record has a value."""
    if not target.is_written:
        return False
    is_expected = target.guide is not None and target.guide.core in ("Req", "Exp") and not dataset.is_analysis
    return target.stated or is_expected or not data.height or data[target.name].is_not_null().any()


def _is_num(target: Target) -> bool:
    return bool(target.guide and (target.guide.data_type or "").casefold() == "num")
