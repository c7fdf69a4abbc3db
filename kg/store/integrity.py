"""Checksums of a generation's files, compared before Oxigraph opens them.

On a damaged file Oxigraph may collect errors until the memory is full, so damage has to be found first.
The packs and caches are not listed: each has a checksum of its own, and the graph stands in for it.
"""

import hashlib
import json
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from kg.errors import Damaged
from kg.files.output import json_bytes, write_output
from kg.store.location import cache_folder

CHECKSUMS, PENDING = "checksums.json", "checksums.pending"
_DATABASE_FILE = re.compile(r"[0-9]+\.(sst|log)|MANIFEST-[0-9]+|CURRENT")  # not a sync tool's "conflicted copy"
_ANCESTORS_KEPT = 100
_BLOCK_BYTES = 1 << 20
_WIPED = bytes(512)  # a sound table file is compressed, and never has a whole sector of zeros
_TRUSTED_SECONDS = 600
_REMEMBERED_FROM_BYTES = 64 << 20
_checked: dict[Path, tuple[str, float]] = {}


@dataclass(frozen=True)
class Seal:
    """`files` has each file's size and CRC-32. `manifest` changes whenever the database is opened for writing.

    `ancestors` are the digests of the seals of the generations that this one was made from, the latest first.
    """

    format: int
    generation: int
    manifest: str
    files: dict[str, list[int]]
    ancestors: list[str]

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(vars(self), sort_keys=True).encode()).hexdigest()[:16]


def write_seal(generation: Path, format: int, name: str = CHECKSUMS) -> None:
    """The table files that were taken over keep their checksums, so damage that came meanwhile is not accepted."""
    earlier = read_seal(generation)
    kept = {file: sums for file, sums in earlier.files.items() if file.endswith(".sst")} if earlier else {}
    files = {file.name: kept.get(file.name) or _size_and_checksum(file) for file in _database_files(generation)}
    ancestors = [earlier.digest, *earlier.ancestors][:_ANCESTORS_KEPT] if earlier else []
    seal = Seal(format, int(generation.name), _manifest(generation), files, ancestors)
    write_output(generation / name, json_bytes(vars(seal) | {"digest": seal.digest}))


def read_seal(generation: Path) -> Seal | None:
    """None where there is none, or it is damaged itself. An earlier TrialKG writes none, and copies one unchanged."""
    with suppress(OSError, ValueError, TypeError, AttributeError, KeyError):
        content = json.loads((generation / CHECKSUMS).read_bytes())
        digest = content.pop("digest")
        if (seal := Seal(**content)).digest == digest:
            return seal
    return None


def is_sealed(generation: Path) -> bool:
    """Whether it has checksums of its very own, which it is given only once it is published."""
    seal = read_seal(generation)
    return bool(seal and str(seal.generation) == generation.name)


def is_made_from(generation: Path, older: Path) -> bool:
    """False also where the checksums do not tell."""
    own, other = read_seal(generation), read_seal(older)
    return bool(own and other and is_sealed(older) and other.digest in (own.digest, *own.ancestors))


def damage_in(generation: Path) -> str | None:
    """The first fault in the generation's files. All of them are read."""
    try:
        return next(_faults(generation), None)
    except OSError as fault:
        return f"{_short_name(Path(fault.filename or generation))} cannot be read: {fault.strerror}"


def require_whole(generation: Path, store: str) -> None:
    """A large store is not read again within ten minutes, unless a file's size or times have changed."""
    state, size = _file_states(generation)
    known, when = _checked.get(generation) or ("", 0.0)
    if known == state and _is_recent(when):
        return
    stamp = _stamp_path(generation) if size >= _REMEMBERED_FROM_BYTES else None
    if not (stamp and (when := _stamped(stamp, state))):
        if cause := damage_in(generation):
            raise Damaged(cause, store)
        when = time.time()
        if stamp:
            with suppress(OSError):
                stamp.parent.mkdir(parents=True, exist_ok=True)
                stamp.write_text(state, "ascii")
    _checked[generation] = state, when


def _faults(generation: Path) -> Iterator[str]:
    seal, present = read_seal(generation), {file.name: file for file in _database_files(generation)}
    listed = seal.files if seal else {}
    if "CURRENT" not in present:
        yield f"{_short_name(generation / 'CURRENT')} is missing"
    if seal and seal.manifest != _manifest(generation):  # written since by another program; table files never change
        listed = {name: sums for name, sums in listed.items() if name.endswith(".sst") and name in present}
    for name in sorted(listed.keys() - present.keys()):
        yield f"{_short_name(generation / name)} is missing"
    for name, file in present.items():
        if name in listed and _size_and_checksum(file) != listed[name]:
            yield f"{_short_name(file)} is not as it was written"
        elif name not in listed and file.suffix == ".sst" and any(_WIPED in block for block in _blocks(file)):
            yield f"part of {_short_name(file)} is wiped"


def _database_files(generation: Path) -> list[Path]:
    return sorted(file for file in generation.iterdir() if _DATABASE_FILE.fullmatch(file.name))


def _manifest(generation: Path) -> str:
    return (generation / "CURRENT").read_text("ascii", "replace").strip()


def _blocks(file: Path) -> Iterator[bytes]:
    with file.open("rb", buffering=0) as stream:
        while block := stream.read(_BLOCK_BYTES):
            yield block


def _size_and_checksum(file: Path) -> list[int]:
    size = checksum = 0
    for block in _blocks(file):
        size, checksum = size + len(block), zlib.crc32(block, checksum)
    return [size, checksum]


def _short_name(file: Path) -> str:
    return "/".join(file.parts[-3:])


def _file_states(generation: Path) -> tuple[str, int]:
    """A digest of the files' names, sizes and times, and their total size."""
    try:
        files = {file.name: file.stat() for file in _database_files(generation)}
    except OSError:
        return "unreadable", 0
    states = [(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in files.items()]
    return hashlib.sha256(repr(states).encode()).hexdigest(), sum(stat.st_size for stat in files.values())


def _stamp_path(generation: Path) -> Path:
    return cache_folder() / "verified" / hashlib.sha256(bytes(generation.resolve().parent)).hexdigest()[:16]


def _stamped(stamp: Path, state: str) -> float:
    """When another command on this machine found the files whole, if that was lately; else 0."""
    with suppress(OSError, ValueError):
        if stamp.read_text("ascii") == state and _is_recent(when := stamp.stat().st_mtime):
            return when
    return 0


def _is_recent(when: float) -> bool:
    return 0 <= time.time() - when < _TRUSTED_SECONDS
