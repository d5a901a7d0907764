"""A plot as pgfplots code, with its numbers in the open for a person to edit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from rpgt.notation.document import Line, Plot
from rpgt.notation.text import rounded
from rpgt.render.plots.curves import MOST_MARKERS, Curve, evenly_picked, line_plot_of, spans_decades
from rpgt.render.tex import escaped, line

_MOST_POINTS, _MOST_CELLS = 200, 40  # TeX's memory is small
_MARKS = {"o": "*", "s": "square*", "^": "triangle*", "D": "diamond*", "v": "pentagon*", "<": "x", ">": "+"}
_FRAME = [
    r"width=0.72\linewidth, height=0.48\linewidth",
    r"tick label style={font=\small}, max space between ticks=45, try min ticks=4",
    "/pgf/number format/fixed, /pgf/number format/precision=6, /pgf/number format/1000 sep={}",
]


def plot_code(plot: Plot) -> str:
    """The plot as a `tikzpicture`. The function for each kind of plot gives the axis's options and its body."""
    options, body = {"lines": _lines, "heat": _heat_map, "bars": _bars}[plot.kind](plot)
    settings = ",\n  ".join([*_FRAME, *options])
    axis = [f"\\begin{{axis}}[\n  {settings}]", *body, r"\end{axis}"]
    return "\n".join([r"\begin{tikzpicture}", r"\pgfplotsset{compat=1.16}", *axis, r"\end{tikzpicture}"])


def _coordinates(points: Iterable[tuple[float, float]]) -> str:
    pairs = [f"({x:.8g},{y:.8g})" for x, y in points]
    return "coordinates {\n" + "\n".join("  " + " ".join(pairs[n : n + 4]) for n in range(0, len(pairs), 4)) + "};"


def _shift(values: Any, label: Line) -> tuple[float, str]:
    """What to take from the values, and their axis's label.

    TeX reckons with about five figures, so close values lose what they share.
    """
    known = values[np.isfinite(values)]
    if not len(known) or not 1e-12 * np.abs(known).max() < np.ptp(known) < 1e-3 * np.abs(known).max():
        return 0.0, line(label)
    unit = Decimal(10) ** (math.floor(math.log10(np.ptp(known))) + 1)
    shared = (Decimal(known.min()) / unit).to_integral_value("ROUND_FLOOR") * unit
    return float(shared), f"{line(label)} ${'-' if shared > 0 else '+'}$ {rounded(abs(shared), 15)}"


def _colour(curve: Curve) -> str:
    red, green, blue = bytes.fromhex(curve.colour[1:])
    return f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _error_bars(curve: Curve, x_shift: float, y_shift: float) -> str:
    """A curve's error bars, as a plot of strokes from each low end to its high end, with a cap at both."""
    strokes = (
        f"  ({x:.8g},{low:.8g}) ({x:.8g},{high:.8g})" for x, low, high in curve.bars - [x_shift, y_shift, y_shift]
    )
    style = f"{_colour(curve)}, thin, mark=-, mark size=3pt, forget plot, empty line=jump"
    return rf"\addplot[{style}] coordinates {{" + "\n" + "\n\n".join(strokes) + "};"


def _style(curve: Curve, every: int) -> str:
    style = [_colour(curve), "thick"]
    if curve.dashes:
        steps = (f"{('on', 'off')[n % 2]} {length}pt" for n, length in enumerate(curve.dashes))
        style.append(f"dash pattern={' '.join(steps)}")
    if curve.marker:
        style.append(f"mark={_MARKS[curve.marker]}, mark repeat={every}, mark options={{solid, thin, fill=white}}")
    return ", ".join(style)


def _lines(plot: Plot) -> tuple[list[str], Iterable[str]]:
    shown = line_plot_of(plot)
    picked = evenly_picked(len(shown.x), _MOST_POINTS)
    x_shift, x_label = _shift(shown.x, plot.x_label)
    y_shift, y_label = _shift(shown.heights, plot.y_label)
    x = shown.x[picked] - x_shift
    options = [
        f"xlabel={{{x_label}}}, ylabel={{{y_label}}}",
        "grid=major, grid style={black!12}, unbounded coords=jump, enlargelimits=0.04",
        *(f"{axis}mode=log" for axis, logarithmic in (("x", shown.log_x), ("y", shown.log_y)) if logarithmic),
        r"legend style={at={(0.5,-0.25)}, anchor=north, draw=none, font=\small, column sep=0.5em}, legend columns=2",
    ]

    if shown.legend_title:
        options.append(f"title={{{escaped(shown.legend_title)}}}")
    body = []
    for curve in shown.curves:
        y = curve.y[picked] - y_shift
        if np.isfinite(y).any():
            style = _style(curve, math.ceil(len(x) / MOST_MARKERS))
            body.append(rf"\addplot[{style}] {_coordinates(zip(x, y, strict=True))}")
            if len(shown.curves) > 1:
                body.append(rf"\addlegendentry{{{line(curve.label)}}}")
            if len(curve.bars):
                body.append(_error_bars(curve, x_shift, y_shift))
    return options, body


def _heat_map(plot: Plot) -> tuple[list[str], Iterable[str]]:
    """One cell for each value, evenly spaced, with the values as the names of the ticks."""
    assert plot.rows
    x, y = np.array(plot.x, dtype=float), np.array(plot.rows[1])
    columns, rows = (np.argsort(axis)[evenly_picked(len(axis), _MOST_CELLS)] for axis in (x, y))
    values = np.array([series.values for series in plot.series])[rows][:, columns]
    if spans_decades(values):
        values, label = np.log10(values), rf"$\log_{{10}}$ {line(plot.y_label)}"
    else:
        shift, label = _shift(values, plot.y_label)
        values = values - shift
    options = [
        f"xlabel={{{line(plot.x_label)}}}, ylabel={{{line(plot.rows[0])}}}",
        f"colormap/viridis, colorbar, colorbar style={{ylabel={{{label}}}}}",
        f"xmin=-0.5, xmax={len(columns) - 0.5}, ymin=-0.5, ymax={len(rows) - 0.5}, axis on top",
    ]
    for name, axis in (("x", x[columns]), ("y", y[rows])):
        ticks = evenly_picked(len(axis), 6)
        names = ",".join(rounded(value, 3) for value in axis[ticks])
        options.append(f"{name}tick={{{','.join(map(str, ticks))}}}, {name}ticklabels={{{names}}}")
    cells = [
        " ".join(f"({i + a},{j + b})[{value:.6g}]" for a, b in ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)))
        for (j, i), value in np.ndenumerate(values)
        if np.isfinite(value)
    ]
    opening = r"\addplot[patch, patch type=rectangle, shader=flat, point meta=explicit] coordinates {"
    return options, [opening, *cells, "};"] if cells else []


def _bars(plot: Plot) -> tuple[list[str], Iterable[str]]:
    names = ",".join(f"{{{line(label)}}}" for label in plot.x if isinstance(label, tuple))
    options = [
        f"xbar, y dir=reverse, y=1.6em, enlarge y limits={{abs=0.7}}, xlabel={{{line(plot.y_label)}}}",
        f"ytick={{{','.join(map(str, range(len(plot.x))))}}}, yticklabels={{{names}}}",
    ]
    bars = ((value, n) for n, value in enumerate(plot.series[0].values) if math.isfinite(value))
    return options, [rf"\addplot[fill=black!50] {_coordinates(bars)}"]
