"""Datasets in delimited text and workbooks. Every value is the text that was typed, or that its cell shows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import PurePath

import polars as pl

from kg.errors import InputError, NotLoadable, together
from kg.files.appearance import Unreadable, hides_formats
from kg.files.encodings import decode
from kg.files.tables import HEADER_SEARCH_ROWS, numbered_rows
from kg.files.workbooks import Doubtful, Lines, read_sheets
from kg.formats.datasets.flaws import HIDDEN
from kg.formats.datasets.frames import Flaw, Frame
from kg.notes import Notes

_NAME = re.compile(r"[^\W\d][\w.]*")
_IDENTIFIER = re.compile(r"(?i).*(SUBJ|PAT(IENT|ID|N)|PARTICIPANT|STUDYID|SITE).*")
_DATASET_NAME = re.compile(r"(?i)[A-Z]{2}|(AD|SUPP)\w{2,6}")
_MAY_BE_FORMATTED = r"^(-?[0-9]*\.[0-9]+|[0-9]{4}-[0-9]{2}-01|[0-9]{2}:[0-9]{2}:00)$"
_ROWS_AT_ONCE = 20_000


def read_delimited(data: bytes, file: str) -> Frame:
    text = decode(data, file)
    head = [line[:100_000] for line in text.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]]
    candidates = (
        (number, delimiter, [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])])
        for number, line in enumerate(head)
        for delimiter in ",;\t|"
    )
    skipped, delimiter, header = next((one for one in candidates if _is_header(one[2])), (0, "", []))
    if not delimiter:
        raise NotLoadable("has no header row of variable names", file)
    lines = numbered_rows(islice(io.StringIO(text), skipped, None), skipped, delimiter, file)
    try:
        table = _table(lines, file, "line", text.endswith("\n"))
    except InputError as fault:
        if _may_be_data(PurePath(file).stem, header):
            raise
        raise NotLoadable(fault.cause, fault.file, fault.place) from fault
    return Frame(file, table, typed=False, decimal_comma=delimiter == ";", delimiter=delimiter)


def read_workbook(data: bytes, file: str, notes: Notes) -> list[Frame]:
    """A dataset for each sheet that is a table of variables. Only one of several is named by its sheet."""
    frames, skipped = dict[str, Frame](), list[NotLoadable]()
    for sheet, lines in read_sheets(data, file, rounding=True):
        try:
            if any(any(cells) for _, cells in lines):
                frames[sheet] = _sheet(lines, file, sheet)
        except NotLoadable as fault:
            skipped.append(fault)
    if not frames:
        raise skipped[0] if len(skipped) == 1 else NotLoadable("has no sheet with a header row of variable names", file)
    for reason in skipped:
        notes.pass_over("Not read", str(reason))
    for sheet, frame in frames.items():
        frame.file = file if len(frames) == 1 else f"{file}/{sheet}"
        frame.flaws += _unknown_formats(frame) if hides_formats(data) else ()
    return list(frames.values())


def _sheet(lines: Lines, file: str, sheet: str) -> Frame:
    start = next((n for n, (_, cells) in enumerate(lines[:HEADER_SEARCH_ROWS]) if _is_header(cells)), None)
    if start is None:
        raise NotLoadable("has no header row of variable names", file, f"sheet {sheet!r}")
    header, rows = lines[start][1], [line for line in lines[start + 1 :] if any(line[1])]
    names = dict(enumerate(header))
    try:
        unreadable = [
            InputError(cell, file, f"sheet {sheet!r}, row {number}, column {names.get(column) or column + 1}")
            for number, cells in lines[start:]
            for column, cell in enumerate(cells)
            if isinstance(cell, Unreadable)
        ]
        if unreadable:
            raise together(unreadable)
        frame = Frame(file, _table(lines[start:], file, f"sheet {sheet!r}, row", True), typed=False)
    except InputError as fault:
        if _may_be_data(sheet, header) or _may_be_data(PurePath(file).stem, []):
            raise
        raise NotLoadable(f"is no dataset: {fault.cause}", file, fault.place or f"sheet {sheet!r}") from fault
    for column, name in enumerate(header):
        doubtful: dict[str, list[int]] = {}
        for row, (_, cells) in enumerate(rows):
            if cells[column:] and isinstance(cell := cells[column], Doubtful):
                doubtful.setdefault(cell.cause, []).append(row)
        frame.flaws += (
            Flaw(HIDDEN, name.upper(), pl.Series(own, dtype=pl.UInt32), cause) for cause, own in doubtful.items()
        )
    return frame


def _unknown_formats(frame: Frame) -> Iterator[Flaw]:
    for column in frame.data:
        if len(rows := column.str.contains(_MAY_BE_FORMATTED).arg_true()):
            cause = (
                "may be displayed differently in the workbook (0.075 as 7.5%): cell formats can be read only from .xlsx"
            )
            yield Flaw(HIDDEN, column.name, rows, cause)


def _may_be_data(name: str, header: list[str]) -> bool:
    """A faulty table that is plainly no dataset, such as a specification's, is passed over. Any other is an error."""
    describes_variables = any(re.fullmatch(r"(?i)VARIABLE([ _]?NAME)?", cell) for cell in header)
    return (is_dataset_name(name) and not describes_variables) or any(map(_IDENTIFIER.fullmatch, header))


def is_dataset_name(name: str) -> bool:
    return bool(_DATASET_NAME.fullmatch(name))


def names_subjects(start: bytes) -> bool:
    """Whether the start of a text file, in whatever encoding, has a column that identifies subjects."""
    return bool(_IDENTIFIER.search(start.decode("latin-1").replace("\0", "")))


def _is_header(cells: list[str]) -> bool:
    """Mostly names, so that a title above it is passed over."""
    filled = [cell for cell in cells if cell]
    names = sum(bool(_NAME.fullmatch(cell)) for cell in filled)
    return names > 1 and names * 2 > len(filled)


def _table(lines: Iterable[tuple[int, list[str]]], file: str, unit: str, ends_whole: bool) -> pl.DataFrame:
    rest = iter(lines)
    number, header = next(rest)
    width = max(index for index, name in enumerate(header, 1) if name)
    # R and pandas write their row numbers under an empty first header.
    names = [name.upper() or f"_{index}" for index, name in enumerate(header[:width], 1)]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"the column {name} is there twice", file, f"{unit} {number}")
    rows = _whole_rows(rest, width, file, unit, ends_whole)
    chunks = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))]
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        chunks.append(pl.DataFrame(dict(zip(names, zip(*chunk, strict=True), strict=True)), schema=chunks[0].schema))
    table = pl.concat(chunks).select(pl.when(pl.col(name) != "").then(pl.col(name)).alias(name) for name in names)
    return table.drop("_1") if not header[0] else table


def _whole_rows(
    lines: Iterator[tuple[int, list[str]]], width: int, file: str, unit: str, ends_whole: bool
) -> Iterator[list[str]]:
    """Short rows pass only where every row has had its empty cells at the end left out, as some programs do."""
    short, trimmed = None, ends_whole
    for number, cells in (line for line in lines if any(line[1])):
        trimmed = trimmed and bool(cells[-1])
        short = short or (len(cells) < width and (number, cells))
        if wrong := (any(cells[width:]) and (number, cells)) or (not trimmed and short):
            raise InputError(f"has {len(wrong[1])} values where the header has {width}", file, f"{unit} {wrong[0]}")
        yield cells if len(cells) == width else (cells + [""] * width)[:width]
