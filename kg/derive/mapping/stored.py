"""A study's mapping in the store."""

from kg.derive.mapping.records import Mapping, mapping_iri
from kg.store.releases import Release
from kg.store.snapshot import Snapshot


def stored_mapping(store: Snapshot, release: Release) -> Mapping | None:
    return store.record(Mapping, release, mapping_iri(release.name))
