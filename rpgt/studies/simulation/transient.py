"""Measures at a time and totals up to a time, for many times from one set of runs.

Each run goes from the start to the last time. A move at time τ that changes a reward by Δ adds Δ to its value at every
t ≥ τ, and Δ·(t − τ) to its integral. So it is enough to sum Δ and Δ·τ between each time and the next. A count is a
reward that grows by 1 with each move that counts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rpgt.model.law import Floats
from rpgt.model.measure_kinds import Reward
from rpgt.model.scenario import Point
from rpgt.studies.simulation.events import Replications
from rpgt.studies.simulation.tables import EventTables, Integers

_BATCH = 8192  # runs that advance together
_PILOT_RUNS = 128
_ROUNDING = 1e-12  # a sum of fixed times that passes a time by this share of it is taken to fall on it


class TransientTask(NamedTuple):
    """A piece of work for one processor: so many runs in each of so many groups, each of at most so many steps."""

    tables: EventTables
    changes: Floats  # by reward and arrow
    times: Floats  # in rising order
    runs: int
    groups: int
    most_steps: int
    seed: tuple[int, ...]
    synchronized: bool


class TransientTotals(NamedTuple):
    """Means over the runs of each group, by group, reward and time."""

    values: Floats
    integrals: Floats


class RunTooLongError(Exception):
    """A run did not reach the last time within the steps that it was allowed."""


class RewardTable(NamedTuple):
    """A reward on the tables: what each arrow adds to it, and its least and greatest values at time 0 and later."""

    changes: Floats
    is_count: bool
    at_first: tuple[float, float]
    later: tuple[float, float]


def tabulate(reward: Reward, tables: EventTables, point: Point) -> RewardTable:
    """A share of time or a count, as numbers on the tables."""
    opening = _opening_arrows(tables)
    if reward.counts:
        counted = np.array([move is not None and reward.counts(move) for move in tables.moves])
        most = [np.inf if counted[arrows].any() else 0.0 for arrows in (opening, slice(None))]
        return RewardTable(counted.astype(float), True, (0.0, most[0]), (0.0, most[1]))
    weights = np.array([*(float(point.number(reward.weight(state))) for state in tables.states[:-1].tolist()), 0.0])
    stays = (tables.takes_time | tables.final)[tables.targets]
    at_first, later = weights[tables.targets[stays & opening]], weights[tables.targets[stays]]
    changes = weights[tables.targets] - weights[tables.sources]
    return RewardTable(changes, False, (at_first.min(), at_first.max()), (later.min(), later.max()))


def _opening_arrows(tables: EventTables) -> np.ndarray:
    """Whether each arrow can be taken at time 0."""
    passes_on = ~(tables.takes_time | tables.final)[tables.sources]
    opening = tables.sources == tables.start
    while (more := passes_on & ~opening & np.isin(tables.sources, tables.targets[opening])).any():
        opening |= more
    return np.asarray(opening)


def _moves(
    replications: Replications, last_time: float, most_steps: int
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """For each step: the runs that move by the last time, the arrows that they take, and when."""
    run = np.arange(len(replications.node))
    now = np.zeros(len(run))
    for _ in range(most_steps):
        arrow, wait = replications.step()
        now = now + wait
        in_time = now <= last_time * (1 + _ROUNDING)
        yield run[in_time], arrow[in_time], now[in_time]
        going = in_time & ~replications.tables.final[replications.node]
        if not going.any():
            return
        replications.keep(going)
        run, now = run[going], now[going]
    raise RunTooLongError


def steps_per_run(tables: EventTables, last_time: float, most_steps: int, seed: Sequence[int]) -> float:
    """The mean number of steps in a run, from a few runs that serve no other purpose."""
    replications = Replications(tables, _PILOT_RUNS, np.random.default_rng(seed), synchronized=False)
    return 1 + sum(len(run) for run, _, _ in _moves(replications, last_time, most_steps)) / _PILOT_RUNS


def run_transient(task: TransientTask) -> TransientTotals:
    """Simulate one task."""
    random = np.random.default_rng(task.seed)
    ends = task.times * (1 + _ROUNDING)
    jumps = np.zeros((len(task.changes), task.groups * len(ends)))
    moments = np.zeros_like(jumps)
    for first in range(0, task.runs * task.groups, _BATCH):
        count = min(_BATCH, task.runs * task.groups - first)
        replications = Replications(task.tables, count, random, synchronized=task.synchronized)
        for run, arrow, now in _moves(replications, task.times[-1], task.most_steps):
            bins = (first + run) % task.groups * len(ends) + np.searchsorted(ends, now)
            for reward, changes in enumerate(task.changes):
                change = changes[arrow]
                np.add.at(jumps[reward], bins, change)
                np.add.at(moments[reward], bins, change * now)

    def means_so_far(sums: Floats) -> Floats:
        return np.asarray(sums.reshape(-1, task.groups, len(ends)).swapaxes(0, 1).cumsum(2) / task.runs)

    values = means_so_far(jumps)
    return TransientTotals(values, task.times * values - means_so_far(moments))


class TransientSample(NamedTuple):
    """One measure at one time: its mean in each group of runs, the number of all runs, and what one run can give."""

    means: Floats
    runs: int
    least: float
    greatest: float


class TransientResults(NamedTuple):
    """The totals of all the tasks on one set of tables, with the rewards and times that they are for."""

    rewards: Sequence[RewardTable]
    times: Floats
    runs: int
    totals: TransientTotals

    def sample(self, reward: int, time: float, *, total: bool) -> TransientSample:
        """The value of a reward at one of the times, or its total up to then."""
        table, column = self.rewards[reward], np.searchsorted(self.times, time)
        least, greatest = table.later if time else table.at_first
        if total and not table.is_count:
            return TransientSample(self.totals.integrals[:, reward, column], self.runs, least * time, greatest * time)
        return TransientSample(self.totals.values[:, reward, column], self.runs, least, greatest)
