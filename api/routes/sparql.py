"""The SPARQL 1.1 Protocol, the reading half of the Graph Store Protocol, and named queries as plain URLs."""

from typing import Annotated, Any
from urllib.parse import parse_qsl

import pyoxigraph as ox
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.datastructures import QueryParams

from kg.rdf.names import CATALOGUE, PREFIXES
from kg.standards.dates import to_date
from kg.store.queries import named_query, query_names
from kg.store.results import RDF_FORMATS, RESULT_FORMATS

from ..errors import Refused
from ..state import Current, Pool
from ..workers import jobs
from ..workers.pool import Workers
from .media import ROWS, TRIPLES, negotiate

router = APIRouter(tags=["SPARQL"])
_READ_ONLY = "This endpoint only reads. Content goes in through `kg load`, `kg sponsor` or their routes."
_SD = "http://www.w3.org/ns/sparql-service-description#"
_Graphs = list[str] | None


def date_of(text: str | None) -> str | None:
    try:
        return to_date(text) if text else None
    except ValueError as fault:
        raise Refused(400, str(fault)) from fault


@router.get("/sparql", summary="Query; with no query, the service description")
def get_query(
    request: Request,
    current: Current,
    query: str | None = None,
    default_graphs: Annotated[_Graphs, Query(alias="default-graph-uri")] = None,
    named_graphs: Annotated[_Graphs, Query(alias="named-graph-uri")] = None,
) -> Response:
    if query is not None or "update" in request.query_params:
        return _answer(request, request.query_params, current.workers)
    form = negotiate(request.headers.get("accept"), TRIPLES | {"text/html": "html"})
    if form == "html":
        return RedirectResponse("/query")
    graphs = [CATALOGUE, *current.store.trails, *(release.graph for release in current.store.releases)]
    return _description(str(request.url.replace(query="")), graphs, form or "ttl")


@router.post("/sparql", summary="Query, as a form or as application/sparql-query")
async def post_query(request: Request, workers: Pool) -> Response:
    media = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    try:
        body = (await request.body()).decode()
        if media == "application/x-www-form-urlencoded":
            pairs = parse_qsl(body, errors="strict")
        elif media in ("application/sparql-query", "application/sparql-update"):
            pairs = [(media.rpartition("-")[2], body)]
        else:
            raise Refused(415, "Post application/sparql-query or application/x-www-form-urlencoded.")
    except UnicodeDecodeError as fault:
        raise Refused(400, "The query is not UTF-8.") from fault
    parameters = QueryParams([*request.query_params.multi_items(), *pairs])
    return await run_in_threadpool(_answer, request, parameters, workers)


def _answer(request: Request, parameters: QueryParams, workers: Workers) -> Response:
    if "update" in parameters:
        raise Refused(403, _READ_ONLY)
    if len(parameters.getlist("query")) != 1:
        raise Refused(400, "Give exactly one query.")
    if {"as-of", "asof"} & set(map(str.lower, parameters)):
        raise Refused(400, "The parameter for a date is as_of.")
    graphs = parameters.getlist("default-graph-uri"), parameters.getlist("named-graph-uri")
    asked = jobs.Asked(parameters["query"], *graphs, date_of(parameters.get("as_of")))
    # Links and some clients name the format in the address. Others send several at once, beside a good Accept.
    named = parameters.get("format", "") if "results" not in parameters else ""
    accept = request.headers.get("accept")
    rows = named if named in RESULT_FORMATS else negotiate(accept, ROWS)
    triples = named if named in RDF_FORMATS else negotiate(accept, TRIPLES)
    content, media = workers.query(jobs.answer, asked, rows, triples, workers.limits.max_result)
    return Response(content, media_type=media, headers={"Vary": "Accept"})


def _description(endpoint: str, graphs: list[str], form: str) -> Response:
    formats = ", ".join(
        {f"<{one.iri}>" for one in RESULT_FORMATS.values()} | {f"<{one.iri}>" for one in RDF_FORMATS.values()}
    )
    named = ", ".join(f"[ a sd:NamedGraph ; sd:name {ox.NamedNode(graph)} ]" for graph in graphs)
    text = f"""@prefix sd: <{_SD}> .
        [] a sd:Service ; sd:endpoint {ox.NamedNode(endpoint)} ; sd:supportedLanguage sd:SPARQL11Query ;
           sd:resultFormat {formats} ;
           sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph [ a sd:Graph ] ; sd:namedGraph {named} ] ."""
    triples = (quad.triple for quad in ox.parse(text, ox.RdfFormat.TURTLE))
    content = ox.serialize(triples, format=RDF_FORMATS[form], prefixes=PREFIXES | {"sd": _SD})
    return Response(content, media_type=RDF_FORMATS[form].media_type, headers={"Vary": "Accept"})


@router.get("/graph-store", summary="A whole graph: ?graph=IRI or ?default")
@router.head("/graph-store", include_in_schema=False)
def get_graph(request: Request, workers: Pool, graph: str | None = None, default: str | None = None) -> Response:
    if bool(graph) == (default is not None):
        raise Refused(400, "Give either graph=IRI or default.")
    if not (form := negotiate(request.headers.get("accept"), TRIPLES)):
        raise Refused(406, "Accept text/turtle or another RDF syntax.")
    content = workers.query(jobs.graph, graph, form, workers.limits.max_result)
    return Response(content, media_type=RDF_FORMATS[form].media_type, headers={"Vary": "Accept"})


@router.get("/queries", summary="The named queries and their parameters")
def list_queries() -> list[dict[str, Any]]:
    return [
        {"name": query.name, "summary": query.summary, "parameters": [vars(p) for p in query.parameters.values()]}
        for query in map(named_query, query_names())
    ]


@router.get(
    "/queries/{name}", summary="A named query, as NAME.csv, .tsv, .json or .xml; its parameters go in the address"
)
def get_named(request: Request, workers: Pool, name: str, as_of: str | None = None) -> Response:
    name, _, form = name.partition(".")
    if name not in query_names() or form not in ("", *RESULT_FORMATS):
        raise Refused(404, "There is no such named query or format. /queries lists them.")
    arguments = {key: request.query_params.getlist(key) for key in request.query_params if key != "as_of"}
    asked = jobs.Asked(named_query(name).bind(arguments), as_of=date_of(as_of))
    rows = form or negotiate(request.headers.get("accept"), {"text/csv": "csv"} | ROWS)
    content, media = workers.query(jobs.answer, asked, rows, None, workers.limits.max_result)
    return Response(content, media_type=media)
