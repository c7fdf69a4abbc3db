"""A load: all of it, or nothing."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from kg.derive.lineage.records import Lineage
from kg.errors import Denied, InputError, NotLoadable
from kg.files.sources import Source
from kg.formats.definexml.records import DefineDocument
from kg.formats.usdm.classes import StudyIdentifier, Wrapper
from kg.formats.usdm.usdm import objects_of
from kg.mdr.load import events
from kg.mdr.load.conflict_resolution import settle
from kg.mdr.load.recognise import STARTER_MARK, read_source
from kg.mdr.load.studies import number_versions
from kg.notes import Notes, Progress, count, listing, no_progress
from kg.standards.load_options import LoadOptions
from kg.store.access import ADMIN, AUTHOR, Actor
from kg.store.audit_trail import Difference, appended
from kg.store.catalogue import is_among
from kg.store.location import Location
from kg.store.opening import open_store, writing
from kg.store.releases import Entry, Found, Registration, Release, item_id
from kg.store.snapshot import Snapshot
from kg.store.writing import Change, plan_change
from kg.study.versions import (
    NEXT,
    design_entry,
    documents_of,
    find_study,
    read_spec,
    spec_entry,
    study_id,
    templates_by_study,
)


@dataclass
class LoadReport:
    """`read` and `new` count items by release."""

    files: int = 0
    skipped: list[NotLoadable] = field(default_factory=list)
    read: Counter[Release] = field(default_factory=Counter)
    new: Counter[Release] = field(default_factory=Counter)


def read_sources(
    sources: Sequence[Source], reading: LoadOptions, report: LoadReport, progress: Progress = no_progress
) -> list[list[Found]]:
    files = []
    for done, source in enumerate(sources):
        progress("Reading files", done, len(sources))
        try:
            if source.name != STARTER_MARK:
                files.append(read_source(source, reading))
        except NotLoadable as fault:
            if source.named:
                raise
            report.skipped.append(fault)
    if not files:
        if len(report.skipped) == 1:
            raise report.skipped[0]
        reasons = "".join(f"\n  {fault}" for fault in report.skipped[:10])
        raise InputError(f"found nothing to load in {count(len(sources), 'file')}{reasons}")
    for skipped in report.skipped:
        reading.notes.pass_over(f"Skipped {count(len(report.skipped), 'file')}", str(skipped))
    if reading.version and not reading.version_used:
        reading.notes.add("Options", "--version was not used: every file says its own date or version.")
    report.files = len(files)
    return files


def read_entries(sources: Sequence[Source], reading: LoadOptions) -> list[Entry]:
    """What the files hold, with nothing stored."""
    if len(sources) == 1:  # a define needs no study to be checked
        reading.study = PurePosixPath(sources[0].name).stem
    files = read_sources(sources, reading, LoadReport())
    return [found.entry for file in files for found in file]


@dataclass(frozen=True)
class Terms:
    """Who stores, and how. `based_on` is the number of the study's version that the new one was made from."""

    actor: Actor = field(default_factory=Actor)
    replace: bool = False
    based_on: str | None = None
    action: str = events.LOAD
    differences: Sequence[Difference] = ()


def load(
    location: Location, sources: Sequence[Source], reading: LoadOptions, terms: Terms, progress: Progress = no_progress
) -> LoadReport:
    with open_store(location) as store:  # a wrong --store or token is told before the long read
        store = store.seen_by(store.access.acting(terms.actor, AUTHOR))
        reading.study = None if reading.study is None else study_id(store, reading.study)
        reading.templates = templates_by_study(store)
    report = LoadReport()
    files = read_sources(sources, reading, report, progress)
    of_study = any(found.entry.release.version == NEXT for file in files for found in file)
    if (reading.study or terms.based_on) and not of_study:
        option = f"--study {reading.study}" if reading.study else "--based-on"
        raise InputError(f"{option} is given, but no file is a study's. Nothing is loaded.")
    return store_files(location, files, reading.notes, report, terms, progress)


def store_files(
    location: Location,
    files: list[list[Found]],
    notes: Notes,
    report: LoadReport,
    terms: Terms,
    progress: Progress = no_progress,
) -> LoadReport:
    # A design is tied to the standards as this load leaves them, so a study's files come second.
    of_studies = [[found for file in files for found in file if found.entry.release.version == NEXT]]
    others = [[found for found in file if found.entry.release.version != NEXT] for file in files]

    def plan(store: Snapshot, found: list[list[Found]]) -> Change:
        given = {item_id(one.entry.item) for one in of_studies[0]} if found is of_studies else None
        found = number_versions(store, found, notes)
        texts = {one.registration: one.entry.text for file in found for one in file}
        after = settle(store, found, terms.replace, notes)
        known = {(one.release, one.digest) for one in store.registrations}
        report.read.update(release for release, _ in {(r.release, r.item) for r in texts if r.is_counted})
        report.new.update(r.release for r in after if r.is_counted and (r.release, r.digest) not in known)
        if after == set(store.registrations):
            return Change(after)
        if given:
            told = list(events.study_events(store, after, given, terms.action, terms.differences))
            for event in told:
                events.check_based_on(store, event, user.name, terms.based_on)
        else:
            told = list(events.standards_events(store, after))
            _tell_shadowed(store, after, notes)
        change = plan_change(store, after, texts)
        change.added += appended(store.database, told, user.name, terms.actor.reason)
        return change

    progress("Comparing with the store", 0, 0)
    with writing(location) as writer:
        store = writer.store
        user = store.access.acting(terms.actor, ADMIN if any(others) else AUTHOR)
        for found in of_studies[0]:
            if is_among(found.entry.release, store.access.hidden_from(user)):
                raise Denied(f"{user.name} may not use {found.entry.release.name} as a study's id. Ask an admin.")
            _check_identifier(found, store.access.restricted - store.access.hidden_from(user), notes)
        first = plan(store, others) if any(others) else Change(set(store.registrations))
        if first.registrations != set(store.registrations):
            writer.publish(first, progress, (lambda draft: plan(draft, of_studies)) if of_studies[0] else None)
        elif of_studies[0] and (second := plan(store, of_studies)).registrations != first.registrations:
            writer.publish(second, progress)
    return report


def _check_identifier(found: Found, restricted: frozenset[str], notes: Notes) -> None:
    """A slip in the id would put a restricted study's design where everyone sees it."""
    study, document = found.entry.release.name, found.entry.record
    if isinstance(document, Wrapper) and not found.entry.text:
        stated = [identifier.text or "" for identifier in objects_of(document, StudyIdentifier)]
        if study.casefold() not in restricted and (own := [id for id in stated if id.casefold() in restricted]):
            cause = f"is of the restricted study {own[0]}, and {study} is open. Put {study} in a group first."
            raise InputError(cause, found.entry.file)
        if stated and study.casefold() not in map(str.casefold, stated):
            notes.add("Study", f"The file calls the study {listing(stated)}, not {study}. Its datasets do so too.")


def _tell_shadowed(store: Snapshot, after: set[Registration], notes: Notes) -> None:
    own = {found.item for found in store.sponsor()}
    if shadowed := sorted({item_id(found.item) for found in after - set(store.registrations) if found.item in own}):
        text = f"The sponsor's library has {listing(shadowed)} too. Its version stays in force until it is retired."
        notes.add("Sponsor's library", text)


def save_design(location: Location, document: Wrapper, source: str, terms: Terms) -> Release:
    entry = design_entry(document, source)
    found = Found(entry, entry.registration(source, "json"))
    return max(store_files(location, [[found]], Notes(), LoadReport(), terms).read)


def save_made(
    location: Location,
    actor: Actor,
    based_on: Release,
    spec: DefineDocument | None = None,
    lineage: Lineage | None = None,
) -> Release:
    """Makes what was built here its study's next version, unless only the time of making is new."""
    with open_store(location) as store:
        last = find_study(store, based_on.name)
        held = documents_of(store, last)
        before = read_spec(store, last) if spec and "define" in held else None
    stamps: dict[str, Any] = {
        name: getattr(before, name, None) for name in ("created", "source_system", "source_system_version")
    }
    entries = [spec_entry(spec, "kg define --save")] if spec and dataclasses.replace(spec, **stamps) != before else []
    entries += [Entry.of(Release("study", last.name, NEXT), lineage.iri, lineage, "kg trace --save")] if lineage else []
    if not entries:
        return last
    found = [Found(entry, entry.registration(entry.file, "xml")) for entry in entries]
    terms = Terms(actor, based_on=based_on.version, action=events.DEFINE if spec else events.TRACE)
    return max(store_files(location, [found], Notes(), LoadReport(), terms).read)
