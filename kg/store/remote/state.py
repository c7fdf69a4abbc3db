"""What says which content of a server is the store: one statement, and the manifest that it names.

The manifest has each graph's size and digest. A change is staged in graphs of its own, and is made by replacing that
one statement. Until it is `settled`, a graph's content is what the server has with the manifest's stages applied.
"""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from kg.rdf.names import BASE
from kg.rdf.records import describe_text, literal
from kg.store.generations import FORMAT, newer_format
from kg.store.remote.protocol import Connection

CONTROL, CURRENT = f"{BASE}server", f"{BASE}current"
"""The graph of the state and the writers' claims, and that of the current view."""
STATE, CLAIM, STAGED, _CONTENT, _ADDS, _REMOVES = (
    f"{CONTROL}#{name}" for name in ("state", "claim", "staged", "content", "addsTo", "removesFrom")
)


def summary(lines: Collection[str]) -> str:
    return f"{len(lines)}:{hashlib.sha256(chr(10).join(sorted(lines)).encode()).hexdigest()}"


def size_of(summary: str) -> int:
    return int(summary.partition(":")[0])


@dataclass(frozen=True)
class State:
    """`id` is that of the last change, and `manifest` the summary of its manifest."""

    id: str
    manifest: str
    settled: bool
    format: int = FORMAT

    def __str__(self) -> str:
        return f"{self.format} {self.id} {self.manifest} {'settled' if self.settled else 'staged'}"

    @property
    def graph(self) -> str:
        return f"{CONTROL}/{self.id}"


@dataclass
class Manifest:
    """`graphs` has each one's summary. `adds` and `removes` have each stage's graph."""

    graphs: dict[str, str] = field(default_factory=dict)
    adds: dict[str, str] = field(default_factory=dict)
    removes: dict[str, str] = field(default_factory=dict)

    def lines(self) -> Iterator[str]:
        yield from (f"<{graph}> <{_CONTENT}> {literal(text)}" for graph, text in self.graphs.items())
        for predicate, stages in ((_ADDS, self.adds), (_REMOVES, self.removes)):
            yield from (f"<{stage}> <{predicate}> <{graph}>" for stage, graph in stages.items())


class Unequal(Exception):
    """A graph is not as its summary says. Another writer may have gone on meanwhile."""


def said(server: Connection, predicate: str) -> list[str]:
    return sorted(
        row["o"].value for row in server.select(f"SELECT ?o WHERE {{ GRAPH <{CONTROL}> {{ ?s <{predicate}> ?o }} }}")
    )


def read_state(server: Connection) -> State | None:
    if not (texts := said(server, STATE)):
        return None
    number, *parts = texts[0].split()
    if number.isdecimal() and int(number) > FORMAT:
        raise newer_format(int(number), server.server.url)
    if texts[1:] or not number.isdecimal() or len(parts) != 3 or not parts[0].isalnum():
        raise server.fault(f"is damaged: <{CONTROL}> does not hold one state. Restore the store from a backup.")
    return State(parts[0], parts[1], parts[2] == "settled", int(number))


def read_manifest(server: Connection, state: State) -> Manifest:
    if summary(lines := server.statements(state.graph, size_of(state.manifest))) != state.manifest:
        raise Unequal(state.graph)
    about = describe_text(lines).items()
    return Manifest(
        *({node: own[name][0] for node, own in about if name in own} for name in (_CONTENT, _ADDS, _REMOVES))
    )


def replace_state(server: Connection, old: State | None, new: State, claim: str) -> bool:
    """In one operation, and only if it is still `old` and the writer still has its claim."""
    was, now = (f"<{CONTROL}> <{STATE}> {literal(str(one))}" for one in (old, new))
    held = f"<{claim}> <{CLAIM}> ?beat . " + (was if old else f"FILTER NOT EXISTS {{ <{CONTROL}> <{STATE}> ?any }}")
    removal = f"DELETE {{ GRAPH <{CONTROL}> {{ {was} }} }} " * bool(old)
    server.update(f"{removal}INSERT {{ GRAPH <{CONTROL}> {{ {now} }} }} WHERE {{ GRAPH <{CONTROL}> {{ {held} }} }}")
    return read_state(server) == new
