"""Checking metadata against the shapes, and datasets against the standards."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from kg.errors import InputError
from kg.files.output import Sheet
from kg.notes import Notes, count
from kg.operations import arguments
from kg.operations.arguments import Data, Date, File, Files, Names, PathLike, Paths, Selecting, choice, date, names
from kg.operations.results import Folder, Result
from kg.operations.session import Session

if TYPE_CHECKING:
    from kg.files.sources import Source
    from kg.formats.definexml.records import DefineDocument
    from kg.store.releases import Entry
    from kg.store.snapshot import Snapshot
    from kg.validation.findings import Finding, Validation

_RULE_MARK = b"# Written by kg rules."


@dataclass(kw_only=True, repr=False, eq=False)
class Report(Result):
    """The findings of a run of rules. No findings means that all is well only if it `is_clean`."""

    run: "Validation"

    @classmethod
    def formats(cls) -> Sequence[str]:
        from kg.validation.reports import REPORT_FORMATS

        return tuple(REPORT_FORMATS)

    @property
    def findings(self) -> "list[Finding]":
        """The gravest first, without those that are waived."""
        return self.run.findings

    @property
    def is_clean(self) -> bool:
        """Whether nothing was found, though everything was read and every rule ran."""
        return self.run.is_clean

    def fails(self, severity: str = "error") -> bool:
        """Whether there is a finding of that severity, or a graver one."""
        return self.run.fails(choice("the severity", severity, arguments.SEVERITIES))

    @property
    def summary(self) -> str:
        from kg.validation.reports import headline

        return headline(self.run)

    def table(self) -> Sheet:
        from kg.validation.reports import report_sheets

        sheet = report_sheets(self.run)[0]  # its last column and its last rows are of the waived findings
        return Sheet(sheet.name, sheet.header[:-1], [row[:-1] for row in sheet.rows[: len(self.findings)]])

    def _render(self, form: str) -> bytes:
        from kg.validation.reports import report_bytes

        return report_bytes(self.run, form, whole=True)

    def brief(self) -> str:
        """As text, with only the first findings of each rule."""
        from kg.validation.reports import report_bytes

        return report_bytes(self.run, "text").decode()


@dataclass(kw_only=True, repr=False, eq=False)
class ValueRules(Folder):
    def write(self, folder: PathLike) -> None:
        """Rules that an earlier run left in the folder are removed."""
        from kg.files.folders import add_to_folder

        if (folder := Path(folder)).is_file():
            raise InputError("is a file, and the rules need a folder", str(folder))
        others = (path for path in folder.glob("*.yml") if path.name not in self.files and path.is_file())
        add_to_folder(folder, self.files, [path.name for path in others if path.read_bytes().startswith(_RULE_MARK)])


class Validating(Session):
    def validate(
        self,
        files: Files = (),
        *,
        study: str | None = None,
        package: Date = None,
        as_of: Date = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
        version: str | None = None,
        shapes: Paths = (),
        waivers: Paths = (),
        rules: Names = (),
        engine: Literal["fast", "pyshacl"] = "fast",
    ) -> Report:
        """Checks the current view, a `study`, or `files` that are not loaded, against the SHACL shapes.

        `shapes` adds your own, and `rules` runs only those of these ids.
        """
        from kg.validation.shacl.rules import Shapes
        from kg.validation.shacl.run import validate
        from kg.validation.shacl.scope import Scope
        from kg.validation.waivers import read_waivers

        unloaded, runner = arguments.sources(files), choice("engine", engine, ("fast", "pyshacl"))
        with self._noting() as notes, self._store() as store:
            all_shapes = Shapes(arguments.paths(shapes))
            accepted = read_waivers(arguments.paths(waivers), all_shapes.rules)
            entries = _entries(store, unloaded, version, notes) if files else []
            scope = Scope(date(as_of), date(package), ig, date(ct), entries, study)
            run = validate(store.with_drafts(drafts), scope, all_shapes, notes, runner, names(rules), accepted)
        return Report(run=run, notes=notes)

    def check(
        self,
        data: Data,
        *,
        study: str | None = None,
        define: File | None = None,
        as_of: Date = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
        each_row: bool = False,
        waivers: Paths = (),
        rules: Names = (),
    ) -> Report:
        """Checks datasets against the concepts, CT, the implementation guide and a define.

        `data` are files, folders or zips, or polars frames by their datasets' names, as in {"AE": ae}.
        """
        from kg.formats.datasets.reading import read_datasets
        from kg.validation.data import run
        from kg.validation.data.rules import RULES
        from kg.validation.data.standards import Versions, standards_for
        from kg.validation.findings import rules_named
        from kg.validation.waivers import read_waivers

        files, only = arguments.datasets(data), names(rules)
        rules_named(RULES, only)
        is_whole = any(path.is_dir() or path.suffix.lower() == ".zip" for path in arguments.on_disk(files))
        with self._noting() as notes, self._store() as store:
            accepted = read_waivers(arguments.paths(waivers), RULES)
            document = _read_define(define) if define else None
            versions = Versions(date(as_of), ig, date(ct))
            standards = standards_for(store.with_drafts(drafts), versions, notes, study, document)
            datasets = read_datasets(files, notes, keeps_flaws=True)
            return Report(run=run.check(datasets, standards, is_whole, only, accepted, each_row), notes=notes)

    def rules(
        self,
        *,
        study: str | None = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
        rows: Data = (),
        **selecting: Unpack[Selecting],
    ) -> ValueRules:
        """The value lists and assigned terms of a selection, as CORE rules and as SHACL.

        The datasets in `rows` become rows.nt, for the SHACL rules to run on.
        """
        from kg.files.output import file_name, yaml_bytes
        from kg.validation.data.core import core_rule
        from kg.validation.data.shapes import shapes_text
        from kg.validation.data.standards import Versions
        from kg.validation.data.value_rules import rules_for

        selection = arguments.selection_of(selecting)
        with self._noting() as notes, self._store() as store:
            versions = Versions(selection.as_of, ig, date(ct))
            rules, version = rules_for(store.with_drafts(drafts), selection, study, versions, notes)
            files = {
                f"{file_name(rule.id)}.yml": _RULE_MARK + b"\n" + yaml_bytes([core_rule(rule, version)])
                for rule in rules
            }
            files["rules.ttl"] = shapes_text(rules).encode()
            if rows:
                files["rows.nt"] = _row_statements(rows, notes)
        title = f"{count(len(rules), 'rule')} for SDTMIG {version}"
        return ValueRules(title=title, files=files, notes=notes)


def _entries(store: "Snapshot", files: Sequence["Source"], version: str | None, notes: Notes) -> "list[Entry]":
    from kg.mdr.load.load import read_entries
    from kg.standards.load_options import LoadOptions
    from kg.study.versions import templates_by_study

    return read_entries(files, LoadOptions(version, unreleased=True, notes=notes, templates=templates_by_study(store)))


def _read_define(file: File) -> "DefineDocument":
    from kg.files.markup import parse_xml
    from kg.formats.definexml.xml_reader import read_define

    (source,) = arguments.single_files(file)
    return read_define(parse_xml(source.read(), source.label).getroot(), "define", source.label, Notes())


def _row_statements(data: Data, notes: Notes) -> bytes:
    from kg.formats.datasets.reading import domain_of, read_datasets
    from kg.rdf.records import n_triples
    from kg.validation.data.shapes import row_statements

    lines: list[str] = []
    for name, (frame, *_) in read_datasets(arguments.datasets(data), notes).items():
        lines += row_statements(name, domain_of(name, frame) or name, frame)
    return n_triples(lines).encode()
