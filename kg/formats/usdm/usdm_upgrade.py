"""USDM 2.11 and 3 brought to 4. It goes by the attributes that are there, as the drafts between them differ."""

import json
import re
from collections.abc import Iterator
from typing import Any

from kg.formats.definexml.conventions import Decisions
from kg.formats.usdm import codes
from kg.formats.usdm.model import CLASSES, ROOT, VERSION, Attribute
from kg.formats.usdm.usdm import Maker, as_json

Json = dict[str, Any]
"""An object as the file has it, before it is checked."""

_CLASSES = {
    "StudyDesign": "InterventionalStudyDesign",
    "ResearchOrganization": "Organization",
    "StudyProtocolDocument": "StudyDefinitionDocument",
    "StudyProtocolDocumentVersion": "StudyDefinitionDocumentVersion",
    "AdministrationDuration": "Duration",
    "AgentAdministration": "Administration",
}
_RENAMED = {
    "StudyIdentifier": {"studyIdentifier": "text"},
    "Organization": {"organizationType": "type", "manages": "managedSites"},
    "Address": {"line": "lines"},
    "Encounter": {"environmentalSetting": "environmentalSettings"},
    "StudyVersion": {"documentVersionId": "documentVersionIds"},
    "InterventionalStudyDesign": {
        "trialIntentTypes": "intentTypes",
        "trialTypes": "subTypes",
        "interventionModel": "model",
        "documentVersionId": "documentVersionIds",
    },
    "StudyDefinitionDocumentVersion": {"protocolVersion": "version", "protocolStatus": "status"},
    "Estimand": {"summaryMeasure": "populationSummary", "interventionId": "interventionIds"},
    "Duration": {"description": "text"},
}
_TO_VERSION = ("biomedicalConcepts", "bcCategories", "bcSurrogates", "dictionaries", "conditions", "organizations")


def upgrade(content: dict[str, Any], decisions: Decisions) -> dict[str, Any]:
    """Faults of structure raise KeyError, TypeError or AttributeError."""
    return _Upgrade(content, decisions).run()


def _within(value: Any) -> Iterator[Json]:
    if isinstance(value, dict):
        yield value
    for member in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _within(member)


class _Upgrade:
    def __init__(self, content: dict[str, Any], decisions: Decisions) -> None:
        self.content, self.decisions = content, decisions
        self.make = Maker(one.get("id") for one in _within(content) if isinstance(one.get("id"), str))
        self.moved: dict[tuple[str, str], str] = {}  # a range's bound, and the quantity that it has become

    def new(self, kind: str, /, **values: Any) -> Json:
        return {"id": self.make.id(kind), "instanceType": kind, **values}

    def run(self) -> dict[str, Any]:
        study = self.content["study"]
        for one in list(_within(study)):
            if one.get("instanceType") in _CLASSES:
                one["instanceType"] = _CLASSES[one["instanceType"]]
            for old, new in _RENAMED.get(one.get("instanceType", ""), {}).items():
                if old in one:
                    one[new] = one.pop(old)
            if one.get("instanceType") == "Range":
                self._range(one)
        for version in study["versions"]:
            self._version(version)
        for content in [one for one in _within(study.get("documentedBy")) if "text" in one and "sectionNumber" in one]:
            if text := content.pop("text"):
                item = self.new("NarrativeContentItem", name=content["name"], text=text)
                study["versions"][-1].setdefault("narrativeContentItems", []).append(item)
                content["contentItemId"] = item["id"]
        self._fit(self.content, ROOT)
        return self.content | {"usdmVersion": VERSION}

    def _range(self, one: Json) -> None:
        unit = one.pop("unit", None)
        for side in (side for side in ("minValue", "maxValue") if not isinstance(one.get(side), dict | None)):
            own = unit | {"id": self.make.id("Code")} if unit and side == "maxValue" else unit
            one[side] = self.new("Quantity", value=one[side], unit=own)
            self.moved[one["id"], side] = one[side]["id"]

    def _version(self, version: Json) -> None:
        organizations = version.setdefault("organizations", [])
        for identifier in version.get("studyIdentifiers", ()):
            if scope := identifier.pop("studyIdentifierScope", None):
                organizations += [scope] * (scope not in organizations)
                identifier["scopeId"] = scope["id"]
        shared = {name: version.pop(name) for name in ("studyType", "studyPhase") if name in version}
        for number, design in enumerate(version.get("studyDesigns", ())):
            for name, value in json.loads(json.dumps(shared)).items():
                for one in _within(value) if number else ():
                    one["id"] = self.make.id(one["instanceType"])
                design[name] = value
            self._design(design, version)

    def _design(self, design: Json, version: Json) -> None:
        for name in _TO_VERSION:
            version.setdefault(name, []).extend(design.pop(name, None) or ())
        interventions = design.pop("studyInterventions", None) or []
        version.setdefault("studyInterventions", []).extend(interventions)
        design.setdefault("studyInterventionIds", [one["id"] for one in interventions])
        for masking in design.pop("maskingRoles", None) or ():
            role, text = masking.pop("role"), masking.pop("description", None) or ""
            masking |= {"text": text, "isMasked": True}
            version.setdefault("roles", []).append(
                self.new("StudyRole", name=role["decode"], code=role, masking=masking)
            )
        criteria: Any = design.setdefault("eligibilityCriteria", version.pop("criteria", None) or [])
        population = design.get("population") or {}
        for group in (population, *population.get("cohorts", ())):
            own = group.pop("criteria", None) or []
            criteria += [one for one in own if one not in criteria]
            group.setdefault("criterionIds", [one["id"] for one in own])
        for criterion in (one for one in criteria if "text" in one):
            texts = {name: criterion.pop(name, None) for name in ("text", "dictionaryId")}
            item = self.new("EligibilityCriterionItem", name=criterion["name"], **texts)
            version.setdefault("eligibilityCriterionItems", []).append(item)
            criterion["criterionItemId"] = item["id"]
        for estimand in design.get("estimands") or ():
            if analysed := estimand.pop("analysisPopulation", None):
                design.setdefault("analysisPopulations", []).append(analysed)
                estimand["analysisPopulationId"] = analysed["id"]

    def _fit(self, one: Json, kind: str) -> None:
        """Gives each attribute the form that it has in USDM 4."""
        attributes = CLASSES[kind]
        for name in [name for name in one if name not in attributes and name != "instanceType" and kind != ROOT]:
            if (value := one.pop(name)) not in (None, "", []):
                kept = codes.extension(
                    self.make, f"usdm-3/{name}", value if isinstance(value, str) else json.dumps(value)
                )
                one.setdefault("extensionAttributes", []).append(as_json(kept))
                self.decisions.add("An attribute that USDM 4 does not have is kept as an extension", f"{kind}.{name}")
        for name, attribute in attributes.items():
            value = one.get(name)
            if value is None and attribute.required:
                value = self._required(one, attribute)
                self.decisions.add(
                    "An attribute that USDM 4 requires is filled as empty or unknown, a name with the id",
                    f"{kind}.{name}",
                )
            members = [] if value is None else value if isinstance(value, list) else [value]
            members = [self._member(member, attribute) for member in members]
            one[name] = members if attribute.many or len(members) > 1 else next(iter(members), None)

    def _member(self, value: Any, attribute: Attribute) -> Any:
        if isinstance(value, str) and attribute.is_scalar:
            return re.sub(r'klass="Range" id="([^"]*)" attribute="(\w+)"', self._moved_bound, value)
        if isinstance(value, dict) and not attribute.is_scalar:
            stated = value.setdefault("instanceType", attribute.types[0])
            if (stated, attribute.types[0]) == ("Code", "AliasCode"):
                value = self.new("AliasCode", standardCode=value)
            elif (stated, attribute.types[0]) == ("AliasCode", "Code"):
                value = value["standardCode"]
            if value["instanceType"] in attribute.types:
                self._fit(value, value["instanceType"])
        return value

    def _moved_bound(self, match: re.Match[str]) -> str:
        quantity = self.moved.get((match[1], match[2]))
        return f'klass="Quantity" id="{quantity}" attribute="value"' if quantity else match[0]

    def _required(self, one: Json, attribute: Attribute) -> Any:
        kind = attribute.types[0]
        if attribute.many:
            return []
        if attribute.name in ("id", "name"):
            return one.get("id") or self.make.id(one["instanceType"])
        if kind == "flag":
            return attribute.name.startswith("display")
        if kind in ("Code", "AliasCode"):
            return as_json(codes.cdisc_code(self.make, "C17998", "Unknown"))
        return "" if kind == "text" else None if attribute.is_scalar else self.new(kind)
