"""What is around a define's content: the root, the time of making, the XML declaration."""

from typing import TYPE_CHECKING

from lxml import etree

from kg import __version__
from kg.files.markup import Element
from kg.files.output import timestamp
from kg.formats.definexml import odm
from kg.formats.definexml.schema import STYLESHEET

if TYPE_CHECKING:
    from kg.formats.definexml.records import DefineDocument

_SYSTEM = "TrialKG"


def new_root(*prefixes: str) -> Element:
    namespaces = {None: odm.NAMESPACES["odm"]} | {name: odm.NAMESPACES[name] for name in ("def", "xlink", *prefixes)}
    root = etree.Element(odm.tag("ODM"), nsmap=namespaces)
    root.addprevious(etree.PI("xml-stylesheet", f'type="text/xsl" href="{STYLESHEET}"'))
    return root


def stamp(root: Element) -> None:
    root.set("CreationDateTime", timestamp().isoformat())
    root.set("SourceSystem", _SYSTEM)
    root.set("SourceSystemVersion", __version__)


def stamp_document(document: "DefineDocument") -> None:
    document.created = timestamp().isoformat()
    document.source_system, document.source_system_version = _SYSTEM, __version__


def to_bytes(root: Element) -> bytes:
    content = etree.tostring(root.getroottree(), encoding="UTF-8", pretty_print=True, xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + content
