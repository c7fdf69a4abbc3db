"""A design's concepts, linked to their versions in the library as the design pins it."""

import re
from functools import cached_property
from urllib.parse import quote, unquote

from kg.formats.usdm.model import Json
from kg.formats.usdm.statements import LINKS
from kg.rdf.names import iri
from kg.rdf.records import R, describe_text, from_descriptions
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.selection import is_for
from kg.store.releases import FINAL, Registration, Release, item_id
from kg.store.snapshot import Snapshot
from kg.store.views import plan_view

_REFERENCE = re.compile(r"(?:/packages/(\d{4}-\d\d-\d\d))?/(datasetspecializations|biomedicalconcepts)/([^/]+)/?$")
_LINKS = tuple(f"_{name}{part}" for name in LINKS for part in ("", "_date", "_version"))


def referenced(concept: Json) -> tuple[str, str | None] | None:
    """The item, and the package date or the sponsor's version, that a concept's reference names."""
    own = Release.of_graph(concept["reference"] or "")
    kind, _, id = own.name.partition(".") if own and own.kind == "sponsor" else ("", "", "")
    if own and kind in LINKS:
        return iri(LINKS[kind].path, id), own.version
    match = _REFERENCE.search(concept["reference"] or "")
    return (iri("bc" if match[2] == "biomedicalconcepts" else "sdtm", unquote(match[3])), match[1]) if match else None


class Library:
    def __init__(self, document: Json, store: Snapshot) -> None:
        self.document, self.store = document, store
        library = [found for found in store.registrations if found.release.kind == "library"]
        approved = [found for found in store.registrations if found.status == FINAL]
        self.versions = {(found.item, found.release.version): found for found in (*library, *approved)}
        own = [found for found in self.store.sponsor() if found.in_library]
        self.plan = plan_view(library if document["_library"] else (), document["_library"], sponsor=own)

    @cached_property
    def specializations(self) -> dict[str, Specialization]:
        rows = self.store.library(self.document["_library"]).rows("specializations") if self.plan else ()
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
        library, every = self.store.library(self.document["_library"]), self.specializations.values()
        layers = [
            [(one.short_name, one.iri) for one in every],
            [(name, iri("bc", id)) for id, name, *_ in library.rows("concepts")] if self.plan else [],
            [(name, iri("bc", id)) for id, name in library.rows("concept-synonyms")] if self.plan else [],
        ]
        domains: dict[str, set[str | None]] = {}
        for one in (one for one in every if not one.retired):
            for item in (one.iri, iri("bc", one.concept_id or "")):
                domains.setdefault(item, set()).add(one.domain)
        found: dict[str, list[str]] = {}
        for layer in layers:
            own: dict[str, list[str]] = {}
            for name, item in layer:
                own.setdefault((name or "").casefold(), []).append(item)
            for name, items in own.items():
                held = {domain for item in found.get(name, ()) for domain in domains.get(item, ())}
                rivals = [item for item in items if item in domains and not domains[item] & held]
                found[name] = [*found[name], *rivals] if name in found else items
        return found

    def link(self, concept: Json, moving: bool) -> bool:
        for name in _LINKS:
            concept.pop(name, None)
        item, date = referenced(concept) or ("", None)
        found = self.plan.get(item) if moving or not date else self.versions.get((item, date))
        if found:
            self.set_links(concept, found)
            if moving:
                concept["reference"] = reference_of(found)
        return bool(found)

    def set_links(self, concept: Json, found: Registration) -> None:
        id = item_id(found.item)
        if found.item == iri("sdtm", id):
            concept |= _link("specialization", found)
            rows = self.store.view_of(found.release).rows("specializations", item=found.item)
            above = self.plan.get(iri("bc", next((row[3] for row in rows), None) or ""))
            concept |= _link("concept", above) if above else {}
            return
        concept |= _link("concept", found)
        own = [one for one in self.specializations.values() if one.concept_id == id and not one.retired]
        own = [one for one in own if is_for(one, self.document["_ig"])]
        own = [one for one in own if not self.plan[one.iri].status] or own  # the sponsor's unsettle no earlier choice
        named = [one for one in own if one.name.casefold() == (concept["name"] or "").casefold()]
        if len(chosen := own if len(own) == 1 else named) == 1:  # of several, none is picked by chance
            concept |= _link("specialization", self.plan[chosen[0].iri])

    def record(self, record: type[R], item: str) -> R:
        return from_descriptions(record, item, describe_text(self.store.texts([self.plan[item]]).values()))


def _link(name: str, found: Registration) -> Json:
    version = {f"_{name}_version": found.release.version} if found.status else {}
    return {f"_{name}": item_id(found.item), f"_{name}_date": found.date or found.release.version} | version


def reference_of(found: Registration) -> str:
    """As the CDISC Library's API addresses that version. A sponsor's goes by its graph."""
    if found.status:
        return found.release.graph
    start, end = (
        ("bc", "biomedicalconcepts")
        if found.release.name == "concepts"
        else ("specializations/sdtm", "datasetspecializations")
    )
    return f"/mdr/{start}/packages/{found.release.version}/{end}/{quote(item_id(found.item), safe='')}"
