"""The vocabulary, and a reasoner to check data against it."""

import io

import owlready2
import pytest
import rdflib
from rdflib import RDF, RDFS, XSD

from support.helpers import ROOT, program

USED = """SELECT DISTINCT ?term ?type { GRAPH ?g {
    { [] ?term ?value BIND (DATATYPE(?value) AS ?type) } UNION { [] a ?term } } }"""


@pytest.fixture(scope="module")
def vocabulary():
    return rdflib.Graph().parse(data="".join(path.read_text("utf-8") for path in (ROOT / "ontologies").glob("*.ttl")))


def assert_declared(store, vocabulary):
    used = [(rdflib.URIRef(term), kind) for term, kind in store.select(USED) if not term.startswith(str(RDF))]
    assert len(used) > 60
    for term, kind in used:
        assert (term, RDF.type, None) in vocabulary, term
        declared = vocabulary.value(term, RDFS.range)
        if declared is not None:
            assert kind == (str(declared) if declared.startswith(str(XSD)) else ""), term


def reason(vocabulary, triples):
    owlready2.JAVA_EXE = program("java")
    world = owlready2.World()
    content = vocabulary.serialize(format="nt") + triples
    world.get_ontology("https://w3id.org/trialkg/vocab").load(fileobj=io.BytesIO(content.encode()), format="ntriples")
    owlready2.sync_reasoner_hermit(world, debug=0)
    return world
