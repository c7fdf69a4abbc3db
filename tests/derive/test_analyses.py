"""Reporting events: read, checked, run and written back."""

import copy
import json

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml
from support.helpers import STARTER, Define, read_csv, write
from support.pilot import PUBLISHED

from kg.derive.analysis import comparisons, survival
from kg.derive.analysis.patterns import formatted
from kg.derive.analysis.statistics import SUMMARIES

EXAMPLE = STARTER.parent / "example-analyses.yaml"
EVENTS = "Common Safety Displays.json", "FDA Standard Safety Tables and Figures.json"


def results_of(event):
    return {
        (
            analysis["id"],
            one["operationId"],
            *(g.get("groupId") or g.get("groupValue") for g in one.get("resultGroups", ())),
        ): one["rawValue"]
        for analysis in event["analyses"]
        for one in analysis.get("results", ())
    }


def loaded(path):
    return json.loads(path.read_text("utf-8"))


def assert_valid(event, reference):
    jsonschema.validate(
        {key: value for key, value in event.items() if key != "@type"},
        loaded(reference / "ars" / "schema" / "ars_ldm.json"),
    )


def test_the_common_safety_displays_give_the_published_results(kg, reference, tmp_path):
    event = loaded(reference / "ars" / EVENTS[0])
    published = results_of(event)
    for one in (one for analysis in event["analyses"] for one in analysis["results"]):
        one["rawValue"] = one["formattedValue"] = "999"
    kg(
        "tfl",
        write(tmp_path / "e.json", json.dumps(event)),
        "--data",
        PUBLISHED / "cdiscpilotadam",
        "-o",
        tmp_path / "out",
        "--format",
        "html",
    )
    assert_valid(made := loaded(tmp_path / "out" / "results.json"), reference)
    ours = results_of(made)

    def agree(own, stated):
        room = 0.5 * 10 ** -len(stated.partition(".")[2]) * ("." in stated) + 1e-7
        return own == stated or abs(float(own) - float(stated)) <= room

    departing = [key for key, value in published.items() if not agree(ours[key], value)]
    assert (len(published), sum("pval" in key[1] for key in published), len(departing)) == (3735, 12, 24)
    assert {key[0].split("_")[2] for key in departing} == {"Age", "Ethnic", "Race", "Height"}
    assert not any("pval" in key[1] for key in departing)
    other = {"AnlsGrouping_01_Trt_2": "AnlsGrouping_01_Trt_3", "AnlsGrouping_01_Trt_3": "AnlsGrouping_01_Trt_2"}
    swapped = [key for key in departing if agree(ours[*key[:2], other[key[2]], *key[3:]], published[key])]
    assert len(swapped) == 22
    assert len(read_csv(tmp_path / "out" / "results.csv")) == len(ours)


def test_the_fda_event_runs_as_far_as_the_data_allow(kg, reference, tmp_path):
    import polars as pl

    event, subjects = reference / "ars" / EVENTS[1], pl.read_parquet(PUBLISHED / "cdiscpilotadam" / "adsl.parquet")
    run = kg("tfl", event, "--data", PUBLISHED / "cdiscpilotadam", "-o", tmp_path / "out", "--format", "html", status=1)
    assert "ADSL has no variable AGEGR2" in run.stdout
    for name, groups in {"AGEGR2": ("<65", "65+", "65+"), "AGEGR3": ("17-<65", "65-<75", "75+")}.items():
        subjects = subjects.with_columns(
            pl.Series(name, [groups[(age >= 65) + (age >= 75)] for age in subjects["AGE"]])
        )
    subjects.write_parquet(tmp_path / "adsl.parquet")
    kg("tfl", event, "--data", tmp_path / "adsl.parquet", "-o", tmp_path / "out", "--format", "html")
    assert all(one["results"] for one in loaded(tmp_path / "out" / "results.json")["analyses"])


@pytest.mark.parametrize("name", EVENTS)
def test_an_event_comes_back_from_the_graph_without_its_results(kg, reference, name):
    kg("load", reference / "ars" / name, "--study", "A")
    event = loaded(reference / "ars" / name)
    for analysis in event["analyses"]:
        analysis.pop("results", None)
    back = json.loads(kg("study", "analyses", "A").stdout)
    assert back == event | {"@type": "ReportingEvent"}


def test_the_example_is_written_as_valid_ars(demo, reference):
    assert_valid(loaded(demo / "displays" / "results.json"), reference)


def test_results_metadata_is_added_to_a_define(kg, demo, tmp_path):
    from kg.formats.definexml.schema import schema_faults

    define = Define((demo / "adam" / "define.xml").read_bytes())
    for element in define.all("//*[local-name() = 'AnalysisResultDisplays']"):
        element.getparent().remove(element)
    define.root.getroottree().write(tmp_path / "define.xml")
    kg("tfl", EXAMPLE, "--shells", "--define", tmp_path / "define.xml", "-o", tmp_path / "out", "--format", "html")
    made = Define((tmp_path / "out" / "define.xml").read_bytes())
    assert not schema_faults(made.root) and len(made.all("//*[local-name() = 'AnalysisResult']")) == 26


def test_quantiles_and_rounding_are_those_of_sas():
    values = np.array([1.0, 2, 3, 4, 5, 6, 7, 80])
    assert [SUMMARIES[name](values) for name in ("q1", "median", "q3")] == [2.5, 4.5, 6.5]
    assert [SUMMARIES[name](values[:6]) for name in ("q1", "q3")] == [2, 5]
    shown = [formatted(value, "XX.XX", "mean") for value in (1.005, -2.675, 0.125, -0.001)]
    assert shown == ["1.01", "-2.68", "0.13", "0.00"]
    assert formatted(0.00004, "X.XXXX", "fisher_p") == "<0.0001"
    assert [formatted(value, "XX", "max") for value in (37.67, 140.0)] == ["37.67", "140"]


def test_fishers_test_of_a_larger_table_is_exact():
    assert comparisons.fisher_p([[3, 0, 0], [0, 3, 0], [0, 0, 3]]) == pytest.approx(6 / 1680)
    assert comparisons.fisher_p([[3, 1, 0], [1, 3, 0]]) == pytest.approx(34 / 70)
    assert comparisons.chi_square_p([[0, 0], [3, 4]]) is None


def test_survival_agrees_with_lifelines():
    import lifelines
    from lifelines.statistics import multivariate_logrank_test
    from lifelines.utils import median_survival_times

    data = pd.read_parquet(PUBLISHED / "cdiscpilotadam" / "adtte.parquet").assign(event=lambda one: 1.0 - one.CNSR)
    groups = {
        name: survival.Times(own.AVAL.to_numpy(float), own.event.to_numpy()) for name, own in data.groupby("TRTA")
    }
    for name, own in groups.items():
        fit = lifelines.KaplanMeierFitter().fit(own.times, own.happened)
        assert [own.survival(time) for time in own.times] == pytest.approx(list(fit.predict(own.times)))
        theirs = fit.median_survival_time_, *median_survival_times(fit.confidence_interval_).iloc[0]
        assert [own.estimate(f"km_median{end}") or np.inf for end in ("", "_lower", "_upper")] == list(theirs), name
    expected = multivariate_logrank_test(data.AVAL, data.TRTA, data.event).p_value
    assert survival.compared("log_rank_p", list(groups.values())) == pytest.approx(expected, rel=1e-2, abs=0)
    two = data[data.TRTA != "Xanomeline Low Dose"].assign(high=lambda one: one.TRTA != "Placebo")
    cox = lifelines.CoxPHFitter().fit(two[["AVAL", "event", "high"]], "AVAL", "event").summary.iloc[0]
    pair = [groups["Placebo"], groups["Xanomeline High Dose"]]
    ours = [survival.compared(f"hazard_ratio_efron{end}", pair) for end in ("", "_lower", "_upper")]
    assert ours == pytest.approx([cox[f"exp(coef){end}"] for end in ("", " lower 95%", " upper 95%")], rel=1e-4)


@pytest.fixture
def event():
    return yaml.safe_load(EXAMPLE.read_text("utf-8"))


def named(event, part, id):
    return next(one for one in event[part] if one["id"] == id)


def test_a_percentage_is_of_all_subjects_of_the_set(demo):
    subjects, events = (loaded(demo / "adam" / f"{name}.json") for name in ("adsl", "adae"))
    subjects, events = (
        pd.DataFrame(one["rows"], columns=[c["name"] for c in one["columns"]]) for one in (subjects, events)
    )
    treated = subjects[(subjects.SAFFL == "Y") & (subjects.TRT01A == "Metformin")].USUBJID
    sick = events[
        (events.TRTEMFL == "Y") & (events.AEDECOD == "Nausea") & events.USUBJID.isin(treated)
    ].USUBJID.nunique()
    ours = results_of(loaded(demo / "displays" / "results.json"))
    assert 0 < sick < len(treated)
    share = ours["TEAE_TERM", "SHARE_PCT", "A_MET", "Gastrointestinal disorders", "Nausea"]
    assert float(share) == pytest.approx(100 * sick / len(treated))


def test_an_unknown_operation_is_named_until_a_table_binds_it(kg, demo, event, tmp_path):
    named(event, "methods", "SUMMARY")["operations"][1]["name"] = "Mittelwert"
    named(event, "methods", "ANOVA")["name"] = "Analysis of variance, adjusted for site"
    run = (
        "tfl",
        write(tmp_path / "e.yaml", event),
        "--data",
        demo / "adam" / "adsl.xpt",
        "-o",
        tmp_path / "out",
        "--format",
        "html",
    )
    said = kg(*run, "-v", status=1).stdout
    assert "'Mittelwert' of 'Summary' is not known" in said and "adjusted for site' is not known" in said
    assert "the data has no ADAE" in said
    assert ("AGE", "MEAN", "P_MET") not in results_of(loaded(tmp_path / "out" / "results.json"))
    kg(*run, "--statistics", write(tmp_path / "s.csv", "method,operation,statistic\n*,mittelwert,mean\n"), status=1)
    now, whole = (results_of(loaded(one / "results.json")) for one in (tmp_path / "out", demo / "displays"))
    assert now["AGE", "MEAN", "P_MET"] == whole["AGE", "MEAN", "P_MET"]


def test_both_engines_find_each_planted_fault(kg, event, tmp_path):
    del named(event, "analyses", "AGE")["variable"]
    named(event, "analyses", "AGE_P")["methodId"] = "ITT"
    named(event, "analyses", "RACE")["orderedGroupings"][1]["groupingId"] = "PLANNED"
    named(event, "analyses", "SEX")["analysisSetId"] = "SAF"
    del named(event, "analyses", "TEAE")["referencedAnalysisOperations"][1]
    named(event, "dataSubsets", "MACE")["condition"]["comparator"] = "LIKE"
    named(event, "dataSubsets", "SERIOUS")["compoundExpression"]["whereClauses"][0]["subClauseId"] = "SERIOUS"
    del named(event, "analysisGroupings", "BY_AGE")["groupingVariable"]
    event["analysisSets"].append(copy.deepcopy(event["analysisSets"][0]))
    event["analyses"].append(copy.deepcopy(named(event, "analyses", "LAB")) | {"id": "SPARE"})
    event["outputs"][0]["displays"][0]["display"]["displaySections"][0]["orderedSubSections"] = [{"order": 1}]
    file = write(tmp_path / "e.yaml", event)
    fast, slow = (
        kg("validate", file, "--format", "json", "--engine", one, status=1).stdout for one in ("fast", "pyshacl")
    )
    assert fast == slow
    assert {(one["rule"].removeprefix("analysis-"), one["item"]) for one in json.loads(fast)["findings"]} == {
        ("attribute-missing", "AGE"),
        ("reference-undefined", "AGE_P"),
        ("grouping-repeated", "RACE"),
        ("denominator-differs", "SEX"),
        ("operand-missing", "TEAE"),
        ("term-unknown", "MACE"),
        ("clause-malformed", "SERIOUS"),
        ("grouping-incomplete", "BY_AGE"),
        ("id-repeated", "ITT"),
        ("unlisted", "SPARE"),
        ("text-missing", "T14.1.1-1"),
    }
    assert "Nothing is written" in kg.error("tfl", file, "--shells", "-o", tmp_path / "out")


def test_a_misspelt_attribute_is_placed(kg, event, tmp_path):
    event["analyses"][2]["dataSubsetID"] = "MACE"
    said = kg.error("tfl", write(tmp_path / "e.yaml", event), "--shells", "-o", tmp_path / "out")
    assert "e.yaml, line" in said and "dataSubsetId" in said


def test_a_display_takes_the_sections_that_it_lacks_from_its_parent(kg, event, tmp_path):
    child = event["outputs"][1]["displays"][0]["display"]
    child |= {"parentDisplayId": "T14.1.1-1", "version": 2, "displaySections": child["displaySections"][1:2]}
    kg("load", write(tmp_path / "e.yaml", event), "--study", "A")
    assert kg.select("SELECT ?id ?version { [] ars:parentDisplay/ars:id ?id ; ars:version ?version }") == [
        ("T14.1.1-1", "2")
    ]
    kg("tfl", "--study", "A", "--shells", "-o", tmp_path / "out", "--format", "html")
    page = (tmp_path / "out" / "F14.2.1.html").read_text("utf-8")
    assert "Figure 14.2.1" in page and "analysis of variance for age" in page and "Table 14.1.1" not in page
