"""A study's lineage, mapping and analyses."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from kg.derive.analysis.ars import to_json
from kg.derive.analysis.stored import required_event
from kg.derive.lineage.records import Lineage
from kg.derive.lineage.reports import lineage_page, template, trace_bytes
from kg.files.output import json_bytes
from kg.notes import Notes
from kg.rdf.names import segment
from kg.store.snapshot import Snapshot
from kg.study.versions import find_study

from ..pages.studies import release_of
from ..state import Current, Pool
from .media import file_response
from .parameters import known_only

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api/studies", tags=["Studies"], dependencies=[Depends(known_only)])


def _lineage(store: Snapshot, study: str) -> Lineage:
    """This and the next run in the workers, and only they need polars."""
    from kg.derive.lineage.tracing import trace
    from kg.derive.mapping.context import mapping_context
    from kg.submission.reporting import sound_event

    release = find_study(store, study)
    return trace(mapping_context(store, release, Notes()), sound_event(store, release))


def _page(store: Snapshot, study: str) -> bytes:
    return lineage_page(_lineage(store, study), home=f"/study/{segment(study)}", script="/lineage.js")


def _traced(store: Snapshot, study: str, names: list[str], form: str) -> bytes:
    found = _lineage(store, study)
    return trace_bytes(found, [one for words in names for one in found.named(words)], form)


def _mapping(store: Snapshot, study: str) -> bytes:
    from kg.derive.mapping.context import mapping_context
    from kg.derive.mapping.export import mapping_bytes
    from kg.derive.mapping.planner import make_plan

    setting = mapping_context(store, find_study(store, study), Notes())
    return mapping_bytes(setting.mapping, make_plan(setting, None, Notes()), "xlsx")


def _analyses(store: Snapshot, study: str) -> bytes:
    return json_bytes(to_json(required_event(store, find_study(store, study))))


@router.get("/lineage.js")
def script() -> Response:
    return Response(template("lineage.js"), media_type="text/javascript")


@router.get("/study/{id}/lineage")
def drawn(current: Current, workers: Pool, id: str) -> Response:
    return HTMLResponse(workers.operation(_page, str(release_of(current, id))))


@api.get("/{id}/lineage", summary="What the named things are made from and go into; with no name, all of it")
def lineage(
    current: Current,
    workers: Pool,
    id: str,
    name: Annotated[list[str] | None, Query()] = None,
    format: Literal["json", "csv", "xlsx", "text"] = "json",
) -> Response:
    content = workers.operation(_traced, str(release_of(current, id)), name or [], format)
    return file_response(content, format, "lineage" if format in ("xlsx", "csv") else None)


@api.get("/{id}/mapping", summary="The whole mapping, as a workbook")
def mapping(current: Current, workers: Pool, id: str) -> Response:
    return file_response(workers.operation(_mapping, str(release_of(current, id))), "xlsx", "mapping")


@api.get("/{id}/analyses", summary="The reporting event, as ARS 1.0")
def analyses(current: Current, workers: Pool, id: str) -> Response:
    return file_response(workers.operation(_analyses, str(release_of(current, id, "analyses"))), "json")
