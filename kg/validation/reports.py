"""A validation as text, JSON, tables, a page, or SHACL's own report."""

from collections.abc import Iterator
from importlib import resources
from typing import Any

import pyoxigraph as ox

from kg.files.output import Cell, Sheet, json_bytes, table_bytes
from kg.notes import count
from kg.rdf.names import PREFIXES
from kg.rdf.records import literal
from kg.store.results import RDF_FORMATS
from kg.validation.findings import SH, Finding, Validation

REPORT_FORMATS = ("text", "txt", "json", "csv", "xlsx", "html", "ttl", "nt", "rdf", "jsonld")
_EXAMPLES = 3


def report_bytes(validation: Validation, form: str, whole: bool = False) -> bytes:
    """`whole` has the text list every finding."""
    if form == "json":
        return json_bytes(report_record(validation))
    if form in ("csv", "xlsx"):
        return table_bytes(report_sheets(validation), form)
    if form == "html":
        return _page(validation).encode()
    if form in RDF_FORMATS:
        triples = (quad.triple for quad in ox.parse(_turtle(validation), ox.RdfFormat.TURTLE))
        return ox.serialize(triples, format=RDF_FORMATS[form], prefixes=PREFIXES | {"sh": SH}) or b""
    return "".join(f"{line}\n" for line in _lines(validation, whole)).encode()


def headline(validation: Validation) -> str:
    errors, warnings, infos = validation.counts.values()
    tally = f"{count(errors, 'error')}, {count(warnings, 'warning')}, {infos:,} for information"
    tally = "no findings" if validation.is_clean else tally
    waived = f", {len(validation.waived):,} waived" if validation.waived else ""
    idle = f", {len(validation.not_run)} not run" if validation.not_run else ""
    idle += f"; {count(len(validation.passed_over), 'part')} not read or not checked" if validation.passed_over else ""
    against = f", against {', '.join(validation.against)}" if validation.against else ""
    looked_at = f"{count(validation.items, validation.noun)} of {validation.title}{against}"
    return f"{tally.capitalize()}{waived} in {looked_at} ({count(len(validation.rules), 'rule')} run{idle})."


def report_record(validation: Validation) -> dict[str, Any]:
    def record(finding: Finding) -> dict[str, Any]:
        return {name: getattr(finding, name) for name in validation.columns}

    return {
        "conforms": not validation.findings,
        "scope": validation.title,
        "against": validation.against,
        "counts": validation.counts,
        "findings": list(map(record, validation.findings)),
        "waived": [record(finding) | {"reason": finding.reason} for finding in validation.waived],
        "not_run": [{"rule": id, "reason": reason} for id, reason in validation.not_run.items()],
        **({"not_checked": list(validation.passed_over)} if validation.passed_over else {}),
    }


def _lines(validation: Validation, whole: bool) -> Iterator[str]:
    for rule, findings in validation.groups():
        yield f"{findings[0].severity.upper()} {rule.id} ({len(findings):,}): {rule.description}"
        for finding in findings if whole else findings[:_EXAMPLES]:
            place = f" [{finding.source}]" if validation.of_drafts else ""
            kind = "CRF " if finding.kind == "crf" else ""
            text = f"  {kind}{'.'.join(filter(None, (finding.item, finding.variable)))}: {finding.message}{place}"
            text += f" ({finding.occurrence})" if finding.occurrence else ""
            yield "".join(character if character.isprintable() else " " for character in text)
        if not whole and len(findings) > _EXAMPLES:
            option = f"--rule {rule.id}" if validation.noun in ("item", "row") else "--verbose"  # builds have no --rule
            yield f"  ... and {len(findings) - _EXAMPLES:,} more ({option} lists them)"
        yield from [f"  Remedy: {rule.remedy}", ""] if rule.remedy else [""]
    for reason in dict.fromkeys(validation.not_run.values()):
        yield f"NOT RUN ({reason}): {', '.join(id for id, why in validation.not_run.items() if why == reason)}\n"
    yield headline(validation)


def report_sheets(validation: Validation) -> list[Sheet]:
    header = (*validation.columns, "reason")
    rows = [
        [_cell(getattr(finding, name)) for name in header] for finding in (*validation.findings, *validation.waived)
    ]
    found = {rule.id: len(findings) for rule, findings in validation.groups()}
    summary: list[list[Any]] = [[None, None, len(validation.findings), headline(validation), None]]
    summary += [
        [rule.id, rule.severity, found.get(rule.id, 0), rule.description, rule.remedy]
        for rule in sorted(validation.rules, key=lambda rule: rule.id not in found)
    ]
    summary += [[id, "not run", None, reason, None] for id, reason in validation.not_run.items()]
    summary += [[None, "not checked", None, text, None] for text in validation.passed_over]
    return [
        Sheet("Findings", header, rows),
        Sheet("Summary", ("rule", "severity", "findings", "problem", "remedy"), summary),
    ]


def _cell(value: Any) -> Cell:
    return " ".join(map(str, value)) if isinstance(value, list) else value


def _page(validation: Validation) -> str:
    import jinja2

    text = (resources.files("kg.validation") / "templates" / "report.html").read_text("utf-8")
    return jinja2.Environment(autoescape=True).from_string(text).render(run=validation, headline=headline(validation))


def _turtle(validation: Validation) -> str:
    lines = [f"_:report a <{SH}ValidationReport> ; <{SH}conforms> {str(not validation.findings).lower()} ."]
    for id, reason in validation.not_run.items():
        lines.append(f"_:report <{PREFIXES['rdfs']}comment> {literal(f'The rule {id} was not run: {reason}.')} .")
    lines += [f"_:report <{PREFIXES['rdfs']}comment> {literal(text)} ." for text in validation.passed_over]
    lines += [f"_:report <{SH}result> _:result{number} ." for number in range(len(validation.findings))]
    for number, finding in enumerate(validation.findings):
        result = finding.result
        said = {
            "focusNode": result.focus,
            "resultPath": result.path and f"<{result.path}>",
            "value": result.term,
            "resultSeverity": f"<{result.severity}>",
            "resultMessage": literal(finding.message),
            "sourceShape": f"<{result.shape}>",
            "sourceConstraintComponent": f"<{result.component}>",
        }
        properties = " ; ".join(f"<{SH}{name}> {term}" for name, term in said.items() if term)
        lines.append(f"_:result{number} a <{SH}ValidationResult> ; {properties} .")
    return "\n".join(lines)
