"""Where clauses as people type them."""

import re

from kg.formats.definexml.terms import COMPARATORS
from kg.standards.cosmos.where import Clause
from kg.standards.where_clause import Condition

_SIGNS = {"=": "EQ", "==": "EQ", "^=": "NE", "!=": "NE", "<>": "NE", "<": "LT", "<=": "LE", ">": "GT", ">=": "GE"}
_SIGNS |= {"=>": "GE", "=<": "LE", "~=": "NE"}  # as SAS has them
_WORDS = r"NOT\s*IN|" + "|".join(COMPARATORS)
_START = rf"""[(\s]*([A-Za-z_][\w.]*)(?:\s+({_WORDS})(?![^\s("'“‘)])|\s*([=^!~<>]=|<>|=[<>]|[=<>]))\s*"""
_CONDITION = re.compile(_START, re.IGNORECASE)
_QUOTED = r""""((?:[^"]|"")*)"|'((?:[^']|'')*)'|[“‘](.*?)[”’](?=\s*(?:[,)]|$|and\b|or\b))"""
_ONE_QUOTED = re.compile(_QUOTED, re.IGNORECASE | re.DOTALL)
_LIST = re.compile(rf"\(?\s*(?:(?:{_QUOTED})\s*,?\s*)+\)?", re.IGNORECASE | re.DOTALL)
_JOINT = re.compile(rf"(?:\s+(and|or)\s+|\s*(&&?|\|\|?)\s*)(?={_START})", re.IGNORECASE)
_FURTHER = re.compile(  # a condition that would otherwise pass for a part of the value before it
    rf"[,;\n]{_START}|\s\w+\s+(?:EQ|NE|NOTIN)\s|(?:\s(?:and|or)\s|[&|])[\s(]*"
    r"(?:\w+\s+(?:is\s+(?:not\s+)?(?:null|missing)|(?:not\s+)?(?:like|contains|between)\s)|(?:not\s+)?\w+\(\w+[,)])",
    re.IGNORECASE,
)


def comparator_of(text: str) -> str:
    word = _SIGNS.get(text, re.sub(r"\s", "", text).upper())
    if word not in COMPARATORS:
        raise ValueError(f"{text!r} is not a comparator. Use one of: {', '.join(COMPARATORS)}.")
    return word


def values_of(text: str, comparator: str) -> tuple[str, ...]:
    """Quotes are needed only around a member of a list that holds a comma."""
    if not comparator.endswith("IN"):
        return (_unquoted(text),)
    if _LIST.fullmatch(text):
        return tuple(_unquoted(match[0]) for match in _ONE_QUOTED.finditer(text))
    inner = text[1:-1] if text.startswith("(") and _closing(text) == len(text) - 1 else text
    members = re.finditer(rf"\s*((?:{_QUOTED})\s*(?=,|$)|[^,]+)", inner, re.DOTALL)
    return tuple(_unquoted(member[1].strip()) for member in members if member[1].strip())


def parse_clauses(text: str) -> list[Clause]:
    """`A EQ x and B IN (y, z) or C NE "w"`, where `and` binds closer. Faults are ValueErrors."""
    alternatives: list[list[Condition]] = [[]]
    position = depth = 0
    grouped = False
    while True:
        condition, joint, depth = _read_condition(text, position, depth)
        alternatives[-1].append(condition)
        if not joint:
            break
        if (joint[1] or joint[2]).lower() in ("or", "|", "||"):
            alternatives.append([])
            grouped |= depth > 0
        position = joint.end()
    if grouped and any(len(conditions) > 1 for conditions in alternatives):
        raise ValueError(f"{text!r} has `or` within brackets. Write each alternative in full, or use IN.")
    if depth or any(not condition.values for conditions in alternatives for condition in conditions):
        raise ValueError(f"{text!r} has {'a bracket that is not closed' if depth else 'an empty list'}")
    return [Clause(tuple(conditions)) for conditions in alternatives]


def _read_condition(text: str, position: int, depth: int) -> tuple[Condition, re.Match[str] | None, int]:
    """The condition at `position`, the `and` or `or` after it, and the number of brackets that are then open."""
    start = _CONDITION.match(text, position)
    if not start:
        raise ValueError(f"{text!r} is not a where clause such as VSTESTCD EQ SYSBP and VSPOS IN (SITTING, SUPINE)")
    comparator = comparator_of(start[2] or start[3])
    quoted = (_LIST if comparator.endswith("IN") else _ONE_QUOTED).match(text, start.end())
    joint = _JOINT.search(text, quoted.end() - quoted[0].endswith(" ") if quoted else start.end() - 1)
    value = text[start.end() : joint.start() if joint else None].strip()
    depth += start[0].count("(")
    while depth and value.endswith(")") and _unclosed(value) < 0:
        value, depth = value[:-1].rstrip(), depth - 1
    if quoted and not comparator.endswith("IN") and value != quoted[0]:
        raise ValueError(f"in {text!r}, something other than `and` or `or` follows {quoted[0]}")
    if _FURTHER.search(_ONE_QUOTED.sub('""', value)):
        raise ValueError(
            f'{value!r} looks like more than a value. Join conditions such as A EQ x or B NE "" with `and`, '
            "or put the value in quotes."
        )
    return Condition(start[1].upper(), comparator, values_of(value, comparator)), joint, depth


def _unquoted(text: str) -> str:
    match = _ONE_QUOTED.fullmatch(text)
    if not match:
        return text
    return match[3] if match[3] is not None else text[1:-1].replace(text[0] * 2, text[0])


def _unclosed(text: str) -> int:
    bare = _ONE_QUOTED.sub("", text)
    return bare.count("(") - bare.count(")")


def _closing(text: str) -> int:
    """The position of the bracket that closes the first."""
    return next((end for end, sign in enumerate(text) if sign == ")" and not _unclosed(text[: end + 1])), -1)
