"""`kg validate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import say, say_notes
from kg.files.sources import find_sources
from kg.notes import Notes
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.validation.findings import Validation


@click.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1, type=options.PATH)
@click.option("--package", metavar="DATE", callback=options.date, help="Only the items of that COSMoS package.")
@options.study
@options.versions
@options.drafts
@click.option("--version", metavar="DATE", help="The package date of files that do not say their own.")
@click.option("--shapes", "own", type=options.PATH, multiple=True, help="A file or folder of your own SHACL shapes.")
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
    package: str | None,
    study: str | None,
    as_of: str | None,
    ig: str | None,
    ct: str | None,
    drafts: bool,
    version: str | None,
    own: Sequence[Path],
    waivers: Sequence[Path],
    only: Sequence[str],
    engine: str,
    fail_on: str,
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
) -> None:
    """Check the library or a study against the rules.

    It checks the current view, a study, or FILEs that are not loaded yet (concepts and specializations, or one define,
    workbook, design, mapping or reporting event), against the store's library, CT and guides.
    """
    from kg.files.output import keep_apart, output_format
    from kg.standards.load_options import LoadOptions
    from kg.store.opening import open_store
    from kg.validation import reports
    from kg.validation.shacl import run as validation
    from kg.validation.shacl.rules import Shapes
    from kg.validation.shacl.scope import Scope
    from kg.validation.waivers import read_waivers

    if package and (as_of or paths):
        raise click.UsageError("--package goes with neither --as-of nor files.")
    form = output_format(output, reports.REPORT_FORMATS, form)
    keep_apart(output, *paths, *own, *waivers)
    shapes, reading = Shapes(own), LoadOptions(version, unreleased=True)
    accepted = read_waivers(waivers, shapes.rules)
    entries = []
    if paths:
        from kg.mdr.load.load import read_entries
        from kg.study.versions import templates_by_study

        with open_store(store) as snapshot:
            reading.templates = templates_by_study(snapshot)
        entries = read_entries(find_sources(paths), reading)
    with open_store(store) as snapshot:
        run = validation.validate(
            snapshot.with_drafts(drafts),
            Scope(as_of, package, ig, ct, entries, study),
            shapes,
            reading.notes,
            engine,
            only,
            accepted,
        )
    report(run, reading.notes, form, output, verbose, bool(only), fail_on)


def report(
    run: "Validation", notes: Notes, form: str, output: Path | None, verbose: bool, whole: bool, fail_on: str
) -> None:
    from kg.files.output import write_output
    from kg.validation.reports import headline, report_bytes

    say_notes(notes, verbose)
    write_output(output, report_bytes(run, form, whole=verbose or whole or bool(output)))
    if output or form != "text":
        say(headline(run))
    if run.fails(fail_on):
        raise click.exceptions.Exit(1)
