"""What a workbook shows beyond its cells' values. The fast reader of values sees none of it."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from kg.errors import InputError
from kg.files.cell_formats import is_plain

Position = tuple[int, int]
"""Row and column, from 1."""

_WITHOUT_VALUE = re.compile(rb"""t=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)(?!<(?:\w+:)?v>[^<])""")
_CHUNK = 1 << 22


class Unreadable(str):
    """A cell that has no value to take. Its text says why."""


@dataclass
class Appearance:
    """Of one sheet."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    dates: list[Position] = field(default_factory=list)
    merged: list[tuple[Position, int]] = field(default_factory=list)  # the top cell, and the last row


def unreadable_cells(data: bytes, file: str) -> dict[str, dict[Position, str]]:
    """Errors, and formulas that were saved without their results. Both would pass for empty cells."""
    if not _may_lack_values(data):
        return {}
    found: dict[str, dict[Position, str]] = {}
    for shown, typed in zip(*(_book(data, file, data_only=one).worksheets for one in (True, False)), strict=True):
        for cell in _cells(typed):
            result = shown.cell(cell.row, cell.column)
            if result.data_type == "e":
                cause = f"the cell shows {result.value}"
            elif cell.data_type == "f" and result.value is None and result.data_type == "n":
                cause = "the cell's formula has no saved result. Open the workbook in a spreadsheet, and save it."
            else:
                continue
            found.setdefault(shown.title, {})[cell.row, cell.column] = Unreadable(cause)
    return found


def appearances(data: bytes, file: str) -> dict[str, Appearance]:
    found = {}
    for sheet in _book(data, file, data_only=True).worksheets if _sheet_parts(data) else ():
        own = found[sheet.title] = Appearance(sheet.sheet_state != "visible")
        own.hidden_rows = {number for number, row in sheet.row_dimensions.items() if row.hidden}
        own.merged = [((r.min_row, r.min_col), r.max_row) for r in sheet.merged_cells.ranges if r.min_col == r.max_col]
        for cell in _cells(sheet):
            own.struck_rows |= {cell.row} if cell.font.strike else set()
            own.dates += [(cell.row, cell.column)] * isinstance(cell.value, datetime.date)
    return found


def cell_formats(data: bytes, file: str, sheets: Sequence[str], always: bool) -> dict[str, dict[Position, str]]:
    """The format of each number and date in those sheets. It takes long, so a workbook of plain formats is skipped."""
    if not sheets or not _sheet_parts(data) or not (always or _has_special_format(data)):
        return {}
    book, found = _book(data, file, data_only=True, read_only=True), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in sheets:
            book[name].reset_dimensions()  # the stated range may be wrong, or vast
            cells = (cell for row in book[name].iter_rows() for cell in row if cell.data_type in ("n", "d"))
            found[name] = {(cell.row, cell.column): cell.number_format for cell in cells if cell.value is not None}
    return found


def hides_formats(data: bytes) -> bool:
    """Whether it is a kind of workbook, such as .xls, whose cell formats cannot be read."""
    return not _sheet_parts(data)


def _has_special_format(data: bytes) -> bool:
    from lxml import etree
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    try:
        text = zipfile.ZipFile(io.BytesIO(data)).read("xl/styles.xml")
        styles = etree.fromstring(text, etree.XMLParser(resolve_entities=False, no_network=True))
    except KeyError:
        return False
    except (etree.XMLSyntaxError, zipfile.BadZipFile, zlib.error, EOFError):
        return True  # the reader then says what is wrong
    forms = {str(id): form for id, form in BUILTIN_FORMATS.items()}
    forms |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    return not all(is_plain(forms.get(one.get("numFmtId", "0"), "")) for one in styles.iterfind("{*}cellXfs/{*}xf"))


def _cells(sheet: Any) -> Iterator[Any]:
    # Walking the rows would make a cell for each place in the sheet's range, which one stray cell makes vast.
    return (cell for cell in list(sheet._cells.values()) if cell.value is not None)


def _sheet_parts(data: bytes) -> list[str]:
    """Of an .xlsx. The other kinds of workbook have none."""
    if not data.startswith(b"PK"):
        return []
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    return [name for name in names if name.startswith("xl/worksheets/") and name.endswith(".xml")]


def _may_lack_values(data: bytes) -> bool:
    try:
        for name in _sheet_parts(data):
            with zipfile.ZipFile(io.BytesIO(data)).open(name) as part:
                end = b""
                while chunk := part.read(_CHUNK):
                    text, end = end + chunk, chunk[-200:]
                    if any(sign in text for sign in (b'"e"', b"'e'", b"<f", b":f")) and _WITHOUT_VALUE.search(text):
                        return True
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return True  # the reader then says what is wrong
    return False


def _book(data: bytes, file: str, data_only: bool, read_only: bool = False) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the extensions that it would not save
            return openpyxl.load_workbook(io.BytesIO(data), read_only, data_only=data_only, keep_links=False)
    except Exception as fault:  # it has no exception of its own
        raise InputError(f"the workbook cannot be read: {fault}. Save it again from a spreadsheet.", file) from fault
