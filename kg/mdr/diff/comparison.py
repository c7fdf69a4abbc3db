"""Typed changes between two versions of an item."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from kg.rdf.records import Record
from kg.standards.cosmos import records as library
from kg.standards.ct.records import Codelist, Term
from kg.standards.ig.records import GuideDataset, GuideVariable, ObservationClass
from kg.store.audit_trail import Difference

KINDS: dict[type[Record], tuple[str, str]] = {  # what it is called, and the field that identifies it
    library.Concept: ("concept", "id"),
    library.DataElementConcept: ("data_element_concept", "id"),
    library.Specialization: ("specialization", "id"),
    library.Variable: ("variable", "name"),
    library.CrfSpecialization: ("crf_specialization", "id"),
    library.CrfItem: ("crf_item", "name"),
    Codelist: ("codelist", "code"),
    Term: ("term", "code"),
    GuideDataset: ("dataset", "name"),
    ObservationClass: ("class", "name"),
    GuideVariable: ("variable", "name"),
}
_PARTS = ("terms", "variables", "items", "data_element_concepts")
# These differ between any two versions, or only say where NCI's browser is now.
_UNCOMPARED = ("package_date", "href", "codelist_href", "prior_version", "model_link", "order_number")


@dataclass
class Change:
    """For what is added or removed, `new` or `old` is its name. `nodes` are the IRIs that other items may point at."""

    change: Literal["added", "removed", "changed"]
    kind: str
    id: str
    parent: str | None = None
    field: str | None = None
    old: str | None = None
    new: str | None = None
    nodes: Sequence[str] = ()
    affects: dict[str, list[str]] = dataclasses.field(default_factory=dict)


def differences(changes: Iterable[Change]) -> list[Difference]:
    """As the audit trail keeps them."""
    found = []
    for one in changes:
        name = " ".join(filter(None, (one.kind, ".".join(filter(None, (one.parent, one.id))), one.field)))
        old, new = (one.old or ("there" if one.change == "removed" else None)), one.new
        found.append(Difference(name=name, old=old, new=new or ("added" if one.change == "added" else None)))
    return found


def compare(old: Record | None, new: Record | None, item: str, ordered: bool = True) -> Iterator[Change]:
    """`ordered` says that the order of the parts means something."""
    yield from _compare(old, new, None, [item])
    some: Any = new or old
    id = _id(some)
    whole = isinstance(some, Codelist) or (old and new)  # the terms of a new codelist are new terms too
    for name in (name for name in _PARTS if hasattr(some, name) and whole):
        before, after = (_keyed(getattr(record, name, ())) for record in (old, new))
        for key in before | after:
            pair = before.get(key), after.get(key)
            yield from _compare(*pair, id, [f"{item}/{part.step(0)}" for part in pair if part])
        orders = [[key for key in one if key in other] for one, other in ((before, after), (after, before))]
        if ordered and orders[0] != orders[1]:
            was, now = ("; ".join(key for key, _ in order) for order in orders)
            yield Change("changed", KINDS[type(some)][0], id, None, f"order_of_{name}", was, now, [item])


def _compare(old: Record | None, new: Record | None, parent: str | None, nodes: list[str]) -> Iterator[Change]:
    some = new or old
    assert some
    kind, id = KINDS[type(some)][0], _id(some)
    if not (old and new):
        was, now = (None, _name(some)) if new else (_name(some), None)
        yield Change("added" if new else "removed", kind, id, parent, None, was, now, nodes)
        return
    for name in (f.name for f in dataclasses.fields(some) if f.name not in (*_PARTS, *_UNCOMPARED)):
        before, after = _text(getattr(old, name)), _text(getattr(new, name))
        if before != after:
            yield Change("changed", kind, id, parent, name, before, after, nodes)


def _id(record: Record) -> str:
    return str(getattr(record, KINDS[type(record)][1]))


def _name(record: Record) -> str | None:
    return next(
        filter(None, (getattr(record, name, None) for name in ("submission_value", "short_name", "label"))), None
    )


def _keyed(parts: Sequence[Record]) -> dict[tuple[str, int], Record]:
    """A part that is there twice is matched with its like by position."""
    keyed: dict[tuple[str, int], Record] = {}
    for part in parts:
        number = 0
        while (_id(part), number) in keyed:
            number += 1
        keyed[_id(part), number] = part
    return keyed


def _text(value: Any) -> str | None:
    if isinstance(value, library.ValueList):
        value = value.members
    if isinstance(value, list):
        return "; ".join(filter(None, map(_text, value))) or None
    if isinstance(value, Record):
        return " ".join(filter(None, map(_text, vars(value).values())))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return None if value is None else str(value)
