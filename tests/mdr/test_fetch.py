"""`kg fetch`, against a loopback server that answers at the services' paths."""

import gzip
import io
import json
import threading
import time
import zipfile
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import yaml
from support.helpers import concept
from support.sample_terminology import TEXT, XML

from kg.mdr.fetch.client import Client, Settings
from kg.notes import Notes, no_progress

ARCHIVED = "/SDTM/Archive/SDTM%20Terminology%202024-03-29.txt"
CURRENT = "/SDTM/SDTM%20Terminology.odm.xml"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        answers = self.server.routes.get(self.path, [(404, {}, "")])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if answer == "hang":
            self.server.released.wait(10)
            return
        status, headers, body = answer
        body = body if isinstance(body, bytes) else body.encode()
        if "ETag" in headers and self.headers["If-None-Match"] == headers["ETag"]:
            status, body = 304, b""
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch, tmp_path):
    monkeypatch.setenv("KG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("kg.mdr.fetch.client._FIRST_WAIT_SECONDS", 0)
    servers = []

    def start(routes):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.routes, server.requests, server.released = routes, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.released.set()
        server.shutdown()
        server.server_close()


def ok(body, **headers):
    return [(200, headers, json.dumps(body) if isinstance(body, dict) else body)]


def test_cosmos_follows_the_redirect_takes_released_packages_and_revalidates(kg, serve):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("COSMoS-main/yaml/20240101_r1/bc/bc_c1.yaml", yaml.safe_dump(concept("C1")))
        files.writestr("COSMoS-main/yaml/latest/bc/bc_c2.yaml", yaml.safe_dump(concept("C2")))
        files.writestr("COSMoS-main/model/broken.yaml", "a: [")
    server = serve({"/archive/main.zip": [(302, {"Location": "/zip"}, "")], "/zip": ok(archive.getvalue(), ETag='"1"')})
    kg("fetch", "cosmos", "--base-url", server.url)
    assert [row["id"] for row in kg.rows("query", "concepts")] == ["C1"]
    assert "taken from the cache" in kg("fetch", "cosmos", "--base-url", server.url).stderr
    asked = len(server.requests)
    kg("fetch", "cosmos", "--base-url", server.url, "--offline")
    assert len(server.requests) == asked


def test_the_current_ct_release_says_its_own_date(kg, serve):
    assert "SDTM CT 2024-03-29" in kg("fetch", "ct", "--base-url", serve({CURRENT: ok(XML)}).url).stderr


def test_an_archived_release_is_downloaded_once_unless_the_copy_is_damaged(kg, serve, tmp_path):
    server = serve({ARCHIVED: ok(TEXT)})
    command = ("fetch", "ct", "--version", "2024-03-29", "--base-url", server.url)
    kg(*command)
    kg(*command)
    assert len(server.requests) == 1
    next(path for path in (tmp_path / "cache").iterdir() if not path.suffix).write_text("cut")
    kg(*command)
    assert len(server.requests) == 2
    assert kg("export", "ct").stdout == TEXT


def test_passing_faults_are_tried_again(kg, serve):
    cut = (200, {"Content-Length": 99999}, XML[:200])
    server = serve({CURRENT: [(503, {}, ""), (429, {"Retry-After": 0}, ""), cut, *ok(XML)]})
    kg("fetch", "ct", "--base-url", server.url)
    assert len(server.requests) == 4


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((500, {}, ""), "answered 500 Internal Server Error (tried 2 times)"),
        ("hang", "no answer in 0.2 seconds"),
        ((404, {}, ""), "Is there a SDTM release of 2024-03-29?"),
        ((200, {"Content-Type": "text/html"}, "<html>Sign in</html>"), "a web page"),
    ],
)
def test_a_lasting_fault_is_one_message(kg, serve, answer, cause):
    url = serve({ARCHIVED: [answer]}).url
    message = kg.error("fetch", "ct", "--version=2024-03-29", "--base-url", url, "--retries=1", "--timeout=0.2")
    assert cause in message and url in message
    assert not kg.path.exists()


@pytest.mark.parametrize("by", ["option", "environment"])
def test_a_proxy_is_used(kg, serve, monkeypatch, by):
    origin = serve({})
    proxy = serve({origin.url + CURRENT: ok(XML)})
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("http_proxy", proxy.url if by == "environment" else origin.url)
    kg("fetch", "ct", "--base-url", origin.url, *(["--proxy", proxy.url] if by == "option" else []))
    assert (len(proxy.requests), len(origin.requests)) == (1, 0)


def test_the_library_gets_the_key_and_nobody_else_does(kg, starter, serve, tmp_path):
    other = serve({"/moved": ok(starter("export", "ig").stdout)})
    package = "/mdr/bc/packages/2024-01-01/biomedicalconcepts"
    item = {"_links": {"parentPackage": {"href": package}}, "conceptId": "C1", "shortName": "One"}
    server = serve(
        {
            "/mdr/sdtmig/3-4": [(302, {"Location": f"{other.url}/moved"}, "")],
            "/mdr/ct/packages/sdtmct-2025-03-28": ok(starter("export", "ct", "--format", "json").stdout),
            "/cosmos/v2/mdr/bc/packages": ok({"_links": {"packages": [{"href": package}]}}),
            f"/cosmos/v2{package}": ok({"_links": {"biomedicalConcepts": [{"href": f"{package}/C1"}]}}),
            f"/cosmos/v2{package}/C1": ok(item),
        }
    )
    products = ("sdtmig-3.4", "sdtmct-2025-03-28", "concepts")
    notes = kg("fetch", "library", *products, "--base-url", server.url, "--key", "s3cret").stderr
    assert all(name in notes for name in ("SDTMIG 3.4", "SDTM CT 2025-03-28", "Biomedical concepts 2024-01-01"))
    assert {headers["api-key"] for _, headers in server.requests} == {"s3cret"}
    assert [headers["api-key"] for _, headers in other.requests] == [None]
    assert not any(b"s3cret" in path.read_bytes() for path in (tmp_path / "cache").iterdir())


def test_a_refused_key_is_told_without_the_key(kg, serve):
    server = serve({"/mdr/sdtmig/3-4": [(401, {}, "")]})
    message = kg.error("fetch", "library", "--base-url", server.url, "--key", "s3cret")
    assert "API key is wrong" in message and "s3cret" not in message


def fetch_archived(kg, server, *more, status=0):
    return kg("fetch", "ct", "--version", "2024-03-29", "--base-url", server.url, *more, status=status).stderr


@pytest.mark.parametrize("page", ["Service unavailable. Try later.\n", '{"message": "error"}', "<Error>No</Error>"])
def test_what_cannot_be_read_is_not_cached(kg, serve, page):
    server = serve({ARCHIVED: [*ok(page), *ok(TEXT)]})
    fetch_archived(kg, server, status=2)
    assert "Loaded" in fetch_archived(kg, server)


def test_an_error_page_that_an_earlier_release_cached_is_downloaded_again(kg, serve):
    server = serve({ARCHIVED: [*ok("Service unavailable.\n"), *ok(TEXT)]})
    with Client(Settings(), Notes(), no_progress) as client:
        client.get(server.url + ARCHIVED)
        client.keep()
    assert "Loaded" in fetch_archived(kg, server) and len(server.requests) == 2


@pytest.mark.parametrize("second", ["cut", "whole", "sized"])
def test_text_with_no_length_is_not_loaded_on_trust(kg, serve, second):
    cut, unsized = "".join(TEXT.splitlines(keepends=True)[:-1]), {"Content-Length": None}
    again = {"cut": (200, unsized, cut), "whole": (200, {}, TEXT)}.get(second)
    again = again or (206, unsized | {"Content-Range": f"bytes 0-9/{len(TEXT.encode())}"}, cut)
    assert "cut short" in fetch_archived(kg, serve({ARCHIVED: [(200, unsized, cut), again]}), status=2)
    assert "is empty" in kg("status").stdout


@pytest.mark.parametrize("proof", ["size", "xml"])
def test_text_with_no_length_is_loaded_once_it_is_shown_to_be_whole(kg, serve, proof):
    unsized = {"Content-Length": None}
    sized = (206, unsized | {"Content-Range": f"bytes 0-9/{len(TEXT.encode())}"}, TEXT)
    routes = {ARCHIVED: [(200, unsized, TEXT), *([sized] if proof == "size" else [])]}
    assert "Loaded" in fetch_archived(kg, serve(routes | {ARCHIVED.replace(".txt", ".odm.xml"): [(200, unsized, XML)]}))


@pytest.mark.parametrize("status", [403, 429])
@pytest.mark.parametrize("form", ["seconds", "date", "reset"])
@pytest.mark.parametrize("seconds", [20, 3600])
def test_a_rate_limit_is_waited_for_or_named(kg, serve, monkeypatch, status, form, seconds):
    waits, until = [], time.time() + seconds
    monkeypatch.setattr("kg.mdr.fetch.client.time", SimpleNamespace(sleep=waits.append, time=time.time))
    headers = {
        "seconds": {"Retry-After": seconds},
        "date": {"Retry-After": formatdate(until, usegmt=True)},
        "reset": {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(until)},
    }[form]
    said = fetch_archived(kg, serve({ARCHIVED: [(status, headers, ""), *ok(TEXT)]}), status=0 if seconds < 60 else 2)
    if seconds < 60:
        assert waits == [pytest.approx(seconds, abs=15)] and "limits the rate" in said
    else:
        assert not waits and "rate limit is reached" in said and "Try again after" in said


def test_gzip_that_breaks_off_is_not_loaded(kg, serve):
    whole = gzip.compress(TEXT.encode())
    server = serve({ARCHIVED: [(200, {"Content-Encoding": "gzip"}, body) for body in (whole[:-8], whole)]})
    fetch = "fetch", "ct", "--version", "2024-03-29", "--base-url", server.url, "--retries", "0"
    assert "cut short" in kg.error(*fetch)
    assert "2024-03-29" in kg(*fetch).stderr


def test_another_release_than_the_one_asked_for_is_refused(kg, serve):
    server = serve({ARCHIVED.replace("2024-03-29", "2020-03-27"): ok(XML)})
    assert "not the release asked for" in kg.error("fetch", "ct", "--version", "2020-03-27", "--base-url", server.url)
