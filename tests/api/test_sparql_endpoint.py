"""`/sparql`, the graph store and named queries, on a running server."""

import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import rdflib
import SPARQLWrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from support.helpers import ROOT, concept, write
from support.serving import serving

NAME = "SELECT ?name { bc:C25298 skos:prefLabel ?name }"
CONCEPT = rdflib.URIRef("https://w3id.org/trialkg/bc/C25298")
PACKAGE = "https://w3id.org/trialkg/release/library/concepts/2025-03-28"
RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"


@pytest.mark.parametrize("method", ["GET", "form", "direct"])
def test_sparqlwrapper(server, method):
    client = SPARQLWrapper.SPARQLWrapper(f"{server.url}/sparql", returnFormat=SPARQLWrapper.JSON)
    client.setMethod("GET" if method == "GET" else "POST")
    client.setRequestMethod(SPARQLWrapper.POSTDIRECTLY if method == "direct" else SPARQLWrapper.URLENCODED)
    client.setQuery('SELECT ?name ?odd { bc:C25298 skos:prefLabel ?name BIND ("é+&" AS ?odd) }')
    (row,) = client.queryAndConvert()["results"]["bindings"]
    assert (row["name"]["value"], row["odd"]["value"]) == ("Systolic Blood Pressure", "é+&")
    client.setQuery("DESCRIBE bc:C25298")
    client.setReturnFormat(SPARQLWrapper.XML)
    assert (CONCEPT, rdflib.SKOS.altLabel, rdflib.Literal("SBP")) in client.queryAndConvert()


def test_rdflibs_store(server):
    graph = rdflib.Graph(SPARQLStore(f"{server.url}/sparql"), identifier=PACKAGE)
    assert graph.value(CONCEPT, rdflib.SKOS.prefLabel) == rdflib.Literal("Systolic Blood Pressure")
    assert not graph.query("ASK { ?s a <https://w3id.org/trialkg/vocab#Codelist> }").askAnswer


@pytest.mark.parametrize(
    ("query", "accept", "media"),
    [
        (NAME, "*/*", "application/sparql-results+json"),
        (NAME, "application/sparql-results+xml", "application/sparql-results+xml"),
        (NAME, "text/csv;q=0.2, text/tab-separated-values;q=0.9", "text/tab-separated-values"),
        (NAME, "text/csv, */*", "text/csv"),
        ("DESCRIBE bc:C25298", "*/*", "text/turtle"),
        *(
            ("DESCRIBE bc:C25298", one, one)
            for one in ("application/ld+json", "application/n-triples", "application/rdf+xml")
        ),
    ],
)
def test_negotiation(server, query, accept, media):
    answer = server.get("/sparql", params={"query": query}, headers={"Accept": accept})
    assert answer.headers["Content-Type"].startswith(media)
    assert "Systolic Blood Pressure" in answer.text


def test_the_protocols_dataset_outranks_the_querys(server):
    def graphs(query, **dataset):
        return server.get("/sparql", params={"query": query, "format": "csv"} | dataset).text.split()[1:]

    every = "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"
    assert len(graphs(every)) == 6
    assert graphs(every, **{"named-graph-uri": PACKAGE}) == [PACKAGE]
    assert graphs("SELECT ?o FROM <urn:none> { bc:C25298 tkg:identifier ?o }") == []
    assert graphs("SELECT ?o FROM <urn:none> { bc:C25298 tkg:identifier ?o }", **{"default-graph-uri": PACKAGE}) == [
        "C25298"
    ]
    assert graphs(NAME, as_of="2001-01-01") == []


def test_the_service_description_and_the_graph_store(server):
    described = rdflib.Graph().parse(data=server.get("/sparql").text)
    assert {rdflib.URIRef(f"{server.url}/sparql"), rdflib.URIRef(PACKAGE)} <= set(described.objects())
    package = rdflib.Graph().parse(data=server.get("/graph-store", params={"graph": PACKAGE}).text)
    assert CONCEPT in set(package.subjects())
    assert len(rdflib.Graph().parse(data=server.get("/graph-store?default").text)) > len(package)
    assert server.head("/graph-store?default").status_code == 200
    assert server.get("/graph-store?graph=urn:none").status_code == 404
    assert {server.request(method, "/graph-store?default").status_code for method in ("PUT", "POST", "DELETE")} == {405}


def test_what_is_refused(server):
    def post(media, content):
        return server.post("/sparql", content=content, headers={"Content-Type": media}).status_code

    assert (
        post("application/sparql-update", "CLEAR ALL")
        == post("application/x-www-form-urlencoded", "update=CLEAR+ALL")
        == 403
    )
    assert post("text/plain", NAME) == 415
    assert post("application/sparql-query", b"ASK { '\xff' }") == post("application/sparql-query", "DROP ALL") == 400
    assert server.get("/sparql", params={"query": NAME}, headers={"Accept": "image/png"}).status_code == 406
    assert server.get("/sparql", params={"query": [NAME, NAME]}).status_code == 400
    assert "line 2" in server.get("/sparql", params={"query": "SELECT *\n{ ?a }"}).text


def test_service_and_load_reach_nobody(server):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        for query in (
            f"ASK {{ SERVICE <{address}> {{ ?s ?p ?o }} }}",
            f"ASK{{?s ?p 1.service#\nsilent<{address}>{{}}}}",
            f"PREFIX : <{address}> SELECT * {{ FILTER EXISTS {{ SERVICE:a {{}} }} }}",
            f"ASK {{ SERV\\u0049CE <{address}> {{}} }}",
            f"BASE <{address}> LOAD <x>",
        ):
            assert server.get("/sparql", params={"query": query}).status_code == 400
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert (
        server.get("/sparql", params={"query": 'SELECT ?service { BIND ("SERVICE LOAD" AS ?service) }'}).status_code
        == 200
    )


def test_named_queries_are_plain_addresses(server):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "server.md").read_text("utf-8"), re.DOTALL)[1]
    names = {}
    exec(example.replace("http://127.0.0.1:8000", server.url), names)
    assert {row["domain"] for row in names["vs"]} == {"VS"}
    assert server.get("/queries/specializations.json", params={"domain": '"} #'}).json()["results"]["bindings"] == []
    assert server.get("/queries/codelist-terms.csv").status_code == 400
    assert server.get("/queries/nope.csv").status_code == 404
    assert "specializations" in [query["name"] for query in server.get("/queries").json()]


def test_a_query_past_a_limit_is_stopped_and_others_are_served(starter):
    limits = "--query-timeout=3", "--max-result=0.5", "--max-upload=0.01"
    with serving("serve", "--store", starter.path, *limits) as server, ThreadPoolExecutor(1) as pool:
        runaway = pool.submit(server.get, "/sparql", params={"query": RUNAWAY})
        served = 0
        while not runaway.done():
            assert (
                server.get("/sparql", params={"query": NAME}).status_code == server.get("/bc/C25298").status_code == 200
            )
            served += 1
        assert served and runaway.result().status_code == 503 and "time limit" in runaway.result().text
        large = server.get("/sparql", params={"query": "SELECT * { ?s ?p ?o }"})
        assert large.status_code == 503 and "size limit" in large.text
        assert server.post("/api/validate", files={"file": ("a.csv", b"x" * 20_000)}).status_code == 413
        chunks = iter([b"#" * 8000] * 3)
        assert (
            server.post("/sparql", content=chunks, headers={"Content-Type": "application/sparql-query"}).status_code
            == 413
        )


def test_a_query_past_the_memory_limit_is_stopped(starter):
    with serving("serve", "--store", starter.path, "--query-memory=200") as server:
        answer = server.get("/sparql", params={"query": "SELECT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?c ?f"})
        assert answer.status_code == 503 and "memory limit" in answer.text


def test_workers_end_with_the_server(starter):
    with serving("serve", "--store", starter.path) as server, ThreadPoolExecutor(1) as pool:
        server.get("/bc/C25298")
        pool.submit(server.get, "/sparql", params={"query": RUNAWAY})
        time.sleep(0.5)
        workers = psutil.Process(server.process.pid).children()
        server.process.kill()
        _, alive = psutil.wait_procs(workers, timeout=10)
        assert workers and [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []


def test_only_its_own_names_are_answered(server):
    assert server.get("/", headers={"Host": "elsewhere.example"}).status_code == 400
    assert server.get("/", headers={"Host": "localhost:1"}).status_code == 200


def test_a_load_shows_without_a_restart(kg, tmp_path):
    with serving("serve", "--store", kg.path) as server:
        assert "kg fetch cosmos" in server.get("/").text
        for path in (
            "/concepts",
            "/specializations",
            "/codelists",
            "/guides",
            "/validate",
            "/define",
            "/model",
            "/query",
        ):
            assert server.get(path).status_code == 200
        for date, name in (("2024-01-01", "First name"), ("2024-02-01", "Second name")):
            kg("load", write(tmp_path / "a.yaml", concept(date=date, shortName=name)))
            assert (
                name in server.get("/search?q=name").text and name in server.get("/sparql", params={"query": NAME}).text
            )
            assert kg.select(NAME) == [(name,)]
        assert "<del>First name</del>" in server.get("/bc/C25298").text
