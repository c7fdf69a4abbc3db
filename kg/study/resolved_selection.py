"""The specializations that a selection or a study stands for, with the standards that go with them."""

from dataclasses import dataclass, replace

from kg.errors import InputError
from kg.files.values import dotted
from kg.formats.usdm.collected import Collected, collected, for_define
from kg.formats.usdm.outline import Design
from kg.formats.usdm.standards import Standards
from kg.notes import Notes
from kg.standards.cosmos.named_selections import spelled_out
from kg.standards.cosmos.selection import Selected, Selection, select
from kg.standards.ct.additions import SponsorLookup
from kg.standards.ct.lookup import Lookup, choose_release
from kg.standards.ig.lookup import GuideLookup
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.versions import documents_of, find_study, open_design, read_spec


@dataclass
class ResolvedSelection:
    """`collection` is the version of CDASHIG."""

    store: Snapshot
    selected: Selected
    guide: GuideLookup | None
    terminology: Lookup | None
    collection: Release | None
    as_of: str | None
    design: Design | None = None
    collected: Collected | None = None


def resolve_selection(
    store: Snapshot, selection: Selection, study: str | None, ig: str | None, ct: str | None, notes: Notes
) -> ResolvedSelection:
    """A study with no design stands for the specializations that its define names."""
    store.require_content()
    if study and (not selection.is_empty or selection.excluded):
        raise InputError("give a study or a selection, not both")
    if study and "design" in documents_of(store, release := find_study(store, study)):
        if ig or ct or selection.as_of:
            raise InputError(f"the study {release} pins its versions. `kg study pin` moves it to others.")
        return of_design(*open_design(store, release, notes), notes)
    if study:
        ids = {id for item in read_spec(store, release).items for id in item.specializations}
        if not ids:
            cause = f"the study {release} has no design, and its define names no specialization."
            raise InputError(f"{cause} `kg study concepts {release.name}` shows which to select.")
        selection = replace(selection, specializations=sorted(ids))
    store = store.with_sponsor(store.sponsor(selection.as_of))
    guide = store.release("guide", "SDTMIG", ig and dotted(ig)) if ig or store.series("guide", "SDTMIG") else None
    terminology = choose_release(store, ct, selection.as_of, notes)
    library, selection = store.library(selection.as_of), spelled_out(store, selection, notes)
    return ResolvedSelection(
        store,
        select(library, selection, guide.version if guide else None, notes),
        GuideLookup(store, guide) if guide else None,
        SponsorLookup(store, terminology) if terminology else None,
        next(reversed(store.series("guide", "CDASHIG")), None),
        selection.as_of,
    )


def of_design(design: Design, standards: Standards, notes: Notes, found: Collected | None = None) -> ResolvedSelection:
    found, store, date = found or collected(design, standards, notes), standards.store, standards.pins.library
    specializations = for_define(design, found, design.document.trialkg.pins.ig, notes)
    terminology = standards.terminology and SponsorLookup(store, standards.terminology.release)
    selected = Selected(specializations, store.library(date), found.concepts)
    return ResolvedSelection(store, selected, standards.guide, terminology, standards.collection, date, design, found)
