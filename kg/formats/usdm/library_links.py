"""A design's concepts, linked to their versions in the library as the design pins it."""

import re
from functools import cached_property
from urllib.parse import quote, unquote

from kg.formats.usdm.classes import BiomedicalConcept, Wrapper
from kg.formats.usdm.statements import LINKS
from kg.formats.usdm.trialkg_data import LibraryLink
from kg.rdf.names import iri
from kg.rdf.records import R, describe_text, from_descriptions
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.selection import is_for
from kg.store.releases import FINAL, Registration, Release, item_id
from kg.store.snapshot import Snapshot
from kg.store.views import plan_view

_REFERENCE = re.compile(r"(?:/packages/(\d{4}-\d\d-\d\d))?/(datasetspecializations|biomedicalconcepts)/([^/]+)/?$")


def referenced(concept: BiomedicalConcept) -> tuple[str, str | None] | None:
    """The item, and the package date or the sponsor's version, that a concept's reference names."""
    release = Release.of_graph(concept.reference or "")
    kind, _, id = release.name.partition(".") if release and release.kind == "sponsor" else ("", "", "")
    paths: dict[str, str] = {name: link.path for name, link in LINKS.items()}
    if release and kind in paths:
        return iri(paths[kind], id), release.version
    match = _REFERENCE.search(concept.reference or "")
    return (iri("bc" if match[2] == "biomedicalconcepts" else "sdtm", unquote(match[3])), match[1]) if match else None


class Library:
    def __init__(self, document: Wrapper, store: Snapshot) -> None:
        self.document, self.store = document, store
        library = [version for version in store.registrations if version.release.kind == "library"]
        approved = [version for version in store.registrations if version.status == FINAL]
        self.versions = {(version.item, version.release.version): version for version in (*library, *approved)}
        of_sponsor = [version for version in self.store.sponsor() if version.in_library]
        self.plan = plan_view(
            library if document.trialkg.pins.library else (), document.trialkg.pins.library, sponsor=of_sponsor
        )

    @cached_property
    def specializations(self) -> dict[str, Specialization]:
        rows = self.store.library(self.document.trialkg.pins.library).rows("specializations") if self.plan else ()
        return {
            id: Specialization(
                id=id,
                domain=domain,
                short_name=name,
                concept_id=concept,
                start_version=start,
                end_version=end,
                package_date=date,
            )
            for id, domain, name, concept, start, end, date in rows
            if iri("sdtm", id) in self.plan
        }

    @cached_property
    def by_name(self) -> dict[str, list[str]]:
        """A specialization's name goes before a concept's, and that before a synonym, but only within a domain.

        Adverse Event names a reason in DS, and is a synonym of what AE records.
        """
        library, every = self.store.library(self.document.trialkg.pins.library), self.specializations.values()
        layers = [
            [(specialization.short_name, specialization.iri) for specialization in every],
            [(name, iri("bc", id)) for id, name, *_ in library.rows("concepts")] if self.plan else [],
            [(name, iri("bc", id)) for id, name in library.rows("concept-synonyms")] if self.plan else [],
        ]
        domains = self._domains()
        by_name: dict[str, list[str]] = {}
        for layer in layers:
            in_layer: dict[str, list[str]] = {}
            for name, item in layer:
                in_layer.setdefault((name or "").casefold(), []).append(item)
            for name, items in in_layer.items():
                held = {domain for item in by_name.get(name, ()) for domain in domains.get(item, ())}
                rivals = [item for item in items if item in domains and not domains[item] & held]
                by_name[name] = [*by_name[name], *rivals] if name in by_name else items
        return by_name

    def _domains(self) -> dict[str, set[str | None]]:
        """By the IRI of each specialization in force and of its concept, the domains that record it."""
        domains: dict[str, set[str | None]] = {}
        for specialization in self.specializations.values():
            if not specialization.retired:
                for item in (specialization.iri, iri("bc", specialization.concept_id or "")):
                    domains.setdefault(item, set()).add(specialization.domain)
        return domains

    def link(self, concept: BiomedicalConcept, moving: bool) -> bool:
        concept.trialkg.specialization = concept.trialkg.concept = None
        item, date = referenced(concept) or ("", None)
        version = self.plan.get(item) if moving or not date else self.versions.get((item, date))
        if version:
            self.set_links(concept, version)
            if moving:
                concept.reference = reference_of(version)
        return bool(version)

    def set_links(self, concept: BiomedicalConcept, version: Registration) -> None:
        id = item_id(version.item)
        if version.item == iri("sdtm", id):
            concept.trialkg.specialization = _link(version)
            rows = self.store.view_of(version.release).rows("specializations", item=version.item)
            parent = self.plan.get(iri("bc", next((row[3] for row in rows), None) or ""))
            concept.trialkg.concept = _link(parent) if parent else None
            return
        concept.trialkg.concept = _link(version)
        fitting = [
            candidate
            for candidate in self.specializations.values()
            if candidate.concept_id == id and not candidate.retired
        ]
        fitting = [candidate for candidate in fitting if is_for(candidate, self.document.trialkg.pins.ig)]
        fitting = [
            candidate for candidate in fitting if not self.plan[candidate.iri].status
        ] or fitting  # the sponsor's unsettle no earlier choice
        named = [candidate for candidate in fitting if candidate.name.casefold() == (concept.name or "").casefold()]
        if len(chosen := fitting if len(fitting) == 1 else named) == 1:  # of several, none is picked by chance
            concept.trialkg.specialization = _link(self.plan[chosen[0].iri])

    def record(self, record: type[R], item: str) -> R:
        return from_descriptions(record, item, describe_text(self.store.texts([self.plan[item]]).values()))


def _link(version: Registration) -> LibraryLink:
    release = version.release
    return LibraryLink(
        item_id(version.item), version.date or release.version, release.version if version.status else None
    )


def reference_of(version: Registration) -> str:
    """As the CDISC Library's API addresses that version. A sponsor's goes by its graph."""
    if version.status:
        return version.release.graph
    start, end = (
        ("bc", "biomedicalconcepts")
        if version.release.name == "concepts"
        else ("specializations/sdtm", "datasetspecializations")
    )
    return f"/mdr/{start}/packages/{version.release.version}/{end}/{quote(item_id(version.item), safe='')}"
