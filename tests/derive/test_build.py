"""Collected data to SDTM and ADaM, on small studies whose answers are worked out by hand."""

import json
import sys

import pytest
import yaml
from support.helpers import Define, read_csv, write
from support.sample_build import AE, DM, EX, VS, variables

from kg.derive.mapping import keyword


def test_sdtm_follows_from_the_columns_and_specializations(build, tmp_path):
    build({"datasets": {"VS": {"values": {"WEIGHT": {"unit": "kg"}}}}})
    assert build.columns("dm", "USUBJID", "SEX", "RACE", "RFSTDTC", "RFXENDTC") == [
        "S-1-01 F MULTIPLE 2024-01-10 2024-01-20",
        "S-1-02 M WHITE 2024-03-01 2024-03-02",
    ]
    assert build.columns("suppdm", "QNAM", "QVAL") == ["RACE1 ASIAN", "RACE2 WHITE"]
    assert build.columns("vs", "VSSEQ", "VSTESTCD", "VSORRES", "VSSTRESU", "VSSTAT", "VSDTC", "VSDY", "VSLOBXFL") == [
        "1 SYSBP 120 mmHg . 2024-01-09T08:05 -1 Y",
        "2 SYSBP 150 mmHg . 2024-01-12 3 .",
        "3 WEIGHT 220 kg . 2024-01-09T08:05 -1 Y",
        "1 SYSBP . . NOT DONE 2024-03 . .",
        "2 WEIGHT 70.5 kg . 2024-03 . .",
    ]
    assert float(build.columns("vs", "VSSTRESN")[2]) == pytest.approx(220 * 0.45359237)
    define = Define((tmp_path / "out" / "sdtm" / "define.xml").read_bytes())
    method = define.by_oid[define.variables("VS")["VSDY"].get("MethodOID")]
    assert define.label(method).startswith("The days from DM.RFSTDTC to VSDTC")


def test_adam_follows_from_templates_and_keywords(build):
    event = {"PARAM": {"assign": "Rash"}, "_EVENT": {"min": "ADAE.ASTDT", "where": "CQ01NAM EQ Y"}, "_CENSOR": "TRTEDT"}
    datasets = {
        "ADSL": {"variables": {"AGEGR1": {"group": "AGE", "groups": {"< 70": "young", "else": "old"}}}},
        "ADVS": {"values": {"SYSBP": {"variables": {"CRIT1FL": {"criterion": "AVAL GT 140"}}}}},
        "ADAE": {
            "variables": {
                "ASTDT": {"date": "AESTDTC", "impute": "first"},
                "ASTDTF": {"imputation_flag": "AESTDTC"},
                "TRTEMFL": {"treatment_emergent": "ASTDT", "window": "7"},
                "CQ01NAM": {"in_list": "AEDECOD", "terms": ["RASH"]},
            }
        },
        "ADTTE": {"values": {"RASH": {"variables": event}}},
    }
    build({"datasets": datasets})
    assert build.columns("adsl", "AGEGR1", "TRTSDT", "TRTDURD", "SAFFL") == [
        "old 2024-01-10 11 Y",
        "young 2024-03-01 2 Y",
    ]
    assert build.columns("advs", "PARAMCD", "ADY", "ABLFL", "BASE", "CHG", "PCHG", "R2BASE", "CRIT1FL")[:2] == [
        "SYSBP -1 Y 120 0 0 1 N",
        "SYSBP 3 . 120 30 25 1.25 Y",
    ]
    assert build.columns("adae", "AETERM", "ASTDT", "ASTDTF", "TRTEMFL", "CQ01NAM") == [
        "Early 2024-01-09 . . .",
        "Edge 2024-01-27 . Y Y",
        "Late 2024-01-28 . . Y",
        "Vague 2024-02-01 D . .",
    ]
    assert build.columns("adtte", "PARAMCD", "AVAL", "CNSR") == ["RASH 18 0", "RASH 2 1"]


def test_adsl_is_pooled_by_a_rule_for_each_variable(own, tmp_path):
    head = "STUDYID,USUBJID,AGE,TRTSDT,TRTEDT,SEX\n"
    write(
        tmp_path / "data" / "b" / "adsl.csv", f"{head}B,1,51,2025-01-01,2025-06-01,\nB,2,30,2025-02-01,2025-03-01,M\n"
    )
    write(tmp_path / "data" / "a" / "adsl.csv", f"{head}A,1,50,2024-01-01,2024-06-01,F\n")
    rules = {name: {"pool": name, "rule": rule} for name, rule in {"TRTSDT": "MIN", "TRTEDT": "MAX"}.items()}
    rules |= {name: {"pool": name, "rule": "LAST", "order": "SOURCE.TRTSDT"} for name in ("STUDYID", "SEX")}
    mapping = {"mapping": "P", "datasets": {"ADSL": {"template": "POOL", "order": "TRTSDT", "variables": rules}}}
    own("load", write(tmp_path / "mapping.yaml", mapping))
    own("build", "--study", "P", "--data", tmp_path / "data", "-o", tmp_path / "out", "--format", "csv")
    assert [" ".join(row.values()) for row in read_csv(tmp_path / "out" / "adam" / "adsl.csv")] == [
        "B 1 50 2024-01-01 2025-06-01 F",
        "B 2 30 2025-02-01 2025-03-01 M",
    ]


def test_values_that_cannot_be_converted_are_placed_and_the_earlier_output_stays(build, tmp_path):
    build()
    before = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    faulty = {
        "vs": VS.replace("12-JAN", "31-FEB"),
        "dm": DM.replace("45", "forty"),
        "ae": AE.replace("1,01,Edge", "1,09,Edge"),
    }
    build(None, "--report", tmp_path / "found.json", status=1, **faulty)
    found = json.loads((tmp_path / "found.json").read_text())["findings"]
    assert {(one["dataset"], one["row"], one["variable"], one["value"]) for one in found} >= {
        ("vs.csv", 2, "VSDAT", "31-FEB-2024"),
        ("dm.csv", 2, "AGE", "forty"),
    }
    assert [one["row"] for one in found if one["dataset"] == "ae.csv"] == [3]
    assert {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()} == before


def test_a_column_is_mapped_declared_or_lost(build, tmp_path):
    noted = EX.replace("\n", ",seen\n").replace("EXENDAT,seen", "EXENDAT,REMARK")
    assert "REMARK" in build(None, "--fail-on", "warning", status=1, ex=noted).stdout
    assert not (tmp_path / "out").exists()
    assert "2 not submitted, 0 lost" in build({"not_submitted": {"EX": ["REMARK"]}}, ex=noted).stderr
    build(variables("EX", REMARK={"copy": "REMARK", "supp": "yes", "label": "Remark"}), ex=noted)
    assert build.columns("suppex", "USUBJID", "IDVAR", "IDVARVAL", "QVAL") == [
        "S-1-01 EXSEQ 1 seen",
        "S-1-02 EXSEQ 1 seen",
    ]


@pytest.mark.parametrize(
    ("stated", "rule", "words"),
    [
        ({"AGE": {"scael": "AGE"}}, "mapping-keyword-unknown", "scael"),
        ({"AGE": {"scale": "AGE", "tims": "2"}}, "mapping-parameter-unknown", "tims"),
        ({"AGE": {"ratio": "AGE"}}, "mapping-parameter-missing", "over"),
        ({"LONGERNAME": {"assign": "1", "supp": "yes", "label": "L"}}, "mapping-name-too-long", "LONGERNAME"),
        ({"ARM": "ARMCD", "ARMCD": "ACTARM", "ACTARM": "ARM"}, "mapping-cannot-be-built", "DM.ARMCD needs DM.ACTARM"),
    ],
)
def test_a_faulty_mapping_is_named_by_the_shapes_and_by_the_build(build, own, stated, rule, words):
    assert words in build(variables("DM", **stated), status=2).stderr
    found = json.loads(own("validate", "--study", "S", "--format", "json", status=1).stdout)["findings"]
    assert any(one["rule"] == rule and words in one["message"] for one in found)


def test_both_engines_find_what_is_said_twice(own, tmp_path):
    stated = {
        "copy": ["SEX"],
        "variables": {"SEX": "SEX", "ARM": [{"assign": "A"}, {"assign": "B", "when": "SEX EQ F"}]},
    }
    file = write(tmp_path / "m.yaml", {"mapping": "S", "datasets": {"DM": stated}})
    fast, slow = (
        own("validate", file, "--format", "json", "--engine", one, status=1).stdout for one in ("fast", "pyshacl")
    )
    assert fast == slow
    assert [(one["rule"], one["item"], one["variable"]) for one in json.loads(fast)["findings"]] == [
        ("mapping-repeated", "DM", "SEX"),
        ("mapping-case-unreachable", "DM", "ARM"),
    ]


def test_metadata_is_never_code(build):
    build(variables("DM", ARM={"assign": "__import__('os').getcwd() {SEX}"}), status=(0, 1))
    assert build.columns("dm", "ARM")[0] == "__import__('os').getcwd() {SEX}"


def test_a_package_adds_keywords(build, tmp_path, monkeypatch):
    code = "from kg import Takes, keyword\n\n@keyword('backwards', '{of}, read from its end.', of=Takes.VARIABLE)\n"
    write(tmp_path / "site" / "own_keywords.py", code + "def backwards(step):\n    return step.text().str.reverse()\n")
    write(tmp_path / "site" / "own-1.dist-info" / "METADATA", "Name: own\nVersion: 1\n")
    write(tmp_path / "site" / "own-1.dist-info" / "entry_points.txt", "[trialkg.keywords]\nown = own_keywords\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setattr(keyword, "_KEYWORDS", dict(keyword.keywords()))
    keyword.keywords.cache_clear()
    try:
        build(variables("EX", EXTRT={"backwards": "EXTRT"}))
    finally:
        keyword.keywords.cache_clear()
        sys.modules.pop("own_keywords", None)
    assert build.columns("ex", "EXTRT") == ["GURD", "GURD"]
    assert b"EXTRT, read from its end." in (tmp_path / "out" / "sdtm" / "define.xml").read_bytes()


@pytest.mark.parametrize("form", ["yaml", "xlsx"])
def test_a_mapping_comes_back_as_it_was_stated(built, tmp_path, form):
    built("mapping", "--study", "EXAMPLE01", "--stated", "-o", file := tmp_path / f"m.{form}")
    built("load", file)
    assert len(built.rows("study", "list", "EXAMPLE01", "--format", "csv")) == 2


def test_the_whole_mapping_builds_the_same_datasets(build, own, tmp_path):
    build({"datasets": {"ADSL": {}, "ADVS": {}}})
    own("load", tmp_path / "out" / "reports" / "mapping.xlsx")
    own("build", "--study", "S", "--data", tmp_path / "data", "-o", tmp_path / "again", "--format", "csv")
    for path in (path.relative_to(tmp_path / "out") for path in (tmp_path / "out").glob("[sa]d*/*.csv")):
        assert (tmp_path / "again" / path).read_text() == (tmp_path / "out" / path).read_text()


def test_a_changed_mapping_shows_in_the_diff(own, tmp_path):
    for limit in ("65", "70"):
        mapping = variables("ADSL", AGEGR1={"group": "AGE", "groups": {f"< {limit}": "young", "else": "old"}})
        own("load", write(tmp_path / "m.yaml", yaml.safe_dump({"mapping": "S"} | mapping, sort_keys=False)))
    (change,) = json.loads(own("diff", "study", "S@1", "S@2", "--format", "json").stdout)["changes"]
    assert (change["parent"], change["id"]) == ("ADSL", "AGEGR1")
    assert "< 65" in change["old"] and "< 70" in change["new"]


def test_a_pasted_condition_meets_its_rows(build):
    stated = variables("AE", AEDECOD=[{"assign": "Met", "when": "AETERM\xa0EQ Very\xa0late"}, "AEDECOD"])
    build(stated, ae=AE.replace("Late", "Very late"))
    assert "Very late Met" in build.columns("ae", "AETERM", "AEDECOD")


def test_an_event_with_a_partial_date_is_emergent_only_if_it_can_be(build):
    dates = [
        "UN-UNK-2019,",
        "UN-DEC-2023,",
        ",05-DEC-2023",
        "UN-JAN-2024,05-JAN-2024",
        "UN-JAN-2024,",
        ",",
        "UN-FEB-2024,",
    ]
    ae = "SITEID,SUBJID,AETERM,AEDECOD,AESTDAT,AEENDAT\n" + "".join(
        f"1,01,E{n},X,{one}\n" for n, one in enumerate(dates)
    )
    build({"datasets": {"ADSL": {}, "ADAE": {}}}, ae=ae)
    assert sorted(build.columns("adae", "AETERM", "TRTEMFL")) == [f"E{n} {flag}" for n, flag in enumerate("....YYY")]
    start = {"date": "AESTDTC", "impute": "first", "prefer": "TRTSDT", "end": "AEENDTC"}
    stated = {"ASTDT": start, "TRTEMFL": {"treatment_emergent": "ASTDT", "window": "7"}}
    build({"datasets": {"ADSL": {}, "ADAE": {"variables": stated}}}, ae=ae)
    found = sorted(build.columns("adae", "AETERM", "ASTDT", "TRTEMFL"))
    assert found[3:] == ["E3 2024-01-01 .", "E4 2024-01-10 Y", "E5 . Y", "E6 2024-02-01 ."]
    stated |= {"ASTDTF": {"imputation_flag": "AESTDTC", "up_to": "month"}}
    assert (
        "Give both the same `up_to`"
        in build({"datasets": {"ADSL": {}, "ADAE": {"variables": stated}}}, status=2, ae=ae).stderr
    )


def test_reference_dates_count_every_dose_and_a_baseline_is_before_the_first(build, tmp_path):
    ex = (
        "SITEID,SUBJID,EXTRT,EXSTDAT,EXSTTIM,EXENDAT\n1,01,A,10JAN2024,09:00,20JAN2024\n1,01,B,10JAN2024,,10JAN2024\n"
        "1,01,A,21JAN2024,,\n1,02,A,UN-JAN-2024,,31JAN2024\n1,02,A,01FEB2024,,UN-FEB-2024\n"
    )
    vs = "SITEID,SUBJID,VSDAT,VSTIM,SYSBP_VSORRES\n1,01,10JAN2024,08:00,122\n" + "1,01,10JAN2024,11:00,150\n" * 2
    dated = {"variables": {"DOSED": {"flag": "VSDTC LE {_DAY}", "label": "L"}, "_DAY": {"assign": "2024-01-10"}}}
    build({"datasets": {"ADSL": {}, "ADVS": dated}}, "--report", tmp_path / "found.json", ex=ex, vs=vs)
    assert build.columns("dm", "RFXSTDTC", "RFXENDTC") == ["2024-01-10T09:00 2024-01-21", "2024-01 2024-02"]
    assert build.columns("adsl", "SAFFL") == ["Y", "Y"]
    assert build.columns("advs", "AVAL", "ABLFL", "CHG", "DOSED") == ["122 Y 0 Y", "150 . 28 Y", "150 . 28 Y"]
    found = json.loads((tmp_path / "found.json").read_text())["findings"]
    assert {(one["rule"], one["dataset"], one["row"]) for one in found} == {("value-doubtful", "dm.csv", 2)}
    assert "row-repeated" in (tmp_path / "out" / "reports" / "sdtm-check.html").read_text("utf-8")


def test_a_collected_test_code_finds_its_value_in_any_case(build):
    vs = "SITEID,SUBJID,VSDAT,VSTESTCD,VSORRES,VSORRESU\n1,01,09JAN2024,Weight,220,LB\n1,02,09JAN2024,WEIGHT,70,kg\n"
    build({"datasets": {"VS": {"values": {"WEIGHT": {"unit": "kg"}}}}}, vs=vs)
    assert build.columns("vs", "VSTESTCD", "VSTEST", "VSSTRESU") == ["WEIGHT Weight kg"] * 2


def test_a_baseline_that_may_be_no_result_is_doubted(build, tmp_path):
    vs = "SITEID,SUBJID,VSDAT,SYSBP_VSORRES\n1,01,08JAN2024,ND\n1,01,09JAN2024,120\n1,02,09JAN2024,ND\n"
    build({}, "--report", tmp_path / "found.json", vs=vs)
    found = json.loads((tmp_path / "found.json").read_text())["findings"]
    assert [(one["dataset"], one["row"]) for one in found if one["rule"] == "value-doubtful"] == [("vs.csv", 3)]
