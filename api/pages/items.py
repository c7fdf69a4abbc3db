"""An item's address: its page, or its JSON or RDF."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyoxigraph as ox
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from kg.files.output import json_bytes
from kg.mdr.curation.history import Histories
from kg.mdr.diff.comparison import Change
from kg.mdr.diff.diff import between
from kg.mdr.search.references import Reference, item_of
from kg.mdr.search.show import laid_out
from kg.notes import Notes
from kg.rdf.names import PREFIXES, guide_iri, iri, segment
from kg.rdf.records import n_triples
from kg.standards.cosmos.where import clause_of
from kg.store.releases import Registration
from kg.store.results import RDF_FORMATS
from kg.study.versions import study_of

from ..errors import Refused
from ..routes.media import TRIPLES, file_response, negotiate
from ..state import Current, Generation
from . import diagrams as pictures
from .rendering import page

router = APIRouter(include_in_schema=False)
TERMS_PER_PAGE = 200
_RDF = ("ttl", "nt", "rdf", "jsonld")
_OFFERED = {"text/html": "html", "application/json": "json"} | {
    media: form for media, form in TRIPLES.items() if form in _RDF and media != "application/json"
}


@dataclass(frozen=True)
class Version:
    """`changes` is None for the first."""

    registration: Registration
    changes: list[Change] | None


@router.get("/bc/{id:path}")
@router.get("/sdtm/{id:path}")
@router.get("/crf/{id:path}")
def library_item(request: Request, current: Current, id: str) -> Response:
    return _item(request, current, iri(request.url.path.split("/")[1], id))


@router.get("/codelist/{path:path}")
def codelist_or_term(request: Request, current: Current, path: str) -> Response:
    return _item(request, current, iri("codelist", *path.split("/", 1)))


@router.get("/guide/{name}/{path:path}")
def dataset_or_variable(request: Request, current: Current, name: str, path: str) -> Response:
    whole = guide_iri(name, path)  # a scenario's name can hold a slash
    return _item(request, current, whole if whole in current.plan else guide_iri(name, *path.rsplit("/", 1)))


def _item(request: Request, current: Generation, node: str) -> Response:
    reference = current.index.reference(node)
    if not reference and (own := current.once(Histories).get(node)):  # a draft, or retired
        return RedirectResponse(f"/sponsor/{own.kind.name}/{segment(own.id)}")
    if not reference:
        raise Refused(404, "There is no such item in the current view.")
    form = request.query_params.get("format") or negotiate(request.headers.get("accept"), _OFFERED)
    response: Response
    if form == "json":
        response = file_response(json_bytes(laid_out(current.record(node))[0]), form)
    elif form in _RDF:
        triples = (quad.triple for quad in ox.parse(n_triples([current.text(node)]), ox.RdfFormat.N_TRIPLES))
        response = file_response(ox.serialize(triples, format=RDF_FORMATS[form], prefixes=PREFIXES) or b"", form)
    elif form == "html":
        response = page(request, reference.kind, **_values(request, current, reference))
    else:
        raise Refused(406, f"An item comes as html, json, {', '.join(_RDF)}.")
    response.headers["Vary"] = "Accept"
    return response


def _values(request: Request, current: Generation, reference: Reference) -> dict[str, Any]:
    node, index = reference.iri, current.index
    users = index.references(index.users.get(node, []))
    values: dict[str, Any] = {"own": reference, "index": index, "release": current.plan[item_of(node)].release}
    if reference.kind == "codelist":  # without its terms, which come a page at a time from the index
        record = current.record(node, only_itself=True)
        wanted = request.query_params.get("filter", "").lower()
        terms = [
            term
            for term in index.references(index.parts.get(node, []))
            if wanted in f"{term.id.partition('.')[2]}\0{term.name}".lower()
        ]
        start = int(text) if (text := request.query_params.get("from", "")).isdecimal() and len(text) < 9 else 0
        values |= {"terms": terms, "start": start, "end": start + TERMS_PER_PAGE}
    else:
        record = current.record(node)
    if reference.kind == "concept":
        values["ancestors"] = ancestors = list(_ancestors(current, node))[::-1]
        values["picture"] = pictures.neighbourhood(record, ancestors[-1] if ancestors else None, users)
    elif reference.kind == "specialization":
        values |= {"picture": pictures.relationships(record), "clause": clause_of(record, Notes())}
    elif reference.kind == "dataset" and node == guide_iri("SDTMIG", record.name):
        users = index.references(sorted(one for group in index.domains.get(record.name, {}).values() for one in group))
    findings = None if current.findings is None else current.findings.get(node, [])
    restricted = (
        [user for _, user in current.store.whole.rows("used-by", target=node)] if current.store.whole.more else []
    )
    values["studies"] = sorted(filter(None, {study_of(user) for user in (*index.users.get(node, []), *restricted)}))
    return values | {"item": record, "users": users, "versions": _versions(current, node), "findings": findings}


def _ancestors(current: Generation, node: str) -> Iterator[Reference]:
    seen = {node}
    while (parent := current.index.reference(current.index.parents.get(node))) and parent.iri not in seen:
        seen.add(node := parent.iri)
        yield parent


def _versions(current: Generation, node: str) -> list[Version]:
    """Newest first, each with its changes from the one before."""
    item = item_of(node)
    series = current.plan[item].release.name
    history = [found for found in current.history[item] if found.release.name == series]
    texts = {found: current.text(node, found, with_item=True) for found in history}
    versions = [Version(history[0], None)]
    for old, new in pairwise(history):
        changes = between(texts[old], texts[new], item)
        versions.append(Version(new, [change for change in changes if node == item or node in change.nodes]))
    return versions[::-1]
