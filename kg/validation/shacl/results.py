"""An engine's results as findings, in the ids that people use, each with the place that it came from."""

import re
from urllib.parse import unquote

from kg.rdf.names import BASE
from kg.rdf.records import ORDINAL
from kg.validation.findings import SEVERITIES, SH, Finding, Result, Rule
from kg.validation.shacl.scope import ValidationInput

_KINDS = {"bc": "concept", "sdtm": "specialization", "crf": "crf", "codelist": "codelist", "guide": "dataset"}


def to_finding(result: Result, rule: Rule, subject: ValidationInput) -> Finding:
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


def _source(subject: ValidationInput, item: str, part: str | None) -> str | None:
    if item in subject.drafts:
        entry = subject.drafts[item]
        position = re.search(rf'^{re.escape(f"<{item}/{part}> <{ORDINAL}>")} "(\d+)"', entry.text, re.MULTILINE)
        place = entry.part_places[int(position[1]) - 1] if position and entry.part_places else entry.place
        return ", ".join(filter(None, (entry.file, place)))
    found = subject.registrations.get(item)
    return f"{found.source} ({found.release})" if found else None
