"""A study's stored define, as it is or with more added."""

from dataclasses import replace

from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.definexml import conventions
from kg.formats.definexml.outline import Outline
from kg.formats.definexml.records import DefineDocument, by_oid
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.xml_reader import SCHEMA, plain, spec_of
from kg.formats.definexml.xml_writer import mended, tree_of
from kg.generate.define.base import BaseDefine
from kg.generate.define.build import Request, build_define
from kg.generate.define.document import to_tree
from kg.generate.define.gaps import GapReport
from kg.generate.define.written import DefineResult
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
    root = tree_of(spec)
    if request.selection.is_empty and not (with_gaps or ledger.overrides.rows or request.study_name or request.data):
        for fault in schema_faults(root):
            ledger.notes.add(SCHEMA, f"The study's define has this fault, and so has what is written: {plain(fault)}")
        return DefineResult(root, summary(spec), None, spec)
    base = BaseDefine(root, f"the study {request.study}", settled=True)
    built = build_define(store, replace(request, base=base), ledger)
    changed = _with_extras(spec_of(to_tree(built, base), spec.study), spec)
    _tell_replaced_methods(spec, changed, ledger.notes)
    return DefineResult(root, summary(changed), built, changed)


def _tell_replaced_methods(before: DefineDocument, after: DefineDocument, notes: Notes) -> None:
    old, new = Outline(before), Outline(after)
    methods = {str(column): new.method(column) for column in new.columns()}
    for column in old.columns():
        was = old.method(column)
        if (was.expressions or was.citations) and methods.get(str(column), was).oid != was.oid:
            notes.add("Study", f"{column} has a new method, without the code and documents of {was.oid}.")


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
    standard = next((one for one in spec.standards if str(one) == str(stated)), stated)
    unnamed = [one for one in spec.codelists if not one.standard_oid and lookup.codelist(one.code)]
    for codelist in unnamed:
        codelist.standard_oid, codelist.non_standard = standard.oid, None
    if unnamed and standard is stated:
        spec.standards.append(standard)
    notes.add("Terminology", f"{release} is declared for {count(len(unnamed), 'codelist')} that named no release.")


def _with_extras(changed: DefineDocument, before: DefineDocument) -> DefineDocument:
    """What XML does not carry is taken over from the study."""
    changed.extras, changed.decisions, changed.source_format = before.extras, before.decisions, before.source_format
    for name in ("datasets", "items", "codelists", "methods", "comments"):
        earlier = by_oid(getattr(before, name))
        for part in (part for part in getattr(changed, name) if part.oid in earlier):
            part.extras = earlier[part.oid].extras
            for term, was in zip(getattr(part, "terms", ()), getattr(earlier[part.oid], "terms", ()), strict=False):
                term.extras = was.extras
    return changed


def summary(spec: DefineDocument) -> str:
    columns = list(Outline(spec).columns())
    values = sum(1 for column in columns if column.parent)
    counts = {"dataset": len(spec.datasets), "variable": len(columns) - values, "value-level item": values}
    counts["codelist"] = len(spec.codelists)
    guide = f" ({spec.guide})" if spec.guide else ""
    return ", ".join(count(number, noun) for noun, number in counts.items()) + guide
