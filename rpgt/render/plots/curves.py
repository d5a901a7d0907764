"""What a line plot shows, whoever paints it: which curves, in which styles, on which scales."""

from __future__ import annotations

import math
from decimal import Decimal
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from rpgt.notation.document import Inline, Line, Plot, Series
from rpgt.notation.text import pretty, rounded
from rpgt.render.inline import printable

_DASHES = [(), (4, 2), (6, 2, 1, 2), (1, 2), (7, 2, 1, 2, 1, 2)]
_MARKERS = "os^Dv<>"
_COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#a0529b", "#7f6000"]
_MOST_CURVES, MOST_MARKERS = 12, 25
_LOG_RATIO = 100  # of the largest value to the least, from which a scale may be logarithmic


class Curve(NamedTuple):
    """One series with its style. `y` is NaN where it has no value, and `marker` is matplotlib's letter or empty.

    `bars` has a row (x, low, high) for each error bar.
    """

    label: Line
    y: Any
    bars: Any
    dashes: tuple[int, ...]
    marker: str
    colour: str


class LinePlot(NamedTuple):
    """The curves to show over a rising `x`, and their scales."""

    x: Any
    curves: list[Curve]
    log_x: bool
    log_y: bool
    marked_every: int
    legend_title: str

    @property
    def heights(self) -> Any:
        """All that the y axis must hold: the values, and the ends of the error bars."""
        return _heights(self.curves)


def _heights(curves: list[Curve]) -> Any:
    return np.concatenate([part for curve in curves for part in (curve.y, curve.bars[:, 1:].ravel())])


def spans_decades(values: Any) -> bool:
    """Whether the finite values are all positive and span two decades or more."""
    finite = values[np.isfinite(values)]
    return bool(len(finite) and finite.min() > 0 and finite.max() >= _LOG_RATIO * finite.min())


def is_geometric(values: Any) -> bool:
    """Whether values that span decades are spread more evenly by ratio than by difference."""
    if not spans_decades(values) or len(values) < 3:
        return False
    steps, ratios = np.diff(np.sort(values)), np.diff(np.log(np.sort(values)))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def evenly_picked(count: int, most: int) -> Any:
    """At most `most` of the indices below `count`, evenly spread from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def line_plot_of(plot: Plot) -> LinePlot:
    """Choose which of a plot's series to show, in which styles and on which scales."""
    x = np.array(plot.x, dtype=float)
    order = np.argsort(x)
    shown = [plot.series[n] for n in evenly_picked(len(plot.series), _MOST_CURVES)]
    values = np.array([series.values for series in shown])[:, order]
    values[~np.isfinite(values)] = np.nan
    marked = len(x) <= MOST_MARKERS or len(shown) > len(_DASHES)
    every = math.ceil(len(x) / MOST_MARKERS)

    def bars(series: Series) -> Any:
        """As many error bars as there would be markers."""
        if not series.intervals:
            return np.empty((0, 3))
        rows = np.column_stack([x, series.intervals])[order][::every]
        return rows[np.isfinite(rows).all(1)]

    labels, markers = (series.label for series in shown), _MARKERS if marked else [""]
    curves = list(map(Curve, labels, values, map(bars, shown), cycle(_DASHES), cycle(markers), cycle(_COLOURS)))
    title = f"{len(shown)} of {len(plot.series)} curves" if len(shown) < len(plot.series) else ""
    log_y = spans_decades(values) and spans_decades(_heights(curves))
    return LinePlot(x[order], curves, is_geometric(x), log_y, every, title)


def label_text(item: Inline, *, subscripts: bool = False) -> str:
    """An item of an axis's or a curve's label as plain text."""
    if isinstance(item, Decimal):
        return rounded(item, 6)
    return printable(item if isinstance(item, str) else pretty(item, subscripts=subscripts))
