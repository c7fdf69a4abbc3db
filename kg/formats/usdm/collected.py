"""What a study collects: each concept's specialization, narrowed to the properties and responses that it enabled."""

import copy
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from kg.formats.definexml.terms import letters
from kg.formats.usdm import codes
from kg.formats.usdm.base import Id
from kg.formats.usdm.classes import BiomedicalConcept, BiomedicalConceptProperty, UsdmObject
from kg.formats.usdm.library_links import referenced
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import LINKS, linked_release
from kg.formats.usdm.trialkg_data import LinkKind
from kg.notes import Notes, listing
from kg.rdf.names import BASE, iri
from kg.rdf.records import R, from_descriptions
from kg.standards.cosmos.entries import value_list
from kg.standards.cosmos.records import Concept, ListedValue, Specialization, Variable
from kg.standards.cosmos.selection import is_for
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.records import GuideDataset, GuideVariable
from kg.store.releases import DRAFT, Release, item_id

_RESULTS = re.compile(r"\w\w(ORRESU?|STRES[CNU])")
_TOPIC = "Concepts"


@dataclass
class Collected:
    """`of` is by the id of the design's concept. It lacks those that no specialization can be had for."""

    of: dict[Id, Specialization] = field(default_factory=dict)
    concepts: dict[str, Concept] = field(default_factory=dict)
    in_library: dict[Id, Specialization] = field(default_factory=dict)


def used_concepts(design: Design) -> list[BiomedicalConcept]:
    return list(
        {concept.id: concept for activity in design.activities for concept in design.concepts(activity)}.values()
    )


def collected(design: Design, standards: Standards, notes: Notes) -> Collected:
    concepts = used_concepts(design)
    versions = _records(standards, concepts, Specialization, "specialization")
    result = Collected(
        concepts={record.id: record for record in _records(standards, concepts, Concept, "concept").values()}
    )
    for concept in concepts:
        if whole := versions.get(concept.id):
            result.in_library[concept.id] = whole
            result.of[concept.id] = _narrowed(whole, concept, standards, notes)
        elif from_file := _from_file(concept, standards, notes):
            result.of[concept.id] = from_file
    return result


def for_define(design: Design, found: Collected, version: str | None, notes: Notes) -> list[Specialization]:
    """Each specialization once, with all that any of its uses enables."""
    uses: dict[str, list[Specialization]] = {}
    for member in found.of.values():
        uses.setdefault(member.id, []).append(member)
    merged = [
        _united(sorted(group, key=lambda member: member.package_date, reverse=True), notes) for group in uses.values()
    ]
    if unfit := [member.id for member in merged if not is_for(member, version)]:
        notes.add(_TOPIC, f"Left out, as not for SDTMIG {version}: {listing(unfit, 12)}.")
    if lacking := [title(concept) for concept in used_concepts(design) if concept.id not in found.of]:
        notes.add(_TOPIC, f"Left out, as no one specialization stands for them: {listing(lacking, 12)}.")
    surrogates = design.each((id for activity in design.activities for id in activity.bcSurrogateIds), UsdmObject)
    if surrogates:
        notes.add(_TOPIC, f"Left out, as they are surrogates with no concept: {listing(map(title, surrogates), 12)}.")
    return sorted(
        (member for member in merged if member.id not in unfit), key=lambda member: (member.domain or "", member.id)
    )


def _records(standards: Standards, concepts: list[BiomedicalConcept], record: type[R], kind: LinkKind) -> dict[Id, R]:
    """By the id of the design's concept."""
    drafts = {version.item: version.release for version in standards.store.sponsor() if version.status == DRAFT}
    wanted: dict[Release, dict[Id, str]] = {}
    for concept in concepts:
        if link := concept.trialkg.links.get(kind):
            item = iri(LINKS[kind].path, link.id)
            wanted.setdefault(drafts.get(item) or linked_release(kind, link), {})[concept.id] = item
    by_concept: dict[Id, R] = {}
    for release, items in wanted.items():
        described = standards.store.described(release, *items.values())
        records = {
            item: from_descriptions(record, item, described) for item in set(items.values()) if item in described
        }
        by_concept |= {id: records[item] for id, item in items.items() if item in records}
    return by_concept


def _responses(
    property: BiomedicalConceptProperty, variable: Variable, standards: Standards
) -> tuple[list[str], list[str]]:
    """The enabled responses as submission values, and those that cannot be told."""
    values, unknown = [], []
    named = {value.casefold(): value for value in variable.values}
    for response in (response for response in property.responseCodes if response.isEnabled):
        code, decode = codes.code_of(response.code), codes.decode_of(response.code)
        term = standards.terminology.by_code(variable.codelist_code, code) if standards.terminology else None
        of_sponsor = decode if response.code and not codes.is_cdisc(response.code) else None
        listed = response.name if response.name in variable.values else None
        value = listed or (term and term.submission_value) or named.get(decode.casefold()) or of_sponsor
        values += [value] if value else []
        unknown += [] if value else [f"{decode} ({code})"]
    return list(dict.fromkeys(values)), unknown


def _narrowed(whole: Specialization, concept: BiomedicalConcept, standards: Standards, notes: Notes) -> Specialization:
    """A variable that the concept has no property for stays: USDM lists only what is collected."""
    narrowed = copy.copy(whole)
    narrowed.domain, narrowed.variables = (whole.domain or "").upper(), []
    by_name = {(property.name or "").upper(): property for property in concept.properties}
    by_code = {
        codes.code_of(property.code): property
        for property in concept.properties
        if not whole.variable(property.name or "")
    }
    for variable in map(copy.copy, whole.variables):
        variable.name = variable.name.upper()
        property = by_name.get(variable.name) or by_code.get(variable.data_element_concept_id or "")
        if property and not variable.names_the_observation and not property.isEnabled:
            continue
        if property and property.responseCodes and not variable.assigned_value:
            values, unknown = _responses(property, variable, standards)
            if unknown:  # to narrow by the rest could drop a value that the study allows
                text = f"{whole.id}.{variable.name} is not narrowed, as the study's CT lacks {listing(unknown, 3)}."
                notes.add(_TOPIC, text)
            elif not values and variable.role != "Topic":
                continue
            elif values:
                _allow_only(variable, values)
        narrowed.variables.append(variable)
    return narrowed


def _allow_only(variable: Variable, values: list[str]) -> None:
    if set(values) != set(variable.listed_values):
        variable.value_list, variable.subset_name = value_list([ListedValue(value=value) for value in values]), None


def _united(uses: list[Specialization], notes: Notes) -> Specialization:
    first, *others = uses
    if len(dates := {use.package_date for use in uses}) > 1:
        notes.add(_TOPIC, f"{first.id} is named in the versions {listing(sorted(dates))}; they are taken together.")
    whole = copy.copy(first)
    variables = {variable.name: copy.copy(variable) for variable in first.variables}
    for variable in (variable for other in others for variable in other.variables):
        held = variables.setdefault(variable.name, copy.copy(variable))
        if held.listed_values != variable.listed_values:
            values = (
                dict.fromkeys([*held.listed_values, *variable.listed_values])
                if held.listed_values and variable.listed_values
                else {}
            )
            held.value_list, held.subset_name = value_list([ListedValue(value=value) for value in values]), None
    for variable in variables.values():  # a row of a use that lacks it has no value to test
        if any(not use.variable(variable.name) for use in uses):
            variable.comparator, variable.mandatory_value = None, False
    whole.variables = list(variables.values())
    return whole


def _template(names: list[str], standards: Standards) -> GuideDataset | None:
    """The guide's dataset that has most of these variables."""
    guide = standards.guide
    datasets = (
        filter(None, (guide.dataset(domain) for domain in sorted({"DM", *(name[:2] for name in names)})))
        if guide
        else ()
    )
    held = {
        dataset.name: (sum(variable.name in names for variable in dataset.variables), dataset) for dataset in datasets
    }
    number, best = max(held.values(), key=lambda pair: pair[0], default=(0, None))
    return best if number else None


def _from_file(concept: BiomedicalConcept, standards: Standards, notes: Notes) -> Specialization | None:
    """Where its properties are named as SDTM variables, they and the guide say enough."""
    properties = {(property.name or "").upper(): property for property in concept.properties if property.isEnabled}
    template = _template(list(properties), standards)
    if not template:
        return None
    item = (referenced(concept) or ("",))[0]
    id = item_id(item) if item.startswith(f"{BASE}sdtm/") else letters(title(concept)).upper()
    code = codes.code_of(concept.code)
    specialization = Specialization(
        id=id, package_date="", domain=template.name, short_name=title(concept), concept_id=code
    )
    test_codes = _test_codes(concept, properties.get(f"{template.name}TESTCD"))
    for known in template.variables:
        property = properties.get(known.name)
        variable = _guide_variable(known, template.name, test_codes, standards.terminology)
        if property and not variable.assigned_value:
            values, unknown = _responses(property, variable, standards)
            variable.value_list = value_list([ListedValue(value=value) for value in ([] if unknown else values)])
            variable.data_type = property.datatype or None
        if property or variable.assigned_value:
            specialization.variables.append(variable)
    _mark_results(specialization, properties, notes)
    return specialization


def _test_codes(concept: BiomedicalConcept, topic: BiomedicalConceptProperty | None) -> list[str | None]:
    """The codes that may stand for the concept's test, the likeliest first."""
    answers = [response.code for response in topic.responseCodes if response.isEnabled] if topic else []
    candidates = (answers[0] if len(answers) == 1 else None, concept.code, topic.code if topic else None)
    return list(map(codes.code_of, candidates))


def _guide_variable(
    known: GuideVariable, domain: str, test_codes: list[str | None], terminology: Lookup | None
) -> Variable:
    """With the guide's codelist. The topic and --TEST are assigned the term of the test."""
    is_name = known.name == f"{domain}TEST"
    codelist = known.codelist_codes[0] if len(known.codelist_codes) == 1 else None
    variable = Variable(name=known.name, codelist_code=None if known.name.endswith(("ORRES", "STRESC")) else codelist)
    if not terminology or not (known.role == "Topic" or is_name):
        return variable
    if term := next(filter(None, (terminology.by_code(codelist, code) for code in test_codes)), None):
        variable.assigned_value, variable.assigned_code = term.submission_value, term.code
        variable.role, variable.comparator = (None, None) if is_name else ("Topic", "EQ")
    return variable


def _mark_results(specialization: Specialization, properties: Iterable[str], notes: Notes) -> None:
    """Results get value-level items only where a test code can tell them apart."""
    tested = any(variable.comparator for variable in specialization.variables)
    for variable in specialization.variables:
        variable.vlm_target = tested and bool(_RESULTS.fullmatch(variable.name))
    if not tested and any(_RESULTS.fullmatch(name) for name in properties):
        cause = "neither the file nor the CT gives its test code"
        notes.add(
            _TOPIC,
            f"{specialization.short_name}: {cause}, so it has no value-level item.",
        )
