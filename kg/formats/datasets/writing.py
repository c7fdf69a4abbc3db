"""A dataset as SAS transport (XPT 5), Dataset-JSON 1.1 and CSV."""

import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from kg import __version__
from kg.errors import InputError
from kg.files.output import Sheet, table_bytes, timestamp
from kg.formats.datasets.frames import Frame, as_date, as_text, is_ascii
from kg.formats.datasets.tables import MOST_BYTES

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_XPT_HEADER = 7 * 80
_DATE_FORMAT = "DATE9."


def frame_bytes(frame: Frame, form: str, header: Mapping[str, str] | None = None, for_people: bool = False) -> bytes:
    """`header` has what ties Dataset-JSON to its define. A CSV `for_people` holds nothing that is a formula."""
    if form == "xpt":
        return _xpt(frame)
    dated = frame.data.with_columns(as_date(pl.col(name)).dt.to_string("%F") for name in frame.temporal)
    if form == "csv" and for_people:
        return table_bytes([Sheet("", dated.columns, pl.DataFrame(list(map(as_text, dated))).rows())], form)
    if form == "csv":
        return pl.DataFrame(list(map(as_text, dated))).write_csv().encode()
    return _json(frame, dated, header or {})


def non_ascii_in(frame: Frame) -> list[str]:
    """The variables whose label or values are not ASCII. XPT does not say its encoding, so readers may garble them."""
    texts = {column.name for column in frame.data if column.dtype == pl.String and not is_ascii(column).all()}
    return [name for name in frame.data.columns if name in texts or not frame.labels.get(name, "").isascii()]


def _width(column: pl.Series) -> int:
    return max(column.str.len_bytes().drop_nulls().unique(), default=1)


def _json(frame: Frame, data: pl.DataFrame, header: Mapping[str, str]) -> bytes:
    columns, values = [], []
    for column in data:
        name, own = column.name, dict[str, Any]()
        if name in frame.temporal:
            own = {"dataType": "date", "targetDataType": "integer", "displayFormat": _DATE_FORMAT}
        elif column.dtype == pl.String:
            own, column = {"dataType": "string", "length": _width(column)}, column.fill_null("")
        else:
            is_whole = (column == column.round()).all() and (column.abs() < 2**53).all()
            own = {"dataType": "integer" if is_whole and name not in frame.floats else "float"}
            column = column.cast(pl.Int64) if is_whole else column
        key = {"keySequence": frame.keys.index(name) + 1} if name in frame.keys else {}
        columns.append({"itemOID": f"IT.{frame.name}.{name}", "name": name, "label": frame.labels[name]} | own | key)
        values.append(column)
    content = {
        "datasetJSONCreationDateTime": timestamp().strftime("%Y-%m-%dT%H:%M:%S"),
        "datasetJSONVersion": "1.1.0",
        "sourceSystem": {"name": "TrialKG", "version": __version__},
        **header,
        "itemGroupOID": f"IG.{frame.name}",
        "records": data.height,
        "name": frame.name,
        "label": frame.label,
        "columns": columns,
        "rows": pl.DataFrame(values).rows(),
    }
    return (json.dumps(content, ensure_ascii=False) + "\n").encode()


def _xpt(frame: Frame) -> bytes:
    import pyreadstat

    name, label = str(frame.name), frame.label or ""
    named = [
        (name, label, 0),
        *((c.name, frame.labels[c.name], c.dtype == pl.String and _width(c)) for c in frame.data),
    ]
    for own, words, width in named:  # the library would cut these without a word
        if len(own) > 8 or len(words.encode()) > 40 or width > MOST_BYTES:
            cause = f"XPT 5 allows 8 bytes for a name, 40 for a label and {MOST_BYTES} for a value"
            raise InputError(cause, name if own is name else f"{name}.{own}")
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_xport(
            frame.data.with_columns(pl.col(pl.String).fill_null("")),
            path := Path(folder, "dataset.xpt"),
            file_label=label,
            column_labels=[frame.labels[own] for own in frame.data.columns],
            table_name=name,
            file_format_version=5,
            variable_format=dict.fromkeys(frame.temporal, _DATE_FORMAT),
        )
        content = path.read_bytes()
    now = timestamp()
    stamp = now.strftime(f"%d{_MONTHS[now.month - 1]}%y:%H:%M:%S").encode()
    return re.sub(rb"\d\d[A-Z]{3}\d\d(:\d\d){3}", stamp, content[:_XPT_HEADER]) + content[_XPT_HEADER:]
