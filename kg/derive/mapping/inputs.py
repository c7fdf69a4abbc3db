"""The files that a build reads: collected data, which is all text, and datasets that are SDTM or ADaM already."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from kg.derive.mapping.records import Mapping
from kg.files.sources import Source
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import Frame, as_temporal, as_text, is_ascii, tidy
from kg.formats.datasets.reading import frames_at, is_same, is_standard, no_data, stem_of
from kg.notes import Notes
from kg.standards.ig.lookup import GuideLookup

_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789+-.,:/<=>"} | {"\u2212": "-", "\u3000": " "}
_NUMBER_OR_DATE = "^[-+<>= ]*[.]?[0-9][-0-9.,:/ ]*$"
_ISO_8601 = {"date": "%F", "time": "%T", "datetime": "%FT%T"}
_MEASURED = re.compile(r"\w*(ORRES|ORNRLO|ORNRHI|DSTXT|DOSE)")


@dataclass
class Inputs:
    """A name has several files only where they differ, as the ADSL of several trials do."""

    collected: dict[str, list[Frame]] = field(default_factory=dict)
    given: dict[str, list[Frame]] = field(default_factory=dict)

    def frames(self) -> Iterator[Frame]:
        return (frame for frames in (*self.collected.values(), *self.given.values()) for frame in frames)


def read_inputs(paths: Sequence[Path | Source], guide: GuideLookup, notes: Notes, mapping: Mapping) -> Inputs:
    inputs = Inputs()
    for frame in frames_at(paths, notes, {one.name: one.encoding for one in mapping.encodings}):
        name = re.sub(r"\W+", "_", stem_of(frame))
        is_given = is_standard(name, frame)
        own = (inputs.given if is_given else inputs.collected).setdefault(name, [])
        frame = typed(name, frame, guide) if is_given else _as_collected(frame)
        if not any(is_same(other, frame) for other in own):
            own.append(frame)
    if not (inputs.collected or inputs.given):
        raise no_data("holds no data.", paths, notes)
    return inputs


def _as_collected(frame: Frame) -> Frame:
    columns = []
    for column in frame.data:
        if kind := frame.temporal.get(column.name):
            column = column.to_frame().select(as_temporal(pl.first(), kind).dt.to_string(_ISO_8601[kind])).to_series()
        column = _plain(as_text(column))
        if frame.decimal_comma and _MEASURED.fullmatch(column.name):
            column = column.str.replace(r"^([<>]?=? ?-?[0-9]+),([0-9]+)$", "$1.$2")
        columns.append(column)
    return replace(frame, data=pl.DataFrame(columns), typed=False)


def _plain(column: pl.Series) -> pl.Series:
    """SAS's lone point is the missing value. A number or date typed in full-width characters gets ASCII's."""
    column = column.str.strip_chars()
    if not is_ascii(column).all():
        narrow = column.str.replace_many(_FULL_WIDTH)
        column = narrow.zip_with(narrow.str.contains(_NUMBER_OR_DATE).fill_null(False), column)
    return column.set(column.is_in(["", "."]).fill_null(False), None)


def typed(name: str, frame: Frame, guide: GuideLookup | None) -> Frame:
    """Text does not say what is a number or date. The guide does for SDTM, and for ADaM the names and values."""
    if frame.typed:
        return frame
    template = guide and (guide.dataset(name) or guide.dataset(name[:2]))
    known = {one.name: (one.data_type or "").casefold() == "num" for one in template.variables} if template else {}
    columns = []
    for column in frame.data:
        numbers = frame.data.select(frame.as_number(column.name).alias(column.name)).to_series()
        is_number = known.get(column.name, not column.name.endswith(("ID", "DTC", "CD", "C", "ORRES")))
        if column.name.endswith("DT") and (days := _days(_plain(column))) is not None:
            column = days
        elif is_number and not numbers.is_nan().any() and (column.name in known or column.is_not_null().any()):
            column = numbers
        columns.append(column)
    return replace(frame, data=pl.DataFrame(columns), typed=True)


def _days(column: pl.Series) -> pl.Series | None:
    """None unless every value is a whole date with no time."""
    dates = pl.select(pl.when(iso8601.is_valid(pl.lit(column), "date")).then(iso8601.complete_date(pl.lit(column))))
    days = tidy(dates).to_series().alias(column.name)
    return days if days.null_count() == column.null_count() else None
