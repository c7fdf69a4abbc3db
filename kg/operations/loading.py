"""Loading standards and studies, from files or from their publishers."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from kg.errors import InputError
from kg.files.output import Sheet
from kg.files.sources import Source
from kg.notes import count
from kg.operations.arguments import Files, Names, PathLike, choice, names, sources
from kg.operations.results import Result
from kg.operations.session import Session

if TYPE_CHECKING:
    from kg.mdr.fetch.client import Client
    from kg.mdr.load.load import LoadReport
    from kg.store.releases import Release


@dataclass(frozen=True)
class LoadedRelease:
    """`items` were in the files, and `new` of them were not in the store yet."""

    release: "Release"
    items: int
    new: int


@dataclass(kw_only=True, repr=False, eq=False)
class Loaded(Result):
    files: int
    releases: list[LoadedRelease]

    @property
    def new_items(self) -> int:
        return sum(loaded.new for loaded in self.releases)

    @property
    def study(self) -> str | None:
        """The version of a study that the files have become, such as ABC@2."""
        studies = [loaded.release for loaded in self.releases if loaded.release.kind == "study"]
        return str(max(studies)) if studies else None

    @property
    def summary(self) -> str:
        return f"Read {count(self.files, 'file')}, with {count(self.new_items, 'new item')}"

    def table(self) -> Sheet:
        rows: list[list[str | int | None]] = [[str(row.release), row.items, row.new] for row in self.releases]
        return Sheet("Loaded", ("release", "items", "new"), rows)


def _releases(report: "LoadReport") -> list[LoadedRelease]:
    return [LoadedRelease(release, items, report.new[release]) for release, items in sorted(report.read.items())]


class Loading(Session):
    def load(
        self,
        *files: Files,
        study: str | None = None,
        version: str | None = None,
        standard: str | None = None,
        replace: bool = False,
        based_on: str | int | None = None,
        reason: str | None = None,
    ) -> Loaded:
        """Loads standards and studies from files, folders and zips. Either everything is loaded or nothing is.

        `study` is the id that a design, a define or a specification workbook gets. `version` and `standard` are for
        files that do not state their own.
        """
        from kg.mdr.load.load import Terms, load
        from kg.standards.load_options import LoadOptions

        if not files:
            raise InputError("name the files to load")
        found = [source for given in files for source in sources(given)]
        terms = Terms(self._actor(reason), replace, str(based_on) if based_on else None)
        with self._noting() as notes:
            report = load(
                self.location, found, LoadOptions(version, standard, False, study, notes), terms, self.progress
            )
        return Loaded(files=report.files, releases=_releases(report), notes=notes)

    def fetch(
        self,
        source: Literal["cosmos", "ct", "library"],
        *,
        ref: str = "main",
        standard: str = "SDTM",
        versions: Names = (),
        products: Names = (),
        key: str | None = None,
        base_url: str | None = None,
        proxy: str | None = None,
        timeout: float = 60,
        retries: int = 3,
        cache: PathLike | None = None,
        refresh: bool = False,
        offline: bool = False,
        replace: bool = False,
        reason: str | None = None,
    ) -> Loaded:
        """Downloads standards and loads them.

        "cosmos" takes CDISC's COSMoS repository at `ref`. "ct" takes the `versions` of a `standard` from NCI EVS, or
        the current one. "library" takes `products` of the CDISC Library, with your `key` or CDISC_LIBRARY_API_KEY.
        """
        from kg.mdr.fetch import services
        from kg.mdr.fetch.client import Settings
        from kg.mdr.fetch.loading import fetch_and_load
        from kg.mdr.load.load import Terms
        from kg.standards.load_options import LoadOptions
        from kg.store.access import ADMIN

        key = key or os.environ.get("CDISC_LIBRARY_API_KEY") or os.environ.get("CDISC_API_KEY")
        downloads: dict[str, Callable[[Client], list[Source]]] = {
            "cosmos": lambda client: services.fetch_cosmos(client, base_url, ref),
            "ct": lambda client: services.fetch_terminology(client, base_url, standard, names(versions)),
            "library": lambda client: services.fetch_library(client, base_url, names(products), key),
        }
        download, actor = downloads[choice("source", source, list(downloads))], self._actor(reason)
        with self._store() as store:  # a wrong store or token is reported before the download
            store.access.acting(actor, ADMIN)
        settings = Settings(proxy, timeout, retries, Path(cache) if cache else None, refresh, offline)
        with self._noting() as notes:
            options, terms = LoadOptions(notes=notes), Terms(actor, replace)
            report = fetch_and_load(self.location, download, settings, options, terms, self.progress)
        return Loaded(files=report.files, releases=_releases(report), notes=notes)
