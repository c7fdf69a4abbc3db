"""Dates, times and durations in ISO 8601, as the SDTMIG has it. This is the one place that says what is valid.

It is the extended form (2025-03-28T09:05), cut short where the rest is not known, with a hyphen for an unknown part
in the middle (2025---28). In a duration weeks stand alone, and only the last part may have a fraction.
The patterns mean the same in Python, polars and SPARQL.
"""

import re
from datetime import date
from functools import cache

_TIME = r"([01][0-9]|2[0-3]|-)(:([0-5][0-9]|-)(:[0-5][0-9]([.,][0-9]+)?)?)?(Z|[+-][01][0-9](:[0-5][0-9])?)?"
_DAY = r"([0-9]{4}|-)(-(0[1-9]|1[0-2]|-)(-(0[1-9]|[12][0-9]|3[01]|-)"
_POINT = rf"{_DAY}(T{_TIME})?)?)?"
_N = r"[0-9]+([.,][0-9]+)?"
_LENGTH = rf"P({_N}W|({_N}Y)?({_N}M)?({_N}D)?(T({_N}H)?({_N}M)?({_N}S)?)?)"
_INTERVAL = rf"({_POINT}|-?{_LENGTH})/({_POINT}|-?{_LENGTH})"
_NOT_OF_FOUR = "([02468][1235679]|[13579][01345789])"

FORMS = {
    "date": rf"{_DAY})?)?",
    "point": _POINT,  # a date with or without a time
    "moment": rf"{_POINT}|{_INTERVAL}",
    "length": _LENGTH,  # a duration that is not negative
    "duration": rf"-?{_LENGTH}|{_INTERVAL}",
    "time": _TIME,
}
IMPOSSIBLE = "|".join(
    (
        "-(02-3[01]|(04|06|09|11)-31)",
        f"([0-9]{{2}}{_NOT_OF_FOUR}|{_NOT_OF_FOUR}00)-02-29",
        "[-PT](/|$)",  # it ends in a part that is not there
        "P[^/]*/-?P",  # an interval of two durations
        "[.,][0-9]+[YMDH][T0-9]",  # a fraction that is not in the last part
    )
)
"""What fits a form and is still not valid."""
DATE_PARTS = "^(?P<year>[0-9]{4}|-)(?:-(?P<month>[0-9]{2}|-)(?:-(?P<day>[0-9]{2}|-))?)?"
PLAUSIBLE_YEARS = range(1901, 2100)
"""Any other is a slip such as 0024, or stands for an unknown year, as 0000, 1900 and 9999 do."""

_DATE_UNITS = {"Y": "Year", "M": "Month", "W": "Week", "D": "Day"}
_TIME_UNITS = {"H": "Hour", "M": "Minute", "S": "Second"}


@cache
def _compiled(kind: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    return re.compile(FORMS[kind]), re.compile(IMPOSSIBLE)


def is_valid(text: str, kind: str) -> bool:
    """`kind` is one of `FORMS`."""
    form, impossible = _compiled(kind)
    return bool(form.fullmatch(text)) and not impossible.search(text)


def complete_date(text: str) -> date | None:
    """The day of a date or datetime. None where that is not valid, or its year, month or day is not known."""
    match = re.match(DATE_PARTS, text) if is_valid(text, "point") else None
    if not match or not all(part and part != "-" for part in match.groups()) or match["year"] == "0000":
        return None
    return date(*map(int, match.groups()))


def duration_parts(text: str) -> dict[str, str] | None:
    """P1Y2,5D as {"Year": "1", "Day": "2.5"}. None for what is not a duration, or is negative."""
    if not is_valid(text, "length"):
        return None
    days, _, time = text.replace(",", ".").partition("T")
    return {
        units[letter]: number
        for part, units in ((days, _DATE_UNITS), (time, _TIME_UNITS))
        for number, letter in re.findall("([0-9.]+)([A-Z])", part)
    }
