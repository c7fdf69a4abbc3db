"""The submission rules: each trips on its fault and not on a near miss, in both engines."""

import re

import pytest
from support.helpers import CT_HEADER, read_csv, write
from support.reports import report
from support.sample_define import (
    ASSIGNED,
    COLLECTED,
    DEFINE,
    ITEMS,
    SYSBP,
    TEMP,
    check,
    code,
    codelist,
    edited,
    item,
    term,
    text,
)

from kg.validation.shacl.rules import Shapes

RULES = {rule.id.removeprefix("define-"): rule for rule in Shapes().rules.values() if "define" in rule.needs}
DERIVED = '<def:Origin Type="Derived" Source="Sponsor"/>'
VALUES = '<def:ValueListRef ValueListOID="VL.VSORRES"/>'
FIRST = item("VSORRES.1", '"integer" Length="5"', COLLECTED)
OLD_CT = ("2025-03-28", "2020-12-18")
SEND = ('Name="SDTMIG"', 'Name="SENDIG"')
YES = term("Y", "C49488")
NO_DATA = ('"IT.VSSTRESC" Order', '"IT.VSSTRESC" def:HasNoData="Yes" Order')
UNCOMMENTED = (' def:CommentOID="COM.VS"', "")
EMPTY = ('Name="VS" Domain', 'Name="VS" def:HasNoData="Yes" Domain')
QVAL = ('Name="VSSTRESC"', 'Name="QVAL"')
NO_FILE = re.search('<def:leaf ID="LF.VS".*?</def:leaf>', DEFINE)[0], ""


def variable(name, *arguments, **more):
    return ITEMS[name], item(name, *arguments, **more)


def first(*arguments):
    return FIRST, item("VSORRES.1", *arguments)


def with_list(*arguments, **more):
    return "<MethodDef", codelist(*arguments, **more) + "<MethodDef"


def dictionary(version):
    return with_list("D", None, f'<ExternalCodeList Dictionary="MedDRA"{version}/>')


def without(name):
    return re.search(f'<ItemRef ItemOID="IT.{name}" .*\n', DEFINE)[0], ""


CASES = {
    "reference-undefined": ([('MethodOID="MT.SEQ"', 'MethodOID="COM.VS"')], [("MT.SEQ", "MT S/1")] * 2),
    "dataset-file-undefined": (
        [('ID="LF.VS">', 'ID="LF.acrf">')],
        [EMPTY, NO_FILE, ('def:ArchiveLocationID="LF.VS"', "")],
    ),
    "definition-unused": ([UNCOMMENTED], [UNCOMMENTED, ('Name="Definitions"', 'Name="D" def:CommentOID="COM.VS"')]),
    "oid-repeated": ([with_list("NY", None, term("A"))], [("COM.VS", "LF.acrf")] * 2),
    "name-repeated": ([('Name="VSSTRESC"', 'Name="VSORRES"')], []),
    "order-repeated": ([('OrderNumber="14"', 'OrderNumber="13"')], [('OrderNumber="14"', 'OrderNumber="99"')]),
    "key-repeated": ([('KeySequence="2"', 'KeySequence="1"')], [('KeySequence="2"', 'KeySequence="3"')]),
    "keys-missing": ([('KeySequence="1"', ""), ('KeySequence="2"', "")], [('KeySequence="2"', "")]),
    "description-missing": ([(text("Label of VSDTC"), "")], [(text("Label of VSORRES.1"), "")]),
    "no-data-without-comment": ([NO_DATA], [NO_DATA, EMPTY]),
    "schema-fault": ([('Name="FINDINGS"', 'Name="Findings"')], [('Name="FINDINGS"', 'Name="EVENTS"')]),
    "origin-missing": (
        [first('"integer" Length="5"', "")],
        [first('"integer" Length="5"', ""), (VALUES, COLLECTED + VALUES)],
    ),
    "origin-levels-disagree": ([(VALUES, ASSIGNED + VALUES)], [(VALUES, '<def:Origin Type="Collected"/>' + VALUES)]),
    "origin-without-source": ([(' Source="Sponsor"', "")], [(' Source="Sponsor"', ""), SEND]),
    "derived-without-method": (
        [first('"integer" Length="5"', DERIVED)],
        [first('"integer" Length="5"', DERIVED), ('"IT.VSORRES" Order', '"IT.VSORRES" MethodOID="MT.SEQ" Order')],
    ),
    "collected-without-page": (
        [(ASSIGNED, '<def:Origin Type="Collected" Source="Subject"/>')],
        [(ASSIGNED, '<def:Origin Type="Collected" Source="Vendor"/>')],
    ),
    "pages-outside-crf": ([('<def:DocumentRef leafID="LF.acrf"/>', '<def:DocumentRef leafID="LF.VS"/>')], []),
    "digits-exceed-length": ([('Digits="2"', 'Digits="9"')], [('Digits="2"', 'Digits="8"')]),
    "number-longer-than-item": ([('"02"', '"102"')], [('"02"', '"-0012"')]),
    "number-repeated": ([('"02"', '"01"')], [('"02"', '"10"')]),
    "non-standard-with-code": (
        [('"List NY" DataType="text" def:StandardOID="STD.CT"', '"List NY" DataType="text" def:IsNonStandard="Yes"')],
        [],
    ),
    "type-differs-from-guide": (
        [('"integer" Length="3"', '"text" Length="3"')],
        [('"integer" Length="3"', '"float" Length="3"')],
    ),
    "predecessor-without-source": (
        [(text("DM.USUBJID"), text(" "))],
        [(text("DM.USUBJID"), ""), ("Predecessor", "Other")],
    ),
    "length-not-allowed": ([('"datetime"', '"datetime" Length="19"')], [('"datetime"', '"text" Length="19"')]),
    "length-missing": ([('"datetime"', '"text"')], [('"datetime"', '"date"')]),
    "digits-not-allowed": ([('"float" Length="8"', '"integer" Length="8"')], []),
    "digits-missing": ([(' SignificantDigits="2"', "")], [('Digits="2"', 'Digits="0"')]),
    "value-longer-than-variable": ([first('"integer" Length="9"')], [first('"integer" Length="8"')]),
    "value-type-unfit": (
        [variable("VSORRES", '"integer" Length="8"', VALUES)],
        [variable("VSORRES", '"float" Length="8"', VALUES)],
    ),
    "term-longer-than-item": ([('"mmHg"', '"µmHg"')], [('"mmHg"', '"µm/"')]),
    "date-type": ([('"datetime"', '"durationDatetime"')], [('"datetime"', '"partialDate"')]),
    "duration-type": ([('Name="VSSTRESC"', 'Name="VSDUR"')], [('Name="VSSTRESC"', 'Name="VSDURU"')]),
    "codelist-type-differs": (
        [('"integer" Length="2"', '"text" Length="2"')],
        [variable("VSDTC", '"date"', codelist="NY")],
    ),
    "term-type-differs": ([('"02"', '"2.5"')], [('"02"', '"-2"')]),
    "value-without-where": ([('<def:WhereClauseRef WhereClauseOID="WC.1"/>', "")], []),
    "where-value-count": ([('Comparator="IN"', 'Comparator="EQ"')], [('Comparator="EQ"', 'Comparator="IN"')]),
    "where-value-outside-codelist": (
        [(SYSBP, check("VSTESTCD", "EQ", "Sysbp"))],
        [(SYSBP, check("VSTESTCD", "EQ", ""))],
    ),
    "where-value-not-number": ([(SYSBP, check("VSSEQ", "EQ", "ALB"))], [(SYSBP, check("VSSEQ", "GT", "1.5"))]),
    "where-clause-repeated": ([(TEMP, check("VSTESTCD", "IN", "SYSBP"))], [(TEMP, check("VSTESTCD", "NE", "TEMP"))]),
    "where-clauses-overlap": (
        [(SYSBP, check("VSSEQ", "LE", "10")), (TEMP, check("VSSEQ", "GT", "9"))],
        [(SYSBP, check("VSSEQ", "LE", "9")), (TEMP, check("VSSEQ", "GE", "10"))],
    ),
    "qval-without-value-level": ([QVAL], [QVAL, EMPTY]),
    "codelist-empty": ([with_list("E", None)], [dictionary("")]),
    "term-repeated": ([(YES, YES + YES)], [(YES, YES + term("y"))]),
    "decode-missing": ([(YES, term("Y", "C49488", "Yes"))], []),
    "decode-repeated": ([("Our Test", "Temperature")], [("Our Test", "Temperature 2")]),
    "decodes-differ": (
        [with_list("T", "C66741", term("TEMP", "C174446", "Heat"))],
        [with_list("T", None, term("TEMP", None, "Heat"))],
    ),
    "nci-codelist-unknown": ([(code("C66742"), code("C1"))], [(code("C66742"), code("C1")), OLD_CT]),
    "nci-code-wrong": ([("C49488", "C49487"), OLD_CT], [("C49488", "C1"), OLD_CT]),
    "nci-code-in-other-release": ([("C49488", "C1"), OLD_CT], [("C49488", "C1")]),
    "nci-code-missing": ([(YES, term("Y"))], [(YES, term("y"))]),
    "nci-term-unknown": ([('"mmHg"', '"mmhg"')], [('"mmHg"', '"mmhg"'), OLD_CT]),
    "nci-not-in-other-release": ([('"mmHg"', '"mmhg"'), OLD_CT], [OLD_CT]),
    "closed-list-extended": ([(YES, term("X", more=' def:ExtendedValue="Yes"'))], [(YES, term("Y"))]),
    "extension-unmarked": ([(' def:ExtendedValue="Yes"', "")], []),
    "guide-undeclared": ([('Type="IG"', 'Type="CT"')], [SEND]),
    "standard-unnamed": (
        [(' def:StandardOID="STD.IG"', "")],
        [('def:StandardOID="STD.IG"', 'def:IsNonStandard="Yes"')],
    ),
    "standard-of-other-type": ([('def:StandardOID="STD.IG"', 'def:StandardOID="STD.CT"')], []),
    "dictionary-without-version": ([dictionary("")], [dictionary(' Version="27.0"')]),
    "required-variable-missing": ([without("VSTEST")], [without("VSDTC")]),
    "expected-variable-missing": ([without("VSDTC")], [without("VSTEST")]),
    "required-not-mandatory": (
        [('"6" Mandatory="Yes"', '"6" Mandatory="No"')],
        [('"7" Mandatory="No"', '"7" Mandatory="Yes"')],
    ),
    "expected-codelist-missing": ([variable("VSLOBXFL")], [variable("VISITNUM")]),
    "expected-codelist-differs": ([variable("VSLOBXFL", codelist="UNIT")], [variable("VSSTRESC", codelist="UNIT")]),
}


def test_every_rule_has_a_case_and_the_sample_is_clean(starter, tmp_path):
    assert set(CASES) == set(RULES)
    found = report(starter, write(tmp_path / "define.xml", DEFINE))
    assert (found["findings"], found["not_run"]) == ([], [])
    assert found["against"] == ["SDTM CT 2025-03-28", "SDTMIG 3.4"]


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_trips_and_its_near_miss_does_not(starter, tmp_path, rule):
    trip, miss = (write(tmp_path / f"{n}.xml", edited(*changes)) for n, changes in enumerate(CASES[rule]))
    only = "--rule", f"define-{rule}"
    fast, reference = (report(starter, trip, *only, "--engine", engine)["findings"] for engine in ("fast", "pyshacl"))
    assert fast and fast == reference
    assert not any(re.search(r"\{[?$]|  ", finding["message"]) for finding in fast)
    assert all(re.search(r"0\.xml, line \d+$", finding["source"]) for finding in fast)
    assert report(starter, miss, *only)["findings"] == []


def test_a_page_reference_needs_pages_and_numbers_are_compared_as_numbers(starter, tmp_path):
    path = write(tmp_path / "d.xml", edited((' PageRefs="4 7"', ""), (SYSBP, SYSBP + check("VISITNUM", "EQ", "2"))))
    assert [one["rule"] for one in report(starter, path)["findings"]] == ["define-collected-without-page"]


def test_findings_name_dataset_variable_and_where_clause(own, tmp_path):
    own("load", write(tmp_path / "d.xml", edited(first('"integer" Length="9"', COLLECTED))), "--study", "ABC")
    (finding,) = report(own, "--study", "abc")["findings"]
    assert (finding["item"], finding["variable"], finding["value"]) == ("VS", "VSORRES", "9")
    assert finding["message"].endswith('(Where VSTESTCD EQ "SYSBP")') and finding["source"] == "d.xml (ABC@1)"
    own("validate", "--study", "ABC", status=1)
    assert report(own)["findings"] == []  # the library's run does not see studies
    assert "is for the library" in own.error("validate", "--study", "ABC", "--rule", "where-overlap")

    command = "define", "--study", "ABC", "--strict", "-o", tmp_path / "out.xml"
    assert "define-value-longer-than-variable" in own(*command, status=1).stderr
    waivers = write(
        tmp_path / "w.csv", "rule,item,variable,reason\ndefine-value-longer-than-variable,VS,VSORRES,Known\n"
    )
    assert "1 waived" in own(*command, "--waivers", waivers).stderr


def test_each_codelist_is_checked_against_its_own_release(own, tmp_path):
    rows = "C66742\t\tNo\tNo Yes\tNY\t\tx\tx\nC1\tC66742\t\tNo Yes\tY\t\tx\tx\n"
    own("load", write(tmp_path / "SDTM Terminology 2020-12-18.txt", CT_HEADER + rows))
    old = (
        '<def:Standard OID="OLD" Name="CDISC/NCI" Type="CT" PublishingSet="SDTM" Version="2020-12-18" Status="Final"/>'
    )
    listed = codelist("NY2", "C66742", term("Y", "C1"), term("NA", "C48660")).replace("STD.CT", "OLD")
    changes = ("</def:Standards>", f"{old}</def:Standards>"), ("<MethodDef", f"{listed}<MethodDef")
    found = report(own, write(tmp_path / "d.xml", edited(*changes, variable("VSSTRESC", codelist="NY2"))))
    assert [(one["item"], one["variable"], one["rule"]) for one in found["findings"]] == [
        ("CL.NY2", "NA", "define-nci-term-unknown")
    ]
    assert {"SDTM CT 2020-12-18", "SDTM CT 2025-03-28"} <= set(found["against"])


def test_a_define_is_checked_with_nothing_else_at_hand(kg, tmp_path):
    found = report(kg, write(tmp_path / "d.xml", edited(('"datetime"', '"text" Length="19"'))))
    assert [finding["rule"] for finding in found["findings"]] == ["define-date-type"]
    assert {one["rule"] for one in found["not_run"]} == {rule.id for rule in RULES.values() if len(rule.needs) > 1}


GAP_OF = {
    "collected-without-page": "pages",
    "derived-without-method": "method",
    "origin-missing": "origin",
    "origin-without-source": "source",
    "description-missing": "label",
    "dictionary-without-version": "dictionary_version",
    "where-clauses-overlap": "include",
    "closed-list-extended": "terms",
    "expected-codelist-missing": "terms",
}


def assert_only_gaps(store, folder, *selection):
    store("define", *selection, "-o", folder / "d.xml")
    gaps = {(gap["property"], gap["dataset"], gap["variable"]) for gap in read_csv(folder / "d.gaps.csv")}
    findings = report(store, folder / "d.xml")["findings"]
    assert findings
    for finding in findings:
        asked = GAP_OF[finding["rule"].removeprefix("define-")]
        if finding["kind"] == "dataset":
            assert gaps & {(asked, finding["item"], name) for name in (finding["variable"], "*")}, finding
        else:
            assert asked in {gap[0] for gap in gaps}, finding


@pytest.mark.parametrize("more", [(), ("--where", "minimal", "--all-variables")])
def test_a_generated_define_trips_only_what_its_gap_report_asks(starter, tmp_path, more):
    assert_only_gaps(starter, tmp_path, "--all", *more)


def test_so_does_the_define_of_the_whole_library(full, tmp_path):
    assert_only_gaps(full, tmp_path, "--all", "--nsv", "supp")
