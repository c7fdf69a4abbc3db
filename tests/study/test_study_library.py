"""Studies beside the library: matches, departures, drafts, what a change touches, and the pages."""

import json

import lxml.html
from support.helpers import CT_HEADER, specialization, target, topic, write
from support.reasoning import assert_declared, reason
from support.sample_define import DEFINE, SYSBP, canonical, check, edited
from support.sample_study_define import RICH, load
from support.sample_texts import ODD
from support.serving import serving


def concepts(store, study="S"):
    return json.loads(store("study", "concepts", study, "--format", "json").stdout)


def matches(store):
    return {one["where"].split('"')[1]: (one["status"], one["specialization"]) for one in concepts(store)["matches"]}


def test_matches_departures_and_drafts(own, tmp_path):
    load(own, tmp_path, DEFINE)
    assert matches(own) == {"SYSBP": ("matched", "SYSBP"), "TEMP": ("matched", "TEMP"), "OURS": ("new", "OURS")}
    departed = {
        (d["specialization"], d["variable"], d["property"]): (d["study"], d["library"])
        for d in concepts(own)["departures"]
    }
    assert departed["SYSBP", "VSORRES", "length"] == ("5", "3")
    assert departed["SYSBP", "VSPOS", "variable"] == ("absent", "present")
    assert ("SYSBP", "VSORRES", "data type") not in departed

    own("study", "concepts", "S", "-o", tmp_path / "drafts.xlsx")
    found = json.loads(own("validate", tmp_path / "drafts.xlsx", "--format", "json", status=1).stdout)["findings"]
    assert [one["message"] for one in found if one["severity"] == "error"] == ["definition is missing."]
    own("load", tmp_path / "drafts.xlsx", "--version", "2026-01-01")
    assert matches(own)["OURS"] == ("matched", "OURS")
    assert not [one for one in concepts(own)["departures"] if one["specialization"] == "OURS"]


def test_candidates_are_told_apart_or_left_open(own, tmp_path):
    def placed(id, place):
        return specialization(id, topic("OURS"), topic(place, "VSSTRESC") | {"role": "Qualifier"}, target())

    own("load", write(tmp_path / "a.yaml", [placed("A", "ARM"), placed("B", "LEG")]))
    load(own, tmp_path, DEFINE)
    assert matches(own)["OURS"] == ("ambiguous", "A;B")
    for place, expected in (("LEG", ("matched", "B")), ("EAR", ("new", "OURSEAR"))):
        clause = check("VSTESTCD", "EQ", "OURS") + check("VSSTRESC", "EQ", place)
        load(own, tmp_path, edited(("<CheckValue>OURS</CheckValue>", ""), (SYSBP, clause)))
        assert matches(own)["OURS"] == expected


def test_a_diff_names_the_studies_that_it_touches(own, tmp_path):
    def touched(*arguments):
        found = json.loads(own("diff", *arguments, "--format", "json").stdout)["changes"]
        return {(one["kind"], one["id"]): one["affects"].get("studies") for one in found}

    load(own, tmp_path, DEFINE, "A")
    load(own, tmp_path, edited(('CodedValue="NA"', 'CodedValue="N"'), (SYSBP, check("VSTESTCD", "EQ", "PULSE"))), "B")
    for date, word in (("2019-01-01", "old"), ("2019-06-01", "new")):
        rows = "C66742\t\tNo\tNo Yes\tNY\t\tx\tx\n"
        rows += "".join(f"C{n}\tC66742\t\tNo Yes\t{value}\t\t{word}\tx\n" for n, value in enumerate(("Y", "NA", "U")))
        own("load", write(tmp_path / f"SDTM Terminology {date}.txt", CT_HEADER + rows))
    assert touched("ct", "2019-01-01", "2019-06-01") == {
        ("term", "C0"): ["A", "B"],
        ("term", "C1"): ["A"],
        ("term", "C2"): None,
    }
    assert "study A" in own("diff", "ct", "2019-01-01", "2019-06-01").stdout

    own(
        "load",
        write(
            tmp_path / "a.yaml",
            [specialization(id, topic(id[:5]), target(), date="2030-01-01") for id in ("PULSE", "X")],
        ),
    )
    found = touched("library", "2029-01-01", "2030-01-01")
    assert (found["specialization", "X"], found["variable", "VSORRES"]) == (None, ["B"])

    header = "Version,Class,Dataset Name,Variable Name,Variable Label\n"
    for version in ("3.1", "3.2"):
        rows = "".join(f"SDTMIG v{version},Findings,VS,{name},Label {version}\n" for name in ("VSSEQ", "VSPOS"))
        own("load", write(tmp_path / f"{version}.csv", header + rows))
    assert touched("ig", "3.1", "3.2") == {("variable", "VSSEQ"): ["A", "B"], ("variable", "VSPOS"): None}


def test_a_study_uses_declared_terms_consistently_and_leaves_the_library_as_it_was(own, starter, tmp_path, vocabulary):
    load(own, tmp_path, RICH)
    own("define", "--study", "S", "--specialization", "HEIGHT", "--save")
    assert_declared(own, vocabulary)
    assert list(reason(vocabulary, own("export", "graph", "--format", "nt").stdout).inconsistent_classes()) == []
    for command in (("vlm", "--all"), ("search", "temp"), ("show", "C66742"), ("export", "specializations")):
        assert own(*command).stdout == starter(*command).stdout


def test_the_pages_and_routes_of_a_study(own, tmp_path):
    escaped = ODD.replace("<", "&lt;").replace('"', "&quot;")
    odd = RICH.replace("Label of VSDTC", escaped).replace("CL.NY", "CL/N Y?").replace(">ABC<", f">{escaped}<")
    load(own, tmp_path, DEFINE, "A 1")
    load(own, tmp_path, odd, "A 1")
    with serving("serve", "--store", own.path) as server:
        queue, seen = ["/studies"], {}
        for path in queue:
            answer = server.get(path)
            assert answer.status_code == 200, path
            seen[path] = page = lxml.html.fromstring(answer.text)
            assert not page.xpath("//main//script | //main//img")
            queue += {
                link.partition("#")[0] for link in page.xpath("//main//a/@href") if link.startswith("/study/")
            } - set(queue)
        dataset = seen["/study/A%201/dataset/VS"].text_content()
        assert ODD in dataset and 'VSTESTCD IN ("TEMP", "OURS")' in dataset and "=1 for the first" in dataset
        assert "earlier version" in seen["/study/A%201%401"].text_content()
        for link in seen["/study/A%201"].xpath(
            "//a[starts-with(@href, '/api') or starts-with(@href, '/validate?')]/@href"
        ):
            assert server.get(link).status_code == 200, link
        assert canonical(server.get("/api/define?study=A 1").content) == canonical(odd)
        assert [one["version"] for one in server.get("/api/studies?versions=true").json()] == [1, 2]
        assert server.get("/api/validate?study=A 1@1").json()["conforms"]
        assert "/study/A%201" in server.get("/codelist/C66742/NA").text
        assert server.get("/study/B").status_code == 404
