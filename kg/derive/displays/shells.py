"""Results with no values, so that displays can be agreed on before there is data."""

from collections.abc import Sequence
from itertools import product

from kg.derive.analysis.binding import Binding
from kg.derive.analysis.engine import bound
from kg.derive.analysis.findings import Remark
from kg.derive.analysis.records import GroupingFactor, ReportingEvent, in_order
from kg.derive.analysis.results import Analysed
from kg.derive.analysis.selection import Member, Test, conjuncts, criterion_of, rows_of
from kg.derive.analysis.statistics import STATISTICS


def empty_run(event: ReportingEvent, bindings: Sequence[Binding], remarks: list[Remark]) -> dict[str, Analysed]:
    run = bound(event, bindings, remarks)
    for one in (one for one in run.values() if not one.fault):
        groupings = event.groupings(one.analysis)
        members = [_members(own) for own, by_group in groupings if by_group]
        is_listing = "listing" in one.statistics
        for cell in [tuple(own[0] for own in members)] if is_listing else product(*members):
            one.values[cell] = {operation.id: None for operation, _ in one.operations}
        if groupings and not is_listing:
            first = _members(groupings[0][0])
            one.subjects = dict.fromkeys(first)
            if any(STATISTICS[name].compares for name in one.statistics):
                one.compared = [member for member in first if _may_have_rows(event, one, groupings[0][0], member)]
    return run


def _members(grouping: GroupingFactor) -> list[Member]:
    if grouping.data_driven:
        return [Member(grouping.id, None, f"<{grouping.title} {n}>", (n, "")) for n in (1, 2)]
    return [Member(grouping.id, one.id, None, (n, "")) for n, one in enumerate(in_order(grouping.groups))]


def _may_have_rows(event: ReportingEvent, one: Analysed, grouping: GroupingFactor, member: Member) -> bool:
    own = criterion_of(event, next((group for group in grouping.groups if group.id == member.group_id), None))
    listed = [
        [test for test in conjuncts(whole) if isinstance(test, Test) and test.condition.comparator in ("EQ", "IN")]
        for whole in (own, rows_of(event, one.analysis))
    ]
    return not any(
        (a.dataset, a.condition.variable) == (b.dataset, b.condition.variable)
        and set(a.condition.values).isdisjoint(b.condition.values)
        for a, b in product(*listed)
    )
