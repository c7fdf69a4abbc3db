"""What TrialKG keeps about a design beyond USDM's attributes. None of it is exported as USDM."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class AsRead(NamedTuple):
    """How an object stood in its USDM file, so that it is exported the same way."""

    omitted: tuple[str, ...] = ()
    """The attributes that the file left out."""
    nulls: tuple[str, ...] = ()
    """The lists that the file gave as null."""
    unknown: tuple[tuple[str, str], ...] = ()
    """The attributes that USDM does not have, each with its value as JSON text."""


class Pins(NamedTuple):
    """The versions of CDISC's standards that a study's outputs follow. None is for a standard that is not pinned."""

    ig: str | None = None
    """The version of SDTMIG."""
    ct: str | None = None
    """The date of the SDTM CT."""
    library: str | None = None
    """The date of the library of biomedical concepts and dataset specializations."""
    cdash: str | None = None
    """The version of CDASHIG that words the forms."""

    def completed_by(self, other: "Pins") -> "Pins":
        return Pins(*(version or fallback for version, fallback in zip(self, other, strict=True)))

    def by_standard(self) -> dict[str, str | None]:
        """Those that a user can set, by their names in messages."""
        return {"SDTMIG": self.ig, "SDTM CT": self.ct, "library": self.library}


@dataclass
class DesignData:
    """`Wrapper.trialkg`. All but `pins_place` is stored with the design."""

    study: str = ""
    """The study's id in the store."""
    source_format: str = ""
    """What it was read from: `Study file`, `USDM workbook`, or USDM with its version, as in `USDM 3.0.0`."""
    pins: Pins = field(default_factory=Pins)
    pins_place: str | None = None
    """Where a study file names its standards, for messages."""
    sponsor_pins: list[str] = field(default_factory=list)
    """The versions of the sponsor's items that it uses, as in `template.change@1.0`."""
    fingerprint: str | None = None
    """A digest of all that it pins, which shows a later change to that. None until it is bound to a store."""
    decisions: list[str] = field(default_factory=list)
    """What the reader decided where the file was not clear."""
    removed_endpoints: list[str] = field(default_factory=list)
    """The ids, names and texts of the endpoints that only earlier versions have."""

    @property
    def is_from_usdm_json(self) -> bool:
        return self.source_format.startswith("USDM") and "workbook" not in self.source_format


class LibraryLink(NamedTuple):
    """One version of a dataset specialization or of a biomedical concept."""

    id: str
    date: str
    """The date of CDISC's package, or of the sponsor's version."""
    version: str | None = None
    """The sponsor's version. None for an item of CDISC's."""


LinkKind = Literal["specialization", "concept"]


@dataclass(frozen=True)
class ConceptRequest:
    """A concept as a study file, a workbook or the designer names it, before it is looked up in the library."""

    id: str
    """An id or a name."""
    place: str
    """Where the file names it, for messages."""
    without: list[str] = field(default_factory=list)
    """The variables that the study does not collect."""
    responses: Mapping[str, list[str]] = field(default_factory=dict)
    """By variable, the values that the study allows."""
    may_be_surrogate: bool = False
    """Whether it becomes a surrogate if the library has no single match. Otherwise the file is refused."""


@dataclass
class ConceptData:
    """`BiomedicalConcept.trialkg`. The links are stored; binding replaces a request with them."""

    specialization: LibraryLink | None = None
    concept: LibraryLink | None = None
    request: ConceptRequest | None = None

    @property
    def links(self) -> dict[LinkKind, LibraryLink]:
        both: dict[LinkKind, LibraryLink | None] = {"specialization": self.specialization, "concept": self.concept}
        return {kind: link for kind, link in both.items() if link}


class PendingTerm(NamedTuple):
    """`Code.trialkg`: a text that binding looks up in the study's CT. It is not stored."""

    codelist: str
    as_submitted: bool = False
    """Whether the decode becomes the term's submission value, not its preferred term."""
