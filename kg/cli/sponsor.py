"""`kg sponsor`: the life of an item in the sponsor's library."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    out,
    out_json,
    out_records,
    out_report,
    out_table,
    report_text,
    say,
    say_notes,
)
from kg.errors import InputError
from kg.files.output import yaml_bytes
from kg.notes import count, listing

if TYPE_CHECKING:
    from kg.operations.sponsor import Outcomes
    from kg.repository import Repository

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
    kinds: Sequence[str], statuses: Sequence[str], form: str | None, output: Path | None, repo: Repository
) -> None:
    """List the sponsor's items."""
    items = repo.sponsor_list(kinds=kinds, statuses=statuses)
    out_records(items, form, output, "The sponsor's library has no such item. `kg sponsor new` starts one.")


@sponsor.command()
@click.argument("id")
@options.text_or_json
@options.store
def show(id: str, form: str, repo: Repository) -> None:
    """Show an item, its versions and who uses it."""
    item = repo.sponsor_show(id)
    if form == "json":
        out_json(item)
        return
    successor = f", succeeded by {item['successor']}" if item["successor"] else ""
    out(f"{item['kind'].upper()} {item['id']} {item['version']}: {item['status']}{successor}\n")
    out(yaml_bytes([item["content"]]).decode())
    out_table(["Version", "Status", "Date"], [list(version.values()) for version in item["versions"]])
    out("\nUsed by:" if item["used_by"] else "\nNothing uses it.")
    for use in item["used_by"]:
        out(f"  {use['kind']} {use['id']} ({use['how']})")


@sponsor.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--overwrite", is_flag=True, help="Write over files whose edits are not saved, too.")
@options.output
@options.store
def get(ids: Sequence[str], overwrite: bool, output: Path | None, repo: Repository) -> None:
    """Write items as YAML to edit; with no ID, all that are not retired.

    An -o with no suffix is a folder, with a file each.
    """
    copies = repo.sponsor_get(output, ids, overwrite=overwrite)
    say(f"Wrote {count(copies.items, 'item')}{f' to {output}' if output else ''}.")
    if copies.kept:
        cause = "holds edits that are not saved, and is left as it is. `kg audit ID` shows what others changed."
        raise InputError(cause, listing(map(str, copies.kept)))


@sponsor.command()
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option("--based-on", metavar="V", help="The version that your edits take in, or `newest`.")
@options.encoding
@options.verbose
@_changing
def save(paths: Sequence[Path], based_on: str | None, verbose: bool, reason: str | None, repo: Repository) -> None:
    """Save files as drafts: YAML, JSON, or COSMoS's curation tables.

    Either all are saved or none is. An item that has not changed gets no new version.
    """
    _say_saved(repo.sponsor_save(paths, based_on=based_on, reason=reason), verbose)


@sponsor.command("import")
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option("--prefix", metavar="TEXT", help="What the specializations' ids start with.  [default: CXL_ or OSB_]")
@options.encoding
@options.verbose
@_changing
def import_(paths: Sequence[Path], prefix: str | None, verbose: bool, reason: str | None, repo: Repository) -> None:
    """Save CmapTools concept maps and OpenStudyBuilder activity instances as drafts."""
    _say_saved(repo.sponsor_import(paths, prefix=prefix, reason=reason), verbose)


def _say_saved(outcomes: Outcomes, verbose: bool) -> None:
    say_notes(outcomes.notes, verbose)
    changed = [outcome for outcome in outcomes if outcome.changed]
    _say_outcomes(changed, verbose)
    same = f" {count(len(outcomes) - len(changed), 'item')} had no change." if len(changed) < len(outcomes) else ""
    advice = " `kg sponsor check` gives their findings." if changed else ""
    say(f"Saved {count(len(changed), 'draft')}.{same}{advice}")


def _say_outcomes(outcomes: Sequence[Any], verbose: bool = True) -> None:
    for outcome in outcomes if verbose else outcomes[:20]:
        say(f"  {outcome.kind} {outcome.id} {outcome.version}: {outcome.status}")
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
    names: Sequence[str], own: Sequence[Path], form: str | None, output: Path | None, verbose: bool, repo: Repository
) -> None:
    """Show what approval would find in items or files; with none, in every open draft."""
    from kg.operations.validating import Report

    form = Report.format_for(output, form)
    paths = [Path(name) for name in names if Path(name).exists() or set(name) & set("*/\\")]
    ids = [name for name in names if Path(name) not in paths]
    out_report(repo.sponsor_check(ids, files=paths, shapes=own), output, form, verbose, True, "error")


@sponsor.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Every open draft.")
@_own_shapes
@options.verbose
@_changing
def approve(
    ids: Sequence[str], everything: bool, own: Sequence[Path], verbose: bool, reason: str | None, repo: Repository
) -> None:
    """Make drafts Final, together. An error of any rule refuses that, with the exit status 1."""
    approval = repo.sponsor_approve(ids, all=everything, shapes=own, reason=reason)
    say_notes(approval.notes, verbose)
    out(report_text(approval.report, whole=True).rstrip())
    if approval.needed:
        say(f"It draws on drafts that were not named: {listing(approval.needed, 12)}.")
    if not approval.approved:
        say("Refused, for its errors. Nothing is approved.")
        raise click.exceptions.Exit(1)
    _say_outcomes(approval.records, verbose)
    say(f"Approved {count(len(approval), 'item')}.")


@sponsor.command()
@click.argument("id")
@click.option("--successor", metavar="ID", help="What to use instead: the sponsor's item or CDISC's.")
@click.option("--no-successor", is_flag=True, help="Nothing takes its place.")
@_changing
def retire(id: str, successor: str | None, no_successor: bool, reason: str | None, repo: Repository) -> None:
    """Take a Final item out of use, and show who uses it. Studies keep the version that they pin."""
    if no_successor == bool(successor):
        raise click.UsageError("Give either --successor ID or --no-successor.")
    retirement = repo.sponsor_retire(id, successor=successor, reason=reason)
    _say_outcomes(retirement.records)
    out("Still used by:" if retirement.used_by else "Nothing uses it.")
    for use in retirement.used_by:
        out(f"  {use.kind} {use.id} ({use.how})")


@sponsor.command()
@click.argument("id")
@_changing
def discard(id: str, reason: str | None, repo: Repository) -> None:
    """Give up an open draft. Its versions stay in the history."""
    _say_outcomes([repo.sponsor_discard(id, reason=reason)])


@sponsor.command()
@click.argument("id")
@_changing
def reopen(id: str, reason: str | None, repo: Repository) -> None:
    """Start a draft from a retired item, or from an earlier version as ID@1.0."""
    _say_outcomes([repo.sponsor_reopen(id, reason=reason)])
