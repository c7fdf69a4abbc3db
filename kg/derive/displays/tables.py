"""Analyses laid out as a table. The first grouping goes across, and the list of contents and the others go down."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, takewhile

from kg.derive.analysis.records import GroupingFactor, OrderedListItem, ReportingEvent
from kg.derive.analysis.results import Analysed, Cell, group_name
from kg.derive.analysis.selection import SUBJECTS, Member, analysis_node
from kg.derive.analysis.statistics import STATISTICS
from kg.derive.displays.lines import Together, together
from kg.derive.displays.model import Entry, Line, Table

_MISSING = "(Missing)"


@dataclass(eq=False)
class Placed:
    """An analysis under the items of the list of contents that lead to it, itself last."""

    path: tuple[OrderedListItem, ...]
    one: Analysed
    tests: "list[Placed]" = field(default_factory=list)

    @property
    def is_test(self) -> bool:
        return bool(self.one.statistics) and all(STATISTICS[name].kind == "test" for name in self.one.statistics)


def placed_in(
    items: Sequence[OrderedListItem], run: Mapping[str, Analysed], above: tuple[OrderedListItem, ...] = ()
) -> Iterator[Placed]:
    for item in items:
        yield from [Placed((*above, item), run[item.analysis_id])] if item.analysis_id else ()
        yield from placed_in(item.items, run, (*above, item))


def first_grouping(event: ReportingEvent, analysed: Analysed) -> GroupingFactor | None:
    return next((grouping for grouping, _ in event.groupings(analysed.analysis)), None)


def is_head_count(event: ReportingEvent, analysed: Analysed) -> bool:
    """Whether it only gives N."""
    analysis = analysed.analysis
    is_plain = analysed.statistics == ["subjects"] and not analysis.data_subset_id and not analysed.fault
    return (
        is_plain
        and (str(analysis.dataset).upper(), str(analysis.variable).upper()) == (SUBJECTS, "USUBJID")
        and [by_group for _, by_group in event.groupings(analysis)] == [True]
    )


def tables_of(event: ReportingEvent, placed: list[Placed], corner: str, is_shell: bool) -> Iterator[Table]:
    """A new table starts where another grouping goes across, or another analysis set is counted."""
    counts = [own.one for own in placed if is_head_count(event, own.one)]
    body = [own for own in placed if own.one not in counts] or placed

    def kind(own: Placed) -> object:
        is_listing = "listing" in own.one.statistics
        return own if is_listing else (first_grouping(event, own.one), own.one.analysis.analysis_set_id)

    for _, group in groupby(body, kind):
        own = list(group)
        if "listing" in own[0].one.statistics and not own[0].one.fault:
            yield _listing(event, own[0].one)
        else:
            count = next((one for one in counts if kind(Placed((), one)) == kind(own[0])), None)
            yield _Summary(event, own, is_shell).table(corner, count)


def _listing(event: ReportingEvent, one: Analysed) -> Table:
    lines, operation = [], next(own for own, name in one.operations if name == "listing")
    for cell, values in one.values.items():
        first, *others = [group_name(event, member) for member in cell] or [""]
        entries = {n: Entry(text, node=analysis_node(event, one.analysis, cell)) for n, text in enumerate(others)}
        lines += [Line(first, 0, entries)] * int(values[operation.id] or 1)
    heads = [own.label or own.title for own, by_group in event.groupings(one.analysis) if by_group]
    return Table(heads or [""], lines or [Line("No records.")], is_listing=True)


def _told_apart(placed: list[Placed]) -> list[str]:
    """Their labels, else their names without the words that all start or end with."""
    names = [(own.path[-1].name or "").split() for own in placed]
    start, end = (
        len(list(takewhile(lambda words: len(set(words)) == 1, zip(*(own[::way] for own in names), strict=False))))
        for way in (1, -1)
    )
    short = [" ".join(own[start : len(own) - end]) for own in names]
    short = short if all(short) else list(map(" ".join, names))
    return [own.one.analysis.label or name[:1].upper() + name[1:] for own, name in zip(placed, short, strict=True)]


class _Summary:
    def __init__(self, event: ReportingEvent, placed: list[Placed], is_shell: bool) -> None:
        self.event, self.is_shell, self.across = event, is_shell, first_grouping(event, placed[0].one)
        self.placed: list[Placed] = []
        self._rows: dict[Placed, dict[Cell, dict[Member | None, Cell]]] = {}
        for own in placed:  # a test stands beside the summary before it
            before = self.placed[-1] if self.placed else None
            fits = before and not before.one.fault and before.path[:-1] == own.path[:-1] and not before.is_test
            if (
                before
                and fits
                and own.is_test
                and not own.one.fault
                and self._down(own) == self._down(before)[: len(self._down(own))]
            ):
                before.tests.append(own)
            else:
                self.placed.append(own)
        members = {m for own in placed for m in own.one.subjects} | {
            m for own in placed for cell in own.one.values for m in cell
        }
        self.columns: list[Member | str] = [
            *sorted((m for m in members if self.across and m.grouping_id == self.across.id), key=lambda m: m.rank)
        ] or ["Total"]
        self.groups, self.lines = len(self.columns), list[Line]()

    def _down(self, placed: Placed) -> list[str]:
        return [
            grouping.id
            for grouping, by_group in self.event.groupings(placed.one.analysis)
            if by_group and grouping is not self.across
        ]

    def table(self, corner: str, count: Analysed | None) -> Table:
        shown: tuple[OrderedListItem, ...] = ()
        # Analyses by the same groups are shown group by group: a class with its terms, a visit with its change.
        for _, group in groupby(self.placed, lambda own: (not own.one.fault and self._down(own)[:1]) or own):
            path, start = self._path(run := list(group)), len(self.lines)
            shared = len(list(takewhile(lambda pair: pair[0] is pair[1], zip(shown, path[:-1], strict=False))))
            self.lines += (Line(item.name or "", depth) for depth, item in enumerate(path[:-1]) if depth >= shared)
            self._branch(run, (), path[-1].name or "" if path else None, max(len(path) - 1, 0))
            if self.lines[start:] and not shared:
                self.lines[start].starts = True
            shown = path[:-1]
        sizes = next((own.one.subjects for own in self.placed if own.one.subjects), {})
        return Table([corner, *(self._head(column, count, sizes) for column in self.columns)], self.lines)

    def _path(self, run: list[Placed]) -> tuple[OrderedListItem, ...]:
        """Its headings. The only summary of a section goes by the section's name."""
        paths = [own.path for own in run]
        if len(run) > 1:
            return tuple(
                items[0]
                for items in zip(*(path[:-1] for path in paths), strict=False)
                if all(one is items[0] for one in items)
            )
        above = paths[0][:-1]
        is_alone = not any(own is not run[0] and own.path[: len(above)] == above for own in self.placed)
        is_whole = len(self.placed) == 1 and self._down(run[0])
        return above if (above and is_alone) or is_whole else paths[0]

    def _head(self, column: Member | str, count: Analysed | None, sizes: Mapping[Member, int | None]) -> str:
        if isinstance(column, str):
            return column
        size = f"(N={'XX' if self.is_shell else sizes[column]})" if column in sizes else ""
        if count and (column,) in count.values:
            size = together(count)[0].text((column,), self.is_shell)
            size = size if "N" in size else f"(N={size.strip('()')})"
        return f"{group_name(self.event, column) or _MISSING}\n{size}".strip()

    def _rows_of(self, placed: Placed) -> dict[Cell, dict[Member | None, Cell]]:
        """By the groups that go down, then by the one that goes across."""
        if placed not in self._rows:
            rows = self._rows[placed] = {}
            for cell in placed.one.values:
                column = next((m for m in cell if self.across and m.grouping_id == self.across.id), None)
                rows.setdefault(tuple(m for m in cell if m is not column), {})[column] = cell
            for key in [key for key in rows if len(key) > 1 and not self.is_shell]:  # as under 65 and over 75
                if not any(value for cell in rows[key].values() for value in placed.one.values[cell].values()):
                    del rows[key]
        return self._rows[placed]

    def _branch(self, run: list[Placed], key: Cell, label: str | None, depth: int) -> None:
        """The lines of the group `key`, such as a body system, then those of each group within it."""
        here = [placed for placed in run if key in self._rows_of(placed) or placed.one.fault]
        subgroups = self._subgroups(run, key)
        head = Line(label or "", depth, starts=len(key) == 1 and bool(subgroups))
        if label is not None:
            self.lines.append(head)
            depth += 1
        self._add_results(here, key, None if label is None else head, depth)
        self._add_tests(run, key, head, is_shown=label is not None)
        for member in subgroups:
            self._branch(run, (*key, member), group_name(self.event, member) or _MISSING, depth)
        if not (here or subgroups or key):
            self.lines.append(Line("No records.", depth))

    def _subgroups(self, run: list[Placed], key: Cell) -> list[Member]:
        keys = (other for placed in run for other in self._rows_of(placed))
        members = {other[len(key)] for other in keys if other[: len(key)] == key and other != key}
        return sorted(members, key=lambda member: (member.grouping_id, member.rank))

    def _add_results(self, analyses: list[Placed], key: Cell, head: Line | None, depth: int) -> None:
        """A lone count or test goes on the group's own line. Anything else gets lines below it."""
        parts = together(analyses[0].one) if len(analyses) == 1 else []
        if analyses and analyses[0].one.fault:
            self.lines.append(Line(f"Not run: {analyses[0].one.fault}.", depth))
        elif len(parts) == 1 and head is not None and (parts[0].is_count or analyses[0].is_test):
            self._fill(head, analyses[0], parts[0], key)
        else:
            are_several = len(analyses) > 1
            for placed, name in zip(analyses, _told_apart(analyses), strict=True):
                if are_several:
                    self.lines.append(Line(name, depth))
                for part in together(placed.one):
                    self.lines.append(line := Line(part.label, depth + are_several))
                    self._fill(line, placed, part, key)

    def _add_tests(self, run: list[Placed], key: Cell, head: Line, is_shown: bool) -> None:
        """P-values go on the group's own line, which is added for them if the group has no label."""
        tests = [test for placed in run for test in placed.tests if key in self._rows_of(test)]
        if tests and not is_shown:
            self.lines.append(head)
        for test in tests:
            for part in together(test.one):
                self._fill(head, test, part, key)

    def _fill(self, line: Line, placed: Placed, part: Together, key: Cell) -> None:
        analysed = placed.one
        for column, cell in self._rows_of(placed)[key].items():
            names = [group_name(self.event, member) for member in analysed.compared]
            if placed.is_test:
                between = f"\n{' vs. '.join(names)}" if 1 < len(names) < self.groups else ""
                place: Member | str = f"{part.label}{between}"
            else:  # an estimate against the first group stands under the second
                place = column or (analysed.compared[-1] if analysed.compared else "Total")
            self.columns += [place] * (place not in self.columns)
            about = "; ".join([analysed.analysis.id, *(group_name(self.event, member) for member in cell)])
            entry = Entry(part.text(cell, self.is_shell), about, analysis_node(self.event, analysed.analysis, cell))
            number = self.columns.index(place)
            if number in line.entries:  # two tests of one row
                entry.text = f"{line.entries[number].text}; {entry.text}"
            line.entries[number] = entry
