"""Value-level metadata as a table: one row for each item."""

from typing import Any

from kg.define.model import Dataset, Define, ValueItem
from kg.files.output import Cell, Sheet, json_bytes, table_bytes

VLM_FORMATS = ("csv", "json", "xlsx")
_HEADER = (
    "dataset", "variable", "where_clause", "description", "specialization", "concept", "data_type", "length",
    "significant_digits", "format", "mandatory", "origin_type", "origin_source", "codelist", "codelist_code", "terms",
    "extended_terms", "method", "pages", "comment",
)  # fmt: skip


def vlm_sheet(define: Define) -> Sheet:
    return Sheet("ValueLevel", _HEADER, [_row(dataset, item) for dataset, item in define.value_items()])


def vlm_records(define: Define) -> list[dict[str, Any]]:
    """The rows, with conditions and terms as lists."""
    return [
        record
        | {
            "where": [vars(condition) for condition in item.clause.conditions],
            "terms": [vars(term) for term in item.codelist.terms] if item.codelist else [],
        }
        for record, (_, item) in zip(vlm_sheet(define).records(), define.value_items(), strict=True)
    ]


def vlm_bytes(define: Define, form: str) -> bytes:
    return json_bytes(vlm_records(define)) if form == "json" else table_bytes([vlm_sheet(define)], form)


def _row(dataset: Dataset, item: ValueItem) -> list[Cell]:
    codelist = item.codelist
    terms = codelist.terms if codelist else []
    concepts = dict.fromkeys(filter(None, (specialization.concept_id for specialization, _ in item.uses)))
    return [
        dataset.name,
        item.name,
        str(item.clause),
        item.label,
        ";".join(item.ids),
        ";".join(concepts),
        item.data_type,
        item.length,
        item.significant_digits,
        item.format,
        "Yes" if item.mandatory else "No",
        item.origin,
        item.source,
        codelist.oid if codelist else None,
        codelist.code if codelist else None,
        ";".join(term.value for term in terms),
        ";".join(term.value for term in terms if term.extended),
        item.method,
        item.pages,
        item.comment,
    ]
