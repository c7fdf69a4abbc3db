"""The sponsor's library over HTTP. Items are the documents of `kg sponsor get`, as JSON."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, Query, Request, Response, UploadFile
from fastapi.responses import JSONResponse

from kg.files.documents import Node
from kg.files.output import table_bytes
from kg.mdr.curation import reports
from kg.mdr.curation.choices import choices, matching
from kg.mdr.curation.files import BASED_ON
from kg.mdr.curation.history import Histories, History
from kg.mdr.curation.kinds import KINDS, read_item
from kg.mdr.curation.starts import started
from kg.notes import Notes
from kg.operations.sponsor import Outcomes
from kg.repository import Repository
from kg.standards.load_options import LoadOptions
from kg.validation.reports import report_record

from ..errors import Refused
from ..security.auth import Approver, Author
from ..state import Current, Generation, Pool
from .bodies import body, example
from .media import file_response
from .operations import Many, sources
from .parameters import known_only
from .sparql import date_of

router = APIRouter(prefix="/api", tags=["Sponsor's library"], dependencies=[Depends(known_only)])
Kind = Literal["concept", "specialization", "crf", "codelist", "terms", "domain", "variables", "template", "selection"]
Record = dict[str, Any]
_Reason = Annotated[str, Form()]
_Step = Annotated[Node, body("reason", "version")]
_STEP = example(reason="Why", version="0.2")


def history_of(current: Generation, kind: str, id: str) -> History:
    return current.once(Histories).find(f"{kind}:{id}")[0]


def reference(kind: str, id: str, version: str | None) -> str:
    return f"{kind}:{id}" + (f"@{version}" if version else "")


def _saved(outcomes: Outcomes) -> Record:
    return {"items": list(map(asdict, outcomes)), "notes": list(outcomes.notes)}


@router.get("/sponsor", summary="The sponsor's items")
def items(current: Current, kind: Annotated[list[Kind] | None, Query()] = None, status: Many = None) -> list[Record]:
    return [asdict(reports.listed(one)) for one in reports.chosen(current.once(Histories), kind or (), status or ())]


@router.get("/sponsor/start", summary="Documents to start from: a pattern's, an empty one of a kind, or a copy")
def start(
    current: Current,
    id: str,
    what: str | None = None,
    copy_of: str | None = None,
    name: str | None = None,
    domain: str | None = None,
    code: str | None = None,
    unit: Many = None,
    response: Many = None,
    set: Many = None,
    concept: str | None = None,
    definition: str | None = None,
    class_name: Annotated[str | None, Query(alias="class")] = None,
) -> list[Record]:
    said = {"name": name, "domain": domain, "code": code, "concept": concept, "definition": definition}
    lists = {"units": unit or (), "responses": response or (), "others": set or ()}
    return started(current.store, what, id, Notes(), copy_of, class_name, **said, **lists)


@router.get("/sponsor/{kind}/{id}", summary="An item, its versions and who uses it")
def item(current: Current, kind: Kind, id: str, version: str | None = None) -> Record:
    return reports.item_record(current.once(Histories), history_of(current, kind, id), version)


@router.put(
    "/sponsor/{kind}/{id}",
    summary="Save a draft. An item that exists needs based_on, and gives 409 if it has changed since",
    openapi_extra=example(reason="Why", based_on="0.1", content={"kind": "terms", "id": "UNIT", "terms": ["U/cm3"]}),
)
def save(
    _: Author, workers: Pool, kind: Kind, id: str, given: Annotated[Node, body("reason", "based_on", "content")]
) -> Record:
    content = given.child("content")
    content.content[BASED_ON] = given.text("based_on") or content.text(BASED_ON)
    content.text(BASED_ON)
    stated = read_item(content, LoadOptions(unreleased=True))[0]
    if stated.iri != KINDS[kind].iri(id):
        raise Refused(400, f"The content is not that of the {kind} {id}.")
    return _saved(workers.call(Repository.sponsor_save, items=[content], reason=given.required("reason")))


@router.post("/sponsor/files", summary="Save files as drafts, as `kg sponsor save` does")
def save_files(_: Author, workers: Pool, file: list[UploadFile], reason: _Reason) -> Record:
    return _saved(workers.call(Repository.sponsor_save, sources(file), reason=reason))


@router.post("/sponsor/import", summary="Save concept maps and activity instances as drafts")
def import_files(
    _: Author, workers: Pool, file: list[UploadFile], reason: _Reason, prefix: Annotated[str, Form()] = ""
) -> Record:
    return _saved(workers.call(Repository.sponsor_import, sources(file), prefix=prefix or None, reason=reason))


@router.post(
    "/sponsor/check",
    summary="What approval would find in stored items, unsaved content, or every open draft",
    openapi_extra=example(items=["XYZ"], content=[]),
)
def check(workers: Pool, given: Annotated[Node, body("items", "content")]) -> Record:
    report = workers.call(Repository.sponsor_check, given.texts("items"), items=given.children("content"))
    return report_record(report.run) | {"notes": list(report.notes)}


@router.post(
    "/sponsor/approve",
    summary="Make drafts Final, together; 422 with the findings if an error refuses that",
    openapi_extra=example(reason="Why", items=["concept:NEW_XYZ@0.2", "XYZ"]),
)
def approve(_: Approver, workers: Pool, given: Annotated[Node, body("reason", "items")]) -> Response:
    if not given.texts("items"):
        raise given.fault("name the drafts", "items")
    approval = workers.call(Repository.sponsor_approve, given.texts("items"), reason=given.required("reason"))
    said = {"items": list(map(asdict, approval)), "needed": approval.needed}
    return JSONResponse(said | report_record(approval.report.run), 200 if approval.approved else 422)


@router.post(
    "/sponsor/{kind}/{id}/retire",
    summary="Retire a Final item, and show who uses it. The successor may be null",
    openapi_extra=example(reason="Why", version="1.0", successor="XYZ2"),
)
def retire(
    _: Approver,
    workers: Pool,
    kind: Kind,
    id: str,
    given: Annotated[Node, body("reason", "version", "successor")],
) -> Record:
    if "successor" not in given:
        raise given.fault("name the successor, or give null for none", "successor")
    item, successor = reference(kind, id, given.text("version")), given.text("successor")
    retirement = workers.call(Repository.sponsor_retire, item, successor=successor, reason=given.required("reason"))
    return {"items": list(map(asdict, retirement)), "used_by": list(map(asdict, retirement.used_by))}


@router.post("/sponsor/{kind}/{id}/discard", summary="Give up the open draft", openapi_extra=_STEP)
@router.post(
    "/sponsor/{kind}/{id}/reopen", summary="Start a draft from a retired or earlier version", openapi_extra=_STEP
)
def step(request: Request, _: Author, workers: Pool, kind: Kind, id: str, given: _Step) -> Record:
    method = Repository.sponsor_discard if request.url.path.endswith("/discard") else Repository.sponsor_reopen
    outcome = workers.call(method, reference(kind, id, given.text("version")), reason=given.required("reason"))
    return {"items": [asdict(outcome)]}


@router.get("/choices/{what}", summary="What an editor can pick from; `within` is a codelist, a domain or a concept")
def pick(
    current: Current,
    what: Literal["codelists", "terms", "concepts", "elements", "specializations", "variables"],
    within: str = "",
    q: str = "",
    limit: Annotated[int, Query(ge=1)] = 50,
) -> list[Record]:
    found = choices(current.store, what, within) if within else current.once(choices, what, "")
    return [{"value": value, "label": label} for value, label in matching(found, q, limit)]


@router.get("/audit", summary="The audit trail, oldest first: all that you may see, an item's or a study's")
def audit(
    current: Current,
    item: str | None = None,
    study: str | None = None,
    user: str | None = None,
    since: str | None = None,
    format: Literal["json", "csv", "xlsx"] = "json",
) -> Response:
    events = reports.trail(current.store, item, study, user, date_of(since))
    if format == "json":
        return JSONResponse({"events": list(map(reports.event_record, events))})
    return file_response(table_bytes([reports.trail_sheet(events)], format), format, "audit")
