"""Releases, and the versions of items that they hold."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args
from urllib.parse import unquote

from kg.rdf.names import BASE, iri
from kg.rdf.records import RELEASE, Record, to_statements

Kind = Literal["library", "terminology", "guide", "rdf", "study", "sponsor"]
STARTER = "starter"
FORMS = (STARTER, "owl", "workbook", "text", "rdf", "xml", "json", "yaml")
"""The forms a release comes in, from the one that says least to the publisher's own."""
DRAFT, FINAL, RETIRED, DISCARDED = "Draft", "Final", "Retired", "Discarded"

_LIBRARY_PATHS = tuple(f"{BASE}{path}/" for path in ("bc", "sdtm", "crf"))
_TITLES = {"concepts": "Biomedical concepts", "specializations": "SDTM specializations", "crf": "CRF specializations"}


@cache
def _order(version: str) -> tuple[tuple[int, ...], str]:
    return tuple(int(number) for number in re.findall(r"[0-9]+", version)), version


@dataclass(frozen=True, order=True)
class Release:
    """A COSMoS package, a CT release, a version of a guide or a study, or the user's own RDF: one named graph.

    Each version of a sponsor's item is a release too, named as `specialization.XYZ`.
    """

    kind: Kind
    name: str
    version: str

    @property
    def graph(self) -> str:
        if self.kind == "rdf" and ":" in self.name:  # a graph that came with a name keeps it
            return self.name
        return iri("release", self.kind, self.name, self.version).removesuffix("/")

    @classmethod
    def of_graph(cls, graph: str) -> "Release | None":
        if not graph.startswith(f"{BASE}release/"):
            return None
        kind, name, version, *_ = [*map(unquote, graph.removeprefix(f"{BASE}release/").split("/")), "", ""]
        release = cls(kind, name, version)  # type: ignore[arg-type]
        return release if kind in get_args(Kind) and release.graph == graph else None

    @property
    def series(self) -> str:
        """What all versions of this release are called."""
        if self.kind == "library":
            return _TITLES.get(self.name, self.name)
        if self.kind == "sponsor":
            return f"Sponsor's {self.name.replace('.', ' ', 1)}"
        titles = {"terminology": f"{self.name} CT", "rdf": f"RDF {self.name}", "study": f"Study {self.name}"}
        return titles.get(self.kind, self.name)

    @property
    def noun(self) -> str:
        """What its items are."""
        if self.kind == "library":
            return "concept" if self.name == "concepts" else "specialization"
        return {"terminology": "codelist", "guide": "dataset", "rdf": "graph", "study": "document"}.get(
            self.kind, "item"
        )

    @property
    def order(self) -> tuple[tuple[int, ...], str]:
        return _order(self.version)

    def __str__(self) -> str:
        return f"{self.name}@{self.version}" if self.kind == "study" else f"{self.series} {self.version}".strip()


@dataclass(frozen=True)
class Registration:
    """The catalogue's record of one item in one release. Only a sponsor's has a `status` and a `date`."""

    release: Release
    item: str
    digest: str
    source: str
    form: str
    status: str = ""
    date: str = ""

    @property
    def in_library(self) -> bool:
        """Whether it is a concept or a specialization, CDISC's or the sponsor's."""
        return self.release.kind == "library" or (
            self.release.kind == "sponsor" and self.item.startswith(_LIBRARY_PATHS)
        )

    @property
    def is_counted(self) -> bool:
        """False for what a release says of itself and of its classes, which users do not count among its items."""
        return "/~class/" not in self.item and self.item != iri(self.release.kind, self.release.name)


@dataclass(frozen=True)
class Entry:
    """An item as a reader found it. `file`, `place` and the places of its parts are for messages."""

    release: Release
    item: str
    text: str
    file: str
    place: str = ""
    part_places: Sequence[str] = ()
    origin: tuple[str, str] | None = None  # the file and form it first came from, where this file is a store's export
    record: object = None  # kept for a study or a draft, whose files are checked without being stored

    @classmethod
    def of_statements(cls, release: Release, item: str, lines: Iterable[str], file: str, place: str = "") -> "Entry":
        return cls(release, item, "\n".join(sorted(set(lines))), file, place)

    @classmethod
    def of(
        cls, release: Release, item: str, record: Record, file: str, place: str = "", part_places: Sequence[str] = ()
    ) -> "Entry":
        statements = [*to_statements(record, item), f"<{item}> <{RELEASE}> <{release.graph}>"]
        return replace(cls.of_statements(release, item, statements, file, place), part_places=part_places)

    def registration(self, source: str, form: str) -> Registration:
        return Registration(self.release, self.item, hashlib.sha256(self.text.encode()).hexdigest(), source, form)


@dataclass(frozen=True)
class Found:
    """An entry, and the record that the catalogue would keep of it."""

    entry: Entry
    registration: Registration


def item_id(item: str) -> str:
    """The id that people use for an item."""
    return unquote(item.rpartition("/")[2])
