"""A release's date as people and spreadsheets write it. Faults are ValueErrors."""

import re
from datetime import date, timedelta

from kg.standards.iso8601 import complete_date

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"[T ]([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[AP]M)?(Z|[+-]\d\d:?\d\d)?$", re.I)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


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
