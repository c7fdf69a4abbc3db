"""What a study collects: each concept's specialization, narrowed to the properties and responses that it enabled."""

import copy
import re
from dataclasses import dataclass, field

from kg.formats.definexml.terms import letters
from kg.formats.usdm import codes
from kg.formats.usdm.library_links import referenced
from kg.formats.usdm.model import Json
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import LINKS, linked_release
from kg.notes import Notes, listing
from kg.rdf.names import BASE, iri
from kg.rdf.records import R, from_descriptions
from kg.standards.cosmos.entries import value_list
from kg.standards.cosmos.records import Concept, ListedValue, Specialization, Variable
from kg.standards.cosmos.selection import is_for
from kg.standards.ig.records import GuideDataset
from kg.store.releases import DRAFT, Release, item_id

_RESULTS = re.compile(r"\w\w(ORRESU?|STRES[CNU])")
_TOPIC = "Concepts"


@dataclass
class Collected:
    """`of` is by the id of the design's concept. It lacks those that no specialization can be had for."""

    of: dict[str, Specialization] = field(default_factory=dict)
    concepts: dict[str, Concept] = field(default_factory=dict)
    in_library: dict[str, Specialization] = field(default_factory=dict)


def used_concepts(design: Design) -> list[Json]:
    return list({one["id"]: one for activity in design.activities for one in design.concepts(activity)}.values())


def collected(design: Design, standards: Standards, notes: Notes) -> Collected:
    concepts = used_concepts(design)
    versions = _records(standards, concepts, Specialization, "specialization")
    found = Collected(concepts={one.id: one for one in _records(standards, concepts, Concept, "concept").values()})
    for concept in concepts:
        if whole := versions.get(concept["id"]):
            found.in_library[concept["id"]] = whole
            found.of[concept["id"]] = _narrowed(whole, concept, standards, notes)
        elif own := _from_file(concept, standards, notes):
            found.of[concept["id"]] = own
    return found


def for_define(design: Design, found: Collected, version: str | None, notes: Notes) -> list[Specialization]:
    """Each specialization once, with all that any of its uses enables."""
    uses: dict[str, list[Specialization]] = {}
    for one in found.of.values():
        uses.setdefault(one.id, []).append(one)
    merged = [_united(sorted(group, key=lambda one: one.package_date, reverse=True), notes) for group in uses.values()]
    if unfit := [one.id for one in merged if not is_for(one, version)]:
        notes.add(_TOPIC, f"Left out, as not for SDTMIG {version}: {listing(unfit, 12)}.")
    if lacking := [title(one) for one in used_concepts(design) if one["id"] not in found.of]:
        notes.add(_TOPIC, f"Left out, as no one specialization stands for them: {listing(lacking, 12)}.")
    surrogates = design.each(id for activity in design.activities for id in activity["bcSurrogateIds"])
    if surrogates:
        notes.add(_TOPIC, f"Left out, as they are surrogates with no concept: {listing(map(title, surrogates), 12)}.")
    return sorted((one for one in merged if one.id not in unfit), key=lambda one: (one.domain or "", one.id))


def _records(standards: Standards, concepts: list[Json], record: type[R], name: str) -> dict[str, R]:
    """By the id of the design's concept."""
    drafts = {found.item: found.release for found in standards.store.sponsor() if found.status == DRAFT}
    wanted: dict[Release, dict[str, str]] = {}
    for one in (one for one in concepts if f"_{name}" in one):
        item = iri(LINKS[name].path, one[f"_{name}"])
        wanted.setdefault(drafts.get(item) or linked_release(one, name), {})[one["id"]] = item
    found: dict[str, R] = {}
    for release, items in wanted.items():
        said = standards.store.described(release, *items.values())
        records = {item: from_descriptions(record, item, said) for item in set(items.values()) if item in said}
        found |= {id: records[item] for id, item in items.items() if item in records}
    return found


def _responses(property: Json, variable: Variable, standards: Standards) -> tuple[list[str], list[str]]:
    """The enabled responses as submission values, and those that cannot be told."""
    values, unknown = [], []
    named = {value.casefold(): value for value in variable.values}
    for response in (one for one in property["responseCodes"] if one["isEnabled"]):
        code, decode = codes.code_of(response["code"]), codes.decode_of(response["code"])
        term = standards.terminology.by_code(variable.codelist_code, code) if standards.terminology else None
        own = decode if response["code"] and not codes.is_cdisc(response["code"]) else None
        listed = response["name"] if response["name"] in variable.values else None
        value = listed or (term and term.submission_value) or named.get(decode.casefold()) or own
        values += [value] if value else []
        unknown += [] if value else [f"{decode} ({code})"]
    return list(dict.fromkeys(values)), unknown


def _narrowed(whole: Specialization, concept: Json, standards: Standards, notes: Notes) -> Specialization:
    """A variable that the concept has no property for stays: USDM lists only what is collected."""
    own = copy.copy(whole)
    own.domain, own.variables = (whole.domain or "").upper(), []
    by_name = {(one["name"] or "").upper(): one for one in concept["properties"]}
    by_code = {
        codes.code_of(one["code"]): one for one in concept["properties"] if not whole.variable(one["name"] or "")
    }
    for variable in map(copy.copy, whole.variables):
        variable.name = variable.name.upper()
        property = by_name.get(variable.name) or by_code.get(variable.data_element_concept_id or "")
        if property and not variable.names_the_observation and not property["isEnabled"]:
            continue
        if property and property["responseCodes"] and not variable.assigned_value:
            values, unknown = _responses(property, variable, standards)
            if unknown:  # to narrow by the rest could drop a value that the study allows
                text = f"{whole.id}.{variable.name} is not narrowed, as the study's CT lacks {listing(unknown, 3)}."
                notes.add(_TOPIC, text)
            elif not values and variable.role != "Topic":
                continue
            elif values and set(values) != set(variable.listed_values):
                variable.value_list, variable.subset_name = value_list([ListedValue(value=one) for one in values]), None
        own.variables.append(variable)
    return own


def _united(uses: list[Specialization], notes: Notes) -> Specialization:
    first, *others = uses
    if len(dates := {one.package_date for one in uses}) > 1:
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
            held.value_list, held.subset_name = value_list([ListedValue(value=one) for one in values]), None
    for variable in variables.values():  # a row of a use that lacks it has no value to test
        if any(not one.variable(variable.name) for one in uses):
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


def _from_file(concept: Json, standards: Standards, notes: Notes) -> Specialization | None:
    """Where its properties are named as SDTM variables, they and the guide say enough."""
    properties = {(one["name"] or "").upper(): one for one in concept["properties"] if one["isEnabled"]}
    template, terminology = _template(list(properties), standards), standards.terminology
    if not template:
        return None
    item = (referenced(concept) or ("",))[0]
    id = item_id(item) if item.startswith(f"{BASE}sdtm/") else letters(title(concept)).upper()
    code = codes.code_of(concept["code"])
    own = Specialization(id=id, package_date="", domain=template.name, short_name=title(concept), concept_id=code)
    for known in template.variables:
        property, is_name = properties.get(known.name), known.name == f"{template.name}TEST"
        codelist = known.codelist_codes[0] if len(known.codelist_codes) == 1 else None
        variable = Variable(
            name=known.name, codelist_code=None if known.name.endswith(("ORRES", "STRESC")) else codelist
        )
        if (known.role == "Topic" or is_name) and terminology:
            topic = properties.get(f"{template.name}TESTCD") or {}
            answers = [one["code"] for one in topic.get("responseCodes", ()) if one["isEnabled"]]
            tried = (codes.code_of(answers[0]) if len(answers) == 1 else None, code, codes.code_of(topic.get("code")))
            if term := next(filter(None, (terminology.by_code(codelist, one) for one in tried)), None):
                variable.assigned_value, variable.assigned_code = term.submission_value, term.code
                variable.role, variable.comparator = (None, None) if is_name else ("Topic", "EQ")
        if property and not variable.assigned_value:
            values, unknown = _responses(property, variable, standards)
            variable.value_list = value_list([ListedValue(value=one) for one in ([] if unknown else values)])
            variable.data_type = property["datatype"] or None
        if property or variable.assigned_value:
            own.variables.append(variable)
    tested = any(variable.comparator for variable in own.variables)
    for variable in own.variables:
        variable.vlm_target = tested and bool(_RESULTS.fullmatch(variable.name))
    if not tested and any(_RESULTS.fullmatch(name) for name in properties):
        notes.add(
            _TOPIC, f"{title(concept)}: neither the file nor the CT gives its test code, so it has no value-level item."
        )
    return own
