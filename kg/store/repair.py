"""Finds the newest whole generation of a store, and publishes it again. Nothing is deleted on the way."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pyoxigraph as ox

from kg.errors import Damaged, InputError
from kg.graph.names import AUDIT
from kg.store import generations, integrity
from kg.store.catalogue import read_registrations
from kg.store.packs import read_catalogue
from kg.store.snapshot import Snapshot, open_database
from kg.store.trail import Event, read_events


@dataclass
class Repair:
    """`set_aside` has the newer generations that are not whole: where each now is, and what is wrong with it."""

    generation: int
    was_sound: bool
    last_change: Event | None
    set_aside: dict[Path, str] = field(default_factory=dict)


def repair(folder: Path) -> Repair:
    if not generations.finished(folder):
        generations.published(folder)  # refuses a folder that is no store, or has lost all its generations
        raise InputError("the store is empty, so there is nothing to repair", str(folder))
    with generations.write_lock(folder):
        try:
            current = generations.published(folder)
        except Damaged:
            current = None
        faults: dict[Path, str] = {}
        for generation in reversed(generations.finished(folder)):
            if cause := _fault_of(generation, current):
                faults[generation] = cause
                continue
            result = Repair(int(generation.name), generation == current, _last_change(generation))
            result.set_aside = {generations.set_aside(newer): cause for newer, cause in faults.items()}
            if not integrity.is_sealed(generation):
                integrity.write_seal(generation, generations.FORMAT)
            if generation != current:
                generations.point_at(generation)
            return result
    causes = "; ".join(faults.values())
    raise InputError(
        f"the store is damaged, and no generation of it is whole: {causes}. Nothing was changed. Make a new store from "
        "your last backup, with `kg restore FILE --store NEW`, or load the source files into a new one.",
        str(folder),
    )


def clear_newer_generations(store: Snapshot, folder: Path) -> None:
    """Before a write. An earlier TrialKG marks neither a finished generation nor one that a kill has left behind.

    So one that is newer than the published is looked into: if it holds a change, the pointer is out of date.
    """
    for generation in generations.finished(folder):
        if store.path and int(generation.name) > int(store.path.name):
            if _holds_change(generation, store):
                raise generations.outdated_pointer(generation, store.path)
            generations.set_aside(generation)


def _holds_change(generation: Path, published: Snapshot) -> bool:
    with suppress(Damaged), open_database(generation, published.label) as newer:
        return _is_complete(newer) and _summary(newer) != _summary(published)
    return False


def _summary(store: Snapshot) -> tuple[object, ...]:
    """Each change adds to the catalogue or to an audit trail."""
    return set(read_registrations(store.catalogue)), read_events(store.database, _trails(store))


def _is_complete(store: Snapshot) -> bool:
    """Each change writes `catalogue.cache` when all its statements are in, so in a killed one the two differ."""
    assert store.path
    cached = read_catalogue(store.path)
    return cached is not None and set(cached) == set(read_registrations(store.catalogue))


def _fault_of(generation: Path, published: Path | None) -> str | None:
    seal = integrity.read_seal(generation)
    if seal and seal.format > generations.FORMAT:
        raise generations.newer_format(seal.format, str(generation.parent.parent))
    if cause := integrity.damage_in(generation):
        return cause
    try:
        with open_database(generation, generation.name) as store:
            if not integrity.is_sealed(generation):
                if generation != published and not _is_complete(store):
                    return f"generation {generation.name} was never finished"
                store.database.dump(_Discard(), ox.RdfFormat.N_QUADS)  # type: ignore[arg-type]
    except Damaged as fault:
        return fault.damage
    return None


class _Discard:
    """With no checksums of ours, every statement is read, so that the database compares its own."""

    def write(self, content: bytes) -> int:
        return len(content)

    def flush(self) -> None:
        """There is nothing to keep."""


def _trails(store: Snapshot) -> list[str]:
    return sorted(graph.value for graph in store.database.named_graphs() if graph.value.startswith(AUDIT))


def _last_change(generation: Path) -> Event | None:
    with open_database(generation, generation.name) as store:
        return next(reversed(read_events(store.database, _trails(store))), None)
