"""Checks, rules and a define from data, on CDISC's sample submission."""

import json
import shutil

import jsonschema
import pytest
import referencing
import yaml
from support.helpers import Define
from support.sample_data import cells, checked, planted, save

from kg.formats.datasets.reading import read_datasets
from kg.notes import Notes


@pytest.fixture(scope="module")
def sample(reference):
    return reference / "msg-sdtm"


def test_planted_faults_are_found_in_both_formats_and_the_rest_is_the_samples_own(full, sample, tmp_path):
    data = {name: copies[0].data for name, copies in read_datasets([sample], Notes()).items()}
    row = data["VS"]["VSTESTCD"].to_list().index("SYSBP") + 1
    data["VS"] = planted(planted(data["VS"], row, VSORRESU="kg"), 40, VSDTC="2013-02-30")
    data["DM"] = planted(planted(data["DM"], 3, SEX="X"), 5, SUBJID="123456789")
    data["AE"] = data["AE"].vstack(data["AE"][9])
    found = {}
    for form in ("xpt", "json"):
        for name in ("VS", "DM", "AE", "LB", "TS", "QSPH", "SUPPEC"):
            save(tmp_path / form / f"{name.lower()}.{form}", data[name])
        own = checked(full, *(tmp_path / form).iterdir(), "--define", sample / "define.xml")
        found[form] = [one | {"source": None} for one in own]
    assert found["xpt"] == found["json"]
    faults = {
        ("concept-unit", "VS", row, "VSORRESU"),
        ("value-outside-define", "VS", row, "VSORRESU"),
        ("value-not-iso-8601", "VS", 40, "VSDTC"),
        ("value-outside-closed-list", "DM", 3, "SEX"),
        ("value-length", "DM", 5, "SUBJID"),
        ("key-repeated", "AE", 75, "AESEQ"),
    }
    assert faults <= cells(found["xpt"])
    errors = {(f["dataset"], f["variable"], f["value"]) for f in found["xpt"] if f["severity"] == "error"}
    assert {error for error in errors if error[0] not in ("VS", "DM", "AE")} == {
        ("LB", "LBSTRESC", "NORMAL"),  # the define allows COLOR one character
        ("LB", "LBSTRESC", "12.41"),  # and TSH three digits
        ("LB", "LBSTRESC", "RBC"),  # which two items claim
        ("LB", "LBTEST", "Anisocytes"),  # the define has "Anisocytes; Anisocytosis"
        ("QSPH", "QSORRES", "Not at all"),  # question 10 has other answers
        ("QSPH", "QSSTRESC", "Not at all"),
        ("TS", "TSVAL", "BOTH"),  # the define gives SEXPOP the list of F and M
        ("TS", "TSVAL", "P50Y"),  # and calls AGEMIN an integer
    }


def test_the_define_of_the_data_passes_its_check(full, sample, tmp_path):
    for path in sample.glob("*.xpt"):
        shutil.copy(path, tmp_path)
    full("define", "--data", tmp_path, "--ig", "3.3", "-o", tmp_path / "define.xml")
    made = Define((tmp_path / "define.xml").read_bytes())
    assert made.schema_faults() == [] and len(made.all("//o:ItemGroupDef")) == 27
    assert made.all("//o:ItemGroupDef[@Domain='QS' or @Domain='EC']/@Name") == ["EC", "QSPH", "QSSL", "SUPPEC"]
    assert made.all("//o:ItemDef[@OID='IT.VS.VSORRES.SYSBP']/o:Alias/@Name") == ["C25298", "SYSBP"]
    assert made.all("//o:ItemDef[@OID='IT.LB.LBORRES.K']/o:Alias/@Name") == ["C64853"]  # with no LBSPEC, of three
    found = checked(full, tmp_path, "--define", tmp_path / "define.xml")
    own = [one for one in found if one["severity"] == "error" or one["rule"].startswith("where")]
    assert [(one["rule"], one["variable"]) for one in own] == [("value-missing", "AEDECOD")]  # empty in the sample


def test_core_rules_are_valid(full, reference, tmp_path):
    full("rules", "--domain", "VS", "--domain", "DM", "--concept", "C105585", "-o", tmp_path)
    schemas = {path.name: json.loads(path.read_text("utf-8")) for path in (reference / "core-rule-schema").iterdir()}
    registry = referencing.Registry(
        retrieve=lambda address: referencing.Resource.from_contents(schemas[address.rpartition("/")[2]])
    )
    validator = jsonschema.Draft202012Validator(schemas["CORE-base.json"], registry=registry)
    rules = {path.stem: yaml.safe_load(path.read_text("utf-8")) for path in tmp_path.glob("*.yml")}
    kinds = {str([one["operator"] for one in rule["Check"]["all"]]): rule for rule in rules.values()}
    assert len(kinds) > 4 and "C25298" in rules["SYSBP.VSORRESU"]["Description"]
    for rule in kinds.values():
        validator.validate(rule)
    assert not validator.is_valid(rules["SYSBP.VSORRESU"] | {"Sensitivity": "Row"})
