"""A whole layout: the states in their places, each arrow bent round what is in its way, each label in the clear.

Candidates for the states' positions are completed with arrows and labels, the likeliest first, until one has no fault.
Failing that, the cheapest is kept. Lengths are in printer's points.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import ArrowToRoute, BoundingShape, Points, StateOutlines, points_at, stretched
from rpgt.layout.labelling import PlacedLabel, place_labels
from rpgt.layout.lattice import Annealer, lattice_for
from rpgt.layout.pins import LARGEST_EXTENT, around_pins, arrow_length, least_scale, usable_pins, without_overlaps
from rpgt.layout.planar import lined_up, planar_drawings, planar_part
from rpgt.layout.positions import candidates
from rpgt.layout.routing import route

_MOST_ANNEALED, _MOST_PAIRS = 26, 64  # states, and joined pairs of them; a larger diagram is left to Graphviz
_FEW_ARROWS = 60  # up to here, several of Graphviz's layouts are tried
_THROUGH_STATE, _CROSSING, _NEEDLESS_CROSSING = 3000, 40, 1000  # what each costs
_TOO_WIDE, _BURIED_START, _OFF_LATTICE = 150, 60, 25
_TALLEST = 900  # points between the highest state and the lowest, which then fill a page


class Arrangement(NamedTuple):
    """Where everything goes: each state's centre, and each arrow's curve and label."""

    centres: Points
    curves: Points
    labels: list[PlacedLabel | None]
    ink: Points  # points that bound all of it
    crossings: int
    faults: int  # arrows through states, labels that are not clear, and being too wide
    cost: float


def arrange(
    shapes: Sequence[BoundingShape],
    arrows: Sequence[ArrowToRoute],
    pins: Mapping[int, complex] | None = None,
    room: float = np.inf,
) -> Arrangement:
    """Lay out states of these shapes and the arrows between them, around any `pins`, in a width of `room` if it can."""
    return _arranged(tuple(shapes), tuple(arrows), tuple((pins or {}).items()), room)


@lru_cache(maxsize=16)
def _arranged(
    shapes: tuple[BoundingShape, ...],
    arrows: tuple[ArrowToRoute, ...],
    given: tuple[tuple[int, complex], ...],
    room: float,
) -> Arrangement:
    search = _LayoutSearch(shapes, arrows, room)
    pins = usable_pins(shapes, arrows, dict(given))
    if len(pins) > 1:
        tries = 4 if len(arrows) <= _FEW_ARROWS else 1
        return _cheapest(map(search.completed, around_pins(shapes, search.pairs, pins, tries)))
    small = len(shapes) <= _MOST_ANNEALED and len(search.pairs) <= _MOST_PAIRS and len(arrows) <= 2 * _MOST_PAIRS
    best = _cheapest(search.annealed() if small else search.from_graphviz())
    for state, pin in pins.items():  # a single pin only says where the whole drawing lies
        return search.completed(best.centres - best.centres[state] + pin)
    return best


def _cheapest(layouts: Iterator[Arrangement]) -> Arrangement:
    return min(layouts, key=lambda layout: round(layout.cost, 3))


class _LayoutSearch:
    """The candidates for one diagram's layout."""

    def __init__(self, shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], room: float) -> None:
        self.shapes, self.arrows, self.room = shapes, arrows, room
        self.outlines = StateOutlines(shapes)
        self.first = next((arrow.target for arrow in arrows if arrow.source is None), 0)
        bundles = Counter((min(a, b), max(a, b)) for a, b, *_ in arrows if a is not None and a != b)
        self.pairs = sorted(bundles, key=lambda pair: (-bundles[pair], pair))  # the worst to cross come first
        self.is_planar = False  # whether it is known that nothing need cross

    def completed(self, centres: Points, energy: float = 0) -> Arrangement:
        """The layout with the states at these centres. Their `energy` adds to its cost."""
        halves = self.outlines.halves
        corners = np.concatenate([centres - halves, centres + halves])
        middle = (corners.real.min() + corners.real.max()) / 2
        reach = max(self.room, np.ptp(corners.real) + 40 * (np.ptp(corners.real) > self.room)) / 2
        sides = middle - reach, middle + reach
        routes = route(centres, self.outlines, self.arrows, sides)
        labelling = place_labels(centres, self.outlines, self.arrows, routes.curves, sides)
        lines = points_at(routes.curves, np.linspace(0, 1, 17)).ravel()
        ink = np.concatenate([corners, lines, *(label.corners() for label in labelling.labels if label)])
        excess = max(0, np.ptp(ink.real) / self.room - 1)
        cost = energy + routes.cost + labelling.cost + _THROUGH_STATE * routes.through_states
        cost += routes.crossings * (_NEEDLESS_CROSSING if self.is_planar else _CROSSING)
        cost += _TOO_WIDE * (bool(excess) + min(3 * excess, 2) + excess / 10) + np.ptp(ink.imag) / 30
        first = centres[self.first]
        cost += _BURIED_START * min(centres.imag.max() - first.imag, first.real - centres.real.min(), 60) / 60
        faults = routes.through_states + labelling.faults + bool(excess)
        return Arrangement(centres, routes.curves, labelling.labels, ink, routes.crossings, faults, cost)

    def _is_clean(self, layout: Arrangement) -> bool:
        return not layout.faults and not (layout.crossings and self.is_planar)

    def annealed(self) -> Iterator[Arrangement]:
        """Layouts on a lattice, and while none is clean, the crossing-free drawings that they started from."""
        count = len(self.shapes)
        graph, self.is_planar = planar_part(count, self.pairs)
        dense = count > 8 and len(self.pairs) > 1.4 * count
        for seed, growth in enumerate((1, 1.3, 1.8)):
            lattice = lattice_for(self.shapes, self.arrows, self.room * growth, dense)
            starts = planar_drawings(graph, self.first, lattice.box, lattice.cell, 6, seed)
            annealer = Annealer(lattice, self.shapes, self.arrows, self.first, self.is_planar)
            effort = (9, 280 // count) if dense else (18, min(8 + 3 * count, 380 // count))
            annealed = annealer.anneal(starts, *effort, seed)
            layouts = [self.completed(centres, (energy - annealed[0][0]) / 6) for energy, centres in annealed[:2]]
            yield from layouts
            for layout in self._repairs(layouts, starts, lattice.cell):
                layouts.append(layout)
                yield layout
            if _cheapest(iter(layouts)).cost < _NEEDLESS_CROSSING + _CROSSING * len(self.pairs) * (not self.is_planar):
                return
        for growth in (1.5, 2.2, 3.2, 5, 8, 13):  # straight lines between these cross nowhere, given enough room
            layout = self.completed(starts[0] * growth, _OFF_LATTICE)
            yield layout
            if layout.cost < _NEEDLESS_CROSSING:
                return

    def _repairs(self, tried: list[Arrangement], starts: Points, cell: complex) -> Iterator[Arrangement]:
        """Further layouts, for as long as the best of those `tried` has a fault or a long detour."""
        stretched_already: list[Arrangement] = []
        unused = list(starts[:4])
        for _ in range(5 if len(self.arrows) < 36 else 4):
            best = _cheapest(iter(tried))
            if self._is_clean(best) and (
                best.cost < 60 + 3 * len(self.arrows) or len(unused) < 3 or not self.is_planar
            ):
                return
            if best.faults and best.cost < _NEEDLESS_CROSSING and not any(best is other for other in stretched_already):
                layout = self.completed(self._filling_page(best.centres), _OFF_LATTICE * (len(unused) < 4))
                stretched_already += [best, layout]
                yield layout
            elif unused:
                yield self.completed(lined_up(unused.pop(0), self.pairs, cell), _OFF_LATTICE)

    def _filling_page(self, centres: Points) -> Points:
        """The centres stretched to leave the labels more room, as far as a page allows."""
        spare = self.room - 2 * self.outlines.halves.real.max() - 30
        wider = np.clip(spare / max(np.ptp(centres.real), 1), 0.92, 1.35)
        higher = np.clip(_TALLEST / max(np.ptp(centres.imag), 1), 1, 1.3)
        return stretched(centres, complex(wider, higher))

    def from_graphviz(self) -> Iterator[Arrangement]:
        """Layouts of a large diagram."""
        few = len(self.arrows) <= _FEW_ARROWS
        for points in candidates(len(self.shapes), sorted(self.pairs), self.first, 4 if few else 1):
            layout = self.completed(self._spread(points, 1 if few else 1.25))
            yield layout
            if few and layout.faults > 1:
                yield self.completed(layout.centres * 1.3)

    def _spread(self, points: Points, growth: float) -> Points:
        """The points, scaled to leave room. Where the closest states would blow the drawing up, they step apart."""
        scale = growth * least_scale(points, self.shapes, self.arrows)
        median_length = np.median([abs(points[a] - points[b]) for a, b in self.pairs] or [0])
        limit = LARGEST_EXTENT / float(max(np.ptp(points.real), np.ptp(points.imag)) or 1)
        if median_length:
            limit = min(limit, 4 * arrow_length(self.shapes) / median_length)
        if scale <= limit:
            return points * scale
        return without_overlaps(points * limit, self.shapes, {0: points[0] * limit})
