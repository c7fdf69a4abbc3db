"""The conditions of analysis sets, data subsets and groups: as a tree, and the variables that they read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from kg.derive.analysis.records import (
    Analysis,
    AnalysisSet,
    DataSubset,
    Group,
    GroupingFactor,
    ReportingEvent,
    WhereClause,
    in_order,
)
from kg.standards.where_clause import Condition

SUBJECTS = "ADSL"


@dataclass(frozen=True)
class Test:
    dataset: str
    condition: Condition

    def __str__(self) -> str:
        return f"{self.dataset}.{self.condition}"


@dataclass(frozen=True)
class Compound:
    """An AND of nothing holds for every row."""

    operator: str = "AND"
    members: "tuple[Test | Compound, ...]" = ()

    def __str__(self) -> str:
        texts = [f"({one})" if isinstance(one, Compound) and len(one.members) > 1 else str(one) for one in self.members]
        return f"not {texts[0]}" if self.operator == "NOT" else f" {self.operator.lower()} ".join(filter(None, texts))


Criterion = Test | Compound


@dataclass(frozen=True)
class Member:
    """A listed group by its id, or a value of the data. Values sort by `rank`."""

    grouping_id: str
    group_id: str | None
    value: str | None
    rank: tuple[float, str] = (0, "")


def criterion_of(event: ReportingEvent, clause: WhereClause | None, kind: type[WhereClause] | None = None) -> Criterion:
    """Of an event that has passed the shapes."""
    if not clause:
        return Compound()
    kind = kind or type(clause)
    if own := clause.condition:
        values = tuple(own.value) or ("",)
        return Test(str(own.dataset).upper(), Condition(str(own.variable).upper(), str(own.comparator), values))
    if whole := clause.compound_expression:
        members = (criterion_of(event, one, kind) for one in in_order(whole.where_clauses))
        return Compound(str(whole.logical_operator), tuple(members))
    return criterion_of(event, event.of(kind).get(clause.sub_clause_id))


def tests_in(criterion: Criterion) -> Iterator[Test]:
    if isinstance(criterion, Test):
        yield criterion
    else:
        yield from (test for member in criterion.members for test in tests_in(member))


def subjects_of(event: ReportingEvent, analysis: Analysis) -> Criterion:
    return criterion_of(event, event.of(AnalysisSet).get(analysis.analysis_set_id))


def rows_of(event: ReportingEvent, analysis: Analysis) -> Compound:
    own = subjects_of(event, analysis), criterion_of(event, event.of(DataSubset).get(analysis.data_subset_id))
    return Compound("AND", tuple(one for one in own if one != Compound()))


def conjuncts(criterion: Criterion) -> Iterator[Criterion]:
    """What must all hold. An OR of values of one variable is one test."""
    if isinstance(criterion, Test) or criterion.operator == "NOT":
        yield criterion
    elif criterion.operator == "AND":
        yield from (part for member in criterion.members for part in conjuncts(member))
    else:
        tests = [one for one in criterion.members if isinstance(one, Test) and one.condition.comparator in ("EQ", "IN")]
        is_list = (
            len(tests) == len(criterion.members) and len({(one.dataset, one.condition.variable) for one in tests}) == 1
        )
        values = tuple(dict.fromkeys(value for one in tests for value in one.condition.values))
        yield Test(tests[0].dataset, Condition(tests[0].condition.variable, "IN", values)) if is_list else criterion


def grouped_by(event: ReportingEvent, grouping: GroupingFactor, analysis: Analysis) -> list[tuple[str, str]]:
    """The variables that decide a row's group, each with its dataset."""
    if grouping.data_driven:
        return [(str(grouping.grouping_dataset or analysis.dataset).upper(), str(grouping.grouping_variable).upper())]
    tests = (test for group in grouping.groups for test in tests_in(criterion_of(event, group)))
    return list(dict.fromkeys((test.dataset, test.condition.variable) for test in tests))


def variables_read(event: ReportingEvent, analysis: Analysis) -> list[tuple[str, str]]:
    found = [(str(analysis.dataset).upper(), str(analysis.variable).upper())]
    found += ((test.dataset, test.condition.variable) for test in tests_in(rows_of(event, analysis)))
    found += (pair for grouping, _ in event.groupings(analysis) for pair in grouped_by(event, grouping, analysis))
    return list(dict.fromkeys(found))


def parameters_of(event: ReportingEvent, analysis: Analysis) -> list[str] | None:
    """The values of PARAMCD that it is restricted to; None for all."""

    def codes(criterion: Criterion) -> list[str] | None:
        tests = (one.condition for one in conjuncts(criterion) if isinstance(one, Test))
        return next(
            (list(one.values) for one in tests if one.variable == "PARAMCD" and one.comparator in ("EQ", "IN")), None
        )

    listed = ([codes(criterion_of(event, one)) for one in own.groups] for own, _ in event.groupings(analysis))
    by_group = next(([code for one in own for code in one or ()] for own in listed if own and all(own)), None)
    return codes(rows_of(event, analysis)) or by_group


def analysis_node(event: ReportingEvent, analysis: Analysis, cell: Sequence[Member]) -> str:
    """What a result is called in the study's lineage: its analysis, and its parameter where that has several."""
    for grouping, member in ((event.of(GroupingFactor)[one.grouping_id], one) for one in cell):
        if [name for _, name in grouped_by(event, grouping, analysis)] in (["PARAMCD"], ["PARAM"]):
            own = tests_in(criterion_of(event, event.of(Group).get(member.group_id)))
            values = [member.value] if member.value else [value for test in own for value in test.condition.values]
            return f"{analysis.id}[{values[0]}]" if len(values) == 1 else analysis.id
    return analysis.id
