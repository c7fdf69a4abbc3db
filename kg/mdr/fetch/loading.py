"""A download into the store. Only what could be read stays in the cache."""

import re
from collections.abc import Callable

from kg.errors import InputError
from kg.files.sources import Source
from kg.mdr.fetch.client import Client, Settings
from kg.mdr.load.load import LoadReport, Terms, read_sources, store_files
from kg.notes import Progress, listing
from kg.standards.load_options import LoadOptions
from kg.store.location import Location
from kg.store.releases import Release


def fetch_and_load(
    location: Location,
    download: Callable[[Client], list[Source]],
    settings: Settings,
    reading: LoadOptions,
    terms: Terms,
    progress: Progress,
) -> LoadReport:
    with Client(settings, reading.notes, progress) as client:
        while True:
            try:
                files = read_sources(sources := download(client), reading, report := LoadReport(), progress)
                _check_dates(sources, {one.entry.release for file in files for one in file})
                break
            except InputError as fault:
                if settings.offline or not client.forget(fault.file):  # else the cache held something unreadable
                    client.keep_for_next_try(fault.file)
                    raise
        client.keep()
    return store_files(location, files, reading.notes, report, terms, progress)


def _check_dates(sources: list[Source], releases: set[Release]) -> None:
    """A mirror or a proxy may answer with another release than the one whose date is in the address."""
    dates = {release.version for release in releases}
    for source in sources:
        asked = re.search(r"(?:Terminology |ct-)([0-9]{4}-[0-9]{2}-[0-9]{2})(\.txt|\.odm\.xml)?$", source.label)
        if asked and asked[1] not in dates:
            raise InputError(
                f"answered with {listing(sorted(map(str, releases)))}, not the release asked for", source.label
            )
