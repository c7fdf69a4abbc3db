"""`kg check`, `kg rules` and `kg define --data`, on the starter library."""

import json
import re

import polars as pl
import pytest
import shacl
import yaml
from support.helpers import Define, concept, specialization, target, topic, write
from support.sample_data import cells, checked, planted, save, vital_signs

from kg.validation.data.rules import RULES

VS = vital_signs()


@pytest.fixture(scope="module")
def define(starter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("define")
    starter("define", "--data", save(folder / "vs.xpt", VS), "-o", folder / "define.xml")
    return folder / "define.xml"


def test_sound_data_has_no_finding(starter, define):
    assert checked(starter, define.parent) == checked(starter, define.parent, "--define", define) == []


ALONE = [  # the rule, the data that trips it, and where
    ("variable-missing", VS.drop("VSTEST"), None, "VSTEST"),
    ("variable-expected", VS.drop("VSDTC"), None, "VSDTC"),
    ("variable-non-standard", VS.with_columns(VSMOOD=pl.lit("x")), None, "VSMOOD"),
    ("variable-type", VS.with_columns(pl.col("VISITNUM").cast(pl.String)), None, "VISITNUM"),
    ("value-length", planted(VS, 2, STUDYID="±" * 101), 2, "STUDYID"),
    ("value-malformed", planted(VS, 4, DOMAIN="vs"), 4, "DOMAIN"),
    ("value-malformed", planted(VS, 4, VSLOBXFL="N"), 4, "VSLOBXFL"),
    ("value-outside-closed-list", planted(VS, 3, VSSTAT="MULTIPLE"), 3, "VSSTAT"),
    ("value-missing", planted(VS, 4, STUDYID=None), 4, "STUDYID"),
    ("value-not-iso-8601", planted(VS, 5, VSDTC="2023-02-29"), 5, "VSDTC"),
    ("value-not-iso-8601", planted(VS.with_columns(VSELTM=pl.lit("PT1H")), 5, VSELTM="P1.5DT2H"), 5, "VSELTM"),
    ("value-year-implausible", planted(VS, 5, VSDTC="0024-02-28"), 5, "VSDTC"),
    ("value-not-ascii", planted(VS, 3, VSLOC="Ärmel"), 3, "VSLOC"),
    ("value-line-break", planted(VS, 3, VSLOC="AR\nM"), 3, "VSLOC"),
    ("value-outside-closed-list", planted(VS, 3, VSLOBXFL="YES"), 3, "VSLOBXFL"),
    ("value-outside-extensible-list", planted(VS, 3, VSLOC="TOE"), 3, "VSLOC"),
    ("key-repeated", planted(VS, 6, VSSEQ=1.0), 6, "VSSEQ"),
    ("row-repeated", pl.concat([VS, planted(VS, 1, VSSEQ=9.0).head(1)]), 7, "USUBJID"),
    ("concept-unit", planted(VS, 4, VSORRESU="kg"), 4, "VSORRESU"),
    ("concept-value", planted(VS, 2, VSLOC="LIVER"), 2, "VSLOC"),
    ("concept-type", planted(VS, 1, VSORRES="high"), 1, "VSORRES"),
    ("concept-value-missing", planted(VS, 1, VSTEST=None), 1, "VSTEST"),
    ("test-name", planted(VS, 1, VSTEST="Pulse Rate"), 1, "VSTEST"),
    ("not-covered", planted(VS, 2, VSTESTCD="MOOD", VSTEST="Mood"), 2, "VSTESTCD"),
]
WITH_DEFINE = [
    ("variable-undeclared", VS.with_columns(VSDY=1.0), None, "VSDY"),
    ("variable-missing", VS.drop("VSPOS"), None, "VSPOS"),
    ("data-unexpected", planted(VS, 2, VSSTAT="NOT DONE"), 2, "VSSTAT"),
    ("value-type", planted(VS, 4, VSORRES="1.5"), 4, "VSORRES"),
    ("value-type", planted(VS, 4, VSSEQ=1.5), 4, "VSSEQ"),
    ("value-length", planted(VS, 1, VSORRES="1200"), 1, "VSORRES"),
    ("value-outside-define", planted(VS, 2, VSORRESU="F"), 2, "VSORRESU"),
    ("key-repeated", pl.concat([VS, planted(VS, 1, VSSEQ=9.0, VSORRES="99").head(1)]), 7, "VSDTC"),
    ("where-none", planted(VS, 2, VSTESTCD="RESP"), 2, "VSORRES"),
]
OTHERS = "dataset-undeclared dataset-missing dataset-name dataset-copies-differ dataset-unknown where-several"
OTHERS += " records-swallowed value-cut value-not-as-shown"  # see test_reading.py


def test_every_rule_has_a_case():
    assert {case[0] for case in (*ALONE, *WITH_DEFINE)} | set(OTHERS.split()) == set(RULES)


@pytest.mark.parametrize(("rule", "data", "row", "variable"), ALONE + WITH_DEFINE, ids=lambda one: str(one)[:30])
def test_a_fault_is_found_at_its_row(starter, define, tmp_path, rule, data, row, variable):
    declared = ("--define", define) * any(data is case[1] for case in WITH_DEFINE)
    found = cells(checked(starter, save(tmp_path / "vs.xpt", data), *declared), rule)
    assert (rule, "VS", row, variable) in found and {cell[2] for cell in found} == {row}


def test_faults_of_whole_datasets(starter, define, tmp_path):
    save(tmp_path / "a" / "xv.xpt", VS.with_columns(DOMAIN=pl.lit("XV")))
    found = checked(starter, tmp_path / "a", "--define", define)
    assert {(one["rule"], one["dataset"]) for one in found if not one["variable"]} == {
        ("dataset-undeclared", "XV"),
        ("dataset-missing", "VS"),
        ("dataset-unknown", "XV"),
    }
    assert not [one for one in found if one["variable"]]  # it borrows nothing from VS
    save(tmp_path / "b" / "other.xpt", VS, "VS")
    save(tmp_path / "b" / "vs.csv", planted(VS, 3, VSORRESU="cm"))
    found = checked(starter, tmp_path / "b")
    assert [(one["rule"], one["source"][-4:]) for one in found] == [
        ("dataset-copies-differ", ".csv"),
        ("concept-unit", ".csv"),
        ("dataset-name", ".xpt"),
    ]


def test_a_row_under_two_where_clauses(starter, define, tmp_path):
    text = define.read_text("utf-8").replace("<CheckValue>WEIGHT<", "<CheckValue>TEMP<")
    found = cells(checked(starter, define.with_name("vs.xpt"), "--define", write(tmp_path / "d.xml", text)))
    assert {row for rule, _, row, name in found if (rule, name) == ("where-several", "VSORRES")} == {2, 5}


def test_text_is_checked_as_the_xpt_is(starter, tmp_path):
    data = planted(planted(VS, 4, VSORRESU="kg"), 6, VSSEQ=1.0)
    assert cells(checked(starter, save(tmp_path / "vs.csv", data))) == cells(
        checked(starter, save(tmp_path / "vs.xpt", data))
    )
    words = planted(VS.with_columns(pl.col("VSSTRESN").cast(pl.String)), 2, VSSTRESN="warm")
    ((rule, row, value),) = [
        (f["rule"], f["row"], f["value"]) for f in checked(starter, save(tmp_path / "vs.csv", words))
    ]
    assert (rule, row, value) == ("value-type", 2, "warm")


def test_many_alike_read_as_one(starter, tmp_path):
    many = pl.concat(
        [planted(VS, 1, VSORRESU="kg").with_columns(USUBJID=pl.col("USUBJID") + str(n)) for n in range(60)]
    )
    many = many.with_columns(VSDTC=pl.format("day {}", pl.int_range(pl.len())))
    path = save(tmp_path / "vs.parquet", many)
    found = checked(starter, path)
    (unit,) = (one for one in found if one["rule"] == "concept-unit")
    assert (unit["count"], unit["row"], unit["rows"][:2], unit["concept"]) == (60, 1, [1, 7], "C25298")
    assert [one["count"] for one in found if one["variable"] == "VSDTC"] == [1] * 20 + [340]
    assert len(checked(starter, path, "--each-row")) == 420
    assert "60 rows: 1, 7, 13, ..." in starter("check", path, status=1).stdout


@pytest.mark.parametrize("form", ["csv", "xlsx", "html", "ttl"])
def test_reports_and_waivers(starter, tmp_path, form):
    path, report = save(tmp_path / "vs.xpt", planted(VS, 3, VSLOBXFL="<b>")), tmp_path / f"report.{form}"
    starter("check", path, "-o", report, status=1)
    assert b"<b>'" not in report.read_bytes() or form != "html"
    assert form == "xlsx" or b"value-outside-closed-list" in report.read_bytes()
    if form == "csv":
        write(report, report.read_text("utf-8").replace(",\n", ",Known\n"))
        assert "2 waived" in starter("check", path, "--waivers", report).stdout


def test_rules_that_cannot_run_are_said_not_to_have(kg, tmp_path):
    kg("load", write(tmp_path / "c.yaml", concept()))
    report = json.loads(kg("check", save(tmp_path / "vs.xpt", VS), "--format", "json").stdout)
    assert {"value-outside-closed-list", "concept-unit"} <= {one["rule"] for one in report["not_run"]}


def test_a_study_is_checked_against_what_it_enabled(example, tmp_path):
    path = save(tmp_path / "vs.xpt", planted(VS, 1, VSPOS="SUPINE"))
    assert ("concept-value", "VS", 1, "VSPOS") in cells(checked(example, path, "--study", "EXAMPLE01"))
    assert not checked(example, path)


def lab(*rows):
    names = ("LBTESTCD", "LBTEST", "LBSPEC", "LBORRES", "LBORRESU")
    data = pl.DataFrame(rows, names, orient="row").with_row_index("LBSEQ", 1).cast({"LBSEQ": pl.Float64})
    return data.select(
        pl.lit("S1").alias("STUDYID"), pl.lit("LB").alias("DOMAIN"), pl.lit("1").alias("USUBJID"), pl.all()
    )


LAB = lab(
    ("GLUC", "Glucose", "SERUM", "5.25", "mmol/L"),
    ("GLUC", "Glucose", "URINE", "TRACE", None),
    ("GLUC", "Glucose", "SALIVA", "1", "mg/dL"),
    ("GLUC", "Glucose", None, "12", "kg"),
    ("GLUC", "Glucose", "SERUM OR PLASMA", "100.5", "%"),
    ("GLUC", "Glucose", "URINE", "5", None),
    ("HGB", "Hemoglobin", "URINE", "3", "g/L"),
    ("NEW", "A new test", "BLOOD", "007", None),
)


def test_the_shacl_and_core_rules_agree_with_the_check(starter, tmp_path):
    save(tmp_path / "data" / "lb.xpt", LAB)
    save(tmp_path / "data" / "vs.xpt", planted(planted(VS, 4, VSORRESU="kg"), 2, VSTEST="Weight"))
    starter("rules", "--domain", "LB", "--domain", "VS", "--rows", tmp_path / "data", "-o", tmp_path / "out")
    expected = {cell[1:] for cell in cells(checked(starter, tmp_path / "data"), "concept-unit", "concept-value")}
    assert {("LB", 4, "LBORRESU"), ("LB", 5, "LBORRESU"), ("LB", 6, "LBORRES"), ("VS", 2, "VSTESTCD")} <= expected
    shapes = shacl.Shapes.from_text((tmp_path / "out" / "rules.ttl").read_text("utf-8"), "turtle")
    results = shapes.validate_text((tmp_path / "out" / "rows.nt").read_text("utf-8"), "ntriples").results
    places = ((*one.focus_node.strip("<>").split("/")[-2:], one.source_shape.strip("<>")) for one in results)
    assert {(dataset, int(row), shape.rpartition(".")[2]) for dataset, row, shape in places} == expected

    operators = {
        "equal_to": lambda value, said: value == said,
        "not_equal_to": lambda value, said: value != said,
        "is_contained_by": lambda value, said: value in said,
        "is_not_contained_by": lambda value, said: value not in said,
        "non_empty": lambda value, said: value is not None,
    }
    data = {"LB": LAB, "VS": planted(planted(VS, 4, VSORRESU="kg"), 2, VSTEST="Weight")}
    rules = [yaml.safe_load(path.read_text("utf-8")) for path in (tmp_path / "out").glob("*.yml")]
    assert expected == {
        (domain, number, rule["Check"]["all"][-1]["name"])
        for rule in rules
        for domain in rule["Scope"]["Domains"]["Include"]
        for number, row in enumerate(data[domain].iter_rows(named=True), 1)
        if all(operators[one["operator"]](row.get(one["name"]), one.get("value")) for one in rule["Check"]["all"])
    }


def test_a_second_run_removes_only_its_own_rules(starter, tmp_path):
    starter("rules", "--specialization", "TEMP", "-o", tmp_path)
    write(tmp_path / "mine.yml", "Core: {}\n")
    starter("rules", "--specialization", "HEIGHT", "-o", tmp_path)
    variables = ("VSORRESU", "VSSTRESU", "VSTEST", "VSTESTCD")
    assert sorted(path.stem for path in tmp_path.glob("*.yml")) == [*(f"HEIGHT.{name}" for name in variables), "mine"]
    assert "C164634" in (tmp_path / "HEIGHT.VSORRESU.yml").read_text("utf-8")


def test_a_define_takes_lengths_and_terms_from_the_data(define):
    made = Define(define.read_bytes())
    assert made.schema_faults() == [] and list(made.variables("VS")) == VS.columns
    item, conditions = made.value_items()["VSORRESU", "Body Temperature"]
    assert (made.terms(item), conditions) == (["C"], {"VSTESTCD": ("EQ", ["TEMP"])})
    assert made.terms(made.variable("VS", "VSPOS")) == ["SITTING"]
    assert [made.variable("VS", name).get("Length") for name in ("USUBJID", "VSDTC")] == ["6", None]


@pytest.mark.parametrize("where", ["minimal", "full"])
def test_each_row_meets_one_where_clause(starter, tmp_path, where):
    save(tmp_path / "lb.xpt", LAB)
    names = ("STUDYID", "RDOMAIN", "USUBJID", "QNAM", "QLABEL", "QVAL")
    save(
        tmp_path / "supplb.xpt",
        pl.DataFrame([("S1", "LB", "1", "LBDONE", "Done on", "2024-01-31")], names, orient="row"),
    )
    starter("define", "--data", tmp_path, "--where", where, "-o", tmp_path / "define.xml")
    made = Define((tmp_path / "define.xml").read_bytes())
    results = [
        (made.all("string(o:Alias[starts-with(@Context, 'cdisc')]/@Name)", item), item.get("DataType"), conditions)
        for reference in made.all("//def:ValueListDef[@OID='VL.LB.LBORRES']/o:ItemRef")
        for item in [made.by_oid[reference.get("ItemOID")]]
        for conditions in [made.conditions(made.by_oid[reference[0].get("WhereClauseOID")])]
    ]
    for row in LAB.iter_rows(named=True):
        met = [
            one
            for one in results
            if all((row[name] in values) == (test in ("EQ", "IN")) for name, (test, values) in one[2].items())
        ]
        assert len(met) == 1
        if row["LBSPEC"] in ("SALIVA", "URINE"):
            assert met[0][0] == ("GLUCURINPRES" if (row["LBTESTCD"], row["LBSPEC"]) == ("GLUC", "URINE") else "")
    assert ("", "text", {"LBTESTCD": ("EQ", ["NEW"])}) in results  # 007 is no number
    assert made.value_items()["QVAL", "Done on"][0].get("DataType") == "date"
    found = checked(starter, tmp_path, "--define", tmp_path / "define.xml")
    assert not [one for one in found if "define" in one["message"] or one["rule"].startswith(("where", "key"))]


def test_an_answer_goes_before_the_data_and_a_named_twin_before_the_others(own, tmp_path):
    twin = specialization("MYTEMP", topic("TEMP"), target(), target("VSORRESU"), date="2025-03-28")
    own("load", write(tmp_path / "twin.yaml", twin))
    answers = write(tmp_path / "a.csv", "dataset,variable,property,value\nVS,USUBJID,length,20\n")
    made = own.define("--data", save(tmp_path / "vs.xpt", VS), "--specialization", "MYTEMP", "--overrides", answers)
    assert made.variable("VS", "USUBJID").get("Length") == "20"
    assert {label for name, label in made.value_items() if name == "VSORRES"} == {
        "Name of MYTEMP",
        "Systolic Blood Pressure",
        "Weight",
    }


@pytest.mark.parametrize("blank", [" ", "."])
def test_a_blank_check_value_is_the_missing_value(starter, define, tmp_path, blank):
    text = define.read_text("utf-8")
    position = re.search(r'ItemDef OID="([^"]*)" Name="VSPOS"', text)[1]
    condition = f'<RangeCheck Comparator="EQ" SoftHard="Soft" def:ItemOID="{position}"><CheckValue>{blank}</CheckValue>'
    text, clauses = re.subn(r"(<CheckValue>TEMP</CheckValue>\s*</RangeCheck>)", rf"\1{condition}</RangeCheck>", text)
    changed = write(tmp_path / "define.xml", text)
    assert clauses and checked(starter, define.parent / "vs.xpt", "--define", changed) == []
    assert "No findings" in starter("validate", changed, "--rule", "define-where-value-outside-codelist").stdout
