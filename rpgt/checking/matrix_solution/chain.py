"""A diagram as linear equations, by the method of stages. A node is a state with the phases of its phase-type clocks.

Each node i has weights w(i,j) to the others, and x(i) · out(i) = inflow(i) + Σ x(j) · w(j,i). Where only rates and
phases run, the weights are rates and x is a mean time. Where general (not phase-type) clocks run, the weights are the
chances of each way out of the states that they are carried through, and x counts entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rpgt.checking.matrix_solution import quadrature
from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues, WeightedArrow
from rpgt.solvers.graphs import closed_classes

Phases = tuple[tuple[str, int, int], ...]  # for each phase-type clock: its name, its branch and the stages left
Node = tuple[int, Phases, frozenset[int]]  # a state, its phases, and the states passed where that is asked
_EMPTY: frozenset[Any] = frozenset()


class StateChange(NamedTuple):
    """A move along an arrow, as against a change of phase."""

    source: int
    target: int
    regenerates: bool  # whether no clock is carried into the target


class _Activity(NamedTuple):
    """What can happen in one state, at the values in hand."""

    arrows: list[tuple[WeightedArrow, Number]]  # with their weights, which are not 0
    clocks: frozenset[str]
    phase_type: list[str]
    general: list[str]


# The general clock that fires, if any; the weight; the next node, or None at absorption; the clocks carried; the move.
Event = tuple[str | None, Number, Node | None, frozenset[str], StateChange | None]
# The time in each state; then each event's source, weight, next node and move, and a true value if the clocks run on.
Outcomes = tuple[list[tuple[int, Number]], list[Any]]


class MatrixRow(NamedTuple):
    """One node's equation, and what a unit of its x stands for."""

    out: Number
    to: dict[Node, Number]
    time: list[tuple[int, Number]]  # spent in each state
    moves: list[tuple[StateChange, frozenset[int], Number]]  # each with the states passed before it, and its weight
    absorbs: bool  # whether some move from here ends the walk


class PhaseChain:
    """The nodes that can be reached from the starts, their equations, and the solutions of those."""

    def __init__(
        self,
        diagram: EditableDiagram,
        values: PointValues,
        starts: Mapping[int, Number],
        *,
        failure_free: bool = False,
        stops: Callable[[StateChange], bool] | None = None,
        via: frozenset[int] | None = None,
        s: Number | None = None,
        even_until: float = 0,
    ) -> None:
        """Build every row. The walk is absorbed on a move that `stops`, or that strays from `via`.

        If `failure_free`, nothing leaves a failed state. `s` is a discount rate, which makes x a Laplace transform.
        `even_until` is for `quadrature.grid`.
        """
        self.diagram = diagram
        self.values = values
        self.failure_free = failure_free
        self.stops = stops
        self.via = via
        self.s = s
        self.even_until = even_until
        self.uses_quadrature = False
        self._activities: dict[int, _Activity] = {}
        self.inflow = {
            node: chance * share for state, chance in starts.items() for share, node in self._entered(state, {}, _EMPTY)
        }
        self.rows: dict[Node, MatrixRow] = {}
        cacheable = stops is None and s is None and all(arrow.is_rate for arrow in diagram.arrows)
        waiting = list(self.inflow)
        for node in waiting:
            if node not in self.rows:
                if len(self.rows) > values.arithmetic.most_nodes:
                    raise TooManyNodesError("the diagram is too large for it")
                self.rows[node] = row = self._cached_row(node) if cacheable else self._row(node)
                waiting += row.to

    def _leaving(self, state: int) -> list[WeightedArrow]:
        if self.failure_free and self.diagram.model.marks[state].failed:
            return []
        return self.diagram.leaving.get(state, [])

    def _activity(self, state: int) -> _Activity:
        if state not in self._activities:
            alive = [(a, weight) for a in self._leaving(state) if (weight := self.values.nonzero(a.weight)) is not None]
            clocks = frozenset(a.clock for a, _ in alive if a.clock)
            timed = sorted({a.clock for a, _ in alive if a.clock and not a.exponential})
            phase_type = list(filter(self.values.stages, timed))
            general = [clock for clock in timed if clock not in phase_type]
            self._activities[state] = _Activity(alive, clocks, phase_type, general)
        return self._activities[state]

    def _entered(
        self, state: int, carried: Mapping[str, tuple[int, int]], passed: frozenset[int]
    ) -> list[tuple[Number, Node]]:
        """The nodes in which a state may be entered, with their chances. Clocks that are not `carried` start anew."""
        found: list[tuple[Number, Node]] = [(self.values.one, (state, (), passed))]
        for clock in self._activity(state).phase_type:
            if clock in carried:
                options = [(self.values.one, (clock, *carried[clock]))]
            else:
                branches = enumerate(self.values.stages(clock) or ())
                options = [(chance, (clock, branch, stages)) for branch, (chance, stages, _) in branches]
            found = [
                (share * chance, (state, (*phases, phase), passed))
                for (share, (_, phases, _)), (chance, phase) in product(found, options)
            ]
        return found

    def _events(self, node: Node) -> Iterator[Event]:
        """All that can happen next: a clock passes a stage, or an arrow is taken."""
        state, phases, passed = node
        arrows, running, _, _ = self._activity(state)
        standing = {clock: (branch, left) for clock, branch, left in phases}
        rates = {clock: (self.values.stages(clock) or [])[branch][2] for clock, branch, _ in phases}
        for clock, branch, left in phases:
            if left > 1:
                [(_, later)] = self._entered(state, standing | {clock: (branch, left - 1)}, passed)
                yield None, rates[clock], later, running, None
        for arrow, weight in arrows:
            target = arrow.target
            fired = None if arrow.exponential else arrow.clock
            if fired in standing:  # a phase-type clock fires from its last stage, and at that stage's rate
                _, left = standing[fired]
                if left > 1:
                    continue
                weight = weight * rates[fired]
                fired = None
            keeps = _EMPTY
            if running and not arrow.restart:
                keeps = (running & self._activity(target).clocks) - {arrow.clock}
            move = StateChange(state, target, not keeps)
            tracked = self.via is not None and target != state
            if self.stops and (self.stops(move) or (tracked and target not in (self.via or ()))):
                yield fired, weight, None, _EMPTY, move
                continue
            carried = {clock: standing[clock] for clock in standing if clock in keeps}
            for share, entry in self._entered(target, carried, passed | {target} if tracked else passed):
                yield fired, weight * share, entry, keeps, move

    def _leak(self, state: int) -> Number:
        """The rate at which a slip in the state's outflow loses probability. It is 0 in an unaltered diagram."""
        lost = self.values.zero
        if self._activity(state).arrows:
            for arrow in self.diagram.leaving[state]:
                if arrow.outflow_rate is not None:
                    lost = lost + self.values.number(arrow.outflow_rate) - self.values.number(arrow.weight)
        return lost

    def _cached_row(self, node: Node) -> MatrixRow:
        """Among rates alone a row rests on its state's arrows, and a slip leaves most states' arrows as they were."""
        arrows = self._leaving(node[0])
        key = node[0], *map(id, arrows)
        if key not in self.values.rows:
            self.values.rows[key] = arrows, self._row(node)  # the arrows are held, so that no id is used again
        row: MatrixRow = self.values.rows[key][1]
        return row

    def _row(self, node: Node) -> MatrixRow:
        general = self._activity(node[0]).general
        time, events = self._episode(node, general) if general else self._stay(node)
        out = self.values.zero
        for state, amount in time:
            leak = self._leak(state)
            out = out + amount * (leak if self.s is None else leak + self.s)
        to: dict[Node, Number] = {}
        moves = []
        absorbs = False
        for (_, _, passed), weight, target, move, inside in events:
            if move:
                moves.append((move, passed, weight))
            if inside or target == node:
                continue
            out = out + weight  # summed, and not found by subtraction, so that no digits cancel
            if target is None:
                absorbs = True
            else:
                to[target] = to[target] + weight if target in to else weight
        return MatrixRow(out, to, time, moves, absorbs)

    def _stay(self, node: Node) -> Outcomes:
        """What a unit of time in a node leads to, where no general clock runs."""
        events = [(node, rate, target, move, False) for _, rate, target, _, move in self._events(node)]
        return [(node[0], self.values.one)], events

    def _episode(self, start: Node, general: list[str]) -> Outcomes:
        """What one entry leads to, from the start of the general clocks until none of them is carried on."""
        self.uses_quadrature = True

        # Number the nodes that the clocks are carried through.
        nodes = {start: 0}
        waiting = [start]
        steps = []
        for source in waiting:
            for fired, weight, target, keeps, move in self._events(source):
                inside = None if keeps.isdisjoint(general) else target
                if inside:
                    if not keeps.issuperset(general) or self._activity(inside[0]).general != general:
                        raise NoMatrixSolutionError("clocks that are not phase-type overlap")
                    if inside not in nodes:
                        nodes[inside] = len(nodes)
                        waiting.append(inside)
                steps.append((source, fired, weight, target, move, inside))
        if len(nodes) > quadrature.MOST_NODES:
            raise NoMatrixSolutionError("a clock is carried through too many states")

        # The generator of the moves among them, while the clocks run.
        generator = np.diag([-float(self._leak(state)) for state, _, _ in nodes])
        for source, fired, weight, _, _, inside in steps:
            if fired is None and inside != source:
                generator[nodes[source], nodes[source]] -= float(weight)
                if inside:
                    generator[nodes[source], nodes[inside]] += float(weight)

        # A clock's arrow is weighted by the chance that it fires there, and a rate by the mean time there.
        laws = tuple(self.values.parameters.law(clock).map(float) for clock in general)
        s = self.s if isinstance(self.s, complex) else float(self.s or 0)
        shares = dict(zip([*general, None], quadrature.outcomes(laws, generator, s, self.even_until), strict=True))
        events = []
        for source, fired, weight, target, move, inside in steps:
            if share := shares[fired][nodes[source]]:
                events.append((source, weight * share, target, move, inside))
        return [(node[0], self.values.one * time) for node, time in zip(nodes, shares[None], strict=True)], events

    # Solving

    @cached_property
    def classes(self) -> list[list[Node]]:
        """The closed classes: the sets of nodes that the walk never leaves. With a discount there are none."""
        if self.s is not None:
            return []
        end: Any = None
        after = {node: [*row.to, end] if row.absorbs else list(row.to) for node, row in self.rows.items()}
        return [members for members in closed_classes(after | {end: []}) if members != [end]]

    def entries(self, nodes: list[Node]) -> dict[tuple[int, int], Number]:
        """Return the matrix of these nodes: out(i) on the diagonal, and −w(i,j) off it."""
        number = {node: n for n, node in enumerate(nodes)}
        found = {}
        for n, node in enumerate(nodes):
            row = self.rows[node]
            found[n, n] = row.out
            for target, weight in row.to.items():
                if target in number:
                    found[n, number[target]] = -weight
        return found

    def _solve(self, nodes: list[Node], inflow: Mapping[Node, Number]) -> dict[Node, Number]:
        if not nodes:
            return {}
        right = [inflow.get(node, self.values.zero) for node in nodes]
        return dict(zip(nodes, self.values.arithmetic.solve(self.entries(nodes), right), strict=True))

    @cached_property
    def transient(self) -> dict[Node, Number]:
        """x of each transient node: of the walk until it is absorbed, or enters a closed class."""
        caught = {node for members in self.classes for node in members}
        return self._solve([node for node in self.rows if node not in caught], self.inflow)

    @cached_property
    def stationary(self) -> list[tuple[Number, dict[Node, Number]]]:
        """For each closed class, the chance of ending in it, and the x of its nodes up to a common factor."""
        found = []
        for members in self.classes:
            chance = self._chance_of_entering(set(members)) if len(self.classes) > 1 else self.values.one
            reference = next((node for node in members if node[0] == self.diagram.reference_state), members[0])
            cycle = self._solve([node for node in members if node != reference], self.rows[reference].to)
            found.append((chance, cycle | {reference: self.values.one}))
        return found

    def _chance_of_entering(self, members: set[Node]) -> Number:
        flows = []
        for node, x in self.transient.items():
            flows += [x * weight for target, weight in self.rows[node].to.items() if target in members]
        return sum(flows + [share for node, share in self.inflow.items() if node in members])


class TooManyNodesError(NoMatrixSolutionError):
    """The chain is too large for this arithmetic. Floats may still do where balls cannot."""
