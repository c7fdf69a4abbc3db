"""Findings: an engine's results in the ids that people use, each with the place that it came from."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from kg.rdf.names import BASE
from kg.rdf.records import ORDINAL
from kg.validation.shacl.engines import Result
from kg.validation.shacl.rules import SEVERITIES, SH, Rule
from kg.validation.shacl.scope import Subject

LEVELS = ("error", "warning", "info")
COLUMNS = ("rule", "severity", "kind", "item", "variable", "value", "message", "source", "remedy")
_KINDS = {"bc": "concept", "sdtm": "specialization", "crf": "crf", "codelist": "codelist", "guide": "dataset"}


@dataclass(frozen=True)
class Finding:
    """`variable` is the part of the item: a variable, a CRF item, a data element concept or a term."""

    rule: str
    severity: str
    kind: str | None
    item: str
    variable: str | None
    value: str | None
    message: str
    source: str | None
    remedy: str
    iri: str = field(compare=False)
    result: Result = field(compare=False)
    reason: str | None = None

    @property
    def order(self) -> tuple[object, ...]:
        place = self.item, self.kind or "", self.variable or "", self.value or ""
        return LEVELS.index(self.severity), self.rule, *place, self.message

    @property
    def occurrence(self) -> str:
        """Where in its item it is, if that needs saying."""
        return ""


def to_finding(result: Result, rule: Rule, subject: Subject) -> Finding:
    node = result.focus.strip("<>")
    value = None if result.term == result.focus else result.value
    severity, message = SEVERITIES.get(result.severity, rule.severity), _message(result, rule, value)
    if found := subject.whereabouts.get(node):
        named = found.kind, found.item, found.variable
        return Finding(rule.id, severity, *named, value, message + found.tail, found.place, rule.remedy, node, result)
    steps = node.removeprefix(BASE).split("/")
    kind = _KINDS.get(steps[0]) if node.startswith(BASE) and len(steps) > 1 else None
    depth = 3 if kind == "dataset" and len(steps) > 2 else 2
    if node.startswith(f"{BASE}sponsor/") and len(steps) > 2:
        kind, depth = steps[1], 3
    item = BASE + "/".join(steps[:depth]) if kind else node
    part = steps[depth] if kind and len(steps) > depth and not steps[depth].startswith("~") else None
    return Finding(
        rule=rule.id,
        severity=severity,
        kind=kind,
        item=unquote(steps[depth - 1]) if kind else node,
        variable=part and unquote(part.partition("~")[0]),
        value=value,
        message=message,
        source=_source(subject, item, part),
        remedy=rule.remedy,
        iri=item,
        result=result,
    )


def _message(result: Result, rule: Rule, value: str | None) -> str:
    """SHACL fills values into the messages of SPARQL constraints only, so the others get theirs here."""
    message = result.message
    if message and result.component == f"{SH}SPARQLConstraintComponent":
        return message
    if not message:
        broken = re.split("[#/]", result.component)[-1].removesuffix("ConstraintComponent")
        path = f" of {re.split('[#/]', result.path)[-1]}" if result.path else ""
        message = rule.description or f"It breaks the {broken} constraint{path}."
    return message if value is None or value in message.split() else f"{message} It is {value!r}."


def _source(subject: Subject, item: str, part: str | None) -> str | None:
    if item in subject.drafts:
        entry = subject.drafts[item]
        position = re.search(rf'^{re.escape(f"<{item}/{part}> <{ORDINAL}>")} "(\d+)"', entry.text, re.MULTILINE)
        place = entry.part_places[int(position[1]) - 1] if position and entry.part_places else entry.place
        return ", ".join(filter(None, (entry.file, place)))
    found = subject.registrations.get(item)
    return f"{found.source} ({found.release})" if found else None
