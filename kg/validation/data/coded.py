"""What CT expects of a dataset's values."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from kg.formats.definexml.outline import Column
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.value_constraints import is_test_code
from kg.standards.cosmos.where import Clause
from kg.standards.ct.lookup import Lookup
from kg.standards.ct.records import Codelist, Term
from kg.standards.where_clause import Condition
from kg.validation.data.checked_dataset import CheckedDataset
from kg.validation.data.declared import value_items
from kg.validation.data.expectations import Expectation, Item, Scope

_RESULT = re.compile(r"\w\w(ORRES|STRESC|STRESN|VAL)")
_OF_INSTRUMENT = re.compile(r"(?:QS|FT|RS)TEST(CD)?")
_ASKED_AT_ONCE = 500


def coded_expectations(dataset: CheckedDataset, data: pl.DataFrame) -> Iterator[Expectation]:
    """A row's list is that of its item in the define, else of its specializations, else of its variable."""
    for name in filter(dataset.is_text, dataset.data.columns):
        column, taken = dataset.columns.get(name), list[Item]()
        for item in value_items(dataset, column, data) if column else ():
            if item.item.codelist_oid:
                taken.append(tuple(item.clauses))
                yield from _expectation(dataset, name, [], Scope.of(*item.clauses), item)
        expected = [] if _RESULT.fullmatch(name) else _of_guide(dataset, name)
        if not taken and not (column and column.item.codelist_oid):
            for demand in (
                candidate for candidate in dataset.demands if candidate.variable.name == name and not expected
            ):
                codes = [use.codelist_code for use in demand.uses]
                if all(codes) and demand.clause.conditions:
                    scope = Scope.of(demand.clause)
                    yield from _expectation(dataset, name, codes, scope, None, [demand.specialization])
        yield from _expectation(dataset, name, expected, Scope(tuple(taken), 0, 0) if taken else Scope(), column)


def _of_guide(dataset: CheckedDataset, name: str) -> list[str | None]:
    known, lookup = dataset.known.get(name), dataset.standards.terminology
    named = filter(None, map(lookup.named, known.codelist_names)) if known and lookup else ()
    codes: list[str | None] = [*(known.codelist_codes if known else ()), *(codelist.code for codelist in named)]
    if codes and lookup and (match := _OF_INSTRUMENT.fullmatch(name)):  # each instrument has lists of its own
        end = "TC" if match[1] else "TN"
        rows = lookup.view.rows("codelists-holding", value=dataset.frame.distinct(name)[:_ASKED_AT_ONCE])
        codes += [code for code, short_name in rows if short_name.endswith(end)]
    return list(dict.fromkeys(codes))


def _expectation(
    dataset: CheckedDataset,
    name: str,
    codes: Sequence[str | None],
    scope: Scope,
    column: Column | None,
    specializations: Sequence[Specialization] = (),
) -> Iterator[Expectation]:
    outline = dataset.standards.outline
    declared = outline.codelist(column) if outline and column else None
    lookup = dataset.standards.terminology_of(declared)
    if not codes and declared and declared.code:
        codes = [declared.code]
    if not lookup or not (codelists := _all_codelists(lookup, codes)):
        return
    dataset.standards.used[str(lookup.release)] = None
    values = dataset.frame.distinct(name)
    allowed = _allowed_values(dataset, name, lookup, codelists, values)
    is_closed = not any(codelist.extensible for codelist in codelists)
    if declared and not is_closed:
        allowed |= {term.value or "" for term in declared.terms}
    if outside := [value for value in values if value not in allowed]:
        rule = "value-outside-closed-list" if is_closed else "value-outside-extensible-list"
        names = " or ".join(f"{codelist.submission_value} ({codelist.code})" for codelist in codelists)
        message = f"is not in {names} of {lookup.release}."
        yield Expectation(rule, name, pl.col(name).is_in(outside), message, scope, specializations)


def _all_codelists(lookup: Lookup, codes: Sequence[str | None]) -> list[Codelist]:
    """Empty if the release lacks any of them, since a value might be in that one."""
    distinct = dict.fromkeys(codes)
    codelists = [codelist for code in distinct if (codelist := lookup.codelist(code))]
    return codelists if len(codelists) == len(distinct) else []


def _allowed_values(
    dataset: CheckedDataset, name: str, lookup: Lookup, codelists: list[Codelist], values: list[str]
) -> set[str]:
    """With --ALL and MULTIPLE, which the SDTMIG asks for where no test was done or there are several answers."""
    allowed = {value for codelist in codelists for value in _terms(lookup, codelist, values)}
    supplemental = dataset.others.get(f"SUPP{dataset.name}")
    qualifiers = supplemental.distinct("QNAM") if supplemental else []
    if is_test_code(name):
        allowed.add(f"{dataset.domain}ALL")
    elif name == "RACE" or any(qualifier.startswith(name[:7]) for qualifier in qualifiers):
        allowed.add("MULTIPLE")
    return allowed


def _terms(lookup: Lookup, codelist: Codelist, values: list[str]) -> dict[str, Term]:
    if len(values) <= _ASKED_AT_ONCE:
        return lookup.find(codelist.code, values)
    return {term.submission_value: term for term in lookup.terms(codelist.code)}


def test_name_expectations(dataset: CheckedDataset) -> Iterator[Expectation]:
    """By CT where it has the code or the name. Else the commoner name of a code is taken to be the right one."""
    for code_name in (name for name in dataset.data.columns if is_test_code(name) or name in ("QNAM", "PARAMCD")):
        name = "QLABEL" if code_name == "QNAM" else code_name.removesuffix("CD")
        if not (dataset.is_text(code_name) and dataset.is_text(name)) or code_name == "IETESTCD":
            continue
        pairs = dataset.data.group_by(code_name, name).len().drop_nulls().sort("len", code_name, name, descending=True)
        of_ct = _names_in_ct(dataset, code_name, name)
        names: dict[str, str] = {}
        codes: dict[str, str] = {}
        for code, text, _ in pairs.iter_rows():
            message = None
            if code in of_ct and text != of_ct[code]:
                message = f"is not the name of {code}, which CT calls {of_ct[code]!r}."
            elif names.setdefault(code, text) != text:
                message = f"is not the name of {code}, which other records call {names[code]!r}."
            elif codes.setdefault(text, code) != code and code not in of_ct:
                message = f"is the name of {code} here, and of {codes[text]} in other records."
            if message:
                scope = Scope.of(Clause((Condition(code_name, "EQ", (code,)),)))
                yield Expectation("test-name", name, pl.col(name) == text, message, scope)


def _names_in_ct(dataset: CheckedDataset, code_name: str, name: str) -> dict[str, str]:
    outline, column = dataset.standards.outline, dataset.columns.get(code_name)
    lookup = dataset.standards.terminology_of(outline.codelist(column) if outline and column else None)
    name_of: dict[str, str] = {}
    if not lookup:
        return name_of
    codes, names = (
        [
            term
            for codelist in filter(None, map(lookup.codelist, _of_guide(dataset, variable)))
            for term in _terms(lookup, codelist, dataset.frame.distinct(variable)).values()
        ]
        for variable in (code_name, name)
    )
    by_code = {term.code: term.submission_value for term in names}
    first = next(iter(_of_guide(dataset, name)), None)
    for term in (term for term in codes if term.code):
        partner = None if term.code in by_code else lookup.by_code(first, term.code)
        if text := partner.submission_value if partner else by_code.get(term.code):
            name_of[term.submission_value] = text
    return name_of
