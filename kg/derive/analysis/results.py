"""What a run of a reporting event gives, and its forms: ARS, and a flat dataset."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import polars as pl

from kg.derive.analysis.ars import to_json
from kg.derive.analysis.patterns import formatted
from kg.derive.analysis.records import Analysis, Group, Operation, ReportingEvent
from kg.derive.analysis.selection import Member
from kg.files.output import json_bytes
from kg.formats.datasets.frames import Frame

if TYPE_CHECKING:
    from kg.derive.analysis.survival import Times

Cell = tuple[Member, ...]
_LABELS = {
    "ANALYSIS": "Analysis Identifier",
    "OPERATN": "Operation Identifier",
    "STAT": "Statistic",
    "DATASET": "Analysis Dataset",
    "VARIABLE": "Analysis Variable",
    "ANLSET": "Analysis Set Identifier",
    "SUBSET": "Data Subset Identifier",
}


@dataclass(eq=False)
class Analysed:
    """`values` are by cell, then by operation id. `compared` has the groups that its tests are between.

    `subjects` has the analysis set's size in each group of its first grouping. With a `fault` it was not run.
    """

    analysis: Analysis
    operations: list[tuple[Operation, str]] = field(default_factory=list)
    values: dict[Cell, dict[str, float | None]] = field(default_factory=dict)
    compared: list[Member] = field(default_factory=list)
    subjects: dict[Member, int | None] = field(default_factory=dict)
    curves: "dict[Cell, Times]" = field(default_factory=dict)
    fault: str | None = None

    @property
    def statistics(self) -> list[str]:
        return [statistic for _, statistic in self.operations]


def raw(value: float | None) -> str:
    return "" if value is None else f"{Decimal(f'{value + 0.0:.12g}'):f}"


def group_name(event: ReportingEvent, member: Member) -> str:
    return event.of(Group)[member.group_id].title if member.group_id else member.value or ""


def results_json(event: ReportingEvent, run: dict[str, Analysed]) -> bytes:
    content = to_json(event)
    for analysis in content.get("analyses", ()):
        one = run[analysis["id"]]
        results = [_result(event, one, cell, *own) for own in one.operations for cell in one.values]
        analysis |= {"results": results} if results else {}
    return json_bytes(content)


def _result(event: ReportingEvent, one: Analysed, cell: Cell, operation: Operation, statistic: str) -> dict[str, Any]:
    own = {m.grouping_id: {"groupId": m.group_id} if m.group_id else {"groupValue": m.value} for m in cell}
    groups = [{"groupingId": grouping.id, **own.get(grouping.id, {})} for grouping, _ in event.groupings(one.analysis)]
    value = one.values[cell][operation.id]
    shown = {} if value is None else {"formattedValue": formatted(value, operation.result_pattern, statistic)}
    return {
        "operationId": operation.id,
        **({"resultGroups": groups} if groups else {}),
        "rawValue": raw(value),
        **shown,
    }


def results_frame(event: ReportingEvent, run: dict[str, Analysed]) -> Frame:
    """A row for each result."""
    most = max((len(one.ordered_groupings) for one in event.analyses), default=0)
    labels, rows = dict(_LABELS), []
    for n in range(1, most + 1):
        labels |= {f"GROUPG{n}": f"Grouping {n}", f"GRPID{n}": f"Group {n} Identifier", f"GROUP{n}": f"Group {n}"}
    labels |= {"RESULT": "Result", "RESULTC": "Result as Displayed"}
    for one in run.values():
        analysis, groupings = one.analysis, [grouping.id for grouping, _ in event.groupings(one.analysis)]
        about = analysis.dataset, analysis.variable, analysis.analysis_set_id, analysis.data_subset_id
        for cell, values in one.values.items():
            own = {m.grouping_id: (m.group_id, group_name(event, m)) for m in cell}
            groups = [text for id in groupings for text in (id, *own.get(id, (None, None)))]
            groups += [None] * (3 * most - len(groups))
            for operation, statistic in one.operations:
                value = values[operation.id]
                shown = formatted(value, operation.result_pattern, statistic)
                rows.append([analysis.id, operation.id, statistic, *about, *groups, value and float(raw(value)), shown])
    schema = {name: pl.Float64 if name == "RESULT" else pl.String for name in labels}
    return Frame("ARD", pl.DataFrame(rows, schema, orient="row"), "ARD", "Analysis Results", labels, floats=["RESULT"])
