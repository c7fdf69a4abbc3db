"""Two designs set against each other by meaning, and what moving a study to other standards would change."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from kg.formats.usdm import codes
from kg.formats.usdm.binding import move
from kg.formats.usdm.classes import (
    AliasCode,
    BiomedicalConcept,
    Code,
    Named,
    ResponseCode,
    StudyDesign,
    SyntaxTemplate,
    SyntaxTemplateDictionary,
    TransitionRule,
    UsdmObject,
    Wrapper,
)
from kg.formats.usdm.identifiers import settle_ids
from kg.formats.usdm.model import CLASSES, Attribute
from kg.formats.usdm.outline import Design, number_text, title
from kg.formats.usdm.standards import Standards
from kg.formats.usdm.statements import to_statements
from kg.formats.usdm.summary import given
from kg.formats.usdm.timing import first_points
from kg.formats.usdm.trial_design import KEYS, trial_design
from kg.formats.usdm.trialkg_data import Pins
from kg.formats.usdm.usdm import kind_of, members_of, objects_of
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


def compare_designs(old: Wrapper, new: Wrapper) -> list[Change]:
    return list(compare_parts(_Flat(Design(old)).parts, _Flat(Design(new)).parts))


def compare_edit(old: Wrapper, new: Wrapper) -> list[Change]:
    """An edit keeps the ids, so a new name is a change of one part, not its removal and another's arrival."""
    new, names = copy.deepcopy(new), {part.id: part.name for part in objects_of(old, Named) if part.name}
    renamed = []
    for part in objects_of(new, Named):
        if part.id and (was := names.get(part.id)) and was != part.name:
            renamed.append(Change("changed", _kind(part), was, None, "name", was, part.name))
            part.name = was
    return [*renamed, *compare_designs(old, new)]


def _kind(part: UsdmObject) -> str:
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in kind_of(part)).lstrip("_").removeprefix("study_")


def _compared(part: UsdmObject) -> list[Attribute]:
    return [attribute for name, attribute in CLASSES[kind_of(part)].items() if name not in _UNCOMPARED]


class _Flat:
    """What has a name is a part. What has none, such as a code or a quantity, is a fact of the part that holds it."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.parts: Parts = {}
        for name, version in design.document.trialkg.pins.by_standard().items():
            add_part(self.parts, "standard", None, name, version=version)
        for name, _, version in (pin.partition("@") for pin in design.document.trialkg.sponsor_pins):
            add_part(self.parts, "sponsor_item", None, name, version=version)
        self._days = {id: point.day for id, point in first_points(design).items()}
        self._add(design.version, None, "study")
        for arm, epoch in product(design.arms, design.epochs):
            elements = [element.name for element in design.elements(arm, epoch)]
            add_part(self.parts, "cell", arm.name, epoch.name, elements=elements)
        for entry in given(design.design):
            add_part(self.parts, "summary_parameter", entry.group, entry.parameter, **vars(entry))

    def _add(self, part: UsdmObject, parent: str | None, id: str) -> None:
        path = f"{parent}.{id}" if parent and not isinstance(part, StudyDesign) else id
        facts, inner = self._facts(part)
        top = part is self.design.version or part is self.design.design
        add_part(self.parts, _kind(part), parent, id, path=None if top else path, **facts)
        for member in inner:
            if member is self.design.design:
                self._add(member, None, "design")
            elif not isinstance(member, SyntaxTemplateDictionary):
                self._add(member, None if top else path, self._name(member))

    def _facts(self, part: UsdmObject) -> tuple[dict[str, Any], list[Named]]:
        """Its facts, and the parts that lie in it."""
        link = part.trialkg.specialization if isinstance(part, BiomedicalConcept) else None
        facts: dict[str, Any] = {
            "specialization": link.id if link else None,
            "specialization_date": link.date if link else None,
            "day": self._days.get(part.id),
        }
        inner: list[Named] = []
        for attribute in _compared(part):
            members = self._members(part, attribute)
            named = [
                member for member in members if isinstance(member, Named) and not isinstance(member, TransitionRule)
            ]
            inner += named
            if attribute.name in _ORDERED:
                facts[f"order_of_{attribute.name}"] = [member.name for member in getattr(self.design, attribute.name)]
            elif not named:
                facts[attribute.link or attribute.name] = [
                    self._text(member, bool(attribute.link)) for member in members
                ]
        if isinstance(part, SyntaxTemplate):
            facts |= {"text": self.design.text(part), "dictionary": None}
        return facts, inner

    def _members(self, part: UsdmObject, attribute: Attribute) -> list[Any]:
        """Without the design's cells and TS parameters, which are parts of their own."""
        design = self.design.design
        apart = [*design.studyCells, *codes.extensions(design, "trial-summary")] if part is design else []
        return [member for member in members_of(part, attribute) if member is not None and member not in apart]

    def _name(self, part: Named) -> str:
        return codes.decode_of(part.code) if isinstance(part, ResponseCode) else part.name or title(part)

    def _text(self, value: Any, is_id: bool = False) -> Any:
        if is_id:
            target = self.design.get(value)
            return value if not target else self._name(target) if isinstance(target, Named) else kind_of(target)
        if not isinstance(value, UsdmObject):
            return number_text(value) if isinstance(value, float) else value
        if isinstance(value, Code | AliasCode):
            return f"{codes.code_of(value)} {self._term(value)}".strip()
        pieces = (
            self._text(member, bool(attribute.link))
            for attribute in _compared(value)
            for member in members_of(value, attribute)
            if member is not None
        )
        return " ".join(str(piece).removeprefix(codes.EXTENSION) for piece in pieces if piece not in ("", False))

    def _term(self, code: Code | AliasCode) -> str:
        """One code has several decodes among tools."""
        known = (names[0] for name in codes.NAMES if (names := codes.terms(name).get(codes.code_of(code) or "")))
        return next(known, codes.decode_of(code))


@dataclass(frozen=True)
class Move:
    """A design at other versions of its standards, and what that changes in it and in its outputs."""

    study: str
    document: Wrapper
    changes: list[Change]
    is_new: bool


def plan_move(store: Snapshot, study: str, pins: Mapping[str, str | None], notes: Notes) -> Move:
    """`pins` may give a version for `_ig`, `_ct` and `_library`. With `_sponsor`, the sponsor's items move too."""
    release = find_study(store, study)
    before = read_document(store, release)
    after = copy.deepcopy(before)
    versions = Pins(**{name: pins.get(f"_{name}") for name in Pins._fields})
    move(after, store, versions, bool(pins.get("_sponsor")), notes)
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
