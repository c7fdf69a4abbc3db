"""One suite for every kind of store: a folder, `oxigraph serve` and Virtuoso."""

import json
import os
import subprocess
import sys
import threading
from contextlib import nullcontext

import pytest
from support import sparql_servers
from support.helpers import STARTER, Store, concept, write
from support.sample_define import DEFINE
from support.sample_sponsor import LIBRARY
from support.serving import serving

from kg.store.location import location_of
from kg.store.remote import claims
from kg.store.remote.protocol import Connection, connection
from kg.store.remote.state import CONTROL, CURRENT

ODD = 'Tempé ≥ 😀 "x" \\ } . \t <a> 1E3'
KINDS = {
    "folder": lambda folder: nullcontext(folder / "store"),
    "oxigraph": sparql_servers.oxigraph,
    "virtuoso": sparql_servers.virtuoso,
}


@pytest.fixture(scope="module", params=KINDS)
def location(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    with KINDS[request.param](folder) as found:
        store = Store(found, folder / "cache")
        assert "is empty" in store("status").stdout
        store("load", STARTER, STARTER.parent / "example-study.yaml")
        yield found


@pytest.fixture(scope="module")
def machines(location, tmp_path_factory):
    """Two users of the store, each with a mirror of their own."""
    return [Store(location, tmp_path_factory.mktemp("cache")) for _ in range(2)]


def name_of(store, id):
    return [name for (name,) in store.select(f"SELECT ?n {{ bc:{id} skos:prefLabel ?n }}")]


def test_the_define_is_byte_identical(machines, example, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    for chosen in (("--domain", "LB", "--domain", "VS"), ("--study", "EXAMPLE01", "--no-crf")):
        assert machines[1]("define", *chosen).stdout_bytes == example("define", *chosen).stdout_bytes


def test_what_one_user_stores_the_other_sees(machines, tmp_path):
    one, other = machines
    one(
        "load",
        write(tmp_path / "a.yaml", concept("C1", shortName=ODD)),
        write(tmp_path / "own.ttl", "<urn:s> <urn:p> 01, 'x'@en ; <urn:q> true ."),
    )
    assert name_of(other, "C1") == [ODD]
    other("load", write(tmp_path / "b.yaml", concept("C1", "2024-06-01", shortName="Later")))
    one("load", write(tmp_path / "b.yaml", concept("C1", "2024-06-01", shortName="Mended")), "--replace")
    assert name_of(other, "C1") == ["Mended"]
    assert other.select("SELECT ?n { bc:C1 skos:prefLabel ?n }", "--as-of", "2024-03-01") == [(ODD,)]
    assert "Nothing new" in other("load", tmp_path / "b.yaml").stderr
    assert one.quads() == other.quads()


def test_curation_studies_and_backups(machines, tmp_path):
    one, other = machines
    one(
        "sponsor",
        "save",
        write(tmp_path / "items.yaml", "".join(f"---\n{item}\n" for item in map(json.dumps, LIBRARY))),
        "-m",
        "New",
    )
    other("sponsor", "approve", "--all", "-m", "Seen")
    assert "PAIN" in one("vlm", "--specialization", "PAIN").stdout
    one("load", write(tmp_path / "define.xml", DEFINE), "--study", "OLD")
    assert other.define("--study", "OLD").variables("VS")
    assert {"load", "approve"} <= {row["action"] for row in other.rows("audit", "--format", "csv")}
    other("backup", tmp_path / "all.nq")
    (restored := Store(tmp_path / "restored"))("restore", tmp_path / "all.nq")
    assert restored.quads() == one.quads()


def test_writers_at_once_take_turns(location, machines, tmp_path):
    files = [write(tmp_path / f"{n}.yaml", concept(f"C7{n}", shortName=f"Number {n}")) for n in range(4)]
    command = [sys.executable, "-m", "kg", "--store", str(location), "load"]
    loads = [
        subprocess.Popen([*command, file], env=os.environ | {"KG_CACHE": str(machines[n % 2].cache)})
        for n, file in enumerate(files)
    ]
    assert [load.wait(120) for load in loads] == [0] * 4
    assert [name_of(machines[0], f"C7{n}") for n in range(4)] == [[f"Number {n}"] for n in range(4)]


def test_the_server_of_pages_follows_other_machines(location, machines, tmp_path, monkeypatch):
    monkeypatch.setenv("KG_CACHE", str(machines[0].cache))
    with serving("serve", "--store", location) as pages:
        assert pages.get("/bc/C81").status_code == 404
        machines[1]("load", write(tmp_path / "a.yaml", concept("C81", shortName="Arrived")))
        assert "Arrived" in pages.get("/bc/C81").text


class Killed(SystemExit):
    pass


def test_a_writer_cut_off_at_any_request_leaves_the_store_before_or_after(location, machines, tmp_path, monkeypatch):
    one, other = machines
    if not isinstance(location, str):
        pytest.skip("a folder takes no requests; test_faults.py kills its writers")
    monkeypatch.setattr(claims, "DEAD_AFTER_SECONDS", 0.3)
    send, outcomes = Connection._send, []
    for last in range(4, 200, 9):
        requests = iter(range(last))

        def dying(*arguments, requests=requests, **content):
            if next(requests, None) is None and threading.current_thread() is threading.main_thread():
                raise Killed(9)
            return send(*arguments, **content)

        file, id = write(tmp_path / "a.yaml", [concept(f"C9{last}{n}") for n in (1, 2)]), f"C9{last}"
        with monkeypatch.context() as patch:
            patch.setattr(Connection, "_send", dying)
            if not one("load", file, status=(0, 9)).exit_code:
                break
        outcomes.append(len(name_of(other, f"{id}1") + name_of(other, f"{id}2")))
        other("load", file)
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 2}
    server = connection(location_of(location))
    assert server.statements(CURRENT) == {line.removesuffix(" .") for line in other.quads("nt")}
    graphs = server.select(
        f"SELECT DISTINCT ?g {{ GRAPH ?g {{ ?s ?p ?o }} FILTER (STRSTARTS(STR(?g), '{CONTROL}/')) }}"
    )
    assert len(graphs) == 1  # the manifest, and no stage


def test_content_that_is_changed_behind_its_back_is_refused(location, tmp_path):
    if not isinstance(location, str):
        pytest.skip("only a server has other clients")
    server, graph = connection(location_of(location)), "https://w3id.org/trialkg/catalogue"
    line = min(server.statements(graph))
    server.update(f"DELETE DATA {{ GRAPH <{graph}> {{ {line} }} }}")
    said = Store(location, tmp_path).error("status")
    server.update(f"INSERT DATA {{ GRAPH <{graph}> {{ {line} }} }}")
    assert f"does not return <{graph}> as it was stored" in said
