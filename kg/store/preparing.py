"""Asks, when the store changes, what a define will ask of the newest standards. Only what changed is asked again."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from threading import Event
from typing import NamedTuple

import pyoxigraph as ox

from kg.rdf.names import iri
from kg.rdf.records import n_triples
from kg.store.answers import Table, packed, question, read_table, write_answers
from kg.store.releases import Registration, Release
from kg.store.views import View, plan_view

_OF_EACH_IN_THE_LIBRARY = {
    f"{iri('sdtm')}/": ("specializations", "specialization-variables", "specialization-values"),
    f"{iri('bc')}/": ("concepts",),
}
_OF_EACH_IN_A_RELEASE = {
    ("terminology", "SDTM"): ("codelist-terms", "codelist"),
    ("guide", "SDTMIG"): ("item-statements", "item"),
}
_OF_A_WHOLE_RELEASE = {
    ("terminology", "SDTM"): ("codelists", "", ""),
    ("guide", "SDTM"): ("guide-variables", "kind", "tkg:ObservationClass"),
    ("guide", "SDTMIG"): ("guide-variables", "kind", "tkg:GuideDataset"),
}


class _Questions(NamedTuple):
    """`basis` changes when their answers may. It is an item's digest where that item alone gives them."""

    graph: str
    queries: tuple[str, ...]
    parameter: str
    value: str
    basis: str


def prepare_answers(
    generation: Path, database: ox.Store, registrations: Collection[Registration], texts: Mapping[str, str], stop: Event
) -> None:
    """`generation` has its new catalogue, and the answers of the one before. `texts` are new versions, by digest."""
    before, tables = cache(partial(read_table, generation)), defaultdict[tuple[str, str], Table](dict)
    for graph, queries, parameter, value, basis in _questions(registrations):
        if stop.is_set():
            return
        asked, view = question(parameter, value), None
        for query in queries:
            kept = before(graph, query).get(asked)
            if not kept or kept[0] != basis:
                view = view or _view(database, graph, texts.get(basis))
                kept = basis, packed(view.rows(query, **{parameter: value} if parameter else {}))
            tables[graph, query][asked] = kept
    write_answers(generation, tables)


def _view(database: ox.Store, graph: str, text: str | None) -> View:
    """An item answers sooner from memory, putting it there included."""
    if text:
        (memory := ox.Store()).load(n_triples([text]), ox.RdfFormat.N_TRIPLES, lenient=True)
        return View(memory)
    return View(database, ox.NamedNode(graph)) if graph else View(database)


def _questions(registrations: Collection[Registration]) -> Iterator[_Questions]:
    shown = plan_view(registrations).values()
    # The user's own RDF is in the default graph too, and may add to an answer.
    own = [found.digest for found in shown if found.release.kind == "rdf"]
    library = [found for found in shown if found.in_library]
    yield _Questions("", ("specialization-domains",), "", "", _basis([*own, *(found.digest for found in library)]))
    for path, queries in _OF_EACH_IN_THE_LIBRARY.items():
        for found in (found for found in library if found.item.startswith(path)):
            yield _Questions("", queries, "item", found.item, _basis([found.digest, *own]) if own else found.digest)

    newest: dict[Release, list[Registration]] = {found.release: [] for found in shown}
    for found in (found for found in registrations if found.release in newest):
        newest[found.release].append(found)
    for release, items in newest.items():
        if (series := (release.kind, release.name)) in _OF_EACH_IN_A_RELEASE:
            query, parameter = _OF_EACH_IN_A_RELEASE[series]
            graph = release.graph
            yield from (_Questions(graph, (query,), parameter, found.item, found.digest) for found in items)
        if series in _OF_A_WHOLE_RELEASE:
            query, parameter, value = _OF_A_WHOLE_RELEASE[series]
            yield _Questions(release.graph, (query,), parameter, value, _basis(found.digest for found in items))


def _basis(digests: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()
