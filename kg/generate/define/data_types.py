"""Data type, length and significant digits: from the overrides, else the specializations, else the guide."""

import re
from collections.abc import Iterable
from typing import Any

from kg.formats.definexml.terms import DATA_TYPES, NUMERIC, SIZED
from kg.generate.define.gaps import GapReport, title
from kg.generate.define.model import Dataset, Item, Variable
from kg.notes import listing
from kg.standards.cosmos import records as library

DEFAULT_LENGTHS = {"text": 200, "integer": 8, "float": 12}
DEFAULT_SIGNIFICANT_DIGITS = 4
_GUIDE_LIMITS = {
    r"\w\w(TESTCD|PARMCD)|ETCD|QNAM|IDVAR": 8,
    "IETEST": 200,
    r"\w\w(TEST|PARM)|QLABEL": 40,
    r"(ACT)?ARMCD": 20,
    r"COUNTRY": 3,
}
_COUNTS = re.compile(r"\w*(SEQ|DY|REPNUM|CD)|TAETORD")
_INTEGER, _FLOAT = re.compile(r"[+-]?(0|[1-9][0-9]*)"), re.compile(r"[+-]?[0-9]*\.[0-9]+")
_SYNONYMS = {"decimal": "float", "string": "text", "duration": "durationDatetime"}
_TYPES = {name.casefold(): name for name in DATA_TYPES} | _SYNONYMS
_TOPIC = "Types and lengths"


def assign_types(dataset: Dataset, variable: Variable, ledger: GapReport) -> None:
    stated: Any = ledger.answer("data_type", dataset, variable) or variable.data_type
    kind = stated or _guide_type(variable)
    limit: Any = ledger.answer("length", dataset, variable) or variable.length
    binding = bool(ledger.answer("length", dataset, variable))
    for item in variable.value_items:
        item.data_type = _item_type(dataset, item, kind or "text", ledger)
        _size(dataset, item, ledger, limit if item.data_type == kind or kind == "text" else None, binding)
    if stated:
        variable.data_type = stated
        _report_unfit_items(dataset, variable, ledger)
    elif variable.value_items:
        integers = kind == "float" and all(item.data_type == "integer" for item in variable.value_items)
        variable.data_type = "integer" if integers else kind or "text"
    elif kind in NUMERIC:
        variable.data_type = _item_type(dataset, variable, str(kind), ledger)
    else:  # a character variable stays one, whatever its values look like
        variable.data_type = kind or _widest(_stated_type(use) for _, use in variable.uses) or "text"
    _drop_unfit_codelist(dataset, variable, ledger)
    _size(dataset, variable, ledger, None, False)


def guide_limit(name: str) -> int | None:
    return next((most for pattern, most in _GUIDE_LIMITS.items() if re.fullmatch(pattern, name)), None)


def _report_unfit_items(dataset: Dataset, variable: Variable, ledger: GapReport) -> None:
    kind = variable.data_type
    if unfit := [
        item.ids[0] for item in variable.value_items if kind in NUMERIC and _widest((kind, item.data_type)) != kind
    ]:
        text = f"It is {kind}, but the value-level items of {listing(unfit)} are not."
        ledger.notes.add(_TOPIC, f"{title(dataset, variable)}: {text}")
        ledger.ask(
            "data_type", dataset, variable, f"{text} Give a type that holds them all, or give those items' types.", kind
        )


def _guide_type(variable: Variable) -> str | None:
    """The guide says only Char or Num; the rest follows from its naming conventions."""
    guide, name = variable.guide, variable.name
    described = guide.described_value_domain or "" if guide else ""
    if name.endswith("DTC"):
        return "datetime"
    if described.startswith("ISO 8601"):
        return "datetime" if "datetime" in described else "durationDatetime"
    if not guide:
        return "float" if name.endswith("STRESN") else None
    if (guide.data_type or "").casefold() == "num":
        return "integer" if _COUNTS.fullmatch(name) else "float"
    return "text"


def _stated_type(use: library.Variable) -> str | None:
    return _TYPES.get((use.data_type or "").casefold())


def _widest(types: Iterable[str | None]) -> str | None:
    distinct = set(filter(None, types))
    if len(distinct) <= 1:
        return next(iter(distinct), None)
    return "float" if distinct == set(NUMERIC) else "text"


def _type_of(values: Iterable[str]) -> str | None:
    return _widest(map(_type_of_value, values))


def _type_of_value(value: str) -> str:
    return "integer" if _INTEGER.fullmatch(value) else "float" if _FLOAT.fullmatch(value) else "text"


def _values(item: Item) -> list[str]:
    return [term.value for term in item.codelist.terms] if item.codelist else []


def _item_type(dataset: Dataset, item: Item, within: str, ledger: GapReport) -> str:
    """The type of an item that lies in a variable of type `within`."""
    answer = ledger.answer("data_type", dataset, item)
    of_values = _type_of(_values(item))
    stated = [_stated_type(use) for _, use in item.uses]
    for specialization, use in item.uses:
        if use.data_type and not _stated_type(use):
            ledger.notes.add(_TOPIC, f"{specialization.id}: {use.data_type!r} is not a data type, so it is ignored.")
    if answer:
        kind = str(answer)
    elif not any(stated):
        kind = of_values if within in NUMERIC and of_values in NUMERIC else within
    else:
        kind = str(_widest(stated_type or within for stated_type in stated))
        fitting = within if within in NUMERIC and kind not in NUMERIC else kind
        if fitting in NUMERIC and of_values and (of_values in NUMERIC or within not in NUMERIC):
            fitting = str(_widest((fitting, of_values)))
        if fitting != kind:
            reason = "its variable is numeric" if kind not in NUMERIC else "its terms do not fit that type"
            ledger.notes.add(_TOPIC, f"{title(dataset, item)} is {fitting}, not {kind} as the library says: {reason}.")
        kind = fitting
    item.data_type = kind
    _drop_unfit_codelist(dataset, item, ledger)
    return str(kind)


def _drop_unfit_codelist(dataset: Dataset, item: Item, ledger: GapReport) -> None:
    if not item.codelist or item.codelist.dictionary or (isinstance(item, Variable) and item.tested):
        return
    if item.data_type in NUMERIC and _widest((item.data_type, _type_of(_values(item)))) != item.data_type:
        text = f"{title(dataset, item)} is {item.data_type}, but the terms of {item.codelist.short_name} are not"
        ledger.notes.add(_TOPIC, f"{text}, so it has no codelist.")
        item.codelist = None


def _size(dataset: Dataset, item: Item, ledger: GapReport, limit: int | None, binding: bool) -> None:
    """`limit` is the length that the item's variable was given. The user's is `binding`; the base's may be outgrown."""
    base = item.base if isinstance(item, Variable) else None
    if item.data_type not in SIZED:
        answered_format: Any = ledger.answer("format", dataset, item)
        item.format = answered_format or item.format
        if not base or base.data_type != item.data_type:
            item.length = item.significant_digits = None
        return
    value_items = item.value_items if isinstance(item, Variable) else []
    uses = [] if base else _sizing_uses(item, has_value_items=bool(value_items))
    values = _values(item)
    if isinstance(item, Variable) and item.base_codelist and not item.codelist:
        values = [term.value for term in item.base_codelist.added]
    needed = max((len(value.encode()) for value in values), default=0)
    sources: list[library.Variable | Item] = [*uses, *value_items]
    _assign_digits(dataset, item, ledger, sources, values)
    _assign_format(dataset, item, ledger, uses)
    answer: Any = ledger.answer("length", dataset, item)
    if given := answer or item.length:
        _keep_length(dataset, item, ledger, given, max(needed, _longest(value_items)))
    else:
        _derive_length(dataset, item, ledger, _longest(sources), needed, limit, binding)


def _sizing_uses(item: Item, has_value_items: bool) -> list[library.Variable]:
    """The specializations' variables whose length and format count for this item."""
    uses = [use for _, use in item.uses if not (has_value_items and use.vlm_target)]
    if item.data_type in NUMERIC:  # the length of a text that was overruled says nothing of the number
        return [use for use in uses if _stated_type(use) in (None, *NUMERIC)]
    return uses


def _longest(sources: Iterable[library.Variable | Item]) -> int:
    return max([0, *(source.length or 0 for source in sources)])


def _assign_format(dataset: Dataset, item: Item, ledger: GapReport, uses: list[library.Variable]) -> None:
    """The library's format is taken only for a number whose size the user has left alone."""
    answer: Any = ledger.answer("format", dataset, item)
    formats = {use.format for use in uses if _stated_type(use) == item.data_type}
    resized = ledger.answer("significant_digits", dataset, item) is not None or ledger.answer("length", dataset, item)
    stated = formats.pop() if len(formats) == 1 and item.data_type in NUMERIC and not resized else None
    item.format = answer or item.format or stated


def _keep_length(dataset: Dataset, item: Item, ledger: GapReport, given: int, needed: int) -> None:
    item.length = given
    if needed > given:
        question = f"Its length is {given}, but its terms or value-level items need {needed}. Which is right?"
        ledger.notes.add(_TOPIC, f"{title(dataset, item)} has the length {given}, but needs {needed}.")
        ledger.ask("length", dataset, item, question, given)


def _derive_length(
    dataset: Dataset, item: Item, ledger: GapReport, stated: int, needed: int, limit: int | None, binding: bool
) -> None:
    """`stated` is the longest that the specializations or value-level items say, and `needed` the longest term."""
    if stated and needed > stated and not (isinstance(item, Variable) and item.value_items):
        ledger.notes.add(
            _TOPIC, f"{title(dataset, item)}: the length {stated} is raised to {needed}, to hold its longest term."
        )
    if limit and binding and stated > max(limit, needed) and limit > (item.significant_digits or 0):
        ledger.notes.add(_TOPIC, f"{dataset.name}.{item.name}: value-level lengths are cut to the variable's {limit}.")
        answered_format: Any = ledger.answer("format", dataset, item)
        stated, item.format = limit, answered_format
    item.length = max(stated, needed) or limit or guide_limit(item.name)
    if not item.length:
        item.length = DEFAULT_LENGTHS[str(item.data_type)]
        ledger.ask("length", dataset, item, "How long is its longest value?", item.length)


def _assign_digits(
    dataset: Dataset, item: Item, ledger: GapReport, sources: list[library.Variable | Item], values: list[str]
) -> None:
    if item.data_type != "float":
        if not (isinstance(item, Variable) and item.base and item.base.data_type == item.data_type):
            item.significant_digits = None
        return
    answer: Any = ledger.answer("significant_digits", dataset, item)
    known = [source.significant_digits for source in sources if source.significant_digits is not None]
    formats = (
        re.fullmatch(r"\d+\.(\d)", source.format or "") for source in sources if source.significant_digits is None
    )
    known += [int(match[1]) for match in formats if match]
    known += [len(value.partition(".")[2]) for value in values]
    if answer is not None:
        item.significant_digits = answer
    elif item.significant_digits is None and known:
        item.significant_digits = max(known)
    elif item.significant_digits is None:
        item.significant_digits = DEFAULT_SIGNIFICANT_DIGITS
        question = "How many digits follow the decimal point?"
        ledger.ask("significant_digits", dataset, item, question, DEFAULT_SIGNIFICANT_DIGITS)
