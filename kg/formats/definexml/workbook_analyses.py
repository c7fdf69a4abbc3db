"""Analysis Results Metadata in a workbook: criteria in the results' rows, or in the older layout on their own sheet."""

import re
from collections.abc import Callable

from kg.files.tables import Row, Tables
from kg.formats.definexml import sheets
from kg.formats.definexml.conventions import pages_of
from kg.formats.definexml.oids import oid
from kg.formats.definexml.records import (
    AnalysisDataset,
    AnalysisResult,
    Citation,
    Dataset,
    Display,
    Documentation,
    Program,
    Text,
)
from kg.formats.definexml.workbook_references import References

_CRITERION = re.compile(r"""[\s,;]*(\w+)\s*\[((?:"[^"]*"|[^\]"])*)\]""")
_CITATION = re.compile(r"([^\s,;()][^,;()]*)(?:\(([^)]*)\))?")
_Describe = Callable[[str | None], list[Text]]


def read_analyses(tables: Tables, references: References, describe: _Describe) -> None:
    shown, results, criteria = (
        [row for table in tables.of(layout) for row in table.rows]
        for layout in (sheets.DISPLAYS, sheets.RESULTS, sheets.CRITERIA)
    )
    displays: dict[str, Display] = {}
    for row in shown:
        name = row.required("ID")
        if name in displays:
            raise row.fault(f"the display {name} is also on {displays[name].place}", "ID")
        displays[name] = Display(
            oid=references.unique(oid("RD", name)),
            name=name,
            descriptions=describe(row.required("Title")),
            citations=references.citations(row, "Document"),
            place=row.place(),
        )
    for row in results:
        display = displays.get(row.required("Display"))
        if not display:
            raise row.fault(f"the Analysis Displays sheet has no {row.text('Display')}", "Display")
        own = [one for one in criteria if (one.text("Display"), one.text("Result")) == (display.name, row.text("ID"))]
        criteria = [one for one in criteria if one not in own]
        display.results.append(_result(row, own, references, describe))
    for row in criteria:
        raise row.fault(f"the Analysis Results sheet has no {row.text('Result')} for {row.text('Display')}", "Result")
    references.spec.displays = list(displays.values())


def _result(row: Row, criteria: list[Row], references: References, describe: _Describe) -> AnalysisResult:
    id = row.required("ID")
    result = AnalysisResult(
        oid=references.unique(oid("AR", row.required("Display"), id) if references.unique.has(id) else id),
        descriptions=describe(row.required("Description")),
        reason=row.required("Reason"),
        purpose=row.required("Purpose"),
        comment_oid=references.oid("comment", row, "Join Comment"),
        datasets=_datasets(row, criteria, references),
        place=row.place(),
    )
    tested = {clause.oid: clause.checks for clause in references.spec.where_clauses}
    used = [check.item_oid for one in result.datasets for where in one.where_oids for check in tested[where]]
    parameters = {item.oid for item in references.spec.items if item.name == "PARAMCD"}
    result.parameter_oid = next((item for item in used if item in parameters), None)
    cited = [
        Citation(
            leaf_id=references.oid("document", row, "Documentation Refs", name.strip()), pages=pages_of(f"{pages} ")
        )
        for name, pages in _CITATION.findall(row.text("Documentation Refs") or "")
    ]
    if cited or row.text("Documentation"):
        result.documentation = Documentation(descriptions=describe(row.required("Documentation")), citations=cited)
    program = Program(
        context=row.text("Programming Context"),
        code=row.text("Programming Code"),
        citations=references.citations(row, "Programming Document"),
    )
    result.program = None if program == Program() else program
    return result


def _datasets(row: Row, criteria: list[Row], references: References) -> list[AnalysisDataset]:
    used: dict[str | None, AnalysisDataset] = {}

    def of(dataset: Dataset) -> AnalysisDataset:
        return used.setdefault(dataset.oid, AnalysisDataset(dataset_oid=dataset.oid))

    def add_variables(within: Row, default: Dataset | None) -> None:
        for name in re.findall(r"[^\s,;]+", within.text("Variables") or ""):
            owner = name.rpartition(".")[0]
            dataset = references.dataset(within, "Variables", owner) if owner else default
            if not dataset:
                raise within.fault(f"say which dataset {name} is in, as in ADSL.{name}", "Variables")
            of(dataset).item_oids.append(references.item_oid(dataset, name, within, "Variables"))

    text, column = row.text("Selection Criteria") or "", "Selection Criteria"
    if _CRITERION.sub("", text).strip():
        raise row.fault(f"{text!r} is not of the form ADLB[PARAMCD EQ ALT] ADSL[SAFFL EQ Y]", column)
    named = [(references.dataset(row, column, name), clause.strip()) for name, clause in _CRITERION.findall(text)]
    for dataset, clause in named:
        of(dataset).where_oids += (
            [str(one.oid) for one in references.where(row, column, dataset, clause, single=True)] if clause else []
        )
    for one in criteria:
        dataset = references.dataset(one, "Dataset")
        of(dataset).where_oids += [
            str(clause.oid) for clause in references.where(one, "Where Clause", dataset, single=True)
        ]
        add_variables(one, dataset)
    add_variables(row, named[0][0] if len(named) == 1 else None)
    if not used:
        raise row.fault("name a variable or a dataset that is analysed", "Variables")
    return list(used.values())
