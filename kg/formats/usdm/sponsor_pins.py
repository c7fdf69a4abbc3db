"""The versions of the sponsor's items that a design draws on. Each keeps the one that it was first used in."""

from collections.abc import Iterator

from kg.formats.usdm import codes
from kg.formats.usdm.model import Json
from kg.formats.usdm.usdm import objects
from kg.rdf.names import BASE, iri, list_id
from kg.standards.cosmos.records import Specialization
from kg.standards.ct.additions import AddedTerms, OwnCodelist
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Registration
from kg.store.snapshot import Snapshot

PIN = "_sponsor"
_OF_EVERY_STUDY = ("DM", "SE", "SV", "TA", "TE", "TI", "TS", "TV")


def pin_of(found: Registration) -> str:
    return f"{found.release.name}@{found.release.version}"


def pinned(store: Snapshot, document: Json | None) -> list[Registration]:
    names = set(document.get(PIN, ())) if document else set()
    return [found for found in store.registrations if found.status and pin_of(found) in names] if names else []


def named_in(document: Json, kind: str) -> list[str]:
    """The ids of the selections, or of the templates, that it uses."""
    return [one["valueString"] or "" for one in objects(document) if one.get("url") == codes.EXTENSION + kind]


def drawn_on(store: Snapshot, document: Json, used: list[Registration], guide: GuideLookup | None) -> list[str]:
    """`used` are the versions that its concepts are linked to. `store` has the others in force that it may take."""
    in_force = {found.item.casefold(): found for found in store.sponsor()}
    if not in_force:
        return sorted(pin_of(found) for found in used if found.status)
    of_sdtm = [found for found in used if found.item.startswith(f"{BASE}sdtm/")]
    specializations = store.materialise(of_sdtm).all_records(Specialization)
    domains = {*_OF_EVERY_STUDY, *(str(one.domain).upper() for one in specializations)}
    lists = {list_id(v.codelist_code, v.codelist_name) for one in specializations for v in one.variables}
    lists |= set(_codelists(guide, domains))
    wanted = [iri("sponsor", kind, domain) for domain in domains for kind in ("domain", "variables")]
    wanted += [one.iri for one in store.sponsor_records(OwnCodelist, AddedTerms) if one.list_id in lists]
    wanted += [iri("sponsor", kind, id) for kind in ("selection", "template") for id in named_in(document, kind)]
    supporting = filter(None, (in_force.get(item.casefold()) for item in wanted))
    return sorted({pin_of(found) for found in (*used, *supporting) if found.status})


def _codelists(guide: GuideLookup | None, domains: set[str]) -> Iterator[str]:
    for dataset in filter(None, map(guide.dataset, domains)) if guide else ():
        yield from (code for variable in dataset.variables for code in variable.codelist_codes)
