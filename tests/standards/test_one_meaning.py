"""ISO 8601 and where clauses each have one definition. What restates it, in polars or a shape, is held equal to it."""

import calendar
import datetime
import json
import random
from itertools import combinations, product

import polars as pl
import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.helpers import ROOT, concept, specialization, target, topic, write

from kg.formats.datasets import iso8601 as columns
from kg.formats.datasets.record_filter import meets
from kg.formats.usdm import durations
from kg.rdf.names import PREFIXES
from kg.standards import iso8601
from kg.standards.cosmos.where import Clause, overlaps
from kg.standards.dates import to_date
from kg.standards.where_clause import Condition, can_meet

VALID = {
    "point": [
        "2024",
        "2024-02-29",
        "2024---05",
        "--03-05",
        "2024-01-02T09",
        "2024-01-02T-:30",
        "2024-01-02T09:05:00.5Z",
    ],
    "duration": ["P1Y2M3DT4H5M6S", "P2W", "-PT5M", "P1.5D", "P1DT0,5H", "2024-01-01/P2D"],
}
INVALID = {
    "point": [
        "2025-03-28junk",
        "2025-13-45",
        "2023-02-29",
        "2024-04-31",
        "2024-1-2",
        "2024-01-02T25",
        "2024-",
        "2024\n",
    ],
    "duration": [
        "P1D2Y",
        "P1.2.3D",
        "P1.5DT2H",
        "P1.5Y2M",
        "PT1.5H30M",
        "P1W2D",
        "P",
        "PT",
        "P1DT",
        "P1H",
        "P.5D",
        "1D",
    ],
}
NUMBERS = st.sampled_from(["", "1", "12", "1.5", "2,5", "1.2.3", "."])
DURATIONS = st.lists(st.tuples(NUMBERS, st.sampled_from("YMWDHST")), max_size=4).map(
    lambda parts: "P" + "".join(letter if letter == "T" else number + letter for number, letter in parts)
)
DATES = st.tuples(
    st.sampled_from(["2024", "2023", "1900", "2000", "0000", "-", "24"]),
    st.sampled_from(["", "-01", "-02", "-04", "-13", "--", "-2"]),
    st.sampled_from(["", "-01", "-29", "-30", "-31", "-32", "--"]),
    st.sampled_from(["", "", "T09", "T09:05", "T24", "T", "junk", "/2025"]),
).map("".join)


@pytest.mark.parametrize("kind", VALID)
def test_what_iso_8601_allows(kind):
    assert [text for text in (*VALID[kind], *INVALID[kind]) if iso8601.is_valid(text, kind)] == VALID[kind]


@pytest.mark.parametrize("text", ["2025-03-28junk", "2025-13-45", "2025-03-28T99:99"])
def test_no_reader_of_dates_takes_junk(text):
    with pytest.raises(ValueError, match="not a date"):
        to_date(text)


def test_a_design_reads_durations_by_the_same_rule():
    assert [text for text in INVALID["duration"] if durations.parts(text)] == []
    assert durations.in_days("P1DT12H") == 1.5 and durations.to_iso("P1W2D") == "P9D"


def test_the_calendar_is_pythons():
    for year, month, day in product((1900, 2000, 2023, 2024, 2100), range(1, 13), range(28, 33)):
        exists = day <= calendar.monthrange(year, month)[1]
        assert iso8601.complete_date(f"{year}-{month:02}-{day}") == (
            datetime.date(year, month, day) if exists else None
        )


@settings(max_examples=30)
@given(st.lists(DATES | DURATIONS, min_size=60, max_size=60))
def test_polars_reads_as_python_does(texts):
    data = pl.DataFrame({"x": texts})
    for kind in iso8601.FORMS:
        assert data.select(columns.is_valid(pl.col("x"), kind))["x"].to_list() == [
            iso8601.is_valid(t, kind) for t in texts
        ]
    assert data.select(columns.complete_date(pl.col("x"))).to_series().to_list() == list(
        map(iso8601.complete_date, texts)
    )


@settings(max_examples=30)
@given(st.lists(DURATIONS, min_size=60, max_size=60))
def test_the_shape_reads_durations_as_python_does(texts):
    texts, graph = [*texts, *VALID["duration"], *INVALID["duration"]], ox.Store()
    graph.load(path=ROOT / "shapes" / "design-schedule.ttl")
    rule = "<https://w3id.org/trialkg/rule/design-duration-invalid.query>"
    select = f"SELECT ?q {{ {rule} <http://www.w3.org/ns/shacl#select> ?q }}"
    ((query,),) = graph.query(select)
    graph.load("".join(f'[] <{PREFIXES["usdm"]}windowLower> "{text}" .\n' for text in texts), ox.RdfFormat.TURTLE)
    flagged = {row["value"].value for row in graph.query(query.value, prefixes=PREFIXES)}
    assert flagged == {text for text in texts if not iso8601.is_valid(text, "length")}


TEXTS = ["", " ", ".", "A", "A ", "B", "a", "5", "5.0", "10", "-1", "1e1", "2024-01-02"]
CONDITIONS = st.one_of(
    st.builds(
        Condition,
        st.sampled_from("XY"),
        st.sampled_from(["EQ", "NE", "LT", "LE", "GT", "GE"]),
        st.tuples(st.sampled_from(TEXTS)),
    ),
    st.builds(
        Condition,
        st.sampled_from("XY"),
        st.sampled_from(["IN", "NOTIN"]),
        st.lists(st.sampled_from(TEXTS), max_size=3).map(tuple),
    ),
)
CLAUSES = st.lists(CONDITIONS, max_size=3).map(tuple).map(Clause)


@pytest.mark.parametrize(
    ("condition", "met_by"),
    [
        (("LT", "5"), [4.0]),
        (("NE", "5"), [None, 4.0]),
        (("EQ", "."), [None]),
        (("NE", " "), [4.0, 5.0]),
        (("GT", "."), [4.0, 5.0]),
        (("LE", "."), [None]),
    ],
)
def test_the_missing_value(condition, met_by):
    assert [value for value in (None, 4.0, 5.0) if Condition("X", condition[0], condition[1:]).holds(value)] == met_by


@settings(max_examples=300)
@given(CONDITIONS)
def test_polars_evaluates_a_condition_as_python_does(condition):
    for values in ([None, *TEXTS], [None, -1.0, 0.0, 4.9, 5.0, 0.1 * 50, 10.0]):
        data = pl.DataFrame({condition.variable: values})
        assert data.select(meets(condition, data.schema)).to_series().to_list() == list(map(condition.holds, values))


def test_a_value_and_its_negation_do_not_overlap():
    a, not_a, low, high = (
        Clause((Condition("X", *one),)) for one in (("EQ", ("A",)), ("NE", ("A",)), ("LT", ("5",)), ("GE", ("5",)))
    )
    assert list(overlaps({1: a, 2: not_a})) == list(overlaps({1: low, 2: high})) == []
    assert list(overlaps({1: not_a, 2: low})) == [(1, 2)]


@settings(max_examples=300)
@given(st.lists(CLAUSES, max_size=8))
def test_overlaps_are_the_pairs_that_some_record_meets(clauses):
    values = [*TEXTS, "!", "0", "7", "11", "-9", "AA", "z", "C", "3", "2024-01-02x", "1f"]

    def is_met(conditions):
        own = [[one for one in conditions if one.variable == name] for name in "XY"]
        return all(any(all(one.holds(value) for one in group) for value in values) for group in own)

    pairs = {(a, b): (*clauses[a].conditions, *clauses[b].conditions) for a, b in combinations(range(len(clauses)), 2)}
    found = sorted(tuple(sorted(pair)) for pair in overlaps(dict(enumerate(clauses))))
    assert found == [pair for pair, both in pairs.items() if can_meet(both)]
    assert {pair for pair, both in pairs.items() if is_met(both)} <= set(found)


def test_the_shape_finds_the_overlaps_that_python_does(kg, tmp_path):
    chance, clauses, items = random.Random(7), {}, [concept()]
    for id in (f"S{number}" for number in range(60)):
        names = chance.sample(["VSPOS", "VSLOC", "VSLAT"], chance.randint(0, 3))
        tested = {name: chance.sample(["A", "A.B", "AXB", "C D"], chance.randint(1, 2)) for name in names}
        code = chance.choice(["T1", "T2"])
        variables = [
            {"name": name, "role": "Qualifier", "comparator": "IN", "valueList": own} for name, own in tested.items()
        ]
        items.append(specialization(id, topic(code), *variables, target()))
        clauses[id] = Clause(
            tuple(Condition(n, "IN", tuple(own)) for n, own in ({"VSTESTCD": [code]} | tested).items())
        )
    kg("load", write(tmp_path / "library.yaml", items))
    report = json.loads(
        kg("validate", "--rule", "where-overlap", "--rule", "where-identical", "--format", "json").stdout
    )
    by_shapes = {frozenset((one["item"], one["value"])) for one in report["findings"]}
    assert by_shapes == set(map(frozenset, overlaps(clauses))) and len(by_shapes) > 100
