"""What the rules need to know about a design beyond its own statements."""

import re
from collections.abc import Iterator
from dataclasses import replace

from kg.formats.usdm import codes
from kg.formats.usdm.collected import collected, used_concepts
from kg.formats.usdm.model import CLASSES, Json
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import node_iris
from kg.formats.usdm.trial_design import trial_design
from kg.formats.usdm.usdm import children, kind_of, objects, schema_faults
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
    def __init__(self, store: Snapshot, document: Json) -> None:
        self.store, self.document = store, document
        self.design, self.standards = Design(document), Standards(store, document)
        self.lines: list[str] = []
        self._iris = node_iris(document)

    def gather(self) -> None:
        design, document = self.design, self.document
        self._say(document, "currentFingerprint", self.standards.fingerprint())
        for one in objects(document):
            for fault in schema_faults(one):
                self._say(one, "schemaFault", fault)
        for version in document["study"]["versions"]:
            first: dict[str, Json] = {}
            for one in (one for one in objects(version) if one["id"] and first.setdefault(one["id"], one) is not one):
                self._say(one, "repeatsId", one["id"])
        for one in (one for one in objects(design.version) if "dictionaryId" in one):
            design.text(one, unresolved := list[str]())
            for name in unresolved:
                self._say(one, "unresolvedParameter", name)
        trial = trial_design(design, self.standards.terminology, Notes())
        for one, text in trial.faults:
            is_own = id(one) in self._iris
            self._say(
                one if is_own else design.design, "trialDesignFault", text if is_own else f"{one['name']}: {text}"
            )
        for parameter in trial.lacking:
            self._say(design.design, "lacksParameter", parameter)
        self._assessments()
        self._library()
        self._sponsor()
        self._codes()

    def _say(self, subject: Json, predicate: str, value: str | Json) -> None:
        term = literal(value) if isinstance(value, str) else f"<{self._iris[id(value)]}>"
        self.lines.append(f"<{self._iris[id(subject)]}> <{expand(f'tkg:{predicate}')}> {term}")

    def _assessments(self) -> None:
        """A design may hold one concept several times, and a concept stands for its specializations."""
        design = self.design
        for endpoint in (one for objective in design.design["objectives"] for one in objective["endpoints"]):
            texts = [endpoint["text"] or "", *design.parameters(endpoint).values()]
            named = [one for text in texts for one in design.referred(text)]
            for assessed in (one for one in named if kind_of(one) in _ASSESSED):
                self._say(endpoint, "assesses", assessed)
                collecting = set[str]()
                for activity in design.activities:
                    own = [activity, *design.concepts(activity), *activity["definedProcedures"]]
                    own += design.each([*activity["bcSurrogateIds"], *activity["bcCategoryIds"]])
                    if any(one is assessed or _stands_for(assessed, one) for one in own):
                        self._say(activity, "collects", assessed)
                        collecting |= {activity["id"], *activity["childIds"]}
                collecting |= {one["id"] for one in design.activities if collecting & set(one["childIds"])}
                instances = (one for timeline in design.timelines for one in timeline["instances"])
                visits = {one["encounterId"] for one in instances if collecting & set(one.get("activityIds", ()))}
                for visit in (
                    one for one in named if kind_of(one) == "Encounter" and visits and one["id"] not in visits
                ):
                    self._say(endpoint, "unmetTimeframe", f"{title(assessed)} is not done at {title(visit)}")

    def _library(self) -> None:
        texts = self.store.texts(self.standards.library_items())
        self.lines += (
            line for r, text in texts.items() for line in text.split("\n") if line.startswith(f"<{r.item}> ")
        )

    def _sponsor(self) -> None:
        if not (pins := self.standards.store.sponsor()):
            return
        retired, final = retirements(self.store), {found.item: found for found in self.store.sponsor()}
        for found in pins:
            if found.item in retired:
                self._say(self.document, "retiredPin", retirement_text(self.store, retired[found.item]))
            elif (newest := final.get(found.item, found)) != found:
                self._say(self.document, "outdatedPin", f"{found.release} has become {newest.release.version}")
        used = {one.get("_specialization") for one in used_concepts(self.design)}
        for selection in self.standards.store.sponsor_records(NamedSelection):
            for id in (id for id in selection.required if id not in used):
                self._say(self.document, "lacksMember", f"{selection.id} requires {id}")

    def _codes(self) -> None:
        terminology = self.standards.terminology
        if not terminology:
            return

        def check(code: Json | None, codelist: str | None, name: str | None = None) -> None:
            published = terminology.codelist(codelist)
            if not code or not (published or name):
                return
            others = [codelist, *codes.OTHER_UNITS] if codelist == codes.UNITS else [codelist]
            if published and not any(terminology.by_code(one, code["code"]) for one in others):
                self._say(code, "absentFrom", f"{published.submission_value} of {terminology.release}")
            elif not published and name and code["code"] not in codes.terms(name):
                self._say(code, "absentFrom", f"USDM's {name} terms")

        for one in objects(self.design.version):
            for attribute in (a for a in CLASSES[kind_of(one)].values() if a.types[0] in ("Code", "AliasCode")):
                name = _LISTS.get(f"{kind_of(one)}.{attribute.name}") or _LISTS.get(attribute.name)
                is_unit = attribute.name == "valueCode" and one["url"] == f"{codes.EXTENSION}unit"
                codelist = (
                    codes.codelist_of(name) if name else codes.UNITS if is_unit else _CODELISTS.get(attribute.name)
                )
                for code in one[attribute.name] if attribute.many else [one[attribute.name]]:
                    if codes.code_of(code) not in codes.terms("time unit"):
                        check(codes.plain(code), codelist, name)
        for key, specialization in collected(self.design, self.standards, Notes()).of.items():
            for property in self.design.by_id[key]["properties"]:
                variable = specialization.variable(property["name"] or "")
                for code in (one["code"] for one in property["responseCodes"] if variable and one["isEnabled"]):
                    check(code if code and codes.is_cdisc(code) else None, variable.codelist_code if variable else None)

    def whereabouts(self) -> Iterator[tuple[str, FindingLocation]]:
        def walk(one: Json, above: FindingLocation) -> Iterator[tuple[str, FindingLocation]]:
            kind = re.sub("(?<=[a-z])(?=[A-Z])", "_", kind_of(one)).lower().removeprefix("study_")
            if kind == "biomedical_concept_property":
                above = FindingLocation(above.kind, above.item, one["name"])
            elif kind == "cell" or (one.get("name") and kind not in ("response_code", "transition_rule", "study")):
                above = FindingLocation(kind, one.get("name") or one["id"])
            yield self._iris[id(one)], replace(above, place=one.get("id") or "")
            for child in children(one):
                yield from walk(child, above)

        return walk(self.document, FindingLocation("study", self.design.study))


def _stands_for(assessed: Json, one: Json) -> bool:
    name = "_specialization" if "datasetspecializations" in (assessed.get("reference") or "") else "_concept"
    return name in assessed and assessed[name] == one.get(name)
