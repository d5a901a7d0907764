"""The curves of the arrows, between states that stand still.

The arrows between two states form a bundle, which runs straight if it can. A bundle that crosses another, or grazes a
state, tries a fan of arcs and takes the cheapest. Loops and initial arrows come last, on a side that is still free.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpgt.layout.geometry import (
    ArrowToRoute,
    Floats,
    Indices,
    Points,
    StateOutlines,
    arc_handle,
    nearest_on_segments,
    points_at,
    stretched,
    unit,
)

_THROUGH_STATE, _CROSSING, _GRAZE = 300, 50, 5  # what each costs
_LANE, _WIDE_LANE = 23, 48  # points between the handles of two arrows; a label must fit between three or more
_CROWDED = 120  # arrows; with more, they only keep clear of the states
_INITIAL_LENGTH, _SHORTEST = 26, 38  # points; any other arrow looks cramped if shorter
_ROUGH, _FINE = 11, 41  # a curve is tested as a line through this many points, in the search and at its end
# The first handle of each curve that a bundle from 0 to 1 may take, besides the straight line: arcs, then flat detours.
_LEFT = np.array([*map(arc_handle, (14, 26, 40, 56, 75, 100)), 0.12 + 0.26j, 0.38j, -0.2 + 0.62j])
_HANDLES = np.concatenate([[0.33, 0.55], _LEFT, _LEFT.conj()])  # the first two make a straight bundle slim at its ends
_COMPASS = np.exp(1j * np.radians([0, 45, 90, 135]))
_CORNERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
# The sides of a state on which a loop or an initial arrow may lie, the best first.
_SIDES = np.exp(1j * np.radians([180, 90, 135, 45, 270, 0, 225, 315, 150, 30, 210, 330, 120, 60, 240, 300]))


class Routes(NamedTuple):
    """Each arrow's curve, with what is wrong with them."""

    curves: Points
    crossings: int
    through_states: int
    cost: float  # of bends, near misses and cramped arrows


def route(
    centres: Points, outlines: StateOutlines, arrows: Sequence[ArrowToRoute], sides: tuple[float, float]
) -> Routes:
    """Route the arrows, if possible between the x of the two `sides`."""
    return _Router(centres, outlines, arrows, sides).routes()


class _Router:
    """The arrows' curves so far, which it improves one bundle at a time."""

    def __init__(
        self, centres: Points, outlines: StateOutlines, arrows: Sequence[ArrowToRoute], sides: tuple[float, float]
    ) -> None:
        self.centres, self.outlines, self.arrows, self.sides = centres, outlines, arrows, sides
        self.targets = np.array([arrow.target for arrow in arrows], dtype=np.intp)
        self.sources = np.array([a.target if a.source is None else a.source for a in arrows], dtype=np.intp)
        self.curves = np.zeros((len(arrows), 4), dtype=complex)
        self.drawn = np.zeros(len(arrows), dtype=bool)
        self.steps = np.linspace(0, 1, _ROUGH)
        self.bend_costs = np.zeros(len(arrows))

    def routes(self) -> Routes:
        """Route every arrow."""
        bundles = self._bundles()
        self._draw_directly(bundles)
        if self._bend_the_worst(bundles, _GRAZE) and len(self.arrows) <= _CROWDED:
            self._bend_the_worst(bundles, _CROSSING)
        earlier: dict[int, int] = defaultdict(int)  # loops on each state
        for number in sorted(np.flatnonzero(~self.drawn).tolist(), key=lambda n: self.arrows[n].source is not None):
            arrow = self.arrows[number]
            if arrow.source is None:
                options = self._initial_arrows(arrow.target)
            else:
                options = self._loops(arrow, earlier[arrow.target])
                earlier[arrow.target] += 1
            self._choose([number], options[:, None], 0.4 * np.arange(len(options)), elbow_room=16)
        self.steps = np.linspace(0, 1, _FINE)
        crossings, through, near = self._faults(self.curves, np.arange(len(self.arrows)))
        lengths = np.abs(self.curves[:, 3] - self.curves[:, 0])[self.sources != self.targets]
        cramped = 2 * np.maximum(0, _SHORTEST - lengths).sum()
        return Routes(
            self.curves, int(crossings.sum()) // 2, int(through.sum()), near.sum() + self.bend_costs.sum() + cramped
        )

    def _bundles(self) -> list[list[int]]:
        """The arrows between each two states, but for those that the user has bent."""
        bundles: dict[frozenset[int], list[int]] = defaultdict(list)
        for number, arrow in enumerate(self.arrows):
            if arrow.source is not None and arrow.source != arrow.target and arrow.bend is None:
                bundles[frozenset((arrow.source, arrow.target))].append(number)
        return [sorted(bundle, key=lambda n: self.sources[n]) for bundle in bundles.values()]

    def _draw_directly(self, bundles: list[list[int]]) -> None:
        """Draw each bundle straight, and each arrow that the user has bent."""
        for bundle in bundles:
            self.curves[bundle] = self._bundle_curves(bundle, _HANDLES[:0])[0]
        self.drawn = self.sources != self.targets
        for number in np.flatnonzero(self.drawn).tolist():
            if (bend := self.arrows[number].bend) is not None:
                start, end = self.centres[self.sources[number]], self.centres[self.targets[number]]
                handle = arc_handle(bend)
                self.curves[number] = start + (end - start) * np.array([0, handle, 1 - handle.conjugate(), 1])
        drawn = self.drawn
        self.curves[drawn] = self.outlines.clipped(self.curves[drawn], self.sources[drawn], self.targets[drawn])

    def _bundle_curves(self, bundle: list[int], handles: Points) -> Points:
        """The bundle's curves from centre to centre: straight, and then with each of these handles."""
        first, last = self.sources[bundle[0]], self.targets[bundle[0]]
        start, end = self.centres[first], self.centres[last]
        length = max(abs(end - start), 1e-6)
        count = len(bundle)
        straight = 1 / 3 if count == 1 else min(1 / 3, (abs(self.outlines.halves[first]) + 25) / length)
        handles = np.concatenate([[straight], handles])[:, None]
        lane = _LANE if count < 3 else _WIDE_LANE * min(1, 6 / count)
        lanes = ((count - 1) / 2 - np.arange(count)) * lane / length
        handles = handles + 1j * unit(handles) * lanes * np.clip(
            np.abs(handles) * (handles.imag != 0) * length / 70, 1, 1.6
        )
        unit_curves = np.stack([0 * handles, handles, 1 - handles.conj(), 0 * handles + 1], axis=-1)
        curves = start + (end - start) * unit_curves
        return np.asarray(np.where((self.sources[bundle] == first)[:, None], curves, curves[..., ::-1]))

    def _bend_the_worst(self, bundles: list[list[int]], least_cost: float) -> bool:
        """Reroute the bundles that cost at least this much, the longest first. Returns whether any changed."""
        costs = self._costs(self.curves, np.arange(len(self.arrows)))
        troubled = [bundle for bundle in bundles if costs[bundle].max() >= least_cost]
        troubled.sort(key=lambda bundle: -round(abs(self.curves[bundle[0], 3] - self.curves[bundle[0], 0])))
        before = self.curves.copy()
        for bundle in troubled:
            options = self._bundle_curves(bundle, _HANDLES)
            ends = np.tile(self.sources[bundle], len(options)), np.tile(self.targets[bundle], len(options))
            options = self.outlines.clipped(options.reshape(-1, 4), *ends).reshape(options.shape)
            bulges = np.abs(_HANDLES.imag) * abs(self.curves[bundle[0], 3] - self.curves[bundle[0], 0])
            self._choose(bundle, options, np.concatenate([[0], 2 + 5 * np.abs(_HANDLES.imag) + bulges / 14]))
        return not np.allclose(before, self.curves)

    def _initial_arrows(self, state: int) -> Points:
        tips = self.centres[state] + self.outlines.rim(state, _SIDES, 1)
        return np.asarray(tips[:, None] + _SIDES[:, None] * np.linspace(_INITIAL_LENGTH, 0, 4))

    def _loops(self, arrow: ArrowToRoute, earlier: int) -> Points:
        """The curves that a loop may take. It reaches further than the `earlier` ones on its state."""
        state = arrow.target
        sides = np.roll(_SIDES, -1) if arrow.bend is None else np.exp(1j * np.radians([arrow.bend]))
        reach = (np.abs(self.outlines.rim(state, sides)) + 24 + 60 * earlier / (earlier + 7)) * 1.35
        spread = np.minimum(0.55 * reach, 36)
        handles = [0 * sides, sides * (reach + 1j * spread), sides * (reach - 1j * spread), 0 * sides]
        states = np.full(len(sides), state)
        return self.outlines.clipped(self.centres[state] + np.stack(handles, axis=-1), states, states)

    def _choose(self, bundle: list[int], options: Points, bend_costs: Floats, elbow_room: float = 6) -> None:
        """Give the bundle the cheapest of the options, each of which has a curve for each of its arrows."""
        self.drawn[bundle] = False
        costs = self._costs(options.reshape(-1, 4), np.tile(bundle, len(options)), elbow_room)
        best = np.round(costs.reshape(len(options), -1).sum(1) + bend_costs, 6).argmin()
        self.curves[bundle] = options[best]
        self.bend_costs[bundle] = bend_costs[best] / len(bundle)
        self.drawn[bundle] = True

    def _costs(self, curves: Points, numbers: Indices, elbow_room: float = 6) -> Floats:
        crossings, through, near = self._faults(curves, numbers, elbow_room)
        return _CROSSING * crossings + _THROUGH_STATE * through + near

    def _faults(self, curves: Points, numbers: Indices, elbow_room: float = 6) -> tuple[Floats, Floats, Floats]:
        """For curves that these arrows might take: the arrows crossed, the states entered, and a cost for the rest."""
        lines = points_at(curves, self.steps)
        through, grazed = self._states_met(lines, numbers)
        outside = np.maximum(self.sides[0] - lines.real.min(1), lines.real.max(1) - self.sides[1])
        near = _GRAZE * grazed + np.clip(outside * 2, 0, 160)
        crossings = np.zeros(len(curves))
        if len(self.arrows) > _CROWDED:
            return crossings, through, near
        drawn = np.flatnonzero(self.drawn)
        others = points_at(self.curves[drawn], self.steps)
        own, other = np.nonzero(_boxes_meet(lines, others, elbow_room) & (numbers[:, None] != drawn))
        crossings += np.bincount(own, _crosses(lines[own], others[other]), len(curves))
        closeness = np.maximum(0, 1 - _gaps(lines[own], others[other]) / elbow_room)
        return crossings, through, near + 4 * _GRAZE * np.bincount(own, closeness, len(curves))

    def _states_met(self, lines: Points, numbers: Indices) -> tuple[Floats, Floats]:
        """How many states each line enters, and how many it passes closely, other than its own."""
        halves = self.outlines.halves
        close = _boxes_meet(lines, self.centres[:, None] + stretched(_CORNERS, halves[:, None]), 12)
        close[np.arange(len(lines)), self.sources[numbers]] = False
        close[np.arange(len(lines)), self.targets[numbers]] = False
        line, state = np.nonzero(close)
        offsets = lines[line] - self.centres[state, None]
        squared_up = stretched(offsets, 1 / halves[state, None].real + 1j / halves[state, None].imag)
        along = nearest_on_segments(0, squared_up[:, :-1], squared_up[:, 1:])
        nearest = np.concatenate([offsets[:, :-1] + along * np.diff(offsets), offsets], axis=1)
        met = [self.outlines.relative_distance(state[:, None], nearest, margin).min(1) < 1 for margin in (3.5, 10)]
        return np.bincount(line, met[0], len(lines)) * 1.0, np.bincount(line, met[1], len(lines)) * 1.0


def _boxes_meet(lines: Points, others: Points, margin: float) -> np.typing.NDArray[np.bool_]:
    """Whether each line comes within `margin` of each other line, judged by its extent in four directions."""
    own, other = ((points[:, :, None] * _COMPASS).real for points in (lines, others))
    meet = (own.min(1)[:, None] < other.max(1) + margin) & (own.max(1)[:, None] > other.min(1) - margin)
    return np.asarray(meet.all(2))


def _crosses(lines: Points, others: Points) -> Floats:
    """How often each line crosses its counterpart among the others."""

    def straddles(first: Points, second: Points) -> np.typing.NDArray[np.bool_]:
        spans = np.diff(first).conj()[:, :, None]
        left = (spans * second[:, None]).imag > (spans * first[:, :-1, None]).imag + 1e-6
        return np.asarray(left[:, :, 1:] != left[:, :, :-1])

    return np.asarray((straddles(lines, others) & straddles(others, lines).transpose(0, 2, 1)).sum((1, 2)), float)


def _gaps(lines: Points, others: Points) -> Floats:
    """About how near each line comes to its counterpart, judged at the ends and the middle of each."""

    def one_way(first: Points, second: Points) -> Floats:
        points, starts, ends = first[:, :: first.shape[1] // 2, None], second[:, None, :-1], second[:, None, 1:]
        nearest = starts + nearest_on_segments(points, starts, ends) * (ends - starts)
        return np.asarray(np.abs(points - nearest).min((1, 2), initial=np.inf))

    return np.minimum(one_way(lines, others), one_way(others, lines))
