"""From collected data to SDTM, ADaM and displays, and the lineage of it all."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kg.errors import InputError
from kg.notes import Notes, count
from kg.operations import arguments
from kg.operations.arguments import Data, File, Files, Names, PathLike, Paths, choice, names
from kg.operations.define_files import Define
from kg.operations.derived import Build, Displays, InvalidEvent, Trace, keep_outside
from kg.operations.generating import Layout
from kg.operations.results import Document
from kg.operations.session import Session
from kg.operations.validating import Report

if TYPE_CHECKING:
    from kg.derive.mapping.context import MappingContext
    from kg.derive.mapping.inputs import Inputs
    from kg.submission.demo import Demo


class Deriving(Session):
    def build(
        self,
        study: str,
        data: Data,
        *,
        formats: Names = ("xpt", "json"),
        layout: Layout = "denormalized",
        forms: Names = (),
        overrides: Files = (),
        statistics: Paths = (),
        fail_on: str = "error",
        into: PathLike | None = None,
    ) -> Build:
        """Makes a study's SDTM, ADaM, defines and displays from its collected data, or ADaM from SDTM.

        A value that cannot be converted fails the build: its `report` then says why, and it has no datasets.
        `into` is the folder that you mean to write it to, so that an unfit one is refused at the start.
        """
        from kg.derive.analysis.binding import read_bindings
        from kg.derive.mapping.context import mapping_context
        from kg.study.versions import find_study
        from kg.submission.chain import Order, build_chain

        files, options = arguments.datasets(data), arguments.form_options(layout, forms)
        if into:
            keep_outside(Path(into), arguments.on_disk(files))
        wanted = [choice("a format", name, ("xpt", "json", "csv")) for name in names(formats)]
        severity = choice("fail_on", fail_on, arguments.SEVERITIES)
        with self._noting() as notes, self._store() as store:
            release = find_study(store, study)
            context = mapping_context(store, release, notes, options)
            bindings = read_bindings(arguments.paths(statistics))
            order = Order(files, bindings, arguments.single_files(overrides), wanted, severity)
            chain = build_chain(store, release, context, order, notes)
        return Build(chain=chain, release=release, inputs=arguments.on_disk(files), notes=notes)

    def mapping(
        self, study: str, data: Data = (), *, stated: bool = False, layout: Layout = "denormalized", forms: Names = ()
    ) -> Document:
        """A study's whole mapping, for review, or with `stated` only what you wrote. `load` reads it back."""
        from kg.derive.mapping.context import mapping_context
        from kg.derive.mapping.export import MAPPING_FORMATS, mapping_bytes
        from kg.derive.mapping.planner import make_plan
        from kg.study.versions import find_study

        with self._noting() as notes, self._store() as store:
            context = mapping_context(store, find_study(store, study), notes, arguments.form_options(layout, forms))
            plan = None if stated else make_plan(context, _inputs(data, context, notes), notes)
        render = partial(mapping_bytes, context.mapping, plan)
        return Document(title=f"the mapping of {study}", formats=MAPPING_FORMATS, render=render, notes=notes)

    def tfl(
        self,
        event: File | None = None,
        *,
        study: str | None = None,
        data: Data = (),
        shells: bool = False,
        formats: Names = ("rtf", "html", "pdf"),
        statistics: Paths = (),
        define: File | None = None,
    ) -> Displays:
        """Runs an ARS reporting event, from a file or a `study`, on ADaM `data`; or makes its empty `shells`.

        An ADaM `define` is written with its results metadata. An event with errors raises an `InvalidEvent`.
        """
        from kg.derive.analysis.ars import as_stored, event_at
        from kg.derive.analysis.binding import read_bindings
        from kg.derive.analysis.stored import required_event
        from kg.derive.displays.outputs import DISPLAY_FORMATS
        from kg.study.versions import find_study
        from kg.submission import reporting

        if bool(event) == bool(study):
            raise InputError("Give either a file or --study.")
        if bool(data) == shells:
            raise InputError("Give either --data or --shells.")
        wanted = [choice("a format", name, DISPLAY_FORMATS) for name in names(formats)]
        events, defines = (arguments.single_files(file or ()) for file in (event, define))
        with self._noting() as notes:
            bindings = read_bindings(arguments.paths(statistics))
            with self._store() as store:
                given = event_at(events[0], notes) if events else required_event(store, find_study(store, str(study)))
                label = events[0].label if events else f"the analyses of {study}"
                checked = Report(run=reporting.checked_event(store, given, label, notes), notes=notes)
            if checked.fails():
                raise InvalidEvent(checked, events[0].label if events else str(study))
            stored = as_stored(given)
            frames = None if shells else reporting.frames_for(stored, arguments.datasets(data), notes)
            made = reporting.report(stored, frames, bindings, wanted, notes)
            for source in defines:
                made.files |= reporting.define_files(source, stored, made, wanted, notes)
        inputs = arguments.on_disk([*events, *defines, *arguments.paths(statistics)])
        results = "as shells" if shells else f"with {count(made.results, 'result')}"
        title = f"{count(len(made.documents), 'output')} {results}"
        report = Report(run=made.findings, notes=notes)
        return Displays(title=title, files=made.files, report=report, event_report=checked, inputs=inputs, notes=notes)

    def trace(
        self, study: str, what: Names = (), *, data: Data = (), layout: Layout = "denormalized", forms: Names = ()
    ) -> Trace:
        """What something is made from, what it goes into, and what the study lacks for it.

        `what` names endpoints, displays, analyses, variables (ADLB.CHG), form fields, concepts or activities.
        """
        from kg.derive.lineage import tracing
        from kg.derive.mapping.context import mapping_context
        from kg.study.versions import find_study
        from kg.submission.reporting import sound_event

        with self._noting() as notes, self._store() as store:
            release = find_study(store, study)
            context = mapping_context(store, release, Notes(), arguments.form_options(layout, forms))
            inputs = _inputs(data, context, notes)
            lineage = tracing.trace(context, sound_event(store, release), inputs)
        start = [node for name in names(what) for node in lineage.named(name)]
        if not (context.design or data):
            notes.add("Lineage", "With no design there are no forms, so it is whole only with --data.")
        return Trace(lineage=lineage, start=start, release=release, notes=notes)

    def demo(self, folder: PathLike, reason: str | None = None) -> "Demo":
        """Loads the starter library and its example study, and writes all of that study's outputs to the folder.

        Use a store of its own for this.
        """
        from kg.submission.demo import run_demo

        return run_demo(self.location, Path(folder), self._actor(reason))

    def save(self, result: Define | Build | Trace, reason: str | None = None) -> str:
        """Keeps a study's define, its lineage, or both from a build, as its next version. Gives that, such as ABC@3."""
        from kg.mdr.load.load import save_made
        from kg.store.access import AUTHOR

        if not isinstance(result, Define | Build | Trace):
            raise InputError("only the result of define, build or trace can be saved")
        actor = self._actor(reason)
        if self._role:  # also where there turns out to be nothing new to store
            with self._store() as store:
                store.access.acting(actor, AUTHOR)
        if isinstance(result, Trace):
            return str(save_made(self.location, actor, result.release, lineage=result.lineage))
        if isinstance(result, Build):
            result.require_success()
            sdtm = next((level.spec for level in result.chain.levels if level.name == "SDTM"), None)
            return str(save_made(self.location, actor, result.release, sdtm, result.chain.lineage))
        if not result.newest or result.has_drafts:
            raise InputError("only a study's define can be saved, and only one that is made without drafts")
        return str(save_made(self.location, actor, result.newest, result.made.spec))


def _inputs(data: Data, context: "MappingContext", notes: Notes) -> "Inputs | None":
    from kg.derive.mapping.inputs import read_inputs

    return read_inputs(arguments.datasets(data), context.guide, notes, context.mapping) if data else None
