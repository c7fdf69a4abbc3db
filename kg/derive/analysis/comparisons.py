"""Tests between groups. A group or a category with nothing in it is left out, as in SAS; too little gives None."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from kg.derive.analysis.statistics import Numbers

_MOST_TABLES = 2_000_000


def _occupied(counts: Sequence[Sequence[int]]) -> NDArray[np.int64] | None:
    table = np.array(counts, dtype=np.int64, ndmin=2)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    return table if min(table.shape) > 1 else None


def chi_square_p(counts: Sequence[Sequence[int]]) -> float | None:
    from scipy import stats

    return None if (table := _occupied(counts)) is None else stats.chi2_contingency(table, correction=False).pvalue


def fisher_p(counts: Sequence[Sequence[int]]) -> float | None:
    """Beyond two by two scipy samples at random, so there every table with these margins is gone through."""
    from scipy import stats

    if (table := _occupied(counts)) is None:
        return None
    if table.shape == (2, 2):
        return float(stats.fisher_exact(table).pvalue)
    rows, columns = sorted(table.sum(axis=1).tolist()), sorted(table.sum(axis=0).tolist())
    weights = np.fromiter(_weights(rows, columns, 0.0), float, count=-1)
    own = -sum(math.lgamma(count + 1) for count in table.flat)
    chances = np.exp(weights - weights.max())
    return float(chances[weights <= own + 1e-7].sum() / chances.sum())


def _weights(rows: list[int], columns: list[int], weight: float) -> Iterator[float]:
    """The logarithm of each table's probability, but for a constant."""

    def fillings(total: int, room: Sequence[int]) -> Iterator[tuple[int, ...]]:
        if len(room) == 1:
            yield (total,)
            return
        for first in range(max(0, total - sum(room[1:])), min(total, room[0]) + 1):
            yield from ((first, *rest) for rest in fillings(total - first, room[1:]))

    def below(row: int, room: Sequence[int], weight: float) -> Iterator[float]:
        if row == len(rows):
            yield weight
        for own in fillings(rows[row], room) if row < len(rows) else ():
            left = [space - count for space, count in zip(room, own, strict=True)]
            yield from below(row + 1, left, weight - sum(math.lgamma(count + 1) for count in own))

    for number, one in enumerate(below(0, columns, weight)):
        if number == _MOST_TABLES:
            raise ValueError(f"Fisher's test would go through over {_MOST_TABLES:,} tables. Use the chi-square test.")
        yield one


def anova_p(groups: Sequence[Numbers]) -> float | None:
    from scipy import stats

    filled = [values for values in groups if len(values)]
    is_varied = any(np.ptp(values) for values in filled)
    return float(stats.f_oneway(*filled).pvalue) if len(filled) > 1 and is_varied else None
