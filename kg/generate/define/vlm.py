"""Value-level metadata as a table: one row for each item."""

from dataclasses import dataclass, replace
from typing import Any

from kg.files.output import Cell, Sheet, json_bytes, table_bytes
from kg.formats.definexml.outline import Column, Outline
from kg.formats.definexml.records import Codelist, DefineDocument
from kg.formats.definexml.workbook_writer import yes_no
from kg.generate.define import model
from kg.generate.define.build import Request, build_define
from kg.generate.define.gaps import GapReport
from kg.generate.define.model import Dataset, Define, ValueItem
from kg.generate.define.result import make_define
from kg.standards.cosmos.where import Clause
from kg.store.snapshot import Snapshot

_HEADER = (
    "dataset", "variable", "where_clause", "description", "specialization", "concept", "data_type", "length",
    "significant_digits", "format", "mandatory", "origin_type", "origin_source", "codelist", "codelist_code", "terms",
    "extended_terms", "method", "pages", "comment",
)  # fmt: skip


@dataclass(frozen=True)
class ValueRow:
    cells: list[Cell]
    clause: Clause
    terms: list[model.Term]


def value_rows(store: Snapshot, request: Request, ledger: GapReport) -> list[ValueRow]:
    """A study's item with several where clauses has a row for each."""
    if not request.study:
        return rows_of(build_define(store.with_drafts(request.drafts), replace(request, value_level_only=True), ledger))
    return document_rows(make_define(store, request, ledger).spec)


def document_rows(document: DefineDocument) -> list[ValueRow]:
    outline = Outline(document)
    columns = (column for column in outline.columns() if column.parent)
    return [_study_row(outline, column, clause) for column in columns for clause in column.clauses or [Clause(())]]


def rows_of(define: Define) -> list[ValueRow]:
    return [
        ValueRow(_row(dataset, item), item.clause, item.codelist.terms if item.codelist else [])
        for dataset, item in define.value_items()
    ]


def vlm_sheet(rows: list[ValueRow]) -> Sheet:
    return Sheet("ValueLevel", _HEADER, [row.cells for row in rows])


def vlm_bytes(rows: list[ValueRow], form: str) -> bytes:
    """JSON has conditions and terms as lists."""
    if form != "json":
        return table_bytes([vlm_sheet(rows)], form)
    lists: list[dict[str, Any]] = [
        {"where": list(map(vars, row.clause.conditions)), "terms": list(map(vars, row.terms))} for row in rows
    ]
    return json_bytes([record | more for record, more in zip(vlm_sheet(rows).records(), lists, strict=True)])


def _study_row(outline: Outline, column: Column, clause: Clause) -> ValueRow:
    item, codelist = column.item, outline.codelist(column) or Codelist()
    terms = [model.Term(term.value or "", term.code, term.decode, bool(term.extended)) for term in codelist.terms]
    cells: list[Cell] = [
        column.dataset.name, column.name, str(clause), item.label, ";".join(item.specializations), item.code,
        item.data_type, item.length, item.significant_digits, item.format, yes_no(column.reference.mandatory),
        column.origin.type, column.origin.source, item.codelist_oid, codelist.code,
        ";".join(term.value for term in terms), ";".join(term.value for term in terms if term.extended),
        outline.method(column).label, column.pages, outline.comment(item.comment_oid),
    ]  # fmt: skip
    return ValueRow(cells, clause, terms)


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
