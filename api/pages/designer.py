"""Changing a study: its files, and its sketch through the API or the designer's page."""

import itertools
import re
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response, UploadFile
from fastapi import Form as Field
from fastapi.responses import RedirectResponse

from kg.files.documents import Node
from kg.formats.usdm import codes
from kg.formats.usdm import syntax_templates as wording
from kg.formats.usdm.outline import Design, title
from kg.formats.usdm.sketch import Sketch, sketch_of
from kg.formats.usdm.standards import Standards
from kg.mdr.diff.diff import Diff
from kg.mdr.diff.reports import diff_record
from kg.rdf.names import segment
from kg.repository import Repository
from kg.store.audit_trail import read_events, study_trail
from kg.store.snapshot import Snapshot
from kg.study.versions import read_document
from kg.validation.reports import report_record

from ..errors import Refused
from ..routes.bodies import body, example
from ..routes.operations import sources
from ..routes.parameters import known_only
from ..security.auth import Author, Form
from ..state import Current, Generation, Pool, reading
from ..workers.pool import Workers
from .item_forms import rearrange
from .rendering import findings_of, in_words, page
from .studies import release_of

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api/studies/{id}", tags=["Studies"], dependencies=[Depends(known_only)])
Record = dict[str, Any]
_DESIGNER = "the designer"
_TEXTS = {
    "epochs": ("name", "type"),
    "elements": ("code", "name", "start", "end", "duration"),
    "arms": ("code", "name", "type"),
    "visits": ("name", "epoch", "offset", "relation", "from", "window"),
    "activities": ("name", "group"),
    "objectives": ("level", "text", "template"),
    "endpoints": ("objective", "level", "text", "template"),
}
_TERMS = {"epochs": "epoch", "arms": "arm type", "objectives": "objective level", "endpoints": "endpoint level"}
_SKETCH = example(reason="Why", based_on=1, sketch={"epochs": [{"id": "StudyEpoch_1", "name": "Screening"}]})


def _design(current: Generation, id: str) -> Design:
    return Design(read_document(current.store, release_of(current, id, "design")))


def _based(current: Generation, id: str, version: str) -> str:
    return str(release_of(current, f"{id.partition('@')[0]}@{version}", "design"))


@api.get("/sketch", summary="A design's arms, epochs, visits, schedule and endpoints, to edit")
def sketch(current: Current, id: str) -> Record:
    return {"based_on": int(release_of(current, id).version), "sketch": sketch_of(_design(current, id))}


@api.post("/sketch/check", summary="What an edited sketch would change, and its findings", openapi_extra=_SKETCH)
def check(current: Current, id: str, given: Annotated[Node, body("reason", "based_on", "sketch")]) -> Record:
    study = _based(current, id, given.required("based_on"))
    edit = current.workers.call(Repository.study_edit, given.child("sketch"), based_on=study, check=True)
    findings = report_record(edit.report.run) if edit.report else {}
    return diff_record(Diff(study, "the sketch", edit.changes)) | findings | {"notes": list(edit.notes)}


@api.put("/sketch", summary="Save an edited sketch as the next version; 409 if there is one", openapi_extra=_SKETCH)
def save(_: Author, current: Current, id: str, given: Annotated[Node, body("reason", "based_on", "sketch")]) -> Record:
    study, reason = _based(current, id, given.required("based_on")), given.required("reason")
    edit = current.workers.call(Repository.study_edit, given.child("sketch"), based_on=study, apply=True, reason=reason)
    return diff_record(Diff(study, str(edit.saved_as), edit.changes)) | {"notes": list(edit.notes)}


@api.post("", summary="Load a design, a define or a workbook as the study's next version, as `kg load` does")
def load(
    _: Author,
    workers: Pool,
    id: str,
    file: list[UploadFile],
    reason: Annotated[str, Field()] = "",
    based_on: Annotated[str, Field()] = "",
) -> Record:
    version, notes = _load(workers, id, file, reason, based_on)
    return {"study": version, "notes": notes}


def _load(workers: Workers, id: str, files: list[Any], reason: str, based_on: str) -> tuple[str, list[str]]:
    if not (uploads := sources([one for one in files if not isinstance(one, str)])):
        raise Refused(400, "Choose a file.")
    loaded = workers.call(Repository.load, uploads, study=id, based_on=based_on, reason=reason)
    return str(loaded.study), list(loaded.notes)


@router.post("/studies")
def upload(request: Request, _: Author, workers: Pool, form: Form) -> Response:
    id, reason, based_on = (str(form.get(name, "")).strip() for name in ("id", "reason", "based_on"))
    version, notes = _load(workers, id, form.getlist("file"), reason, based_on)
    return page(request, "study-loaded", version=version, notes=notes)


@router.get("/study/{id}/edit")
def designer(request: Request, _: Author, current: Current, id: str) -> Response:
    return _page(request, current, str(release_of(current, id)), sketch_of(_design(current, id)))


@router.post("/study/{id}/edit")
def designed(request: Request, _: Author, current: Current, id: str, form: Form) -> Response:
    study, action = _based(current, id, str(form.get("based_on"))), form.get("action")
    try:
        sketch = _sketch_of(form)
    except (KeyError, ValueError, IndexError) as fault:
        raise Refused(400, "This is not the designer's form. Open its page again.") from fault
    shown: Record = {"reason": form.get("reason")}
    try:
        if action == "save":
            node, reason = Node(sketch, _DESIGNER), form.get("reason")
            current.workers.call(Repository.study_edit, node, based_on=study, apply=True, reason=reason)
            return RedirectResponse(f"/study/{segment(study.rpartition('@')[0])}", 303)
        if action == "check":
            edit = current.workers.call(Repository.study_edit, Node(sketch, _DESIGNER), based_on=study, check=True)
            shown |= {"changes": edit.changes, **(findings_of(edit.report) if edit.report else {})}
    except Refused as fault:
        shown["fault"] = in_words(fault.message.partition(" Take in")[0], _DESIGNER)
        if fault.status == 409:
            name, number = study.rsplit("@", 1)
            with reading(request) as later:  # the other's save may have come after this request began
                shown["missed"] = read_events(later.store.database, [study_trail(name)])[int(number) :]
        return _page(request, current, study, sketch, fault.status, **shown)
    return _page(request, current, study, sketch, **shown)


def _templates(store: Snapshot, design: Design) -> dict[str, tuple[str, str | None]]:
    """Each with its text, and whether it is for objectives or endpoints."""
    own = Standards(store, design.document).widened.sponsor_records(wording.Template)
    built_in = wording.built_in_templates().items()
    found: dict[str, tuple[str, str | None]] = {
        id: (text, "objective" if text.startswith("To ") else "endpoint") for id, text in built_in
    }
    return found | {one.id: (one.wording, one.level) for one in own}


def _page(request: Request, current: Generation, study: str, sketch: Sketch, code: int = 200, **more: Any) -> Response:
    design = _design(current, study)
    templates = _templates(current.store, design)
    values = {
        "release": release_of(current, study),
        "sketch": sketch,
        "terms": {name: [names[0] for names in codes.terms(terms).values()] for name, terms in _TERMS.items()},
        "templates": templates,
        "parameters": {id: wording.parameters(text) for id, (text, _) in templates.items()},
        "interventions": list(map(title, design.version.studyInterventions)),
    }
    return page(request, "study-edit", code, **values, **more)


def _sketch_of(form: Any) -> Sketch:
    """A field is named by its list, its row's number and its key. A button's row is added, removed or moved."""
    sketch = {name: list(_rows(form, name)) for name in _TEXTS}
    for number, arm in enumerate(sketch["arms"]):
        cells = ((epoch["id"], form.getlist(f"arms:{number}:{n}")) for n, epoch in enumerate(sketch["epochs"]))
        arm["elements"] = {epoch: list(filter(None, elements)) for epoch, elements in cells}
    for number, activity in enumerate(sketch["activities"]):
        activity["concepts"] = re.findall(r"[^\s,;]+", form.get(f"activities:{number}:concepts", ""))
        activity["visits"] = form.getlist(f"activities:{number}:visits")
    name, _, action = str(form.get("action", "")).partition(":")
    if name in sketch:
        taken = {row["id"] for rows in sketch.values() for row in rows}
        id = next(id for number in itertools.count(1) if (id := f"new-{number}") not in taken)
        template = {"template": form.get(f"{name}:template")} if form.get(f"{name}:template") else {}
        rearrange(sketch[name], action, lambda: {"id": id} | template)
        _forget_removed(sketch)
    return sketch


def _rows(form: Any, name: str) -> Iterator[Record]:
    for number, id in enumerate(form.getlist(f"{name}:id")):
        start = f"{name}:{number}:"
        row = {"id": id} | {key: form[start + key] for key in _TEXTS[name] if start + key in form}
        values = {key.removeprefix(f"{start}with:"): form[key] for key in form if key.startswith(f"{start}with:")}
        yield row | ({"with": values} if values else {})


def _forget_removed(sketch: Sketch) -> None:
    ids = {row["id"] for rows in sketch.values() for row in rows}
    for arm in (arm for arm in sketch["arms"] if "elements" in arm):
        arm["elements"] = {epoch: [id for id in cell if id in ids] for epoch, cell in arm["elements"].items()}
    sketch["endpoints"] = [one for one in sketch["endpoints"] if one.get("objective") in (*ids, None, "")]
