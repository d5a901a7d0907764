"""How each kind of state looks. Kinds differ in shape or shade, so that a drawing survives black and white."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import BoundingShape, Outline, StateOutlines
from rpgt.model.structure import Marks
from rpgt.render.diagram.lettering import Lettering

WHITE, LIGHT_GREY, GREY = "white", "#ececec", "#d9d9d9"
_LEAST_SIZE = 34  # points
# How much higher than its text each outline is: a factor, and points.
_HEADROOM = {"ellipse": (1.2, 9), "hexagon": (1, 10), "trapezium": (1, 9), "box": (1, 9), "diamond": (1.7, 12)}


class StateLook(NamedTuple):
    """The outline and the fill of one kind of state."""

    outline: Outline
    fill: str = WHITE
    is_circle: bool = False


_INSTANTS = {
    "instant": StateLook("diamond"),
    "instant_stopped": StateLook("diamond", LIGHT_GREY),
    "instant_failed": StateLook("diamond", GREY),
}
STYLES = {
    "shapes": {
        "up": StateLook("ellipse"),
        "reduced": StateLook("hexagon"),
        "stopped": StateLook("trapezium", LIGHT_GREY),
        "failed": StateLook("box", GREY),
        **_INSTANTS,
    },
    "circles": {
        "up": StateLook("ellipse", is_circle=True),
        "reduced": StateLook("ellipse", GREY, is_circle=True),
        "stopped": StateLook("box", GREY),
        "failed": StateLook("box"),
        **_INSTANTS,
    },
}


def kind_of(marks: Marks) -> str:
    """A state's key in a style."""
    if not marks.instant:
        return marks.status
    return "instant" if marks.works else f"instant_{marks.status}"


def common_shape(look: StateLook, texts: Sequence[Lettering]) -> BoundingShape:
    """The least shape of this look that holds any one of the texts."""
    corners = np.array(
        [
            complex(line.width / 2 + 1, baseline + height)
            for text in texts
            for line, baseline in text.baselines()
            for height in (line.ascent - 0.7, 0.5 - line.descent)
        ]
    )
    if look.is_circle:
        diameter = max(_LEAST_SIZE, math.ceil(2 * np.abs(corners).max() + 5))
        return BoundingShape(diameter, diameter, look.outline)
    factor, extra = _HEADROOM[look.outline]
    height = max(_LEAST_SIZE, math.ceil(factor * max(text.height for text in texts) + extra))
    width = math.ceil(height * (1 if look.outline in ("ellipse", "box") else 1.2))
    while StateOutlines([BoundingShape(width, height, look.outline)]).relative_distance(0, corners + 4.5).max() > 1:
        width += 2
    return BoundingShape(width, height, look.outline)
