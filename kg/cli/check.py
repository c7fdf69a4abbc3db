"""`kg check` and `kg rules`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    out_report,
    say,
    say_notes,
)
from kg.files.output import keep_apart

if TYPE_CHECKING:
    from kg.repository import Repository


@click.command()
@click.argument("paths", metavar="DATA...", nargs=-1, required=True, type=options.PATH)
@options.study
@click.option("--define", type=options.PATH, help="A Define-XML to check against, loaded or not.")
@options.versions
@options.drafts
@click.option("--each-row", is_flag=True, help="A finding for each row, not one for all rows that are alike.")
@options.reporting
def check(
    paths: Sequence[Path],
    fail_on: str,
    form: str | None,
    output: Path | None,
    verbose: bool,
    repo: Repository,
    **scope: Any,
) -> None:
    """Check datasets against the concepts, CT, the guide and a study's define.

    DATA are files, folders or zips of XPT, sas7bdat, Dataset-JSON 1.1 (json, ndjson, dsjc), Parquet, CSV or workbooks.
    """
    from kg.operations.validating import Report

    form = Report.format_for(output, form)
    keep_apart(output, *paths, *scope["waivers"], scope["define"])
    out_report(repo.check(paths, **scope), output, form, verbose, bool(scope["rules"]), fail_on)


@click.command()
@options.selection
@options.study
@options.drafts
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@click.option("--rows", type=options.PATH, multiple=True, help="Datasets to write as rows.nt, for the SHACL rules.")
@options.encoding
@options.verbose
@options.store
def rules(output: Path, verbose: bool, repo: Repository, **selecting: Any) -> None:
    """Write the value lists and assigned terms of a selection as CORE rules and as SHACL.

    Each CORE rule is a YAML file; rules.ttl has them all. Rules that an earlier run left in the folder are removed.
    """
    made = repo.rules(**selecting)
    made.write(output)
    say_notes(made.notes, verbose)
    say(f"Wrote {made.summary} to {output}, and the same as SHACL in rules.ttl.")
