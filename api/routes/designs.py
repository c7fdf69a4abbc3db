"""The files that a study's design gives."""

from typing import Literal

from fastapi import APIRouter, Depends, Response

from kg.repository import Repository

from ..pages.studies import Level, release_of
from ..state import Current, Generation, Pool
from ..workers import jobs
from .media import file_response
from .parameters import known_only

router = APIRouter(prefix="/api/studies/{id}", tags=["Studies"], dependencies=[Depends(known_only)])
Form = Literal["json", "csv", "xlsx", "html"]


def _design(current: Generation, id: str) -> str:
    return str(release_of(current, id, "design"))


def _file(content: bytes, name: str, form: str) -> Response:
    return file_response(content, form, name if form in ("csv", "xlsx") else None)


@router.get("/usdm", summary="A design as USDM 4 JSON")
def usdm(current: Current, workers: Pool, id: str) -> Response:
    return file_response(workers.file("json", Repository.study_export, _design(current, id)), "json")


@router.get("/soa", summary="A design's schedule of activities")
def soa(current: Current, workers: Pool, id: str, level: Level = "detailed", format: Form = "json") -> Response:
    return _file(workers.file(format, Repository.study_soa, _design(current, id), level), "soa", format)


@router.get("/objectives", summary="A design's objectives and endpoints")
def objectives(current: Current, workers: Pool, id: str, format: Form = "json") -> Response:
    return _file(workers.file(format, Repository.study_objectives, _design(current, id)), "objectives", format)


@router.get("/standards", summary="The standards that a design uses")
def standards(current: Current, workers: Pool, id: str, format: Form = "json") -> Response:
    return _file(workers.file(format, Repository.study_standards, _design(current, id)), "standards", format)


@router.get("/trial-design", summary="TA, TE, TV, TI and TS in a zip, with the notes on them")
def trial_design(
    current: Current, workers: Pool, id: str, format: Literal["xpt", "json", "csv"] | None = None
) -> Response:
    content = workers.call(jobs.trial_design, _design(current, id), [format] if format else [])
    return file_response(content, "zip", "trial-design")
