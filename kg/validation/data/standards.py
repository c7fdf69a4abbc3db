"""What datasets are checked against: a guide, CT, the specializations, and perhaps a define."""

from collections.abc import Collection
from dataclasses import dataclass, field

from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.definexml import records
from kg.formats.definexml.outline import Outline
from kg.formats.usdm.collected import collected, for_define
from kg.generate.define.build import Request
from kg.generate.define.gaps import GapReport
from kg.generate.define.result import make_define
from kg.notes import Notes
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.selection import Selection, of_domains
from kg.standards.cosmos.value_constraints import Domain
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.lookup import Lookup, choose_release
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.versions import documents_of, find_study, open_design


@dataclass(frozen=True)
class Versions:
    as_of: str | None = None
    ig: str | None = None
    ct: str | None = None


@dataclass
class Standards:
    """`planned` are a design's own specializations, which then stand in for the library."""

    store: Snapshot
    versions: Versions
    notes: Notes
    outline: Outline | None = None
    define_name: str | None = None
    planned: list[Specialization] | None = None
    used: dict[str, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._lookups: dict[Release, Lookup] = {}
        self._domains: dict[str, Domain] = {}
        release = choose_release(self.store, self.versions.ct, self.versions.as_of, self.notes)
        self.terminology = self._lookup(release) if release else None
        self.guide = self._guide()

    def _guide(self) -> GuideLookup | None:
        stated, wanted = self.outline and self.outline.spec.guide, self.versions.ig and dotted(self.versions.ig)
        name = stated.meant.upper() if stated and not wanted else "SDTMIG"
        wanted = wanted or (dotted(stated.version or "") if stated else None)
        if not self.versions.ig and not any(
            wanted in (None, release.version) for release in self.store.series("guide", name)
        ):
            return None
        return GuideLookup(self.store, self.store.release("guide", name, wanted))

    def _lookup(self, release: Release) -> Lookup:
        if release not in self._lookups:
            plain = release.name != "SDTM"
            lookup = Lookup(self.store.view_of(release), release) if plain else SponsorLookup(self.store, release)
            self._lookups[release] = lookup
        return self._lookups[release]

    def terminology_of(self, codelist: records.Codelist | None) -> Lookup | None:
        """The release that a define's codelist names, where that is loaded and no other was asked for."""
        stated = self.outline.spec.standard_of.get(codelist.standard_oid) if self.outline and codelist else None
        if not stated or not stated.publishing_set or (self.versions.ct and stated.publishing_set == "SDTM"):
            return self.terminology
        loaded = self.store.series("terminology", stated.publishing_set)
        release = next((ct for ct in loaded if ct.version == stated.version), loaded[-1] if loaded else None)
        if release and release.version != stated.version:
            named = f"{stated.publishing_set} CT {stated.version}"
            self.notes.add("Terminology", f"The define names {named}, which is not loaded; {release} is used.")
        return self._lookup(release) if release else None

    @property
    def has_specializations(self) -> bool:
        return bool(self.store.series("library", "specializations") or self.planned or self.store.sponsor())

    def read_domains(self, names: Collection[str]) -> None:
        """Several at once are read much sooner than each alone."""
        specializations = self.planned
        if specializations is None:
            version = self.guide.release.version if self.guide and self.guide.release.name == "SDTMIG" else None
            specializations = of_domains(self.store.library(self.versions.as_of), names, version)
        self._domains |= {name: Domain(s for s in specializations if s.domain == name) for name in names}

    def domain(self, name: str | None) -> Domain:
        return self._domains.get(name or "") or Domain(())


def standards_for(
    store: Snapshot,
    versions: Versions,
    notes: Notes,
    study: str | None = None,
    define: records.DefineDocument | None = None,
) -> Standards:
    """A `define` takes the place of the study's."""
    if not study:
        if not define:
            store.require_content()
        return Standards(store, versions, notes, Outline(define) if define else None, "the define" if define else None)
    release, planned = find_study(store, study), None
    spec = define or make_define(store, Request(Selection(), where="minimal", study=study), GapReport()).spec
    if "design" in documents_of(store, release):
        design, pinned = open_design(store, release, notes)
        pins = Versions(pinned.pins.library, pinned.pins.ig, pinned.pins.ct)
        asked = Versions(versions.as_of, versions.ig and dotted(versions.ig), versions.ct)
        if any(given not in (None, getattr(pins, name)) for name, given in vars(asked).items()):
            raise InputError(f"the study {release} is checked against the versions that it pins. See `kg study pin`.")
        store, versions = pinned.store, pins
        planned = for_define(design, collected(design, pinned, Notes()), pins.ig, Notes())
    return Standards(store, versions, notes, Outline(spec), f"the define of {release}", planned)
