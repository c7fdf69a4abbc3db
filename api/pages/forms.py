"""Case report forms: as files, and as a page to try one out on."""

from typing import Literal

from fastapi import APIRouter, Depends, Request, Response

from kg.errors import InputError
from kg.generate.crf.rows import field_name, rows_of
from kg.operations.arguments import Selecting
from kg.repository import Repository

from ..routes.media import file_response
from ..routes.operations import Many
from ..routes.parameters import known_only
from ..routes.sparql import date_of
from ..state import Pool
from .rendering import page

api = APIRouter(prefix="/api", tags=["Operations"], dependencies=[Depends(known_only)])
router = APIRouter(include_in_schema=False)
Layout = Literal["denormalized", "normalized"]


@api.get("/crf", summary="Case report forms as ODM, HTML or PDF, for a selection or a study")
def crf(
    workers: Pool,
    domain: Many = None,
    category: Many = None,
    concept: Many = None,
    specialization: Many = None,
    study: str | None = None,
    as_of: str | None = None,
    layout: Layout = "denormalized",
    form: Many = None,
    odm: Literal["1.3.2", "2.0"] = "1.3.2",
    annotated: bool = True,
    format: Literal["xml", "html", "pdf"] = "xml",
) -> Response:
    selecting = Selecting(domains=domain or (), categories=category or (), as_of=date_of(as_of))
    selecting |= Selecting(concepts=concept or (), specializations=specialization or ())
    content = workers.file(
        format, Repository.crf, study=study, layout=layout, forms=form or (), odm=odm, annotated=annotated, **selecting
    )
    return file_response(content, format, None if format == "html" else "acrf" if annotated else "crf")


@router.get("/forms")
def preview(
    request: Request, workers: Pool, concept: Many = None, specialization: Many = None, layout: Layout = "denormalized"
) -> Response:
    book = workers.call(
        Repository.crf, concepts=concept or (), specializations=specialization or (), layout=layout
    ).casebook
    answers = {name: request.query_params.getlist(name) for name in request.query_params}
    chosen = [(name, id) for name in ("concept", "specialization") for id in answers.get(name, ())]
    rows: dict[str, list[dict[str, str]]] = {}
    fault = None
    try:
        for name, own in (pair for form in book.forms for pair in rows_of(form, answers).items()):
            rows.setdefault(name, []).extend(own)
    except InputError as error:
        rows, fault = {}, str(error)
    tables = {name: (list(dict.fromkeys(key for row in own for key in row)), own) for name, own in rows.items()}
    shown = {"chosen": chosen, "layout": layout, "answers": answers, "field_name": field_name}
    return page(request, "forms", book=book, tables=tables, fault=fault, **shown)
