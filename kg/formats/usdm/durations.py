"""Durations as people write them and as ISO 8601. Faults are ValueErrors."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from kg.formats.usdm import codes
from kg.formats.usdm.classes import Quantity, Range
from kg.formats.usdm.usdm import Maker
from kg.standards.iso8601 import duration_parts

_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_UNITS = {"Year": "Y", "Month": "M", "Week": "W", "Day": "D", "Hour": "TH", "Minute": "TM", "Second": "TS"}
_SHORT = {"y": "Year", "yr": "Year", "w": "Week", "wk": "Week", "d": "Day", "h": "Hour", "hr": "Hour", "min": "Minute"}
_DAYS: dict[str, Fraction | int] = {
    "Week": 7,
    "Day": 1,
    "Hour": Fraction(1, 24),
    "Minute": Fraction(1, 1440),
    "Second": Fraction(1, 86400),
}


def _unit(word: str) -> str:
    code = codes.find("time unit", _SHORT.get(word.lower().removesuffix("s"), word))
    if not code:
        raise ValueError(f"{word!r} is no unit of time, such as days or weeks")
    return codes.terms("time unit")[code][0]


def parts(iso: str | None) -> dict[str, str] | None:
    """The number of each unit; None for what is no duration."""
    return duration_parts(iso or "")


def iso_of(number: object, unit: str) -> str:
    sign = _UNITS[unit]
    return f"P{sign[:-1]}{str(number).removesuffix('.0')}{sign[-1]}"


def to_iso(text: str) -> str:
    if parts(text):
        return text
    if mixed := re.fullmatch("P([0-9]+)W([0-9]+)D", text):  # people write it, though in ISO 8601 weeks stand alone
        return iso_of(int(mixed[1]) * 7 + int(mixed[2]), "Day")
    if not (match := re.fullmatch(rf"({_NUMBER})\s*([A-Za-z]+)", text)):
        raise ValueError(f"{text!r} is no duration, such as 2 weeks or P2W")
    return iso_of(match[1], _unit(match[2]))


def in_days(iso: str | None) -> Fraction | None:
    """None for months and years, which have no one length."""
    found = parts(iso)
    if not found or any(unit not in _DAYS and Fraction(number) for unit, number in found.items()):
        return None
    return sum((Fraction(number) * _DAYS.get(unit, 0) for unit, number in found.items()), Fraction())


def about_days(iso: str | None) -> Fraction | None:
    """For comparing only: months and years count at their mean length."""
    found, means = parts(iso), _DAYS | {"Year": Fraction(1461, 4), "Month": Fraction(1461, 48)}
    return sum((Fraction(number) * means[unit] for unit, number in found.items()), Fraction()) if found else None


def total(isos: Iterable[str]) -> str:
    """Their sum, in whole days or weeks beside any years and months."""
    sums = dict.fromkeys(("Year", "Month", "Day"), Fraction())
    for unit, number in (pair for iso in isos for pair in (parts(iso) or {}).items()):
        sums["Day" if unit in _DAYS else unit] += Fraction(number) * _DAYS.get(unit, 1)
    days = math.ceil(sums.pop("Day"))
    long = "".join(f"{float(number):g}{unit[0]}" for unit, number in sums.items() if number)
    return f"P{days // 7}W" if not long and days % 7 == 0 else f"P{long}{f'{days}D' if days else ''}"


def in_words(iso: str | None) -> str:
    found = parts(iso) or {}
    return " ".join(f"{n} {unit.lower()}{'' if n == '1' else 's'}" for unit, n in found.items()) or iso or ""


def to_window(text: str) -> tuple[str, str]:
    """`±3 days` or `-1..2 days` as how much earlier and how much later."""
    both = re.fullmatch(rf"(?:±|\+/?-)?\s*({_NUMBER})\s*([A-Za-z]+)", text)
    apart = re.fullmatch(
        rf"(?:[-−]\s*({_NUMBER})\s*([A-Za-z]+)??|0)\s*(?:\.\.|/|to)\s*\+?({_NUMBER})\s*([A-Za-z]+)", text
    )
    if one := re.fullmatch(rf"([-−+])\s*({_NUMBER})\s*([A-Za-z]+)", text):
        none, some = iso_of(0, _unit(one[3])), iso_of(one[2], _unit(one[3]))
        return (none, some) if one[1] == "+" else (some, none)
    if both:
        return iso_of(both[1], _unit(both[2])), iso_of(both[1], _unit(both[2]))
    if not apart:
        raise ValueError(f"{text!r} is no window, such as ±3 days or -1..2 days")
    return iso_of(apart[1] or 0, _unit(apart[2] or apart[4])), iso_of(apart[3], _unit(apart[4]))


def time_quantity(make: Maker, text: str) -> Quantity:
    (unit, number), *more = (parts(to_iso(text)) or {}).items()
    if more:
        raise ValueError(f"give {text!r} in one unit")
    return make(Quantity, value=float(number), unit=make.alias(codes.listed(make, "time unit", unit)))


def quantity(make: Maker, text: str) -> Quantity:
    """`500 mg`, or a number alone."""
    match = re.fullmatch(rf"({_NUMBER})\s*([^\d\s.,-].*)?", text)
    if not match or re.match(r"(?i)(x|to|or|and|e|[^\w\s%])\s*[-+]?[0-9]", match[2] or ""):  # 2 x 500 mg, 10 to 20 mg
        raise ValueError(f"{text!r} is not one number with its unit, such as 500 mg")
    unit = codes.sponsor_code(make, match[2], codes.UNITS) if match[2] else None
    return make(Quantity, value=float(match[1]), unit=make.alias(unit))


def quantity_iso(amount: Quantity | Range | None) -> str | None:
    """None for what is not one length of time."""
    if not isinstance(amount, Quantity) or amount.value is None:
        return None
    unit = codes.find("time unit", codes.code_of(amount.unit) or "") or codes.find(
        "time unit", codes.decode_of(amount.unit)
    )
    return iso_of(amount.value, codes.terms("time unit")[unit][0]) if unit else None
