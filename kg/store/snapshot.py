"""A store opened for reading. It shows the store as it was when opened, whatever is loaded meanwhile."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import pyoxigraph as ox

from kg.errors import InputError
from kg.graph.mapping import n_triples, statement
from kg.graph.names import CATALOGUE
from kg.store import generations
from kg.store.catalogue import read_registrations, read_releases
from kg.store.packs import Packs, read_catalogue
from kg.store.releases import STARTER, Kind, Registration, Release
from kg.store.views import Patchwork, View, plan_view


class Snapshot:
    def __init__(self, database: ox.Store, label: str, path: Path | None = None) -> None:
        self.database, self.label, self.path = database, label, path
        self._packs = Packs(path)
        self.current = View(database)
        self.catalogue = View(database, ox.NamedNode(CATALOGUE))

    @cached_property
    def releases(self) -> list[Release]:
        """Oldest first within each series."""
        return read_releases(self.catalogue)

    @cached_property
    def registrations(self) -> list[Registration]:
        return (read_catalogue(self.path) if self.path else None) or read_registrations(self.catalogue)

    @cached_property
    def starter_releases(self) -> set[Release]:
        return {found.release for found in read_registrations(self.catalogue, form=STARTER)}

    def series(self, kind: Kind, name: str) -> list[Release]:
        """The loaded versions of one standard, the one to prefer last."""
        found = [r for r in self.releases if r.kind == kind and r.name.casefold() == name.casefold()]
        return sorted(found, key=lambda release: release not in self.starter_releases)

    def release(self, kind: Kind, name: str, version: str | None = None) -> Release:
        """That version of a standard, or its newest."""
        loaded = self.series(kind, name)
        found = [release for release in loaded if version in (None, release.version)]
        if not found:
            others = f"It has {', '.join(r.version for r in loaded)}." if loaded else "See `kg load` and `kg fetch`."
            raise InputError(f"does not hold {Release(kind, name, version or '')}. {others}", self.label)
        return found[-1]

    def require_content(self) -> None:
        if not self.releases:
            raise InputError("the store is empty. Fill it with `kg load` or `kg fetch`, or try `kg demo`.", self.label)

    def view_of(self, release: Release) -> View:
        return View(self.database, ox.NamedNode(release.graph))

    def view(self, as_of: str | None = None, pinned: Collection[Release] = (), only: Collection[Kind] = ()) -> View:
        """The standards at a date, or with some versions pinned. `only` says which kinds the caller will ask about."""
        if not as_of and not pinned:
            return self.current
        registrations = [found for found in self.registrations if not only or found.release.kind in only]
        plan = plan_view(registrations, as_of, pinned)
        return self.current if plan == plan_view(registrations) else self.materialise(plan.values())

    def library(self, as_of: str | None = None) -> Patchwork:
        """The library at a date, for queries that take `?item`. Nothing is copied, so it is quicker than `view`."""
        packages = [release for release in self.releases if release.kind == "library"]
        if not as_of or all(release.version <= as_of for release in packages):
            return Patchwork([(self.current, None)])
        plan = plan_view((found for found in self.registrations if found.release.kind == "library"), as_of)
        return Patchwork([(self.view_of(release), items) for release, items in _by_release(plan.values()).items()])

    def materialise(self, registrations: Iterable[Registration]) -> View:
        """A view in memory of just these versions."""
        return View.of_text(n_triples(self.texts(registrations).values()))

    def texts(self, registrations: Iterable[Registration]) -> dict[Registration, str]:
        """The statements of each version, a line each."""
        return {found: self._packs.text(found.digest) or self._text(found) for found in registrations}

    def statements(self, registrations: Iterable[Registration]) -> set[str]:
        return {line for text in self.texts(registrations).values() for line in text.split("\n")}

    def _text(self, found: Registration) -> str:
        view = self.view_of(found.release)
        whole_graph = found.release.kind == "rdf"
        triples = (
            (quad.triple for quad in view.quads())
            if whole_graph
            else view.solutions("item-statements", item=found.item)
        )
        return "\n".join(sorted(map(statement, triples)))


def _by_release(registrations: Iterable[Registration]) -> dict[Release, list[str]]:
    items: dict[Release, list[str]] = {}
    for found in registrations:
        items.setdefault(found.release, []).append(found.item)
    return items


@contextmanager
def open_store(folder: Path) -> Iterator[Snapshot]:
    """The store in `folder`; an empty one where there is none yet. Nothing is created."""
    with generations.reading(folder) as path:
        try:
            snapshot = Snapshot(ox.Store.read_only(str(path)) if path else ox.Store(), str(folder), path)
        except (OSError, RuntimeError) as fault:
            raise InputError(f"the store cannot be opened: {fault}", str(folder)) from fault
        try:
            yield snapshot
        finally:
            vars(snapshot).clear()  # Windows cannot remove a generation while its files are open
