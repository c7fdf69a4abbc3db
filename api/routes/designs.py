"""The files that a study's design gives."""

from typing import Literal

from fastapi import APIRouter, Depends, Response

from ..pages.studies import Level, release_of
from ..state import Current, Generation, Pool
from ..workers import jobs
from ..workers.pool import Workers
from .media import file_response
from .parameters import known_only

router = APIRouter(prefix="/api/studies/{id}", tags=["Studies"], dependencies=[Depends(known_only)])
Form = Literal["json", "csv", "xlsx", "html"]


def _file(current: Generation, workers: Workers, id: str, what: str, form: str, level: str = "detailed") -> Response:
    content = workers.operation(jobs.design_file, str(release_of(current, id, "design")), what, form, level)
    return file_response(content, form, what if form in ("csv", "xlsx") else None)


@router.get("/usdm", summary="A design as USDM 4 JSON")
def usdm(current: Current, workers: Pool, id: str) -> Response:
    return _file(current, workers, id, "usdm", "json")


@router.get("/soa", summary="A design's schedule of activities")
def soa(current: Current, workers: Pool, id: str, level: Level = "detailed", format: Form = "json") -> Response:
    return _file(current, workers, id, "soa", format, level)


@router.get("/objectives", summary="A design's objectives and endpoints")
def objectives(current: Current, workers: Pool, id: str, format: Form = "json") -> Response:
    return _file(current, workers, id, "objectives", format)


@router.get("/standards", summary="The standards that a design uses")
def standards(current: Current, workers: Pool, id: str, format: Form = "json") -> Response:
    return _file(current, workers, id, "standards", format)


@router.get("/trial-design", summary="TA, TE, TV, TI and TS in a zip, with the notes on them")
def trial_design(
    current: Current, workers: Pool, id: str, format: Literal["xpt", "json", "csv"] | None = None
) -> Response:
    content = workers.operation(jobs.trial_design, str(release_of(current, id, "design")), [format] if format else [])
    return file_response(content, "zip", "trial-design")
