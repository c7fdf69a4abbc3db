"""Concepts and specializations in, and out again with no field lost."""

import json

import openpyxl
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, parse
from support.helpers import Store, specialization, write
from support.sample_library import CONCEPT, CRF, SPECIALIZATION

from kg.rdf.records import describe, from_descriptions, to_statements
from kg.standards.cosmos.records import Concept, DataElementConcept


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".csv", ".xlsx", ""])
@pytest.mark.parametrize(("kind", "item"), [("concepts", CONCEPT), ("specializations", SPECIALIZATION), ("crf", CRF)])
def test_every_field_comes_back_through_every_format(kg, tmp_path, kind, item, suffix):
    kg("load", write(tmp_path / "in.yaml", item))
    kg("export", kind, "-o", tmp_path / f"out{suffix}")
    second = Store(tmp_path / "second")
    second("load", tmp_path / f"out{suffix}")
    assert yaml.safe_load(second("export", kind, "--format", "yaml").stdout) == item


def test_a_formula_stays_text_in_a_workbook(kg, tmp_path):
    kg("load", write(tmp_path / "in.yaml", CONCEPT))
    kg("export", "concepts", "-o", tmp_path / "out.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["G2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1);b;B", "s")


def test_links_can_be_walked(kg, tmp_path):
    kg("load", write(tmp_path / "in.yaml", [CONCEPT, SPECIALIZATION, CRF]))
    walk = """SELECT ?object ?meaning ?unit {
        crf:BP tkg:collectsFor ?s . ?s tkg:specializes/skos:broader bc:C54706 ; tkg:variable ?v .
        ?v tkg:relatedVariable/tkg:name ?object ; tkg:expresses/skos:prefLabel ?meaning ; tkg:valueList ?list .
        ?list tkg:subsetOf codelist:C66770 ; tkg:permissibleValue [ tkg:ordinal 2 ; tkg:term ?unit ] }"""
    assert kg.select(walk) == [("VSORRES", "Unit", "https://w3id.org/trialkg/codelist/C66770/cm%20H2O")]


def test_an_api_response_takes_date_and_concept_from_its_links(kg, tmp_path):
    links = {
        "parentPackage": {"href": "/mdr/specializations/sdtm/packages/2023-07-06/datasetspecializations"},
        "parentBiomedicalConcept": {"href": "/mdr/bc/packages/2023-02-13/biomedicalconcepts/C64431"},
    }
    variables = [{"name": "LBORRES", "dateElementConceptId": "C36292"}]
    response = {"_links": links, "datasetSpecializationId": "ALB", "domain": "LB", "variables": variables}
    kg("load", write(tmp_path / "alb", json.dumps(response)))
    (row,) = kg.rows("export", "specializations")
    assert (row["package_date"], row["bc_id"], row["dec_id"]) == ("2023-07-06", "C64431", "C36292")


def test_a_curators_table(kg, tmp_path):
    text = """package_date,vlm_group_id,bc_id,domain,short_name,sdtm_variable,change_history
R16,A,C1,VS,First,VSTESTCD,
R16,A,C2,,,VSORRES,Added
"""
    path = write(tmp_path / "draft.csv", text)
    assert "--version" in kg.error("load", path)
    notes = kg("load", path, "--version", "2026-03-01").stderr
    assert "line 3, column bc_id: A has 'C2' here but 'C1' on line 2" in notes
    assert kg.select("SELECT ?c ?d { sdtm:A tkg:conceptId ?c ; tkg:packageDate ?d }") == [("C1", "2026-03-01")]
    assert [(row["bc_id"], row["change_history"]) for row in kg.rows("export", "specializations")] == [
        ("C1", ""),
        ("C2", "Added"),
    ]


def test_an_unknown_field_is_kept_and_named(kg, tmp_path):
    notes = kg("load", write(tmp_path / "a.yaml", specialization("A", {"name": "X", "lenght": "3"}))).stderr
    assert "lenght is not a COSMoS field" in notes
    assert json.loads(kg("export", "specializations", "--format", "json").stdout)[0]["variables"][0]["lenght"] == "3"


TEXT = st.text(st.characters(exclude_categories=["Cs"]), min_size=1)


@given(TEXT, st.lists(TEXT), st.lists(st.tuples(TEXT, st.lists(TEXT))))
def test_any_text_survives_as_statements(id, synonyms, parts):
    concepts = [DataElementConcept(id=name, examples=examples) for name, examples in [*parts, *parts[:1]]]
    item = Concept(id=id, package_date="2024-01-01", synonyms=synonyms, data_element_concepts=concepts)
    text = "".join(f"{line} .\n" for line in set(to_statements(item, item.iri)))
    triples = [quad.triple for quad in parse(text, RdfFormat.N_TRIPLES)]
    assert from_descriptions(Concept, item.iri, describe(triples)) == item
