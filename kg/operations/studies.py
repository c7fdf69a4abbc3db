"""Loaded studies: their versions, the files that a design gives, and changes to a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from kg.errors import InputError
from kg.files.output import Sheet, json_bytes, yaml_bytes
from kg.files.values import dotted
from kg.notes import Notes
from kg.operations import arguments
from kg.operations.arguments import Date, File, Names, choice, date, names
from kg.operations.results import Document, Folder, Records, Result
from kg.operations.searching import Changes
from kg.operations.session import Session
from kg.operations.validating import Report

if TYPE_CHECKING:
    from kg.files.documents import Node
    from kg.study.concepts import StudyConcepts
    from kg.study.listing import StudyVersion


@dataclass(kw_only=True, repr=False, eq=False)
class DesignChanges(Changes):
    """`saved_as` is the study's version once they are applied. `report` has the findings, if they were checked."""

    is_new: bool
    saved_as: str | None = None
    report: Report | None = None


@dataclass(kw_only=True, repr=False, eq=False)
class ConceptMatches(Result):
    """How a study's value-level metadata stands to the library."""

    matches: "StudyConcepts"

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.study.concepts import CONCEPT_FORMATS

        return CONCEPT_FORMATS

    @property
    def summary(self) -> str:
        return self.matches.headline

    def table(self) -> Sheet:
        return self.matches.matches

    def _render(self, form: str) -> bytes:
        from kg.study.concepts import concepts_bytes

        return concepts_bytes(self.matches, form, self.notes, whole=True)

    def brief(self) -> str:
        from kg.study.concepts import concepts_bytes

        return concepts_bytes(self.matches, "text", self.notes).decode()


class Studies(Session):
    """In each method, ABC names a study's newest version and ABC@2 its second."""

    def study_list(self, study: str | None = None) -> "Records[StudyVersion]":
        """The studies, or the versions of one."""
        from kg.study.listing import StudyVersion, list_studies
        from kg.study.versions import find_study

        with self._store() as store:
            name = find_study(store, study).name if study else None
            versions = [row for row in list_studies(store, every_version=bool(study)) if name in (None, row.study)]
        listed: Records[StudyVersion] = Records.of("Studies", StudyVersion, versions)
        return listed

    def study_concepts(self, study: str) -> ConceptMatches:
        """Matches a define's value-level metadata to the library, and shows where the study departs from it."""
        from kg.study.concepts import study_concepts

        with self._noting() as notes, self._store() as store:
            return ConceptMatches(matches=study_concepts(store, study, notes), notes=notes)

    def study_soa(self, study: str, level: Literal["protocol", "detailed", "operational"] = "detailed") -> Document:
        """A design's schedule of activities."""
        return self._design_output(study, "soa", choice("level", level, ("protocol", "detailed", "operational")))

    def study_objectives(self, study: str) -> Document:
        """A design's objectives and endpoints, as a protocol table."""
        return self._design_output(study, "objectives")

    def study_standards(self, study: str) -> Document:
        """The standards that a design uses."""
        return self._design_output(study, "standards")

    def study_export(self, study: str) -> Document:
        """A design as USDM 4 JSON."""
        return self._design_output(study, "usdm")

    def _design_output(self, study: str, what: str, level: str = "detailed") -> Document:
        from kg.study.outputs import FORMATS, design_output
        from kg.study.versions import find_study

        with self._store() as store:
            version, notes = str(find_study(store, study)), Notes()

        def render(form: str) -> bytes:
            with self._store() as store:
                return design_output(store, version, what, form, notes, level)

        return Document(title=f"{version}: {what}", formats=FORMATS[what], render=render, notes=notes)

    def study_analyses(self, study: str) -> Document:
        """A study's reporting event as ARS 1.0."""
        from kg.derive.analysis.ars import to_json
        from kg.derive.analysis.stored import required_event
        from kg.study.versions import find_study

        with self._store() as store:
            event = to_json(required_event(store, find_study(store, study)))
        return Document(
            title=f"the analyses of {study}",
            formats=("json", "yaml"),
            render=lambda form: json_bytes(event) if form == "json" else yaml_bytes([event]),
        )

    def study_trial_design(self, study: str, formats: Names = ()) -> Folder:
        """TA, TE, TV, TI and TS as XPT 5, Dataset-JSON 1.1 and CSV, or in just these `formats`."""
        from kg.study.outputs import trial_design_files

        wanted = [choice("a format", name, ("xpt", "json", "csv")) for name in names(formats)]
        with self._noting() as notes, self._store() as store:
            files, summary = trial_design_files(store, study, wanted, notes)
        return Folder(title=summary, files=files, notes=notes)

    def study_pin(
        self,
        study: str,
        *,
        ig: str | None = None,
        ct: Date = None,
        library: Date = None,
        sponsor: bool = False,
        apply: bool = False,
        reason: str | None = None,
    ) -> DesignChanges:
        """What moving a design to other standards would change. With `apply`, that becomes its next version."""
        from kg.mdr.diff.comparison import differences
        from kg.mdr.diff.designs import plan_move
        from kg.mdr.diff.diff import Diff
        from kg.mdr.load.events import PIN
        from kg.mdr.load.load import Terms, save_design

        if apply and "@" in study:
            raise InputError("Only a study's newest version can be moved.")
        pins = {"_ig": ig and dotted(ig), "_ct": date(ct), "_library": date(library)}
        with self._noting() as notes, self._store() as store:
            move = plan_move(store, study, pins | {"_sponsor": "newest" if sponsor else None}, notes)
        result = DesignChanges(
            diff=Diff(move.study, "the new standards", move.changes), is_new=move.is_new, notes=notes
        )
        if apply and move.is_new:
            terms = Terms(self._actor(reason), False, move.study.rpartition("@")[2], PIN, differences(move.changes))
            result.saved_as = str(save_design(self.location, move.document, "kg study pin", terms))
        return result

    def study_sketch(self, study: str) -> dict[str, Any]:
        """A design's arms, epochs, visits, schedule and endpoints as plain values, to change for `study_edit`."""
        from kg.formats.usdm.sketch import sketch_of
        from kg.study.versions import find_study, open_design

        with self._store() as store:
            release = find_study(store, study)
            return {"basedOn": str(release)} | sketch_of(open_design(store, release, Notes())[0])

    def study_edit(
        self,
        sketch: "File | Mapping[str, Any] | Node",
        *,
        based_on: str | None = None,
        check: bool = False,
        apply: bool = False,
        reason: str | None = None,
    ) -> DesignChanges:
        """What an edited sketch changes in its design. With `apply`, that becomes the study's next version.

        `based_on` is the version that it was made from, if the sketch does not say. `check` runs the rules on it.
        """
        from kg.mdr.curation import designs
        from kg.mdr.diff.diff import Diff

        with self._noting() as notes, self._store() as store:
            node = _sketch_node(sketch)
            if not based_on:
                based_on = node.required("basedOn")
                del node.content["basedOn"]
            change = designs.edited(store, based_on, node, notes)
            report = Report(run=designs.findings(store, change, notes), notes=notes) if check else None
        saved_as = str(designs.save_edit(self.location, change, self._actor(reason))) if apply else None
        diff = Diff(str(change.based_on), node.file, change.changes)
        return DesignChanges(diff=diff, is_new=change.is_new, saved_as=saved_as, report=report, notes=notes)

    @staticmethod
    def study_schema() -> dict[str, Any]:
        """The JSON Schema of a study file, for an editor."""
        from kg.formats.usdm.study_schema import study_schema

        return study_schema()


def _sketch_node(sketch: "File | Mapping[str, Any] | Node") -> "Node":
    from kg.files.documents import Node, parse_yaml

    if isinstance(sketch, Node):
        return sketch
    if isinstance(sketch, Mapping):
        return arguments.node_of(sketch, "the sketch")
    (source,) = arguments.single_files(sketch)
    if len(nodes := parse_yaml(source.text(), source.label)) != 1:
        raise InputError("is not one sketch, as `kg study sketch` writes it", source.label)
    return nodes[0]
