"""Define-XML 1.0, 2.0 and 2.1 as a spec. What has no place in it is told, with its line."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar, cast

from lxml import etree

from kg.errors import InputError
from kg.files.markup import Element
from kg.files.values import to_flag, to_integer
from kg.formats.definexml import odm
from kg.formats.definexml.binding import VERSION, Binding, bindings
from kg.formats.definexml.records import DefineDocument, Part
from kg.formats.definexml.schema import STYLESHEET, schema_faults
from kg.formats.definexml.upgrade import upgrade
from kg.formats.definexml.xml_writer import DefineTree, Placements
from kg.notes import Notes, count
from kg.rdf.records import nodes

NOT_KEPT = "Not kept"
SCHEMA = "Faults against the Define-XML schema"
_DEFINE = re.compile(r"http://www\.cdisc\.org/ns/def/v(\d+\.\d+)/?")
_OLDER = re.compile(r"\{http://www\.cdisc\.org/ns/(odm|def)/v[\d.]+/?\}")
_PREFIXES = {f"{{{name}}}": "" if prefix == "odm" else f"{prefix}:" for prefix, name in odm.NAMESPACES.items()}

P = TypeVar("P", bound=Part)


def define_version(root: Element) -> str | None:
    """None for XML that is no define."""
    holders = (root, *root.iterfind("{*}Study"), *root.iterfind("{*}Study/{*}MetaDataVersion"))
    versions = {match[1] for holder in holders for name in holder.nsmap.values() if (match := _DEFINE.fullmatch(name))}
    return max(versions) if versions and etree.QName(root).localname == "ODM" else None


def read_define(root: Element, study: str, file: str, notes: Notes) -> DefineDocument:
    version = define_version(root)
    if version not in ("1.0", "2.0", "2.1"):
        raise InputError(f"is Define-XML {version}. The versions 1.0, 2.0 and 2.1 can be read.", file)
    if version == "2.1":
        for fault, line in schema_faults(root).items():
            notes.add(SCHEMA, f"{file}, line {line}: {plain(fault)}")
    else:
        _modernise(root)
    if odm.child(root, *VERSION.split("/")) is None:
        raise InputError("has no Study with a MetaDataVersion", file, f"line {root.sourceline}")
    reader = _Reader()
    spec = reader.read(DefineDocument, root, study=study, source_format=f"Define-XML {version}")
    if version != "2.1":
        upgrade(spec, version)
    for _, (*_, part) in nodes(spec, spec.iri):
        for name in getattr(part, "unread", ()):
            reader.lose(f"the attribute {name}", part.place)
    reader.find_unread(root)
    for what, places in reader.lost.items():
        more = f" and {count(len(places) - 1, 'other place')}" if len(places) > 1 else ""
        notes.add(NOT_KEPT, f"{file}, {places[0]}{more}: {what}.")
    return spec


def spec_of(root: Element, study: str = "define") -> DefineDocument:
    """Of a Define-XML 2.1 that was made here."""
    return _Reader().read(DefineDocument, root, study=study)


def read_tree(root: Element) -> DefineTree:
    """A Define-XML 2.1 that is to be changed in place, so that nothing of it is lost."""
    reader = _Reader()
    return DefineTree(reader.read(DefineDocument, root, study="define"), root, reader.placements)


def plain(message: str) -> str:
    """With prefixes in place of namespaces."""
    return re.sub(r"\{http[^{}]*\}", lambda match: _PREFIXES.get(match[0], match[0]), message)


def _modernise(root: Element) -> None:
    """Gives the elements of an earlier version the names that they have in 2.1."""

    def renamed(name: str) -> str:
        return _OLDER.sub(lambda match: f"{{{odm.NAMESPACES[match[1]]}}}", name)

    for element in list(root.iter("{*}*")):
        element.tag = renamed(str(element.tag))
        for name in [name for name in element.attrib if name.startswith("{")]:
            element.set(renamed(name), element.attrib.pop(name))
        if element.tag == odm.tag("def:ComputationMethod"):
            element.tag, text, element.text = odm.tag("MethodDef"), element.text, None
            description = etree.SubElement(element, odm.tag("Description"))
            translation = etree.SubElement(description, odm.tag("TranslatedText"), {odm.tag("xml:lang"): "en"})
            translation.text = (text or "").strip()


class _Reader:
    def __init__(self) -> None:
        self.taken: dict[Element, set[str | None]] = {}  # the attributes that were read, and None for the text
        self.lost: dict[str, list[str]] = {}
        self.placements: Placements = []

    def lose(self, what: str, place: str) -> None:
        self.lost.setdefault(what, []).append(place)

    def read(self, record: type[P], element: Element, **values: Any) -> P:
        attributes, has_children = dict(element.items()), len(element) > 0
        self.taken[element] = taken = set[str | None](attributes)
        holders: dict[tuple[str, ...], Element | None] = {}
        for binding in bindings(cast(Any, record)):
            if binding.through or binding.tags:
                if has_children and (holder := self._holder(element, holders, binding.through)) is not None:
                    values[binding.field] = self._field(holder, binding)
            elif not binding.attribute:
                taken.add(None)
                values[binding.field] = _text_in(element) if has_children else element.text or ""
            elif binding.attribute in attributes:
                text = attributes.pop(binding.attribute)
                values[binding.field] = text if binding.kind == "text" else self._typed(text, element, binding)
        for holder in holders.values():
            if holder is not None:
                attributes |= {name: text for name, text in holder.items() if name not in self.taken[holder]}
                self.taken[holder].update(holder.keys())
        part = record(**values, place=f"line {line}" if (line := element.sourceline) else "")
        if attributes:
            part.unread = {plain(name): text for name, text in attributes.items()}
        self.placements.append((part, element))
        return part

    def _holder(
        self, element: Element, holders: dict[tuple[str, ...], Element | None], path: tuple[str, ...]
    ) -> Element | None:
        """The element at `path` below `element`. `holders` are those that have been looked for."""
        if not path:
            return element
        if path not in holders:
            above = self._holder(element, holders, path[:-1])
            holders[path] = holder = None if above is None else next(above.iterchildren(path[-1]), None)
            if holder is not None:
                self.taken[holder] = set()
        return holders[path]

    def _field(self, holder: Element, binding: Binding) -> Any:
        if not binding.tags:
            return self._value(holder, binding)
        children = holder.iterchildren(*binding.tags)
        if binding.kind == "parts":
            return [self.read(binding.part, child) for child in children]
        if binding.kind == "part":
            return next((self.read(binding.part, child) for child in children), None)
        return [text for child in children if (text := self._value(child, binding)) is not None]

    def _value(self, element: Element, binding: Binding) -> str | int | bool | None:
        self.taken.setdefault(element, set()).add(binding.attribute)
        if not binding.attribute:
            return _text_in(element)
        text = element.get(binding.attribute)
        return None if text is None else self._typed(text, element, binding)

    def _typed(self, text: str, element: Element, binding: Binding) -> str | int | bool | None:
        if binding.kind not in ("integer", "flag"):
            return text
        try:
            return to_integer(text.strip()) if binding.kind == "integer" else to_flag(text.strip())
        except ValueError as fault:
            self.lose(f"{plain(str(binding.attribute))}, as {fault}", f"line {element.sourceline}")
            return None

    def find_unread(self, root: Element) -> None:
        for node in (*reversed(list(root.itersiblings(preceding=True))), *root.iter(), *root.itersiblings()):
            parent = node.getparent()
            if parent is None or parent in self.taken:
                for what in self._unread_of(node):
                    self.lose(what, f"line {node.sourceline}")

    def _unread_of(self, node: Element) -> Iterator[str]:
        if isinstance(node, etree._ProcessingInstruction):
            if STYLESHEET not in (node.text or ""):
                is_stylesheet = node.target == "xml-stylesheet"
                yield f"the stylesheet, which {STYLESHEET} replaces" if is_stylesheet else "an instruction"
        elif not isinstance(node.tag, str):
            yield "XML comments" if isinstance(node, etree._Comment) else "an entity reference"
        elif node not in self.taken:
            is_repeat = any(sibling in self.taken for sibling in node.itersiblings(node.tag, preceding=True))
            yield f"{'a further' if is_repeat else 'the'} element {plain(node.tag)}, with all it holds"
        else:
            yield from (f"the attribute {plain(name)}" for name in node.attrib if name not in self.taken[node])
            if None not in self.taken[node] and _text_in(node).strip():
                yield f"stray text in {plain(node.tag)}"


def _text_in(element: Element) -> str:
    """An XML comment may stand in the middle of the text."""
    return "".join([element.text or "", *(child.tail or "" for child in element)])
