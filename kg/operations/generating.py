"""Defines, value-level metadata and case report forms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from kg.errors import InputError
from kg.files.output import Sheet
from kg.notes import Notes, listing
from kg.operations import arguments
from kg.operations.arguments import Data, Date, File, Files, Names, PathLike, Paths, Selecting, choice, date
from kg.operations.define_files import Define, ValueLevel, is_someone_elses
from kg.operations.results import Result
from kg.operations.session import Session
from kg.operations.validating import Report

if TYPE_CHECKING:
    from kg.formats.datasets.frames import Frame
    from kg.formats.definexml.records import DefineDocument
    from kg.generate.crf.model import Casebook
    from kg.generate.define.build import Request
    from kg.generate.define.gaps import GapReport
    from kg.store.releases import Release
    from kg.store.snapshot import Snapshot

Layout = Literal["denormalized", "normalized"]


class Defining(Selecting, total=False):
    """What a define or its value-level metadata is made from. docs/python.md describes each."""

    study: str | None
    from_design: bool
    drafts: bool
    ig: str | None
    ct: Date
    base: File | None
    where: Literal["full", "minimal"] | None
    nsv: Literal["parent", "supp"]
    data: Data
    layout: Layout
    forms: Names
    crf: bool
    overrides: Files
    study_name: str | None
    all_variables: bool


@dataclass(kw_only=True, repr=False, eq=False)
class Forms(Result):
    """Case report forms. As a table they are their questions."""

    casebook: "Casebook"
    odm: str
    annotated: bool

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.generate.crf.outputs import CRF_FORMATS

        return CRF_FORMATS

    @property
    def summary(self) -> str:
        from kg.generate.crf.casebook import summary

        return summary(self.casebook)

    def table(self) -> Sheet:
        rows = [
            [form.name, group.id, question.name, question.text, question.data_type, question.annotation]
            for form in self.casebook.forms
            for group in form.groups
            for question in group.questions
        ]
        return Sheet("Questions", ("form", "group", "name", "question", "data_type", "annotation"), rows)

    def _render(self, form: str) -> bytes:
        from kg.generate.crf.outputs import casebook_bytes

        return casebook_bytes(self.casebook, form, self.odm, self.annotated, self.notes)


class Generating(Session):
    def define(
        self,
        *,
        validate: bool = False,
        waivers: Paths = (),
        with_gaps: bool = False,
        beside: PathLike | None = None,
        **defining: Unpack[Defining],
    ) -> Define:
        """Makes Define-XML 2.1 with value-level metadata, as in define(domains=["LB", "VS"]) or define(study="ABC").

        `validate` runs the rules on it, for its `report`. `with_gaps` looks for gaps in a stored define too.
        `beside` is where you mean to write it: if an acrf.pdf of your own is there, no page numbers are taken.
        """
        from kg.generate.define.result import make_define

        waivers, overrides = arguments.paths(waivers), arguments.single_files(defining.get("overrides", ()))
        if waivers and not validate:
            raise InputError("waivers go with validate=True")
        with self._noting() as notes, self._store() as store:
            request, gap_report = _request(defining | Defining(overrides=overrides), notes)
            if beside and request.study and is_someone_elses(crf_path := Path(beside).with_name("acrf.pdf")):
                request = replace(request, crf=None)
                notes.add("Forms", f"{crf_path} is someone's own, so it is left alone and gives no page numbers.")
            made = make_define(store, request, gap_report, with_gaps)
            report = _validated(store, made.spec, waivers, notes) if validate else None
            newest = _newest(store, request.study) if request.study else None
        inputs = arguments.on_disk([*overrides, *waivers])
        return Define(
            made=made,
            gap_report=gap_report,
            report=report,
            study=request.study,
            newest=newest,
            has_drafts=request.drafts,
            inputs=inputs,
            notes=notes,
        )

    def vlm(self, **defining: Unpack[Defining]) -> ValueLevel:
        """The value-level metadata that `define` would give, with a row for each item."""
        from kg.generate.define.vlm import value_rows

        with self._noting() as notes, self._store() as store:
            request, gap_report = _request(defining, notes)
            return ValueLevel(rows=value_rows(store, request, gap_report), gap_report=gap_report, notes=notes)

    def crf(
        self,
        *,
        study: str | None = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
        layout: Layout = "denormalized",
        forms: Names = (),
        odm: Literal["1.3.2", "2.0"] = "1.3.2",
        annotated: bool = True,
        **selecting: Unpack[Selecting],
    ) -> Forms:
        """Case report forms for a selection or a study, to write as ODM (.xml), .html or .pdf."""
        from kg.generate.crf.casebook import make_casebook
        from kg.study.resolved_selection import resolve_selection

        selection, options = arguments.selection_of(selecting), arguments.form_options(layout, forms)
        with self._noting() as notes, self._store() as store:
            resolved = resolve_selection(store.with_drafts(drafts), selection, study, ig, date(ct), notes)
            casebook = make_casebook(resolved, options, notes)
        return Forms(casebook=casebook, odm=choice("odm", odm, ("1.3.2", "2.0")), annotated=annotated, notes=notes)


def _request(given: Defining, notes: Notes) -> "tuple[Request, GapReport]":
    from kg.generate.define.base import BaseDefine
    from kg.generate.define.build import Request
    from kg.generate.define.gaps import GapReport
    from kg.generate.define.overrides import Overrides

    selection = arguments.selection_of(given, Defining)
    gap_report = GapReport(Overrides(arguments.single_files(given.get("overrides", ()))), notes)
    base, data = given.get("base"), given.get("data")
    forms = arguments.form_options(given.get("layout", "denormalized"), given.get("forms", ()))
    request = Request(
        selection,
        ig=given.get("ig"),
        ct=date(given.get("ct")),
        base=BaseDefine.at(*arguments.single_files(base)) if base else None,
        where=choice("where", given.get("where") or ("minimal" if data else "full"), ("full", "minimal")),
        all_permissible=given.get("all_variables", False),
        supplemental=choice("nsv", given.get("nsv", "parent"), ("parent", "supp")) == "supp",
        study_name=given.get("study_name"),
        study=given.get("study"),
        from_design=given.get("from_design", False),
        drafts=given.get("drafts", False),
        crf=forms if given.get("crf", True) else None,
        data=_frames(data, notes) if data else None,
    )
    return request, gap_report


def _frames(data: Data, notes: Notes) -> "dict[str, Frame]":
    from kg.formats.datasets.reading import read_datasets

    datasets = read_datasets(arguments.datasets(data), notes)
    for first, *others in datasets.values():
        if others:
            files = listing(other.file for other in others)
            notes.add("Copies", f"{first.file} is used. Its values are not those of {files}.")
    return {name: copies[0] for name, copies in datasets.items()}


def _newest(store: "Snapshot", study: str) -> "Release":
    from kg.study.versions import find_study

    return find_study(store, find_study(store, study).name)


def _validated(store: "Snapshot", document: "DefineDocument", waivers: Paths, notes: Notes) -> Report:
    from kg.study.versions import spec_entry
    from kg.validation.shacl.rules import Shapes
    from kg.validation.shacl.run import validate
    from kg.validation.shacl.scope import Scope
    from kg.validation.waivers import read_waivers

    shapes, scope = Shapes(), Scope(drafts=[spec_entry(document, "the define")])
    accepted = read_waivers(arguments.paths(waivers), shapes.rules)
    return Report(run=validate(store, scope, shapes, notes, waivers=accepted), notes=notes)
