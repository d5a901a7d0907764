"""A whole layout: the states spread out, each arrow bent round what is in its way, each label in the clear.

It is a greedy search. For each candidate for the states' positions, the arrows are routed one at a time, each along
the cheapest of a few Bézier curves, and then each label takes the cheapest of a few spots beside its arrow. The cost
counts collisions above all, then crossings, near misses, bends and the drawing's size; its weights are a matter of
looks alone. The cheapest candidate is kept. Lengths are in printer's points.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import Bezier, BoundingShape, Points, clipped, half_sizes, points_at, sampled
from rpgt.layout.pins import around_pins, arrow_length, distinct_pins, without_overlaps
from rpgt.layout.positions import candidates

_COLLISION = 1000.0  # the cost of an arrow through a state, or of a label on anything
_LARGEST_EXTENT = 14_000  # points between two states; TeX holds little more
# Past these, a drawing is too dense to be tidy, and comparing every two points of it would take minutes.
_MOST_COMPARED, _CROWDED_ARROWS = 150_000, 150
_FEW_ARROWS = 60  # up to here, several layouts are tried
_FAR = 99  # the gap to the nearest of no things at all
# The sides of a state on which a loop or an initial arrow may lie, the best first.
_DIRECTIONS = np.exp(1j * np.radians([180, 90, 270, 0, 135, 45, 225, 315, 150, 30, 210, 330, 120, 60, 240, 300]))


class ArrowToRoute(NamedTuple):
    """An arrow to be routed: the numbers of its states, and the size of its label."""

    source: int | None  # None for the arrow that marks an initial state
    target: int
    label: BoundingShape | None


class Arrangement(NamedTuple):
    """Where everything goes: each state's centre, and each arrow's curve and the centre of its label."""

    centres: Points
    curves: list[Bezier]
    labels: list[complex | None]
    cost: float


def arrange(
    shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], pins: Mapping[int, complex] | None = None
) -> Arrangement:
    """Lay out states of these shapes, and the arrows between them.

    States stand at their `pins`, which are moved apart all alike only where they would leave too little room.
    """
    pairs = sorted({(min(a, b), max(a, b)) for a, b, _ in arrows if a is not None and a != b})
    small = len(arrows) <= _FEW_ARROWS
    tries = 4 if small else 1

    def routed(centres: Points) -> Arrangement:
        return _Canvas(centres, shapes).route(arrows)

    if pins:
        fixed = _scaled_pins(shapes, arrows, distinct_pins(pins))
        layouts = list(map(routed, around_pins(shapes, pairs, fixed, tries)))
    else:
        first = next((arrow.target for arrow in arrows if arrow.source is None), 0)
        layouts = [
            routed(_spread(points, shapes, arrows, 1 if small else 1.25))
            for points in candidates(len(shapes), pairs, first, tries)
        ]
        if small:
            # Enlarging may cure a collision, so one counts for little in choosing what to enlarge.
            best = min(layouts, key=lambda layout: layout.cost % _COLLISION + layout.cost // _COLLISION * 15)
            layouts += [routed(best.centres * growth) for growth in (1.2, 1.45)]
            if min(layout.cost for layout in layouts) >= _COLLISION:
                layouts.append(routed(best.centres * 2))
    return min(layouts, key=lambda layout: layout.cost)


def _spread(points: Points, shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], growth: float) -> Points:
    """The points, scaled to leave room. Where the closest states would blow the drawing up, they step apart instead."""
    scale = growth * _least_scale(points, shapes, arrows)
    median_length = np.median([abs(points[a] - points[b]) for a, b, _ in arrows if a not in (None, b)] or [0])
    widest_label = max((arrow.label.width for arrow in arrows if arrow.label), default=0)
    limit = _LARGEST_EXTENT / _extent(points)
    if median_length:
        limit = min(limit, 4 * (arrow_length(shapes) + widest_label) / median_length)
    if scale <= limit:
        return points * scale
    return without_overlaps(points * limit, shapes, {0: points[0] * limit})


def _extent(points: Points) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)) or 1)


def _scaled_pins(
    shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], pins: Mapping[int, complex]
) -> dict[int, complex]:
    """The pins, enlarged if they are cramped, or shrunk if TeX could not hold them."""
    places = {state: n for n, state in enumerate(pins)}
    among = [ArrowToRoute(places[a], places[b], label) for a, b, label in arrows if a in places and b in places]
    points = np.array(list(pins.values()))
    sizes = [shapes[state] for state in pins]
    cramped = _least_scale(points, sizes, among, ease=0.25) > 1
    growth = min(_least_scale(points, sizes, among) if cramped else 1, _LARGEST_EXTENT / _extent(points))
    if growth != 1 or np.abs(points).max() > _LARGEST_EXTENT:
        points = points - complex(points.real.min(), points.imag.max())
    return dict(zip(pins, points * growth, strict=True))


def _least_scale(
    points: Points, shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], ease: float = 1
) -> float:
    """The least scale at which states stand apart and arrows have room for labels. `ease` multiplies the gaps."""
    offsets = points[None, :] - points[:, None]
    distances = np.maximum(np.abs(offsets), 1e-3 * np.abs(offsets).max() or 1)
    directions = np.where(offsets == 0, 1, offsets / distances)
    radii = np.array([1 / shape.relative_distance(row) for shape, row in zip(shapes, directions, strict=True)])
    needed = radii + radii.T + 22 * ease
    for source, target, label in arrows:
        if source is not None:
            room = 44 * ease + (0.8 * label.width * abs(directions[source, target].real) if label else 0)
            needed[source, target] = max(needed[source, target], radii[source, target] + radii[target, source] + room)
    np.fill_diagonal(needed, 0)
    return float((needed / distances).max())


class _Canvas:
    """States at fixed centres, with the arrows and labels drawn among them so far and what those have cost."""

    def __init__(self, centres: Points, shapes: Sequence[BoundingShape]) -> None:
        self.centres, self.shapes = centres, shapes
        self.halves = half_sizes(shapes)
        self.ink: Points = np.empty(0, dtype=complex)  # points along the arrows drawn so far
        self.owners = np.empty(0, dtype=int)  # for each of those points, the number of its arrow
        self.boxes, self.box_halves = centres, self.halves  # the states, then the labels placed so far
        self.cost = 0.0

    def route(self, arrows: Sequence[ArrowToRoute]) -> Arrangement:
        """Draw all arrows, then their labels, and give the result with its cost."""
        counts = Counter((source, target) for source, target, _ in arrows)
        drawn = dict.fromkeys(counts, 0)
        curves: dict[int, Bezier] = {}
        for n in sorted(range(len(arrows)), key=lambda n: self._drawing_order(arrows[n])):
            source, target, _ = arrow = arrows[n]
            alone = counts[source, target] == 1 and (target, source) not in counts
            earlier = 8 * drawn[source, target] / (drawn[source, target] + 7)  # many alike stay within bounds
            curves[n] = self._draw(n, arrow, self._options(arrow, alone, earlier), len(arrows) > _CROWDED_ARROWS)
            drawn[source, target] += 1
        labels = [self._place_label(n, curves[n], label) if label else None for n, (_, _, label) in enumerate(arrows)]
        cost = self.cost + self._overall_cost(arrows)
        return Arrangement(self.centres, [curves[n] for n in sorted(curves)], labels, cost)

    def _overall_cost(self, arrows: Sequence[ArrowToRoute]) -> float:
        """A small, wide drawing with level or upright arrows reads best."""
        corners = np.concatenate([self.boxes + self.box_halves, self.boxes - self.box_halves, self.ink])
        width, height = np.ptp(corners.real), np.ptp(corners.imag)
        cost: float = (max(width, 1.2 * height) + 0.3 * min(width, height)) / 25
        if spans := [self.centres[a] - self.centres[b] for a, b, _ in arrows if a is not None]:
            cost += 4 * np.abs(np.sin(2 * np.angle(spans))).mean()
        return cost

    def _drawing_order(self, arrow: ArrowToRoute) -> float:
        """A sort key: short arrows are drawn first; loops and initial arrows last, in what room is left."""
        if arrow.source is None or arrow.source == arrow.target:
            return np.inf
        return float(abs(self.centres[arrow.target] - self.centres[arrow.source]))

    def _options(self, arrow: ArrowToRoute, alone: bool, earlier: float) -> list[Bezier]:
        """The curves that an arrow may take, the best first. It bows out past the `earlier` ones with the same ends."""
        end, shape = self.centres[arrow.target], self.shapes[arrow.target]
        rims = _DIRECTIONS / shape.relative_distance(_DIRECTIONS, 1)
        if arrow.source is None:
            return [
                tuple(end + rim + out * np.array([30, 20, 10, 0])) for rim, out in zip(rims, _DIRECTIONS, strict=True)
            ]
        if arrow.source == arrow.target:
            # Rolled, so that a loop tries the left, where an initial arrow goes, last.
            spans = np.roll(rims + (26 + 12 * earlier) * _DIRECTIONS, -1) * 1.35
            return [clipped((end, end + s * (1 + 0.55j), end + s * (1 - 0.55j), end), shape, shape) for s in spans]
        start = self.centres[arrow.source]
        span = end - start
        least = min(0.16, 22 / abs(span)) * (1 + 2.2 * earlier)
        bends = [0, 0.2, -0.2, 0.4, -0.4, 0.6, -0.6] if alone else [least, least + 0.15, least + 0.35, least + 0.55]
        curves = [(start, start + span * (1 / 3 + 2j * b / 3), start + span * (2 / 3 + 2j * b / 3), end) for b in bends]
        return [clipped(curve, self.shapes[arrow.source], shape) for curve in curves]

    def _draw(self, number: int, arrow: ArrowToRoute, options: list[Bezier], crowded: bool) -> Bezier:
        """Draw the cheapest of the options. In a `crowded` drawing, an arrow only keeps clear of the states."""
        others = np.array([n not in (arrow.source, arrow.target) for n in range(len(self.centres))])
        one_ended = arrow.source in (None, arrow.target)
        best, best_cost = options[0], np.inf
        for rank, curve in enumerate(options):
            cost = rank * (0.2 if one_ended else 1.5)
            if cost >= best_cost:
                break
            points = sampled(curve, 24 if crowded else 3)
            gaps = _gaps(points, 0j, self.centres[others], self.halves[others])
            cost += _COLLISION * (gaps.min(0, initial=_FAR) < 5).sum()
            if not crowded and len(near := self._ink_near(points, 20)):
                distances = np.abs(points[:, None] - self.ink[near])
                cost += 12 * len(set(self.owners[near][distances.min(0) < 2.5].tolist()))  # arrows crossed
                cost += 0.4 * (distances.min(1) < (16 if one_ended else 4)).sum()  # length run beside them
            if cost < best_cost:
                best, best_cost = curve, cost
        self.cost += best_cost
        points = sampled(best)
        self.ink = np.append(self.ink, points)
        self.owners = np.append(self.owners, [number] * len(points))
        return best

    def _ink_near(self, points: Points, margin: float) -> np.typing.NDArray[np.intp]:
        """The indices of the ink within `margin` of the points' bounding box, thinned out where there is much."""
        x, y = self.ink.real, self.ink.imag
        inside = (x > points.real.min() - margin) & (x < points.real.max() + margin)
        near = np.flatnonzero(inside & (y > points.imag.min() - margin) & (y < points.imag.max() + margin))
        return near[:: 1 + len(near) * len(points) // _MOST_COMPARED]

    def _place_label(self, number: int, curve: Bezier, label: BoundingShape) -> complex:
        """Put a label on the cheapest of some spots on both sides of its arrow, and give its centre."""
        t = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.16, 0.84])
        on = points_at(curve, t)
        normals = 1j * (points_at(curve, t + 0.01) - on)
        normals /= np.maximum(np.abs(normals), 1e-9)
        clear = (np.abs(normals.real) * label.width + np.abs(normals.imag) * label.height) / 2
        spots = np.concatenate([on + side * normals * (clear + gap) for gap in (3, 7) for side in (1, -1)])
        cost = np.tile(np.abs(t - 0.5) * 3, 4) + np.repeat([0, 0.1, 0.8, 0.9], len(t))
        half = complex(label.width, label.height) / 2
        near = self._ink_near(spots, label.width / 2 + label.height + 12)
        gaps = _gaps(spots, half, self.ink[near], 0j)
        own = self.owners[near] == number
        to_own, to_other = gaps[:, own].min(1, initial=_FAR), gaps[:, ~own].min(1, initial=_FAR)
        to_box = _gaps(spots, half, self.boxes, self.box_halves).min(1)
        cost += _COLLISION * ((np.minimum(to_own, to_other) < 2) | (to_box < 1))
        # A label nearer to another arrow than to its own would be misread.
        cost += (
            40 * (to_other < to_own + 1) + 0.6 * np.maximum(0, to_own + 12 - to_other) + 0.6 * np.maximum(0, 7 - to_box)
        )
        spot = spots[cost.argmin()]
        self.cost += cost.min()
        self.boxes = np.append(self.boxes, spot)
        self.box_halves = np.append(self.box_halves, half)
        return complex(spot)


def _gaps(points: Points, half: complex, boxes: Points, halves: Points | complex) -> np.typing.NDArray[np.float64]:
    """The distance from a box of half-size `half` at each point to each of the other boxes."""
    offsets = points[:, None] - boxes
    reach = half + halves
    return np.hypot(np.maximum(np.abs(offsets.real) - reach.real, 0), np.maximum(np.abs(offsets.imag) - reach.imag, 0))
