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
from rpgt.render.plots.curves import curves_of, is_geometric, spans_decades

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


def _lines(axes: Any, plot: Plot) -> None:
    shown, lines = curves_of(plot), []
    for curve in shown.curves:
        marks = {"marker": curve.marker, "markersize": 4.5, "markerfacecolor": "white", "markevery": shown.marked_every}
        lines += axes.plot(shown.x, curve.y, linestyle=(0, curve.dashes), color=curve.colour, linewidth=1.3, **marks)
    axes.set(xlabel=_text(plot.x_label), ylabel=_text(plot.y_label))
    axes.set(xscale="log" if shown.log_x else "linear", yscale="log" if shown.log_y else "linear")
    axes.grid(color="#e5e5e5", linewidth=0.6)
    if len(lines) > 1:
        outside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False} if len(lines) > 4 else {}
        labels = [_text(curve.label) for curve in shown.curves]
        axes.legend(lines, labels, fontsize=9.5, handlelength=3, title=shown.legend_title or None, **outside)


def _heat(axes: Any, plot: Plot) -> None:
    assert plot.rows
    x, y = np.array(plot.x, dtype=float), np.array(plot.rows[1])
    values = np.ma.masked_invalid([series.values for series in plot.series])[np.argsort(y)][:, np.argsort(x)]
    edges = []
    for centres, set_scale in ((np.sort(x), axes.set_xscale), (np.sort(y), axes.set_yscale)):
        geometric = is_geometric(centres)
        set_scale("log" if geometric else "linear")
        c = np.log(centres) if geometric else centres
        padded = np.concatenate([[2 * c[0] - c[1]], c, [2 * c[-1] - c[-2]]]) if len(c) > 1 else c[0] + np.arange(-1, 2)
        middle = (padded[1:] + padded[:-1]) / 2
        edges.append(np.exp(middle) if geometric else middle)
    norm = "log" if spans_decades(values.compressed()) else None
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
