"""The library's items. A field holds what the source says, even where that is wrong; links follow from the fields."""

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from kg.rdf.names import codelist_iri, concept_iri, guide_iri, iri, list_id, ncit, segment, term_iri
from kg.rdf.records import Extra, Links, Record, date, flag, integer, key, part, parts, text, texts
from kg.store.releases import Release
from kg.store.sponsor_items import Attribute

SPONSOR = "Sponsor"


@dataclass(kw_only=True)
class Item(Record):
    """Only a sponsor's item has a `steward` and `attributes`."""

    SERIES: ClassVar[str]
    PATH: ClassVar[str]
    id: str = key("tkg:identifier")
    package_date: str = date("tkg:packageDate")
    short_name: str | None = text("skos:prefLabel")
    extras: list[Extra] = parts("tkg:extraField", Extra)
    steward: str | None = text("tkg:steward")
    attributes: list[Attribute] = parts("tkg:sponsorAttribute", Attribute)

    @property
    def iri(self) -> str:
        return iri(self.PATH, self.id)

    @property
    def release(self) -> Release:
        return Release("library", self.SERIES, self.package_date)

    @property
    def name(self) -> str:
        return self.short_name or self.id

    @property
    def retired(self) -> bool:
        """COSMoS has no status field: it marks the name."""
        return "[RETIRED]" in self.name.upper()


@dataclass(kw_only=True)
class Coding(Record):
    CLASSES = ("tkg:Coding",)
    code: str | None = text("tkg:code")
    system: str | None = text("tkg:codeSystem")
    system_name: str | None = text("tkg:codeSystemName")
    extras: list[Extra] = parts("tkg:extraField", Extra)

    def step(self, position: int) -> str:
        return f"~coding/{position}"

    @property
    def loinc(self) -> str | None:
        is_loinc = "loinc" in f"{self.system} {self.system_name}".lower()
        return f"http://loinc.org/rdf/{self.code}" if is_loinc and re.fullmatch(r"\d+-\d", self.code or "") else None


@dataclass(kw_only=True)
class DataElementConcept(Record):
    CLASSES = ("tkg:DataElementConcept",)
    id: str = key("tkg:identifier")
    ncit_code: str | None = text("tkg:ncitCode")
    href: str | None = text("tkg:href")
    short_name: str | None = text("skos:prefLabel")
    data_type: str | None = text("tkg:dataType")
    examples: list[str] = texts("skos:example")
    extras: list[Extra] = parts("tkg:extraField", Extra)

    def step(self, position: int) -> str:
        return segment(self.id)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:meaning", ncit(self.ncit_code)


@dataclass(kw_only=True)
class Concept(Item):
    CLASSES = ("tkg:BiomedicalConcept", "skos:Concept")
    SERIES, PATH = "concepts", "bc"
    ncit_code: str | None = text("tkg:ncitCode")
    href: str | None = text("tkg:href")
    parent_id: str | None = text("tkg:parentId")
    categories: list[str] = texts("tkg:category")
    synonyms: list[str] = texts("skos:altLabel")
    result_scales: list[str] = texts("tkg:resultScale")
    definition: str | None = text("skos:definition")
    codings: list[Coding] = parts("tkg:coding", Coding)
    data_element_concepts: list[DataElementConcept] = parts("tkg:dataElementConcept", DataElementConcept)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "skos:broader", concept_iri(self.parent_id)
        yield "skos:exactMatch", ncit(self.ncit_code)
        for coding in self.codings:
            yield "skos:closeMatch", coding.loinc


@dataclass(kw_only=True)
class ListedValue(Record):
    CLASSES = ("tkg:ListedValue",)
    value: str | None = text("tkg:submissionValue")
    display: str | None = text("tkg:displayValue")
    extras: list[Extra] = parts("tkg:extraField", Extra)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:term", term_iri(above[1].list_in(above[0]), self.value)


@dataclass(kw_only=True)
class ValueList(Record):
    CLASSES = ("tkg:ValueList",)
    members: list[ListedValue] = parts("tkg:permissibleValue", ListedValue)

    def step(self, position: int) -> str:
        return "values"

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:subsetOf", codelist_iri(above[1].list_in(above[0]))


@dataclass(kw_only=True)
class Element(Record):
    """What a specialization's variable and a CRF item have in common."""

    name: str = key("tkg:name")
    data_element_concept_id: str | None = text("tkg:dataElementConceptId")
    codelist_code: str | None = text("tkg:codelistCode")
    codelist_href: str | None = text("tkg:codelistHref")
    codelist_name: str | None = text("tkg:codelistName")
    value_list: ValueList | None = part("tkg:valueList", ValueList)
    assigned_code: str | None = text("tkg:assignedCode")
    assigned_value: str | None = text("tkg:assignedValue")
    data_type: str | None = text("tkg:dataType")
    length: int | None = integer("tkg:length")
    significant_digits: int | None = integer("tkg:significantDigits")
    mandatory_variable: bool | None = flag("tkg:mandatoryVariable")
    extras: list[Extra] = parts("tkg:extraField", Extra)

    @property
    def listed_values(self) -> list[str]:
        return [member.value for member in self.value_list.members if member.value] if self.value_list else []

    @property
    def values(self) -> list[str]:
        """Every value that the element may take; none where it is open."""
        return list(dict.fromkeys([*([self.assigned_value] if self.assigned_value else []), *self.listed_values]))

    def list_in(self, item: Item) -> str | None:
        """The id of its codelist. Only in a sponsor's item can that be one of the sponsor's own."""
        return list_id(self.codelist_code, self.codelist_name) if item.steward else self.codelist_code

    def step(self, position: int) -> str:
        return segment(self.name)

    def links(self, above: tuple[Any, ...]) -> Links:
        if above[0].concept_id and self.data_element_concept_id:
            yield "tkg:expresses", iri("bc", above[0].concept_id, self.data_element_concept_id)
        yield "tkg:codelist", codelist_iri(self.list_in(above[0]))
        yield "tkg:assignedTerm", term_iri(self.list_in(above[0]), self.assigned_value)
        yield "tkg:assignedMeaning", ncit(self.assigned_code)


@dataclass(kw_only=True)
class Variable(Element):
    CLASSES = ("tkg:SdtmVariable",)
    non_standard: bool | None = flag("tkg:isNonStandard")
    subset_name: str | None = text("tkg:subsetName")
    role: str | None = text("tkg:role")
    format: str | None = text("tkg:format")
    subject: str | None = text("tkg:relationshipSubject")
    linking_phrase: str | None = text("tkg:linkingPhrase")
    predicate_term: str | None = text("tkg:predicateTerm")
    object: str | None = text("tkg:relationshipObject")
    mandatory_value: bool | None = flag("tkg:mandatoryValue")
    origin_type: str | None = text("tkg:originType")
    origin_source: str | None = text("tkg:originSource")
    comparator: str | None = text("tkg:comparator")
    vlm_target: bool | None = flag("tkg:isVlmTarget")

    @property
    def names_the_observation(self) -> bool:
        return self.role == "Topic" or bool(self.assigned_value and self.name.upper().endswith(("TEST", "PARM")))

    @property
    def tested_values(self) -> list[str]:
        """What the where clause tests it against: the assigned value for EQ, the list for IN, else what there is."""
        comparator = (self.comparator or "").upper()
        own = [self.assigned_value] if comparator == "EQ" else self.listed_values
        return list(dict.fromkeys(filter(None, own))) or self.values if comparator in ("EQ", "IN") else []

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        specialization: Specialization = above[0]
        if specialization.domain:
            yield "tkg:implements", guide_iri("SDTMIG", specialization.domain, self.name)
        if self.object and specialization.variable(self.object):
            yield "tkg:relatedVariable", iri("sdtm", specialization.id, self.object)


@dataclass(kw_only=True)
class Implementation(Item):
    """What SDTM and CRF specializations have in common."""

    domain: str | None = text("tkg:domain")
    concept_id: str | None = text("tkg:conceptId")
    start_version: str | None = text("tkg:startVersion")
    end_version: str | None = text("tkg:endVersion")

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:specializes", concept_iri(self.concept_id)


@dataclass(kw_only=True)
class Specialization(Implementation):
    CLASSES = ("tkg:SdtmSpecialization",)
    SERIES, PATH = "specializations", "sdtm"
    source: str | None = text("tkg:vlmSource")
    variables: list[Variable] = parts("tkg:variable", Variable)

    def computed(self, above: tuple[Any, ...]) -> Links:
        tested = [
            (f"{segment(variable.name)}={','.join(sorted(map(segment, values)))} ", variable.role == "Topic")
            for variable in self.variables
            if (values := variable.tested_values)
        ]
        yield "tkg:whereKey", "".join(sorted(text for text, _ in tested))
        yield "tkg:topicKey", "".join(sorted(text for text, is_topic in tested if is_topic))

    def variable(self, name: str) -> Variable | None:
        return next((variable for variable in self.variables if variable.name == name), None)


@dataclass(kw_only=True)
class CrfItem(Element):
    CLASSES = ("tkg:CrfItem",)
    variable_name: str | None = text("tkg:variableName")
    question: str | None = text("tkg:questionText")
    prompt: str | None = text("tkg:prompt")
    instructions: str | None = text("tkg:completionInstructions")
    order_number: int | None = integer("tkg:orderNumber")
    hidden: bool | None = flag("tkg:isHidden")
    derived: bool | None = flag("tkg:isDerived")
    derivation: str | None = text("tkg:derivation")
    selection_type: str | None = text("tkg:selectionType")
    annotation: str | None = text("tkg:sdtmAnnotation")
    targets: list[str] = texts("tkg:sdtmTargetName")
    mapping: str | None = text("tkg:mappingInstructions")

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        if above[0].specialization_id:
            for target in self.targets:
                yield "tkg:mapsTo", iri("sdtm", above[0].specialization_id, target)


@dataclass(kw_only=True)
class CrfSpecialization(Implementation):
    CLASSES = ("tkg:CrfSpecialization",)
    SERIES, PATH = "crf", "crf"
    standard: str | None = text("tkg:standard")
    implementation_option: str | None = text("tkg:implementationOption")
    scenario: str | None = text("tkg:scenario")
    categories: list[str] = texts("tkg:category")
    specialization_id: str | None = text("tkg:specializationId")
    items: list[CrfItem] = parts("tkg:variable", CrfItem)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        if self.specialization_id:
            yield "tkg:collectsFor", iri("sdtm", self.specialization_id)
