"""A user's SPARQL: a file, standard input or a named query, over the view that they ask for."""

import sys
from pathlib import Path

from kg.files.encodings import decode
from kg.files.sources import Source
from kg.files.values import dotted
from kg.store.queries import Arguments, Query, check_one_graph, check_query, named_query
from kg.store.query_scope import ask
from kg.store.snapshot import Snapshot
from kg.store.views import Solutions


def find_query(source: str) -> Query:
    if source == "-":
        return Query("standard input", decode(sys.stdin.buffer.read(), "standard input"))
    if Path(source).exists() and not Path(source).is_dir():
        return Query(source, Source.at(Path(source)).text())
    return named_query(source.removesuffix(".rq"))


def run_query(
    store: Snapshot, query: Query, arguments: Arguments, as_of: str | None, ig: str | None, ct: str | None
) -> Solutions:
    sparql = query.bind(arguments)
    check_query(sparql, query.name)
    if as_of or ig or ct or store.drafts:
        check_one_graph(sparql, query.name)
    store.require_content()
    pinned = [store.release("guide", "SDTMIG", dotted(ig))] if ig else []
    pinned += [store.release("terminology", "SDTM", ct)] if ct else []
    return ask(store, store.view(as_of, pinned), sparql)
