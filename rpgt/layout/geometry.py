"""Shapes and curves in the plane. A point is a complex number, in printer's points, with y upwards.

A curve is the four control points of a cubic Bézier curve, along the last axis of an array.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complexfloating[Any, Any]]
Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Outline = Literal["ellipse", "hexagon", "trapezium", "box", "diamond"]
SHARPEST_BEND = 150  # degrees; at 180 an arc has no end
# The half-width of each polygon at its foot, its middle and its top, as a share of the greatest.
_HALF_WIDTHS = {"box": (1, 1, 1), "hexagon": (0.7, 1, 0.7), "diamond": (0, 1, 0), "trapezium": (1, 0.86, 0.72)}


class BoundingShape(NamedTuple):
    """The size and outline of a state or a label."""

    width: float
    height: float
    outline: Outline = "box"

    def corners(self) -> Points:
        """The corners of its polygon, from its centre. An ellipse has 32."""
        if self.outline == "ellipse":
            unit = np.exp(2j * np.pi * np.arange(32) / 32)
        else:
            foot, middle, top = _HALF_WIDTHS[self.outline]
            right = [foot - 1j, top + 1j] if foot + top >= 2 * middle - 1e-9 else [foot - 1j, middle, top + 1j]
            unit = np.array(list(dict.fromkeys([*right, *(-point.conjugate() for point in reversed(right))])))
        return stretched(unit, complex(self.width, self.height) / 2)


class LabelForm(NamedTuple):
    """One way to set an arrow's label."""

    width: float
    height: float
    turned: bool = False  # whether it runs along its arrow
    cost: float = 0  # how much worse it reads than the label on one level line


class ArrowToRoute(NamedTuple):
    """An arrow to be routed: the numbers of its states, the forms of its label, and what the user has fixed."""

    source: int | None  # None for the arrow that marks an initial state
    target: int
    forms: tuple[LabelForm, ...] = ()
    bend: float | None = None
    label_at: float | None = None


class StateOutlines:
    """The shapes of all states as arrays, so that many points are tested against them at once."""

    def __init__(self, shapes: Sequence[BoundingShape]) -> None:
        self.shapes = shapes
        self.halves = half_sizes(shapes)
        self._is_ellipse = np.array([shape.outline == "ellipse" for shape in shapes])
        foot, middle, top = np.array([_HALF_WIDTHS.get(shape.outline, (1, 1, 1)) for shape in shapes], float).T
        self._middle, self._taper, self._lean = middle, middle - (foot + top) / 2, (foot - top) / 2

    def relative_distance(self, states: Any, offsets: Any, margin: float = 0) -> Floats:
        """For offsets from the centres of `states`: below 1 inside the shape, 1 on its outline, and above 1 outside.

        Each shape is first widened by `margin` on every side.
        """
        halves = self.halves[states]
        x = np.abs(offsets.real) / (halves.real + margin)
        y = offsets.imag / (halves.imag + margin)
        across = (x + self._taper[states] * np.abs(y) + self._lean[states] * y) / self._middle[states]
        return np.asarray(np.where(self._is_ellipse[states], np.sqrt(x * x + y * y), np.maximum(across, np.abs(y))))

    def rim(self, states: Any, directions: Any, margin: float = 0) -> Points:
        """The offset from each state's centre to its outline, in each direction."""
        return np.asarray(directions / self.relative_distance(states, directions, margin))

    def clipped(self, curves: Points, sources: Indices, targets: Indices) -> Points:
        """The part of each curve, from one state's centre to another's, that lies outside both."""
        leaving = self._exit(curves, sources, 0)
        entering = 1 - self._exit(curves[:, ::-1], targets, 1)
        apart = leaving < entering  # states that are pinned over each other are not
        return subcurves(curves, np.where(apart, leaving, 0), np.where(apart, entering, 1))

    def _exit(self, curves: Points, states: Indices, margin: float) -> Floats:
        """The value of the parameter at which each curve leaves the state that it starts in."""
        t = np.linspace(0, 1, 41) ** 2
        distances = self.relative_distance(states[:, None], points_at(curves, t) - curves[:, :1], margin)
        after = np.maximum((distances > 1).argmax(1), 1)
        rows = np.arange(len(curves))
        inner, outer = distances[rows, after - 1], distances[rows, after]
        share = np.clip((1 - inner) / np.maximum(outer - inner, 1e-9), 0, 1)
        return np.asarray(t[after - 1] + share * (t[after] - t[after - 1]))


def half_sizes(shapes: Iterable[BoundingShape]) -> Points:
    """The offset from each shape's centre to the upper right corner of its bounding box."""
    return np.array([complex(shape.width, shape.height) / 2 for shape in shapes])


def stretched(points: Any, factors: Any) -> Points:
    """The points with x multiplied by the real part of `factors`, and y by the imaginary part."""
    return np.asarray(points.real * factors.real + 1j * points.imag * factors.imag)


def unit(vectors: Any) -> Points:
    """Each vector at length 1. One of no length points to the right."""
    return np.asarray(np.exp(1j * np.angle(vectors)))


def points_at(curves: Points, t: Floats) -> Points:
    """The points of each curve at the values `t` of its parameter, which runs from 0 to 1."""
    a, b, c, d = (curves[..., n, None] for n in range(4))
    return np.asarray((1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d)


def sampled(curve: Points, spacing: float = 3) -> Points:
    """Points along a curve, about `spacing` apart: at least 8 and at most 400."""
    length = np.abs(np.diff(curve)).sum()
    return points_at(curve, np.linspace(0, 1, min(400, max(8, int(length / spacing)))))


def subcurves(curves: Points, start: Any, end: Any) -> Points:
    """Each curve between two values of its parameter, by de Casteljau's algorithm (blossoming)."""

    def blossom(*ts: Any) -> Points:
        points = curves
        for t in ts:
            points = points[..., :-1] + np.asarray(t)[..., None] * np.diff(points)
        return points

    corners = blossom(start, start, start), blossom(start, start, end), blossom(start, end, end), blossom(end, end, end)
    return np.concatenate(corners, axis=-1)


def nearest_on_segments(points: Any, starts: Any, ends: Any) -> Floats:
    """How far along each segment, from 0 to 1, it comes nearest to each point."""
    spans = ends - starts
    along = ((points - starts) * spans.conj()).real / (spans.real**2 + spans.imag**2 + 1e-30)
    return np.asarray(np.clip(along, 0, 1))


def arc_handle(bend: float) -> complex:
    """The first handle of a circular arc from 0 to 1, which leaves `bend` degrees to the left of the straight line."""
    angle = math.radians(max(-SHARPEST_BEND, min(SHARPEST_BEND, bend)))
    return cmath.rect(1 / (3 * math.cos(angle / 2) ** 2), angle)


def bend_through(start: complex, end: complex, apex: complex) -> float:
    """The bend of the arc between two points that bulges as far as `apex`. For a loop, the direction of `apex`."""
    if start == end:
        return math.degrees(cmath.phase(apex - start))
    return math.degrees(2 * math.atan(2 * ((apex - start) / (end - start)).imag))
