"""The names and the element order of Define-XML 2.1, for those that read and write its trees."""

from functools import cache
from itertools import accumulate

from lxml import etree

from kg.errors import InputError
from kg.files.markup import Element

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


def child(element: Element, *path: str) -> Element | None:
    return element.find("/".join(map(tag, path)))


def text_of(value: Value) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else checked(value)
    return ("No", "Yes")[value] if isinstance(value, bool) else str(value)


def arrange(element: Element) -> None:
    """Puts the children in the schema's order. An XML comment stays before the element that follows it."""
    sequence = _SEQUENCES.get(etree.QName(element).localname, ())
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
