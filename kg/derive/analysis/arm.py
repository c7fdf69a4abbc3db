"""Analysis Results Metadata for an ADaM define, from the reporting event that makes the displays."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from kg.derive.analysis import records as ars
from kg.derive.analysis.selection import Criterion, Test, conjuncts, parameters_of, rows_of, variables_read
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
        event, variables = self.event, variables_read(self.event, analysis)
        if lacking := [".".join(variable) for variable in variables if variable not in self.items]:
            self.notes.add(_TOPIC, f"{analysis.id} is left out, as the define lacks {', '.join(lacking)}.")
            return
        names = list(dict.fromkeys(dataset for dataset, _ in variables))  # the analysis dataset is first
        criteria, parameters = list(conjuncts(rows_of(event, analysis))), parameters_of(event, analysis)
        datasets = self._datasets(analysis, names, criteria, parameters)
        yield records.AnalysisResult(
            oid=oid("AR", output.id, analysis.id),
            descriptions=described(analysis.title),
            parameter_oid=self.items.get((names[0], "PARAMCD")) if parameters else None,
            reason=event.word(analysis.reason),
            purpose=event.word(analysis.purpose),
            comment_oid=self._comment(_beyond_where_clauses(names, criteria)),
            datasets=datasets,
            documentation=self._documentation(analysis),
            program=self._program(analysis),
        )

    def _datasets(
        self, analysis: ars.Analysis, names: list[str], criteria: list[Criterion], parameters: list[str] | None
    ) -> list[records.AnalysisDataset]:
        tests = [criterion for criterion in criteria if isinstance(criterion, Test)]
        if parameters and not any(test.condition.variable == "PARAMCD" for test in tests):
            tests.append(Test(names[0], Condition("PARAMCD", "IN", tuple(parameters))))
        analysed = str(self.items[names[0], str(analysis.variable).upper()])
        return [
            records.AnalysisDataset(
                dataset_oid=self.datasets[name],
                where_oids=self._clause(analysis.id, name, [test.condition for test in tests if test.dataset == name]),
                item_oids=[analysed] if name == names[0] else [],
            )
            for name in names
        ]

    def _documentation(self, analysis: ars.Analysis) -> records.Documentation:
        method = self.event.of(ars.AnalysisMethod)[analysis.method_id]
        operations = ", ".join(operation.title for operation in ars.in_order(method.operations))
        groupings = ", ".join(grouping.title for grouping, _ in self.event.groupings(analysis))
        grouped = f"Grouped by {groupings}." if groupings else None
        sentences = (analysis.description, f"{method.title}: {operations}.", grouped, method.description)
        return records.Documentation(
            descriptions=described(" ".join(filter(None, sentences))),
            citations=self._citations([*analysis.document_refs, *method.document_refs]),
        )

    def _program(self, analysis: ars.Analysis) -> records.Program | None:
        if not (code := analysis.programming_code):
            return None
        citations = self._citations([code.document_ref] if code.document_ref else [])
        return records.Program(context=code.context, code=code.code, citations=citations)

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
        same = next((comment for comment in (*self.spec.comments, *self.comments) if comment.label == text), None)
        if text and not same:
            self.comments.append(same := records.Comment(oid=self.unique("COM.ARM"), descriptions=described(text)))
        return same.oid if text and same else None

    def _document(self, id: str, href: str, title: str) -> str | None:
        same = next((document for document in (*self.spec.documents, *self.documents) if document.href == href), None)
        if not same:
            self.documents.append(same := records.Document(oid=self.unique(oid("LF", id)), href=href, title=title))
        return same.oid

    def _citations(self, references: list[ars.DocumentReference]) -> list[records.Citation]:
        cited = (
            (self.event.of(ars.ReferenceDocument)[reference.reference_document_id], reference.page_refs)
            for reference in references
        )
        return [
            records.Citation(
                leaf_id=self._document(document.id, document.location, document.title), pages=list(map(_pages, pages))
            )
            for document, pages in cited
            if document.location
        ]


def _beyond_where_clauses(datasets: list[str], criteria: list[Criterion]) -> str:
    """What a define's where clauses cannot say: the join, and conditions with OR or NOT."""
    sentences = []
    if len(datasets) > 1:
        sentences.append(f"{datasets[0]} is joined to {datasets[1]} by USUBJID.")
    if compound := [f"({criterion})" for criterion in criteria if not isinstance(criterion, Test)]:
        sentences.append(f"Beyond the selection criteria, records must meet: {' and '.join(compound)}.")
    return " ".join(sentences)


def _pages(reference: ars.PageRef) -> records.Pages:
    listed = " ".join([*reference.page_numbers, *(name.replace(" ", "#20") for name in reference.page_names)]) or None
    return records.Pages(
        pages=listed,
        first=reference.first_page,
        last=reference.last_page,
        type=reference.ref_type,
        title=reference.label,
    )
