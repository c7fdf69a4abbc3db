"""Reading datasets."""

import json

import polars as pl
import pytest
from support.helpers import write
from support.sample_data import planted, save, vital_signs

from kg.errors import InputError
from kg.formats.datasets import iso8601
from kg.formats.datasets.reading import read_datasets
from kg.notes import Notes


def read(path):
    ((frame,),) = read_datasets([path], Notes()).values()
    return frame


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vs.xpt", {}),
        ("vs.xpt", {"file_format_version": 8}),
        ("vs.json", {}),
        ("vs.ndjson", {}),
        ("vs.dsjc", {}),
        ("vs.dsjc", {"gzip": True}),
        ("vs.parquet", {}),
    ],
)
def test_each_typed_format_gives_the_same_values(tmp_path, name, options):
    data = planted(planted(vital_signs(), 1, VSORRES="±001"), 2, VSORRES="NA", VSSTRESN=0.0)
    assert read(save(tmp_path / name, data, **options)).data.equals(data)


CLEAN = "STUDYID,USUBJID,LBORRES\nS1,001,NA\nS1,002,1E3 ±\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", ";").replace("\n", "\r\n").encode(),
        f"Laboratory results of 2024\n\n{CLEAN}\n,,\n".encode(),
        CLEAN.replace("STUDYID,USUBJID", " studyid , Usubjid").encode(),
        '"",STUDYID,USUBJID,LBORRES\n1,S1,001,NA\n2,S1,002,1E3 ±\n'.encode(),
    ],
)
def test_text_as_people_save_it(tmp_path, content):
    assert read(write(tmp_path / "lb.csv", content)).data.rows() == [("S1", "001", "NA"), ("S1", "002", "1E3 ±")]


def test_an_xpt_with_no_rows_or_with_windows_bytes(tmp_path):
    assert read(save(tmp_path / "vs.xpt", vital_signs().clear())).data.shape == (0, 17)
    path = save(tmp_path / "vs.xpt", planted(vital_signs(), 1, VSORRES="1~2"))
    frame = read(write(path, path.read_bytes().replace(b"1~2", b"1\xb12")))
    assert frame.data["VSORRES"][0] == "1±2" and frame.data.select(frame.length("VSORRES"))[0, 0] == 3


def test_dates_for_a_numeric_target_are_as_in_the_xpt(tmp_path):
    kinds = {"D": "date", "DTM": "datetime", "TM": "time"}
    columns = [{"name": name, "dataType": kind, "targetDataType": "integer"} for name, kind in kinds.items()]
    columns.append({"name": "X", "dataType": "decimal", "targetDataType": "decimal"})
    rows = [["1960-01-02", "1960-01-01T00:01", "01:00:30", "1,234.50"], [None, "", None, None]]
    path = write(tmp_path / "adxx.json", json.dumps({"name": "ADXX", "columns": columns, "rows": rows}))
    assert read(path).data.rows() == [(1, 60, 3630, 1234.5), (None,) * 4]


@pytest.mark.parametrize(
    ("name", "damage", "said"),
    [
        ("vs.xpt", lambda data: data[:-160], "cut off"),
        ("vs.xpt", lambda data: data + data[240:], "several datasets"),
        ("vs.xpt", lambda data: b"text", "not a SAS transport file"),
        ("vs.json", lambda data: data[:-9], "line 1, column"),
        ("vs.json", lambda data: data.replace(b"70.5,", b'"heavy",', 1), "row 3, column VSSTRESN"),
        ("vs.ndjson", lambda data: data.rpartition(b"\n")[0], "has 6 records, and has 5"),
        ("vs.dsjc", lambda data: data[:-20], "cut off"),
        ("vs.parquet", lambda data: data[:-20], "not a readable Parquet"),
        ("vs.csv", lambda data: data[:-30], "line 7"),
        ("vs.csv", lambda data: data.replace(b"36.6", b"36,6", 1), "line 3"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, name, damage, said):
    path = save(tmp_path / name, vital_signs())
    with pytest.raises(InputError, match=said):
        read(write(path, damage(path.read_bytes())))


def test_a_dataset_is_named_by_its_content_or_its_file(tmp_path):
    for name, inside in (("vs.xpt", "VS"), ("xv.xpt", "VS"), ("vs final (2).csv", None), ("vsx.parquet", None)):
        save(tmp_path / name, vital_signs(), inside)
    found = read_datasets([tmp_path], Notes())
    assert {name: len(copies) for name, copies in found.items()} == {"VS": 1, "VSX": 1, "XV": 1}


@pytest.mark.parametrize(
    ("kind", "valid", "invalid"),
    [
        (
            "moment",
            "2003 2003-12 2000-02-29 2003-12-15T13 2003-12-15T13:14:17.5 2003---15 --12-15 -----T07:15 "
            "2003-12-15T-:15 2003-12-15T13:14+01:00 2003-12-15/2003-12-20 2003-12-15/P3D",
            "15DEC2003 2003-13 2003-02-29 1900-02-29 2003-04-31 2003-12-15T24:00 2003-12- 2003-12-15T 20031215 "
            "2003-1-5 - P3D P1D/P2D ٢٠٠٣",
        ),
        ("duration", "P2Y P3W PT0.5H -PT15M P2DT3H", "P PT 3D P1DT P1H P1W2D"),
    ],
)
def test_iso_8601(kind, valid, invalid):
    texts = pl.DataFrame({"text": [*valid.split(), *invalid.split()]})
    assert texts.filter(iso8601.is_valid(pl.col("text"), kind))["text"].to_list() == valid.split()
