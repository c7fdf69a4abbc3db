"""Servers that want credentials, stall, or cut their answers. Each is a proxy of a real `oxigraph serve`."""

import base64
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from support import sparql_servers
from support.helpers import Store, concept, write

from kg.store.location import location_of
from kg.store.remote.protocol import connection
from kg.store.remote.state import CONTROL, STATE


@pytest.fixture
def proxy(tmp_path):
    """`change` gets each request's headers, its body and the answer, and gives a status, headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            status, headers, content = 401, {"WWW-Authenticate": 'Basic realm="r"'}, b""
            if self.headers["Authorization"] == server.wanted:
                passed = {name: self.headers[name] for name in ("Content-Type", "Accept")}
                answer = client.request(self.command, self.path, content=body, headers=passed)
                status, headers, content = server.change(
                    body, answer.status_code, {"Content-Type": answer.headers.get("Content-Type", "")}, answer.content
                )
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_PUT = do_POST

        def log_message(self, *_):
            pass

    with (
        sparql_servers.oxigraph(tmp_path / "server") as url,
        httpx.Client(base_url=url, trust_env=False) as client,
        ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server,
    ):
        server.change, server.wanted, server.url = (
            lambda _, *answer: answer,
            None,
            f"http://127.0.0.1:{server.server_port}/query",
        )
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        Store(server.url, tmp_path / "first")("load", write(tmp_path / "a.yaml", concept()))
        yield server
        server.shutdown()


def test_credentials_are_used_and_never_shown(proxy, tmp_path, monkeypatch):
    proxy.wanted = f"Basic {base64.b64encode(b'ann:s3cret/').decode()}"
    assert "refuses access (401)" in Store(proxy.url, tmp_path / "c").error("status")
    for password, status in (("s3cret%2F", 0), ("s3cret", 2), ("s3cret/", 2)):
        run = Store(proxy.url.replace("//", f"//ann:{password}@"), tmp_path / "c")("status", status=status)
        assert "s3cret" not in run.output
    proxy.wanted = "Bearer abc"
    monkeypatch.setenv("KG_STORE_BEARER", "abc")
    assert "concept" in Store(proxy.url, tmp_path / "c")("status").stdout


def test_no_part_of_an_answer_is_taken_for_the_whole(proxy, tmp_path, monkeypatch):
    def stalled(headers, content):
        time.sleep(4)
        return 200, headers, content

    monkeypatch.setenv("KG_STORE_TIMEOUT", "3")
    faults = {
        "cut short": lambda headers, content: (200, headers, content.removesuffix(b"]}}")),
        "as it was stored": lambda headers, _: (200, headers, b'{"head":{"vars":[]},"results":{"bindings":[]}}'),
        "only a part": lambda headers, content: (200, headers | {"X-SQL-State": "S1TAT"}, content),
        "answers 503": lambda headers, _: (503, headers, b"<p>Busy</p>"),
        "no answer in 3 s": stalled,
    }
    for words, fault in faults.items():
        proxy.change = lambda body, status, *rest, fault=fault: fault(*rest) if b"release" in body else (status, *rest)
        assert words in Store(proxy.url, tmp_path / "second").error("status")


def test_a_server_that_changes_a_value_gets_nothing_stored(proxy, tmp_path):
    proxy.change = lambda _, status, headers, content: (status, headers, content.replace("µg".encode(), b"?g"))
    store = Store(proxy.url, tmp_path / "first")
    said = store.error("load", write(tmp_path / "b.yaml", concept("C2", shortName="In µg")))
    assert "nothing is stored" in said and "In µg" in said
    assert store.select("SELECT * { bc:C2 ?p ?o }") == []


def test_a_newer_format_and_an_absent_server_are_refused(proxy, tmp_path):
    state = f"GRAPH <{CONTROL}> {{ <{CONTROL}> <{STATE}> %s }}"
    connection(location_of(proxy.url)).update(
        f"DELETE {{ {state % '?o'} }} INSERT {{ {state % repr('99 x')} }} WHERE {{ {state % '?o'} }}"
    )
    assert "Upgrade TrialKG" in Store(proxy.url, tmp_path / "first").error("status")
    assert "cannot be reached" in Store(f"http://127.0.0.1:{sparql_servers.free_port()}", tmp_path / "first").error(
        "status"
    )
