"""A file as people really save it gives the same result as a clean one, or a message with file, place and cause."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from support.helpers import CT_HEADER, STARTER, Store, concept, specialization, topic, write

from kg.files.values import to_integer
from kg.standards.dates import to_date

HEADER = ["package_date", "vlm_group_id", "domain", "short_name", "sdtmig_start_version", "sdtm_variable"]
HEADER += ["value_list", "assigned_value", "length", "format"]
ROWS = [
    ["2024-01-02", "A", "VS", "Tempé ± “x”", "3-4", "VSORRES", "NA;N;Y;NO;NULL;1E3;001", "", "200", "8.30"],
    ["2024-01-02", "A", "VS", "Tempé ± “x”", "3-4", "VSLOC", "", "NA", "", ""],
]


def table(header=HEADER, rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows([header, *rows])
    return text.getvalue()


def changed(column, value):
    return [
        [value if name == column and cell else cell for name, cell in zip(HEADER, row, strict=True)] for row in ROWS
    ]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


SAVED = {
    "clean": table(),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 with no mark": table().encode("utf-16-le"),
    "windows-1252": table().encode("cp1252"),
    "semicolons": table(rows=changed("format", "8,30"), delimiter=";"),
    "sep line": "sep=;\n" + table(delimiter=";"),
    "crlf": table(lineterminator="\r\n"),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "title and blank rows": "Our specializations, draft\n\n" + table(rows=[ROWS[0], [], [""] * 10, ROWS[1]]),
    "headers": table([f" {name.upper().replace('_', ' ')} " for name in HEADER]),
    "length as float": table(rows=changed("length", "200.0")),
    "date as serial": table(rows=changed("package_date", "45293")),
    "date as sas": table(rows=changed("package_date", "02JAN2024")),
    "workbook": workbook([["A title"], [], HEADER, *changed("package_date", datetime.datetime(2024, 1, 2))]),
    "workbook with numbers": workbook([HEADER, *changed("length", 200.0)]),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(kg, tmp_path, saved):
    kg("load", write(tmp_path / "table.dat", SAVED[saved]))
    assert [[row[name] for name in HEADER] for row in kg.rows("export", "specializations")] == ROWS


def test_yaml_scalars_stay_as_typed(kg, tmp_path):
    text = """packageDate: 2024-01-02
packageType: sdtm
datasetSpecializationId: A
domain: VS
sdtmigStartVersion: 3.10
variables:
  - {name: VSORRES, format: 8.30, length: 200.0, valueList: [NA, N, Y, NO, NULL, 1E3, 001, TRUE, 0x1F, 1.50]}
"""
    kg("load", write(tmp_path / "a.yaml", text.replace("\n", "\r\n").encode("utf-16")))
    (row,) = kg.rows("export", "specializations")
    assert row["value_list"] == "NA;N;Y;NO;NULL;1E3;001;TRUE;0x1F;1.50"
    assert (row["format"], row["length"], row["sdtmig_start_version"]) == ("8.30", "200", "3.10")


def test_json_numbers_stay_as_typed(kg, tmp_path):
    text = '{"packageDate": "2024-01-02", "datasetSpecializationId": "A", "domain": "VS", "variables": '
    kg("load", write(tmp_path / "a.json", text + '[{"name": "X", "format": 8.30, "valueList": [1E3]}]}'))
    (row,) = kg.rows("export", "specializations")
    assert (row["format"], row["value_list"]) == ("8.30", "1E3")


BROKEN = {
    "a.yaml": ("packageType: bc\ncategories: [a\nshortName: x\n", "line 3", "not valid YAML"),
    "twice.yaml": ("packageType: bc\nconceptId: C1\nconceptId: C2\n", "line 3", "given twice"),
    "length.yaml": (specialization("A", {"name": "X", "length": "long"}), "variables[0].length", "not a whole number"),
    "flag.yaml": (specialization("A", {"name": "X", "vlmTarget": "maybe"}), "line 11", "neither yes nor no"),
    "shape.yaml": (specialization("A", variables="none"), "variables", "expected named fields"),
    "nameless.yaml": (specialization("A", {"role": "Topic"}), "variables[0].name", "a value is needed"),
    "cut.yaml": (specialization("A", variables=[]), "line 1", "has no variables"),
    "date.yaml": (concept(date="2024-02-30"), "line 1", "is not a date"),
    "a.json": ('{"conceptId": "C1",\n "shortName": }', "line 2", "not valid JSON"),
    "ambiguous.csv": (table(rows=changed("package_date", "01/02/2024")), "line 2", "2024-01-02 or 2024-02-01"),
    "version.csv": (table(rows=changed("sdtmig_start_version", "4-Mar")), "line 2", "is a date, not a version"),
    "shifted.csv": (table() + "2024-01-02,B,VS,Left, right,3-4,X,,,1,2\n", "line 4", "11 values"),
    "cut.csv": (table() + "2024-01-02,B,VS,Na", "line 4", "4 values"),
    "quote.csv": (table() + '2024-01-02,B,VS,"open,3-4,X,,,,\n', "line 4", "not closed"),
    "column.csv": (table([name.replace("sdtm_variable", "var") for name in HEADER]), "line 1", "no column"),
    "mixed.csv": (table().encode() + b"\xe9\n", "line 4", "encoding"),
    "half.xlsx": (workbook([HEADER, *changed("length", 2.5)]), "sheet 'Sheet', row 2, column length", "whole number"),
    "cut.xlsx": (workbook([HEADER, *ROWS])[:900], "", "cut short"),
    "cut.zip": (b"PK\x03\x04abc", "", "not a complete zip"),
    "empty.yaml": ("", "", "is empty"),
    "SDTM 2024-01-02.txt": (CT_HEADER + "C2\tC1\t\tList\tA\t\t\tName\n", "line 2", "C1 has no row of its own"),
    "a.ttl": ("@prefix a: <urn:a:> .\na:b a:c .\n", "line 2", "not valid Turtle"),
    "a.xml": ("<?xml version='1.0'?>\n<ODM>A & B</ODM>", "line 2", "a bare &"),
    "entity.xml": ("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "DOCTYPE", "not expanded"),
    "deep.yaml": ("a: " + "[" * 200 + "]" * 200, "line 1", "nested"),
    "aliases.yaml": (
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
        "line",
        "alias",
    ),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_gets_one_message_and_changes_nothing(own, tmp_path, name):
    content, place, cause = BROKEN[name]
    before = own("status").stdout
    good = write(tmp_path / "good.yaml", specialization("GOOD", topic("GOOD")))
    (message,) = own.error("load", good, write(tmp_path / name, content)).splitlines()
    assert name in message and place in message and cause in message
    assert own("status").stdout == before


def test_a_zip_loads_like_its_folder(kg, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in STARTER.glob("*.csv"):
            archive.write(file, f"../inside/{file.name}")
        archive.writestr("__MACOSX/._concepts.csv", b"\0\0")
    kg("load", tmp_path / "all.zip")
    folder = Store(tmp_path / "other")
    folder("load", STARTER / "*.csv")
    assert kg.quads("nt") == folder.quads("nt")
    assert not (tmp_path.parent / "inside").exists()


def test_other_files_in_a_folder_are_skipped_and_named(kg, tmp_path):
    write(tmp_path / "in" / "a.yaml", concept())
    write(tmp_path / "in" / "notes.txt", "Remember the milk.")
    write(tmp_path / "in" / "~$open.xlsx", b"\0lock")
    notes = kg("load", tmp_path / "in").stderr
    assert "Skipped 1 file" in notes and "notes.txt" in notes and "1 concept" in notes
    assert "notes.txt" in kg.error("load", tmp_path / "in" / "notes.txt")
    assert "no such file" in kg.error("load", tmp_path / "absent")


@pytest.mark.parametrize(
    "text", ["2024-03-25", "20240325", "3/25/2024", "25/03/2024", "25.03.2024", "25-Mar-2024", "2024-03-25 00:00:00"]
)
def test_dates_that_can_mean_one_day(text):
    assert to_date(text) == "2024-03-25"


@pytest.mark.parametrize("text", ["1.000", "1,000", "2.5", "١٢"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(ValueError, match="whole number"):
        to_integer(text)
