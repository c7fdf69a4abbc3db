"""What went wrong with the collected values, as findings by file, row and column."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import polars as pl

from kg.derive.mapping.engine import DOUBTFUL, NO_SUBJECT, NOT_CONVERTED
from kg.derive.mapping.reconciliation import Account, Problem
from kg.formats.datasets import flaws
from kg.formats.datasets.frames import as_text
from kg.notes import Notes
from kg.validation.data.expectations import Expectation, grouped
from kg.validation.data.findings import COLUMNS, findings_of
from kg.validation.data.rules import rules_of
from kg.validation.data.run import MOST_VALUES
from kg.validation.findings import Finding, Validation

LOST = "value-lost"
RULES = rules_of(
    (
        NOT_CONVERTED, "error", "", "A collected value cannot be converted. Nothing is written.",
        "Correct the value, or say in the mapping what it becomes.",
    ),
    (
        NO_SUBJECT, "error", "", "A record belongs to a subject who is not in DM. Nothing is written.",
        "Correct the identifier, or add the subject.",
    ),
    (
        DOUBTFUL, "warning", "", "A value was used, but what is derived from it may be wrong.",
        "Correct the value, or say in the mapping how to handle it.",
    ),
    *flaws.RULES,
    (
        LOST, "warning", "", "Collected values go into no dataset.",
        "Map the column, or list it under not_submitted.",
    ),
)  # fmt: skip


def report_on(problems: Sequence[Problem], accounts: Sequence[Account], notes: Notes) -> Validation:
    lost = (Problem(LOST, account.lost, "goes into no dataset") for account in accounts if len(account.lost.rows))
    findings = sorted(_findings([*problems, *lost]), key=lambda finding: finding.order)
    values = sum(account.values for account in accounts)
    rules, skipped = list(RULES.values()), list(notes.passed_over)
    return Validation("the collected data", [], values, rules, {}, findings, [], False, "value", COLUMNS, skipped)


def _findings(problems: list[Problem]) -> Iterator[Finding]:
    """A cell that several variables read is reported once."""
    alike: dict[tuple[str, str, str], list[Problem]] = {}
    for problem in problems:
        alike.setdefault((problem.rule, problem.cells.frame.file, problem.cells.column), []).append(problem)
    for (rule, file, column), group in alike.items():
        cells = pl.concat(
            pl.DataFrame({"row": problem.cells.rows, "value": _shown(problem)}).with_columns(
                cause=pl.lit(problem.cause)
            )
            for problem in group
        )
        for (cause,), rows in (
            cells.drop_nulls("row")
            .unique(["row", "cause"] if rule == DOUBTFUL else "row", keep="first")
            .sort("row")
            .group_by("cause", maintain_order=True)
        ):
            expectation = Expectation(rule, column, pl.lit(True), f"{cause}.")
            most = 0 if rule == LOST else MOST_VALUES
            for fault in grouped(rows.select(pl.col("value").alias(column)), expectation, rows["row"], most):
                yield from findings_of(fault, PurePath(file).name, file, False, RULES)


def _shown(problem: Problem) -> pl.Series:
    cells = problem.cells
    return as_text(cells.frame.data[cells.column].gather(cells.rows) if problem.shown is None else problem.shown)
