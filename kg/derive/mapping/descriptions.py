"""A planned variable in words: its origin, and the method that a define gives for it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from kg.derive.mapping.conventions import pairs_text
from kg.derive.mapping.keyword import Takes
from kg.derive.mapping.plan import SOURCE, Case, DatasetPlan, Read, Target
from kg.derive.mapping.records import Conversion, Source
from kg.formats.definexml.terms import to_origin

_OPTIONAL = re.compile(r"\[([^][]*)\]")
_PARAMETER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Provenance:
    origin: str
    source: str | None = None
    method: str | None = None
    predecessor: str | None = None


def named(dataset: DatasetPlan, read: Read) -> str:
    if read.kind != "source":
        return f"{read.dataset}.{read.name}".lstrip(".")
    origins = [origin for _, origin in dataset.sources]
    if "." in read.name or any(origin.is_collected for origin in origins):
        return f"the collected {read.name}"
    return f"{origins[0].name}.{read.name}"


def case_text(dataset: DatasetPlan, case: Case) -> str:
    def words(name: str) -> str:
        given, takes = case.arguments[name], case.keyword.takes(name)
        if takes == Takes.TABLE:
            return pairs_text(given.pairs)
        is_read = takes in (Takes.VARIABLE, Takes.VARIABLES)
        return (
            ", ".join(named(dataset, case.reads[word.upper()]) if is_read else word for word in given.values) or "empty"
        )

    def if_given(match: re.Match[str]) -> str:
        return match[1] if all(name in case.arguments for name in _PARAMETER.findall(match[1])) else ""

    text = _PARAMETER.sub(
        lambda m: words(m[1]) if m[1] in case.arguments else "none", _OPTIONAL.sub(if_given, case.keyword.description)
    )
    return text[:1].upper() + text[1:] if text.startswith("the ") else text


def cases_for(target: Target, value: str | None) -> list[Case]:
    """Those that can give a row of that value its value. With no value, all."""
    cases: list[Case] = []
    for case in (case for case in target.cases if value is None or case.value in (None, value)):
        if not value or not any(not other.when or other.when == case.when for other in cases):
            cases.append(case)
    return cases


def method_text(dataset: DatasetPlan, target: Target, value: str | None, conversions: list[Conversion]) -> str:
    """With each unwritten step that it rests on. A step's name is put in words, as a reader finds it in no dataset."""
    sentences, variables = [], [target]
    for variable in variables:  # which grows by the steps that are read
        for position, case in enumerate(cases_for(variable, value)):
            lead = _lead_in(case, position, value, None if variable is target else variable.name)
            sentences.append(lead + case_text(dataset, case))
            sentences += _footnotes(dataset, case, conversions)
            steps = (dataset.targets[read.name] for read in case.reads.values() if read.kind == "own")
            variables += [step for step in steps if not step.is_written and step not in variables]
    return _without_syntax(" ".join(dict.fromkeys(sentences)), variables[1:])


def _lead_in(case: Case, position: int, value: str | None, step: str | None) -> str:
    """Which step and which records a case is for, as in "For SYSBP where VSPOS EQ SITTING: "."""
    conditions = []
    if case.value and not value:
        conditions.append(f"for {case.value}")
    if case.when:
        conditions.append(f"where {case.derivation.when}")
    if position and not conditions:
        conditions.append("otherwise")
    lead = ", ".join(filter(None, (step, " ".join(conditions))))
    return f"{lead[0].upper()}{lead[1:]}: " if lead else ""


def _footnotes(dataset: DatasetPlan, case: Case, conversions: list[Conversion]) -> Iterator[str]:
    if case.keyword.name == "convert" and conversions:
        yield f"Conversions: {'; '.join(map(str, conversions))}."
    if SOURCE in case.reads:
        yield from (_source_text(source) for source, _ in dataset.sources if source.id)


def _without_syntax(text: str, steps: list[Target]) -> str:
    """Puts in words what only a mapping's author knows: braces, THIS, and the names of steps."""
    text = re.sub(r"(?<=(?:EQ|NE|LT|LE|GT|GE) )\{([\w.]+)\}", r"\1", text)
    text = re.sub(r"(?i)\bTHIS\.(?=\w)", "this record's ", text)
    for step in steps:
        text = re.sub(rf"\b{step.name}\b", f"[{step.name.strip('_').replace('_', ' ').lower()}]", text)
    return text


def _source_text(source: Source) -> str:
    picked = f"the {source.pick} row of each {', '.join(source.by)}, in the order of {', '.join(source.order)}, of "
    where = f" where {source.where}" * bool(source.where)
    return f"SOURCE {source.id} is {picked * bool(source.pick)}{source.name}{where}."


def provenance(dataset: DatasetPlan, target: Target, value: str | None, conversions: list[Conversion]) -> Provenance:
    cases = cases_for(target, value)
    kinds = {_kind(dataset, case, value) for case in cases}
    implied = kinds.pop() if len(kinds) == 1 else "Collected" if kinds == {"Collected", "Assigned"} else "Derived"
    origin, source = to_origin(target.origin) if target.origin else (implied if cases else "Not Available", None)
    if not dataset.is_analysis and target.name == "STUDYID" and not target.origin:
        origin = "Protocol"
    if origin == "Predecessor" and len(cases) == 1 and cases[0].reads:
        return Provenance(origin, predecessor=named(dataset, next(iter(cases[0].reads.values()))))
    is_worded = origin in ("Derived", "Predecessor")
    method = method_text(dataset, target, value, conversions) if is_worded else None
    if origin in ("Collected", "Not Available"):
        return Provenance(origin, source)
    return Provenance("Derived" if is_worded else origin, source or "Sponsor", method)


def _kind(dataset: DatasetPlan, case: Case, value: str | None) -> str:
    if case.keyword.name == "assign":
        return "Derived" if case.when and case.basis == "mapping" and not case.value else "Assigned"
    read = next((case.reads.get(name.upper()) for name in case.arguments["of"].values), None)
    if not (case.keyword.passes and read):
        return "Derived"
    if read.kind == "own" and not (step := dataset.targets[read.name]).is_written:
        kinds = {_kind(dataset, earlier, value) for earlier in cases_for(step, value)}
        return kinds.pop() if kinds == {"Collected"} else "Derived"
    if dataset.is_analysis:
        return "Predecessor" if case.keyword.name == "copy" and not case.when else "Derived"
    return "Collected" if read.kind == "source" and any(earlier.frame for _, earlier in dataset.sources) else "Derived"
