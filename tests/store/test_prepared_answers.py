"""The answers that a change prepares are the graph's own, or are not used."""

import shutil
import subprocess
import sys
from unittest.mock import Mock

import pytest
from support.helpers import STARTER, Store, concept, specialization, target, topic, write
from support.sample_sponsor import approved

from kg.standards.cosmos.records import Specialization
from kg.store import answers, generations
from kg.store.opening import open_store
from kg.store.preparing import _questions
from kg.store.queries import Query, named_query
from kg.store.views import View

SYSBP = "https://w3id.org/trialkg/sdtm/SYSBP"


def cache_of(store):
    return generations.published(store.path) / "answers.cache"


def assert_prepared_as_the_graph_answers(store):
    with open_store(store.path) as snapshot:
        views = {release.graph: snapshot.view_of(release) for release in snapshot.releases} | {"": snapshot.current}
        asked = set()
        for graph, queries, parameter, value, _ in _questions(snapshot.registrations):
            plain = View(snapshot.database, views[graph].graph)
            for query in queries:
                prepared = views[graph].prepared(query, parameter, value)
                rows = list(plain.rows(query, **{parameter: value} if parameter else {}))
                if "ORDER BY" not in named_query(query).text:
                    prepared, rows = sorted(prepared, key=repr), sorted(rows, key=repr)
                assert prepared == rows, (query, value)
                asked.add(query)
    assert len(asked) == 9


@pytest.fixture
def asked(monkeypatch):
    """The named queries that reach the graph, with their arguments."""
    found, solutions = [], View.solutions

    def noted(view, name, **arguments):
        found.append((name, arguments))
        return solutions(view, name, **arguments)

    monkeypatch.setattr(View, "solutions", noted)
    return found


@pytest.fixture(autouse=True)
def _fixed_time(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")


def made(store, *selection):
    result = store("define", *selection or ["--all"])
    return result.stdout, result.stderr


def test_a_define_is_the_same_without_them(curated, asked):
    with_them = made(curated)
    assert not {"specialization-variables", "specialization-values", "concepts"} & dict(asked).keys()
    cache_of(curated).unlink()
    assert made(curated) == with_them
    assert {"specialization-variables", "specialization-values", "concepts"} <= dict(asked).keys()


def test_they_follow_each_kind_of_change(own, tmp_path):
    terminology = next(STARTER.glob("sdtm-terminology-*.csv"))
    edited = write(tmp_path / terminology.name, terminology.read_text("utf-8").replace("mmHg", "mm Hg"))
    later = specialization("SYSBP", topic("SYSBP"), target("VSSTRESC"), date="2030-01-01")
    said = "PREFIX tkg: <https://w3id.org/trialkg/vocab#> <urn:own> a tkg:SdtmSpecialization ; tkg:domain 'XX' ."
    for change in (
        lambda: own("load", write(tmp_path / "later.yaml", later)),
        lambda: own("load", edited, "--replace"),
        lambda: own("load", write(tmp_path / "own.ttl", said)),
        lambda: approved(own, specialization("MINE")),
        lambda: own("sponsor", "retire", "MINE", "--no-successor", "-m", "Unused"),
    ):
        before = cache_of(own).read_bytes()
        change()
        assert cache_of(own).read_bytes() != before
        assert_prepared_as_the_graph_answers(own)
    with open_store(own.path) as snapshot:
        assert ["urn:own", "XX"] in snapshot.current.prepared("specialization-domains", "", "")


def test_studies_say_nothing_that_they_rest_on(built):
    assert_prepared_as_the_graph_answers(built)


def test_only_what_changed_is_asked_again(own, asked, tmp_path):
    own("load", write(tmp_path / "later.yaml", specialization("SYSBP", date="2030-01-01")))
    assert [arguments for name, arguments in asked if name == "specialization-variables"] == [{"item": SYSBP}]
    assert "codelist-terms" not in dict(asked)


def test_those_of_an_earlier_catalogue_are_not_used(own, tmp_path):
    """An earlier TrialKG, on the same store, carries the file over as it is."""
    earlier, before = shutil.copy(cache_of(own), tmp_path), made(own)
    own("load", write(tmp_path / "1.yaml", specialization("SYSBP", topic("X"), target("VSSTRESC"), date="2030-01-01")))
    after = made(own)
    shutil.copy(earlier, cache_of(own))
    assert made(own) == after != before
    own("load", write(tmp_path / "2.yaml", specialization("OTHER", date="2031-01-01")))
    assert_prepared_as_the_graph_answers(own)


def test_those_of_another_text_of_the_query_are_not_used(starter, monkeypatch):
    def prepared():
        with open_store(starter.path) as snapshot:
            return snapshot.current.prepared("specializations", "item", SYSBP)

    assert prepared()
    monkeypatch.setattr(answers, "named_query", lambda name: Query(name, f"{named_query(name).text} LIMIT 0"))
    assert prepared() is None


def test_damage_anywhere_gives_the_right_answer_or_none(own):
    def read():
        return answers.Answers(path.parent).get("", "specialization-domains", answers.question("", ""))

    path = cache_of(own)
    whole, right, found = path.read_bytes(), read(), []
    for place in (*range(400), *range(len(whole) - 1000, len(whole))):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :])
        found.append(read())
    assert right and None in found
    assert all(one in (right, None) for one in found)


def test_on_the_full_library(full):
    assert_prepared_as_the_graph_answers(full)


def test_a_long_text_is_prepared_by_a_command_that_reads_no_table(kg, tmp_path):
    kg("load", write(tmp_path / "long.yaml", concept("C1", shortName="x" * 200_000)))
    kg("backup", "-o", tmp_path / "backup.nq")
    restored = Store(tmp_path / "restored")
    subprocess.run(
        [sys.executable, "-m", "kg", "restore", tmp_path / "backup.nq", "--store", restored.path], check=True
    )
    assert len(restored.rows("query", "concepts", "--param", "item=bc:C1")[0]["name"]) == 200_000


def test_a_record_whose_query_failed_is_asked_for_again(starter, monkeypatch):
    with open_store(starter.path) as snapshot:
        with monkeypatch.context() as patch, pytest.raises(OSError, match="disk"):
            patch.setattr(View, "solutions", Mock(side_effect=OSError("disk")))
            snapshot.current.kept_record(Specialization, SYSBP)
        assert snapshot.current.kept_record(Specialization, SYSBP).id == "SYSBP"
