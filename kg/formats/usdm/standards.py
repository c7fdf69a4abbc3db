"""The versions of guide, CT and library that a design pins, so that later loads do not change its outputs."""

import hashlib
from functools import cached_property

from kg.errors import InputError
from kg.formats.usdm.model import Json
from kg.formats.usdm.sponsor_pins import pinned
from kg.formats.usdm.statements import LINKS, linked_release
from kg.formats.usdm.usdm import objects
from kg.notes import Notes
from kg.rdf.names import iri
from kg.standards.ct.lookup import Lookup
from kg.standards.ig.lookup import GuideLookup, model_of
from kg.store.releases import DRAFT, Registration, Release
from kg.store.snapshot import Snapshot

PINS = {"_ig": "SDTMIG", "_ct": "SDTM CT", "_library": "library"}
COLLECTION = "_cdash"
CHANGED = (
    "What it pins has been replaced or added to since, so its outputs may differ. `kg study pin --apply` accepts that."
)


class Standards:
    """`store` has just the sponsor's items in force that the design pins, or their drafts where those are asked for."""

    def __init__(self, store: Snapshot, document: Json) -> None:
        self.document, self._newest = document, {found.item: found for found in store.sponsor()}
        drafts = {item: found for item, found in self._newest.items() if found.status == DRAFT}
        self.store = store.with_sponsor(drafts.get(found.item, found) for found in pinned(store, document))

    @property
    def widened(self) -> Snapshot:
        """With the newest of the sponsor's other items too."""
        return self.store.with_sponsor((self._newest | {found.item: found for found in self.store.sponsor()}).values())

    def _release(self, pin: str) -> Release | None:
        version = self.document.get(pin)
        kind, name = ("guide", "SDTMIG") if pin == "_ig" else ("terminology", "SDTM")
        return self.store.release(kind, name, version) if version else None  # type: ignore[arg-type]

    @cached_property
    def terminology(self) -> Lookup | None:
        release = self._release("_ct")
        return Lookup(self.store.view_of(release), release) if release else None

    @cached_property
    def guide(self) -> GuideLookup | None:
        release = self._release("_ig")
        return GuideLookup(self.store, release) if release else None

    @property
    def collection(self) -> Release | None:
        """The version of CDASHIG that its forms are worded by."""
        version = self.document.get(COLLECTION)
        return self.store.release("guide", "CDASHIG", version) if version else None

    def required_guide(self) -> GuideLookup:
        if not self.guide:
            study = self.document["_study"]
            raise InputError(f"the study {study} pins no SDTMIG. Load one, then run `kg study pin {study} --apply`.")
        return self.guide

    @property
    def releases(self) -> list[Release]:
        return [found.release for found in (self.guide, self.terminology) if found]

    def library_items(self) -> list[Registration]:
        """The versions that its concepts are linked to."""
        used = {
            (iri(LINKS[name].path, one[f"_{name}"]), linked_release(one, name))
            for one in objects(self.document)
            for name in LINKS
            if f"_{name}" in one
        }
        return [found for found in self.store.registrations if (found.item, found.release) in used]

    def fingerprint(self) -> str:
        """Of all that the outputs draw on. A release can be completed, or replaced, after it is pinned."""
        whole = {*self.releases, self.collection, self.guide and model_of(self.store, self.guide.release)}
        whole |= {
            one for one in self.store.series("library", "crf") if one.version <= (self.document.get("_library") or "")
        }
        held = [*(found for found in self.store.registrations if found.release in whole), *self.library_items()]
        return hashlib.sha256("".join(sorted(found.digest for found in held)).encode()).hexdigest()[:32]

    @property
    def has_changed(self) -> bool:
        return self.fingerprint() != self.document.get("_fingerprint")

    def tell(self, notes: Notes) -> None:
        if self.has_changed:
            notes.add("Standards", f"{self.document['_study']}: {CHANGED}")
        if not self.terminology:
            notes.add("Standards", "The study pins no CT, so its terms are not checked or coded. See `kg study pin`.")


def newest_pins(store: Snapshot) -> dict[str, str | None]:
    series = {"_ig": store.series("guide", "SDTMIG"), "_ct": store.series("terminology", "SDTM")}
    series[COLLECTION] = store.series("guide", "CDASHIG")
    dates = [release.version for release in store.releases if release.kind == "library"]
    return {pin: loaded[-1].version if loaded else None for pin, loaded in series.items()} | {
        "_library": max(dates, default=None)
    }
