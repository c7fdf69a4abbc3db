"""The schedule of activities: a grid for each timeline, at one of three levels, with footnotes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kg.formats.usdm.collected import Collected
from kg.formats.usdm.model import Json
from kg.formats.usdm.outline import Design, plain_text, title
from kg.formats.usdm.timing import Point, points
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
        self._conditions = design.version["conditions"]
        self._scheduled = {id for t in design.timelines for one in t["instances"] for id in one.get("activityIds", ())}
        self.grids = list(map(self._grid, design.timelines))

    @property
    def footnotes(self) -> list[tuple[str, str]]:
        return [(letter, text) for text, letter in self._letters.items()]

    def _note(self, text: str) -> str:
        number, text = len(self._letters), f"{self._member}: {text}" if self._member else text
        return self._letters.setdefault(text, chr(ord("a") + number % 26) * (number // 26 + 1))

    def _noted(self, one: Json) -> list[str]:
        return [self._note(plain_text(note["text"])) for note in one.get("notes", ()) if note["text"]]

    def _grid(self, timeline: Json) -> Grid:
        every = points(self.design, timeline)
        shown = [point for point in every if not point.is_decision]
        columns = [self._column(point, every, bool(timeline["mainTimeline"])) for point in shown]
        children = {id for activity in self.design.activities for id in activity["childIds"]}
        tops = [one for one in self.design.activities if one["id"] not in children]
        reached = {one["id"] for top in tops for one in self._under(top)}
        for one in (one for one in self.design.activities if one["id"] not in reached):  # groups that form a circle
            tops.append(one)
            reached |= {member["id"] for member in self._under(one)}
        lines = [line for top in tops for line in self._lines(top, "", shown, [], timeline is self.design.timelines[0])]
        return Grid(title(timeline), timeline["entryCondition"] or "", bool(timeline["mainTimeline"]), columns, lines)

    def _under(self, activity: Json) -> list[Json]:
        found = [activity]
        for one in found:
            found += [member for member in self.design.each(one["childIds"], "Activity") if member not in found]
        return found

    def _column(self, point: Point, every: list[Point], is_main: bool) -> Column:
        design, instance = self.design, point.instance
        own = {instance["id"], point.encounter and point.encounter["id"]} - {None}
        about = (
            c
            for c in self._conditions
            if own & set(c["appliesToIds"]) or (own & set(c["contextIds"]) and not c["appliesToIds"])
        )
        notes = [self._note(design.text(condition)) for condition in about]
        notes += self._noted(point.encounter or {}) + self._follows(instance)
        for decision in (
            p.instance for p in every if p.is_decision and p.instance["id"] == instance["defaultConditionId"]
        ):
            ways = [
                f"if {plain_text(c['condition'])}, to {title(design.get(c['conditionTargetId']))}"
                for c in decision["conditionAssignments"]
            ]
            usual = title(design.get(decision["defaultConditionId"])) or "the end"
            notes.append(self._note(f"Then {'; '.join(ways)}; otherwise to {usual}."))
        day = "" if point.day is None or not is_main else str(point.day)
        return Column(title(instance), title(point.encounter), title(point.epoch), day, point.when, point.window, notes)

    def _follows(self, one: Json) -> list[str]:
        timeline = self.design.get(one["timelineId"], "ScheduleTimeline")
        return [self._note(f"See the timeline {title(timeline)}.")] if timeline else []

    def _lines(self, activity: Json, group: str, shown: list[Point], above: list[Json], is_first: bool) -> list[Line]:
        """The first grid also has the activities that no timeline schedules, so that none goes unseen."""
        design, name = self.design, title(activity)
        members = [
            one for one in design.activities if one["id"] in activity["childIds"] and one not in (*above, activity)
        ]
        marked = [n for n, point in enumerate(shown) if activity["id"] in point.instance["activityIds"]]
        self._member = member = name if above and self.level == "protocol" else ""
        line = self._line("group" if members else "activity", activity, marked, shown)
        line.group, line.activity = (name, "") if members else (group, name)
        inner = [
            found for one in members for found in self._lines(one, group or name, shown, [*above, activity], is_first)
        ]
        self._member = member
        if not (marked or inner or (is_first and not members and activity["id"] not in self._scheduled)):
            return []
        line.notes += self._footnotes(activity, None) + self._noted(activity) + self._follows(activity)
        line.links = [(node, title(one)) for one in design.concepts(activity) if (node := _node(one))]
        if self.level == "protocol":
            for found in inner:
                line.notes += [note for note in found.notes if note not in line.notes]
                for column, notes in found.marks.items():
                    line.marks[column] = list(dict.fromkeys([*line.marks.get(column, ()), *notes]))
            return [line]
        return [line, *(self._parts(activity, line, marked, shown) if self.level == "operational" else ()), *inner]

    def _line(self, kind: str, one: Json, marked: list[int], shown: list[Point]) -> Line:
        return Line(kind, title(one), marks={column: self._footnotes(one, shown[column]) for column in marked})

    def _footnotes(self, one: Json, point: Point | None) -> list[str]:
        """Of a row, or of one of its cells. A condition's context is a point in time, or the activity of a concept."""
        own = {one["id"]} if self.level == "operational" else {one["id"], *(part["id"] for part in self._within(one))}
        found = []
        for condition in (c for c in self._conditions if own & set(c["appliesToIds"])):
            times = {id for id in condition["contextIds"] if not self.design.get(id, "Activity")}
            here = {point.instance["id"], point.instance["encounterId"]} & times if point else not times
            if here:
                found.append(self._note(self.design.text(condition)))
        return found

    def _within(self, activity: Json) -> list[Json]:
        if "definedProcedures" not in activity:
            return []
        surrogates = self.design.each(activity["bcSurrogateIds"], "BiomedicalConceptSurrogate")
        return [*self.design.concepts(activity), *surrogates, *activity["definedProcedures"]]

    def _parts(self, activity: Json, above: Line, marked: list[int], shown: list[Point]) -> Iterator[Line]:
        kinds = {"BiomedicalConcept": "concept", "BiomedicalConceptSurrogate": "surrogate", "Procedure": "procedure"}
        for one in self._within(activity):
            line = self._line(kinds[one["instanceType"]], one, marked, shown)
            line.group, line.activity, line.notes = (
                above.group,
                above.name,
                self._footnotes(one, None) + self._noted(one),
            )
            line.links = [(node, title(one))] if (node := _node(one)) else []
            if specialization := self.collected.of.get(one["id"]):
                line.specialization = f"{specialization.domain}.{specialization.id}"
                line.variables = "; ".join(
                    f"{v.name} = {', '.join(v.values)}" if v.values else v.name for v in specialization.variables
                )
            else:
                line.variables = "; ".join(title(p) for p in one.get("properties", ()) if p["isEnabled"])
            yield line


def _node(concept: Json) -> str | None:
    if "_specialization" in concept:
        return iri("sdtm", concept["_specialization"])
    return iri("bc", concept["_concept"]) if "_concept" in concept else None
