"""Plots fit for a journal: lines differ in dash and marker, so that they survive black and white."""

from __future__ import annotations

import base64
import io
import math
import warnings
from typing import Any

import numpy as np

from rpgt.notation.document import Line, Plot
from rpgt.notation.expr import Expr, Query, Sym, walk
from rpgt.notation.names import SPELLED, parts
from rpgt.render.plots.curves import is_geometric, label_text, line_plot_of, spans_decades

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


def _text(line: Line) -> str:
    """A label for matplotlib, in which names are set as mathematics and the user's words stay words."""
    pieces = []
    for item in line:
        if isinstance(item, Sym):
            stem, subscript, primes = parts(item.name)
            if (stem + subscript).isascii() or (stem in SPELLED and subscript.isascii()):
                head = stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
                below = "_{{{}}}".format(subscript.replace("_", r"\_")) if subscript else ""
                pieces.append(f"${head}{below}" + "'" * primes + "$")
                continue
        has_query = isinstance(item, Expr) and any(isinstance(node, Query) for node in walk(item))
        pieces.append(label_text(item, subscripts=not has_query).replace("$", r"\$"))
    return "".join(pieces)


def _lines(axes: Any, plot: Plot) -> None:
    shown = line_plot_of(plot)
    lines = []
    for curve in shown.curves:
        marks = {"marker": curve.marker, "markersize": 4.5, "markerfacecolor": "white", "markevery": shown.marked_every}
        lines += axes.plot(shown.x, curve.y, linestyle=(0, curve.dashes), color=curve.colour, linewidth=1.3, **marks)
        if len(curve.bars):
            x, low, high = curve.bars.T
            style = {"ecolor": curve.colour, "elinewidth": 0.8, "capsize": 3.5, "capthick": 0.8, "zorder": 3}
            axes.errorbar(x, low, [np.zeros(len(x)), high - low], fmt="none", **style)
    axes.set(xlabel=_text(plot.x_label), ylabel=_text(plot.y_label))
    axes.set(xscale="log" if shown.log_x else "linear", yscale="log" if shown.log_y else "linear")
    axes.grid(color="#e5e5e5", linewidth=0.6)
    if len(lines) > 1:
        outside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False} if len(lines) > 4 else {}
        labels = [_text(curve.label) for curve in shown.curves]
        axes.legend(lines, labels, fontsize=9.5, handlelength=3, title=shown.legend_title or None, **outside)


def _heat_map(axes: Any, plot: Plot) -> None:
    assert plot.rows
    row_label, row_values = plot.rows
    x, y = np.array(plot.x, dtype=float), np.array(row_values)
    values = np.ma.masked_invalid([series.values for series in plot.series])[np.argsort(y)][:, np.argsort(x)]
    edges = []
    for centres, set_scale in ((np.sort(x), axes.set_xscale), (np.sort(y), axes.set_yscale)):
        if is_geometric(centres):
            set_scale("log")
            edges.append(np.exp(_cell_edges(np.log(centres))))
        else:
            edges.append(_cell_edges(centres))
    norm = "log" if spans_decades(values.compressed()) else None
    mesh = axes.pcolormesh(*edges, values, cmap="cividis", norm=norm, rasterized=True)
    axes.figure.colorbar(mesh, label=_text(plot.y_label))
    axes.set(xlabel=_text(plot.x_label), ylabel=_text(row_label))


def _cell_edges(centres: Any) -> Any:
    """The points half way between the centres, and as far again beyond the first and the last."""
    padded = np.pad(centres, 1, "reflect", reflect_type="odd") if len(centres) > 1 else centres + np.arange(-1, 2)
    return (padded[1:] + padded[:-1]) / 2


def _bars(axes: Any, plot: Plot) -> None:
    values = plot.series[0].values
    colours = ["#4d4d4d" if value >= 0 else "#c4c4c4" for value in values]
    axes.barh(range(len(values)), values, color=colours, edgecolor="black", linewidth=0.6)
    axes.set_yticks(range(len(values)), [_text(label) for label in plot.x if isinstance(label, tuple)])
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel=_text(plot.y_label))


def rendered(plots: list[Plot], output: str, *, dpi: int = 300) -> bytes:
    """The plots as one figure, as "png", "svg" or "pdf"."""
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(2, len(plots))
    rows = math.ceil(len(plots) / columns)
    height = max(3.5, 0.25 * len(plots[0].x) + 0.8) if plots[0].kind == "bars" else 3.5
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(5.4 * columns, height * rows), layout="constrained")
        for number, plot in enumerate(plots, 1):
            paint = {"lines": _lines, "heat": _heat_map, "bars": _bars}[plot.kind]
            paint(figure.add_subplot(rows, columns, number), plot)
        data = io.BytesIO()
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(output)
        figure.savefig(data, format=output, dpi=dpi, metadata=undated)
    return data.getvalue()


def data_url(plot: Plot, output: str, *, dpi: int = 200) -> str:
    """The plot as a `data:` URL of a "png" or "svg" image."""
    kind = "svg+xml" if output == "svg" else output
    return f"data:image/{kind};base64,{base64.b64encode(rendered([plot], output, dpi=dpi)).decode()}"
