"""Seeded property tests: whatever goes in comes back. Those of where clauses are with the workbooks."""

import json
import tempfile
from pathlib import Path
from xml.sax.saxutils import escape

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.helpers import Store, specialization, write
from support.sample_define import canonical, edited
from support.sample_design import design_of, exported, version_of

from kg.files.sources import Source
from kg.formats.datasets.frames import Frame
from kg.formats.datasets.reading import read_frames
from kg.formats.datasets.writing import frame_bytes
from kg.notes import Notes

TRAPS = st.sampled_from(
    ["NA", "NO", "null", "1E3", "001", "8.30", "=A1", "a, b", '"', "'", "<&>", "\\", "#", ": ", "±", "😀", "{x}"]
)
TEXT = (
    st.lists(
        TRAPS | st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=4), min_size=1, max_size=3
    )
    .map("".join)
    .map(str.strip)
)
NUMBER = st.integers(-(10**12), 10**12).flatmap(
    lambda whole: st.integers(-9, 9).map(lambda power: float(f"{whole}e{power}"))
)


def through(content, name, loading, writing):
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder, "store"))
        store("load", write(Path(folder, name), content), *loading)
        return store(*writing).stdout_bytes


VARIABLES = st.lists(
    st.fixed_dictionaries(
        {"name": st.from_regex("[A-Z]{2,8}", fullmatch=True)},
        optional={
            "valueList": st.lists(TEXT.filter(lambda text: ";" not in text), min_size=1, max_size=3),
            "assignedTerm": st.fixed_dictionaries({"value": TEXT}),
            "length": st.integers(1, 200),
            "vlmTarget": st.just(True),
        },
    ),
    min_size=1,
    max_size=3,
    unique_by=lambda one: one["name"],
)


@pytest.mark.parametrize("form", ["csv", "xlsx", "yaml"])
@settings(max_examples=8)
@given(TEXT, VARIABLES)
def test_the_library(form, name, variables):
    item, export = specialization("A", *variables, shortName=name), ("export", "specializations", "--format")
    saved = through(json.dumps(item), "a.json", (), (*export, form))
    assert json.loads(through(saved, f"a.{form}", (), (*export, "json"))) == [item | {"sdtmigEndVersion": ""}]


@settings(max_examples=15)
@given(TEXT, TEXT, st.integers(1, 200))
def test_a_define(label, value, length):
    quoted = escape(value, {'"': "&quot;"})
    define = edited(
        (">Vital Signs<", f">{escape(label)}<"),
        ('CodedValue="mmHg"', f'CodedValue="{quoted}"'),
        ('Length="20"', f'Length="{length}"'),
    )
    assert canonical(through(define, "define.xml", ("--study", "S"), ("define", "--study", "S"))) == canonical(
        define.encode()
    )


@pytest.fixture(scope="module")
def usdm(example):
    return json.dumps(exported(example))


@settings(max_examples=6)
@given(TEXT, TEXT, NUMBER, st.randoms())
def test_usdm(usdm, label, title, size, chance):
    design = design_of(document := json.loads(usdm))
    chance.shuffle(design["activities"])
    design["arms"][0]["label"], version_of(document)["titles"][0]["text"] = label, title
    design["population"]["plannedEnrollmentNumber"]["value"] = size
    back = through(json.dumps(document), "usdm.json", ("--study", "S"), ("study", "export", "S"))
    assert json.loads(back)["study"] == document["study"]


@pytest.mark.parametrize("form", ["xpt", "json"])
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.none() | TEXT, st.none() | NUMBER, st.none() | st.integers(-20_000, 40_000).map(float)), max_size=6
    )
)
def test_a_dataset(form, rows):
    data = pl.DataFrame(rows, {"TEXT": pl.String, "NUMBER": pl.Float64, "ADT": pl.Float64}, orient="row")
    frame = Frame(
        "x", data, "X", "Label", {name: f"Label of {name}" for name in data.columns}, temporal={"ADT": "date"}
    )
    (back,) = read_frames(Source.of(f"x.{form}", frame_bytes(frame, form)), Notes())
    assert (back.data.rows(), back.labels, back.temporal) == (rows, frame.labels, frame.temporal)
