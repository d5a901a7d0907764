"""A whole layout: the states in their places, each arrow bent round what is in its way, each label in the clear.

Candidates for the states' positions are completed with arrows and labels, the likeliest first, until one has no fault.
Failing that, the cheapest is kept. Lengths are in printer's points.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import ArrowToRoute, BoundingShape, Points, StateOutlines, points_at, stretched
from rpgt.layout.labelling import PlacedLabel, place_labels
from rpgt.layout.lattice import Annealer, Lattice, lattice_for
from rpgt.layout.pins import LARGEST_EXTENT, around_pins, arrow_length, least_scale, usable_pins, without_overlaps
from rpgt.layout.planar import lined_up, planar_drawings, planar_part
from rpgt.layout.positions import candidates, levelled
from rpgt.layout.routing import route
from rpgt.layout.stress import graph_distances, least_stress

_MOST_ANNEALED, _MOST_PAIRS = 26, 64  # states, and joined pairs of them; a larger diagram is left to Graphviz
_FEW_ARROWS = 60  # up to here, several of Graphviz's layouts are tried
_THROUGH_STATE, _CROSSING, _NEEDLESS_CROSSING = 5000, 60, 3000  # what each costs
_UNCLEAR_LABEL, _TOO_WIDE, _BURIED_START, _OFF_LATTICE = 240, 190, 250, 25
_MANY_ARROWS, _MOST_ON_A_PAGE = 33, 16  # with more arrows and more states, a second search is not worth its time
_TALLEST = 900  # points between the highest state and the lowest, which then fill a page


class Arrangement(NamedTuple):
    """Where everything goes: each state's centre, and each arrow's curve and label."""

    centres: Points
    curves: Points
    labels: list[PlacedLabel | None]
    ink: Points  # points that bound all of it
    is_broken: bool  # whether states overlap, an arrow passes through one, or arrows cross needlessly
    unclear_labels: int
    is_too_wide: bool

    @property
    def is_faulty(self) -> bool:
        """Whether anything is wrong with it."""
        return self.is_broken or self.unclear_labels > 0 or self.is_too_wide

    def shifted(self, offset: complex) -> Arrangement:
        """The same layout in another place."""
        labels = [label and label._replace(centre=label.centre + offset) for label in self.labels]
        return self._replace(
            centres=self.centres + offset, curves=self.curves + offset, labels=labels, ink=self.ink + offset
        )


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
        for centres in around_pins(shapes, search.pairs, pins, 4 if len(arrows) <= _FEW_ARROWS else 1):
            search.consider(centres)
    elif len(shapes) <= _MOST_ANNEALED and len(search.pairs) <= _MOST_PAIRS and len(arrows) <= 2 * _MOST_PAIRS:
        search.on_lattice()
    else:
        search.ask_graphviz()
    if len(pins) == 1:  # it only says where the whole drawing lies
        ((state, pin),) = pins.items()
        return search.best.shifted(pin - search.best.centres[state])
    return search.best


def _on_lattice(points: Points, pairs: Sequence[tuple[int, int]], lattice: Lattice) -> Points:
    """The points with neighbours a cell apart, or as far as fits, at the top of a lattice."""
    box, cell = lattice.box, lattice.cell
    points = points / np.median([abs(points[a] - points[b]) for a, b in pairs] or [1])
    spans = np.maximum([np.ptp(points.real), np.ptp(points.imag)], 1)
    scale = complex(min(cell.real, box.real / spans[0]), min(cell.imag, box.imag / spans[1]))
    points = stretched(points - complex(points.real.min(), points.imag.max()), scale)
    spare_steps = (box.real - points.real.max()) // (2 * lattice.step.real)
    return np.asarray(points + complex(spare_steps * lattice.step.real, box.imag))


class _LayoutSearch:
    """The search for one diagram's layout, with the best so far."""

    best: Arrangement

    def __init__(self, shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], room: float) -> None:
        self.shapes, self.arrows, self.room = shapes, arrows, room
        self.outlines = StateOutlines(shapes)
        self.first = next((arrow.target for arrow in arrows if arrow.source is None), 0)
        bundles = Counter((min(a, b), max(a, b)) for a, b, *_ in arrows if a is not None and a != b)
        self.pairs = sorted(bundles, key=lambda pair: (-bundles[pair], pair))  # the worst to cross come first
        self.is_planar = False  # whether it is known that nothing need cross
        self.least_cost = np.inf

    def consider(self, centres: Points, cost: float = 0) -> None:
        """Complete the layout with the states at these centres, and keep it if it is the best. It starts at `cost`."""
        halves = self.outlines.halves
        corners = np.concatenate([centres - halves, centres + halves])
        offsets, reaches = centres - centres[:, None], halves + halves[:, None]
        overlapping = (np.abs(offsets.real) < reaches.real) & (np.abs(offsets.imag) < reaches.imag)
        hidden = int(np.triu(overlapping, 1).sum())
        first = centres[self.first]
        cost += _BURIED_START * min(centres.imag.max() - first.imag, first.real - centres.real.min(), 40) / 40
        cost += _THROUGH_STATE * hidden
        if cost >= self.least_cost:
            return
        width = np.ptp(corners.real)
        reach = self.room / 2 - 3 if width < self.room else width / 2 + 80
        sides = corners.real.min() + width / 2 - reach, corners.real.min() + width / 2 + reach
        routes = route(centres, self.outlines, self.arrows, sides)
        cost += routes.cost + _THROUGH_STATE * routes.through_states
        cost += routes.crossings * (_NEEDLESS_CROSSING if self.is_planar else _CROSSING)
        if cost >= self.least_cost:
            return
        labelling = place_labels(centres, self.outlines, self.arrows, routes.curves, sides)
        lines = points_at(routes.curves, np.linspace(0, 1, 17)).ravel()
        ink = np.concatenate([corners, lines, *(label.corners() for label in labelling.labels if label)])
        excess = max(0, np.ptp(ink.real) / self.room - 1)
        cost += labelling.cost + _UNCLEAR_LABEL * labelling.faults + np.ptp(ink.imag) / 30
        cost += _TOO_WIDE * (bool(excess) + 2 * np.log1p(2 * excess))
        if round(cost, 3) < self.least_cost:
            self.least_cost = round(cost, 3)
            broken = bool(hidden or routes.through_states or (self.is_planar and routes.crossings))
            self.best = Arrangement(
                centres, routes.curves, labelling.labels, ink, broken, labelling.faults, bool(excess)
            )

    def on_lattice(self) -> None:
        """Try layouts on a lattice, and the crossing-free drawings that they start from; if need be, wider ones."""
        count, many = len(self.shapes), len(self.arrows) > _MANY_ARROWS
        graph, self.is_planar = planar_part(count, self.pairs)
        dense = count > 8 and len(self.pairs) > 1.4 * count
        distances = graph_distances(count, self.pairs)
        for seed, growth in enumerate((1, 1, 1.4, 2)):
            lattice = lattice_for(
                self.shapes, self.arrows, self.room * growth, int(distances.max()), dense or (seed > 0 and count > 5)
            )
            starts = planar_drawings(graph, self.first, lattice.box, lattice.cell, 6, seed)
            natural = levelled(least_stress(starts, distances), self.pairs, self.first)
            if not (seed and many and self.is_planar):
                self._anneal(lattice, np.vstack([_on_lattice(natural, self.pairs, lattice), starts]), dense, seed)
            for rank, start in enumerate(starts[:3] if many and not seed else starts):
                may_improve = self.best.is_faulty or (dense and self.least_cost > 3 * len(self.arrows))
                if self.best.is_broken or (rank < 3 and self.is_planar and may_improve):
                    centres = lined_up(start, self.pairs, lattice.cell)
                    self.consider(self._filling_page(centres) if seed == 1 or rank >= 3 else centres, _OFF_LATTICE)
            # A hub of many arrows needs the middle, even if it is initial.
            if self.best.is_faulty and not seed and (distances[self.first] == 1).sum() > 6:
                self.consider(lined_up(self._across_page(natural), self.pairs, lattice.cell), _OFF_LATTICE)
            self._stretch()
            is_poor = self.best.is_faulty or (
                count <= 11 and self.least_cost > 20 + (3 if self.is_planar else 9) * len(self.arrows)
            )
            if not self.best.is_broken and (seed or not is_poor or (many and count > _MOST_ON_A_PAGE)):
                return
        for growth in (1.5, 2.2, 3.2, 5, 8, 13):  # straight lines between these cross nowhere, given enough room
            if self.best.is_broken:
                self.consider(starts[0] * growth, _OFF_LATTICE)

    def _anneal(self, lattice: Lattice, starts: Points, dense: bool, seed: int) -> None:
        """Consider the best few layouts on a lattice. A larger diagram gets fewer steps, as each is slower."""
        count = len(self.shapes)
        replicas = (9 if count > 13 else 18) if dense else 24
        sweeps = min(8 + 3 * count, (260 if dense else 380) // count)
        annealer = Annealer(lattice, self.shapes, self.arrows, self.first, self.is_planar)
        annealed = annealer.anneal(starts, replicas, sweeps, seed)
        for rank, (energy, centres) in enumerate(annealed[:4]):
            if rank < 2 or count <= 13 or (self.best.is_faulty and not self.is_planar):
                self.consider(centres, (energy - annealed[0][0]) / 6)
            if count > _MOST_ON_A_PAGE and self.is_planar and self.best.is_broken:
                return  # the starts are then more likely to do

    def _across_page(self, points: Points) -> Points:
        """The points, scaled to the width that there is."""
        width = min(self.room - 2 * float(self.outlines.halves.real.max()) - 16, 50 * len(points))
        return np.asarray(points * max(width, 50) / max(float(np.ptp(points.real)), 1))

    def _filling_page(self, centres: Points) -> Points:
        """The centres, stretched towards the width that there is and the height of a page."""
        spare = self.room - 2 * self.outlines.halves.real.max() - 16
        wider = np.clip(spare / max(float(np.ptp(centres.real)), 1), 0.9, 1.35)
        higher = np.clip(_TALLEST / max(float(np.ptp(centres.imag)), 1), 1, 1.3)
        return stretched(centres, complex(wider, higher))

    def _stretch(self) -> None:
        """Give labels that are not clear more room, at first only as far as a page allows. Narrow what is too wide."""
        if self.best.is_broken:
            return
        filling = self._filling_page(self.best.centres)
        for growth in (1, 1.15, 1.4):
            if self.best.unclear_labels:
                self.consider(filling * growth, _OFF_LATTICE)
        for slack in (0.98, 0.9):
            narrowing = slack * self.room / np.ptp(self.best.ink.real)
            if self.best.is_too_wide and narrowing > 0.7:
                self.consider(stretched(self.best.centres, complex(narrowing, 1.05)), _OFF_LATTICE)

    def ask_graphviz(self) -> None:
        """Try Graphviz's layouts, for a large diagram."""
        few = len(self.arrows) <= _FEW_ARROWS
        for points in candidates(len(self.shapes), sorted(self.pairs), self.first, 4 if few else 1):
            self.consider(self._spread(points, 1 if few else 1.25))
        if few and self.best.unclear_labels:
            self.consider(self.best.centres * 1.3)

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
