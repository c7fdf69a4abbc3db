"""The catalogue graph: which releases there are, and which version of which item each holds."""

from collections.abc import Iterable, Iterator
from typing import Any

from kg.graph.mapping import TYPE, literal
from kg.graph.names import expand, iri, segment
from kg.store.releases import Registration, Release, item_id
from kg.store.views import View


def read_releases(catalogue: View) -> list[Release]:
    found = (Release(kind, name, version or "") for kind, name, version in catalogue.rows("catalogue-releases"))
    return sorted(found, key=lambda release: (release.kind, release.name, release.order))


def read_registrations(catalogue: View, **filters: Any) -> list[Registration]:
    releases = {release.graph: release for release in read_releases(catalogue)}
    return [
        Registration(releases[graph], item, digest, item_id(source), form)
        for graph, item, digest, source, form in catalogue.rows("catalogue-registrations", **filters)
    ]


def catalogue_statements(registrations: Iterable[Registration]) -> set[str]:
    return {line for found in registrations for line in _statements(found)}


def _statements(found: Registration) -> Iterator[str]:
    release = found.release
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
        },
    }
    for subject, properties in described.items():
        for predicate, value in properties.items():
            yield f"<{subject}> <{predicate}> {value}"
