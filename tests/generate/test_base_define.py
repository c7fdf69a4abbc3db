"""`kg define --base`: the user's define gains value-level metadata and is otherwise left alone."""

import pytest
from support.helpers import CT_HEADER, write
from support.sample_base_define import BASE


@pytest.fixture
def base(tmp_path):
    return write(tmp_path / "base.xml", BASE)


def test_value_level_metadata_is_added_to_the_bases_variables(starter, base):
    define = starter.define("--base", base, "--specialization", "SYSBP", "--specialization", "TEMP")
    assert define.schema_faults() == []
    assert list(define.variables("VS")) == ["VSTESTCD", "VSORRES", "VSORRESU"]
    assert define.value_items()["VSORRES", "Systolic Blood Pressure"][1] == {"VSTESTCD": ("EQ", ["SYSBP"])}
    assert define.value_items()["VSORRES", "Body Temperature"][0].get("Length") == "5"
    assert "VS.VSORRES has the length 4, but needs 5" in define.notes
    assert define.terms(define.variable("VS", "VSTESTCD")) == ["OURS", "SYSBP", "TEMP"]
    assert define.all("def:ValueListRef", define.variable("SUPPVS", "VSORRES")) == []
    assert define.all("//comment()")[0].text == " our own remark "
    assert define.all("//o:StudyName/text() | //@def:Context") == ["Submission", "Ours"]
    for note in ("has no VSPOS, so that condition is dropped", "has no VSSTRESC", "The base says Collected/Vendor"):
        assert note in define.notes
    assert define.variable("VS", "VSORRESU").get("Length") == "2"
    assert "VS.VSORRESU has the length 2, but needs 4" in define.notes


def test_each_codelist_is_checked_against_its_own_release(own, base, tmp_path):
    old = CT_HEADER + "C66741\t\tYes\tTests\tVSTESTCD\t\t\tTests\nC25298\tC66741\t\tTests\tSYSBP\t\t\tPressure\n"
    own("load", write(tmp_path / "SDTM 2020-03-27.txt", old))
    define = own.define("--base", base, "--specialization", "SYSBP", "--specialization", "TEMP", "--ct", "2025-03-28")
    assert define.all("//*[@def:ExtendedValue]/@CodedValue") == ["TEMP"]
    assert "checked against SDTM CT 2020-03-27" in define.notes
    assert set(define.all("//o:CodeList[@OID != 'TESTS']/@def:StandardOID")) == {"NEW"}


def test_adding_the_same_again_adds_nothing(starter, base, tmp_path):
    first = starter("define", "--base", base, "--specialization", "TEMP").stdout
    define = starter.define("--base", write(tmp_path / "b.xml", first), "--specialization=TEMP", "--specialization=BMI")
    assert len(define.all("//def:ValueListDef/o:ItemRef")) == 4
    assert "already describes records of TEMP" in define.notes


def test_a_domain_that_the_base_lacks_comes_from_the_guide(starter, base):
    assert starter.define("--base", base, "--domain", "AE").all("//o:ItemGroupDef/@Name") == ["VS", "SUPPVS", "AE"]


def test_a_split_domain_takes_what_its_codelist_holds(starter, tmp_path):
    split = write(tmp_path / "b.xml", BASE.replace('Name="VS" ', 'Name="VSBP" ').replace('"OURS"', '"SYSBP"'))
    define = starter.define("--base", split, "--specialization", "SYSBP", "--specialization", "TEMP")
    assert {label for _, label in define.value_items()} == {"Systolic Blood Pressure"}
    assert "TEMP: left out, as the test or topic is in no codelist of VSBP" in define.notes


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (">Ours<", ">R & D<", "line 5: not well-formed XML: a bare &"),
        ("def/v2.1", "def/v2.0", "is Define-XML 2.0"),
        ('ItemOID="UNIT"', 'ItemOID="GONE"', "line 14: ItemOID 'GONE' is not defined"),
        ('Name="SDTMIG"', 'Name="ADaMIG"', "describes ADaM"),
    ],
)
def test_a_base_that_cannot_serve(starter, tmp_path, old, new, cause):
    assert cause in starter.error("define", "--all", "--base", write(tmp_path / "b.xml", BASE.replace(old, new)))


def test_terms_of_another_codelist_do_not_extend_the_bases(starter, tmp_path):
    other = write(tmp_path / "b.xml", BASE.replace("C66741", "C66742"))
    define = starter.define("--base", other, "--specialization", "TEMP")
    codelist = define.codelist(define.variable("VS", "VSTESTCD"))
    assert define.all("*/@CodedValue | .//o:Alias/@Name | @def:IsNonStandard", codelist) == [
        "Yes",
        "OURS",
        "TEMP",
        "C174446",
    ]
    assert "TESTS" not in define.by_oid


def test_a_base_clause_that_rules_a_test_out_leaves_room_for_it(starter, base, tmp_path):
    first = starter("define", "--base", base, "--specialization", "TEMP").stdout.replace('"EQ"', '"NE"')
    define = starter.define("--base", write(tmp_path / "b.xml", first), "--specialization=TEMP", "--specialization=BMI")
    assert "already describes records of BMI." in define.notes
    assert len(define.all("//def:ValueListDef/o:ItemRef")) == 4
