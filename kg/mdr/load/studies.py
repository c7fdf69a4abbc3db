"""A study's files into its next version."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from kg.derive.analysis.records import ReportingEvent
from kg.derive.analysis.stored import stored_event
from kg.derive.lineage.records import lineage_iri
from kg.errors import InputError, NotLoadable
from kg.files.markup import Element
from kg.files.tables import Tables
from kg.formats.definexml.records import DefineDocument, define_iri
from kg.formats.definexml.schema import schema_faults
from kg.formats.definexml.workbook_reader import read_workbook
from kg.formats.definexml.xml_reader import SCHEMA, plain, read_define
from kg.formats.definexml.xml_writer import tree_of
from kg.formats.usdm.classes import StudyIdentifier, StudyTitle, Wrapper
from kg.formats.usdm.usdm import objects_of
from kg.mdr.load.designs import tied
from kg.mdr.load.mappings import pinned
from kg.notes import Notes, listing
from kg.standards.load_options import LoadOptions
from kg.store.releases import Entry, Found, Release, item_id
from kg.store.snapshot import Snapshot
from kg.study.versions import NEXT, documents_of, in_version, read_document, read_spec, spec_entry, study_id

DECISIONS = "Decisions"


def read_spec_file(content: Element | Tables, file: str, reading: LoadOptions) -> list[Entry]:
    if not reading.study:
        kind = "a specification workbook" if isinstance(content, Tables) else "a Define-XML"
        raise NotLoadable(f"is {kind}. Name the study that it becomes with --study.", file)
    if isinstance(content, Tables):
        spec = read_workbook(content, reading.study, reading.notes)
    else:
        spec = read_define(content, reading.study, file, reading.notes)
    for decision in spec.decisions:
        reading.notes.add(DECISIONS, decision)
    try:
        tree = tree_of(spec)  # what cannot be written is refused now, not when it is needed
    except InputError as fault:
        raise InputError(fault.cause, file) from fault
    for message in schema_faults(tree) if spec.source_format != "Define-XML 2.1" else ():
        reading.notes.add(SCHEMA, f"{file}, as Define-XML 2.1: {plain(message)}")
    return [spec_entry(spec, file)]


def number_versions(store: Snapshot, files: list[list[Found]], notes: Notes) -> list[list[Found]]:
    """What is new for a study becomes its next version, with all else that its last version had."""
    pending: dict[str, list[Found]] = {}
    for found in (found for file in files for found in file if found.entry.release.version == NEXT):
        pending.setdefault(study_id(store, found.entry.release.name), []).append(found)
    numbered = [[found for found in file if found.entry.release.version != NEXT] for file in files]
    for study, waiting in pending.items():
        distinct: dict[str, Found] = {}
        for found in tied(store, study, pinned(store, study, waiting), notes):
            other = distinct.setdefault(found.entry.item, found)
            if other.entry.text != found.entry.text:
                cause = f"{other.entry.file} is the study's {item_id(found.entry.item)} too. Load them one at a time."
                raise InputError(cause, found.entry.file)
        numbered.append(list(_next_version(store, list(distinct.values()), notes)))
    return numbered


def _next_version(store: Snapshot, pending: list[Found], notes: Notes) -> Iterator[Found]:
    name = pending[0].entry.release.name
    last = next(reversed(store.series("study", name)), None)
    held = {document.item: document for document in store.registrations if document.release == last}
    if last:
        again = [_moved(document, last) for document in pending]
        if all(
            moved.entry.item in held and moved.registration.digest == held[moved.entry.item].digest for moved in again
        ):
            yield from again
            return
    release = Release("study", name, str(int(last.version) + 1 if last else 1))
    yield from (_moved(document, release) for document in pending)
    new = {document.entry.item: document.entry for document in pending}
    if new.keys() - {define_iri(name)}:  # it follows from the others, so it would now be out of date
        held.pop(lineage_iri(name), None)
    for registration, text in store.texts(document for item, document in held.items() if item not in new).items():
        yield _moved(
            Found(Entry(registration.release, registration.item, text, registration.source), registration), release
        )
    if last:
        for entry in new.values():
            _warn_of_another_trial(store, last, entry, notes)
        _note_replaced(store, last, new, held.keys(), notes)


def _note_replaced(store: Snapshot, last: Release, new: dict[str, Entry], held: Collection[str], notes: Notes) -> None:
    """Where a define of another family, or another reporting event, takes the place of the last version's."""
    for item, entry in new.items():
        define = entry.record
        if (
            item in held
            and isinstance(define, DefineDocument)
            and (was := read_spec(store, last).family) != define.family
        ):
            text = f"A study has one define. This {define.family} one takes the place of the {was} one, which stays"
            notes.add("Study", f"{text} as {last}. To have both at hand, give each an id of its own.")
    for entry in new.values():
        event = entry.record
        if isinstance(event, ReportingEvent) and (earlier := stored_event(store, last)) and earlier.id != event.id:
            notes.add(
                "Study", f"A study has one reporting event. {event.id} takes the place of {earlier.id}, in {last}."
            )


def _trial_names(record: object) -> set[str]:
    """What a design or a define calls its trial."""
    if isinstance(record, DefineDocument):
        return set(filter(None, (record.study_name, record.protocol_name)))
    identifiers = objects_of(record, StudyIdentifier) if isinstance(record, Wrapper) else []
    return {identifier.text for identifier in identifiers if identifier.text}


def _trial_title(record: object) -> set[str]:
    titles = objects_of(record, StudyTitle) if isinstance(record, Wrapper) else []
    return {title.text.casefold() for title in titles if title.text}


def _warn_of_another_trial(store: Snapshot, last: Release, entry: Entry, notes: Notes) -> None:
    """A slip in --study would else put one trial in another's place unseen."""
    if not (names := _trial_names(entry.record)):
        return
    held = documents_of(store, last)
    earlier = [read(store, last) for name, read in (("design", read_document), ("define", read_spec)) if name in held]
    known = {name for record in earlier for name in _trial_names(record)}
    titles, known_titles = _trial_title(entry.record), {title for record in earlier for title in _trial_title(record)}
    if known and not {*map(str.casefold, names)} & {*map(str.casefold, known)}:
        differs = f"{entry.file} is of the trial {listing(sorted(names))}, but {last} is of {listing(sorted(known))}"
    elif titles and known_titles and not titles & known_titles:
        differs = f"{entry.file} has another title than {last}"
    else:
        return
    advice = f"If it is another trial, load it under an id of its own, and load the files of {last} again."
    notes.add("Warning", f"{differs}. It becomes the study's next version. {advice}")


def _moved(found: Found, release: Release) -> Found:
    entry = in_version(found.entry, release)
    return replace(
        found, entry=entry, registration=entry.registration(found.registration.source, found.registration.form)
    )
