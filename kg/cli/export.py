"""`kg export`."""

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
    from kg.operations.results import Document
    from kg.repository import Repository

_writing = options.together(options.output, options.store)


@click.group()
def export() -> None:
    """Write the store's content back to files."""


def _library_command(name: Any, what: str) -> None:
    described = (
        f"Write {what} as COSMoS tables, YAML or JSON.\n\nAn -o with no suffix is a folder, with a YAML file each."
    )

    @export.command(name, help=described)
    @options.as_of
    @options.drafts
    @click.option("--steward", type=click.Choice(["cdisc", "sponsor"]), help="Only CDISC's, or only the sponsor's.")
    @options.format_option("csv", "xlsx", "yaml", "json")
    @_writing
    def command(form: str | None, output: Path | None, repo: Repository, **exporting: Any) -> None:
        _write(repo.export(name, **exporting), output, form)


_library_command("concepts", "biomedical concepts")
_library_command("specializations", "SDTM specializations")
_library_command("crf", "CRF specializations")


@export.command()
@click.option("--standard", metavar="NAME", default="SDTM", show_default=True, help="The CT set.")
@click.option("--version", metavar="DATE", help="The release.  [default: the newest loaded]")
@click.option("--sponsor", is_flag=True, help="With the sponsor's Final codelists and added terms.")
@options.format_option("txt", "csv", "xlsx", "json")
@_writing
def ct(form: str | None, output: Path | None, repo: Repository, **exporting: Any) -> None:
    """Write a CT release as NCI's text, a table or Library JSON."""
    _write(repo.export("ct", **exporting), output, form)


@export.command()
@click.option("--standard", metavar="NAME", default="SDTMIG", show_default=True, help="SDTMIG, SDTM, CDASHIG ...")
@click.option("--version", metavar="V", help="The version.  [default: the newest loaded]")
@click.option("--sponsor", is_flag=True, help="With the sponsor's Final domains and added variables.")
@options.format_option("json", "xlsx")
@_writing
def ig(form: str | None, output: Path | None, repo: Repository, **exporting: Any) -> None:
    """Write a guide or the model as Library JSON or a workbook."""
    _write(repo.export("ig", **exporting), output, form)


@export.command()
@options.as_of
@options.format_option("ttl", "nt", "rdf", "jsonld", "nq", "trig")
@_writing
def graph(form: str | None, output: Path | None, repo: Repository, **exporting: Any) -> None:
    """Write RDF: the current view, or as .nq or .trig the whole store."""
    _write(repo.export("graph", **exporting), output, form)


def _write(exported: Document, output: Path | None, form: str | None) -> None:
    deliver(exported, output, form)
    say_notes(exported.notes)
    say(f"Wrote {exported.summary}{f' to {output}' if output else ''}.")
