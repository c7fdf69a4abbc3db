"""A spec as a Pinnacle 21 style workbook, in the layout that has where clauses in the ValueLevel sheet."""

from collections.abc import Iterator, Sequence
from typing import Any

from kg.files.output import Cell, Sheet
from kg.formats.definexml import records
from kg.formats.definexml.conventions import annotated_crf, derived_domains
from kg.formats.definexml.outline import Column, Outline, keys_of
from kg.formats.definexml.records import Citation, DefineDocument
from kg.formats.definexml.sheets import CRF, HEADERS, NON_STANDARD, NOTES
from kg.formats.definexml.terms import NCI_CONTEXT
from kg.notes import Notes, listing
from kg.rdf.records import nodes

_Row = tuple[str, dict[str, Cell]]
_UNPLACED: dict[type, dict[str, str]] = {
    DefineDocument: {
        "originator": "the originator",
        "description": "the define's description",
        "comment_oid": "its comment",
    },
    records.Standard: {"comment_oid": "comments on standards"},
    records.WhereClause: {"comment_oid": "comments on where clauses"},
    records.ValueLevel: {"descriptions": "descriptions of value lists"},
    records.ValueItem: {"role": "roles at value level", "has_no_data": "HasNoData at value level"},
    records.Variable: {"role_codelist_oid": "the codelist of roles"},
    records.Codelist: {"descriptions": "descriptions of codelists", "sas_name": "SAS format names"},
    records.Term: {"descriptions": "descriptions of terms", "rank": "ranks of terms"},
    records.Dictionary: {"href": "addresses of dictionaries", "ref": "addresses of dictionaries"},
    records.Pages: {"title": "titles of page references"},
}


def spec_sheets(spec: DefineDocument, notes: Notes) -> list[Sheet]:
    outline = Outline(spec)
    rows: dict[str, list[dict[str, Cell]]] = {name: [] for name in HEADERS if spec.displays or "Analysis" not in name}
    for sheet, row in _rows(outline):
        rows[sheet].append(row)
    if unplaced := list(_unplaced(outline)):
        notes.add("Workbook", f"It has no place for {listing(unplaced, 30)}. The XML has them.")
    sheets = []
    for name, sheet_rows in rows.items():
        header = list(dict.fromkeys([*HEADERS[name], *(column for row in sheet_rows for column in row if row[column])]))
        sheets.append(Sheet(name, header, [[row.get(column) for column in header] for row in sheet_rows]))
    return sheets


def yes_no(flag: bool | None) -> str | None:
    return None if flag is None else "Yes" if flag else "No"


def _extras(part: Any) -> dict[str, Cell]:
    return {extra.name: extra.value for extra in part.extras}


def _with_extras(row: dict[str, Cell], part: Any) -> dict[str, Cell]:
    return row | {name: value for name, value in _extras(part).items() if row.get(name) is None}


def _cited(citations: Sequence[Citation], column: str = "Document") -> dict[str, Cell]:
    return {column: citations[0].leaf_id, "Pages": citations[0].page_text} if citations else {}


def _notes(part: Any, non_standard: bool | None, kind: str) -> str:
    return ". ".join(filter(None, (NON_STANDARD[kind] if non_standard else None, part.extra(NOTES))))


def _standard(spec: DefineDocument, oid: str | None) -> str | None:
    return str(spec.standard_of[oid]) if oid in spec.standard_of else None


def _crf(spec: DefineDocument) -> str | None:
    return spec.annotated_crfs[0].leaf_id if spec.annotated_crfs else None


def _rows(outline: Outline) -> Iterator[_Row]:
    spec = outline.spec
    for name, value in _study(spec).items():
        yield "Define", {"Attribute": name, "Value": value}
    yield from _dataset_rows(outline)
    for column in outline.columns():
        yield "ValueLevel" if column.parent else "Variables", _with_extras(_column(column), column.item)
    for codelist in spec.codelists:
        yield from _codelist(spec, codelist)
    for method in spec.methods:
        row: dict[str, Cell] = {"ID": method.oid, "Name": method.name, "Type": method.type, "Description": method.label}
        for expression in method.expressions[:1]:
            row |= {"Expression Context": expression.context, "Expression Code": expression.code}
        yield "Methods", _with_extras(row | _cited(method.citations), method)
    for comment in spec.comments:
        row = {"ID": comment.oid, "Description": comment.label}
        yield "Comments", _with_extras(row | _cited(comment.citations), comment)
    for document in spec.documents:
        yield "Documents", {"ID": document.oid, "Title": document.title, "Href": document.href}
    for display in spec.displays:
        yield "Analysis Displays", {"ID": display.name, "Title": display.label, **_cited(display.citations)}
        for result in display.results:
            yield "Analysis Results", _with_extras({"Display": display.name} | _result(outline, result), result)


def _study(spec: DefineDocument) -> dict[str, Cell]:
    texts = [text for part in (*spec.datasets, *spec.items) for text in part.descriptions if text.content == part.label]
    study: dict[str, Cell] = {
        "StudyName": spec.study_name,
        "StudyDescription": spec.study_description,
        "ProtocolName": spec.protocol_name,
        "StandardName": spec.guide.meant if spec.guide else None,
        "StandardVersion": spec.guide.version if spec.guide else None,
        "Language": next((text.language for text in texts), None) or "en",
    }
    crf, guessed = _crf(spec), annotated_crf(spec.documents)
    if crf and crf != (guessed and guessed.oid):
        study[CRF] = crf
    return study | _extras(spec)


def _dataset_rows(outline: Outline) -> Iterator[_Row]:
    """Domain and Purpose get a column only where a reader of the workbook would not derive them."""
    spec = outline.spec
    domains, purpose = dict(derived_domains(spec)), "Analysis" if spec.family == "ADaM" else "Tabulation"
    for dataset, variables in outline.datasets:
        usual = {"Domain": domains.get(dataset.name) if spec.family != "ADaM" else None, "Purpose": purpose}
        unusual = {name: value for name in usual if (value := getattr(dataset, name.lower())) != usual[name]}
        yield "Datasets", _with_extras(_dataset(spec, dataset, variables) | unusual, dataset)


def _dataset(spec: DefineDocument, dataset: records.Dataset, variables: list[Column]) -> dict[str, Cell]:
    return {
        "Dataset": dataset.name,
        "Label": dataset.label,
        "Class": dataset.class_name,
        "SubClass": ", ".join(subclass.name or "" for subclass in dataset.subclasses),
        "Structure": dataset.structure,
        "Key Variables": ",".join(keys_of(variables)),
        "Standard": _standard(spec, dataset.standard_oid),
        "Has No Data": yes_no(dataset.has_no_data),
        "Repeating": yes_no(dataset.repeating),
        "Reference Data": yes_no(dataset.reference_data),
        "Comment": dataset.comment_oid,
        NOTES: _notes(dataset, dataset.non_standard, "dataset"),
    }


def _column(column: Column) -> dict[str, Cell]:
    item, reference, origin = column.item, column.reference, column.origin
    of_variable: dict[str, Cell] = {"Role": reference.role, "Has No Data": yes_no(reference.has_no_data)}
    return {
        "Order": reference.order_number,
        "Dataset": column.dataset.name,
        "Variable": column.name,
        "Label": item.label,
        "Data Type": item.data_type,
        "Length": item.length,
        "Significant Digits": item.significant_digits,
        "Format": item.format,
        "Mandatory": yes_no(reference.mandatory),
        "Codelist": item.codelist_oid,
        "Origin": origin.type,
        "Source": origin.source,
        "Pages": column.pages or None,
        "Method": reference.method_oid,
        "Predecessor": origin.label if origin.type in ("Predecessor", "Other") else None,
        "Comment": item.comment_oid,
        NOTES: _notes(item, reference.non_standard, "variable"),
        **({"Where Clause": column.where} if column.parent else of_variable),
    }


def _codelist(spec: DefineDocument, codelist: records.Codelist) -> Iterator[_Row]:
    heading: dict[str, Cell] = {"ID": codelist.oid, "Name": codelist.name, "Data Type": codelist.data_type}
    if dictionary := codelist.dictionary:
        yield (
            "Dictionaries",
            _with_extras(heading | {"Dictionary": dictionary.name, "Version": dictionary.version}, codelist),
        )
        return
    heading |= {"NCI Codelist Code": codelist.code, "Terminology": _standard(spec, codelist.standard_oid)}
    heading["Comment"] = codelist.comment_oid
    for term in codelist.terms or [records.Term()]:
        coded: dict[str, Cell] = {"Order": term.order_number, "Term": term.value, "NCI Term Code": term.code}
        yield "Codelists", _with_extras(heading | coded | {"Decoded Value": term.decode}, term)


def _result(outline: Outline, result: records.AnalysisResult) -> dict[str, Cell]:
    variables, criteria = [], []
    for used in result.datasets:
        dataset = outline.dataset_of.get(used.dataset_oid)
        name = dataset.name if dataset else used.dataset_oid
        variables += [f"{name}.{outline.name(oid, dataset)}" for oid in used.item_oids]
        criteria.append(f"{name}[{' or '.join(map(str, outline.clauses(used.where_oids, dataset)))}]")
    documentation, program = result.documentation or records.Documentation(), result.program or records.Program()
    cited = (f"{citation.leaf_id}({citation.page_text})".removesuffix("()") for citation in documentation.citations)
    return {
        "ID": result.oid,
        "Description": result.label,
        "Variables": ", ".join(variables),
        "Reason": result.reason,
        "Purpose": result.purpose,
        "Selection Criteria": " ".join(criteria),
        "Join Comment": result.comment_oid,
        "Documentation": documentation.label,
        "Documentation Refs": ", ".join(cited),
        "Programming Context": program.context,
        "Programming Code": program.code,
        **_cited(program.citations, "Programming Document"),
    }


def _unplaced(outline: Outline) -> Iterator[str]:
    """What the define says and the workbook has no cell for."""
    spec = outline.spec
    for _, (*_, part) in nodes(spec, spec.iri):
        yield from _unplaced_fields(part)
        yield from _unplaced_values(part, _crf(spec))
    yield from _unplaced_items(outline)
    yield from _unplaced_of_define(outline)


def _unplaced_fields(part: records.Part) -> Iterator[str]:
    yield from (what for name, what in _UNPLACED.get(type(part), {}).items() if getattr(part, name))
    for name in ("descriptions", "decodes", "origins", "expressions", "citations"):
        if len(getattr(part, name, ())) > 1 and not isinstance(part, records.Documentation):
            yield "translations" if name in ("descriptions", "decodes") else f"further {name} of one definition"
    is_coded = isinstance(part, records.Term | records.Codelist)
    if any(not (is_coded and alias.context == NCI_CONTEXT) for alias in getattr(part, "aliases", ())):
        yield "aliases other than NCIt codes of terminology"


def _unplaced_values(part: records.Part, crf: str | None) -> Iterator[str]:
    """Of fields that have a cell, but not for every value."""
    if isinstance(part, records.Origin):
        if part.label and part.type not in ("Predecessor", "Other"):
            yield "descriptions of origins"
        if any(not citation.pages or citation.leaf_id != crf for citation in part.citations):
            yield "documents of origins other than pages of the annotated CRF"
    elif isinstance(part, records.Codelist):
        if part.dictionary and (part.non_standard or part.standard_oid or part.comment_oid):
            yield "the standard or comment of a dictionary"
    elif isinstance(part, records.Term) and part.value and part.value != part.value.strip():
        yield "spaces around terms"
    elif isinstance(part, records.Dataset) and part.file and part.file.href != f"{str(part.name).lower()}.xpt":
        yield "the paths of dataset files"


def _unplaced_items(outline: Outline) -> Iterator[str]:
    shown = {column.item.oid for column in outline.columns()}
    if any(item.oid not in shown for item in outline.spec.items):
        yield "items that no dataset uses"
    if any(column.parent and column.item.name != column.name for column in outline.columns()):
        yield "the names of value-level items"


def _unplaced_of_define(outline: Outline) -> Iterator[str]:
    spec = outline.spec
    used = {dataset.standard_oid for dataset in spec.datasets} | {codelist.standard_oid for codelist in spec.codelists}
    yield from (f"the standard {standard}" for standard in spec.standards if standard.oid not in used)
    if len(spec.annotated_crfs) > 1:
        yield "further annotated CRFs"
    if any(dataset.sas_name not in (None, dataset.name) for dataset in spec.datasets) or any(
        not column.parent and column.item.sas_name not in (None, column.name) for column in outline.columns()
    ):
        yield "SAS names that differ from the names"
    if spec.context == "Submission":
        yield "the context Submission"
