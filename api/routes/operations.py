"""Validation, value-level metadata, defines and diffs over HTTP. Options are those of the commands."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response, UploadFile

from kg.files.sources import Source
from kg.operations.generating import Defining
from kg.operations.validating import Report
from kg.repository import Repository

from ..state import Current, Generation, Pool
from ..workers import jobs
from ..workers.pool import Workers
from .media import file_response
from .parameters import known_only
from .sparql import date_of

router = APIRouter(prefix="/api", tags=["Operations"], dependencies=[Depends(known_only)])
Many = Annotated[list[str] | None, Query()]
_ReportFormat = Literal["json", "csv", "xlsx", "html", "ttl", "text"]
_DefineFormat = Literal["xml", "html", "xlsx", "cst"]
_TableFormat = Literal["json", "csv", "xlsx"]


def _scope(
    as_of: str | None = None,
    package: str | None = None,
    ig: str | None = None,
    ct: str | None = None,
    study: str | None = None,
) -> dict[str, Any]:
    scope = {"as_of": date_of(as_of), "package": date_of(package), "ig": ig, "ct": date_of(ct), "study": study}
    return {name: value for name, value in scope.items() if value}


def _request(
    domain: Many = None,
    category: Many = None,
    concept: Many = None,
    specialization: Many = None,
    exclude: Many = None,
    all: bool = False,
    as_of: str | None = None,
    ig: str | None = None,
    ct: str | None = None,
    where: Literal["full", "minimal"] = "full",
    nsv: Literal["parent", "supp"] = "parent",
    all_variables: bool = False,
    study_name: str | None = None,
    study: str | None = None,
    from_design: bool = False,
    named: Annotated[list[str] | None, Query(alias="selection")] = None,
    optional: bool = False,
    drafts: bool = False,
) -> Defining:
    return Defining(
        domains=domain or (),
        categories=category or (),
        concepts=concept or (),
        specializations=specialization or (),
        selections=named or (),
        optional=optional,
        all=all,
        exclude=exclude or (),
        as_of=date_of(as_of),
        ig=ig or None,
        ct=date_of(ct),
        where=where,
        nsv=nsv,
        all_variables=all_variables,
        study_name=study_name or None,
        study=study or None,
        from_design=from_design,
        drafts=drafts,
    )


Scope = Annotated[dict[str, Any], Depends(_scope)]
DefineOptions = Annotated[Defining, Depends(_request)]


def sources(uploads: Sequence[UploadFile | None]) -> list[Source]:
    return [Source.of(PureWindowsPath(one.filename).name, one.file.read()) for one in uploads if one and one.filename]


def run_validation(
    current: Generation, scope: dict[str, Any], rules: Sequence[str] = (), uploads: Sequence[Source] = ()
) -> Report:
    if not (scope or rules or uploads) and current.findings is not None:
        return current.validation
    return current.workers.call(Repository.validate, uploads, rules=rules, **scope)


def _report(report: Report, form: str) -> Response:
    return file_response(report.to_bytes(form), form, "validation" if form in ("xlsx", "csv") else None)


@router.get("/validate", summary="Validate the current view, a date, a package or a study")
def validate(current: Current, scope: Scope, rule: Many = None, format: _ReportFormat = "json") -> Response:
    return _report(run_validation(current, scope, rule or ()), format)


@router.post("/validate", summary="Validate files that are not loaded")
def validate_files(
    current: Current, scope: Scope, file: list[UploadFile], rule: Many = None, format: _ReportFormat = "json"
) -> Response:
    return _report(run_validation(current, scope, rule or (), sources(file)), format)


def _built(workers: Workers, wanted: Defining, what: str, form: str, *uploads: UploadFile | None) -> Response:
    base, overrides = (sources([upload]) for upload in uploads or (None, None))
    defining = wanted | Defining(base=next(iter(base), None), overrides=overrides)
    content, gaps = workers.call(jobs.define_file, what, form, defining)
    name, form = ("source_tables", "xlsx") if form == "cst" else (what, form)
    response = file_response(content, form, None if form == "json" else name)
    response.headers["X-Gaps"] = str(gaps)
    return response


@router.get("/vlm", summary="Value-level metadata, a row for each item")
def vlm(workers: Pool, wanted: DefineOptions, format: _TableFormat = "json") -> Response:
    return _built(workers, wanted, "vlm", format)


@router.get("/define", summary="Define-XML 2.1; the header X-Gaps counts its open questions")
def define(workers: Pool, wanted: DefineOptions, format: _DefineFormat = "xml") -> Response:
    return _built(workers, wanted, "define", format)


@router.post("/define", summary="The same, with a base define or a filled-in gap report")
def define_with_files(
    workers: Pool,
    wanted: DefineOptions,
    base: UploadFile | None = None,
    overrides: UploadFile | None = None,
    format: _DefineFormat = "xml",
) -> Response:
    return _built(workers, wanted, "define", format, base, overrides)


@router.get("/define/gaps", summary="That define's gap report")
def gaps(workers: Pool, wanted: DefineOptions, format: _TableFormat = "json") -> Response:
    return _built(workers, wanted, "gaps", format)


@router.post("/define/gaps", summary="The same, with a base define or a filled-in gap report")
def gaps_with_files(
    workers: Pool,
    wanted: DefineOptions,
    base: UploadFile | None = None,
    overrides: UploadFile | None = None,
    format: _TableFormat = "json",
) -> Response:
    return _built(workers, wanted, "gaps", format, base, overrides)


@router.get("/diff/{what}", summary="Changes between two CT releases, library dates, guide versions or studies")
def diff(
    workers: Pool,
    what: Literal["ct", "library", "ig", "study"],
    old: str,
    new: str,
    standard: str | None = None,
    format: Literal["json", "csv", "xlsx", "text"] = "json",
) -> Response:
    content = workers.file(format, Repository.diff, what, old, new, standard=standard)
    return file_response(content, format, "changes" if format in ("xlsx", "csv") else None)
