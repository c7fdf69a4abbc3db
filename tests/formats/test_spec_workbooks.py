"""Specification workbooks in both layouts, and as people really keep them."""

import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font
from support.helpers import write
from support.sample_define import DEFINE, edited
from support.sample_study_define import RICH, WITH_ARM, changes, load

from kg.formats.definexml.clauses import parse_clauses
from kg.standards.cosmos.where import Clause, Condition

HEAD = ["Dataset", "Variable", "Label", "Data Type", "Length", "Mandatory", "Codelist", "Origin", "Pages"]
OLD = {
    "Study": [["Attribute", "Value"], ["StudyName", "A"], ["StandardName", "SDTM-IG"], ["StandardVersion", 3.2]],
    "Datasets": [
        ["Dataset", "Description", "Class", "Structure", "Key Variables"],
        ["QSPH", "PHQ", "Findings", "One each", "QSCAT QSTESTCD"],
        ["SUPPQSPH", "More", "Relationship", "One each", ""],
    ],
    "Variables": [
        HEAD,
        ["QSPH", "DOMAIN", "Domain", "text", 2.0, "Yes", None, "Assigned", None],
        ["QSPH", "QSCAT", "Category", "text", "200.0", "Y", None, "CRF", "3, 5-6"],
        ["QSPH", "QSTESTCD", "Code", "text", 8, "Yes", "CODES", "CRF", 3],
        ["QSPH", "QSORRES", "Result", "text", 8, "No", None, None, None],
        ["QSPH", "QSDTC", "Date", "datetime", 19, "No", None, "eDT", None],
        ["SUPPQSPH", "QVAL", "Value", "text", 8, "No", None, "eDT", None],
    ],
    "ValueLevel": [
        ["Dataset", "Variable", "Where Clause", "Data Type", "Length"],
        ["QSPH", "QSORRES", "W1", "integer", 1],
    ],
    "WhereClauses": [
        ["ID", "Dataset", "Variable", "Comparator", "Value"],
        ["W1", "QSPH", "QSTESTCD", "IN", 'NA, 001, "a, b"'],
        ["W1", "QSPH", "QSCAT", "EQ", "PHQ-9, long"],
    ],
    "Codelists": [
        ["ID", "Name", "Data Type", "Term"],
        *(["CODES", "Codes", "text", v] for v in ("NA", "001", "1E3", "NULL")),
    ],
}


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_older_layout(kg, tmp_path):
    kg("load", workbook(tmp_path / "a.xlsx", OLD), "--study", "S")
    define = kg.define("--study", "S")
    assert define.schema_faults() == []
    (clause,) = define.all("//def:WhereClauseDef")
    assert define.conditions(clause) == {"QSTESTCD": ("IN", ["001", "NA", "a, b"]), "QSCAT": ("EQ", ["PHQ-9, long"])}
    assert define.terms(define.variable("QSPH", "QSTESTCD")) == ["NA", "001", "1E3", "NULL"]
    assert define.all("//o:ItemGroupDef/@Domain") == ["QS", "QS"]
    assert [define.variable("QSPH", name).get("Length") for name in ("DOMAIN", "QSCAT", "QSDTC")] == ["2", "200", None]
    assert define.origin(define.variable("QSPH", "QSDTC")) == [("Collected", "Vendor")]
    assert define.variables("QSPH")["QSTESTCD"].get("KeySequence") == "2"


def test_untidy_sheets_give_the_same(kg, tmp_path):
    untidy = {
        name.upper(): [["Our specification"], [], [f" {cell.upper()} " for cell in rows[0]], [], *rows[1:]]
        for name, rows in reversed(OLD.items())
    }
    kg("load", workbook(tmp_path / "a.xlsx", OLD), "--study", "S")
    assert "already loaded" in kg("load", workbook(tmp_path / "b.xlsx", untidy), "--study", "S").stderr


def test_a_sheet_for_each_dataset(kg, tmp_path):
    apart = {name: rows for name, rows in OLD.items() if name != "Variables"}
    for dataset in ("QSPH", "SUPPQSPH"):
        apart[f"{dataset} Domain"] = [row[1:] for row in OLD["Variables"] if row[0] in ("Dataset", dataset)]
    kg("load", workbook(tmp_path / "a.xlsx", OLD), "--study", "S")
    assert "already loaded" in kg("load", workbook(tmp_path / "b.xlsx", apart), "--study", "S").stderr

    bare = {"DM": [["Variable Name", "Variable Label", "Type", "Core", "Our Notes"], ["AGE", "Age", "Num", "Req", "x"]]}
    kg("load", workbook(tmp_path / "c.xlsx", bare), "--study", "T")
    define = kg.define("--study", "T")
    assert define.schema_faults() == [] and define.variables("DM")["AGE"].get("Mandatory") == "Yes"
    assert define.variable("DM", "AGE").get("DataType") == "float" and "The type Num becomes float" in define.notes


def test_columns_that_xml_lacks_come_back_in_the_workbook(kg, tmp_path):
    rows = [[*HEAD, "Developer Notes", "QC"], *([*row, "Ask", "done"] for row in OLD["Variables"][1:])]
    kg("load", workbook(tmp_path / "a.xlsx", OLD | {"Variables": rows}), "--study", "S")
    kg("define", "--study", "S", "-o", tmp_path / "b.xlsx")
    header, *written = openpyxl.load_workbook(tmp_path / "b.xlsx")["Variables"].values
    date = dict(zip(header, written[4], strict=True))
    assert (date["Variable"], date["Length"], date["Developer Notes"], date["QC"]) == ("QSDTC", "19", "Ask", "done")


@pytest.mark.parametrize(
    ("sheet", "row", "message"),
    [
        ("Variables", ["QSPH", "QSCAT", "Again", "text"], "QSPH.QSCAT is also on sheet 'Variables', row 3"),
        ("Variables", ["QSPH", "X", "X", "txt"], "column Data Type: 'txt' is not a data type"),
        ("Variables", ["QSPH", "X", "X", "text", "8.2"], "column Length: '8.2' is not a whole number"),
        ("Variables", ["QSPH", "X", "X", "text", 8, "perhaps"], "column Mandatory"),
        ("ValueLevel", ["QSPH", "QSORRESU", "W1", "text"], "QSPH has no variable QSORRESU"),
        ("ValueLevel", ["QSPH", "QSORRES", "W2", "text"], "the WhereClauses sheet has no ID W2"),
        ("WhereClauses", ["W1", "QSPH", "QSCAT", "LIKE", "x"], "row 4, column Comparator: 'LIKE' is not a comparator"),
        ("Codelists", ["CODES", "Other", "text", "X"], "has 'Other' here, but 'Codes' on sheet 'Codelists', row 2"),
    ],
)  # fmt: skip
def test_a_faulty_cell_is_named(kg, tmp_path, sheet, row, message):
    assert message in kg.error("load", workbook(tmp_path / "a.xlsx", OLD | {sheet: [*OLD[sheet], row]}), "--study", "S")


def changed(path, change, sheets=OLD):
    book = openpyxl.load_workbook(workbook(path, sheets))
    change(book)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("cell", "value", "cause"),
    [
        ("E3", "#N/A", "column Length: the cell shows #N/A"),
        ("E3", "=100+100", "column Length: the cell's formula has no saved result"),
        ("I3", datetime.date(2025, 6, 9), "column Pages: '2025-06-09' is a date"),
    ],
)
def test_a_cell_with_no_value_to_take_is_refused(kg, tmp_path, cell, value, cause):
    path = changed(tmp_path / "a.xlsx", lambda book: book["Variables"].__setitem__(cell, value))
    assert f"sheet 'Variables', row 3, {cause}" in kg.error("load", path, "--study", "S")


def test_cells_are_read_as_they_are_shown_and_marks_are_told(kg, tmp_path):
    def change(book):
        shown = [(1, "000"), (8.1, "0.00"), (0.5, "0%"), (datetime.time(8), "h:mm"), (2.25, "0.0")]
        for row, (value, form) in enumerate([*shown, (datetime.date(2025, 1, 2), "d-mmm")], 2):
            for column, text in enumerate(("CODES", "Codes", "text", value), 1):
                book["Codelists"].cell(row, column, text).number_format = form
        book.copy_worksheet(book["Variables"]).sheet_state = "hidden"
        book["Variables"].merge_cells("A2:A6")
        book["Variables"]["B6"].font = Font(strike=True)
        book["Variables"].row_dimensions[7].hidden = True

    log = {"Change Log": [["ID", "Description"], [1, "First draft"]]}
    notes = kg("load", changed(tmp_path / "a.xlsx", change, OLD | log), "--study", "S", "-v").stderr
    define = kg.define("--study", "S")
    assert define.terms(define.variable("QSPH", "QSTESTCD")) == ["001", "8.10", "50%", "8:00", "2.25", "2-Jan"]
    assert len(define.variables("QSPH")) == 5 and not define.all("//def:CommentDef")
    for told in ("in part, are read like any other: 6", "hidden are read like any other: 7", "'Variables Copy'"):
        assert told in notes
    assert "row 7, column Term: a date" in notes and "no table to load on 'Change Log'" in notes


@pytest.mark.parametrize(
    ("origin", "pages", "meant"),
    [
        ("CRF", "6 to 9", ["6", "9"]),
        ("CRF", "Page 5, 7", ["5 7"]),
        ("CRF", "6.0", ["6"]),
        ("CRF Pages 3, 4 and 7", None, ["3 4 7"]),
        ("CRF Page 5", 5, ["5"]),
    ],
)
def test_pages_as_typed(kg, tmp_path, origin, pages, meant):
    sheets = OLD | {"Variables": [*OLD["Variables"], ["QSPH", "X", "X", "text", 8, "No", None, origin, pages]]}
    sheets["Documents"] = [["ID", "Title", "Href"], ["T", "Annotated shells", "t.pdf"], ["B", "Book", "blankcrf.pdf"]]
    kg("load", workbook(tmp_path / "a.xlsx", sheets), "--study", "S")
    define = kg.define("--study", "S")
    item = define.variable("QSPH", "X")
    assert define.all(".//def:PDFPageRef[@Type = 'PhysicalRef']/@*[name() != 'Type']", item) == meant
    assert (define.origin(item), define.all(".//@leafID", item)) == ([("Collected", "Investigator")], ["B"])


def test_every_column_is_kept_or_told(kg, tmp_path):
    header, *rows = OLD["WhereClauses"]
    sheets = OLD | {"WhereClauses": [[*header, "Comment", "Author"], *([*row, "C1", "Me"] for row in rows)]}
    sheets["Comments"] = [["ID", "Description"], ["C1", "Why"]]
    assert "sheet 'WhereClauses': Author." in kg("load", workbook(tmp_path / "a.xlsx", sheets), "--study", "S").stderr
    assert kg.define("--study", "S").all("//def:WhereClauseDef/@def:CommentOID") == ["C1"]


def test_alternatives_in_an_analysis_become_one_clause_or_are_refused(kg, tmp_path):
    def sheets(criteria):
        header = ["Display", "ID", "Description", "Reason", "Purpose", "Variables", "Selection Criteria"]
        row = ["T", "R", "Means", "DATA DRIVEN", "PRIMARY OUTCOME MEASURE", "QSORRES", f"QSPH[{criteria}]"]
        return OLD | {"Analysis Displays": [["ID", "Title"], ["T", "Table"]], "Analysis Results": [header, row]}

    kg("load", workbook(tmp_path / "a.xlsx", sheets("QSCAT EQ A or QSCAT EQ B")), "--study", "S")
    define = kg.define("--study", "S")
    assert define.conditions(define.all("//def:WhereClauseDef")[-1]) == {"QSCAT": ("IN", ["A", "B"])}
    path = workbook(tmp_path / "b.xlsx", sheets("QSCAT EQ A or QSDTC EQ B"))
    assert "row 2, column Selection Criteria" in kg.error("load", path, "--study", "S")


def test_an_undefined_reference_is_kept_and_found(kg, tmp_path):
    rows = [*OLD["Variables"], ["QSPH", "X", "X", "text", 8, "No", "CODEZ"]]
    path = workbook(tmp_path / "a.xlsx", OLD | {"Variables": rows})
    assert (
        "row 8, column Codelist: there is no codelist CODEZ. Did you mean CODES?"
        in kg("load", path, "--study", "S").stderr
    )
    found = kg("validate", path, "--rule", "define-reference-undefined", status=1).stdout
    assert "QSPH.X: The codelist CODEZ is not defined." in found and "sheet 'Variables', row 8" in found


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("avisit eq Week 24 and PARAMCD in (A, B C)", 'AVISIT EQ "Week 24" and PARAMCD IN ("A", "B C")'),
        ("PARAM EQ Albumin (g/L)", 'PARAM EQ "Albumin (g/L)"'),
        ("(A EQ Weight (kg)) AND (B NOT IN ('x', 'it''s'))", 'A EQ "Weight (kg)" and B NOTIN ("x", "it\'s")'),
        ("A = “x and y” or DM.AGE >= 65", 'A EQ "x and y" or DM.AGE GE "65"'),
        ("RACE EQ BLACK OR AFRICAN AMERICAN", 'RACE EQ "BLACK OR AFRICAN AMERICAN"'),
        ("A IN x, y (z)", 'A IN ("x", "y (z)")'),
        ("A NE and B EQ", 'A NE "" and B EQ ""'),
        ("A = x & B => 5 | C ~= R&D", 'A EQ "x" and B GE "5" or C NE "R&D"'),
        ('A IN ("x" "y")', 'A IN ("x", "y")'),
    ],
)
def test_where_clauses_as_typed(typed, meant):
    assert " or ".join(map(str, parse_clauses(typed))) == meant


@pytest.mark.parametrize(
    "typed",
    [
        *("SYSBP", "A EQ x and (B EQ y or B EQ z)", 'A EQ "x" B EQ "y"', "A IN ()", "(A EQ x", "A = x, B = y"),
        *("A = x\nB = y", "A EQ x B EQ y", "A EQ x and B is not null", "A EQ x and not missing(B)", "A IN x, y; B = z"),
    ],
)
def test_a_where_clause_that_is_unclear_is_refused(typed):
    with pytest.raises(ValueError, match=r"is not a where clause|has|follows|more than a value"):
        parse_clauses(typed)


VALUES = st.lists(
    st.sampled_from(["a", " ", '"', "'", ",", "(", ")", " and B EQ ", " or ", "\n", "“"]), max_size=5
).map("".join)
CONDITIONS = st.builds(Condition, st.just("A"), st.just("NE"), st.tuples(VALUES)) | st.builds(
    Condition, st.just("DM.B"), st.just("IN"), st.lists(VALUES, min_size=1, max_size=3).map(tuple)
)


@given(st.lists(st.lists(CONDITIONS, min_size=1, max_size=3).map(tuple).map(Clause), min_size=1, max_size=2))
def test_any_written_where_clause_reads_back(clauses):
    assert parse_clauses(" or ".join(map(str, clauses))) == clauses


UNUSUAL = edited(
    ('Version="3.4"', 'Version="3.1.2 Amendment 1"'),
    ('Domain="VS"', 'Domain="XV"'),
    ('Purpose="Tabulation"', 'Purpose="Analysis"'),
    ('"acrf.pdf"><def:title>Annotated CRF', '"book.pdf"><def:title>Book'),
).replace("LF.acrf", "LF.book")


@pytest.mark.parametrize("content", [DEFINE, WITH_ARM, UNUSUAL], ids=["plain", "analyses", "unusual"])
def test_define_to_workbook_to_define(kg, tmp_path, content):
    load(kg, tmp_path, content)
    assert "no place" not in kg("define", "--study", "S", "-o", tmp_path / "a.xlsx").stderr
    kg("load", tmp_path / "a.xlsx", "--study", "S")
    assert changes(kg, "S@1", "S@2") == set()


def test_what_the_workbook_has_no_place_for_is_told(kg, tmp_path):
    kg("load", write(tmp_path / "a.xml", RICH), "--study", "S")
    notes = kg("define", "--study", "S", "-o", tmp_path / "a.xlsx").stderr
    assert all(
        what in notes for what in ("originator", "translations", "aliases", "further origins", "ranks", "titles")
    )


@pytest.mark.parametrize("name", ["msg-sdtm/define.xml", "define/msg-adam-2.1-arm.xml"])
def test_the_sample_submissions_through_a_workbook(kg, reference, tmp_path, name):
    kg("load", reference / name, "--study", "S")
    kg("define", "--study", "S", "-o", tmp_path / "a.xlsx")
    assert "Faults" not in kg("load", tmp_path / "a.xlsx", "--study", "S").stderr
    kg("define", "--study", "S", "-o", tmp_path / "b.xlsx")
    first, second = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / f"{n}.xlsx")} for n in "ab"
    )
    assert first == second
    lost = {(kind, field) for _, kind, _, _, field, _, _ in changes(kg, "S@1", "S@2")}
    assert lost <= {
        *(("study", field) for field in ("context", "originator", "description", "annotated_crf", "comment")),
        *(("standard", field) for field in (None, "comment", "status")),
        ("dataset", "aliases"),
        ("value_item", "role"),
        ("value_item", "has_no_data"),
        ("codelist", "standard"),  # of dictionaries
    }


@pytest.mark.parametrize(
    "name", ["SDTM_spec_CDISC_pilot", "CDISCPILOT01-SDTM-2026-02-23", "CDISCPILOT01-ADaM-2026-02-23"]
)
def test_the_real_workbooks_give_valid_defines_with_everything(kg, reference, name):
    path = reference / "spec" / f"{name}.xlsx"
    kg("load", path, "--study", "S")
    define, book = kg.define("--study", "S"), openpyxl.load_workbook(path)
    assert define.schema_faults() == []

    def cells(sheet, *columns):
        header, *rows = book[sheet].values
        return [tuple(str(row[header.index(column)]).strip() for column in columns) for row in rows if any(row)]

    datasets = define.all("//o:ItemGroupDef/@Name")
    assert [(name,) for name in datasets] == cells("Datasets", "Dataset")
    assert sorted((d, v) for d in datasets for v in define.variables(d)) == sorted(
        cells("Variables", "Dataset", "Variable")
    )
    terms = [(term.getparent().get("Name"), term.get("CodedValue")) for term in define.all("//*[@CodedValue]")]
    assert sorted(terms) == sorted(cells("Codelists", "Name", "Term"))
    assert len(define.all("//def:ValueListDef/o:ItemRef")) == len(cells("ValueLevel", "Variable"))
