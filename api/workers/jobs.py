"""What runs in the workers. Arguments and results cross between processes, so they are plain values."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from kg.files.sources import Source, unpacked
from kg.generate.crf.model import Casebook
from kg.generate.crf.options import Options
from kg.notes import Notes
from kg.rdf.names import PREFIXES
from kg.standards.cosmos.selection import Selection
from kg.store.queries import check_one_graph, check_query
from kg.store.query_scope import ask, graph_node
from kg.store.releases import Release
from kg.store.results import RDF_FORMATS, RESULT_FORMATS, triple_bytes
from kg.store.snapshot import Snapshot
from kg.store.views import Solutions, View

from .pool import MB, Refused

if TYPE_CHECKING:
    from kg.generate.define.build import Request
    from kg.validation.findings import Validation

TRIPLE = ["triple subject", "predicate", "object"]  # no variable can be named so


@dataclass(frozen=True)
class Asked:
    """A query, with the dataset of the SPARQL protocol or a date."""

    text: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()
    as_of: str | None = None


class _Capped(io.BytesIO):
    """An answer is whole before any of it is sent, so that one that is too large is never sent cut."""

    def __init__(self, megabytes: float) -> None:
        super().__init__()
        self.megabytes = megabytes

    def write(self, data: Any) -> int:
        if self.tell() + len(data) > self.megabytes * MB:
            raise Refused(503, f"Stopped at the size limit of {self.megabytes:g} MB. There is no result; use LIMIT.")
        return super().write(data)


def _run(store: Snapshot, asked: Asked) -> Solutions:
    check_query(asked.text, "the query")
    if asked.as_of:
        check_one_graph(asked.text, "the query", bool(asked.default_graphs or asked.named_graphs))
    return ask(store, store.view(asked.as_of), asked.text, asked.default_graphs, asked.named_graphs)


def answer(
    store: Snapshot, asked: Asked, rows_as: str | None, triples_as: str | None, most: float
) -> tuple[bytes, str]:
    """The answer and its media type. Which of the two formats applies is known only once the query is parsed."""
    results, content = _run(store, asked), _Capped(most)
    if isinstance(results, ox.QueryTriples):
        if not triples_as:
            raise Refused(406, "This query gives triples. Accept text/turtle or another RDF syntax.")
        ox.serialize(results, content, RDF_FORMATS[triples_as], prefixes=PREFIXES)
        return content.getvalue(), RDF_FORMATS[triples_as].media_type
    if not rows_as:
        raise Refused(406, "This query gives no triples. Accept application/sparql-results+json, or XML, CSV or TSV.")
    results.serialize(content, RESULT_FORMATS[rows_as])
    return content.getvalue(), RESULT_FORMATS[rows_as].media_type


def first_rows(store: Snapshot, asked: Asked, most: int) -> tuple[list[str], list[list[tuple[bool, str] | None]]]:
    """Each cell is whether it is an IRI, and its text."""
    results = _run(store, asked)
    if isinstance(results, ox.QueryBoolean):
        return ["answer"], [[(False, str(bool(results)).lower())]]
    header = TRIPLE if isinstance(results, ox.QueryTriples) else [v.value for v in results.variables]
    rows: Any = islice(results, most)
    return header, [
        [None if term is None else (isinstance(term, ox.NamedNode), getattr(term, "value", str(term))) for term in row]
        for row in rows
    ]


def graph(store: Snapshot, name: str | None, form: str, most: float) -> bytes:
    node = graph_node(name) if name else None
    if node and not (store.shows(node) and store.database.contains_named_graph(node)):
        raise Refused(404, f"There is no graph {name}.")
    content = _Capped(most)
    triple_bytes(View(store.database, node) if node else store.whole, RDF_FORMATS[form], content)
    return content.getvalue()


def validation(
    store: Snapshot, scope: Mapping[str, Any], rules: Sequence[str], uploads: Sequence[Source]
) -> "tuple[Validation, list[str]]":
    from kg.mdr.load.load import read_entries
    from kg.standards.load_options import LoadOptions
    from kg.study.versions import templates_by_study
    from kg.validation.shacl.rules import Shapes
    from kg.validation.shacl.run import validate
    from kg.validation.shacl.scope import Scope

    reading = LoadOptions(unreleased=True, templates=templates_by_study(store))
    drafts = read_entries([one for upload in uploads for one in unpacked(upload)], reading) if uploads else ()
    return validate(store, Scope(**scope, drafts=drafts), Shapes(), reading.notes, only=rules), list(reading.notes)


@dataclass(frozen=True)
class Built:
    """A define or table as bytes; or, for a preview, its rows."""

    content: bytes
    summary: str
    notes: Notes
    gaps: list[dict[str, Any]]
    items: list[dict[str, Any]]


def define(
    store: Snapshot, request: "Request", base: Source | None, overrides: Sequence[Source], what: str, form: str
) -> Built:
    """`what` is define, vlm, gaps or preview."""
    from kg.files.output import table_bytes
    from kg.generate.define import outputs, vlm
    from kg.generate.define.base import BaseDefine
    from kg.generate.define.build import build_define
    from kg.generate.define.gaps import GapReport
    from kg.generate.define.overrides import Overrides
    from kg.generate.define.result import make_define

    request = replace(request, base=BaseDefine.at(base) if base else None)
    ledger = GapReport(Overrides(overrides))
    content, summary, items = b"", "", []
    if what == "vlm":
        content = vlm.vlm_bytes(vlm.value_rows(store, request, ledger), form)
    elif what == "preview":
        built = build_define(store.with_drafts(request.drafts), request, ledger)
        summary, items = outputs.summary(built), vlm.vlm_sheet(vlm.rows_of(built)).records()
    else:
        made = make_define(store, request, ledger, with_gaps=what == "gaps")
        if what == "gaps":
            content = table_bytes([ledger.report()], form)
        else:
            content = outputs.define_bytes(made.root, form, ledger.notes, made.stored)
    return Built(content, summary, ledger.notes, [vars(gap) for gap in ledger.gaps], items)


def diff(store: Snapshot, what: str, old: str, new: str, standard: str | None, form: str) -> bytes:
    from kg.mdr.diff.diff import diff_of
    from kg.mdr.diff.reports import diff_bytes

    return diff_bytes(diff_of(store, what, old, new, standard), form, whole=True)


def release(store: Snapshot, wanted: Release) -> bytes:
    """A whole CT package or guide as the Library's JSON."""
    from kg.standards.ct.export import export_terminology
    from kg.standards.ig.export import export_guide

    view = store.view_of(wanted)
    return export_guide(view, wanted, "json") if wanted.kind == "guide" else export_terminology(view, "json")


def study_concepts(store: Snapshot, study: str, form: str) -> bytes:
    from kg.study import concepts

    return concepts.concepts_bytes(concepts.study_concepts(store, study, Notes()), form, Notes(), whole=True)


def design_file(store: Snapshot, study: str, what: str, form: str, level: str) -> bytes:
    from kg.study.outputs import design_output

    return design_output(store, study, what, form, Notes(), level)


def trial_design(store: Snapshot, study: str, forms: Sequence[str]) -> bytes:
    from kg.study.outputs import trial_design_files

    notes, content = Notes(), io.BytesIO()
    files, summary = trial_design_files(store, study, forms, notes)
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"notes.txt": "\n".join([summary, *notes, ""]).encode()}).items():
            archive.writestr(name, data)
    return content.getvalue()


def casebook(store: Snapshot, selection: Selection, study: str | None, options: Options) -> Casebook:
    from kg.generate.crf.casebook import make_casebook
    from kg.study.resolved_selection import resolve_selection

    return make_casebook(resolve_selection(store, selection, study, None, None, Notes()), options, Notes())


def casebook_file(
    store: Snapshot, selection: Selection, study: str | None, options: Options, form: str, odm: str, annotated: bool
) -> bytes:
    from kg.generate.crf.outputs import casebook_bytes

    return casebook_bytes(casebook(store, selection, study, options), form, odm, annotated, Notes())
