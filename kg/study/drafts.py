"""Draft concepts and specializations for what a study has and the library lacks. Nothing is made up."""

import itertools
import re
from collections import Counter

from kg.formats.definexml.oids import Unique
from kg.formats.definexml.outline import Column, Outline
from kg.formats.definexml.records import Codelist
from kg.rdf.names import iri, is_ncit_code, term_iri
from kg.standards.cosmos import records as library
from kg.standards.cosmos.entries import value_list
from kg.standards.cosmos.selection import Selected
from kg.standards.ct import records as ct
from kg.standards.ct.lookup import Lookup
from kg.store.snapshot import Snapshot
from kg.study.matching import Observation, terms_of

_ROLES = ("Identifier", "Qualifier", "Timing", "Topic")


class Drafter:
    def __init__(self, store: Snapshot, outline: Outline, selected: Selected, terminology: Lookup | None) -> None:
        self.store, self.outline, self.selected, self.terminology = store, outline, selected, terminology
        self.concepts: dict[str, library.Concept] = {}
        self.specializations: list[library.Specialization] = []
        self._unique = Unique((row[0] for row in selected.library.rows("specializations")), "{}_{}")
        taken = {row[0] for row in selected.library.rows("concepts")}
        self._new = (id for number in itertools.count(1) if (id := f"NEW_{number}") not in taken)
        self._unnamed: dict[tuple[str, str | None], str] = {}
        self._usual: dict[tuple[str | None, str], Counter[tuple[str | None, str]]] = {}
        for found in selected.specializations:
            for variable in found.variables:
                if variable.data_element_concept_id:
                    uses = self._usual.setdefault((found.domain, variable.name), Counter())
                    uses[found.concept_id, variable.data_element_concept_id] += 1

    def draft(self, one: Observation) -> library.Specialization:
        concept, is_new = self._concept(one)
        further = [value for condition in one.clause.conditions[1:] for value in condition.values[:1]]
        guide = self.outline.spec.standard_of.get(one.dataset.standard_oid)
        variables = self._variables(one)
        for variable in variables:
            self._link(one, variable, concept, is_new)
        specialization = library.Specialization(
            id=self._unique(re.sub(r"[^A-Z0-9]+", "", "".join([str(one.value), *further]).upper()) or one.domain),
            package_date="",
            short_name=one.name + (f" ({', '.join(further)})" if further else ""),
            domain=one.domain,
            concept_id=concept.id,
            source=f"{one.domain}.{one.topic}",
            start_version=guide.version.replace(".", "-") if guide and guide.version else None,
            variables=variables,
        )
        self.specializations.append(specialization)
        return specialization

    def _concept(self, one: Observation) -> tuple[library.Concept, bool]:
        """The library's concept for the topic's NCIt code, else a draft."""
        listed = self.outline.codelist(one.variables[str(one.topic)])
        node = term_iri(listed.code if listed else None, one.value)
        term = next(iter(self.terminology.view.records(ct.Term, [node])), None) if self.terminology and node else None
        code = one.term.code if is_ncit_code(one.term.code) else term.code if term else None
        if known := self.store.current.records(library.Concept, [iri("bc", code)]) if code else None:
            return known[0], False
        if not code and (one.domain, one.value) not in self._unnamed:
            self._unnamed[one.domain, one.value] = next(self._new)
        id = code or self._unnamed[one.domain, one.value]
        draft = library.Concept(
            id=id,
            package_date="",
            ncit_code=code,
            short_name=one.name,
            synonyms=[str(one.value)],
            categories=[one.dataset.label or one.domain],
            definition=term.definition if term and term.code == code else None,
        )
        return self.concepts.setdefault(id, draft), True

    def _variables(self, one: Observation) -> list[library.Variable]:
        tested = {c.variable: c for c in one.clause.conditions if c.comparator in ("EQ", "IN")}
        named = str(one.topic).removesuffix("CD") if one.term.decode and str(one.topic).endswith("CD") else None
        found = []
        for name, column in one.variables.items():
            if name in tested:
                variable = self._coded(column, list(tested[name].values))
                variable.comparator = "EQ" if len(tested[name].values) == 1 else "IN"
            elif name == named:
                variable = self._coded(column, [str(one.term.decode)])
            elif item := one.items.get(name):
                variable = self._coded(item, terms_of(self.outline, item))
                origin = item.origin if item.item.origins else column.origin
                variable.data_type, variable.length = item.item.data_type, item.item.length
                variable.significant_digits, variable.format = item.item.significant_digits, item.item.format
                variable.origin_type, variable.origin_source, variable.vlm_target = origin.type, origin.source, True
            else:
                continue
            role = next((role for role in _ROLES if role.casefold() in (column.reference.role or "").casefold()), None)
            variable.role = "Topic" if name == one.topic else "Qualifier" if role == "Topic" else role
            variable.non_standard = bool(column.reference.non_standard)
            variable.mandatory_value = name in tested or name == named or one.items[name].reference.mandatory
            variable.mandatory_variable = bool(variable.mandatory_value or column.reference.mandatory)
            found.append(variable)
        return found

    def _coded(self, column: Column, values: list[str]) -> library.Variable:
        codelist = self.outline.codelist(column) or Codelist()
        published = self.terminology.codelist(codelist.code) if self.terminology else None
        variable = library.Variable(name=column.name, codelist_code=codelist.code)
        variable.codelist_name = published.submission_value if published else None
        if len(values) == 1:
            variable.assigned_value = values[0]
            variable.assigned_code = next((term.code for term in codelist.terms if term.value == values[0]), None)
        else:
            variable.value_list = value_list([library.ListedValue(value=value) for value in values])
        return variable

    def _link(self, one: Observation, variable: library.Variable, concept: library.Concept, is_new: bool) -> None:
        """A variable expresses the data element concept that it does in most of the domain's specializations."""
        uses = self._usual.get((one.domain, variable.name))
        if not uses:
            return
        ((id, _),) = Counter(id for _, id in uses.elements()).most_common(1)
        if is_new and all(element.id != id for element in concept.data_element_concepts):
            holders = [iri("bc", holder, id) for holder, other in uses if other == id and holder]
            model = self.store.current.records(library.DataElementConcept, holders[:1])
            concept.data_element_concepts += [
                library.DataElementConcept(id=id, ncit_code=m.ncit_code, short_name=m.short_name, data_type=m.data_type)
                for m in model
            ]
        if any(element.id == id for element in concept.data_element_concepts):
            variable.data_element_concept_id = id
