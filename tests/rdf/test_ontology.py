"""The vocabulary is whole, covers the data, and is consistent with it."""

import owlready2
import pytest
import rdflib
from rdflib import OWL, RDF, RDFS, SKOS
from support.helpers import Store, write
from support.reasoning import assert_declared, reason
from support.sample_library import CONCEPT, CRF, SPECIALIZATION

TKG = rdflib.Namespace("https://w3id.org/trialkg/vocab#")
PROPERTIES = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)


def test_every_term_is_described(vocabulary):
    terms = {term for term in vocabulary.subjects() if term.startswith(TKG)}
    assert len(terms) > 100
    for term in terms:
        is_property = any((term, RDF.type, kind) in vocabulary for kind in PROPERTIES)
        assert is_property or (term, RDF.type, OWL.Class) in vocabulary
        for needed in (RDFS.label, SKOS.definition, *((RDFS.domain, RDFS.range) if is_property else ())):
            assert len(list(vocabulary.objects(term, needed))) == 1, (term, needed)
    assert {term for term in vocabulary.objects() if term.startswith(TKG)} <= terms


def test_loaded_data_uses_only_declared_terms(own, vocabulary, tmp_path):
    own("load", write(tmp_path / "all.yaml", [CONCEPT | {"odd": "field"}, SPECIALIZATION, CRF]))
    assert_declared(own, vocabulary)


def test_the_full_library_uses_only_declared_terms(full, vocabulary):
    assert_declared(full, vocabulary)


def test_a_built_study_uses_only_declared_terms(demo, vocabulary):
    assert_declared(Store(demo / "store"), vocabulary)


def test_hermit_finds_it_consistent_with_the_starter(starter, vocabulary):
    world = reason(vocabulary, starter("export", "graph", "--format", "nt").stdout)
    assert list(world.inconsistent_classes()) == []
    assert len(list(world[TKG.DataElement].instances())) > 400


def test_hermit_finds_a_planted_contradiction(vocabulary):
    with pytest.raises(owlready2.OwlReadyInconsistentOntologyError):
        reason(vocabulary, f'<urn:x> <{RDF.type}> <{TKG.Codelist}> .\n<urn:x> <{TKG.comparator}> "EQ" .\n')
