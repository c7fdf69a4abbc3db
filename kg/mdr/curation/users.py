"""Setting up users, their tokens and the access groups. A token is shown once, and only its digest is kept."""

import copy
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from kg.errors import Conflict, Denied, InputError, Missing, suggestion
from kg.notes import Notes, listing
from kg.store.access import ADMIN, READER, Access, Actor, Group, Token, User, new_token, token_digest
from kg.store.audit_trail import ACCESS_TRAIL, Difference, Event, today
from kg.store.location import Location
from kg.store.snapshot import Snapshot
from kg.store.transaction import Transaction, changing
from kg.study.versions import studies, study_id

_NAME = re.compile(r"[^\W_]([\w.@-]{0,62}[^\W_])?")


def add_user(location: Location, actor: Actor, name: str, role: str, full_name: str | None = None) -> str:
    """Gives the new user's first token."""
    with _changing(location, actor, ADMIN) as (_, access):
        if not access.users and role != ADMIN:
            raise InputError("the first user must be an admin, as only an admin can add the others")
        if any(user.name.casefold() == _checked(name, "user").casefold() for user in access.users):
            raise Conflict(f"there is a user {name} already")
        access.users.append(user := User(name=_checked(name, "user"), role=role, full_name=full_name or None))
        return issue(user, "first", None)


def change_user(
    location: Location, actor: Actor, name: str, role: str | None, full_name: str | None, disabled: bool | None
) -> None:
    with _changing(location, actor, ADMIN) as (_, access):
        user = find_user(access, name)
        user.role, user.full_name = role or user.role, full_name or user.full_name
        user.disabled = user.disabled if disabled is None else disabled or None


def add_token(location: Location, actor: Actor, name: str, label: str | None, expires: str | None) -> str:
    if expires and expires < today():
        raise InputError(f"{expires} is in the past")
    with _changing(location, actor, READER) as (transaction, access):
        return issue(_self_or_by_admin(transaction, access, name), label, expires)


def revoke_token(location: Location, actor: Actor, name: str, label: str) -> None:
    with _changing(location, actor, READER) as (transaction, access):
        user = _self_or_by_admin(transaction, access, name)
        if label not in (labels := [token.name for token in user.tokens]):
            raise Missing(f"{user.name} has no token {label!r}, only {listing(labels) or 'none'}")
        user.tokens = [token for token in user.tokens if token.name != label]


def change_group(
    location: Location,
    actor: Actor,
    name: str,
    notes: Notes,
    members: Sequence[str] = (),
    restricted: Sequence[str] = (),
    leaving: Sequence[str] = (),
    released: Sequence[str] = (),
    whole: bool = False,
    is_new: bool = False,
) -> None:
    """Adds `members` and `restricted` studies, and takes out the others. With `whole` it has just those afterwards.

    A group is made when first named, and is gone once it has neither members nor studies.
    `is_new` is for a user who means to make one, and must not widen an existing group unawares.
    """
    with _changing(location, actor, ADMIN) as (transaction, access):
        if not access.users:
            raise InputError("add users before groups: `kg user add NAME --role admin`")
        store, was_restricted = transaction.store, access.restricted
        group = _group_to_change(access, name, is_new)
        before = copy.deepcopy(group)
        _require_in_group(group, [*leaving, *released])
        study_ids = [study_id(store, id) for id in restricted]
        user_names = [find_user(access, member).name for member in members]
        group.members = _updated(() if whole else group.members, user_names, leaving)
        group.studies = _updated(() if whole else group.studies, study_ids, released)
        access.groups = [other for other in access.groups if other.members or other.studies]
        _note_wider_access(before, group, was_restricted, notes)
        if not_loaded := [id for id in study_ids if id not in studies(store)]:
            _refuse_other_identifiers(store, group, not_loaded)
            notes.add(
                "Studies", f"{listing(not_loaded)}: not loaded yet. It will be restricted as soon as it is loaded."
            )
        if opened := [id for id in studies(store) if id.casefold() in was_restricted - access.restricted]:
            notes.add("Studies", f"{listing(opened)}: in no group any more, so every user can see it.")


def _group_to_change(access: Access, name: str, is_new: bool) -> Group:
    """The group of that name, which is added if there is none."""
    group = next((group for group in access.groups if group.name.casefold() == name.casefold()), None)
    if group and is_new:
        raise Conflict(f"there is a group {group.name} already. Change that one, or choose another name.")
    if not group:
        access.groups.append(group := Group(name=_checked(name, "group")))
    return group


def _require_in_group(group: Group, names: Sequence[str]) -> None:
    present = {name.casefold() for name in (*group.members, *group.studies)}
    for name in map(str.casefold, names):
        if name not in present:
            raise Missing(f"the group {group.name} has no {name}")


def _note_wider_access(before: Group, group: Group, was_restricted: Collection[str], notes: Notes) -> None:
    """Says who can now see a restricted study that the command did not name together with them."""
    new_members = sorted(set(group.members) - set(before.members))
    old_members = sorted(set(group.members) & set(before.members))
    new_studies = sorted(set(group.studies) - set(before.studies))
    old_studies = sorted(set(group.studies) & set(before.studies))
    if new_members and old_studies:
        notes.add(
            "Access", f"{listing(new_members)} can now see {listing(old_studies)}, through the group {group.name}."
        )
    if new_studies and old_members:
        notes.add(
            "Access", f"{listing(new_studies)} is now visible to every member of {group.name}: {listing(old_members)}."
        )
    if new_members and (shared := [id for id in new_studies if id.casefold() in was_restricted]):
        notes.add("Access", f"{listing(new_members)} can now see {listing(shared)}, which another group also has.")


def _refuse_other_identifiers(store: Snapshot, group: Group, not_loaded: list[str]) -> None:
    """Restricting a loaded study by its registry number, say, would leave it open to everyone."""
    for study, identifier in store.whole.rows("study-identifiers"):
        if identifier.casefold() in map(str.casefold, not_loaded) and study not in group.studies:
            raise InputError(
                f"{identifier} is an identifier of the study that is loaded as {study}. Use {study} instead."
            )


def find_user(access: Access, name: str) -> User:
    for user in access.users:
        if user.name.casefold() == name.casefold():
            return user
    raise Missing(f"there is no user {name!r}.{suggestion(name, (user.name for user in access.users))}")


def issue(user: User, label: str | None, expires: str | None) -> str:
    taken = {token.name for token in user.tokens}
    free = (
        name for number in range(len(taken) + 1) if (name := today() + f"-{number + 1}" * bool(number)) not in taken
    )
    if label in taken:
        raise Conflict(f"{user.name} has a token {label!r} already")
    token = new_token()
    user.tokens.append(Token(digest=token_digest(token), name=_checked(label or next(free), "token"), expires=expires))
    return token


def access_events(before: Access, after: Access) -> Iterator[Event]:
    old, new = _facts(before), _facts(after)
    for subject in old | new:
        was, now = old.get(subject, {}), new.get(subject, {})
        changed = [Difference(name=k, old=was.get(k), new=now.get(k)) for k in was | now if was.get(k) != now.get(k)]
        if changed:
            action = "add" if not was else "change" if now else "remove"
            yield Event(action=action, subject=subject, differences=changed, trail=ACCESS_TRAIL)


def _facts(access: Access) -> dict[str, dict[str, str | None]]:
    facts: dict[str, dict[str, str | None]] = {}
    for user in access.users:
        tokens = "; ".join(token.name + (f" (until {token.expires})" if token.expires else "") for token in user.tokens)
        about = {"role": user.role, "name": user.full_name, "disabled": "Yes" if user.disabled else None}
        facts[f"user {user.name}"] = about | {"tokens": tokens or None}
    for group in access.groups:
        lists = {"members": group.members, "studies": group.studies}
        facts[f"group {group.name}"] = {name: "; ".join(sorted(members)) or None for name, members in lists.items()}
    return facts


@contextmanager
def _changing(location: Location, actor: Actor, role: str) -> Iterator[tuple[Transaction, Access]]:
    with changing(location, actor, role) as transaction:
        before = transaction.store.access
        yield transaction, (after := copy.deepcopy(before))
        admins = (user for user in after.users if user.may(ADMIN) and not user.disabled)
        if not any(token.is_valid for user in admins for token in user.tokens):
            raise Conflict("that would leave no admin who can sign in")
        transaction.access = after
        transaction.events += access_events(before, after)


def _self_or_by_admin(transaction: Transaction, access: Access, name: str) -> User:
    if name.casefold() != transaction.user.name.casefold() and not transaction.user.may(ADMIN):
        raise Denied("only an admin can handle another user's tokens")
    return find_user(access, name)


def _updated(held: Sequence[str], added: Sequence[str], removed: Sequence[str]) -> list[str]:
    gone = set(map(str.casefold, removed))
    return sorted({name.casefold(): name for name in (*held, *added) if name.casefold() not in gone}.values())


def _checked(name: str, noun: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} is not a valid {noun} name. Use up to 64 letters, digits, dots, hyphens, _ and @.")
    return name
