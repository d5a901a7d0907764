"""Episodes: what can happen between one fresh start of the general clocks and the next.

The general clocks that start together have one age. While it grows, the system moves among the episode's *places*: by
its rates, and as some of those clocks end and the others run on. The episode ends with the first move that carries none
of them. A *node* is where an episode starts.

On a *detour*, the clocks are in progress and their age stands still: in an instant state, or where they are paused.
A detour has nodes and episodes of its own, in which other general clocks may run.

A phase-type clock may be expanded into its exponential phases (the method of stages), and is then no longer general.
A state with such a clock part-way through is a `PhaseState`: the process starts afresh there too, though it is no
regeneration point of the diagram.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from itertools import product as cartesian_product
from typing import Any, NamedTuple

from rpgt.model.measure_kinds import Transition
from rpgt.notation.expr import ONE, Expr, product
from rpgt.technique.chain import Node, PhaseState
from rpgt.technique.process import NO_CLOCKS, Clocks, Move, Process, state_of

KILLED = "killed"  # the absorbing node that `discounted` adds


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
    target: Node
    arrow: Transition | None  # the diagram's move; None where only a phase changes


class Episode(NamedTuple):
    """What follows an entry into one node. The general clocks all start in place 0.

    With no place, the episode takes no time, and the weights of its edges are probabilities.
    """

    states: list[Any]  # of each place
    running: list[Clocks]  # the general clocks that run in each place
    edges: list[Edge]
    places: Mapping[Node, int] = {}  # the number of each place that the clocks can be carried into
    detours: frozenset[Node] = frozenset()
    pauses: bool = False  # whether a detour takes time

    @property
    def clocks(self) -> list[str]:
        """The general clocks that start here."""
        return sorted(self.running[0]) if self.running else []


class NeedsPhasesError(Exception):
    """These clocks, in these states, can be solved only with some of them expanded into phases.

    With `cycle`, clocks are carried round a cycle of states, for which there is no formula. Without, clocks of
    different ages overlap.
    """

    def __init__(self, clocks: list[str], states: list[Any], *, cycle: bool) -> None:
        self.clocks, self.states, self.cycle = clocks, states, cycle


class PhaseExpansion:
    """A process whose clocks in `branches` are expanded into phases. It gives the episode of each node.

    A clock that `has_phases` is asked to be expanded where it outlasts another general one, or is outlasted. That
    keeps numbers exact, and gives formulas without nested integrals.
    """

    def __init__(
        self,
        process: Process,
        branches: Mapping[str, list[ErlangBranch]],
        has_phases: Callable[[str], object] = lambda clock: False,
    ) -> None:
        self.process, self.branches, self.has_phases = process, branches, has_phases
        self.episode = cache(self._episode)

    def _episode(self, node: Hashable) -> Episode:
        """The episode that starts on entering the node. Raises `NeedsPhasesError` where general clocks overlap."""
        if node == KILLED:
            return Episode([node], [NO_CLOCKS], [])
        starts = [(ONE, node)] if isinstance(node, PhaseState) else list(self._entries(node, NO_CLOCKS, {}))
        if len(starts) > 1:
            return Episode([], [], [Edge(0, None, chance, start, None) for chance, start in starts])
        [(_, start)] = starts
        if self.process.is_instant(start.state):
            return Episode([], [], list(self._edges(0, start)))
        clocks = self._running(start)
        if not clocks:
            return Episode([start.state], [clocks], list(self._edges(0, start)))
        if clocks & start.aged:
            raise NeedsPhasesError(sorted(clocks | start.aged), [start.state], cycle=False)
        return self._explored(start._replace(aged=start.aged | clocks), clocks)

    def _explored(self, start: PhaseState, clocks: Clocks) -> Episode:
        """The episode of all the places and detours that these clocks are carried into, found breadth first."""
        places: dict[Node, int] = {}
        detours: set[Node] = set()
        edges: list[Edge] = []
        waiting, seen = [(start, start)], {start}
        for source, node in waiting:
            own, running = node.aged & clocks, self._running(node)
            if own & running:
                if own != running or (own != clocks and any(map(self.has_phases, clocks))):
                    raise NeedsPhasesError(sorted(clocks | running), [source.state, node.state], cycle=False)
                places[node] = len(places)
                leaving = list(self._edges(places[node], node))
                edges += leaving
                targets = [edge.target for edge in leaving]
            else:
                detours.add(node)
                targets = self._ends(node)
            for target in targets:
                if isinstance(target, PhaseState) and target.aged & clocks and target not in seen:
                    seen.add(target)
                    waiting.append((node, target))
        found = [node for _, node in waiting if node in places]
        pauses = any(self.episode(node).states for node in detours)
        return Episode(
            [node.state for node in found], list(map(self._running, found)), edges, places, frozenset(detours), pauses
        )

    def _ends(self, node: Node) -> list[Node]:
        """The nodes in which the node's episode can end."""
        episode = self.episode(node)
        targets = [edge.target for edge in episode.edges]
        targets += [end for detour in episode.detours for end in self._ends(detour)]
        return sorted({t for t in targets if t not in episode.places and t not in episode.detours}, key=_order)

    def _running(self, node: PhaseState) -> Clocks:
        """The general clocks that run in a node."""
        if not node.clocks:
            return NO_CLOCKS
        fired = (move.clock for move in self.process.moves(node.state, node.clocks))
        return frozenset(clock for clock in fired if clock and clock not in self.branches)

    def _entries(
        self, state: Hashable, carried: Clocks, phases: Mapping[str, tuple[int, int]]
    ) -> Iterator[tuple[Expr, PhaseState]]:
        """Each way in which the clocks can stand on entering a state, with its probability."""
        aged = carried.difference(self.branches)
        for chosen, clocks in self.process.entries(state, carried):
            options: list[list[tuple[Expr, Any]]] = []
            for clock in sorted(clocks - aged):
                if clock in carried:
                    options.append([(ONE, (clock, *phases[clock]))])
                elif clock in self.branches:
                    branches = enumerate(self.branches[clock])
                    options.append([(branch.chance, (clock, n, branch.stages)) for n, branch in branches])
            for choice in cartesian_product(*options):
                chance = chosen * product(chance for chance, _ in choice) if choice else chosen
                yield chance, PhaseState(state, tuple(phase for _, phase in choice), clocks, aged)

    def _edges(self, number: int, place: PhaseState) -> Iterator[Edge]:
        """Each way out of a place: a change of phase, or a move."""
        moves = self.process.moves(place.state, place.clocks)
        phases = {clock: (branch, left) for clock, branch, left in place.phases}
        rates = {clock: self.branches[clock][branch].rate for clock, branch, _ in place.phases}
        unfinished = set()  # the clocks that cannot fire yet, as they are not in their last stage
        for clock, branch, left in place.phases:
            if left > 1 and any(move.clock == clock for move in moves):  # a paused one has no move
                unfinished.add(clock)
                later = tuple((c, *stage) for c, stage in (phases | {clock: (branch, left - 1)}).items())
                yield Edge(number, None, rates[clock], place._replace(phases=later), None)
        for move in moves:
            fired, weight = move.clock, _weight(move)
            if fired in unfinished:
                continue
            if fired in rates:  # the end of a last stage is a move at a rate
                weight *= rates[fired]
                fired = None
            arrow = Transition(state_of(place.state), state_of(move.target), move.clock, move.event)
            if not move.carried:
                yield Edge(number, fired, weight, move.target, arrow)
                continue
            for chance, target in self._entries(move.target, move.carried, phases):
                yield Edge(number, fired, weight * chance, target, arrow)


def _order(node: Node) -> str:
    """A sort key that does not depend on the order of sets, so that one diagram always gives one formula."""
    if isinstance(node, PhaseState):
        return repr((node.state, node.phases, sorted(node.clocks), sorted(node.aged)))
    return repr(node)


def _weight(move: Move) -> Expr:
    assert move.weight is not None, "measures are refused while an arrow has no label"
    return move.weight


def discounted(episode: Episode, s: Expr) -> Episode:
    """The episode with a way out of every place at rate s. Mean times then become Laplace transforms."""
    exits = [Edge(place, None, s, KILLED, None) for place in range(len(episode.states))]
    return episode._replace(edges=episode.edges + exits)
