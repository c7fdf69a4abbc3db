"""Users, their tokens, and the groups that studies are restricted to."""

from typing import TYPE_CHECKING, Any

from kg.files.output import Cell, Sheet
from kg.notes import Notes
from kg.operations.arguments import Date, Names, choice, date, names
from kg.operations.results import Records
from kg.operations.session import Session

if TYPE_CHECKING:
    from kg.store.access import Group


def _role(name: str) -> str:
    from kg.store.access import ROLES

    return choice("the role", name, ROLES)


class Users(Session):
    def user_list(self) -> Records[dict[str, Any]]:
        """The users, with their groups and the labels of their tokens."""
        from kg.mdr.curation.reports import user_records

        with self._store() as store:
            self._require_admin(store)
            users = user_records(store.access)
        rows: list[list[Cell]] = [
            [
                user["name"],
                user["full_name"],
                user["role"],
                "Yes" if user["disabled"] else None,
                "; ".join(user["groups"]),
                "; ".join(token["name"] for token in user["tokens"]),
            ]
            for user in users
        ]
        header = ("name", "full_name", "role", "disabled", "groups", "tokens")
        return Records(records=users, sheet=Sheet("Users", header, rows))

    def user_add(self, name: str, role: str, *, full_name: str | None = None, reason: str | None = None) -> str:
        """Adds a user, and gives their first token. The first user is an admin."""
        from kg.mdr.curation.users import add_user

        return add_user(self.location, self._actor(reason), name, _role(role), full_name)

    def user_change(
        self,
        name: str,
        *,
        role: str | None = None,
        full_name: str | None = None,
        disabled: bool | None = None,
        reason: str | None = None,
    ) -> None:
        """Changes a user. None is ever removed, as the audit trail names them."""
        from kg.mdr.curation.users import change_user

        change_user(self.location, self._actor(reason), name, role and _role(role), full_name, disabled)

    def user_token(
        self, name: str, *, label: str | None = None, expires: Date = None, reason: str | None = None
    ) -> str:
        """Makes a further token: your own, or as an admin anyone's."""
        from kg.mdr.curation.users import add_token

        return add_token(self.location, self._actor(reason), name, label, date(expires))

    def user_revoke(self, name: str, label: str, *, reason: str | None = None) -> None:
        """Revokes a token. Whoever is signed in with it is signed out."""
        from kg.mdr.curation.users import revoke_token

        revoke_token(self.location, self._actor(reason), name, label)

    def group_list(self) -> "Records[Group]":
        """The groups, with their users and studies."""
        with self._store() as store:
            self._require_admin(store)
            groups = store.access.groups
        rows = [[group.name, "; ".join(group.members), "; ".join(group.studies)] for group in groups]
        return Records(records=groups, sheet=Sheet("Groups", ("group", "users", "studies"), rows))

    def group_change(
        self,
        name: str,
        *,
        add_users: Names = (),
        add_studies: Names = (),
        remove_users: Names = (),
        remove_studies: Names = (),
        only: bool = False,
        new: bool = False,
        reason: str | None = None,
    ) -> Notes:
        """Changes a group, which is made if it is new. The notes say who can now see what.

        With `only`, it has just the added users and studies afterwards. With `new`, a group of that name is refused.
        """
        from kg.mdr.curation.users import change_group

        changes = map(names, (add_users, add_studies, remove_users, remove_studies))
        members, restricted, leaving, released = changes
        notes, actor = Notes(), self._actor(reason)
        change_group(self.location, actor, name, notes, members, restricted, leaving, released, only, new)
        return notes
