"""Dataset-JSON 1.1, as one document, as lines (NDJSON), or as compressed lines (DSJC)."""

import json
import zlib
from collections.abc import Sequence
from typing import Any

import polars as pl

from kg.errors import InputError, NotLoadable
from kg.files.encodings import decode
from kg.files.limits import MAX_FILE_BYTES, most_unpacked, overpacked, too_deep
from kg.files.values import NUMBER
from kg.formats.datasets import iso8601
from kg.formats.datasets.frames import Frame, temporal_in, tidy

_NUMERIC = ("integer", "float", "double", "decimal", "boolean")


def is_compressed(data: bytes) -> bool:
    return data[:2] in (b"\x1f\x8b", b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda")


def read_dataset_json(data: bytes, file: str) -> Frame:
    metadata, *rows = _documents(decode(_inflated(data, file) if is_compressed(data) else data, file), file)
    columns = _checked_columns(metadata, file)
    rows = rows or metadata.get("rows") or []
    _check_rows(rows, len(columns), metadata.get("records"), file)
    if len({column["name"] for column in columns}) < len(columns):
        raise InputError("two columns have the same name", file, "columns")
    by_column = zip(*rows, strict=True) if rows else [()] * len(columns)
    table = pl.DataFrame([_series(column, values, file) for column, values in zip(columns, by_column, strict=True)])
    labels = {column["name"]: str(column["label"]) for column in columns if column.get("label")}
    name, label = (str(metadata[key]) if metadata.get(key) else None for key in ("name", "label"))
    return Frame(file, tidy(table), name, label, labels, temporal=temporal_in(table))


def _checked_columns(metadata: Any, file: str) -> list[dict[str, Any]]:
    if not isinstance(metadata, dict) or not isinstance(metadata.get("columns"), list):
        is_older = isinstance(metadata, dict) and metadata.keys() & {"clinicalData", "referenceData"}
        raise NotLoadable("is Dataset-JSON 1.0. Write it as 1.1." if is_older else "is not a Dataset-JSON file", file)
    for number, column in enumerate(metadata["columns"]):
        if not (isinstance(column, dict) and all(isinstance(column.get(key), str) for key in ("name", "dataType"))):
            raise InputError("a column needs a name and a dataType", file, f"columns[{number}]")
    return list(metadata["columns"])


def _check_rows(rows: Any, width: int, stated_count: object, file: str) -> None:
    for number, row in enumerate(rows if isinstance(rows, list) else [None], 1):
        if not isinstance(row, list) or len(row) != width:
            raise InputError(f"is not a list of {width} values, one for each column", file, f"row {number}")
    if stated_count not in (None, len(rows), str(len(rows))):
        raise InputError(f"says that it has {stated_count} records, and has {len(rows)}", file, "records")


def _inflated(data: bytes, file: str) -> bytes:
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # zlib's header or gzip's
    try:
        content = inflater.decompress(data, limit := min(most_unpacked(len(data)), MAX_FILE_BYTES))
    except zlib.error as fault:
        raise InputError(f"cannot be unpacked: {fault}", file) from fault
    if not inflater.eof:
        raise overpacked(limit, file) if len(content) == limit else InputError("is cut off", file)
    return content


def _documents(text: str, file: str) -> list[Any]:
    documents, position, reader, blank = [], 0, json.JSONDecoder(), json.decoder.WHITESPACE  # type: ignore[attr-defined]
    try:
        while (position := blank.match(text, position).end()) < len(text):
            document, position = reader.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as fault:
        raise InputError(f"not valid JSON: {fault.msg}", file, f"line {fault.lineno}, column {fault.colno}") from fault
    except RecursionError as fault:
        raise too_deep(file) from fault
    except ValueError as fault:
        raise InputError("has a number that is too long", file) from fault
    return documents or [None]


def _series(column: dict[str, Any], values: Sequence[Any], file: str) -> pl.Series:
    name, kind = column["name"], column["dataType"]

    def refuse(row: int) -> InputError:
        return InputError(f"{values[row]!r} is not of the dataType {kind}", file, f"row {row + 1}, column {name}")

    allowed = {type(None), str, *((int, float, bool) if kind in _NUMERIC else ())}
    if (kinds := set(map(type, values))) - allowed:
        raise refuse(next(row for row, value in enumerate(values) if type(value) not in allowed))
    if kind in _NUMERIC and str not in kinds:
        return pl.Series(name, [None if value is None else float(value) for value in values], pl.Float64)
    texts = pl.Series(name, [None if value in (None, "") else str(value) for value in values], pl.String)
    if kind in _NUMERIC:  # a decimal is written as text, and may have commas between its thousands
        plain = texts.str.replace_all(r",([0-9]{3})\b", "$1")
        typed = plain.cast(pl.Float64, strict=False).set(~plain.str.contains(NUMBER).fill_null(False), None)
    elif column.get("targetDataType") in ("integer", "decimal") and kind in ("date", "datetime", "time"):
        whole = texts if kind == "date" else texts.str.replace(r"(^|T)([0-9]{2}:[0-9]{2})$", "$1$2:00")
        typed = {
            "date": lambda: whole.str.to_date("%F", strict=False),
            "datetime": lambda: whole.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", strict=False),
            "time": lambda: whole.str.to_time("%H:%M:%S%.f", strict=False),
        }[kind]()
        is_valid = iso8601.is_valid(pl.lit(texts), "point" if kind == "datetime" else kind)
        typed = pl.select(pl.when(is_valid).then(typed).alias(name)).to_series()
    else:
        return texts
    if len(lost := (typed.is_null() & texts.is_not_null()).arg_true()):
        raise refuse(lost[0])
    return typed
