"""A second copy of the catalogue and of each item's statements, as reading them out of Oxigraph is ten times slower.

A load adds one zip beside the database, with a member for each digest, and writes the catalogue anew. These are only
caches: what they lack, or hold damaged, is read from the graph.
"""

import hashlib
import json
import threading
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from kg.files.sources import ZIP_FAULTS
from kg.store.releases import Registration, Release

SUFFIX = ".pack"
DAMAGE = (OSError, ValueError, *ZIP_FAULTS)
_CATALOGUE = "catalogue.cache"
_SMALL_BYTES, _MOST_SMALL = 1 << 20, 16


def write_catalogue(generation: Path, registrations: Iterable[Registration]) -> None:
    rows = sorted(
        (*vars(r.release).values(), r.item, r.digest, r.source, r.form, r.status, r.date) for r in registrations
    )
    (generation / _CATALOGUE).write_bytes(zlib.compress(json.dumps(rows).encode(), 1))


def catalogue_checksum(generation: Path) -> bytes:
    return hashlib.sha256((generation / _CATALOGUE).read_bytes()).hexdigest().encode()


def read_catalogue(generation: Path) -> list[Registration] | None:
    with suppress(OSError, zlib.error):
        rows = json.loads(zlib.decompress((generation / _CATALOGUE).read_bytes()))
        release = cache(Release)
        return [Registration(release(*row[:3]), *row[3:]) for row in rows]
    return None


def write_pack(generation: Path, texts: Mapping[str, str]) -> None:
    """Small packs are folded into the new one, or a long run of edits would use up a reader's file handles."""
    if not texts:
        return
    members: dict[str, str | bytes] = dict(texts)
    small = [path for path in generation.glob(f"*{SUFFIX}") if path.stat().st_size < _SMALL_BYTES]
    for path in small if len(small) > _MOST_SMALL else ():
        with suppress(*DAMAGE):
            with zipfile.ZipFile(path) as pack:
                members = {digest: pack.read(digest) for digest in pack.namelist()} | members
            path.unlink()
    with zipfile.ZipFile(
        generation / f"{uuid.uuid4().hex}{SUFFIX}", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as pack:
        for digest, text in members.items():
            pack.writestr(digest, text)


class Packs:
    """The packs of one generation, kept open. Small ones are opened first, so a study does not wait for the library."""

    def __init__(self, generation: Path | None) -> None:
        self._generation, self._lock = generation, threading.Lock()
        self._holders: dict[str, zipfile.ZipFile] = {}

    @cached_property
    def _unopened(self) -> list[Path]:
        paths = self._generation.glob(f"*{SUFFIX}") if self._generation else ()
        return sorted(paths, key=lambda path: path.stat().st_size, reverse=True)

    def _holder(self, digest: str) -> zipfile.ZipFile:
        with self._lock:
            while digest not in self._holders and self._unopened:
                with suppress(*DAMAGE):
                    pack = zipfile.ZipFile(self._unopened.pop())
                    self._holders |= dict.fromkeys(pack.namelist(), pack)
        return self._holders[digest]

    def text(self, digest: str) -> str | None:
        with suppress(KeyError, *DAMAGE):
            content = self._holder(digest).read(digest)
            if hashlib.sha256(content).hexdigest() == digest:
                return content.decode()
        return None
