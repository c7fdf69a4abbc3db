"""The versions of the sponsor's items that a design draws on. Each keeps the one that it was first used in."""

from collections.abc import Iterable, Iterator

from kg.formats.usdm import codes
from kg.formats.usdm.classes import ExtensionAttribute, Wrapper
from kg.formats.usdm.usdm import objects_of
from kg.rdf.names import BASE, iri, list_id
from kg.standards.cosmos.records import Specialization
from kg.standards.ct.additions import AddedTerms, OwnCodelist
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Registration
from kg.store.snapshot import Snapshot

_OF_EVERY_STUDY = ("DM", "SE", "SV", "TA", "TE", "TI", "TS", "TV")


def pin_of(version: Registration) -> str:
    return f"{version.release.name}@{version.release.version}"


def pinned(store: Snapshot, pins: Iterable[str]) -> list[Registration]:
    names = set(pins)
    return [version for version in store.registrations if version.status and pin_of(version) in names] if names else []


def named_in(document: Wrapper, kind: str) -> list[str]:
    """The ids of the selections, or of the templates, that it uses."""
    return [
        stated.valueString or ""
        for stated in objects_of(document, ExtensionAttribute)
        if stated.url == codes.EXTENSION + kind
    ]


def drawn_on(store: Snapshot, document: Wrapper, used: list[Registration], guide: GuideLookup | None) -> list[str]:
    """`used` are the versions that its concepts are linked to. `store` has the others in force that it may take."""
    in_force = {version.item.casefold(): version for version in store.sponsor()}
    if not in_force:
        return sorted(pin_of(version) for version in used if version.status)
    of_sdtm = [version for version in used if version.item.startswith(f"{BASE}sdtm/")]
    specializations = store.materialise(of_sdtm).all_records(Specialization)
    domains = {*_OF_EVERY_STUDY, *(str(record.domain).upper() for record in specializations)}
    lists = {
        list_id(variable.codelist_code, variable.codelist_name)
        for record in specializations
        for variable in record.variables
    }
    lists |= set(_codelists(guide, domains))
    wanted = [iri("sponsor", kind, domain) for domain in domains for kind in ("domain", "variables")]
    wanted += [record.iri for record in store.sponsor_records(OwnCodelist, AddedTerms) if record.list_id in lists]
    wanted += [iri("sponsor", kind, id) for kind in ("selection", "template") for id in named_in(document, kind)]
    supporting = filter(None, (in_force.get(item.casefold()) for item in wanted))
    return sorted({pin_of(version) for version in (*used, *supporting) if version.status})


def _codelists(guide: GuideLookup | None, domains: set[str]) -> Iterator[str]:
    for dataset in filter(None, map(guide.dataset, domains)) if guide else ():
        yield from (code for variable in dataset.variables for code in variable.codelist_codes)
