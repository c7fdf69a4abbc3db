"""The files behind the paths a user names: single files, folders and zips."""

import glob
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from kg.errors import InputError
from kg.files.encodings import decode, marked_encoding
from kg.files.folders import require_finished
from kg.files.limits import MAX_ZIP_DEPTH, check_archive, check_size

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_BLOCK_CHARACTERS = 1 << 17


@dataclass(frozen=True)
class Source:
    """One file. `label` is how messages name it; `named` says that the user gave it, not a folder around it."""

    label: str
    opener: Callable[[], bytes]
    named: bool = True
    path: Path | None = None

    @classmethod
    def at(cls, path: Path, named: bool = True) -> "Source":
        return cls(str(path), partial(_read_file, path), named, path)

    @classmethod
    def of(cls, label: str, content: bytes) -> "Source":
        """A download or an upload."""
        return cls(label, partial(bytes, content))

    @property
    def name(self) -> str:
        return self.path.name if self.path else PurePosixPath(self.label).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self) -> bytes:
        return self.opener()

    def text(self) -> str:
        return decode(self.read(), self.label)


def expanded(paths: Iterable[Path | Source]) -> Iterator[Path | Source]:
    """Windows shells leave wildcards to the program."""
    for path in paths:
        if isinstance(path, Source) or path.exists():
            yield path
        else:
            yield from sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207


def find_sources(paths: Iterable[Path | Source]) -> list[Source]:
    """Every file under `paths`, in a fixed order, with zips opened."""
    found: list[Source] = []
    for path in expanded(paths):
        if isinstance(path, Source):
            found += unpacked(path)
            continue
        require_finished(path)
        if path.is_dir():
            for file in _walk(path):
                found += unpacked(Source.at(file, named=False))
        elif path.exists():
            found += unpacked(Source.at(path))
        else:
            raise InputError("no such file or folder", str(path))
    return found


def text_blocks(path: Path) -> Iterator[str]:
    """A file of any size, gzipped or not, decoded as by `decode` in blocks of whole lines."""
    import gzip

    try:
        with path.open("rb") as raw, gzip.open(raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw as file:
            text, given = io.TextIOWrapper(file, marked_encoding(file.peek(16)) or "utf-8"), 0
            try:
                while block := text.read(_BLOCK_CHARACTERS) + text.readline():
                    yield block if given else block.lstrip("\ufeff")
                    given += len(block)
            except UnicodeDecodeError:
                file.seek(0)
                yield decode(file.read(), str(path))[given:]
    except (OSError, EOFError, zlib.error) as fault:
        raise InputError(f"cannot be read: {getattr(fault, 'strerror', None) or fault}", str(path)) from fault


def is_text(data: bytes) -> bool:
    return marked_encoding(data) is not None or b"\0" not in data[:4096]


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "Workbook".encode("utf-16-le") in data
    return data.startswith(b"PK\x03\x04") and (b"xl/workbook." in data or b"opendocument.spreadsheet" in data[:200])


def _read_file(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, str(path))
        return path.read_bytes()
    except OSError as fault:
        raise InputError(f"cannot be read: {fault.strerror}", str(path)) from fault


def _is_hidden(name: str) -> bool:
    """Version control, Excel's lock files and the like are nobody's content."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(fault: OSError) -> None:
        raise InputError(f"cannot be read: {fault.strerror}", str(fault.filename))

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
        yield from (Path(parent, name) for name in sorted(files) if not _is_hidden(name))


def unpacked(source: Source, above: tuple[int, ...] = ()) -> list[Source]:
    """The files in a zip, read from it as they are needed; any other file as it is.

    `above` has the sizes of the zips around it. What it unpacks to is held against the outermost.
    """
    if source.suffix != ".zip":
        return [source]
    if len(above) == MAX_ZIP_DEPTH:
        raise InputError(f"zips are nested more than {MAX_ZIP_DEPTH} deep", source.label)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data := source.read()))
    except ZIP_FAULTS as fault:
        raise InputError(f"is not a complete zip file: {fault}", source.label) from fault
    check_archive(archive.infolist(), (sizes := (*above, len(data)))[0], source.label)
    members: list[Source] = []
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        inside = PurePosixPath(member.filename.replace("\\", "/"))
        if not member.is_dir() and not any(_is_hidden(part) for part in inside.parts if part != ".."):
            label = f"{source.label}/{inside}"
            members += unpacked(Source(label, partial(_read_member, archive, member, label), named=False), sizes)
    return members


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, label: str) -> bytes:
    check_size(member.file_size, label)
    try:
        return archive.read(member)
    except ZIP_FAULTS as fault:
        raise InputError(f"cannot be unpacked: {fault}", label) from fault
