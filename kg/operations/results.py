"""What every result can do: be written, become a polars frame, and show as a table in Jupyter."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from kg.errors import InputError
from kg.files.output import Sheet, output_format, table_bytes, write_output
from kg.notes import Notes, count
from kg.operations.arguments import PathLike

if TYPE_CHECKING:
    import polars as pl

R = TypeVar("R")
_SHOWN_ROWS, _SHOWN_NOTES = 25, 10


@dataclass(kw_only=True, repr=False, eq=False)
class Tabular(ABC):
    """`notes` say what was decided or left out on the way."""

    notes: Notes = field(default_factory=Notes)

    @property
    @abstractmethod
    def summary(self) -> str:
        """One line for a reader."""

    @abstractmethod
    def table(self) -> Sheet:
        """Its header and rows as plain values."""

    def to_frame(self) -> "pl.DataFrame":
        import polars as pl

        sheet = self.table()
        columns = (
            pl.Series(name, [row[position] for row in sheet.rows], strict=False)
            for position, name in enumerate(sheet.header)
        )
        return pl.DataFrame([column.cast(pl.String) if column.dtype == pl.Null else column for column in columns])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"

    def _repr_html_(self) -> str:
        sheet = self.table()
        rows = [_html_row("th", sheet.header), *(_html_row("td", row) for row in sheet.rows[:_SHOWN_ROWS])]
        parts = [f"<p>{escape(self.summary)}</p>", f"<table>{''.join(rows)}</table>" if sheet.rows else ""]
        if len(sheet.rows) > _SHOWN_ROWS:
            parts.append(f"<p>The first {_SHOWN_ROWS} of {len(sheet.rows):,} rows. to_frame() gives them all.</p>")
        if notes := list(self.notes):
            items = "".join(f"<li>{escape(note)}</li>" for note in notes[:_SHOWN_NOTES])
            more = f"<li>and {len(notes) - _SHOWN_NOTES:,} more, in .notes</li>" if notes[_SHOWN_NOTES:] else ""
            parts.append(f"<ul>{items}{more}</ul>")
        return "".join(parts)


def _html_row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>{}</tr>".format("".join(f"<{tag}>{escape('' if c is None else str(c))}</{tag}>" for c in cells))


@dataclass(kw_only=True, repr=False, eq=False)
class Result(Tabular):
    """A result that is one file, in any of its `formats`."""

    @classmethod
    def formats(cls) -> Sequence[str]:
        """The usual one first."""
        return ("csv", "json", "xlsx")

    @classmethod
    def format_for(cls, path: Path | None, format: str | None = None) -> str:
        return output_format(path, cls.formats(), format)

    def to_bytes(self, format: str | None = None) -> bytes:
        return self._render(self.format_for(None, format))

    def write(self, path: PathLike, format: str | None = None) -> None:
        """In the format that the suffix names, unless `format` says another."""
        write_output(Path(path), self._render(self.format_for(Path(path), format)))

    def _render(self, form: str) -> bytes:
        return table_bytes([self.table()], form)


@dataclass(kw_only=True, repr=False, eq=False)
class Records(Result, Generic[R]):
    """A list of records that is a table too."""

    records: list[R]
    sheet: Sheet

    @classmethod
    def of(cls, name: str, kind: Any, records: Iterable[R], **more: Any) -> Any:
        """With a column for each field of the dataclass `kind`."""
        listed: list[Any] = list(records)
        sheet = Sheet(name, [column.name for column in fields(kind)], list(map(astuple, listed)))
        return cls(records=listed, sheet=sheet, **more)

    @property
    def summary(self) -> str:
        return f"{self.sheet.name}: {count(len(self.sheet.rows), 'row')}"

    def table(self) -> Sheet:
        return self.sheet

    def __iter__(self) -> Iterator[R]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, position: int) -> R:
        return self.records[position]


@dataclass(kw_only=True, repr=False, eq=False)
class Document(Tabular):
    """Stored content that is made in the format asked for when it is written, so it reads the store then."""

    title: str
    formats: Sequence[str]
    render: Callable[[str], bytes]

    @property
    def summary(self) -> str:
        return self.title

    def format_for(self, path: Path | None, format: str | None = None) -> str:
        return output_format(path, self.formats, format)

    def to_bytes(self, format: str | None = None) -> bytes:
        return self.render(self.format_for(None, format))

    def write(self, path: PathLike, format: str | None = None) -> None:
        """In the format that the suffix names, unless `format` says another."""
        write_output(Path(path), self.render(self.format_for(Path(path), format)))

    def table(self) -> Sheet:
        import csv

        from kg.files.formulas import as_typed

        if "csv" not in self.formats:
            raise InputError(f"is no single table. Write it as {', '.join(self.formats)}.", self.title)
        header, *rows = csv.reader(io.StringIO(self.render("csv").decode(), newline=""))
        return Sheet(self.title, header, [[as_typed(cell) or None for cell in row] for row in rows])

    def _repr_html_(self) -> str:
        return super()._repr_html_() if "csv" in self.formats else f"<p>{escape(self.summary)}</p>"


@dataclass(kw_only=True, repr=False, eq=False)
class Folder(Tabular):
    """A result of several files. `files` has the content of each by its name."""

    title: str
    files: dict[str, bytes]

    @property
    def summary(self) -> str:
        return self.title

    def table(self) -> Sheet:
        return Sheet("Files", ("file", "bytes"), [[name, len(content)] for name, content in self.files.items()])

    def write(self, folder: PathLike) -> None:
        """Whatever else is in the folder stays."""
        from kg.files.folders import add_to_folder

        add_to_folder(Path(folder), self.files)
