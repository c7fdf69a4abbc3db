"""Numbers, flags, dates and versions as people and spreadsheets write them. Faults are ValueErrors."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta

from kg.standards.iso8601 import complete_date

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_FLAGS = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(("n", "no", "false", "0"), False)
_TIME_OF_DAY = re.compile(r"[T ]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[AP]M)?(Z|[+-]\d\d:?\d\d)?$", re.I)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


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


def to_date(text: str) -> str:
    """The ISO 8601 date that `text` can only mean."""
    if day := complete_date(text):
        return day.isoformat()
    spelled = (f"{year:04}-{month:02}-{day:02}" for year, month, day in _readings(_TIME_OF_DAY.sub("", text)))
    readings = set(filter(complete_date, spelled))
    if len(readings) > 1:
        raise ValueError(f"{text!r} can be {' or '.join(sorted(readings))}. Write it as YYYY-MM-DD.")
    if not readings:
        raise ValueError(f"{text!r} is not a date. Write it as YYYY-MM-DD.")
    return readings.pop()


def date_in(name: str) -> str | None:
    """The date in a file or sheet name."""
    for match in re.finditer(r"(?<!\d)(20\d\d)[-_. ]?(\d\d)[-_. ]?(\d\d)(?!\d)", name):
        try:
            return to_date("-".join(match.groups()))
        except ValueError:
            continue
    return None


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


def _readings(text: str) -> list[tuple[int, int, int]]:
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return [(int(match[1]), int(match[2]), int(match[3]))]
    if match := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        return [(year, second, first)] if match[2] == "." else [(year, second, first), (year, first, second)]
    if match := re.fullmatch(r"([3-6]\d{4})(\.0+)?", text):  # a date cell that has lost its format
        day = _EXCEL_DAY_ZERO + timedelta(int(match[1]))
        return [(day.year, day.month, day.day)]
    words = re.fullmatch(r"(?P<d>\d\d?)[- ]?(?P<m>[A-Za-z]{3,9})[- ,]*(?P<y>\d{4})", text) or re.fullmatch(
        r"(?P<m>[A-Za-z]{3,9})\.? (?P<d>\d\d?),? (?P<y>\d{4})", text
    )
    if words:
        months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(words["m"].lower())]
        return [(int(words["y"]), month, int(words["d"])) for month in months]
    return []
