"""Values taken over, put together and recoded."""

import re
from typing import Any

import polars as pl

from kg.derive.mapping.keyword import Option, Takes, keyword
from kg.derive.mapping.step import Step, evaluated
from kg.files.values import NUMBER
from kg.formats.datasets.frames import as_text
from kg.notes import listing
from kg.rdf.names import iri
from kg.standards.ct.lookup import Lookup
from kg.standards.ct.records import Codelist
from kg.standards.where_clause import compared_text

IN_BRACES = re.compile(r"\{([\w.-]+)\}")
_BETWEEN_ANSWERS = "; "
MOST_ANSWERS = 5


@keyword("copy", "{of}.", of=Takes.VARIABLE, passes=True)
def copy(step: Step) -> pl.Series:
    return step.values()


@keyword("assign", "{of}.", of=Takes.TEXT)
def assign(step: Step) -> pl.Series:
    return pl.repeat(step.word(), step.height, dtype=pl.String, eager=True)


@keyword("coalesce", "The first of {of} that is not empty.", of=Takes.VARIABLES)
def coalesce(step: Step) -> pl.Expr:
    is_mixed = len({step.data.schema[name] for name in step.names()}) > 1
    return pl.coalesce(pl.lit(as_text(step.data[name])) if is_mixed else pl.col(name) for name in step.names())


def _filled(step: Step) -> pl.Expr:
    pieces = IN_BRACES.split(str(step.word()))
    return pl.concat_str(
        pl.lit(as_text(step.data[piece.upper()]) if n % 2 else piece) for n, piece in enumerate(pieces)
    )


@keyword("concat", "{of}, with each variable's value in its place; empty where one of them is.", of=Takes.PATTERN)
def concat(step: Step) -> pl.Expr:
    return _filled(step)


@keyword("usubjid", "{of}, with each variable's value in its place.", of=Takes.PATTERN)
def usubjid(step: Step) -> pl.Expr:
    for name in map(str.upper, IN_BRACES.findall(str(step.word()))):
        step.refuse_variable(step.data[name].is_null(), name, "is empty, so the record belongs to no subject")
    return _filled(step)


def _terms(step: Step, values: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The term for each value, and the cause for each that is refused."""
    lookup, codelists = step.terminology, _codelists(step)
    if not lookup or not codelists:
        refused = values if "codelist" in step else []
        return {value: value for value in values}, dict.fromkeys(refused, "has a codelist that is not loaded")
    terms = {value: value for codelist in codelists for value in lookup.find(codelist.code, values)}
    others = [value for value in values if value not in terms]
    by_spelling = _terms_by_spelling(lookup, codelists) if others else {}
    causes = {}
    for value in others:
        candidates = sorted(by_spelling.get(value.casefold(), ()))
        if len(candidates) > 1:
            causes[value] = f"can be {' or '.join(candidates)}"
        elif candidates:
            terms[value] = candidates[0]
        elif any(codelist.extensible for codelist in codelists):
            terms[value] = value
        else:
            names = listing(codelist.submission_value for codelist in codelists)
            causes[value] = f"is not a term of {names}, which is not extensible"
    return terms, causes


def _codelists(step: Step) -> list[Codelist]:
    """The one that the mapping names, or else the variable's. Empty unless all are loaded."""
    if not (lookup := step.terminology):
        return []
    wanted = [lookup.named(name) or lookup.codelist(name) for name in step.words("codelist") or step.codelists]
    return list(filter(None, wanted)) if all(wanted) else []


def _terms_by_spelling(lookup: Lookup, codelists: list[Codelist]) -> dict[str, set[str]]:
    """The submission values that each submission value, preferred term or synonym can stand for, in lower case."""
    by_spelling: dict[str, set[str]] = {}
    for codelist in codelists:
        terms = lookup.terms(codelist.code)
        names = [
            (term.submission_value, name) for term in terms for name in (term.submission_value, term.preferred_term)
        ]
        synonyms = lookup.view.rows("codelist-synonyms", codelist=iri("codelist", codelist.code))
        for submission_value, spelling in (*names, *synonyms):
            by_spelling.setdefault((spelling or submission_value).casefold(), set()).add(submission_value)
    return by_spelling


def _recoded(step: Step, values: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    table, otherwise = step.table("map"), step.word("otherwise")
    table = {key if compared_text(key) else "": term for key, term in table.items()}
    rest = [value for value in values if value not in table]
    if otherwise == "empty":
        return table, {}
    if otherwise == "keep":
        return table | {value: value for value in rest}, {}
    recoded, causes = _terms(step, rest)
    if table:  # a code that the table lacks must not pass for an extension
        known = step.terminology
        terms = {v for code in step.codelists for v in known.find(code, recoded.values())} if known else set()
        causes |= {v: "is not in the map" for v in rest if recoded.get(v) not in {*terms, *table.values()}}
    return table | {value: term for value, term in recoded.items() if value not in causes}, causes


_RECODING: dict[str, Any] = {
    "map": Option(Takes.TABLE),
    "codelist": Option(Takes.TEXT),
    "otherwise": Option(Takes.TEXT, choices=("keep", "empty")),
}


@keyword(
    "recode", "{of}, recoded[: {map}][; any other value: {otherwise}].", of=Takes.VARIABLE, passes=True, **_RECODING
)
def recode(step: Step) -> pl.Series:
    """What the map lacks becomes the only term that has it as its value, synonym or name, in any case."""
    text = step.text()
    terms, causes = _recoded(step, text.drop_nulls().unique().to_list())
    for cause in set(causes.values()):
        step.refuse(text.is_in([value for value, why in causes.items() if why == cause]), cause)
    return text.fill_null("").replace_strict(terms, default=None, return_dtype=pl.String)


@keyword(
    "answers",
    "The answers in {of}[, recoded: {map}].",
    of=Takes.VARIABLES,
    separator=Option(Takes.TEXT, ",;|"),
    passes=True,
    **_RECODING,
)
def answers(step: Step) -> pl.Series:
    """Several answers, in one column or in several, as one sorted list. Each sign of `separator` parts them."""
    joined = step.data.select(
        pl.concat_str((pl.lit(as_text(step.data[n])) for n in step.names()), separator="\n", ignore_nulls=True)
    ).to_series()
    pattern = f"[\n{re.escape(step.word('separator') or '')}]"
    pieces = {
        text: [choice.strip() for choice in re.split(pattern, text) if choice.strip()] for text in joined.unique()
    }
    recoded, causes = _recoded(step, sorted({choice for given in pieces.values() for choice in given}))
    lists = {}
    for text, given in pieces.items():
        for choice in (choice for choice in given if choice in causes):
            step.refuse(joined == text, f"holds {choice!r}, which {causes[choice]}")
        terms = sorted({term for choice in given if (term := recoded.get(choice))})
        step.refuse((joined == text) & (len(terms) > MOST_ANSWERS), f"has more than {MOST_ANSWERS} answers")
        lists[text] = _BETWEEN_ANSWERS.join(terms)
    return joined.replace_strict(lists, return_dtype=pl.String)


@keyword("multiple", "The answer in {of}; MULTIPLE where there are several.", of=Takes.VARIABLE, passes=True)
def multiple(step: Step) -> pl.Series:
    several = pl.col("x").str.contains(_BETWEEN_ANSWERS, literal=True)
    return evaluated(pl.when(several).then(pl.lit("MULTIPLE")).otherwise("x"), x=step.text())


@keyword(
    "answer", "Answer {number} in {of}, where there are several.", of=Takes.VARIABLE, number=Takes.NUMBER, passes=True
)
def answer(step: Step) -> pl.Series:
    given, position = pl.col("x").str.split(_BETWEEN_ANSWERS), int(step.figure("number") or 1) - 1
    return evaluated(pl.when(given.list.len() > 1).then(given.list.get(position, null_on_oob=True)), x=step.text())


@keyword("if_number", "{of}, where that is a number.", of=Takes.VARIABLE, passes=True)
def if_number(step: Step) -> pl.Series:
    return evaluated(pl.when(pl.col("x").str.contains(NUMBER)).then("x").cast(pl.Float64), x=step.text())


@keyword("if_text", "{of}, where that is not a number.", of=Takes.VARIABLE, passes=True)
def if_text(step: Step) -> pl.Series:
    return evaluated(pl.when(~pl.col("x").str.contains(NUMBER)).then("x"), x=step.text())


@keyword(
    "flag",
    "{yes} where {of}[; else {no}].",
    of=Takes.CONDITION,
    yes=Option(Takes.TEXT, "Y"),
    no=Option(Takes.TEXT),
)
def flag(step: Step) -> pl.Series:
    return yes_or_no(step, step.meets())


def yes_or_no(step: Step, holds: pl.Series) -> pl.Series:
    yes, no = (pl.lit(step.word(name), pl.String) for name in ("yes", "no"))
    return evaluated(pl.when("x").then(yes).otherwise(no), x=holds.fill_null(False))
