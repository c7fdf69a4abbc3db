"""A change onto a server: staged and read back, made by one update, then settled into the graphs that it is of."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pyoxigraph as ox

from kg.errors import InputError
from kg.notes import Progress
from kg.store.remote.claims import claims
from kg.store.remote.mirror import lines_of, mirrored, note, unequal
from kg.store.remote.protocol import Connection, normalised
from kg.store.remote.state import (
    CONTROL,
    CURRENT,
    STAGED,
    Manifest,
    State,
    Unequal,
    read_manifest,
    read_state,
    replace_state,
    said,
    summary,
)
from kg.store.writing import Change

_STAGE_STATEMENTS = 20_000  # few enough for one request, and for one transaction


class Staging:
    """For the writer that holds `claim`."""

    def __init__(self, server: Connection, claim: str) -> None:
        self.server, self.claim = server, claim

    def commit(
        self, before: ox.Store, draft: Path, after: ox.Store, changes: Sequence[Change], progress: Progress
    ) -> None:
        server, id = self.server, uuid.uuid4().hex
        old, (based_on, graphs) = read_state(server), mirrored(server.server.mirror)
        manifest, uploads = Manifest(dict(graphs)), dict[str, list[str]]()
        for graph, removed, added in _differences(before, after, changes, manifest):
            for stages, lines in ((manifest.removes, sorted(removed)), (manifest.adds, sorted(added))):
                for start in range(0, len(lines), _STAGE_STATEMENTS):
                    stages[stage := f"{CONTROL}/{id}/{len(uploads)}"] = graph
                    uploads[stage] = lines[start : start + _STAGE_STATEMENTS]
        new = State(id, summary(listed := list(manifest.lines())), settled=False)
        uploads[new.graph] = listed
        for done, (stage, lines) in enumerate(uploads.items()):
            progress("Writing to the server", done, len(uploads))
            self._upload(stage, lines)
        try:
            is_made = based_on == (old and old.id) and replace_state(server, old, new, self.claim)
        except InputError as fault:
            raise server.fault(
                f"{fault.cause.rstrip('.')}. The change is stored completely or not at all; `kg audit` shows which."
            ) from fault
        if not is_made:
            raise server.fault(
                "was taken over by another writer, because this one stopped responding. Nothing is stored."
            )
        note(draft, id, manifest.graphs)

    def _upload(self, stage: str, lines: list[str]) -> None:
        self.server.update(f"INSERT DATA {{ GRAPH <{CONTROL}> {{ <{CONTROL}> <{STAGED}> <{stage}> }} }}")
        self.server.put(stage, lines)
        if changed := set(lines) - self.server.statements(stage, len(lines)):
            raise self.server.fault(
                f"alters the statements that it is sent, so nothing is stored. For example: {min(changed)[:300]}"
            )

    def settle(self) -> None:
        """Finishes the last change, whoever made it, and drops what is left over. Each step can be taken again."""
        server = self.server
        if (state := read_state(server)) and not state.settled:
            try:
                manifest = read_manifest(server, state)
            except Unequal as fault:
                raise unequal(server, fault) from fault
            for verb, stages in (("DELETE", manifest.removes), ("INSERT", manifest.adds)):
                for stage, graph in stages.items():
                    server.update(
                        f"{verb} {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} WHERE {{ GRAPH <{stage}> {{ ?s ?p ?o }} }}"
                    )
            if not replace_state(server, state, replace(state, settled=True), self.claim):
                return
        while spent := [one for one in said(server, STAGED) if not state or one != state.graph]:
            if self.claim not in claims(server):  # they may be those of the writer that has taken over
                return
            for stage in spent:
                server.update(f"DROP SILENT GRAPH <{stage}>")
                server.update(f"DELETE DATA {{ GRAPH <{CONTROL}> {{ <{CONTROL}> <{STAGED}> <{stage}> }} }}")


def _differences(
    before: ox.Store, after: ox.Store, changes: Sequence[Change], manifest: Manifest
) -> Iterator[tuple[str, set[str], set[str]]]:
    """Each graph with what leaves it and what comes. The manifest gets its new summary."""
    for graph in sorted(
        {graph for one in changes for graph in (*one.removed, *(own for own, _ in one.added)) if graph}
    ):
        if graph.startswith((CONTROL, CURRENT)):
            raise InputError(f"the graph <{graph}> cannot be stored on a server, where that name is reserved")
        old, new = lines_of(before, graph), lines_of(after, graph)
        manifest.graphs.pop(graph, None)
        manifest.graphs |= {graph: summary(new)} if new else {}
        yield graph, old - new, new - old
    removed, added = set[str](), set[str]()
    for one in changes:  # the current view is too large to be compared whole
        leaving = one.removed.get(None, set())
        added = added - leaving | {line for graph, text in one.added if not graph and text for line in text.split("\n")}
        removed |= leaving
    added = normalised(added)
    yield CURRENT, normalised(removed) - added, added
