"""Two designs set against each other by meaning, and what moving a study to other standards would change."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from kg.formats.usdm import codes
from kg.formats.usdm.binding import move
from kg.formats.usdm.identifiers import settle_ids
from kg.formats.usdm.model import CLASSES, Json
from kg.formats.usdm.outline import Design, number_text, title
from kg.formats.usdm.sponsor_pins import PIN
from kg.formats.usdm.standards import PINS, Standards
from kg.formats.usdm.statements import to_statements
from kg.formats.usdm.summary import given
from kg.formats.usdm.timing import first_points
from kg.formats.usdm.trial_design import KEYS, trial_design
from kg.formats.usdm.usdm import kind_of, objects
from kg.generate.define.build import Request
from kg.generate.define.designed import design_define
from kg.generate.define.gaps import GapReport
from kg.mdr.diff.comparison import Change
from kg.mdr.diff.studies import Parts, add_part, compare_parts, compare_specs
from kg.notes import Notes
from kg.standards.cosmos.selection import Selection
from kg.store.snapshot import Snapshot
from kg.study.versions import find_study, read_document

_UNCOMPARED = ("id", "name", "previousId", "nextId")
_ORDERED = ("arms", "epochs", "encounters", "activities")


def compare_designs(old: Json, new: Json) -> list[Change]:
    return list(compare_parts(_Flat(Design(old)).parts, _Flat(Design(new)).parts))


def compare_edit(old: Json, new: Json) -> list[Change]:
    """An edit keeps the ids, so a new name is a change of one part, not its removal and another's arrival."""
    new, names = copy.deepcopy(new), {one["id"]: one["name"] for one in objects(old) if one.get("name")}
    renamed = []
    for one in (
        one for one in objects(new) if one.get("id") and names.get(one["id"], one.get("name")) != one.get("name")
    ):
        renamed.append(Change("changed", _kind(one), names[one["id"]], None, "name", names[one["id"]], one["name"]))
        one["name"] = names[one["id"]]
    return [*renamed, *compare_designs(old, new)]


def _kind(one: Json) -> str:
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in kind_of(one)).lstrip("_").removeprefix("study_")


class _Flat:
    """What has a name is a part. What has none, such as a code or a quantity, is a fact of the part that holds it."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.parts: Parts = {}
        for pin, name in PINS.items():
            add_part(self.parts, "standard", None, name, version=design.document.get(pin))
        for name, _, version in (pin.partition("@") for pin in design.document.get(PIN, ())):
            add_part(self.parts, "sponsor_item", None, name, version=version)
        self._days = {id: point.day for id, point in first_points(design).items()}
        self._add(design.version, None, "study")
        for arm, epoch in product(design.arms, design.epochs):
            elements = [one["name"] for one in design.elements(arm, epoch)]
            add_part(self.parts, "cell", arm["name"], epoch["name"], elements=elements)
        for entry in given(design.design):
            add_part(self.parts, "summary_parameter", entry.group, entry.parameter, **vars(entry))

    def _add(self, one: Json, parent: str | None, id: str) -> None:
        path = (
            f"{parent}.{id}"
            if parent and kind_of(one) not in ("InterventionalStudyDesign", "ObservationalStudyDesign")
            else id
        )
        facts: dict[str, Any] = {
            "specialization": one.get("_specialization"),
            "specialization_date": one.get("_specialization_date"),
            "day": self._days.get(one["id"]),
        }
        inner: list[Json] = []
        for attribute in (a for a in CLASSES[kind_of(one)].values() if a.name not in _UNCOMPARED):
            members = [m for m in (one[attribute.name] if attribute.many else [one[attribute.name]]) if m is not None]
            if one is self.design.design:  # these are parts of their own
                apart = [*one["studyCells"], *codes.extensions(one, "trial-summary")]
                members = [member for member in members if member not in apart]
            named = [m for m in members if isinstance(m, dict) and "name" in m and kind_of(m) != "TransitionRule"]
            inner += named
            if attribute.name in _ORDERED:
                facts[f"order_of_{attribute.name}"] = [m["name"] for m in getattr(self.design, attribute.name)]
            elif not named:
                facts[attribute.link or attribute.name] = [self._text(m, bool(attribute.link)) for m in members]
        if "dictionaryId" in one:
            facts |= {"text": self.design.text(one), "dictionary": None}
        top = one is self.design.version or one is self.design.design
        add_part(self.parts, _kind(one), parent, id, path=None if top else path, **facts)
        for member in inner:
            if member is self.design.design:
                self._add(member, None, "design")
            elif kind_of(member) != "SyntaxTemplateDictionary":
                self._add(member, None if top else path, self._name(member))

    def _name(self, one: Json) -> str:
        return codes.decode_of(one["code"]) if kind_of(one) == "ResponseCode" else one.get("name") or title(one)

    def _text(self, value: Any, is_id: bool = False) -> Any:
        if is_id:
            found = self.design.get(value)
            return value if not found else self._name(found) if "name" in found else kind_of(found)
        if not isinstance(value, dict):
            return number_text(value) if isinstance(value, float) else value
        if kind_of(value) in ("Code", "AliasCode"):
            return f"{codes.code_of(value)} {self._term(value)}".strip()
        own = (a for a in CLASSES[kind_of(value)].values() if a.name not in _UNCOMPARED)
        pieces = (
            self._text(m, bool(a.link))
            for a in own
            for m in (value[a.name] if a.many else [value[a.name]])
            if m is not None
        )
        return " ".join(str(piece).removeprefix(codes.EXTENSION) for piece in pieces if piece not in ("", False))

    def _term(self, code: Json) -> str:
        """One code has several decodes among tools."""
        known = (names[0] for name in codes.NAMES if (names := codes.terms(name).get(codes.code_of(code) or "")))
        return next(known, codes.decode_of(code))


@dataclass(frozen=True)
class Move:
    """A design at other versions of its standards, and what that changes in it and in its outputs."""

    study: str
    document: Json
    changes: list[Change]
    is_new: bool


def plan_move(store: Snapshot, study: str, pins: Mapping[str, str | None], notes: Notes) -> Move:
    release = find_study(store, study)
    before = read_document(store, release)
    after = copy.deepcopy(before)
    move(after, store, pins, notes)
    settle_ids(after, before, store, notes)
    changes = compare_designs(before, after)
    sides = [(Design(document), Standards(store, document)) for document in (before, after)]
    if all(standards.guide for _, standards in sides):
        old, new = (
            design_define(design, standards, Request(Selection(), study=study), GapReport()).spec
            for design, standards in sides
        )
        changes += [
            change
            for change in compare_specs(old, new)
            if change.kind not in ("standard", "study") and change.field != "standard"
        ]
    changes += _trial_design_changes(*sides)
    return Move(str(release), after, changes, set(to_statements(after)) != set(to_statements(before)))


def _trial_design_changes(*sides: tuple[Design, Standards]) -> Iterator[Change]:
    flat: list[Parts] = []
    for design, standards in sides:
        flat.append({})
        for name, rows in trial_design(design, standards.terminology, Notes()).rows.items():
            for row in rows:
                add_part(flat[-1], "record", name, " ".join(str(row[key]) for key in KEYS[name][1:]), **row)
    return compare_parts(*flat)
