"""The sheets of a USDM workbook, and the notations of its cells."""

import re
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from kg.errors import InputError, suggestion
from kg.files.appearance import Unreadable
from kg.files.fields import Fields
from kg.files.tables import HEADER_SEARCH_ROWS, Layout, Row, Table, column_key
from kg.files.workbooks import Lines
from kg.formats.definexml.conventions import Decisions
from kg.formats.usdm import codes
from kg.formats.usdm.classes import Code, Labelled
from kg.formats.usdm.usdm import Maker, kind_of

P = ParamSpec("P")
T = TypeVar("T")
L = TypeVar("L", bound=Labelled)
_PREFIXED = (
    "name", "description", "label", "type", "dataOriginDescription", "dataOriginType", "contactModes",
    "environmentalSetting", "identifier", "identifierScheme", "country", "code",
)  # fmt: skip
_OTHER_NAMES = {  # by sheet, the other headers that CDISC's own reader takes
    "studyIdentifiers": {"identifier": "studyIdentifier", "organisation": "organization"},
    "studyDesignSites": {"organisation": "organization"},
    "dictionaries": {"path": "attribute"},
    "studyDesignOE": {
        "endpointPurposeDescription": "endpointPurpose",
        "objectiveXref": "objectiveName",
        "endpointXref": "endpointName",
    },
}


class Keyed(Fields):
    """Values that stand each beside its key: down a sheet, or in one column of a timeline."""

    def __init__(self, file: str, sheet: str, lines: Lines, keys: int = 0, values: int = 1) -> None:
        self.file, self.sheet, self.column = file, sheet, values
        self._cells = {
            column_key(cells[keys]): (n, cells[values]) for n, cells in reversed(lines) if len(cells) > values
        }

    def text(self, key: str) -> str | None:
        return self._cells.get(column_key(key), (0, ""))[1] or None

    def texts(self, key: str) -> list[str]:
        return members(self.text(key))

    def place(self, key: str | None = None) -> str:
        row = f", row {self._cells[column_key(key)][0]}" if key and column_key(key) in self._cells else ""
        return f"sheet {self.sheet!r}{row}, column {self.column + 1}" + (f" ({key})" if key else "")


def members(text: str | None) -> list[str]:
    """A list with commas between; a member that holds one is quoted."""
    pieces = re.findall(r"""((?:"[^"]*"|[^,"])+)""", text or "")
    return [member for piece in pieces if (member := piece.replace('"', "").strip())]


class Book:
    def __init__(
        self, sheets: list[tuple[str, Lines]], file: str, decisions: Decisions, faults: list[InputError]
    ) -> None:
        self.faults = faults
        self.file, self.decisions, self.make = file, decisions, Maker()
        self._sheets = {column_key(name): (name, lines) for name, lines in sheets}
        self._read: set[str] = set()
        self._named: dict[str, dict[str, Labelled]] = {}
        self.versions: dict[str, str] = {}

    def unread(self) -> list[str]:
        return [
            name
            for key, (name, lines) in self._sheets.items()
            if key not in self._read and any(any(c) for _, c in lines)
        ]

    def lines(self, sheet: str) -> Lines:
        self._read.add(column_key(sheet))
        name, lines = self._sheets.get(column_key(sheet), ("", []))
        for number, cells in lines:
            for column, cell in ((n, cell) for n, cell in enumerate(cells, 1) if isinstance(cell, Unreadable)):
                raise InputError(cell, self.file, f"sheet {name!r}, row {number}, column {column}")
        return lines

    def has(self, sheet: str) -> bool:
        return column_key(sheet) in self._sheets

    def keyed(self, sheet: str) -> Keyed:
        return Keyed(self.file, sheet, self.lines(sheet))

    def rows(self, sheet: str, *needed: str, prefixes: tuple[str, ...] = ()) -> list[Row]:
        """Earlier templates put one of `prefixes` before a column's name, as in studyArmName."""
        aliases = {prefix + name: name for prefix in prefixes for name in _PREFIXED}
        present = {column_key(cell) for _, cells in self.lines(sheet)[:HEADER_SEARCH_ROWS] for cell in cells}
        others = {alias: name for alias, name in _OTHER_NAMES.get(sheet, {}).items() if column_key(name) not in present}
        layout = Layout(sheet, needed, aliases | others)
        lines = [line for line in self.lines(sheet) if any(line[1])]
        start = next((n for n, (_, cells) in enumerate(lines) if not layout.missing(cells)), None)
        if lines and start is None:
            missing = min((layout.missing(cells) for _, cells in lines), key=len)
            raise InputError(f"has no header row with the columns {', '.join(missing)}", self.file, f"sheet {sheet!r}")
        if not lines:
            return []
        table = Table(layout, self.file, sheet, lines[start:])
        table.faults = self.faults
        return table.rows

    def named(self, kind: Callable[P, L], row: Fields, prefix: str = "", /, *args: P.args, **values: P.kwargs) -> L:
        """An object with the row's name, label and description, which other rows can name."""
        name, part = row.required(f"{prefix}name"), self.make(kind, *args, **values)
        if self.find(name, kind_of(part)):
            raise row.fault(f"the name {name} is there twice", f"{prefix}name")
        part.name, part.label = name, row.text(f"{prefix}label")
        description = row.text(f"{prefix}description")
        if hasattr(part, "description"):  # an organization has none
            part.description = description
        self.register(part)
        return part

    def register(self, part: Labelled) -> None:
        """Lets other rows name it, unless an earlier one has its name."""
        self._named.setdefault(kind_of(part), {}).setdefault((part.name or "").casefold(), part)

    def find(self, name: str | None, *kinds: str) -> Labelled | None:
        named = (self._named.get(kind, {}) for kind in kinds)
        return next((known[name.casefold()] for known in named if name and name.casefold() in known), None)

    def id(self, row: Fields, key: str, *kinds: str, name: str | None = None) -> str | None:
        name = name or row.text(key)
        target = self.find(name, *kinds)
        if name and not target:
            known = [str(part.name) for kind in kinds for part in self._named.get(kind, {}).values()]
            raise row.fault(f"no {kinds[0]} is named {name!r}.{suggestion(name, known)}", key)
        return target.id if target else None

    def code(self, text: str | None, name: str) -> Code:
        try:
            return codes.listed(self.make, name, text or "?")
        except ValueError:
            self.decisions.add(f"What is no known {name} is kept as the sponsor's own code", text or "an empty cell")
            return codes.sponsor_code(self.make, text or "Unknown")

    def external(self, row: Fields, key: str) -> list[Code]:
        """`SNOMED: 26929004=Alzheimer's disease, ICD-10: ...`"""
        external = []
        for text in filter(None, map(str.strip, re.split(r",(?=\s*[\w .-]+:[^=,]+=)", row.text(key) or ""))):
            if not (match := re.fullmatch(r"([^:]+):([^=]+)=(.*)", text, re.DOTALL)):
                raise row.fault(f"{text!r} is not of the form SYSTEM: code=decode", key)
            system, code, decode = (part.strip() for part in match.groups())
            external.append(
                self.make(
                    Code, code=code, codeSystem=system, codeSystemVersion=self.versions.get(system, ""), decode=decode
                )
            )
        return external

    def made(self, row: Fields, key: str, convert: Callable[[Maker, str], T]) -> T | None:
        return row.value(key, partial(convert, self.make))
