"""Templates, with everything escaped, and the addresses of items."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse

from kg.mdr.search.references import kind_of
from kg.operations.validating import Report
from kg.rdf import names

FOLDER = Path(__file__).parents[1]
KIND_NAMES = {
    "concept": "Concept",
    "specialization": "SDTM specialization",
    "crf": "CRF specialization",
    "codelist": "Codelist",
    "term": "Term",
    "dataset": "Dataset",
    "variable": "Variable",
    "sponsor": "Sponsor's item",
}


def address(node: str) -> str | None:
    """An item's page is at its IRI's path. A part that has no page is a place on its item's."""
    if kind_of(node):
        return node.removeprefix(names.BASE[:-1])
    steps = node.removeprefix(names.BASE).split("/")
    if node.startswith(names.BASE) and len(steps) > 2 and steps[0] in ("bc", "sdtm", "crf"):
        return f"/{steps[0]}/{steps[1]}#{steps[2]}"
    return None


def web(href: str | None) -> str | None:
    """A loaded address is a link only if it is a web address."""
    return href if href and href.lower().startswith(("http://", "https://")) else None


def _with(request: Request, path: str | None = None, **changes: object) -> str:
    """This page's address, or another's with the same parameters, with some of them changed."""
    pairs = [(key, value) for key, value in request.query_params.multi_items() if key not in changes]
    pairs += [(key, str(value)) for key, value in changes.items() if value is not None]
    return f"{path or ''}?{urlencode(pairs)}"


_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: "" if value is None else value,
)
_templates.globals |= {"address": address, "web": web, "names": names, "KIND_NAMES": KIND_NAMES, "changed": _with}
_templates.filters["number"] = "{:,}".format


def in_words(message: str, file: str) -> str:
    """A fault of a form, with its place as the page shows it: rows count from 1."""
    message = re.sub(r"(\w+)\[(\d+)\]\.?", lambda match: f"{match[1]}, row {int(match[2]) + 1}, ", message, count=1)
    message = re.sub(rf"^{file}(, top level)?[,:] ", "", message).replace(", :", ":").replace(", , ", ", ")
    return message[:1].upper() + message[1:]


def page(request: Request, template: str, code: int = 200, /, **values: Any) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(f"{template}.html").render(request=request, **values), code)


def findings_of(report: Report) -> dict[str, Any]:
    """What a template needs to show a report."""
    return {"run": report.run, "notes": list(report.notes), "headline": report.summary}
