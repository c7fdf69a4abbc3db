"""A query's answer as a polars frame."""

from typing import Any

import polars as pl
import pyoxigraph as ox

from kg.rdf.names import PREFIXES
from kg.store.views import Solutions

_NUMBERS = {"integer", "decimal", "double", "float"}


def frame_of(answer: Solutions) -> pl.DataFrame:
    if isinstance(answer, ox.QueryBoolean):
        return pl.DataFrame({"answer": [bool(answer)]})
    is_graph = isinstance(answer, ox.QueryTriples)
    header = ["subject", "predicate", "object"] if is_graph else [variable.value for variable in answer.variables]  # type: ignore[union-attr]
    rows: list[Any] = [tuple(row) for row in answer]
    return pl.DataFrame([_column(name, [row[position] for row in rows]) for position, name in enumerate(header)])


def _column(name: str, terms: list[Any]) -> pl.Series:
    """It stays text unless all its values are of one type, and each of them converts."""
    texts = pl.Series(name, [None if term is None else getattr(term, "value", str(term)) for term in terms], pl.String)
    datatypes = {term.datatype.value if isinstance(term, ox.Literal) else "" for term in terms if term is not None}
    kinds = {datatype.removeprefix(PREFIXES["xsd"]) for datatype in datatypes}
    if kinds == {"boolean"}:
        typed = texts.replace_strict({"true": True, "false": False}, default=None, return_dtype=pl.Boolean)
    elif kinds == {"date"}:
        typed = texts.str.to_date("%F", strict=False)
    elif kinds and kinds <= _NUMBERS:
        typed = texts.cast(pl.Int64 if kinds == {"integer"} else pl.Float64, strict=False)
    else:
        return texts
    return typed if typed.null_count() == texts.null_count() else texts
