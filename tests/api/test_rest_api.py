"""The CDISC Library's routes, and those for TrialKG's operations."""

import io
import json

import jsonschema
import openpyxl
import pytest
import yaml
from cdisc_library_client import CDISCLibraryClient
from support.helpers import Define
from support.rule_cases import with_variable
from support.sample_base_define import BASE

COSMOS = "/api/cosmos/v2"


def test_cdiscs_client_works_with_only_its_base_url_changed(server):
    client = CDISCLibraryClient("any key", base_api_url=f"{server.url}/api")
    (package,) = client.get_bc_packages("v2")
    assert package["href"] == "/mdr/bc/packages/2025-03-28/biomedicalconcepts"
    assert len(client.get_bc_package_biomedicalconcepts("v2", "2025-03-28")) == len(
        client.get_bc_latest_biomedicalconcepts("v2")
    )
    assert client.get_bc_package_biomedicalconcept("v2", "2025-03-28", "C25298")["coding"][0]["code"] == "8480-6"
    assert (
        client.get_bc_latest_biomedicalconcept("v2", "C25298")["_links"]["parentBiomedicalConcept"]["title"]
        == "Blood Pressure"
    )
    assert "RECIST 1.1" in [category["name"] for category in client.get_bc_categories("v2")]
    assert len(client.get_bc_latest_biomedicalconcepts_category("v2", "Body Measurements")) == 3
    assert len(client.get_sdtm_packages("v2")) == 1
    assert len(client.get_sdtm_package_datasetspecializations("v2", "2025-03-28")) > 30
    assert client.get_sdtm_package_datasetspecialization("v2", "2025-03-28", "TEMP")["domain"] == "VS"
    assert client.get_sdtm_latest_sdtm_datasetspecialization("v2", "TEMP")["variables"][0]["comparator"] == "EQ"
    assert [domain["name"] for domain in client.get_sdtm_domains("v2")][:2] == ["AE", "DM"]
    assert len(client.get_sdtm_latest_sdtm_datasetspecializations_domain("v2", "RS")) == 4
    assert len(client.get_biomedicalconcept_latest_datasetspecializations("v2", "C105585")["sdtm"]) == 2
    assert client.get_terminology_package("sdtmct-2025-03-28")["codelists"]
    assert len(client.get_codelist_terms("sdtmct-2025-03-28", "C66742")) == 4
    assert client.get_codelist_term("sdtmct-2025-03-28", "C66742", "C48660")["submissionValue"] == "NA"
    assert client.get_sdtmig("3-4")["classes"]
    assert client.get_api_json("/mdr/sdtmig/3-4/datasets/VS/variables/VSPOS")["core"] == "Perm"
    assert "/mdr/sdtmig/3-4/datasets/VS" in [
        link["href"] for link in client.get_api_json("/mdr/sdtmig/3-4/datasets")["_links"]["datasets"]
    ]


def test_one_store_can_be_fetched_from_another(server, starter, kg, tmp_path):
    products = "concepts", "specializations", "sdtmig-3-4", "sdtmct-2025-03-28"
    kg("fetch", "library", *products, "--base-url", f"{server.url}/api", "--cache", tmp_path / "cache")
    for what in ("concepts", "specializations", "ct"):
        assert kg("export", what).stdout == starter("export", what).stdout


@pytest.mark.parametrize(
    "path",
    [
        f"{COSMOS}/mdr/bc/biomedicalconcepts/C1",
        f"{COSMOS}/mdr/bc/packages/2001-01-01/biomedicalconcepts",
        f"{COSMOS}/mdr/specializations/sdtm/packages/2025-03-28/datasetspecializations/%22%7D",
        "/api/mdr/ct/packages/sdtmct-2001-01-01",
        "/api/mdr/sdtmig/3-4/datasets/ZZ",
    ],
)
def test_what_is_not_there(server, path):
    answer = server.get(path)
    assert answer.status_code == 404 and answer.json()["detail"]


def hrefs(value):
    if isinstance(value, dict):
        yield from [value["href"]] if "href" in value else (href for inner in value.values() for href in hrefs(inner))
    elif isinstance(value, list):
        yield from (href for inner in value[:3] for href in hrefs(inner))


def test_all_routes_of_cdiscs_openapi_answer_as_it_says(full_server, reference):
    api = json.loads((reference / "cosmos" / "schema" / "cosmos_openapi_v2.json").read_bytes())
    ours = full_server.get("/openapi.json").json()["paths"]
    values = {"package": "2023-07-06", "biomedicalconcept": "C25298", "category": "Vital Signs", "domain": "VS"}
    values |= dict.fromkeys(("datasetspecialization", "dataset_specialization_id"), "SYSBP")
    assert len(api["paths"]) == 13
    for path, operations in api["paths"].items():
        parameters = operations["get"].get("parameters", [])
        assert {one["name"] for one in parameters} == {
            one["name"] for one in ours[COSMOS + path]["get"].get("parameters", [])
        }
        schema = operations["get"]["responses"]["200"]["content"]["application/json"]["schema"]
        for filters in ({}, {one["name"]: values[one["name"]] for one in parameters if one["in"] == "query"}):
            document = full_server.get(COSMOS + path.format(**values), params=filters).raise_for_status().json()
            jsonschema.validate(document, schema | {"components": api["components"]})
            assert all(full_server.get(COSMOS + href).status_code == 200 for href in hrefs(document["_links"]))


def test_the_librarys_own_responses_are_reproduced(full_server, reference):
    paths = sorted((reference / "pharmasug-2023" / "specializations").iterdir())
    differing = []
    for path in paths:
        theirs = json.loads(path.read_text("utf-8").replace("dateElementConceptId", "dataElementConceptId"))
        ours = full_server.get(COSMOS + theirs["_links"]["self"]["href"]).json()
        if ours != theirs:
            differing.append(path.stem)
            # The Library links to a later version of the concept; ours is the one in force at the package's date.
            link = theirs["_links"]["parentBiomedicalConcept"]
            link["href"] = link["href"].replace("2023-02-13", "2022-10-26")
            assert ours == theirs
    assert (len(paths), differing) == (134, ["sodiumurin"])


def test_define_vlm_and_gaps(server, starter):
    answer = server.get("/api/define", params={"domain": ["VS", "DM"], "where": "minimal", "study_name": "Ours"})
    Define(answer.content).assert_sound()
    assert "attachment" in answer.headers["Content-Disposition"] and b">Ours<" in answer.content
    assert len(server.get("/api/define/gaps?domain=VS&domain=DM&where=minimal&study_name=Ours").json()) == int(
        answer.headers["X-Gaps"]
    )
    assert (
        server.get("/api/vlm?category=RECIST 1.1&format=csv").text == starter("vlm", "--category", "RECIST 1.1").stdout
    )
    files = {"base": ("ours.xml", BASE), "overrides": ("a.csv", "dataset,variable,property,value\n,,study_name,Told\n")}
    assert Define(server.post("/api/define?specialization=TEMP", files=files).content).all("//o:StudyName/text()") == [
        "Told"
    ]
    refused = server.get("/api/define?domain=VSS")
    assert refused.status_code == 400 and "Did you mean VS" in refused.json()["detail"]


def test_validation_and_diff(server):
    assert server.get("/api/validate").json()["conforms"] is True
    draft = {"file": ("C:\\work\\draft.yaml", yaml.safe_dump(with_variable(role="Qualifer")))}
    (finding,) = server.post("/api/validate", files=draft).json()["findings"]
    assert finding["source"].startswith("draft.yaml, line")
    assert (
        openpyxl.load_workbook(io.BytesIO(server.post("/api/validate?format=xlsx", files=draft).content)).active.max_row
        == 2
    )
    assert "a.yaml, line" in server.post("/api/validate", files={"file": ("a.yaml", "a: [")}).json()["detail"]
    assert {
        change["change"] for change in server.get("/api/diff/library?old=2020-01-01&new=2026-01-01").json()["changes"]
    } == {"added"}


def test_misspelt_parameters_are_refused(server):
    for path in ("/api/vlm?domain=VS&as-of=2023-01-01", "/sparql?query=ASK{}&as-of=2023-01-01"):
        answer = server.get(path)
        assert answer.status_code == 400 and "as_of" in answer.text
    files = {"file": ("a.yaml", yaml.safe_dump(with_variable())), "waivers": ("w.csv", "rule,item,reason\n")}
    assert "no parameter waivers" in server.post("/api/validate", files=files).text


def test_an_earlier_view_has_no_named_graphs(server):
    def status(query):
        return server.get("/sparql", params={"query": query, "as_of": "2026-01-01"}).status_code

    assert status("ASK { GRAPH ?g { ?s ?p ?o } }") == status("ASK FROM <urn:a> {}") == 400
    assert status('ASK { ?graph tkg:from "graph", <urn:from> } # from') == 200
