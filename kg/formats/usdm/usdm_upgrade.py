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
        self.make = Maker(part.get("id") for part in _within(content) if isinstance(part.get("id"), str))
        self.moved: dict[tuple[str, str], str] = {}  # a range's bound, and the quantity that it has become

    def new(self, kind: str, /, **values: Any) -> Json:
        return {"id": self.make.id(kind), "instanceType": kind, **values}

    def run(self) -> dict[str, Any]:
        study = self.content["study"]
        for part in list(_within(study)):
            if part.get("instanceType") in _CLASSES:
                part["instanceType"] = _CLASSES[part["instanceType"]]
            for old, new in _RENAMED.get(part.get("instanceType", ""), {}).items():
                if old in part:
                    part[new] = part.pop(old)
            if part.get("instanceType") == "Range":
                self._range(part)
        for version in study["versions"]:
            self._version(version)
        for content in [
            part for part in _within(study.get("documentedBy")) if "text" in part and "sectionNumber" in part
        ]:
            if text := content.pop("text"):
                item = self.new("NarrativeContentItem", name=content["name"], text=text)
                study["versions"][-1].setdefault("narrativeContentItems", []).append(item)
                content["contentItemId"] = item["id"]
        self._fit(self.content, ROOT)
        return self.content | {"usdmVersion": VERSION}

    def _range(self, bounds: Json) -> None:
        unit = bounds.pop("unit", None)
        for side in (side for side in ("minValue", "maxValue") if not isinstance(bounds.get(side), dict | None)):
            bound_unit = unit | {"id": self.make.id("Code")} if unit and side == "maxValue" else unit
            bounds[side] = self.new("Quantity", value=bounds[side], unit=bound_unit)
            self.moved[bounds["id"], side] = bounds[side]["id"]

    def _version(self, version: Json) -> None:
        organizations = version.setdefault("organizations", [])
        for identifier in version.get("studyIdentifiers", ()):
            if scope := identifier.pop("studyIdentifierScope", None):
                organizations += [scope] * (scope not in organizations)
                identifier["scopeId"] = scope["id"]
        shared = {name: version.pop(name) for name in ("studyType", "studyPhase") if name in version}
        for number, design in enumerate(version.get("studyDesigns", ())):
            for name, value in json.loads(json.dumps(shared)).items():
                for part in _within(value) if number else ():
                    part["id"] = self.make.id(part["instanceType"])
                design[name] = value
            self._design(design, version)

    def _design(self, design: Json, version: Json) -> None:
        for name in _TO_VERSION:
            version.setdefault(name, []).extend(design.pop(name, None) or ())
        interventions = design.pop("studyInterventions", None) or []
        version.setdefault("studyInterventions", []).extend(interventions)
        design.setdefault("studyInterventionIds", [intervention["id"] for intervention in interventions])
        for masking in design.pop("maskingRoles", None) or ():
            role, text = masking.pop("role"), masking.pop("description", None) or ""
            masking |= {"text": text, "isMasked": True}
            version.setdefault("roles", []).append(
                self.new("StudyRole", name=role["decode"], code=role, masking=masking)
            )
        self._criteria(design, version)
        for estimand in design.get("estimands") or ():
            if analysed := estimand.pop("analysisPopulation", None):
                design.setdefault("analysisPopulations", []).append(analysed)
                estimand["analysisPopulationId"] = analysed["id"]

    def _criteria(self, design: Json, version: Json) -> None:
        """The criteria move to the design, and their texts to items of the version."""
        criteria: Any = design.setdefault("eligibilityCriteria", version.pop("criteria", None) or [])
        population = design.get("population") or {}
        for group in (population, *population.get("cohorts", ())):
            of_group = group.pop("criteria", None) or []
            criteria += [listed for listed in of_group if listed not in criteria]
            group.setdefault("criterionIds", [listed["id"] for listed in of_group])
        for criterion in (listed for listed in criteria if "text" in listed):
            texts = {name: criterion.pop(name, None) for name in ("text", "dictionaryId")}
            item = self.new("EligibilityCriterionItem", name=criterion["name"], **texts)
            version.setdefault("eligibilityCriterionItems", []).append(item)
            criterion["criterionItemId"] = item["id"]

    def _fit(self, part: Json, kind: str) -> None:
        """Gives each attribute the form that it has in USDM 4."""
        attributes = CLASSES[kind]
        for name in [name for name in part if name not in attributes and name != "instanceType" and kind != ROOT]:
            if (value := part.pop(name)) not in (None, "", []):
                kept = codes.extension(
                    self.make, f"usdm-3/{name}", value if isinstance(value, str) else json.dumps(value)
                )
                part.setdefault("extensionAttributes", []).append(as_json(kept))
                self.decisions.add("An attribute that USDM 4 does not have is kept as an extension", f"{kind}.{name}")
        for name, attribute in attributes.items():
            value = part.get(name)
            if value is None and attribute.required:
                value = self._required(part, attribute)
                self.decisions.add(
                    "An attribute that USDM 4 requires is filled as empty or unknown, a name with the id",
                    f"{kind}.{name}",
                )
            members = [] if value is None else value if isinstance(value, list) else [value]
            members = [self._member(member, attribute) for member in members]
            part[name] = members if attribute.many or len(members) > 1 else next(iter(members), None)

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

    def _required(self, part: Json, attribute: Attribute) -> Any:
        kind = attribute.types[0]
        if attribute.many:
            return []
        if attribute.name in ("id", "name"):
            return part.get("id") or self.make.id(part["instanceType"])
        if kind == "flag":
            return attribute.name.startswith("display")
        if kind in ("Code", "AliasCode"):
            return as_json(codes.cdisc_code(self.make, "C17998", "Unknown"))
        return "" if kind == "text" else None if attribute.is_scalar else self.new(kind)
