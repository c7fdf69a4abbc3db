"""`kg study`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.analyses import analyses
from kg.cli.terminal import (
    deliver,
    deliver_briefly,
    out_records,
    say,
    say_notes,
)
from kg.files.output import json_bytes, write_output, yaml_bytes

if TYPE_CHECKING:
    from kg.operations.results import Document
    from kg.repository import Repository


@click.group()
def study() -> None:
    """Work with loaded studies. ID@2 names a study's second version."""


@study.command("list")
@click.argument("id", required=False)
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@options.store
def list_(id: str | None, form: str | None, output: Path | None, repo: Repository) -> None:
    """List the studies, or the versions of one."""
    out_records(
        repo.study_list(id), form, output, f"{repo.location} holds no study. Load one with `kg load FILE --study ID`."
    )


@study.command()
@click.argument("id")
@options.format_option("text", "xlsx", "json", "csv")
@options.output
@options.verbose
@options.store
def concepts(id: str, form: str | None, output: Path | None, verbose: bool, repo: Repository) -> None:
    """Match a define's value-level metadata to the library.

    It shows where the study departs from the specializations that it matches. The workbook also holds draft concepts
    and specializations for the rest, in COSMoS's curation layout.
    """
    from kg.operations.studies import ConceptMatches

    form = ConceptMatches.format_for(output, form)
    matches = repo.study_concepts(id)
    deliver_briefly(matches, output, form, verbose)
    say_notes(matches.notes, verbose)
    if output or form != "text":
        say(matches.summary)


def _table_command(name: str, what: str) -> None:
    @study.command(name, help=f"Write {what}.")
    @click.argument("id")
    @options.format_option("csv", "html", "xlsx", "json")
    @options.output
    @options.store
    def command(id: str, form: str | None, output: Path | None, repo: Repository) -> None:
        _write(repo.study_objectives(id) if name == "objectives" else repo.study_standards(id), output, form)


_table_command("objectives", "a design's objectives and endpoints as a protocol table")
_table_command("standards", "the standards that a design uses")


def _write(document: Document, output: Path | None, form: str | None) -> None:
    deliver(document, output, form)
    say_notes(document.notes)
    if output:
        say(f"Wrote {output}.")


@study.command()
@click.argument("id")
@click.option(
    "--level",
    type=click.Choice(["protocol", "detailed", "operational"]),
    default="detailed",
    show_default=True,
    help="Groups of activities, activities, or their specializations with the variables.",
)
@options.format_option("csv", "html", "xlsx", "json")
@options.output
@options.store
def soa(id: str, level: Any, form: str | None, output: Path | None, repo: Repository) -> None:
    """Write a design's schedule of activities."""
    _write(repo.study_soa(id, level), output, form)


@study.command()
@click.argument("id")
@options.output
@options.store
def export(id: str, output: Path | None, repo: Repository) -> None:
    """Write a design as USDM 4 JSON."""
    _write(repo.study_export(id), output, None)


@study.command("trial-design")
@click.argument("id")
@click.option(
    "--format",
    "forms",
    type=click.Choice(["xpt", "json", "csv"]),
    multiple=True,
    help="Only these.  [default: all three]",
)
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@options.verbose
@options.store
def trial_design(id: str, forms: tuple[str, ...], output: Path, verbose: bool, repo: Repository) -> None:
    """Write TA, TE, TV, TI and TS as XPT 5, Dataset-JSON 1.1 and CSV."""
    datasets = repo.study_trial_design(id, forms)
    datasets.write(output)
    say_notes(datasets.notes, verbose)
    say(f"Wrote to {output}: {datasets.summary}.")


@study.command()
@click.argument("id")
@click.option("--ig", metavar="VERSION", help="The SDTMIG version to move to.")
@click.option("--ct", metavar="DATE", callback=options.date, help="The SDTM CT release to move to.")
@click.option("--library", metavar="DATE", callback=options.date, help="Move each concept to its version of that date.")
@click.option("--sponsor", is_flag=True, help="Move each of the sponsor's items to its newest Final version.")
@click.option("--apply", is_flag=True, help="Make the move, as the study's next version.")
@options.acting()
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@options.verbose
@options.store
def pin(id: str, form: str | None, output: Path | None, verbose: bool, repo: Repository, **moving: Any) -> None:
    """Show what moving a design to other standards would change.

    Nothing is stored without --apply. A standard that the study does not pin yet gets the newest loaded.
    """
    from kg.operations.studies import DesignChanges

    form = DesignChanges.format_for(output, form)
    move = repo.study_pin(id, **moving)
    deliver_briefly(move, output, form, verbose)
    say_notes(move.notes, verbose)
    if not move.is_new:
        say("There is nothing to move.")
    elif move.saved_as:
        say(f"The study is now at {move.saved_as}.")
    else:
        say("Nothing is stored yet. Run it again with --apply to make the move.")


@study.command()
@click.argument("id")
@options.output
@options.store
def sketch(id: str, output: Path | None, repo: Repository) -> None:
    """Write a design's arms, epochs, visits, schedule and endpoints as YAML, for `kg study edit`."""
    write_output(output, yaml_bytes([repo.study_sketch(id)]))


@study.command()
@click.argument("file", type=options.PATH)
@click.option("--apply", is_flag=True, help="Make the changes, as the study's next version.")
@options.acting()
@options.store
def edit(file: Path, apply: bool, reason: str | None, repo: Repository) -> None:
    """Show what an edited sketch changes in its design. Nothing is stored without --apply."""
    change = repo.study_edit(file, apply=apply, reason=reason)
    deliver(change, None, "text")
    say_notes(change.notes)
    say(f"The study is now at {change.saved_as}." if apply else "Nothing is stored without --apply.")


@study.command()
@options.output
def schema(output: Path | None) -> None:
    """Write the JSON Schema of a study file, for an editor."""
    from kg.repository import Repository

    write_output(output, json_bytes(Repository.study_schema()))


study.add_command(analyses)
