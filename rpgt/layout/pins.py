"""Positions for the states that are not pinned, among those that are."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rpgt.layout.geometry import Points, Shape
from rpgt.layout.positions import placed

_CLEAR = 48  # points between two states, for an arrow and its label
_NEAREST = 0.005  # of the drawing's extent
# Steps to try from a place that is taken, the shortest first.
_STEPS = np.concatenate([[0], np.outer(np.arange(1, 120) * 12, np.exp(2j * np.pi * np.arange(16) / 16)).ravel()])


def distinct(pins: Mapping[int, complex]) -> dict[int, complex]:
    """Without a pin that lies on an earlier one, as no enlargement would part the two."""
    points = np.array(list(pins.values()))
    nearest = _NEAREST * max(np.ptp(points.real), np.ptp(points.imag))
    kept: dict[int, complex] = {}
    for state, point in pins.items():
        if all(abs(point - other) > nearest for other in kept.values()):
            kept[state] = point
    return kept


def arrow_length(shapes: Sequence[Shape]) -> float:
    """From centre to centre, with room for a label."""
    return sum(shape.width for shape in shapes) / len(shapes) + 1.5 * _CLEAR


def around_pins(
    shapes: Sequence[Shape], pairs: Sequence[tuple[int, int]], pins: Mapping[int, complex], tries: int
) -> Iterator[Points]:
    """Candidates for all the centres: the free states hang on springs, then step clear of the others."""
    if len(pins) == len(shapes):
        yield np.array([pins[state] for state in range(len(shapes))])
        return
    spring = arrow_length(shapes)
    anchor = next(iter(pins))
    for number in range(min(tries, 3)):
        yield cleared(_among_neighbours(len(shapes), pairs, pins), shapes, pins, _CLEAR * (1 + number / 2))
    for seed in range(tries):
        options = {"start": str(seed + 1), "maxiter": "600", "notranslate": "true"}
        in_springs = {state: (point - pins[anchor]) / spring for state, point in pins.items()}
        sprung = placed("neato", len(shapes), pairs, options, in_springs)
        yield cleared((sprung - sprung[anchor]) * spring + pins[anchor], shapes, pins)


def _among_neighbours(count: int, pairs: Sequence[tuple[int, int]], pins: Mapping[int, complex]) -> Points:
    """Each free state at the mean of its neighbours. Springs alone may leave one on the wrong side of the pins."""
    pull = 1e-6  # towards the middle, for states that no arrow ties to a pin
    matrix, known = pull * np.eye(count), np.full(count, pull * np.mean(list(pins.values())), dtype=complex)
    for a, b in pairs:
        matrix[[a, b, a, b], [a, b, b, a]] += 1, 1, -1, -1
    matrix[list(pins)], known[list(pins)] = np.eye(count)[list(pins)], list(pins.values())
    return np.linalg.solve(matrix, known).astype(complex)


def cleared(points: Points, shapes: Sequence[Shape], pins: Mapping[int, complex], gap: float = _CLEAR) -> Points:
    """Each state that is not pinned steps to the nearest place that is clear of those before it."""
    halves = np.array([complex(shape.width, shape.height) / 2 for shape in shapes])
    points[list(pins)] = list(pins.values())
    settled = list(pins)
    for state in sorted(set(range(len(points))) - set(pins)):
        offsets, reach = (points[state] + _STEPS)[:, None] - points[settled], halves[state] + halves[settled]
        gaps = np.maximum(np.abs(offsets.real) - reach.real, np.abs(offsets.imag) - reach.imag).min(1)
        points[state] += _STEPS[np.minimum(gaps, gap).argmax()]
        settled.append(state)
    return points
