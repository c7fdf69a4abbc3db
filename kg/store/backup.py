"""The whole store as plain N-Quads, and a new store from them."""

import hashlib
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import BinaryIO, cast

import pyoxigraph as ox

from kg.errors import InputError
from kg.notes import no_progress
from kg.rdf.names import CATALOGUE
from kg.rdf.records import statement
from kg.store import generations
from kg.store.graphs import item_texts, registrations_in
from kg.store.location import Location
from kg.store.opening import writing
from kg.store.snapshot import Snapshot
from kg.store.writing import Change

_OPENING = re.compile(rb"# TrialKG backup of store format ([0-9]+)\n")
_CLOSING = re.compile(rb"# End of ([0-9]+) quads, SHA-256 ([0-9a-f]{64})[\s\x1a]*\Z")


class _Tally:
    """Passes quads on to a file, and keeps their number and checksum."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.quads, self.checksum = file, 0, hashlib.sha256()

    def write(self, content: bytes) -> int:
        self.file.write(content)
        self.quads += content.count(b"\n")
        self.checksum.update(content)
        return len(content)

    def flush(self) -> None:
        self.file.flush()


def write_backup(store: Snapshot, file: BinaryIO) -> int:
    """Gives the number of quads. Two comments say the format, and show a restore that nothing was cut or changed."""
    file.write(f"# TrialKG backup of store format {generations.FORMAT}\n".encode())
    store.database.dump(cast(BinaryIO, tally := _Tally(file)), ox.RdfFormat.N_QUADS)
    file.write(f"# End of {tally.quads} quads, SHA-256 {tally.checksum.hexdigest()}\n".encode())
    return tally.quads


def restore(
    location: Location, text: Iterable[str], file: str, then: Callable[[Snapshot], Change] | None = None
) -> int:
    """`text` is in blocks of whole lines. A store must be empty, or it would lose what its trail has gained since."""
    blocks = _checked(text, file)
    number = sum(block.count(b"\n") for block in blocks)
    with writing(location) as writer:
        if not writer.is_new:
            raise InputError("is not empty. Restore into a new folder, and then use that as the store.", str(location))
        writer.publish(_change(_by_graph(blocks, file)), no_progress, then)
    return number


def _checked(text: Iterable[str], file: str) -> deque[bytes]:
    """The blocks without the two comments."""
    encoded = (block.encode() for block in text)
    first = next(encoded, b"")
    if not (opening := _OPENING.match(first)):
        raise InputError("is not a backup made by `kg backup`. Other RDF goes in through `kg load`.", file, "line 1")
    if (form := int(opening[1])) > generations.FORMAT:
        raise InputError(f"is of store format {form}; this version reads up to {generations.FORMAT}", file)
    blocks = deque([b"", first[opening.end() :], *encoded])
    last = blocks[-2] + blocks.pop()  # blank lines after the closing one may be a block of their own
    if not (closing := _CLOSING.search(last)):
        raise InputError("is cut short: its closing line is missing", file)
    blocks[-1], checksum = last[: closing.start()], hashlib.sha256()
    for block in blocks:
        checksum.update(block)
    if checksum.hexdigest() != closing[2].decode():
        cause = f"has been changed or damaged: its {int(closing[1])} quads no longer match their checksum"
        raise InputError(cause, file)
    return blocks


def _by_graph(blocks: deque[bytes], file: str) -> dict[str, list[str]]:
    """Texts of statements. The blocks are used up, so that the store is in memory only once."""
    graphs: dict[str, list[str]] = {}
    lines_before = 1
    while blocks:
        block, own = blocks.popleft(), defaultdict[str, list[str]](list)
        try:
            for quad in ox.parse(block, ox.RdfFormat.N_QUADS):
                own[getattr(quad.graph_name, "value", "")].append(statement(quad.triple))
        except SyntaxError as fault:
            place = f"line {lines_before + (fault.lineno or 0)}"
            raise InputError(f"not valid N-Quads: {fault.msg}", file, place) from fault
        lines_before += block.count(b"\n")
        for graph, lines in own.items():
            graphs.setdefault(graph, []).append("\n".join(lines))
    return graphs


def _change(graphs: dict[str, list[str]]) -> Change:
    registrations = registrations_in({name: own for name, own in graphs.items() if name.startswith(CATALOGUE)})
    added = [(graph or None, text) for graph, own in graphs.items() for text in own]
    texts = {found.digest: text for found, text in item_texts(graphs, registrations).items()}
    return Change(set(registrations), {}, added, texts)
