"""`kg build` and `kg mapping`."""

from __future__ import annotations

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
from kg.notes import count

if TYPE_CHECKING:
    from kg.operations.derived import Build
    from kg.repository import Repository

_study = click.option("--study", metavar="ID", required=True, help="A loaded study; ID@2 is its second version.")


@click.command()
@_study
@click.option(
    "--data", type=options.PATH, multiple=True, required=True, help="Collected data, or SDTM to build ADaM on."
)
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option(
    "--format",
    "formats",
    type=click.Choice(["xpt", "json", "csv"]),
    multiple=True,
    default=("xpt", "json"),
    show_default=True,
    help="The datasets' formats.",
)
@options.forms
@click.option("--overrides", type=options.PATH, multiple=True, help="A filled-in gap report, for the defines.")
@click.option(
    "--report", type=options.PATH, help="Write the findings on the collected values, even if the build fails."
)
@options.statistics
@options.encoding
@options.fail_on
@click.option("--save", is_flag=True, help="Keep the SDTM define and the lineage as the study's.")
@options.acting()
@options.verbose
@options.store
def build(
    output: Path,
    report: Path | None,
    fail_on: str,
    save: bool,
    reason: str | None,
    verbose: bool,
    repo: Repository,
    **building: Any,
) -> None:
    """Make a study's SDTM, ADaM, defines and displays from its collected data. index.html lists them.

    A value that cannot be converted fails the build, and with --fail-on warning so does one that is lost. The folder
    then stays as it was.
    """
    from kg.operations.validating import Report

    form, repo = Report.format_for(report), repo.in_role("author") if save else repo
    built = repo.build(fail_on=fail_on, into=output, **building)
    if report:
        built.report.write(report, form)
    if built.succeeded:
        built.write(output)
    say_notes(built.notes, verbose)
    if not built.report.is_clean:
        out(report_text(built.report, verbose))
    _say_written(built, output)
    if save and built.succeeded:
        say(f"The study is now at {repo.save(built, reason)}.")
    if built.fails(fail_on):
        raise click.exceptions.Exit(1)


def _say_written(built: Build, output: Path) -> None:
    if not built.succeeded:
        say(f"Nothing is written, and {output} is as it was.")
        return
    for standard in built.standards:
        say(f"Wrote {output / standard.name.lower()}: {standard.summary}.")
        say(f"  {standard.report.summary} Its define has {count(standard.gaps, 'gap')}.")
    if built.displays:
        say(f"Wrote {output / 'displays'}: {count(built.outputs, 'output')}.")
        say(f"  {built.displays.summary}")
    say(f"Start at {output / 'index.html'}.")


@click.command()
@_study
@click.option("--data", type=options.PATH, multiple=True, help="The collected data.  [default: the forms' columns]")
@click.option("--stated", is_flag=True, help="Only what the user wrote, not what follows from it.")
@options.forms
@options.encoding
@options.format_option("yaml", "xlsx")
@options.output
@options.verbose
@options.store
def mapping(form: str | None, output: Path | None, verbose: bool, repo: Repository, **mapping: Any) -> None:
    """Write a study's whole mapping, for review: each variable, how it is made, and what that follows from.

    `kg load` reads it back.
    """
    whole = repo.mapping(**mapping)
    deliver(whole, output, form)
    say_notes(whole.notes, verbose)
