"""The vocabulary is whole, covers the data, and is consistent with it."""

import io

import owlready2
import pytest
import rdflib
from rdflib import OWL, RDF, RDFS, SKOS, XSD
from standards.test_library import CONCEPT, CRF, SPECIALIZATION
from support.helpers import ROOT, Store, program, write

TKG = rdflib.Namespace("https://w3id.org/trialkg/vocab#")
PROPERTIES = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)
USED = """SELECT DISTINCT ?term ?type { GRAPH ?g {
    { [] ?term ?value BIND (DATATYPE(?value) AS ?type) } UNION { [] a ?term } } }"""


@pytest.fixture(scope="module")
def vocabulary():
    return rdflib.Graph().parse(data="".join(path.read_text("utf-8") for path in (ROOT / "ontologies").glob("*.ttl")))


def test_every_term_is_described(vocabulary):
    terms = {term for term in vocabulary.subjects() if term.startswith(TKG)}
    assert len(terms) > 100
    for term in terms:
        is_property = any((term, RDF.type, kind) in vocabulary for kind in PROPERTIES)
        assert is_property or (term, RDF.type, OWL.Class) in vocabulary
        for needed in (RDFS.label, SKOS.definition, *((RDFS.domain, RDFS.range) if is_property else ())):
            assert len(list(vocabulary.objects(term, needed))) == 1, (term, needed)
    assert {term for term in vocabulary.objects() if term.startswith(TKG)} <= terms


def assert_declared(store, vocabulary):
    used = [(rdflib.URIRef(term), kind) for term, kind in store.select(USED) if not term.startswith(str(RDF))]
    assert len(used) > 60
    for term, kind in used:
        assert (term, RDF.type, None) in vocabulary, term
        declared = vocabulary.value(term, RDFS.range)
        if declared is not None:
            assert kind == (str(declared) if declared.startswith(str(XSD)) else ""), term


def test_loaded_data_uses_only_declared_terms(own, vocabulary, tmp_path):
    own("load", write(tmp_path / "all.yaml", [CONCEPT | {"odd": "field"}, SPECIALIZATION, CRF]))
    assert_declared(own, vocabulary)


def test_the_full_library_uses_only_declared_terms(full, vocabulary):
    assert_declared(full, vocabulary)


def test_a_built_study_uses_only_declared_terms(demo, vocabulary):
    assert_declared(Store(demo / "store"), vocabulary)


def reason(vocabulary, triples):
    owlready2.JAVA_EXE = program("java")
    world = owlready2.World()
    content = vocabulary.serialize(format="nt") + triples
    world.get_ontology("https://w3id.org/trialkg/vocab").load(fileobj=io.BytesIO(content.encode()), format="ntriples")
    owlready2.sync_reasoner_hermit(world, debug=0)
    return world


def test_hermit_finds_it_consistent_with_the_starter(starter, vocabulary):
    world = reason(vocabulary, starter("export", "graph", "--format", "nt").stdout)
    assert list(world.inconsistent_classes()) == []
    assert len(list(world[TKG.DataElement].instances())) > 400


def test_hermit_finds_a_planted_contradiction(vocabulary):
    with pytest.raises(owlready2.OwlReadyInconsistentOntologyError):
        reason(vocabulary, f'<urn:x> <{RDF.type}> <{TKG.Codelist}> .\n<urn:x> <{TKG.comparator}> "EQ" .\n')
