"""How large a drawing is printed. It is laid out with letters of 14 points, and shrunk to its width on the page."""

from __future__ import annotations

import re

import numpy as np

from rpgt.errors import RpgtError, quoted
from rpgt.layout.geometry import Points
from rpgt.render.diagram.lettering import MAIN_SIZE, SCRIPT_SIZE
from rpgt.render.diagram.scene import PaintedGroup, Scene, text_runs

CENTIMETRE = 72 / 2.54  # points
TEXT_WIDTH = 17 * CENTIMETRE  # of a journal's page
SMALLEST_TEXT = 7  # points
MARGIN = 5  # round a drawing, before it is shrunk
_LARGEST_SCALE = 10 / MAIN_SIZE  # for a given width, so that its letters are no larger than a paper's
_UNITS = {"cm": CENTIMETRE, "mm": CENTIMETRE / 10, "in": 72, "pt": 1}


def read_width(text: str) -> float:
    """A width such as `8.5cm`, in points."""
    length = re.fullmatch(r"([0-9]{1,6}(?:[.,][0-9]*)?) ?(cm|mm|in|pt)", text.strip().casefold())
    if not length:
        raise RpgtError(f"{quoted(text)} is not a width", "give a number with cm, mm, in or pt, such as 8.5cm")
    width = float(length[1].replace(",", ".")) * _UNITS[length[2]]
    if not 2 <= round(width / CENTIMETRE, 6) <= 200:
        raise RpgtError(f"a figure cannot be {text.strip()} wide", "give a width from 2cm to 200cm")
    return width


def room_for(width: float) -> float:
    """How wide a layout may be, if even its subscripts are to be legible at this width on the page."""
    return width * SCRIPT_SIZE / SMALLEST_TEXT - 2 * MARGIN


def smallest_text(groups: list[PaintedGroup]) -> float:
    """The size of the smallest letters, subscripts included."""
    return min(run.size for run in text_runs(groups))


def fitted(groups: list[PaintedGroup], ink: Points, width: float | None, pinned: bool) -> Scene:
    """The scene that shows these groups, which `ink` bounds.

    It is just as wide as a given `width`. With none, it is shrunk to a page as far as its text allows, unless `pinned`.
    """
    corner = complex(ink.real.min() - MARGIN, ink.imag.min() - MARGIN)
    size = complex(np.ptp(ink.real) + 2 * MARGIN, np.ptp(ink.imag) + 2 * MARGIN)
    if width is None:
        scale = 1 if pinned else min(1, max(TEXT_WIDTH / size.real, SMALLEST_TEXT / smallest_text(groups)))
        return Scene(groups, corner, size, scale)
    scale = min(_LARGEST_SCALE, width / size.real)
    spare = width / scale - size.real
    return Scene(groups, corner - spare / 2, size + spare, scale)
