"""Compares the published generation with those that lie beside it, which may hold changes that it lacks.

A sync tool causes that when it puts back an older `store.json`, or merges two copies of a store that were both changed.
"""

from contextlib import suppress
from pathlib import Path

from kg.errors import Damaged
from kg.notes import listing
from kg.rdf.names import AUDIT
from kg.store import generations, integrity
from kg.store.audit_trail import Event, read_events
from kg.store.catalogue import read_registrations
from kg.store.packs import read_catalogue
from kg.store.snapshot import Snapshot, open_database


def check_before_reading(store: Snapshot, folder: Path) -> None:
    """Checksums nearly always show that the others are its ancestors, and then none is opened."""
    if not store.path:
        return
    older = [path for path in _unexplained(store, newer=False) if integrity.is_sealed(path)]
    if (older or _unexplained(store, newer=True)) and not generations.is_being_changed(folder):
        with suppress(FileNotFoundError):  # a writer has removed it meanwhile
            fault = _fault(store, older)
            if fault and generations.published(folder) == store.path:
                raise fault


def check_before_writing(store: Snapshot) -> None:
    """The caller holds the lock. What an earlier TrialKG left when it was killed is set aside."""
    if fault := _fault(store, _unexplained(store, newer=False)):
        raise fault
    for generation in _unexplained(store, newer=True):
        generations.set_aside(generation)


def diverged_generations(store: Snapshot) -> dict[Path, str]:
    """The older generations that hold changes which this one lacks, each with those changes in words."""
    found = {path: _changes_only_in(path, store) for path in _unexplained(store, newer=False)}
    return {path: changes for path, changes in found.items() if changes}


def _fault(store: Snapshot, older: list[Path]) -> Damaged | None:
    for generation in _unexplained(store, newer=True):
        if store.path and _is_later_state(generation, store):
            return generations.outdated_pointer(generation, store.path)
    for generation in older:
        if changes := _changes_only_in(generation, store):
            return Damaged(f"generation {generation.name} comes from another copy of the store: {changes}", store.label)
    return None


def _unexplained(store: Snapshot, newer: bool) -> list[Path]:
    if not (own := store.path):
        return []
    others = (path for path in generations.finished(own.parent.parent) if path != own)
    return [
        path
        for path in others
        if (int(path.name) > int(own.name)) == newer and (newer or not integrity.is_made_from(own, path))
    ]


def _is_later_state(generation: Path, published: Snapshot) -> bool:
    """An earlier TrialKG marks neither a finished generation nor one that a kill has left, so it is looked into."""
    with suppress(Damaged), open_database(generation, published.label) as newer:
        return is_complete(newer) and _summary(newer) != _summary(published)
    return False


def _changes_only_in(generation: Path, published: Snapshot) -> str:
    with suppress(Damaged), open_database(generation, published.label) as older:
        known = set(map(_identity, all_events(published)))
        if own := [_in_words(event) for event in all_events(older) if _identity(event) not in known]:
            return f"it holds changes that the store lacks, and that have to be made again ({listing(own)})"
    return ""


def _identity(event: Event) -> tuple[object, ...]:
    return _in_words(event), event.number, event.reason, frozenset((*event.items, *event.after, *event.remarks))


def _in_words(event: Event) -> str:
    return f"{event.action} {event.subject} by {event.user} at {event.time}"


def _summary(store: Snapshot) -> tuple[object, ...]:
    """Each change adds to the catalogue or to an audit trail."""
    return set(read_registrations(store.catalogue)), all_events(store)


def is_complete(store: Snapshot) -> bool:
    """Each change writes `catalogue.cache` when all its statements are in, so in a killed one the two differ."""
    assert store.path
    cached = read_catalogue(store.path)
    return cached is not None and set(cached) == set(read_registrations(store.catalogue))


def all_events(store: Snapshot) -> list[Event]:
    trails = sorted(graph.value for graph in store.database.named_graphs() if graph.value.startswith(AUDIT))
    return read_events(store.database, trails)
