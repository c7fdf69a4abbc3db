"""XML, read with no entity expanded and nothing fetched."""

import io
import re
from types import SimpleNamespace
from typing import Any

from lxml import etree

from kg.errors import InputError
from kg.files.encodings import decode

Element = etree._Element
_TOO_DEEP = "is nested more than the limit of 256 deep"  # libxml2's


def parse_xml(data: bytes, file: str) -> "etree._ElementTree[Element]":
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    encoding = None
    if not declared or declared[1].lower().startswith(b"utf"):
        # Editors change the encoding and leave the declaration, so the bytes decide.
        data, encoding = decode(data, file).encode(), "utf-8"
    parser = etree.XMLParser(
        encoding=encoding, resolve_entities=False, no_network=True, load_dtd=False, remove_blank_text=True
    )
    try:
        tree = etree.parse(io.BytesIO(data.lstrip()), parser)
    except etree.XMLSyntaxError as fault:
        first = parser.error_log[0] if parser.error_log else None
        cause, line = (first.message, first.line) if first else (fault.msg, fault.lineno)
        if "EntityRef" in cause:
            cause = "a bare & must be written as &amp;"
        if "Excessive depth" in cause:
            raise InputError(_TOO_DEEP, file, f"line {line}") from fault
        raise InputError(f"not well-formed XML: {cause}", file, f"line {line}") from fault
    declarations = tree.docinfo.internalDTD
    if declarations is not None and declarations.entities():
        raise InputError("declares entities, which are not expanded. Write their text in place.", file, "DOCTYPE")
    return tree


def check_xml_depth(text: str, file: str) -> None:
    """For a text that another parser reads, and finds the other faults of."""
    parser: Any = etree.XMLParser(target=SimpleNamespace(close=list), resolve_entities=False, no_network=True)
    try:
        etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as fault:
        if "Excessive depth" in fault.msg:
            raise InputError(_TOO_DEEP, file, f"line {fault.lineno}") from fault


def fault_at(element: Element, file: str, cause: str) -> InputError:
    return InputError(cause, file, f"line {element.sourceline}")
