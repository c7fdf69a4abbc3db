"""A restore, with a way back in for a store whose admins have lost their tokens."""

import copy
from pathlib import Path

from kg.files.sources import text_blocks
from kg.mdr.curation.users import access_events, find_user, issue
from kg.store import backup
from kg.store.access import ADMIN, login
from kg.store.audit_trail import appended
from kg.store.location import Location
from kg.store.snapshot import Snapshot
from kg.store.writing import Change, plan_change


def restore(location: Location, file: Path, admin: str | None) -> tuple[int, str | None]:
    """The number of quads, and the new token of `admin`. With no `admin` the store is exactly the backup's."""
    tokens: list[str] = []

    def with_token(store: Snapshot) -> Change:
        access = copy.deepcopy(store.access)
        user = find_user(access, str(admin))
        user.require(ADMIN)
        user.disabled = None
        tokens.append(issue(user, None, None))
        change = plan_change(store, set(store.registrations), {}, access)
        change.added += appended(store.database, access_events(store.access, access), login(), "kg restore --new-token")
        return change

    number = backup.restore(location, text_blocks(file), str(file), with_token if admin else None)
    return number, next(iter(tokens), None)
