"""`kg audit`, `kg backup`, `kg restore` and `kg repair`."""

from pathlib import Path
from typing import BinaryIO, cast

import click

from kg.cli import options
from kg.cli.terminal import out, say
from kg.cli.users import out_token
from kg.notes import count
from kg.store.location import Location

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
    store: Location,
) -> None:
    """Show who changed what, when and why: all of it, or one item of the sponsor's."""
    from kg.files.output import json_bytes, output_format, table_bytes, write_output
    from kg.mdr.curation.reports import event_record, trail, trail_sheet
    from kg.store.opening import open_store

    form = output_format(output, ("json", "csv", "xlsx") if output else ("text", "json", "csv", "xlsx"), form)
    with open_store(store) as snapshot:
        events = trail(snapshot, item, study, user, since)
    if form == "json":
        write_output(output, json_bytes({"events": list(map(event_record, events))}))
    elif form != "text":
        write_output(output, table_bytes([trail_sheet(events)], form))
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
def backup(file: Path | None, output: Path | None, store: Location) -> None:
    """Write the whole store, with its users and audit trail, as N-Quads to FILE or -o.

    A name that ends in .gz is compressed. Other commands can run meanwhile.
    """
    import gzip

    from kg.errors import InputError
    from kg.files.output import replacing
    from kg.store.backup import write_backup
    from kg.store.opening import open_store

    if file and output:
        raise click.UsageError("Give FILE or -o, not both.")
    output = output or file
    with open_store(store) as snapshot:
        if not snapshot.path:
            raise InputError("the store is empty, so there is nothing to back up", str(store))
        with replacing(output) as plain:
            if output and output.suffix == ".gz":
                with gzip.GzipFile("", "wb", 3, plain, mtime=0) as packed:
                    number = write_backup(snapshot, cast(BinaryIO, packed))
            else:
                number = write_backup(snapshot, plain)
    say(f"Wrote {count(number, 'quad')}{f' to {output}' if output else ''}.")


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--new-token", "admin", metavar="ADMIN", help="Give that admin a new token, if all have been lost.")
@options.store
def restore(file: Path, admin: str | None, store: Location) -> None:
    """Make a new store from a backup."""
    from kg.mdr.curation import restoring

    number, token = restoring.restore(store, file, admin)
    say(f"Restored {count(number, 'quad')} into {store}.")
    if admin and token:
        out_token(admin, token)


@click.command()
@options.store
def repair(store: Location) -> None:
    """Verify the store's files, and go back to its newest whole state if it is damaged.

    It is for a store whose store.json is lost or out of date, whose newest generation is damaged, or that a sync
    tool has merged with another copy. Nothing is deleted: what is not kept is moved to the store's folder set-aside.
    """
    from kg.store.opening import folder_of
    from kg.store.repair import repair

    result = repair(folder_of(store))
    for path, cause in result.set_aside.items():
        say(f"Moved generation {path.name} to {path}: {cause}.")
    if result.was_sound:
        say(f"The store is whole, at generation {result.generation}.")
    else:
        say(f"Repaired: the store is now at generation {result.generation}, which is whole.")
    if last := result.last_change:
        again = "" if result.was_sound else " Any change that you made after it has to be made again."
        say(f"Its last change: {last.time}, {last.user}, {last.action} {last.subject}.{again}")
