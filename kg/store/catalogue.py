"""The catalogue graph: which releases there are, and which version of which item each holds.

A restricted study has a catalogue graph of its own, so that it can be hidden whole.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from kg.rdf.names import CATALOGUE, expand, iri, segment
from kg.rdf.records import TYPE, literal
from kg.store.releases import Registration, Release, item_id
from kg.store.views import View


def read_releases(catalogue: View) -> list[Release]:
    found = (Release(kind, name, version or "") for kind, name, version in catalogue.rows("catalogue-releases"))
    return sorted(found, key=lambda release: (release.kind, release.name, release.order))


def read_registrations(catalogue: View, **filters: Any) -> list[Registration]:
    releases = {release.graph: release for release in read_releases(catalogue)}
    return [
        Registration(releases[graph], item, digest, item_id(source), form, status or "", date or "")
        for graph, item, digest, source, form, status, date in catalogue.rows("catalogue-registrations", **filters)
    ]


def is_among(release: Release, studies: Collection[str]) -> bool:
    """`studies` are ids in lower case."""
    return release.kind == "study" and release.name.casefold() in studies


def catalogue_of(release: Release, restricted: Collection[str]) -> str:
    return f"{CATALOGUE}/study/{segment(release.name.casefold())}" if is_among(release, restricted) else CATALOGUE


def catalogue_statements(registrations: Iterable[Registration], restricted: Collection[str]) -> set[tuple[str, str]]:
    """Each with its graph."""
    return {(catalogue_of(found.release, restricted), line) for found in registrations for line in _statements(found)}


def _statements(found: Registration) -> Iterator[str]:
    release = found.release
    state = {
        expand("tkg:registrationStatus"): literal(found.status),
        expand("tkg:effectiveDate"): f'"{found.date}"^^<{expand("xsd:date")}>',
    }
    described = {
        release.graph: {
            TYPE: f"<{expand('tkg:Release')}>",
            expand("tkg:releaseKind"): literal(release.kind),
            expand("tkg:name"): literal(release.name),
            expand("tkg:version"): literal(release.version),
        },
        f"{iri('registration', release.kind, release.name, release.version)}/{segment(item_id(found.item))}"
        f"~{found.digest[:12]}": {
            TYPE: f"<{expand('tkg:Registration')}>",
            expand("tkg:registers"): f"<{found.item}>",
            expand("tkg:registeredIn"): f"<{release.graph}>",
            expand("tkg:digest"): literal(found.digest),
            expand("tkg:sourceForm"): literal(found.form),
            expand("prov:hadPrimarySource"): f"<{iri('file', found.source)}>",
            **(state if found.status else {}),
        },
    }
    for subject, properties in described.items():
        for predicate, value in properties.items():
            yield f"<{subject}> <{predicate}> {value}"
