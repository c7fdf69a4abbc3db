"""The versions of guide, CT and library that a design pins, so that later loads do not change its outputs."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

from kg.errors import InputError
from kg.formats.usdm.classes import BiomedicalConcept, Wrapper
from kg.formats.usdm.sponsor_pins import pinned
from kg.formats.usdm.statements import LINKS, linked_release
from kg.formats.usdm.trialkg_data import Pins
from kg.formats.usdm.usdm import objects_of
from kg.notes import Notes
from kg.rdf.names import iri
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.lookup import GuideLookup, model_of
from kg.store.releases import DRAFT, Registration, Release
from kg.store.snapshot import Snapshot

CHANGED = (
    "What it pins has been replaced or added to since, so its outputs may differ. `kg study pin --apply` accepts that."
)


class Standards:
    """`store` has just the sponsor's items in force that the design pins, or their drafts where those are asked for."""

    def __init__(self, store: Snapshot, document: Wrapper) -> None:
        self.document, self._newest = document, {registration.item: registration for registration in store.sponsor()}
        drafts = {item: registration for item, registration in self._newest.items() if registration.status == DRAFT}
        self.store = store.with_sponsor(
            drafts.get(registration.item, registration) for registration in pinned(store, document.trialkg.sponsor_pins)
        )

    @property
    def widened(self) -> Snapshot:
        """With the newest of the sponsor's other items too."""
        return self.store.with_sponsor(
            (self._newest | {registration.item: registration for registration in self.store.sponsor()}).values()
        )

    @property
    def pins(self) -> Pins:
        return self.document.trialkg.pins

    @cached_property
    def terminology(self) -> Lookup | None:
        release = self.store.release("terminology", "SDTM", self.pins.ct) if self.pins.ct else None
        return Lookup(self.store.view_of(release), release) if release else None

    @cached_property
    def guide(self) -> GuideLookup | None:
        release = self.store.release("guide", "SDTMIG", self.pins.ig) if self.pins.ig else None
        return GuideLookup(self.store, release) if release else None

    @property
    def collection(self) -> Release | None:
        """The version of CDASHIG that its forms are worded by."""
        version = self.pins.cdash
        return self.store.release("guide", "CDASHIG", version) if version else None

    def required_guide(self) -> GuideLookup:
        if not self.guide:
            study = self.document.trialkg.study
            raise InputError(f"the study {study} pins no SDTMIG. Load one, then run `kg study pin {study} --apply`.")
        return self.guide

    @property
    def releases(self) -> list[Release]:
        return [registration.release for registration in (self.guide, self.terminology) if registration]

    def library_items(self) -> list[Registration]:
        """The versions that its concepts are linked to."""
        used = {
            (iri(LINKS[kind].path, link.id), linked_release(kind, link))
            for concept in objects_of(self.document, BiomedicalConcept)
            for kind, link in concept.trialkg.links.items()
        }
        return [
            registration
            for registration in self.store.registrations
            if (registration.item, registration.release) in used
        ]

    def fingerprint(self) -> str:
        """Of all that the outputs draw on. A release can be completed, or replaced, after it is pinned."""
        whole = {*self.releases, self.collection, self.guide and model_of(self.store, self.guide.release)}
        whole |= {
            package for package in self.store.series("library", "crf") if package.version <= (self.pins.library or "")
        }
        held = [
            *(registration for registration in self.store.registrations if registration.release in whole),
            *self.library_items(),
        ]
        return hashlib.sha256("".join(sorted(registration.digest for registration in held)).encode()).hexdigest()[:32]

    @property
    def has_changed(self) -> bool:
        return self.fingerprint() != self.document.trialkg.fingerprint

    def tell(self, notes: Notes) -> None:
        if self.has_changed:
            notes.add("Standards", f"{self.document.trialkg.study}: {CHANGED}")
        if not self.terminology:
            notes.add("Standards", "The study pins no CT, so its terms are not checked or coded. See `kg study pin`.")


def newest_pins(store: Snapshot) -> Pins:
    def newest(series: Sequence[Release]) -> str | None:
        return series[-1].version if series else None

    return Pins(
        ig=newest(store.series("guide", "SDTMIG")),
        ct=newest(store.series("terminology", "SDTM")),
        library=max((release.version for release in store.releases if release.kind == "library"), default=None),
        cdash=newest(store.series("guide", "CDASHIG")),
    )
