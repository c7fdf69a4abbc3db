"""What is around a define's content: the root, the time of making, the XML declaration."""

from lxml import etree

from kg import __version__
from kg.files.markup import Element
from kg.files.output import timestamp
from kg.formats.definexml import odm
from kg.formats.definexml.schema import STYLESHEET


def new_root(*prefixes: str) -> Element:
    namespaces = {None: odm.NAMESPACES["odm"]} | {name: odm.NAMESPACES[name] for name in ("def", "xlink", *prefixes)}
    root = etree.Element(odm.tag("ODM"), nsmap=namespaces)
    root.addprevious(etree.PI("xml-stylesheet", f'type="text/xsl" href="{STYLESHEET}"'))
    return root


def stamp(root: Element) -> None:
    made = {"CreationDateTime": timestamp().isoformat(), "SourceSystem": "TrialKG", "SourceSystemVersion": __version__}
    odm.put(root, {**made})


def to_bytes(root: Element) -> bytes:
    content = etree.tostring(root.getroottree(), encoding="UTF-8", pretty_print=True, xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + content
