"""A study's lineage, mapping and analyses."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from kg.derive.lineage.reports import template
from kg.rdf.names import segment
from kg.repository import Repository

from ..pages.studies import release_of
from ..state import Current, Pool
from ..workers import jobs
from .media import file_response
from .parameters import known_only

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api/studies", tags=["Studies"], dependencies=[Depends(known_only)])


@router.get("/lineage.js")
def script() -> Response:
    return Response(template("lineage.js"), media_type="text/javascript")


@router.get("/study/{id}/lineage")
def drawn(current: Current, workers: Pool, id: str) -> Response:
    study = str(release_of(current, id))
    return HTMLResponse(workers.call(jobs.lineage_page, study, f"/study/{segment(study)}", "/lineage.js"))


@api.get("/{id}/lineage", summary="What the named things are made from and go into; with no name, all of it")
def lineage(
    current: Current,
    workers: Pool,
    id: str,
    name: Annotated[list[str] | None, Query()] = None,
    format: Literal["json", "csv", "xlsx", "text"] = "json",
) -> Response:
    content = workers.file(format, Repository.trace, str(release_of(current, id)), name or [])
    return file_response(content, format, "lineage" if format in ("xlsx", "csv") else None)


@api.get("/{id}/mapping", summary="The whole mapping, as a workbook")
def mapping(current: Current, workers: Pool, id: str) -> Response:
    return file_response(workers.file("xlsx", Repository.mapping, str(release_of(current, id))), "xlsx", "mapping")


@api.get("/{id}/analyses", summary="The reporting event, as ARS 1.0")
def analyses(current: Current, workers: Pool, id: str) -> Response:
    return file_response(
        workers.file("json", Repository.study_analyses, str(release_of(current, id, "analyses"))), "json"
    )
