"""The gap report, and the overrides that answer it."""

import csv
import os
import subprocess
import sys

import pytest
from support.helpers import DEF, Define, read_csv, write

HEADER = "dataset,variable,specialization,property,value\n"
ANSWERS = {"origin": "Collected/Investigator", "pages": "3-5, 9", "dictionary_version": "27.1", "terms": "*"}


def fill_in(path):
    rows = read_csv(path)
    with path.open("w", encoding="cp1252", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        for row in rows:
            writer.writerow(row | {"value": row["value"] or ANSWERS.get(row["property"]) or row["assumed"] or "Told"})


def test_answering_the_report_closes_every_gap(starter, tmp_path):
    command = ("define", "--all", "--strict", "-o", tmp_path / "define.xml")
    gaps = tmp_path / "define.gaps.csv"
    starter(*command, status=1)
    fill_in(gaps)
    assert "would overwrite" in starter.error(*command)
    starter(*command, "--overrides", gaps, status=1)  # an origin brings a question of its own
    fill_in(gaps)
    notes = starter(*command, "--overrides", gaps).stderr
    assert "No gap is left" in notes and "not used" not in notes
    define = Define((tmp_path / "define.xml").read_bytes())
    define.assert_sound()
    assert set(define.all("//def:PDFPageRef/@PageRefs")) == {"3 4 5 9"}
    assert set(define.all("//o:ExternalCodeList/@Version")) == {"27.1"}
    assert not define.all("//o:ItemDef[not(def:Origin) and not(def:ValueListRef)]")
    assert (tmp_path / "define2-1.xsl").is_file()


def test_every_default_length_is_in_the_report(starter, tmp_path):
    define = starter.define("--domain", "VS", "--gaps", tmp_path / "gaps.csv")
    listed = {gap["variable"] for gap in read_csv(tmp_path / "gaps.csv") if gap["property"] == "length"}
    assert listed == {"STUDYID", "USUBJID", "VSSEQ", "VISITNUM"}
    assert set(define.all("//o:ItemDef[@Length='200']/@Name")) == {"STUDYID", "USUBJID"}


def test_overrides_outrank_the_library_and_the_most_specific_wins(starter, tmp_path):
    rows = """*,--ORRES,,origin,Collected (Vendor)
VS,VSORRES,TEMP,origin,Collected/Subject
VS,VSORRES,TEMP,length,7
VS,VSORRESU,TEMP,terms,C
VS,VSPOS,,terms,PRONE
VS,EPOCH,,include,Y
VS,VSLOBXFL,,include,N
VS,VSSTRESC,TEMP,include,N
VS,VSSEQ,,comment,Counted from 1
VS,,,keys,"STUDYID, USUBJID, VSSEQ"
,,,study_name,Trial 1
VS,VSORES,,length,3
VS,VSSEQ,,pages,4
VS,VSSTRESN,,data_type,integer
"""
    define = starter.define("--domain", "VS", "--overrides", write(tmp_path / "a.csv", HEADER + rows))
    define.assert_sound()
    items = {key: item for key, (item, _) in define.value_items().items()}
    assert define.origin(items["VSORRES", "Height"]) == [("Collected", "Vendor")]
    assert define.origin(items["VSORRES", "Body Temperature"]) == [("Collected", "Subject")]
    assert define.origin(define.variable("VS", "VSORRES")) == []
    assert items["VSORRES", "Body Temperature"].get("Length") == define.variable("VS", "VSORRES").get("Length") == "7"
    assert define.terms(items["VSORRESU", "Body Temperature"]) == ["C"]
    assert define.terms(define.variable("VS", "VSPOS")) == ["PRONE", "SITTING", "STANDING", "SUPINE"]
    assert "EPOCH" in define.variables("VS") and "VSLOBXFL" not in define.variables("VS")
    assert ("VSSTRESC", "Body Temperature") not in items
    assert define.label(define.by_oid[define.variable("VS", "VSSEQ").get(f"{DEF}CommentOID")]) == "Counted from 1"
    assert define.variables("VS")["VSSEQ"].get("KeySequence") == "3"
    assert define.all("//o:StudyName/text()") == ["Trial 1"]
    assert "line 13 (VS VSORES length) has no effect" in define.notes
    assert "(VS VSSEQ pages) has no effect: the define has no such item, or its origin is not" in define.notes
    assert "VS.VSSTRESN: It is integer, but the value-level items of BMI" in define.notes


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("VS,VSORRES,,lenght,3", "Did you mean length"),
        ("VS,VSORRES,,length,0", "less than 1"),
        ("VS,VSORRES,,origin,CRF", "is not one of Assigned"),
        ("VS,VSORRES,,pages,4-Mar", "not a list of page numbers"),
        ("VS,,,keys,NOPE", "has no variable NOPE"),
        ("VS,VSNOPE,,include,Y", "has no VSNOPE"),
        ("VS,VSORRES,,length,3\nVS,VSORRES,,length,4", "differently"),
    ],
)
def test_a_wrong_answer_is_told_with_its_line(starter, tmp_path, row, cause):
    message = starter.error("define", "--domain", "VS", "--overrides", write(tmp_path / "a.csv", f"{HEADER}{row}\n"))
    assert "a.csv, line" in message and cause in message


def test_output_is_the_same_byte_for_byte(starter, tmp_path):
    for seed in "12":
        for name in ("define.xml", "define.xlsx"):
            command = [
                sys.executable,
                "-m",
                "kg",
                "define",
                "--all",
                "--store",
                starter.path,
                "-o",
                tmp_path / seed / name,
            ]
            subprocess.run(command, env=os.environ | {"SOURCE_DATE_EPOCH": "86400", "PYTHONHASHSEED": seed}, check=True)
    first, second = ({path.name: path.read_bytes() for path in (tmp_path / seed).iterdir()} for seed in "12")
    assert first == second
    assert b'CreationDateTime="1970-01-02T00:00:00+00:00"' in first["define.xml"]


def test_one_file_is_not_written_for_two_things(starter, tmp_path):
    answers = write(tmp_path / "a.csv", HEADER)
    assert "overwrite" in starter.error("vlm", "--all", "--overrides", answers, "-o", answers)
    assert "overwrite" in starter.error("define", "--all", "--gaps", tmp_path / "a.xlsx", "-o", tmp_path / "a.xlsx")
