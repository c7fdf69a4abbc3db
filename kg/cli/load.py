"""`kg load`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import progress_bar, say, say_notes
from kg.files.sources import find_sources
from kg.notes import count
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.mdr.load.load import LoadReport
    from kg.standards.load_options import LoadOptions
    from kg.store.access import Actor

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
def load(
    paths: Sequence[Path],
    study: str | None,
    version: str | None,
    standard: str | None,
    replace: bool,
    based_on: str | None,
    actor: "Actor",
    verbose: bool,
    store: Location,
) -> None:
    """Load standards and studies from files, folders and zips.

    The kind of each file is found from its content. Either everything is loaded or nothing is.
    """
    from kg.mdr.load.load import Terms, load
    from kg.standards.load_options import LoadOptions

    reading = LoadOptions(version, standard, study=study)
    with progress_bar() as progress:
        report = load(store, find_sources(paths), reading, Terms(actor, replace, based_on), progress)
    say_report(report, store, reading, verbose)


def say_report(report: "LoadReport", store: Location, reading: "LoadOptions", verbose: bool) -> None:
    say_notes(reading.notes, verbose)
    say(f"Read {count(report.files, 'file')}:")
    for release, read in sorted(report.read.items()):
        new = report.new[release]
        state = "" if new == read else f", {new:,} new" if new else ", already loaded"
        say(f"  {'Study ' * (release.kind == 'study')}{release}: {count(read, release.noun)}{state}")
    new_items = report.new.total()
    say(f"Loaded {count(new_items, 'item')} into {store}." if new_items else f"Nothing new for {store}.")
