"""Findings that someone has accepted, each for a stated reason."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kg.conformance.findings import Finding
from kg.conformance.rules import Shapes
from kg.errors import InputError
from kg.files.sources import Source
from kg.files.tables import Layout, Row, require_table

LAYOUT = Layout("a table of waivers", ("rule", "item", "reason"))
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


def read_waivers(paths: Iterable[Path], shapes: Shapes) -> list[Waiver]:
    """A report with its reason column filled in is such a table, so there a row without a reason is no waiver."""
    waivers = []
    for row in (row for path in paths for row in require_table(Source.at(path), LAYOUT)):
        if row.text("reason") or not row.text("message"):
            try:
                (rule,) = shapes.named([row.required("rule")])
            except InputError as fault:
                raise row.fault(fault.cause, "rule") from fault
            row.required("item")
            wanted = {name: text for name in _NARROWING if (text := row.text(name)) and text != "*"}
            waivers.append(Waiver(rule.id, wanted, row.required("reason"), row))
    return waivers
