"""A drawing as the shapes, lines and words to paint, in named groups. Every kind of picture file shows one scene."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import BoundingShape, Points, points_at, subcurves, unit
from rpgt.render.diagram.legend import LegendEntry
from rpgt.render.diagram.lettering import MAIN_SIZE, PAUSE, Lettering, LetterRun, words
from rpgt.render.diagram.styles import WHITE, StateLook

BASE_LINE_WIDTH = 2.6
DASHES = (5, 2.5)
_HEAD_LENGTH, _HEAD_WIDTH = 8.0, 5.6
_DOT = BoundingShape(5, 5, "ellipse")  # at the tail of an initial arrow
_BEAD = BoundingShape(6.5, 6.5, "ellipse")  # on the outline of a regeneration point
_RING = BoundingShape(6, 6, "ellipse")  # at the tail of an arrow whose clock is chosen on entry
_SIGNS = {"paused": PAUSE, "event": "[ ]"}  # the key's samples that are text


class PaintedShape(NamedTuple):
    """An outline with its fill. Its `border` is "base", "rim" or plain."""

    centre: complex
    shape: BoundingShape
    fill: str = WHITE
    border: str = ""


class PaintedArrow(NamedTuple):
    """An arrow between two groups. A `hollow` one is dashed, and has a white head."""

    curve: Points
    ends: tuple[str, str]
    hollow: bool = False

    def shaft_and_head(self) -> tuple[Points, Points]:
        """The curve as far as the head, and the corners of the head."""
        t = np.linspace(0.02, 1, 300)
        tip = self.curve[3]
        shaft = subcurves(self.curve, 0, t[np.abs(points_at(self.curve, t) - tip) >= _HEAD_LENGTH].max(initial=0.02))
        barb = 1j * unit(tip - shaft[3]) * _HEAD_WIDTH / 2
        return shaft, np.array([shaft[3] + barb, tip, shaft[3] - barb])


class PaintedText(NamedTuple):
    """A text about its centre. Its lines run in `direction`."""

    centre: complex
    lettering: Lettering
    direction: complex = 1


class PaintedGroup(NamedTuple):
    """What is painted of one state, arrow or mark."""

    name: str
    item: PaintedShape | PaintedArrow | None
    text: PaintedText | None = None


class Scene(NamedTuple):
    """All that is painted, within a box that starts at `corner`, its lower left."""

    groups: list[PaintedGroup]
    corner: complex
    size: complex
    scale: float  # points on the page to one of the scene's


def text_runs(groups: Iterable[PaintedGroup]) -> Iterator[LetterRun]:
    """All the letters in these groups."""
    return (run for _, _, text in groups if text for line in text.lettering.lines for run in line.runs)


def bead(name: str, centre: complex) -> PaintedGroup:
    """The dot of a regeneration point."""
    return PaintedGroup(name, PaintedShape(centre, _BEAD, "black"))


def start_dot(name: str, centre: complex) -> PaintedGroup:
    """The dot from which an initial arrow comes."""
    return PaintedGroup(name, PaintedShape(centre, _DOT, "black"))


def ring_and_rest(name: str, curve: Points) -> tuple[PaintedGroup, Points]:
    """A ring at the start of a curve, and the rest of the curve."""
    t = np.linspace(0, 0.5, 200)
    rest = subcurves(curve, t[np.abs(points_at(curve, t) - curve[0]) <= _RING.width].max(), 1)
    return PaintedGroup(name, PaintedShape((curve[0] + rest[0]) / 2, _RING)), rest


def legend_groups(entry: LegendEntry, looks: Mapping[str, StateLook]) -> Iterator[PaintedGroup]:
    """An entry of the key: its words, and its sample."""
    kind, at = entry.kind, entry.left
    yield PaintedGroup(
        kind if kind == "caption" else f"words_{kind}", None, PaintedText(entry.words_centre, entry.lettering)
    )
    name = f"key_{kind}"
    if kind in _SIGNS:
        yield PaintedGroup(name, None, PaintedText(at + 16, Lettering((words(_SIGNS[kind], MAIN_SIZE),))))
    elif kind in ("chosen", "start", "carried"):
        line = at + np.linspace(2, 23, 4)
        if kind == "chosen":
            ring, line = ring_and_rest(name, line)
            yield ring
        elif kind == "start":
            yield start_dot(name, line[0])
        ends = f"words_{kind}", f"words_{kind}"
        yield PaintedGroup(f"{name}_line", PaintedArrow(line, ends, hollow=kind == "carried"))
    elif entry.has_sample:
        look = looks.get(kind, looks["up"])
        shape = BoundingShape(13 if look.is_circle else 19, 13, look.outline)
        centre = at + 22 - shape.width / 2
        yield PaintedGroup(name, PaintedShape(centre, shape, look.fill, kind))
        if kind == "point":
            yield bead(f"{name}_dot", centre + 0.35 * complex(shape.width, shape.height))
