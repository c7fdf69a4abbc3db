"""What commands say: notes and progress on standard error, plain tables on standard output."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.files.output import json_bytes, output_format, write_output
from kg.notes import Notes, Progress, no_progress

if TYPE_CHECKING:
    from kg.operations.results import Document, Result
    from kg.operations.searching import Changes
    from kg.operations.studies import ConceptMatches
    from kg.operations.validating import Report

_NOTES_PER_TOPIC = 4
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    click.echo(_CONTROL.sub(" ", text), err=True)


def out(text: str = "") -> None:
    click.echo(_CONTROL.sub(" ", text))


def say_notes(notes: Notes, verbose: bool = False) -> None:
    """A log gets every note; a terminal the first few of each topic."""
    for topic, texts in notes.topics.items():
        shown = list(texts) if verbose or not sys.stderr.isatty() else list(texts)[:_NOTES_PER_TOPIC]
        say(f"{topic}:")
        for text in shown:
            say(f"  {text}")
        if len(shown) < len(texts):
            say(f"  ... and {len(texts) - len(shown):,} more (--verbose shows them)")


def table_lines(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """Columns lined up. On a terminal the widest are cut to fit, with an ellipsis."""
    cells = [[" ".join(str("" if cell is None else cell).split()) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    if sys.stdout.isatty():
        room = shutil.get_terminal_size().columns - 2 * len(widths)
        while sum(widths) > room and max(widths) > 12:
            widths[widths.index(max(widths))] -= 1
    for row in cells if any(header) else cells[1:]:
        fitted = (c.ljust(w) if len(c) <= w else f"{c[: w - 1]}…" for c, w in zip(row, widths, strict=True))
        yield "  ".join(fitted).rstrip()


def out_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    out("\n".join(table_lines(header, rows)))


def out_json(content: object) -> None:
    write_output(None, json_bytes(content))


def deliver(result: Result | Document, output: Path | None, form: str | None) -> None:
    """To the file, or to standard output."""
    if output:
        result.write(output, form)
    else:
        write_output(None, result.to_bytes(form))


def deliver_briefly(result: Report | Changes | ConceptMatches, output: Path | None, form: str, whole: bool) -> None:
    """As `deliver`, but text on standard output is cut short unless the `whole` is asked for."""
    if output or whole or form != "text":
        deliver(result, output, form)
    else:
        write_output(None, result.brief().encode())


def report_text(report: Report, whole: bool) -> str:
    return report.to_bytes("text").decode() if whole else report.brief()


def out_report(report: Report, output: Path | None, form: str, verbose: bool, whole: bool, fail_on: str) -> None:
    say_notes(report.notes, verbose)
    deliver_briefly(report, output, form, verbose or whole)
    if output or form != "text":
        say(report.summary)
    if report.fails(fail_on):
        raise click.exceptions.Exit(1)


def table_format(output: Path | None, form: str | None) -> str:
    return output_format(output, ("json", "csv", "xlsx") if output else ("text", "json", "csv", "xlsx"), form)


def out_records(records: Result, form: str | None, output: Path | None, nothing: str) -> None:
    """As a table for a reader, unless a file or a format is asked for."""
    form, sheet = table_format(output, form), records.table()
    if form != "text":
        deliver(records, output, form)
    elif sheet.rows:
        out_table([name.replace("_", " ").capitalize() for name in sheet.header], sheet.rows)
    else:
        out(nothing)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    timing = progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, *timing, console=Console(stderr=True), transient=True) as bar:
        tasks: dict[str, progress.TaskID] = {}

        def report(step: str, done: int, total: int) -> None:
            if step not in tasks:
                for earlier in tasks.values():
                    bar.update(earlier, visible=False)
                tasks[step] = bar.add_task(step, total=total or None)
            bar.update(tasks[step], completed=done)

        yield report


def keep_to_the_end(result: object) -> None:
    """Freeing a large result takes a twentieth of the time that made it. In a cycle, it is left to the system."""
    cycle = [result]
    cycle.append(cycle)
