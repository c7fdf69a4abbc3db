"""Finds the newest whole generation of a store, and publishes it again. Nothing is deleted on the way."""

from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import pyoxigraph as ox

from kg.errors import Damaged, InputError
from kg.store import generations, integrity
from kg.store.audit_trail import Event
from kg.store.other_generations import all_events, diverged_generations, is_complete
from kg.store.snapshot import open_database


@dataclass
class Repair:
    """`set_aside` has the generations that are damaged or of another copy: where each now is, and why."""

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
            with open_database(generation, str(folder)) as store:
                faults |= diverged_generations(store)
            result.set_aside = {generations.set_aside(other): cause for other, cause in faults.items()}
            if not integrity.is_sealed(generation):
                integrity.write_seal(generation, generations.FORMAT)
            if generation != current:
                generations.point_at(generation)
            return result
    causes = "; ".join(faults.values())
    raise InputError(
        f"the store is damaged, and no generation of it is intact: {causes}. Nothing was changed. Make a new store "
        "from your last backup, with `kg restore FILE --store NEW`, or load the source files into a new one.",
        str(folder),
    )


def _fault_of(generation: Path, published: Path | None) -> str | None:
    seal = integrity.read_seal(generation)
    if seal and seal.format > generations.FORMAT:
        raise generations.newer_format(seal.format, str(generation.parent.parent))
    if cause := integrity.damage_in(generation):
        return cause
    try:
        with open_database(generation, generation.name) as store:
            if not integrity.is_sealed(generation):
                if generation != published and not is_complete(store):
                    return f"generation {generation.name} was never finished"
                with TemporaryDirectory(prefix=".", dir=generation.parent) as scratch:
                    store.database.backup(Path(scratch, "links"))  # fails if any file is missing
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


def _last_change(generation: Path) -> Event | None:
    with open_database(generation, generation.name) as store:
        return next(reversed(all_events(store)), None)
