"""Positions for the free states of a diagram whose file pins the others to given points.

Two methods give candidates: the barycentric (Tutte) embedding, in which each free state stands at the mean of its
neighbours, and Graphviz's spring model. After either, the free states step clear of the others one by one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rpgt.layout.geometry import ArrowToRoute, BoundingShape, Points, StateOutlines, half_sizes, unit
from rpgt.layout.positions import graphviz_positions

_GAP = 48  # points between two states, for an arrow and its label
LARGEST_EXTENT = 14_000  # points between two states; TeX and PDF hold little more
_LONGEST_GRID_STEP = 20
# Steps to try from a place that is taken, the shortest first: 16 directions on rings 12 points apart.
_STEPS = np.concatenate([[0], np.outer(np.arange(1, 120) * 12, np.exp(2j * np.pi * np.arange(16) / 16)).ravel()])


def usable_pins(
    shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], pins: Mapping[int, complex]
) -> dict[int, complex]:
    """The pins as they are, less any that is the same as an earlier one.

    Only those that count the cells of a grid are enlarged, and only those that no page could hold are shrunk.
    """
    first_at = {point: state for state, point in reversed(list(pins.items()))}
    kept = {state: point for state, point in pins.items() if first_at[point] == state}
    if not kept:
        return {}
    points = np.array(list(kept.values()))
    greatest = LARGEST_EXTENT / float(max(np.ptp(points.real), np.ptp(points.imag)) or 1)
    growth = min(1.0, greatest)
    if _on_unit_grid(points):
        places = {state: n for n, state in enumerate(kept)}
        among = [
            arrow._replace(source=places[arrow.source], target=places[arrow.target])
            for arrow in arrows
            if arrow.source in places and arrow.target in places
        ]
        growth = min(least_scale(points, [shapes[state] for state in kept], among), greatest)
    if growth != 1 or np.abs(points).max() > LARGEST_EXTENT:
        points = points - complex(points.real.min(), points.imag.max())
    return dict(zip(kept, points * growth, strict=True))


def _on_unit_grid(points: Points) -> bool:
    """Whether all pins are linked by steps so short that, were they points, every state would hide another."""
    joined = np.abs(points - points[:, None]) <= (_LONGEST_GRID_STEP if len(points) > 2 else _LONGEST_GRID_STEP / 4)
    reached = joined[0]
    for _ in points:
        reached = joined[reached].any(0)
    return len(points) > 1 and bool(reached.all())


def least_scale(points: Points, shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute]) -> float:
    """The least scale at which the states stand apart and the arrows have room for their labels."""
    offsets = points[None, :] - points[:, None]
    distances = np.maximum(np.abs(offsets), 1e-3 * np.abs(offsets).max() or 1)
    radii = np.abs(StateOutlines(shapes).rim(np.arange(len(shapes))[:, None], unit(offsets)))
    gaps = np.full(offsets.shape, 22.0)
    for source, target, forms, *_ in arrows:
        if source is not None:
            label = min(forms[0].width, 100) if forms else 0
            gaps[source, target] = max(gaps[source, target], 50 + 0.8 * label)
    needed = radii + radii.T + gaps
    np.fill_diagonal(needed, 0)
    return float((needed / distances).max())


def arrow_length(shapes: Sequence[BoundingShape]) -> float:
    """A good distance between the centres of two joined states, with room for a label."""
    return sum(shape.width for shape in shapes) / len(shapes) + 1.5 * _GAP


def around_pins(
    shapes: Sequence[BoundingShape], pairs: Sequence[tuple[int, int]], pins: Mapping[int, complex], tries: int
) -> Iterator[Points]:
    """Candidates for the centres of all states, by both methods. `pairs` are the states that an arrow joins."""
    if len(pins) == len(shapes):
        yield np.array([pins[state] for state in range(len(shapes))])
        return
    spring = arrow_length(shapes)
    anchor = next(iter(pins))
    for number in range(min(tries, 3)):
        yield without_overlaps(_barycentric(len(shapes), pairs, pins), shapes, pins, _GAP * (1 + number / 2))
    for seed in range(tries):
        options = {"start": str(seed + 1), "maxiter": "600", "notranslate": "true"}
        pins_in_spring_lengths = {state: (point - pins[anchor]) / spring for state, point in pins.items()}
        positions = graphviz_positions("neato", len(shapes), pairs, options, pins_in_spring_lengths)
        yield without_overlaps((positions - positions[anchor]) * spring + pins[anchor], shapes, pins)


def _barycentric(count: int, pairs: Sequence[tuple[int, int]], pins: Mapping[int, complex]) -> Points:
    """Each free state at the mean of its neighbours. Springs alone may leave one on the wrong side of the pins."""
    pull = 1e-6  # towards the middle, for states that no arrow ties to a pin
    pinned, points = list(pins), list(pins.values())
    laplacian = pull * np.eye(count)
    known = np.full(count, pull * np.mean(points), dtype=complex)
    for a, b in pairs:
        laplacian[[a, b, a, b], [a, b, b, a]] += 1, 1, -1, -1
    laplacian[pinned] = np.eye(count)[pinned]
    known[pinned] = points
    return np.linalg.solve(laplacian, known).astype(complex)


def without_overlaps(
    points: Points, shapes: Sequence[BoundingShape], pins: Mapping[int, complex], gap: float = _GAP
) -> Points:
    """Move each free state, in place, to the nearest point that is `gap` clear of the pins and the states before it."""
    halves = half_sizes(shapes)
    settled = list(pins)
    points[settled] = list(pins.values())
    for state in sorted(set(range(len(points))) - set(pins)):
        offsets = (points[state] + _STEPS)[:, None] - points[settled]
        reach = halves[state] + halves[settled]
        gaps = np.maximum(np.abs(offsets.real) - reach.real, np.abs(offsets.imag) - reach.imag).min(1)
        points[state] += _STEPS[np.minimum(gaps, gap).argmax()]
        settled.append(state)
    return points
