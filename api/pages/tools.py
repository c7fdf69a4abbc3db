"""The pages that do something: validation, the define builder and the query editor."""

import re
from typing import Any

from fastapi import APIRouter, Request, Response, UploadFile

from kg.files.sources import Source
from kg.mdr.search.vocabulary import short
from kg.operations.arguments import selection_of
from kg.operations.generating import Defining
from kg.rdf.names import PREFIXES
from kg.store.queries import named_query, query_names

from ..errors import Refused
from ..routes.operations import DefineOptions, Scope, run_validation, sources
from ..routes.sparql import date_of
from ..state import Current, Generation
from ..workers import jobs
from .rendering import findings_of, page

router = APIRouter(include_in_schema=False)
SHOWN_ROWS = 1000
_FIRST_QUERY = """# The vital signs, and the units that each may have.
SELECT ?specialization ?name ?unit
WHERE {
  ?specialization tkg:domain "VS" ; skos:prefLabel ?name ; tkg:variable ?variable .
  ?variable tkg:name "VSORRESU" ; tkg:assignedTerm|tkg:valueList/tkg:permissibleValue/tkg:term ?unit .
  FILTER EXISTS { ?specialization a tkg:SdtmSpecialization }
}
ORDER BY ?name
"""


@router.get("/validate")
def validation(request: Request, current: Current, scope: Scope) -> Response:
    return _validation(request, current, scope, [])


@router.post("/validate")
def validation_of_files(request: Request, current: Current, scope: Scope, file: list[UploadFile]) -> Response:
    return _validation(request, current, scope, sources(file))


def _validation(request: Request, current: Generation, scope: dict[str, Any], uploads: list[Source]) -> Response:
    values = {"store": current.store, "index": current.index, "uploaded": bool(uploads), "scope": scope}
    if (
        not uploads
        and "study" not in scope
        and not any(release.kind in ("library", "sponsor") for release in current.store.releases)
    ):
        return page(request, "validate", **values)
    try:
        report = run_validation(current, scope, uploads=uploads)
    except Refused as fault:
        return page(request, "validate", fault.status, **values, fault=fault.message)
    return page(request, "validate", **values, **findings_of(report))


@router.get("/define")
def define_builder(request: Request, current: Current, wanted: DefineOptions) -> Response:
    selection = selection_of(wanted, Defining)
    values = {
        "store": current.store,
        "index": current.index,
        "wanted": {**wanted, "selection": selection},
        "shown": SHOWN_ROWS,
    }
    if wanted["study"]:
        raise Refused(400, "A study's define is on its own page, under Studies.")
    if selection.is_empty:
        return page(request, "define", **values)
    try:
        return page(request, "define", **values, built=current.workers.call(jobs.define_preview, wanted))
    except Refused as fault:
        return page(request, "define", fault.status, **values, fault=fault.message)


@router.get("/query")
def editor(request: Request, current: Current, query: str = "", example: str = "", as_of: str = "") -> Response:
    examples = list(map(named_query, query_names()))
    text = query or next((one.example for one in examples if one.name == example), _FIRST_QUERY)
    values = {"text": text, "examples": examples, "prefixes": PREFIXES, "as_of": as_of, "shown": SHOWN_ROWS}
    if not query and not example:
        return page(request, "query", **values)
    try:
        header, rows = current.workers.query(jobs.first_rows, jobs.Asked(text, as_of=date_of(as_of)), SHOWN_ROWS + 1)
    except Refused as fault:
        line = re.search(r"line (\d+), column", fault.message)
        # A mistyped query is this page's everyday content, so the page itself is a success.
        return page(request, "query", **values, fault=fault.message, line=line and int(line[1]))
    return page(request, "query", **values, header=header, rows=rows, short=short, triples=header == jobs.TRIPLE)
