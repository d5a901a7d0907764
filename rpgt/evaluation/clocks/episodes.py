"""What can happen between one fresh start of the general clocks and the next.

A phase-type clock may be unfolded into its exponential phases. A state with such a clock part-way through is
a `Hidden` node: the process starts afresh there too, though it is no regeneration point of the diagram.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cache, partial
from itertools import product as combinations
from typing import Any, NamedTuple

from rpgt.notation.expr import ONE, Expr, product
from rpgt.technique.chain import Hidden, Value, state_in
from rpgt.technique.process import Move, Process, clocks_of


class Branch(NamedTuple):
    """With this chance, a phase-type time is so many exponential stages at this rate."""

    chance: Expr
    stages: int
    rate: Expr


class Edge(NamedTuple):
    source: int  # a place in the episode
    clock: str | None  # None for a rate
    weight: Expr
    target: Any  # a place if `inside`, else a node
    inside: bool
    arrow: tuple[Any, Any] | None  # the diagram's move; None where only a phase changes


class Episode(NamedTuple):
    """The clocks all start in place 0 and run through the other places. With no place, the edges are chances."""

    clocks: tuple[str, ...]
    places: list[Any]  # the state of each
    edges: list[Edge]


class Integrals(NamedTuple):
    """For each place of an episode: the chance that each clock fires there, and the mean time spent there."""

    fired: Mapping[str, list[Value]]
    dwell: list[Value]


class NeedsPhasesError(Exception):
    """These clocks, in these states, can be solved only with some of them unfolded."""

    def __init__(self, clocks: list[str], states: list[Any], *, cycle: bool) -> None:
        self.clocks, self.states, self.cycle = clocks, states, cycle


class Unfolding:
    def __init__(self, process: Process, branches: Mapping[str, list[Branch]]) -> None:
        self.process, self.branches = process, branches
        self.clocks = cache(partial(clocks_of, process))

    def general(self, state: Hashable) -> list[str]:
        return [clock for clock in self.clocks(state) if clock not in self.branches]

    def entered(self, state: Hashable, kept: Mapping[str, tuple[int, int]]) -> Iterator[tuple[Expr, Hidden]]:
        """Each way in which the state's unfolded clocks can stand on entry, with its chance."""
        running = [clock for clock in self.clocks(state) if clock in self.branches]
        options = [
            [(ONE, (clock, *kept[clock]))]
            if clock in kept
            else [(branch.chance, (clock, n, branch.stages)) for n, branch in enumerate(self.branches[clock])]
            for clock in running
        ]
        for choice in combinations(*options):
            yield product(chance for chance, _ in choice), Hidden(state, tuple(phase for _, phase in choice))

    def episode(self, node: Hashable) -> Episode:
        moves = self.process(state_in(node))
        if not any(move.clock for move in moves):
            return Episode((), [node], [Edge(0, None, _weight(m), m.target, False, (node, m.target)) for m in moves])
        starts = [(ONE, node)] if isinstance(node, Hidden) else list(self.entered(node, {}))
        if len(starts) > 1:
            return Episode((), [], [Edge(0, None, chance, start, False, None) for chance, start in starts])
        clocks = self.general(state_in(node))
        places, edges = [starts[0][1]], []
        number = {places[0]: 0}
        for source, place in enumerate(places):
            for clock, weight, target, keeps, arrow in self._leaving(place):
                carried = keeps.intersection(clocks)
                if not carried:
                    edges.append(Edge(source, clock, weight, target, False, arrow))
                    continue
                running = self.general(target.state)
                if not carried == set(clocks) == set(running):
                    involved = list(dict.fromkeys(clocks + running))
                    raise NeedsPhasesError(involved, [place.state, target.state], cycle=False)
                if number.setdefault(target, len(places)) == len(places):
                    places.append(target)
                edges.append(Edge(source, clock, weight, number[target], True, arrow))
        return Episode(tuple(clocks), [place.state for place in places], edges)

    def _leaving(self, place: Hidden) -> Iterator[tuple[str | None, Expr, Any, frozenset[str], Any]]:
        phases = {clock: (branch, left) for clock, branch, left in place.phases}
        rates = {clock: self.branches[clock][branch].rate for clock, branch, _ in place.phases}
        everything = frozenset(self.clocks(place.state))
        for clock, (branch, left) in phases.items():
            if left > 1:
                for _, target in self.entered(place.state, phases | {clock: (branch, left - 1)}):
                    yield None, rates[clock], target, everything, None
        for move in self.process(place.state):
            fired, weight, arrow = move.clock, _weight(move), (place.state, move.target)
            if move.clock is not None and move.clock in phases:
                if phases[move.clock][1] > 1:
                    continue
                fired, weight = None, weight * rates[move.clock]
            if not move.keeps:
                yield fired, weight, move.target, move.keeps, arrow
                continue
            for chance, target in self.entered(move.target, {c: phases[c] for c in phases if c in move.keeps}):
                yield fired, weight * chance, target, move.keeps, arrow


def _weight(move: Move) -> Expr:
    assert move.weight is not None, "measures are refused while an arrow has no label"
    return move.weight


KILLED = "killed"


def discounted(episode: Episode, s: Expr) -> Episode:
    """The episode with a way out of every place at rate s. Mean times then become Laplace transforms."""
    exits = [Edge(place, None, s, KILLED, False, None) for place in range(len(episode.places))]
    return episode._replace(edges=episode.edges + exits)
