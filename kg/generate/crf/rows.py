"""The SDTM rows that one filled-in form yields, before anything is derived."""

import re
from collections.abc import Iterator, Mapping, Sequence

from kg.errors import InputError
from kg.generate.crf.model import NOT_SUBMITTED, Form, Group, Question
from kg.standards import iso8601
from kg.standards.cosmos.records import Variable

Row = dict[str, str]
Answers = Mapping[str, Sequence[str]]
_NUMBERS = {"integer": r"[+-]?[0-9]+", "float": r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"}
_WORDS = {
    "integer": "a whole number",
    "float": "a number",
    "date": "a date such as 2025-03-28",
    "time": "a time such as 09:30",
}
_IF_TICKED = {"PERF": ("N", "STAT", "NOT DONE"), "ONGO": ("Y", "ENRTPT", "ONGOING"), "PRIOR": ("Y", "STRTPT", "BEFORE")}


def field_name(group: Group, question: Question) -> str:
    return f"{group.id}.{question.name}"


def rows_of(form: Form, answers: Answers) -> dict[str, list[Row]]:
    """By dataset. A group yields a row once one of its own questions is answered."""
    found: dict[str, list[Row]] = {}
    for group in (group for group in form.groups if not group.shared):
        if not any(_given(group, one, answers) for one in group.questions if one.is_entered):
            continue
        shared = [one for one in form.groups if one.shared and _has_same(one, group)]
        row, qualifiers = _row_of(group, shared, answers)
        for name, value in qualifiers.items():
            found.setdefault(f"SUPP{group.domain}", []).append({"RDOMAIN": group.domain, "QNAM": name, "QVAL": value})
        if "DSDECOD" in row:  # with no words of the site's own, the term is the standardized one
            row.setdefault("DSTERM", row["DSDECOD"])
        rows = found.setdefault(group.domain, [])
        if group.domain == "DM" and rows:
            rows[0] |= row
        else:
            rows.append(row)
    return dict(sorted(found.items(), key=lambda pair: pair[0].startswith("SUPP")))


def _row_of(group: Group, shared: list[Group], answers: Answers) -> tuple[Row, Row]:
    """The domain's own variables, and the supplemental qualifiers."""
    variables = [variable for one in group.specializations for variable in one.variables]
    row = {"DOMAIN": group.domain} | {one.name: value for one in variables if (value := _fixed(one))}
    supplemental = [one.name for one in variables if one.non_standard]
    asked = [(own, one) for own in (*shared, group) for one in own.questions]
    for own, one in sorted(asked, key=lambda pair: pair[1].data_type == "time"):
        for name, value, is_supplemental in _values(one, _given(own, one, answers), row):
            row[name] = value
            supplemental += [name] * is_supplemental
    return row, {name: row.pop(name) for name in dict.fromkeys(supplemental) if name in row}


def _fixed(variable: Variable) -> str | None:
    """The sponsor assigns MHPRESP, and Y is all that it can be. A standard result is derived, never fixed."""
    if re.search("STRES[CNU]$", variable.name):
        return None
    is_only = variable.mandatory_value and len(variable.values) == 1 and variable.origin_type == "Assigned"
    return variable.assigned_value or (variable.values[0] if is_only else None)


def _has_same(shared: Group, group: Group) -> bool:
    return not {one.id for one in shared.specializations}.isdisjoint(one.id for one in group.specializations)


def _given(group: Group, one: Question, answers: Answers) -> list[str]:
    values = [one.preset] if one.preset else [text.strip() for text in answers.get(field_name(group, one), ())]
    for value in (value for value in values if value and not one.preset):
        if one.choices and value not in (choice.value for choice in one.choices):
            raise InputError(f"{value!r} is not one of its choices", one.text)
        if not one.choices and not _fits(value, one):
            raise InputError(f"{value!r} is not {_WORDS[one.data_type]}", one.text)
    return list(filter(None, values))


def _fits(value: str, one: Question) -> bool:
    if one.data_type in ("date", "time"):
        return iso8601.is_valid(value, one.data_type)
    if one.may_have_sign:  # or a word, as BLQ
        return bool(re.fullmatch(f"([<>]=?|[≤≥])? *{_NUMBERS['float']}|[^0-9]+", value))
    return one.data_type not in _NUMBERS or bool(re.fullmatch(_NUMBERS[one.data_type], value))


def _values(one: Question, given: list[str], row: Row) -> Iterator[tuple[str, str, bool]]:
    if not given or not one.targets:
        return
    target, value, prefix = one.targets[0], given[0], row["DOMAIN"]
    if ticked := _IF_TICKED.get(one.variable.removeprefix(prefix)):
        yield from [(prefix + ticked[1], ticked[2], False)] if value == ticked[0] else ()
    elif one.annotation.startswith(NOT_SUBMITTED):
        return
    elif len(given) > 1:
        yield target, "MULTIPLE", False
        yield from ((f"{target}{number}", text, True) for number, text in enumerate(given, 1))
    elif one.data_type == "time":
        known = row.get(target, "-")
        yield target, f"{known}{'--' * (2 - known.strip('-').count('-'))}T{value}", False
    elif one.variable.endswith("DSTXT"):
        yield prefix + ("DOSE" if re.fullmatch(_NUMBERS["float"], value) else "DOSTXT"), value, False
    else:
        yield target, value, " in SUPP" in one.annotation
