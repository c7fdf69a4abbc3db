"""A document in each of its formats."""

import jinja2

from kg.derive.displays.model import PAGE_NUMBER, Document
from kg.derive.displays.pdf import TEMPLATES, pdf_bytes
from kg.derive.displays.rtf import rtf_bytes
from kg.notes import Notes

DISPLAY_FORMATS = ("rtf", "html", "pdf")


def document_bytes(document: Document, form: str, notes: Notes, lineage: str | None = None) -> bytes:
    """`lineage` is the address of the page that a result links to."""
    if form != "html":
        return rtf_bytes(document) if form == "rtf" else pdf_bytes(document, notes)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["unpaged"] = lambda text: text.replace(PAGE_NUMBER, "")
    page = environment.from_string((TEMPLATES / "document.html").read_text("utf-8"))
    return page.render(document=document, lineage=lineage).encode()
