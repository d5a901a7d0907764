"""Shapes and curves in the plane. A point is a complex number, in printer's points, with y upwards."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Outline = Literal["ellipse", "hexagon", "trapezium", "box", "diamond"]
Bezier = tuple[complex, complex, complex, complex]  # the control points of a cubic Bézier curve


class BoundingShape(NamedTuple):
    """The size and outline of a state or a label."""

    width: float
    height: float
    outline: Outline = "box"

    def relative_distance(self, offsets: Points, margin: float = 0) -> NDArray[np.float64]:
        """For each offset from the centre: below 1 inside the shape, 1 on its outline, and above 1 outside.

        The shape is first widened by `margin` on every side.
        """
        x = np.abs(offsets.real) / (self.width / 2 + margin)
        y = offsets.imag / (self.height / 2 + margin)
        match self.outline:
            case "ellipse":
                return np.hypot(x, y)
            case "hexagon":
                return np.maximum(np.abs(y), x + np.abs(y) / 2)
            case "diamond":
                return x + np.abs(y)
            case "trapezium":  # its half-width is 1 at the foot and 0.58 at the top
                return np.maximum(np.abs(y), (x + 0.21 * y) / 0.79)
        return np.maximum(x, np.abs(y))


def half_sizes(shapes: Iterable[BoundingShape]) -> Points:
    """The offset from each shape's centre to the upper right corner of its bounding box."""
    return np.array([complex(shape.width, shape.height) / 2 for shape in shapes])


def points_at(curve: Bezier, t: NDArray[np.float64]) -> Points:
    """The points of a curve at the values `t` of its parameter, which runs from 0 to 1."""
    a, b, c, d = curve
    return np.asarray((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d)


def sampled(curve: Bezier, spacing: float = 3) -> Points:
    """Points along a curve, about `spacing` apart: at least 8 and at most 400."""
    length = sum(abs(q - p) for p, q in pairwise(curve))
    return points_at(curve, np.linspace(0, 1, min(400, max(8, int(length / spacing)))))


def subcurve(curve: Bezier, start: float, end: float) -> Bezier:
    """The curve between two values of its parameter, by de Casteljau's algorithm (blossoming)."""

    def blossom(*ts: float) -> complex:
        points = list(curve)
        for t in ts:
            points = [p + t * (q - p) for p, q in pairwise(points)]
        return points[0]

    return blossom(start, start, start), blossom(start, start, end), blossom(start, end, end), blossom(end, end, end)


def clipped(curve: Bezier, first: BoundingShape, last: BoundingShape) -> Bezier:
    """The part of a curve, from one shape's centre to another's, that lies outside both."""
    t = np.linspace(0, 1, 400)
    points = points_at(curve, t)
    outside = t[(first.relative_distance(points - curve[0]) > 1) & (last.relative_distance(points - curve[3], 1) > 1)]
    return subcurve(curve, outside[0], outside[-1]) if len(outside) > 1 else curve
