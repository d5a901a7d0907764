"""A whole layout: the states spread out, each arrow bent round what is in its way, each label in the clear.

Every candidate for the states' positions is carried through, and the one with the least cost is kept.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import Curve, Points, Shape, along, between, sampled
from rpgt.layout.pins import around_pins, arrow_length, cleared, distinct
from rpgt.layout.positions import candidates

COLLISION = 1000.0
_LARGEST = 14_000  # points between two states; TeX holds little more
# Past these, a drawing is too dense to be tidy, and comparing every two points of it would take minutes.
_MOST_COMPARED, _CROWDED = 150_000, 150
_DIRECTIONS = np.exp(1j * np.radians([180, 90, 270, 0, 135, 45, 225, 315, 150, 30, 210, 330, 120, 60, 240, 300]))


class Arrow(NamedTuple):
    source: int | None  # None for the arrow that marks an initial state
    target: int
    label: Shape | None


class Layout(NamedTuple):
    centres: Points
    curves: list[Curve]
    labels: list[complex | None]
    cost: float


def arrange(shapes: Sequence[Shape], arrows: Sequence[Arrow], pins: Mapping[int, complex] | None = None) -> Layout:
    """States stand at their `pins`, which are moved apart all alike only where they would leave too little room."""
    joined = [(arrow.source, arrow.target) for arrow in arrows if arrow.source not in (None, arrow.target)]
    pairs = sorted({(min(pair), max(pair)) for pair in joined})
    first = next((arrow.target for arrow in arrows if arrow.source is None), 0)
    small = len(arrows) <= 60
    if pins:
        return _pinned(shapes, arrows, pairs, distinct(pins), 4 if small else 1)
    layouts = []
    for points in candidates(len(shapes), pairs, first, 4 if small else 1):
        layouts.append(_Sheet(_spread(points, shapes, arrows, 1 if small else 1.25), shapes).filled(arrows))
    best = min(layouts, key=lambda layout: layout.cost % COLLISION + layout.cost // COLLISION * 15)
    layouts += [_Sheet(best.centres * growth, shapes).filled(arrows) for growth in (1.2, 1.45) if small]
    if small and min(layout.cost for layout in layouts) >= COLLISION:
        layouts.append(_Sheet(best.centres * 2, shapes).filled(arrows))
    return min(layouts, key=lambda layout: layout.cost)


def _spread(points: Points, shapes: Sequence[Shape], arrows: Sequence[Arrow], growth: float) -> Points:
    """Where the closest states would blow the whole drawing up, they step apart instead."""
    scale = growth * _scale(points, shapes, arrows)
    usual = np.median([abs(points[a] - points[b]) for a, b, _ in arrows if a not in (None, b)] or [0])
    label = max((arrow.label.width for arrow in arrows if arrow.label), default=0)
    most = min(_LARGEST / _extent(points), 4 * (arrow_length(shapes) + label) / usual if usual else np.inf)
    return points * scale if scale <= most else cleared(points * most, shapes, {0: points[0] * most})


def _extent(points: Points) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)) or 1)


def _pinned(
    shapes: Sequence[Shape],
    arrows: Sequence[Arrow],
    pairs: Sequence[tuple[int, int]],
    pins: Mapping[int, complex],
    tries: int,
) -> Layout:
    places = {state: n for n, state in enumerate(pins)}
    among = [Arrow(places[a], places[b], label) for a, b, label in arrows if a in places and b in places]
    points, sizes = np.array(list(pins.values())), [shapes[state] for state in pins]
    growth = _scale(points, sizes, among) if _scale(points, sizes, among, ease=0.25) > 1 else 1
    growth = min(growth, _LARGEST / _extent(points))
    if growth != 1 or np.abs(points).max() > _LARGEST:
        points = points - complex(points.real.min(), points.imag.max())
    fixed = dict(zip(pins, points * growth, strict=True))
    layouts = (_Sheet(centres, shapes).filled(arrows) for centres in around_pins(shapes, pairs, fixed, tries))
    return min(layouts, key=lambda layout: layout.cost)


def _scale(points: Points, shapes: Sequence[Shape], arrows: Sequence[Arrow], ease: float = 1) -> float:
    """The least scale at which states stand apart and arrows have room for their labels."""
    offsets = points[None, :] - points[:, None]
    distances = np.maximum(np.abs(offsets), 1e-3 * np.abs(offsets).max() or 1)
    directions = np.where(offsets == 0, 1, offsets / distances)
    radii = np.array([1 / shape.reach(row) for shape, row in zip(shapes, directions, strict=True)])
    needed = radii + radii.T + 22 * ease
    for source, target, label in arrows:
        if source is not None:
            room = 44 * ease + (0.8 * label.width * abs(directions[source, target].real) if label else 0)
            needed[source, target] = max(needed[source, target], radii[source, target] + radii[target, source] + room)
    np.fill_diagonal(needed, 0)
    return float((needed / distances).max())


class _Sheet:
    def __init__(self, centres: Points, shapes: Sequence[Shape]) -> None:
        self.centres, self.shapes = centres, shapes
        self.halves = np.array([complex(shape.width, shape.height) / 2 for shape in shapes])
        self.ink: Points = np.empty(0, dtype=complex)  # points along the arrows drawn so far
        self.owners = np.empty(0, dtype=int)
        self.boxes, self.box_halves = centres, self.halves  # the states, then the labels placed so far
        self.cost = 0.0

    def filled(self, arrows: Sequence[Arrow]) -> Layout:
        ends = [(arrow.source, arrow.target) for arrow in arrows]
        counts, drawn = Counter(ends), Counter[tuple[int | None, int]]()
        curves: dict[int, Curve] = {}
        for n in sorted(range(len(arrows)), key=lambda n: self._turn(arrows[n])):
            source, target = ends[n]
            alone = counts[source, target] == 1 and (target, source) not in counts
            earlier = 8 * drawn[source, target] / (drawn[source, target] + 7)  # many alike stay within bounds
            options = self._options(arrows[n], alone, earlier)
            curves[n] = self._draw(n, arrows[n], options, crowded=len(arrows) > _CROWDED)
            drawn[source, target] += 1
        labels = [self._place(n, curves[n], arrow.label) if arrow.label else None for n, arrow in enumerate(arrows)]
        corners = np.concatenate([self.boxes + self.box_halves, self.boxes - self.box_halves, self.ink])
        width, height = np.ptp(corners.real), np.ptp(corners.imag)
        size = (max(width, 1.2 * height) + 0.3 * min(width, height)) / 25
        spans = np.array([self.centres[a] - self.centres[b] for a, b in ends if a is not None])
        size += 4 * np.abs(np.sin(2 * np.angle(spans))).mean() if len(spans) else 0  # level arrows read best
        return Layout(self.centres, [curves[n] for n in range(len(arrows))], labels, self.cost + size)

    def _turn(self, arrow: Arrow) -> float:
        """Short arrows are drawn first; loops and initial arrows last, in what room is left."""
        if arrow.source is None or arrow.source == arrow.target:
            return np.inf
        return float(abs(self.centres[arrow.target] - self.centres[arrow.source]))

    def _options(self, arrow: Arrow, alone: bool, earlier: float) -> list[Curve]:
        end, shape = self.centres[arrow.target], self.shapes[arrow.target]
        rims = _DIRECTIONS / shape.reach(_DIRECTIONS, 1)
        if arrow.source is None:
            return [
                tuple(end + rim + out * np.array([30, 20, 10, 0])) for rim, out in zip(rims, _DIRECTIONS, strict=True)
            ]
        if arrow.source == arrow.target:
            spans = np.roll(rims + (26 + 12 * earlier) * _DIRECTIONS, -1) * 1.35
            return [between((end, end + s * (1 + 0.55j), end + s * (1 - 0.55j), end), shape, shape) for s in spans]
        start = self.centres[arrow.source]
        least = min(0.16, 22 / abs(end - start)) * (1 + 2.2 * earlier)
        bends = [0, 0.2, -0.2, 0.4, -0.4, 0.6, -0.6] if alone else [least, least + 0.15, least + 0.35, least + 0.55]
        span = end - start
        return [
            between(
                (start, start + span * (1 / 3 + 2j * b / 3), start + span * (2 / 3 + 2j * b / 3), end),
                self.shapes[arrow.source],
                shape,
            )
            for b in bends
        ]

    def _draw(self, number: int, arrow: Arrow, options: list[Curve], *, crowded: bool) -> Curve:
        """In a `crowded` drawing, an arrow only keeps clear of the states."""
        others = np.array([n not in (arrow.source, arrow.target) for n in range(len(self.centres))])
        loose = arrow.source in (None, arrow.target)
        best, best_cost = options[0], np.inf
        for rank, curve in enumerate(options):
            cost = rank * (0.2 if loose else 1.5)
            if cost >= best_cost:
                break
            points = sampled(curve, 24 if crowded else 3)
            gaps = _gaps(points, 0j, self.centres[others], self.halves[others])
            cost += COLLISION * (gaps.min(0, initial=99) < 5).sum()
            if not crowded and len(near := self._ink_near(points, 20)):
                distances = np.abs(points[:, None] - self.ink[near])
                cost += 12 * len(set(self.owners[near][distances.min(0) < 2.5].tolist()))
                cost += 0.4 * (distances.min(1) < (16 if loose else 4)).sum()
            if cost < best_cost:
                best, best_cost = curve, cost
        self.cost += best_cost
        points = sampled(best)
        self.ink, self.owners = np.append(self.ink, points), np.append(self.owners, [number] * len(points))
        return best

    def _ink_near(self, points: Points, margin: float) -> np.typing.NDArray[np.intp]:
        x, y = self.ink.real, self.ink.imag
        inside = (x > points.real.min() - margin) & (x < points.real.max() + margin)
        near = np.flatnonzero(inside & (y > points.imag.min() - margin) & (y < points.imag.max() + margin))
        return near[:: 1 + len(near) * len(points) // _MOST_COMPARED]

    def _place(self, number: int, curve: Curve, label: Shape) -> complex:
        t = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.16, 0.84])
        on = along(curve, t)
        normals = 1j * (along(curve, t + 0.01) - on)
        normals /= np.maximum(np.abs(normals), 1e-9)
        clear = (np.abs(normals.real) * label.width + np.abs(normals.imag) * label.height) / 2
        spots = np.concatenate([on + side * normals * (clear + gap) for gap in (3, 7) for side in (1, -1)])
        cost = np.tile(np.abs(t - 0.5) * 3, 4) + np.repeat([0, 0.1, 0.8, 0.9], len(t))
        half = complex(label.width, label.height) / 2
        near = self._ink_near(spots, label.width / 2 + label.height + 12)
        gaps, own = (
            _gaps(spots, half, self.ink[near], np.zeros(1, dtype=complex)),
            self.owners[near] == number,
        )
        to_own, to_other = gaps[:, own].min(1, initial=99), gaps[:, ~own].min(1, initial=99)
        to_box = _gaps(spots, half, self.boxes, self.box_halves).min(1)
        cost += COLLISION * ((np.minimum(to_own, to_other) < 2) | (to_box < 1))
        # A label nearer to another arrow than to its own would be misread.
        cost += (
            40 * (to_other < to_own + 1) + 0.6 * np.maximum(0, to_own + 12 - to_other) + 0.6 * np.maximum(0, 7 - to_box)
        )
        spot = spots[cost.argmin()]
        self.cost += cost.min()
        self.boxes, self.box_halves = np.append(self.boxes, spot), np.append(self.box_halves, half)
        return complex(spot)


def _gaps(points: Points, half: complex, boxes: Points, halves: Points) -> np.typing.NDArray[np.float64]:
    """The distance from a box at each point to each of the other boxes."""
    offsets, reach = points[:, None] - boxes, half + halves
    return np.hypot(np.maximum(np.abs(offsets.real) - reach.real, 0), np.maximum(np.abs(offsets.imag) - reach.imag, 0))
