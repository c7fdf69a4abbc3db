"""What a build, a run of analyses and a trace give."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from kg.errors import InputError
from kg.files.output import Sheet
from kg.notes import count
from kg.operations.arguments import PathLike
from kg.operations.results import Folder, Result, Tabular
from kg.operations.validating import Report

if TYPE_CHECKING:
    import polars as pl

    from kg.derive.lineage.records import Lineage, Node
    from kg.formats.datasets.frames import Frame
    from kg.store.releases import Release
    from kg.submission.chain import Chain


class InvalidEvent(InputError):
    """A reporting event that the rules find errors in. `report` has them."""

    def __init__(self, report: Report, source: str) -> None:
        super().__init__("cannot be run until its errors are fixed. Nothing is written.", source)
        self.report = report
        self.add_note(report.brief())


def keep_outside(output: Path, data: Sequence[Path]) -> None:
    for path in data:
        if output.resolve().is_relative_to(path.resolve()):
            raise InputError(f"is inside {path}, so the next build would read it as data", str(output))


@dataclass(frozen=True)
class Standard:
    """The SDTM or the ADaM of a build. `report` is the check of its datasets, and `gaps` counts its define's."""

    name: str
    summary: str
    report: Report
    gaps: int


@dataclass(kw_only=True, repr=False, eq=False)
class Build(Tabular):
    """As a table it is its datasets, with their sizes."""

    chain: "Chain"
    release: "Release"
    inputs: Sequence[Path]

    @property
    def succeeded(self) -> bool:
        return bool(self.chain.files)

    @property
    def report(self) -> Report:
        """The findings on the collected values, or on the analyses if those have errors."""
        return Report(run=self.chain.first)

    @property
    def standards(self) -> list[Standard]:
        return [
            Standard(level.name, level.summary, Report(run=level.checked), len(level.ledger.gaps))
            for level in self.chain.levels
        ]

    @property
    def displays(self) -> Report | None:
        """The findings on the displays, if the study has analyses."""
        return Report(run=self.chain.reported.findings) if self.chain.reported else None

    @property
    def outputs(self) -> int:
        """The number of tables, listings and figures."""
        return len(self.chain.reported.documents) if self.chain.reported else 0

    @property
    def datasets(self) -> "dict[str, pl.DataFrame]":
        """By name. ADaM's dates are polars dates."""
        self.require_success()
        return {name: _with_dates(frame) for level in self.chain.levels for name, frame in level.frames.items()}

    def fails(self, severity: str = "error") -> bool:
        """Whether it failed, or its datasets or displays have a finding of that severity or a graver one."""
        reports = [*(standard.report for standard in self.standards), *filter(None, [self.displays])]
        return not self.succeeded or any(report.fails(severity) for report in reports)

    def require_success(self) -> None:
        if not self.succeeded:
            raise InputError(f"the build failed, so it has no datasets or files.\n{self.report.brief().rstrip()}")

    @property
    def summary(self) -> str:
        if not self.succeeded:
            return f"Failed. {self.report.summary}"
        return "; ".join(f"{standard.name}: {standard.summary}" for standard in self.standards)

    def table(self) -> Sheet:
        rows: list[list[str | int | None]] = [
            [level.name, name, frame.data.height, frame.data.width]
            for level in self.chain.levels
            for name, frame in level.frames.items()
        ]
        return Sheet("Datasets", ("standard", "dataset", "records", "variables"), rows)

    def write(self, folder: PathLike) -> None:
        """Writes all of it, with index.html as the place to start. An earlier build in the folder is replaced."""
        from kg.files.folders import write_folder

        self.require_success()
        keep_outside(Path(folder), self.inputs)
        write_folder(Path(folder), self.chain.files)


def _with_dates(frame: "Frame") -> "pl.DataFrame":
    import polars as pl

    from kg.formats.datasets.frames import as_temporal

    return frame.data.with_columns(as_temporal(pl.col(name), kind) for name, kind in frame.temporal.items())


@dataclass(kw_only=True, repr=False, eq=False)
class Displays(Folder):
    """`report` has the findings of the run, and `event_report` those on the reporting event itself.

    As a table it is the results, with a row for each; shells have none.
    """

    report: Report
    event_report: Report
    inputs: Sequence[Path]

    def fails(self, severity: str = "error") -> bool:
        return self.report.fails(severity) or self.event_report.fails(severity)

    def table(self) -> Sheet:
        if "ard.json" not in self.files:
            return super().table()
        results = json.loads(self.files["ard.json"])
        return Sheet("Results", [column["name"] for column in results["columns"]], results["rows"])

    def write(self, folder: PathLike) -> None:
        """The files of an earlier run in the folder are replaced."""
        from kg.files.folders import write_folder

        for path in self.inputs:
            if path.name in self.files and path.resolve().parent == Path(folder).resolve():
                raise InputError("is read, and would be written too. Copy it to another folder.", str(path))
        write_folder(Path(folder), self.files)


@dataclass(kw_only=True, repr=False, eq=False)
class Trace(Result):
    """`start` are the nodes that were named."""

    lineage: "Lineage"
    start: "list[Node]"
    release: "Release"

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.derive.lineage.reports import TRACE_FORMATS

        return TRACE_FORMATS

    @property
    def lacking(self) -> "list[Node]":
        """What they need and the study lacks. With none named, what any display or endpoint needs."""
        from kg.derive.lineage.reports import lacking

        return lacking(self.lineage, self.start)

    @property
    def summary(self) -> str:
        named = ", ".join(node.name for node in self.start) or str(self.release)
        return f"The lineage of {named}; the study lacks {count(len(self.lacking), 'thing')} for it"

    def table(self) -> Sheet:
        from kg.derive.lineage.reports import trace_sheet

        return trace_sheet(self.lineage, self.start)

    def page(self, home: str, script: str) -> bytes:
        """As HTML that links back to `home`, and takes its code from `script`."""
        from kg.derive.lineage.reports import lineage_page

        return lineage_page(self.lineage, home=home, script=script)

    def _render(self, form: str) -> bytes:
        from kg.derive.lineage.reports import trace_bytes

        return trace_bytes(self.lineage, self.start, form)
