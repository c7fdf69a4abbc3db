"""The whole chain, as `kg demo` and `kg build` run it."""

import json
import shutil

import polars as pl
import pytest
from lxml import html
from support.helpers import STARTER, Define, Store, read_csv, write
from support.serving import serving

from kg.formats.datasets.reading import read_datasets
from kg.notes import Notes

SEEDS = STARTER.parent


def dataset(folder, name):
    return read_datasets([folder / f"{name.lower()}.xpt"], Notes())[name][0].data


def test_the_demo_writes_a_sound_define_and_can_be_run_again_and_served(demo, kg, tmp_path, monkeypatch):
    again = shutil.copytree(demo, tmp_path / "again")
    monkeypatch.setenv("KG_STORE", str(kg.path))
    with serving("demo", "--out", again, "--serve") as server:
        assert "starter library" in server.get("/").text
    said = server.said
    assert "kg fetch cosmos" in said and not kg.path.exists()
    assert all(path.name in said for path in again.glob("define.*"))
    assert (again / "collected" / "lb.csv").read_bytes() == (demo / "collected" / "lb.csv").read_bytes()
    assert len(Store(again / "store").rows("study", "list", "EXAMPLE01", "--format", "csv")) == 2
    Define((again / "define.xml").read_bytes()).assert_sound()
    strict = Store(again / "store")("define", "--study", "EXAMPLE01", "--strict")
    assert Define(strict.stdout_bytes).variables("TS") and "No findings" in strict.stderr
    assert len(list((again / "trial-design").iterdir())) == 15


def test_the_index_reaches_the_whole_chain_and_reports_no_error(demo):
    page = html.parse(demo / "index.html")
    links = set(page.xpath("//a/@href"))
    assert all((demo / link).is_file() for link in links)
    assert links >= {"protocol/schedule.html", "sdtm/acrf.pdf", "sdtm/dm.xpt", "sdtm/define.xml", "adam/adsl.json"}
    assert links >= {"adam/define.xml", "displays/F14.2.1.rtf", "reports/lineage.html", "reports/adam-define.html"}
    assert not page.xpath("//*[@class='error']")


def test_subjects_fail_screening_and_withdraw(demo):
    assert dataset(demo / "sdtm", "DM").height == 100
    assert set(dataset(demo / "sdtm", "DS")["DSDECOD"]) >= {"SCREEN FAILURE", "WITHDRAWAL BY SUBJECT", "COMPLETED"}
    assert {row["lost"] for row in read_csv(demo / "reports" / "collected-values.csv")} == {"0"}


@pytest.mark.parametrize("level", ["sdtm", "adam"])
def test_kg_check_finds_no_error_in_what_is_written(demo, level):
    run = Store(demo / "store")("check", demo / level, "--define", demo / level / "define.xml", "--format", "json")
    assert {one["severity"] for one in json.loads(run.stdout)["findings"]} <= {"info"}


def test_the_adam_define_has_parameters_and_results_metadata(demo):
    from kg.formats.definexml.schema import schema_faults

    define = Define((demo / "adam" / "define.xml").read_bytes())
    assert not schema_faults(define.root)
    assert {"PARAMCD": ("EQ", ["HBA1CHGB"])} in [
        where for (name, _), (_, where) in define.value_items().items() if name == "AVAL"
    ]
    displays = define.all("//*[local-name() = 'ResultDisplay']")
    assert len(displays) == 8
    assert all((demo / "adam" / href).is_file() for href in define.all("//def:leaf/@*[local-name() = 'href']"))
    result = define.by_oid["AR.T14.2.2.TARGET"]
    assert result.get("ParameterOID") == define.variable("ADLB", "PARAMCD").get("OID")
    tested = [
        define.conditions(define.by_oid[oid]) for oid in define.all(".//def:WhereClauseRef/@WhereClauseOID", result)
    ]
    assert [sorted(one) for one in tested] == [["AVISIT", "CRIT1FL", "PARAMCD"], ["ITTFL"]]


def test_a_new_lab_test_reaches_the_form_the_datasets_the_defines_and_a_table(demo, built, tmp_path):
    design, data = (
        (SEEDS / "example-study.yaml").read_text("utf-8"),
        shutil.copytree(demo / "collected", tmp_path / "data"),
    )
    results = pl.read_csv(data / "lb.csv", infer_schema=False)
    for has in (False, True):
        built("load", write(tmp_path / "study.yaml", design if has else design.replace(", KSERPL]", "]")))
        results.drop("^$" if has else "^KSERPL_.*$").write_csv(data / "lb.csv")
        built("build", "--study", "EXAMPLE01", "--data", data, "-o", out := tmp_path / "out", "--format", "xpt")
        assert ("KSERPL_LBORRES" in built("crf", "--study", "EXAMPLE01").stdout) == has
        assert ("K" in dataset(out / "sdtm", "LB")["LBTESTCD"]) == has
        assert ("K" in dataset(out / "adam", "ADLB")["PARAMCD"]) == has
        for level in ("sdtm", "adam"):
            assert ("K" in Define((out / level / "define.xml").read_bytes()).all("//o:CheckValue/text()")) == has
        assert ("Potassium (mmol/L)" in html.parse(out / "displays" / "T14.3.3.html").xpath("//th/text()")) == has
