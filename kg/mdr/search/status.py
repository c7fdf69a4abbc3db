"""What a store holds."""

from collections import Counter
from dataclasses import dataclass

from kg.rdf.names import expand
from kg.store.generations import FORMAT
from kg.store.snapshot import Snapshot
from kg.store.views import plan_view

_COUNTED = {
    "concepts": "tkg:BiomedicalConcept",
    "specializations": "tkg:SdtmSpecialization",
    "specialization_variables": "tkg:SdtmVariable",
    "crf_specializations": "tkg:CrfSpecialization",
    "codelists": "tkg:Codelist",
    "terms": "tkg:Term",
    "guide_datasets": "tkg:GuideDataset",
}


@dataclass(frozen=True)
class ReleaseStatus:
    """`current` counts the items that the current view takes from this release."""

    kind: str
    series: str
    version: str
    graph: str
    items: int
    current: int
    starter: bool


@dataclass(frozen=True)
class Status:
    format: int
    releases: list[ReleaseStatus]
    current: dict[str, int]


def store_status(store: Snapshot) -> Status:
    held = Counter(found.release for found in store.registrations if found.is_counted)
    shown = Counter(found.release for found in plan_view(store.registrations).values() if found.is_counted)
    classes = {name: int(number) for name, number in store.current.rows("class-counts")}
    releases = [
        ReleaseStatus(r.kind, r.series, r.version, r.graph, held[r], shown[r], r in store.starter_releases)
        for r in store.releases
        if r.kind != "sponsor"
    ]
    if own := {found.item for found in store.registrations if found.status}:  # each version is a release
        releases.append(ReleaseStatus("sponsor", "Sponsor's library", "", "", len(own), len(store.sponsor()), False))
    return Status(FORMAT, releases, {name: classes.get(expand(kind), 0) for name, kind in _COUNTED.items()})
