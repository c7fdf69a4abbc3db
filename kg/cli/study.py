"""`kg study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.analyses import analyses
from kg.cli.terminal import out_sheet, say, say_notes
from kg.notes import Notes
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.store.access import Actor


@click.group()
def study() -> None:
    """Work with loaded studies. ID@2 names a study's second version."""


@study.command("list")
@click.argument("id", required=False)
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@options.store
def list_(id: str | None, form: str | None, output: Path | None, store: Location) -> None:
    """List the studies, or the versions of one."""
    from dataclasses import astuple, fields

    from kg.files.output import Sheet
    from kg.store.opening import open_store
    from kg.study.listing import StudyVersion, list_studies
    from kg.study.versions import find_study

    with open_store(store) as snapshot:
        name = find_study(snapshot, id).name if id else None
        found = [one for one in list_studies(snapshot, every_version=bool(id)) if name in (None, one.study)]
    sheet = Sheet("Studies", [field.name for field in fields(StudyVersion)], list(map(astuple, found)))
    out_sheet(sheet, form, output, f"{store} holds no study. Load one with `kg load FILE --study ID`.")


@study.command()
@click.argument("id")
@options.format_option("text", "xlsx", "json", "csv")
@options.output
@options.verbose
@options.store
def concepts(id: str, form: str | None, output: Path | None, verbose: bool, store: Location) -> None:
    """Match a define's value-level metadata to the library.

    It shows where the study departs from the specializations that it matches. The workbook also holds draft concepts
    and specializations for the rest, in COSMoS's curation layout.
    """
    from kg.files.output import output_format, write_output
    from kg.store.opening import open_store
    from kg.study.concepts import CONCEPT_FORMATS, concepts_bytes, study_concepts

    form, notes = output_format(output, CONCEPT_FORMATS, form), Notes()
    with open_store(store) as snapshot:
        found = study_concepts(snapshot, id, notes)
    write_output(output, concepts_bytes(found, form, notes, whole=verbose or bool(output)))
    say_notes(notes, verbose)
    if output or form != "text":
        say(found.headline)


def _table_command(name: str, what: str) -> None:
    @study.command(name, help=f"Write {what}.")
    @click.argument("id")
    @options.format_option("csv", "html", "xlsx", "json")
    @options.output
    @options.store
    def command(id: str, form: str | None, output: Path | None, store: Location) -> None:
        _write(store, id, name, output, form)


_table_command("objectives", "a design's objectives and endpoints as a protocol table")
_table_command("standards", "the standards that a design uses")


def _write(store: Location, id: str, what: str, output: Path | None, form: str | None, level: str = "detailed") -> None:
    from kg.files.output import output_format, write_output
    from kg.store.opening import open_store
    from kg.study.outputs import FORMATS, design_output

    form, notes = output_format(output, FORMATS[what], form), Notes()
    with open_store(store) as snapshot:
        write_output(output, design_output(snapshot, id, what, form, notes, level))
    say_notes(notes)
    if output:
        say(f"Wrote {output}.")


@study.command()
@click.argument("id")
@click.option(
    "--level",
    type=click.Choice(["protocol", "detailed", "operational"]),
    default="detailed",
    show_default=True,
    help="Groups of activities, activities, or their specializations with the variables.",
)
@options.format_option("csv", "html", "xlsx", "json")
@options.output
@options.store
def soa(id: str, level: str, form: str | None, output: Path | None, store: Location) -> None:
    """Write a design's schedule of activities."""
    _write(store, id, "soa", output, form, level)


@study.command()
@click.argument("id")
@options.output
@options.store
def export(id: str, output: Path | None, store: Location) -> None:
    """Write a design as USDM 4 JSON."""
    _write(store, id, "usdm", output, None)


@study.command("trial-design")
@click.argument("id")
@click.option(
    "--format",
    "forms",
    type=click.Choice(["xpt", "json", "csv"]),
    multiple=True,
    help="Only these.  [default: all three]",
)
@click.option("-o", "--output", type=options.PATH, required=True, help="The folder to write to.")
@options.verbose
@options.store
def trial_design(id: str, forms: tuple[str, ...], output: Path, verbose: bool, store: Location) -> None:
    """Write TA, TE, TV, TI and TS as XPT 5, Dataset-JSON 1.1 and CSV."""
    from kg.files.folders import add_to_folder
    from kg.store.opening import open_store
    from kg.study.outputs import trial_design_files

    notes = Notes()
    with open_store(store) as snapshot:
        files, summary = trial_design_files(snapshot, id, forms, notes)
    add_to_folder(output, files)
    say_notes(notes, verbose)
    say(f"Wrote to {output}: {summary}.")


@study.command()
@click.argument("id")
@click.option("--ig", metavar="VERSION", help="The SDTMIG version to move to.")
@click.option("--ct", metavar="DATE", callback=options.date, help="The SDTM CT release to move to.")
@click.option("--library", metavar="DATE", callback=options.date, help="Move each concept to its version of that date.")
@click.option("--sponsor", is_flag=True, help="Move each of the sponsor's items to its newest Final version.")
@click.option("--apply", "applied", is_flag=True, help="Make the move, as the study's next version.")
@options.acting()
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@options.verbose
@options.store
def pin(
    id: str,
    ig: str | None,
    ct: str | None,
    library: str | None,
    sponsor: bool,
    applied: bool,
    actor: "Actor",
    form: str | None,
    output: Path | None,
    verbose: bool,
    store: Location,
) -> None:
    """Show what moving a design to other standards would change.

    Nothing is stored without --apply. A standard that the study does not pin yet gets the newest loaded.
    """
    from kg.files.output import output_format, write_output
    from kg.files.values import dotted
    from kg.mdr.diff.comparison import differences
    from kg.mdr.diff.designs import plan_move
    from kg.mdr.diff.diff import Diff
    from kg.mdr.diff.reports import DIFF_FORMATS, diff_bytes
    from kg.mdr.load.events import PIN
    from kg.mdr.load.load import Terms, save_design
    from kg.store.opening import open_store

    if applied and "@" in id:
        raise click.UsageError("Only a study's newest version can be moved.")
    form, notes = output_format(output, DIFF_FORMATS, form), Notes()
    with open_store(store) as snapshot:
        pins = {"_ig": ig and dotted(ig), "_ct": ct, "_library": library, "_sponsor": "newest" if sponsor else None}
        move = plan_move(snapshot, id, pins, notes)
    write_output(output, diff_bytes(Diff(move.study, "the new standards", move.changes), form, verbose or bool(output)))
    say_notes(notes, verbose)
    if not move.is_new:
        say("There is nothing to move.")
    elif applied:
        terms = Terms(actor, False, move.study.rpartition("@")[2], PIN, differences(move.changes))
        say(f"The study is now at {save_design(store, move.document, 'kg study pin', terms)}.")
    else:
        say("Nothing is stored yet. Run it again with --apply to make the move.")


@study.command()
@click.argument("id")
@options.output
@options.store
def sketch(id: str, output: Path | None, store: Location) -> None:
    """Write a design's arms, epochs, visits, schedule and endpoints as YAML, for `kg study edit`."""
    from kg.files.output import write_output, yaml_bytes
    from kg.formats.usdm.sketch import sketch_of
    from kg.store.opening import open_store
    from kg.study.versions import find_study, open_design

    with open_store(store) as snapshot:
        release = find_study(snapshot, id)
        document = {"basedOn": str(release)} | sketch_of(open_design(snapshot, release, Notes())[0])
    write_output(output, yaml_bytes([document]))


@study.command()
@click.argument("file", type=options.PATH)
@click.option("--apply", "applied", is_flag=True, help="Make the changes, as the study's next version.")
@options.acting()
@options.store
def edit(file: Path, applied: bool, actor: "Actor", store: Location) -> None:
    """Show what an edited sketch changes in its design. Nothing is stored without --apply."""
    from kg.errors import InputError
    from kg.files.documents import parse_yaml
    from kg.files.output import write_output
    from kg.files.sources import Source
    from kg.mdr.curation.designs import edited, save_edit
    from kg.mdr.diff.diff import Diff
    from kg.mdr.diff.reports import diff_bytes
    from kg.store.opening import open_store

    nodes, notes = parse_yaml(Source.at(file).text(), str(file)), Notes()
    if len(nodes) != 1:
        raise InputError("is not one sketch, as `kg study sketch` writes it", str(file))
    based_on = nodes[0].required("basedOn")
    del nodes[0].content["basedOn"]
    with open_store(store) as snapshot:
        change = edited(snapshot, based_on, nodes[0], notes)
    write_output(None, diff_bytes(Diff(str(change.based_on), str(file), change.changes), "text", whole=True))
    say_notes(notes)
    say(f"The study is now at {save_edit(store, change, actor)}." if applied else "Nothing is stored without --apply.")


@study.command()
@options.output
def schema(output: Path | None) -> None:
    """Write the JSON Schema of a study file, for an editor."""
    from kg.files.output import json_bytes, write_output
    from kg.formats.usdm.study_schema import study_schema

    write_output(output, json_bytes(study_schema()))


study.add_command(analyses)
