"""A file's encoding, decided once for the whole file.

A byte order mark decides, then the user's choice, then UTF-8 if the file is valid as that. What is left is taken as
Windows-1252, which is a guess and is reported.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from kg.errors import InputError
from kg.notes import Notes

UTF_8, WINDOWS = "utf-8", "cp1252"
ADVICE = "Name its encoding with --encoding, as in --encoding shift_jis, or save it again as UTF-8."
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAS_NAMES = {"wlatin1": "cp1252", "wlatin2": "cp1250", "wcyrillic": "cp1251", "wgreek": "cp1253", "wturkish": "cp1254"}


@dataclass(frozen=True)
class _Choice:
    encoding: str | None = None
    notes: Notes | None = None


_choice: ContextVar[_Choice | None] = ContextVar("encoding", default=None)


@contextmanager
def decoding(encoding: str | None = None, notes: Notes | None = None) -> Iterator[None]:
    """Within it, files are read as `encoding`, and guesses go into `notes`. What is not given stays as it was."""
    outer = _choice.get() or _Choice()
    token = _choice.set(replace(outer, encoding=encoding or outer.encoding, notes=notes or outer.notes))
    try:
        yield
    finally:
        _choice.reset(token)


def chosen_encoding() -> str | None:
    return (_choice.get() or _Choice()).encoding


def to_encoding(name: str) -> str:
    """Python's name for it. Faults are ValueErrors."""
    try:
        known = codecs.lookup(_SAS_NAMES.get(name.lower(), name)).name
        "a".encode(known)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding, such as utf-8, cp1252, cp1250, shift_jis or gb18030") from None
    return known


def decode(data: bytes, label: str) -> str:
    """Text with `\\n` line ends."""
    encoding = marked_encoding(data) or chosen_encoding()
    try:
        text = data.decode(encoding or UTF_8)
    except UnicodeDecodeError as fault:
        if encoding or not may_be_windows(data):
            line = data.count(b"\n", 0, fault.start) + 1
            cause = f"byte 0x{fault.object[fault.start]:02X} does not fit the file's encoding. {ADVICE}"
            raise InputError(cause, label, f"line {line}") from fault
        report_guess(label, text := data.decode(WINDOWS))
    else:
        report_if_overruled(label, data)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:16]
    if len(head) >= 4:  # UTF-16 with no mark: ASCII with a zero in every other byte
        if all(head[0::2]) and not any(head[1::2]):
            return "utf-16-le"
        if all(head[1::2]) and not any(head[0::2]):
            return "utf-16-be"
    return None


def may_be_windows(data: bytes) -> bool:
    """Not if it has sound UTF-8 beside the bad byte, or whole words of high bytes, as other scripts have."""
    is_other = re.search(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data)
    # By chance a letter and a quotation mark, as in „Fuß“, are valid UTF-8 too, for a letter of some rare script.
    return not is_other and not re.search("[\x80-\u017f\u0370-\u045f\u0800-\U0010ffff]", data.decode(UTF_8, "ignore"))


def report_guess(label: str, text: str) -> None:
    word = re.search(r"[!-+\--:<-~]{0,20}[^\x00-\x7f][^\s,;]{0,20}", text)
    example = f", which gives {word[0]!r}" if word else ""
    _report(f"{label} is not UTF-8, and is read as Windows-1252{example}. If that is wrong, give --encoding.")


def report_if_overruled(label: str, data: bytes) -> None:
    """One choice may be given for a folder, in which some files are UTF-8 after all."""
    if (encoding := chosen_encoding()) in (None, UTF_8) or data.isascii() or marked_encoding(data):
        return
    if data.decode(UTF_8, "ignore").encode() == data:
        _report(f"{label} is read as {encoding}, as asked, but it looks like UTF-8. Check its text.")


def _report(text: str) -> None:
    if notes := (_choice.get() or _Choice()).notes:
        notes.add("Encoding", text)
