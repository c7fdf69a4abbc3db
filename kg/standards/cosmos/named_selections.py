"""The sponsor's selections of specializations, for a therapeutic area or a project."""

from dataclasses import dataclass, replace
from typing import Any

from kg.errors import InputError, suggestion
from kg.notes import Notes, listing
from kg.rdf.names import iri
from kg.rdf.records import Links, text, texts
from kg.standards.cosmos.selection import Selection
from kg.store.registration_status import why_absent
from kg.store.snapshot import Snapshot
from kg.store.sponsor_items import SponsorItem


@dataclass(kw_only=True)
class NamedSelection(SponsorItem):
    CLASSES = ("tkg:NamedSelection",)
    KIND = "selection"
    scope: str | None = text("tkg:selectionScope")
    required: list[str] = texts("tkg:requiredId")
    optional: list[str] = texts("tkg:optionalId")

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from (("tkg:requires", iri("sdtm", id)) for id in self.required)
        yield from (("tkg:offers", iri("sdtm", id)) for id in self.optional)


def named_selection(store: Snapshot, id: str) -> NamedSelection:
    known = {one.id.casefold(): one for one in store.sponsor_records(NamedSelection)}
    if id.casefold() not in known:
        hint = why_absent(store, iri("sponsor", "selection", id)) or suggestion(id, (one.id for one in known.values()))
        raise InputError(f"there is no selection {id!r}.{hint}")
    return known[id.casefold()]


def spelled_out(store: Snapshot, selection: Selection, notes: Notes) -> Selection:
    """With the members of its named selections among its specializations."""
    if selection.optional and not selection.named:
        raise InputError("--optional goes with --selection")
    ids, excluded = list(selection.specializations), set(map(str.upper, selection.excluded))
    for named in (named_selection(store, id) for id in selection.named):
        if dropped := [id for id in named.required if id.upper() in excluded]:
            raise InputError(f"the selection {named.id} requires {listing(dropped)}, which cannot be excluded")
        ids += [*named.required, *(named.optional if selection.optional else ())]
        if left := [id for id in named.optional if id not in ids]:
            notes.add("Selected", f"{named.id} also offers {listing(left, 12)}. --optional takes them all.")
    for id in ids:
        if why := why_absent(store, iri("sdtm", id)):
            raise InputError(f"{id} cannot be selected.{why}")
    return replace(selection, specializations=ids)
