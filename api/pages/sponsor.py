"""The sponsor's library in the browser: its list, an item's page with its trail, and the editor."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from kg.errors import InputError
from kg.files.documents import Node
from kg.files.output import yaml_bytes
from kg.mdr.curation import reports
from kg.mdr.curation.checking import needed_drafts, stored_draft
from kg.mdr.curation.differences import differences
from kg.mdr.curation.files import BASED_ON, working_document
from kg.mdr.curation.history import Histories, History
from kg.mdr.curation.kinds import KINDS, Document, to_document
from kg.mdr.curation.merging import merged
from kg.mdr.curation.patterns import PATTERNS
from kg.mdr.curation.starts import started
from kg.notes import Notes
from kg.operations.arguments import node_of
from kg.rdf.names import segment
from kg.repository import Repository
from kg.standards.ig.lookup import CLASS_ANCESTRY

from ..errors import Refused
from ..routes.media import file_response
from ..routes.operations import sources
from ..routes.sparql import date_of
from ..routes.sponsor import Kind, history_of, reference
from ..security.auth import Approver, Author, Form
from ..state import Current, Generation, Pool, reading
from ..workers.pool import Workers
from .item_forms import document_of, layout_of, without_blank_rows
from .rendering import findings_of, in_words, page

router = APIRouter(include_in_schema=False)
_SHOWN_EVENTS = 200
_EDITOR = "the editor"


def _to_item(kind: str, id: str, more: str = "") -> Response:
    return RedirectResponse(f"/sponsor/{kind}/{segment(id)}{more}", 303)


def _node(document: Document, based_on: str | None = None) -> Node:
    return node_of(document | {BASED_ON: based_on}, _EDITOR)


def _listed(store: Any) -> list[reports.Listed]:
    return list(map(reports.listed, reports.chosen(Histories(store))))


@router.get("/sponsor")
def library(request: Request, current: Current) -> Response:
    return page(request, "sponsor", items=current.once(_listed), kinds=KINDS)


@router.post("/sponsor")
def upload(request: Request, _: Author, workers: Pool, form: Form) -> Response:
    files = sources([upload for upload in form.getlist("file") if not isinstance(upload, str)])
    if not files:
        raise Refused(400, "Choose a file.")
    if form.get("action") == "import":
        outcomes = workers.call(Repository.sponsor_import, files, reason=form.get("reason"))
    else:
        outcomes = workers.call(Repository.sponsor_save, files, reason=form.get("reason"))
    return page(request, "sponsor-saved", outcomes=outcomes.records, notes=list(outcomes.notes))


@router.get("/sponsor/new")
def new(request: Request, _: Author) -> Response:
    return _new_page(request, dict(request.query_params))


def _new_page(request: Request, given: Any, fault: Exception | None = None) -> Response:
    values = {"patterns": PATTERNS, "kinds": KINDS, "classes": CLASS_ANCESTRY, "given": given, "fault": fault}
    return page(request, "sponsor-new", 400 if fault else 200, **values)


@router.post("/sponsor/new")
def start(request: Request, _: Author, current: Current, form: Form) -> Response:
    """A pattern's items are saved at once, as there may be two. Anything else opens in the editor, unsaved."""
    given = Node({key: value for key, value in form.items() if isinstance(value, str)}, "the form")
    said: dict[str, Any] = {key: given.text(key) for key in ("name", "domain", "code", "concept", "definition")}
    said |= {
        key: [*filter(None, map(str.strip, (given.text(key) or "").split("\n")))]
        for key in ("units", "responses", "others")
    }
    try:
        what, id = given.text("what"), given.required("id")
        if what in KINDS and (there := current.once(Histories).get(KINDS[what].iri(id))):
            return _to_item(there.kind.name, there.id, "/edit")
        documents = started(current.store, what, id, Notes(), given.text("copy_of"), given.text("class"), **said)
        if what in PATTERNS:
            items = list(map(_node, documents))
            current.workers.call(Repository.sponsor_save, items=items, reason=given.text("reason"))
            return _to_item("specialization", id, "/edit")
    except (InputError, Refused) as fault:
        return _new_page(request, given.content, fault)
    kind = documents[0].get("kind") or {"bc": "concept", "sdtm": "specialization"}.get(
        documents[0]["packageType"], "crf"
    )
    return _editor(request, kind, id, documents[0], None)


@router.get("/sponsor/{kind}/{id}")
def item(
    request: Request, current: Current, kind: Kind, id: str, version: str | None = None, format: str = "html"
) -> Response:
    history = history_of(current, kind, id)
    if format == "yaml":
        content = yaml_bytes([working_document(history, history.version(version) if version else None)])
        return file_response(content, "yaml", history.id)
    return _item_page(request, current, kind, id, version)


def _item_page(
    request: Request, current: Generation, kind: str, id: str, version: str | None = None, code: int = 200, **more: Any
) -> Response:
    histories, history = current.once(Histories), history_of(current, kind, id)
    record = reports.item_record(histories, history, version)
    needed = needed_drafts(histories, [stored_draft(history)]) if history.draft else []
    pending = differences(history.content(history.final), history.content()) if history.draft and history.final else []
    values = {"history": history, "record": record, "layout": layout_of(kind), "needed": needed, "pending": pending}
    return page(request, "sponsor-item", code, **values, events=history.events()[::-1], **more)


@router.get("/sponsor/{kind}/{id}/findings")
def findings(request: Request, current: Current, kind: Kind, id: str) -> Response:
    report = current.workers.call(Repository.sponsor_check, f"{kind}:{history_of(current, kind, id).id}")
    return _item_page(request, current, kind, id, **findings_of(report))


@router.get("/sponsor/{kind}/{id}/edit")
def edit(request: Request, _: Author, current: Current, kind: Kind, id: str) -> Response:
    history = history_of(current, kind, id)
    return _editor(request, kind, history.id, to_document(history.content()), history.last.release.version)


def _editor(
    request: Request, kind: str, id: str, document: Document, based_on: str | None, code: int = 200, **more: Any
) -> Response:
    values = {
        "kind": KINDS[kind],
        "id": id,
        "document": document,
        "carried": json.dumps(document),
        "based_on": based_on,
    }
    return page(request, "sponsor-edit", code, **values, layout=layout_of(kind), **more)


@router.post("/sponsor/{kind}/{id}/edit")
def edited(request: Request, _: Author, current: Current, kind: Kind, id: str, form: Form) -> Response:
    document, action = document_of(form, kind), form.get("action")
    based_on = (form.get("newest") if action == "overwrite" else form.get("based_on")) or None
    shown: dict[str, Any] = {"reason": form.get("reason")}
    node = _node(without_blank_rows(document, kind), based_on)
    try:
        if action in ("save", "overwrite"):
            (outcome,) = current.workers.call(Repository.sponsor_save, items=[node], reason=form.get("reason"))
            return _to_item(outcome.kind, outcome.id)
        if action == "check":
            shown |= findings_of(current.workers.call(Repository.sponsor_check, items=[node]))
    except Refused as fault:
        shown["fault"] = in_words(fault.message, _EDITOR)
        if fault.status == 409:
            with reading(request) as later:  # the other's save may have come after this request began
                shown |= _missed(history := history_of(later, kind, id), based_on)
                if based_on:
                    base, theirs = (to_document(history.content(one)) for one in (history.version(based_on), None))
                    document = merged(base, theirs, without_blank_rows(document, kind))
        return _editor(request, kind, id, document, based_on, fault.status, **shown)
    return _editor(request, kind, id, document, based_on, **shown)


def _missed(history: History, based_on: str | None) -> dict[str, Any]:
    last_seen = history.version(based_on).release.order if based_on else None
    seen = {found.release.graph for found in history.versions if last_seen and found.release.order <= last_seen}
    missed = [event for event in history.events() if event.after and event.after[0] not in seen]
    return {"missed": missed, "newest": history.last.release.version}


@router.post("/sponsor/{kind}/{id}/approve")
def approve(request: Request, _: Approver, current: Current, kind: Kind, id: str, form: Form) -> Response:
    named = [reference(kind, id, form.get("version")), *form.getlist("with")]
    approval = current.workers.call(Repository.sponsor_approve, named, reason=form.get("reason"))
    if approval.approved:
        return _to_item(kind, id)
    with reading(request) as later:  # which has the refusal in its trail
        run, headline = approval.report.run, approval.report.summary
        return _item_page(request, later, kind, id, None, 422, run=run, headline=headline, refused=True)


@router.post("/sponsor/{kind}/{id}/retire")
def retire(_: Approver, workers: Pool, kind: Kind, id: str, form: Form) -> Response:
    successor = str(form.get("successor", "")).strip()
    if bool(successor) == bool(form.get("none")):
        raise Refused(400, "Name the successor, or tick that there is none.")
    return _step(workers, Repository.sponsor_retire, kind, id, form, successor=successor or None)


@router.post("/sponsor/{kind}/{id}/discard")
def discard(_: Author, workers: Pool, kind: Kind, id: str, form: Form) -> Response:
    return _step(workers, Repository.sponsor_discard, kind, id, form)


@router.post("/sponsor/{kind}/{id}/reopen")
def reopen(_: Author, workers: Pool, kind: Kind, id: str, form: Form) -> Response:
    return _step(workers, Repository.sponsor_reopen, kind, id, form)


def _step(workers: Workers, method: Any, kind: str, id: str, form: Any, **more: str | None) -> Response:
    workers.call(method, reference(kind, id, form.get("version")), reason=form.get("reason"), **more)
    return _to_item(kind, id)


@router.get("/audit")
def audit(request: Request, current: Current, study: str = "", user: str = "", since: str = "") -> Response:
    events = reports.trail(current.store, None, study or None, user or None, date_of(since))
    return page(
        request, "audit", events=events[::-1][:_SHOWN_EVENTS], total=len(events), study=study, user=user, since=since
    )
