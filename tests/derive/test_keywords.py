"""Keywords, one at a time."""

import polars as pl
import pytest

from kg.derive.mapping.keyword import keyword_named
from kg.derive.mapping.reader import read_variable
from kg.derive.mapping.records import Conversion
from kg.derive.mapping.step import Step
from kg.files.documents import Node
from kg.formats.datasets.frames import as_text

REFUSED = "refused"


def derived(stated, **columns):
    (made,) = read_variable("V", [Node(stated, "test", "")]).derivations
    keyword, data, refused = keyword_named(made.keyword), pl.DataFrame(columns), set()
    step = Step(data, keyword.arguments(made), data.height)
    step.conversions = [Conversion(test="GLUC", given="mg/dL", taken="mmol/L", factor="0.0555")]
    step.refuse_variable = lambda rows, name, cause: refused.update(rows.arg_true())
    found = keyword.implementation(step)
    found = data.with_columns(found.alias("V"))["V"]
    return [REFUSED if row in refused else value for row, value in enumerate(as_text(found))]


@pytest.mark.parametrize(
    ("day", "time", "expected"),
    [
        ("03-Feb-2024", "8:05", "2024-02-03T08:05"),
        ("29FEB2024", None, "2024-02-29"),
        ("29FEB2023", None, REFUSED),
        ("UN-FEB-2024", None, "2024-02"),
        ("UN-UNK-2024", None, "2024"),
        ("03-UNK-2024", None, "2024---03"),
        ("2024-02-03", "25:00", REFUSED),
        ("03/02/2024", None, REFUSED),
        ("03-FEB-24", None, REFUSED),
        (None, None, None),
    ],
)
def test_dates_become_iso_8601_or_are_refused(day, time, expected):
    columns = {name: pl.Series([value], dtype=pl.String) for name, value in {"D": day, "T": time}.items()}
    assert derived({"iso8601": "D", "time": "T"}, **columns) == [expected]


def test_a_date_in_figures_needs_its_order():
    assert derived({"iso8601": "D", "order": "DMY"}, D=["03/02/2024"]) == ["2024-02-03"]
    assert derived({"iso8601": "D", "order": "MDY"}, D=["03/02/2024", "13/02/2024"]) == ["2024-03-02", REFUSED]


def test_there_is_no_study_day_0_and_none_of_a_partial_date():
    days = ["2024-01-09", "2024-01-10T23:00", "2024-01-11", "2024-01"]
    assert derived({"study_day": "D", "reference": "R"}, D=days, R=["2024-01-10"] * 4) == ["-1", "1", "2", None]


def test_a_date_is_imputed_only_as_far_as_asked():
    days = ["2024-02", "2024", "2024-02-03"]
    assert derived({"date": "D"}, D=days) == [None, None, "23409"]
    assert derived({"date": "D", "impute": "last"}, D=days) == ["23435", None, "23409"]
    assert derived({"imputation_flag": "D", "up_to": "month"}, D=days) == ["D", "M", None]


def test_units_are_converted_by_physics_or_by_a_stated_factor():
    rows = [("98.6", "F", "C", "TEMP"), ("70", "in", "cm", "HEIGHT"), ("100", "mg/dL", "mmol/L", "GLUC")]
    rows += [("100", "mg/dL", "mmol/L", "CHOL"), ("NEGATIVE", None, None, "GLUC"), ("1.50", "g", "g", "X")]
    columns = dict(zip("RUSC", map(list, zip(*rows, strict=True)), strict=True))
    found = derived({"convert": "R", "unit": "U", "to": "S", "test": "C", "digits": "2"}, **columns)
    assert found[:5] == ["37", "177.8", "5.55", REFUSED, "NEGATIVE"] and float(found[5]) == 1.5


def test_a_value_outside_a_map_is_refused_unless_the_mapping_says_otherwise():
    stated = {"recode": "X", "map": {"1": "MILD"}}
    assert derived(stated, X=["1", "2", None]) == ["MILD", REFUSED, None]
    assert derived(stated | {"otherwise": "keep"}, X=["1", "2"]) == ["MILD", "2"]


def test_an_empty_value_is_in_no_group_and_meets_no_criterion():
    ages = [64.0, 65.0, None]
    assert derived({"group": "X", "groups": {"< 65": "A", "else": "B"}}, X=ages) == ["A", "B", None]
    assert derived({"criterion": "X LT 65"}, X=ages) == ["Y", "N", None]
    assert derived({"percent_change": "X", "base": "B"}, X=[3.0, 3.0], B=[2.0, 0.0]) == ["50", None]


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (5.0, 9.0, {"4": "LOW", "5": "NORMAL", "9": "NORMAL", "9.1": "HIGH", "<5": "LOW", ">9": "HIGH", "≥10": "HIGH"}),
        (5.0, 9.0, {"<=5": None, "<7": None, "<20": None, ">4": None, ">=9": None, "NEGATIVE": None}),
        (None, 9.0, {"<5": "NORMAL", "<=9": "NORMAL", "<10": None, ">5": None}),
        (5.0, None, {">60": "NORMAL", "<60": None}),
        (None, None, {"5": None, "<5": None}),
    ],
)
def test_a_result_with_a_sign_has_a_range_indicator_only_where_it_is_certain(low, high, expected):
    limits = {name: pl.Series([one] * len(expected), dtype=pl.Float64) for name, one in {"L": low, "H": high}.items()}
    found = derived({"range_indicator": "R", "low": "L", "high": "H"}, R=list(expected), **limits)
    assert dict(zip(expected, found, strict=True)) == expected
