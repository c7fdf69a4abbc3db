"""A download into the store. Only what could be read stays in the cache."""

from collections.abc import Callable

from kg.errors import InputError
from kg.fetch.client import Client, Settings
from kg.files.sources import Source
from kg.loading.load import LoadReport, Terms, read_sources, store_files
from kg.notes import Progress
from kg.store.location import Location
from kg.store.reading import Reading


def fetch_and_load(
    location: Location,
    download: Callable[[Client], list[Source]],
    settings: Settings,
    reading: Reading,
    terms: Terms,
    progress: Progress,
) -> LoadReport:
    with Client(settings, reading.notes, progress) as client:
        while True:
            try:
                files = read_sources(download(client), reading, report := LoadReport(), progress)
                break
            except InputError as fault:
                if settings.offline or not client.forget(fault.file):  # else the cache held something unreadable
                    client.keep_for_next_try(fault.file)
                    raise
        client.keep()
    return store_files(location, files, reading.notes, report, terms, progress)
