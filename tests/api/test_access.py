"""Roles on every route, sessions, and studies that are restricted."""

import re
import shutil

import httpx
import pytest
from kg.api.app import ROUTERS
from support.helpers import Store, write
from support.sample_design import STUDY, edited
from support.sample_sponsor import ROLES, SCALE, Team, events
from support.serving import serving

SECRET, WORD = "HUSH7", "Zanzibar"
GRAPH = f"https://w3id.org/trialkg/release/study/{SECRET}/1"
ROUTES = sorted({(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods})
BEYOND_READING = {
    "author": """PUT /api/sponsor/{kind}/{id}, POST /api/sponsor/files, POST /api/sponsor/import,
        POST /api/sponsor/{kind}/{id}/discard, POST /api/sponsor/{kind}/{id}/reopen, PUT /api/studies/{id}/sketch,
        POST /api/studies/{id}, POST /studies, GET /study/{id}/edit, POST /study/{id}/edit, POST /sponsor,
        GET /sponsor/new, POST /sponsor/new, GET /sponsor/{kind}/{id}/edit, POST /sponsor/{kind}/{id}/edit,
        POST /sponsor/{kind}/{id}/discard, POST /sponsor/{kind}/{id}/reopen""",
    "approver": """POST /api/sponsor/approve, POST /api/sponsor/{kind}/{id}/retire, POST /sponsor/{kind}/{id}/approve,
        POST /sponsor/{kind}/{id}/retire""",
    "admin": "GET /api/users, POST /api/users, PATCH /api/users/{name}, GET /api/groups, PUT /api/groups/{name}",
}
NEEDED = {tuple(route.split()): role for role, routes in BEYOND_READING.items() for route in routes.split(",")}
# These take a body and store nothing, or handle the user's own tokens and session.
FOR_ANYONE = """POST /sparql, POST /validate, POST /api/validate, POST /api/define, POST /api/define/gaps, POST /signin,
    POST /api/sponsor/check, POST /api/studies/{id}/sketch/check, POST /api/users/{name}/tokens, POST /signout,
    DELETE /api/users/{name}/tokens/{label}, POST /users"""


@pytest.fixture(scope="module")
def team(sponsored, tmp_path_factory):
    """`insider` is in the secret study's group. The study is loaded first, and restricted afterwards."""
    folder = tmp_path_factory.mktemp("team")
    store = Store(shutil.copytree(sponsored.path, folder / "store"))
    secret = edited(
        (f"study: {STUDY}", f"study: {SECRET}"),
        ("An imaginary randomized", WORD),
        ("concepts: RAND", "concepts: [RAND, PAIN]"),
    )
    store("load", write(folder / "open.yaml", edited()), write(folder / f"{SECRET}.yaml", secret), "-m", "Both")
    store("define", "--study", SECRET, "--save", "-m", WORD)
    team = Team.of(store)
    team.add("insider", "author")
    team("admin", "group", "add", f"team-{SECRET}", "--user", "insider", "--study", SECRET.lower())
    with serving("serve", "--store", store.path) as team.server:
        yield team


def address(path, study=STUDY):
    filled = {"kind": "codelist", "name": "nobody", "what": "concepts", "id": study if "stud" in path else "PAINSC"}
    return re.sub(r"\{(\w+)[^}]*\}", lambda match: filled.get(match[1], "x"), path)


def test_every_route_that_takes_a_body_is_accounted_for():
    writing = {route for route in ROUTES if route[0] not in ("GET", "HEAD")}
    assert writing - NEEDED.keys() == {tuple(route.split()) for route in FOR_ANYONE.split(",")}
    assert NEEDED.keys() <= set(ROUTES)


@pytest.mark.parametrize("user", [None, *ROLES])
def test_every_route_with_every_role(team, user):
    before = events(team.store)
    for method, path in [*ROUTES, ("GET", "/docs"), ("GET", "/openapi.json")]:
        study = STUDY if user in (None, "reader") or (method, path) in NEEDED else "ABSENT"  # downloads are made once
        answer = team.server.request(method, address(path, study), headers=team.headers(user))
        if not user:
            assert answer.status_code == (200 if (method, path) == ("GET", "/signin") else 401), (method, path)
        elif ROLES.index(user) < ROLES.index(NEEDED.get((method, path), "reader")):
            assert answer.status_code == 403 and "needs" in answer.text, (method, path)
        elif path not in ("/signin", "/api/users/{name}/tokens/{label}"):
            assert answer.status_code not in (401, 403, 500), (method, path, answer.text)
    assert events(team.store) == before


@pytest.mark.parametrize(
    "form",
    [
        {"action": "add", "role": "admin"},
        {"action": "change", "role": "admin"},
        {"action": "group"},
        {"action": "token"},
        {"action": "revoke", "label": "first"},
    ],
)
def test_only_an_admin_handles_others_on_the_users_page(team, form):
    answer = team.server.post("/users", data=form | {"name": "reader"}, headers=team.headers("approver"))
    assert answer.status_code == 403


def test_with_no_users_nothing_is_written_or_served_beyond_loopback(server, starter):
    for method, path in NEEDED:
        answer = server.request(method, address(path))
        assert answer.status_code == 403 and "kg user add" in answer.text, path
    assert server.post("/users", data={"action": "add", "name": "me", "role": "admin"}).status_code == 403
    assert "needs users" in starter.error("serve", "--host", "0.0.0.0", "--port", "0")


def test_commands_that_write_need_a_token_and_its_role(own, tmp_path):
    team, item = Team.of(own), write(tmp_path / "a.yaml", SCALE)
    study = write(tmp_path / "study.yaml", edited())
    commands = [
        ("author", "sponsor", "save", item, "-m", "x"),
        ("approver", "sponsor", "approve", "PAINSC", "-m", "x"),
        ("approver", "sponsor", "retire", "PAINSC", "--no-successor", "-m", "x"),
        ("author", "load", study),
        ("author", "define", "--study", STUDY, "--save"),
        ("admin", "load", write(tmp_path / "a.ttl", "<urn:a> <urn:b> <urn:c> .")),
        ("admin", "group", "add", "few", "--study", STUDY),
        ("admin", "user", "change", "reader", "--role", "author"),
    ]
    for role, *command in commands:
        assert "Give your token" in own.error(*command) and "unknown" in own.error(*command, "--token", "tkg_x")
        assert f"needs {role}" in team(ROLES[ROLES.index(role) - 1], *command, status=2).stderr
        team(role, *command)
        assert max(events(own), key=lambda one: (one["time"], one["user"] == role))["user"] == role
    assert "may not use" in team("author", "load", study, status=2).stderr
    assert "no admin" in team("admin", "user", "change", "admin", "--disable", status=2).stderr
    assert "in the past" in team("author", "user", "token", "author", "--expires", "2020-01-01", status=2).stderr
    assert not any(
        token.encode() in path.read_bytes()
        for token in team.tokens.values()
        for path in own.path.rglob("*")
        if path.is_file()
    )


def test_a_token_expires_and_a_study_file_does_not_undo_anothers(own, tmp_path, monkeypatch):
    team = Team.of(own)
    team("author", "load", write(tmp_path / "a.yaml", edited()), "-m", "First")
    changed = write(tmp_path / "b.yaml", edited(("size: 1200", "size: 1300")))
    assert f"author made {STUDY}@1" in team("approver", "load", changed, status=2).stderr
    team("approver", "load", changed, "--based-on", "1")
    assert "based on version 2" in team("author", "load", tmp_path / "a.yaml", "--based-on", "1", status=2).stderr
    monkeypatch.setattr("kg.mdr.curation.users.today", lambda: "2019-01-01")
    team.tokens["author"] = team("author", "user", "token", "author", "--expires", "2020-01-01").stdout.strip()
    assert "expired" in team("author", "load", changed, status=2).stderr


def test_a_session_its_forms_and_its_end(team):
    team.add("brief", "author")
    with httpx.Client(base_url=team.server.url, trust_env=False, timeout=120) as browser:
        assert (
            browser.get("/sponsor?a=1", headers={"Accept": "text/html"}).headers["Location"]
            == "/signin?next=%2Fsponsor%3Fa%3D1"
        )
        token = {"token": team.tokens["brief"], "next": "//elsewhere.invalid"}
        assert browser.post("/signin", data=token, headers={"Origin": "http://elsewhere.invalid"}).status_code == 403
        signed = browser.post("/signin", data=token)
        assert signed.headers["Location"] == "/" and "HttpOnly" in signed.headers["Set-Cookie"]
        assert team.tokens["brief"] not in signed.headers["Set-Cookie"]
        page = browser.get("/sponsor")
        assert page.headers["Cache-Control"] == "no-store"
        csrf, path = re.search(r'name="csrf" value="([^"]+)"', page.text)[1], "/sponsor/template/worst/reopen"
        for data, headers in (({}, {}), ({"csrf": "é"}, {}), ({"csrf": csrf}, {"Sec-Fetch-Site": "same-site"})):
            assert browser.post(path, data=data | {"reason": "x"}, headers=headers).status_code == 403
        assert browser.post(f"/api{path}", json={"reason": "x"}).status_code == 403
        assert browser.post(path, data={"csrf": csrf, "reason": "x"}).status_code == 303
        team("admin", "user", "revoke", "brief", "first")
        assert browser.get("/api/status").status_code == 401
    assert team.server.get("/api/me", headers={"api-key": team.tokens["reader"]}).json()["role"] == "reader"


QUERIES = [
    "SELECT * { ?s ?p ?o FILTER (CONTAINS(STR(?s), '/study/')) }",
    "SELECT DISTINCT ?g { GRAPH ?g {} }",
    "SELECT * { GRAPH ?g { ?s ?p ?o } FILTER (REGEX(CONCAT(STR(?g), STR(?s), STR(?o)), 'hush|zanz', 'i')) }",
    f"SELECT * {{ GRAPH <{GRAPH}> {{ ?s ?p ?o }} }}",
    f"SELECT * FROM <{GRAPH}> {{ ?s ?p ?o }}",
    f"PREFIX r: <{GRAPH[:-1]}> SELECT * FROM # from\n NAMED r:1 {{ GRAPH ?g {{ ?s ?p ?o }} }}",
    f"SELECT * {{ VALUES ?g {{ <{GRAPH}> }} GRAPH ?g {{ ?s usdm:text+ ?o }} }}",
    f"DESCRIBE <https://w3id.org/trialkg/study/{SECRET}/design>",
]
TELLING = [
    *(("/sparql", {"query": query}) for query in QUERIES),
    ("/sparql", {"query": QUERIES[0], "as_of": "2025-06-01"}),
    ("/sparql", {"query": "SELECT * { ?s ?p ?o }", "default-graph-uri": GRAPH}),
    ("/sparql", {"query": "SELECT * { GRAPH ?g { ?s ?p ?o } }", "named-graph-uri": GRAPH}),
    ("/graph-store", {"default": ""}),
    *(
        (path, {})
        for path in ("/sparql", "/studies", "/api/studies", "/api/status", "/audit", "/api/audit", "/sdtm/SYSBP")
    ),
    *((f"/queries/{name}", {}) for name in ("studies", "catalogue-releases", "catalogue-registrations", "audit-trail")),
    ("/sponsor/specialization/PAIN", {}),
    ("/api/sponsor/specialization/PAIN", {}),
    ("/api/diff/library", {"old": "2020-01-01", "new": "2030-01-01"}),
    ("/api/studies/HUSH8/usdm", {}),
]


def tells(answer):
    return bool(re.search(f"(?i){SECRET}|{WORD}", answer.text))


@pytest.mark.parametrize(("path", "parameters"), TELLING, ids=range(len(TELLING)))
def test_what_tells_an_insider_of_a_restricted_study_tells_nobody_else(team, path, parameters):
    inside, outside = (
        team.server.get(path, params=parameters, headers=team.headers(user)) for user in ("insider", "approver")
    )
    assert tells(inside) and not tells(outside)
    assert inside.status_code == outside.status_code


def test_a_restricted_study_answers_as_one_that_is_not_there(team):
    asked = [(method, address(path, "{}"), {}) for method, path in ROUTES if "stud" in path and "{id}" in path]
    asked += [
        ("GET", path, {"study": "{}"})
        for path in (
            "/validate",
            "/api/validate",
            "/api/define",
            "/api/vlm",
            "/api/crf",
            "/api/define/gaps",
            "/audit",
            "/api/audit",
        )
    ]
    asked += [
        ("GET", "/api/diff/study", {"old": STUDY, "new": "{}"}),
        ("GET", "/graph-store", {"graph": GRAPH.replace(SECRET, "{}")}),
    ]
    asked += [("GET", path, {"q": "{}"}) for path in ("/search", "/api/search")]
    for method, path, parameters in asked:
        hidden, absent = (
            team.server.request(
                method,
                path.format(id),
                params={k: v.format(id) for k, v in parameters.items()},
                headers=team.headers("approver"),
            )
            for id in (SECRET, "QQQQ7")
        )
        assert (hidden.status_code, hidden.text.replace(SECRET, "QQQQ7")) == (absent.status_code, absent.text), path
    for method, path in (route for route in ROUTES if route[0] == "GET"):
        assert not tells(team.server.request(method, address(path), headers=team.headers("approver"))), path
    assert team.server.get(f"/api/studies/{SECRET}/usdm", headers=team.headers("admin")).status_code == 200


def test_no_query_reads_the_tokens_and_from_still_works(team):
    def count(user, query):
        answer = team.server.get("/sparql", params={"query": query, "format": "csv"}, headers=team.headers(user))
        return len(answer.text.splitlines()) - 1

    assert count("admin", "SELECT * { GRAPH ?g { ?s tkg:tokenDigest ?o } }") == 0
    changes = "SELECT * FROM <https://w3id.org/trialkg/audit/access> { ?s tkg:action ?from }"
    assert count("admin", changes) > 0 == count("approver", changes)
    assert count("reader", f"SELECT * FROM <{GRAPH.replace(SECRET, STUDY)}> {{ ?s a tkg:Design }}") == 1
    assert len(team.store.select("SELECT * { ?s a tkg:Design }")) == 2


def test_a_stale_page_or_a_slip_in_an_id_opens_no_study(team, tmp_path):
    again = {"action": "group", "name": f"TEAM-{SECRET}", "users": "admin", "studies": "LATER"}
    assert team.server.post("/users", data=again, headers=team.headers("admin")).status_code == 409
    again |= {"had_studies": SECRET, "studies": [SECRET, "LATER"]}  # from a page that is older than the group's user
    assert "not loaded yet" in team.server.post("/users", data=again, headers=team.headers("admin")).text
    (group,) = team.server.get("/api/groups", headers=team.headers("admin")).json()
    assert (group["users"], group["studies"]) == (["admin", "insider"], [SECRET, "LATER"])
    file = write(tmp_path / "a.yaml", edited((f"study: {STUDY}", f"study: {SECRET}")))
    assert "is open" in team("insider", "load", file, "--study", "HUSH07", status=2).stderr


def test_a_study_that_leaves_its_group_is_as_it_was(own, tmp_path):
    own("load", write(tmp_path / "a.yaml", edited()))
    team, before, view = Team.of(own), own.quads(), own.quads("nt")
    team("admin", "group", "add", "few", "--study", STUDY)
    assert own.quads() != before and own.quads("nt") == view
    assert "every user can see it" in team("admin", "group", "remove", "few", "--study", STUDY).stderr
    assert own.quads() == before


def test_the_life_of_an_item_over_the_api(team):
    def call(user, method, path, status=200, **body):
        answer = team.server.request(method, f"/api/sponsor{path}", json=body or None, headers=team.headers(user))
        assert answer.status_code == status, answer.text
        return answer.json()

    (empty,) = call("author", "GET", "/start?what=codelist&id=GRADE")
    content, path = empty | {"terms": [1.50, "NA"]}, "/codelist/GRADE"
    call("author", "PUT", path, reason="New", content=content)
    call("author", "PUT", "/codelist/OTHER", 400, reason="New", content=content)
    assert (
        call("approver", "POST", "/approve", 422, reason="x", items=["GRADE"])["findings"][0]["message"]
        == "name is missing."
    )
    assert call("reader", "POST", "/check", content=[content | {"name": "Grade"}])["conforms"]
    call("insider", "PUT", path, 409, reason="Named", content=content | {"name": "Grade"})
    call("insider", "PUT", path, reason="Named", based_on="0.1", content=content | {"name": "Grade"})
    assert (
        "insider changed"
        in call("author", "PUT", path, 409, reason="x", based_on="0.1", content=content | {"name": "Mark"})["detail"]
    )
    call("approver", "POST", "/approve", reason="Seen", items=["GRADE@0.2"])
    assert [
        one["value"]
        for one in team.server.get("/api/choices/terms?within=GRADE", headers=team.headers("reader")).json()
    ] == ["1.5", "NA"]
    call("approver", "POST", f"{path}/retire", reason="Old", successor="PAINSC")
    assert call("reader", "GET", path)["successor"] == "PAINSC"
    assert [one["user"] for one in events(team.store, "GRADE")] == [
        "author",
        "approver",
        "insider",
        "approver",
        "approver",
    ]
