"""Plots fit for a journal: lines differ in dash and marker, so that they survive black and white."""

from __future__ import annotations

import base64
import io
import warnings
from decimal import Decimal
from typing import Any

import numpy as np

from rpgt.notation.document import Line, Plot
from rpgt.notation.expr import Query, Sym, walk
from rpgt.notation.names import SPELLED, parts
from rpgt.notation.text import pretty, rounded

FORMATS = {".png": "png", ".svg": "svg", ".pdf": "pdf"}
_STYLE = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "svg.hashsalt": "rpgt",
    "pdf.fonttype": 42,
    "text.usetex": False,
}
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (7, 2, 1, 2, 1, 2))]
_MARKERS = "os^DvP*X<>h"
_COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#a0529b", "#7f6000"]
_MOST_LINES = 12
_DECADES = 100


def _text(line: Line) -> str:
    """Names are set as mathematics, and the user's words stay words."""
    pieces = []
    for item in line:
        if isinstance(item, Sym):
            stem, subscript, primes = parts(item.name)
            if (stem + subscript).isascii() or (stem in SPELLED and subscript.isascii()):
                head = stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
                below = "_{{{}}}".format(subscript.replace("_", r"\_")) if subscript else ""
                pieces.append(f"${head}{below}" + "'" * primes + "$")
                continue
        if isinstance(item, str | Decimal):
            text = item if isinstance(item, str) else rounded(item, 6)
        else:
            text = pretty(item, subscripts=not any(isinstance(node, Query) for node in walk(item)))
        pieces.append("".join(c if c.isprintable() else " " for c in text).replace("$", r"\$"))
    return "".join(pieces)


def _spans_decades(values: Any) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and finite.min() > 0 and finite.max() >= _DECADES * finite.min())


def _is_geometric(values: Any) -> bool:
    """Whether values that span decades are spread more evenly by ratio than by difference."""
    if not _spans_decades(values) or len(values) < 3:
        return False
    steps, ratios = np.diff(np.sort(values)), np.diff(np.log(np.sort(values)))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def _lines(axes: Any, plot: Plot) -> None:
    x = np.array(plot.x, dtype=float)
    order = np.argsort(x)
    picked = np.unique(np.linspace(0, len(plot.series) - 1, _MOST_LINES).round().astype(int))
    shown = [plot.series[n] for n in picked]
    values = np.array([series.values for series in shown])
    values[~np.isfinite(values)] = np.nan
    lines = []
    for n, row in enumerate(values):
        marker = _MARKERS[n % len(_MARKERS)] if len(x) <= 25 or len(shown) > 4 else None
        style = {
            "linestyle": _DASHES[n % len(_DASHES)],
            "color": _COLOURS[n % len(_COLOURS)],
            "linewidth": 1.3,
        }
        lines += axes.plot(
            x[order],
            row[order],
            marker=marker,
            markersize=4.5,
            markerfacecolor="white",
            markevery=-(-len(x) // 25),
            **style,
        )
    if _spans_decades(values):
        axes.set_yscale("log")
    if _is_geometric(x):
        axes.set_xscale("log")
    axes.set(xlabel=_text(plot.x_label), ylabel=_text(plot.y_label))
    axes.grid(color="#e5e5e5", linewidth=0.6)
    if len(shown) > 1:
        outside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False} if len(shown) > 4 else {}
        title = f"{len(shown)} of {len(plot.series)} curves" if len(shown) < len(plot.series) else None
        axes.legend(
            lines,
            [_text(series.label) for series in shown],
            fontsize=9.5,
            handlelength=3,
            title=title,
            **outside,
        )


def _heat(axes: Any, plot: Plot) -> None:
    assert plot.rows
    x, y = np.array(plot.x, dtype=float), np.array(plot.rows[1])
    values = np.ma.masked_invalid([series.values for series in plot.series])[np.argsort(y)][:, np.argsort(x)]
    edges = []
    for centres, set_scale in ((np.sort(x), axes.set_xscale), (np.sort(y), axes.set_yscale)):
        geometric = _is_geometric(centres)
        set_scale("log" if geometric else "linear")
        c = np.log(centres) if geometric else centres
        padded = np.concatenate([[2 * c[0] - c[1]], c, [2 * c[-1] - c[-2]]]) if len(c) > 1 else c[0] + np.arange(-1, 2)
        middle = (padded[1:] + padded[:-1]) / 2
        edges.append(np.exp(middle) if geometric else middle)
    norm = "log" if _spans_decades(values.compressed()) else None
    mesh = axes.pcolormesh(*edges, values, cmap="cividis", norm=norm, rasterized=True)
    axes.figure.colorbar(mesh, label=_text(plot.y_label))
    axes.set(xlabel=_text(plot.x_label), ylabel=_text(plot.rows[0]))


def _bars(axes: Any, plot: Plot) -> None:
    values = plot.series[0].values
    axes.barh(
        range(len(values)),
        values,
        color=["#4d4d4d" if v >= 0 else "#c4c4c4" for v in values],
        edgecolor="black",
        linewidth=0.6,
    )
    axes.set_yticks(range(len(values)), [_text(label) for label in plot.x if isinstance(label, tuple)])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel=_text(plot.y_label))


def rendered(plots: list[Plot], output: str, *, dpi: int = 300) -> bytes:
    """The plots as one figure, as "png", "svg" or "pdf"."""
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(2, len(plots))
    rows = -(-len(plots) // columns)
    height = max(3.5, 0.25 * len(plots[0].x) + 0.8) if plots[0].kind == "bars" else 3.5
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(5.4 * columns, height * rows), layout="constrained")
        for number, plot in enumerate(plots, 1):
            {"lines": _lines, "heat": _heat, "bars": _bars}[plot.kind](figure.add_subplot(rows, columns, number), plot)
        data = io.BytesIO()
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(output)
        figure.savefig(data, format=output, dpi=dpi, metadata=undated)
    return data.getvalue()


def data_address(plot: Plot, output: str, *, dpi: int = 200) -> str:
    kind = "svg+xml" if output == "svg" else output
    return f"data:image/{kind};base64,{base64.b64encode(rendered([plot], output, dpi=dpi)).decode()}"
