"""`kg crf`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    deliver,
    say,
    say_notes,
)

if TYPE_CHECKING:
    from kg.repository import Repository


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
def crf(form: str | None, output: Path | None, verbose: bool, repo: Repository, **selecting: Any) -> None:
    """Write case report forms, for a selection or a study.

    The suffix of -o picks the form: .xml (ODM), .html or .pdf.
    """
    from kg.operations.generating import Forms

    form = Forms.format_for(output, form)
    forms = repo.crf(**selecting)
    deliver(forms, output, form)
    say_notes(forms.notes, verbose)
    say(f"Wrote {output or 'the forms'}: {forms.summary}.")
