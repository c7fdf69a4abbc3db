"""The sponsor's library, its trail and its users, as tables and records."""

from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from typing import Any

from kg.errors import Missing
from kg.files.output import Cell, Sheet
from kg.mdr.curation.history import Histories, History
from kg.mdr.curation.kinds import to_document
from kg.mdr.curation.uses import uses_of
from kg.standards.cosmos.records import Item
from kg.store.access import Access
from kg.store.audit_trail import Event, read_events, study_trail
from kg.store.registration_status import successor_of
from kg.store.releases import DISCARDED, item_id
from kg.store.snapshot import Snapshot
from kg.study.versions import find_study


@dataclass(frozen=True)
class Listed:
    """`version` is what `status` is of, and `final` the version that exports use."""

    kind: str
    id: str
    name: str | None
    status: str
    version: str
    final: str | None
    date: str


def listed(history: History) -> Listed:
    content, shown = history.content(), history.working or history.last
    name = content.short_name if isinstance(content, Item) else content.name
    final = history.final.release.version if history.final else None
    return Listed(history.kind.name, history.id, name, history.status, shown.release.version, final, shown.date)


def chosen(histories: Histories, kinds: Collection[str] = (), statuses: Collection[str] = ()) -> list[History]:
    """What was discarded before any approval is there only when asked for."""
    wanted = set(map(str.capitalize, statuses))
    return [
        one
        for one in histories.values()
        if (not kinds or one.kind.name in kinds) and (one.status in wanted if wanted else one.status != DISCARDED)
    ]


def item_record(histories: Histories, history: History, version: str | None = None) -> dict[str, Any]:
    shown = history.version(version) if version else history.working or history.last
    successor = successor_of(history.store, history.settled) if history.settled else None
    return asdict(listed(history)) | {
        "status": shown.status,
        "version": shown.release.version,
        "date": shown.date,
        "newest": history.last.release.version,
        "successor": successor and item_id(successor),
        "content": to_document(history.content(shown)),
        "versions": [
            {"version": one.release.version, "status": one.status, "date": one.date} for one in history.versions
        ],
        "used_by": list(map(asdict, uses_of(histories, history))),
    }


def trail(
    store: Snapshot,
    item: str | None = None,
    study: str | None = None,
    user: str | None = None,
    since: str | None = None,
) -> list[Event]:
    """Of one sponsor's item, one study, or all that may be seen."""
    if item and study:
        raise Missing("the audit trail can be filtered by an item or by a study, but not by both")
    if item:
        events = Histories(store).find(item)[0].events()
    else:
        events = read_events(store.database, [study_trail(find_study(store, study).name)] if study else store.trails)
    return [one for one in events if (not user or one.user == user) and (not since or (one.time or "") >= since)]


def event_record(event: Event) -> dict[str, Any]:
    said = {name: getattr(event, name) for name in ("time", "user", "action", "subject", "reason", "before", "after")}
    changes = [{"field": one.name, "old": one.old, "new": one.new} for one in event.differences]
    return {"event": f"{event.trail}/{event.number}", **said, "changes": changes, "remarks": event.remarks}


def trail_sheet(events: Iterable[Event]) -> Sheet:
    """A row for each value that changed."""
    rows: list[list[Cell]] = []
    for one in events:
        head: list[Cell] = [one.time, one.user, one.action, one.subject, one.reason]
        changes: list[list[Cell]] = [[changed.name, changed.old, changed.new] for changed in one.differences]
        rows += [[*head, *change, "\n".join(one.remarks)] for change in changes or [[None, None, None]]]
    header = ("time", "user", "action", "subject", "reason", "field", "old", "new", "remarks")
    return Sheet("Audit trail", header, rows)


def user_records(access: Access) -> list[dict[str, Any]]:
    return [
        {"name": user.name, "full_name": user.full_name, "role": user.role, "disabled": bool(user.disabled)}
        | {"groups": [group.name for group in access.groups if user.name in group.members]}
        | {"tokens": [{"name": token.name, "expires": token.expires} for token in user.tokens]}
        for user in access.users
    ]
