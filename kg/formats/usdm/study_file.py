"""A study file, the short YAML that a person writes, as a USDM 4 document."""

import html
import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import TypeVar

from kg.errors import suggestion
from kg.files.documents import Node
from kg.files.values import dotted, to_flag, to_integer
from kg.formats.usdm import codes, durations
from kg.formats.usdm import syntax_templates as wording
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Activity,
    Administration,
    BiomedicalConcept,
    BiomedicalConceptSurrogate,
    Code,
    Condition,
    Duration,
    EligibilityCriterion,
    EligibilityCriterionItem,
    Encounter,
    Endpoint,
    Indication,
    InterventionalStudyDesign,
    Named,
    Objective,
    Organization,
    Quantity,
    Range,
    ScheduledActivityInstance,
    ScheduleTimeline,
    ScheduleTimelineExit,
    StudyArm,
    StudyCell,
    StudyDesignPopulation,
    StudyElement,
    StudyEpoch,
    StudyIdentifier,
    StudyIntervention,
    StudyTitle,
    StudyVersion,
    Timing,
    TransitionRule,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.objectives import Worded, worded
from kg.formats.usdm.outline import transition_rule
from kg.formats.usdm.study_schema import PARTS
from kg.formats.usdm.summary import UNLIMITED, summary_extension
from kg.formats.usdm.trialkg_data import ConceptData, ConceptRequest, DesignData, Pins
from kg.formats.usdm.usdm import Maker, chain
from kg.standards.dates import to_date

N = TypeVar("N", bound=Named)


def is_study_file(node: Node) -> bool:
    return sum(key in node for key in ("study", "arms", "epochs", "elements", "visits")) >= 2


def read_study_file(node: Node, templates: Mapping[str, str]) -> Wrapper:
    """`templates` are those of the sponsor's library."""
    return _Reader(node, templates).read()


def _keys(node: Node, part: str) -> Node:
    known = [key.rstrip("!") for key in PARTS[part]]
    for key in (key for key in node.content if key not in known):
        hint = suggestion(key, known) or f" These are: {', '.join(known)}."
        if part == "criterion text" and len(node.content) == 1:
            hint = " Put a text that holds a colon in quotes."
        raise node.fault(f"{key!r} is not a key here.{hint}", key)
    for key in (key[:-1] for key in PARTS[part] if key.endswith("!") and not node.content.get(key[:-1])):
        raise node.fault(f"{key} is missing", key if key in node else None)
    return node


def _parts(node: Node, key: str, part: str, short: str | None = None) -> Iterator[Node]:
    """`short` is the key that a member given as one text stands for."""
    return (_keys(member, part) for member in node.children(key, short))


class _Named(dict[str, N]):
    """The members of one kind, by their names in any case."""

    def __init__(self, noun: str) -> None:
        self.noun = noun

    def add(self, node: Node, key: str, member: N, longest: int | None = None) -> N:
        name = node.required(key)
        if name.casefold() in self:
            raise node.fault(f"there are two of the {self.noun} {name}", key)
        if longest and len(name.encode()) > longest:
            raise node.fault(f"{name} is longer than {longest} characters", key)
        self[name.casefold()] = member
        return member

    def id(self, node: Node, key: str, name: str) -> Id:
        if name.casefold() not in self:
            hint = suggestion(name, (str(member.name) for member in self.values()))
            raise node.fault(f"there is no {self.noun} {name!r}.{hint}", key)
        return self[name.casefold()].id


class _Reader:
    def __init__(self, node: Node, templates: Mapping[str, str]) -> None:
        self.templates = wording.built_in_templates() | dict(templates)
        self.node, self.make = _keys(node, "study"), Maker()
        self.version = self.make(StudyVersion, versionIdentifier=node.text("version") or "1", rationale="")
        self.design = self.make(InterventionalStudyDesign, name="Design", rationale="")
        self.interventions = _Named[StudyIntervention]("intervention")
        self.epochs, self.elements = _Named[StudyEpoch]("epoch"), _Named[StudyElement]("element")
        self.visits, self.instances = _Named[Encounter]("visit"), _Named[ScheduledActivityInstance]("visit")
        self.activities = _Named[Activity]("activity")
        self.assessments: dict[str, UsdmObject] = {}

    def read(self) -> Wrapper:
        node, design = self.node, self.design
        self.version.studyDesigns = [design]
        self._identity()
        self._population(_keys(node.child("population"), "population"))
        self.version.studyInterventions = list(map(self._intervention, _parts(node, "interventions", "intervention")))
        design.studyInterventionIds = [intervention.id for intervention in self.interventions.values()]
        design.epochs = chain(list(map(self._epoch, _parts(node, "epochs", "period"))))
        design.elements = list(map(self._element, _parts(node, "elements", "element")))
        self._arms()
        self._visits(list(_parts(node, "visits", "visit")))
        self._activities()
        self._criteria()
        self._objectives()
        self._summary(node.child("summary"))
        standards = _keys(node.child("standards"), "standards")
        pins = Pins(
            standards.value("sdtmig", dotted), standards.value("ct", to_date), standards.value("library", to_date)
        )
        document = self.make.document(node.required("study"), self.version)
        document.trialkg = DesignData(
            source_format="Study file", pins=pins, pins_place=standards.place() if standards.content else None
        )
        return document

    def _code(self, node: Node, key: str, name: str) -> Code | None:
        return node.value(key, partial(codes.listed, self.make, name))

    def _rule(self, node: Node, key: str) -> TransitionRule | None:
        return transition_rule(self.make, node.text(key))

    def _codes(self, key: str, name: str) -> list[Code]:
        return [self.node.converted(key, partial(codes.listed, self.make, name, text)) for text in self.node.texts(key)]

    def _identity(self) -> None:
        node, make, design = self.node, self.make, self.design
        for key, kind in (("title", "Official Title"), ("acronym", "Acronym")):
            if text := node.text(key):
                self.version.titles.append(make(StudyTitle, text=text, type=codes.listed(make, "title", kind)))
        issued = [(node.text("sponsor"), "sponsor", node.required("study"))]
        issued += [
            (registration.required("registry"), "registry", registration.required("id"))
            for registration in _parts(node, "registrations", "registration")
        ]
        for name, kind, identifier in issued:
            coded = codes.listed(make, "organization", kind)
            issuer = make(
                Organization, name=name or "Sponsor", label=name, type=coded, identifierScheme="", identifier=""
            )
            self.version.organizations.append(issuer)
            self.version.studyIdentifiers.append(make(StudyIdentifier, text=identifier, scopeId=issuer.id))
        design.studyType, design.model = (
            codes.listed(make, "study type", "interventional"),
            self._code(node, "model", "model"),
        )
        design.studyPhase = make.alias(self._code(node, "phase", "phase"))
        design.blindingSchema = make.alias(self._code(node, "blinding", "blinding"))
        design.subTypes = self._codes("types", "trial type")
        design.intentTypes = self._codes("intent", "intent")
        for key, parameter in (("randomized", "RANDOM"), ("adaptive", "ADAPT")):
            if flag := node.value(key, to_flag):
                design.characteristics.append(codes.listed(make, "characteristic", key))
            elif flag is not None:  # USDM cannot say no
                design.extensionAttributes.append(summary_extension(make, parameter, "N"))
        design.extensionAttributes += [codes.extension(make, "selection", id) for id in node.texts("selections")]
        if text := node.text("indication"):
            design.indications = [make(Indication, name=text, label=text, isRareDisease=False)]

    def _population(self, node: Node) -> None:
        make, size = self.make, node.value("size", to_integer)
        population = make(StudyDesignPopulation, name="Population", description=node.text("description"))
        population.includesHealthySubjects = node.value("healthy", to_flag)
        population.plannedEnrollmentNumber = None if size is None else make(Quantity, value=size)
        population.plannedSex = list(filter(None, [self._code(node, "sex", "sex")]))
        unlimited = (node.text("max_age") or "").casefold() in UNLIMITED
        ages = {
            key: node.value(key, partial(durations.time_quantity, make))
            for key in ("min_age", "max_age")[: 2 - unlimited]
        }
        if ages["min_age"] and ages.get("max_age"):
            population.plannedAge = make(Range, minValue=ages["min_age"], maxValue=ages["max_age"], isApproximate=False)
        else:  # a USDM range has two ends
            for parameter, key in (("AGEMIN", "min_age"), ("AGEMAX", "max_age")):
                if ages.get(key) or (unlimited and key == "max_age"):
                    age = durations.quantity_iso(ages.get(key))
                    self.design.extensionAttributes.append(
                        summary_extension(make, parameter, age, None if age else "PINF")
                    )
        self.design.population = population

    def _intervention(self, node: Node) -> StudyIntervention:
        make, name = self.make, node.required("name")
        intervention = make(StudyIntervention, name=name, label=name, role=self._code(node, "role", "role"))
        intervention.type = self._code(node, "type", "intervention type")
        if any(key in node for key in ("dose", "route", "frequency", "duration")):
            span = make(
                Duration,
                quantity=node.value("duration", partial(durations.time_quantity, make)),
                durationWillVary=False,
            )
            administration = make(
                Administration, name=name, duration=span, dose=node.value("dose", partial(durations.quantity, make))
            )
            administration.route = make.alias(
                node.value("route", partial(codes.sponsor_code, make, codelist=codes.ROUTES))
            )
            administration.frequency = make.alias(
                node.value("frequency", partial(codes.sponsor_code, make, codelist=codes.FREQUENCIES))
            )
            intervention.administrations = [administration]
        return self.interventions.add(node, "name", intervention)

    def _epoch(self, node: Node) -> StudyEpoch:
        name = node.required("name")
        if "type" not in node and not codes.find("epoch", name):
            raise node.fault(f"{name!r} is no term of EPOCH. Add its type, as in type: treatment.", "name")
        kind = self._code(node, "type" if "type" in node else "name", "epoch")
        return self.epochs.add(node, "name", self.make(StudyEpoch, name=name, label=name, type=kind))

    def _element(self, node: Node) -> StudyElement:
        element = self.make(StudyElement, name=node.required("code"), label=node.required("name"))
        element.transitionStartRule = self._rule(node, "start")
        element.transitionEndRule = self._rule(node, "end")
        element.studyInterventionIds = [
            self.interventions.id(node, "interventions", n) for n in node.texts("interventions")
        ]
        if duration := node.value("duration", durations.to_iso):
            element.extensionAttributes = [codes.extension(self.make, "duration", duration)]
        return self.elements.add(node, "code", element, 8)

    def _arms(self) -> None:
        make, arms = self.make, _Named[StudyArm]("arm")
        for node in _parts(self.node, "arms", "arm"):
            arm = make(
                StudyArm,
                name=node.required("code"),
                label=node.required("name"),
                type=self._code(node, "type", "arm type"),
            )
            arm.dataOriginDescription = ""
            arm.dataOriginType = codes.listed(make, "data origin", "C188866")
            self.design.arms.append(arms.add(node, "code", arm, 20))
            cells = node.child("elements")
            for epoch in cells.content:
                elements = [self.elements.id(cells, epoch, code) for code in cells.texts(epoch)]
                cell = make(StudyCell, armId=arm.id, epochId=self.epochs.id(cells, epoch, epoch), elementIds=elements)
                self.design.studyCells.append(cell)

    def _visits(self, nodes: list[Node]) -> None:
        make = self.make
        for node in nodes:
            name, contact = node.required("name"), self._code(node, "contact", "contact")
            visit = make(Encounter, name=name, label=name, type=codes.listed(make, "encounter", "visit"))
            visit.transitionStartRule = self._rule(node, "start")
            visit.transitionEndRule = self._rule(node, "end")
            visit.contactModes = [contact] if contact else []
            self.visits.add(node, "name", visit)
            epoch = self.epochs.id(node, "epoch", text) if (text := node.text("epoch")) else None
            self.instances.add(
                node,
                "name",
                make(ScheduledActivityInstance, name=name, label=name, epochId=epoch, encounterId=visit.id),
            )
        if not nodes:
            return
        self.design.encounters, instances = chain(list(self.visits.values())), list(self.instances.values())
        for instance, following in pairwise(instances):
            instance.defaultConditionId = following.id
        exit = make(ScheduleTimelineExit)
        instances[-1].timelineExitId = exit.id
        anchor = next(
            (instance for node, instance in zip(nodes, instances, strict=True) if node.value("day", to_integer) == 1),
            None,
        )
        timings = [self._timing(node, instance, anchor) for node, instance in zip(nodes, instances, strict=True)]
        for visit, timing in zip(self.visits.values(), timings, strict=True):
            visit.scheduledAtId = timing.id if timing else None
        main = make(
            ScheduleTimeline, name="Main timeline", mainTimeline=True, entryCondition="", entryId=instances[0].id
        )
        main.exits, main.instances, main.timings = [exit], list(instances), list(filter(None, timings))
        self.design.scheduleTimelines = [main]

    def _timing(
        self, node: Node, instance: ScheduledActivityInstance, anchor: ScheduledActivityInstance | None
    ) -> Timing | None:
        day, when = node.value("day", to_integer), node.text("when")
        if day is None and not when:
            if "window" in node:
                raise node.fault("a window needs a day or a when", "window")
            return None
        if not anchor or day == 0 or (when and day is not None):
            cause = (
                "one visit must be on day 1, for the others to count from"
                if not anchor
                else "give a day or a when, not both"
            )
            raise node.fault(
                "there is no day 0: the day before day 1 is -1" if day == 0 else cause, "when" if when else "day"
            )
        if day is not None:
            kind = "fixed" if instance is anchor else "after" if day > 0 else "before"
            value, other = f"P{abs(day) - (day > 0)}D", anchor.id
        elif match := re.fullmatch(r"(.+?)\s+(after|before)\s+(.+)", str(when), re.IGNORECASE):
            kind, other = match[2], self.instances.id(node, "when", match[3])
            value = node.converted("when", partial(durations.to_iso, match[1]))
        else:
            raise node.fault(f"{when!r} is not of the form: 4 weeks after Baseline", "when")
        timing = self.make(
            Timing, name=f"Timing of {instance.name}", type=codes.listed(self.make, "timing", kind), value=value
        )
        timing.valueLabel = durations.in_words(value)
        timing.relativeToFrom = codes.listed(self.make, "timing ends", "S2S")
        timing.relativeFromScheduledInstanceId = instance.id
        timing.relativeToScheduledInstanceId = other
        if window := node.value("window", durations.to_window):
            timing.windowLower = window[0]
            timing.windowUpper = window[1]
            timing.windowLabel = node.text("window")
        return timing

    def _activities(self) -> None:
        make, groups, rows = self.make, dict[str, Activity](), dict[int, list[Activity]]()
        for node in _parts(self.node, "activities", "activity"):
            name, group = node.required("name"), node.text("group")
            activity = self.activities.add(node, "name", make(Activity, name=name, label=name))
            activity.biomedicalConceptIds = [
                self._concept(concept).id for concept in _parts(node, "concepts", "concept", "id")
            ]
            for text in node.texts("other"):
                surrogate = self.assessments[text.casefold()] = make(BiomedicalConceptSurrogate, name=text, label=text)
                self.version.bcSurrogates.append(surrogate)
                activity.bcSurrogateIds.append(surrogate.id)
            head = groups.setdefault(group.casefold(), make(Activity, name=group, label=group)) if group else activity
            head.childIds += [activity.id] * bool(group)
            rows.setdefault(id(head), [head]).extend([activity] * bool(group))
            names = node.texts("visits")
            everywhere = [name.casefold() for name in names] == ["all"] and "all" not in self.instances
            ids = {self.instances.id(node, "visits", name) for name in (self.instances if everywhere else names)}
            for instance in (instance for instance in self.instances.values() if instance.id in ids):
                instance.activityIds.append(activity.id)
            self._footnotes(node, activity, ids)
        self.design.activities = chain([member for row in rows.values() for member in row])
        self.assessments = {**groups, **self.activities, **self.assessments}

    def _footnotes(self, node: Node, activity: Activity, scheduled: set[Id]) -> None:
        single = node.child("visit_notes")
        notes: list[tuple[str | None, list[Id]]] = [(node.text("note"), [])]
        for name in single.content:
            if (instance := self.instances.id(single, name, name)) not in scheduled:
                raise single.fault(f"{activity.name} is not done at {name}", name)
            notes.append((single.text(name), [instance]))
        for text, context in ((text, context) for text, context in notes if text):
            note = self.make(
                Condition, text=html.escape(text, quote=False), contextIds=context, appliesToIds=[activity.id]
            )
            note.name = note.id
            self.version.conditions.append(note)

    def _concept(self, node: Node, key: str = "id") -> BiomedicalConcept:
        """What the library says of it is filled in when the study's library is known."""
        responses = node.child("responses") if key == "id" else None
        request = ConceptRequest(
            node.required(key),
            node.place(key),
            without=node.texts("without") if responses else [],
            responses={name: responses.texts(name) for name in responses.content} if responses else {},
        )
        concept = self.make(BiomedicalConcept, trialkg=ConceptData(request=request))
        self.version.biomedicalConcepts.append(concept)
        self.assessments.setdefault(node.required(key).casefold(), concept)
        return concept

    def _criteria(self) -> None:
        make, taken = self.make, set[str]()
        for key in ("inclusion", "exclusion"):
            for number, node in enumerate(_parts(self.node, key, "criterion text", "text"), 1):
                code = node.text("code") or f"{key[:4].upper()}{number:02}"
                if code in taken or not re.fullmatch(r"[A-Za-z_]\w{0,7}", code, re.ASCII):
                    raise node.fault(
                        f"{code} is taken, or is not up to 8 letters, digits and _ with no digit first", "code"
                    )
                taken.add(code)
                item = make(EligibilityCriterionItem, name=code, text=html.escape(node.required("text"), quote=False))
                self.version.eligibilityCriterionItems.append(item)
                criterion = make(EligibilityCriterion, name=code, label=node.text("label"), identifier=str(number))
                criterion.category = codes.listed(make, "criterion", key)
                criterion.criterionItemId = item.id
                self.design.eligibilityCriteria.append(criterion)
        assert self.design.population
        self.design.population.criterionIds = [criterion.id for criterion in chain(self.design.eligibilityCriteria)]

    def _objectives(self) -> None:
        in_file, names = self.node.child("templates"), _Named[Endpoint]("endpoint")
        templates = self.templates | {name: in_file.required(name) for name in in_file.content}
        for name in in_file.content:
            in_file.value(name, wording.parameters)
        for node in _parts(self.node, "objectives", "objective"):
            objective = self._worded(Objective, node, templates)
            objective.level = self._code(node, "level", "objective level")
            for inner in _parts(node, "endpoints", "endpoint"):
                level = self._code(inner, "level", "endpoint level")
                level = level or codes.listed(self.make, "endpoint level", codes.decode_of(objective.level))
                if re.fullmatch(r"(?i)Endpoint_[0-9]+", inner.text("name") or ""):
                    raise inner.fault("such a name is an id, and those are given by TrialKG. Choose another.", "name")
                endpoint = self._worded(Endpoint, inner, templates)
                endpoint.level, endpoint.purpose = level, ""
                objective.endpoints.append(names.add(inner, "name", endpoint) if inner.text("name") else endpoint)
            self.design.objectives.append(objective)

    def _worded(self, kind: type[Worded], node: Node, templates: dict[str, str]) -> Worded:
        values = wording.Values(self.make, self.assessments, self.interventions, self.visits)
        return worded(kind, node, self.version, templates, values, self._concept)

    def _summary(self, node: Node) -> None:
        for parameter in node.content:
            for entry in node.children(parameter, "value"):
                for key in entry.content.keys() - {"value", "missing", "name", "code", "system", "version", "group"}:
                    raise entry.fault(
                        f"{key!r} is not a key here. These are: value, missing, name, code, system, version, group.",
                        key,
                    )
                details = {key: entry.text(key) for key in ("name", "code", "system", "version", "group")}
                made = partial(
                    summary_extension, self.make, parameter, entry.text("value"), entry.text("missing"), **details
                )
                self.design.extensionAttributes.append(node.converted(parameter, made))
