"""The store's content back into files."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from kg.errors import Denied, InputError
from kg.files.values import dotted
from kg.notes import Notes, count
from kg.operations.arguments import Date, PathLike, choice, date
from kg.operations.results import Document
from kg.operations.session import Session

_LIBRARY = {"concepts": "biomedical concept", "specializations": "SDTM specialization", "crf": "CRF specialization"}


@dataclass(kw_only=True, repr=False, eq=False)
class LibraryExport(Document):
    one_file_each: Callable[[], dict[str, bytes]]

    def write(self, path: PathLike, format: str | None = None) -> None:
        """A path with no suffix is a folder, which gets a YAML file for each item."""
        from kg.files.folders import add_to_folder

        if (path := Path(path)).is_dir() or not (path.suffix or format or path.exists()):
            add_to_folder(path, self.one_file_each())
        else:
            super().write(path, format)


class Exporting(Session):
    def export(
        self,
        what: Literal["concepts", "specializations", "crf", "ct", "ig", "graph"],
        *,
        as_of: Date = None,
        drafts: bool = False,
        steward: Literal["cdisc", "sponsor"] | None = None,
        standard: str | None = None,
        version: str | None = None,
        sponsor: bool = False,
    ) -> Document:
        """The library as COSMoS's files, a CT release, an implementation guide, or the graph as RDF.

        `as_of` is for the library and the graph, and `drafts` and `steward` for the library. `standard` and `version`
        choose the CT or guide, and `sponsor` adds the sponsor's Final items to it.
        """
        given: dict[str, object] = {"as_of": as_of, "drafts": drafts, "steward": steward}
        given |= {"standard": standard, "version": version, "sponsor": sponsor}
        of_release = ("standard", "version", "sponsor")
        options: dict[str, tuple[str, ...]] = dict.fromkeys(_LIBRARY, ("as_of", "drafts", "steward"))
        options |= {"ct": of_release, "ig": of_release}
        taken = options.get(choice("what", what, [*options, "graph"]), ("as_of",))
        if unfit := [name for name, value in given.items() if value and name not in taken]:
            raise InputError(f"{unfit[0]} does not go with an export of {what}")
        if what in _LIBRARY:
            return self._export_library(what, date(as_of), drafts, steward)
        if what == "ct":
            return self._export_ct(standard or "SDTM", version, sponsor)
        if what == "ig":
            return self._export_ig(standard or "SDTMIG", version, sponsor)
        return self._export_graph(date(as_of))

    def _export_library(self, what: str, as_of: str | None, drafts: bool, steward: str | None) -> Document:
        from kg.standards.cosmos.export import EXPORT_FORMATS, export_items, file_name, library_items
        from kg.standards.cosmos.formats import FORMATS

        kind, notes = FORMATS[what], Notes()
        steward = steward and choice("steward", steward, ("cdisc", "sponsor"))
        with self._store() as store:
            store.require_content()
            items = library_items(store.with_drafts(drafts).view(as_of, of_library=True), kind, steward)
        return LibraryExport(
            title=count(len(items), _LIBRARY[what]),
            formats=EXPORT_FORMATS,
            render=lambda form: export_items(items, kind, form, notes),
            one_file_each=lambda: {file_name(item, kind): export_items([item], kind, "yaml", notes) for item in items},
            notes=notes,
        )

    def _export_ct(self, standard: str, version: str | None, sponsor: bool) -> Document:
        from kg.standards.ct.additions import AddedTerms, OwnCodelist
        from kg.standards.ct.export import EXPORT_FORMATS, export_terminology

        with self._store() as store:
            release = store.release("terminology", standard, version)
            additions = store.sponsor_records(OwnCodelist, AddedTerms) if sponsor else []

        def render(form: str) -> bytes:
            with self._store() as store:
                return export_terminology(store.view_of(release), form, additions)

        return Document(title=str(release), formats=EXPORT_FORMATS, render=render)

    def _export_ig(self, standard: str, version: str | None, sponsor: bool) -> Document:
        from kg.standards.ig.additions import AddedVariables, OwnDomain
        from kg.standards.ig.export import EXPORT_FORMATS, export_guide

        with self._store() as store:
            release = store.release("guide", standard, version and dotted(version))
            additions = store.sponsor_records(OwnDomain, AddedVariables) if sponsor and release.name == "SDTMIG" else []

        def render(form: str) -> bytes:
            with self._store() as store:
                return export_guide(store.view_of(release), release, form, additions)

        return Document(title=str(release), formats=EXPORT_FORMATS, render=render)

    def _export_graph(self, as_of: str | None) -> Document:
        from kg.store.results import RDF_FORMATS, graph_bytes

        def render(form: str) -> bytes:
            with self._store() as store:
                store.require_content()
                if form in ("nq", "trig") and store.hides_studies:
                    raise Denied("the whole store has studies that you may not see. Export the current view as .ttl.")
                return graph_bytes(store.view(as_of), form)

        return Document(title="the graph", formats=tuple(RDF_FORMATS), render=render)
