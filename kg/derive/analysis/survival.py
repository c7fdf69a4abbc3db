"""Times to an event, through statsmodels and with SAS's defaults. What cannot be estimated is None."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kg.derive.analysis.statistics import Numbers

_SHARES = {"km_q1": 0.25, "km_median": 0.5, "km_q3": 0.75}


@dataclass(eq=False)
class Times:
    """`happened` is 1 for an event and 0 for a censored time."""

    times: Numbers
    happened: Numbers

    @cached_property
    def _fit(self) -> Any:
        from statsmodels.duration.survfunc import SurvfuncRight

        return SurvfuncRight(self.times, self.happened)

    @property
    def steps(self) -> list[tuple[float, float]]:
        """The time of each drop of the Kaplan-Meier curve, and its height from then on."""
        if not self.happened.any():
            return []
        return list(zip(self._fit.surv_times.tolist(), self._fit.surv_prob.tolist(), strict=True))

    def survival(self, time: float) -> float | None:
        share = next((share for start, share in reversed(self.steps) if start <= time), 1.0)
        return share if len(self.times) and (time <= self.times.max() or not share) else None

    def estimate(self, statistic: str) -> float | None:
        if statistic in ("events", "censored"):
            return float((self.happened == (statistic == "events")).sum())
        if statistic in _SHARES:  # where the curve runs along that height, the middle of the stretch
            level = 1 - _SHARES[statistic]
            ends = [next((t for t, share in self.steps if share < level + room), None) for room in (1e-9, -1e-9)]
            return None if ends[0] is None or ends[1] is None else (ends[0] + ends[1]) / 2
        if not self.happened.any():
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the logarithm where the curve reaches 0
            limit = self._fit.quantile_ci(0.5, method="cloglog")[statistic.endswith("upper")]
        return float(limit) if math.isfinite(limit) else None


def _pooled(groups: Sequence[Times]) -> tuple[Numbers, Numbers, Numbers]:
    numbers = [np.full(len(one.times), float(number)) for number, one in enumerate(groups)]
    times, happened = (np.concatenate(own) for own in ([one.times for one in groups], [one.happened for one in groups]))
    return times, happened, np.concatenate(numbers)


def compared(statistic: str, groups: Sequence[Times]) -> float | None:
    groups = [one for one in groups if len(one.times)]
    if len(groups) < 2 or not any(one.happened.any() for one in groups):
        return None
    return _log_rank_p(groups) if statistic == "log_rank_p" else _hazard_ratio(statistic, groups)


def _log_rank_p(groups: Sequence[Times]) -> float | None:
    from statsmodels.duration.survfunc import survdiff

    try:
        return float(survdiff(*_pooled(groups))[1])
    except np.linalg.LinAlgError:
        return None


def _hazard_ratio(statistic: str, groups: Sequence[Times]) -> float | None:
    from statsmodels.duration.hazard_regression import PHReg

    if len(groups) > 2:
        raise ValueError(
            f"a hazard ratio compares two groups, but {len(groups)} have subjects. Choose two in a data subset."
        )
    for own, other in (groups, groups[::-1]):  # with no event while the other is at risk, the likelihood has no peak
        if not own.happened.any() or own.times[own.happened > 0].min() > other.times.max():
            return None
    times, happened, second = _pooled(groups)
    fit = PHReg(times, second[:, None], status=happened, ties="efron" if "efron" in statistic else "breslow").fit()
    lower, upper = fit.conf_int()[0]
    return math.exp(lower if statistic.endswith("lower") else upper if statistic.endswith("upper") else fit.params[0])
