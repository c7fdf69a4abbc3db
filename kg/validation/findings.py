"""Rules, their findings, and the result of a run. Checks of metadata and of data both report in these terms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kg.errors import InputError, suggestion

SH = "http://www.w3.org/ns/shacl#"
SEVERITIES = {f"{SH}Violation": "error", f"{SH}Warning": "warning", f"{SH}Info": "info"}
DOCUMENTS = ("define", "design", "mapping", "analyses")
LEVELS = ("error", "warning", "info")
COLUMNS = ("rule", "severity", "kind", "item", "variable", "value", "message", "source", "remedy")


@dataclass(frozen=True)
class Rule:
    """A shape with a target. `family` is the name of its file.

    `query` is the constraint of a built-in rule with a SPARQL target. `target` is that target, if another query.
    """

    id: str
    iri: str
    severity: str
    description: str
    remedy: str
    needs: tuple[str, ...]
    family: str
    messages: tuple[str, ...]
    query: str | None
    target: str | None

    @property
    def is_for_study(self) -> bool:
        return any(need in DOCUMENTS for need in self.needs)


def rules_named(rules: Mapping[str, Rule], ids: Sequence[str]) -> list[Rule]:
    for id in (id for id in ids if id not in rules):
        raise InputError(f"there is no rule {id!r}.{suggestion(id, rules)}")
    return [rules[id] for id in ids]


@dataclass(frozen=True)
class Result:
    """An sh:ValidationResult. `focus` and `term` are in N-Triples syntax; `value` is the term's plain text."""

    shape: str
    component: str
    severity: str
    focus: str
    path: str | None
    term: str | None
    value: str | None
    message: str | None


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


@dataclass
class Validation:
    """`not_run` gives the reason for each rule that could not run. `passed_over` says what was not read or checked."""

    title: str
    against: list[str]
    items: int
    rules: list[Rule]
    not_run: dict[str, str]
    findings: list[Finding]
    waived: list[Finding]
    of_drafts: bool
    noun: str = "item"
    columns: Sequence[str] = COLUMNS
    passed_over: Sequence[str] = ()

    @property
    def is_clean(self) -> bool:
        """Nothing was found, though everything was read and every rule ran."""
        return not (self.findings or self.not_run or self.passed_over)

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(finding.severity for finding in self.findings)
        return {level: found[level] for level in LEVELS}

    def fails(self, level: str) -> bool:
        return level in LEVELS and any(self.counts[name] for name in LEVELS[: LEVELS.index(level) + 1])

    def groups(self) -> list[tuple[Rule, list[Finding]]]:
        """The findings by rule, the gravest first."""
        grouped: dict[str, list[Finding]] = {}
        for finding in self.findings:
            grouped.setdefault(finding.rule, []).append(finding)
        rules = {rule.id: rule for rule in self.rules}
        return [(rules[id], findings) for id, findings in grouped.items()]
