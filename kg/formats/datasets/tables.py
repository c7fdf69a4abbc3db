"""A small dataset as plain rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kg.formats.datasets.frames import Frame

DATASET_FORMATS = ("xpt", "json", "csv")
MOST_BYTES = 200

Value = str | int | None


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    numeric: bool = False
    key: int | None = None


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    fields: Sequence[Field]
    rows: Sequence[Sequence[Value]]

    def values(self, name: str) -> list[Value]:
        position = [field.name for field in self.fields].index(name)
        return [row[position] for row in self.rows]

    def width(self, name: str) -> int:
        """In bytes of UTF-8."""
        return max((len(str(value).encode()) for value in self.values(name) if value is not None), default=0) or 1

    def frame(self) -> "Frame":
        import polars as pl

        from kg.formats.datasets.frames import Frame, tidy

        data = pl.DataFrame(
            [pl.Series(f.name, self.values(f.name), pl.Float64 if f.numeric else pl.String) for f in self.fields]
        )
        keys = [one.name for one in sorted(self.fields, key=lambda one: one.key or 0) if one.key]
        labels = {one.name: one.label for one in self.fields}
        return Frame(self.name, tidy(data), self.name, self.label, labels, keys=keys, floats=["VISITNUM"])
