"""What a load tells the audit trail, and whether it would undo someone else's change to a study."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from kg.errors import Conflict
from kg.notes import count, listing
from kg.rdf.names import AUDIT
from kg.store.audit_trail import Difference, Event, read_events, study_trail
from kg.store.releases import Registration, Release, item_id
from kg.store.snapshot import Snapshot

LOAD, EDIT, PIN, DEFINE, TRACE = "load", "edit", "pin", "define", "trace"


def standards_events(store: Snapshot, after: set[Registration]) -> Iterator[Event]:
    before = set(store.registrations)
    new, gone = (sorted(found, key=lambda one: (one.release, one.item)) for found in (after - before, before - after))
    sources = {(found.release, found.item): found.source for found in new}
    if releases := sorted({found.release for found in new}):
        yield Event(
            action=LOAD,
            subject=listing(map(str, releases), 3),
            after=[release.graph for release in releases],
            remarks=[f"{count(len(new), 'item')} from {listing(sources.values(), 3)}"],
            differences=[
                Difference(
                    name=f"{item_id(one.item)} of {one.release}",
                    old=one.source,
                    new=sources.get((one.release, one.item)),
                )
                for one in gone
            ],
            trail=AUDIT,
        )


def study_events(
    store: Snapshot, after: set[Registration], given: Collection[str], action: str, differences: Sequence[Difference]
) -> Iterator[Event]:
    """One for each new version, concerning the documents that were `given`, not those that it carries over."""
    new = after - set(store.registrations)
    for release in sorted({found.release for found in new}):
        last = Release("study", release.name, str(int(release.version) - 1))
        changed = [found for found in new if found.release == release and item_id(found.item) in given]
        yield Event(
            action=action,
            subject=f"study {release}",
            items=[found.item for found in changed],
            before=[last.graph] if last in store.releases else [],
            after=[release.graph],
            remarks=[f"{item_id(found.item)} from {found.source}" for found in changed if action == LOAD],
            differences=list(differences),
            trail=study_trail(release.name),
        )


def check_newest(store: Snapshot, based_on: Release) -> None:
    if based_on != (last := store.series("study", based_on.name)[-1]):
        raise _conflict(last, next(reversed(read_events(store.database, [study_trail(last.name)])), None))


def check_based_on(store: Snapshot, event: Event, user: str, based_on: str | None) -> None:
    """A file does not say which version it was made from, so it may only follow its own user's last load."""
    last = Release.of_graph(event.before[0]) if event.before else None
    if last and based_on:
        check_newest(store, replace(last, version=based_on))
    for item in event.items if last and not based_on else ():
        made = [one for one in read_events(store.database, [event.trail], item) if one.action != PIN]
        if last and made and (made[-1].user != user or made[-1].action == EDIT):
            raise _conflict(last, made[-1])


def _conflict(last: Release, other: Event | None) -> Conflict:
    told = f"The study is at {last}"
    if other:
        why = f" ({other.reason})" if other.reason else ""
        told = f"{other.user} made {other.subject.removeprefix('study ')} at {other.time}{why}"
    return Conflict(
        f"{told}, and this would take its place. Nothing is stored. "
        f"Take in that change, then say that yours is based on version {last.version}."
    )
