"""Which graphs a user's query runs over. One that they may not see behaves as one that is not there."""

import re
from collections.abc import Sequence
from typing import Any

import pyoxigraph as ox

from kg.errors import InputError
from kg.rdf.names import PREFIXES
from kg.store.queries import keyword_positions, plain_letters
from kg.store.snapshot import Snapshot
from kg.store.views import Solutions, View

_GAP = r"(?:\s|#[^\r\n]*)*"
_NAME = r"<[^<>\s]*>|[^\s<{#:]*:[^\s<{#]*"
_CLAUSE = re.compile(rf"(?i)from{_GAP}(named)?{_GAP}({_NAME})")
_PROLOGUE = re.compile(rf"(?i)(?:{_GAP}(?:base|prefix{_GAP}[^\s<#:]*:){_GAP}<[^<>\s]*>)*")


def ask(store: Snapshot, view: View, text: str, default: Sequence[str] = (), named: Sequence[str] = ()) -> Solutions:
    """`default` and `named` are the dataset of the SPARQL protocol, which goes before the query's own FROM."""
    if view.database is not store.database or not (default or named or view.more or store.hides_graphs):
        return view.run(text)
    if not (default or named):
        default, named = _stated(text)
    graphs: list[list[Any]] = [
        [one for one in map(graph_node, names) if store.shows(one)] for names in (default, named)
    ]
    if not (default or named):
        graphs = [[view.graph, *view.more], [one for one in store.database.named_graphs() if store.shows(one)]]
    return store.database.query(text, prefixes=PREFIXES, default_graph=graphs[0], named_graphs=graphs[1])


def graph_node(name: str) -> ox.NamedNode:
    try:
        return ox.NamedNode(name)
    except ValueError as fault:
        raise InputError(f"A graph is named by an absolute IRI: {fault}") from fault


def _stated(text: str) -> tuple[list[str], list[str]]:
    """The graphs of FROM and of FROM NAMED. Oxigraph cannot be told to honour only some of them."""
    plain = plain_letters(text)
    prologue = _PROLOGUE.match(plain)
    default: list[str] = []
    named: list[str] = []
    for position in keyword_positions(plain, "from"):
        clause = _CLAUSE.match(plain, position)
        try:
            probe = f"{prologue[0] if prologue else ''}\nSELECT ?g {{ VALUES ?g {{ {clause[2] if clause else '?'} }} }}"
            solutions: Any = ox.Store().query(probe, prefixes=PREFIXES)
        except SyntaxError as fault:
            raise InputError("write each graph of FROM as a whole IRI in < and >", "the query") from fault
        (named if clause and clause[1] else default).append(next(solutions)[0].value)
    return default, named
