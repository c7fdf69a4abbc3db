"""Tables in delimited text and workbooks, found by their header wherever it stands and however it is spelled."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache

from kg.errors import InputError, NotLoadable, suggestion, together
from kg.files.appearance import Appearance, Unreadable, appearances
from kg.files.encodings import decode
from kg.files.fields import Fields, T, split_list
from kg.files.formulas import as_typed
from kg.files.limits import MAX_FILE_BYTES
from kg.files.sources import Source, is_workbook
from kg.files.transport import is_transport, transport_lines
from kg.files.workbooks import Lines, read_sheets
from kg.notes import Notes, listing

HEADER_SEARCH_ROWS = 30
SWALLOWS = (
    "starts with a quote that is closed on a later line, so the rows between are lost. Remove or double the quote"
)
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
csv.field_size_limit(MAX_FILE_BYTES)


@cache
def column_key(name: str) -> str:
    """`NSV Flag`, ` nsv_flag` and `nsv-flag` are one column."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Layout:
    """A kind of table: the columns that identify it, and other names its columns go by.

    A table that lacks a required column is still known by its `usual` columns, or by the name of its `sheet`.
    """

    name: str
    required: tuple[str, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)
    literal_tabs: bool = False  # NCI's text has no quoting, and no short rows
    usual: tuple[str, ...] = ()
    sheet: str | None = None

    def keys(self, header: Sequence[str]) -> list[str]:
        aliases = {column_key(alias): column_key(name) for alias, name in self.aliases.items()}
        return [aliases.get(key, key) for key in map(column_key, header)]

    def missing(self, header: Sequence[str]) -> list[str]:
        keys = self.keys(header)
        return [name for name in self.required if column_key(name) not in keys]


class Row(Fields):
    def __init__(self, table: "Table", number: int, cells: list[str]) -> None:
        self.table, self.file, self.number, self.cells = table, table.file, number, cells

    def text(self, key: str) -> str | None:
        index = self.table.columns.get(column_key(key))
        if index is None:
            return None
        self.table.asked.add(index)
        if isinstance(cell := self.cells[index], Unreadable):
            self.table.reject(self.fault(cell, key))
            return None
        return cell or None

    def value(self, key: str, convert: Callable[[str], T]) -> T | None:
        try:
            return super().value(key, convert)
        except InputError as fault:
            self.table.reject(fault)
            return None

    def required(self, key: str) -> str:
        if (text := self.text(key)) is None:
            self.table.reject(self.fault("a value is needed here", key))
        return text or ""

    @contextmanager
    def on_its_own(self) -> Iterator[None]:
        """Within `all_faults`, a fault in this row does not keep the next from being read."""
        try:
            yield
        except InputError as fault:
            if isinstance(fault, NotLoadable):
                raise
            self.table.reject(fault)

    def texts(self, key: str) -> list[str]:
        return split_list(self.text(key))

    def place(self, key: str | None = None) -> str:
        return self.table.place(self.number) + (f", column {key}" if key else "")


class Table:
    def __init__(self, layout: Layout, file: str, sheet: str | None, lines: Lines) -> None:
        self.layout, self.file, self.sheet = layout, file, sheet
        number, self.header = lines[0]
        self.columns: dict[str, int] = {}
        self.asked: set[int] = set()
        self.appearance = Appearance()
        self.faults: list[InputError] | None = None
        for index, key in enumerate(layout.keys(self.header)):
            if key in self.columns:
                raise InputError(f"the column {self.header[index]} is there twice", file, self.place(number))
            if key:
                self.columns[key] = index
        width = len(self.header)
        self.rows = [
            Row(self, number, cells + [""] * (width - len(cells)))
            for number, cells in lines[1:]
            if any(cells) and cells != self.header
        ]

    def place(self, number: int) -> str:
        return f"line {number}" if self.sheet is None else f"sheet {self.sheet!r}, row {number}"

    def reject(self, fault: InputError) -> None:
        """Raises it, unless `all_faults` is collecting. A cell has one fault at most."""
        if self.faults is None:
            raise fault
        if not self.faults or self.faults[-1].place != fault.place:
            self.faults.append(fault)

    def other_columns(self, known: Sequence[str]) -> list[str]:
        keys = set(map(column_key, known))
        return [self.header[index] for key, index in self.columns.items() if key not in keys]

    def unasked_columns(self) -> list[str]:
        """Those with values that no reader has looked at."""
        unasked = (index for index in self.columns.values() if index not in self.asked)
        return [self.header[index] for index in unasked if any(row.cells[index] for row in self.rows)]

    def unheaded_rows(self) -> list[Row]:
        """The rows with something in a column that has no header."""
        unheaded = [index for index, name in enumerate(self.header) if not column_key(name)]
        return [row for row in self.rows if any(row.cells[index] for index in unheaded)]


@dataclass
class Tables:
    found: list[Table] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)
    near_misses: list[InputError] = field(default_factory=list)

    def note_unread(self, file: str, notes: Notes) -> None:
        if self.other_sheets:
            notes.pass_over("Sheets not read", f"{file}: no table to load on {listing(map(repr, self.other_sheets))}.")
        for table in self.found:
            if rows := table.unheaded_rows():
                notes.pass_over("Sheets not read", f"{file}, {rows[0].place()}: cells under no header are not read.")

    def whole(self) -> "Tables":
        """Itself, unless a sheet is nearly one of the layouts. That one's content would go missing."""
        if self.near_misses:
            raise together(self.near_misses)
        return self

    def of(self, layout: Layout) -> list[Table]:
        return [table for table in self.found if table.layout is layout]


@contextmanager
def all_faults(tables: Iterable[Table]) -> Iterator[list[InputError]]:
    """Within it a bad cell reads as an empty one, and at its end all of them are raised as one error."""
    faults: list[InputError] = []
    for table in (tables := list(tables)):
        table.faults = faults
    try:
        yield faults
    except Exception as error:
        if not faults:
            raise
        # It may follow from a cell that was taken as empty, unless it is about another row.
        rows = {(fault.place or "").partition(", column")[0] for fault in faults}
        if type(error) is InputError and error.place and error.place.partition(", column")[0] not in rows:
            faults.append(error)
    finally:
        for table in tables:
            table.faults = None
    if faults:
        raise together(faults)


def read_tables(source: Source, layouts: Sequence[Layout], data: bytes | None = None) -> Tables:
    """The tables of `source` that fit one of `layouts`; the first layout that fits wins."""
    return find_tables(source, layouts, data).whole()


def find_tables(source: Source, layouts: Sequence[Layout], data: bytes | None = None) -> Tables:
    """As `read_tables`, for a file that may be of another kind altogether."""
    data = source.read() if data is None else data
    if is_transport(data):
        lines = transport_lines(data, source.label)
        return Tables([Table(one, source.label, None, lines) for one in layouts if not one.missing(lines[0][1])][:1])
    if not is_workbook(data):
        return Tables(list(_text_table(decode(data, source.label), source.label, layouts)))
    tables = Tables()
    for sheet, lines in read_sheets(data, source.label):
        head = [line for line in lines[:HEADER_SEARCH_ROWS] if any(line[1])]
        named = [layout for layout in layouts if layout.sheet and column_key(layout.sheet) == column_key(sheet)]
        if len(head) > 1 and named and not _find_header(head, named):
            number, cells = min(head, key=lambda line: len(named[0].missing(line[1])))
            tables.near_misses.append(
                InputError(_lacks(named[0], cells), source.label, f"sheet {sheet!r}, row {number}")
            )
        if header := _find_header(lines[:HEADER_SEARCH_ROWS], layouts):
            tables.found.append(Table(header[0], source.label, sheet, lines[header[1] :]))
        elif any(any(cells) for _, cells in lines):
            tables.other_sheets.append(sheet)
            if not named and (near := _nearest(head, layouts)):
                tables.near_misses.append(InputError(near[1], source.label, f"sheet {sheet!r}, row {near[0]}"))
    return tables


def show(tables: Tables, data: bytes, file: str) -> None:
    """Fills in the merged cells of a workbook that people keep by hand. It is too slow for large ones."""
    found = appearances(data, file)
    for table in (table for table in tables.found if table.sheet in found):
        table.appearance = own = found[str(table.sheet)]
        rows = {row.number: row.cells for row in table.rows}
        for (top, column), last in own.merged:
            for number in (n for n in rows if top in rows and top < n <= last and column <= len(table.header)):
                rows[number][column - 1] = rows[top][column - 1]


def require_tables(source: Source, layout: Layout) -> list[Table]:
    """Those of a file that must hold a table of `layout`."""
    tables = read_tables(source, [layout]).found
    if not tables:
        raise InputError(f"has no header row with the columns {', '.join(layout.required)}", source.label)
    return tables


def _nearest(lines: Lines, layouts: Sequence[Layout]) -> tuple[int, str, bool] | None:
    """The header that is closest to a layout: its number, what it lacks, and whether there can be no doubt."""
    near = []
    for (number, cells), layout in ((line, layout) for line in lines for layout in layouts):
        usual = set(map(column_key, layout.usual or layout.required))
        shared = len(usual.intersection(layout.keys(cells)))
        is_certain = bool(layout.usual) and shared >= len(usual) * 0.7
        if is_certain or (len(layout.required) > 2 and len(layout.missing(cells)) == 1):
            near.append((shared, number, _lacks(layout, cells), is_certain))
    return max(near)[1:] if near else None


def _lacks(layout: Layout, header: list[str]) -> str:
    missing, known = layout.missing(header), set(map(column_key, (*layout.usual, *layout.required)))
    others = [name for name, key in zip(header, layout.keys(header), strict=True) if key not in known]
    hint = suggestion(missing[0], others).replace("Did you mean", "Is that")
    return f"looks like {layout.name} but has no column {' or '.join(missing)}.{hint}"


def _find_header(lines: Lines, layouts: Sequence[Layout]) -> tuple[Layout, int] | None:
    for index, (_, cells) in enumerate(lines):
        for layout in layouts:
            if not layout.missing(cells):
                return layout, index
    return None


def _text_table(text: str, file: str, layouts: Sequence[Layout]) -> Iterator[Table]:
    head = [line[:20_000] for line in text.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]]
    tried = {
        delimiter: [(number, next(csv.reader([line], delimiter=delimiter), [])) for number, line in enumerate(head, 1)]
        for delimiter in "\t,;|"
    }
    for delimiter, candidates in tried.items():
        if header := _find_header(candidates, layouts):
            layout, skipped = header
            body = text.split("\n", skipped)[-1]
            if delimiter == "\t" and layout.literal_tabs and not body.startswith('"'):
                lines = _tab_lines(body, skipped)
            else:
                lines = list(numbered_rows(io.StringIO(body), skipped, delimiter, file))
            _check_widths(lines, layout, file, ends_whole=text.endswith("\n"))
            _check_quotes(lines, delimiter, file)
            if "'" in body:
                lines = [
                    (number, [as_typed(cell) if cell[:1] == "'" else cell for cell in row]) for number, row in lines
                ]
            yield Table(layout, file, None, lines)
            return
    if near := _nearest([line for candidates in tried.values() for line in candidates], layouts):
        raise (InputError if near[2] else NotLoadable)(near[1], file, f"line {near[0]}")


def swallows_rows(cell: str, column: int, width: int, delimiter: str) -> bool:
    """Whether a value of several lines is really several rows, joined by two stray quotes. `column` counts from 0."""
    first, *others = cell.split("\n")
    return bool(others) and first.count(delimiter) == width - 1 - column and others[-1].count(delimiter) == column


def _check_quotes(lines: Lines, delimiter: str, file: str) -> None:
    for number, cells in lines:
        for column, cell in enumerate(cells):
            if "\n" in cell and swallows_rows(cell, column, len(cells), delimiter):
                raise InputError(f"value {column + 1} {SWALLOWS}", file, f"line {number}")


def numbered_rows(lines: Iterable[str], offset: int, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row of delimited text, with the line that it starts on."""
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True)
    start = offset + 1
    try:
        for cells in reader:
            yield start, list(map(str.strip, cells))
            start = offset + reader.line_num + 1
    except csv.Error as fault:
        raise InputError(f"a quoted value is not closed properly ({fault})", file, f"line {start}") from fault


def _tab_lines(body: str, offset: int) -> Lines:
    rows = [[cell.strip() for cell in line.split("\t")] for line in body.split("\n")]
    quoted = [_QUOTED.fullmatch(cell) for cells in rows for cell in cells if '"' in cell]
    # Excel saves the same text with quotes around each cell that holds a quote or a separator, and no others.
    if quoted and all(match and re.search('[",;]', match[1]) for match in quoted):
        rows = [[cell[1:-1].replace('""', '"') if '"' in cell else cell for cell in cells] for cells in rows]
    return list(enumerate(rows, offset + 1))


def _check_widths(lines: Lines, layout: Layout, file: str, ends_whole: bool) -> None:
    """A row of another width has its values under the wrong headers, or was cut off."""
    width = max(index for index, name in enumerate(lines[0][1], 1) if name)
    filled = [(number, cells) for number, cells in lines[1:] if any(cells)]
    # Some programs leave out the empty cells at the end of every row.
    trimmed = ends_whole and not layout.literal_tabs and all(cells[-1] for _, cells in filled)
    wrong = [(n, cells) for n, cells in filled if any(cells[width:]) or (len(cells) < width and not trimmed)]
    if wrong:
        cause = f"values where the header has {width}"
        raise together([InputError(f"has {len(cells)} {cause}", file, f"line {number}") for number, cells in wrong])
