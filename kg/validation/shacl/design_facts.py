"""What the rules need to know about a design beyond its own statements."""

import re
from collections.abc import Iterator
from dataclasses import replace

from kg.formats.usdm import codes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import (
    BiomedicalConcept,
    Code,
    Encounter,
    Endpoint,
    Labelled,
    StudyVersion,
    SyntaxTemplate,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.collected import collected, used_concepts
from kg.formats.usdm.model import CLASSES
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import node_iris
from kg.formats.usdm.trial_design import trial_design
from kg.formats.usdm.trialkg_data import LinkKind
from kg.formats.usdm.usdm import (
    activity_instances,
    children,
    kind_of,
    members_of,
    name_of,
    objects,
    objects_of,
    schema_faults,
    value_of,
)
from kg.notes import Notes
from kg.rdf.names import expand
from kg.rdf.records import literal
from kg.standards.cosmos.named_selections import NamedSelection
from kg.store.registration_status import retirement_text, retirements
from kg.store.snapshot import Snapshot
from kg.validation.shacl.study_facts import FindingLocation

_LISTS = {
    "studyPhase": "phase",
    "studyType": "study type",
    "blindingSchema": "blinding",
    "intentTypes": "intent",
    "plannedSex": "sex",
    "contactModes": "contact",
    "characteristics": "characteristic",
    "dataOriginType": "data origin",
    "InterventionalStudyDesign.model": "model",
    "InterventionalStudyDesign.subTypes": "trial type",
    "StudyEpoch.type": "epoch",
    "StudyArm.type": "arm type",
    "StudyIntervention.type": "intervention type",
    "EligibilityCriterion.category": "criterion",
    "Objective.level": "objective level",
    "Endpoint.level": "endpoint level",
    "Timing.type": "timing",
}
_CODELISTS = {"route": codes.ROUTES, "frequency": codes.FREQUENCIES, "unit": codes.UNITS}
_ASSESSED = ("BiomedicalConcept", "BiomedicalConceptSurrogate", "BiomedicalConceptCategory", "Activity", "Procedure")


class DesignFacts:
    def __init__(self, store: Snapshot, document: Wrapper) -> None:
        self.store, self.document = store, document
        self.design, self.standards = Design(document), Standards(store, document)
        self.lines: list[str] = []
        self._iris = node_iris(document)

    def gather(self) -> None:
        design, document = self.design, self.document
        self._say(document, "currentFingerprint", self.standards.fingerprint())
        for part in objects(document):
            for fault in schema_faults(part):
                self._say(part, "schemaFault", fault)
        for version in objects_of(document, StudyVersion):
            first: dict[str, UsdmObject] = {}
            for part in objects(version):
                if part.id and first.setdefault(part.id, part) is not part:
                    self._say(part, "repeatsId", part.id)
        for template in objects_of(design.version, SyntaxTemplate):
            design.text(template, unresolved := list[str]())
            for name in unresolved:
                self._say(template, "unresolvedParameter", name)
        trial = trial_design(design, self.standards.terminology, Notes())
        for subject, text in trial.faults:
            is_own = id(subject) in self._iris
            self._say(
                subject if is_own else design.design, "trialDesignFault", text if is_own else f"{subject.name}: {text}"
            )
        for parameter in trial.lacking:
            self._say(design.design, "lacksParameter", parameter)
        self._assessments()
        self._library()
        self._sponsor()
        self._codes()

    def _say(self, subject: UsdmObject, predicate: str, value: str | UsdmObject) -> None:
        term = literal(value) if isinstance(value, str) else f"<{self._iris[id(value)]}>"
        self.lines.append(f"<{self._iris[id(subject)]}> <{expand(f'tkg:{predicate}')}> {term}")

    def _assessments(self) -> None:
        """A design may hold one concept several times, and a concept stands for its specializations."""
        design = self.design
        for endpoint in objects_of(design.design, Endpoint):
            texts = [endpoint.text or "", *design.parameters(endpoint).values()]
            named = [part for text in texts for part in design.referred(text)]
            for assessed in (part for part in named if kind_of(part) in _ASSESSED):
                self._say(endpoint, "assesses", assessed)
                visits = self._visits_of(assessed)
                for visit in named:
                    if isinstance(visit, Encounter) and visits and visit.id not in visits:
                        self._say(endpoint, "unmetTimeframe", f"{title(assessed)} is not done at {title(visit)}")

    def _visits_of(self, assessed: UsdmObject) -> set[Id]:
        """The visits at which it is done. States on the way which activities collect it."""
        design, collecting = self.design, set[Id]()
        for activity in design.activities:
            parts = [activity, *design.concepts(activity), *activity.definedProcedures]
            parts += design.each([*activity.bcSurrogateIds, *activity.bcCategoryIds], Labelled)
            if any(part is assessed or _stands_for(assessed, part) for part in parts):
                self._say(activity, "collects", assessed)
                collecting |= {activity.id, *activity.childIds}
        collecting |= {group.id for group in design.activities if collecting & set(group.childIds)}
        instances = activity_instances(design.timelines)
        return {instance.encounterId for instance in instances if collecting & set(instance.activityIds)}

    def _library(self) -> None:
        texts = self.store.texts(self.standards.library_items())
        self.lines += (
            line for r, text in texts.items() for line in text.split("\n") if line.startswith(f"<{r.item}> ")
        )

    def _sponsor(self) -> None:
        if not (pins := self.standards.store.sponsor()):
            return
        retired, final = retirements(self.store), {pin.item: pin for pin in self.store.sponsor()}
        for pin in pins:
            if pin.item in retired:
                self._say(self.document, "retiredPin", retirement_text(self.store, retired[pin.item]))
            elif (newest := final.get(pin.item, pin)) != pin:
                self._say(self.document, "outdatedPin", f"{pin.release} has become {newest.release.version}")
        used = {link.id for concept in used_concepts(self.design) if (link := concept.trialkg.specialization)}
        for selection in self.standards.store.sponsor_records(NamedSelection):
            for id in (id for id in selection.required if id not in used):
                self._say(self.document, "lacksMember", f"{selection.id} requires {id}")

    def _codes(self) -> None:
        terminology = self.standards.terminology
        if not terminology:
            return

        def check(code: Code | None, codelist: str | None, name: str | None = None) -> None:
            published = terminology.codelist(codelist)
            if not code or not (published or name):
                return
            others = [codelist, *codes.OTHER_UNITS] if codelist == codes.UNITS else [codelist]
            if published and not any(terminology.by_code(list_code, code.code) for list_code in others):
                self._say(code, "absentFrom", f"{published.submission_value} of {terminology.release}")
            elif not published and name and code.code not in codes.terms(name):
                self._say(code, "absentFrom", f"USDM's {name} terms")

        for code, codelist, name in self._attribute_codes():
            check(code, codelist, name)
        for code, codelist in self._response_codes():
            check(code, codelist)

    def _attribute_codes(self) -> Iterator[tuple[Code | None, str | None, str | None]]:
        """Each coded attribute's code, with its codelist and the name of USDM's own terms for it."""
        for part in objects(self.design.version):
            for attribute in CLASSES[kind_of(part)].values():
                if attribute.types[0] not in ("Code", "AliasCode"):
                    continue
                name = _LISTS.get(f"{kind_of(part)}.{attribute.name}") or _LISTS.get(attribute.name)
                is_unit = attribute.name == "valueCode" and value_of(part, "url") == f"{codes.EXTENSION}unit"
                codelist = (
                    codes.codelist_of(name) if name else codes.UNITS if is_unit else _CODELISTS.get(attribute.name)
                )
                for code in members_of(part, attribute):
                    if codes.code_of(code) not in codes.terms("time unit"):
                        yield codes.plain(code), codelist, name

    def _response_codes(self) -> Iterator[tuple[Code, str | None]]:
        """CDISC's codes among the enabled responses, each with its variable's codelist."""
        for id, specialization in collected(self.design, self.standards, Notes()).of.items():
            concept = self.design.get(id, BiomedicalConcept)
            assert concept
            for property in concept.properties:
                variable = specialization.variable(property.name or "")
                for response in property.responseCodes:
                    if variable and response.isEnabled and response.code and codes.is_cdisc(response.code):
                        yield response.code, variable.codelist_code

    def whereabouts(self) -> Iterator[tuple[str, FindingLocation]]:
        def walk(part: UsdmObject, above: FindingLocation) -> Iterator[tuple[str, FindingLocation]]:
            kind = re.sub("(?<=[a-z])(?=[A-Z])", "_", kind_of(part)).lower().removeprefix("study_")
            if kind == "biomedical_concept_property":
                above = FindingLocation(above.kind, above.item, name_of(part))
            elif kind == "cell" or (name_of(part) and kind not in ("response_code", "transition_rule", "study")):
                above = FindingLocation(kind, name_of(part) or part.id or "")
            yield self._iris[id(part)], replace(above, place=part.id or "")
            for child in children(part):
                yield from walk(child, above)

        return walk(self.document, FindingLocation("study", self.design.study))


def _stands_for(assessed: UsdmObject, other: UsdmObject) -> bool:
    if not (isinstance(assessed, BiomedicalConcept) and isinstance(other, BiomedicalConcept)):
        return False
    kind: LinkKind = "specialization" if "datasetspecializations" in (assessed.reference or "") else "concept"
    link, other_link = assessed.trialkg.links.get(kind), other.trialkg.links.get(kind)
    return bool(link and other_link and link.id == other_link.id)
