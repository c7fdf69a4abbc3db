"""`kg validate`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    out_report,
)
from kg.files.output import keep_apart

if TYPE_CHECKING:
    from kg.repository import Repository


@click.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1, type=options.PATH)
@click.option("--package", metavar="DATE", callback=options.date, help="Only the items of that COSMoS package.")
@options.study
@options.versions
@options.drafts
@click.option("--version", metavar="DATE", help="The package date of files that do not say their own.")
@click.option("--shapes", type=options.PATH, multiple=True, help="A file or folder of your own SHACL shapes.")
@click.option(
    "--engine",
    type=click.Choice(["fast", "pyshacl"]),
    default="fast",
    show_default=True,
    help="The SHACL engine. Both run the same shapes.",
)
@options.reporting
def validate(
    paths: Sequence[Path],
    fail_on: str,
    form: str | None,
    output: Path | None,
    verbose: bool,
    repo: Repository,
    **scope: Any,
) -> None:
    """Check the library or a study against the rules.

    It checks the current view, a study, or FILEs that are not loaded yet (concepts and specializations, or one define,
    workbook, design, mapping or reporting event), against the store's library, CT and guides.
    """
    from kg.operations.validating import Report

    if scope["package"] and (scope["as_of"] or paths):
        raise click.UsageError("--package goes with neither --as-of nor files.")
    form = Report.format_for(output, form)
    keep_apart(output, *paths, *scope["shapes"], *scope["waivers"])
    out_report(repo.validate(paths, **scope), output, form, verbose, bool(scope["rules"]), fail_on)
