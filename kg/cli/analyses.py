"""`kg tfl`, `kg trace` and `kg study analyses`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    deliver,
    out,
    report_text,
    say,
    say_notes,
)

if TYPE_CHECKING:
    from kg.repository import Repository


@click.command()
@click.argument("path", metavar="[EVENT]", required=False, type=options.PATH)
@options.study
@click.option("--data", type=options.PATH, multiple=True, help="ADaM datasets: files, folders or zips.")
@click.option("--shells", is_flag=True, help="Write empty shells, with no data.")
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option(
    "--format",
    "formats",
    type=click.Choice(["rtf", "html", "pdf"]),
    multiple=True,
    default=("rtf", "html", "pdf"),
    show_default=True,
    help="The displays' formats.",
)
@options.statistics
@options.encoding
@click.option("--define", type=options.PATH, help="An ADaM define, to write with its results metadata.")
@options.fail_on
@options.verbose
@options.store
def tfl(path: Path | None, output: Path, fail_on: str, verbose: bool, repo: Repository, **running: Any) -> None:
    """Run an ARS reporting event on ADaM data, and write its results and displays.

    EVENT is ARS 1.0 as JSON or YAML; with --study it is that study's. Results that it holds are never read.
    """
    from kg.operations.derived import InvalidEvent

    try:
        made = repo.tfl(path, **running)
    except InvalidEvent as fault:
        out(report_text(fault.report, verbose))
        raise
    if made.event_report.findings:
        out(report_text(made.event_report, verbose))
    made.write(output)
    say_notes(made.notes, verbose)
    if made.report.findings:
        out(report_text(made.report, verbose))
    say(f"Wrote {made.summary} to {output}. {made.report.summary}")
    if made.fails(fail_on):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--study", metavar="ID", required=True, help="A loaded study; ID@2 is its second version.")
@click.option("--data", type=options.PATH, multiple=True, help="The collected data.  [default: the forms' columns]")
@options.forms
@options.encoding
@click.option("--strict", is_flag=True, help="Exit with 1 if the study lacks anything that is needed.")
@click.option("--save", is_flag=True, help="Keep the lineage in the study's graph, for `kg query lineage`.")
@options.acting()
@options.format_option("text", "html", "json", "csv", "xlsx")
@options.output
@options.store
def trace(
    names: Sequence[str],
    strict: bool,
    save: bool,
    reason: str | None,
    form: str | None,
    output: Path | None,
    repo: Repository,
    **tracing: Any,
) -> None:
    """Show what something is made from, what it goes into, and what the study lacks for it.

    NAME is an endpoint, display, analysis, variable (ADLB.CHG, or ADLB.CHG[HBA1C] for one parameter), form field,
    concept or activity. With none, it goes through the displays and endpoints.
    """
    from kg.operations.derived import Trace

    form = Trace.format_for(output, form)
    traced = repo.trace(what=names, **tracing)
    deliver(traced, output, form)
    say_notes(traced.notes)
    if save:
        say(f"The study is now at {repo.save(traced, reason)}.")
    if strict and traced.lacking:
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("id")
@options.format_option("json", "yaml")
@options.output
@options.store
def analyses(id: str, form: str | None, output: Path | None, repo: Repository) -> None:
    """Write a study's reporting event as ARS 1.0."""
    deliver(repo.study_analyses(id), output, form)
