"""A fault in a dataset as a finding, so that it is reported and waived like any other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from kg.notes import count
from kg.rdf.names import iri
from kg.rdf.records import literal
from kg.validation.data.expectations import Fault
from kg.validation.data.rules import RULES
from kg.validation.data.shapes import row_iri, variable_iri
from kg.validation.findings import LEVELS, SEVERITIES, SH, Finding, Result, Rule

COLUMNS = (
    "rule", "severity", "dataset", "row", "variable", "value", "message", "count", "rows", "concept", "specialization",
    "source", "remedy",
)  # fmt: skip
MOST_ROWS = 1000


@dataclass(frozen=True)
class RowFinding(Finding):
    """`count` rows are alike. `rows` are the first of them, and `row` the very first."""

    rows: Sequence[int] = field(default=(), compare=False)
    count: int = 0
    concept: str | None = None
    specialization: str | None = None

    @property
    def dataset(self) -> str:
        return self.item

    @property
    def row(self) -> int | None:
        return self.rows[0] if self.rows else None

    @property
    def order(self) -> tuple[object, ...]:
        return LEVELS.index(self.severity), self.rule, self.item, self.variable or "", self.row or 0, self.message

    @property
    def occurrence(self) -> str:
        if self.count < 2:
            return f"row {self.row}" if self.row else ""
        return f"{count(self.count, 'row')}: {', '.join(map(str, self.rows[:3]))}{', ...' * (self.count > 3)}"


def findings_of(
    fault: Fault, dataset: str, file: str | None, each_row: bool, rules: Mapping[str, Rule] = RULES
) -> Iterator[RowFinding]:
    rule = rules[fault.rule]
    concepts = " ".join(dict.fromkeys(filter(None, (one.concept_id for one in fault.specializations))))
    is_split = each_row and len(fault.rows) and fault.rule != "not-covered"
    for rows in ([row] for row in fault.rows) if is_split else [fault.rows.head(MOST_ROWS).to_list()]:
        node = row_iri(dataset, rows[0]) if rows else iri("data", dataset)
        result = Result(
            shape=rule.iri,
            component=f"{SH}NodeConstraintComponent",
            severity=next(name for name, level in SEVERITIES.items() if level == rule.severity),
            focus=f"<{node}>",
            path=variable_iri(fault.variable) if fault.variable else None,
            term=None if fault.value is None else literal(fault.value),
            value=fault.value,
            message=fault.message,
        )
        yield RowFinding(
            *(rule.id, rule.severity, "dataset", dataset, fault.variable, fault.value, fault.message, file),
            *(rule.remedy, node, result),
            rows=rows,
            count=1 if is_split else len(fault.rows),
            concept=concepts or None,
            specialization=" ".join(one.id for one in fault.specializations) or None,
        )
