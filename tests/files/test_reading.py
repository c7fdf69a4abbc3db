"""Files as people really save them: read as they are meant, or refused by place and cause."""

import csv
import datetime
import io
import json

import openpyxl
import polars as pl
import pyreadstat
import pytest
from support.helpers import STARTER, read_csv, write
from support.sample_build import AE, FILES
from support.sample_design import read_xpt
from support.sample_sponsor import SCALE

from kg.errors import InputError
from kg.files.formulas import as_text, as_typed
from kg.files.sources import Source
from kg.formats.datasets.reading import read_frames
from kg.notes import Notes

SDTM_AE = "STUDYID,DOMAIN,USUBJID,AESEQ,AETERM,AEDECOD\nS,AE,1,1,Cough,Cough\n"


def workbook(path, **sheets):
    """A cell is a value, or a value with its format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, form = cell if isinstance(cell, tuple) else (cell, None)
                made = sheet.cell(number, column, value)
                made.number_format = form or made.number_format
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    return path


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text("utf-8"), newline="")))


def read(path):
    (frame,) = read_frames(Source.at(path), Notes())
    return frame


SHOWN = [
    (0.075, "0.0%", "7.5%"),
    (1, "000", "001"),
    (8.1, "0.00", "8.10"),
    (1234.5, "#,##0.00", "1234.50"),
    (-5, "0.0_);[Red](0.0)", "-5.0"),
    (7.5, '0.0" kg"', "7.5 kg"),
    (10042, "000-0000", "001-0042"),
    (0.00012, "0.00E+00", "1.20E-04"),
    (0, '0;-0;"ND"', "ND"),
    (0, '0;-0;"-"', "0"),
    (1.5, "# ?/?", "1 1/2"),
    (datetime.datetime(2024, 1, 1), "mmm-yy", "Jan-24"),
    (datetime.datetime(2024, 3, 4), "d-mmm", "4-Mar"),
    (datetime.datetime(2024, 3, 1), "yyyy-mm", "2024-03"),
    (datetime.datetime(2024, 1, 1), "yyyy", "2024"),
    (datetime.datetime(2024, 3, 4, 9, 5), "dd/mm/yyyy", "2024-03-04"),
    (datetime.datetime(2024, 3, 4, 9, 5), "m/d/yy h:mm", "2024-03-04T09:05"),
    (datetime.datetime(2024, 3, 4), "yyyy-mm-dd h:mm:ss", "2024-03-04"),
    (datetime.time(9, 5), "hh:mm", "09:05"),
    (datetime.time(9, 5), "h:mm:ss", "09:05"),
    (datetime.time(9, 5, 30), "hh:mm:ss", "09:05:30"),
    (datetime.time(21, 5), "h:mm AM/PM", "21:05"),
    (datetime.timedelta(hours=26, minutes=5), "[h]:mm", "26:05"),
]


def test_a_cell_is_read_as_it_is_shown(tmp_path):
    header = [f"V{number}" for number in range(len(SHOWN))]
    frame = read(workbook(tmp_path / "vs.xlsx", VS=[header, [cell[:2] for cell in SHOWN]]))
    assert frame.data.row(0) == tuple(cell[2] for cell in SHOWN) and not frame.flaws


def test_a_cell_that_shows_fewer_digits_is_a_finding_and_other_formats_are_refused(tmp_path):
    frame = read(workbook(tmp_path / "vs.xlsx", VS=[["SUBJID", "BMI"], ["1", (24.456, "0.0")]]))
    assert frame.data["BMI"][0] == "24.5" and [flaw.rule for flaw in frame.flaws] == ["value-not-as-shown"]
    with pytest.raises(InputError, match=r"(?s)row 2, column A.*format.*row 3, column B"):
        read(workbook(tmp_path / "lb.xlsx", LB=[["A", "B"], [(2, '[<5]"<5";0'), 1], [1, (12000, "0.0,")]]))


def transport(path, *terms):
    """With exactly these bytes in AETERM."""
    width = max(map(len, terms))
    marks = [chr(ord("J") + number) * width for number in range(len(terms))]
    data = {"STUDYID": "S", "SITEID": "1", "SUBJID": "01", "AEDECOD": "X", "AESTDAT": "2024-01-12"}
    path.parent.mkdir(parents=True, exist_ok=True)
    pyreadstat.write_xport(pl.DataFrame(data | {"AETERM": marks}), path, file_format_version=5, table_name="AE")
    content = path.read_bytes()
    for mark, term in zip(marks, terms, strict=True):
        content = content.replace(mark.encode(), term.ljust(width))
    return write(path, content)


def test_a_transport_file_has_one_encoding(tmp_path):
    frame = read(transport(tmp_path / "ae.xpt", "Übelkeit".encode(), "Schwindel, Ü".encode()[:-1]))
    assert frame.data["AETERM"].to_list() == ["Übelkeit", "Schwindel,"]
    assert [(flaw.rule, flaw.rows.to_list()) for flaw in frame.flaws] == [("value-cut", [1])]
    assert (
        read(transport(tmp_path / "ae.xpt", "Übelkeit".encode("cp1252"), b"Caf\xe9 caf\xe9")).data["AETERM"][1]
        == "Café café"
    )
    with pytest.raises(InputError, match="--encoding"):
        read(transport(tmp_path / "ae.xpt", "Übelkeit".encode(), "Übelkeit".encode("cp1252")))


@pytest.mark.parametrize("form", ["csv", "xpt"])
@pytest.mark.parametrize(
    ("mapping", "options", "term"),
    [
        ({}, (), "Ból g³owy"),
        ({}, ("--encoding", "cp1250"), "Ból głowy"),
        ({"encoding": "wlatin2"}, (), "Ból głowy"),
        ({"encoding": {"ae": "cp1250"}}, (), "Ból głowy"),
        ({"encoding": "cp1251"}, ("--encoding", "cp1250"), "Ból głowy"),
    ],
)
def test_a_guessed_encoding_is_reported_and_can_be_overruled(
    build, tmp_path, monkeypatch, form, mapping, options, term
):
    monkeypatch.delitem(FILES, "ae")
    typed = "Ból głowy".encode("cp1250")
    content = (
        transport(tmp_path / "ae.xpt", typed).read_bytes() if form == "xpt" else AE.encode().replace(b"Late", typed)
    )
    said = build(mapping, *options, "--format", "xpt", **{f"ae.{form}": content}).stderr
    assert term in build.columns("ae", "AETERM") and term in set(
        read_xpt(tmp_path / "out" / "sdtm" / "ae.xpt")["AETERM"]
    )
    assert ("is read as Windows-1252" in said) == (not mapping and not options)
    assert "value-not-ascii" in (tmp_path / "out" / "reports" / "sdtm-check.html").read_text("utf-8")


@pytest.mark.parametrize("form", ["yaml", "xlsx"])
def test_a_mappings_encodings_come_back(own, tmp_path, form):
    own("load", write(tmp_path / "m.yaml", {"mapping": "S", "encoding": {"ae": "cp1250", "*": "shift_jis"}}))
    own("mapping", "--study", "S", "--stated", "-o", again := tmp_path / f"again.{form}")
    assert "Nothing new" in own("load", again).stderr
    assert "is not an encoding" in own.error("load", again, "--encoding", "klingon")


def test_a_load_reports_its_guess_and_takes_an_encoding(kg, tmp_path):
    table = "package_date,bc_id,short_name,dec_id,dec_label\n2024-01-01,C1,{},,\n"
    assert "Windows-1252" in kg("load", write(tmp_path / "a.csv", table.format("Größe").encode("cp1252"))).stderr
    japanese = write(tmp_path / "b.csv", table.replace("C1", "C2").format("収縮期血圧").encode("shift_jis"))
    assert "--encoding" in kg.error("load", japanese)
    kg("load", japanese, "--encoding", "shift_jis")
    assert [row["name"] for row in kg.rows("query", "concepts")] == ["Größe", "収縮期血圧"]


def test_a_line_break_is_a_finding_and_swallowed_records_are_an_error(build, own, tmp_path):
    said = build(ae=AE.replace("Late", '"Late,\nat night"')).stdout
    assert "value-line-break" in said and "(row 1)" in said
    swallowed = AE.replace("Early", '"Early').replace("Vague", 'Vague"')
    assert "records-swallowed" in (said := build(ae=swallowed, status=1).stdout) and "(row 2)" in said
    given = write(tmp_path / "ae.csv", SDTM_AE.replace("1,Cough", '1,"Cough') + 'S,AE,1,2,Cut of 2",Cut\n')
    assert "records-swallowed" in own("check", given, status=1).stdout
    assert "rows between are lost" in own.error("define", "--data", given)
    table = 'package_date,bc_id,short_name,dec_id,dec_label\n2024-01-01,C1,"One,,\n2024-01-01,C2,Two",,\n'
    assert "line 2: value 3 starts with a quote" in own.error("load", write(tmp_path / "concepts.csv", table))


@pytest.mark.parametrize(
    "odd",
    [
        {
            "Codelists": [
                ["ID", "Name of it", "NCI Code", "Data Type"],
                ["CAT", "CAT", None, "text"],
                ["CAT", "CAT", "x", "y"],
            ]
        },
        {"Details": [["Domain", "Record", "Count", "Message"], ["AE", 1, None, "a finding"]]},
        {"Issues": [["Rule", "Dataset", "USUBJID", "Message"], ["R1", "AE", "1", "a finding"]]},
        '{"datasetJSONVersion": "1.0.0", "clinicalData": {}}',
        "name,note\nfirst,one,two\n",
        '{"theme": ',
        {"AE": [["Variable", "Label", "Note", "Note"], ["AETERM", "Term", "a", "b"]]},
    ],
)
def test_what_is_no_dataset_is_listed_and_the_rest_is_checked(starter, tmp_path, odd):
    write(tmp_path / "data" / "ae.csv", SDTM_AE)
    name = "other.xlsx" if isinstance(odd, dict) else "other.json" if odd[0] == "{" else "other.csv"
    workbook(tmp_path / "data" / name, **odd) if isinstance(odd, dict) else write(tmp_path / "data" / name, odd)
    result = starter("check", tmp_path / "data", "--rule", "variable-missing")
    assert "Not read" in result.stderr and name in result.stderr
    assert "1 row of AE" in result.stdout and "No findings" not in result.stdout
    (tmp_path / "data" / "ae.csv").unlink()
    assert name in starter.error("check", tmp_path / "data")


def test_a_faulty_dataset_is_never_passed_over(starter, tmp_path):
    write(tmp_path / "data" / "ae.csv", SDTM_AE)
    write(tmp_path / "data" / "vitals export.csv", "SUBJID,WEIGHT\n1,70,5\n")
    assert "has 3 values" in starter.error("check", tmp_path / "data")


@pytest.fixture
def curation():
    concepts, specializations = rows_of(STARTER / "concepts.csv"), rows_of(STARTER / "specializations.csv")
    return concepts[:4], [specializations[0], *(row for row in specializations if "SYSBP" in row)]


def test_a_sheet_of_templates_is_skipped_and_listed(starter, tmp_path, curation):
    file = workbook(tmp_path / "draft.xlsx", BC=curation[0], DEC_Templates=[curation[0][0], ["Tests with a unit"]])
    result = starter("validate", file, status=(0, 1))
    assert (
        "'DEC_Templates'" in result.stderr and "1 part not read" in result.stdout and "No findings" not in result.stdout
    )


@pytest.mark.parametrize("renamed", [["vlm_group_id"], ["sdtm_variable"], ["vlm_group_id", "domain"]])
def test_a_sheet_that_is_nearly_ours_is_an_error(own, tmp_path, curation, renamed):
    concepts, (header, *rows) = curation
    header = [f"{name}s" if name in renamed else name for name in header]
    file = workbook(tmp_path / "draft.xlsx", BC=concepts, SDTM=[header, *rows])
    for command in (("validate",), ("load",), ("sponsor", "save", "-m", "x")):
        said = own.error(*command, file)
        assert (
            "sheet 'SDTM', row 1" in said and f"SDTM specializations but has no column {' or '.join(renamed)}" in said
        )


def test_so_is_a_specifications_sheet_that_lacks_a_column(own, tmp_path):
    own("define", "--specialization", "SYSBP", "-o", file := tmp_path / "spec.xlsx")
    book = openpyxl.load_workbook(file)
    next(cell for cell in book["Codelists"][1] if cell.value == "Term").value = "Terms"
    book.save(file)
    assert "has no column Term. Is that Terms" in own.error("load", file, "--study", "S")


def test_all_bad_cells_are_reported_at_once(starter, tmp_path, curation):
    header, *rows = curation[1]
    bad = {
        (2, "length"): "long",
        (2, "vlm_target"): "maybe",
        (4, "package_date"): "2024-13-45",
        (5, "sdtm_variable"): "",
    }
    for (number, name), text in bad.items():
        rows[number - 2][header.index(name)] = text
    said = starter.error("validate", workbook(tmp_path / "draft.xlsx", SDTM=[header, *rows]))
    assert "has 4 faults" in said and all(f"row {number}, column {name}" in said for number, name in bad)
    answers = "dataset,variable,property,value\nVS,VSPOS,length,long\nVS,VSPOS,colour,red\n"
    said = starter.error("define", "--domain", "VS", "--overrides", write(tmp_path / "gaps.csv", answers))
    assert "line 2, column value" in said and "line 3, column property" in said


@pytest.mark.parametrize("prefix", ["organisation", "organization"])
def test_a_usdm_workbooks_headers_have_other_spellings(own, tmp_path, prefix):
    columns = [f"{prefix}{name}" for name in ("IdentifierScheme", "Identifier", "Name", "Type")]
    file = workbook(
        tmp_path / "design.xlsx",
        study=[["name", "ORG1"]],
        studyDesign=[["name", "D"], ["studyDesignPhase", "Phase II Trial"]],
        studyOrganizations=[columns, ["DUNS", "123", "ACME", "Clinical Study Sponsor"]],
        studyIdentifiers=[["identifier", "organization"], ["ORG1", "ACME"]],
        studyDesignPopulations=[["level", "name"], ["main", "All"]],
    )
    own("load", file, "--study", "ORG1")
    version = json.loads(own("study", "export", "ORG1").stdout)["study"]["versions"][0]
    assert [(one["name"], one["identifier"]) for one in version["organizations"]] == [("ACME", "123")]
    assert version["studyDesigns"][0]["studyPhase"]["standardCode"]["code"] == "C15601"


@pytest.mark.parametrize("text", ["=SUM(A1)", "+cmd|' /C x'!A0", "-2+3", "@SUM(1)", " =1", "'=1"])
def test_a_formula_stays_text(text):
    assert as_text(text) == f"'{text}" and as_typed(as_text(text)) == text


def test_csv_for_a_spreadsheet_holds_no_formula(own, tmp_path):
    assert [as_text(text) for text in ("-5", "+1.5", "-", "++", "a=b")] == ["-5", "+1.5", "-", "++", "a=b"]
    own("sponsor", "save", write(tmp_path / "a.yaml", SCALE), "-m", "=SUM(A1)")
    assert own.rows("audit", "--format", "csv")[-1]["reason"] == "'=SUM(A1)"
    given = write(tmp_path / "ae.csv", SDTM_AE.replace("S,AE", "S,=1+1"))
    assert "'=1+1" in own("check", given, "--format", "csv", status=1).stdout
    table = "package_date,bc_id,short_name,dec_id,dec_label\n2030-01-01,C1,=HYPERLINK(1),,\n"
    own("load", write(tmp_path / "c.csv", table))
    own("export", "concepts", "-o", exported := tmp_path / "all.csv")
    assert "'=HYPERLINK(1)" in [row["short_name"] for row in read_csv(exported)]
    own("load", exported, "--replace")
    assert own.select("SELECT ?n { bc:C1 skos:prefLabel ?n }") == [("=HYPERLINK(1)",)]


@pytest.mark.parametrize("cell", [(930, "hh:mm"), (9.3, "hh:mm"), (2024, "dd-mmm-yyyy")])
def test_a_plain_number_in_a_cell_for_a_date_or_time_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match="row 2, column B: a plain number"):
        read(workbook(tmp_path / "vs.xlsx", VS=[["SUBJID", "B"], ["1", cell]]))


def test_midnight_among_other_times_is_a_finding(tmp_path):
    days = [["1", (datetime.datetime(2024, 3, 4, hour), "yyyy-mm-dd hh:mm")] for hour in (9, 0)]
    (flaw,) = read(workbook(tmp_path / "vs.xlsx", VS=[["SUBJID", "VSDAT"], *days])).flaws
    assert "no time" in flaw.cause and flaw.rows.to_list() == [1]


def test_windows_text_that_is_partly_valid_utf_8_by_chance_is_read(tmp_path):
    (file := tmp_path / "ae.csv").write_bytes("SUBJID,AETERM\n1,„Fuß“\n".encode("cp1252"))
    assert read(file).data["AETERM"][0] == "„Fuß“"


def test_a_sheet_whose_ids_are_gone_is_no_template(starter, tmp_path, curation):
    concepts, (header, *rows) = curation
    rows = [["" if name == "vlm_group_id" else cell for name, cell in zip(header, row, strict=True)] for row in rows]
    assert "column vlm_group_id" in starter.error(
        "validate", workbook(tmp_path / "d.xlsx", BC=concepts, SDTM=[header, *rows])
    )


def test_a_build_says_that_a_file_was_not_read(build):
    assert "1 part not read" in build(ae="Study ID,Site Number,Adverse Event\nS 1,1,a cough\n").stdout
