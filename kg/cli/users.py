"""`kg user` and `kg group`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import out, out_sheet, say, say_notes
from kg.notes import Notes
from kg.store.location import Location

if TYPE_CHECKING:
    from kg.store.access import Actor

_ROLE = click.Choice(["reader", "author", "approver", "admin"])
_changing = options.together(options.acting(), options.store)
_listing = options.together(options.format_option("text", "json", "csv", "xlsx"), options.output, options.store)
_full_name = click.option("--name", "full_name", metavar="TEXT", help="The user's full name.")


@click.group()
def user() -> None:
    """Set up users and their tokens. From the first user on, every write needs a token."""


def out_token(name: str, token: str) -> None:
    say(f"The token of {name}. It is not stored, so keep it now:")
    out(token)


@user.command()
@click.argument("name")
@click.option("--role", type=_ROLE, required=True, help="Each role may do all that those before it may.")
@_full_name
@_changing
def add(name: str, role: str, full_name: str | None, actor: "Actor", store: Location) -> None:
    """Add a user, and show their first token. The first user is an admin."""
    from kg.mdr.curation.users import add_user

    out_token(name, add_user(store, actor, name, role, full_name))


@user.command()
@click.argument("name")
@click.option("--role", type=_ROLE, help="The new role.")
@_full_name
@click.option("--disable/--enable", "disabled", default=None, help="A disabled user's tokens are refused.")
@_changing
def change(
    name: str, role: str | None, full_name: str | None, disabled: bool | None, actor: "Actor", store: Location
) -> None:
    """Change a user. None is ever removed, as the audit trail names them."""
    from kg.mdr.curation.users import change_user

    if not (role or full_name) and disabled is None:
        raise click.UsageError("Say what to change.")
    change_user(store, actor, name, role, full_name, disabled)
    say(f"Changed {name}.")


@user.command()
@click.argument("name")
@click.option("--label", help="What the token is for, to revoke it by.  [default: today's date]")
@click.option("--expires", metavar="DATE", callback=options.date, help="The last day on which it is accepted.")
@_changing
def token(name: str, label: str | None, expires: str | None, actor: "Actor", store: Location) -> None:
    """Make a further token: your own, or as an admin anyone's."""
    from kg.mdr.curation.users import add_token

    out_token(name, add_token(store, actor, name, label, expires))


@user.command()
@click.argument("name")
@click.argument("label")
@_changing
def revoke(name: str, label: str, actor: "Actor", store: Location) -> None:
    """Revoke a token. Whoever is signed in with it is signed out."""
    from kg.mdr.curation.users import revoke_token

    revoke_token(store, actor, name, label)
    say(f"Revoked the token {label} of {name}.")


@user.command("list")
@_listing
def list_users(form: str | None, output: Path | None, store: Location) -> None:
    """List the users."""
    from kg.files.output import Sheet
    from kg.mdr.curation.reports import user_records
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        users = user_records(snapshot.access)
    rows = [
        [
            one["name"],
            one["full_name"],
            one["role"],
            "Yes" if one["disabled"] else None,
            "; ".join(one["groups"]),
            "; ".join(token["name"] for token in one["tokens"]),
        ]
        for one in users
    ]
    sheet = Sheet("Users", ("name", "full_name", "role", "disabled", "groups", "tokens"), rows)
    out_sheet(sheet, form, output, "There are no users. `kg user add NAME --role admin` adds the first.")


@click.group()
def group() -> None:
    """Restrict studies to groups of users. A study in no group is open to every user."""


def _group_command(name: str, about: str, keywords: tuple[str, str]) -> None:
    @group.command(name, help=about)
    @click.argument("group_name", metavar="GROUP")
    @click.option("--user", "users", metavar="NAME", multiple=True, help="A user.")
    @click.option("--study", "studies", metavar="ID", multiple=True, help="A study, loaded or still to come.")
    @_changing
    def command(group_name: str, users: Sequence[str], studies: Sequence[str], actor: "Actor", store: Location) -> None:
        from kg.mdr.curation.users import change_group

        if not (users or studies):
            raise click.UsageError("Name a --user or a --study.")
        notes = Notes()
        changes: dict[str, Any] = dict(zip(keywords, (users, studies), strict=True))
        change_group(store, actor, group_name, notes, **changes)
        say_notes(notes)
        say(f"Changed the group {group_name}.")


_group_command("add", "Add users and studies to a group, which is made if it is new.", ("members", "restricted"))
_group_command("remove", "Take users and studies out of a group.", ("leaving", "released"))


@group.command("list")
@_listing
def list_groups(form: str | None, output: Path | None, store: Location) -> None:
    """List the groups."""
    from kg.files.output import Sheet
    from kg.store.opening import open_store

    with open_store(store) as snapshot:
        rows = [[one.name, "; ".join(one.members), "; ".join(one.studies)] for one in snapshot.access.groups]
    out_sheet(Sheet("Groups", ("group", "users", "studies"), rows), form, output, "There are no groups.")
