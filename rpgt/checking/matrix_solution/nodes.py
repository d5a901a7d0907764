"""The nodes of the matrix solution, and what can happen next in each: the meaning of a diagram, one move at a time.

A node is a state with all that its future rests on, but for the ages of the general (not phase-type) clocks. Those
clocks are held in groups that started together, and so have one age. Only the latest group may run, and only whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues, WeightedArrow
from rpgt.model.measure_kinds import Transition
from rpgt.solvers.graphs import reachable

Clocks = frozenset[str]
Phase = tuple[str, int, int]  # a phase-type clock's name, its branch and the stages left
_EMPTY: frozenset[Any] = frozenset()


class Node(NamedTuple):
    """A state, with its clocks in progress."""

    state: int
    optional: Clocks = _EMPTY  # those in progress that need not be here: the chosen, and those that do not run
    phases: tuple[Phase, ...] = ()
    groups: tuple[Clocks, ...] = ()  # of general clocks, oldest first; an ended one stays, empty, under a later one
    fresh: bool = False  # whether the last group starts on this entry
    passed: frozenset[int] = _EMPTY  # the states passed, where that is asked


class StateChange(NamedTuple):
    """A move along an arrow, as against a change of phase."""

    source: int
    target: int
    clock: str | None
    event: str
    regenerates: bool  # whether no clock is carried into the target

    @property
    def transition(self) -> Transition:
        """The move as a count sees it."""
        return Transition(self.source, self.target, self.clock, self.event)


class Event(NamedTuple):
    """One thing that can happen in a node."""

    fired: str | None  # the general clock that ends, if any
    weight: Number  # a rate; or a chance, where such a clock ends or the state is instant
    target: Node | None  # None where the walk is absorbed
    move: StateChange | None


class _Activity(NamedTuple):
    """What can happen in one state, at the values in hand."""

    arrows: list[tuple[WeightedArrow, Number]]  # with their weights, which are not 0
    clocks: Clocks  # of those arrows
    always: Clocks  # those of them that run without being chosen
    choices: dict[str, Number]  # the chance of choosing each clock, where it is not 0
    timed: Clocks  # those that are not exponential


class Dynamics:
    """The nodes of a diagram at one point, with the events of each."""

    def __init__(
        self,
        diagram: EditableDiagram,
        values: PointValues,
        *,
        failure_free: bool,
        stops: Callable[[StateChange], bool] | None,
        via: frozenset[int] | None,
    ) -> None:
        """The walk is absorbed on a move that `stops` or strays from `via`. If `failure_free`, failed states absorb."""
        self.diagram = diagram
        self.marks = diagram.model.marks
        self.values = values
        self.failure_free = failure_free
        self.stops = stops
        self.via = via
        self._activities: dict[int, _Activity] = {}
        self._kept: dict[int, Clocks] = {}

    @cached_property
    def _whole(self) -> Dynamics:
        return Dynamics(self.diagram, self.values, failure_free=False, stops=None, via=None)

    def _absorbs(self, state: int) -> bool:
        return self.failure_free and self.marks[state].failed

    def is_instant(self, state: int) -> bool:
        """Whether the state is left at once."""
        return self.marks[state].instant and not self._absorbs(state)

    def leaving(self, state: int) -> list[WeightedArrow]:
        """The arrows out of a state, whatever their weights."""
        return [] if self._absorbs(state) else self.diagram.leaving.get(state, [])

    def _activity(self, state: int) -> _Activity:
        if state not in self._activities:
            nonzero = self.values.nonzero
            offered = {} if self._absorbs(state) else self.diagram.model.choices.get(state, {})
            choices = {clock: chance for clock in offered if (chance := nonzero(offered[clock])) is not None}
            possible = (a for a in self.leaving(state) if a.clock in choices or a.clock not in offered)
            alive = [(a, weight) for a in possible if (weight := nonzero(a.weight)) is not None]
            clocks = frozenset(a.clock for a, _ in alive if a.clock)
            timed = frozenset(a.clock for a, _ in alive if a.clock and not a.exponential)
            self._activities[state] = _Activity(alive, clocks, clocks.difference(choices), choices, timed)
        return self._activities[state]

    def _keeps(self, state: int) -> Clocks:
        """The clocks that can be carried into a state. An instant one keeps what the states that it leads to keep."""

        def onward(source: int) -> list[int]:
            arrows = self._activity(source).arrows if self.is_instant(source) else []
            return [arrow.target for arrow, _ in arrows if not arrow.restart]

        if self.failure_free and self.is_instant(state):  # failure changes no regeneration point before it
            return self._whole._keeps(state)
        if state not in self._kept:
            kept: set[str] = set()
            for end in reachable([state], onward):
                if not self.is_instant(end) and not self._absorbs(end):
                    kept.update(self._activity(end).clocks, self.marks[end].paused)
            self._kept[state] = frozenset(kept)
        return self._kept[state]

    def running(self, node: Node) -> Clocks:
        """The clocks that run in a node."""
        activity = self._activity(node.state)
        return activity.always | (activity.clocks & node.optional) if node.optional else activity.always

    def entered(self, state: int, source: Node | None = None, carried: Clocks = _EMPTY) -> list[tuple[Number, Node]]:
        """The nodes in which a state may be entered, with their chances. The `carried` clocks come from `source`."""
        activity = self._activity(state)
        passed = source.passed if source else _EMPTY
        if source and self.via is not None and state != source.state:
            passed |= {state}
        if not (carried or activity.timed or activity.choices):
            return [(self.values.one, Node(state, passed=passed))]
        optional = carried - activity.always
        options = [(self.values.one, optional)]
        if activity.choices and carried.isdisjoint(activity.choices):
            options = [(chance, optional | (activity.clocks & {clock})) for clock, chance in activity.choices.items()]
        phases = tuple(phase for phase in source.phases if phase[0] in carried) if source else ()
        groups = [group & carried for group in source.groups] if source else []
        while groups and not groups[-1]:
            groups.pop()
        found = []
        for chance, clocks in options:
            node = Node(state, clocks, phases, tuple(groups), passed=passed)
            found += [(chance * share, started) for share, started in self._started(node, carried)]
        return found

    def _started(self, node: Node, carried: Clocks) -> Iterator[tuple[Number, Node]]:
        """The node once the clocks that run there and were not carried have started, in each way that they can."""
        running = self.running(node) & self._activity(node.state).timed
        general = frozenset(clock for clock in running if not self.values.stages(clock))
        if general - carried:
            node = node._replace(groups=(*node.groups, general - carried), fresh=True)
        if general and (node.groups[-1:] != (general,) or len(node.groups) > len(self.diagram.model.clocks)):
            raise NoMatrixSolutionError("clocks that are not phase-type overlap")
        branches = []
        for clock in sorted(running - general - carried):
            stages = enumerate(self.values.stages(clock) or ())
            branches.append([(chance, (clock, branch, count)) for branch, (chance, count, _) in stages])
        for chosen in product(*branches):
            share = self.values.one
            for chance, _ in chosen:
                share = share * chance
            yield share, node._replace(phases=tuple(sorted([*node.phases, *(phase for _, phase in chosen)])))

    def arrows(self, node: Node) -> list[tuple[WeightedArrow, Number]]:
        """The arrows that can be taken from a node, with their weights: not those of a clock that was not chosen."""
        activity = self._activity(node.state)
        if not activity.choices:
            return activity.arrows
        running = self.running(node)
        return [(arrow, weight) for arrow, weight in activity.arrows if not arrow.clock or arrow.clock in running]

    def events(self, node: Node) -> Iterator[Event]:
        """All that can happen next: a clock passes a stage, or an arrow is taken."""
        running = self.running(node)
        last_stage: dict[str, Number | None] = {}  # the rate at which each phase-type clock ends, if it can yet
        for place, (clock, branch, left) in enumerate(node.phases):
            if clock in running:
                rate = (self.values.stages(clock) or [])[branch][2]
                last_stage[clock] = rate if left == 1 else None
                if left > 1:
                    phases = (*node.phases[:place], (clock, branch, left - 1), *node.phases[place + 1 :])
                    yield Event(None, rate, node._replace(phases=phases, fresh=False), None)
        for arrow, weight in self.arrows(node):
            if arrow.is_rate or arrow.clock not in last_stage:
                yield from self._taken(node, arrow, weight, None if arrow.is_rate else arrow.clock)
            elif (rate := last_stage[arrow.clock]) is not None:
                yield from self._taken(node, arrow, weight * rate, None)

    def _taken(self, node: Node, arrow: WeightedArrow, weight: Number, fired: str | None) -> Iterator[Event]:
        """The events of one arrow: one for each node in which its target may be entered."""
        carried = _EMPTY if arrow.restart else self._activity(node.state).always | node.optional
        if carried:
            carried = (carried & self._keeps(arrow.target)) - {arrow.clock}
        move = StateChange(node.state, arrow.target, arrow.clock, arrow.event, not carried)
        strays = self.via is not None and arrow.target != node.state and arrow.target not in self.via
        if self.stops and (strays or self.stops(move)):
            yield Event(fired, weight, None, move)
            return
        for share, entry in self.entered(arrow.target, node, carried):
            yield Event(fired, weight * share, entry, move)

    def leak(self, node: Node) -> Number:
        """The rate at which a slip in the state's outflow loses probability. It is 0 in an unaltered diagram."""
        lost = self.values.zero
        if self._activity(node.state).arrows:
            for arrow in self.diagram.leaving[node.state]:
                if arrow.outflow_rate is not None and self._is_chosen(arrow, node):
                    lost = lost + self.values.number(arrow.outflow_rate) - self.values.number(arrow.weight)
        return lost

    def _is_chosen(self, arrow: WeightedArrow, node: Node) -> bool:
        """Whether the arrow's clock was chosen in this node, or need not be."""
        offered: Mapping[str, object] = self.diagram.model.choices.get(node.state, {})
        return arrow.clock not in offered or arrow.clock in node.optional


class MatrixRow(NamedTuple):
    """One node's equation, and what a unit of its x stands for."""

    out: Number
    to: dict[Node, Number]
    time: list[tuple[int, Number]]  # spent in each state
    moves: list[tuple[StateChange, frozenset[int], Number]]  # each with the states passed before it, and its weight
    absorbed: Number | None  # the weight of the moves that end the walk, if there are any
    lost: Number  # the weight that goes to the discount, and to a leak


class RowBuilder:
    """Gathers the times and the events that make up one node's row."""

    def __init__(self, node: Node, dynamics: Dynamics, s: Number | None) -> None:
        self.node = node
        self.dynamics = dynamics
        self.s = s
        self.to: dict[Node, Number] = {}
        self.time: list[tuple[int, Number]] = []
        self.moves: list[tuple[StateChange, frozenset[int], Number]] = []
        self.absorbed: Number | None = None
        self.lost = dynamics.values.zero

    def spend(self, node: Node, time: Number) -> None:
        """Add a mean time in a node."""
        leak = self.dynamics.leak(node)
        self.time.append((node.state, time))
        self.lost = self.lost + time * (leak if self.s is None else leak + self.s)

    def leave(self, target: Node | None, weight: Number) -> None:
        """Add a way to the next row's node, or to absorption."""
        if target is None:
            self.absorbed = weight if self.absorbed is None else self.absorbed + weight
        elif target != self.node:
            self.to[target] = self.to[target] + weight if target in self.to else weight

    def row(self) -> MatrixRow:
        """Return the row. Its `out` is summed, and not found by subtraction, so that no digits cancel."""
        out = sum(self.to.values(), self.lost if self.absorbed is None else self.lost + self.absorbed)
        return MatrixRow(out, self.to, self.time, self.moves, self.absorbed, self.lost)
