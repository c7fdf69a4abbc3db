"""The life of an item in the sponsor's library: draft, check, approve, retire."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from kg.errors import InputError
from kg.files.output import Cell, Sheet, file_name, write_output, yaml_bytes
from kg.notes import Notes
from kg.operations import arguments
from kg.operations.arguments import Files, Names, PathLike, Paths, choice, names
from kg.operations.results import Records
from kg.operations.session import Session
from kg.operations.validating import Report

if TYPE_CHECKING:
    from kg.files.documents import Node
    from kg.mdr.curation.files import Draft
    from kg.mdr.curation.lifecycle import Outcome
    from kg.mdr.curation.reports import Listed
    from kg.mdr.curation.uses import Use

Items: TypeAlias = "Iterable[Mapping[str, Any] | Node]"


@dataclass(kw_only=True, repr=False, eq=False)
class Outcomes(Records["Outcome"]):
    """The version and status that each item has after a step."""


@dataclass(kw_only=True, repr=False, eq=False)
class Approval(Outcomes):
    """`needed` are drafts that the named ones draw on, and that were not named."""

    report: Report
    needed: list[str]

    @property
    def approved(self) -> bool:
        """False if the errors in `report` have refused it."""
        return bool(self.records)

    @property
    def summary(self) -> str:
        return f"{'Approved' if self.approved else 'Refused'}. {self.report.summary}"


@dataclass(kw_only=True, repr=False, eq=False)
class Retirement(Outcomes):
    used_by: "list[Use]"


@dataclass(kw_only=True, repr=False, eq=False)
class Unsaved(Records[dict[str, Any]]):
    """Items as plain values, which are not stored yet. As a file they are YAML."""

    @classmethod
    def of_documents(cls, documents: Sequence[dict[str, Any]], notes: Notes) -> "Unsaved":
        rows: list[list[Cell]] = [
            [number, key, str(value)] for number, item in enumerate(documents, 1) for key, value in item.items()
        ]
        return cls(records=list(documents), sheet=Sheet("Items", ("item", "key", "value"), rows), notes=notes)

    @classmethod
    def format_for(cls, path: Path | None, format: str | None = None) -> str:
        return "yaml"

    def _render(self, form: str) -> bytes:
        return yaml_bytes(self.records)

    def write(self, path: PathLike, format: str | None = None) -> None:
        if Path(path).is_file():
            raise InputError("is there already, and would be lost. Name another file.", str(path))
        super().write(path)


@dataclass(frozen=True)
class WorkingCopies:
    """`items` counts those written. `kept` are files with unsaved edits, which were left as they are."""

    items: int
    kept: list[Path]


def _outcomes(outcomes: "Iterable[Outcome]", kind: type[Outcomes] = Outcomes, **more: Any) -> Any:
    from kg.mdr.curation.lifecycle import Outcome

    return kind.of("Items", Outcome, outcomes, **more)


class Sponsor(Session):
    """An item is named by its id, or as KIND:ID where two kinds share one. ID@0.2 names a version."""

    def sponsor_list(self, *, kinds: Names = (), statuses: Names = ()) -> "Records[Listed]":
        """The sponsor's items."""
        from kg.mdr.curation import reports
        from kg.mdr.curation.history import Histories
        from kg.mdr.curation.kinds import KINDS

        of_kinds = [choice("a kind", kind, list(KINDS)) for kind in names(kinds)]
        states = [
            choice("a status", name.lower(), ("draft", "final", "retired", "discarded")) for name in names(statuses)
        ]
        with self._store() as store:
            items = map(reports.listed, reports.chosen(Histories(store), of_kinds, states))
            listed: Records[Listed] = Records.of("Items", reports.Listed, items)
        return listed

    def sponsor_show(self, id: str) -> dict[str, Any]:
        """An item's content, its versions and who uses it."""
        from kg.mdr.curation.history import Histories
        from kg.mdr.curation.reports import item_record

        with self._store() as store:
            histories = Histories(store)
            return item_record(histories, *histories.find(id))

    def sponsor_new(
        self,
        what: str,
        id: str,
        *,
        name: str | None = None,
        domain: str | None = None,
        code: str | None = None,
        units: Names = (),
        responses: Names = (),
        values: Names = (),
        concept: str | None = None,
        definition: str | None = None,
        class_name: str | None = None,
    ) -> Unsaved:
        """A new item of a pattern or a kind, to change and give to `sponsor_save`. Nothing is stored yet.

        `values` are such as "LBSPEC=SERUM". A pattern gives a concept too, where the library has none.
        """
        from kg.mdr.curation.starts import started

        fields: dict[str, Any] = {"name": name, "domain": domain, "code": code, "concept": concept}
        fields |= {"definition": definition, "units": names(units), "responses": names(responses)}
        with self._noting() as notes, self._store() as store:
            documents = started(store, what, id, notes, None, class_name, others=names(values), **fields)
        return Unsaved.of_documents(documents, notes)

    def sponsor_copy(self, source: str, id: str) -> Unsaved:
        """A copy of CDISC's item or the sponsor's under a new id, to change and give to `sponsor_save`."""
        from kg.mdr.curation.kinds import to_document
        from kg.mdr.curation.starts import copy_of

        with self._store() as store:
            return Unsaved.of_documents([to_document(copy_of(store, source, id))], Notes())

    def sponsor_get(self, path: PathLike | None, ids: Names = (), *, overwrite: bool = False) -> WorkingCopies:
        """Writes items as YAML to edit; with no `ids`, all that are not retired.

        A path with no suffix is a folder, with a file for each item. With no path they go to standard output.
        """
        from kg.mdr.curation.files import has_unsaved_edits, working_document
        from kg.mdr.curation.history import Histories

        target = Path(path) if path else None
        with self._store() as store:
            histories = Histories(store)
            in_use = [(history, None) for history in histories.values() if history.draft or history.final]
            documents = {}
            for history, version in list(map(histories.find, names(ids))) or in_use:
                name = f"{history.kind.name}/{file_name(history.id)}.yaml"
                documents[name] = working_document(history, history.version(version) if version else None)
            files: dict[Path | None, list[object]] = {target: list(documents.values())}
            if target and (target.is_dir() or not (target.suffix or target.exists())):
                files = {target / name: [document] for name, document in documents.items()}
            kept = [file for file in files if file and not overwrite and has_unsaved_edits(file, histories)]
        written = {file: content for file, content in files.items() if file not in kept}
        for file, content in written.items():
            write_output(file, yaml_bytes(content))
        return WorkingCopies(sum(map(len, written.values())), kept)

    def sponsor_save(
        self, files: Files = (), *, items: Items = (), based_on: str | None = None, reason: str | None
    ) -> Outcomes:
        """Saves files, or `items` as plain values, as drafts. Either all are saved or none is.

        `based_on` is the version whose changes your edits take in, or "newest".
        """
        from kg.mdr.curation import lifecycle

        with self._noting() as notes:
            drafts = [replace(draft, takes_in=based_on) for draft in _drafts(files, items, notes)]
            if not drafts:
                raise InputError("there is nothing to save")
            saved: Outcomes = _outcomes(lifecycle.save(self.location, drafts, self._actor(reason), notes), notes=notes)
        return saved

    def sponsor_import(self, files: Files, *, prefix: str | None = None, reason: str | None) -> Outcomes:
        """Saves CmapTools concept maps and OpenStudyBuilder activity instances as drafts."""
        from kg.mdr.curation.importing import import_concepts

        with self._noting() as notes:
            outcomes = import_concepts(self.location, arguments.sources(files), prefix, self._actor(reason), notes)
        saved: Outcomes = _outcomes(outcomes, notes=notes)
        return saved

    def sponsor_check(self, ids: Names = (), *, files: Files = (), items: Items = (), shapes: Paths = ()) -> Report:
        """What approval would find in stored items, files or unsaved `items`; with none, in every open draft."""
        from kg.mdr.curation.checking import check_named
        from kg.mdr.curation.history import Histories
        from kg.validation.shacl.rules import Shapes

        with self._noting() as notes, self._store() as store:
            drafts = _drafts(files, items, notes)
            run = check_named(Histories(store), names(ids), drafts, notes, Shapes(arguments.paths(shapes)))
        return Report(run=run, notes=notes)

    def sponsor_approve(
        self, ids: Names = (), *, all: bool = False, shapes: Paths = (), reason: str | None
    ) -> Approval:
        """Makes these drafts Final, together, or `all` open ones. An error of any rule refuses that: see `approved`."""
        from kg.mdr.curation import lifecycle
        from kg.validation.shacl.rules import Shapes

        if all == bool(named := names(ids)):
            raise InputError("Name the drafts, or give --all.")
        with self._noting() as notes:
            done = lifecycle.approve(self.location, named, self._actor(reason), notes, Shapes(arguments.paths(shapes)))
        report = Report(run=done.validation, notes=notes)
        approval: Approval = _outcomes(done.outcomes, Approval, report=report, needed=list(done.needed), notes=notes)
        return approval

    def sponsor_retire(self, id: str, *, successor: str | None, reason: str | None) -> Retirement:
        """Takes a Final item out of use. Studies keep the version that they pin."""
        from kg.mdr.curation import lifecycle

        outcome, uses = lifecycle.retire(self.location, id, successor, self._actor(reason))
        retirement: Retirement = _outcomes([outcome], Retirement, used_by=list(uses))
        return retirement

    def sponsor_discard(self, id: str, *, reason: str | None) -> "Outcome":
        """Gives up an open draft. Its versions stay in the history."""
        from kg.mdr.curation import lifecycle

        return lifecycle.discard(self.location, id, self._actor(reason))

    def sponsor_reopen(self, id: str, *, reason: str | None) -> "Outcome":
        """Starts a draft from a retired item, or from an earlier version as ID@1.0."""
        from kg.mdr.curation import lifecycle

        return lifecycle.reopen(self.location, id, self._actor(reason))


def _drafts(files: Files, items: Items, notes: Notes) -> "list[Draft]":
    from kg.files.documents import Node
    from kg.mdr.curation.files import draft_of, read_drafts

    nodes = (item if isinstance(item, Node) else arguments.node_of(item, "the item") for item in items)
    return [
        *(draft_of(node, notes) for node in nodes),
        *(read_drafts(arguments.sources(files), notes) if files else ()),
    ]
