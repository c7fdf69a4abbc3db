"""SAS transport files, versions 5 and 8, and SAS datasets."""

import io
import re
from typing import Any

import polars as pl

from kg.errors import InputError
from kg.files.encodings import UTF_8, chosen_encoding, decoding
from kg.files.transport import BYTE_FOR_BYTE, decode_texts
from kg.formats.datasets.flaws import CUT
from kg.formats.datasets.frames import Flaw, Frame, is_ascii, tidy

_RECORD = 80
_TEMPORAL = re.compile(
    r"(?P<datetime>DATETIME|[EB]8601DT|IS8601DT)|(?P<time>TIME|TOD|HHMM|[EB]8601TM)|(?P<date>DATE|YYMMDD|DDMMYY|MMDDYY|[EB]8601DA|IS8601DA)"
)
_STATES_UTF_8 = b"\x14"
_SAS7BDAT = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def is_sas_dataset(data: bytes) -> bool:
    return data[12:32] == _SAS7BDAT


def read_transport(data: bytes, file: str) -> Frame:
    import pyreadstat

    if data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("holds several datasets. Write each to a file of its own.", file)
    frame, about = _read(pyreadstat.read_xport, data, file, encoding=BYTE_FOR_BYTE)
    start = max(data.find(b"HEADER RECORD*******OBS"), 0) + _RECORD
    rest = data[start + frame.data.height * sum(about.variable_storage_width.values()) :]
    if len(data) % _RECORD or rest.strip(b" \0"):
        raise InputError("is cut off. Copy it again, in binary mode.", file, f"after row {frame.data.height}")
    frame.is_transport = True
    return _decoded(frame)


def read_sas_dataset(data: bytes, file: str) -> Frame:
    """It names its encoding, which holds unless the user chooses one."""
    import pyreadstat

    if chosen_encoding() or data[70:71] == _STATES_UTF_8:  # the library would drop a character that is cut in two
        with decoding(chosen_encoding() or UTF_8):
            return _decoded(_read(pyreadstat.read_sas7bdat, data, file, encoding=BYTE_FOR_BYTE)[0])
    frame, about = _read(pyreadstat.read_sas7bdat, data, file)
    frame.one_byte = (about.file_encoding or "").upper().startswith(("WINDOWS-125", "ISO-8859"))
    return frame


def _decoded(frame: Frame) -> Frame:
    """Of a frame that was read byte for byte."""
    columns = [column for column in frame.data if column.dtype == pl.String and not is_ascii(column).all()]
    labels = [label for label in (frame.label, *frame.labels.values()) if label and not label.isascii()]
    raw = {*labels, *(text for column in columns for text in column.filter(~is_ascii(column)).unique())}
    decoded = decode_texts(raw, frame.file)
    for column in columns:
        if len(rows := column.is_in(pl.Series(decoded.cut, dtype=pl.String).implode()).arg_true()):
            frame.flaws.append(Flaw(CUT, column.name, rows, "is cut in the middle of its next character"))
    frame.data = tidy(frame.data.with_columns(column.replace(decoded.texts) for column in columns))
    frame.label = frame.label and decoded.texts.get(frame.label, frame.label)
    frame.labels = {name: decoded.texts.get(label, label) for name, label in frame.labels.items()}
    frame.one_byte = decoded.encoding != UTF_8 and all(len(old) == len(new) for old, new in decoded.texts.items())
    return frame


def _read(reader: Any, data: bytes, file: str, **options: str) -> tuple[Frame, Any]:
    import pyreadstat

    try:
        table, about = reader(io.BytesIO(data), output_format="polars", disable_datetime_conversion=True, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError) as fault:
        raise InputError(f"is not a readable SAS file: {fault}", file) from fault
    kinds = {name: str if kind == "string" else float for name, kind in about.readstat_variable_types.items()}
    labels = {name: label for name, label in about.column_names_to_labels.items() if label}
    formats = ((name, text or "") for name, text in about.original_variable_types.items() if kinds[name] is float)
    temporal = {name: str(found.lastgroup) for name, text in formats if (found := _TEMPORAL.match(text.upper()))}
    return Frame(file, tidy(table.cast(kinds)), about.table_name, about.file_label, labels, temporal=temporal), about
