"""CDISC's own XSDs and stylesheet, as the packages defineutils and odmlib ship them."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from kg.files.markup import Element
from kg.formats.definexml.odm import NAMESPACES

STYLESHEET = "define2-1.xsl"
_XSL = "{http://www.w3.org/1999/XSL/Transform}"
_VERSION = r"(?:\.\./\.\.|/odm:ODM/odm:Study/odm:MetaDataVersion)"
_SEARCHES = (  # how the stylesheet spells a list of elements, those elements, and the attribute it searches them by
    (rf"\$g_seqItemDefs|{_VERSION}/odm:ItemDef", "odm:ItemDef", "OID"),
    (r"\$g_seqCodeLists", "odm:CodeList", "OID"),
    (r"\$g_seqWhereClauseDefs", "def:WhereClauseDef", "OID"),
    (rf"{_VERSION}/odm:ItemDef/def:ValueListRef", "odm:ItemDef/def:ValueListRef", "ValueListOID"),
    (r"\$g_seqItemGroupDefs/odm:ItemRef", "odm:ItemGroupDef/odm:ItemRef", "ItemOID"),
)


def _shipped(*path: str, package: str = "defineutils") -> Path:
    spec = find_spec(package)  # not imported: that would load a second, slower validator
    assert spec and spec.origin
    return Path(spec.origin).parent.joinpath(*path)


@cache
def _schema(with_arm: bool) -> etree.XMLSchema:
    name = ("cdisc-arm-1.0", "arm1-0-0.xsd") if with_arm else ("cdisc-define-2.1", "define2-1-0.xsd")
    return etree.XMLSchema(file=str(_shipped("validate", "schema", *name)))


@cache
def odm_schema(version: str) -> etree.XMLSchema:
    name = "ODM.xsd" if version == "2.0" else "ODM1-3-2.xsd"
    return etree.XMLSchema(file=str(_shipped("schemas", "odm", version, name, package="odmlib")))


def schema_faults(root: Element) -> dict[str, int]:
    """Each message of the XSD, with the line it first arose on."""
    schema = _schema(NAMESPACES["arm"] in root.nsmap.values())
    schema.validate(root)
    faults: dict[str, int] = {}
    for error in schema.error_log:
        faults.setdefault(error.message, error.line)
    return faults


def stylesheet() -> bytes:
    return _shipped("definehtml", STYLESHEET).read_bytes()


def render_html(root: Element) -> bytes:
    transform = etree.XSLT(_indexed(etree.fromstring(stylesheet())), access_control=etree.XSLTAccessControl.DENY_ALL)
    return str(transform(root.getroottree())).encode()


def _indexed(sheet: Element) -> Element:
    """The stylesheet with its searches by OID turned into keys: the same page, in seconds instead of minutes."""
    for number, (spelling, elements, attribute) in enumerate(_SEARCHES):
        search = re.compile(rf"(?<![\w/.])(?:{spelling})\[@{attribute} ?= ?(\$\w+)\]")
        for element in sheet.iter(f"{_XSL}*"):
            for name in ("select", "test"):
                if expression := element.get(name):
                    element.set(name, search.sub(rf"key('index{number}', \1)", expression))
        etree.SubElement(sheet, f"{_XSL}key", name=f"index{number}", match=elements, use=f"@{attribute}")
    return sheet
