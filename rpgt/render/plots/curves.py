"""What a line plot shows, whoever paints it: which curves, in which styles, on which scales."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rpgt.notation.document import Line, Plot

_DASHES = [(), (4, 2), (6, 2, 1, 2), (1, 2), (7, 2, 1, 2, 1, 2)]
_MARKERS = "os^Dv<>"
_COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#a0529b", "#7f6000"]
_MOST_CURVES, _MOST_MARKERS = 12, 25
_DECADES = 100


class Curve(NamedTuple):
    label: Line
    y: Any
    dashes: tuple[int, ...]
    marker: str
    colour: str


class Curves(NamedTuple):
    x: Any
    curves: list[Curve]
    log_x: bool
    log_y: bool
    marked_every: int
    legend_title: str


def spans_decades(values: Any) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and finite.min() > 0 and finite.max() >= _DECADES * finite.min())


def is_geometric(values: Any) -> bool:
    """Whether values that span decades are spread more evenly by ratio than by difference."""
    if not spans_decades(values) or len(values) < 3:
        return False
    steps, ratios = np.diff(np.sort(values)), np.diff(np.log(np.sort(values)))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def curves_of(plot: Plot) -> Curves:
    x = np.array(plot.x, dtype=float)
    order = np.argsort(x)
    shown = [plot.series[n] for n in np.unique(np.linspace(0, len(plot.series) - 1, _MOST_CURVES).round().astype(int))]
    values = np.array([series.values for series in shown])[:, order]
    values[~np.isfinite(values)] = np.nan
    marked = len(x) <= _MOST_MARKERS or len(shown) > len(_DASHES)
    curves = [
        Curve(s.label, y, _DASHES[n % len(_DASHES)], _MARKERS[n % len(_MARKERS)] * marked, _COLOURS[n % len(_COLOURS)])
        for n, (s, y) in enumerate(zip(shown, values, strict=True))
    ]
    title = f"{len(shown)} of {len(plot.series)} curves" if len(shown) < len(plot.series) else ""
    return Curves(x[order], curves, is_geometric(x), spans_decades(values), -(-len(x) // _MOST_MARKERS), title)
