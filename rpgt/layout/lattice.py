"""Positions for the states on a lattice, by simulated annealing. On a lattice, what nearly lines up does line up.

The energy counts crossings, states near arrows, narrow angles, and arrows that are cramped, long or slanted. All its
terms are tables over the sites, so one step weighs every site for one state, and draws from them (a heat bath). Several
replicas are annealed side by side. Some hold the first state on the top row and some in the left column, and where the
diagram has a symmetry, some are drawn towards it. The weights are a matter of looks alone.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rpgt.layout.geometry import (
    ArrowToRoute,
    BoundingShape,
    Floats,
    Indices,
    Points,
    nearest_on_segments,
    stretched,
    unit,
)
from rpgt.layout.stress import graph_distances
from rpgt.layout.symmetry import mirror_images

_CROSSING, _NEEDLESS_CROSSING = 140, 400
_OVERLAP = 220
_HOTTEST, _COLDEST = 16.0, 0.8  # temperatures
_ASYMMETRY = 7
_MOST_COLUMNS, _MOST_SITES = 13, 200


class Lattice(NamedTuple):
    """Sites in rows, numbered from the top left."""

    columns: int
    rows: int
    step: complex  # the distances between two columns and between two rows
    cell: complex  # the best distances between neighbouring states, across and down
    half: complex  # half the size of a state

    @property
    def box(self) -> complex:
        """Its width and height."""
        return complex((self.columns - 1) * self.step.real, (self.rows - 1) * self.step.imag)

    @property
    def sites(self) -> Points:
        """Where each site is, with the lower left one at 0."""
        row, column = np.divmod(np.arange(self.columns * self.rows), self.columns)
        return np.asarray(column * self.step.real + 1j * (self.rows - 1 - row) * self.step.imag)


def lattice_for(
    shapes: Sequence[BoundingShape], arrows: Sequence[ArrowToRoute], room: float, length: int, dense: bool
) -> Lattice:
    """A lattice with space for these states and their labels, whose states lie within a width of `room`.

    It has two steps to a cell, and if it can, takes a row of `length` arrows.
    For a `dense` diagram it is larger, and finer where it cannot be wider.
    """
    width = (max(shape.width for shape in shapes) + float(np.mean([shape.width for shape in shapes]))) / 2
    height = (max(shape.height for shape in shapes) + float(np.mean([shape.height for shape in shapes]))) / 2
    label = float(np.percentile([_label_length(arrow) for arrow in arrows] or [0], 80))
    gap = min(max(label + 34, 60), 100)
    wanted = math.ceil(math.sqrt(len(shapes)))  # steps from state to state, across the drawing
    span = max(room - max(shape.width for shape in shapes) - 12, width + 36)
    across = max(1, min(max(wanted + 1, min(length, 8)), int(span / (width + 0.75 * gap))))
    down = min(max(wanted, math.ceil(1.5 * len(shapes) / (across + 1))), len(shapes))
    cell = complex(min(width + gap, span / across), max(height + 0.9 * gap, 0.6 * (width + gap)))
    half = complex(width, height) / 2
    if not dense:
        return Lattice(2 * across + 1, min(2 * down + 1, _MOST_SITES // (2 * across + 1)), cell / 2, cell, half)
    columns = min(_MOST_COLUMNS, 2 * wanted + 5, 2 * int(span / 90) + 3)
    step = complex(min(cell.real / 2, span / (columns - 1)), cell.imag / 2)
    return Lattice(columns, min(2 * down + 3, _MOST_SITES // columns), step, cell, half)


def _label_length(arrow: ArrowToRoute) -> float:
    """The length of arrow that its label needs, if it is wrapped where that helps."""
    return min((form.width + 8 * form.cost for form in arrow.forms), default=0)


class Annealer:
    """The energy of one diagram on one lattice, and the search for its least."""

    def __init__(
        self,
        lattice: Lattice,
        shapes: Sequence[BoundingShape],
        arrows: Sequence[ArrowToRoute],
        first: int,
        is_planar: bool,
    ) -> None:
        self.crossing_cost = _NEEDLESS_CROSSING if is_planar else _CROSSING
        self.lattice, self.first, self.count = lattice, first, len(shapes)
        self.site_count = lattice.rows * lattice.columns
        joining = [arrow for arrow in arrows if arrow.source not in (None, arrow.target)]
        bundles = Counter((min(a, b), max(a, b)) for a, b, *_ in joining if a is not None)
        self.edges = np.array(sorted(bundles), dtype=np.intp).reshape(-1, 2)
        self.widths = np.zeros((self.count, self.count), dtype=np.uint8)  # 1 for one arrow, 2 for more
        for (a, b), count in bundles.items():
            self.widths[a, b] = self.widths[b, a] = min(count, 2)
        distances = graph_distances(self.count, list(bundles))
        neighbours = [set(np.flatnonzero(row).tolist()) for row in self.widths]
        order = np.argsort(distances[first], kind="stable").tolist()
        self.images = mirror_images([shape.outline for shape in shapes], neighbours, order)
        self._tabulate_triples()
        self._tabulate_pairs(distances, joining)
        self._around = [self._surroundings(state) for state in range(self.count)]

    def _tabulate_triples(self) -> None:
        """Tables for three sites a, b and c, with a row for each a and b. Each is built from one over two offsets."""
        columns, rows, step, _, half = self.lattice
        down, across = np.mgrid[1 - rows : rows, 1 - columns : columns]
        steps = (across - 1j * down).ravel()
        offsets = stretched(steps, step).astype(np.complex64)
        row, column = np.divmod(np.arange(self.site_count), columns)
        offset_of = (row - row[:, None] + rows - 1) * (2 * columns - 1) + column - column[:, None] + columns - 1

        def by_sites(table: Any) -> Any:
            """From table[b - a, c - a]."""
            windows = sliding_window_view(table.reshape(-1, *down.shape), (rows, columns), axis=(1, 2))
            found = windows[offset_of, (rows - 1 - row)[:, None], (columns - 1 - column)[:, None]]
            return found.reshape(-1, self.site_count)

        # Whether c is left of the line from a to b; also with eight sites to a byte.
        self.is_left = by_sites((steps.conj()[:, None] * steps).imag > 0)
        self.left_bits = np.packbits(self.is_left, axis=1)
        away = offsets - nearest_on_segments(offsets, 0, offsets[:, None]) * offsets[:, None]
        length = np.abs(away) + 1e-3
        gap = length - _support(half, away / length)
        near = np.where(gap < 6, np.clip(110 + 12 * (6 - gap), 0, 250), 44 * np.clip(1 - gap / 34, 0, 1) ** 2)
        self.near_edge = by_sites(near.astype(np.uint8))  # a state at c, for an edge from a to b
        self.edge_near = by_sites(near.T.astype(np.uint8, order="C"))  # a state at b, for an edge from a to c
        turn = np.abs(np.angle(offsets)[:, None] - np.angle(offsets))
        narrow = 14 * np.clip(1 - np.minimum(turn, 2 * np.pi - turn) / np.radians(56), 0, 1) ** 2
        self.narrow = by_sites(narrow.astype(np.uint8))  # the angle at a
        self.narrow_at = np.ascontiguousarray(self.narrow.reshape(self.site_count, -1).T)  # the angle at c

    def _tabulate_pairs(self, distances: Indices, arrows: Sequence[ArrowToRoute]) -> None:
        """A table over two sites for each kind of pair: by the length of its label if joined, else by its distance."""
        _, _, _, cell, half = self.lattice
        offsets = self.lattice.sites - self.lattice.sites[:, None]
        x, y = np.abs(offsets.real), np.abs(offsets.imag)
        cells = np.hypot(x / cell.real, y / cell.imag)
        gap = np.maximum(x - 2 * half.real, y - 2 * half.imag)
        apart = np.where(gap < 14, _OVERLAP + 8 * (14 - gap), 0) + 40 * np.maximum(0, 0.95 - cells)
        kinds = np.where(distances > 1, np.minimum(distances, 7), 0)
        tables = [0 * apart, 0 * apart]
        straightness = 1 if distances.max() == self.count - 1 else 0.85  # of a path; only a chain has no turns
        tables += [apart + 9 * (cells / (straightness * distance) - 1) ** 2 for distance in range(2, 8)]
        visible = np.abs(offsets) - 2 * _support(half, unit(offsets))
        slanted = (x > 0) & (y > 0)
        regular = np.isclose(x / cell.real, y / cell.imag) | np.isclose(2 * x / cell.real, y / cell.imag)
        joined = apart + 4 * np.maximum(0, cells - 1) ** 1.4 + slanted * np.where(regular, 1.6, 2.6)
        for arrow in arrows:
            kind = len(tables) + min(int(_label_length(arrow) / 20), 5)
            a, b = arrow.source, arrow.target
            kinds[a, b] = kinds[b, a] = max(kinds[a, b], kind)
        tables += [joined + 90 * np.clip(1 - visible / max(44, 20 * n + 30), 0, 1) for n in range(6)]
        self.pair_kinds, self.pair_tables = kinds, np.array(tables, dtype=np.float32)

    def _surroundings(self, state: int) -> tuple[Any, ...]:
        """The indices that a step for this state needs, with the weight of each term."""
        widths = self.widths
        near = np.flatnonzero(widths[state])
        a, b = self.edges[(self.edges != state).all(1)].T
        # Each of its edges, with each edge that it could cross.
        own, other = np.nonzero((near[:, None] != a) & (near[:, None] != b))
        times = widths[state, near[own]] * widths[a[other], b[other]]
        own, other = own.repeat(times), other.repeat(times)
        # Each of its edges, with each state that it could graze.
        strangers = np.arange(self.count) != state
        edge, passed = np.nonzero((near[:, None] != np.arange(self.count)) & strangers)
        # The angles at its neighbours, and at itself.
        corner, beyond = np.nonzero(widths[near] * strangers)
        left, right = (near[side] for side in np.triu_indices(len(near), 1))
        far_angles = near[corner], beyond, (widths[state, near[corner]] + widths[near[corner], beyond])[:, None]
        own_angles = left, right, (widths[state, left] + widths[state, right])[:, None]
        return (a, b), (near[own], a[other], b[other]), (near[edge], passed), far_angles, own_angles

    def _energies(self, state: int, at: Indices) -> Floats:
        """For each replica and each site, the terms of the energy that involve this state, were it there."""
        edges, crossable, passable, far_angles, own_angles = self._around[state]
        energy = self.pair_tables[self.pair_kinds[state], at].sum(1)

        def rows(table: Any, a: Indices, b: Indices) -> Any:
            return table.take(a * self.site_count + b, axis=0)

        # An edge from u crosses the edge ab if it ends beyond ab, between the rays from u through a and through b.
        u, a, b = (at[:, states] for states in crossable)
        faces_u = self.is_left[a * self.site_count + b, u]
        a, b = np.where(faces_u, a, b), np.where(faces_u, b, a)
        shadow = rows(self.left_bits, u, a) & rows(self.left_bits, b, u) & rows(self.left_bits, b, a)
        crossings = np.unpackbits(shadow, axis=2, count=self.site_count).sum(1, dtype=np.uint8)
        total = rows(self.near_edge, at[:, edges[0]], at[:, edges[1]]).sum(1, dtype=np.uint16)
        total += rows(self.edge_near, at[:, passable[0]], at[:, passable[1]]).sum(1, dtype=np.uint16)
        for table, (first, second, weights) in ((self.narrow, far_angles), (self.narrow_at, own_angles)):
            total += (rows(table, at[:, first], at[:, second]) * weights).sum(1, dtype=np.uint16)
        return np.asarray(energy + total + np.float32(self.crossing_cost) * crossings)

    def anneal(self, starts: Points, replicas: int, sweeps: int, seed: int) -> list[tuple[float, Points]]:
        """Distinct layouts with their energies, the least first.

        Most replicas begin, cooler, at the `starts`, which have the first state at the top of the lattice's box.
        The first of the starts is kept coolest, as it is already regular.
        """
        random = np.random.RandomState(seed)  # its stream is the same in every release of NumPy
        index = np.arange(replicas)
        from_left = (index % 2 == 1) & (self.lattice.columns > 3)
        mirrored = (index % 6 < 4) & (self.images != list(range(self.count)))
        started = index < (replicas if self.count > 11 else replicas * 2 // 3)
        at = np.array([random.permutation(self.site_count)[: self.count] for _ in index])
        for replica in index[started]:
            at[replica] = self._nearest_sites(starts[replica // 2 % len(starts)], from_left[replica])
        site_costs, first_costs, mirror_costs = self._site_tables()
        totals = np.zeros(replicas)
        for sweep, temperature in enumerate([*np.geomspace(_HOTTEST, _COLDEST, sweeps), 0, 0]):
            if sweep == sweeps * 3 // 5:  # the worst third start again from the best
                ranks = np.argsort(totals, kind="stable")
                for column in (at, from_left, mirrored):
                    column[ranks[-(replicas // 3) :]] = column[ranks[: replicas // 3]]
                for replica in ranks[-(replicas // 3) :]:
                    if mirrored[replica]:
                        self._make_symmetric(at[replica], from_left[replica])
            heat = np.where(started, min(temperature, 12), temperature)[:, None]
            heat[:2] = min(temperature, 4)
            noise = (heat * np.log(random.standard_exponential((self.count, replicas, self.site_count)))).round(2)
            axes = from_left.astype(np.intp)
            totals = np.zeros(replicas)
            for state, image in enumerate(self.images):
                energy = self._energies(state, at) + (first_costs if state == self.first else site_costs)[axes]
                mirror = (
                    mirror_costs[axes, at[:, image]] if image != state else mirror_costs.diagonal(0, 1, 2)[axes] / 2
                )
                at[:, state] = (energy + mirror * mirrored[:, None] + noise[state]).round(2).argmin(1)
                totals += energy[index, at[:, state]]
        layouts = {self._from_corner(sites).tobytes(): (total, sites) for total, sites in zip(totals, at, strict=True)}
        scored = [
            (round(total / 2 + self._looks(sites), 2), self._from_corner(sites)) for total, sites in layouts.values()
        ]
        return sorted(scored, key=lambda layout: layout[0])

    def _site_tables(self) -> tuple[Floats, Floats, Floats]:
        """The cost of each site for any state and for the first, and of two sites for mirror images.

        Each is given for a drawing that starts at the top, then for one that starts at the left.
        """
        columns, rows, *_ = self.lattice
        row, column = np.divmod(np.arange(rows * columns), columns)
        site = np.array([1.2 * (row % 2) + 0.1 * row, 1.2 * (column % 2) + 0.15 * np.abs(row - rows // 2)])
        first = 2000.0 * np.array([row, column])
        upright = np.abs(row - row[:, None]) + np.abs(columns - 1 - column - column[:, None])
        level = np.abs(column - column[:, None]) + np.abs(rows - 1 - row - row[:, None])
        return site, first, _ASYMMETRY * np.sqrt(np.array([upright, level]))

    def _nearest_sites(self, points: Points, from_left: bool) -> Indices:
        box = self.lattice.box
        if from_left:
            points = stretched(1j * points + box.imag, complex(box.real / box.imag, box.imag / box.real))
        return np.asarray(np.abs(points[:, None] - self.lattice.sites).round(3).argmin(1))

    def _make_symmetric(self, sites: Indices, from_left: bool) -> None:
        """Move the one of each two mirror images that is nearer the axis to the other's reflection, in place."""
        columns, rows, *_ = self.lattice
        row, column = np.divmod(sites, columns)
        aside = row - rows // 2 if from_left else column - columns // 2
        reflections = sites - 2 * aside * (columns if from_left else 1)
        for state, image in enumerate(self.images):
            if (abs(aside[state]), state) < (abs(aside[image]), image):
                sites[state] = reflections[image]

    def _from_corner(self, sites: Indices) -> Points:
        """The points of these sites, flipped to bring the first state, or else the next, towards the top left."""
        points = self.lattice.sites[sites] - self.lattice.sites[sites[self.first]]
        for forwards in (-1, 1j):
            along = (points / forwards).real.round(3)
            lead = round(along.max() + along.min(), 2)  # how far the middle is ahead of the first state
            if lead > 0 or (lead == 0 and along.any() and along[along != 0][0] < 0):
                points = points - 2 * along * forwards
        return np.asarray((points - complex(points.real.min(), points.imag.max())).round(2))

    def _looks(self, sites: Indices) -> float:
        """What only a whole layout shows: whether it is tall, and how far it is from its mirror image."""
        points = self.lattice.sites[sites]
        tall = max(0, float(np.ptp(points.imag) - 0.7 * np.ptp(points.real))) / self.lattice.step.imag
        swapped = np.flatnonzero(np.array(self.images) != np.arange(self.count))
        offsets = points - points[self.first]
        images = offsets[self.images].conj()
        astray = min(int((np.abs(offsets - sign * images)[swapped] > 1).sum()) for sign in (1, -1))
        return float(2 * tall + 3 * astray + 8 * bool(astray))


def _support(half: complex, directions: Any) -> Floats:
    """How far a state reaches in each direction. Its shape is taken as between an ellipse and a box."""
    x, y = np.abs(directions.real) * half.real, np.abs(directions.imag) * half.imag
    return np.asarray((np.sqrt(x * x + y * y) + x + y) / 2)
