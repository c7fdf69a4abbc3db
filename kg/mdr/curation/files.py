"""A sponsor's items as the files that a team keeps."""

import hashlib
import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from kg.errors import InputError, NotLoadable
from kg.files.documents import Node, parse_json, parse_yaml
from kg.files.encodings import decode, decoding
from kg.files.sources import Source, is_text, is_workbook
from kg.files.tables import all_faults, read_tables
from kg.mdr.curation.completion import complete
from kg.mdr.curation.differences import differences
from kg.mdr.curation.history import Histories, History
from kg.mdr.curation.kinds import Content, Document, is_item, own, read_item, to_document
from kg.notes import Notes, count
from kg.standards.cosmos import tables as library_tables
from kg.standards.cosmos.records import Item
from kg.standards.load_options import LoadOptions
from kg.store.releases import Registration

BASED_ON = "basedOn"
_UNKNOWN = "holds no item of a sponsor's library. `kg sponsor import` reads concept maps and activity instances."


@dataclass(frozen=True)
class Draft:
    """Content that is to be saved. `based_on` is the version that it was made from, where that is known.

    `takes_in` is a later version that the user says they have seen.
    """

    content: Content
    file: str
    place: str = ""
    part_places: Sequence[str] = ()
    based_on: str | None = None
    working_copy: str | None = None
    takes_in: str | None = None


def read_drafts(sources: Sequence[Source], notes: Notes) -> list[Draft]:
    drafts: list[Draft] = []
    for source in sources:
        try:
            with decoding(notes=notes):
                found = list(_read(source, LoadOptions(unreleased=True, notes=notes)))
            if not found:
                raise NotLoadable(_UNKNOWN, source.label)
            drafts += found
        except NotLoadable as fault:
            if source.named:
                raise
            notes.pass_over("Skipped", str(fault))
    if not drafts:
        raise InputError(f"found no item of a sponsor's library in {count(len(sources), 'file')}")
    return drafts


def draft_of(node: Node, notes: Notes, working_copy: str | None = None) -> Draft:
    if not is_item(node):
        raise node.fault("is not an item of a sponsor's library: it has neither a kind nor a packageType")
    based_on = node.text(BASED_ON)
    content, places = read_item(node, LoadOptions(unreleased=True, notes=notes))
    return Draft(content, node.file, node.place(), places, based_on, working_copy)


def working_copy_of(source: Source) -> str:
    where = f"{platform.node()} {source.path.resolve() if source.path else source.label}"
    return hashlib.sha256(where.encode("utf-8", "replace")).hexdigest()[:16]


def _read(source: Source, reading: LoadOptions) -> Iterator[Draft]:
    data, copy = source.read(), working_copy_of(source)
    if source.suffix in (".yaml", ".yml", ".json"):
        nodes = (parse_json if source.suffix == ".json" else parse_yaml)(decode(data, source.label), source.label)
        yield from (draft_of(node, reading.notes, copy) for node in nodes if any(map(is_item, nodes)))
    elif is_workbook(data) or (is_text(data) and source.suffix in (".csv", ".tsv", ".txt")):
        with all_faults((tables := read_tables(source, library_tables.LAYOUTS, data)).found):
            entries = list(library_tables.read_tables(tables, reading))
        if entries:
            tables.note_unread(source.label, reading.notes)
        for entry in entries:
            assert isinstance(entry.record, Item)
            yield Draft(own(entry.record), entry.file, entry.place, entry.part_places, None, copy)


def has_unsaved_edits(path: Path, histories: Histories) -> bool:
    """Whether writing over the file would lose something that no version holds."""
    if not path.is_file() or not path.stat().st_size:
        return False
    try:
        contents = [draft.content for draft in read_drafts([Source.at(path)], Notes())]
    except InputError:
        return True
    complete(histories, contents)
    held = ((content, histories.of(content)) for content in contents)
    return any(all(differences(one.content(version), content) for version in one.versions) for content, one in held)


def working_document(history: History, version: Registration | None = None) -> Document:
    """With the version that it comes from, so that a save can tell what has happened since."""
    return {BASED_ON: (version or history.last).release.version} | to_document(history.content(version))
