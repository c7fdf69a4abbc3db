"""Analysis Results Metadata for an ADaM define, from the reporting event that makes the displays."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from kg.derive.analysis import records as ars
from kg.derive.analysis.selection import Test, conjuncts, parameters_of, rows_of, variables_read
from kg.formats.definexml import records
from kg.formats.definexml.conventions import described
from kg.formats.definexml.oids import Unique, oid
from kg.formats.definexml.outline import Outline
from kg.formats.definexml.records import DefineDocument
from kg.notes import Notes
from kg.standards.where_clause import Condition

_TOPIC = "Analysis Results Metadata"


def with_results_metadata(
    spec: DefineDocument, event: ars.ReportingEvent, files: Mapping[str, str], notes: Notes
) -> DefineDocument:
    """`files` says, by output, where its display is from the define. A display of the same OID is replaced."""
    maker = _Maker(spec, event, notes)
    displays = [one for output in event.outputs if (one := maker.display(output, files.get(output.id))).results]
    kept = [one for one in spec.displays if one.oid not in {new.oid for new in displays}]
    cited = {
        c.leaf_id
        for d in displays
        for r in (d, *(p for r in d.results for p in (r.documentation, r.program) if p))
        for c in r.citations
    }
    return replace(
        spec,
        displays=[*kept, *displays],
        where_clauses=[*spec.where_clauses, *maker.clauses],
        comments=[*spec.comments, *maker.comments],
        documents=[*spec.documents, *(one for one in maker.documents if one.oid in cited)],
    )


class _Maker:
    def __init__(self, spec: DefineDocument, event: ars.ReportingEvent, notes: Notes) -> None:
        self.spec, self.event, self.notes = spec, event, notes
        datasets = Outline(spec).datasets
        self.datasets = {str(dataset.name).upper(): dataset.oid for dataset, _ in datasets}
        self.items = {(str(d.name).upper(), one.name.upper()): one.item.oid for d, own in datasets for one in own}
        self.unique = Unique(str(one.oid) for one in (*spec.where_clauses, *spec.comments, *spec.documents))
        self.clauses: list[records.WhereClause] = []
        self.comments: list[records.Comment] = []
        self.documents: list[records.Document] = []

    def display(self, output: ars.Output, file: str | None) -> records.Display:
        results = [one for analysis in self.event.analyses_of(output) for one in self._result(output, analysis)]
        first = ars.in_order(output.displays)[0].display
        citations = [records.Citation(leaf_id=self._document(output.id, file, output.title))] if file else []
        return records.Display(
            oid=oid("RD", output.id),
            name=first.title,
            descriptions=described(first.display_title or output.title),
            citations=[*citations, *self._citations(output.document_refs)],
            results=results,
        )

    def _result(self, output: ars.Output, analysis: ars.Analysis) -> Iterator[records.AnalysisResult]:
        event, own = self.event, str(analysis.dataset).upper()
        if lacking := [".".join(pair) for pair in variables_read(event, analysis) if pair not in self.items]:
            self.notes.add(_TOPIC, f"{analysis.id} is left out, as the define lacks {', '.join(lacking)}.")
            return
        parts = list(conjuncts(rows_of(event, analysis)))
        tests, codes = [one for one in parts if isinstance(one, Test)], parameters_of(event, analysis)
        if codes and not any(one.condition.variable == "PARAMCD" for one in tests):
            tests.append(Test(own, Condition("PARAMCD", "IN", tuple(codes))))
        names = list(dict.fromkeys(dataset for dataset, _ in variables_read(event, analysis)))
        datasets = [
            records.AnalysisDataset(
                dataset_oid=self.datasets[name],
                where_oids=self._clause(analysis.id, name, [one.condition for one in tests if one.dataset == name]),
                item_oids=[str(self.items[own, str(analysis.variable).upper()])] * (name == own),
            )
            for name in names
        ]
        further = " and ".join(f"({one})" for one in parts if not isinstance(one, Test))
        said = [f"{own} is joined to {names[1]} by USUBJID."] if names[1:] else []
        said += [f"Beyond the selection criteria, records must meet: {further}."] if further else []
        method, code = event.of(ars.AnalysisMethod)[analysis.method_id], analysis.programming_code
        by = ", ".join(grouping.title for grouping, _ in event.groupings(analysis))
        text = (
            f"{method.title}: {', '.join(one.title for one in ars.in_order(method.operations))}."
            + f" Grouped by {by}." * bool(by)
        )
        yield records.AnalysisResult(
            oid=oid("AR", output.id, analysis.id),
            descriptions=described(analysis.title),
            parameter_oid=self.items.get((own, "PARAMCD")) if codes else None,
            reason=event.word(analysis.reason),
            purpose=event.word(analysis.purpose),
            comment_oid=self._comment(" ".join(said)),
            datasets=datasets,
            documentation=records.Documentation(
                descriptions=described(" ".join(filter(None, (analysis.description, text, method.description)))),
                citations=self._citations([*analysis.document_refs, *method.document_refs]),
            ),
            program=None
            if not code
            else records.Program(
                context=code.context,
                code=code.code,
                citations=self._citations([code.document_ref] if code.document_ref else []),
            ),
        )

    def _clause(self, id: str, dataset: str, conditions: list[Condition]) -> list[str]:
        checks = [
            records.Check(
                item_oid=self.items[dataset, one.variable],
                comparator=one.comparator,
                soft_hard="Soft",
                values=list(one.values),
            )
            for one in dict.fromkeys(conditions)
        ]
        same = next((one for one in (*self.spec.where_clauses, *self.clauses) if one.checks == checks), None)
        if checks and not same:
            self.clauses.append(same := records.WhereClause(oid=self.unique(oid("WC", id, dataset)), checks=checks))
        return [str(same.oid)] if checks and same else []

    def _comment(self, text: str) -> str | None:
        same = next((one for one in (*self.spec.comments, *self.comments) if one.label == text), None)
        if text and not same:
            self.comments.append(same := records.Comment(oid=self.unique("COM.ARM"), descriptions=described(text)))
        return same.oid if text and same else None

    def _document(self, id: str, href: str, title: str) -> str | None:
        same = next((one for one in (*self.spec.documents, *self.documents) if one.href == href), None)
        if not same:
            self.documents.append(same := records.Document(oid=self.unique(oid("LF", id)), href=href, title=title))
        return same.oid

    def _citations(self, references: list[ars.DocumentReference]) -> list[records.Citation]:
        own = ((self.event.of(ars.ReferenceDocument)[one.reference_document_id], one.page_refs) for one in references)
        return [
            records.Citation(
                leaf_id=self._document(document.id, document.location, document.title), pages=list(map(_pages, pages))
            )
            for document, pages in own
            if document.location
        ]


def _pages(one: ars.PageRef) -> records.Pages:
    listed = " ".join([*one.page_numbers, *(name.replace(" ", "#20") for name in one.page_names)]) or None
    return records.Pages(pages=listed, first=one.first_page, last=one.last_page, type=one.ref_type, title=one.label)
