"""Many independent replications of a diagram that advance together, one event a step.

This is next-event simulation of a generalized semi-Markov process. In each configuration, one exponential time for
all its rates races the times left on its running clocks. In discrete time that one time is geometric, and in an instant
state it is 0. A step costs a few array operations for each clock.
"""

from __future__ import annotations

from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError, listed
from rpgt.model.law import Floats
from rpgt.studies.simulation.streams import SingleStream, SynchronizedStreams
from rpgt.studies.simulation.tables import EventTables, Integers


class Replications:
    """Independent runs in step with each other: each is at a node, with the time left on each clock."""

    def __init__(self, tables: EventTables, count: int, random: np.random.Generator, *, synchronized: bool) -> None:
        self.tables = tables
        self.streams = SynchronizedStreams(tables, count, random) if synchronized else SingleStream(tables, random)
        self.node = np.full(count, tables.start)
        self.time_left = np.full((len(tables.clocks), count), np.inf)

    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Drop the replications that the mask does not select."""
        self.node, self.time_left = self.node[mask], self.time_left[:, mask]
        self.streams.keep(mask)

    def step(self) -> tuple[Integers, Floats]:
        """Advance each replication by one event. Returns the arrow that each took, and how long it waited."""
        tables = self.tables
        wait, draw = self.streams.at_nodes(self.node)

        # Race the rates against the clocks.
        wait *= tables.mean_wait[self.node]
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
        if tables.search_keys is None:
            arrow = tables.first_arrow[row]
            for threshold in tables.thresholds:
                arrow += draw >= threshold[row]
        else:
            arrow = np.searchsorted(tables.search_keys, row + np.clip(draw, 1e-9, 1 - 1e-9))
        self.node = tables.targets[arrow]
        self.streams.moved(arrow)

        # Age the clocks that carry on, stop the others, and draw times for those that begin.
        for clock, time_left in enumerate(self.time_left):
            time_left += tables.stops[clock][arrow] - (wait if held is None else np.where(held[clock], 0, wait))
            fresh = tables.begins[clock][arrow].nonzero()[0]
            time_left[fresh] = self.streams.clock_times(clock, fresh)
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
