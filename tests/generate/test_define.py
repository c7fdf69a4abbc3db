"""The rules of docs/define.md, on the starter library and on small specializations made for each."""

import json

import openpyxl
import pytest
from lxml import etree
from support.helpers import DEF, STARTER, read_csv, specialization, target, topic, write

from kg.formats.definexml import schema

UNITS = {"conceptId": "C66770", "submissionValue": "VSRESU"}


def among(name, *values):
    return {"name": name, "valueList": list(values), "comparator": "IN"}


@pytest.fixture
def define_of(own, tmp_path):
    def define(*specializations, options=()):
        own("load", write(tmp_path / "own.yaml", list(specializations)))
        selection = [f"--specialization={item['datasetSpecializationId']}" for item in specializations]
        return own.define(*selection, *options, "--gaps", tmp_path / "gaps.csv")

    return define


@pytest.mark.parametrize("options", [(), ("--where", "minimal"), ("--all-variables",)])
def test_the_starter_gives_a_sound_define(starter, options):
    define = starter.define("--all", *options)
    define.assert_sound()
    assert define.all("//o:ItemGroupDef/@Name") == ["DM", "EX", "AE", "DS", "LB", "RS", "TR", "TU", "VS"]
    assert "starter library" in define.all("string(//o:MetaDataVersion/@Description)")


def test_a_value_level_item(starter):
    define = starter.define("--specialization", "SYSBP", "--specialization", "temp")
    item, where = define.value_items()["VSORRES", "Systolic Blood Pressure"]
    assert where == {"VSTESTCD": ("EQ", ["SYSBP"]), "VSPOS": ("IN", ["SITTING", "STANDING", "SUPINE"])}
    assert (item.get("DataType"), item.get("Length")) == ("integer", "3")
    assert define.origin(item) == [("Collected", "Investigator")]
    assert define.all("o:Alias/@Name", item) == ["C25298", "SYSBP"]
    units = [define.value_items()[name, "Systolic Blood Pressure"][0] for name in ("VSORRESU", "VSSTRESU")]
    assert define.codelist(units[0]) is define.codelist(units[1])
    assert define.all(".//o:Alias/@Name", define.codelist(units[0])) == ["C49670", "C66770"]
    tests = define.codelist(define.variable("VS", "VSTESTCD"))
    assert define.all("*/o:Decode/*/text()", tests) == ["Systolic Blood Pressure", "Temperature"]
    assert define.variable("VS", "VSORRES").get("Length") == "5"
    assert define.variable("VS", "VSDTC").get("Length") is None


def test_datasets_come_from_the_guide(starter):
    define = starter.define("--domain", "DM", "--specialization", "TEMP")
    dm, vs = define.all("//o:ItemGroupDef")
    assert (dm.get("Repeating"), vs.get("Repeating")) == ("No", "Yes")
    assert define.all("//def:Class/@Name") == ["SPECIAL PURPOSE", "FINDINGS"]
    variables = define.variables("VS")
    assert "VSLOC" in variables and "VSPOS" not in variables
    keys = sorted((int(r.get("KeySequence")), name) for name, r in variables.items() if r.get("KeySequence"))
    assert [name for _, name in keys] == ["STUDYID", "USUBJID", "VSTESTCD", "VISITNUM", "VSDTC"]
    assert define.terms(define.variable("VS", "VSLOBXFL")) == ["Y"]


def test_minimal_keeps_the_topic_and_what_tells_apart(starter):
    items = starter.define("--domain", "LB", "--domain", "VS", "--where", "minimal").value_items()
    assert list(items["VSORRES", "Pulse Rate"][1]) == ["VSTESTCD"]
    assert list(items["LBORRES", "Sodium in Serum or Plasma"][1]) == ["LBTESTCD"]
    assert list(items["LBORRES", "Glucose Presence in Urine"][1]) == ["LBTESTCD", "LBSPEC"]


def test_identical_clauses_become_one_item_of_the_wider_type(define_of):
    number = target(dataType="float", length=12, significantDigits=2, format="12.2", mandatoryValue=True)
    define = define_of(
        specialization(
            "A", topic("X"), among("VSPOS", "SITTING", "SUPINE"), number, target("VSORRESU", mandatoryValue=True)
        ),
        specialization(
            "B", topic("X"), among("VSPOS", "SUPINE", "SITTING"), target(dataType="text", length=3, valueList=["NEG"])
        ),
    )
    define.assert_sound()
    item, _ = define.value_items()["VSORRES", "Name of A; Name of B"]
    assert (item.get("DataType"), item.get("Length"), item.get(f"{DEF}DisplayFormat")) == ("text", "12", None)
    assert define.terms(item) == []
    assert define.all("//def:ValueListDef/o:ItemRef/@Mandatory") == ["No", "No"]
    assert "A, B have the same where clause" in define.notes


def test_partial_overlaps_are_reported(define_of, tmp_path):
    define = define_of(
        specialization("A", topic("X"), among("VSPOS", "SITTING", "SUPINE"), target()),
        specialization("B", topic("X"), among("VSPOS", "SUPINE"), target()),
        specialization("C", topic("X"), among("VSPOS", "STANDING"), target()),
    )
    assert "A record can meet the where clause of A and also that of B." in define.notes
    assert [gap["specialization"] for gap in read_csv(tmp_path / "gaps.csv") if gap["property"] == "include"] == ["A"]


def test_terms_outside_the_release_are_marked(define_of):
    define = define_of(
        specialization(
            "A",
            topic("X"),
            target("VSORRESU", codelist=UNITS, valueList=["kg", "furlong±"], length=2),
            target(codelist={"conceptId": "C66742", "submissionValue": "NY"}, valueList=["Y", "MAYBE"]),
            target("VSSTRESC", valueList=["HIGH", "LOW"]),
        )
    )
    define.assert_sound()
    assert sorted(define.all("//*[@def:ExtendedValue='Yes'][not(o:Alias)]/@CodedValue")) == ["MAYBE", "X", "furlong±"]
    assert define.value_items()["VSORRESU", "Name of A"][0].get("Length") == "9"
    assert define.codelist(define.value_items()["VSSTRESC", "Name of A"][0]).get(f"{DEF}IsNonStandard") == "Yes"
    assert "'MAYBE' is not in NY" in define.notes


def test_the_ct_outranks_a_wrong_code(define_of):
    wrong = {"conceptId": "C65047", "submissionValue": "VSTESTCD"}
    first = topic("TEMP") | {"codelist": wrong, "assignedTerm": {"conceptId": "C1", "value": "TEMP"}}
    define = define_of(specialization("A", first, target()))
    assert define.all(".//o:Alias/@Name", define.codelist(define.variable("VS", "VSTESTCD"))) == ["C174446", "C66741"]
    assert "do not go together" in define.notes and "not C1 as the library says" in define.notes


def test_one_subset_name_for_two_lists_gives_two_codelists(define_of):
    define = define_of(
        *(
            specialization(id, topic(id), target("VSORRESU", codelist=UNITS, subsetCodelist="UNITS", valueList=values))
            for id, values in {"A": ["kg", "LB"], "B": ["cm"], "C": ["LB", "kg"]}.items()
        )
    )
    lists = [define.codelist(item).get("OID") for item, _ in define.value_items().values()]
    assert lists == ["CL.UNITS", "CL.UNITS.2", "CL.UNITS"]


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        (target(), ("text", "200", None)),
        (target("VSSTRESN"), ("float", "12", "4")),
        (target("VSSTRESN", valueList=["1", "20"]), ("integer", "2", None)),
        (target("VSSTRESN", dataType="text", length=5), ("float", "12", "4")),
        (target(dataType="integer", length=1, valueList=["1", "2.5"]), ("float", "3", "1")),
        (target(dataType="integer", length=1, valueList=["01"]), ("text", "2", None)),
        (target(dataType="datetime", length=10), ("datetime", None, None)),
    ],
)
def test_types_and_lengths_that_the_library_leaves_open_or_gets_wrong(define_of, variable, expected):
    ((item, _),) = define_of(specialization("A", topic("X"), variable)).value_items().values()
    assert (item.get("DataType"), item.get("Length"), item.get("SignificantDigits")) == expected


def test_a_variable_that_the_class_allows_is_added(define_of):
    define = define_of(specialization("A", topic("X"), among("VSEVAL", "CUFF"), target()))
    define.assert_sound()
    assert define.label(define.variable("VS", "VSEVAL")) == "Evaluator"
    assert list(define.variables("VS")).index("VSEVAL") < list(define.variables("VS")).index("VSDTC")


NSV = {"name": "VSCUFF", "isNonStandard": True, "role": "Qualifier", "valueList": ["S", "L"], "originType": "Collected"}


def test_a_non_standard_variable_is_marked(define_of, tmp_path):
    define = define_of(specialization("A", topic("X"), target(), NSV))
    assert define.variables("VS")["VSCUFF"].get(f"{DEF}IsNonStandard") == "Yes"
    assert ("VSCUFF", "label") in {(gap["variable"], gap["property"]) for gap in read_csv(tmp_path / "gaps.csv")}


def test_non_standard_variables_can_go_to_supp(own, define_of, tmp_path):
    rows = (
        f"SDTMIG v3.4,Relationship,SUPPQUAL,{name},A label,Char,Req,Any,Any\n"
        for name in ("RDOMAIN", "QNAM", "QLABEL", "QVAL")
    )
    header = "Version,Class,Dataset Name,Variable Name,Variable Label,Type,Core,Dataset Label,Structure\n"
    own("load", write(tmp_path / "supp.csv", header + "".join(rows)))
    answers = write(
        tmp_path / "a.csv", "dataset,variable,specialization,property,value\nSUPPVS,QVAL,VSCUFF,label,Cuff\n"
    )
    define = define_of(
        specialization("A", topic("X"), target(), NSV), options=["--nsv", "supp", "--overrides", answers]
    )
    define.assert_sound()
    assert "VSCUFF" not in define.variables("VS")
    item, where = define.value_items()["QVAL", "Cuff"]
    assert (where, define.terms(item)) == ({"QNAM": ("EQ", ["VSCUFF"])}, ["S", "L"])
    assert define.all("//o:ItemGroupDef[@Name='SUPPVS']/@Domain") == ["VS"]


def test_the_range_of_guide_versions_is_respected(own, tmp_path):
    old = specialization("OLD", sdtmigEndVersion="3-3")
    own("load", write(tmp_path / "a.yaml", [old, specialization("NEW", sdtmigStartVersion="3-10")]))
    define = own.define("--domain", "VS")
    assert not {"OLD", "NEW"} & set(define.all("//o:CheckValue/text()"))
    assert "OLD (for SDTMIG 3-2 to 3-3)" in define.notes
    assert "not 3.4" in own.error("define", "--specialization", "OLD")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "nothing is selected"),
        (("--domain", "VSS"), "Did you mean VS?"),
        (("--category", "RECIST1.1"), "Did you mean RECIST 1.1"),
        (("--all", "--ig", "3.3"), "It has 3.4"),
        (("--all", "--ct", "2020-01-01"), "It has 2025-03-28"),
        (("--all", "--as-of", "2001-01-01"), "as of 2001-01-01"),
        (("--all", "-o", "define.doc"), ".xml, .html, .xlsx"),
    ],
)
def test_a_wrong_request_is_told(starter, arguments, cause):
    assert cause in starter.error("define", *arguments)


def test_selections_add_up(starter):
    rows = starter.rows("vlm", "--category", "recist 1.1", "--concept", "C105585", "--exclude", "TUMIDENT")
    assert {row["dataset"] for row in rows} == {"LB", "RS", "TR"}
    assert {row["specialization"] for row in rows if row["dataset"] == "LB"} == {"GLUCSERPL", "GLUCURINPRES"}


def test_vlm_needs_neither_guide_nor_ct(kg, starter):
    kg("load", STARTER / "specializations.csv")
    rows = json.loads(kg("vlm", "--all", "--format", "json").stdout)
    assert len(rows) == len(starter.define("--all").value_items())
    unit = next(row for row in rows if (row["specialization"], row["variable"]) == ("SYSBP", "VSORRESU"))
    assert unit["terms"] == [{"value": "mmHg", "code": "C49670", "decode": None, "extended": False}]
    assert "does not hold SDTMIG" in kg.error("define", "--all")


def test_users_text_stays_text(define_of, own, tmp_path):
    odd = '=1+1 <script>alert("x")</script> & more'
    define = define_of(specialization("A", topic("X"), target(valueList=[odd]), shortName=odd))
    assert define.terms(define.value_items()["VSORRES", odd][0]) == [odd]
    assert "<script>alert" not in own("define", "--specialization", "A", "--format", "html").stdout
    own("define", "--specialization", "A", "-o", tmp_path / "spec.xlsx")
    _, row = openpyxl.load_workbook(tmp_path / "spec.xlsx")["ValueLevel"].rows
    assert (row[3].value, row[4].value, row[4].data_type) == ('VSTESTCD EQ "X"', odd, "s")


def test_a_character_that_xml_cannot_carry_is_named(own, tmp_path):
    own("load", write(tmp_path / "a.yaml", specialization("A", shortName="Bell\a")))
    assert "U+0007" in own.error("define", "--specialization", "A")


def test_the_page_is_that_of_the_standard_stylesheet(starter):
    root = starter.define("--all").root
    plain = etree.XSLT(etree.fromstring(schema.stylesheet()))(root.getroottree())
    assert schema.render_html(root).decode() == str(plain)


def test_an_overlap_can_be_accepted(define_of, tmp_path):
    answers = write(tmp_path / "a.csv", "dataset,variable,specialization,property,value\nVS,*,A,include,Y\n")
    pair = (
        specialization("A", topic("X"), among("VSPOS", "SUPINE"), target()),
        specialization("B", topic("X"), target()),
    )
    assert len(define_of(*pair, options=["--overrides", answers]).value_items()) == 2
    assert [gap["value"] for gap in read_csv(tmp_path / "gaps.csv") if gap["property"] == "include"] == ["Y"]


def test_a_list_that_may_not_hold_for_every_row_is_a_gap(define_of, tmp_path):
    define_of(
        specialization("A", topic("A"), among("VSCAT", "LEFT"), target(), domain="vs"),
        specialization("B", topic("B"), {"name": "vscat"}, target()),
    )
    gaps = read_csv(tmp_path / "gaps.csv")
    assert [gap["assumed"] for gap in gaps if (gap["variable"], gap["property"]) == ("VSCAT", "terms")] == ["LEFT"]
