"""A casebook in each of its formats."""

from kg.generate.crf.model import Casebook
from kg.generate.crf.odm import odm_bytes
from kg.generate.crf.paper import page_bytes, printed
from kg.notes import Notes

CRF_FORMATS = ("xml", "html", "pdf")


def casebook_bytes(book: Casebook, form: str, odm: str, annotated: bool, notes: Notes) -> bytes:
    if form == "xml":
        return odm_bytes(book, odm)
    return page_bytes(book, annotated) if form == "html" else printed(book, annotated, notes).content
