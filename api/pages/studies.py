"""Studies: their pages, and their routes beside those that take `study` as a parameter."""

from dataclasses import asdict
from typing import Any, Literal

from fastapi import APIRouter, Depends, Request, Response

from kg.errors import InputError
from kg.formats.definexml.outline import Outline, keys_of
from kg.formats.usdm import reports
from kg.formats.usdm.schedule import LEVELS
from kg.notes import Notes
from kg.repository import Repository
from kg.store.releases import Release
from kg.store.snapshot import Snapshot
from kg.study.listing import list_studies
from kg.study.outputs import schedule_of
from kg.study.versions import documents_of, find_study, open_design, read_spec
from kg.validation.findings import Validation
from kg.validation.reports import headline

from ..errors import Refused
from ..routes.media import file_response
from ..routes.parameters import known_only
from ..state import Current, Generation, Pool
from ..workers.pool import Workers
from .diagrams import design_matrix
from .rendering import address, page

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api/studies", tags=["Studies"], dependencies=[Depends(known_only)])
Level = Literal["protocol", "detailed", "operational"]


@api.get("", summary="The studies, or every version of each")
def studies(current: Current, versions: bool = False) -> list[dict[str, Any]]:
    return list(map(asdict, current.once(list_studies, versions)))


@api.get("/{id}/concepts", summary="A define's matches in the library, its departures, and drafts for the rest")
def concepts(
    current: Current, workers: Pool, id: str, format: Literal["json", "xlsx", "csv", "text"] = "json"
) -> Response:
    content = workers.file(format, Repository.study_concepts, str(release_of(current, id)))
    return file_response(content, format, "concepts" if format in ("xlsx", "csv") else None)


def release_of(current: Generation, id: str, holding: str | None = None) -> Release:
    try:
        release = find_study(current.store, id)
    except InputError as fault:
        raise Refused(404, f"The store {fault.cause}") from fault
    if holding and holding not in documents_of(current.store, release):
        raise Refused(404, f"The study {release} holds no {holding}.")
    return release


def _outline(store: Snapshot, release: Release) -> Outline:
    return Outline(read_spec(store, release))


def _validation(store: Snapshot, workers: Workers, release: Release) -> Validation:
    return workers.call(Repository.validate, study=str(release)).run


def _values(current: Generation, id: str, holding: str | None) -> dict[str, Any]:
    release = release_of(current, id, holding)
    versions = [one for one in current.once(list_studies, True) if one.study == release.name]
    values = {"id": id, "release": release, "versions": versions[::-1], "held": documents_of(current.store, release)}
    try:
        run = current.once(_validation, current.workers, release)
    except Refused:  # the study is worth showing even so
        return values | {"run": None, "headline": None}
    return values | {"run": run, "headline": headline(run)}


def _define_values(current: Generation, id: str) -> dict[str, Any]:
    values = _values(current, id, "define")
    outline = current.once(_outline, values["release"])
    return values | {"outline": outline, "spec": outline.spec, "index": current.index}


def _design_values(store: Snapshot, release: Release, level: str) -> dict[str, Any]:
    design, standards = open_design(store, release, notes := Notes())
    return {
        "design": design,
        "matrix": design_matrix(design),
        "schedule": reports.schedule_html(schedule_of(design, standards, level, notes), address),
        "objectives": reports.objectives_sheet(design),
        "standards": reports.standards_sheet(design),
        "notes": list(notes),
    }


@router.get("/studies")
def study_list(request: Request, current: Current) -> Response:
    return page(request, "studies", studies=current.once(list_studies, False))


@router.get("/study/{id}")
def study(request: Request, current: Current, id: str, level: Level = "detailed") -> Response:
    if "design" not in (held := documents_of(current.store, release_of(current, id))):
        if "define" in held:
            return define(request, current, id)
        return page(request, "study-build", **_values(current, id, None))
    values = _values(current, id, "design")
    values |= current.once(_design_values, values["release"], level)
    return page(request, "study-design", **values, level=level, levels=LEVELS)


@router.get("/study/{id}/define")
def define(request: Request, current: Current, id: str) -> Response:
    return page(request, "study", **_define_values(current, id), keys_of=keys_of)


@router.get("/study/{id}/dataset/{name:path}")
def dataset(request: Request, current: Current, id: str, name: str) -> Response:
    values = _define_values(current, id)
    for found, variables in (pair for pair in values["outline"].datasets if pair[0].name == name):
        template = values["spec"].template_of(found)
        return page(
            request,
            "study-dataset",
            **values,
            dataset=found,
            variables=variables,
            template=template,
            keys=keys_of(variables),
        )
    raise Refused(404, "The study has no such dataset.")


@router.get("/study/{id}/codelist/{oid:path}")
def codelist(request: Request, current: Current, id: str, oid: str) -> Response:
    values = _define_values(current, id)
    if oid not in values["spec"].codelist_of:
        raise Refused(404, "The study has no such codelist.")
    users = [column for column in values["outline"].columns() if column.item.codelist_oid == oid]
    return page(request, "study-codelist", **values, codelist=values["spec"].codelist_of[oid], users=users)
