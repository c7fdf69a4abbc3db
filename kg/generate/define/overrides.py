"""The user's answers. They are the gap report's own rows with `value` filled in, and outrank every other source."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kg.errors import InputError, suggestion
from kg.files.fields import split_list
from kg.files.sources import Source
from kg.files.tables import Layout, Row, all_faults, require_tables
from kg.files.values import one_of, to_flag, to_format, to_integer, to_version
from kg.formats.definexml.terms import DATA_TYPES, ORIGIN_SOURCES, to_origin

LAYOUT = Layout("a gap report", ("dataset", "variable", "property", "value"))
ANY = "*"


def _at_least(least: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if to_integer(text) < least:
            raise ValueError(f"{text} is less than {least}")
        return to_integer(text)

    return number


def _pages(text: str) -> str:
    pages: list[int] = []
    for part in re.split(r"[\s,;]+", re.sub(r"\s*[-–]\s*", "-", text)):
        match = re.fullmatch(r"([1-9][0-9]{0,3})(?:-([1-9][0-9]{0,3}))?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(f"{text!r} is not a list of page numbers such as 4 7 10-12")
        pages += range(int(match[1]), int(match[2] or match[1]) + 1)
    return " ".join(map(str, sorted(set(pages))))


STUDY_PROPERTIES: dict[str, Callable[[str], Any]] = {
    "study_name": str,
    "study_description": str,
    "protocol_name": str,
    "context": one_of(("Submission", "Other")),
    "annotated_crf": str,
    "schema_fault": str,
}
_DATASET_PROPERTIES: dict[str, Callable[[str], Any]] = {
    "label": str,
    "structure": str,
    "keys": lambda text: re.split(r"[\s,;]+", text.upper().strip(" ,;")),
    "comment": str,
}
_ITEM_PROPERTIES: dict[str, Callable[[str], Any]] = {
    "include": to_flag,
    "label": str,
    "data_type": one_of(DATA_TYPES),
    "length": _at_least(1),
    "significant_digits": _at_least(0),
    "format": to_format,
    "mandatory": to_flag,
    "origin": to_origin,
    "source": one_of(ORIGIN_SOURCES),
    "pages": _pages,
    "method": str,
    "predecessor": str,
    "comment": str,
    "terms": split_list,
    "dictionary_version": to_version,
}
_INHERITED = ("origin", "source", "pages", "method", "predecessor", "significant_digits", "format")
"""What is said of a variable holds for its value-level items too."""

_FUTILE = {
    "pages": "its origin is not Collected",
    "method": "its origin is neither Derived nor Assigned",
    "predecessor": "its origin is not Predecessor",
    "significant_digits": "it is not a float",
    "length": "its type has no length",
    "terms": "it has a codelist already, or is coded at value level (write * as the specialization)",
    "include": "its dataset comes from the base define, whose variables stay as they are",
}

_Target = tuple[str, str, str, str]


@dataclass
class Override:
    dataset: str
    variable: str
    specialization: str
    property: str
    value: Any
    row: Row
    used: bool = False

    def why_unused(self) -> str:
        target = " ".join(filter(None, (self.dataset, self.variable, self.specialization, self.property)))
        reason = _FUTILE.get(self.property)
        start = f"{self.row.file}, {self.row.place()} ({target}) has no effect"
        return f"{start}: the define has no such item{f', or {reason}' if reason else ''}."


class Overrides:
    def __init__(self, sources: Iterable[Source] = ()) -> None:
        """A later file outranks an earlier one."""
        self.rows: dict[_Target, Override] = {}
        for source in sources:
            self.rows |= _read(source)
        self._properties = {target[3] for target in self.rows}
        self._implied: dict[_Target, Any] = {}

    def imply(self, dataset: str, variable: str, property: str, value: object, level: str = "") -> None:
        """What a study's design, its forms or its data tell. Any answer of the user's goes before it."""
        self._implied[dataset, variable, level, property] = value

    def implied(self, property: str, dataset: str = "", variable: str = "", ids: Sequence[str] = ()) -> Any:
        if not self._implied:
            return None
        levels = [*ids, *([""] if not ids or property in _INHERITED else [])]
        targets = ((within, variable.upper(), level, property) for level in levels for within in (dataset.upper(), ANY))
        return next((self._implied[target] for target in targets if target in self._implied), None)

    def each_implied(self, property: str) -> dict[tuple[str, str, str], Any]:
        return {target[:3]: value for target, value in self._implied.items() if target[3] == property}

    def answers(self, *properties: str) -> bool:
        return not self._properties.isdisjoint(properties)

    def find(self, property: str, dataset: str = "", variable: str = "", ids: Sequence[str] = ()) -> Override | None:
        """The most specific answer for the study, a dataset, a variable, or the value-level item of `ids`."""
        if property not in self._properties:
            return None
        variable = variable.upper()
        generic = [f"--{variable[2:]}"] if variable and variable[:2] == dataset[:2].upper() else []
        variables = [variable, *generic, ANY] if variable else [""]
        datasets = [dataset.upper(), ANY] if dataset else [""]
        levels = [*map(str.upper, ids), ANY, *([""] if property in _INHERITED else [])] if ids else [""]
        found = [
            override
            for level in levels
            for name in variables
            for within in datasets
            if (override := self.rows.get((within, name, level, property)))
        ]
        for override in found:
            override.used = True
        return found[0] if found else None

    def get(self, property: str, dataset: str = "", variable: str = "", ids: Sequence[str] = ()) -> Any:
        if not (self.rows or self._implied):  # a define asks some ten times for each item
            return None
        override = self.find(property, dataset, variable, ids)
        return override.value if override else self.implied(property, dataset, variable, ids)

    def included(self, dataset: str) -> list[Override]:
        """The rows that add a variable to `dataset` by name."""
        return [
            override
            for (within, variable, level, property), override in self.rows.items()
            if property == "include" and override.value and within == dataset and not level and variable[0] not in "*-"
        ]


def _read(source: Source) -> dict[_Target, Override]:
    found: dict[_Target, Override] = {}
    with all_faults(tables := require_tables(source, LAYOUT)):
        for row in (row for table in tables for row in table.rows if row.text("value") is not None):
            _add_override(row, found)
    return found


def _add_override(row: Row, found: dict[_Target, Override]) -> None:
    with row.on_its_own():
        dataset, variable, level = ((row.text(name) or "").upper() for name in (*LAYOUT.required[:2], "specialization"))
        property = re.sub(r"[\s-]+", "_", row.required("property").lower())
        known = _ITEM_PROPERTIES if variable else _DATASET_PROPERTIES if dataset else STUDY_PROPERTIES
        if property not in known:
            of = "a variable" if variable else "a dataset" if dataset else "the study"
            hint = suggestion(property, known) or f" These are: {', '.join(known)}."
            raise row.fault(f"{property!r} is no property of {of}.{hint}", "property")
        if variable and not dataset and property != "dictionary_version":
            raise row.fault(f"name the dataset, or write {ANY} for all", "dataset")
        target = dataset, variable, level, property
        override = Override(*target, row.value("value", known[property]), row)
        if target in found and found[target].value != override.value:
            raise row.fault(f"answers the same question as {found[target].row.place()}, differently", "value")
        found[target] = override


def has_answers_beyond(path: Path, overrides: Overrides) -> bool:
    """Whether writing a new report over `path` would lose something that the user typed."""
    if not path.is_file():
        return False
    try:
        typed = _read(Source.at(path))
    except InputError:
        return True
    return any(target not in overrides.rows or overrides.rows[target].value != o.value for target, o in typed.items())
