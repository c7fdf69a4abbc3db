"""A specialization, and a concept where the library has none, from a pattern such as a numeric finding."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kg.errors import InputError
from kg.mdr.curation.completion import newest_terminology
from kg.mdr.curation.kinds import Content
from kg.notes import Notes
from kg.rdf.names import NEW_CODE, iri, term_iri
from kg.standards.cosmos.entries import value_list
from kg.standards.cosmos.records import SPONSOR, Concept, DataElementConcept, ListedValue, Specialization, Variable
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.records import Term
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Registration
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SOURCE_FAULT, Attribute

PATTERNS = {
    "numeric-finding": "TESTCD TEST ORRES ORRESU STRESC STRESN STRESU DTC",
    "coded-finding": "TESTCD TEST ORRES STRESC DTC",
    "text-finding": "TESTCD TEST ORRES STRESC DTC",
    "event": "TERM DECOD STDTC ENDTC",
    "intervention": "TRT DOSE DOSU DOSFRQ ROUTE STDTC ENDTC",
}
_SCALES = {"numeric-finding": "Quantitative", "coded-finding": "Nominal", "text-finding": "Narrative"}
_RESULT, _UNIT = ("C70856", "Observation Result", "string"), ("C25709", "Unit of Measure", "string")
_ELEMENTS = {
    **dict.fromkeys(("ORRES", "STRESC", "STRESN"), _RESULT),
    **dict.fromkeys(("ORRESU", "STRESU", "DOSU"), _UNIT),
    "CAT": ("C25372", "Category", "string"),
    "SPEC": ("C70713", "Biospecimen Type", "string"),
    "METHOD": ("C82535", "Test Method", "string"),
    "POS": ("C62164", "Body Position", "string"),
    "LOC": ("C13717", "Anatomic Site", "string"),
    "LAT": ("C25185", "Laterality", "string"),
    "FAST": ("C93566", "Fasting Status Indicator", "boolean"),
    "TERM": ("C82571", "Reported Event Term", "string"),
    "DECOD": ("C82977", "Dictionary-derived Term", "string"),
    "DTC": ("C82515", "Collection Date Time", "datetime"),
    "STDTC": ("C82517", "Observation Start Date Time", "datetime"),
    "ENDTC": ("C82516", "Observation End Date Time", "datetime"),
}
_OF_RESULT = "is the result of the test in", "IS_RESULT_OF", None
_RELATIONSHIPS = {  # the object is the topic unless it is named
    **dict.fromkeys(("ORRES", "STRESC", "STRESN"), _OF_RESULT),
    "TESTCD": ("is the code for the value in", "IS_DECODED_BY", "TEST"),
    "TEST": ("decodes the value in", "DECODES", None),
    "CAT": ("groups values in", "GROUPS", None),
    "ORRESU": ("is the unit for the value in", "IS_UNIT_FOR", "ORRES"),
    "STRESU": ("is the unit for the value in", "IS_UNIT_FOR", "STRESN"),
    "SPEC": ("is the specimen tested in", "IS_SPECIMEN_TESTED_IN", None),
    "METHOD": ("is the method for the test in", "SPECIFIES", None),
    "DTC": ("is the date of occurrence for", "IS_TIMING_FOR", None),
    "STDTC": ("is the start date for", "IS_TIMING_FOR", None),
    "ENDTC": ("is the end date for", "IS_TIMING_FOR", None),
}
_TELLING = ("TESTCD", "SPEC", "METHOD")
TARGET = re.compile(r"\w\w(ORRESU?|STRES[CNU])")


@dataclass(frozen=True)
class SpecializationRequest:
    """`values` and `codelists` are by variable, less the domain's letters. A variable with values is added."""

    pattern: str
    id: str
    domain: str
    name: str
    values: Mapping[str, Sequence[str]] = field(default_factory=dict)
    codelists: Mapping[str, str] = field(default_factory=dict)
    concept: str | None = None
    definition: str | None = None
    categories: Sequence[str] = ()


def new_concept_id(name: str) -> str:
    """COSMoS's schema lets digits stand only at the end."""
    words = re.sub(r"[^A-Z0-9]+", "_", name.upper()).strip("_")
    stem = words.rstrip("0123456789")
    spelled = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
    return f"NEW_{re.sub('[0-9]', lambda digit: spelled[int(digit[0])], stem)[:60]}{words[len(stem) :]}"


class Drafter:
    """Drafts against the newest CT and guide, with the sponsor's own drafts."""

    def __init__(self, store: Snapshot, notes: Notes) -> None:
        self.store, self.notes = store.with_drafts(), notes
        newest, guides = newest_terminology(store), store.series("guide", "SDTMIG")
        self.terminology = SponsorLookup(self.store, newest.release) if newest else None
        self.guide = GuideLookup(self.store, guides[-1]) if guides else None
        self._expected: dict[str, dict[str, list[str]]] = {}

    def from_pattern(self, wish: SpecializationRequest) -> list[Content]:
        if wish.pattern in _SCALES and not wish.values.get("TESTCD"):
            raise InputError("a finding needs its test code")
        specialization = self.specialization(wish)
        term = self.topic_term(specialization)
        concept = self.concept(wish.concept or (term.code if term else None))
        if wish.concept and not concept:
            raise InputError(f"the library has no concept {wish.concept}")
        made: list[Content] = []
        if not concept:
            concept = self.new_concept(term, new_concept_id(wish.id), wish)
            concept.data_element_concepts = list(self.elements(specialization, wish.pattern))
            made.append(concept)
        elif not wish.concept:
            self.notes.add(
                "Concepts", f"{wish.id} specializes {concept.id} ({concept.name}), the concept with the same NCIt code."
            )
        self.link(specialization, concept)
        return [*made, specialization]

    def specialization(self, wish: SpecializationRequest) -> Specialization:
        topic, *usual = PATTERNS[wish.pattern].split()
        stems = [topic, *usual]
        first_timing = next(n for n, stem in enumerate(stems) if stem.endswith("DTC"))
        stems[first_timing:first_timing] = [
            stem for stem, values in wish.values.items() if values and stem not in stems
        ]
        variables = [self._variable(wish, stem, topic) for stem in stems]
        return self.blank(wish.id, wish.domain, wish.name, variables)

    def blank(self, id: str, domain: str, name: str, variables: list[Variable]) -> Specialization:
        topic = next((one.name for one in variables if one.role == "Topic"), variables[0].name if variables else "")
        version = self.guide.release.version.replace(".", "-") if self.guide else None
        about = {"short_name": name, "domain": domain, "source": f"{domain}.{topic}", "start_version": version}
        return Specialization(id=id, package_date="", steward=SPONSOR, variables=variables, **about)  # type: ignore[arg-type]

    def _variable(self, wish: SpecializationRequest, stem: str, topic: str) -> Variable:
        name, values = wish.domain + stem, wish.values.get(stem, ())
        values = values or (wish.values.get("ORRES", ()) if stem == "STRESC" else ())
        variable = self.coded(wish.domain, name, values, wish.codelists.get(stem))
        variable.role = "Topic" if stem == topic else "Timing" if stem.endswith("DTC") else "Qualifier"
        variable.mandatory_variable = stem in (topic, "TEST", "ORRES")
        variable.mandatory_value = stem in (topic, "TEST")
        if values and stem in _TELLING and topic == "TESTCD":
            variable.comparator = "EQ" if len(values) == 1 else "IN"
        variable.vlm_target = bool(TARGET.fullmatch(name)) or None
        if stem in ("ORRES", "STRESC", "STRESN"):
            variable.data_type = "float" if wish.pattern == "numeric-finding" else "text"
        if stem in _RELATIONSHIPS:
            variable.linking_phrase, variable.predicate_term, other = _RELATIONSHIPS[stem]
            variable.subject, variable.object = name, wish.domain + (other or topic)
        return variable

    def coded(self, domain: str, name: str, values: Sequence[str], codelist: str | None = None) -> Variable:
        """With the codelist that is named, else the guide's if it gives just one. A result has no one codelist."""
        variable, lookup = Variable(name=name, non_standard=False, codelist_name=codelist), self.terminology
        expected = [] if re.fullmatch(r"\w\w(ORRES|STRESC)", name) else self.expected(domain).get(name, [])
        found = None
        if lookup:
            guides = lookup.codelist(expected[0]) if len(expected) == 1 else None
            found = lookup.named(codelist) or lookup.codelist(codelist) if codelist else guides
        if found:
            variable.codelist_code, variable.codelist_name = (
                NEW_CODE if found.own else found.code,
                found.submission_value,
            )
        if len(values) == 1 and not re.fullmatch(r"\w\w(ORRES|STRESC)", name):
            term = lookup.find(found.code, values).get(values[0]) if lookup and found else None
            variable.assigned_value, variable.assigned_code = values[0], term.code if term and not term.own else None
        else:
            variable.value_list = value_list([ListedValue(value=value) for value in values])
        return variable

    def keep_faults(self, specialization: Specialization, faults: Sequence[str], place: str) -> None:
        """One odd item does not stop an import. It is saved with what was unclear, and cannot be approved like that."""
        for fault in dict.fromkeys(faults):
            specialization.attributes.append(Attribute(name=SOURCE_FAULT, value=fault))
            self.notes.add("Faults of the source", f"{place}: {specialization.id}: {fault}")

    def expected(self, domain: str) -> dict[str, list[str]]:
        """The guide's variables of a domain, each with its codelists."""
        if domain not in self._expected:
            dataset = self.guide.dataset(domain) if self.guide else None
            self._expected[domain] = {one.name: one.codelist_codes for one in dataset.variables} if dataset else {}
        return self._expected[domain]

    def topic_term(self, specialization: Specialization) -> Term | None:
        """The published term that names what is observed."""
        naming = (one for one in specialization.variables if one.role == "Topic" or one.name.endswith("DECOD"))
        nodes = [
            node for one in naming if one.assigned_code and (node := term_iri(one.codelist_code, one.assigned_value))
        ]
        return next(iter(self.terminology.view.records(Term, nodes)), None) if self.terminology else None

    def concept(self, id: str | None) -> Concept | None:
        found = self._plan.get(iri("bc", id)) if id else None
        return self.store.view_of(found.release).records(Concept, [found.item])[0] if found else None

    @cached_property
    def _plan(self) -> dict[str, Registration]:
        return self.store.plan()

    def new_concept(self, term: Term | None, id: str, wish: SpecializationRequest) -> Concept:
        """Under its NCIt code where the CT has one for it."""
        dataset = self.guide.dataset(wish.domain) if self.guide and not wish.categories else None
        return Concept(
            id=term.code if term else id,
            package_date="",
            steward=SPONSOR,
            ncit_code=term.code if term else None,
            short_name=(term and term.preferred_term) or wish.name,
            definition=wish.definition or (term.definition if term else None),
            categories=list(wish.categories) or [(dataset and dataset.label) or wish.domain],
            result_scales=[_SCALES[wish.pattern]] if wish.pattern in _SCALES else [],
        )

    def elements(self, specialization: Specialization, pattern: str) -> Iterator[DataElementConcept]:
        stems = (variable.name[2:] for variable in specialization.variables)
        for code, name, kind in dict.fromkeys(_ELEMENTS[stem] for stem in stems if stem in _ELEMENTS):
            made = DataElementConcept(id=code, ncit_code=code, short_name=name, data_type=kind)
            yield replace(made, data_type="decimal") if (code, pattern) == (_RESULT[0], "numeric-finding") else made

    def link(self, specialization: Specialization, concept: Concept) -> None:
        """Each variable expresses the concept's usual element for it, or for a unit its only one that is a unit."""
        specialization.concept_id = concept.id
        held = {element.id for element in concept.data_element_concepts}
        units = [one.id for one in concept.data_element_concepts if "unit" in (one.short_name or "").lower().split()]
        for variable in specialization.variables:
            usual = _ELEMENTS.get(variable.name[2:])
            fitting = (
                variable.data_element_concept_id,
                usual and usual[0],
                *(units if usual == _UNIT and len(units) == 1 else ()),
            )
            variable.data_element_concept_id = next((id for id in fitting if id and id in held), None)
