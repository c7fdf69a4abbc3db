"""The curator's pages, by their HTML and in a real browser."""

import re
from collections import Counter
from urllib.parse import urljoin

import lxml.html
import pytest
import rdflib
from playwright.sync_api import expect
from support.helpers import CT_HEADER, Define, concept, specialization, target, topic, write
from support.sample_texts import ODD
from support.serving import browser, serving


def crawl(server, most):
    """Pages that the links lead to, up to `most` of each form of address. Each must answer."""
    queue, seen, forms = ["/", "/search?q=script"], set(), Counter()
    while queue:
        path = queue.pop(0)
        form = re.sub(r"(?<=.)([/=])[^/?&]*", r"\1", path)
        if path not in seen and forms[form] < most:
            seen.add(path)
            forms[form] += 1
            answer = server.get(path, headers={"Accept": "text/html"})
            assert answer.status_code == 200, path
            if answer.headers["Content-Type"].startswith("text/html"):
                page = lxml.html.fromstring(answer.text)
                yield path, page
                links = (urljoin(path, href).partition("#")[0] for href in page.xpath("//a/@href"))
                queue += [
                    link
                    for link in links
                    if re.match(r"/(?!api|query\?|sparql|define\?)", link) and "format=" not in link
                ]


def test_every_link_leads_somewhere(server):
    assert len({path.split("/")[1].partition("?")[0] for path, _ in crawl(server, 20)}) >= 14


def test_loaded_text_stays_text(kg, tmp_path):
    id = "a/b?c#'\"<i>"
    part = {"conceptId": id, "shortName": ODD, "href": "javascript:alert(3)", "exampleSet": [ODD]}
    about = dict.fromkeys(("shortName", "definition", "ncitCode"), ODD) | {"href": " JavaScript:alert(4)"}
    variable = target(
        id, valueList=[ODD], codelist={"conceptId": "C1"}, relationship={"object": ODD, "predicateTerm": ODD}
    )
    items = [concept(id, categories=[ODD], dataElementConcepts=[part], **about)]
    items.append(specialization(id, topic(ODD), variable, shortName=ODD, biomedicalConceptId=id))
    terms = f"{CT_HEADER}C1\t\tNo\t{ODD}\t{ODD}\t\t{ODD}\t\nC2\tC1\t\t\t{ODD}\t{ODD}\t{ODD}\t{ODD}\n"
    kg("load", write(tmp_path / "a.yaml", items), write(tmp_path / "SDTM 2024-01-01.txt", terms))
    with serving("serve", "--store", kg.path) as server:
        pages = dict(crawl(server, 20))
        query = (
            f"SELECT * {{ VALUES ?x {{ <javascript:alert(5)> '''{ODD} ''' }} }} # </textarea><script>alert(6)</script>"
        )
        pages["query"] = lxml.html.fromstring(server.get("/query", params={"query": query}).text)
        pages["search"] = lxml.html.fromstring(server.get("/search", params={"q": ODD, "domain": ODD}).text)
        assert "default-src 'self'" in server.get("/").headers["Content-Security-Policy"]
    assert sum(ODD in page.text_content() for page in pages.values()) >= 10
    for path, page in pages.items():
        assert not page.xpath("//script[not(@src)] | //*[@onerror] | //i"), path
        assert not [href for href in page.xpath("//@href") if href.strip().lower().startswith("javascript:")], path


@pytest.mark.parametrize(
    "path", ["/bc/C25298", "/sdtm/SYSBP", "/codelist/C66770", "/codelist/C66770/kg%2Fm2", "/guide/SDTMIG/VS/VSPOS"]
)
def test_an_items_address_gives_json_and_turtle_too(server, path):
    assert (
        server.get(path, headers={"Accept": "application/json"}).json()
        == server.get(path, params={"format": "json"}).json()
    )
    graph = rdflib.Graph().parse(data=server.get(path, headers={"Accept": "text/turtle"}).text)
    assert (rdflib.URIRef(f"https://w3id.org/trialkg{path}"), rdflib.RDF.type, None) in graph
    assert server.get(f"{path}X").status_code == 404


def test_search_has_facets(server):
    found = server.get("/api/search?q=glucose").json()
    assert found["facets"]["domain"] == {"LB": 3}
    assert server.get("/api/search?q=glucose meas").json()["hits"][0]["id"] == "C105585"
    assert {hit["id"] for hit in server.get("/api/search?q=glucose&kind=specialization").json()["hits"]} == {
        "GLUCSERPL",
        "GLUCURINPRES",
    }


@pytest.mark.slow
def test_a_curators_walk_through_the_full_library(full_server, reference):
    full_server.get("/bc/C25298")
    with browser(full_server) as page:
        page.goto("/")
        page.keyboard.type("8480-6", delay=20)
        expect(page.locator(".hits li")).to_have_count(1, timeout=30_000)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_contain_text("Systolic Blood Pressure C25298")
        expect(page.locator("details.version")).to_have_count(7)

        page.locator("svg a[href='/sdtm/SYSBP']").click()
        expect(page.locator(".clause")).to_contain_text('VSTESTCD EQ "SYSBP"')
        expect(page.locator("svg")).to_contain_text("is unit for")
        page.get_by_role("link", name="Build a define").click()
        page.get_by_label("Filter the concepts").fill("body mass")
        page.locator("input[name=concept][value=C16358]").check()
        page.get_by_role("button", name="Show the metadata").click()
        expect(page.locator("#vlm tbody tr")).to_have_count(10, timeout=30_000)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download define.xml").click()
        define = Define(download.value.path().read_bytes())
        define.assert_sound()
        assert {label for _, label in define.value_items()} == {"Systolic Blood Pressure", "Body Mass Index"}

        page.get_by_role("link", name="Validate", exact=True).click()
        page.get_by_label("Filter the findings").fill("AEDECODE")
        expect(page.locator("#findings tbody tr:visible")).to_have_count(2)
        page.get_by_role("link", name="AEPRESP").first.click()
        expect(page.locator("tr:target")).to_contain_text("AEDECODE")
        page.goto("/validate")
        page.set_input_files(
            "input[type=file]", reference / "cosmos" / "curation" / "package15" / "R15_BC_SDTM_LB_New.xlsx"
        )
        page.get_by_role("button", name="Check").click()
        expect(page.locator("#rows-disagree")).to_contain_text("sheet 'SDTM_LB', row 57", timeout=60_000)

        page.get_by_role("link", name="SPARQL").click()
        page.get_by_role("button", name="Run").click()
        expect(page.locator("#answers a[href='/sdtm/SYSBP']")).to_have_count(1, timeout=30_000)
        shared = page.url
        page.get_by_label("Query").fill("SELECT ?x\nWHERE { ?x }")
        page.keyboard.press("Control+Enter")
        expect(page.locator(".editor mark")).to_have_text("2", timeout=30_000)
        page.goto(shared)
        page.locator("#answers a[href='/codelist/C66770/mmHg']").first.click()
        expect(page.locator("h1")).to_contain_text("Millimeter of Mercury")

        page.goto("/docs")
        expect(page.get_by_text("/api/define/gaps").first).to_be_visible(timeout=30_000)
