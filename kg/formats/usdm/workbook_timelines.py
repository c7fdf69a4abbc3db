"""The timeline sheets of a USDM workbook, with their activities, timings and conditions."""

import re
from collections.abc import Sequence

from kg.errors import InputError
from kg.files.tables import Row, column_key
from kg.files.workbooks import Lines
from kg.formats.usdm import durations
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Activity,
    BiomedicalConcept,
    Condition,
    ConditionAssignment,
    Procedure,
    ScheduledActivityInstance,
    ScheduledDecisionInstance,
    ScheduledInstance,
    ScheduleTimeline,
    ScheduleTimelineExit,
    StudyDesign,
    StudyVersion,
    Timing,
)
from kg.formats.usdm.trialkg_data import ConceptData, ConceptRequest
from kg.formats.usdm.usdm import chain
from kg.formats.usdm.workbook_cells import Book, Keyed, members

_INSTANCES = ("ScheduledActivityInstance", "ScheduledDecisionInstance")
_FIRST = 3  # the column of the first point in time


class Timelines:
    def __init__(self, book: Book, version: StudyVersion, design: StudyDesign) -> None:
        self.book, self.make, self.version, self.design = book, book.make, version, design
        self.described = {
            row.required("name").casefold(): row
            for row in book.rows("studyDesignActivities", "name", prefixes=("activity",))
        }
        self.procedures = {
            row.required("name").casefold(): row
            for row in book.rows("studyDesignProcedures", "name", prefixes=("procedure",))
        }
        self.sheets: dict[str, ScheduleTimeline] = {}
        self.owners: dict[Id, ScheduleTimeline] = {}
        self.listed: set[tuple[Id, str]] = set()

    def read(self, about: Keyed) -> None:
        names = [*about.texts("mainTimeline"), *about.texts("otherTimelines")]
        for name in names:
            if not self.book.has(name):
                raise about.fault(f"there is no sheet {name}", "mainTimeline" if name == names[0] else "otherTimelines")
            head = self.book.keyed(name)
            self.sheets[column_key(name)] = self.make(
                ScheduleTimeline,
                name=head.text("name") or name,
                description=head.text("description"),
                entryCondition=head.text("condition") or "",
                mainTimeline=name == about.text("mainTimeline"),
            )
        for name in names:
            self._timeline(name, self.sheets[column_key(name)])
        self.design.scheduleTimelines = list(self.sheets.values())
        chain(self.design.activities)
        for row in self.book.rows("studyDesignTiming", "name", "from"):
            self._timing(row)
        for row in self.book.rows("studyDesignConditions", "name", "text"):
            context = [
                self.book.id(row, "context", *_INSTANCES, "Activity", name=name)
                for name in members(row.text("context"))
            ]
            kinds = ("Activity", "Procedure", "BiomedicalConcept", *_INSTANCES, "Encounter")
            applies = [self.book.id(row, "appliesTo", *kinds, name=name) for name in members(row.text("appliesTo"))]
            self.version.conditions.append(
                self.book.named(Condition, row, text=row.required("text"), contextIds=context, appliesToIds=applies)
            )

    def _timeline(self, sheet: str, timeline: ScheduleTimeline) -> None:
        book, lines = self.book, self.book.lines(sheet)
        start = next((n for n, (_, cells) in enumerate(lines) if column_key(cells[0]) == "parentactivity"), None)
        if start is None:
            raise InputError("has no row that starts with Parent Activity", book.file, f"sheet {sheet!r}")
        heads = {n: Keyed(book.file, sheet, lines[:start], _FIRST - 1, n) for n in range(_FIRST, len(lines[0][1]))}
        heads = {
            n: head
            for n, head in heads.items()
            if head.text("name") or any(cells[n] for _, cells in lines[start + 1 :])
        }
        instances = self._instances(sheet, heads, timeline)
        self._activity_rows(sheet, lines[start + 1 :], instances)

    def _instances(
        self, sheet: str, heads: dict[int, Keyed], timeline: ScheduleTimeline
    ) -> dict[int, ScheduledInstance]:
        """The points in time, by their columns."""
        book = self.book
        instances: dict[int, ScheduledInstance] = {}
        for n, head in heads.items():
            epoch = book.id(head, "epoch", "StudyEpoch")
            if (head.text("type") or "").casefold() == "decision":
                instances[n] = book.named(ScheduledDecisionInstance, head, epochId=epoch)
            else:
                instances[n] = book.named(ScheduledActivityInstance, head, epochId=epoch)
            self.owners[instances[n].id] = timeline
        if not instances:
            raise InputError("has no point in time", book.file, f"sheet {sheet!r}")
        timeline.instances, timeline.entryId = list(instances.values()), instances[min(instances)].id
        for n, head in heads.items():
            self._ways(head, instances[n], timeline)
        return instances

    def _activity_rows(self, sheet: str, lines: Lines, instances: dict[int, ScheduledInstance]) -> None:
        book, parent = self.book, None
        for number, cells in (line for line in lines if any(line[1])):
            place = f"sheet {sheet!r}, row {number}"
            group, name = (cell if cell != "-" else "" for cell in cells[:2])
            parent = self._activity(group) if group else parent
            if not group and not name:
                raise InputError("names no activity", book.file, place)
            activity = self._activity(name or group)
            if parent and activity is not parent and activity.id not in parent.childIds:
                parent.childIds.append(activity.id)
            for text in re.split(r',(?=\s*"?(?:BC|PR|TL)\s*:)', cells[2], flags=re.IGNORECASE):  # names hold commas too
                self._part(activity, text.replace('"', "").strip(" ,\n"), place)
            self._schedule(activity, cells, instances, place)

    def _schedule(
        self, activity: Activity, cells: Sequence[str], instances: dict[int, ScheduledInstance], place: str
    ) -> None:
        for n, instance in instances.items():
            if cells[n] in ("", "-"):
                continue
            if cells[n].upper() != "X" or not isinstance(instance, ScheduledActivityInstance):
                cause = f"{cells[n]!r} is not an X under a point of the type Activity"
                raise InputError(cause, self.book.file, f"{place}, column {n + 1}")
            instance.activityIds.append(activity.id)

    def _ways(self, head: Keyed, instance: ScheduledInstance, timeline: ScheduleTimeline) -> None:
        if isinstance(instance, ScheduledActivityInstance):
            instance.encounterId = self.book.id(head, "encounter", "Encounter")
            if column_key(head.text("default") or "") == "exit":
                timeline.exits.append(self.make(ScheduleTimelineExit))
                instance.timelineExitId = timeline.exits[-1].id
                return
        instance.defaultConditionId = self.book.id(head, "default", *_INSTANCES)
        if isinstance(instance, ScheduledDecisionInstance):
            for text in head.texts("condition"):
                name, _, condition = (part.strip() for part in text.partition(":"))
                target = self.book.id(head, "condition", *_INSTANCES, name=name)
                instance.conditionAssignments.append(
                    self.make(ConditionAssignment, condition=condition, conditionTargetId=target)
                )

    def _activity(self, name: str) -> Activity:
        if isinstance(known := self.book.find(name, "Activity"), Activity):
            return known
        if row := self.described.get(name.casefold()):
            activity = self.book.named(Activity, row)
        else:
            self.book.register(activity := self.make(Activity, name=name, label=name))
        self.design.activities.append(activity)
        return activity

    def _part(self, activity: Activity, text: str, place: str) -> None:
        match = re.fullmatch(r"(BC|PR|TL)\s*:\s*(.+)", text, re.IGNORECASE | re.DOTALL)
        if text in ("", "-") or (activity.id, text.casefold()) in self.listed:
            return
        self.listed.add((activity.id, text.casefold()))
        kind, name = (match[1].upper(), match[2]) if match else ("", "")
        if kind == "BC":
            request = ConceptRequest(name, place, may_be_surrogate=True)
            self.version.biomedicalConcepts.append(
                concept := self.make(BiomedicalConcept, name=name, trialkg=ConceptData(request=request))
            )
            activity.biomedicalConceptIds.append(concept.id)
            self.book.register(concept)
        elif kind == "PR" and (row := self.procedures.get(name.casefold())):
            coded = next(iter(self.book.external(row, "code")), None) or self.book.code(None, "encounter")
            procedure = self.make(Procedure, procedureType=row.text("type") or "", code=coded, name=row.text("name"))
            procedure.label, procedure.description = row.text("label"), row.text("description")
            activity.definedProcedures.append(procedure)
            self.book.register(procedure)
        elif kind == "TL" and column_key(name) in self.sheets:
            activity.timelineId = self.sheets[column_key(name)].id
        else:
            cause = (
                f"there is no {'procedure' if kind == 'PR' else 'timeline'} {name}"
                if match
                else f"{text!r} starts with none of BC:, PR: and TL:"
            )
            raise InputError(cause, self.book.file, place)

    def _timing(self, row: Row) -> None:
        book = self.book
        for key in ("from", "type", "timingValue"):
            row.required(key)
        start = book.id(row, "from", *_INSTANCES)
        timing = book.named(
            Timing, row, type=book.code(row.text("type"), "timing"), relativeFromScheduledInstanceId=start
        )
        timing.value = row.value("timingValue", durations.to_iso)
        timing.valueLabel = row.text("timingValue")
        timing.relativeToScheduledInstanceId = book.id(row, "to", *_INSTANCES)
        timing.relativeToFrom = book.code(row.text("toFrom") or "S2S", "timing ends")
        if window := row.value("window", durations.to_window):
            timing.windowLower = window[0]
            timing.windowUpper = window[1]
            timing.windowLabel = row.text("window")
        self.owners[start].timings.append(timing)
