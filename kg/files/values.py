"""Numbers, flags and versions as people and spreadsheets write them. Faults are ValueErrors."""

import re
from collections.abc import Callable, Sequence

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_FLAGS = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(("n", "no", "false", "0"), False)


def to_integer(text: str) -> int:
    if not (match := re.fullmatch(r"([+-]?[0-9]{1,9})([.,]0{1,2}|\.0{4,})?", text)):
        raise ValueError(f"{text!r} is not a whole number")
    return int(match[1])


def to_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError(f"{text!r} is neither yes nor no")
    return _FLAGS[text.lower()]


def one_of(choices: Sequence[str]) -> Callable[[str], str]:
    def choose(text: str) -> str:
        for choice in choices:
            if choice.casefold() == text.casefold():
                return choice
        raise ValueError(f"{text!r} is not one of {', '.join(choices)}")

    return choose


def to_version(text: str) -> str:
    """A version as typed, unless a spreadsheet has made a date of it."""
    if re.fullmatch(r"\d\d?[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[- ]\d\d?|\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}", text):
        raise ValueError(f"{text!r} is a date, not a version. A spreadsheet does that to 3-4: format the cell as text.")
    return text


def to_format(text: str) -> str:
    """A SAS format as typed, but for a spreadsheet's decimal comma."""
    return text.replace(",", ".") if re.fullmatch(r"\d+,\d+", text) else text


def version_number(text: str) -> tuple[int, ...] | None:
    """`3-4`, `3.4` and `v3.4` as (3, 4); None for what is no version number."""
    if not re.fullmatch(r"[vV]?[0-9]+([-.][0-9]+)*", text):
        return None
    return tuple(int(part) for part in re.findall(r"[0-9]+", text))


def dotted(version: str) -> str:
    number = version_number(version)
    return ".".join(map(str, number)) if number else version
