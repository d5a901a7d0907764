"""The diagram as tables, and many independent replications of it that advance together, one event a step.

This is next-event simulation of a generalized semi-Markov process. In each configuration, one exponential time for
all its rates races the times left on its running clocks. In discrete time that one time is geometric, and in an instant
state it is 0. A step costs a few array operations for each clock.
"""

from __future__ import annotations

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError, listed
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


class Replications:
    """Independent runs in step with each other: each is at a node, with the time left on each clock."""

    def __init__(self, tables: EventTables, count: int, random: np.random.Generator) -> None:
        self.tables, self.random = tables, random
        self.node = np.full(count, tables.start)
        self.time_left = np.full((len(tables.clocks), count), np.inf)

    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Drop the replications that the mask does not select."""
        self.node, self.time_left = self.node[mask], self.time_left[:, mask]

    def step(self) -> tuple[Integers, Floats]:
        """Advance each replication by one event. Returns the arrow that each took, and how long it waited."""
        tables, random = self.tables, self.random
        count = len(self.node)

        # Race the rates against the clocks.
        wait = random.standard_exponential(count) * tables.mean_wait[self.node]
        if tables.discrete:
            wait = np.floor(wait) + tables.takes_time[self.node]
        held = None if tables.held is None else tables.held[:, self.node]
        row = self.node
        if tables.clocks:
            cause: Integers | int = 0
            due_in = self.time_left if held is None else np.where(held, np.inf, self.time_left)
            for clock, time_left in enumerate(due_in, 1):
                cause = np.maximum(cause, (time_left < wait) * clock)
                np.minimum(wait, time_left, out=wait)
            row = row * tables.causes + cause
            if len(tables.deterministic) > 1:
                self._refuse_ties(due_in, wait)

        # Choose among the winner's arrows, by inverse transform sampling.
        draw = random.random(count)
        if tables.search_keys is None:
            arrow = tables.first_arrow[row]
            for threshold in tables.thresholds:
                arrow += draw >= threshold[row]
        else:
            arrow = np.searchsorted(tables.search_keys, row + np.clip(draw, 1e-9, 1 - 1e-9))
        self.node = tables.targets[arrow]

        # Age the clocks that carry on, stop the others, and draw times for those that begin.
        for clock, time_left in enumerate(self.time_left):
            time_left += tables.stops[clock][arrow] - (wait if held is None else np.where(held[clock], 0, wait))
            fresh = tables.begins[clock][arrow].nonzero()[0]
            time_left[fresh] = tables.laws[clock].sample(random, len(fresh))
        return arrow, wait

    def _refuse_ties(self, due_in: Floats, wait: Floats) -> None:
        due = due_in[self.tables.deterministic] <= wait * (1 + 1e-12)
        tied = np.flatnonzero(due.sum(0) > 1)
        if len(tied):
            clocks = (self.tables.clocks[n] for n in compress(self.tables.deterministic, due[:, tied[0]]))
            raise RpgtError(
                f"the fixed times of {listed(clocks)} tie, so it is ambiguous which fires",
                "make one a little longer, or use one clock that branches",
            )
