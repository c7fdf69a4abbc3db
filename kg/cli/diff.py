"""`kg diff`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from kg.cli import options
from kg.cli.terminal import (
    deliver_briefly,
    say,
)
from kg.notes import count

if TYPE_CHECKING:
    from kg.repository import Repository


@click.command()
@click.argument("what", type=click.Choice(["ct", "library", "ig", "study"]))
@click.argument("old")
@click.argument("new")
@click.option("--standard", metavar="NAME", help="The CT set or the guide.  [default: SDTM, SDTMIG]")
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@click.option("-v", "--verbose", is_flag=True, help="List every change.")
@options.store
def diff(
    what: Literal["ct", "library", "ig", "study"],
    old: str,
    new: str,
    standard: str | None,
    form: str | None,
    output: Path | None,
    verbose: bool,
    repo: Repository,
) -> None:
    """Show what changed, and what that touches.

    OLD and NEW are two loaded CT releases, two dates of the library, two loaded versions of a guide, or two
    studies (ID, or ID@2 for a version).
    """
    from kg.operations.searching import Changes

    form = Changes.format_for(output, form)
    changes = repo.diff(what, old, new, standard=standard)
    deliver_briefly(changes, output, form, verbose)
    if output:
        say(f"Wrote {count(len(changes.changes), 'change')} to {output}.")
