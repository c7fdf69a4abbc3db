"""Derivations that could give a wrong value with no finding."""

import json

import pytest
from support.helpers import Define, write
from support.sample_build import AE, DM, FILES, VS, variables

LB = (
    "SITEID,SUBJID,LBDAT,LBTESTCD,LBTEST,LBORRES,LBORRESU,LBORNRLO,LBORNRHI\n"
    "1,01,09JAN2024,ALT,Alanine Aminotransferase,20,U/L,,\n1,01,15JAN2024,ALT,Alanine Aminotransferase,30,U/L,,\n"
    "1,01,29JAN2024,ALT,Alanine Aminotransferase,>2000,U/L,,\n1,01,,ALT,Alanine Aminotransferase,99,U/L,,\n"
    "1,02,01MAR2024,ALT,Alanine Aminotransferase,5,U/L,,\n"
)
GLUCOSE = LB.partition("\n")[0] + "\n1,01,09JAN2024,GLUC,Glucose,90,mg/dL,70,100\n"
TO_MMOL = {"conversions": [{"test": "GLUC", "from": "mg/dL", "to": "mmol/L", "factor": "0.05"}]}
ENDS = "DISPOSITION EVENT"


def adlb(**stated):
    return {
        "datasets": {"ADSL": {}, "ADLB": {"variables": {name: one | {"label": "L"} for name, one in stated.items()}}}
    }


def findings(build, tmp_path, mapping, status=0, **files):
    build(mapping, "--report", tmp_path / "found.json", status=status, **files)
    return json.loads((tmp_path / "found.json").read_text())["findings"]


def test_this_names_the_current_records_value(build):
    build(
        adlb(
            PREV={"last": "ADLB.AVAL", "where": "ADT LT {THIS.ADT}", "order": "ADT"},
            PEAK={"max": "ADLB.AVAL", "where": "THIS.ADT GE {ADT}"},
            SAMEDAY={"count": "ADLB.LBSEQ", "where": "ADT EQ {this.adt}"},
            EVENTS={"count": "AE.AETERM", "where": "AESTDTC LE {THIS.LBDTC}"},
        ),
        lb=LB,
    )
    assert build.columns("adlb", "ADY", "AVAL", "AVALC", "PREV", "PEAK", "SAMEDAY", "EVENTS") == [
        ". 99 . . . 1 0",
        "-1 20 . . 20 1 1",
        "6 30 . 20 30 1 1",
        "20 . >2000 30 30 1 3",
        "1 5 . . 5 1 0",
    ]


@pytest.mark.parametrize(
    ("stated", "said"),
    [
        ({"last": "ADLB.AVAL", "where": "ADT LT {ADT}", "order": "ADT"}, "{THIS.ADT}"),
        ({"flag": "ADT LT {ADLB.ADT}"}, "with itself"),
        ({"assign": "Y", "when": "AVAL EQ {THIS.AVAL}"}, "with itself"),
        ({"exists": "LB.LBORRES", "where": "LBDTC LT LBDTC"}, "with itself"),
        ({"flag": "LBDTC GE RFSTDTC"}, "write {RFSTDTC}"),
        ({"flag": "PARAMCD IN ({PARAM}, ALT)"}, "must stand alone"),
        ({"max": "ADLB.AVAL", "where": "PARAMCD EQ PARAMCD"}, "with itself"),
        ({"max": "ADLB.AVAL", "where": "ADY LT THIS.ADT"}, "Write {THIS.ADT}"),
        ({"flag": "LBORRES NE LBSTRESC"}, "Write {LBSTRESC}"),
    ],
)
def test_a_condition_that_cannot_mean_what_it_says_is_refused(build, stated, said):
    assert said in build(adlb(X=stated), status=2, lb=LB).stderr


@pytest.mark.parametrize(
    "where", ['AGE NE " "', "AGE NE .", "AGE GT .", 'RACE NE "."', "RACE NE ' '", 'RACE NOTIN (" ")']
)
def test_a_blank_and_a_point_are_the_missing_value(build, where):
    build({"datasets": {"ADSL": {"where": where}}}, dm=DM.replace("45,YEARS,M,White", ".,,M,."))
    assert build.columns("adsl", "SUBJID") == ["01"]


@pytest.mark.parametrize(
    ("subcategory", "status", "is_doubted"),
    [
        ("STUDY TREATMENT", "ONGOING .", False),
        ("End of Treatment", "ONGOING .", False),
        ("METFORMIN", "ONGOING .", True),
        ("STUDY PARTICIPATION", "DISCONTINUED 2024-01-20", False),
        ("END OF STUDY/TREATMENT", "DISCONTINUED 2024-01-20", False),
        ("POST-TREATMENT FOLLOW-UP", "ONGOING .", True),
        ("End of Study", "DISCONTINUED 2024-01-20", False),
        ("", "DISCONTINUED 2024-01-20", False),
    ],
)
def test_end_of_treatment_is_not_end_of_study(build, tmp_path, subcategory, status, is_doubted):
    ds = "STUDYID,DOMAIN,USUBJID,DSDECOD,DSCAT,DSSCAT,DSSTDTC\n"
    ds += f"S,DS,S-1-01,ADVERSE EVENT,{ENDS},{subcategory},2024-01-20\n"
    ds += f"S,DS,S-1-02,COMPLETED,{ENDS},STUDY PARTICIPATION,2024-03-02\n"
    ds += f"S,DS,S-1-02,ADVERSE EVENT,{ENDS},STUDY TREATMENT,2024-03-02\n"
    found = findings(build, tmp_path, {"datasets": {"ADSL": {}}}, status=(0, 1), ds=ds)
    assert build.columns("adsl", "EOSSTT", "EOSDT") == [status, "COMPLETED 2024-03-02"]
    assert build.columns("dm", "RFENDTC") == [status.split()[1], "2024-03-02"]
    assert any("not taken as the end of study" in one["message"] for one in found) == is_doubted


def test_the_end_of_an_epoch_that_others_go_on_from_is_doubted(build, tmp_path):
    ds = "SITEID,SUBJID,DSTERM,DSDECOD,DSCAT,EPOCH,DSSTDAT\n" + "".join(
        f"1,{subject},COMPLETED,COMPLETED,DISPOSITION EVENT,{epoch},{day}2024\n"
        for subject, epoch, day in (
            ("01", "TREATMENT", "20JAN"),
            ("02", "TREATMENT", "02MAR"),
            ("02", "FOLLOW-UP", "09MAR"),
        )
    )
    found = findings(build, tmp_path, {"datasets": {"ADSL": {}}}, ds=ds)
    assert [one["row"] for one in found if "may not be over" in one["message"]] == [1]


@pytest.mark.parametrize(
    "stated",
    [
        {"values": {"GLUC": {"unit": "mmol/L"}}},
        {"variables": {"LBSTRESU": {"assign": "mmol/L", "when": 'LBORRES NE ""'}}},
    ],
)
def test_a_normal_range_is_converted_with_or_without_a_result(build, stated):
    build(TO_MMOL | {"datasets": {"LB": stated}}, lb=GLUCOSE + "1,01,10JAN2024,GLUC,Glucose,,mg/dL,70,100\n")
    assert build.columns("lb", "LBSTRESN", "LBSTNRLO", "LBSTNRHI") == ["4.5 3.5 5", ". 3.5 5"]


def test_a_normal_range_with_no_unit_is_left_empty(build, tmp_path):
    mapping = TO_MMOL | {"datasets": {"LB": {"values": {"GLUC": {"unit": "mmol/L"}}}}}
    found = findings(build, tmp_path, mapping, lb=GLUCOSE + "1,01,10JAN2024,GLUC,Glucose,,,70,100\n")
    assert build.columns("lb", "LBSTNRLO") == ["3.5", "."] and {one["rule"] for one in found} == {"value-doubtful"}


@pytest.mark.parametrize(
    ("impute", "dates"), [("first", ["01-05", "01-10", "01-31"]), ("last", ["12-05", "01-10", "12-31"])]
)
def test_an_imputed_date_agrees_with_a_known_day(build, impute, dates):
    ae = AE.partition("\n")[0] + "".join(f"\n1,01,E{day},X,{day}-UNK-2024" for day in ("05", "10", "31")) + "\n"
    start = {"date": "AESTDTC", "impute": impute, "up_to": "month", "prefer": "TRTSDT"}
    build({"datasets": {"ADSL": {}, "ADAE": {"variables": {"ASTDT": start}}}}, ae=ae)
    assert build.columns("adae", "ASTDT") == [f"2024-{day}" for day in dates]


@pytest.mark.parametrize("day", ["05-MAR-0000", "0024-03-05", "9999-12-31", "UN-UNK-1900", "2204-03-05T10:00"])
def test_an_implausible_year_is_a_finding(build, tmp_path, day):
    (found,) = findings(build, tmp_path, {}, ae=AE.replace("28-JAN-2024", day))
    assert (found["dataset"], found["row"], found["variable"]) == ("ae.csv", 1, "AESTDAT") and "year" in found[
        "message"
    ]
    assert "value-year-implausible" in (tmp_path / "out" / "reports" / "sdtm-check.html").read_text("utf-8")


@pytest.mark.parametrize("day", ["2024-01-28junk", "2024-13-45"])
def test_adam_takes_no_junk_for_a_date(build, tmp_path, day):
    ae = f"STUDYID,DOMAIN,USUBJID,AESEQ,AETERM,AESTDTC\nS,AE,S-1-01,1,Rash,{day}\n"
    (found,) = findings(build, tmp_path, {"datasets": {"ADSL": {}, "ADAE": {}}}, status=1, ae=ae)
    assert (found["value"], found["rule"]) == (day, "value-not-converted")


def test_full_width_digits_are_a_number_and_other_digits_are_refused(build, tmp_path):
    build(vs=VS.replace("70.5", "７０．５").replace(",150,", ",.,"))
    assert build.columns("vs", "VSORRES", "VSSTRESN")[1::3] == [". .", "70.5 70.5"]
    assert [one["value"] for one in findings(build, tmp_path, {}, status=1, vs=VS.replace("70.5", "٧٠"))] == ["٧٠"]


@pytest.mark.parametrize("empty", ["ae", "vs", "ex"])
def test_a_file_with_only_a_header_builds(build, tmp_path, empty):
    datasets = {"ADSL": {}, "ADAE": {}, "ADVS": {}}
    build({"datasets": datasets}, "--format", "xpt", "--format", "json", **{empty: FILES[empty].partition("\n")[0]})
    assert build.columns(empty, "USUBJID") == [] and len(build.columns("adsl", "USUBJID")) == 2
    define = Define((tmp_path / "out" / "sdtm" / "define.xml").read_bytes())
    assert define.all("//o:ItemGroupDef[@def:HasNoData='Yes']/@Name") == [empty.upper()]


@pytest.mark.parametrize("pairs", ["Common cold: Cold, not influenza", "Cold, common: Cold", "1: 1,5"])
def test_a_map_that_a_comma_has_split_is_refused(own, tmp_path, pairs):
    (file := tmp_path / "m.yaml").write_text(
        f"mapping: S # ÜÜ\ndatasets:\n  AE:\n    variables:\n      AETERM: {{recode: AETERM, map: {{{pairs}}}}}\n",
        "utf-8",
    )
    assert "line 5" in (said := own.error("load", file)) and "in quotes" in said


def test_a_key_with_a_colon_may_have_no_value(build):
    build(variables("AE", AEDECOD={"recode": "AEDECOD", "map": {"Cough": None}, "otherwise": "keep"}), status=1)
    assert "Vague ." in build.columns("ae", "AETERM", "AEDECOD")


@pytest.mark.parametrize(
    ("events", "said"),
    [
        (["COMPLETED,COMPLETED,SCREENING,05JAN2024"], "before treatment"),
        (["Discontinued study drug,ADVERSE EVENT,,20JAN2024"], "end of treatment"),
        (["COMPLETED,COMPLETED,,20JAN2024", "LOST,LOST TO FOLLOW-UP,,"], "which is the last"),
    ],
)
def test_a_last_event_that_may_not_end_the_study_is_doubted(build, tmp_path, events, said):
    ds = "SITEID,SUBJID,DSCAT,DSTERM,DSDECOD,EPOCH,DSSTDAT\n" + "".join(f"1,01,{ENDS},{one}\n" for one in events)
    assert [
        one["row"] for one in findings(build, tmp_path, {"datasets": {"ADSL": {}}}, ds=ds) if said in one["message"]
    ] == [1]


def test_a_year_is_compared_with_a_date_as_a_date(build):
    build(adlb(A={"flag": "LBDTC GE 2024"}, B={"flag": "LBDTC LT 2024"}), lb=GLUCOSE)
    assert build.columns("adlb", "A", "B") == ["Y ."]


def test_graded_results_and_a_limit_with_a_sign_are_kept(build, tmp_path):
    lb = (
        GLUCOSE.replace("70,100", ",<100")
        + "1,01,10JAN2024,WBC,Leukocytes,0-5,/HPF,,\n1,01,11JAN2024,ANA,ANA,1:160,titer,,\n"
    )
    found = findings(build, tmp_path, adlb(), lb=lb)
    assert sorted(build.columns("adlb", "AVALC")) == [".", "0-5", "1:160"] and "100" in build.columns("lb", "LBSTNRHI")
    assert [one["rule"] for one in found] == ["value-doubtful"]


def test_rounding_that_moves_a_result_out_of_its_range_is_doubted(build, tmp_path):
    rounding = {"convert": "LBORRES", "unit": "LBORRESU", "to": "LBSTRESU", "test": "LBTESTCD", "digits": "0"}
    stated = {"values": {"GLUC": {"unit": "mmol/L"}}, "variables": {"LBSTRESC": rounding}}
    found = findings(build, tmp_path, TO_MMOL | {"datasets": {"LB": stated}}, lb=GLUCOSE.replace("70,100", "70,90"))
    assert "a different range indicator" in found[0]["message"]


def test_a_recode_names_the_missing_value_as_sas_does(build):
    recode = {"recode": "RACE", "map": {".": "NONE"}, "otherwise": "keep", "label": "L"}
    build(variables("ADSL", X=recode), dm=DM.replace("M,White", "M,"))
    assert build.columns("adsl", "X") == ["MULTIPLE", "NONE"]


def test_a_value_that_a_comment_sign_has_cut_is_refused(own, tmp_path):
    text = "mapping: S\ndatasets:\n  ADSL:\n    variables:\n      X:\n        assign: Cohort #1\n"
    assert "line 6: a # starts a comment" in own.error("load", write(tmp_path / "m.yaml", text))
