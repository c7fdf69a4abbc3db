"""The changed visits of a sketch, made in the main timeline: their order, their encounters and their timings."""

from itertools import pairwise

from kg.errors import InputError
from kg.files.documents import Node
from kg.files.values import one_of
from kg.formats.usdm import codes, durations
from kg.formats.usdm.editing_rows import Rows, rename
from kg.formats.usdm.model import Json
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.sketch import RELATIONS, main_points, main_timeline, named_by, timing_of
from kg.formats.usdm.usdm import kind_of


def edit_visits(design: Design, rows: Rows) -> None:
    before, make = [point.instance for point in main_points(design)], rows.make
    found = rows.of("visits", "ScheduledActivityInstance")
    timeline = main_timeline(design)
    if not timeline and found:
        timeline = make("ScheduleTimeline", name="Main timeline", mainTimeline=True, entryCondition="")
        design.design["scheduleTimelines"].append(timeline)
    if not timeline:
        return
    encounters = {one["id"]: one for one in design.encounters}
    for instance, row, changed in found:
        named = named_by(design, instance)
        if "id" in changed:
            named.append(visit := make("Encounter", type=codes.listed(make, "encounter", "visit")))
            instance["encounterId"], encounters[visit["id"]] = visit["id"], visit
            timeline["instances"].append(instance)
        for one in named if "name" in changed else ():
            rename(one, row.required("name"))
        if (epoch := row.text("epoch")) or "epoch" in changed:
            instance["epochId"] = epoch and rows.id("epochs", row, "epoch", epoch)
        _time(design, rows, timeline, encounters.get(instance["encounterId"]), (instance, row, changed))
    after = [instance for instance, _, _ in found]
    anchors = [row for _, row, _ in found if (row.text("relation") or "").casefold() == "anchor"]
    if len(anchors) > 1 and any("relation" in changed for _, _, changed in found):
        raise anchors[1].fault("only one visit can be the anchor", "relation")
    if [one["id"] for one in before] != [one["id"] for one in after]:
        _relink(design, rows, timeline, before, after)
        _order_encounters(design, rows, encounters, before, after)


def _time(design: Design, rows: Rows, timeline: Json, visit: Json | None, found: tuple[Json, Node, set[str]]) -> None:
    (instance, row, changed), make = found, rows.make
    timing, relation = timing_of(design, instance), row.value("relation", one_of(list(RELATIONS.values())))
    is_relative = relation in ("after", "before")
    other = (
        rows.id("visits", row, "from", row.required("from"))
        if is_relative and not design.get(row.text("from"), "ScheduledDecisionInstance")
        else row.text("from")
    )
    if not changed & {"offset", "relation", "from", "window"}:
        return
    if not relation:
        if row.text("offset") or row.text("window"):
            raise row.fault("say whether that is before or after another visit", "relation")
        timeline["timings"] = [one for one in timeline["timings"] if one is not timing]
        if visit and timing and visit["scheduledAtId"] == timing["id"]:
            visit["scheduledAtId"] = None
        return
    if not is_relative and row.text("offset"):
        raise row.fault("the anchor is on day 1, and has no offset", "offset")
    if not timing:
        timing = make("Timing", name=f"Timing of {title(instance)}", relativeFromScheduledInstanceId=instance["id"])
        timing["relativeToFrom"] = codes.listed(make, "timing ends", "S2S")
        timeline["timings"].append(timing)
        if visit and not visit["scheduledAtId"]:
            visit["scheduledAtId"] = timing["id"]
    if is_relative and other == instance["id"]:
        raise row.fault("a visit cannot count from itself", "from")
    if changed & {"offset", "relation"} or not timing["value"]:
        value = row.converted("offset", lambda: durations.to_iso(row.required("offset"))) if is_relative else "P0D"
        kind = codes.listed(make, "timing", relation if is_relative else "fixed")
        timing |= {"type": kind, "value": value, "valueLabel": durations.in_words(value)}
    timing["relativeToScheduledInstanceId"] = other if is_relative else instance["id"]
    if "window" in changed:
        early, late = row.value("window", durations.to_window) or (None, None)
        timing |= {"windowLower": early, "windowUpper": late, "windowLabel": row.text("window")}


def _relink(design: Design, rows: Rows, timeline: Json, before: list[Json], after: list[Json]) -> None:
    """A decision stays behind the visit that leads to it. Where the path branches, the rows cannot reorder it."""
    if not after:
        raise InputError("the schedule needs at least one visit")
    followed = dict(pairwise([*(one["id"] for one in before), None]))
    for instance, following in pairwise([*after, None]):
        assert instance
        wanted, was = following and following["id"], followed.get(instance["id"], "")
        if wanted == was:
            continue
        last = design.get(instance["defaultConditionId"], "ScheduledDecisionInstance") or instance
        if (last["defaultConditionId"] or None) != (was or None) or not (wanted or last is instance):
            raise InputError(
                f"the timeline branches after {title(instance)}, so what follows it cannot be changed here"
            )
        last["defaultConditionId"] = wanted
        if last is instance:
            if not (wanted or timeline["exits"]):
                timeline["exits"].append(rows.make("ScheduleTimelineExit"))
            instance["timelineExitId"] = None if wanted else timeline["exits"][0]["id"]
    gone = [one for one in before if rows.is_removed(one["id"])]
    for one in (one for one in gone if design.get(one["defaultConditionId"], "ScheduledDecisionInstance")):
        raise InputError(f"{title(one)} leads to a decision, so it cannot be removed here")
    if kind_of(design.get(timeline["entryId"]) or after[0]) == "ScheduledActivityInstance":
        timeline["entryId"] = after[0]["id"]
    timeline["instances"] = [one for one in timeline["instances"] if not rows.is_removed(one["id"])]
    timeline["timings"] = [
        one for one in timeline["timings"] if not rows.is_removed(one["relativeFromScheduledInstanceId"])
    ]


def _order_encounters(
    design: Design, rows: Rows, encounters: dict[str, Json], before: list[Json], after: list[Json]
) -> None:
    """Those of other timelines stay behind the one that they followed."""
    timelines = design.design["scheduleTimelines"]
    used = {one.get("encounterId") for timeline in timelines for one in timeline["instances"]}
    timings = {one["id"] for timeline in timelines for one in timeline["timings"]}
    order = list(dict.fromkeys(one["encounterId"] for one in after if one["encounterId"] in encounters))
    of_main, position = {one["encounterId"] for one in before}, 0
    for id, visit in ((one["id"], one) for one in design.encounters):
        if id not in order and (id in used or id not in of_main):
            order.insert(position, id)
        if id in order:
            position = order.index(id) + 1
            visit["scheduledAtId"] = visit["scheduledAtId"] if visit["scheduledAtId"] in timings else None
    rows.order(design.design, "encounters", design.encounters, [encounters[id] for id in order])
