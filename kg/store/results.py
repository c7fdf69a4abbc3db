"""Query results and graphs in their standard formats."""

from typing import IO

import pyoxigraph as ox

from kg.errors import InputError
from kg.files.output import Sheet, table_bytes
from kg.rdf.names import ACCESS, AUDIT, PREFIXES
from kg.store.views import Solutions, View

RDF_FORMATS = {
    "ttl": ox.RdfFormat.TURTLE,
    "nt": ox.RdfFormat.N_TRIPLES,
    "nq": ox.RdfFormat.N_QUADS,
    "trig": ox.RdfFormat.TRIG,
    "n3": ox.RdfFormat.N3,
    "rdf": ox.RdfFormat.RDF_XML,
    "owl": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
RESULT_FORMATS = {
    "csv": ox.QueryResultsFormat.CSV,
    "tsv": ox.QueryResultsFormat.TSV,
    "json": ox.QueryResultsFormat.JSON,
    "xml": ox.QueryResultsFormat.XML,
}
QUERY_FORMATS = (*RESULT_FORMATS, "xlsx", "table", *RDF_FORMATS)


def graph_bytes(view: View, form: str) -> bytes:
    """Oxigraph gives quads in the order of their terms' hashes, so equal stores give equal bytes.

    Users and the audit trail are no content, and are only in a backup.
    """
    syntax, database = RDF_FORMATS[form], view.database
    if form not in ("nq", "trig"):
        return triple_bytes(view, syntax) or b""
    graphs = sorted((one for one in database.named_graphs() if not one.value.startswith((AUDIT, ACCESS))), key=str)
    quads = View(database, more=tuple(ox.NamedNode(one.value) for one in graphs)).quads()
    return ox.serialize(quads, format=syntax, prefixes=PREFIXES) or b""


def triple_bytes(view: View, syntax: ox.RdfFormat, output: IO[bytes] | None = None) -> bytes | None:
    if view.more:
        return ox.serialize((quad.triple for quad in view.quads()), output, syntax, prefixes=PREFIXES)
    return view.database.dump(output, syntax, from_graph=view.graph, prefixes=PREFIXES)


def solution_sheet(solutions: ox.QuerySolutions) -> Sheet:
    header = [variable.value for variable in solutions.variables]
    rows = [[None if term is None else getattr(term, "value", str(term)) for term in row] for row in solutions]
    return Sheet("Results", header, rows)


def rows_in(results: Solutions) -> Sheet | None:
    """None for triples, or a yes or no."""
    return solution_sheet(results) if isinstance(results, ox.QuerySolutions) else None


def result_bytes(results: Solutions, form: str | None) -> bytes:
    if isinstance(results, ox.QueryTriples):
        syntax = RDF_FORMATS.get({"xml": "rdf", "json": "jsonld"}.get(form or "", form or "ttl"))
        if not syntax:
            raise InputError(f"this query gives triples, so its format is one of {', '.join(RDF_FORMATS)}")
        return ox.serialize(results, format=syntax, prefixes=PREFIXES) or b""
    if form == "xlsx" and isinstance(results, ox.QuerySolutions):
        return table_bytes([solution_sheet(results)], form)
    if (form or "csv") not in RESULT_FORMATS:
        raise InputError(f"this query gives no triples, so its format is one of {', '.join(RESULT_FORMATS)}")
    content = results.serialize(format=RESULT_FORMATS[form or "csv"]) or b""
    return content if content.endswith(b"\n") else content + b"\n"
