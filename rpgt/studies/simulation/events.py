"""The diagram as tables, and many independent replications of it that advance together, one event a step.

This is next-event simulation of a generalized semi-Markov process. In each state, one exponential time for all its
rates races the times left on its clocks. A step costs a few array operations for each clock.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError, listed
from rpgt.model.distribution_families import Deterministic, Exponential
from rpgt.model.law import Floats, Law
from rpgt.model.scenario import Point

Integers = NDArray[np.intp]
_FEW_CHOICES = 8  # up to so many arrows, comparing a draw with each threshold beats a binary search


class SimulatedArrow(NamedTuple):
    """An arrow with numbers put in. Its weight is a rate, or with a clock the probability of its branch."""

    source: int
    target: int
    clock: str | None
    weight: float
    restart: bool = False  # whether it makes every clock start afresh
    real: bool = True  # False for one that only starts a run, or lets time pass in an absorbing state


def _arrows_at(point: Point, until_failure: bool) -> tuple[list[SimulatedArrow], dict[str, Law]]:
    """The arrows that can be taken from the start, which is one more state, and the laws of their clocks."""
    model = point.model
    start = len(model.names)
    laws: dict[str, Law] = {}
    arrows = []
    for state, chance in model.initial.items():
        if weight := float(point.number(chance.expr)):
            arrows.append(SimulatedArrow(start, state, None, weight, restart=True, real=False))
    seen = {start}
    for arrow in arrows:  # a breadth-first search: the list grows as it is read
        state = arrow.target
        if state in seen:
            continue
        seen.add(state)
        if until_failure and model.marks[state].failed:
            arrows.append(SimulatedArrow(state, start, None, np.inf, restart=True, real=False))
            continue
        leaving = []
        for number in model.arrows_from[state]:
            label = model.label(number)
            weight = float(point.number(label.weight)) if label.weight is not None else 0.0
            if weight and label.clock:
                law = laws[label.clock] = point.law(label.clock).map(float)
                if isinstance(law, Exponential) and law.rate == 0:
                    continue
            if weight:
                leaving.append(SimulatedArrow(state, int(model.targets[number]), label.clock, weight, label.restart))
        arrows += leaving or [SimulatedArrow(state, state, None, 1.0, real=False)]
    return arrows, laws


def _possible(
    arrows: list[SimulatedArrow], laws: Mapping[str, Law], running: Mapping[int, set[str]]
) -> list[SimulatedArrow]:
    """The arrows, without those of a clock that always starts afresh and always loses to one of bounded length."""
    carried = {(a.target, clock) for a in arrows for clock in running[a.source] if _carries_on(a, clock, running)}

    def always_loses(state: int, clock: str) -> bool:
        if (state, clock) in carried:
            return False
        low, high = laws[clock].support()
        for other in running[state] - {clock}:
            other_low, other_high = laws[other].support()
            is_tie = low == high == other_low == other_high  # refused when it happens
            if other_high <= low and not is_tie:
                return True
        return False

    return [arrow for arrow in arrows if not (arrow.clock and always_loses(arrow.source, arrow.clock))]


def _clocks_by_state(arrows: list[SimulatedArrow]) -> dict[int, set[str]]:
    """The clocks that run in each state."""
    running: dict[int, set[str]] = {}
    for arrow in arrows:
        clocks = running.setdefault(arrow.source, set())
        if arrow.clock:
            clocks.add(arrow.clock)
    return running


def _carries_on(arrow: SimulatedArrow, clock: str, running: Mapping[int, set[str]]) -> bool:
    """Whether the clock carries on across the arrow with the time that it has left."""
    both_ends = clock in running[arrow.source] and clock in running[arrow.target]
    return both_ends and clock != arrow.clock and not arrow.restart


class EventTables:
    """The diagram at one point as arrays, in which many replications look up their next event at once.

    A cause is what ends the stay in a state: 0 for its rates, n for the nth clock. A row is a state with a cause.
    With `until_failure`, a failed state leads straight back to the start.
    """

    def __init__(self, point: Point, until_failure: bool) -> None:
        arrows, laws = _arrows_at(point, until_failure)
        running = _clocks_by_state(arrows)
        self.until_failure = until_failure
        self.start = max(running)
        self.clocks = sorted(set().union(*running.values()))
        self.laws = [laws[clock] for clock in self.clocks]
        self.deterministic = [n for n, law in enumerate(self.laws) if isinstance(law, Deterministic)]
        cause = {clock: n for n, clock in enumerate([None, *self.clocks])}
        self.causes = len(cause)

        def row_of(arrow: SimulatedArrow) -> int:
            return arrow.source * self.causes + cause[arrow.clock]

        self.arrows = arrows = sorted(_possible(arrows, laws, running), key=row_of)
        self.sources = np.array([arrow.source for arrow in arrows])
        self.targets = np.array([arrow.target for arrow in arrows])
        self._tabulate_choices(np.array([row_of(arrow) for arrow in arrows]))

        # By clock and arrow: whether the clock draws a new time, and what to add to its time left (∞ stops it).
        carried = np.array([[_carries_on(a, c, running) for a in arrows] for c in self.clocks], dtype=bool)
        runs = np.array([[c in running[a.target] for a in arrows] for c in self.clocks], dtype=bool)
        self.begins = runs & ~carried
        self.stops = np.where(carried, 0.0, np.inf)
        self.regenerates = ~carried.any(0) if self.clocks else np.ones(len(arrows), dtype=bool)  # by arrow

    def _tabulate_choices(self, rows: Integers) -> None:
        """Tabulate each state's mean wait for its rates, and each row's cumulative probabilities of its arrows.

        These go in `thresholds`, by position and row; or, if a row is wide, in `search_keys`, each added to its row.
        """
        weights = np.array([arrow.weight for arrow in self.arrows])
        count = (self.start + 1) * self.causes
        with np.errstate(divide="ignore"):
            self.mean_wait = 1 / np.bincount(rows, weights, count)[:: self.causes]
        self.mean_wait[self.start] = 0
        self.first_arrow = np.searchsorted(rows, np.arange(count))  # each row's first arrow
        widest = int(np.bincount(rows).max())
        self.thresholds = np.ones((min(widest, _FEW_CHOICES) - 1, count))
        self.search_keys = np.zeros(len(rows)) if widest > _FEW_CHOICES else None
        for row in np.unique(rows):
            chosen = slice(self.first_arrow[row], np.searchsorted(rows, row, side="right"))
            cumulative = np.cumsum(np.minimum(weights[chosen], 1e300))  # an infinite rate must not give ∞/∞
            cumulative /= cumulative[-1]
            if self.search_keys is None:
                self.thresholds[: len(cumulative), row] = cumulative[: widest - 1]
            else:
                self.search_keys[chosen] = row + cumulative


class Replications:
    """Independent runs in step with each other: each has a state, and the time left on each clock."""

    def __init__(self, tables: EventTables, count: int, random: np.random.Generator) -> None:
        self.tables, self.random = tables, random
        self.state = np.full(count, tables.start)
        self.time_left = np.full((len(tables.clocks), count), np.inf)

    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Drop the replications that the mask does not select."""
        self.state, self.time_left = self.state[mask], self.time_left[:, mask]

    def step(self) -> tuple[Integers, Floats]:
        """Advance each replication by one event. Returns the arrow that each took, and how long it waited."""
        tables, random = self.tables, self.random
        count = len(self.state)

        # Race the rates against the clocks.
        wait = random.standard_exponential(count) * tables.mean_wait[self.state]
        row = self.state
        if tables.clocks:
            cause: Integers | int = 0
            for clock, time_left in enumerate(self.time_left, 1):
                cause = np.maximum(cause, (time_left < wait) * clock)
                np.minimum(wait, time_left, out=wait)
            row = row * tables.causes + cause
            if len(tables.deterministic) > 1:
                self._refuse_ties(wait)

        # Choose among the winner's arrows, by inverse transform sampling.
        draw = random.random(count)
        if tables.search_keys is None:
            arrow = tables.first_arrow[row]
            for threshold in tables.thresholds:
                arrow += draw >= threshold[row]
        else:
            arrow = np.searchsorted(tables.search_keys, row + np.clip(draw, 1e-9, 1 - 1e-9))
        self.state = tables.targets[arrow]

        # Age the clocks that carry on, stop the others, and draw times for those that begin.
        for time_left, law, begins, stops in zip(self.time_left, tables.laws, tables.begins, tables.stops, strict=True):
            time_left += stops[arrow] - wait
            fresh = begins[arrow].nonzero()[0]
            time_left[fresh] = law.sample(random, len(fresh))
        return arrow, wait

    def _refuse_ties(self, wait: Floats) -> None:
        due = self.time_left[self.tables.deterministic] <= wait * (1 + 1e-12)
        tied = np.flatnonzero(due.sum(0) > 1)
        if len(tied):
            clocks = (self.tables.clocks[n] for n in compress(self.tables.deterministic, due[:, tied[0]]))
            raise RpgtError(
                f"the fixed times of {listed(clocks)} tie, so it is ambiguous which fires",
                "make one a little longer, or use one clock that branches",
            )
