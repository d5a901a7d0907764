"""The diagram at one point as arrays, for many replications to look up at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rpgt.model.distribution_families import Deterministic
from rpgt.model.law import Floats
from rpgt.model.scenario import Point
from rpgt.studies.simulation.configurations import ConfigurationGraph, SimulatedArrow

Integers = NDArray[np.intp]
_FEW_CHOICES = 8  # up to so many arrows, comparing a draw with each threshold beats a binary search


class EventTables:
    """The diagram at one point as arrays, in which many replications look up their next event at once.

    A node is the number of a configuration, and the last is the start. A cause is what ends the stay at a node: 0 for
    its rates, n for the nth clock. A row is a node with a cause. With `until_failure`, a failed state leads straight
    back to the start.
    """

    def __init__(self, point: Point, until_failure: bool) -> None:
        graph = ConfigurationGraph(point, until_failure)
        nodes = {configuration: n for n, configuration in enumerate(graph.configurations)}
        self.until_failure, self.discrete = until_failure, point.model.discrete
        self.start = nodes[graph.start]
        self.states = np.array([node.state for node in nodes])
        self.takes_time = np.array([not node.instant for node in nodes])
        self.clocks = sorted({clock for node in nodes for clock in node.running})
        self.laws = [graph.laws[clock] for clock in self.clocks]
        self.deterministic = [n for n, law in enumerate(self.laws) if isinstance(law, Deterministic)]
        cause = {clock: n for n, clock in enumerate([None, *self.clocks])}
        self.causes = len(cause)

        def row_of(arrow: SimulatedArrow) -> int:
            return nodes[arrow.source] * self.causes + cause[arrow.clock]

        arrows = sorted(graph.arrows, key=row_of)
        self.moves = [arrow.move for arrow in arrows]
        self.sources = np.array([nodes[arrow.source] for arrow in arrows])
        self.targets = np.array([nodes[arrow.target] for arrow in arrows])
        self.initial_states = {arrow.target.state for arrow in arrows if arrow.source == graph.start}
        # By node: whether it absorbs, or with `until_failure` is failed.
        self.final = np.zeros(len(nodes), dtype=bool)
        self.final[[nodes[a.source] for a in arrows if a.move is None and a.source != graph.start]] = True
        rows, weights = np.array([row_of(arrow) for arrow in arrows]), np.array([arrow.weight for arrow in arrows])
        self._tabulate_waits(rows, weights)
        self._tabulate_choices(rows, weights)

        # By clock and arrow: whether the clock draws a new time, and what to add to its time left (∞ stops it).
        carried = np.array([[c in a.carried for a in arrows] for c in self.clocks], dtype=bool)
        runs = np.array([[c in a.target.running for a in arrows] for c in self.clocks], dtype=bool)
        self.begins = runs & ~carried
        self.stops = np.where(carried, 0.0, np.inf)
        self.regenerates = np.array([not arrow.carried for arrow in arrows])
        # By clock and node, whether the clock keeps its time and does not run; None if no clock ever does.
        held = np.array([[clock in node.held for node in nodes] for clock in self.clocks], dtype=bool)
        self.held = held if held.any() else None

    def _tabulate_waits(self, rows: Integers, weights: Floats) -> None:
        """Tabulate the mean of each node's exponential time. In discrete time, its whole part is the idle steps."""
        rates = np.bincount(rows, weights, (self.start + 1) * self.causes)[:: self.causes]
        with np.errstate(divide="ignore"):
            if self.discrete:
                rates = -np.log1p(-np.minimum(rates, 1))
            self.mean_wait = np.where(self.takes_time, 1 / rates, 0.0)

    def _tabulate_choices(self, rows: Integers, weights: Floats) -> None:
        """Tabulate each row's cumulative probabilities of its arrows.

        These go in `thresholds`, by position and row; or, if a row is wide, in `search_keys`, each added to its row.
        """
        count = (self.start + 1) * self.causes
        self.first_arrow = np.searchsorted(rows, np.arange(count))  # each row's first arrow
        widest = int(np.bincount(rows).max())
        self.thresholds = np.ones((min(widest, _FEW_CHOICES) - 1, count))
        self.search_keys = np.zeros(len(rows)) if widest > _FEW_CHOICES else None
        for row in np.unique(rows):
            chosen = slice(self.first_arrow[row], np.searchsorted(rows, row, side="right"))
            cumulative = np.cumsum(weights[chosen])
            cumulative /= cumulative[-1]
            if self.search_keys is None:
                self.thresholds[: len(cumulative), row] = cumulative[: widest - 1]
            else:
                self.search_keys[chosen] = row + cumulative
