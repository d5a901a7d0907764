"""Shapes and curves in the plane. A point is a complex number, in printer's points, with y upwards."""

from __future__ import annotations

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Outline = Literal["ellipse", "hexagon", "trapezium", "box"]
Curve = tuple[complex, complex, complex, complex]  # the control points of a cubic Bézier curve


class Shape(NamedTuple):
    width: float
    height: float
    outline: Outline = "box"

    def reach(self, offsets: Points, margin: float = 0) -> NDArray[np.float64]:
        """Below 1 inside the shape, 1 on its outline, and above 1 outside, for offsets from its centre."""
        x, y = np.abs(offsets.real) / (self.width / 2 + margin), offsets.imag / (self.height / 2 + margin)
        match self.outline:
            case "ellipse":
                return np.hypot(x, y)
            case "hexagon":
                return np.maximum(np.abs(y), x + np.abs(y) / 2)
            case "trapezium":
                return np.maximum(np.abs(y), (x + 0.21 * y) / 0.79)
        return np.maximum(x, np.abs(y))


def along(curve: Curve, t: NDArray[np.float64]) -> Points:
    a, b, c, d = curve
    return np.asarray((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d)


def sampled(curve: Curve, spacing: float = 3) -> Points:
    length = sum(abs(q - p) for p, q in pairwise(curve))
    return along(curve, np.linspace(0, 1, min(400, max(8, int(length / spacing)))))


def part(curve: Curve, start: float, end: float) -> Curve:
    """The curve between two values of its parameter."""

    def blossom(*ts: float) -> complex:
        points = list(curve)
        for t in ts:
            points = [p + t * (q - p) for p, q in pairwise(points)]
        return points[0]

    return (
        blossom(start, start, start),
        blossom(start, start, end),
        blossom(start, end, end),
        blossom(end, end, end),
    )


def between(curve: Curve, first: Shape, last: Shape) -> Curve:
    """The part of a curve, from one shape's centre to another's, that lies outside both."""
    t = np.linspace(0, 1, 400)
    points = along(curve, t)
    outside = t[(first.reach(points - curve[0]) > 1) & (last.reach(points - curve[3], 1) > 1)]
    return part(curve, outside[0], outside[-1]) if len(outside) > 1 else curve
