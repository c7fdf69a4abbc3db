"""CDISC's real files, and the answers known for them."""

import json
from collections import Counter

import openpyxl
import polars as pl
import pytest
import yaml
from support.helpers import STARTER, Define, read_csv

EXPORTS = {
    "concepts": "cdisc_biomedical_concepts_latest",
    "specializations": "cdisc_sdtm_dataset_specializations_latest",
    "crf": "cdisc_crf_specializations_draft",
}
# CDISC's export has further categories for these, which their latest YAML (2025-07-01) lacks.
MORE_CATEGORIES = {"C25180", "C25284", "C25330", "C25337", "C49236", "C62085", "C68616", "C68617"}


def published(reference, kind):
    """CDISC's CSV writes whole numbers as 200.0."""
    rows = read_csv(reference / "cosmos" / "export" / f"{EXPORTS[kind]}.csv")
    numbers = ("length", "significant_digits")
    return [{name: cell.removesuffix(".0") if name in numbers else cell for name, cell in row.items()} for row in rows]


def latest_yaml(reference, folder, key, until="9999"):
    paths = sorted(path for path in (reference / "cosmos" / "yaml").glob(f"*/{folder}/*") if path.parts[-3] < until)
    documents = (yaml.load(path.read_bytes(), yaml.CSafeLoader) for path in paths)
    return {document[key]: document for document in documents}


@pytest.mark.parametrize("kind", ["specializations", "crf"])
def test_the_export_equals_cdiscs_cell_by_cell(full, reference, kind):
    assert full.rows("export", kind) == published(reference, kind)


def test_the_concepts_equal_cdiscs_but_for_two_true_differences(full, reference):
    ours, theirs = full.rows("export", "concepts"), published(reference, "concepts")
    assert [row["bc_id"] for row in ours] == [row["bc_id"] for row in theirs]
    # Within a concept, CDISC's export has the data element concepts in no order; ours has the YAML's.
    by_key = {(row["bc_id"], row["dec_id"]): row for row in theirs}
    differing = set()
    for row in ours:
        other = by_key.pop((row["bc_id"], row["dec_id"]))
        if row != other:
            assert other["bc_categories"].startswith(row["bc_categories"] + ";")
            assert row | {"bc_categories": other["bc_categories"]} == other
            differing.add(row["bc_id"])
    assert (differing, by_key) == (MORE_CATEGORIES, {})


@pytest.mark.parametrize(
    ("kind", "folder", "key"),
    [
        ("concepts", "bc", "conceptId"),
        ("specializations", "sdtm", "datasetSpecializationId"),
        ("crf", "crf", "crfSpecializationId"),
    ],
)
def test_the_yaml_comes_back_whole(full, reference, kind, folder, key):
    exported = yaml.load_all(full("export", kind, "--format", "yaml").stdout, yaml.CSafeLoader)
    assert {document[key]: document for document in exported} == latest_yaml(reference, folder, key)


@pytest.mark.parametrize("kind", EXPORTS)
def test_cdiscs_workbook_loads_as_its_csv(kg, reference, kind):
    kg("load", reference / "cosmos" / "export" / f"{EXPORTS[kind]}.xlsx")
    assert kg.rows("export", kind) == published(reference, kind)


def test_a_curators_workbook_gives_the_package_that_cdisc_made_of_it(kg, reference):
    kg("load", reference / "cosmos" / "curation", "--version", "2025-12-16")
    ours = {
        item["datasetSpecializationId"]: item
        for item in json.loads(kg("export", "specializations", "--format=json").stdout)
    }
    theirs = latest_yaml(reference, "sdtm", "datasetSpecializationId", until="20230214")
    assert len(ours) > 50
    for id in (id for id, item in ours.items() if item["packageDate"] == "2023-02-13"):
        for field in ("name", "valueList", "comparator", "length", "format", "relationship"):
            assert [v.get(field) for v in ours[id]["variables"]] == [v.get(field) for v in theirs[id]["variables"]]


def test_api_responses_load(kg, reference):
    kg("load", reference / "pharmasug-2023" / "specializations")
    rows = kg.rows("export", "specializations")
    assert (len({row["vlm_group_id"] for row in rows}), len(rows)) == (134, 1269)
    assert sum(bool(row["dec_id"]) for row in rows) == 897


@pytest.mark.parametrize("date", ["2023-12-15", "2025-03-28"])
def test_ncis_text_comes_back_row_for_row(full, reference, date):
    source = (reference / "ct" / f"SDTM Terminology {date}.txt").read_text("utf-8")
    assert Counter(full("export", "ct", "--version", date).stdout.split("\n")) == Counter(source.split("\n"))


def test_library_ct_comes_back(full, reference):
    source = json.loads((reference / "ct" / "define-xmlct-2021-06-25.json").read_bytes())
    exported = json.loads(full("export", "ct", "--standard", "Define-XML", "--format", "json").stdout)
    for package in (source, exported):
        package["codelists"].sort(key=lambda codelist: codelist["conceptId"])
        package["_links"] = {name: link["href"] for name, link in package["_links"].items()}
    assert exported == source


def test_ncis_owl_loads_with_a_version(kg, reference):
    path = reference / "ct" / "cdash-terminology.owl"
    assert "--version" in kg.error("load", path)
    assert "CDASH CT 2014-01-01" in kg("load", path, "--version", "2014-01-01").stderr
    assert len(kg.select("SELECT ?t { ?t a tkg:Term }")) == path.read_text("utf-8").count("<mms:PermissibleValue ")


def test_other_rdf_loads(kg, reference):
    kg("load", reference / "phuse-rdf")
    assert len(kg.select("SELECT ?c { ?c a <http://rdf.cdisc.org/mms#Column> }")) > 500


def facts(value, path=()):
    """Every value of a Library document by where it stands, and the links that are not mere structure."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key != "_links":
                yield from facts(inner, (*path, key))
        for name, link in value.get("_links", {}).items():
            if (
                name in ("codelist", "priorVersion", "qualifiesVariables", "sdtmigDatasetMappingTargets")
                or "odel" in name
            ):
                yield from (
                    (*path, name, one["href"].rpartition("/")[2])
                    for one in (link if isinstance(link, list) else [link])
                )
    elif isinstance(value, list):
        for inner in value:
            yield from facts(
                inner, (*path, inner.get("name") or inner["scenario"]) if isinstance(inner, dict) else path
            )
    elif value:
        yield (*path, value.strip())


@pytest.mark.parametrize(
    ("standard", "version"), [("SDTMIG", "3-2"), ("SDTM", "1-7"), ("SDTM", "2-0"), ("CDASHIG", "2-1")]
)
def test_a_guide_comes_back(full, reference, standard, version):
    source = json.loads((reference / "ig" / f"{standard.lower()}-{version}.json").read_bytes())
    source.pop("datasets", None)  # the model repeats its classes' datasets
    exported = json.loads(full("export", "ig", "--standard", standard, "--version", version).stdout)
    assert set(facts(exported)) == set(facts(source))


def test_the_guides_workbook_gives_the_same_define_as_its_json(kg, reference, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    chosen = [item for item in published(reference, "specializations") if item["domain"] in ("DS", "TS", "RS")]
    pl.DataFrame(chosen).write_csv(tmp_path / "chosen.csv")
    kg("load", tmp_path / "chosen.csv", reference / "ig" / "sdtm-2-0.json", *STARTER.glob("*terminology*"))
    other = kg.copy(tmp_path / "other")
    kg("load", reference / "ig" / "SDTMIG_v3.4.xlsx")
    other("load", reference / "ig" / "sdtmig-3-4")
    ours, theirs = (store("define", "--all", "--all-variables").stdout for store in (kg, other))
    assert ours == theirs and 'Name="RSDRVFL"' in ours


def test_the_published_define_is_reproduced(full, reference):
    folder = reference / "pharmasug-2023"
    base = folder / "define_sdtm_3.3_minimal.xml"
    define = full.define("--base", base, "--domain", "LB", "--domain", "VS", "--as-of", "2023-03-31")
    assert define.schema_faults() == []
    ours, theirs = define.value_items(), Define((folder / "define_sdtm_3.3_vlm.xml").read_bytes()).value_items()
    assert len(ours) == 284 and ours.keys() == theirs.keys()
    differing = [key for key in ours if ours[key][1] != theirs[key][1]]
    sources = latest_yaml(reference, "sdtm", "datasetSpecializationId", until="20230401")
    assert [label for _, label in differing] == [sources["KSERPL"]["shortName"]] * 5
    assert all(ours[key][1].keys() - theirs[key][1].keys() >= {"LBTEST", "LBFAST"} for key in differing)
    listed = {
        (variable["name"], source["shortName"]): values
        for source in sources.values()
        for variable in source["variables"]
        if source["domain"] in ("LB", "VS") and variable.get("vlmTarget")
        if (values := variable.get("valueList") or list(variable.get("assignedTerm", {}).values())[-1:])
    }
    assert len(listed) > 90
    assert {key: set(define.terms(ours[key][0])) for key in listed} == {key: set(v) for key, v in listed.items()}


@pytest.mark.parametrize("options", [(), ("--where", "minimal", "--nsv", "supp", "--all-variables")])
def test_all_domains(full, options):
    define = full.define("--all", "--ig", "3.4", *options)
    define.assert_sound()
    assert len(set(define.all("//o:ItemGroupDef/@Domain"))) == 31
    covered = {
        (item.get("Name"), id)
        for item in define.all("//o:ItemDef")
        for ids in define.all("o:Alias[@Context='cdisc:DatasetSpecialization']/@Name", item)
        for id in ids.split()
    }
    targets = full.select(
        "SELECT ?n ?id { [] tkg:identifier ?id ; tkg:variable [ tkg:isVlmTarget true ; tkg:name ?n ] }"
    )
    assert len(targets) == 3668
    assert {id for _, id in set(targets) - covered} == {"SAR2ABDET", "TPLAB"}  # for SDTMIG 3.3 only


def test_recist(full, tmp_path):
    define = full.define("--category", "RECIST 1.1")
    define.assert_sound()
    assert define.value_items()["RSORRES", "Target Response (RECIST 1.1)"][1]["RSCAT"] == ("EQ", ["RECIST 1.1"])
    assert "Target Response (RECIST 1.1)" in full("define", "--category", "RECIST 1.1", "--format", "html").stdout
    full("vlm", "--category", "RECIST 1.1", "-o", tmp_path / "vlm.xlsx")
    assert openpyxl.load_workbook(tmp_path / "vlm.xlsx").active.max_row - 1 == len(define.value_items())


@pytest.mark.parametrize("version", ["3.2", "3.3"])
def test_earlier_guides(full, version):
    full.define("--all", "--ig", version, "--ct", "2023-12-15").assert_sound()


def test_a_whole_submission_as_the_base_keeps_all_it_had(full, reference):
    path = reference / "msg-sdtm" / "define.xml"
    before, after = Define(path.read_bytes()), full.define("--base", path, "--domain", "VS", "--domain", "LB")
    assert after.schema_faults() == before.schema_faults() != []
    assert "The base fails the Define-XML schema" in after.notes
    for oid, element in before.by_oid.items():
        assert dict(element.attrib).items() <= dict(after.by_oid[oid].attrib).items()
        assert len(after.by_oid[oid].findall(".//*")) >= len(element.findall(".//*"))
    assert len(after.all("//def:ValueListDef/o:ItemRef")) > len(before.all("//def:ValueListDef/o:ItemRef"))


def test_a_store_can_be_moved(full, tmp_path):
    moved = full.copy(tmp_path / "déplacé")
    assert json.loads(moved("status", "--format", "json").stdout)["current"]["specialization_variables"] == 11124


def test_the_example_study_loads_on_cdiscs_library(full, tmp_path):
    store = full.copy(tmp_path / "store")
    store("load", STARTER.parent / "example-study.yaml")
    assert "VSORRES" in store.define("--study", "EXAMPLE01", "--no-crf").variables("VS")
