"""The text in SAS transport files. The format does not say its encoding, and SAS cuts values at a number of bytes."""

import codecs
import io
from collections.abc import Collection
from dataclasses import dataclass

from kg.errors import InputError
from kg.files.encodings import (
    ADVICE,
    UTF_8,
    WINDOWS,
    chosen_encoding,
    may_be_windows,
    report_guess,
    report_if_overruled,
)

BYTE_FOR_BYTE = "ISO-8859-1"
"""Read in this, each character of a text is one byte of the file."""


@dataclass(frozen=True)
class Decoded:
    """`texts` is by the text as it was read byte for byte. Those in `cut` end in the middle of a character."""

    encoding: str
    texts: dict[str, str]
    cut: list[str]


def is_transport(data: bytes) -> bool:
    return data.startswith(b"HEADER RECORD*******LIB")


def decode_texts(raw: Collection[str], file: str) -> Decoded:
    """`raw` has all the file's texts that are not ASCII, so that one encoding is chosen for them together."""
    values = {text: text.encode(BYTE_FOR_BYTE) for text in sorted(raw)}
    together, encoding = b"\n".join(values.values()), chosen_encoding()
    if not encoding and values and may_be_windows(together):
        report_guess(file, together.decode(encoding := WINDOWS))
    report_if_overruled(file, together)
    decoded = Decoded(encoding or UTF_8, {}, [])
    for text, value in values.items():
        decoder = codecs.getincrementaldecoder(decoded.encoding)()
        try:
            decoded.texts[text] = decoder.decode(value).rstrip(" ")
        except UnicodeDecodeError as fault:
            shown = value.decode(decoded.encoding, "replace")
            raise InputError(f"the text {shown!r} is not {decoded.encoding}. {ADVICE}", file) from fault
        if decoder.getstate()[0]:
            decoded.cut.append(text)
    return decoded


def transport_lines(data: bytes, file: str) -> list[tuple[int, list[str]]]:
    """The names, then each record with its number."""
    import pyreadstat

    try:
        columns, _ = pyreadstat.read_xport(io.BytesIO(data), encoding=BYTE_FOR_BYTE, output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError) as fault:
        raise InputError(f"is not a readable XPT file: {fault}", file) from fault
    rows = [[_text(cell) for cell in row] for row in zip(*columns.values(), strict=True)]
    decoded = decode_texts({text for row in rows for text in row if not text.isascii()}, file)
    for number, row in enumerate(rows, 1):
        for name, text in zip(columns, row, strict=True):
            if text in decoded.cut:
                cause = f"{decoded.texts[text]!r} is cut in the middle of its next character. Widen the variable."
                raise InputError(cause, file, f"row {number}, column {name}")
    texts = ([decoded.texts.get(text, text).strip() for text in row] for row in rows)
    return [(0, list(columns)), *enumerate(texts, 1)]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    return "" if cell is None else str(cell)
