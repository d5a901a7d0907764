"""How the user wants a diagram drawn."""

from __future__ import annotations

from typing import NamedTuple

from rpgt.errors import RpgtError, quoted, suggestion
from rpgt.render.diagram.page_fit import read_width
from rpgt.render.diagram.styles import STYLES


class FigureOptions(NamedTuple):
    """The options of `rpgt.draw` that change the picture."""

    width: float | None = None  # on the page, in points
    key: bool = True
    style: str = "shapes"
    turning: bool = True  # whether a label may run along its arrow


def figure_options(width: str | None, key: bool, style: str) -> FigureOptions:
    """The options as the user gave them, checked."""
    if style not in STYLES:
        raise RpgtError(f"no style {quoted(str(style))}", suggestion(str(style), STYLES))
    return FigureOptions(None if width is None else read_width(str(width)), bool(key), style)
