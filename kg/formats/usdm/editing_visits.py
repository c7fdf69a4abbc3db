"""The changed visits of a sketch, made in the main timeline: their order, their encounters and their timings."""

from itertools import pairwise

from kg.errors import InputError
from kg.files.documents import Node
from kg.files.values import one_of
from kg.formats.usdm import codes, durations
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Encounter,
    ScheduledActivityInstance,
    ScheduledDecisionInstance,
    ScheduleTimeline,
    ScheduleTimelineExit,
    Timing,
)
from kg.formats.usdm.editing_rows import Edit, Rows, rename, reordered
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.sketch import RELATIONS, main_instances, main_timeline, named_by, timing_of
from kg.formats.usdm.usdm import Maker, activity_instances

Instances = list[ScheduledActivityInstance]


def edit_visits(design: Design, rows: Rows) -> None:
    before = main_instances(design)
    edits = rows.of("visits", ScheduledActivityInstance)
    timeline = main_timeline(design)
    if not timeline and edits:
        timeline = rows.make(ScheduleTimeline, name="Main timeline", mainTimeline=True, entryCondition="")
        design.design.scheduleTimelines.append(timeline)
    if not timeline:
        return
    encounters = {encounter.id: encounter for encounter in design.encounters}
    for edit in edits:
        _edit_visit(design, rows, timeline, encounters, edit)
    after = [instance for instance, _, _ in edits]
    anchors = [row for _, row, _ in edits if (row.text("relation") or "").casefold() == "anchor"]
    if len(anchors) > 1 and any("relation" in changed for _, _, changed in edits):
        raise anchors[1].fault("only one visit can be the anchor", "relation")
    if [instance.id for instance in before] != [instance.id for instance in after]:
        _relink(design, rows, timeline, before, after)
        _order_encounters(design, rows, encounters, before, after)


def _edit_visit(
    design: Design,
    rows: Rows,
    timeline: ScheduleTimeline,
    encounters: dict[Id, Encounter],
    edit: Edit[ScheduledActivityInstance],
) -> None:
    (instance, row, changed), make = edit, rows.make
    named = named_by(design, instance)
    if "id" in changed:
        named.append(visit := make(Encounter, type=codes.listed(make, "encounter", "visit")))
        instance.encounterId, encounters[visit.id] = visit.id, visit
        timeline.instances.append(instance)
    if "name" in changed:
        for part in named:
            rename(part, row.required("name"))
    if (epoch := row.text("epoch")) or "epoch" in changed:
        instance.epochId = epoch and rows.id("epochs", row, "epoch", epoch)
    _time(design, rows, timeline, encounters.get(instance.encounterId), edit)


def _time(
    design: Design,
    rows: Rows,
    timeline: ScheduleTimeline,
    visit: Encounter | None,
    edit: Edit[ScheduledActivityInstance],
) -> None:
    instance, row, changed = edit
    timing, relation = timing_of(design, instance), row.value("relation", one_of(list(RELATIONS.values())))
    is_relative = relation in ("after", "before")
    other = row.text("from")
    if is_relative and not design.get(other, ScheduledDecisionInstance):
        other = rows.id("visits", row, "from", row.required("from"))
    if not changed & {"offset", "relation", "from", "window"}:
        return
    if not relation:
        if row.text("offset") or row.text("window"):
            raise row.fault("say whether that is before or after another visit", "relation")
        _remove_timing(timeline, visit, timing)
        return
    if not is_relative and row.text("offset"):
        raise row.fault("the anchor is on day 1, and has no offset", "offset")
    timing = timing or _add_timing(rows.make, timeline, visit, instance)
    if is_relative and other == instance.id:
        raise row.fault("a visit cannot count from itself", "from")
    if changed & {"offset", "relation"} or not timing.value:
        _set_offset(rows.make, timing, row, relation if is_relative else None)
    timing.relativeToScheduledInstanceId = other if is_relative else instance.id
    if "window" in changed:
        _set_window(timing, row)


def _remove_timing(timeline: ScheduleTimeline, visit: Encounter | None, timing: Timing | None) -> None:
    timeline.timings = [other for other in timeline.timings if other is not timing]
    if visit and timing and visit.scheduledAtId == timing.id:
        visit.scheduledAtId = None


def _add_timing(
    make: Maker, timeline: ScheduleTimeline, visit: Encounter | None, instance: ScheduledActivityInstance
) -> Timing:
    timing = make(Timing, name=f"Timing of {title(instance)}", relativeFromScheduledInstanceId=instance.id)
    timing.relativeToFrom = codes.listed(make, "timing ends", "S2S")
    timeline.timings.append(timing)
    if visit and not visit.scheduledAtId:
        visit.scheduledAtId = timing.id
    return timing


def _set_offset(make: Maker, timing: Timing, row: Node, direction: str | None) -> None:
    """`direction` is before or after. The anchor has none."""
    timing.value = row.converted("offset", lambda: durations.to_iso(row.required("offset"))) if direction else "P0D"
    timing.type = codes.listed(make, "timing", direction or "fixed")
    timing.valueLabel = durations.in_words(timing.value)


def _set_window(timing: Timing, row: Node) -> None:
    timing.windowLower, timing.windowUpper = row.value("window", durations.to_window) or (None, None)
    timing.windowLabel = row.text("window")


def _relink(design: Design, rows: Rows, timeline: ScheduleTimeline, before: Instances, after: Instances) -> None:
    """A decision stays behind the visit that leads to it. Where the path branches, the rows cannot reorder it."""
    if not after:
        raise InputError("the schedule needs at least one visit")
    followed = dict(pairwise([*(instance.id for instance in before), None]))
    for instance, following in zip(after, [*(instance.id for instance in after[1:]), None], strict=True):
        if following != (was := followed.get(instance.id, "")):
            _lead_to(design, rows.make, timeline, instance, was, following)
    for instance in before:
        if rows.is_removed(instance.id) and design.get(instance.defaultConditionId, ScheduledDecisionInstance):
            raise InputError(f"{title(instance)} leads to a decision, so it cannot be removed here")
    if isinstance(design.get(timeline.entryId) or after[0], ScheduledActivityInstance):
        timeline.entryId = after[0].id
    timeline.instances = [instance for instance in timeline.instances if not rows.is_removed(instance.id)]
    timeline.timings = [
        timing for timing in timeline.timings if not rows.is_removed(timing.relativeFromScheduledInstanceId)
    ]


def _lead_to(
    design: Design, make: Maker, timeline: ScheduleTimeline, instance: ScheduledActivityInstance, was: Id, following: Id
) -> None:
    """Lets the path go on from a visit to `following`, or to the exit, where it went to `was`."""
    last = design.get(instance.defaultConditionId, ScheduledDecisionInstance) or instance
    if (last.defaultConditionId or None) != (was or None) or not (following or last is instance):
        raise InputError(f"the timeline branches after {title(instance)}, so what follows it cannot be changed here")
    last.defaultConditionId = following
    if last is instance:
        if not (following or timeline.exits):
            timeline.exits.append(make(ScheduleTimelineExit))
        instance.timelineExitId = None if following else timeline.exits[0].id


def _order_encounters(
    design: Design, rows: Rows, encounters: dict[Id, Encounter], before: Instances, after: Instances
) -> None:
    """Those of other timelines stay behind the one that they followed."""
    timelines = design.design.scheduleTimelines
    used = {instance.encounterId for instance in activity_instances(timelines)}
    timings = {timing.id for timeline in timelines for timing in timeline.timings}
    order = list(dict.fromkeys(instance.encounterId for instance in after if instance.encounterId in encounters))
    of_main, position = {instance.encounterId for instance in before}, 0
    for visit in design.encounters:
        id = visit.id
        if id not in order and (id in used or id not in of_main):
            order.insert(position, id)
        if id in order:
            position = order.index(id) + 1
            visit.scheduledAtId = visit.scheduledAtId if visit.scheduledAtId in timings else None
    design.design.encounters = reordered(design.encounters, [encounters[id] for id in order], design.design.encounters)
