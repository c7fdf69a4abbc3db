"""OpenStudyBuilder's activity instances, with its tables of instance classes and item classes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kg.files.tables import Layout, Row, Table, column_key
from kg.mdr.curation.files import Draft
from kg.mdr.curation.patterns import Drafter, SpecializationRequest, new_concept_id
from kg.notes import listing
from kg.rdf.names import NEW_CODE
from kg.standards.cosmos.records import Coding, Concept, DataElementConcept, Specialization
from kg.standards.ct.records import Term
from kg.store.sponsor_items import Attribute

INSTANCES = Layout("a table of activity instances", ("TOPIC_CD", "activity", "activity_instance", "SDTM_DOMAIN"))
INSTANCE_CLASSES = Layout("a table of activity instance classes", ("LEVEL_0_CLASS", "LEVEL_1_CLASS", "LEVEL_2_CLASS"))
ITEM_CLASSES = Layout("a table of activity item classes", ("ACTIVITY_INSTANCE_CLASS", "ACTIVITY_ITEM_CLASS"))
LAYOUTS = INSTANCES, INSTANCE_CLASSES, ITEM_CLASSES

_CLASSES = {
    "numeric-finding": "NumericFindings",
    "coded-finding": "CategoricFindings",
    "text-finding": "TextualFindings",
}
_CLASSES |= {"event": "Events", "intervention": "Interventions"}
_VALUES = {  # a variable, and the column with its values
    "CAT": "sdtm_cat", "SCAT": "sdtm_sub_cat", "SPEC": "specimen", "POS": "position", "LOC": "location",
    "LAT": "laterality", "FAST": "fasting", "STRESU": "std_unit",
}  # fmt: skip
_ITEM_CLASSES = {  # a variable, and how the name of its item class ends
    "ORRES": "original_result", "STRESC": "original_result", "STRESN": "original_result",
    "ORRESU": "original_result_unit", "STRESU": "standard_unit", "CAT": "_category", "SCAT": "_subcategory",
    "SPEC": "specimen", "POS": "position", "LOC": "location", "LAT": "laterality", "FAST": "fasting_status",
    "DTC": "collection_datetime", "STDTC": "start_datetime", "ENDTC": "end_datetime", "TERM": "term", "DECOD": "decod",
    "TRT": "treatment", "DOSE": "dose", "DOSU": "dose_unit", "DOSFRQ": "frequency", "ROUTE": "route",
}  # fmt: skip
_TYPES = {"FLOAT": "decimal", "DATETIME": "datetime", "DATE": "date", "INTEGER": "integer", "BOOLEAN": "boolean"}
_ATTRIBUTES = {
    "TOPIC_CD": "topicCode",
    "adam_param_code": "adamParameterCode",
    "activity": "activity",
    "legacy_description": "description",
}
_GROUPING = "Assm. group", "Assm. subgroup"
_CODED = "stdm_codelist", "sdtm_variable", "stdm_codelist_name", "sdtm_variable_name"
_TOPIC = "Activity instances"


class InstanceReader:
    def __init__(self, tables: Sequence[Table], drafter: Drafter, prefix: str) -> None:
        self.drafter, self.prefix, self.notes = drafter, prefix, drafter.notes
        rows = {layout: [row for table in tables if table.layout is layout for row in table.rows] for layout in LAYOUTS}
        self.rows, self.item_classes = rows[INSTANCES], rows[ITEM_CLASSES]
        paths = ([name for n in range(10) if (name := row.text(f"LEVEL_{n}_CLASS"))] for row in rows[INSTANCE_CLASSES])
        self.paths = {path[-1]: path for path in paths if path}
        self.concepts: dict[str, Draft] = {}

    def drafts(self) -> list[Draft]:
        """An instance has a row for each group that it is in."""
        instances: dict[str, list[Row]] = {}
        for row in self.rows:
            id = self.prefix + re.sub(r"[^A-Z0-9]+", "_", row.required("TOPIC_CD").upper()).strip("_")
            instances.setdefault(id[:80].rstrip("_"), []).append(row)
        made = [Draft(self._instance(id, rows), rows[0].file, rows[0].place()) for id, rows in instances.items()]
        return [*self.concepts.values(), *made]

    def _instance(self, id: str, rows: list[Row]) -> Specialization:
        row, drafter = rows[0], self.drafter
        faults = [
            f"{column} is {row.text(column) or ''!r} on {row.place()}, which is kept, but {text!r} on {other.place()}."
            for other in rows[1:]
            for column in _columns(row)
            if (text := other.text(column) or "") != (row.text(column) or "")
        ]
        wish = self._wish(id, row, faults)
        specialization = self._of_subject(wish, row) if wish.domain == "DM" else drafter.specialization(wish)
        term = drafter.topic_term(specialization) or self._cited(row, wish)
        concept = drafter.concept(term.code if term else None)
        if concept and not concept.steward:
            self.notes.add("Matched by code", f"{row.text('TOPIC_CD')} is {concept.id} ({concept.name}).")
        else:
            concept = self._own_concept(specialization, term, wish, rows)
        drafter.link(specialization, concept)
        specialization.attributes = list(self._attributes(rows, wish, specialization))
        drafter.keep_faults(specialization, faults, f"{row.file}, {row.place()}")
        return specialization

    def _wish(self, id: str, row: Row, faults: list[str]) -> SpecializationRequest:
        kind, general = ((row.text(name) or "").upper() for name in ("sub_domain_class", "GENERAL_DOMAIN_CLASS"))
        findings = {"NUMERIC": "numeric-finding", "CATEGORIC": "coded-finding", "TEXTUAL": "text-finding"}
        others = {"EVENTS": "event", "INTERVENTIONS": "intervention"}
        pattern = findings.get(kind.removesuffix(" FINDING")) or others.get(general)
        if not pattern:
            faults.append(
                f"Its sub_domain_class {kind!r} is not a finding, event or intervention. A text finding is assumed."
            )
            pattern = "text-finding"
        values = {stem: _members(row, column) for stem, column in _VALUES.items()}
        code_list, code, name_list, name = (_linked(row, column) for column in _CODED)
        stems = ("TESTCD", "TEST") if pattern in findings.values() else ("DECOD" if pattern == "event" else "TRT", "")
        values |= {stem: [value] for stem, value in zip(stems, (code, name), strict=True) if stem and value}
        codelists = {stem: one for stem, one in zip(stems, (code_list, name_list), strict=True) if stem and one}
        lookup, responses = self.drafter.terminology, row.text("Response list")
        if responses and lookup and lookup.named(responses):
            codelists |= dict.fromkeys(("ORRES", "STRESC"), responses)
        elif responses:
            self.notes.add(
                _TOPIC, "The tables name response lists but not their terms, so only the names are kept, as attributes."
            )
        domain = row.required("SDTM_DOMAIN").upper()
        return SpecializationRequest(pattern, id, domain, row.required("activity_instance"), values, codelists)

    def _of_subject(self, wish: SpecializationRequest, row: Row) -> Specialization:
        """DM has a variable for each fact. The row names none, so it is known only where the topic code is one."""
        name = row.required("TOPIC_CD").upper()
        variables = [self.drafter.coded("DM", name, ())] if name in self.drafter.expected("DM") else []
        return self.drafter.blank(wish.id, "DM", wish.name, variables)

    def _cited(self, row: Row, wish: SpecializationRequest) -> Term | None:
        """A description may cite the code of a test that the CT has under another value."""
        match = re.search(r"CDISC code:\s*(C[0-9]+)", row.text("legacy_description") or "")
        concept = self.drafter.concept(match[1]) if match else None
        return Term(code=concept.id, submission_value="") if concept and not concept.steward else None

    def _own_concept(
        self, specialization: Specialization, term: Term | None, wish: SpecializationRequest, rows: list[Row]
    ) -> Concept:
        """Instances with one test code share a concept."""
        row, naming = rows[0], wish.values.get("TESTCD") or wish.values.get("DECOD")
        name = (wish.values.get("TEST") or wish.values.get("DECOD") or [wish.name])[0]
        described = " ".join(re.sub(r"(?s)<CodeLists>.*</CodeLists>", "", row.text("legacy_description") or "").split())
        id = new_concept_id(f"{wish.domain} {naming[0] if naming else wish.name}")
        new = self.drafter.new_concept(term, id, replace(wish, name=name, definition=None if term else described))
        new.categories = []
        concept = self.concepts.setdefault(new.id, Draft(new, row.file, row.place())).content
        assert isinstance(concept, Concept)
        groups = filter(None, (one.text(column) for one in rows for column in _GROUPING))
        concept.categories = list(dict.fromkeys([*concept.categories, *groups])) or [wish.domain]
        codings = (
            Coding(code=code, system="http://loinc.org/", system_name="LOINC") for code in _members(row, "loinc")
        )
        concept.codings += [coding for coding in codings if coding not in concept.codings]
        for element in self._elements(specialization, wish):
            if all(held.id != element.id for held in concept.data_element_concepts):
                concept.data_element_concepts.append(element)
        return concept

    def _item_class(self, wish: SpecializationRequest, variable: str) -> Row | None:
        own, ending = _CLASSES[wish.pattern], _ITEM_CLASSES.get(variable.removeprefix(wish.domain))
        within = self.paths.get(own, [own, "Finding"] if own.endswith("Findings") else [own])
        rows = (row for row in self.item_classes if row.text("ACTIVITY_INSTANCE_CLASS") in within)
        fitting = (
            row
            for row in rows
            if ending and f"_{row.required('ACTIVITY_ITEM_CLASS')}".endswith(f"_{ending.lstrip('_')}")
        )
        return min(fitting, key=lambda row: len(row.required("ACTIVITY_ITEM_CLASS")), default=None)

    def _elements(self, specialization: Specialization, wish: SpecializationRequest) -> Iterator[DataElementConcept]:
        if not self.item_classes:
            yield from self.drafter.elements(specialization, wish.pattern)
        for variable in specialization.variables:
            if row := self._item_class(wish, variable.name):
                name, code = row.required("ACTIVITY_ITEM_CLASS"), row.text("NCI_C_CODE")
                variable.data_element_concept_id = id = code or new_concept_id(name)
                kind = _TYPES.get((row.text("SEMANTIC_DATA_TYPE") or "").upper(), "string")
                yield DataElementConcept(
                    id=id, ncit_code=code, short_name=name.replace("_", " ").capitalize(), data_type=kind
                )

    def _attributes(
        self, rows: list[Row], wish: SpecializationRequest, specialization: Specialization
    ) -> Iterator[Attribute]:
        row, own = rows[0], _CLASSES[wish.pattern]
        said = [(name, row.text(column)) for column, name in _ATTRIBUTES.items()]
        said += [("activityGrouping", " > ".join(one.text(column) or "" for column in _GROUPING)) for one in rows]
        said.append(("instanceClass", " > ".join(self.paths.get(own, [own]))))
        classes = filter(None, (self._item_class(wish, variable.name) for variable in specialization.variables))
        said += [("itemClass", one.text("ACTIVITY_ITEM_CLASS")) for one in classes]
        placed = (
            *_ATTRIBUTES,
            "activity_instance",
            "SDTM_DOMAIN",
            *(() if wish.domain == "DM" else (*_VALUES.values(), *_CODED)),
        )
        said += [(re.sub(r"[\W_]+", "_", column.casefold()), _linked(row, column)) for column in _columns(row, placed)]
        return (Attribute(name=name, value=value) for name, value in dict.fromkeys(said) if value and value != " > ")


def unpublished_terms(drafts: Sequence[Draft], drafter: Drafter) -> dict[tuple[str, str], dict[str, str | None]]:
    """The test codes and names that no codelist has, with their decodes, by the kind and id of the item they go in."""
    found: dict[tuple[str, str], dict[str, str | None]] = {}
    lookup = drafter.terminology
    for content in (draft.content for draft in drafts if isinstance(draft.content, Specialization)):
        named = content.variable(f"{content.domain}TEST")
        for one in (one for one in content.variables if one.name.endswith(("TESTCD", "TEST", "DECOD"))):
            if not (lookup and one.codelist_name and one.assigned_value and not one.assigned_code):
                continue
            published = lookup.named(one.codelist_name)
            is_own = not published or published.own
            one.codelist_code = NEW_CODE if is_own else one.codelist_code
            if is_own or (published and published.extensible):
                terms = found.setdefault(("codelist" if is_own else "terms", one.codelist_name), {})
                decode = named.assigned_value if named and one.name.endswith("CD") else None
                if terms.setdefault(one.assigned_value, decode) != decode:
                    names = listing(map(repr, (terms[one.assigned_value], decode)))
                    drafter.notes.add(
                        _TOPIC, f"{one.assigned_value} has the names {names}. The first is used as its decode."
                    )
    return found


def _columns(row: Row, but: Sequence[str] = ()) -> list[str]:
    return [name for name in row.table.other_columns([*_GROUPING, *but]) if column_key(name)]


def _members(row: Row, column: str) -> list[str]:
    return list(dict.fromkeys(value for piece in (row.text(column) or "").split("|") if (value := piece.strip())))


def _linked(row: Row, column: str) -> str | None:
    return None if column_key(text := row.text(column) or "") == "nolinkageneeded" else text or None
