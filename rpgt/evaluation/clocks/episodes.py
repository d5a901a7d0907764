"""Episodes: what can happen between one fresh start of the general clocks and the next.

While the clocks run, the rates move the system among the episode's places. In the theory of Markov regenerative
processes, that is the subordinated Markov chain. The episode ends with the first move that carries no general clock.

A *node* is where an episode starts. A *place* is a state within one episode, by its number there.

A phase-type clock may be expanded into its exponential phases (the method of stages), and is then no longer general.
A state with such a clock part-way through is a `PhaseState`: the process starts afresh there too, though it is no
regeneration point of the diagram.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cache
from itertools import product as cartesian_product
from typing import Any, NamedTuple

from rpgt.model.measure_kinds import Transition
from rpgt.notation.expr import ONE, Expr, product
from rpgt.technique.chain import PhaseState, Value, state_in
from rpgt.technique.process import Move, Process, state_of


class ErlangBranch(NamedTuple):
    """One branch of a mixture of Erlang times: with this chance, so many exponential stages at this rate."""

    chance: Expr
    stages: int
    rate: Expr


class Edge(NamedTuple):
    """A move or a change of phase, out of one place of an episode."""

    source: int  # a place in the episode
    clock: str | None  # None for a rate
    weight: Expr
    target: Any  # a place if `inside`, else a node
    inside: bool
    arrow: Transition | None  # the diagram's move; None where only a phase changes


class Episode(NamedTuple):
    """The subordinated chain of one node. The general clocks all start in place 0, and run through the other places.

    With no place, the episode takes no time: its edges are the probabilities with which clocks choose their branches.
    """

    clocks: tuple[str, ...]
    places: list[Any]  # the state of each
    edges: list[Edge]


class Integrals(NamedTuple):
    """For each place of an episode: the chance that each clock fires there, and the mean time spent there."""

    fired: Mapping[str, list[Value]]
    dwell: list[Value]


class NeedsPhasesError(Exception):
    """These clocks, in these states, can be solved only with some of them expanded into phases.

    With `cycle`, one clock is carried round a cycle of states, for which there is no formula. Without, clocks
    overlap.
    """

    def __init__(self, clocks: list[str], states: list[Any], *, cycle: bool) -> None:
        self.clocks, self.states, self.cycle = clocks, states, cycle


class PhaseExpansion:
    """A process whose clocks in `branches` are expanded into phases. It gives the episode of each node."""

    def __init__(self, process: Process, branches: Mapping[str, list[ErlangBranch]]) -> None:
        self.process, self.branches = process, branches
        self.clocks = cache(lambda state: list({move.clock: None for move in process(state) if move.clock}))

    def _general_clocks(self, state: Hashable) -> list[str]:
        return [clock for clock in self.clocks(state) if clock not in self.branches]

    def _entries(self, state: Hashable, carried: Mapping[str, tuple[int, int]]) -> Iterator[tuple[Expr, PhaseState]]:
        """Each way in which the state's expanded clocks can stand on entry, with its probability."""
        options: list[list[tuple[Expr, Any]]] = []
        for clock in self.clocks(state):
            if clock in carried:
                options.append([(ONE, (clock, *carried[clock]))])
            elif clock in self.branches:
                branches = enumerate(self.branches[clock])
                options.append([(branch.chance, (clock, n, branch.stages)) for n, branch in branches])
        for choice in cartesian_product(*options):
            yield product(chance for chance, _ in choice), PhaseState(state, tuple(phase for _, phase in choice))

    def episode(self, node: Hashable) -> Episode:
        """The episode that starts on entering the node. Raises `NeedsPhasesError` where general clocks overlap."""
        moves = self.process(state_in(node))
        if not any(move.clock for move in moves):
            edges = [Edge(0, None, _weight(move), move.target, False, _transition(node, move)) for move in moves]
            return Episode((), [node], edges)
        if isinstance(node, PhaseState):
            return self._explored(node)
        starts = list(self._entries(node, {}))
        if len(starts) > 1:
            return Episode((), [], [Edge(0, None, chance, start, False, None) for chance, start in starts])
        _, start = starts[0]
        return self._explored(start)

    def _explored(self, start: PhaseState) -> Episode:
        """The episode of all the places that the start's general clocks are carried into, found breadth first."""
        clocks = self._general_clocks(start.state)
        places, edges = [start], []
        number = {start: 0}
        for source, place in enumerate(places):
            for clock, weight, target, still_running, arrow in self._leaving(place):
                carried = still_running.intersection(clocks)
                if not carried:
                    edges.append(Edge(source, clock, weight, target, False, arrow))
                    continue
                running = self._general_clocks(target.state)
                same_clocks_run_on = carried == set(clocks) == set(running)
                if not same_clocks_run_on:
                    involved = list(dict.fromkeys(clocks + running))
                    raise NeedsPhasesError(involved, [place.state, target.state], cycle=False)
                if target not in number:
                    number[target] = len(places)
                    places.append(target)
                edges.append(Edge(source, clock, weight, number[target], True, arrow))
        return Episode(tuple(clocks), [place.state for place in places], edges)

    def _leaving(self, place: PhaseState) -> Iterator[tuple[str | None, Expr, Any, frozenset[str], Any]]:
        """Each way out of a place: the general clock that fires, its weight, target, clocks carried and arrow."""
        phases = {clock: (branch, left) for clock, branch, left in place.phases}
        rates = {clock: self.branches[clock][branch].rate for clock, branch, _ in place.phases}
        unfinished = set()  # the clocks that cannot fire yet, as they are not in their last stage
        for clock, branch, left in place.phases:
            if left > 1:
                unfinished.add(clock)
                for _, target in self._entries(place.state, phases | {clock: (branch, left - 1)}):
                    yield None, rates[clock], target, frozenset(self.clocks(place.state)), None
        for move in self.process(place.state):
            fired, weight = move.clock, _weight(move)
            if fired in unfinished:
                continue
            if fired in rates:  # the end of a last stage is a move at a rate
                weight *= rates[fired]
                fired = None
            arrow = _transition(place.state, move)
            if not move.carried:
                yield fired, weight, move.target, move.carried, arrow
                continue
            carried = {clock: phases[clock] for clock in phases if clock in move.carried}
            for chance, target in self._entries(move.target, carried):
                yield fired, weight * chance, target, move.carried, arrow


def _transition(state: Any, move: Move) -> Transition:
    return Transition(state_of(state), state_of(move.target), move.clock, move.event)


def _weight(move: Move) -> Expr:
    assert move.weight is not None, "measures are refused while an arrow has no label"
    return move.weight


KILLED = "killed"  # the absorbing node that `discounted` adds


def discounted(episode: Episode, s: Expr) -> Episode:
    """The episode with a way out of every place at rate s. Mean times then become Laplace transforms."""
    exits = [Edge(place, None, s, KILLED, False, None) for place in range(len(episode.places))]
    return episode._replace(edges=episode.edges + exits)
