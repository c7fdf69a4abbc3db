"""The one writer of Define-XML 2.1: a whole document as a new tree, or a document's changes into the tree it has."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar, cast

from lxml import etree

from kg.files.markup import Element
from kg.formats.definexml import odm
from kg.formats.definexml.binding import Binding, bindings
from kg.formats.definexml.envelope import new_root, stamp
from kg.formats.definexml.records import DefineDocument, Part, Term
from kg.notes import Notes

P = TypeVar("P", bound=Part)
Placements = list[tuple[Part, Element]]
"""Each part of a document with its element."""


def tree_of(spec: DefineDocument, placements: Placements | None = None) -> Element:
    """A define that was loaded, with today's date. `placements` is filled in, for a `DefineTree`."""
    root = _root_for(spec)
    _Writer(generated=False, placements=placements).fill(root, spec)
    stamp(root)
    return root


def generated_tree(spec: DefineDocument) -> Element:
    """A define that was generated just now, and so states its own date."""
    root = _root_for(spec)
    _Writer(generated=True).fill(root, spec)
    return root


def mended(spec: DefineDocument, notes: Notes) -> DefineDocument:
    """With a misspelt name of a standard put right, as the schema allows only one that it can mean."""
    for standard in (standard for standard in spec.standards if standard.name and standard.meant != standard.name):
        text = f"The standard {standard.name!r} is not one that the schema knows; {standard.meant} is written."
        notes.add("Mended", text)
    return replace(spec, standards=[replace(standard, name=standard.meant or None) for standard in spec.standards])


def _root_for(spec: DefineDocument) -> Element:
    return new_root(*["arm"] * bool(spec.displays), *["xsi"] * bool(spec.schema_location))


class _Writer:
    def __init__(self, generated: bool, placements: Placements | None = None) -> None:
        self.generated, self.placements = generated, placements

    def fill(self, element: Element, part: Part) -> None:
        if self.placements is not None:
            self.placements.append((part, element))
        record: Any = type(part)
        values = vars(part)
        holders: dict[str, Element] = {}  # several fields may lie in one element, such as GlobalVariables
        for binding in bindings(record, self.generated):
            value = values[binding.field]
            if not value and (value is None or binding.tags):  # 0, No and an empty text are written
                continue
            holder = element
            for step in binding.through:
                if step not in holders:
                    holders[step] = etree.SubElement(holder, step)
                holder = holders[step]
            if binding.tags:
                self.append(holder, binding, value if isinstance(value, list) else [value])
            elif binding.attribute:
                holder.set(binding.attribute, odm.text_of(value))
            else:
                holder.text = odm.text_of(value)

    def append(self, holder: Element, binding: Binding, members: list[Any]) -> None:
        """Writes parts, or the texts of a list, as the last children of `holder`."""
        for member in members:
            is_enumerated = binding.part is Term and not member.decodes
            element = etree.SubElement(holder, binding.tags[1 if is_enumerated else 0])
            if binding.part:
                self.fill(element, member)
            else:
                _set(element, binding, member)


def _set(element: Element, binding: Binding, value: odm.Value) -> None:
    if not binding.attribute:
        element.text = None if value is None else odm.text_of(value)
    elif value is None:
        element.attrib.pop(binding.attribute, None)
    else:
        element.set(binding.attribute, odm.text_of(value))


class _Placed(NamedTuple):
    """A part, its element, and the values that its fields had when the two agreed."""

    part: Part
    element: Element
    values: dict[str, Any]


class DefineTree:
    """A document with its XML. Change the document, then `write_changes`.

    Only changed fields are written, so XML comments, extensions and the order of attributes stay as they are.
    """

    def __init__(self, document: DefineDocument, root: Element, placements: Placements) -> None:
        self.document, self.root = document, root
        self._placed: dict[int, _Placed] = {}
        self._added: set[int] = set()
        for part, element in placements:
            self._place(part, element)

    @classmethod
    def of(cls, document: DefineDocument) -> "DefineTree":
        placements: Placements = []
        return cls(document, tree_of(document, placements), placements)

    def element_of(self, part: Part) -> Element:
        return self._placed[id(part)].element

    def duplicate(self, part: P) -> P:
        """A copy of an unchanged part. Its element follows the original's, with all that the original holds."""
        original = self.element_of(part)
        original.addnext(element := copy.deepcopy(original))
        copied_elements = dict(zip(original.iter(), element.iter(), strict=True))
        copied_parts: dict[int, Any] = {}
        duplicate = copy.deepcopy(part, copied_parts)
        for key in copied_parts.keys() & self._placed.keys():
            self._place(copied_parts[key], copied_elements[self._placed[key].element])
        return duplicate

    def write_changes(self, added: Sequence[Part] = ()) -> Element:
        """To be called once, after the last change.

        `added` are the document's new definitions in the order in which they were made, which they are written in.
        """
        binding_of = {binding.part: binding for binding in bindings(DefineDocument, generated=True)}
        grown: dict[Element, None] = {}
        for part in added:
            self._add(self.root, binding_of[type(part)], part, grown)
        self._update(self.document, grown)
        return self.root

    def _place(self, part: Part, element: Element) -> None:
        values = {name: value[:] if isinstance(value, list) else value for name, value in vars(part).items()}
        self._placed[id(part)] = _Placed(part, element, values)

    def _add(self, element: Element, binding: Binding, part: Part, grown: dict[Element, None]) -> None:
        holder = _holder(element, binding, grown)
        _Writer(generated=True).append(holder, binding, [part])
        self._added.add(id(part))
        grown[holder] = None

    def _update(self, part: Part, grown: dict[Element, None]) -> None:
        """`grown` collects the elements that have gained a child, which are then put in the schema's order."""
        _, element, earlier = self._placed[id(part)]
        values = vars(part)
        for binding in bindings(cast(Any, type(part)), generated=True):
            before, now = earlier[binding.field], values[binding.field]
            if binding.part:
                if before or now:
                    self._update_parts(element, binding, _as_list(before), _as_list(now), grown)
            elif now != before:
                _update_value(_holder(element, binding, grown), binding, now)
        for parent in grown:
            odm.arrange(parent)

    def _update_parts(
        self, element: Element, binding: Binding, before: list[Part], now: list[Part], grown: dict[Element, None]
    ) -> None:
        for part in now:
            if id(part) in self._placed:
                self._update(part, {})
            elif id(part) not in self._added:
                self._add(element, binding, part, grown)
        kept = set(map(id, now))
        for part in before:
            if id(part) not in kept:
                holder = _holder(element, binding, grown)
                holder.remove(self.element_of(part))
                if binding.through and holder.find("*") is None:  # a Description must not stay without a text
                    cast(Element, holder.getparent()).remove(holder)


def _as_list(value: Part | list[Part] | None) -> list[Part]:
    return value if isinstance(value, list) else [value] if value else []


def _holder(element: Element, binding: Binding, grown: dict[Element, None]) -> Element:
    """The element that holds a field. It is added if it is missing."""
    for step in binding.through:
        child = element.find(step)
        if child is None:
            child, grown[element] = etree.SubElement(element, step), None
        element = child
    return element


def _update_value(holder: Element, binding: Binding, value: Any) -> None:
    if not binding.tags:
        _set(holder, binding, value)
        return
    for old in list(holder.iterchildren(*binding.tags)):
        holder.remove(old)
    _Writer(generated=True).append(holder, binding, value)
