"""The values that the methods take, as a Python user may write them."""

import datetime
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from kg.errors import InputError, suggestion
from kg.files.sources import Source, find_sources
from kg.standards.dates import to_date

if TYPE_CHECKING:
    import polars as pl

    from kg.files.documents import Node
    from kg.generate.crf.options import Options
    from kg.standards.cosmos.selection import Selection

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]
File: TypeAlias = PathLike | Source
Files: TypeAlias = File | Iterable[File]
Data: TypeAlias = "Paths | Mapping[str, pl.DataFrame]"
Date: TypeAlias = str | datetime.date | None
Names: TypeAlias = str | Iterable[str]
SEVERITIES = ("error", "warning", "info", "never")


class Selecting(TypedDict, total=False):
    """Which specializations to take. The parts add up, and `exclude` is then taken away."""

    domains: Names
    categories: Names
    concepts: Names
    specializations: Names
    selections: Names
    optional: bool
    all: bool
    exclude: Names
    as_of: Date


def names(given: Names | None) -> list[str]:
    """A single name need not be in a list."""
    listed = [] if given is None else _listed(given, str)
    if wrong := [name for name in listed if not isinstance(name, str)]:
        raise InputError(f"a name must be text in quotes, not {wrong[0]!r}")
    return listed


def _listed(given: Any, *single: type) -> list[Any]:
    return [given] if isinstance(given, single) or not isinstance(given, Iterable) else list(given)


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        hint = (
            ' Give a frame by the name of its dataset, as in {"DM": dm}.'
            if hasattr(given, "dtype") or hasattr(given, "columns")
            else ""
        )
        raise InputError(f"a file is given by its path, not as {type(given).__name__}.{hint}")
    return Path(given)


def paths(given: Paths) -> list[Path]:
    return list(map(_path, _listed(given, str, os.PathLike)))


def _files(given: Files) -> list[Path | Source]:
    return [file if isinstance(file, Source) else _path(file) for file in _listed(given, str, os.PathLike)]


def single_files(given: Files) -> list[Source]:
    """Each as it is, for options that take neither folders nor zips."""
    return [file if isinstance(file, Source) else Source.at(file) for file in _files(given)]


def sources(given: Files) -> list[Source]:
    """Every file in these files, folders, zips and uploads."""
    return find_sources(_files(given))


def datasets(given: Data) -> list[Path | Source]:
    """Frames are read as Parquet files would be, so they get the same checks."""
    if not isinstance(given, Mapping):
        return list(paths(given))
    files: list[Path | Source] = []
    for name, frame in given.items():
        if not hasattr(frame, "write_parquet"):
            raise InputError(f"is a {type(frame).__name__}, and no polars DataFrame", name)
        frame.write_parquet(content := io.BytesIO())
        files.append(Source.of(f"{name.lower()}.parquet", content.getvalue()))
    return files


def on_disk(files: Iterable[Path | Source]) -> list[Path]:
    located = (file.path if isinstance(file, Source) else file for file in files)
    return [path for path in located if path]


def date(given: Date) -> str | None:
    try:
        return to_date(str(given)) if given else None
    except ValueError as fault:
        raise InputError(str(fault)) from fault


def choice(name: str, given: str, choices: Sequence[str]) -> str:
    if given not in choices:
        raise InputError(f"{name} is one of {', '.join(choices)}, not {given!r}.{suggestion(str(given), choices)}")
    return given


def selection_of(given: Selecting, keywords: type = Selecting) -> "Selection":
    """Refuses a keyword that is not among `keywords`, as Python does for any other function."""
    from kg.standards.cosmos.selection import Selection

    for key in sorted(given.keys() - keywords.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {key!r}.{suggestion(key, keywords.__annotations__)}")
    return Selection(
        domains=names(given.get("domains")),
        categories=names(given.get("categories")),
        concepts=names(given.get("concepts")),
        specializations=names(given.get("specializations")),
        everything=given.get("all", False),
        excluded=names(given.get("exclude")),
        as_of=date(given.get("as_of")),
        named=names(given.get("selections")),
        optional=given.get("optional", False),
    )


def form_options(layout: str, forms: Names) -> "Options":
    from kg.generate.crf.options import Options

    return Options(choice("layout", layout, ("denormalized", "normalized")), tuple(names(forms)))


def node_of(document: Mapping[str, Any], label: str) -> "Node":
    """Plain values, read as a file with the same content would be."""
    from kg.files.documents import parse_json

    if not isinstance(document, Mapping):
        raise InputError(f"must be a dict, not {type(document).__name__}", label)
    return parse_json(json.dumps(dict(document), default=str), label)[0]
