"""A guide's parts. Their IRIs leave the version out, so a link to a variable holds in every version."""

import re
from dataclasses import dataclass, field
from typing import Any

from kg.files.values import dotted
from kg.rdf.names import codelist_iri, guide_iri, ncit, segment
from kg.rdf.records import Extra, Links, Record, date, integer, key, parts, text, texts
from kg.store.releases import Entry, Release

_CLASS_NAMES = (
    "General Observations", "Special-Purpose", "Interventions", "Events", "Findings", "Findings About",
    "Trial Design", "Relationship", "Study Reference", "Associated Persons",
)  # fmt: skip


def class_name(spelling: str) -> str:
    """One name for `SpecialPurpose`, `Special Purpose` and `Special-Purpose`."""
    letters = re.sub(r"\W", "", spelling).casefold()
    return next((name for name in _CLASS_NAMES if re.sub(r"\W", "", name).casefold() == letters), spelling)


def guide_release(name: str, version: str) -> Release:
    return Release("guide", name.upper(), dotted(version))


@dataclass(kw_only=True)
class Described(Record):
    name: str = key("tkg:name")
    label: str | None = text("skos:prefLabel")
    description: str | None = text("tkg:description")
    prior_version: str | None = text("tkg:priorVersion")
    model_link: str | None = text("tkg:modelLink")
    extras: list[Extra] = parts("tkg:extraField", Extra)


@dataclass(kw_only=True)
class GuideVariable(Described):
    CLASSES = ("tkg:GuideVariable",)
    order_number: int | None = integer("tkg:orderNumber")
    data_type: str | None = text("tkg:dataType")
    role: str | None = text("tkg:role")
    role_description: str | None = text("tkg:roleDescription")
    core: str | None = text("tkg:core")
    codelist_codes: list[str] = texts("tkg:codelistCode")
    codelist_names: list[str] = texts("tkg:codelistName")
    described_value_domain: str | None = text("tkg:describedValueDomain")
    values: list[str] = texts("tkg:allowedValue")
    definition: str | None = text("skos:definition")
    notes: str | None = text("tkg:notes")
    examples: str | None = text("skos:example")
    usage_restrictions: str | None = text("tkg:usageRestrictions")
    ncit_code: str | None = text("tkg:ncitCode")
    qualifies: list[str] = texts("tkg:qualifies")
    question: str | None = text("tkg:questionText")
    prompt: str | None = text("tkg:prompt")
    instructions: str | None = text("tkg:completionInstructions")
    mapping: str | None = text("tkg:mappingInstructions")
    implementation_notes: str | None = text("tkg:implementationNotes")
    targets: list[str] = texts("tkg:sdtmTargetName")

    def step(self, position: int) -> str:
        return segment(self.name)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:meaning", ncit(self.ncit_code)
        for code in self.codelist_codes:
            yield "tkg:codelist", codelist_iri(code)
        for target in self.targets:
            yield "tkg:mapsTo", guide_iri("SDTMIG", *target.split("."))


@dataclass(kw_only=True)
class VariableGroup(Described):
    order_number: int | None = integer("tkg:orderNumber")
    class_name: str | None = text("tkg:className")
    domain: str | None = text("tkg:domain")
    variables: list[GuideVariable] = parts("tkg:variable", GuideVariable)


@dataclass(kw_only=True)
class ObservationClass(VariableGroup):
    """`class_name` is the class above this one."""

    CLASSES = ("tkg:ObservationClass",)


@dataclass(kw_only=True)
class GuideDataset(VariableGroup):
    """A dataset, or in CDASHIG a domain or one of its scenarios."""

    CLASSES = ("tkg:GuideDataset",)
    structure: str | None = text("tkg:structure")
    scenario: str | None = text("tkg:scenario")


@dataclass(kw_only=True)
class Guide(Described):
    """What a version of a guide says of itself."""

    CLASSES = ("tkg:Guide",)
    version: str = key("tkg:version")
    steward: str | None = text("tkg:steward")
    status: str | None = text("tkg:registrationStatus")
    effective_date: str | None = date("tkg:effectiveDate")


@dataclass
class GuideContent:
    release: Release
    guide: Guide | None = None
    classes: list[ObservationClass] = field(default_factory=list)
    datasets: list[GuideDataset] = field(default_factory=list)


def guide_entry(release: Release, record: Described, file: str, place: str) -> Entry:
    if isinstance(record, VariableGroup):
        record.variables.sort(key=lambda variable: (variable.order_number is None, variable.order_number or 0))
    if isinstance(record, Guide):
        item = guide_iri(release.name)
    elif isinstance(record, ObservationClass):
        item = f"{guide_iri(release.name)}/~class/{segment(record.name)}"
    elif isinstance(record, GuideDataset) and record.scenario:
        # By its words, which the workbook has too; only the JSON has a short name.
        item = guide_iri(release.name, f"{record.domain}.{record.scenario}")
    else:
        item = guide_iri(release.name, record.name)
    return Entry.of(release, item, record, file, place)
