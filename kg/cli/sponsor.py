"""`kg sponsor`: the life of an item in the sponsor's library."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import out, out_table, say, say_notes
from kg.errors import InputError
from kg.files.sources import find_sources
from kg.notes import Notes, count, listing
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.mdr.curation.lifecycle import Outcome
    from kg.mdr.curation.uses import Use
    from kg.store.access import Actor

KINDS = ("concept", "specialization", "crf", "codelist", "terms", "domain", "variables", "template", "selection")
_changing = options.together(options.acting(reason_needed=True), options.store)
_own_shapes = click.option("--shapes", "own", type=options.PATH, multiple=True, help="Your own SHACL shapes too.")


@click.group()
def sponsor() -> None:
    """Curate the sponsor's own library.

    An item is named by its id, or as KIND:ID where two kinds share one. ID@0.2 names a version.
    """


@sponsor.command("list")
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, help="Only items of this kind.")
@click.option(
    "--status",
    "statuses",
    type=click.Choice(["draft", "final", "retired", "discarded"], case_sensitive=False),
    multiple=True,
    help="Only items whose newest version has this status.",
)
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@options.store
def list_(
    kinds: Sequence[str], statuses: Sequence[str], form: str | None, output: Path | None, store: Location
) -> None:
    """List the sponsor's items."""
    from dataclasses import astuple, fields

    from kg.cli.terminal import out_sheet
    from kg.files.output import Sheet
    from kg.mdr.curation import reports
    from kg.mdr.curation.history import Histories
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        rows = [astuple(reports.listed(one)) for one in reports.chosen(Histories(snapshot), kinds, statuses)]
    sheet = Sheet("Items", [field.name for field in fields(reports.Listed)], rows)
    out_sheet(sheet, form, output, "The sponsor's library has no such item. `kg sponsor new` starts one.")


@sponsor.command()
@click.argument("id")
@options.text_or_json
@options.store
def show(id: str, form: str, store: Location) -> None:
    """Show an item, its versions and who uses it."""
    from kg.files.output import json_bytes, write_output, yaml_bytes
    from kg.mdr.curation.history import Histories
    from kg.mdr.curation.reports import item_record
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        histories = Histories(snapshot)
        found = item_record(histories, *histories.find(id))
    if form == "json":
        write_output(None, json_bytes(found))
        return
    successor = f", succeeded by {found['successor']}" if found["successor"] else ""
    out(f"{found['kind'].upper()} {found['id']} {found['version']}: {found['status']}{successor}\n")
    out(yaml_bytes([found["content"]]).decode())
    out_table(["Version", "Status", "Date"], [list(one.values()) for one in found["versions"]])
    out("\nUsed by:" if found["used_by"] else "\nNothing uses it.")
    for use in found["used_by"]:
        out(f"  {use['kind']} {use['id']} ({use['how']})")


@sponsor.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--overwrite", is_flag=True, help="Write over files whose edits are not saved, too.")
@options.output
@options.store
def get(ids: Sequence[str], overwrite: bool, output: Path | None, store: Location) -> None:
    """Write items as YAML to edit; with no ID, all that are not retired.

    An -o with no suffix is a folder, with a file each.
    """
    from kg.files.output import file_name, write_output, yaml_bytes
    from kg.mdr.curation.files import has_unsaved_edits, working_document
    from kg.mdr.curation.history import Histories
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        histories = Histories(snapshot)
        named = list(map(histories.find, ids)) or [(one, None) for one in histories.values() if one.draft or one.final]
        files = {
            f"{one.kind.name}/{file_name(one.id)}.yaml": working_document(
                one, one.version(version) if version else None
            )
            for one, version in named
        }
        is_folder = output and (output.is_dir() or not (output.suffix or output.exists()))
        targets: dict[Path | None, list[object]] = {output: list(files.values())}
        if output and is_folder:
            targets = {output / name: [document] for name, document in files.items()}
        kept = [path for path in targets if path and not overwrite and has_unsaved_edits(path, histories)]
    written = {path: documents for path, documents in targets.items() if path not in kept}
    for path, documents in written.items():
        write_output(path, yaml_bytes(documents))
    say(f"Wrote {count(sum(map(len, written.values())), 'item')}{f' to {output}' if output else ''}.")
    if kept:
        cause = "holds edits that are not saved, and is left as it is. `kg audit ID` shows what others changed."
        raise InputError(cause, listing(map(str, kept)))


@sponsor.command()
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option("--based-on", metavar="V", help="The version that your edits take in, or `newest`.")
@options.encoding
@options.verbose
@_changing
def save(paths: Sequence[Path], based_on: str | None, verbose: bool, actor: "Actor", store: Location) -> None:
    """Save files as drafts: YAML, JSON, or COSMoS's curation tables.

    Either all are saved or none is. An item that has not changed gets no new version.
    """
    from dataclasses import replace

    from kg.mdr.curation import lifecycle
    from kg.mdr.curation.files import read_drafts

    notes = Notes()
    drafts = [replace(one, takes_in=based_on) for one in read_drafts(find_sources(paths), notes)]
    say_saved(lifecycle.save(store, drafts, actor, notes), notes, verbose)


@sponsor.command("import")
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option("--prefix", metavar="TEXT", help="What the specializations' ids start with.  [default: CXL_ or OSB_]")
@options.encoding
@options.verbose
@_changing
def import_(paths: Sequence[Path], prefix: str | None, verbose: bool, actor: "Actor", store: Location) -> None:
    """Save CmapTools concept maps and OpenStudyBuilder activity instances as drafts."""
    from kg.mdr.curation.importing import import_concepts

    notes = Notes()
    say_saved(import_concepts(store, find_sources(paths), prefix, actor, notes), notes, verbose)


def say_saved(outcomes: "Sequence[Outcome]", notes: Notes, verbose: bool = False) -> None:
    say_notes(notes, verbose)
    changed = [one for one in outcomes if one.changed]
    _say_outcomes(changed, verbose)
    same = f" {count(len(outcomes) - len(changed), 'item')} had no change." if len(changed) < len(outcomes) else ""
    advice = " `kg sponsor check` gives their findings." if changed else ""
    say(f"Saved {count(len(changed), 'draft')}.{same}{advice}")


def _say_outcomes(outcomes: "Sequence[Outcome]", verbose: bool = True) -> None:
    for one in outcomes if verbose else outcomes[:20]:
        say(f"  {one.kind} {one.id} {one.version}: {one.status}")
    if not verbose and len(outcomes) > 20:
        say(f"  ... and {len(outcomes) - 20:,} more")


@sponsor.command()
@click.argument("names", metavar="[ID|PATH]...", nargs=-1)
@_own_shapes
@options.encoding
@options.format_option("text", "json", "csv", "xlsx", "html")
@options.output
@options.verbose
@options.store
def check(
    names: Sequence[str], own: Sequence[Path], form: str | None, output: Path | None, verbose: bool, store: Location
) -> None:
    """Show what approval would find in items or files; with none, in every open draft."""
    from kg.files.output import output_format, write_output
    from kg.mdr.curation.checking import check_named
    from kg.mdr.curation.files import read_drafts
    from kg.mdr.curation.history import Histories
    from kg.store.opening import open_store
    from kg.validation import reports
    from kg.validation.shacl.rules import Shapes

    form, notes = output_format(output, reports.REPORT_FORMATS, form), Notes()
    paths = [Path(name) for name in names if Path(name).exists() or set(name) & set("*/\\")]
    drafts = read_drafts(find_sources(paths), notes) if paths else []
    with open_store(store) as snapshot:
        ids = [name for name in names if Path(name) not in paths]
        run = check_named(Histories(snapshot), ids, drafts, notes, Shapes(own))
    say_notes(notes, verbose)
    write_output(output, reports.report_bytes(run, form, whole=True))
    if output or form != "text":
        say(reports.headline(run))
    if run.fails("error"):
        raise click.exceptions.Exit(1)


@sponsor.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Every open draft.")
@_own_shapes
@options.verbose
@_changing
def approve(
    ids: Sequence[str], everything: bool, own: Sequence[Path], verbose: bool, actor: "Actor", store: Location
) -> None:
    """Make drafts Final, together. An error of any rule refuses that, with the exit status 1."""
    from kg.mdr.curation import lifecycle
    from kg.validation.reports import report_bytes
    from kg.validation.shacl.rules import Shapes

    if everything == bool(ids):
        raise click.UsageError("Name the drafts, or give --all.")
    notes = Notes()
    approval = lifecycle.approve(store, ids, actor, notes, Shapes(own))
    say_notes(notes, verbose)
    out(report_bytes(approval.validation, "text", whole=True).decode().rstrip())
    if approval.needed:
        say(f"It draws on drafts that were not named: {listing(approval.needed, 12)}.")
    if not approval.outcomes:
        say("Refused, for its errors. Nothing is approved.")
        raise click.exceptions.Exit(1)
    _say_outcomes(approval.outcomes, verbose)
    say(f"Approved {count(len(approval.outcomes), 'item')}.")


@sponsor.command()
@click.argument("id")
@click.option("--successor", metavar="ID", help="What to use instead: the sponsor's item or CDISC's.")
@click.option("--no-successor", is_flag=True, help="Nothing takes its place.")
@_changing
def retire(id: str, successor: str | None, no_successor: bool, actor: "Actor", store: Location) -> None:
    """Take a Final item out of use, and show who uses it. Studies keep the version that they pin."""
    from kg.mdr.curation import lifecycle

    if no_successor == bool(successor):
        raise click.UsageError("Give either --successor ID or --no-successor.")
    outcome, uses = lifecycle.retire(store, id, successor, actor)
    _say_outcomes([outcome])
    _out_uses(uses)


def _out_uses(uses: "Sequence[Use]") -> None:
    out("Still used by:" if uses else "Nothing uses it.")
    for use in uses:
        out(f"  {use.kind} {use.id} ({use.how})")


@sponsor.command()
@click.argument("id")
@_changing
def discard(id: str, actor: "Actor", store: Location) -> None:
    """Give up an open draft. Its versions stay in the history."""
    from kg.mdr.curation import lifecycle

    _say_outcomes([lifecycle.discard(store, id, actor)])


@sponsor.command()
@click.argument("id")
@_changing
def reopen(id: str, actor: "Actor", store: Location) -> None:
    """Start a draft from a retired item, or from an earlier version as ID@1.0."""
    from kg.mdr.curation import lifecycle

    _say_outcomes([lifecycle.reopen(store, id, actor)])
