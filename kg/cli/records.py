"""`kg audit`, `kg backup`, `kg restore` and `kg repair`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from kg.cli import options
from kg.cli.terminal import (
    deliver,
    out,
    say,
    table_format,
)
from kg.cli.users import out_token
from kg.notes import count

if TYPE_CHECKING:
    from kg.repository import Repository

_SHOWN = 8


@click.command()
@click.argument("item", metavar="[ID]", required=False)
@click.option("--study", metavar="ID", help="Only that study's events.")
@click.option("--user", metavar="NAME", help="Only that user's events.")
@click.option("--since", metavar="DATE", callback=options.date, help="Only events from that day on, in UTC.")
@options.format_option("text", "json", "csv", "xlsx")
@options.output
@click.option("-v", "--verbose", is_flag=True, help="Show every value that an event changed.")
@options.store
def audit(
    item: str | None,
    study: str | None,
    user: str | None,
    since: str | None,
    form: str | None,
    output: Path | None,
    verbose: bool,
    repo: Repository,
) -> None:
    """Show who changed what, when and why: all of it, or one item of the sponsor's."""
    form, events = table_format(output, form), repo.audit(item, study=study, user=user, since=since)
    if form != "text":
        deliver(events, output, form)
    for event in events if form == "text" else ():
        out(f"{event.time}  {event.user}  {event.action}  {event.subject}{f': {event.reason}' if event.reason else ''}")
        details = [*event.remarks, *map(str, event.differences)]
        for line in details if verbose else details[:_SHOWN]:
            out(f"    {' '.join(line.split())}")
        if not verbose and len(details) > _SHOWN:
            out(f"    ... and {len(details) - _SHOWN:,} more (--verbose shows them)")
    if output or not events:
        say(f"{count(len(events), 'event')}.")


@click.command()
@click.argument("file", type=options.PATH, required=False)
@options.output
@options.store
def backup(file: Path | None, output: Path | None, repo: Repository) -> None:
    """Write the whole store, with its users and audit trail, as N-Quads to FILE or -o.

    A name that ends in .gz is compressed. Other commands can run meanwhile.
    """
    if file and output:
        raise click.UsageError("Give FILE or -o, not both.")
    output = output or file
    say(f"Wrote {count(repo.backup(output), 'quad')}{f' to {output}' if output else ''}.")


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--new-token", "admin", metavar="ADMIN", help="Give that admin a new token, if all have been lost.")
@options.store
def restore(file: Path, admin: str | None, repo: Repository) -> None:
    """Make a new store from a backup."""
    restored = repo.restore(file, new_token_for=admin)
    say(f"Restored {count(restored.quads, 'quad')} into {repo.location}.")
    if admin and restored.token:
        out_token(admin, restored.token)


@click.command()
@options.store
def repair(repo: Repository) -> None:
    """Verify the store's files, and go back to its newest whole state if it is damaged.

    It is for a store whose store.json is lost or out of date, whose newest generation is damaged, or that a sync
    tool has merged with another copy. Nothing is deleted: what is not kept is moved to the store's folder set-aside.
    """
    result = repo.repair()
    for path, cause in result.set_aside.items():
        say(f"Moved generation {path.name} to {path}: {cause}.")
    if result.was_sound:
        say(f"The store is whole, at generation {result.generation}.")
    else:
        say(f"Repaired: the store is now at generation {result.generation}, which is whole.")
    if last := result.last_change:
        again = "" if result.was_sound else " Any change that you made after it has to be made again."
        say(f"Its last change: {last.time}, {last.user}, {last.action} {last.subject}.{again}")
