"""A line plot as SVG, for pages and sliders, where matplotlib would take most of a report's time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from rpgt.notation.document import Line, Plot
from rpgt.notation.expr import Sym
from rpgt.notation.names import parts
from rpgt.notation.text import rounded
from rpgt.render.plots.curves import Curve, label_text, line_plot_of

_WIDTH, _HEIGHT, _TOP, _RIGHT = 460, 230, 10, 20
_MARKERS = {
    "o": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "s": "m-2.7-2.7h5.4v5.4h-5.4z",
    "^": "m0-3.5l3.2 6h-6.4z",
    "D": "m0-3.6l3.6 3.6l-3.6 3.6l-3.6-3.6z",
    "v": "m0 3.5l3.2-6h-6.4z",
    "<": "m-3.5 0l6 3.2v-6.4z",
    ">": "m3.5 0l-6 3.2v-6.4z",
}


class _ChartAxis:
    """The range and ticks of an axis. On a logarithmic one, they are held as powers of ten."""

    def __init__(self, values: Any, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        known = self._scaled(values[np.isfinite(values)])
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        flat = high - low <= 1e-12 * abs(high)
        pad = (0.05 * abs(high) or 0.05) if flat else 0.04 * (high - low)
        self.low, self.high = low - pad, high + pad
        # About six ticks, at a round step.
        rough = (self.high - self.low) / 6
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough)
        if logarithmic:
            step = max(step, 1.0)
        self.ticks = [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        self.names = [
            f'10<tspan dy="-5" font-size="9">{tick:.0f}</tspan>' if logarithmic else rounded(tick, 13)
            for tick in self.ticks
        ]

    def _scaled(self, values: Any) -> Any:
        return np.log10(values) if self.logarithmic else values

    def share(self, values: Any, *, scaled: bool = False) -> Any:
        """How far along the axis the values lie, from 0 to 1. Ticks are `scaled` already."""
        return ((values if scaled else self._scaled(values)) - self.low) / (self.high - self.low)


def _markup(line: Line) -> str:
    pieces = []
    for item in line:
        if isinstance(item, Sym):
            stem, subscript, primes = parts(item.name)
            pieces.append(f'<tspan font-style="italic">{escape(stem)}</tspan>{"′" * primes}')
            if subscript:
                pieces.append(f'<tspan dy="3" font-size="9.5">{escape(subscript)}</tspan><tspan dy="-3">\u200a</tspan>')
        else:
            pieces.append(escape(label_text(item)))
    return "".join(pieces)


def _stroke(curve: Curve, points: list[tuple[float, float]], marked: slice) -> Iterator[str]:
    """The paths of a curve's line and of its markers. A point with no value breaks the line."""
    moves = (
        f"{'M' if not n or math.isnan(points[n - 1][1]) else 'L'}{x:.1f} {y:.1f}"
        for n, (x, y) in enumerate(points)
        if not math.isnan(y)
    )
    dashes = f' stroke-dasharray="{" ".join(str(1.3 * length) for length in curve.dashes)}"' if curve.dashes else ""
    yield f'<path d="{"".join(moves)}" fill="none" stroke="{curve.colour}" stroke-width="1.4"{dashes}/>'
    if curve.marker:
        spots = "".join(f"M{x:.1f} {y:.1f}{_MARKERS[curve.marker]}" for x, y in points[marked] if not math.isnan(y))
        yield f'<path d="{spots}" fill="white" stroke="{curve.colour}"/>'


def _error_bars(curve: Curve, xs: Any, ends: Any) -> str:
    """One path for a curve's error bars, each an upright stroke between two caps."""
    bars = (f"M{x - 4:.1f} {low:.1f}h8m-4 0V{high:.1f}m-4 0h8" for x, (low, high) in zip(xs, ends, strict=True))
    return f'<path class="error-bars" d="{"".join(bars)}" fill="none" stroke="{curve.colour}" stroke-width="0.9"/>'


def chart_svg(plot: Plot) -> str:
    """A line plot as an `<svg>` element, with a legend below it if it has several curves."""
    shown = line_plot_of(plot)
    x_axis, y_axis = (
        _ChartAxis(shown.x, shown.log_x),
        _ChartAxis(shown.heights, shown.log_y),
    )
    left = 28 + 6.6 * (4 if shown.log_y else max(map(len, y_axis.names)))
    width = _WIDTH - left - _RIGHT
    bottom = _TOP + _HEIGHT
    body = []
    for tick, name in zip(x_axis.ticks, x_axis.names, strict=True):
        x = left + width * x_axis.share(tick, scaled=True)
        body.append(f'<path d="M{x:.1f} {_TOP}V{bottom + 4}" stroke="#ddd"/>')
        body.append(f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{name}</text>')
    for tick, name in zip(y_axis.ticks, y_axis.names, strict=True):
        y = bottom - _HEIGHT * y_axis.share(tick, scaled=True)
        body.append(f'<path d="M{left - 4:.1f} {y:.1f}h{width + 4:.1f}" stroke="#ddd"/>')
        body.append(f'<text x="{left - 7:.1f}" y="{y + 4:.1f}" text-anchor="end">{name}</text>')
    body += [
        f'<rect x="{left:.1f}" y="{_TOP}" width="{width:.1f}" height="{_HEIGHT}" fill="none" stroke="black"/>',
        f'<text x="{left + width / 2:.1f}" y="{bottom + 36}" text-anchor="middle">{_markup(plot.x_label)}</text>',
        f'<text transform="translate(13 {_TOP + _HEIGHT / 2}) rotate(-90)" text-anchor="middle">'
        f"{_markup(plot.y_label)}</text>",
    ]
    xs = (left + width * x_axis.share(shown.x)).tolist()
    for curve in shown.curves:
        points = list(zip(xs, (bottom - _HEIGHT * y_axis.share(curve.y)).tolist(), strict=True))
        body += _stroke(curve, points, slice(None, None, shown.marked_every))
        if len(curve.bars):
            ends = bottom - _HEIGHT * y_axis.share(curve.bars[:, 1:])
            body.append(_error_bars(curve, left + width * x_axis.share(curve.bars[:, 0]), ends))
    legend = shown.curves if len(shown.curves) > 1 else []
    for n, curve in enumerate(legend):  # in two columns
        x, y = 30 + n % 2 * _WIDTH / 2.2, bottom + 52 + n // 2 * 17
        body += _stroke(curve, [(x, y), (x + 17, y), (x + 34, y)], slice(1, 2))
        body.append(f'<text x="{x + 40:.1f}" y="{y + 4}">{_markup(curve.label)}</text>')
    height = bottom + 46 + (len(legend) + 1) // 2 * 17
    if shown.legend_title:
        height += 17
        body.append(f'<text x="30" y="{height - 6}">{shown.legend_title}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        f'role="img" aria-label="{escape(plot.caption)}" font-family="Times New Roman,Liberation Serif,serif" '
        f'font-size="13"><rect width="100%" height="100%" fill="white"/>{"".join(body)}</svg>'
    )
