"""A spec as Define-XML 2.1."""

from dataclasses import replace
from typing import Any, cast

from lxml import etree

from kg.files.markup import Element
from kg.formats.definexml import odm
from kg.formats.definexml.binding import Binding, bindings
from kg.formats.definexml.envelope import new_root, stamp
from kg.formats.definexml.records import DefineDocument, Part, Term
from kg.notes import Notes


def tree_of(spec: DefineDocument) -> Element:
    root = new_root(*["arm"] * bool(spec.displays), *["xsi"] * bool(spec.schema_location))
    _write(spec, root)
    stamp(root)
    return root


def mended(spec: DefineDocument, notes: Notes) -> DefineDocument:
    """With a misspelt name of a standard put right, as the schema allows only one that it can mean."""
    for standard in (standard for standard in spec.standards if standard.name and standard.meant != standard.name):
        text = f"The standard {standard.name!r} is not one that the schema knows; {standard.meant} is written."
        notes.add("Mended", text)
    return replace(spec, standards=[replace(standard, name=standard.meant or None) for standard in spec.standards])


def _write(part: Part, element: Element) -> None:
    for binding in bindings(cast(Any, type(part))):
        value = getattr(part, binding.field)
        if value is None or value == []:
            continue
        holder = element
        for step in binding.through:
            holder = holder[-1] if len(holder) and holder[-1].tag == step else etree.SubElement(holder, step)
        for one in value if isinstance(value, list) else [value]:
            tags = binding.tags[1:] if isinstance(one, Term) and not one.decodes else binding.tags
            own = etree.SubElement(holder, tags[0]) if tags else holder
            if isinstance(one, Part):
                _write(one, own)
            else:
                _set(own, binding, odm.text_of(one))


def _set(element: Element, binding: Binding, text: str) -> None:
    if binding.attribute:
        element.set(binding.attribute, text)
    else:
        element.text = text
