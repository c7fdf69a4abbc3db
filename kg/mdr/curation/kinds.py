"""The kinds of item in a sponsor's library, each as a document and back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from kg.errors import suggestion
from kg.files.documents import Node
from kg.files.values import one_of, to_integer
from kg.formats.definexml.terms import DATA_TYPES, ORIGIN_SOURCES, ORIGIN_TYPES
from kg.formats.usdm.syntax_templates import Template, parameters
from kg.rdf.names import iri
from kg.rdf.records import Record
from kg.standards.cosmos import documents
from kg.standards.cosmos.formats import FORMATS
from kg.standards.cosmos.named_selections import NamedSelection
from kg.standards.cosmos.records import SPONSOR, Concept, CrfSpecialization, Item, Specialization
from kg.standards.ct.additions import AddedTerms, OwnCodelist, SponsorTerm
from kg.standards.ig.additions import AddedVariables, OwnDomain, SponsorVariable
from kg.standards.ig.lookup import CLASS_ANCESTRY
from kg.standards.load_options import LoadOptions
from kg.store.sponsor_items import Attribute, SponsorItem

Content = Item | SponsorItem
Document = dict[str, Any]
ID = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,78}[A-Za-z0-9_])?")
_ROLES = ("Identifier", "Topic", "Timing", "Rule")
_QUALIFIERS = ("Grouping", "Result", "Synonym", "Record", "Variable")


@dataclass(frozen=True)
class Key:
    """A key of a document, and the field that it fills. With `convert=list` it holds a list of texts."""

    name: str
    attribute: str
    convert: Callable[[str], Any] = str
    choices: Sequence[str] = ()
    required: bool = False

    def read(self, node: Node) -> Any:
        if self.required:
            node.required(self.name)
        if self.convert is list:
            return node.texts(self.name)
        return node.value(self.name, one_of(self.choices) if self.choices else self.convert)


@dataclass(frozen=True)
class Kind:
    """The first of `part_keys` tells the parts apart. COSMoS's kinds have no keys here: theirs are its formats."""

    name: str
    title: str
    record: type[Content]
    keys: Sequence[Key] = ()
    parts: str | None = None
    part: type[Record] | None = None
    part_keys: Sequence[Key] = ()

    def iri(self, id: str) -> str:
        return iri(self.record.PATH, id) if issubclass(self.record, Item) else iri("sponsor", self.name, id)


def _wording(text: str) -> str:
    parameters(text)
    return text


_COMMON = Key("id", "id", required=True), Key("name", "name"), Key("definition", "definition")
_TERMS: dict[str, Any] = {
    "parts": "terms",
    "part": SponsorTerm,
    "part_keys": (Key("value", "value", required=True), *(Key(one, one) for one in ("decode", "code", "definition"))),
}
_VARIABLES: dict[str, Any] = {
    "parts": "variables",
    "part": SponsorVariable,
    "part_keys": (
        Key("name", "name", str.upper, required=True),
        Key("label", "label"),
        Key("dataType", "data_type", choices=DATA_TYPES),
        Key("length", "length", to_integer),
        Key("significantDigits", "significant_digits", to_integer),
        Key("role", "role", choices=(*_ROLES, *(f"{one} Qualifier" for one in _QUALIFIERS))),
        Key("core", "core", choices=("Req", "Exp", "Perm")),
        Key("codelist", "codelist_name"),
        Key("codelistCode", "codelist_code"),
        Key("originType", "origin_type", choices=ORIGIN_TYPES),
        Key("originSource", "origin_source", choices=ORIGIN_SOURCES),
    ),
}
_OF_DOMAIN = Key("class", "class_name", choices=tuple(CLASS_ANCESTRY)), Key("structure", "structure")
_OF_TEMPLATE = Key("for", "level", choices=("objective", "endpoint")), Key("text", "wording", _wording, required=True)
_MEMBERS = Key("required", "required", list), Key("optional", "optional", list)
_SCOPE = Key("for", "scope", choices=("therapeutic area", "project"))
KINDS = {
    kind.name: kind
    for kind in (
        Kind("concept", "Concept", Concept),
        Kind("specialization", "SDTM specialization", Specialization),
        Kind("crf", "CRF specialization", CrfSpecialization),
        Kind("codelist", "Codelist", OwnCodelist, _COMMON, **_TERMS),
        Kind("terms", "Added terms", AddedTerms, (*_COMMON, Key("code", "code")), **_TERMS),
        Kind("domain", "Domain", OwnDomain, (*_COMMON, *_OF_DOMAIN, Key("keys", "keys", list)), **_VARIABLES),
        Kind("variables", "Added variables", AddedVariables, _COMMON, **_VARIABLES),
        Kind("template", "Template", Template, (*_COMMON, *_OF_TEMPLATE)),
        Kind("selection", "Selection", NamedSelection, (*_COMMON, _SCOPE, *_MEMBERS)),
    )
}


def kind_of(content: Content) -> Kind:
    return next(kind for kind in KINDS.values() if type(content) is kind.record)


def is_item(node: Node) -> bool:
    return "kind" in node or documents.format_of(node) is not None


def read_item(node: Node, reading: LoadOptions) -> tuple[Content, list[str]]:
    """With the places of its parts."""
    stated = node.child("attributes")
    attributes = [Attribute(name=name, value=value) for name in stated.content for value in stated.texts(name)]
    if "kind" not in node and (form := documents.format_of(node)):
        entry = documents.read_document(node, form, reading)
        assert isinstance(entry.record, Item)
        return replace(own(entry.record), attributes=attributes), list(entry.part_places)
    node.required("kind")
    kind = KINDS[str(node.value("kind", one_of([name for name, one in KINDS.items() if one.keys])))]
    parts = node.children(kind.parts, kind.part_keys[0].name) if kind.parts else []
    values, seen = _values(node, kind.keys, ("kind", "attributes", kind.parts or "")), set()
    if kind.parts and kind.part:
        values[kind.parts] = [kind.part(**_values(part, kind.part_keys)) for part in parts]
        for part, made in zip(parts, values[kind.parts], strict=True):
            if (name := getattr(made, kind.part_keys[0].attribute)) in seen:
                raise part.fault(f"{name} is there twice", kind.part_keys[0].name)
            seen.add(name)
    return kind.record(**values, attributes=attributes), [part.place() for part in parts]


def own(item: Item) -> Item:
    """A COSMoS item as the sponsor's. Its date is that of each version, and no part of its content."""
    return replace(item, steward=SPONSOR, package_date="")


def _values(node: Node, keys: Sequence[Key], others: Sequence[str] = ()) -> Document:
    values = {key.attribute: key.read(node) for key in keys}
    known = [*(key.name for key in keys), *filter(None, others)]
    for name in node.unread():
        hint = suggestion(name, known) or f" These are: {', '.join(known)}."
        raise node.fault(f"{name!r} is not a key here.{hint}", name)
    return values


def to_document(content: Content) -> Document:
    """What a curator edits. For COSMoS's kinds that is its document, with no date and with the attributes."""
    kind = kind_of(content)
    if isinstance(content, Item):
        document = documents.to_document(content, FORMATS[content.SERIES])
        del document["packageDate"]
    else:
        document = {"kind": kind.name} | _document(content, kind.keys)
        if kind.parts:
            document[kind.parts] = [_document(part, kind.part_keys) for part in getattr(content, kind.parts)]
    attributes: dict[str, list[str]] = {}
    for one in content.attributes:
        attributes.setdefault(one.name, []).append(one.value)
    listed = {name: values if len(values) > 1 else values[0] for name, values in attributes.items()}
    return document | ({"attributes": listed} if listed else {})


def _document(record: Record, keys: Sequence[Key]) -> Document:
    return {key.name: value for key in keys if (value := getattr(record, key.attribute)) not in (None, [])}
