"""`kg status`, `search`, `show` and `query`."""

import json
import shutil

import pytest
from support.helpers import CT_HEADER, STARTER, Store, write
from support.sample_define import DEFINE
from support.sample_library import CRF
from support.sample_sponsor import LIBRARY, approved

from kg.store.queries import named_query, query_names


def test_status_counts_the_current_view(starter):
    found = json.loads(starter("status", "--format", "json").stdout)
    assert found["current"]["specializations"] == len(starter.rows("query", "specializations"))
    assert [release["starter"] for release in found["releases"]] == [True] * 4


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("sysbp", "C25298"),
        ("8480-6", "C25298"),
        ("C49670", "VSRESU.mmHg"),
        ("urine glucose", "GLUCURINPRES"),
        ("SGPT", "C64433"),
        ("vsorresu", "VS.VSORRESU"),
    ],
)
def test_search_puts_the_best_match_first(starter, text, best):
    assert json.loads(starter("search", text, "--format", "json").stdout)[0]["id"] == best


def test_search_takes_any_text(starter):
    assert "Nothing found" in starter("search", '"} \\ <x> (').stderr
    assert "specialization  SYSBP" in starter("search", "sysbp", "--kind", "specialization").stdout


@pytest.mark.parametrize(
    ("id", "expected"),
    [
        ("sysbp", 'VSTESTCD EQ "SYSBP"'),
        ("C25298", "LOINC 8480-6"),
        ("VSRESU", "mmHg"),
        ("VSRESU.kg/m2", "BMI"),
        ("VS", "VSORRESU"),
        ("VS.VSPOS", "DIABP"),
    ],
)
def test_show(starter, id, expected):
    assert expected in starter("show", id).stdout
    assert json.loads(starter("show", id, "--format", "json").stdout)[0]["content"]


def test_show_of_nothing_is_an_error(starter):
    assert "kg search" in starter.error("show", "NOPE")


def test_parameters_are_values_and_never_syntax(starter):
    assert len(starter.rows("query", "specializations", "-p", "domain=RS", "-p", "domain=TU")) == 5
    assert starter.rows("query", "specializations", "-p", 'domain=RS" "TU') == []
    assert "takes an IRI" in starter.error("query", "codelist-terms", "-p", "codelist=x> } #")
    assert "needs --param codelist" in starter.error("query", "codelist-terms")
    assert "has no parameter nope" in starter.error("query", "specializations", "-p", "nope=1")


@pytest.fixture(scope="module")
def varied(demo, tmp_path_factory):
    """The demo's store, with a study that defines a variable otherwise, and one that pins a sponsor's items."""
    folder = tmp_path_factory.mktemp("varied")
    store = Store(shutil.copytree(demo / "store", folder / "store"))
    store("load", write(folder / "other.xml", DEFINE), "--study", "OTHER")
    store("load", write(folder / "crf.yaml", [CRF]))
    terms = "C1\t\tNo\tFlag\tFL\t\tA list.\tFlag\nC2\tC1\t\tFlag\tD\tDay\tA term.\tDay\n"
    store("load", write(folder / "ADaM Terminology 2024-03-29.txt", CT_HEADER + terms))
    approved(store, *LIBRARY)
    store("load", STARTER.parent / "example-study.yaml", "--study", "PINNING")
    return store


@pytest.mark.parametrize("name", query_names())
def test_every_named_query_answers(varied, name):
    assert all(parameter.description for parameter in named_query(name).parameters.values())
    assert varied.select(named_query(name).example)


@pytest.mark.parametrize(
    ("form", "query", "expected"),
    [
        ("json", "SELECT ?n { bc:C25298 skos:prefLabel ?n }", '"value":"Systolic Blood Pressure"'),
        ("tsv", "SELECT ?n { bc:C25298 skos:prefLabel ?n }", '"Systolic Blood Pressure"'),
        ("xml", "ASK { bc:C25298 ?p ?o }", "<boolean>true</boolean>"),
        ("ttl", "DESCRIBE bc:C25298", "skos:broader bc:C54706"),
    ],
)
def test_result_formats(starter, tmp_path, form, query, expected):
    starter("query", write(tmp_path / "q.rq", query.encode("utf-16")), "-o", tmp_path / f"out.{form}")
    assert expected in (tmp_path / f"out.{form}").read_text()


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("ASK { SERVICE <http://127.0.0.1:9/> { ?s ?p ?o } }", "SERVICE is refused"),
        ("ASK { ?s ?p ?o.sErViCe#\nSILENT?x{} }", "SERVICE"),
        ("PREFIX : <http://127.0.0.1:9/> ASK { SERVICE:x {} }", "SERVICE is refused"),
        ("ASK { \\u0053ERVICE <http://127.0.0.1:9/> {} }", "SERVICE is refused"),
        ("LOAD <http://127.0.0.1:9/>", "updates are refused"),
        ("SELECT ?x\nWHERE { ?x }", "line 2"),
    ],
)
def test_queries_that_are_refused(starter, query, cause):
    assert cause in starter.error("query", "-", input=query)


def test_those_words_are_fine_in_names_and_text(starter):
    query = 'PREFIX service: <urn:load> SELECT ?service { BIND ("SERVICE <x> {}" AS ?service) } # SERVICE'
    assert starter.select(query) == [("SERVICE <x> {}",)]
