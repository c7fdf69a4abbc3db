"""`kg export`."""

from pathlib import Path
from typing import Any

import click

from kg.cli import options
from kg.cli.terminal import say, say_notes
from kg.notes import Notes, count
from kg.store.location import Location

_writing = options.together(options.output, options.store)


@click.group()
def export() -> None:
    """Write the store's content back to files."""


def _library_command(name: str, what: str) -> None:
    described = (
        f"Write {what} as COSMoS tables, YAML or JSON.\n\nAn -o with no suffix is a folder, with a YAML file each."
    )

    @export.command(name, help=described)
    @options.as_of
    @options.drafts
    @click.option("--steward", type=click.Choice(["cdisc", "sponsor"]), help="Only CDISC's, or only the sponsor's.")
    @options.format_option("csv", "xlsx", "yaml", "json")
    @_writing
    def command(
        as_of: str | None, drafts: bool, steward: str | None, form: str | None, output: Path | None, store: Location
    ) -> None:
        from kg.files.folders import add_to_folder
        from kg.files.output import output_format, write_output
        from kg.standards.cosmos.export import EXPORT_FORMATS, export_items, file_name, library_items
        from kg.standards.cosmos.formats import FORMATS
        from kg.store.opening import open_store

        kind, notes = FORMATS[name], Notes()
        folder = output if output and (output.is_dir() or not (output.suffix or form or output.exists())) else None
        form = "yaml" if folder else output_format(output, EXPORT_FORMATS, form)
        with open_store(store) as snapshot:
            snapshot.require_content()
            items = library_items(snapshot.with_drafts(drafts).view(as_of, of_library=True), kind, steward)
        if folder:
            add_to_folder(folder, {file_name(item, kind): export_items([item], kind, form, notes) for item in items})
        else:
            write_output(output, export_items(items, kind, form, notes))
        say_notes(notes)
        _say_written(count(len(items), what.removesuffix("s")), output)


_library_command("concepts", "biomedical concepts")
_library_command("specializations", "SDTM specializations")
_library_command("crf", "CRF specializations")


@export.command()
@click.option("--standard", metavar="NAME", default="SDTM", show_default=True, help="The CT set.")
@click.option("--version", metavar="DATE", help="The release.  [default: the newest loaded]")
@click.option("--sponsor", is_flag=True, help="With the sponsor's Final codelists and added terms.")
@options.format_option("txt", "csv", "xlsx", "json")
@_writing
def ct(
    standard: str, version: str | None, sponsor: bool, form: str | None, output: Path | None, store: Location
) -> None:
    """Write a CT release as NCI's text, a table or Library JSON."""
    from kg.files.output import output_format, write_output
    from kg.standards.ct.additions import AddedTerms, OwnCodelist
    from kg.standards.ct.export import EXPORT_FORMATS, export_terminology
    from kg.store.opening import open_store

    form = output_format(output, EXPORT_FORMATS, form)
    with open_store(store) as snapshot:
        release = snapshot.release("terminology", standard, version)
        own = snapshot.sponsor_records(OwnCodelist, AddedTerms) if sponsor else []
        write_output(output, export_terminology(snapshot.view_of(release), form, own))
    _say_written(release, output)


@export.command()
@click.option("--standard", metavar="NAME", default="SDTMIG", show_default=True, help="SDTMIG, SDTM, CDASHIG ...")
@click.option("--version", metavar="V", help="The version.  [default: the newest loaded]")
@click.option("--sponsor", is_flag=True, help="With the sponsor's Final domains and added variables.")
@options.format_option("json", "xlsx")
@_writing
def ig(
    standard: str, version: str | None, sponsor: bool, form: str | None, output: Path | None, store: Location
) -> None:
    """Write a guide or the model as Library JSON or a workbook."""
    from kg.files.output import output_format, write_output
    from kg.files.values import dotted
    from kg.standards.ig.additions import AddedVariables, OwnDomain
    from kg.standards.ig.export import EXPORT_FORMATS, export_guide
    from kg.store.opening import open_store

    form = output_format(output, EXPORT_FORMATS, form)
    with open_store(store) as snapshot:
        release = snapshot.release("guide", standard, version and dotted(version))
        own = snapshot.sponsor_records(OwnDomain, AddedVariables) if sponsor and release.name == "SDTMIG" else []
        write_output(output, export_guide(snapshot.view_of(release), release, form, own))
    _say_written(release, output)


@export.command()
@options.as_of
@options.format_option("ttl", "nt", "rdf", "jsonld", "nq", "trig")
@_writing
def graph(as_of: str | None, form: str | None, output: Path | None, store: Location) -> None:
    """Write RDF: the current view, or as .nq or .trig the whole store."""
    from kg.files.output import output_format, write_output
    from kg.store.opening import open_store
    from kg.store.results import RDF_FORMATS, graph_bytes

    form = output_format(output, RDF_FORMATS, form)
    with open_store(store) as snapshot:
        snapshot.require_content()
        write_output(output, graph_bytes(snapshot.view(as_of), form))
    _say_written("the graph", output)


def _say_written(what: Any, output: Path | None) -> None:
    say(f"Wrote {what}{f' to {output}' if output else ''}.")
