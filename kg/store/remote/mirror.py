"""This machine's copy of a server's store, brought up to date before each use and checked against the manifest."""

import json
from contextlib import suppress
from pathlib import Path

import pyoxigraph as ox

from kg.errors import Damaged, InputError
from kg.files.output import json_bytes
from kg.notes import no_progress
from kg.rdf.names import ACCESS, CATALOGUE
from kg.rdf.records import describe_text, from_descriptions, statement
from kg.store import generations, integrity
from kg.store.access import Access
from kg.store.graphs import item_texts, registrations_in
from kg.store.remote.protocol import Connection
from kg.store.remote.state import Manifest, State, Unequal, read_manifest, read_state, size_of, summary
from kg.store.snapshot import Snapshot, open_folder
from kg.store.writing import Change, plan_change, publish

_NOTE = "server.json"
_ATTEMPTS = 5


def lines_of(database: ox.Store, graph: str) -> set[str]:
    return {statement(quad.triple) for quad in database.quads_for_pattern(None, None, None, ox.NamedNode(graph))}


def mirrored(folder: Path) -> tuple[str | None, dict[str, str]]:
    """The id of the last change that it has, and its graphs' summaries."""
    generation = generations.published(folder)
    with suppress(FileNotFoundError):
        if generation:
            content = json.loads((generation / _NOTE).read_bytes())
            return content["id"], content["graphs"]
    return None, {}


def note(generation: Path, id: str | None, graphs: dict[str, str]) -> None:
    (generation / _NOTE).write_bytes(json_bytes({"id": id, "graphs": graphs}))


def catch_up(server: Connection) -> None:
    folder, state = server.server.mirror, read_state(server)
    _drop_if_damaged(folder)
    if mirrored(folder)[0] == (state and state.id):
        return
    with suppress(OSError):
        folder.parent.mkdir(0o700, parents=True, exist_ok=True)  # it holds restricted studies too
    with generations.locked(folder):
        for _ in range(_ATTEMPTS):
            try:
                _take(server, state := read_state(server))
                return
            except Unequal as fault:
                if read_state(server) == state:
                    raise unequal(server, fault) from fault
    raise server.fault("keeps changing while it is read. Try again.")


def _drop_if_damaged(folder: Path) -> None:
    """The server has everything, so the copy is simply made again."""
    try:
        with generations.reading(folder) as generation:
            if generation:
                integrity.require_whole(generation, str(folder))
    except Damaged:
        with generations.write_lock(folder):
            generations.erase(folder)


def unequal(server: Connection, fault: Unequal) -> InputError:
    return server.fault(
        f"does not return <{fault}> as it was stored: it truncates answers, or something else has changed that graph."
    )


def _fetch(server: Connection, state: State, manifest: Manifest, graph: str) -> set[str]:
    expected = manifest.graphs[graph]
    lines = server.statements(graph, size_of(expected) if state.settled else None)
    for stages, apply in (
        () if state.settled else ((manifest.removes, lines.difference_update), (manifest.adds, lines.update))
    ):
        for stage in (stage for stage, target in stages.items() if target == graph):
            apply(server.statements(stage))
    if summary(lines) != expected:
        raise Unequal(graph)
    return lines


def _take(server: Connection, state: State | None) -> None:
    folder = server.server.mirror
    id, held = mirrored(folder)
    if id == (state and state.id):
        return
    manifest = read_manifest(server, state) if state else Manifest()
    differing = [graph for graph in held | manifest.graphs if held.get(graph) != manifest.graphs.get(graph)]
    graphs = {
        graph: _fetch(server, state, manifest, graph) if state and graph in manifest.graphs else set()
        for graph in differing
    }
    with open_folder(folder, server.server.url) as before:
        change = _change(before, graphs, [one for one in manifest.graphs if one.startswith(CATALOGUE)])
        publish(
            folder,
            change,
            no_progress,
            last=lambda draft, *_: note(draft, state.id if state else None, manifest.graphs),
        )


def _change(before: Snapshot, graphs: dict[str, set[str]], catalogues: list[str]) -> Change:
    """The current view is not fetched, as it follows from the rest."""
    after = registrations_in(
        {one: graphs[one] if one in graphs else lines_of(before.database, one) for one in catalogues}
    )
    new = set(after) - set(before.registrations)
    texts = item_texts(
        {
            one.release.graph: graphs.get(one.release.graph) or lines_of(before.database, one.release.graph)
            for one in {one.release: one for one in new}.values()
        },
        new,
    )
    access = from_descriptions(Access, ACCESS, describe_text(graphs[ACCESS])) if ACCESS in graphs else None
    planned = plan_change(before, set(after), texts, access)
    change = Change(
        set(after), {None: planned.removed[None]}, [pair for pair in planned.added if not pair[0]], planned.texts
    )
    for graph, lines in graphs.items():
        had = lines_of(before.database, graph)
        change.removed[graph] = had - lines
        change.added.append((graph, "\n".join(lines - had)))
    return change
