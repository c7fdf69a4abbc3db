"""A store opened for reading. It shows the store as it was when opened, whatever is loaded meanwhile."""

import copy
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from weakref import WeakSet

import pyoxigraph as ox

from kg.errors import Damaged, InputError
from kg.rdf.names import ACCESS, AUDIT, CATALOGUE, iri
from kg.rdf.records import Descriptions, R, describe, describe_text, from_descriptions, n_triples, statement
from kg.store import generations, integrity
from kg.store.access import ADMIN, Access, User
from kg.store.answers import Answers
from kg.store.audit_trail import ACCESS_TRAIL, study_trail
from kg.store.catalogue import catalogue_of, is_among, read_registrations, read_releases
from kg.store.packs import Packs, read_catalogue
from kg.store.releases import Kind, Registration, Release
from kg.store.views import MultiGraphView, View, plan_sponsor, plan_view


class Snapshot:
    """`current` is the default graph, which no restricted study is in. `whole` adds those that may be seen."""

    def __init__(self, database: ox.Store, label: str, path: Path | None = None) -> None:
        self.database, self.label, self.path = database, label, path
        self._packs = Packs(path)
        self._answers = Answers(path)
        self.current = View(database, answers=self._answers)
        self.catalogue = View(database, ox.NamedNode(CATALOGUE))
        self._views: dict[Release, View] = {}
        self.drafts = False
        self._chosen: list[Registration] | None = None
        self._hidden: frozenset[str] = frozenset()
        self._is_admin: bool | None = None  # None for whoever has the folder itself
        self._derived: WeakSet[Snapshot] = WeakSet()

    def seen_by(self, user: User | None) -> "Snapshot":
        """The store as if the studies that are kept from this user had never been loaded."""
        other = self._copy("whole", "_graphs", "hides_graphs")
        other._hidden, other._is_admin = self.access.hidden_from(user), bool(user and user.may(ADMIN))
        other.releases = [release for release in self.releases if not is_among(release, other._hidden)]
        if other._hidden:
            other.registrations = [
                version for version in self.registrations if not is_among(version.release, other._hidden)
            ]
        return other

    def with_drafts(self, wanted: bool = True) -> "Snapshot":
        """With the sponsor's open drafts in the place of their Final versions."""
        other = self._copy()
        other.drafts = wanted
        return other

    def with_sponsor(self, versions: Iterable[Registration]) -> "Snapshot":
        """With just these versions of the sponsor's items in force, whatever their status and date."""
        other = self._copy()
        other._chosen = sorted(versions, key=lambda version: version.item)
        return other

    def _copy(self, *stale: str) -> "Snapshot":
        other = copy.copy(self)
        for name in stale:
            vars(other).pop(name, None)
        self._derived.add(other)
        return other

    def close(self) -> None:
        """Windows cannot remove a generation while its files are open."""
        for snapshot in (*self._derived, self):
            vars(snapshot).clear()

    @cached_property
    def access(self) -> Access:
        descriptions = describe(quad.triple for quad in View(self.database, ox.NamedNode(ACCESS)).quads())
        return from_descriptions(Access, ACCESS, descriptions)

    @cached_property
    def releases(self) -> list[Release]:
        """Oldest first within each series."""
        return read_releases(self.catalogue)

    @cached_property
    def registrations(self) -> list[Registration]:
        return (read_catalogue(self.path) if self.path else None) or read_registrations(self.catalogue)

    @cached_property
    def whole(self) -> View:
        newest = {release.name: release for release in self.releases if is_among(release, self.access.restricted)}
        return View(self.database, more=tuple(ox.NamedNode(release.graph) for release in newest.values()))

    @property
    def trails(self) -> list[str]:
        studies = dict.fromkeys(study_trail(release.name) for release in self.releases if release.kind == "study")
        return [AUDIT, *studies, *([ACCESS_TRAIL] if self._is_admin is not False else [])]

    @cached_property
    def _graphs(self) -> set[str]:
        catalogues = {catalogue_of(release, self.access.restricted) for release in self.releases}
        return {CATALOGUE, *catalogues, *self.trails, *(release.graph for release in self.releases)}

    @property
    def hides_studies(self) -> bool:
        return bool(self._hidden)

    def shows(self, graph: ox.NamedNode | ox.BlankNode) -> bool:
        return self._is_admin is None or graph.value in self._graphs

    @cached_property
    def hides_graphs(self) -> bool:
        return self._is_admin is not None and not all(map(self.shows, self.database.named_graphs()))

    def sponsor(self, as_of: str | None = None) -> list[Registration]:
        """The versions of the sponsor's items that are in force."""
        if self._chosen is not None:
            return self._chosen
        has_any = any(release.kind == "sponsor" for release in self.releases)
        return plan_sponsor(self.registrations, as_of, self.drafts) if has_any else []

    def sponsor_records(self, *records: type[R]) -> list[R]:
        """Those of these kinds that are in force."""
        kinds = {iri("sponsor", vars(record)["KIND"]): record for record in records}
        texts = self.texts(version for version in self.sponsor() if version.item.rpartition("/")[0] in kinds)
        descriptions = describe_text(texts.values())
        return [
            from_descriptions(kinds[version.item.rpartition("/")[0]], version.item, descriptions) for version in texts
        ]

    def plan(self, as_of: str | None = None, pinned: Collection[Release] = ()) -> dict[str, Registration]:
        return plan_view(self.registrations, as_of, pinned, self.sponsor(as_of))

    @cached_property
    def starter_releases(self) -> set[Release]:
        graphs = {graph for (graph,) in self.catalogue.rows("starter-releases")}
        return {release for release in self.releases if release.graph in graphs}

    def series(self, kind: Kind, name: str) -> list[Release]:
        """The loaded versions of one standard, the one to prefer last."""
        loaded = [r for r in self.releases if r.kind == kind and r.name.casefold() == name.casefold()]
        return sorted(loaded, key=lambda release: release not in self.starter_releases)

    def release(self, kind: Kind, name: str, version: str | None = None) -> Release:
        """That version of a standard, or its newest."""
        loaded = self.series(kind, name)
        matching = [release for release in loaded if version in (None, release.version)]
        if not matching:
            others = f"It has {', '.join(r.version for r in loaded)}." if loaded else "See `kg load` and `kg fetch`."
            raise InputError(f"does not hold {Release(kind, name, version or '')}. {others}", self.label)
        return matching[-1]

    def require_content(self) -> None:
        if not self.releases:
            raise InputError("the store is empty. Fill it with `kg load` or `kg fetch`, or try `kg demo`.", self.label)

    def view_of(self, release: Release) -> View:
        return self._views.setdefault(release, View(self.database, ox.NamedNode(release.graph), answers=self._answers))

    def view(self, as_of: str | None = None, pinned: Collection[Release] = (), of_library: bool = False) -> View:
        """The standards at a date, or with some versions pinned. `of_library` says that nothing else is asked about."""
        if not as_of and not pinned and not self.drafts and self._chosen is None:
            return self.whole
        wanted, current = (
            [version for version in plan.values() if version.in_library or not of_library]
            for plan in (self.plan(as_of, pinned), plan_view(self.registrations))
        )
        return self.whole if set(wanted) == set(current) else self.materialise(wanted)

    def library(self, as_of: str | None = None) -> MultiGraphView:
        """The library at a date, for queries that take `?item`. Little is copied, so it is quicker than `view`."""
        if self._is_current_library(as_of):
            return MultiGraphView([(self.current, None)])
        versions = [version for version in self.plan(as_of).values() if version.in_library]
        published = _by_release(version for version in versions if not version.status)
        graphs = [(self.view_of(release), items) for release, items in published.items()]
        of_sponsor = [version for version in versions if version.status]
        return MultiGraphView([*graphs, (self.materialise(of_sponsor), [version.item for version in of_sponsor])])

    def _is_current_library(self, as_of: str | None) -> bool:
        """Whether the default graph holds just the packages and the sponsor's versions that are in force then."""
        if as_of and any(release.kind == "library" and release.version > as_of for release in self.releases):
            return False
        in_force = [version for version in self.sponsor(as_of) if version.in_library]
        if not in_force and not any(release.kind == "sponsor" for release in self.releases):
            return True
        return in_force == [version for version in plan_sponsor(self.registrations) if version.in_library]

    def library_records(self, record: type[R], items: Collection[str], as_of: str | None = None) -> list[R]:
        """Those of `items` that `library` holds, read from the packs."""
        plan = plan_view(
            (version for version in self.registrations if version.item in items), as_of, sponsor=self.sponsor(as_of)
        )
        texts = self.texts(plan[item] for item in sorted(items) if item in plan)
        descriptions = describe_text(texts.values())
        return [from_descriptions(record, version.item, descriptions) for version in texts]

    def materialise(self, registrations: Iterable[Registration]) -> View:
        """A view in memory of just these versions."""
        return View.of_text(n_triples(self.texts(registrations).values()))

    def texts(self, registrations: Iterable[Registration]) -> dict[Registration, str]:
        """The statements of each version, a line each."""
        return {version: self._packs.text(version.digest) or self._text(version) for version in registrations}

    def described(self, release: Release, *items: str) -> Descriptions:
        """All that a release says of some items, which for many statements is quicker than asking its view."""
        wanted = set(items)
        versions = (version for version in self.registrations if version.item in wanted and version.release == release)
        return describe_text(self.texts(versions).values())

    def record(self, record: type[R], release: Release, item: str) -> R | None:
        descriptions = self.described(release, item)
        return from_descriptions(record, item, descriptions) if descriptions else None

    def statements(self, registrations: Iterable[Registration]) -> set[str]:
        return {line for text in self.texts(registrations).values() for line in text.split("\n")}

    def _text(self, version: Registration) -> str:
        view = self.view_of(version.release)
        whole_graph = version.release.kind == "rdf"
        triples = (
            (quad.triple for quad in view.quads())
            if whole_graph
            else view.solutions("item-statements", item=version.item)
        )
        return "\n".join(sorted(map(statement, triples)))


def _by_release(registrations: Iterable[Registration]) -> dict[Release, list[str]]:
    items: dict[Release, list[str]] = {}
    for version in registrations:
        items.setdefault(version.release, []).append(version.item)
    return items


@contextmanager
def open_folder(folder: Path, label: str) -> Iterator[Snapshot]:
    with generations.reading(folder) as path, open_database(path, label) as snapshot:
        yield snapshot


@contextmanager
def open_database(generation: Path | None, label: str) -> Iterator[Snapshot]:
    """Damage is refused before anything is read, and reported in the same words if the database finds it later."""
    if generation:
        integrity.require_whole(generation, label)
    try:
        snapshot = Snapshot(ox.Store.read_only(str(generation)) if generation else ox.Store(), label, generation)
    except (OSError, RuntimeError) as fault:
        if isinstance(fault, PermissionError) or re.search("open files|file descriptors", str(fault)):
            raise InputError(f"the store cannot be opened: {fault}", label) from fault
        raise Damaged(f"it cannot be opened ({fault})", label) from fault
    try:
        yield snapshot
    except (OSError, RuntimeError, InputError) as fault:
        cause = fault.__cause__ if isinstance(fault, InputError) else fault
        if isinstance(cause, OSError | RuntimeError) and re.search(r"Corruption|No such file.*[0-9]\.sst", str(cause)):
            raise Damaged(f"the database reports {str(cause)!r}", label) from fault
        raise
    finally:
        snapshot.close()
