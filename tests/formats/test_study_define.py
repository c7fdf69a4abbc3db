"""Defines into the graph and out again, and older versions brought to 2.1."""

import re

import openpyxl
import pytest
from support.helpers import DEF, Define, read_csv, write
from support.sample_define import ASSIGNED, DEFINE, ITEMS, canonical, edited
from support.sample_study_define import RICH, WITH_ARM, changes, load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_define_comes_back_whole(kg, tmp_path, encoding):
    assert "Not kept" not in load(kg, tmp_path, RICH.replace("\n", "\r\n").encode(encoding))
    assert canonical(kg("define", "--study", "S").stdout_bytes) == canonical(RICH)


def test_a_study_survives_an_export_of_the_graph(kg, own, tmp_path):
    load(kg, tmp_path, DEFINE)
    load(kg, tmp_path, RICH)
    kg("export", "graph", "-o", tmp_path / "all.nq")
    own("load", tmp_path / "all.nq")
    assert [canonical(own("define", "--study", id).stdout_bytes) for id in ("S@1", "S")] == [
        *map(canonical, (DEFINE, RICH))
    ]


def test_each_change_is_a_new_version_and_only_the_last_is_current(kg, tmp_path):
    load(kg, tmp_path, DEFINE)
    assert "S@1: 1 document, already loaded" in load(kg, tmp_path, DEFINE.replace("\n<", "\n\n  <"), "s")
    assert "S@2" in load(kg, tmp_path, edited(('"integer" Length="3"', '"integer" Length="4"')))
    assert changes(kg, "S@1", "S") == {("changed", "variable", "VS", "VSSEQ", "length", "3", "4")}
    assert kg.select('SELECT ?n { ?item tkg:name "VSSEQ" ; tkg:length ?n }') == [("4",)]
    assert [row["version"] for row in kg.rows("study", "list", "S", "--format", "csv")] == ["1", "2"]
    assert "The newest is S@2" in kg.error("define", "--study", "S@3")
    assert "Did you mean S?" in kg.error("define", "--study", "SS")


def test_what_is_not_kept_is_reported(kg, tmp_path):
    odd = edited(
        ('Name="Sequence"', 'Name="Sequence" xmlns:x="urn:x" x:by="me"'),
        ("<def:Class", "<!-- ours --><Question>Why?</Question>stray<def:Class"),
        ('KeySequence="2"', 'KeySequence="second"'),
        ("</Study>", '<MetaDataVersion OID="2" Name="2" def:DefineVersion="2.1.0"/></Study>'),
    )
    lost = load(kg, tmp_path, odd).partition("Not kept:")[2]
    for what in (
        "{urn:x}by",
        "XML comments",
        "element Question",
        "stray text",
        "'second'",
        "further element MetaDataVersion",
    ):
        assert re.search(rf"define\.xml, line \d+: .*{re.escape(what)}", lost), what


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edited(("&amp;", "&")), "define.xml, line 5: not well-formed XML: a bare &"),
        (edited(("<ODM", '<!DOCTYPE ODM [<!ENTITY e SYSTEM "define.xml">]><ODM')), "declares entities"),
        (DEFINE.replace("def/v2.1", "def/v3.0"), "is Define-XML 3.0"),
        (DEFINE.replace("MetaDataVersion", "Other"), "has no Study with a MetaDataVersion"),
    ],
    ids=["ampersand", "entity", "version", "empty"],
)
def test_a_broken_define_is_refused(kg, tmp_path, content, message):
    assert message in kg.error("load", write(tmp_path / "define.xml", content), "--study", "S")
    assert "holds no study" in kg("study", "list").stdout


def test_a_study_needs_an_id_and_one_define(kg, tmp_path):
    one, two = write(tmp_path / "a.xml", DEFINE), write(tmp_path / "b.xml", RICH)
    assert "--study" in kg.error("load", one)
    assert "cannot be a study's id" in kg.error("load", one, "--study", "a@1")
    assert "one at a time" in kg.error("load", one, two, "--study", "S")
    assert "no file is a study's" in kg.error("load", write(tmp_path / "a.ttl", "<a:a> <a:b> 1 ."), "--study", "S")


VERSION_1 = """<ODM xmlns="http://www.cdisc.org/ns/odm/v1.2" xmlns:def="http://www.cdisc.org/ns/def/v1.0" FileOID="F"
 xmlns:xlink="http://www.w3.org/1999/xlink" ODMVersion="1.2" FileType="Snapshot" CreationDateTime="2010-01-01T00:00:00">
<Study OID="S"><GlobalVariables><StudyName>A</StudyName><StudyDescription/><ProtocolName>A</ProtocolName>
</GlobalVariables>
<MetaDataVersion OID="M" Name="M" def:DefineVersion="1.0.0" def:StandardName="{0}" def:StandardVersion="3.1">
<def:ComputationMethod OID="C">By &lt; rule</def:ComputationMethod>
<def:ValueListDef OID="V"><ItemRef ItemOID="V.A" Mandatory="No"/></def:ValueListDef>
{1}
<ItemDef OID="T" Name="{2}" DataType="text" Length="8" Origin="CRF Pages 3, 5-7" def:Label="Topic">
<CodeListRef CodeListOID="T"/>{4}</ItemDef>
<ItemDef OID="R" Name="{3}" DataType="text" Length="8" Origin="Derived" Comment="Copied" def:Label="Result">
{5}</ItemDef>
<ItemDef OID="V.A" Name="A" DataType="date" Length="10" Origin="Lab sheet" Comment="Note" def:ComputationMethodOID="C"/>
<CodeList OID="T" Name="T" DataType="text"><CodeListItem CodedValue="A" def:Rank="1">
<Decode><TranslatedText>a</TranslatedText></Decode></CodeListItem></CodeList></MetaDataVersion></Study></ODM>"""


@pytest.mark.parametrize(
    ("standard", "datasets", "topic", "result", "on_topic"),
    [
        ("CDISC SDTM", ["VS"], "VSTESTCD", "VSORRES", True),
        ("CDISC SDTM", ["SUPPAE", "SUPPDM"], "QNAM", "QVAL", True),
        ("CDISC ADaM", ["ADVS"], "PARAMCD", "AVAL", False),
        ("CDISC SEND", ["BW"], "BWTESTCD", "BWORRES", True),
    ],
)
def test_version_1_is_upgraded(kg, tmp_path, standard, datasets, topic, result, on_topic):
    groups = "".join(
        f'<ItemGroupDef OID="{name}" Name="{name}" Repeating="Yes" def:Label="L" def:Structure="S" '
        f'def:Class="Findings" def:DomainKeys="{topic}, GONE"><ItemRef ItemOID="T" Mandatory="Yes"/>'
        '<ItemRef ItemOID="R" Mandatory="No"/></ItemGroupDef>'
        for name in datasets
    )
    lists = ['<def:ValueListRef ValueListOID="V"/>', ""][:: 1 if on_topic else -1]
    assert "Not kept" not in load(kg, tmp_path, VERSION_1.format(standard, groups, topic, result, *lists))
    define = kg.define("--study", "S")
    assert define.schema_faults() == []
    assert define.all("//def:Standard/@Name") == [f"{standard[6:]}IG"]
    rows = kg.rows("vlm", "--study", "S")
    assert [(r["dataset"], r["variable"], r["where_clause"], r["method"], r["comment"], r["length"]) for r in rows] == [
        (name, result, f'{topic} EQ "A"', "By < rule", "Note", "") for name in datasets
    ]
    tested = define.variable(datasets[0], topic)
    assert define.origin(tested) == [("Collected", None if "SEND" in standard else "Investigator")]
    assert define.all(".//def:PDFPageRef/@*[name() != 'Type']", tested) == ["3", "5", "7"]
    assert define.terms(tested) == ["A"] and define.variables(datasets[0])[topic].get("KeySequence") == "1"
    assert define.label(define.by_oid[define.variables(datasets[0])[result].get("MethodOID")]) == "Copied"
    assert define.all("//def:Origin[@Type='Other']//o:TranslatedText/text()") == ["Lab sheet"]
    for decision in (f"describes {result}", ".GONE", "acrf.pdf is added", "gets a prefix", "has no Length"):
        assert decision in define.notes


def test_specializations_are_added_and_the_rest_stays(own, tmp_path):
    load(
        own,
        tmp_path,
        edited((' SignificantDigits="2"', ""), (ITEMS["VSSTRESC"], ITEMS["VSSTRESC"].replace(' Length="20"', ""))),
    )
    notes = own("define", "--study", "S", "--specialization", "PULSE", "--specialization", "SYSBP", "--save").stderr
    assert "now at S@2" in notes and "already describes records of SYSBP" in notes
    found = changes(own, "S@1", "S@2")
    assert ("added", "value_item", "VS.VSORRES", 'VSTESTCD EQ "PULSE"', None, None, "Pulse Rate") in found
    assert ("added", "term", "CL.TESTCD", "PULSE", None, None, "Pulse Rate") in found
    assert [change for change in found if change[0] != "added"] == []
    assert "now at S@2" in own("define", "--study", "S", "--specialization", "PULSE", "--save").stderr


def test_answers_fill_the_gaps_of_a_study(kg, tmp_path):
    load(kg, tmp_path, edited((ASSIGNED, "")))
    kg("define", "--study", "S", "--gaps", tmp_path / "gaps.csv")
    assert [(gap["variable"], gap["property"]) for gap in read_csv(tmp_path / "gaps.csv")] == [("STUDYID", "origin")]
    answers = write(tmp_path / "a.csv", "dataset,variable,property,value\nVS,STUDYID,origin,Assigned/Sponsor\n")
    assert canonical(kg("define", "--study", "S", "--overrides", answers).stdout_bytes) == canonical(DEFINE)


def test_an_answer_says_what_it_drops_or_that_it_does_nothing(kg, tmp_path):
    load(kg, tmp_path, DEFINE)
    answers = write(tmp_path / "a.csv", "dataset,variable,property,value\nVS,VSORRESU,terms,mmHg\n")
    notes = kg("define", "--study", "S", "--overrides", answers, "--save").stderr
    assert "has no effect" in notes and "now at S@1" in notes
    write(answers, "dataset,variable,property,value\nVS,VSSEQ,method,Count\n")
    assert "without the code and documents of MT.SEQ" in kg("define", "--study", "S", "--overrides", answers).stderr


def test_a_diff_sees_documents_names_and_comments(kg, tmp_path):
    load(kg, tmp_path, DEFINE)
    edits = {
        "pages_in": ('"LF.acrf"><def:PDFPageRef', '"LF.VS"><def:PDFPageRef'),
        "pages_type": ("PhysicalRef", "NamedDestination"),
        "where_comment": ('Def OID="WC.1"', 'Def OID="WC.1" def:CommentOID="COM.VS"'),
        "method_name": ('Name="Sequence"', 'Name="Count"'),
        "sas_name": ('SASFieldName="VSDTC"', 'SASFieldName="DTC"'),
    }
    load(kg, tmp_path, edited(*edits.values()))
    assert {change[4] for change in changes(kg, "S@1", "S@2")} == edits.keys()


def test_a_release_can_be_named_for_an_older_define(own, tmp_path):
    load(own, tmp_path, DEFINE.replace(' def:StandardOID="STD.CT"', "").replace("2025-03-28", "2020-01-01"))
    define = own.define("--study", "S", "--ct", "2025-03-28")
    assert define.by_oid[define.by_oid["CL.NY"].get(f"{DEF}StandardOID")].get("Version") == "2025-03-28"
    assert define.by_oid["CL.VISITNUM"].get(f"{DEF}StandardOID") is None


def test_toolkit_tables(kg, tmp_path):
    load(kg, tmp_path, WITH_ARM.replace("See the guide.", "é" * 501))
    notes = kg("define", "--study", "S", "--format", "cst", "-o", tmp_path / "cst").stderr
    assert "source_tables.comment is longer than the Toolkit's 1000 bytes in row 1" in notes
    table = {path.stem.removeprefix("source_"): read_csv(path) for path in (tmp_path / "cst").iterdir()}
    assert {name: len(rows) for name, rows in table.items()} == {
        "study": 1, "standards": 2, "tables": 1, "columns": 14, "values": 2, "codelists": 10, "documents": 6,
        "analysisresults": 1,
    }  # fmt: skip
    assert (table["tables"][0]["keys"], table["tables"][0]["standard"]) == ("STUDYID USUBJID", "CDISC-SDTM")
    assert [(row["whereclause"], row["type"]) for row in table["values"]] == [
        ('(VSTESTCD EQ "SYSBP")', "N"),
        ('(VSTESTCD IN ("TEMP", "OURS"))', "N"),
    ]
    assert [(row["codedvaluechar"], row["codedvaluenum"]) for row in table["codelists"][-3:]] == [
        ("NA", ""),
        ("", "1"),
        ("", "02"),
    ]
    assert table["analysisresults"][0]["analysisvariables"] == "VSSTRESN VSSEQ"
    kg("define", "--study", "S", "--format", "cst", "-o", tmp_path / "cst.xlsx")
    assert set(openpyxl.load_workbook(tmp_path / "cst.xlsx").sheetnames) == {f"source_{name}" for name in table}
    assert "Give -o a folder" in kg.error("define", "--study", "S", "--format", "cst")


def test_a_diff_goes_by_meaning_and_not_by_oid(kg, tmp_path):
    load(kg, tmp_path, DEFINE, "A")
    renamed = re.sub(r'"(IT|WC|MT|COM|CL|VL|IG)\.', r'"\1_', DEFINE).replace('Name="List NY"', 'Name="No Yes"')
    other = edited(
        ("=1 for", "=0 for"), ("TEMP</CheckValue><CheckValue>OURS", "OURS</CheckValue><CheckValue>TEMP"), start=renamed
    )
    load(kg, tmp_path, edited(('CodedValue="NA"', 'CodedValue="N"'), start=other), "B")
    assert changes(kg, "A", "B") == {
        ("changed", "variable", "VS", "VSSEQ", "method", "=1 for the first", "=0 for the first"),
        ("changed", "codelist", None, "CL_NY", "name", "List NY", "No Yes"),
        ("removed", "term", "CL_NY", "NA", None, None, None),
        ("added", "term", "CL_NY", "N", None, None, None),
    }
    assert {(row["variable"], row["property"]) for row in kg.rows("query", "variable-differences")} == {
        ("VSSEQ", "method"),
        ("VSLOBXFL", "terms"),
    }


@pytest.mark.parametrize("name", ["msg-sdtm/define.xml", "define/msg-adam-2.1-arm.xml"])
def test_the_sample_submissions_come_back_equal(kg, reference, name):
    source = (reference / name).read_bytes()
    faulty = b'"STDTMIG"' in source
    assert ("line 63" in kg("load", reference / name, "--study", "S").stderr) == faulty
    result = kg("define", "--study", "S")
    assert canonical(result.stdout_bytes) == canonical(source.replace(b'"STDTMIG"', b'"SDTMIG"'))
    assert ("'STDTMIG' is not one that the schema knows" in result.stderr) == faulty


@pytest.mark.parametrize("name", ["define/pilot-sdtm-2.0.xml", "pilot/sdtm/define.xml"])
def test_the_pilots_defines_are_upgraded_with_everything(kg, reference, name):
    def content(define):
        items = {item.get("OID"): item for item in define.root.iter("{*}ItemDef")}
        variables = [
            (group.get("Name"), *map(items[one.get("ItemOID")].get, ("Name", "DataType")), one.get("Mandatory"))
            for group in define.root.iter("{*}ItemGroupDef")
            for one in group.iter("{*}ItemRef")
        ]
        terms = [
            (t.getparent().get("Name"), t.get("CodedValue"), t.findtext(".//{*}TranslatedText"))
            for t in define.all("//*[@CodedValue]")
        ]
        return variables, terms

    kg("load", reference / name, "--study", "S")
    define = kg.define("--study", "S")
    assert define.schema_faults() == []
    assert content(define) == content(Define((reference / name).read_bytes()))
    assert len(define.all("//def:ValueListDef/o:ItemRef[def:WhereClauseRef]")) == (7 if "2.0" in name else 221)
