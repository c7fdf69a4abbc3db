"""CT as NCI's tab-delimited text and workbook, and as the CDISC Library's CSV."""

from collections.abc import Sequence
from typing import Any

from kg.files.output import Cell, Sheet
from kg.files.tables import Layout, Row, Table
from kg.files.values import to_flag
from kg.rdf.records import extras
from kg.standards.ct.records import Coded, Codelist, Term, Terminology
from kg.standards.ct.releases import Placed, release_entries
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry

COLUMNS = _CODE, _PARENT, _EXTENSIBLE, _NAME, _VALUE, _SYNONYMS, _DEFINITION, _PREFERRED = (
    "Code",
    "Codelist Code",
    "Codelist Extensible (Yes/No)",
    "Codelist Name",
    "CDISC Submission Value",
    "CDISC Synonym(s)",
    "CDISC Definition",
    "NCI Preferred Term",
)
_RELEASE = "Standard and Date"
LAYOUT = Layout(
    "a table of controlled terminology",
    (_CODE, _PARENT, _VALUE),
    {"Codelist Extensible": _EXTENSIBLE, "CDISC Synonyms": _SYNONYMS},
    literal_tabs=True,
    usual=COLUMNS,
)


def read_table(table: Table, file_name: str, reading: LoadOptions) -> list[Entry]:
    others = table.other_columns((*COLUMNS, _RELEASE))
    heads = [row for row in table.rows if not row.text(_PARENT)]
    codelists: list[Placed] = [
        (Codelist(**_coded(row, others), name=row.text(_NAME), extensible=_extensible(row)), row.place())
        for row in heads
    ]
    by_code = {codelist.code: codelist for codelist, _ in codelists}
    for row in table.rows:
        if parent := row.text(_PARENT):
            if parent not in by_code:
                table.reject(row.fault(f"the codelist {parent} has no row of its own", _PARENT))
                continue
            by_code[parent].terms.append(Term(**_coded(row, others)))
    stated = list(dict.fromkeys(filter(None, (row.text(_RELEASE) for row in heads))))
    if len(stated) > 1:
        raise heads[-1].fault(f"holds more than one release: {stated[0]} and {stated[1]}", _RELEASE)
    return release_entries(codelists, [*stated, table.sheet or "", file_name], table.file, reading)


def _extensible(row: Row) -> bool | None:
    # The glossary's lists are neither.
    return None if row.text(_EXTENSIBLE) in ("NA", "N/A") else row.value(_EXTENSIBLE, to_flag)


def _coded(row: Row, others: list[str]) -> dict[str, Any]:
    return {
        "code": row.required(_CODE),
        "submission_value": row.required(_VALUE),
        "synonyms": row.texts(_SYNONYMS),
        "definition": row.text(_DEFINITION),
        "preferred_term": row.text(_PREFERRED),
        "extras": extras({name: text for name in others if (text := row.text(name))}),
    }


def to_sheet(terminology: Terminology, codelists: Sequence[Codelist]) -> Sheet:
    others = sorted({e.name for codelist in codelists for coded in (codelist, *codelist.terms) for e in coded.extras})

    def row(coded: Coded, codelist: Codelist) -> list[Cell]:
        own = coded is codelist
        extensible = {True: "Yes", False: "No", None: ""}[codelist.extensible if own else None]
        kept = {extra.name: extra.value for extra in coded.extras}
        described = [coded.submission_value, "; ".join(coded.synonyms), coded.definition, coded.preferred_term]
        return [coded.code, "" if own else codelist.code, extensible, codelist.name, *described, *map(kept.get, others)]

    rows = [row(coded, codelist) for codelist in codelists for coded in (codelist, *codelist.terms)]
    return Sheet(f"{terminology.name} CT {terminology.version}"[-31:], [*COLUMNS, *others], rows)
