"""Findings that someone has accepted, each for a stated reason."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from kg.errors import InputError
from kg.files.sources import Source
from kg.files.tables import Layout, Row, Table, all_faults, column_key, require_tables
from kg.notes import Notes
from kg.validation.findings import Finding, Rule, rules_named

LAYOUT = Layout("a table of waivers", ("rule", "item", "reason"), {"dataset": "item"})
_NARROWING = ("item", "kind", "variable", "value")


@dataclass(eq=False)
class Waiver:
    rule: str
    wanted: dict[str, str]
    reason: str
    row: Row
    used: bool = False

    def covers(self, finding: Finding) -> bool:
        return finding.rule == self.rule and all(getattr(finding, name) == text for name, text in self.wanted.items())


def read_waivers(paths: Iterable[Path], rules: Mapping[str, Rule]) -> list[Waiver]:
    """A report with its reason column filled in is such a table, so there a row without a reason is no waiver."""
    waivers: list[Waiver] = []
    for path in paths:
        with all_faults(tables := require_tables(Source.at(path), LAYOUT)):
            for table in (table for table in tables if table.rows):
                _check_header(table)
                waivers += filter(None, (_waiver(row, rules) for row in table.rows))
    return waivers


def _waiver(row: Row, rules: Mapping[str, Rule]) -> Waiver | None:
    with row.on_its_own():
        if row.text("reason") or not row.text("message"):
            try:
                (rule,) = rules_named(rules, [row.required("rule")])
            except InputError as fault:
                raise row.fault(fault.cause, "rule") from fault
            row.required("item")
            wanted = {name: text for name in _NARROWING if (text := row.text(name)) and text != "*"}
            return Waiver(rule.id, wanted, row.required("reason"), row)
    return None


def apply_waivers(
    found: Iterable[Finding], waivers: Sequence[Waiver], run: Collection[str], notes: Notes
) -> tuple[list[Finding], list[Finding]]:
    """The findings that stand and those that are waived, the gravest first. `run` are the ids of the rules that ran."""
    findings, waived = [], []
    by_rule: dict[str, list[Waiver]] = {}
    for waiver in waivers:
        by_rule.setdefault(waiver.rule, []).append(waiver)
    for finding in sorted(found, key=lambda finding: finding.order):
        covering = [waiver for waiver in by_rule.get(finding.rule, ()) if waiver.covers(finding)]
        for waiver in covering:
            waiver.used = True
        if covering:
            waived.append(replace(finding, reason=covering[0].reason))
        else:
            findings.append(finding)
    for waiver in (waiver for waiver in waivers if not waiver.used and waiver.rule in run):
        notes.add("Waivers not used", str(waiver.row.fault(f"it matches no finding of {waiver.rule}")))
    return findings, waived


def _check_header(table: Table) -> None:
    """A misspelt column would be passed over, and its waivers would cover more than was meant."""
    absent = [name for name in _NARROWING if name not in table.columns]
    for name in table.other_columns((*_NARROWING, *LAYOUT.required, "count", "concept")):
        if meant := get_close_matches(column_key(name), absent, 1, 0.54):
            raise InputError(
                f"the column {name} is not read. Rename it to {meant[0]}, or to a clearly different name.", table.file
            )
