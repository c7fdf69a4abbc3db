"""The files of a study's design. They are read alone, and tied to the standards once the store is locked."""

import copy
import json
from collections.abc import Iterator
from dataclasses import replace

from kg.errors import InputError, NotLoadable
from kg.files.documents import Node
from kg.files.tables import Layout, Row, Tables
from kg.files.values import version_number
from kg.files.workbooks import read_sheets
from kg.formats.definexml.conventions import Decisions
from kg.formats.usdm import codes
from kg.formats.usdm import usdm_upgrade as older
from kg.formats.usdm.binding import bind
from kg.formats.usdm.classes import Wrapper
from kg.formats.usdm.identifiers import check_own_ids, settle_ids
from kg.formats.usdm.outline import Design
from kg.formats.usdm.sponsor_pins import named_in
from kg.formats.usdm.statements import design_iri
from kg.formats.usdm.study_file import is_study_file, read_study_file
from kg.formats.usdm.summary import Entry as Parameter
from kg.formats.usdm.summary import given, summary_extension, unreplaced
from kg.formats.usdm.trialkg_data import DesignData
from kg.formats.usdm.usdm import Maker, checked, is_usdm, objects, schema_faults
from kg.formats.usdm.workbook import is_usdm_workbook, read_usdm_workbook
from kg.notes import Notes
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Found, Release
from kg.store.snapshot import Snapshot
from kg.study.versions import NEXT, design_entry, documents_of, read_document

__all__ = ["is_study_file", "is_usdm", "is_usdm_workbook"]
SUMMARY = Layout("a table of trial summary parameters", ("TSPARMCD", "TSVAL"))
_COLUMNS = {"name": "TSPARM", "code": "TSVALCD", "system": "TSVCDREF", "version": "TSVCDVER", "group": "TSGRPID"}


def _waiting(content: Wrapper | list[Row], study: str, file: str) -> list[Entry]:
    return [Entry(Release("study", study, NEXT), design_iri(study), "", file, record=content)]


def _study(reading: LoadOptions, kind: str, file: str) -> str:
    if not reading.study:
        raise NotLoadable(f"is {kind}. Name the study that it becomes with --study.", file)
    return reading.study


def read_usdm(text: str, file: str, reading: LoadOptions) -> list[Entry]:
    study, content, decisions = _study(reading, "a USDM study", file), json.loads(text), Decisions()
    if not isinstance(content, dict):
        raise InputError("holds a list of studies. Load each from a file of its own.", file)
    stated = str(content.get("usdmVersion") or "")
    number = version_number(stated) or ((2, 11) if '"studyIdentifierScope"' in text else (4,))
    if not (2, 11) <= number < (5,):
        raise InputError(f"is USDM {stated}. The versions from 2.11 to 4 can be read.", file, "usdmVersion")
    if number < (4,):
        try:
            content = older.upgrade(content, decisions)
        except (KeyError, TypeError, AttributeError) as fault:
            raise InputError(
                f"does not have the structure of USDM {stated}: {type(fault).__name__} {fault}", file
            ) from fault
    document = checked(content, file)
    document.trialkg = DesignData(source_format=f"USDM {stated}".strip(), decisions=decisions.texts())
    for part in objects(document):
        for text in schema_faults(part):
            reading.notes.add("Faults against the USDM schema", f"{file}, {part.id or 'top level'}: {text}.")
    return _waiting(document, study, file)


def read_workbook(data: bytes, file: str, reading: LoadOptions) -> list[Entry]:
    study = _study(reading, "a USDM workbook", file)
    return _waiting(read_usdm_workbook(read_sheets(data, file), file, reading.notes), study, file)


def read_yaml(node: Node, reading: LoadOptions) -> list[Entry]:
    study = (reading.study or node.text("study") or "").casefold()
    templates = reading.templates.get(None, {}) | reading.templates.get(study, {})
    document = read_study_file(node, templates)
    return _waiting(document, reading.study or node.required("study"), node.file)


def read_summary(tables: Tables, reading: LoadOptions) -> list[Entry]:
    rows = [row for table in tables.of(SUMMARY) for row in table.rows]
    return _waiting(rows, str(reading.study), rows[0].file) if rows else []


def tied(store: Snapshot, study: str, waiting: list[Found], notes: Notes) -> Iterator[Found]:
    """The study's files with its design made whole: tied to its standards, and with the parameters of any table."""
    drafts = [source for source in waiting if _is_draft(source.entry)]
    tables = [source for source in waiting if isinstance(source.entry.record, list)]
    yield from (source for source in waiting if source.entry.text)
    earlier = _last_design(store, study) if drafts or tables else None
    if tables and not (drafts or earlier):
        raise InputError(
            f"holds trial summary parameters, and the study {study} has no design to add them to", tables[0].entry.file
        )
    for source in drafts or tables[:1]:
        document = source.entry.record if drafts else copy.deepcopy(earlier)
        assert isinstance(document, Wrapper)
        if drafts:
            _bind_draft(document, study, store, earlier, source.entry.file, notes)
        _add_summaries(document, tables)
        if drafts and document.trialkg.is_from_usdm_json:
            check_own_ids(document, earlier, notes)
        else:
            settle_ids(document, earlier, store, notes, numbered_anew=bool(drafts))
        entry = design_entry(document, source.entry.file)
        yield replace(
            source, entry=entry, registration=entry.registration(source.registration.source, source.registration.form)
        )


def _is_draft(entry: Entry) -> bool:
    """A design that is read, but not yet tied to the store."""
    return isinstance(entry.record, Wrapper) and not entry.text


def _add_summaries(document: Wrapper, tables: list[Found]) -> None:
    for table in tables:
        assert isinstance(table.entry.record, list)
        _add_summary(document, table.entry.record)


def _last_design(store: Snapshot, study: str) -> Wrapper | None:
    last = next(reversed(store.series("study", study)), None)
    return read_document(store, last) if last and "design" in documents_of(store, last) else None


def _bind_draft(
    document: Wrapper, study: str, store: Snapshot, earlier: Wrapper | None, file: str, notes: Notes
) -> None:
    document.trialkg.study = study
    bind(document, store, earlier, file, notes)
    for decision in document.trialkg.decisions:
        notes.add("Decisions", decision)
    _tell_dropped(earlier, document, notes)


def _parameters(document: Wrapper | None) -> set[str]:
    return set(named_in(document, "trial-summary")) if document else set()


def _tell_dropped(earlier: Wrapper | None, document: Wrapper, notes: Notes) -> None:
    if dropped := sorted(_parameters(earlier) - _parameters(document)):
        notes.add("Study", f"The last version gave {', '.join(dropped)} for TS, and this file does not.")


def _add_summary(document: Wrapper, rows: list[Row]) -> None:
    """A parameter of the table takes the place of what was given for it before."""
    design = Design(document).design
    newer = [Parameter(row.required("TSPARMCD").upper(), group=row.text("TSGRPID")) for row in rows]
    kept, stated = unreplaced(given(design), newer), codes.extensions(design, "trial-summary")
    replaced = [extension for extension, entry in zip(stated, given(design), strict=True) if entry not in kept]
    design.extensionAttributes = [extension for extension in design.extensionAttributes if extension not in replaced]
    make = Maker(part.id for part in objects(document))
    for row in rows:
        pieces = [row.text(name) for name in ("TSVAL", *(f"TSVAL{number}" for number in range(1, 10)))]
        more = {key: row.text(column) for key, column in _COLUMNS.items()}
        try:
            made = summary_extension(
                make, row.required("TSPARMCD"), " ".join(filter(None, pieces)) or None, row.text("TSVALNF"), **more
            )
        except ValueError as fault:
            raise row.fault(str(fault), "TSVAL") from fault
        design.extensionAttributes.append(made)
