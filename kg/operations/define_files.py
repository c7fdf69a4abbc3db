"""A define and its value-level metadata as results, and the files that a define is written as."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from kg.errors import InputError
from kg.files.output import Sheet, keep_apart, output_format, write_output
from kg.notes import count
from kg.operations.arguments import PathLike
from kg.operations.results import Records, Result
from kg.operations.validating import Report

if TYPE_CHECKING:
    from kg.generate.define.gaps import Gap, GapReport
    from kg.generate.define.result import DefineResult
    from kg.generate.define.vlm import ValueRow
    from kg.store.releases import Release


def _gaps_of(report: "GapReport") -> "Records[Gap]":
    return Records(records=report.gaps, sheet=report.report())


@dataclass(kw_only=True, repr=False, eq=False)
class ValueLevel(Result):
    """Value-level metadata, with a row for each item."""

    rows: "list[ValueRow]"
    gap_report: "GapReport"

    @property
    def gaps(self) -> "Records[Gap]":
        return _gaps_of(self.gap_report)

    @property
    def summary(self) -> str:
        return count(len(self.rows), "value-level item")

    def table(self) -> Sheet:
        from kg.generate.define.vlm import vlm_sheet

        return vlm_sheet(self.rows)

    def _render(self, form: str) -> bytes:
        from kg.generate.define.vlm import vlm_bytes

        return vlm_bytes(self.rows, form)


@dataclass(kw_only=True, repr=False, eq=False)
class Define(Result):
    """Define-XML 2.1. As a table it is its value-level metadata. `report` has the findings, if it was validated."""

    made: "DefineResult"
    gap_report: "GapReport"
    report: Report | None
    study: str | None
    newest: "Release | None"  # of the study, when this was made
    has_drafts: bool
    inputs: Sequence[Path]

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.generate.define.outputs import DEFINE_FORMATS, TOOLKIT

        return (*DEFINE_FORMATS, TOOLKIT)

    @classmethod
    def format_for(cls, path: Path | None, format: str | None = None) -> str:
        from kg.generate.define.outputs import define_format

        return define_format(path, format)

    @staticmethod
    def links_to_crf(path: Path | None, format: str) -> bool:
        """Whether a define that is written so refers to an acrf.pdf beside it."""
        from kg.generate.define.outputs import crf_path

        return crf_path(path, format) is not None

    @property
    def summary(self) -> str:
        return self.made.summary

    @property
    def is_built(self) -> bool:
        """False for a study's stored define that nothing was added to. No gaps were looked for in that."""
        return self.made.built is not None

    @property
    def gaps(self) -> "Records[Gap]":
        """What only the sponsor can know. Write it, fill in the column `value`, and give it as `overrides`."""
        return _gaps_of(self.gap_report)

    def table(self) -> Sheet:
        from kg.generate.define import vlm

        built = None if self.study else self.made.built
        return vlm.vlm_sheet(vlm.rows_of(built) if built else vlm.document_rows(self.made.spec))

    def to_bytes(self, format: str | None = None) -> bytes:
        return self._render(output_format(None, self.formats(), format))

    def _render(self, form: str) -> bytes:
        from kg.generate.define.outputs import define_bytes

        return define_bytes(self.made.root, form, self.notes, self.made.spec)

    def gap_path(self, path: Path | None, format: str | None = None) -> Path | None:
        """Where the gap report of a define at `path` goes: define.gaps.csv beside define.xml."""
        from kg.generate.define.outputs import TOOLKIT

        if not (path and self.made.built):
            return None
        if format == TOOLKIT and not path.suffix:
            return path / "define.gaps.csv"
        is_file = path.is_file() or not path.exists() or format == TOOLKIT
        return path.with_suffix(".gaps.csv") if is_file else None

    def write(self, path: PathLike | None, format: str | None = None, gaps: PathLike | None = None) -> None:
        """Writes the define, and beside it its stylesheet, its gap report and any annotated CRF that it links to.

        The suffix picks the form: .xml, .html or .xlsx. format="cst" gives the SAS Clinical Standards Toolkit's
        tables. `gaps` puts the gap report elsewhere. With no path, the define goes to standard output.
        """
        from kg.generate.define import outputs

        target = Path(path) if path else None
        form = self.format_for(target, format)
        gap_path = Path(gaps) if gaps else self.gap_path(target, form)
        crf_path = outputs.crf_path(target, form) if self.made.crf else None
        if crf_path and is_someone_elses(crf_path):
            cause = "is not TrialKG's, so the define's page numbers would be wrong for it. Make it with crf=False."
            raise InputError(cause, str(crf_path))
        keep_apart(target, gap_path, *self.inputs)
        if gap_path:
            outputs.check_gap_path(gap_path, self.gap_report)
        outputs.write_define(self.made.root, target, form, self.notes, self.made.spec)
        if self.made.crf:
            source = f"{crf_path}, which is written too" if crf_path else f"`kg crf --study {self.study} -o acrf.pdf`"
            self.notes.add("Forms", f"The page numbers are those of {source}. --no-crf leaves them open.")
            if crf_path:
                write_output(crf_path, self.made.crf)
        if gap_path:
            outputs.write_gaps(gap_path, self.gap_report)


def is_someone_elses(crf_path: Path) -> bool:
    from kg.generate.crf.paper import is_own

    return not is_own(crf_path)
