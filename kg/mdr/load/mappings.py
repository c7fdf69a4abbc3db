"""A study's mapping, from YAML or a workbook. One without a design pins its standards when it is first loaded."""

from dataclasses import replace

from kg.derive.mapping import reader, workbook
from kg.derive.mapping.records import Mapping
from kg.derive.mapping.stored import stored_mapping
from kg.errors import InputError
from kg.files.documents import Node
from kg.files.tables import Tables
from kg.formats.usdm.classes import Wrapper
from kg.formats.usdm.standards import newest_pins
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Found, Release
from kg.store.snapshot import Snapshot
from kg.study.versions import NEXT, documents_of

LAYOUTS = workbook.LAYOUTS
is_mapping = reader.is_mapping


def is_mapping_workbook(tables: Tables) -> bool:
    return bool(tables.of(workbook.VARIABLES))


def _entry(mapping: Mapping, file: str) -> Entry:
    return replace(Entry.of(Release("study", mapping.study, NEXT), mapping.iri, mapping, file), record=mapping)


def read_yaml(node: Node, reading: LoadOptions) -> list[Entry]:
    return [_entry(reader.read_mapping(node, reading.study), node.file)]


def read_workbook(tables: Tables, reading: LoadOptions) -> list[Entry]:
    return [_entry(workbook.read_workbook(tables, reading.study), tables.found[0].file)]


def pinned(store: Snapshot, study: str, waiting: list[Found]) -> list[Found]:
    last = next(reversed(store.series("study", study)), None)
    has_design = any(isinstance(found.entry.record, Wrapper) for found in waiting)
    has_design = has_design or bool(last and "design" in documents_of(store, last))
    earlier = stored_mapping(store, last) if last else None
    tied = []
    for found in waiting:
        if isinstance(mapping := found.entry.record, Mapping):
            stated = {name: getattr(mapping, name) for name in ("ig", "ct", "library")}
            if has_design and any(stated.values()):
                raise InputError("names standards, but the study's design pins them. Take them out.", found.entry.file)
            newest = {} if has_design else newest_pins(store)._asdict()
            pins = {
                n: own or (newest and (getattr(earlier, n, None) or newest[n])) or None for n, own in stated.items()
            }
            entry = _entry(replace(mapping, study=study, **pins), found.entry.file)  # type: ignore[arg-type]
            found = replace(
                found, entry=entry, registration=entry.registration(found.registration.source, found.registration.form)
            )
        tied.append(found)
    return tied
