"""The peers' work, each run as a process of its own: python peers.py JOB ARGUMENT..."""

import sys
import time
from typing import Any

QUERIES = {
    "specializations": {"domain": "LB"},
    "specialization-variables": {},
    "specialization-values": {},
    "concepts": {},
    "codelist-terms": {"codelist": "codelist:C65047"},
    "concept-specializations": {"concept": "C25298"},
    "used-by": {"target": "codelist:C66770"},
}


def odmlib(define: str, output: str) -> None:
    from odmlib.define_loader import XMLDefineLoader
    from odmlib.loader import ODMLoader

    loader = ODMLoader(XMLDefineLoader(model_package="define_2_1", ns_uri="http://www.cdisc.org/ns/def/v2.1"))
    loader.open_odm_document(define)
    loader.root().write_xml(output)


def dump(store: str, quads: str) -> None:
    """Every quad of a store. Oxigraph's own dump takes many minutes at ten times the size."""
    from pathlib import Path

    from kg.rdf.records import n_triples, statement
    from kg.store.opening import open_store

    with open_store(Path(store)) as snapshot, Path(quads).open("w", encoding="utf-8") as file:
        for found in {(one.release, one.digest): one for one in snapshot.registrations}.values():
            file.write(n_triples(snapshot.texts([found]).values(), found.release.graph))
        for found in snapshot.plan().values():
            file.write(n_triples(snapshot.texts([found]).values()))
        releases = {one.graph for one in snapshot.releases}
        for graph in (one for one in snapshot.database.named_graphs() if one.value not in releases):
            found_in = snapshot.database.quads_for_pattern(None, None, None, graph)
            file.write(n_triples([statement(quad.triple) for quad in found_in], graph.value))


def dump_view(store: str, triples: str) -> None:
    from pathlib import Path

    from kg.rdf.records import n_triples
    from kg.store.opening import open_store

    with open_store(Path(store)) as snapshot, Path(triples).open("w", encoding="utf-8") as file:
        for found in snapshot.plan().values():
            file.write(n_triples(snapshot.texts([found]).values()))


def floor(quads: str, folder: str) -> None:
    import pyoxigraph as ox

    store = ox.Store(folder)
    store.bulk_load(path=quads, format=ox.RdfFormat.N_QUADS, lenient=True)
    store.flush()


def _answer(graph: Any, prefixes: str) -> None:
    from kg.rdf.names import PREFIXES
    from kg.store.queries import named_query

    for name, arguments in QUERIES.items():
        text, start = named_query(name).bind(arguments), time.perf_counter()
        rows = sum(1 for _ in graph.query(text, **{prefixes: PREFIXES}))
        print(name, rows, time.perf_counter() - start, flush=True)


def rdflib_queries(triples: str) -> None:
    import rdflib

    _answer(rdflib.Graph().parse(triples, format="nt"), "initNs")


def own_queries(store: str) -> None:
    from pathlib import Path

    from kg.store.opening import open_store

    with open_store(Path(store)) as snapshot:
        _answer(snapshot.database, "prefixes")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
