"""Brings history, catalogue and current view to a new set of registrations, in one published step."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

import pyoxigraph as ox

from kg.errors import InputError
from kg.notes import Progress
from kg.rdf.names import ACCESS
from kg.rdf.records import n_triples, to_statements
from kg.store import generations
from kg.store.access import Access
from kg.store.catalogue import catalogue_statements, is_among
from kg.store.packs import write_catalogue, write_pack
from kg.store.preparing import prepare_answers
from kg.store.releases import Registration
from kg.store.snapshot import Snapshot
from kg.store.views import plan_view

# The bulk loader needs about 1 kB a statement, so these two bound a load's memory.
_BATCH_STATEMENTS = 400_000
_WRITERS = 2
_COMPACTED_FROM_BYTES = 20 << 20

Texts = Mapping[Registration, str]


@dataclass
class Change:
    """Statements to remove, then to add, by graph. The default graph is None."""

    registrations: set[Registration]
    removed: dict[str | None, set[str]] = field(default_factory=dict)
    added: list[tuple[str | None, str]] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)  # of the new versions, by digest


Last = Callable[[Path, ox.Store, list[Change]], None]
"""Gets a generation that is about to be published, its database, and the changes that were made in it."""


def plan_change(before: Snapshot, after: set[Registration], texts: Texts, access: Access | None = None) -> Change:
    """`texts` holds the statements of the registrations that the store lacks. `access` is given if it changes."""
    old = _State(set(before.registrations), before.access.restricted)
    new = _State(after, (access or before.access).restricted)
    change = Change(after)
    if access:
        change.removed[ACCESS] = set(to_statements(before.access, ACCESS))
        change.added.append((ACCESS, "\n".join(to_statements(access, ACCESS))))
    _plan_release_graphs(change, before, old, new, texts)
    _plan_catalogue(change, old, new)
    _plan_current_view(change, before, old, new, texts)
    return change


@dataclass(frozen=True)
class _State:
    """What a store holds before or after a change, and which of its studies are restricted."""

    versions: set[Registration]
    restricted: frozenset[str]

    def current_view(self) -> dict[tuple[object, str, str], Registration]:
        in_force = plan_view(self.versions).values()
        return {_content(version): version for version in in_force if not is_among(version.release, self.restricted)}


def _plan_release_graphs(change: Change, store: Snapshot, old: _State, new: _State, texts: Texts) -> None:
    old_content, new_content = set(map(_content, old.versions)), set(map(_content, new.versions))
    leaving = (version for version in old.versions if _content(version) not in new_content)
    for version, text in store.texts(leaving).items():
        change.removed.setdefault(version.release.graph, set()).update(text.split("\n"))
    for version in new.versions:
        if _content(version) not in old_content:
            change.added.append((version.release.graph, texts[version]))
            change.texts[version.digest] = texts[version]


def _plan_catalogue(change: Change, old: _State, new: _State) -> None:
    """A study moves to another catalogue when it becomes restricted or open."""
    switched = old.restricted ^ new.restricted
    moved = {version for version in old.versions & new.versions if is_among(version.release, switched)}
    old_lines = catalogue_statements(_differing(old.versions, new.versions) | moved, old.restricted)
    new_lines = catalogue_statements(_differing(new.versions, old.versions) | moved, new.restricted)
    for graph, line in old_lines - new_lines:
        change.removed.setdefault(graph, set()).add(line)
    change.added += new_lines - old_lines


def _plan_current_view(change: Change, store: Snapshot, old: _State, new: _State, texts: Texts) -> None:
    """A statement that an item's old and new versions share is neither removed nor added."""
    old_view, new_view = old.current_view(), new.current_view()
    leaving = [version for content, version in old_view.items() if content not in new_view]
    # Graphs of the user's own may overlap, so all of them are weighed whenever one goes.
    may_overlap = any(version.release.kind == "rdf" for version in leaving)
    arriving = [
        version
        for content, version in new_view.items()
        if content not in old_view or (may_overlap and version.release.kind == "rdf")
    ]
    arriving_texts = [texts[version] for version in arriving if version in texts]
    arriving_texts += store.texts(version for version in arriving if version not in texts).values()
    leaving_lines = store.statements(leaving)
    stale = set(leaving_lines)
    for text in arriving_texts:
        if leaving_lines:
            lines = text.split("\n")
            stale.difference_update(lines)
            text = "\n".join(line for line in lines if line not in leaving_lines)
        change.added.append((None, text))
    change.removed[None] = stale


def apply_change(database: ox.Store, change: Change, progress: Progress) -> None:
    for graph, lines in change.removed.items():
        for quad in ox.parse(n_triples(lines, graph), ox.RdfFormat.N_QUADS, lenient=True):
            database.remove(quad)
    batches = list(_batches(change.added))

    def write(batch: list[tuple[str | None, str]]) -> None:
        database.bulk_load(
            b"".join(n_triples([text], graph).encode() for graph, text in batch), ox.RdfFormat.N_QUADS, lenient=True
        )

    progress("Writing the store", 0, len(batches))
    pool = ThreadPoolExecutor(_WRITERS)
    try:
        for done, _ in enumerate(pool.map(write, batches), 1):
            progress("Writing the store", done, len(batches))
    finally:
        pool.shutdown(cancel_futures=True)


def publish(
    folder: Path,
    change: Change,
    progress: Progress,
    then: Callable[[Snapshot], Change] | None = None,
    last: Last | None = None,
) -> None:
    """Makes the change in the next generation, and that the store. The caller holds the lock.

    `then` plans a further change from the store as the first leaves it. Both are published together, or neither.
    """
    try:
        with generations.next_generation(folder) as draft, ThreadPoolExecutor(1) as pool:
            packing = pool.submit(write_pack, draft, change.texts)
            size = sum(file.stat().st_size for file in draft.glob("*.sst"))
            database, changes, stop = ox.Store(draft), [change], Event()
            try:
                apply_change(database, change, progress)
                if then:
                    packing.result()
                    changes.append(change := then(Snapshot(database, str(folder))))
                    apply_change(database, change, progress)
                    write_pack(draft, change.texts)
                database.flush()
                write_catalogue(draft, change.registrations)
                preparing = pool.submit(prepare_answers, draft, database, change.registrations, changes[0].texts, stop)
                if _is_much(changes[0], size):
                    progress("Compacting the store", 0, 0)
                    database.optimize()
                packing.result()
                preparing.result()
                if last:
                    last(draft, database, changes)
            except BaseException as fault:
                stop.set()
                traceback.clear_frames(fault.__traceback__)  # they would keep the database open
                raise
            finally:
                del database  # closed before it is published or removed
    except OSError as fault:
        raise InputError(f"cannot be written, and is unchanged: {fault}", str(folder)) from fault


def _is_much(change: Change, size: int) -> bool:
    """Bulk loads leave files that overlap, which slows every read by a third. Merging them rewrites the whole store."""
    return sum(len(text) for _, text in change.added) > max(_COMPACTED_FROM_BYTES, size // 4)


def _differing(versions: set[Registration], other: set[Registration]) -> set[Registration]:
    """With one that both have for each release, so that what the release says of itself is on both sides."""
    shared = {
        version.release: version
        for version in sorted(versions & other, key=lambda version: (version.item, version.digest))
    }
    return versions - other | set(shared.values())


def _content(version: Registration) -> tuple[object, str, str]:
    return version.release, version.item, version.digest


def _batches(texts: Iterable[tuple[str | None, str]]) -> Iterator[list[tuple[str | None, str]]]:
    batch = []
    size = 0
    for graph, text in sorted(texts, key=lambda text: text[0] or ""):
        batch.append((graph, text))
        size += text.count("\n") + 1
        if size >= _BATCH_STATEMENTS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
