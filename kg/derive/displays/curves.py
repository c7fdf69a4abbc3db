"""Kaplan-Meier curves as SVG, with censoring marks and the numbers at risk. They read in black and white too."""

import math
from collections.abc import Iterator
from html import escape

from kg.derive.analysis.records import ReportingEvent
from kg.derive.analysis.results import Analysed, Cell, group_name
from kg.derive.analysis.survival import Times

WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM, _ROW = 900, 190, 880, 30, 300, 17
_STYLES = (("#000000", "none"), ("#0072b2", "8 4"), ("#d55e00", "2 3"), ("#009e73", "10 3 2 3"), ("#cc79a7", "14 4"))


def kaplan_meier(event: ReportingEvent, one: Analysed, is_shell: bool) -> Iterator[str]:
    """A figure for each combination of the other groupings, with a curve for each group of the first."""
    if not any(name.startswith("km_") for name in one.statistics):
        return
    panels: dict[Cell, dict[str, Times | None]] = {}
    for cell in (cell for cell in one.values if is_shell or len(one.curves[cell].times)):
        panels.setdefault(cell[1:], {})[group_name(event, cell[0]) if cell else "All subjects"] = one.curves.get(cell)
    for rest, curves in panels.items():
        yield _drawn(", ".join(group_name(event, member) for member in rest), one.analysis.label or "Time", curves)


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def _drawn(title: str, axis: str, curves: dict[str, Times | None]) -> str:
    longest = max((float(own.times.max()) for own in curves.values() if own), default=10) or 1
    scale = 10 ** math.floor(math.log10(longest / 10))
    step = next(factor * scale for factor in (1, 2, 3, 5, 10) if longest / (factor * scale) <= 10)
    ticks = [number * step for number in range(math.ceil(longest / step) + 1)]

    def x(time: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * time / float(ticks[-1])

    def y(share: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * share

    is_empty = not any(curves.values())
    axes = f"M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"
    axes += "".join(f"M{x(t):.1f} {_BOTTOM}v5" for t in ticks) + "".join(
        f"M{_LEFT} {y(n / 5):.1f}h-5" for n in range(6)
    )
    parts = [f'<path d="{axes}" fill="none" stroke="#000"/>', _text((_LEFT + _RIGHT) / 2, 16, title)]
    parts += (_text(x(t), _BOTTOM + 19, "X" if is_empty else f"{t:g}") for t in ticks)
    parts += (_text(_LEFT - 9, y(n / 5) + 4, f"{n / 5:.1f}", "end") for n in range(6))
    turned = f' transform="rotate(-90 {_LEFT - 45} {y(0.5):.1f})"'
    parts += (
        _text(_LEFT - 45, y(0.5), "Probability of no event", more=turned),
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 38, axis),
    )
    parts += (
        _text(4, _BOTTOM + 56, "Number at risk", "start", ' font-weight="bold"'),
        _text(_RIGHT, 16, "+ Censored", "end"),
    )
    for number, (name, own) in enumerate(curves.items()):
        colour, dashes = _STYLES[number % len(_STYLES)]
        stroke, row = f'fill="none" stroke="{colour}"', _BOTTOM + 56 + _ROW * (number + 1)
        line = f"M4 {row - 4}h26"
        if own:
            line += (
                f"M{_LEFT} {_TOP}"
                + "".join(f"H{x(t):.1f}V{y(share):.1f}" for t, share in own.steps)
                + f"H{x(own.times.max()):.1f}"
            )
            marks = (
                f"M{x(t):.1f} {y(own.survival(t) or 0) - 4:.1f}v8m-4 -4h8"
                for t in sorted(set(own.times[own.happened == 0]))
            )
            parts.append(f'<path d="{"".join(marks) or "M0 0"}" {stroke}/>')
        parts += (
            f'<path d="{line}" {stroke} stroke-width="1.6" stroke-dasharray="{dashes}"/>',
            _text(35, row, name, "start"),
        )
        parts += (_text(x(t), row, str((own.times >= t).sum()) if own else "XX") for t in ticks)
    height = _BOTTOM + 64 + _ROW * len(curves)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" '
        'role="img" aria-label="Kaplan-Meier curves" font-family="Libertinus Serif, Times New Roman, serif" '
        f'font-size="13">{"".join(parts)}</svg>'
    )
