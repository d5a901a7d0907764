"""An episode: all that happens from the start of a group of general clocks until none of them is in progress.

In the *ageing* nodes the group runs, and their moves make a Markov process in its age, which `quadrature` solves. In
the *frozen* nodes it stands still, since they are instant or pause it. Each frozen node has a row of its own, which may
be a whole episode of later clocks. With A the matrix of those rows, A⁻¹ says how they are passed, so that a move into
them is a jump, at one age, to the ageing node where the group resumes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rpgt.checking.matrix_solution import quadrature
from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, Number
from rpgt.checking.matrix_solution.nodes import Dynamics, Event, MatrixRow, Node, RowBuilder
from rpgt.solvers.graphs import reachable

_MOST_AGEING = 60
_MOST_FROZEN = 600


class MatrixEpisode:
    """The nodes that one entry's general clocks are carried through, and the row that stands for them all."""

    def __init__(self, start: Node, dynamics: Dynamics, row_of: Callable[[Node], MatrixRow], s: Number | None) -> None:
        """`row_of` gives the row of a frozen node. `s` is the discount rate."""
        self.start = start
        self.dynamics = dynamics
        self.s = s
        self.float: Callable[[Number], Any] = complex if isinstance(s, complex) else float
        self.clocks = sorted(start.groups[-1])
        self.ageing: dict[Node, list[Event]] = {}
        self.frozen: dict[Node, MatrixRow] = {}
        waiting = [start._replace(fresh=False)]
        for node in waiting:
            if node in self.ageing or node in self.frozen or not self._is_within(node):
                continue
            if len(node.groups) == len(start.groups) and dynamics.running(node) & node.groups[-1]:
                self.ageing[node] = list(dynamics.events(node))
                waiting += [event.target for event in self.ageing[node] if event.target]
            else:
                self.frozen[node] = row_of(node)
                waiting += self.frozen[node].to
            if len(self.ageing) > _MOST_AGEING or len(self.frozen) > _MOST_FROZEN:
                raise NoMatrixSolutionError("a clock is carried through too many states")
        self._drop_endless_pauses()

    def _is_within(self, node: Node) -> bool:
        """Whether the group is still in the node's list, and is not a new one in its place."""
        return len(node.groups) - node.fresh >= len(self.start.groups)

    def _drop_endless_pauses(self) -> None:
        """The episode is over in a frozen node from which the group can never resume."""
        before: dict[Node, list[Node]] = {}
        for node, row in self.frozen.items():
            for target in row.to:
                before.setdefault(target, []).append(node)
        resuming = set(reachable(self.ageing, lambda node: before.get(node, ())))
        self.frozen = {node: row for node, row in self.frozen.items() if node in resuming}

    def _passages(self) -> tuple[Any, dict[Node | None, Any]]:
        """Return A⁻¹; and for each node of the episode, the chance that the group runs next in each ageing node."""
        ageing = {node: n for n, node in enumerate(self.ageing)}
        resumed: dict[Node | None, Any] = dict(zip(ageing, np.eye(len(ageing)), strict=True))
        if not self.frozen:
            return np.zeros((0, 0)), resumed
        frozen = {node: n for n, node in enumerate(self.frozen)}
        matrix = np.diag([self.float(row.out) for row in self.frozen.values()])
        onward = np.zeros((len(frozen), len(ageing)), dtype=matrix.dtype)
        for node, row in self.frozen.items():
            for target, weight in row.to.items():
                if target in frozen:
                    matrix[frozen[node], frozen[target]] = -self.float(weight)
                elif target in ageing:
                    onward[frozen[node], ageing[target]] = self.float(weight)
        try:
            inverse = np.linalg.inv(matrix.T).T  # the transpose needs no pivoting, so a 0 stays exactly 0
        except np.linalg.LinAlgError:
            raise ZeroDivisionError from None
        return inverse, resumed | dict(zip(frozen, inverse @ onward, strict=True))

    def _process(self, resumed: dict[Node | None, Any]) -> quadrature.AgeProcess:
        """The moves among the ageing nodes: by the end of each clock, and last by rates."""
        causes = [*self.clocks, None]
        size = len(self.ageing)
        moves = np.zeros((len(causes), size, size), dtype=np.result_type(*resumed.values()))
        for n, (node, events) in enumerate(self.ageing.items()):
            moves[-1, n, n] -= float(self.dynamics.leak(node))
            for fired, weight, target, _ in events:
                if fired is None and target == node:
                    continue
                if fired is None:
                    moves[-1, n, n] -= float(weight)
                if target in resumed:
                    moves[causes.index(fired), n] += float(weight) * resumed[target]
        laws = tuple(self.dynamics.values.parameters.law(clock).map(float) for clock in self.clocks)
        alive = tuple(frozenset(map(self.clocks.index, node.groups[-1])) for node in self.ageing)
        return quadrature.AgeProcess(laws, alive, moves.tobytes(), moves.dtype)

    def row(self, even_until: float) -> MatrixRow:
        """Return the row of the starting node. `even_until` is for `quadrature.outcomes`."""
        values = self.dynamics.values
        inverse, resumed = self._passages()
        outcomes = quadrature.outcomes(self._process(resumed), self.float(self.s or 0), even_until, values.refined)
        shares = dict(zip([*self.clocks, None], outcomes, strict=True))
        built = RowBuilder(self.start, self.dynamics, self.s)
        inflow: dict[Node | None, Any] = dict.fromkeys(self.frozen, 0.0)

        # A clock's arrow is weighted by the chance that it ends there, and a rate by the mean time there.
        for n, (node, events) in enumerate(self.ageing.items()):
            built.spend(node, values.one * shares[None][n])
            for fired, weight, target, move in events:
                if not shares[fired][n]:
                    continue
                flow = weight * shares[fired][n]
                if move:
                    built.moves.append((move, node.passed, flow))
                if target in inflow:
                    inflow[target] += self.float(flow)
                elif target not in resumed:
                    built.leave(target, flow)

        passed = (np.array(list(inflow.values())) @ inverse).tolist()
        for row, x in zip(self.frozen.values(), passed, strict=True):
            if not x:
                continue
            built.time += [(state, time * x) for state, time in row.time]
            built.moves += [(move, before, weight * x) for move, before, weight in row.moves]
            built.lost = built.lost + row.lost * x
            if row.absorbed is not None:
                built.leave(None, row.absorbed * x)
            for target, weight in row.to.items():
                if target not in resumed:
                    built.leave(target, weight * x)
        return built.row()
