"""The design sheets of a USDM workbook, in the layout of CDISC's Excel template, as a USDM 4 document."""

import re
from functools import partial
from typing import Any

from kg.files.fields import Fields
from kg.files.tables import Row, all_faults, column_key
from kg.files.values import to_flag
from kg.files.workbooks import Lines
from kg.formats.definexml.conventions import Decisions
from kg.formats.usdm import codes, durations
from kg.formats.usdm.model import Json
from kg.formats.usdm.syntax_templates import reference_to
from kg.formats.usdm.usdm import Maker, chain
from kg.formats.usdm.workbook_cells import Book, members
from kg.formats.usdm.workbook_timelines import Timelines
from kg.notes import Notes, listing


def is_usdm_workbook(sheets: list[str]) -> bool:
    return {"study", "studydesign"} <= set(map(column_key, sheets))


def read_usdm_workbook(sheets: list[tuple[str, Lines]], file: str, notes: Notes) -> Json:
    with all_faults([]) as faults:
        book = Book(sheets, file, Decisions(), faults)
        document = _Reader(book).read()
    if unread := book.unread():
        notes.pass_over("Not kept", f"{file}: only the design is read, not the sheets {listing(unread, 20)}.")
    notes.add("Not kept", f"{file}: governance dates, addresses, masking and product details are not read.")
    return document | {"_decisions": book.decisions.texts()}


def _range(make: Maker, text: str, unit_needed: bool = False) -> Json:
    """`50..100 years`; without `unit_needed`, also one number."""
    match = re.fullmatch(r"([0-9.]+?)\s*(?:\.\.|-)\s*([0-9.]+)\s*(.*)", text)
    if not match and unit_needed:
        raise ValueError(f"{text!r} is no range, such as 18..75 years")
    convert = durations.time_quantity if unit_needed else durations.quantity
    if not match:
        return convert(make, text)
    low, high = (convert(make, f"{number} {match[3]}".strip()) for number in match.groups()[:2])
    return make("Range", minValue=low, maxValue=high, isApproximate=False)


class _Reader:
    def __init__(self, book: Book) -> None:
        self.book, self.make = book, book.make
        self.study, self.about = book.keyed("study"), book.keyed("studyDesign")
        version = self.study.text("studyVersion") or "1"
        self.version = self.make(
            "StudyVersion", versionIdentifier=version, rationale=self.study.text("studyRationale") or ""
        )
        self.design = self.make(
            "InterventionalStudyDesign", name=self.about.text("studyDesignName") or self.about.text("name") or "Design"
        )

    def read(self) -> Json:
        book, design = self.book, self.design
        for _, cells in book.lines("configuration"):
            if column_key(cells[0]) == "ctversion" and "=" in cells[1]:
                system, _, version = cells[1].partition("=")
                book.versions[system.strip()] = version.strip()
        self.version["studyDesigns"] = [design]
        self._identity()
        self._structure()
        self._matrix()
        self._populations()
        self._interventions()
        timed = self._encounters()
        Timelines(book, self.version, design).read(self.about)
        for encounter, row in timed:
            encounter["scheduledAtId"] = book.id(row, "window", "Timing")
        self._dictionaries()
        self._criteria()
        self._objectives()
        return self.make.document(self.study.required("name"), self.version)

    def _identity(self) -> None:
        book, make, about, design = self.book, self.make, self.about, self.design
        for key in ("studyAcronym", "briefTitle", "officialTitle", "publicTitle", "scientificTitle"):
            if text := self.study.text(key):
                kind = codes.listed(make, "title", re.sub("([a-z])([A-Z])", r"\1 \2", key))
                self.version["titles"].append(make("StudyTitle", text=text, type=kind))
        self.version["businessTherapeuticAreas"] = book.external(self.study, "businessTherapeuticAreas")
        for row in book.rows("studyOrganizations", "name", "type", prefixes=("organisation", "organization")):
            own = {key: row.text(key) or "" for key in ("identifierScheme", "identifier")}
            organization = book.named("Organization", row, type=book.code(row.text("type"), "organization"), **own)
            del organization["description"]
            self.version["organizations"].append(organization)
        for row in book.rows("studyIdentifiers", "studyIdentifier", "organization"):
            row.required("organization")
            issuer = book.id(row, "organization", "Organization")
            self.version["studyIdentifiers"].append(
                make("StudyIdentifier", text=row.required("studyIdentifier"), scopeId=issuer)
            )
        for row in book.rows("studyDesignSites", "organization", "name", "country", prefixes=("site",)):
            book.id(row, "organization", "Organization", name=row.required("organization"))
            name = row.required("country")
            country = make("Code", code=name, codeSystem="ISO 3166 1 alpha3", codeSystemVersion="", decode=name)
            site = book.named("StudySite", row, country=country)
            (book.find(row.text("organization"), "Organization") or {})["managedSites"].append(site)
        design |= {
            "description": about.text("studyDesignDescription") or about.text("description"),
            "rationale": about.text("studyDesignRationale") or "",
        }
        design |= {
            "therapeuticAreas": book.external(about, "therapeuticAreas"),
            "model": book.code(about.text("interventionModel") or about.text("model"), "model"),
        }
        for attribute, key, name in (
            ("studyType", "studyType", "study type"),
            ("studyPhase", "studyPhase", "phase"),
            ("blindingSchema", "studyDesignBlindingScheme", "blinding"),
        ):
            text = about.text(key) or about.text(key.replace("study", "studyDesign", 1)) or self.study.text(key)
            code = book.code(text, name) if text else None
            design[attribute] = code if attribute == "studyType" else make.alias(code)
        for attribute, keys, name in (
            ("intentTypes", ("trialIntentTypes",), "intent"),
            ("subTypes", ("trialSubTypes", "trialTypes"), "trial type"),
            ("characteristics", ("characteristics",), "characteristic"),
        ):
            design[attribute] = [book.code(text, name) for key in keys for text in about.texts(key)]
        design["indications"] = [
            book.named(
                "Indication",
                row,
                codes=book.external(row, "codes"),
                isRareDisease=bool(row.value("isRareDisease", to_flag)),
            )
            for row in book.rows("studyDesignIndications", "name")
        ]

    def _rules(self, row: Row) -> dict[str, Any]:
        rules = {
            key: self.make("TransitionRule", text=text)
            for key in ("transitionStartRule", "transitionEndRule")
            if (text := row.text(key))
        }
        return {key: rule | {"name": rule["id"]} for key, rule in rules.items()}

    def _structure(self) -> None:
        book, design = self.book, self.design
        for row in book.rows("studyDesignArms", "name", prefixes=("studyArm",)):
            arm = book.named("StudyArm", row, type=book.code(row.text("type"), "arm type"))
            arm["dataOriginDescription"] = row.text("dataOriginDescription") or ""
            design["arms"].append(arm | {"dataOriginType": book.code(row.text("dataOriginType"), "data origin")})
        epochs = book.rows("studyDesignEpochs", "name", prefixes=("studyEpoch",))
        design["epochs"] = chain(
            [book.named("StudyEpoch", row, type=book.code(row.text("type"), "epoch")) for row in epochs]
        )
        elements = book.rows("studyDesignElements", "name", prefixes=("studyElement",))
        design["elements"] = [book.named("StudyElement", row, **self._rules(row)) for row in elements]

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
                    "StudyCell", armId=arm, epochId=book.id(row, epoch, "StudyEpoch", name=epoch), elementIds=elements
                )
                self.design["studyCells"] += [cell] if elements else []

    def _populations(self) -> None:
        book, groups = self.book, list[Json]()
        for row in sorted(
            book.rows("studyDesignPopulations", "name"), key=lambda row: (row.text("level") or "").casefold() != "main"
        ):
            group = book.named("StudyCohort" if groups else "StudyDesignPopulation", row)
            group["includesHealthySubjects"] = bool(row.value("includesHealthySubjects", to_flag))
            group |= {
                key: book.made(row, key, _range) for key in ("plannedEnrollmentNumber", "plannedCompletionNumber")
            }
            group["plannedAge"] = book.made(row, "plannedAge", partial(_range, unit_needed=True))
            group["plannedSex"] = [book.code(text, "sex") for text in members(row.text("plannedSexOfParticipants"))]
            groups.append(group)
        if not groups:
            raise self.about.fault("the workbook has no population in a sheet studyDesignPopulations")
        groups[0]["cohorts"], self.design["population"] = groups[1:], groups[0]

    def _interventions(self) -> None:
        book, make, found = self.book, self.make, self.version["studyInterventions"]
        for row in book.rows(
            "studyDesignInterventions" if book.has("studyDesignInterventions") else "studyInterventions", "name"
        ):
            if row.text("name") or not found:
                coded = {
                    "role": book.code(row.text("role"), "role"),
                    "type": book.code(row.text("type"), "intervention type"),
                }
                found.append(book.named("StudyIntervention", row, codes=book.external(row, "codes"), **coded))
                found[-1]["minimumResponseDuration"] = book.made(
                    row, "minimumResponseDuration", durations.time_quantity
                )
            if row.text("administrationName"):
                span = make("Duration", text=row.text("administrationDurationDescription"))
                span["quantity"] = book.made(row, "administrationDurationQuantity", durations.time_quantity)
                span["durationWillVary"] = bool(row.value("administrationDurationWillVary", to_flag))
                span["reasonDurationWillVary"] = row.text("administrationDurationWillVaryReason")
                given = book.named("Administration", row, "administration", duration=span)
                given["dose"] = book.made(row, "administrationDose", durations.quantity)
                for key, codelist in (("route", codes.ROUTES), ("frequency", codes.FREQUENCIES)):
                    given[key] = make.alias(
                        book.made(row, f"administration{key}", partial(codes.sponsor_code, codelist=codelist))
                    )
                found[-1]["administrations"].append(given)
        self.design["studyInterventionIds"] = [one["id"] for one in found]

    def _encounters(self) -> list[tuple[Json, Row]]:
        book, found = self.book, []
        for row in book.rows("studyDesignEncounters", "name", prefixes=("encounter",)):
            one = book.named(
                "Encounter", row, type=book.code(row.text("type") or "Visit", "encounter"), **self._rules(row)
            )
            one["contactModes"] = [book.code(text, "contact") for text in members(row.text("contactModes"))]
            settings = members(row.text("environmentalSetting") or row.text("environmentalSettings"))
            one["environmentalSettings"] = [codes.sponsor_code(self.make, text, codes.SETTINGS) for text in settings]
            found.append((one, row))
        self.design["encounters"] = chain([one for one, _ in found])
        return found

    def _dictionaries(self) -> None:
        book, found = self.book, self.version["dictionaries"]
        for row in book.rows("dictionaries", "name", "key"):
            if row.text("name") or not found:
                found.append(book.named("SyntaxTemplateDictionary", row))
            reference = self._reference(row) if row.text("class") else row.text("value") or ""
            found[-1]["parameterMaps"].append(self.make("ParameterMap", tag=row.required("key"), reference=reference))

    def _reference(self, row: Row) -> str:
        """The attribute may be a path, as in @plannedAge/Range/@minValue/Quantity/@value."""
        self.book.id(row, "xref", row.required("class"), name=row.required("xref"))
        one: Any = self.book.find(row.text("xref"), row.required("class"))
        *steps, attribute = [step.lstrip("@") for step in row.required("attribute").split("/")[::2]]
        for step in steps:
            one = one.get(step) if isinstance(one, dict) else None
        if not isinstance(one, dict) or attribute not in one:
            raise row.fault(f"{row.text('xref')} has no {row.text('attribute')}", "attribute")
        return reference_to(one, attribute)

    def _worded(self, row: Fields, prefix: str = "") -> dict[str, Any]:
        dictionary = self.book.id(row, f"{prefix}dictionary", "SyntaxTemplateDictionary")
        return {"text": row.text(f"{prefix}text") or "", "dictionaryId": dictionary}

    def _criteria(self) -> None:
        book, criteria = self.book, self.design["eligibilityCriteria"]
        for row in book.rows("studyDesignEligibilityCriteria", "name", "category", "text"):
            item = self.make("EligibilityCriterionItem", name=row.required("name"), **self._worded(row))
            self.version["eligibilityCriterionItems"].append(item)
            own = {"category": book.code(row.text("category"), "criterion"), "identifier": row.text("identifier") or ""}
            criteria.append(book.named("EligibilityCriterion", row, criterionItemId=item["id"], **own))
        self.design["population"]["criterionIds"] = [one["id"] for one in chain(criteria)]

    def _objectives(self) -> None:
        book, found = self.book, self.design["objectives"]
        for row in book.rows("studyDesignOE", "objectiveName", "objectiveText"):
            if row.text("objectiveName") or not found:
                level = book.code(row.text("objectiveLevel"), "objective level")
                found.append(book.named("Objective", row, "objective", level=level, **self._worded(row, "objective")))
            if row.text("endpointName") or row.text("endpointText"):
                own = {
                    "level": book.code(row.text("endpointLevel"), "endpoint level"),
                    "purpose": row.text("endpointPurpose") or "",
                }
                found[-1]["endpoints"].append(
                    book.named("Endpoint", row, "endpoint", **own, **self._worded(row, "endpoint"))
                )
