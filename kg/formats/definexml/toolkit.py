"""A spec as the source tables from which the SAS Clinical Standards Toolkit makes Define-XML 2.1.

Names, order and widths are those of openCST's source metadata structure. A width of 0 marks a number.
"""

from collections.abc import Iterator, Sequence

from kg.files.output import Cell, Sheet
from kg.formats.definexml import records
from kg.formats.definexml.outline import Column, Outline, keys_of
from kg.formats.definexml.records import Citation, DefineDocument
from kg.formats.definexml.terms import NUMERIC
from kg.formats.definexml.workbook_writer import yes_no
from kg.notes import Notes, listing
from kg.standards.cosmos.where import Clause

_STANDARD = "cdiscstandard:40 cdiscstandardversion:20"
_ITEM = (
    "label:200 order:0 type:1 length:0 displayformat:200 significantdigits:0 xmldatatype:18 xmlcodelist:128 core:10 "
    "mandatory:3 origintype:40 originsource:40 origindescription:1000 role:200 algorithm:1000 algorithmname:200 "
    "algorithmtype:11 formalexpression:1000 formalexpressioncontext:1000 comment:1000"
)
_TABLES = {
    "study": (
        "fileoid:128 originator:128 studyoid:128 context:2000 studyname:128 studydescription:2000 protocolname:128 "
        "comment:1000 metadataversionname:1000 metadataversiondescription:1000"
    ),
    "standards": f"{_STANDARD} order:0 type:20 publishingset:20 status:20 comment:1000",
    "tables": (
        "table:32 label:200 order:0 repeating:3 isreferencedata:3 domain:32 domaindescription:256 class:40 subclass:40 "
        f"xmlpath:200 xmltitle:200 structure:200 purpose:10 keys:200 state:20 date:20 comment:1000 {_STANDARD} "
        "isnonstandard:3 hasnodata:3"
    ),
    "columns": f"table:32 column:32 {_ITEM} isnonstandard:3 hasnodata:3",
    "values": (
        f"table:32 column:32 name:32 valuelistdescription:2000 whereclause:1000 whereclausecomment:1000 {_ITEM} "
        "hasnodata:3"
    ),
    "codelists": (
        "codelist:128 codelistname:128 codelistdescription:2000 desclanguage:17 codelistncicode:10 codelistdatatype:7 "
        "sasformatname:32 codedvaluechar:512 codedvaluenum:0 codelistitemdescription:2000 decodetext:2000 "
        "decodelanguage:17 codedvaluencicode:10 rank:0 ordernumber:0 extendedvalue:3 dictionary:200 version:200 "
        f"ref:512 href:512 comment:1000 {_STANDARD} publishingset:20 isnonstandard:3"
    ),
    "documents": (
        "doctype:32 docsubtype:32 href:512 title:2000 pdfpagereftype:32 pdfpagerefs:200 pdfpagereftitle:2000 table:32 "
        f"column:32 whereclause:1000 codelist:128 displayidentifier:128 resultidentifier:128 {_STANDARD} "
        "publishingset:20"
    ),
    "analysisresults": (
        "displayidentifier:128 displayname:2000 displaydescription:2000 resultidentifier:128 resultdescription:2000 "
        "parametercolumn:8 analysisreason:2000 analysispurpose:2000 tablejoincomment:2000 resultdocumentation:2000 "
        "codecontext:128 code:2000 table:32 analysisvariables:1024 whereclause:1000"
    ),
}
_TOPIC = "Toolkit tables"

_Cells = dict[str, Cell]
_Rows = Iterator[tuple[str, _Cells]]


def toolkit_sheets(spec: DefineDocument, notes: Notes) -> list[Sheet]:
    shared: _Cells = {"sasref": "SRCDATA", "studyversion": spec.oid, "standard": f"CDISC-{spec.family.upper()}"}
    shared["standardversion"] = spec.guide.version if spec.guide else None
    rows: dict[str, list[_Cells]] = {name: [] for name in _TABLES if spec.displays or name != "analysisresults"}
    for table, row in _Tables(spec, notes).rows():
        rows[table].append(shared | row)
    sheets = []
    for table, found in rows.items():
        columns = f"sasref:8 {_TABLES[table]} studyversion:128 standard:20 standardversion:20"
        widths = {name: int(width) for name, width in (column.split(":") for column in columns.split())}
        for name, width in widths.items():
            if long := [str(n) for n, row in enumerate(found, 1) if 0 < width < len(str(row.get(name) or "").encode())]:
                text = f"source_{table}.{name} is longer than the Toolkit's {width} bytes in row {listing(long)}."
                notes.add(_TOPIC, f"{text} It is written whole; widen the column in SAS, which would cut it.")
        sheets.append(Sheet(f"source_{table}", list(widths), [[row.get(name) for name in widths] for row in found]))
    return sheets


def _where(clauses: Sequence[Clause]) -> str:
    return " OR ".join(" AND ".join(f"({condition})" for condition in clause.conditions) for clause in clauses)


class _Tables:
    def __init__(self, spec: DefineDocument, notes: Notes) -> None:
        self.spec, self.outline, self.notes = spec, Outline(spec), notes

    def rows(self) -> _Rows:
        spec, comment = self.spec, self.outline.comment
        yield "study", {
            "fileoid": spec.file_oid, "originator": spec.originator, "studyoid": spec.study_oid,
            "context": spec.context, "studyname": spec.study_name, "studydescription": spec.study_description,
            "protocolname": spec.protocol_name, "comment": comment(spec.comment_oid),
            "metadataversionname": spec.name, "metadataversiondescription": spec.description,
        }  # fmt: skip
        yield from self._documents(spec.annotated_crfs, "CRF", {})
        yield from self._documents(spec.supplements, "SUPPDOC", {})
        yield from self._comment_documents(spec.comment_oid, "MDV", {})
        for order, standard in enumerate(spec.standards, 1):
            own: _Cells = {"order": order, "type": standard.type, "status": standard.status}
            yield "standards", self._standard(standard.oid) | own | {"comment": comment(standard.comment_oid)}
            yield from self._comment_documents(standard.comment_oid, "STANDARD", self._standard(standard.oid))
        for order, (dataset, variables) in enumerate(self.outline.datasets, 1):
            yield "tables", self._table(dataset) | {"order": order, "keys": " ".join(keys_of(variables))}
            yield from self._comment_documents(dataset.comment_oid, "TABLE", {"table": dataset.name})
        for column in self.outline.columns():
            yield from self._column(column)
        for codelist in spec.codelists:
            yield from self._codelist(codelist)
        for display in spec.displays:
            yield from self._documents(display.citations, "DISPLAY", {"displayidentifier": display.oid})
            for result in display.results:
                yield from self._result(display, result)

    def _standard(self, oid: str | None) -> _Cells:
        found = self.spec.standard_of.get(oid) or records.Standard()
        return {
            "cdiscstandard": found.name,
            "cdiscstandardversion": found.version,
            "publishingset": found.publishing_set,
        }

    def _documents(self, citations: Sequence[Citation], kind: str, owner: _Cells) -> _Rows:
        for citation in citations:
            document = self.outline.document_of.get(citation.leaf_id) or records.Document()
            for pages in citation.pages or [records.Pages()]:
                own: _Cells = {"pdfpagereftype": pages.type, "pdfpagerefs": str(pages), "pdfpagereftitle": pages.title}
                yield "documents", owner | own | {"doctype": kind, "href": document.href, "title": document.title}

    def _comment_documents(self, oid: str | None, subtype: str, owner: _Cells) -> _Rows:
        if comment := self.outline.comment_of.get(oid):
            yield from self._documents(comment.citations, "COMMENT", owner | {"docsubtype": subtype})

    def _table(self, dataset: records.Dataset) -> _Cells:
        return self._standard(dataset.standard_oid) | {
            "table": dataset.name,
            "label": dataset.label,
            "repeating": yes_no(dataset.repeating),
            "isreferencedata": yes_no(dataset.reference_data),
            "domain": dataset.domain,
            "domaindescription": dataset.alias("DomainDescription"),
            "class": dataset.class_name,
            "subclass": next((subclass.name for subclass in dataset.subclasses), None),
            "xmlpath": dataset.file.href if dataset.file else None,
            "xmltitle": dataset.file.title if dataset.file else None,
            "structure": dataset.structure,
            "purpose": dataset.purpose,
            "comment": self.outline.comment(dataset.comment_oid),
            "isnonstandard": yes_no(dataset.non_standard),
            "hasnodata": yes_no(dataset.has_no_data),
        }

    def _column(self, column: Column) -> _Rows:
        item, reference, origin, method = column.item, column.reference, column.origin, self.outline.method(column)
        expression = next(iter(method.expressions), records.Expression())
        owner: _Cells = {"table": column.dataset.name, "column": column.name, "whereclause": _where(column.clauses)}
        row = owner | {
            "name": item.name,
            "label": item.label,
            "order": reference.order_number,
            "type": "N" if item.data_type in NUMERIC else "C",
            "length": item.length,
            "displayformat": item.format,
            "significantdigits": item.significant_digits,
            "xmldatatype": item.data_type,
            "xmlcodelist": item.codelist_oid,
            "mandatory": yes_no(reference.mandatory),
            "origintype": origin.type,
            "originsource": origin.source,
            "origindescription": origin.label,
            "role": reference.role,
            "algorithm": method.label,
            "algorithmname": method.name,
            "algorithmtype": method.type,
            "formalexpression": expression.code,
            "formalexpressioncontext": expression.context,
            "comment": self.outline.comment(item.comment_oid),
            "isnonstandard": yes_no(reference.non_standard),
            "hasnodata": yes_no(reference.has_no_data),
        }
        if len(item.origins) > 1 or len(method.expressions) > 1 or len(item.descriptions) > 1:
            self.notes.add(_TOPIC, f"{column}: the tables take one origin, one expression and one language.")
        if column.parent:
            row["valuelistdescription"] = self.outline.level_of[column.parent.item.value_level_oid].label
        for clause in filter(None, map(self.outline.where_of.get, reference.where_oids[:1])):
            row["whereclausecomment"] = self.outline.comment(clause.comment_oid)
            yield from self._comment_documents(clause.comment_oid, "WHERECLAUSE", owner)
        yield "values" if column.parent else "columns", row
        yield from self._documents(origin.citations, "CRF", owner)
        yield from self._documents(method.citations, "METHOD", owner)
        yield from self._comment_documents(item.comment_oid, "VCOLUMN" if column.parent else "COLUMN", owner)

    def _codelist(self, codelist: records.Codelist) -> _Rows:
        dictionary = codelist.dictionary or records.Dictionary()
        own = self._standard(codelist.standard_oid) | {
            "codelist": codelist.oid,
            "codelistname": codelist.name,
            "codelistdescription": codelist.label,
            "desclanguage": next(
                (text.language for text in codelist.descriptions if text.content == codelist.label), None
            ),
            "codelistncicode": codelist.code,
            "codelistdatatype": codelist.data_type,
            "sasformatname": codelist.sas_name,
            "dictionary": dictionary.name,
            "version": dictionary.version,
            "ref": dictionary.ref,
            "href": dictionary.href,
            "comment": self.outline.comment(codelist.comment_oid),
            "isnonstandard": yes_no(codelist.non_standard),
        }
        for term in codelist.terms or [records.Term()]:
            yield "codelists", own | {
                "codedvaluenum" if codelist.data_type in NUMERIC else "codedvaluechar": term.value,
                "codelistitemdescription": term.label,
                "decodetext": term.decode,
                "decodelanguage": next((text.language for text in term.decodes if text.content == term.decode), None),
                "codedvaluencicode": term.code,
                "rank": term.rank,
                "ordernumber": term.order_number,
                "extendedvalue": yes_no(term.extended),
            }  # fmt: skip
        yield from self._comment_documents(codelist.comment_oid, "CODELIST", {"codelist": codelist.oid})

    def _result(self, display: records.Display, result: records.AnalysisResult) -> _Rows:
        documentation, program = result.documentation or records.Documentation(), result.program or records.Program()
        owner: _Cells = {"displayidentifier": display.oid, "resultidentifier": result.oid}
        for used in result.datasets:
            dataset = self.outline.dataset_of.get(used.dataset_oid)
            parameter = self.outline.name(result.parameter_oid, dataset)
            yield "analysisresults", owner | {
                "displayname": display.name,
                "displaydescription": display.label,
                "resultdescription": result.label,
                "parametercolumn": None if "." in parameter else parameter,
                "analysisreason": result.reason,
                "analysispurpose": result.purpose,
                "tablejoincomment": self.outline.comment(result.comment_oid),
                "resultdocumentation": documentation.label,
                "codecontext": program.context,
                "code": program.code,
                "table": dataset.name if dataset else used.dataset_oid,
                "analysisvariables": " ".join(self.outline.name(oid, dataset) for oid in used.item_oids),
                "whereclause": _where(self.outline.clauses(used.where_oids, dataset)),
            }  # fmt: skip
        yield from self._documents(documentation.citations, "RESULTDOC", owner)
        yield from self._documents(program.citations, "RESULTCODE", owner)
