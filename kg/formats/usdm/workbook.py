"""The design sheets of a USDM workbook, in the layout of CDISC's Excel template, as a USDM 4 document."""

import re
from collections.abc import Callable
from functools import partial
from typing import TypedDict

from kg.files.fields import Fields
from kg.files.tables import Row, all_faults, column_key
from kg.files.values import to_flag
from kg.files.workbooks import Lines
from kg.formats.definexml.conventions import Decisions
from kg.formats.usdm import codes, durations
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    Administration,
    Code,
    Duration,
    EligibilityCriterion,
    EligibilityCriterionItem,
    Encounter,
    Endpoint,
    Indication,
    InterventionalStudyDesign,
    Objective,
    Organization,
    ParameterMap,
    Quantity,
    Range,
    StudyArm,
    StudyCell,
    StudyCohort,
    StudyDesignPopulation,
    StudyElement,
    StudyEpoch,
    StudyIdentifier,
    StudyIntervention,
    StudySite,
    StudyTitle,
    StudyVersion,
    SyntaxTemplateDictionary,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.syntax_templates import reference_to
from kg.formats.usdm.trialkg_data import DesignData
from kg.formats.usdm.usdm import Maker, chain, has_attribute, value_of
from kg.formats.usdm.workbook_cells import Book, members
from kg.formats.usdm.workbook_timelines import Timelines
from kg.notes import Notes, listing


def is_usdm_workbook(sheets: list[str]) -> bool:
    return {"study", "studydesign"} <= set(map(column_key, sheets))


def read_usdm_workbook(sheets: list[tuple[str, Lines]], file: str, notes: Notes) -> Wrapper:
    with all_faults([]) as faults:
        book = Book(sheets, file, Decisions(), faults)
        document = _Reader(book).read()
    if unread := book.unread():
        notes.pass_over("Not kept", f"{file}: only the design is read, not the sheets {listing(unread, 20)}.")
    notes.add("Not kept", f"{file}: governance dates, addresses, masking and product details are not read.")
    document.trialkg = DesignData(source_format="USDM workbook", decisions=book.decisions.texts())
    return document


def _range(make: Maker, text: str, convert: Callable[[Maker, str], Quantity]) -> Range | None:
    """`50..100 years`. None for a text of another form."""
    match = re.fullmatch(r"([0-9.]+?)\s*(?:\.\.|-)\s*([0-9.]+)\s*(.*)", text)
    if not match:
        return None
    low, high = (convert(make, f"{number} {match[3]}".strip()) for number in match.groups()[:2])
    return make(Range, minValue=low, maxValue=high, isApproximate=False)


def _ages(make: Maker, text: str) -> Range:
    if not (ages := _range(make, text, durations.time_quantity)):
        raise ValueError(f"{text!r} is no range, such as 18..75 years")
    return ages


def _number_or_range(make: Maker, text: str) -> Quantity | Range:
    return _range(make, text, durations.quantity) or durations.quantity(make, text)


class _Wording(TypedDict):
    text: str
    dictionaryId: Id


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book, self.make = book, book.make
        self.study, self.about = book.keyed("study"), book.keyed("studyDesign")
        version = self.study.text("studyVersion") or "1"
        self.version = self.make(
            StudyVersion, versionIdentifier=version, rationale=self.study.text("studyRationale") or ""
        )
        self.design = self.make(
            InterventionalStudyDesign, name=self.about.text("studyDesignName") or self.about.text("name") or "Design"
        )

    def read(self) -> Wrapper:
        book, design = self.book, self.design
        for _, cells in book.lines("configuration"):
            if column_key(cells[0]) == "ctversion" and "=" in cells[1]:
                system, _, version = cells[1].partition("=")
                book.versions[system.strip()] = version.strip()
        self.version.studyDesigns = [design]
        self._identity()
        self._characteristics()
        self._structure()
        self._matrix()
        self._populations()
        self._interventions()
        timed = self._encounters()
        Timelines(book, self.version, design).read(self.about)
        for encounter, row in timed:
            encounter.scheduledAtId = book.id(row, "window", "Timing")
        self._dictionaries()
        self._criteria()
        self._objectives()
        return self.make.document(self.study.required("name"), self.version)

    def _identity(self) -> None:
        book, make = self.book, self.make
        for key in ("studyAcronym", "briefTitle", "officialTitle", "publicTitle", "scientificTitle"):
            if text := self.study.text(key):
                kind = codes.listed(make, "title", re.sub("([a-z])([A-Z])", r"\1 \2", key))
                self.version.titles.append(make(StudyTitle, text=text, type=kind))
        self.version.businessTherapeuticAreas = book.external(self.study, "businessTherapeuticAreas")
        for row in book.rows("studyOrganizations", "name", "type", prefixes=("organisation", "organization")):
            organization = book.named(Organization, row, type=book.code(row.text("type"), "organization"))
            organization.identifierScheme = row.text("identifierScheme") or ""
            organization.identifier = row.text("identifier") or ""
            self.version.organizations.append(organization)
        for row in book.rows("studyIdentifiers", "studyIdentifier", "organization"):
            row.required("organization")
            issuer = book.id(row, "organization", "Organization")
            self.version.studyIdentifiers.append(
                make(StudyIdentifier, text=row.required("studyIdentifier"), scopeId=issuer)
            )
        for row in book.rows("studyDesignSites", "organization", "name", "country", prefixes=("site",)):
            book.id(row, "organization", "Organization", name=row.required("organization"))
            name = row.required("country")
            country = make(Code, code=name, codeSystem="ISO 3166 1 alpha3", codeSystemVersion="", decode=name)
            site = book.named(StudySite, row, country=country)
            manager = book.find(row.text("organization"), "Organization")
            assert isinstance(manager, Organization)
            manager.managedSites.append(site)

    def _term(self, key: str, name: str) -> Code | None:
        """From the design's sheet, else from the study's."""
        text = self.about.text(key) or self.about.text(key.replace("study", "studyDesign", 1)) or self.study.text(key)
        return self.book.code(text, name) if text else None

    def _terms(self, name: str, *keys: str) -> list[Code]:
        return [self.book.code(text, name) for key in keys for text in self.about.texts(key)]

    def _characteristics(self) -> None:
        book, make, about, design = self.book, self.make, self.about, self.design
        design.description = about.text("studyDesignDescription") or about.text("description")
        design.rationale = about.text("studyDesignRationale") or ""
        design.therapeuticAreas = book.external(about, "therapeuticAreas")
        design.model = book.code(about.text("interventionModel") or about.text("model"), "model")
        design.studyType = self._term("studyType", "study type")
        design.studyPhase = make.alias(self._term("studyPhase", "phase"))
        design.blindingSchema = make.alias(self._term("studyDesignBlindingScheme", "blinding"))
        design.intentTypes = self._terms("intent", "trialIntentTypes")
        design.subTypes = self._terms("trial type", "trialSubTypes", "trialTypes")
        design.characteristics = self._terms("characteristic", "characteristics")
        design.indications = [
            book.named(
                Indication,
                row,
                codes=book.external(row, "codes"),
                isRareDisease=bool(row.value("isRareDisease", to_flag)),
            )
            for row in book.rows("studyDesignIndications", "name")
        ]

    def _add_rules(self, part: StudyElement | Encounter, row: Row) -> None:
        if text := row.text("transitionStartRule"):
            part.transitionStartRule = self.make.rule(text)
        if text := row.text("transitionEndRule"):
            part.transitionEndRule = self.make.rule(text)

    def _structure(self) -> None:
        book, design = self.book, self.design
        for row in book.rows("studyDesignArms", "name", prefixes=("studyArm",)):
            arm = book.named(StudyArm, row, type=book.code(row.text("type"), "arm type"))
            arm.dataOriginDescription = row.text("dataOriginDescription") or ""
            arm.dataOriginType = book.code(row.text("dataOriginType"), "data origin")
            design.arms.append(arm)
        epochs = book.rows("studyDesignEpochs", "name", prefixes=("studyEpoch",))
        design.epochs = chain(
            [book.named(StudyEpoch, row, type=book.code(row.text("type"), "epoch")) for row in epochs]
        )
        for row in book.rows("studyDesignElements", "name", prefixes=("studyElement",)):
            design.elements.append(element := book.named(StudyElement, row))
            self._add_rules(element, row)

    def _matrix(self) -> None:
        book = self.book
        corner = next(
            (cells[0] for _, cells in book.lines("studyDesign") if column_key(cells[0]) in ("armsepochs", "epocharms")),
            None,
        )
        for row in book.rows("studyDesign", corner) if corner else ():
            for epoch in filter(None, row.table.header[1:]):
                elements = [book.id(row, epoch, "StudyElement", name=name) for name in members(row.text(epoch))]
                arm = book.id(row, str(corner), "StudyArm", name=row.required(str(corner)))
                cell = self.make(
                    StudyCell, armId=arm, epochId=book.id(row, epoch, "StudyEpoch", name=epoch), elementIds=elements
                )
                self.design.studyCells += [cell] if elements else []

    def _populations(self) -> None:
        """The main one, else the first, is the population. The others are its cohorts."""
        rows = self.book.rows("studyDesignPopulations", "name")
        rows = sorted(rows, key=lambda row: (row.text("level") or "").casefold() != "main")
        if not rows:
            raise self.about.fault("the workbook has no population in a sheet studyDesignPopulations")
        self.design.population = population = self.book.named(StudyDesignPopulation, rows[0])
        self._describe_group(population, rows[0])
        for row in rows[1:]:
            population.cohorts.append(cohort := self.book.named(StudyCohort, row))
            self._describe_group(cohort, row)

    def _describe_group(self, group: StudyDesignPopulation | StudyCohort, row: Row) -> None:
        book = self.book
        group.includesHealthySubjects = bool(row.value("includesHealthySubjects", to_flag))
        group.plannedEnrollmentNumber = book.made(row, "plannedEnrollmentNumber", _number_or_range)
        group.plannedCompletionNumber = book.made(row, "plannedCompletionNumber", _number_or_range)
        group.plannedAge = book.made(row, "plannedAge", _ages)
        group.plannedSex = [book.code(text, "sex") for text in members(row.text("plannedSexOfParticipants"))]

    def _interventions(self) -> None:
        book, make, interventions = self.book, self.make, self.version.studyInterventions
        for row in book.rows(
            "studyDesignInterventions" if book.has("studyDesignInterventions") else "studyInterventions", "name"
        ):
            if row.text("name") or not interventions:
                role, kind = book.code(row.text("role"), "role"), book.code(row.text("type"), "intervention type")
                interventions.append(
                    book.named(StudyIntervention, row, codes=book.external(row, "codes"), role=role, type=kind)
                )
                interventions[-1].minimumResponseDuration = book.made(
                    row, "minimumResponseDuration", durations.time_quantity
                )
            if row.text("administrationName"):
                span = make(Duration, text=row.text("administrationDurationDescription"))
                span.quantity = book.made(row, "administrationDurationQuantity", durations.time_quantity)
                span.durationWillVary = bool(row.value("administrationDurationWillVary", to_flag))
                span.reasonDurationWillVary = row.text("administrationDurationWillVaryReason")
                administration = book.named(Administration, row, "administration", duration=span)
                administration.dose = book.made(row, "administrationDose", durations.quantity)
                administration.route = make.alias(
                    book.made(row, "administrationroute", partial(codes.sponsor_code, codelist=codes.ROUTES))
                )
                administration.frequency = make.alias(
                    book.made(row, "administrationfrequency", partial(codes.sponsor_code, codelist=codes.FREQUENCIES))
                )
                interventions[-1].administrations.append(administration)
        self.design.studyInterventionIds = [intervention.id for intervention in interventions]

    def _encounters(self) -> list[tuple[Encounter, Row]]:
        book, encounters = self.book, []
        for row in book.rows("studyDesignEncounters", "name", prefixes=("encounter",)):
            encounter = book.named(Encounter, row, type=book.code(row.text("type") or "Visit", "encounter"))
            self._add_rules(encounter, row)
            encounter.contactModes = [book.code(text, "contact") for text in members(row.text("contactModes"))]
            settings = members(row.text("environmentalSetting") or row.text("environmentalSettings"))
            encounter.environmentalSettings = [codes.sponsor_code(self.make, text, codes.SETTINGS) for text in settings]
            encounters.append((encounter, row))
        self.design.encounters = chain([encounter for encounter, _ in encounters])
        return encounters

    def _dictionaries(self) -> None:
        book, dictionaries = self.book, self.version.dictionaries
        for row in book.rows("dictionaries", "name", "key"):
            if row.text("name") or not dictionaries:
                dictionaries.append(book.named(SyntaxTemplateDictionary, row))
            reference = self._reference(row) if row.text("class") else row.text("value") or ""
            dictionaries[-1].parameterMaps.append(self.make(ParameterMap, tag=row.required("key"), reference=reference))

    def _reference(self, row: Row) -> str:
        """The attribute may be a path, as in @plannedAge/Range/@minValue/Quantity/@value."""
        self.book.id(row, "xref", row.required("class"), name=row.required("xref"))
        target: object = self.book.find(row.text("xref"), row.required("class"))
        *steps, attribute = [step.lstrip("@") for step in row.required("attribute").split("/")[::2]]
        for step in steps:
            target = value_of(target, step) if isinstance(target, UsdmObject) else None
        if not isinstance(target, UsdmObject) or not has_attribute(target, attribute):
            raise row.fault(f"{row.text('xref')} has no {row.text('attribute')}", "attribute")
        return reference_to(target, attribute)

    def _worded(self, row: Fields, prefix: str = "") -> _Wording:
        dictionary = self.book.id(row, f"{prefix}dictionary", "SyntaxTemplateDictionary")
        return {"text": row.text(f"{prefix}text") or "", "dictionaryId": dictionary}

    def _criteria(self) -> None:
        book, criteria = self.book, self.design.eligibilityCriteria
        for row in book.rows("studyDesignEligibilityCriteria", "name", "category", "text"):
            item = self.make(EligibilityCriterionItem, name=row.required("name"), **self._worded(row))
            self.version.eligibilityCriterionItems.append(item)
            category, identifier = book.code(row.text("category"), "criterion"), row.text("identifier") or ""
            criteria.append(
                book.named(EligibilityCriterion, row, criterionItemId=item.id, category=category, identifier=identifier)
            )
        assert self.design.population
        self.design.population.criterionIds = [criterion.id for criterion in chain(criteria)]

    def _objectives(self) -> None:
        book, objectives = self.book, self.design.objectives
        for row in book.rows("studyDesignOE", "objectiveName", "objectiveText"):
            if row.text("objectiveName") or not objectives:
                level = book.code(row.text("objectiveLevel"), "objective level")
                objectives.append(
                    book.named(Objective, row, "objective", level=level, **self._worded(row, "objective"))
                )
            if row.text("endpointName") or row.text("endpointText"):
                level, purpose = (
                    book.code(row.text("endpointLevel"), "endpoint level"),
                    row.text("endpointPurpose") or "",
                )
                objectives[-1].endpoints.append(
                    book.named(Endpoint, row, "endpoint", level=level, purpose=purpose, **self._worded(row, "endpoint"))
                )
