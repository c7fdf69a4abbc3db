"""From a table cell back to the protocol, and from a concept to the tables."""

import json
from types import SimpleNamespace

import pytest
from support.helpers import STARTER, Store, write
from support.serving import browser, serving

SEEDS = STARTER.parent
TRACE = "trace", "--study", "EXAMPLE01"


def traced(store, name, relation, *options):
    rows = store.rows(*TRACE, name, "--format", "csv", *options)
    return {f"{row['kind']}:{row['name']}": row["lack"] for row in rows if row["relation"] == relation}


def test_an_endpoint_needs_its_own_test_and_no_other(demo):
    needs = traced(Store(demo / "store"), "Endpoint_2", "needs")
    assert needs.keys() >= {"analysis:TARGET", "adam:ADLB.AVAL[HBA1CHGB]", "sdtm:LB.LBORRES[HBA1CHGBBLD]"}
    assert needs.keys() >= {"field:LB.HBA1CHGBBLD_LBORRES", "field:RANDOMIZATION.ARMCD", "activity:HbA1c"}
    assert [one for one in needs if one.startswith("concept:")] == ["concept:HBA1CHGBBLD"]
    assert not any(needs.values())


def test_a_concept_feeds_only_the_displays_that_use_it_and_the_query_agrees(demo):
    store = Store(demo / "store")
    feeds = traced(store, "WEIGHT", "feeds")
    assert {one for one in feeds if one.startswith(("display", "endpoint"))} == {
        "display:T14.2.3",
        "endpoint:Endpoint_3",
    }
    for relation in ("needs", "feeds"):
        rows = store.rows("query", "lineage", "-p", "name=ADVS.CHG[WEIGHT]")
        stored = {f"{row['kind']}:{row['other']}" for row in rows if row["relation"] == relation}
        assert stored == traced(store, "ADVS.CHG[WEIGHT]", relation, "--data", demo / "collected").keys()


def test_what_the_study_no_longer_collects_is_named(built, tmp_path):
    design = (SEEDS / "example-study.yaml").read_text("utf-8").replace("{id: WEIGHT, responses: {VSORRESU: kg}}, ", "")
    built("load", write(tmp_path / "study.yaml", design))
    assert built.rows("query", "lineage", "-p", "name=ADSL.AGE") == []
    lacks = {name: lack for name, lack in traced(built, "T14.2.3", "needs").items() if lack}
    assert lacks.keys() == {"concept:WEIGHT", "field:VS.WEIGHT_VSORRES"}
    built(*TRACE, "T14.2.3", "--strict", status=1)
    built(*TRACE, "T14.1.1", "--strict")
    found = json.loads(built("validate", "--study", "EXAMPLE01", "--format", "json", status=(0, 1)).stdout)["findings"]
    assert {one["item"] for one in found if one["rule"] == "analysis-input-lacking"} == {"WEIGHT", "WEIGHT_CHG"}


def test_a_design_alone_tells_what_an_endpoint_needs(example):
    needs = traced(example, "Endpoint_3", "needs")
    assert needs["adam:ADVS.AVAL[WEIGHT]"] == "The mapping has no ADVS."
    assert needs["field:VS.WEIGHT_VSORRES"] == needs["sdtm:VS.VSSTRESN[WEIGHT]"] == ""
    assert "Did you mean" in example.error(*TRACE, "Endpont_3")


def assert_drawn(page):
    page.wait_for_selector("#name:has-text('LAB[ALT]')")
    names = page.locator("svg a text").all_text_contents()
    assert {"Chemistry", "ALTSERPL", "LB.ALTSERPL_LBORRES", "ADLB.AVAL[ALT]", "T14.3.3"} <= set(names)
    assert "KSERPL" not in names


@pytest.mark.slow
def test_a_table_cell_opens_its_lineage(demo):
    with browser(SimpleNamespace(url=demo.as_uri())) as page:
        page.goto((demo / "displays" / "T14.3.3.html").as_uri())
        page.click("td a")
        assert_drawn(page)


@pytest.mark.slow
def test_the_server_draws_it_too(demo):
    with serving("serve", "--store", demo / "store") as server, browser(server) as page:
        assert server.get("/api/studies/EXAMPLE01/analyses").json()["id"] == "EXAMPLE01-CSR"
        assert server.get("/api/studies/EXAMPLE01/mapping").content.startswith(b"PK")
        assert "AGEGR1" in server.get("/api/studies/EXAMPLE01/lineage?name=ADSL.AGE").text
        page.goto("/study/EXAMPLE01")
        page.click("text=From the displays and endpoints")
        page.click("text=T14.3.3")
        page.click("svg a:has-text('LAB[ALT]')")
        assert_drawn(page)
