"""The names and the element order of Define-XML 2.1, for those that read and write its trees."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate

from lxml import etree

from kg.errors import InputError
from kg.files.markup import Element
from kg.formats.definexml.terms import NCI_CONTEXT

NAMESPACES = {
    "odm": "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xlink": "http://www.w3.org/1999/xlink",
    "xml": "http://www.w3.org/XML/1998/namespace",
}
GLOBAL_VARIABLES = {"study_name": "StudyName", "study_description": "StudyDescription", "protocol_name": "ProtocolName"}
_SEQUENCES = {
    "MetaDataVersion": (
        "Standards", "AnnotatedCRF", "SupplementalDoc", "ValueListDef", "WhereClauseDef", "Include", "Protocol",
        "StudyEventDef", "FormDef", "ItemGroupDef", "ItemDef", "CodeList", "MethodDef", "CommentDef", "leaf",
        "AnalysisResultDisplays",
    ),
    "ItemGroupDef": ("Description", "ItemRef", "Alias", "Class", "leaf"),
    "ItemDef": ("Description", "Question", "RangeCheck", "CodeListRef", "Role", "Alias", "Origin", "ValueListRef"),
    "Origin": ("Description", "DocumentRef"),
    "CodeList": ("Description", "CodeListItem", "EnumeratedItem", "ExternalCodeList", "Alias"),
}  # fmt: skip

Value = str | int | bool | None


@cache
def tag(name: str) -> str:
    prefix, _, local = name.rpartition(":")
    return f"{{{NAMESPACES[prefix or 'odm']}}}{local}"


@cache
def attribute(name: str) -> str:
    return tag(name) if ":" in name else name


def get(element: Element | None, name: str) -> str | None:
    return None if element is None else element.get(attribute(name))


def child(element: Element | None, *path: str) -> Element | None:
    return next(_under(element, path), None)


def children(element: Element | None, *path: str) -> list[Element]:
    return list(_under(element, path))


def _under(element: Element | None, path: tuple[str, ...]) -> Iterator[Element]:
    if element is None:
        return iter(())
    return element.iterchildren(tag(path[0])) if len(path) == 1 else element.iterfind("/".join(map(tag, path)))


def by_oid(element: Element, name: str) -> dict[str, Element]:
    return {found.get("OID") or "": found for found in children(element, name)}


def translated(element: Element | None, wrapper: str = "Description") -> str | None:
    """The English text under `wrapper`, else its first."""
    texts = children(element, wrapper, "TranslatedText")
    english = [text for text in texts if (get(text, "xml:lang") or "en").startswith("en")]
    return (english or texts)[0].text if texts else None


def nci_code(element: Element) -> str | None:
    return next(
        (alias.get("Name") for alias in children(element, "Alias") if alias.get("Context") == NCI_CONTEXT), None
    )


def put(element: Element, attributes: dict[str, Value]) -> None:
    """Sets attributes; None takes one away."""
    for name, value in attributes.items():
        if value is None:
            element.attrib.pop(attribute(name), None)
        else:
            element.set(attribute(name), text_of(value))


def text_of(value: Value) -> str:
    return checked(value) if isinstance(value, str) else ("No", "Yes")[value] if isinstance(value, bool) else str(value)


def add(parent: Element, name: str, attributes: dict[str, Value] | None = None, text: str | None = None) -> Element:
    given = {attribute(key): text_of(value) for key, value in (attributes or {}).items() if value is not None}
    element = etree.SubElement(parent, tag(name), given)
    if text is not None:
        element.text = checked(text)
    return element


def describe(parent: Element, text: str, wrapper: str = "Description") -> None:
    holder = next(parent.iterchildren(tag(wrapper)), None)
    if holder is None:
        holder = add(parent, wrapper)
    for old in [old for old in holder if (get(old, "xml:lang") or "en").startswith("en")]:
        holder.remove(old)
    add(holder, "TranslatedText", {"xml:lang": "en"}, text)


def arrange(element: Element) -> None:
    """Puts the children in the schema's order. An XML comment stays before the element that follows it."""
    sequence = _SEQUENCES[etree.QName(element).localname]
    ranked = []
    rank = len(sequence)
    for node in reversed(element):
        if isinstance(node.tag, str):
            local = node.tag.rpartition("}")[2]
            rank = sequence.index(local) if local in sequence else len(sequence)
        ranked.append((rank, node))
    ranked.reverse()
    # A move walks the whole subtree, so only those move that come after one of a later kind.
    late = [rank < most for (rank, _), most in zip(ranked, accumulate((rank for rank, _ in ranked), max), strict=True)]
    following = None
    for place in sorted(range(len(ranked)), key=lambda place: (ranked[place][0], place), reverse=True):
        node = ranked[place][1]
        if late[place] and following is not None:
            following.addprevious(node)
        following = node


def checked(text: str) -> str:
    if not text.isprintable() and (bad := [c for c in text if (c < " " and c not in "\t\n\r") or c in "\ufffe\uffff"]):
        raise InputError(f"{text!r} holds the control character U+{ord(bad[0]):04X}, which XML cannot carry")
    return text


def page_text(reference: Element | None) -> str:
    """The pages of a def:DocumentRef."""
    return " ".join(
        pages.get("PageRefs") or f"{pages.get('FirstPage')}-{pages.get('LastPage')}"
        for pages in children(reference, "def:PDFPageRef")
    )
