"""Asks, when the store changes, what a define will ask of the newest standards. Only what changed is asked again."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from threading import Event

import pyoxigraph as ox

from kg.graph.names import iri
from kg.store.answers import Table, packed, question, read_table, write_answers
from kg.store.releases import Registration
from kg.store.views import View, plan_view

_Question = tuple[str, str, str, dict[str, str]]
"""A graph, a named query, its parameter, and for each value of that what the answer follows from."""


def prepare_answers(generation: Path, database: ox.Store, registrations: Collection[Registration], stop: Event) -> None:
    """`generation` has its new catalogue, and the answers of the one before."""
    tables: dict[tuple[str, str], Table] = {}
    for graph, query, parameter, bases in _questions(registrations):
        view = View(database, ox.NamedNode(graph)) if graph else View(database)
        before, table = read_table(generation, graph, query), tables.setdefault((graph, query), {})
        for value, basis in bases.items():
            if stop.is_set():
                return
            if (asked := question(parameter, value)) in before and before[asked][0] == basis:
                table[asked] = before[asked]
            else:
                table[asked] = basis, packed(view.rows(query, **{parameter: value} if parameter else {}))
    write_answers(generation, tables)


def _questions(registrations: Collection[Registration]) -> Iterator[_Question]:
    shown = list(plan_view(registrations).values())
    # The user's own RDF is in the default graph too, and may add to an answer.
    own = _basis(found.digest for found in shown if found.release.kind == "rdf")
    specializations, concepts = (
        {found.item: found.digest[:32] + own for found in shown if found.item.startswith(path)}
        for path in (f"{iri('sdtm')}/", f"{iri('bc')}/")
    )
    yield "", "specialization-domains", "", {"": _basis([own, *specializations.values()])}
    for query in ("specializations", "specialization-variables", "specialization-values"):
        yield "", query, "item", specializations
    yield "", "concepts", "item", concepts

    items: dict[tuple[str, str], dict[str, str]] = {}
    newest = {(found.release.kind, found.release.name): found.release for found in shown}
    for found in registrations:
        series = found.release.kind, found.release.name
        if found.release == newest.get(series):
            items.setdefault(series, {})[found.item] = found.digest[:32]
    for series, query, parameter in (
        (("terminology", "SDTM"), "codelist-terms", "codelist"),
        (("guide", "SDTMIG"), "item-statements", "item"),
    ):
        if series in items:
            yield newest[series].graph, query, parameter, items[series]
    for series, kind in ((("guide", "SDTM"), "tkg:ObservationClass"), (("guide", "SDTMIG"), "tkg:GuideDataset")):
        if series in items:
            yield newest[series].graph, "guide-variables", "kind", {kind: _basis(items[series].values())}


def _basis(digests: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()[:32]
