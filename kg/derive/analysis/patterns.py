"""A result as its operation's pattern shows it, such as (N=XX) or XX.X."""

import re
from decimal import ROUND_HALF_UP, Decimal

from kg.derive.analysis.statistics import STATISTICS

NOT_ESTIMABLE = "NE"
_FIGURE = re.compile(r"(?<![A-Za-z])([XYZxyz#]+)(?:\.([XYZxyz#]+))?(?![A-Za-z])")


def _spelled_out(pattern: str | None, statistic: str) -> str:
    """A pattern such as n or (%) only names the figure."""
    if pattern and _FIGURE.search(pattern):
        return pattern
    digits = STATISTICS[statistic].digits
    figure = f"X.{'X' * digits}" if digits else "X"
    return f"({figure})" if (pattern or "").startswith("(") else figure


def shell_of(pattern: str | None, statistic: str) -> str:
    own = _spelled_out(pattern, statistic)
    return _FIGURE.sub(lambda match: re.sub(r"[^.]", "X", match[0]), own, count=1)


def formatted(value: float | None, pattern: str | None, statistic: str) -> str:
    """A half goes away from zero, as in SAS, and so does what is a half but for binary rounding."""

    def figure(match: re.Match[str]) -> str:
        if value is None:
            return NOT_ESTIMABLE
        step = Decimal(1).scaleb(-len(match[2] or ""))
        exact = Decimal(f"{value:.12g}")
        if statistic.endswith("_p") and match[2] and exact < step:
            return f"<{step:f}"
        if statistic in ("min", "max") and not match[2]:  # a recorded value is shown as it was recorded
            return f"{exact.quantize(Decimal('0.001'), ROUND_HALF_UP).normalize() + 0:f}".rjust(len(match[0]))
        return f"{exact.quantize(step, ROUND_HALF_UP) + 0:f}".rjust(len(match[0]))

    return _FIGURE.sub(figure, _spelled_out(pattern, statistic), count=1).strip()
