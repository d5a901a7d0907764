"""A diagram as linear equations, by the method of stages. A node is a state with the phases of its phase-type clocks.

Each node i has weights w(i,j) to the others, and x(i) · out(i) = inflow(i) + Σ x(j) · w(j,i). Where only rates and
phases run, the weights are rates and x is a mean time. Where general (not phase-type) clocks start, the weights are the
chances of each way out of the states that they are carried through, and x counts entries. So it does in an instant
state.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.episodes import MatrixEpisode
from rpgt.checking.matrix_solution.nodes import Dynamics, MatrixRow, Node, RowBuilder, StateChange
from rpgt.solvers.graphs import closed_classes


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
        `even_until` is for `quadrature.outcomes`.
        """
        self.diagram = diagram
        self.values = values
        self.dynamics = Dynamics(diagram, values, failure_free=failure_free, stops=stops, via=via)
        self.s = s
        self.even_until = even_until
        self.uses_quadrature = False
        self._episodes: dict[Node, MatrixRow] = {}
        self.inflow: dict[Node, Number] = {}
        for state, chance in starts.items():
            for share, node in self.dynamics.entered(state):
                self.inflow[node] = self.inflow.get(node, values.zero) + chance * share
        self.rows: dict[Node, MatrixRow] = {}
        cacheable = stops is None and s is None and diagram.has_rates_only
        waiting = list(self.inflow)
        for node in waiting:
            if node not in self.rows:
                if len(self.rows) > values.arithmetic.most_nodes:
                    raise TooManyNodesError("the diagram is too large for it")
                self.rows[node] = row = self._cached_row(node) if cacheable else self._row(node)
                waiting += row.to

    def _cached_row(self, node: Node) -> MatrixRow:
        """Among rates alone a row rests on its state's arrows, and a slip leaves most states' arrows as they were."""
        arrows = self.dynamics.leaving(node.state)
        key = node.state, *map(id, arrows)
        if key not in self.values.rows:
            self.values.rows[key] = arrows, self._row(node)  # the arrows are held, so that no id is used again
        row: MatrixRow = self.values.rows[key][1]
        return row

    def _row(self, node: Node) -> MatrixRow:
        if not node.fresh:
            return self._stay(node)
        if node not in self._episodes:
            self.uses_quadrature = True
            self._episodes[node] = MatrixEpisode(node, self.dynamics, self._row, self.s).row(self.even_until)
        return self._episodes[node]

    def _stay(self, node: Node) -> MatrixRow:
        """What a unit of time leads to in a node where no general clock runs, or one entry into an instant one."""
        built = RowBuilder(node, self.dynamics, self.s)
        if not self.dynamics.is_instant(node.state):
            built.spend(node, self.values.one)
        for _, weight, target, move in self.dynamics.events(node):
            if move:
                built.moves.append((move, node.passed, weight))
            built.leave(target, weight)
        return built.row()

    # Solving

    @cached_property
    def classes(self) -> list[list[Node]]:
        """The closed classes: the sets of nodes that the walk never leaves. With a discount there are none."""
        if self.s is not None:
            return []
        end: Any = None
        after = {node: list(row.to) if row.absorbed is None else [*row.to, end] for node, row in self.rows.items()}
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
            reference = next((node for node in members if node.state == self.diagram.reference_state), members[0])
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
