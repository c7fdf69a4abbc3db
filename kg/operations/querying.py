"""SPARQL, and the graph itself."""

import re
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from kg.errors import Missing
from kg.files.output import Sheet
from kg.files.sources import Source
from kg.operations.arguments import Date, Names, PathLike, choice, date, names
from kg.operations.results import Records
from kg.operations.session import Session

if TYPE_CHECKING:
    import polars as pl
    import rdflib

    from kg.store.queries import Query
    from kg.store.views import Solutions


def _query_of(given: "PathLike | Query") -> "Query":
    from kg.mdr.search.query import find_query
    from kg.store.queries import Query

    if isinstance(given, Query):
        return given
    if not isinstance(given, str):
        return Query(str(given), Source.at(Path(given)).text())
    is_sparql = "{" in given or re.search(r"(?i)\bdescribe\s", given)
    return Query("the query", given) if is_sparql else find_query(given)


class Querying(Session):
    def queries(self) -> "Records[Query]":
        """The named queries, with their parameters."""
        from kg.store.queries import named_query, query_names

        queries = list(map(named_query, query_names()))
        rows = [[query.name, query.summary, ", ".join(query.parameters)] for query in queries]
        return Records(records=queries, sheet=Sheet("Queries", ("name", "summary", "parameters"), rows))

    def query(
        self,
        query: PathLike,
        /,
        parameters: Mapping[str, Names] | None = None,
        *,
        as_of: Date = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
        **named: Names,
    ) -> "pl.DataFrame":
        """Runs a named query, a file or SPARQL text. Further keywords are its parameters, as in domain="VS".

        A column of numbers, flags or dates gets that type. ASK gives the column `answer`, and CONSTRUCT the columns
        `subject`, `predicate` and `object`.
        """
        from kg.operations.query_frames import frame_of

        with self.solutions(query, {**(parameters or {}), **named}, as_of=as_of, ig=ig, ct=ct, drafts=drafts) as answer:
            return frame_of(answer)

    @contextmanager
    def solutions(
        self,
        query: "PathLike | Query",
        parameters: Mapping[str, Names] | None = None,
        *,
        as_of: Date = None,
        ig: str | None = None,
        ct: Date = None,
        drafts: bool = False,
    ) -> Iterator["Solutions"]:
        """As `query`, but with pyoxigraph's own result, which can be read within the `with` block."""
        from kg.mdr.search.query import run_query

        bound = {name: names(value) for name, value in (parameters or {}).items() if value is not None}
        with self._store() as store:
            yield run_query(store.with_drafts(drafts), _query_of(query), bound, date(as_of), ig, date(ct))

    @contextmanager
    def sparql(
        self, text: str, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = (), as_of: Date = None
    ) -> Iterator["Solutions"]:
        """As `solutions`, over the graphs that a request of the SPARQL protocol names."""
        from kg.store.queries import check_one_graph, check_query
        from kg.store.query_scope import ask

        check_query(text, "the query")
        if as_of:
            check_one_graph(text, "the query", bool(default_graphs or named_graphs))
        with self._store() as store:
            yield ask(store, store.view(date(as_of)), text, default_graphs, named_graphs)

    def write_graph(self, name: str | None, format: str, file: IO[bytes]) -> None:
        """Writes the named graph, or with no name the current view, to an open file."""
        from kg.store.query_scope import graph_node
        from kg.store.results import RDF_FORMATS, triple_bytes
        from kg.store.views import View

        node = graph_node(name) if name else None
        with self._store() as store:
            if node and not (store.shows(node) and store.database.contains_named_graph(node)):
                raise Missing(f"There is no graph {name}.")
            syntax = RDF_FORMATS[choice("format", format, list(RDF_FORMATS))]
            triple_bytes(View(store.database, node) if node else store.whole, syntax, file)

    def graph(self, *, as_of: Date = None, drafts: bool = False) -> "rdflib.Graph":
        """The current view as a read-only rdflib Graph, which reads the store itself and holds no copy.

        It shows the store as it is now, whatever is loaded later, until the repository is closed.
        With `as_of` or `drafts`, that view is put together in memory.
        """
        from kg.operations.rdflib_graph import graph_over

        with ExitStack() as opened:
            store = opened.enter_context(self._store()).with_drafts(drafts)
            graph = graph_over(store, store.view(date(as_of)))
            release = weakref.finalize(graph.store, opened.pop_all().close)
        self._held.callback(_close, weakref.ref(graph.store), release)
        return graph


def _close(reference: "weakref.ref[rdflib.store.Store]", release: Callable[[], object]) -> None:
    if (store := reference()) is not None:
        store.close()
    release()
