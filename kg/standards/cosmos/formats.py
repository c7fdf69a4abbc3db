"""Where each field stands in COSMoS's documents (YAML, API JSON) and in its tables. Readers and writers share this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from kg.files.fields import Fields
from kg.files.tables import Layout
from kg.files.values import to_flag, to_format, to_integer, to_version
from kg.standards.cosmos import records


@dataclass(frozen=True)
class Slot:
    """`path` is the key in a document, dotted where nested. A slot with `convert=list` holds a list of texts."""

    attribute: str
    path: str
    column: str | None
    convert: Callable[[str], Any] = str
    former: str | None = None  # the key that version 1 of the API used

    def read(self, fields: Fields, key: str) -> Any:
        if self.convert is list:
            return fields.texts(key)
        value = fields.value(key, self.convert)
        # Tables cannot tell "not a target" from "not said", so neither does the graph.
        return None if self.attribute == "vlm_target" and not value else value


VALUE_LIST = Slot("value_list", "valueList", "value_list", list)
CODING = (
    Slot("code", "code", "code"),
    Slot("system", "system", "system"),
    Slot("system_name", "systemName", "system_name"),
)
LISTED_VALUE = (Slot("display", "displayValue", "value_display_list"), Slot("value", "value", "value_list"))
_DATA_ELEMENT_CONCEPT_ID = Slot(
    "data_element_concept_id", "dataElementConceptId", "dec_id", former="dateElementConceptId"
)
_CODELIST = (
    Slot("codelist_code", "codelist.conceptId", "codelist"),
    Slot("codelist_href", "codelist.href", None),
    Slot("codelist_name", "codelist.submissionValue", "codelist_submission_value"),
)
_DATA_TYPE = Slot("data_type", "dataType", "data_type")
_LENGTH = Slot("length", "length", "length", to_integer)
_SIGNIFICANT_DIGITS = Slot("significant_digits", "significantDigits", "significant_digits", to_integer)
_MANDATORY_VARIABLE = Slot("mandatory_variable", "mandatoryVariable", "mandatory_variable", to_flag)
_SHORT_NAME = Slot("short_name", "shortName", "short_name")
_DOMAIN = Slot("domain", "domain", "domain")
_CONCEPT_ID = Slot("concept_id", "biomedicalConceptId", "bc_id")


@dataclass(frozen=True)
class Format:
    """One kind of item. The first of `slots` is its id, the first of `child_slots` the name of a row's part."""

    item: type[records.Item]
    package_type: str
    slots: tuple[Slot, ...]
    child: type[records.DataElementConcept | records.Element]
    children: Slot
    child_slots: tuple[Slot, ...]
    layout: Layout
    sheet: str
    columns: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "layout", replace(self.layout, usual=self.columns))


CONCEPTS = Format(
    item=records.Concept,
    package_type="bc",
    slots=(
        Slot("id", "conceptId", "bc_id"),
        Slot("ncit_code", "ncitCode", "ncit_code"),
        Slot("href", "href", None),
        Slot("parent_id", "parentConceptId", "parent_bc_id"),
        Slot("categories", "categories", "bc_categories", list, former="category"),
        _SHORT_NAME,
        Slot("synonyms", "synonyms", "synonyms", list, former="synonym"),
        Slot("result_scales", "resultScales", "result_scales", list, former="resultScale"),
        Slot("definition", "definition", "definition"),
    ),
    child=records.DataElementConcept,
    children=Slot("data_element_concepts", "dataElementConcepts", None),
    child_slots=(
        Slot("id", "conceptId", "dec_id"),
        Slot("ncit_code", "ncitCode", "ncit_dec_code"),
        Slot("href", "href", None),
        Slot("short_name", "shortName", "dec_label"),
        _DATA_TYPE,
        Slot("examples", "exampleSet", "example_set", list),
    ),
    layout=Layout(
        "a table of biomedical concepts",
        ("bc_id", "short_name", "dec_id", "dec_label"),
        {"bc_category": "bc_categories", "result_scale": "result_scales", "synonym": "synonyms"},
    ),
    sheet="Biomedical Concepts",
    columns=(
        "package_date", "short_name", "bc_id", "ncit_code", "parent_bc_id", "bc_categories", "synonyms",
        "result_scales", "definition", "system", "system_name", "code", "dec_id", "ncit_dec_code", "dec_label",
        "data_type", "example_set",
    ),
)  # fmt: skip

SPECIALIZATIONS = Format(
    item=records.Specialization,
    package_type="sdtm",
    slots=(
        Slot("id", "datasetSpecializationId", "vlm_group_id"),
        _DOMAIN,
        _SHORT_NAME,
        Slot("source", "source", "vlm_source"),
        Slot("start_version", "sdtmigStartVersion", "sdtmig_start_version", to_version),
        Slot("end_version", "sdtmigEndVersion", "sdtmig_end_version", to_version),
        _CONCEPT_ID,
    ),
    child=records.Variable,
    children=Slot("variables", "variables", None),
    child_slots=(
        Slot("name", "name", "sdtm_variable"),
        _DATA_ELEMENT_CONCEPT_ID,
        Slot("non_standard", "isNonStandard", "nsv_flag", to_flag),
        *_CODELIST,
        Slot("subset_name", "subsetCodelist", "subset_codelist"),
        VALUE_LIST,
        Slot("assigned_code", "assignedTerm.conceptId", "assigned_term"),
        Slot("assigned_value", "assignedTerm.value", "assigned_value"),
        Slot("role", "role", "role"),
        _DATA_TYPE,
        _LENGTH,
        Slot("format", "format", "format", to_format),
        _SIGNIFICANT_DIGITS,
        Slot("subject", "relationship.subject", "subject"),
        Slot("linking_phrase", "relationship.linkingPhrase", "linking_phrase"),
        Slot("predicate_term", "relationship.predicateTerm", "predicate_term"),
        Slot("object", "relationship.object", "object"),
        _MANDATORY_VARIABLE,
        Slot("mandatory_value", "mandatoryValue", "mandatory_value", to_flag),
        Slot("origin_type", "originType", "origin_type"),
        Slot("origin_source", "originSource", "origin_source"),
        Slot("comparator", "comparator", "comparator"),
        Slot("vlm_target", "vlmTarget", "vlm_target", to_flag),
    ),
    layout=Layout("a table of SDTM specializations", ("vlm_group_id", "domain", "short_name", "sdtm_variable")),
    sheet="SDTM Dataset Specializations",
    columns=(
        "package_date", "bc_id", "sdtmig_start_version", "sdtmig_end_version", "domain", "vlm_source",
        "vlm_group_id", "short_name", "sdtm_variable", "dec_id", "nsv_flag", "codelist", "codelist_submission_value",
        "subset_codelist", "value_list", "assigned_term", "assigned_value", "role", "subject", "linking_phrase",
        "predicate_term", "object", "data_type", "length", "format", "significant_digits", "mandatory_variable",
        "mandatory_value", "origin_type", "origin_source", "comparator", "vlm_target",
    ),
)  # fmt: skip

CRF = Format(
    item=records.CrfSpecialization,
    package_type="crf",
    slots=(
        Slot("id", "crfSpecializationId", "crf_group_id"),
        _SHORT_NAME,
        Slot("standard", "standard", "standard"),
        Slot("start_version", "standardStartVersion", "standard_start_version", to_version),
        Slot("end_version", "standardEndVersion", "standard_end_version", to_version),
        Slot("implementation_option", "implementationOption", "implementation_option"),
        Slot("scenario", "scenario", "scenario"),
        Slot("categories", "categories", "categories", list),
        _DOMAIN,
        _CONCEPT_ID,
        Slot("specialization_id", "sdtmDatasetSpecializationId", "vlm_group_id"),
    ),
    child=records.CrfItem,
    children=Slot("items", "items", None),
    child_slots=(
        Slot("name", "name", "crf_item"),
        Slot("variable_name", "variableName", "variable_name"),
        _DATA_ELEMENT_CONCEPT_ID,
        Slot("question", "questionText", "question_text"),
        Slot("prompt", "prompt", "prompt"),
        Slot("instructions", "completionInstructions", "completion_instructions"),
        Slot("order_number", "orderNumber", "order_number", to_integer),
        _MANDATORY_VARIABLE,
        _DATA_TYPE,
        _LENGTH,
        _SIGNIFICANT_DIGITS,
        Slot("hidden", "displayHidden", "display_hidden", to_flag),
        Slot("derived", "derivedVariable", "derived_variable", to_flag),
        Slot("derivation", "derivationDescription", "derivation_description"),
        *_CODELIST,
        VALUE_LIST,
        Slot("selection_type", "selectionType", "selection_type"),
        Slot("assigned_value", "prepopulatedValue.value", "prepopulated_term"),
        Slot("assigned_code", "prepopulatedValue.conceptId", "prepopulated_code"),
        Slot("annotation", "sdtmTarget.sdtmAnnotation", "sdtm_annotation"),
        Slot("targets", "sdtmTarget.sdtmVariables", "sdtm_target_variable", list),
        Slot("mapping", "sdtmTarget.sdtmTargetMapping", "sdtm_mapping"),
    ),
    layout=Layout("a table of CRF specializations", ("crf_group_id", "short_name", "crf_item", "variable_name")),
    sheet="CRF Specializations",
    columns=(
        "package_date", "bc_id", "vlm_group_id", "standard", "standard_start_version", "standard_end_version",
        "domain", "crf_group_id", "implementation_option", "scenario", "categories", "short_name", "crf_item",
        "variable_name", "dec_id", "question_text", "prompt", "completion_instructions", "order_number",
        "mandatory_variable", "data_type", "length", "significant_digits", "display_hidden", "derived_variable",
        "derivation_description", "codelist", "codelist_submission_value", "value_list", "value_display_list",
        "selection_type", "prepopulated_term", "prepopulated_code", "sdtm_target_variable", "sdtm_annotation",
        "sdtm_mapping",
    ),
)  # fmt: skip

FORMATS = {form.item.SERIES: form for form in (CONCEPTS, SPECIALIZATIONS, CRF)}
