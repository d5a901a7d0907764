"""The diagram as tables, and many independent runs of it that advance together, one event a step."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError, listed
from rpgt.model.distribution_families import Deterministic, Exponential, Floats, Law
from rpgt.model.scenario import Point

Integers = NDArray[np.intp]
_FEW_CHOICES = 8


class Arrow(NamedTuple):
    source: int
    target: int
    clock: str | None
    weight: float
    restart: bool = False
    real: bool = True  # False for one that only starts a run, or lets time pass in an absorbing state


def arrows_at(point: Point, *, until_failure: bool) -> tuple[list[Arrow], dict[str, Law]]:
    """The arrows that can be taken from the start, which is one more state, and the laws of their clocks."""
    model = point.model
    start, laws = len(model.names), {}
    arrows = [
        Arrow(start, s, None, float(point.number(chance.expr)), True, False) for s, chance in model.initial.items()
    ]
    arrows = [arrow for arrow in arrows if arrow.weight]
    seen = set()
    for state in (arrow.target for arrow in arrows):
        if state in seen or state == start:
            continue
        seen.add(state)
        if until_failure and model.marks[state].status == "failed":
            arrows.append(Arrow(state, start, None, np.inf, True, False))
            continue
        leaving = []
        for number in model.arrows_from[state]:
            label = model.label(number)
            weight = float(point.number(label.weight)) if label.weight is not None else 0.0
            if weight and label.clock:
                law = laws[label.clock] = point.law(label.clock).map(float)
                weight *= not (isinstance(law, Exponential) and law.rate == 0)
            if weight:
                leaving.append(Arrow(state, int(model.targets[number]), label.clock, weight, label.restart))
        arrows += leaving or [Arrow(state, state, None, 1.0, real=False)]
    return _possible(arrows, laws), laws


def _possible(arrows: list[Arrow], laws: Mapping[str, Law]) -> list[Arrow]:
    """Without those of a clock that always starts afresh and is always beaten by one of bounded length."""
    running = clocks_by_state(arrows)
    carried = {(a.target, clock) for a in arrows for clock in running[a.source] if keeps(a, clock, running)}

    def beaten(state: int, clock: str) -> bool:
        low, high = laws[clock].support()
        ends = (laws[other].support() for other in running[state] if other != clock)
        return (state, clock) not in carried and any(
            end < low or (end == low and (a, high) != (low, low)) for a, end in ends
        )

    return [a._replace(weight=0.0) if a.clock and beaten(a.source, a.clock) else a for a in arrows]


def clocks_by_state(arrows: list[Arrow]) -> dict[int, set[str]]:
    running: dict[int, set[str]] = {}
    for arrow in arrows:
        running.setdefault(arrow.source, set()).update([arrow.clock] if arrow.clock else [])
    return running


def keeps(arrow: Arrow, clock: str, running: Mapping[int, set[str]]) -> bool:
    both_ends = clock in running[arrow.source] and clock in running[arrow.target]
    return both_ends and clock != arrow.clock and not arrow.restart


class Machine:
    def __init__(self, arrows: list[Arrow], laws: Mapping[str, Law]) -> None:
        running = clocks_by_state(arrows)
        self.clocks = sorted(set().union(*running.values()))
        self.laws = [laws[clock] for clock in self.clocks]
        cause = {None: 0} | {clock: n for n, clock in enumerate(self.clocks, 1)}
        self.arrows = sorted((a for a in arrows if a.weight), key=lambda a: (a.source, cause[a.clock]))
        self.start, self.causes = max(running), len(cause)
        self.sources, self.targets = (np.array([arrow[end] for arrow in self.arrows]) for end in (0, 1))
        # A row is a state with what ends the stay there: its rates, or one of its clocks.
        rows = np.array([a.source * self.causes + cause[a.clock] for a in self.arrows])
        weights = np.array([arrow.weight for arrow in self.arrows])
        count = (self.start + 1) * self.causes
        with np.errstate(divide="ignore"):
            self.mean_wait = 1 / np.bincount(rows, weights, count)[:: self.causes]
        self.mean_wait[self.start] = 0
        self.first = np.searchsorted(rows, np.arange(count))
        widest = int(np.bincount(rows).max())
        self.thresholds = np.ones((min(widest, _FEW_CHOICES) - 1, count))
        self.ladder = np.zeros(len(rows)) if widest > _FEW_CHOICES else None
        for row in np.unique(rows):
            chosen = slice(self.first[row], np.searchsorted(rows, row, side="right"))
            steps = np.cumsum(np.minimum(weights[chosen], 1e300))
            if self.ladder is None:
                self.thresholds[: len(steps), row] = (steps / steps[-1])[: widest - 1]
            else:
                self.ladder[chosen] = row + steps / steps[-1]
        kept = np.array([[keeps(a, c, running) for a in self.arrows] for c in self.clocks], dtype=bool)
        runs = np.array([[c in running[a.target] for a in self.arrows] for c in self.clocks], dtype=bool)
        self.begins, self.stops = runs & ~kept, np.where(kept, 0.0, np.inf)
        self.afresh = ~kept.any(0) if self.clocks else np.ones(len(rows), dtype=bool)
        self.fixed = [n for n, law in enumerate(self.laws) if isinstance(law, Deterministic)]


class Lanes:
    """Runs in step with each other: each has a state, and the time left on each clock."""

    def __init__(self, machine: Machine, count: int, random: np.random.Generator) -> None:
        self.machine, self.random = machine, random
        self.state = np.full(count, machine.start)
        self.left = np.full((len(machine.clocks), count), np.inf)

    def keep(self, lanes: NDArray[np.bool_]) -> None:
        self.state, self.left = self.state[lanes], self.left[:, lanes]

    def step(self) -> tuple[Integers, Floats]:
        """The arrow that each lane takes, and how long it waited."""
        machine, random, count = self.machine, self.random, len(self.state)
        wait = random.standard_exponential(count) * machine.mean_wait[self.state]
        row = self.state
        if machine.clocks:
            cause: Integers | int = 0
            for clock, left in enumerate(self.left, 1):
                cause = np.maximum(cause, (left < wait) * clock)
                np.minimum(wait, left, out=wait)
            row = row * machine.causes + cause
            if len(machine.fixed) > 1:
                self._refuse_ties(wait)
        draw = random.random(count)
        if machine.ladder is None:
            arrow = machine.first[row]
            for threshold in machine.thresholds:
                arrow += draw >= threshold[row]
        else:
            arrow = np.searchsorted(machine.ladder, row + np.clip(draw, 1e-9, 1 - 1e-9))
        self.state = machine.targets[arrow]
        for left, law, begins, stops in zip(self.left, machine.laws, machine.begins, machine.stops, strict=True):
            left += stops[arrow] - wait
            fresh = begins[arrow].nonzero()[0]
            left[fresh] = law.sample(random, len(fresh))
        return arrow, wait

    def _refuse_ties(self, wait: Floats) -> None:
        due = self.left[self.machine.fixed] <= wait * (1 + 1e-12)
        for lane in np.flatnonzero(due.sum(0) > 1)[:1]:
            clocks = (self.machine.clocks[n] for n, tied in zip(self.machine.fixed, due[:, lane], strict=True) if tied)
            raise RpgtError(
                f"the fixed times of {listed(clocks)} tie, so it is ambiguous which fires",
                "make one a little longer, or use one clock that branches",
            )
