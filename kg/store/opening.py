"""A store opened to be read or to be changed, wherever it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kg.errors import InputError
from kg.notes import Progress
from kg.store import generations
from kg.store.location import Location, Server
from kg.store.other_generations import check_before_reading, check_before_writing
from kg.store.snapshot import Snapshot, open_folder
from kg.store.writing import Change, Last, publish

if TYPE_CHECKING:
    from kg.store.remote.staging import Staging


def folder_of(location: Location) -> Path:
    """Of a server, its mirror as of now. Its modules are imported here, as they would slow every command's start."""
    if not isinstance(location, Server):
        return location
    from kg.store.remote.mirror import catch_up
    from kg.store.remote.protocol import connection

    catch_up(connection(location))
    return location.mirror


@contextmanager
def open_store(location: Location) -> Iterator[Snapshot]:
    """An empty one where there is none yet. Nothing is created there."""
    with open_folder(folder_of(location), str(location)) as snapshot:
        if not isinstance(location, Server):
            check_before_reading(snapshot, location)
        yield snapshot


@dataclass
class Writer:
    """`store` is as it is before the change. No other writer can change it meanwhile."""

    store: Snapshot
    folder: Path
    staging: "Staging | None" = None

    @property
    def is_new(self) -> bool:
        return not self.store.path or not len(self.store.database)

    def publish(self, change: Change, progress: Progress, then: Callable[[Snapshot], Change] | None = None) -> None:
        staging, before = self.staging, self.store.database
        last: Last | None = partial(staging.commit, before, progress=progress) if staging else None
        publish(self.folder, change, progress, then, last)


@contextmanager
def writing(location: Location) -> Iterator[Writer]:
    if not isinstance(location, Server):
        with generations.locked(location), open_folder(location, str(location)) as store:
            check_before_writing(store)
            yield Writer(store, location)
        return
    from kg.store.remote.claims import claimed
    from kg.store.remote.protocol import connection
    from kg.store.remote.staging import Staging

    folder_of(location)  # a long download, or a refusal, comes before others have to wait
    with claimed(server := connection(location)) as claim:
        (staging := Staging(server, claim)).settle()
        with generations.locked(folder := folder_of(location)), open_folder(folder, str(location)) as store:
            yield Writer(store, folder, staging)
        with suppress(InputError):  # the change is made, and the next writer settles it
            staging.settle()
