"""The statistics that an operation can stand for, and those of them that describe one group's values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Kind = Literal["count", "ratio", "summary", "test", "survival", "survival test"]


@dataclass(frozen=True)
class Statistic:
    """`digits` are its decimals where an operation's pattern does not say."""

    kind: Kind
    digits: int
    description: str

    @property
    def compares(self) -> bool:
        return self.kind.endswith("test")


def _with_limits(name: str, kind: Kind, digits: int, description: str, how: str) -> dict[str, Statistic]:
    limits = {f"{name}_{side}": Statistic(kind, digits, f"Its {side} 95% limit ({how})") for side in ("lower", "upper")}
    return {name: Statistic(kind, digits, description)} | limits


_HAZARD = "Cox's hazard ratio of the second group to the first, with ties as {} has them"
STATISTICS = {
    "subjects": Statistic("count", 0, "Distinct subjects with a value"),
    "records": Statistic("count", 0, "Records"),
    "non_missing": Statistic("count", 0, "Records with a value"),
    "missing": Statistic("count", 0, "Records with no value"),
    "listing": Statistic("count", 0, "Records, shown as a listing with a column for each grouping"),
    "percent": Statistic("ratio", 1, "100 times the NUMERATOR's result over the DENOMINATOR's"),
    "mean": Statistic("summary", 1, "Mean"),
    "sd": Statistic("summary", 2, "Standard deviation, over n - 1"),
    "se": Statistic("summary", 2, "Standard error of the mean"),
    "median": Statistic("summary", 1, "Median"),
    "q1": Statistic("summary", 1, "First quartile, by SAS's default definition (5)"),
    "q3": Statistic("summary", 1, "Third quartile, likewise"),
    "min": Statistic("summary", 1, "Minimum"),
    "max": Statistic("summary", 1, "Maximum"),
    "chi_square_p": Statistic("test", 4, "Pearson's chi-square test: asymptotic, with no continuity correction"),
    "fisher_p": Statistic("test", 4, "Fisher's exact test, two-sided, for a table of any shape"),
    "anova_p": Statistic("test", 4, "The F test of a one-way analysis of variance"),
    "events": Statistic("survival", 0, "Subjects whose CNSR is 0"),
    "censored": Statistic("survival", 0, "Subjects whose CNSR is above 0"),
    **_with_limits("km_median", "survival", 1, "Kaplan-Meier median", "Brookmeyer-Crowley, log-log"),
    "km_q1": Statistic("survival", 1, "The time by which a quarter have had the event"),
    "km_q3": Statistic("survival", 1, "The time by which three quarters have"),
    "km_survival": Statistic("survival", 3, "The share free of the event at the time in the operation's name"),
    "log_rank_p": Statistic("survival test", 4, "The log-rank test"),
    **_with_limits("hazard_ratio", "survival test", 2, _HAZARD.format("Breslow (SAS's default)"), "Wald"),
    **_with_limits("hazard_ratio_efron", "survival test", 2, _HAZARD.format("Efron (R's default)"), "Wald"),
}


def _quantile(share: float) -> Callable[[Numbers], float]:
    return lambda values: np.quantile(values, share, method="averaged_inverted_cdf")


def _deviation(values: Numbers) -> float | None:
    return float(np.std(values, ddof=1)) if len(values) > 1 else None


SUMMARIES: dict[str, Callable[[Numbers], float | None]] = {
    "mean": lambda values: math.fsum(values) / len(values),
    "sd": _deviation,
    "se": lambda values: (deviation := _deviation(values)) and deviation / math.sqrt(len(values)),
    "median": _quantile(0.5),
    "q1": _quantile(0.25),
    "q3": _quantile(0.75),
    "min": np.min,
    "max": np.max,
}
