"""A casebook to read or print: as a page, and as a bookmarked PDF. Blank and annotated, it has the same pages."""

import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kg.files.typesetting import CREATOR, typeset
from kg.generate.crf.model import NOT_SUBMITTED, Casebook, Form, Group, Question
from kg.notes import Notes

# Those of CDISC's Metadata Submission Guidelines 2.0, for the domains of a form in their order.
_COLOURS = ("#bfffff", "#ffff96", "#96ff96", "#ffbe9b")
_TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Printed:
    """`pages` has each printed question with its page, counted from 1."""

    content: bytes
    pages: list[tuple[Group, Question, int]]


def _laid_out(book: Casebook, annotated: bool) -> dict[str, Any]:
    def question(one: Question) -> dict[str, Any]:
        boxes = [text.strip() for text in one.annotation.split(";") if text.strip()]
        return {
            "text": one.text,
            "instructions": one.instructions or "",
            "hidden": one.hidden,
            "preset": one.preset or "",
            "choices": [choice.display for choice in one.printed_choices],
            "multiple": one.multiple,
            "hint": "Worked out" if one.derivation else one.hint,
            "wide": one.data_type == "text",
            "annotations": [
                {"text": text, "submitted": text != NOT_SUBMITTED, "entered": one.is_entered} for text in boxes
            ],
        }

    def form(one: Form) -> dict[str, Any]:
        colours = {domain: _COLOURS[number % len(_COLOURS)] for number, domain in enumerate(one.domains)}
        groups = [
            {
                "name": "" if group.name.casefold() == one.name.casefold() else group.name,
                "repeating": group.repeating,
                "colour": colours[group.domain],
                "questions": [question(asked) for asked in group.questions if asked.is_printed],
            }
            for group in one.groups
        ]
        domains = [{"text": f"{name} ({book.labels[name]})", "colour": colour} for name, colour in colours.items()]
        said = {"name": one.name, "instructions": one.instructions, "visits": book.visits_of(one)}
        return said | {"domains": domains, "groups": groups}

    kind = "Annotated case report form" if annotated else "Case report form"
    about = {"title": kind, "study": book.name, "description": book.description, "annotated": annotated}
    return about | {"forms": list(map(form, book.forms))}


def page_bytes(book: Casebook, annotated: bool) -> bytes:
    import jinja2

    template = jinja2.Environment(autoescape=True).from_string((_TEMPLATES / "casebook.html").read_text("utf-8"))
    return template.render(book=_laid_out(book, annotated)).encode()


def printed(book: Casebook, annotated: bool, notes: Notes) -> Printed:
    import pypdf

    content, compiler = typeset(_TEMPLATES / "casebook.typ", _laid_out(book, annotated), notes)
    found = json.loads(compiler.query("<place>", field="value"))
    starts, places = ([page for kind, page in found if kind == wanted] for wanted in ("form", "question"))
    first = {form: page - 1 for form, page in zip(book.forms, starts, strict=True)}
    pdf = pypdf.PdfWriter(clone_from=io.BytesIO(content))

    def mark(title: str, page: int, parent: Any = None) -> Any:
        return pdf.add_outline_item(title=title, page_number=page, parent=parent, is_open=parent is None)

    mark("Contents", 0)
    by_visit = mark("By visit", first[book.visits[0].forms[0]]) if book.visits else None
    for visit in book.visits:
        own = mark(visit.name, first[visit.forms[0]], by_visit)
        for form in visit.forms:
            mark(form.name, first[form], own)
    forms = sorted(book.forms, key=lambda form: form.name.casefold())
    by_form = mark("By form", first[forms[0]])
    for form in forms:
        own = mark(form.name, first[form], by_form)
        for name in book.visits_of(form):
            mark(name, first[form], own)
    pdf.page_mode = "/UseOutlines"
    pdf.add_metadata({"/Creator": CREATOR})
    pdf.write(whole := io.BytesIO())
    asked = [(group, one) for _, group, one in book.questions() if one.is_printed]
    return Printed(whole.getvalue(), [(*pair, page) for pair, page in zip(asked, places, strict=True)])


def is_own(path: Path) -> bool:
    """Whether a file is absent, or is a PDF that was written here and has not been saved again since."""
    if not path.exists():
        return True
    content = path.read_bytes() if path.is_file() else b""
    return bool(re.search(rb"/Creator \(%b\)" % CREATOR.encode(), content)) and content.count(b"%%EOF") == 1
