"""History, views, and loads that are all or nothing."""

import itertools
import json
import subprocess
import sys

import pyoxigraph as ox
import pytest
from support.helpers import STARTER, Store, concept, specialization, target, topic, write

from kg.store import writing
from kg.store.opening import open_store

NAMES = "SELECT ?n { [] a tkg:BiomedicalConcept ; skos:prefLabel ?n } ORDER BY ?n"


@pytest.fixture
def packages(tmp_path):
    return [
        write(tmp_path / "1.yaml", [concept("C1", shortName="One", synonyms=["old"]), concept("C2", shortName="Two")]),
        write(tmp_path / "2.yaml", [concept("C1", "2024-06-01", shortName="One again"), specialization("A")]),
        write(tmp_path / "3.yaml", specialization("A", topic("B"), target("VSSTRESC"), date="2025-01-01")),
    ]


def test_the_order_of_loading_does_not_matter(tmp_path, packages):
    at_once = Store(tmp_path / "once")
    at_once("load", *packages)
    for number, order in enumerate(itertools.permutations(packages)):
        store = Store(tmp_path / str(number))
        for package in order:
            store("load", package)
        assert store.quads() == at_once.quads()


def test_each_item_has_its_own_newest_version(kg, packages):
    kg("load", *packages)
    assert kg.select(NAMES) == [("One again",), ("Two",)]
    assert kg.select("SELECT ?s { ?c skos:altLabel ?s }") == []
    assert kg.select(NAMES, "--as-of", "2024-05-31") == [("One",), ("Two",)]
    assert kg.select(NAMES, "--as-of", "2023-12-31") == []
    assert len(kg.select("SELECT ?g { GRAPH ?g { bc:C1 skos:prefLabel ?n } }")) == 2
    assert [row["variable"] for row in kg.rows("vlm", "--all", "--as-of", "2024-12-31")] == ["VSORRES"]


def test_loading_twice_changes_nothing(kg, packages):
    kg("load", *packages)
    pointer = (kg.path / "store.json").read_text()
    assert "Nothing new" in kg("load", *packages).stderr
    assert (kg.path / "store.json").read_text() == pointer


def test_other_content_under_the_same_date_needs_replace(kg, tmp_path):
    kg("load", write(tmp_path / "a.yaml", concept(shortName="First", synonyms=["gone"])))
    changed = write(tmp_path / "b.yaml", concept(shortName="Second"))
    assert "was loaded from a.yaml with other content" in kg.error("load", changed)
    assert "is also in" in kg.error("load", changed, tmp_path / "a.yaml", "--replace")
    kg("load", changed, "--replace")
    fresh = Store(tmp_path / "fresh")
    fresh("load", changed)
    assert kg.quads() == fresh.quads()


@pytest.mark.parametrize("order", [1, -1])
def test_the_fuller_form_is_kept_and_the_difference_told(kg, tmp_path, order):
    table = "package_date,bc_id,short_name,dec_id,dec_label\n2024-01-01,C25298,From the table,,\n"
    first, second = [write(tmp_path / "a.yaml", concept()), write(tmp_path / "a.csv", table)][::order]
    kg("load", first)
    assert "differs from the YAML form" in kg("load", second).stderr
    assert kg.select(NAMES) == [("Systolic Blood Pressure",)]


def test_a_failure_while_writing_leaves_the_store_as_it_was(kg, packages, monkeypatch):
    kg("load", packages[0])
    before, apply = kg.quads(), writing.apply_change

    def fail(*arguments):
        apply(*arguments)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("kg.store.writing.apply_change", fail)
    assert "No space left" in kg.error("load", packages[1])
    assert kg.quads() == before
    assert len(list((kg.path / "generations").iterdir())) == 1


def test_a_reader_keeps_its_snapshot_through_loads(kg, packages):
    kg("load", packages[0])
    with open_store(kg.path) as snapshot:
        kg("load", packages[1])
        kg("load", packages[2])
        assert [row[1] for row in snapshot.current.rows("concepts")] == ["One", "Two"]
        assert len(list((kg.path / "generations").iterdir())) == 2


def test_the_graph_stands_in_for_a_damaged_pack(kg, packages):
    kg("load", *packages[:2])
    before = kg.select(NAMES, "--as-of", "2024-05-31")
    for pattern in ("*.pack", "catalogue.cache", "answers.cache"):
        (cache,) = kg.path.rglob(pattern)
        cache.write_bytes(b"cut")
    assert kg.select(NAMES, "--as-of", "2024-05-31") == before == [("One",), ("Two",)]
    kg("load", packages[2])
    assert kg.select("SELECT ?n { sdtm:A tkg:variable [ tkg:isVlmTarget true ; tkg:name ?n ] }") == [("VSSTRESC",)]


def test_writers_take_turns(kg, packages):
    loads = [subprocess.Popen([sys.executable, "-m", "kg", "load", p, "--store", kg.path]) for p in packages]
    assert [load.wait(120) for load in loads] == [0, 0, 0]
    assert len(json.loads(kg("status", "--format", "json").stdout)["releases"]) == 4


def test_a_newer_format_and_a_foreign_folder_are_refused(kg, tmp_path, packages):
    write(kg.path / "store.json", '{"format": 99, "generation": 1}')
    assert "Upgrade TrialKG" in kg.error("status")
    assert "not a TrialKG store" in Store(tmp_path).error("load", packages[0])


def test_reading_creates_no_store(kg):
    assert "is empty" in kg("status").stdout
    assert "kg load" in kg.error("define", "--all")
    assert not kg.path.exists()


def test_real_content_takes_the_place_of_the_starters(own, tmp_path):
    assert "starter" in own("status").stdout
    own("load", write(tmp_path / "a.yaml", concept(date="2020-01-01", shortName="Real")))
    assert own.select("SELECT ?n { bc:C25298 skos:prefLabel ?n }") == [("Real",)]


@pytest.mark.parametrize("form", ["ttl", "nt", "rdf", "jsonld", "nq", "trig"])
def test_an_exported_graph_loads_as_the_same_store(kg, tmp_path, packages, form):
    foreign = write(tmp_path / "own.trig", "<urn:g> { [] <urn:p> 'x' } <urn:s> <urn:p> [ <urn:q> 01 ] .")
    kg("load", *packages, STARTER / "sdtmig-3-4.csv", foreign)
    kg("export", "graph", "-o", tmp_path / f"graph.{form}")
    second = Store(tmp_path / "second")
    second("load", tmp_path / f"graph.{form}")
    assert second.quads("nt") == kg.quads("nt")
    assert second("export", "specializations").stdout == kg("export", "specializations").stdout
    history = [{quad for quad in store.quads() if "/catalogue>" not in quad} for store in (kg, second)]
    assert (history[0] == history[1]) == (form in ("nq", "trig"))
    assert not any(isinstance(q.subject, ox.BlankNode) for q in ox.parse("\n".join(history[0]), ox.RdfFormat.N_QUADS))


def test_a_users_graph_is_queried_with_the_library_and_can_be_replaced(own, tmp_path):
    owner = "<https://w3id.org/trialkg/bc/C25298> <urn:owner> "
    own(
        "load",
        write(tmp_path / "a.nt", f'{owner}"Cardiology" .\n'),
        write(tmp_path / "b.nt", f'{owner}"Cardiology" .\n'),
    )
    own("load", write(tmp_path / "a.nt", f'{owner}"Safety" .\n'), "--replace")
    query = "SELECT ?o { ?c <urn:owner> ?o ; tkg:identifier 'C25298' } ORDER BY ?o"
    assert own.select(query) == [("Cardiology",), ("Safety",)]


def test_a_users_graph_cannot_change_an_item_in_passing(own, tmp_path):
    text = "<https://w3id.org/trialkg/sdtm/SYSBP/VSORRES> <https://w3id.org/trialkg/vocab#length> 9 ."
    assert "would change an item" in own.error("load", write(tmp_path / "a.ttl", text))
