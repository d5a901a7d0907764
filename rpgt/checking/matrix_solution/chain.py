"""A sketch as a matrix. Its nodes are states with the phases of their phase-type clocks.

Each node i has weights w(i,j) to the others, and x(i) · out(i) = inflow(i) + Σ x(j) · w(j,i). Where only rates and
phases run, the weights are rates and x is a mean time. Where other clocks run, the weights are the chances of each
way out of the states that they are carried through, and x counts entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rpgt.checking.matrix_solution import clocks
from rpgt.checking.matrix_solution.arithmetic import NoRouteError, Number
from rpgt.checking.matrix_solution.sketch import Arrow, Sketch, Values
from rpgt.solvers.graphs import closed_classes

Phases = tuple[tuple[str, int, int], ...]  # for each phase-type clock: its name, its branch and the stages left
Place = tuple[int, Phases, frozenset[int]]  # a state, its phases, and the states passed where that is asked
Hop = tuple[int, int, bool]  # a move's source and target, and whether it is a regenerative entry
Event = tuple[str | None, Number, Place | None, frozenset[str], Hop | None]  # clock, weight, to, clocks kept, move
NONE: frozenset[Any] = frozenset()


class Row(NamedTuple):
    out: Number
    to: dict[Place, Number]
    time: list[tuple[int, Number]]
    moves: list[tuple[Hop, frozenset[int], Number]]
    ends: bool  # whether some move from here ends the walk


class Chain:
    def __init__(
        self,
        sketch: Sketch,
        values: Values,
        starts: Mapping[int, Number],
        *,
        failure_free: bool = False,
        stops: Callable[[Hop], bool] | None = None,
        via: frozenset[int] | None = None,
        s: Number | None = None,
        ripples: float = 0,
    ) -> None:
        """The walk ends on a move that `stops`, or strays from `via`. If `free`, nothing leaves a failed state."""
        self.sketch, self.values, self.failure_free, self.stops, self.via = sketch, values, failure_free, stops, via
        self.s, self.ripples = s, ripples
        self.integrated = False
        self._states: dict[int, tuple[list[tuple[Arrow, Number]], frozenset[str], list[str], list[str]]] = {}
        self.inflow = {
            place: chance * share for state, chance in starts.items() for share, place in self.entered(state, {}, NONE)
        }
        self.rows: dict[Place, Row] = {}
        waiting, shared = list(self.inflow), stops is None and s is None and all(a.is_rate for a in sketch.arrows)
        for place in waiting:
            if place not in self.rows:
                if len(self.rows) > values.arithmetic.most_nodes:
                    raise TooManyNodesError("the diagram is too large for it")
                self.rows[place] = row = self.shared_row(place) if shared else self.row(place)
                waiting += row.to

    def state(self, state: int) -> tuple[list[tuple[Arrow, Number]], frozenset[str], list[str], list[str]]:
        """The arrows that exist at these values; then the clocks that run: all, the phase-type, and the rest."""
        if state not in self._states:
            closed = self.failure_free and self.sketch.model.marks[state].status == "failed"
            arrows = () if closed else self.sketch.leaving.get(state, ())
            alive = [(a, weight) for a in arrows if (weight := self.values.nonzero(a.weight)) is not None]
            timed = sorted({a.clock for a, _ in alive if a.clock and not a.exponential})
            phased = [clock for clock in timed if self.values.stages(clock)]
            running = frozenset(a.clock for a, _ in alive if a.clock)
            self._states[state] = alive, running, phased, [clock for clock in timed if clock not in phased]
        return self._states[state]

    def entered(
        self, state: int, kept: Mapping[str, tuple[int, int]], passed: frozenset[int]
    ) -> list[tuple[Number, Place]]:
        one, phased = self.values.one, self.state(state)[2]
        if not phased:
            return [(one, (state, (), passed))]
        options = [
            [(one, (clock, *kept[clock]))]
            if clock in kept
            else [(chance, (clock, n, count)) for n, (chance, count, _) in enumerate(self.values.stages(clock) or ())]
            for clock in phased
        ]
        found = []
        for choice in product(*options):
            share = one
            for chance, _ in choice:
                share = share * chance
            found.append((share, (state, tuple(phase for _, phase in choice), passed)))
        return found

    def events(self, place: Place) -> Iterator[Event]:
        """All that can happen next. The clock is None for what comes at a rate."""
        state, phases, passed = place
        arrows, running, _, _ = self.state(state)
        standing = {clock: (branch, left) for clock, branch, left in phases}
        rates = {clock: (self.values.stages(clock) or [])[branch][2] for clock, branch, _ in phases}
        for clock, (branch, left) in standing.items():
            if left > 1:
                later = self.entered(state, standing | {clock: (branch, left - 1)}, passed)[0][1]
                yield None, rates[clock], later, running, None
        for arrow, weight in arrows:
            fired, target = None if arrow.exponential else arrow.clock, arrow.target
            if fired is not None and fired in standing:
                if standing[fired][1] > 1:
                    continue
                weight, fired = weight * rates[fired], None
            keeps = (running & self.state(target)[1]) - {arrow.clock} if running and not arrow.restart else NONE
            hop = state, target, not keeps
            tracked = self.via is not None and target != state
            if self.stops and (self.stops(hop) or (tracked and target not in (self.via or ()))):
                yield fired, weight, None, NONE, hop
                continue
            kept = {clock: standing[clock] for clock in standing if clock in keeps}
            for share, entry in self.entered(target, kept, passed | {target} if tracked else passed):
                yield fired, weight * share, entry, keeps, hop

    def leak(self, state: int) -> Number:
        lost = self.values.zero
        for arrow in self.sketch.leaving.get(state, ()) if self.state(state)[0] else ():
            if arrow.drain is not None:
                lost = lost + self.values.number(arrow.drain) - self.values.number(arrow.weight)
        return lost

    def shared_row(self, place: Place) -> Row:
        """Among rates alone a row rests on its state's arrows, and a slip leaves most states' arrows as they were."""
        closed = self.failure_free and self.sketch.model.marks[place[0]].status == "failed"
        arrows = [] if closed else self.sketch.leaving.get(place[0], [])
        key = place[0], *map(id, arrows)
        if key not in self.values.rows:
            self.values.rows[key] = arrows, self.row(place)  # the arrows are kept, so that no id is used again
        row: Row = self.values.rows[key][1]
        return row

    def row(self, place: Place) -> Row:
        general = self.state(place[0])[3]
        time, weighted = self.episode(place, general) if general else self.stay(place)
        out, to, moves, ends = self.values.zero, {}, [], False  # type: tuple[Number, Any, Any, bool]
        for state, amount in time:
            out = out + amount * (self.leak(state) if self.s is None else self.leak(state) + self.s)
        for source, weight, target, hop, inside in weighted:
            if hop:
                moves.append((hop, source[2], weight))
            if not inside and target != place:  # the outflow is summed, so that no digits cancel
                out, ends = out + weight, ends or target is None
                if target is not None:
                    to[target] = to[target] + weight if target in to else weight
        return Row(out, to, time, moves, ends)

    def stay(self, place: Place) -> tuple[list[tuple[int, Number]], list[Any]]:
        return [(place[0], self.values.one)], [(place, w, to, hop, False) for _, w, to, _, hop in self.events(place)]

    def episode(self, start: Place, general: list[str]) -> tuple[list[tuple[int, Number]], list[Any]]:
        """From the start of the clocks that are not phase-type until none of them is carried on."""
        self.integrated = True
        places, steps = {start: 0}, []
        for source in (waiting := [start]):
            for fired, weight, target, keeps, hop in self.events(source):
                inside = target is not None and not keeps.isdisjoint(general)
                if inside and target is not None:
                    if not keeps.issuperset(general) or self.state(target[0])[3] != general:
                        raise NoRouteError("clocks that are not phase-type overlap")
                    if places.setdefault(target, len(places)) == len(waiting):
                        waiting.append(target)
                steps.append((source, fired, weight, target, hop, inside))
        if len(places) > clocks.MOST_PLACES:
            raise NoRouteError("a clock is carried through too many states")
        generator = np.diag([-float(self.leak(place[0])) for place in places])
        for source, fired, weight, target, _, inside in steps:
            if fired is None and not (inside and target == source):
                generator[places[source], places[source]] -= float(weight)
                if inside and target is not None:
                    generator[places[source], places[target]] += float(weight)
        laws = tuple(self.values.point.law(clock).map(float) for clock in general)
        s = self.s if isinstance(self.s, complex) else float(self.s or 0)
        *firing, dwell = clocks.outcomes(laws, generator, s, self.ripples)
        shares = dict(zip([*general, None], [*firing, dwell], strict=True))
        weighted = [
            (source, weight * share, target, hop, inside)
            for source, fired, weight, target, hop, inside in steps
            if (share := shares[fired][places[source]])
        ]
        return [(place[0], self.values.one * time) for place, time in zip(places, dwell, strict=True)], weighted

    # Solving

    @cached_property
    def classes(self) -> list[list[Place]]:
        """The sets of nodes that the walk never leaves. With a discount there are none."""
        if self.s is not None:
            return []
        end: Any = None
        after = {place: [*row.to, end] if row.ends else list(row.to) for place, row in self.rows.items()}
        return [members for members in closed_classes(after | {end: []}) if members != [end]]

    def entries(self, places: list[Place]) -> dict[tuple[int, int], Number]:
        """out on the diagonal, and −w beside it."""
        number = {place: n for n, place in enumerate(places)}
        found = {}
        for n, place in enumerate(places):
            row = self.rows[place]
            found[n, n] = row.out
            for target, weight in row.to.items():
                if target in number:
                    found[n, number[target]] = -weight
        return found

    def balance(self, places: list[Place], inflow: Mapping[Place, Number]) -> dict[Place, Number]:
        if not places:
            return {}
        right = [inflow.get(place, self.values.zero) for place in places]
        return dict(zip(places, self.values.arithmetic.solve(self.entries(places), right), strict=True))

    @cached_property
    def passage(self) -> dict[Place, Number]:
        """x of each node on the way to the end of the walk, or to a closed class."""
        caught = {place for members in self.classes for place in members}
        return self.balance([place for place in self.rows if place not in caught], self.inflow)

    @cached_property
    def endings(self) -> list[tuple[Number, dict[Place, Number]]]:
        """For each closed class, the chance of ending in it, and the x of its nodes up to a common factor."""
        found = []
        for members in self.classes:
            chance = self.values.one
            if len(self.classes) > 1:
                inside = set(members)
                flows = (x * w for p, x in self.passage.items() for to, w in self.rows[p].to.items() if to in inside)
                chance = sum([*flows, *(share for place, share in self.inflow.items() if place in inside)])
            hub = next((place for place in members if place[0] == self.sketch.hub), members[0])
            cycle = self.balance([place for place in members if place != hub], self.rows[hub].to)
            found.append((chance, cycle | {hub: self.values.one}))
        return found


class TooManyNodesError(NoRouteError):
    """Another arithmetic may still do."""
