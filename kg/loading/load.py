"""A load: all of it, or nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kg.errors import InputError, NotLoadable
from kg.files.sources import Source
from kg.loading.recognise import STARTER_MARK, Found, read_source
from kg.loading.settling import settle
from kg.notes import Progress, count, no_progress
from kg.store import generations
from kg.store.reading import Reading
from kg.store.releases import Entry, Release
from kg.store.snapshot import open_store
from kg.store.writing import plan_change, publish


@dataclass
class LoadReport:
    """`read` and `new` count items by release."""

    files: int = 0
    skipped: list[NotLoadable] = field(default_factory=list)
    read: Counter[Release] = field(default_factory=Counter)
    new: Counter[Release] = field(default_factory=Counter)


def read_sources(
    sources: Sequence[Source], reading: Reading, report: LoadReport, progress: Progress = no_progress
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
        reading.notes.add(f"Skipped {count(len(report.skipped), 'file')}", str(skipped))
    if reading.version and not reading.version_used:
        reading.notes.add("Options", "--version was not used: every file says its own date or version.")
    report.files = len(files)
    return files


def read_entries(sources: Sequence[Source], reading: Reading) -> list[Entry]:
    """What the files hold, with nothing stored."""
    report = LoadReport()
    files = read_sources(sources, reading, report)
    return [found.entry for file in files for found in file]


def load(
    folder: Path, sources: Sequence[Source], reading: Reading, replace: bool = False, progress: Progress = no_progress
) -> LoadReport:
    generations.published(folder)  # a wrong --store is told before the long read
    report = LoadReport()
    files = read_sources(sources, reading, report, progress)
    texts = {found.registration: found.entry.text for file in files for found in file}
    progress("Comparing with the store", 0, 0)
    with generations.locked(folder), open_store(folder) as store:
        after = settle(store, files, replace, reading.notes)
        known = {(found.release, found.digest) for found in store.registrations}
        report.read.update(release for release, _ in {(r.release, r.item) for r in texts if r.is_counted})
        report.new.update(r.release for r in after if r.is_counted and (r.release, r.digest) not in known)
        if after != set(store.registrations):
            publish(folder, plan_change(store, after, texts), progress)
    return report
