"""The store's folder. A reader beside a writer is undefined in Oxigraph, so nobody reads what is being written.

Each change is made in a copy of the database (hard links, so it is cheap) and published by replacing `store.json`.
A failure or a kill before that step leaves the store as it was. A generation is removed only if it was never
published, or if `store.json` names a newer one that holds all of its changes.
"""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from kg.errors import Damaged, InputError
from kg.files.output import json_bytes, patiently, write_output
from kg.store import integrity, packs

FORMAT = 2
_POINTER, _GENERATIONS, _READERS, _LOCK = "store.json", "generations", "readers", "write.lock"
_UNFINISHED, _SET_ASIDE = "UNFINISHED", "set-aside"
WRITER_WAIT_SECONDS = 600


def newer_format(number: int, store: str) -> InputError:
    return InputError(f"is a store of format {number}; this version reads up to {FORMAT}. Upgrade TrialKG.", store)


def busy(store: str) -> InputError:
    return InputError("is being changed by another command. Try again when that ends.", store)


def outdated_pointer(newer: Path, current: Path) -> Damaged:
    cause = f"{_POINTER} names generation {current.name}, but generation {newer.name} holds later changes"
    return Damaged(f"{cause}. An older {_POINTER} may have been put back", str(current.parent.parent))


def published(folder: Path) -> Path | None:
    """The database that readers see; None for a store with nothing in it."""
    while True:
        current = _pointed_at(folder)
        fault = _pointer_fault(folder, current)
        if not fault:
            return current
        if _pointed_at(folder) == current:  # else a writer has published meanwhile
            raise fault


def finished(folder: Path) -> list[Path]:
    """The generations that may hold data, oldest first: all but those that a command gave up, or is still making."""
    current = None
    with suppress(Damaged):
        current = _pointed_at(folder)
    return [path for path in _numbered(folder / _GENERATIONS) if path == current or not _is_unfinished(path)]


def _numbered(folder: Path) -> list[Path]:
    paths = [path for path in folder.iterdir() if path.name.isdecimal() and path.is_dir()] if folder.is_dir() else []
    return sorted(paths, key=lambda path: int(path.name))


def _is_unfinished(generation: Path) -> bool:
    try:
        names = [path.name for path in generation.iterdir()]
    except FileNotFoundError:
        return True
    # A sync that deletes nothing keeps the mark in a generation that has been published since.
    return not names or (_UNFINISHED in names and not integrity.is_sealed(generation))


def _pointed_at(folder: Path) -> Path | None:
    pointer = folder / _POINTER
    if not pointer.is_file():
        return None
    try:
        content = json.loads(patiently(pointer.read_bytes))
        if content["format"] > FORMAT:
            raise newer_format(content["format"], str(folder))
        return folder / _GENERATIONS / str(int(content["generation"]))
    except OSError as fault:
        raise InputError(f"cannot be read: {fault.strerror}", str(pointer)) from fault
    except (ValueError, KeyError, TypeError) as fault:
        raise Damaged(f"{_POINTER} does not name a generation", str(folder)) from fault


def _pointer_fault(folder: Path, current: Path | None) -> InputError | None:
    present = _numbered(folder / _GENERATIONS)
    if current and current not in present:
        return Damaged(f"{_POINTER} names generation {current.name}, which is not there", str(folder))
    newer = [path for path in present[present.index(current) + 1 if current else 0 :] if not _is_unfinished(path)]
    if current:
        return next((outdated_pointer(path, current) for path in reversed(newer) if integrity.is_sealed(path)), None)
    if newer:
        return Damaged(f"{_POINTER} is missing, though generation {newer[-1].name} holds data", str(folder))
    ours = {_POINTER, _GENERATIONS, _READERS, _LOCK}
    if folder.is_file() or (
        folder.is_dir() and any(p.name not in ours and not p.name.startswith(".") for p in folder.iterdir())
    ):
        return InputError("is not a TrialKG store. Name a new or empty folder with --store.", str(folder))
    return None


@contextmanager
def reading(folder: Path) -> Iterator[Path | None]:
    """The published database, kept from removal for as long as it is read."""
    while True:
        database = published(folder)
        with ExitStack() as lease:
            if database:
                with suppress(OSError):  # a store on a read-only share has no writer to hold off
                    path = folder / _READERS / f"{database.name}.{uuid.uuid4().hex}"
                    lease.callback(_remove, path)
                    lease.enter_context(FileLock(path))
            if published(folder) == database:
                yield database
                return


@contextmanager
def write_lock(folder: Path) -> Iterator[None]:
    """Makes writers take turns."""
    try:
        (folder / _GENERATIONS).mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK).acquire(timeout=WRITER_WAIT_SECONDS)
    except Timeout as fault:
        raise busy(str(folder)) from fault
    except OSError as fault:
        raise InputError(f"cannot be written: {fault.strerror}", str(folder)) from fault
    with lock:
        yield


def is_being_changed(folder: Path) -> bool:
    try:
        with FileLock(folder / _LOCK, blocking=False):
            pass
    except OSError as fault:  # a store on a read-only share has no writer
        return isinstance(fault, Timeout)
    return False


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The write lock of a store whose pointer is sound. What is no longer needed is removed at the end."""
    published(folder)
    with write_lock(folder):
        if before := published(folder):
            _mark_published(before)  # in case of a kill just after it was
        try:
            yield
        finally:
            with suppress(Damaged):
                _remove_unused(folder, before)


@contextmanager
def next_generation(folder: Path) -> Iterator[Path]:
    """A copy of the published database, published in turn when the block ends well. The caller holds the lock."""
    current = published(folder)
    used = [*_numbered(folder / _GENERATIONS), *_numbered(folder / _SET_ASIDE)]
    draft = folder / _GENERATIONS / str(1 + max((int(path.name) for path in used), default=0))
    draft.mkdir()
    (draft / _UNFINISHED).touch()
    for file in current.iterdir() if current else ():
        if file.suffix in (".sst", packs.SUFFIX):  # these never change
            with suppress(OSError):
                os.link(file, draft / file.name)
                continue
        if file.is_file() and not file.name.startswith(("LOG", "LOCK", integrity.PENDING)):
            shutil.copyfile(file, draft / file.name)
    yield draft
    integrity.write_seal(draft, FORMAT, integrity.PENDING)
    point_at(draft)


def point_at(generation: Path) -> None:
    """Publishes it. It is marked so last, or a kill between the two steps would look like an outdated pointer."""
    pointer = {"format": FORMAT, "generation": int(generation.name)}
    write_output(generation.parent.parent / _POINTER, json_bytes(pointer))
    _mark_published(generation)


def _mark_published(generation: Path) -> None:
    with suppress(OSError):
        patiently(partial((generation / integrity.PENDING).replace, generation / integrity.CHECKSUMS))
    _remove(generation / _UNFINISHED)


def set_aside(generation: Path) -> Path:
    """Moves a generation to where nothing reads or removes it."""
    target = generation.parent.parent / _SET_ASIDE / generation.name
    while target.exists():
        target = target.with_name(f"{target.name}-again")
    try:
        target.parent.mkdir(exist_ok=True)
        patiently(partial(generation.rename, target))
    except OSError as fault:
        cause = f"cannot be moved to {target.parent}: {fault.strerror}. Stop `kg serve` if it runs, and try again."
        raise InputError(cause, str(generation)) from fault
    return target


def erase(folder: Path) -> None:
    """Empties a mirror of a server's store. The caller holds the lock."""
    for database in _numbered(folder / _GENERATIONS):
        _remove_generation(database)
    _remove(folder / _POINTER)


def _remove_unused(folder: Path, before: Path | None) -> None:
    """`before` was published when the lock was taken. Older generations go only once a change has replaced it."""
    current = published(folder)
    in_use = {current.name} if current else set()
    for lease in (folder / _READERS).glob("*"):
        try:
            with FileLock(lease, blocking=False):
                pass
            _remove(lease)
        except (Timeout, OSError):
            in_use.add(lease.name.partition(".")[0])
    replaced_below = int(current.name) if current and current != before else 0
    for database in _numbered(folder / _GENERATIONS):
        if database.name not in in_use and (int(database.name) < replaced_below or _is_unfinished(database)):
            _remove_generation(database)


def _remove_generation(database: Path) -> None:
    """It keeps its mark to the last, so that a kill meanwhile leaves nothing that passes for a generation."""
    with suppress(OSError):
        _remove(database / integrity.CHECKSUMS)
        (database / _UNFINISHED).touch()
    for file in (file for file in database.iterdir() if file.name != _UNFINISHED):
        _remove(file)
    if not any(file.is_file() and file.name != _UNFINISHED for file in database.iterdir()):
        shutil.rmtree(database, ignore_errors=True)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
