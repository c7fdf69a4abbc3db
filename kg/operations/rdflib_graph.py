"""A view of the store as an rdflib Graph that can only be read."""

from collections.abc import Iterator
from typing import Any, NoReturn

import pyoxigraph as ox
from oxrdflib import OxigraphStore
from rdflib import XSD, Graph, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ModificationException
from rdflib.query import Result

from kg.errors import InputError
from kg.rdf.names import PREFIXES
from kg.store.queries import check_service
from kg.store.snapshot import Snapshot
from kg.store.views import View


def graph_over(store: Snapshot, view: View) -> Graph:
    graph = Graph(_ViewStore(view, is_whole=not (view.more or store.hides_graphs)), DATASET_DEFAULT_GRAPH_ID)
    for prefix, namespace in PREFIXES.items():
        graph.bind(prefix, namespace, replace=True)
    return graph


def _plain(term: Any) -> Any:
    """oxrdflib types every text as xsd:string, and to rdflib that is not equal to Literal("VS")."""
    return Literal(str(term)) if isinstance(term, Literal) and term.datatype == XSD.string else term


class _ViewStore(OxigraphStore):
    """Oxigraph answers a query itself if the view `is_whole`: its default graph, in a store with nothing hidden."""

    def __init__(self, view: View, is_whole: bool) -> None:
        super().__init__(store=view.database)
        self._is_whole = is_whole
        names = (DATASET_DEFAULT_GRAPH_ID, *(URIRef(graph.value) for graph in view.more))
        self._graphs = [Graph(identifier=name) for name in names]

    @property
    def _inner(self) -> ox.Store:
        if self._store is None:
            raise InputError("this graph's repository has been closed")
        return self._store

    def close(self, commit_pending_transaction: bool = False) -> None:
        self._store = None

    def triples(self, triple_pattern: Any, context: Graph | None = None) -> Iterator[Any]:
        seen = set()
        for graph in self._graphs:
            for triple, _ in super().triples(triple_pattern, graph):
                if triple not in seen:
                    yield tuple(map(_plain, triple)), iter(())
                if len(self._graphs) > 1:  # two graphs may hold the same triple
                    seen.add(triple)

    def __len__(self, context: Graph | None = None) -> int:
        if len(self._graphs) > 1:
            return sum(1 for _ in self.triples((None, None, None)))
        counted: Any = self._inner.query("SELECT (COUNT(*) AS ?triples) { ?s ?p ?o }")
        return int(next(counted)[0].value)

    def contexts(self, triple: Any = None) -> Any:
        return iter(())

    def query(self, query: Any, initNs: Any, initBindings: Any, queryGraph: Any, **more: Any) -> Result:
        if not self._is_whole or initBindings or not isinstance(query, str):
            raise NotImplementedError  # rdflib then works it out from `triples`
        check_service(query, "the query")
        answer = super().query(query, initNs, initBindings, DATASET_DEFAULT_GRAPH_ID, **more)
        if answer.type == "SELECT":
            answer.bindings = [
                {name: _plain(term) for name, term in row.items() if term is not None} for row in answer.bindings
            ]
        elif answer.graph is not None:
            triples, answer.graph = answer.graph, Graph()
            answer.graph += ((subject, predicate, _plain(value)) for subject, predicate, value in triples)
        return answer

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ModificationException

    add = addN = remove = update = add_graph = remove_graph = destroy = _refuse
