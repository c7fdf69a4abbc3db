"""`kg crf`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from kg.cli import options
from kg.cli.terminal import say, say_notes
from kg.notes import Notes
from kg.store.location import Location


@click.command()
@options.selection
@options.study
@options.drafts
@options.forms
@click.option("--odm", type=click.Choice(["1.3.2", "2.0"]), default="1.3.2", show_default=True, help="ODM's version.")
@click.option("--annotated/--blank", default=True, show_default=True, help="With SDTM annotations, or without.")
@options.format_option("xml", "html", "pdf")
@options.output
@options.verbose
@options.store
def crf(
    study: str | None,
    drafts: bool,
    ig: str | None,
    ct: str | None,
    layout: str,
    forms: Sequence[str],
    odm: str,
    annotated: bool,
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
    **selection: Any,
) -> None:
    """Write case report forms, for a selection or a study.

    The suffix of -o picks the form: .xml (ODM), .html or .pdf.
    """
    from kg.files.output import output_format, write_output
    from kg.generate.crf.casebook import make_casebook, summary
    from kg.generate.crf.options import Options
    from kg.generate.crf.outputs import CRF_FORMATS, casebook_bytes
    from kg.standards.cosmos.selection import Selection
    from kg.store.opening import open_store
    from kg.study.resolved_selection import resolve_selection

    form, notes = output_format(output, CRF_FORMATS, form), Notes()
    with open_store(store) as snapshot:
        wanted = resolve_selection(snapshot.with_drafts(drafts), Selection(**selection), study, ig, ct, notes)
        book = make_casebook(wanted, Options(layout, tuple(forms)), notes)
    write_output(output, casebook_bytes(book, form, odm, annotated, notes))
    say_notes(notes, verbose)
    say(f"Wrote {output or 'the forms'}: {summary(book)}.")
