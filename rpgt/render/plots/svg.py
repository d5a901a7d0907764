"""A line plot as SVG, for pages and sliders, where matplotlib would take most of a report's time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from html import escape
from typing import Any

import numpy as np

from rpgt.notation.document import Line, Plot
from rpgt.notation.expr import Sym
from rpgt.notation.names import parts
from rpgt.notation.text import pretty, rounded
from rpgt.render.plots.curves import Curve, curves_of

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


class _Axis:
    def __init__(self, values: Any, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        known = self._scaled(values[np.isfinite(values)])
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        pad = 0.04 * (high - low) if high - low > 1e-12 * abs(high) else 0.05 * abs(high) or 0.05
        self.low, self.high = low - pad, high + pad
        rough = (self.high - self.low) / 6
        unit = 10.0 ** math.floor(math.log10(rough))
        step = max(next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough), float(logarithmic))
        self.ticks = [n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]
        self.names = [
            f'10<tspan dy="-5" font-size="9">{tick:.0f}</tspan>' if logarithmic else rounded(tick, 13)
            for tick in self.ticks
        ]

    def _scaled(self, values: Any) -> Any:
        return np.log10(values) if self.logarithmic else values

    def share(self, values: Any, *, scaled: bool = False) -> Any:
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
            text = item if isinstance(item, str) else rounded(item, 6) if isinstance(item, Decimal) else pretty(item)
            pieces.append(escape("".join(c if c.isprintable() else " " for c in text)))
    return "".join(pieces)


def _stroke(curve: Curve, points: list[tuple[float, float]], marked: slice) -> Iterator[str]:
    """A point with no value breaks the line."""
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


def chart_svg(plot: Plot) -> str:
    shown = curves_of(plot)
    across, up = _Axis(shown.x, shown.log_x), _Axis(np.array([curve.y for curve in shown.curves]), shown.log_y)
    left = 28 + 6.6 * (4 if shown.log_y else max(map(len, up.names)))
    width, bottom = _WIDTH - left - _RIGHT, _TOP + _HEIGHT
    body = []
    for tick, name in zip(across.ticks, across.names, strict=True):
        x = left + width * across.share(tick, scaled=True)
        body.append(f'<path d="M{x:.1f} {_TOP}V{bottom + 4}" stroke="#ddd"/>')
        body.append(f'<text x="{x:.1f}" y="{bottom + 18}" text-anchor="middle">{name}</text>')
    for tick, name in zip(up.ticks, up.names, strict=True):
        y = bottom - _HEIGHT * up.share(tick, scaled=True)
        body.append(f'<path d="M{left - 4:.1f} {y:.1f}h{width + 4:.1f}" stroke="#ddd"/>')
        body.append(f'<text x="{left - 7:.1f}" y="{y + 4:.1f}" text-anchor="end">{name}</text>')
    body += [
        f'<rect x="{left:.1f}" y="{_TOP}" width="{width:.1f}" height="{_HEIGHT}" fill="none" stroke="black"/>',
        f'<text x="{left + width / 2:.1f}" y="{bottom + 36}" text-anchor="middle">{_markup(plot.x_label)}</text>',
        f'<text transform="translate(13 {_TOP + _HEIGHT / 2}) rotate(-90)" text-anchor="middle">'
        f"{_markup(plot.y_label)}</text>",
    ]
    xs = (left + width * across.share(shown.x)).tolist()
    for curve in shown.curves:
        points = list(zip(xs, (bottom - _HEIGHT * up.share(curve.y)).tolist(), strict=True))
        body += _stroke(curve, points, slice(None, None, shown.marked_every))
    keys = shown.curves if len(shown.curves) > 1 else []
    for n, curve in enumerate(keys):
        x, y = 30 + n % 2 * _WIDTH / 2.2, bottom + 52 + n // 2 * 17
        body += _stroke(curve, [(x, y), (x + 17, y), (x + 34, y)], slice(1, 2))
        body.append(f'<text x="{x + 40:.1f}" y="{y + 4}">{_markup(curve.label)}</text>')
    height = bottom + 46 + (len(keys) + 1) // 2 * 17 + 17 * bool(shown.legend_title)
    body += [f'<text x="30" y="{height - 6}">{shown.legend_title}</text>'] * bool(shown.legend_title)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        f'role="img" aria-label="{escape(plot.caption)}" font-family="Times New Roman,Liberation Serif,serif" '
        f'font-size="13"><rect width="100%" height="100%" fill="white"/>{"".join(body)}</svg>'
    )
