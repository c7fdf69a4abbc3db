"""A study's stored define, as it is or with more added."""

from dataclasses import replace

from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.definexml import conventions
from kg.formats.definexml.outline import Outline
from kg.formats.definexml.records import DefineDocument, Method
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.xml_reader import SCHEMA, plain
from kg.formats.definexml.xml_writer import DefineTree, mended, tree_of
from kg.generate.define.base import BaseDefine
from kg.generate.define.build import Request, build_define
from kg.generate.define.document import to_tree
from kg.generate.define.gaps import GapReport
from kg.generate.define.result import DefineResult
from kg.notes import Notes, count
from kg.standards.ct.lookup import Lookup
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.versions import documents_of, find_study, is_define_stale, read_spec


def stored_define(
    store: Snapshot, release: Release, request: Request, ledger: GapReport, with_gaps: bool
) -> DefineResult:
    if "design" in documents_of(store, release):
        stale = " Its design has changed since." if is_define_stale(store, release) else ""
        text = f"This is the define that {release} holds.{stale} --from-design makes one from its design."
        ledger.notes.add("Study", text)
    spec = study_spec(store, request, ledger.notes)
    if request.selection.is_empty and not (with_gaps or ledger.overrides.rows or request.study_name or request.data):
        root = tree_of(spec)
        for fault in schema_faults(root):
            ledger.notes.add(SCHEMA, f"The study's define has this fault, which is written as it is: {plain(fault)}")
        return DefineResult(root, summary(spec), None, spec)
    methods_before = _methods(spec)
    base = BaseDefine(DefineTree.of(spec), f"the study {request.study}", settled=True)
    built = build_define(store, replace(request, base=base), ledger)
    root = to_tree(built, base)
    assert built.document
    _report_replaced_methods(methods_before, _methods(built.document), ledger.notes)
    return DefineResult(root, summary(built.document), built, built.document)


def _methods(spec: DefineDocument) -> dict[str, Method]:
    """The method of each variable and value-level item."""
    outline = Outline(spec)
    return {str(column): outline.method(column) for column in outline.columns()}


def _report_replaced_methods(before: dict[str, Method], after: dict[str, Method], notes: Notes) -> None:
    for column, method in before.items():
        if (method.expressions or method.citations) and after.get(column, method).oid != method.oid:
            notes.add("Study", f"{column} has a new method, without the code and documents of {method.oid}.")


def study_spec(store: Snapshot, request: Request, notes: Notes) -> DefineDocument:
    if request.base:
        raise InputError("a base and a study cannot be given together: a study's define is the base")
    if request.selection.is_empty and (request.selection.as_of or request.selection.excluded):
        raise InputError("--as-of and --exclude go with a selection. For a study's earlier version, write ID@2.")
    spec = read_spec(store, find_study(store, str(request.study)))
    if request.ig and spec.guide and spec.guide.version != dotted(request.ig):
        raise InputError(f"the study {request.study} follows {spec.guide}, but --ig says {request.ig}")
    for decision in spec.decisions:
        notes.add(f"Decisions on its source ({spec.source_format})", decision)
    if request.ct:
        _name_release(store, spec, request.ct, notes)
    return mended(spec, notes)


def _name_release(store: Snapshot, spec: DefineDocument, version: str, notes: Notes) -> None:
    """Declares an SDTM CT release for those of its codelists that name none."""
    release = store.release("terminology", "SDTM", version)
    lookup = Lookup(store.view_of(release), release)
    stated = conventions.declared(name="CDISC/NCI", type="CT", publishing_set="SDTM", version=version)
    standard = next((declared for declared in spec.standards if str(declared) == str(stated)), stated)
    unnamed = [codelist for codelist in spec.codelists if not codelist.standard_oid and lookup.codelist(codelist.code)]
    for codelist in unnamed:
        codelist.standard_oid, codelist.non_standard = standard.oid, None
    if unnamed and standard is stated:
        spec.standards.append(standard)
    notes.add("Terminology", f"{release} is declared for {count(len(unnamed), 'codelist')} that named no release.")


def summary(spec: DefineDocument) -> str:
    columns = list(Outline(spec).columns())
    values = sum(1 for column in columns if column.parent)
    counts = {"dataset": len(spec.datasets), "variable": len(columns) - values, "value-level item": values}
    counts["codelist"] = len(spec.codelists)
    guide = f" ({spec.guide})" if spec.guide else ""
    return ", ".join(count(number, noun) for noun, number in counts.items()) + guide
