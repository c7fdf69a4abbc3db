"""`kg load`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    progress_bar,
    say,
    say_notes,
)
from kg.notes import count

if TYPE_CHECKING:
    from kg.operations.loading import Loaded
    from kg.repository import Repository

replace = click.option("--replace", is_flag=True, help="Let this content take the place of a release's loaded content.")
stand_ins = options.together(
    click.option("--version", metavar="V", help="The date or version of files that do not say their own."),
    click.option("--standard", metavar="NAME", help="The CT set or guide of files that do not say, such as SEND."),
)


@click.command()
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option("--study", metavar="ID", help="The study that a design, a define or a specification workbook becomes.")
@stand_ins
@replace
@options.encoding
@click.option("--based-on", metavar="N", help="The study's version that the files are based on, if another made it.")
@options.acting()
@options.verbose
@options.store
def load(paths: Sequence[Path], verbose: bool, repo: Repository, **loading: Any) -> None:
    """Load standards and studies from files, folders and zips.

    The kind of each file is found from its content. Either everything is loaded or nothing is.
    """
    with progress_bar() as repo.progress:
        loaded = repo.load(paths, **loading)
    say_loaded(loaded, repo, verbose)


def say_loaded(loaded: Loaded, repo: Repository, verbose: bool) -> None:
    say_notes(loaded.notes, verbose)
    say(f"Read {count(loaded.files, 'file')}:")
    for row in loaded.releases:
        state = "" if row.new == row.items else f", {row.new:,} new" if row.new else ", already loaded"
        say(f"  {'Study ' * (row.release.kind == 'study')}{row.release}: {count(row.items, row.release.noun)}{state}")
    store = repo.location
    say(f"Loaded {count(loaded.new_items, 'item')} into {store}." if loaded.new_items else f"Nothing new for {store}.")
