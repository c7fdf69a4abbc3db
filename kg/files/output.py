"""Results as files: written whole or not at all, with text that stays text."""

import csv
import io
import json
import os
import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeVar
from urllib.parse import quote

from kg.errors import InputError
from kg.files.formulas import as_text

_T = TypeVar("_T")
Readers = Literal["people", "programs", "both"]
Cell = str | int | None
_DEVICE = re.compile(r"(?i)(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9])(\.|$)")  # no file on Windows
_MAX_CELL_LENGTH = 32_767


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]


def output_format(path: Path | None, formats: Collection[str], chosen: str | None = None) -> str:
    """The format asked for, else the one that the suffix names, else the first of `formats`."""
    name = chosen or (path.suffix.lower().removeprefix(".") if path else next(iter(formats)))
    if name not in formats:
        listed = ", ".join(f".{suffix}" for suffix in formats)
        raise InputError(f"cannot be written in that format. Use one of {listed}.", str(path) if path else name)
    return name


def keep_apart(path: Path | None, *others: Path | None) -> None:
    """Refuses to write one result over another, or over an input that it would destroy."""
    if path and any(other and other.resolve() == path.resolve() for other in others):
        raise InputError("is given as the path of two different files, so one would overwrite the other", str(path))


def file_name(text: str) -> str:
    """`text` as one step of a path on any system. Different texts stay different."""
    name = re.sub(r"^\.|\.$", "%2E", quote(text, safe=""))
    return f"%{ord(name[0]):X}{name[1:]}" if _DEVICE.match(name) else name


def write_output(path: Path | None, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path | None) -> Iterator[BinaryIO]:
    """Replaces `path` in one step, so that a failure leaves the earlier file. No path means standard output."""
    if path is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            with path.open("wb") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            patiently(partial(draft.replace, path))
        finally:
            draft.unlink(missing_ok=True)
    except OSError as fault:
        hint = " Is it open in another program?" if isinstance(fault, PermissionError) else ""
        raise InputError(f"cannot be written: {fault.strerror or fault}.{hint}", str(path)) from fault


def patiently(action: Callable[[], _T]) -> _T:
    """Windows refuses to replace a file that is open, and to open one being replaced. That may last a moment only."""
    for _ in range(40):
        with suppress(PermissionError):
            return action()
        time.sleep(0.025)
    return action()


def timestamp() -> datetime:
    """Now, or SOURCE_DATE_EPOCH where that asks for reproducible output."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    if not epoch:
        return datetime.now(UTC).replace(microsecond=0)
    try:
        return datetime.fromtimestamp(int(epoch), UTC)
    except (ValueError, OverflowError, OSError) as fault:
        raise InputError(f"SOURCE_DATE_EPOCH is {epoch!r}, not a number of seconds") from fault


def table_bytes(sheets: Sequence[Sheet], form: str, read_by: Readers = "people") -> bytes:
    """A workbook of all `sheets`, or the first as CSV, TSV or JSON.

    In CSV for people, text that a spreadsheet would take for a formula gets an apostrophe before it.
    """
    if form == "xlsx":
        return _workbook(sheets)
    if form == "json":
        return json_bytes(sheets[0].records())
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if form == "tsv" else ",", lineterminator="\n")
    for row in (sheets[0].header, *sheets[0].rows):
        is_exact = read_by == "programs"
        writer.writerow(
            as_text(cell, read_by == "both") if isinstance(cell, str) and not is_exact else cell for cell in row
        )
    return text.getvalue().encode()


def json_bytes(content: object) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def yaml_bytes(documents: Iterable[object]) -> bytes:
    """Every text that some YAML reader would take for a flag or a number is quoted: N, Y, 1E3, 08."""
    import yaml

    class Dumper(yaml.CSafeDumper if yaml.__with_libyaml__ else yaml.SafeDumper):  # type: ignore[misc]
        def ignore_aliases(self, data: object) -> bool:
            return True

    def represent_text(dumper: Any, text: str) -> Any:
        doubtful = text in ("Y", "N", "y", "n") or text[:1] in "0123456789+-."
        return dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"' if doubtful else None)

    Dumper.add_representer(str, represent_text)
    Dumper.add_representer(type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", ""))
    text: str = yaml.dump_all(documents, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=1 << 20)
    return text.encode()


def _workbook(sheets: Iterable[Sheet]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": timestamp().replace(tzinfo=None)})
    heading = book.add_format({"bold": True, "bg_color": "#DDE6F0", "num_format": "@"})
    text = book.add_format({"num_format": "@"})  # so that what is typed later stays text too
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        for column, name in enumerate(sheet.header):
            widest = max((len(str(row[column] or "")) for row in sheet.rows[:500]), default=0)
            page.set_column(column, column, min(max(widest, len(name) + 2) + 2, 60), text)
            page.write_string(0, column, name, heading)
        for number, row in enumerate(sheet.rows, 1):
            for column, cell in enumerate(row):
                if isinstance(cell, int):
                    status = page.write_number(number, column, cell)
                else:
                    status = page.write_string(number, column, cell) if cell else 0
                if status:
                    cause = f"does not fit a workbook (at most {_MAX_CELL_LENGTH:,} characters a cell). Write CSV."
                    raise InputError(cause, f"sheet {sheet.name!r}", f"row {number + 1}")
        page.freeze_panes(1, 0)
        page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    book.close()
    return buffer.getvalue()
