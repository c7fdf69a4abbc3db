"""A workbook's sheets as rows of text, each cell as it is shown."""

import datetime
import io
from collections.abc import Mapping, Sequence

from kg.errors import InputError
from kg.files.appearance import Position, Unreadable, cell_formats, unreadable_cells
from kg.files.cell_formats import TYPED_NUMBER, is_typed_year, shown
from kg.files.limits import check_workbook

Lines = list[tuple[int, list[str]]]
Grid = Sequence[Sequence[object]]


class Doubtful(str):
    """A cell as it is shown, where that may not be what was meant."""

    cause: str


class Rounded(Doubtful):
    cause = "is read as its cell shows it, though the cell holds more digits"


class Midnight(Doubtful):
    cause = "is read with the time 00:00 that its cell shows, though it may be a date with no time"


def sheet_names(data: bytes, file: str) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    check_workbook(data, file)
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names
    except CalamineError as fault:
        raise InputError(f"the workbook cannot be read: {fault}", file) from fault


def read_sheets(data: bytes, file: str, rounding: bool = False) -> list[tuple[str, Lines]]:
    """Each sheet's name, and its rows with their numbers. Without `rounding`, digits that a format hides are kept."""
    from python_calamine import CalamineError, CalamineWorkbook

    check_workbook(data, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as fault:
        raise InputError(f"the workbook cannot be read: {fault}", file) from fault
    kinds = {name: {type(value) for row in grid for value in row} - {str, bool} for name, grid in grids.items()}
    has_times = any(datetime.datetime in types for types in kinds.values())
    formats = cell_formats(data, file, [name for name, types in kinds.items() if types], has_times)
    unreadable = unreadable_cells(data, file)
    return [
        (name, _lines(grid, _shown_cells(grid, formats.get(name, {}), rounding) | unreadable.get(name, {})))
        for name, grid in grids.items()
    ]


def _shown_cells(grid: Grid, formats: Mapping[Position, str], rounding: bool) -> dict[Position, str]:
    values = {(row, column): grid[row - 1][column - 1] for row, column in formats if row <= len(grid)}
    with_time, with_seconds = _columns_with_times(values)
    texts: dict[Position, str] = {}
    for (row, column), value in values.items():
        text = _shown_cell(value, formats[row, column], rounding, column in with_time, column in with_seconds)
        if text is not None:
            texts[row, column] = text
    return texts


def _columns_with_times(values: Mapping[Position, object]) -> tuple[set[int], set[int]]:
    """The columns in which some cell has a time of day, and those in which one has seconds."""
    with_time, with_seconds = set(), set()
    for (_, column), value in values.items():
        if isinstance(value, datetime.datetime | datetime.time):
            if value.hour or value.minute or value.second:
                with_time.add(column)
            if value.second or value.microsecond:
                with_seconds.add(column)
    return with_time, with_seconds


def _shown_cell(value: object, form: str, rounding: bool, has_time: bool, has_seconds: bool) -> str | None:
    """None where the bare value will do."""
    try:
        text = None if is_typed_year(value) else shown(value, form, rounding, has_time, has_seconds)
        if rounding and text and isinstance(value, float) and text != shown(value, form, False):
            return Rounded(text)
    except ValueError as fault:
        return Unreadable(fault)
    if text and isinstance(value, datetime.date) and text.endswith(("T00:00", "T00:00:00")):
        return Midnight(text)
    return text


def _lines(grid: Grid, texts: Mapping[Position, str]) -> Lines:
    rows = [list(map(_bare_text, row)) for row in grid]
    for (number, column), text in texts.items():
        rows += ([] for _ in range(number - len(rows)))
        rows[number - 1] += [""] * (column - len(rows[number - 1]))
        rows[number - 1][column - 1] = text
    return list(enumerate(rows, 1))


def _bare_text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\r\n", "\n").strip()
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return f"{value:.15g}"
    if is_typed_year(value):
        return Unreadable(TYPED_NUMBER)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
