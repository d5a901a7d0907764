"""A diagram as a matrix. Its nodes are states with the phases of their phase-type clocks.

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

from rpgt.checking.matrix_solution import quadrature
from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues, WeightedArrow
from rpgt.solvers.graphs import closed_classes

Phases = tuple[tuple[str, int, int], ...]  # for each phase-type clock: its name, its branch and the stages left
Node = tuple[int, Phases, frozenset[int]]  # a state, its phases, and the states passed where that is asked
StateChange = tuple[int, int, bool]  # a move's source and target, and whether it is a regenerative entry
Event = tuple[
    str | None, Number, Node | None, frozenset[str], StateChange | None
]  # clock, weight, to, clocks kept, move
NONE: frozenset[Any] = frozenset()


class MatrixRow(NamedTuple):
    out: Number
    to: dict[Node, Number]
    time: list[tuple[int, Number]]
    moves: list[tuple[StateChange, frozenset[int], Number]]
    ends: bool  # whether some move from here ends the walk


class PhaseChain:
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
        """The walk ends on a move that `stops`, or strays from `via`. If `free`, nothing leaves a failed state."""
        self.diagram, self.values, self.failure_free, self.stops, self.via = diagram, values, failure_free, stops, via
        self.s, self.even_until = s, even_until
        self.integrated = False
        self._states: dict[int, tuple[list[tuple[WeightedArrow, Number]], frozenset[str], list[str], list[str]]] = {}
        self.inflow = {
            node: chance * share for state, chance in starts.items() for share, node in self.entered(state, {}, NONE)
        }
        self.rows: dict[Node, MatrixRow] = {}
        waiting, shared = list(self.inflow), stops is None and s is None and all(a.is_rate for a in diagram.arrows)
        for node in waiting:
            if node not in self.rows:
                if len(self.rows) > values.arithmetic.most_nodes:
                    raise TooManyNodesError("the diagram is too large for it")
                self.rows[node] = row = self.shared_row(node) if shared else self.row(node)
                waiting += row.to

    def state(self, state: int) -> tuple[list[tuple[WeightedArrow, Number]], frozenset[str], list[str], list[str]]:
        """The arrows that exist at these values; then the clocks that run: all, the phase-type, and the rest."""
        if state not in self._states:
            closed = self.failure_free and self.diagram.model.marks[state].status == "failed"
            arrows = () if closed else self.diagram.leaving.get(state, ())
            alive = [(a, weight) for a in arrows if (weight := self.values.nonzero(a.weight)) is not None]
            timed = sorted({a.clock for a, _ in alive if a.clock and not a.exponential})
            phased = [clock for clock in timed if self.values.stages(clock)]
            running = frozenset(a.clock for a, _ in alive if a.clock)
            self._states[state] = alive, running, phased, [clock for clock in timed if clock not in phased]
        return self._states[state]

    def entered(
        self, state: int, kept: Mapping[str, tuple[int, int]], passed: frozenset[int]
    ) -> list[tuple[Number, Node]]:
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

    def events(self, node: Node) -> Iterator[Event]:
        """All that can happen next. The clock is None for what comes at a rate."""
        state, phases, passed = node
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
            move = state, target, not keeps
            tracked = self.via is not None and target != state
            if self.stops and (self.stops(move) or (tracked and target not in (self.via or ()))):
                yield fired, weight, None, NONE, move
                continue
            kept = {clock: standing[clock] for clock in standing if clock in keeps}
            for share, entry in self.entered(target, kept, passed | {target} if tracked else passed):
                yield fired, weight * share, entry, keeps, move

    def leak(self, state: int) -> Number:
        lost = self.values.zero
        for arrow in self.diagram.leaving.get(state, ()) if self.state(state)[0] else ():
            if arrow.outflow_rate is not None:
                lost = lost + self.values.number(arrow.outflow_rate) - self.values.number(arrow.weight)
        return lost

    def shared_row(self, node: Node) -> MatrixRow:
        """Among rates alone a row rests on its state's arrows, and a slip leaves most states' arrows as they were."""
        closed = self.failure_free and self.diagram.model.marks[node[0]].status == "failed"
        arrows = [] if closed else self.diagram.leaving.get(node[0], [])
        key = node[0], *map(id, arrows)
        if key not in self.values.rows:
            self.values.rows[key] = arrows, self.row(node)  # the arrows are kept, so that no id is used again
        row: MatrixRow = self.values.rows[key][1]
        return row

    def row(self, node: Node) -> MatrixRow:
        general = self.state(node[0])[3]
        time, weighted = self.episode(node, general) if general else self.stay(node)
        out, to, moves, ends = self.values.zero, {}, [], False  # type: tuple[Number, Any, Any, bool]
        for state, amount in time:
            out = out + amount * (self.leak(state) if self.s is None else self.leak(state) + self.s)
        for source, weight, target, move, inside in weighted:
            if move:
                moves.append((move, source[2], weight))
            if not inside and target != node:  # the outflow is summed, so that no digits cancel
                out, ends = out + weight, ends or target is None
                if target is not None:
                    to[target] = to[target] + weight if target in to else weight
        return MatrixRow(out, to, time, moves, ends)

    def stay(self, node: Node) -> tuple[list[tuple[int, Number]], list[Any]]:
        return [(node[0], self.values.one)], [(node, w, to, move, False) for _, w, to, _, move in self.events(node)]

    def episode(self, start: Node, general: list[str]) -> tuple[list[tuple[int, Number]], list[Any]]:
        """From the start of the clocks that are not phase-type until none of them is carried on."""
        self.integrated = True
        nodes, steps = {start: 0}, []
        for source in (waiting := [start]):
            for fired, weight, target, keeps, move in self.events(source):
                inside = target is not None and not keeps.isdisjoint(general)
                if inside and target is not None:
                    if not keeps.issuperset(general) or self.state(target[0])[3] != general:
                        raise NoMatrixSolutionError("clocks that are not phase-type overlap")
                    if nodes.setdefault(target, len(nodes)) == len(waiting):
                        waiting.append(target)
                steps.append((source, fired, weight, target, move, inside))
        if len(nodes) > quadrature.MOST_NODES:
            raise NoMatrixSolutionError("a clock is carried through too many states")
        generator = np.diag([-float(self.leak(node[0])) for node in nodes])
        for source, fired, weight, target, _, inside in steps:
            if fired is None and not (inside and target == source):
                generator[nodes[source], nodes[source]] -= float(weight)
                if inside and target is not None:
                    generator[nodes[source], nodes[target]] += float(weight)
        laws = tuple(self.values.parameters.law(clock).map(float) for clock in general)
        s = self.s if isinstance(self.s, complex) else float(self.s or 0)
        *firing, dwell = quadrature.outcomes(laws, generator, s, self.even_until)
        shares = dict(zip([*general, None], [*firing, dwell], strict=True))
        weighted = [
            (source, weight * share, target, move, inside)
            for source, fired, weight, target, move, inside in steps
            if (share := shares[fired][nodes[source]])
        ]
        return [(node[0], self.values.one * time) for node, time in zip(nodes, dwell, strict=True)], weighted

    # Solving

    @cached_property
    def classes(self) -> list[list[Node]]:
        """The sets of nodes that the walk never leaves. With a discount there are none."""
        if self.s is not None:
            return []
        end: Any = None
        after = {node: [*row.to, end] if row.ends else list(row.to) for node, row in self.rows.items()}
        return [members for members in closed_classes(after | {end: []}) if members != [end]]

    def entries(self, nodes: list[Node]) -> dict[tuple[int, int], Number]:
        """out on the diagonal, and −w beside it."""
        number = {node: n for n, node in enumerate(nodes)}
        found = {}
        for n, node in enumerate(nodes):
            row = self.rows[node]
            found[n, n] = row.out
            for target, weight in row.to.items():
                if target in number:
                    found[n, number[target]] = -weight
        return found

    def balance(self, nodes: list[Node], inflow: Mapping[Node, Number]) -> dict[Node, Number]:
        if not nodes:
            return {}
        right = [inflow.get(node, self.values.zero) for node in nodes]
        return dict(zip(nodes, self.values.arithmetic.solve(self.entries(nodes), right), strict=True))

    @cached_property
    def passage(self) -> dict[Node, Number]:
        """x of each node on the way to the end of the walk, or to a closed class."""
        caught = {node for members in self.classes for node in members}
        return self.balance([node for node in self.rows if node not in caught], self.inflow)

    @cached_property
    def endings(self) -> list[tuple[Number, dict[Node, Number]]]:
        """For each closed class, the chance of ending in it, and the x of its nodes up to a common factor."""
        found = []
        for members in self.classes:
            chance = self.values.one
            if len(self.classes) > 1:
                inside = set(members)
                flows = (x * w for p, x in self.passage.items() for to, w in self.rows[p].to.items() if to in inside)
                chance = sum([*flows, *(share for node, share in self.inflow.items() if node in inside)])
            reference_state = next((node for node in members if node[0] == self.diagram.reference_state), members[0])
            cycle = self.balance([node for node in members if node != reference_state], self.rows[reference_state].to)
            found.append((chance, cycle | {reference_state: self.values.one}))
        return found


class TooManyNodesError(NoMatrixSolutionError):
    """Another arithmetic may still do."""
