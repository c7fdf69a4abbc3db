"""The schedule of activities: a grid for each timeline, at one of three levels, with footnotes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kg.formats.usdm.classes import (
    Activity,
    BiomedicalConcept,
    BiomedicalConceptSurrogate,
    CommentAnnotation,
    Procedure,
    ScheduledActivityInstance,
    ScheduledDecisionInstance,
    ScheduleTimeline,
    UsdmObject,
)
from kg.formats.usdm.collected import Collected
from kg.formats.usdm.outline import Design, plain_text, title
from kg.formats.usdm.timing import Point, points
from kg.formats.usdm.usdm import activity_instances, encounter_id, kind_of
from kg.rdf.names import iri

LEVELS = ("protocol", "detailed", "operational")


@dataclass
class Line:
    """A row. `marks` has, for each column that it is marked in, that cell's footnotes."""

    kind: str
    name: str
    group: str = ""
    activity: str = ""
    marks: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    links: list[tuple[str, str]] = field(default_factory=list)  # the IRI and name of each of its concepts
    specialization: str = ""
    variables: str = ""


@dataclass
class Column:
    name: str
    visit: str
    epoch: str
    day: str
    when: str
    window: str
    notes: list[str]


@dataclass
class Grid:
    name: str
    entry: str
    is_main: bool
    columns: list[Column]
    lines: list[Line]


class Schedule:
    def __init__(self, design: Design, level: str, collected: Collected | None = None) -> None:
        """`collected` is for the operational level."""
        self.design, self.level, self.collected = design, level, collected or Collected()
        self._letters: dict[str, str] = {}
        self._member = ""  # the activity whose footnotes go on its group's row
        self._conditions = design.version.conditions
        self._scheduled = {id for instance in activity_instances(design.timelines) for id in instance.activityIds}
        self.grids = list(map(self._grid, design.timelines))

    @property
    def footnotes(self) -> list[tuple[str, str]]:
        return [(letter, text) for text, letter in self._letters.items()]

    def _note(self, text: str) -> str:
        number, text = len(self._letters), f"{self._member}: {text}" if self._member else text
        return self._letters.setdefault(text, chr(ord("a") + number % 26) * (number // 26 + 1))

    def _noted(self, notes: list[CommentAnnotation]) -> list[str]:
        return [self._note(plain_text(note.text)) for note in notes if note.text]

    def _grid(self, timeline: ScheduleTimeline) -> Grid:
        every = points(self.design, timeline)
        shown = [point for point in every if not point.is_decision]
        columns = [self._column(point, every, bool(timeline.mainTimeline)) for point in shown]
        children = {id for activity in self.design.activities for id in activity.childIds}
        tops = [activity for activity in self.design.activities if activity.id not in children]
        reached = {activity.id for top in tops for activity in self._under(top)}
        for activity in self.design.activities:
            if activity.id not in reached:  # groups that form a circle
                tops.append(activity)
                reached |= {member.id for member in self._under(activity)}
        lines = [line for top in tops for line in self._lines(top, "", shown, [], timeline is self.design.timelines[0])]
        return Grid(title(timeline), timeline.entryCondition or "", bool(timeline.mainTimeline), columns, lines)

    def _under(self, activity: Activity) -> list[Activity]:
        activities = [activity]
        for group in activities:
            activities += [member for member in self.design.each(group.childIds, Activity) if member not in activities]
        return activities

    def _column(self, point: Point, every: list[Point], is_main: bool) -> Column:
        design, instance = self.design, point.instance
        ids = {instance.id, point.encounter.id if point.encounter else None} - {None}
        about = (
            c for c in self._conditions if ids & set(c.appliesToIds) or (ids & set(c.contextIds) and not c.appliesToIds)
        )
        notes = [self._note(design.text(condition)) for condition in about]
        if point.encounter:
            notes += self._noted(point.encounter.notes)
        if isinstance(instance, ScheduledActivityInstance):
            notes += self._follows(instance)
        for decision in (other.instance for other in every):
            if not isinstance(decision, ScheduledDecisionInstance) or decision.id != instance.defaultConditionId:
                continue
            ways = [
                f"if {plain_text(c.condition)}, to {title(design.get(c.conditionTargetId))}"
                for c in decision.conditionAssignments
            ]
            usual = title(design.get(decision.defaultConditionId)) or "the end"
            notes.append(self._note(f"Then {'; '.join(ways)}; otherwise to {usual}."))
        day = "" if point.day is None or not is_main else str(point.day)
        return Column(title(instance), title(point.encounter), title(point.epoch), day, point.when, point.window, notes)

    def _follows(self, starter: Activity | ScheduledActivityInstance) -> list[str]:
        timeline = self.design.get(starter.timelineId, ScheduleTimeline)
        return [self._note(f"See the timeline {title(timeline)}.")] if timeline else []

    def _lines(
        self, activity: Activity, group: str, shown: list[Point], above: list[Activity], is_first: bool
    ) -> list[Line]:
        """The first grid also has the activities that no timeline schedules, so that none goes unseen."""
        design, name = self.design, title(activity)
        members = self._members(activity, above)
        marked = [n for n, point in enumerate(shown) if activity.id in point.activity_ids]
        self._member = member = name if above and self.level == "protocol" else ""
        line = self._line("group" if members else "activity", activity, marked, shown)
        line.group, line.activity = (name, "") if members else (group, name)
        inner = [
            inner_line
            for child in members
            for inner_line in self._lines(child, group or name, shown, [*above, activity], is_first)
        ]
        self._member = member
        if not (marked or inner or (is_first and not members and activity.id not in self._scheduled)):
            return []
        line.notes += self._footnotes(activity, None) + self._noted(activity.notes) + self._follows(activity)
        line.links = _links(design.concepts(activity))
        if self.level == "protocol":
            _fold_into(line, inner)
            return [line]
        return [line, *(self._parts(activity, line, marked, shown) if self.level == "operational" else ()), *inner]

    def _members(self, group: Activity, above: list[Activity]) -> list[Activity]:
        """In the design's order, without those that would close a circle."""
        return [
            member for member in self.design.activities if member.id in group.childIds and member not in (*above, group)
        ]

    def _line(self, kind: str, subject: UsdmObject, marked: list[int], shown: list[Point]) -> Line:
        return Line(kind, title(subject), marks={column: self._footnotes(subject, shown[column]) for column in marked})

    def _footnotes(self, subject: UsdmObject, point: Point | None) -> list[str]:
        """Of a row, or of one of its cells. A condition's context is a point in time, or the activity of a concept."""
        ids = (
            {subject.id} if self.level == "operational" else {subject.id, *(part.id for part in self._within(subject))}
        )
        letters = []
        for condition in (c for c in self._conditions if ids & set(c.appliesToIds)):
            times = {id for id in condition.contextIds if not self.design.get(id, Activity)}
            here = {point.instance.id, encounter_id(point.instance)} & times if point else not times
            if here:
                letters.append(self._note(self.design.text(condition)))
        return letters

    def _within(self, activity: UsdmObject) -> list[BiomedicalConcept | BiomedicalConceptSurrogate | Procedure]:
        if not isinstance(activity, Activity):
            return []
        surrogates = self.design.each(activity.bcSurrogateIds, BiomedicalConceptSurrogate)
        return [*self.design.concepts(activity), *surrogates, *activity.definedProcedures]

    def _parts(self, activity: Activity, above: Line, marked: list[int], shown: list[Point]) -> Iterator[Line]:
        kinds = {"BiomedicalConcept": "concept", "BiomedicalConceptSurrogate": "surrogate", "Procedure": "procedure"}
        for part in self._within(activity):
            line = self._line(kinds[kind_of(part)], part, marked, shown)
            line.group, line.activity, line.notes = (
                above.group,
                above.name,
                self._footnotes(part, None) + self._noted(part.notes),
            )
            line.links = _links([part]) if isinstance(part, BiomedicalConcept) else []
            if specialization := self.collected.of.get(part.id):
                line.specialization = f"{specialization.domain}.{specialization.id}"
                line.variables = "; ".join(
                    f"{v.name} = {', '.join(v.values)}" if v.values else v.name for v in specialization.variables
                )
            elif isinstance(part, BiomedicalConcept):
                line.variables = "; ".join(title(property) for property in part.properties if property.isEnabled)
            yield line


def _fold_into(group: Line, members: list[Line]) -> None:
    """Gives a group's row the marks and footnotes of its members."""
    for member in members:
        group.notes += [note for note in member.notes if note not in group.notes]
        for column, notes in member.marks.items():
            group.marks[column] = list(dict.fromkeys([*group.marks.get(column, ()), *notes]))


def _links(concepts: list[BiomedicalConcept]) -> list[tuple[str, str]]:
    links = []
    for concept in concepts:
        if link := concept.trialkg.specialization:
            links.append((iri("sdtm", link.id), title(concept)))
        elif link := concept.trialkg.concept:
            links.append((iri("bc", link.id), title(concept)))
    return links
