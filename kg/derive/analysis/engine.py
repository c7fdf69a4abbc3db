"""Runs a reporting event on ADaM datasets. An analysis that cannot be run has no results, and the others go on."""

import re
from collections.abc import Callable, Mapping, Sequence

import polars as pl

from kg.derive.analysis import comparisons, survival
from kg.derive.analysis.binding import Binding, statistic_of
from kg.derive.analysis.cells import cells, key_of, listed_cells, partition
from kg.derive.analysis.findings import NOT_RUN, UNKNOWN, Remark, adjustments_in, other_denominator, remarks_on
from kg.derive.analysis.known_methods import Unrecognised
from kg.derive.analysis.records import Analysis, AnalysisMethod, GroupingFactor, Operation, ReportingEvent, in_order
from kg.derive.analysis.results import Analysed, Cell
from kg.derive.analysis.rows import SUBJECT, Rows
from kg.derive.analysis.selection import SUBJECTS, Member, grouped_by, subjects_of
from kg.derive.analysis.statistics import STATISTICS, SUMMARIES
from kg.formats.datasets.frames import Frame

_TIME_UNIT = re.compile(r"\b(day|week|month|year)s?\b")
_COUNTED = ("subjects", "records", "percent", "events")


def bound(event: ReportingEvent, bindings: Sequence[Binding], remarks: list[Remark]) -> dict[str, Analysed]:
    """Each analysis with its statistics, and no results yet."""
    found = {}
    for analysis in event.analyses:
        method, one = event.of(AnalysisMethod)[analysis.method_id], Analysed(analysis)
        for operation in in_order(method.operations):
            try:
                one.operations.append((operation, statistic_of(bindings, method, operation)))
            except Unrecognised as why:
                remarks.append((UNKNOWN, operation.id, f"{operation.title!r} of {method.title!r} is not known: {why}."))
        remarks += adjustments_in(analysis, method) if one.operations else ()
        one.fault = None if one.operations else "none of its operations is known"
        found[analysis.id] = one
    return found


def run_event(
    event: ReportingEvent, frames: Mapping[str, Frame], bindings: Sequence[Binding], remarks: list[Remark]
) -> dict[str, Analysed]:
    run = bound(event, bindings, remarks)
    steps: tuple[Callable[[Analysed], None], ...] = (
        lambda one: remarks.extend(_Analyser(event, one, frames).run()),
        lambda one: remarks.extend(_percents(event, one, run)),
    )
    for step in steps:
        for one in (one for one in run.values() if not one.fault):
            try:
                step(one)
            except ValueError as fault:
                one.fault, one.values, one.curves = str(fault).rstrip("."), {}, {}
                remarks.append(
                    (
                        NOT_RUN,
                        one.analysis.id,
                        f"This analysis was not run: {fault}".rstrip(".") + "." * ("?" not in str(fault)),
                    )
                )
    return run


class _Analyser:
    def __init__(self, event: ReportingEvent, one: Analysed, frames: Mapping[str, Frame]) -> None:
        self.event, self.one = event, one
        self.kinds = {STATISTICS[name].kind for name in one.statistics}
        self.rows = Rows(event, one.analysis, frames, any(kind.startswith("survival") for kind in self.kinds))
        self.by = [grouping for grouping, by_group in event.groupings(one.analysis) if by_group]
        self.across = [grouping for grouping, by_group in event.groupings(one.analysis) if not by_group]

    def run(self) -> list[Remark]:
        one, rows = self.one, self.rows
        compares = any(STATISTICS[name].compares for name in one.statistics)
        if compares and not self.across:
            raise ValueError("a test needs a grouping whose resultsByGroup is false, to compare its groups")
        parts = partition(rows, self.by, rows.data)
        wanted = listed_cells(rows, self.by) if "listing" in one.statistics else cells(rows, self.by, compares)
        if self.by[1:] and not set(one.statistics) & set(_COUNTED) and not compares:  # as a change at baseline
            wanted = [cell for cell in wanted if key_of(cell[1:]) in {key[1:] for key in parts}]
        for cell in wanted:
            part = parts.get(key_of(cell), rows.data.clear())
            if "survival" in self.kinds:
                one.curves[cell] = self._times(part)
            one.values[cell] = {own.id: self._value(cell, part, own, name) for own, name in one.operations}
        self._count_subjects(compares)
        return list(remarks_on(rows, one))

    def _count_subjects(self, compares: bool) -> None:
        rows, first = self.rows, next((own for own, _ in self.event.groupings(self.one.analysis)), None)
        if not first or "listing" in self.one.statistics:
            return
        is_known = rows.subjects is not None and rows.is_of_subjects(first)
        if compares:
            present = partition(rows, [first], rows.population([first]) if is_known else rows.data)
            self.one.compared = sorted((rows.member(first, key) for (key,) in present), key=lambda one: one.rank)
        if is_known and rows.subjects is not None:
            chosen = subjects_of(self.event, self.one.analysis)
            sizes = partition(
                rows, [first], rows.subjects.filter(rows.mask(chosen, lambda test: test.dataset == SUBJECTS))
            )
            self.one.subjects = {
                member: len(sizes.get(key_of([member]), ())) for (member,) in cells(rows, [first], False)
            }

    def _value(self, cell: Cell, part: pl.DataFrame, operation: Operation, statistic: str) -> float | None:
        kind, values = STATISTICS[statistic].kind, part[self.rows.variable]
        if statistic == "subjects":
            return part.filter(values.is_not_null())[SUBJECT].n_unique()
        if kind == "count":
            return {"non_missing": values.count(), "missing": values.null_count()}.get(statistic, len(values))
        if kind == "summary":
            numbers = self.rows.numbers(part, self.rows.variable).drop_nulls().to_numpy()
            found = SUMMARIES[statistic](numbers) if len(numbers) else None
            return None if found is None else float(found)
        if statistic == "km_survival":
            if len(times := re.findall(r"[0-9]+(?:\.[0-9]+)?", operation.title)) != 1:
                raise ValueError(f"{operation.title!r} must name one time, in the unit of {self.rows.variable}")
            self._check_unit(operation)
            return self.one.curves[cell].survival(float(times[0]))
        if kind == "survival":
            return self.one.curves[cell].estimate(statistic)
        return self._tested(cell, part, statistic) if kind != "ratio" else None

    def _check_unit(self, operation: Operation) -> None:
        """Survival at 6 months must not be that at 6 days. Times are taken as days unless the data says otherwise."""
        frame = self.rows.frames[self.rows.dataset]
        stated = " ".join([*frame.distinct("AVALU"), *frame.distinct("PARAM")])
        units = set(_TIME_UNIT.findall(stated.lower())) or {"day"}
        for unit in set(_TIME_UNIT.findall(operation.title.lower())) - units:
            held = " or ".join(f"{one}s" for one in sorted(units))
            cause = f"{operation.title!r} is in {unit}s, but the data's times are in {held}"
            raise ValueError(f"{cause} (days, unless AVALU or PARAM names a unit). Give the time in the data's unit")

    def _tested(self, cell: Cell, part: pl.DataFrame, statistic: str) -> float | None:
        if statistic in ("chi_square_p", "fisher_p"):
            found = getattr(comparisons, statistic)(self._table(cell, part))
            return None if found is None else float(found)
        if len(self.across) > 1:
            raise ValueError(f"{statistic} compares across one grouping, but this analysis has {len(self.across)}")
        own = partition(self.rows, self.across, part.filter(pl.col(self.rows.variable).is_not_null()))
        self._once_each(list(own.values()))
        groups = [
            own[key] for key in sorted(own, key=lambda key: self.rows.member(self.across[0], key[0]).rank) if key[0]
        ]
        if statistic == "anova_p":
            return comparisons.anova_p([self.rows.numbers(one, self.rows.variable).to_numpy() for one in groups])
        return survival.compared(statistic, list(map(self._times, groups)))

    def _once_each(self, parts: list[pl.DataFrame]) -> None:
        subjects = pl.concat([self.rows.data.clear()[SUBJECT], *(part[SUBJECT] for part in parts)])
        if len(repeated := subjects.filter(subjects.is_duplicated())):
            cause = f"{repeated[0]} would count more than once. Choose one record for each subject in the data subset"
            raise ValueError(f"{cause}, and groups that do not overlap")

    def _times(self, part: pl.DataFrame) -> survival.Times:
        self._once_each([part])
        times, censored = (self.rows.numbers(part, one) for one in (self.rows.variable, f"{self.rows.dataset}.CNSR"))
        if len(wrong := part[SUBJECT].filter(times.is_null() | censored.is_null() | (times < 0) | (censored < 0))):
            raise ValueError(f"{wrong[0]} has a missing or negative {self.rows.variable} or CNSR")
        return survival.Times(times.to_numpy(), (censored == 0).cast(pl.Float64).to_numpy())

    def _table(self, cell: Cell, part: pl.DataFrame) -> list[list[int]]:
        """Subjects by two groupings, by one and the variable, or by one and whether they have a record."""
        rows, first = self.rows, self.across[0]
        if len(self.across) > 2:
            raise ValueError(f"a contingency table has at most two groupings, but this analysis has {len(self.across)}")
        if len(self.across) == 2:
            own = partition(rows, self.across, part)
        elif rows.variable != f"{rows.dataset}.{SUBJECT}":
            valued = partition(rows, [first], part.drop_nulls(rows.variable))
            own = {
                (*key, str(value)): one
                for key, whole in valued.items()
                for (value,), one in whole.group_by(rows.variable)
            }
        else:
            own = self._incidence(cell, part, first)
        own = {key: one.unique(SUBJECT) for key, one in own.items() if all(key)}
        self._once_each(list(own.values()))
        sides = [sorted({key[side] for key in own}) for side in (0, 1)]
        return [[len(own.get((row, column), ())) for column in sides[1]] for row in sides[0]]

    def _incidence(self, cell: Cell, part: pl.DataFrame, first: GroupingFactor) -> dict[tuple[str, ...], pl.DataFrame]:
        rows = self.rows
        if not rows.is_of_subjects(first):
            names = ", ".join(".".join(pair) for pair in grouped_by(self.event, first, self.one.analysis))
            cause = f"the test must also count subjects with no record, and they have no value of {names}."
            raise ValueError(f"{cause} Group by a variable of {SUBJECTS}")
        strata = [(one, member) for one, member in zip(self.by, cell, strict=True) if rows.is_of_subjects(one)]
        wanted = key_of([member for _, member in strata])
        found: dict[tuple[str, ...], pl.DataFrame] = {}
        for key, subjects in partition(rows, [first, *(one for one, _ in strata)], rows.population([first])).items():
            if key[1:] == wanted:
                found |= {(key[0], how): subjects.join(part, on=SUBJECT, how=how) for how in ("semi", "anti")}
        return found


def _percents(event: ReportingEvent, one: Analysed, run: Mapping[str, Analysed]) -> list[Remark]:
    denominators: dict[Cell, float] = {}
    counted_in: set[str] = set()
    for operation in (own for own, statistic in one.operations if statistic == "percent"):
        above, below = (_referenced(event, one.analysis, operation, role, run) for role in ("NUMERATOR", "DENOMINATOR"))
        counted_in.add(str(below[0].dataset).upper())
        for cell, values in one.values.items():
            part, whole = (
                own.get(frozenset(_same(m) for m in cell if m.grouping_id in ids), 0) for _, ids, own in (above, below)
            )
            values[operation.id] = 100 * part / whole if whole and part is not None else None
            denominators[cell] = whole or 0
    return other_denominator(event, one, denominators, counted_in)


def _same(member: Member) -> tuple[str, str | None, str | None]:
    return member.grouping_id, member.group_id, member.value


def _referenced(
    event: ReportingEvent, analysis: Analysis, operation: Operation, role: str, run: Mapping[str, Analysed]
) -> tuple[Analysis, set[str], dict[frozenset[object], float | None]]:
    """The analysis that has that role, its groupings and its results."""
    links = [
        one for one in operation.referenced_operation_relationships if event.word(one.referenced_operation_role) == role
    ]
    stated = {
        one.referenced_operation_relationship_id: one.analysis_id for one in analysis.referenced_analysis_operations
    }
    id = stated.get(links[0].id, links[0].analysis_id) if len(links) == 1 else None
    if not (other := run.get(id or "")):
        raise ValueError(f"{operation.title!r} needs exactly one {role}, and the id of the analysis that gives it")
    counts = {own.id for own, statistic in other.operations if statistic != "percent"}
    if other.fault or links[0].operation_id not in counts:
        raise ValueError(f"its {role}, {links[0].operation_id} of {id}, has no results")
    ours, theirs = (
        {own.id for own, by_group in event.groupings(one) if by_group} for one in (analysis, other.analysis)
    )
    if theirs - ours or (role == "NUMERATOR" and theirs != ours):
        differing = ", ".join(sorted(theirs ^ ours))
        raise ValueError(f"it is grouped differently from its {role}, {id}. Only one of them has {differing}")
    return (
        other.analysis,
        theirs,
        {frozenset(map(_same, cell)): values[str(links[0].operation_id)] for cell, values in other.values.items()},
    )
