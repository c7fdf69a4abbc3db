"""An operation gets a statistic only if its method is recognised in full."""

import copy

import pytest
import yaml
from support.helpers import STARTER, write

from kg.derive.analysis.known_methods import Unrecognised, known_statistic
from kg.derive.analysis.records import AnalysisMethod, Operation

EVENT = yaml.safe_load((STARTER.parent / "example-analyses.yaml").read_text("utf-8"))


def bound(name, *operations, description=None, label=None):
    made = [Operation(id=f"O{n}", name=one, label=label) for n, one in enumerate(operations)]
    return known_statistic(AnalysisMethod(id="M", name=name, description=description, operations=made), made[0])


@pytest.mark.parametrize(
    ("method", "operations", "statistic"),
    [
        ("Summary of exposure", ["Mean"], "mean"),
        ("Descriptive statistics for vital signs, by visit", ["n", "Mean"], "non_missing"),
        ("Categorical summary", ["n", "%"], "subjects"),
        ("Categorical summary", ["%", "n"], "percent"),
        ("One-way ANOVA of change from baseline by treatment", ["p-value"], "anova_p"),
        ("Two-sided Fisher’s exact test", ["P value"], "fisher_p"),
        ("Unstratified log-rank test", ["P-value"], "log_rank_p"),
        ("Cox regression with treatment as the only factor", ["Hazard ratio"], "hazard_ratio"),
        ("Cox model (Efron ties)", ["Lower 95% limit"], "hazard_ratio_efron_lower"),
        ("Kaplan-Meier summary of time to death", ["Median"], "km_median"),
        ("Kaplan-Meier estimate of progression-free survival, median with 95% CI", ["Median"], "km_median"),
        ("Cox PH model: hazard ratio with 95% confidence interval", ["Hazard ratio"], "hazard_ratio"),
        ("Log-rank chi-square test", ["P-value"], "log_rank_p"),
        ("Summary of HbA1c: mean, SD, min, max, Q1 and Q3 will be presented", ["Mean"], "mean"),
        ("Number of subjects with TEAEs", ["n"], "subjects"),
    ],
)
def test_a_plain_method_is_bound(method, operations, statistic):
    assert bound(method, *operations) == statistic


@pytest.mark.parametrize(
    ("method", "operation", "more"),
    [
        ("Analysis of variance with site as covariate", "P-value", {}),
        ("ANOVA with treatment and age", "P-value", {}),
        ("Two-way ANOVA", "P-value", {}),
        ("Welch's ANOVA", "P-value", {}),
        ("Cox model with age and sex", "Hazard ratio", {}),
        ("Cox model", "Lower 90% limit", {}),
        ("Log-rank test by sex", "P-value", {}),
        ("Log-rank test", "P-value", {"description": "Stratified by pooled site"}),
        ("Likelihood ratio chi-square test", "P-value", {}),
        ("Chi-square test or Fisher's exact test", "P-value", {}),
        ("Fisher's exact test, mid-p", "P-value", {}),
        ("MMRM", "Mean", {}),
        ("Model", "Mean", {}),
        ("Summary of log-transformed values", "Mean", {}),
        ("Summary of time to event", "Median", {}),
        ("Exposure-adjusted incidence", "Percent", {}),
        ("Summary", "Mean", {"label": "LS Mean"}),
        ("Kaplan-Meier estimates", "Mean", {}),
        ("Count of events", "n", {}),
        ("Number of TEAEs", "n", {}),
        ("Frequency of serious adverse events", "n", {}),
        ("Cox model for age and treatment", "Hazard ratio", {}),
        ("ANOVA of weight", "P-value", {"description": "Model of baseline and treatment"}),
        ("ANOVA", "Standard error", {"description": "Treatment mean estimates based on the model"}),
        ("Mean, based on the model", "Mean", {}),
        ("Chi-square test of the Cox model", "P-value", {}),
        ("Median test (chi-square)", "P-value", {}),
    ],
)
def test_any_other_gets_no_plain_statistic(method, operation, more):
    with pytest.raises(Unrecognised):
        bound(method, operation, **more)


@pytest.mark.parametrize(
    ("id", "change", "status", "said"),
    [
        ("AGE_P", {"description": "With site as a covariate"}, 0, "analysis-not-plain"),
        (
            "ANOVA",
            {"codeTemplate": {"context": "SAS", "code": "proc glm; model AGE = TRT SITE;"}},
            0,
            "analysis-not-plain",
        ),
        ("KM", {"operations": [{"id": "S", "name": "Survival at 6 months"}]}, 1, "is in months"),
        ("SAF_N", {"dataset": "ADAE"}, 0, "denominator-not-n"),
        ("AGE_P", {"name": "ANOVA with site and sex"}, 0, "analysis-not-plain"),
        (
            "KM",
            {"name": "Summary", "description": None, "operations": [{"id": "S", "name": "Median"}]},
            0,
            "censoring-ignored",
        ),
    ],
)
def test_what_would_pass_for_the_plain_result_is_a_finding(kg, demo, tmp_path, id, change, status, said):
    event = copy.deepcopy(EVENT)
    next(one for one in (*event["methods"], *event["analyses"]) if one["id"] == id).update(change)
    run = "tfl", write(tmp_path / "e.yaml", event), "--data", demo / "adam", "-o", tmp_path / "out", "--format", "html"
    assert said in kg(*run, status=status).stdout
    assert said not in (demo / "displays" / "findings.html").read_text("utf-8")


def test_a_visit_that_no_row_has_is_a_finding(kg, demo, tmp_path):
    event = write(tmp_path / "e.yaml", yaml.safe_dump(EVENT).replace("- Week 26", "- End of treatment"))
    said = kg("tfl", event, "--data", demo / "adam", "-o", tmp_path / "out", "--format", "html").stdout
    assert "condition-matches-nothing" in said and "No record has 'End of treatment'" in said
