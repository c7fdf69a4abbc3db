"""`kg user` and `kg group`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kg.cli import options
from kg.cli.terminal import (
    out,
    out_records,
    say,
    say_notes,
)

if TYPE_CHECKING:
    from kg.repository import Repository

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
def add(name: str, role: str, full_name: str | None, reason: str | None, repo: Repository) -> None:
    """Add a user, and show their first token. The first user is an admin."""
    out_token(name, repo.user_add(name, role, full_name=full_name, reason=reason))


@user.command()
@click.argument("name")
@click.option("--role", type=_ROLE, help="The new role.")
@_full_name
@click.option("--disable/--enable", "disabled", default=None, help="A disabled user's tokens are refused.")
@_changing
def change(
    name: str, role: str | None, full_name: str | None, disabled: bool | None, reason: str | None, repo: Repository
) -> None:
    """Change a user. None is ever removed, as the audit trail names them."""
    if not (role or full_name) and disabled is None:
        raise click.UsageError("Say what to change.")
    repo.user_change(name, role=role, full_name=full_name, disabled=disabled, reason=reason)
    say(f"Changed {name}.")


@user.command()
@click.argument("name")
@click.option("--label", help="What the token is for, to revoke it by.  [default: today's date]")
@click.option("--expires", metavar="DATE", callback=options.date, help="The last day on which it is accepted.")
@_changing
def token(name: str, label: str | None, expires: str | None, reason: str | None, repo: Repository) -> None:
    """Make a further token: your own, or as an admin anyone's."""
    out_token(name, repo.user_token(name, label=label, expires=expires, reason=reason))


@user.command()
@click.argument("name")
@click.argument("label")
@_changing
def revoke(name: str, label: str, reason: str | None, repo: Repository) -> None:
    """Revoke a token. Whoever is signed in with it is signed out."""
    repo.user_revoke(name, label, reason=reason)
    say(f"Revoked the token {label} of {name}.")


@user.command("list")
@_listing
def list_users(form: str | None, output: Path | None, repo: Repository) -> None:
    """List the users."""
    out_records(repo.user_list(), form, output, "There are no users. `kg user add NAME --role admin` adds the first.")


@click.group()
def group() -> None:
    """Restrict studies to groups of users. A study in no group is open to every user."""


def _group_command(name: str, about: str) -> None:
    @group.command(name, help=about)
    @click.argument("group_name", metavar="GROUP")
    @click.option("--user", "users", metavar="NAME", multiple=True, help="A user.")
    @click.option("--study", "studies", metavar="ID", multiple=True, help="A study, loaded or still to come.")
    @_changing
    def command(
        group_name: str, users: Sequence[str], studies: Sequence[str], reason: str | None, repo: Repository
    ) -> None:
        if not (users or studies):
            raise click.UsageError("Name a --user or a --study.")
        changes: dict[str, Any] = {f"{name}_users": users, f"{name}_studies": studies}
        say_notes(repo.group_change(group_name, reason=reason, **changes))
        say(f"Changed the group {group_name}.")


_group_command("add", "Add users and studies to a group, which is made if it is new.")
_group_command("remove", "Take users and studies out of a group.")


@group.command("list")
@_listing
def list_groups(form: str | None, output: Path | None, repo: Repository) -> None:
    """List the groups."""
    out_records(repo.group_list(), form, output, "There are no groups.")
