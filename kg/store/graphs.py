"""A store's catalogue and items from the bare statements of its graphs, as a backup or a server has them."""

from collections.abc import Iterable, Mapping

import pyoxigraph as ox

from kg.rdf.names import CATALOGUE
from kg.rdf.records import PART_OF, n_triples
from kg.store.catalogue import read_registrations
from kg.store.releases import Registration
from kg.store.views import View

_PART_OF = f" <{PART_OF}> "


def registrations_in(catalogues: Mapping[str, Iterable[str]]) -> list[Registration]:
    listed = ox.Store()
    for graph, lines in catalogues.items():
        listed.load(n_triples(lines, graph), ox.RdfFormat.N_QUADS)
    return read_registrations(View(listed, ox.NamedNode(CATALOGUE)))


def item_texts(graphs: Mapping[str, Iterable[str]], registrations: Iterable[Registration]) -> dict[Registration, str]:
    """A graph is given as texts of one or more lines. Only one graph at a time is split, which bounds the memory."""
    by_graph: dict[str, list[Registration]] = {}
    for found in registrations:
        by_graph.setdefault(found.release.graph, []).append(found)
    texts: dict[Registration, str] = {}
    for graph, held in by_graph.items():
        lines = [line for text in graphs.get(graph, ()) for line in text.split("\n")]
        own_rdf = f"<{held[-1].item}>" if held[-1].release.kind == "rdf" else None
        owners = dict(line.split(_PART_OF) for line in lines if line.startswith(_PART_OF, line.find(" ")))
        items: dict[str, list[str]] = {}
        for line in lines:
            subject = line[: line.find(" ")]
            items.setdefault(own_rdf or owners.get(subject, subject), []).append(line)
        texts |= {found: "\n".join(sorted(items.get(f"<{found.item}>", ()))) for found in held}
    return texts
