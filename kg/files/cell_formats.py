"""A workbook's number or date as its format shows it: 7.5%, 001, Jan-24, 09:05. Faults are ValueErrors."""

import datetime as dt
import re
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from functools import cache

_TOKEN = re.compile(r'(?i)"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|y+|m+|d+|h+|s+|.')
_NO_TEXT = re.compile(r"(?i)[_*].|\[(?:\$-[^\]]*|[a-z]{3,}[0-9]*)\]")  # padding, a locale or a colour
_ENGLISH_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
TYPED_NUMBER = (
    "a plain number seems to have been typed into a cell for a date or time. Type it again, in full or as text."
)
_YEARS_AS_DAYS = dt.date(1905, 3, 14), dt.date(1905, 9, 30)  # days 1900 to 2100 of a spreadsheet
_FIRST_DAY, _TIMES_AS_DAYS = dt.date(1900, 1, 1), dt.date(1907, 1, 1)  # 930 and 2359 are days before this
_PLACES = ("0", "#", "?")


@cache
def _sections(form: str) -> list[list[str]]:
    """Those for positive numbers, negative ones, zero and text."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(form):
        if token == ";":
            sections.append([])
        elif not _NO_TEXT.fullmatch(token):
            sections[-1].append(token)
    return sections


def _letters(form: str) -> str:
    """The parts of a date or time that it shows, in order: y, m, d, h, s, and n for minutes."""
    parts = "".join(token.strip("[]")[0] for token in map(str.lower, _sections(form)[0]) if _is_time_part(token))
    return re.sub("(?<=h)m|m(?=s)", "n", parts)


def _is_time_part(token: str) -> bool:
    return bool(re.fullmatch(r"(?i)[ymdhs]+|\[[hms]+\]", token))


def is_plain(form: str) -> bool:
    """Whether the bare value says as much: there is no format, or it is that of a whole date."""
    return form.lower() in ("general", "@") or (set(_letters(form)) == set("ymd"))


def is_typed_year(value: object) -> bool:
    """2024, typed into a cell for a date, is shown as 16 July 1905."""
    day = value.date() if isinstance(value, dt.datetime) else value
    return isinstance(day, dt.date) and _YEARS_AS_DAYS[0] <= day <= _YEARS_AS_DAYS[1]


def shown(value: object, form: str, rounding: bool, has_time: bool = True, has_seconds: bool = True) -> str | None:
    """None where the bare value is what is shown. A whole date is given in ISO 8601, whatever its order.

    Without `rounding`, digits that the format hides are kept. `has_time` and `has_seconds` say whether any cell of the
    column has those. Programs that write workbooks give every date the format of a date with seconds.
    """
    if isinstance(value, bool) or form.lower() in ("general", "@"):
        return None
    if isinstance(value, int | float):
        return _number(Decimal(f"{value:.15g}"), form, rounding)
    if isinstance(value, dt.timedelta):
        return _elapsed(round(value.total_seconds()), form)
    if isinstance(value, dt.time):
        return _clock(value, form, has_seconds)
    if not isinstance(value, dt.date):
        return None
    parts = set(_letters(form)) & set("ymd")
    clock = value.time() if isinstance(value, dt.datetime) else dt.time()
    if not parts and _FIRST_DAY < dt.date(value.year, value.month, value.day) < _TIMES_AS_DAYS:
        raise ValueError(TYPED_NUMBER)
    if parts == set("ymd"):
        with_time = has_time and "h" in _letters(form)
        return f"{value.year:04}-{value:%m-%d}" + (f"T{_clock(clock, form, has_seconds, True)}" if with_time else "")
    return _part_of_date(value, form) if parts else _clock(clock, form, has_seconds)


def _unknown(form: str) -> ValueError:
    return ValueError(f"the cell's format {form} is not one that can be read. Format the cell as text or as a number.")


def _literal(token: str) -> str:
    if currency := re.fullmatch(r"\[\$([^-\]]*)[^\]]*\]", token):
        return currency[1]
    return token[1:-1] if token[0] == '"' else token.removeprefix("\\")


def _clock(time: dt.time, form: str, has_seconds: bool, two_digits: bool = False) -> str:
    letters, tokens = _letters(form), [token.lower() for token in _sections(form)[0]]
    if "h" not in letters:
        return _elapsed(time.minute * 60 + time.second, form)
    seconds = "s" in letters and has_seconds
    hour = (
        f"{time.hour:0{1 if 'h' in tokens and 's' not in letters and 'am/pm' not in tokens and not two_digits else 2}}"
    )
    fraction = f"{time.microsecond / 1e6:.{tokens.count('0')}f}"[1:] if seconds and "0" in tokens else ""
    return hour + (f":{time.minute:02}" if "n" in letters else "") + (f":{time.second:02}{fraction}" if seconds else "")


def _elapsed(seconds: int, form: str) -> str:
    amounts = {
        "hn": (seconds // 3600, seconds // 60 % 60),
        "hns": (seconds // 3600, seconds // 60 % 60, seconds % 60),
        "ns": (seconds // 60, seconds % 60),
    }.get(_letters(form))
    if not amounts or seconds < 0 or "0" in _sections(form)[0]:
        raise _unknown(form)
    width = len(next(filter(_is_time_part, _sections(form)[0])).strip("[]"))
    return ":".join([f"{amounts[0]:0{width}}", *(f"{amount:02}" for amount in amounts[1:])])


def _part_of_date(day: dt.date, form: str) -> str:
    """A spreadsheet fills in the day of Jan-24 and the year of 3-4, and shows neither."""
    month = _ENGLISH_MONTHS[day.month - 1]
    texts = {"yy": f"{day.year % 100:02}", "yyyy": f"{day.year:04}", "mmm": month[:3], "mmmm": month}
    texts |= {"m": str(day.month), "mm": f"{day.month:02}", "d": str(day.day), "dd": f"{day.day:02}"}
    tokens = _sections(form)[0]
    if set(_letters(form)) - set("ymd") or any(_is_time_part(token) and token.lower() not in texts for token in tokens):
        raise _unknown(form)
    return "".join(texts.get(token.lower()) or _literal(token) for token in tokens)


def _number(number: Decimal, form: str, rounding: bool) -> str | None:
    """A negative number keeps its minus sign, and none gets separators of thousands: both would change its reading."""
    sections = _sections(form)
    if any(re.match(r"\[[<>=]", token) for section in sections for token in section):
        raise _unknown(form)
    for_sign = sections[2:3] if number == 0 else sections[1:2] if number < 0 else []
    if for_sign and not any(token in _PLACES or token.lower() == "general" for token in for_sign[0]):
        word = "".join(map(_literal, for_sign[0])).strip()
        if any(map(str.isalpha, word)):  # as ND for a zero; a dash or a blank is only layout
            return word
    tokens = sections[0]
    places = [n for n, token in enumerate(tokens) if token in _PLACES or token.lower() == "general"]
    if not places or any(map(_is_time_part, tokens)):
        raise _unknown(form)
    first = places[0] - (tokens[places[0] - 1 : places[0]] == ["."])
    before, after = ("".join(map(_literal, part)) for part in (tokens[:first], tokens[places[-1] + 1 :]))
    pattern = "".join(map(_literal, tokens[first : places[-1] + 1]))
    if after.startswith(","):  # it shows thousands or millions
        raise _unknown(form)
    size = abs(number) * 100 ** tokens.count("%")
    digits = _digits(size.normalize(), pattern, rounding)
    if digits is None:
        raise _unknown(form)
    return f"{'-' * (number < 0)}{before}{digits}{after}".strip()


def _digits(size: Decimal, pattern: str, rounding: bool) -> str | None:
    if pattern.lower() == "general":
        return f"{size:f}"
    if match := re.fullmatch(r"(?i)[0#]+(?:\.([0#]*))?e[+-]0+", pattern):
        return _scientific(size, len(match[1] or ""), rounding)
    if match := re.fullmatch(r"([0#] )?[?#]+/([?#]+)", pattern):
        return _fraction(size, len(match[2]), is_mixed=bool(match[1]))
    if re.fullmatch(r"0+([-/ ]0+)+", pattern) and size == size.to_integral() and size < 10 ** pattern.count("0"):
        digits = iter(f"{size:f}".zfill(pattern.count("0")))  # an identifier, such as 001-0042
        return "".join(next(digits) if sign == "0" else sign for sign in pattern)
    if match := re.fullmatch(r"[#?,]*([0,]*)(?:\.(0*)([#?]*))?", pattern):
        least, optional = len(match[2] or ""), len(match[3] or "")
        return _fixed_point(size, match[1].count("0"), least, least + optional, rounding)
    return None


def _scientific(size: Decimal, decimals: int, rounding: bool) -> str:
    places = max(decimals, 0 if rounding else len(size.as_tuple().digits) - 1)
    mantissa, _, exponent = f"{size:.{places}E}".partition("E")
    return f"{mantissa}E{int(exponent) if size else 0:+03}"


def _fraction(size: Decimal, denominator_digits: int, is_mixed: bool) -> str:
    """1 1/2 if it is mixed, else 3/2."""
    fraction = Fraction(size).limit_denominator(10**denominator_digits - 1)
    whole, rest = divmod(fraction, 1) if is_mixed else (0, fraction)
    return " ".join(str(part) for part in (whole, rest) if part) or "0"


def _fixed_point(size: Decimal, least_units: int, least_decimals: int, most_decimals: int, rounding: bool) -> str:
    if rounding and size.as_tuple().exponent < -most_decimals:  # type: ignore[operator]
        size = size.quantize(Decimal(1).scaleb(-most_decimals), ROUND_HALF_UP).normalize()
    units, _, decimals = f"{size:f}".partition(".")
    decimals = decimals.ljust(least_decimals, "0")
    return f"{units.zfill(least_units)}{'.' * bool(decimals)}{decimals}"
