"""The pages that are not an item's: search, the listings and the model."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Request, Response

from kg.mdr.search.references import Reference
from kg.mdr.search.status import store_status
from kg.mdr.search.vocabulary import vocabulary
from kg.rdf.ontology import ontology_text
from kg.store.snapshot import Snapshot
from kg.validation.shacl.rules import Shapes

from ..routes.media import file_response
from ..state import Current, Generation
from .rendering import page

router = APIRouter(include_in_schema=False)
api = APIRouter(prefix="/api", tags=["Operations"])
_RESULTS = 50


def _chosen(kind: str, domain: str, category: str) -> dict[str, str]:
    return {name: value for name, value in {"kind": kind, "domain": domain, "category": category}.items() if value}


@api.get("/status", summary="What is loaded")
def status(current: Current) -> dict[str, Any]:
    return asdict(current.once(store_status))


@api.get("/search", summary="Items by name, synonym, code or submission value, the best first")
def find(
    current: Current, q: str, kind: str = "", domain: str = "", category: str = "", limit: int = _RESULTS
) -> dict[str, Any]:
    results = current.index.search(q, _chosen(kind, domain, category), limit)
    hits = [asdict(found) | {"matched": matched} for found, matched in results.matches]
    return {"hits": hits, "facets": results.facets, "capped": results.capped}


@router.get("/")
@router.get("/search")
def search(
    request: Request,
    current: Current,
    q: str = "",
    kind: str = "",
    domain: str = "",
    category: str = "",
    limit: int = _RESULTS,
    fragment: bool = False,
) -> Response:
    chosen = _chosen(kind, domain, category)
    results = current.index.search(q, chosen, limit) if q.strip() else None
    values = {"q": q, "chosen": chosen, "results": results, "limit": limit, "status": current.once(store_status)}
    return page(request, "results" if fragment else "search", **values, store=current.store.label)


def _hierarchy(current: Generation) -> dict[str | None, list[Reference]]:
    """Each concept's children. Under None are the roots, with one concept of each cycle."""
    index = current.index
    concepts = sorted(index.references(index.nodes["concept"]), key=lambda concept: concept.name.casefold())
    parents = {node: parent for node, parent in index.parents.items() if parent in current.plan}
    for concept in concepts:
        line = [concept.iri]
        while (parent := parents.get(line[-1])) and parent not in line:
            line.append(parent)
        if parent == concept.iri:
            del parents[concept.iri]
    children: dict[str | None, list[Reference]] = {}
    for concept in concepts:
        children.setdefault(parents.get(concept.iri), []).append(concept)
    return children


@router.get("/concepts")
def concepts(request: Request, current: Current, category: str = "") -> Response:
    index = current.index
    categories = {node: index.facets["category"].get(node, set()) for node in index.nodes["concept"]}
    counts = Counter(name for names in categories.values() for name in names)
    members = index.references([node for node, names in categories.items() if category in names])
    tree = {} if category else _hierarchy(current)
    return page(request, "concepts", category=category, members=members, tree=tree, counts=counts, index=index)


@router.get("/specializations")
def specializations(request: Request, current: Current, domain: str = "", crf: bool = False) -> Response:
    forms = current.index.references(current.index.nodes["crf"])
    return page(request, "specializations", index=current.index, domain=domain, crf=crf, forms=forms)


@router.get("/codelists")
def codelists(request: Request, current: Current) -> Response:
    index = current.index
    members = sorted(index.references(index.nodes["codelist"]), key=lambda codelist: codelist.name.casefold())
    return page(request, "codelists", index=index, members=members, plan=current.plan)


@router.get("/guides")
def guides(request: Request, current: Current) -> Response:
    groups: dict[str, list[Reference]] = {}
    for dataset in current.index.references(current.index.nodes["dataset"]):
        if dataset.iri in current.plan:
            groups.setdefault(str(current.plan[dataset.iri].release), []).append(dataset)
    return page(request, "guides", groups=dict(sorted(groups.items(), reverse=True)))


@router.get("/model")
def model(request: Request, current: Current, format: str = "html") -> Response:
    if format == "ttl":
        return file_response(ontology_text().encode(), "ttl")
    shapes = Shapes()
    found = Counter(finding.rule for findings in (current.findings or {}).values() for finding in findings)
    terms = vocabulary()
    rules = {term.name: shapes.mentioning(term.iri) for term in terms}
    return page(
        request, "model", terms=terms, counts=current.once(_term_counts), shapes=shapes, rules=rules, found=found
    )


def _term_counts(store: Snapshot) -> dict[str, int]:
    return {
        term: int(number) for name in ("class-counts", "property-counts") for term, number in store.current.rows(name)
    }
