"""A study's reporting event in the store."""

from dataclasses import replace

from kg.derive.analysis.records import ReportingEvent, event_iri
from kg.errors import InputError
from kg.store.releases import Entry, Release
from kg.store.snapshot import Snapshot
from kg.study.versions import NEXT


def event_entry(event: ReportingEvent, file: str) -> Entry:
    return replace(Entry.of(Release("study", event.study, NEXT), event.iri, event, file), record=event)


def stored_event(store: Snapshot, release: Release) -> ReportingEvent | None:
    return store.record(ReportingEvent, release, event_iri(release.name))


def required_event(store: Snapshot, release: Release) -> ReportingEvent:
    if not (event := stored_event(store, release)):
        raise InputError(f"the study {release} has no analyses. Load an ARS file with --study {release.name}.")
    return event
