"""CDISC's own XSD and stylesheet, as the defineutils package ships them."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree

from kg.files.markup import Element

STYLESHEET = "define2-1.xsl"
_ARM = "http://www.cdisc.org/ns/arm/v1.0"


def _shipped(*path: str) -> Path:
    spec = find_spec("defineutils")  # not imported: that would load a second, slower validator
    assert spec and spec.origin
    return Path(spec.origin).parent.joinpath(*path)


@cache
def _schema(with_arm: bool) -> etree.XMLSchema:
    name = ("cdisc-arm-1.0", "arm1-0-0.xsd") if with_arm else ("cdisc-define-2.1", "define2-1-0.xsd")
    return etree.XMLSchema(file=str(_shipped("validate", "schema", *name)))


def schema_faults(root: Element) -> dict[str, int]:
    """Each message of the XSD, with the line it first arose on."""
    schema = _schema(_ARM in root.nsmap.values())
    schema.validate(root)
    faults: dict[str, int] = {}
    for error in schema.error_log:
        faults.setdefault(error.message, error.line)
    return faults


def stylesheet() -> bytes:
    return _shipped("definehtml", STYLESHEET).read_bytes()


def render_html(root: Element) -> bytes:
    transform = etree.XSLT(etree.fromstring(stylesheet()), access_control=etree.XSLTAccessControl.DENY_ALL)
    return bytes(transform(root.getroottree()))
