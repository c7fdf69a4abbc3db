"""A reporting event, run: its results, its displays, and what is to be said of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kg.derive.analysis import findings
from kg.derive.analysis.arm import with_results_metadata
from kg.derive.analysis.binding import Binding
from kg.derive.analysis.engine import run_event
from kg.derive.analysis.records import ReportingEvent
from kg.derive.analysis.results import results_frame, results_json
from kg.derive.analysis.selection import SUBJECTS, variables_read
from kg.derive.analysis.stored import event_entry, stored_event
from kg.derive.displays.documents import documents_of
from kg.derive.displays.model import Document
from kg.derive.displays.outputs import document_bytes
from kg.derive.displays.shells import empty_run
from kg.derive.mapping.inputs import typed
from kg.errors import InputError
from kg.files.markup import parse_xml
from kg.files.output import Sheet, table_bytes
from kg.files.sources import Source
from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import read_datasets
from kg.formats.datasets.writing import frame_bytes
from kg.formats.definexml.schema import STYLESHEET, stylesheet
from kg.formats.definexml.xml_reader import read_define
from kg.formats.definexml.xml_writer import mended, tree_of
from kg.generate.define.outputs import define_bytes
from kg.notes import Notes
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.validation.data.rules import rules_of
from kg.validation.findings import SEVERITIES, SH, Finding, Result, Validation
from kg.validation.reports import report_bytes
from kg.validation.shacl.rules import Shapes
from kg.validation.shacl.run import validate
from kg.validation.shacl.scope import Scope

RULES = rules_of(*findings.RULES)


@dataclass
class Reported:
    findings: Validation
    documents: list[Document]
    results: int
    files: dict[str, bytes] = field(default_factory=dict)


def checked_event(store: Snapshot, event: ReportingEvent, source: str, notes: Notes) -> Validation:
    """A run takes its references and clauses on trust, so the shapes go first."""
    return validate(store, Scope(drafts=[event_entry(event, source)]), Shapes(), notes)


def sound_event(store: Snapshot, release: Release) -> ReportingEvent | None:
    event = stored_event(store, release)
    if event and checked_event(store, event, str(release), Notes()).fails("error"):
        raise InputError(f"the analyses of {release} have errors. `kg validate --study {release}` lists them.")
    return event


def frames_for(event: ReportingEvent, paths: Sequence[Path | Source], notes: Notes) -> dict[str, Frame]:
    needed = {SUBJECTS, *(name for analysis in event.analyses for name, _ in variables_read(event, analysis))}
    frames = {name: copies for name, copies in read_datasets(paths, notes).items() if name in needed}
    for first, *others in frames.values():
        if others:
            cause = f"holds the same dataset as {first.file}, but differs. Give only one of them."
            raise InputError(cause, others[0].file)
    return {name: typed(name, frame, None) for name, (frame,) in frames.items()}


def define_files(
    source: Source, event: ReportingEvent, made: Reported, forms: Sequence[str], notes: Notes
) -> dict[str, bytes]:
    spec = read_define(parse_xml(source.read(), source.label).getroot(), "define", source.label, notes)
    linked_form = next(form for form in ("pdf", "rtf", "html") if form in forms)
    links = {document.id: f"{document.stem}.{linked_form}" for document in made.documents}
    root = tree_of(spec := with_results_metadata(mended(spec, notes), event, links, notes))
    files = {f"define.{form}": define_bytes(root, form, notes, spec) for form in ("xml", "html")}
    return files | {STYLESHEET: stylesheet()}


def report(
    event: ReportingEvent,
    frames: Mapping[str, Frame] | None,
    bindings: Sequence[Binding],
    forms: Sequence[str],
    notes: Notes,
    lineage: str | None = None,
) -> Reported:
    """With no `frames`, the shells."""
    remarks: list[findings.Remark] = []
    run = empty_run(event, bindings, remarks) if frames is None else run_event(event, frames, bindings, remarks)
    documents = list(documents_of(event, run, frames is None, remarks))
    _by_code(event, documents, frames or {})
    ordered = sorted((_finding(event, *remark) for remark in dict.fromkeys(remarks)), key=lambda finding: finding.order)
    title = f"the reporting event {event.id}"
    validation = Validation(title, [], len(event.outputs), list(RULES.values()), {}, ordered, [], False, "output")
    files = {
        f"{document.stem}.{form}": document_bytes(document, form, notes, lineage)
        for document in documents
        for form in forms
    }
    bound = {
        (computed.analysis.method_id, operation.id, operation.title, statistic): None
        for computed in run.values()
        for operation, statistic in computed.operations
    }
    files["statistics.csv"] = table_bytes(
        [Sheet("Statistics", ("method", "operation", "name", "statistic"), list(bound))], "csv"
    )
    files["findings.html"] = report_bytes(validation, "html")
    if frames is None:
        return Reported(validation, documents, 0, files)
    flat = results_frame(event, run)
    files |= {
        "results.json": results_json(event, run),
        "results.csv": frame_bytes(flat, "csv", for_people=True),
        "ard.json": frame_bytes(flat, "json"),
    }
    return Reported(validation, documents, flat.data.height, files)


def _by_code(event: ReportingEvent, documents: list[Document], frames: Mapping[str, Frame]) -> None:
    """A result by PARAM is in the lineage under its PARAMCD, which only the data tell."""
    codes: dict[str | None, str] = {}
    for analysis in event.analyses:
        if (frame := frames.get(str(analysis.dataset).upper())) and {"PARAM", "PARAMCD"} <= set(frame.data.columns):
            pairs = frame.data.select("PARAM", "PARAMCD").unique().rows()
            codes |= {f"{analysis.id}[{name}]": f"{analysis.id}[{code}]" for name, code in pairs}
    tables = (table for document in documents for display in document.displays for table in display.tables)
    for entry in (entry for table in tables for line in table.lines for entry in line.entries.values()):
        entry.node = codes.get(entry.node, entry.node)


def _finding(event: ReportingEvent, id: str, item: str, message: str) -> Finding:
    rule = RULES[id]
    node = next((node for (_, item_id), node in event.iris.items() if item_id == item), event.iri)
    severity = next(iri for iri, level in SEVERITIES.items() if level == rule.severity)
    result = Result(rule.iri, f"{SH}SPARQLConstraintComponent", severity, f"<{node}>", None, None, None, message)
    return Finding(id, rule.severity, "analysis", item, None, None, message, None, rule.remedy, node, result)
