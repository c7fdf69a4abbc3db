"""Answers of named queries, kept beside a generation. Oxigraph takes longer over them than the rest of a define does.

This is a cache. It counts only for the catalogue and the query texts that it was made with, and whatever it lacks or
holds damaged is asked of the graph.
"""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from kg.store.packs import DAMAGE, catalogue_checksum
from kg.store.queries import named_query

_FILE = "answers.cache"

Table = dict[str, tuple[str, bytes]]
"""For each `question` put to one query: what the answer follows from, and the answer, `packed`."""


def question(parameter: str, value: str) -> str:
    return f"{parameter}={value}"


def packed(rows: Iterable[list[Any]]) -> bytes:
    return zlib.compress(json.dumps(list(rows), separators=(",", ":")).encode(), 1)


def _member(graph: str, query: str) -> str:
    return hashlib.sha256(f"{graph}\n{named_query(query).text}".encode()).hexdigest()


def write_answers(generation: Path, tables: Mapping[tuple[str, str], Table]) -> None:
    """`tables` is by graph and query. The generation has its catalogue by now."""
    with zipfile.ZipFile(generation / _FILE, "w") as archive:
        archive.comment = catalogue_checksum(generation)
        for (graph, query), table in tables.items():
            index = json.dumps([(asked, basis, len(answer)) for asked, (basis, answer) in table.items()])
            content = [index.encode(), b"\n", *(answer for _, answer in table.values())]
            archive.writestr(_member(graph, query), b"".join(content))


def read_table(generation: Path, graph: str, query: str) -> Table:
    """As it was written, which may have been for an earlier catalogue."""
    table: Table = {}
    with suppress(KeyError, *DAMAGE), zipfile.ZipFile(generation / _FILE) as archive:
        content = archive.read(_member(graph, query))
        start = content.index(b"\n") + 1
        for asked, basis, size in json.loads(content[:start]):
            table[asked] = basis, content[start : (start := start + size)]
    return table


class Answers:
    """Those of one generation. The default graph is ""."""

    def __init__(self, generation: Path | None = None) -> None:
        self._generation = generation
        self._tables: dict[tuple[str, str], Table] = {}

    def get(self, graph: str, query: str, asked: str) -> list[list[Any]] | None:
        if not self._current:
            return None
        if (graph, query) not in self._tables:
            self._tables[graph, query] = read_table(self._current, graph, query)
        found = self._tables[graph, query].get(asked)
        return json.loads(zlib.decompress(found[1])) if found else None

    @cached_property
    def _current(self) -> Path | None:
        """The generation, if the answers are for its catalogue. An earlier TrialKG carries them over unchanged."""
        if folder := self._generation:
            with suppress(*DAMAGE), zipfile.ZipFile(folder / _FILE) as archive:
                return folder if archive.comment == catalogue_checksum(folder) else None
        return None
