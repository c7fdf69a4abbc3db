"""When each point of a timeline falls, counted from its anchor."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from kg.formats.usdm import codes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Encounter,
    ScheduledActivityInstance,
    ScheduledDecisionInstance,
    ScheduledInstance,
    ScheduleTimeline,
    StudyEpoch,
    Timing,
)
from kg.formats.usdm.durations import in_days, in_words
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.usdm import encounter_id

AFTER, BEFORE, FIXED = codes.terms("timing")


@dataclass(frozen=True)
class Point:
    """A scheduled instance. `offset` is in days from the anchor, where that is known."""

    instance: ScheduledInstance
    encounter: Encounter | None
    epoch: StudyEpoch | None
    anchored: bool
    offset: Fraction | None
    when: str
    window: str

    @property
    def day(self) -> int | None:
        """The anchor is on day 1, and the day before it is -1."""
        return None if self.offset is None else math.floor(self.offset) + (self.offset >= 0)

    @property
    def is_decision(self) -> bool:
        return isinstance(self.instance, ScheduledDecisionInstance)

    @property
    def activity_ids(self) -> list[Id]:
        return self.instance.activityIds if isinstance(self.instance, ScheduledActivityInstance) else []


def points(design: Design, timeline: ScheduleTimeline) -> list[Point]:
    timings = {timing.relativeFromScheduledInstanceId: timing for timing in reversed(timeline.timings)}
    placed = []
    for instance in _path(timeline):
        timing = timings.get(instance.id)
        encounter, epoch = (
            design.get(encounter_id(instance), Encounter),
            design.get(instance.epochId, StudyEpoch),
        )
        placed.append(
            Point(instance, encounter, epoch, *_offset(instance.id, timings), _when(design, timing), _window(timing))
        )
    return placed


def first_points(design: Design) -> dict[Id, Point]:
    """Each encounter's first point, by the encounter's id. Only those of the main timeline have a study day."""
    first: dict[Id, Point] = {}
    for timeline in design.timelines:
        for point in points(design, timeline):
            if point.encounter:
                first.setdefault(point.encounter.id, point if timeline.mainTimeline else replace(point, offset=None))
    return first


def _path(timeline: ScheduleTimeline) -> list[ScheduledInstance]:
    """From the entry along the default path; a branch follows the decision that leads to it."""
    by_id = {listed.id: listed for listed in reversed(timeline.instances)}
    path: dict[int, ScheduledInstance] = {}
    waiting = [timeline.entryId]
    while waiting:
        instance = by_id.get(waiting.pop())
        if instance and id(instance) not in path:
            path[id(instance)] = instance
            waiting.append(instance.defaultConditionId)
            if isinstance(instance, ScheduledDecisionInstance):
                waiting += [way.conditionTargetId for way in instance.conditionAssignments]
    return [*path.values(), *(instance for instance in timeline.instances if id(instance) not in path)]


def direction(timing: Timing) -> str | None:
    code = codes.code_of(timing.type)
    return code if code in (AFTER, BEFORE, FIXED) else codes.find("timing", codes.decode_of(timing.type))


def _offset(instance: Id, timings: dict[Id, Timing]) -> tuple[bool, Fraction | None]:
    offset: Fraction | None = Fraction()
    for _ in range(len(timings)):  # no more steps than that, but in a circle
        timing = timings.get(instance)
        if not timing or direction(timing) in (FIXED, None):
            return (True, offset) if timing and direction(timing) else (False, None)
        step = in_days(timing.value)
        offset = None if offset is None or step is None else offset + (step if direction(timing) == AFTER else -step)
        instance = timing.relativeToScheduledInstanceId
    return False, None


def _when(design: Design, timing: Timing | None) -> str:
    if not timing or direction(timing) in (FIXED, None):
        return ""
    other = design.get(timing.relativeToScheduledInstanceId)
    name = title(design.get(encounter_id(other), Encounter) or other) if other else "?"
    if in_days(timing.value) == 0:
        return f"At {name}"
    return f"{in_words(timing.value)} {'after' if direction(timing) == AFTER else 'before'} {name}"


def _window(timing: Timing | None) -> str:
    lower, upper = (timing.windowLower, timing.windowUpper) if timing else (None, None)
    if not (lower or upper):
        return timing.windowLabel or "" if timing else ""
    early, late = ("0" if in_days(side) == 0 else in_words((side or "0").lstrip("-")) for side in (lower, upper))
    return (
        "0" if early == late == "0" else f"±{early}" if early == late else f"-{early} to +{late}".replace("-0 ", "0 ")
    )
