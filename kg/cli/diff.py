"""`kg diff`."""

from pathlib import Path

import click

from kg.cli import options
from kg.cli.terminal import say
from kg.notes import count
from kg.store.location import Location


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
    what: str,
    old: str,
    new: str,
    standard: str | None,
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
) -> None:
    """Show what changed, and what that touches.

    OLD and NEW are two loaded CT releases, two dates of the library, two loaded versions of a guide, or two
    studies (ID, or ID@2 for a version).
    """
    from kg.files.output import output_format, write_output
    from kg.mdr.diff.diff import diff_of
    from kg.mdr.diff.reports import DIFF_FORMATS, diff_bytes
    from kg.store.opening import open_store

    if standard and what in ("library", "study"):
        raise click.UsageError("--standard goes with ct and ig only.")
    form = output_format(output, DIFF_FORMATS, form)
    with open_store(store) as snapshot:
        found = diff_of(snapshot, what, old, new, standard)
    write_output(output, diff_bytes(found, form, whole=verbose or bool(output)))
    if output:
        say(f"Wrote {count(len(found.changes), 'change')} to {output}.")
