"""One task's share of the simulation, as totals by group of replications. Memory does not grow with its length."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.model.law import Floats
from rpgt.studies.simulation.events import Replications
from rpgt.studies.simulation.tables import EventTables, Integers

_BLOCK = 32  # steps that are tallied at once
_STAGGER = 120  # replications start and stop counting at different steps, so that no period favours a state


class SimulationTask(NamedTuple):
    """A piece of work for one processor: so many replications, in so many groups, for so many steps."""

    tables: EventTables
    replications: int
    groups: int
    steps: int
    seed: tuple[int, ...]
    synchronized: bool
    second_moments: bool  # whether the variance of the time to failure is wanted


class LongRunTotals(NamedTuple):
    """Totals by group, by half of the run, and by arrow: how often it was taken, and the time waited for it."""

    counts: Floats
    times: Floats
    settled_in: Floats  # by group and node: the replications that were there when counting began


class LifetimeTotals(NamedTuple):
    """Totals by group: the time lived, the failures, and the replications that ran out of steps."""

    times: Floats
    failures: Floats
    unfinished: Floats
    taken: Floats  # by group and arrow
    squares: Floats  # the sum of the squared lengths of the cycles, if the task asks for second moments
    survived: Floats  # likewise, the time in cycles that did not end in a failure


def run_task(task: SimulationTask) -> LongRunTotals | LifetimeTotals:
    """Simulate one task, of the kind that its tables were made for."""
    return _lifetimes(task) if task.tables.until_failure else _long_run(task)


def _long_run(task: SimulationTask) -> LongRunTotals:
    """Simulate for the long-run measures. The first quarter of the steps is a warm-up, and is not counted."""
    tables, count = task.tables, task.replications
    random = np.random.default_rng(task.seed)
    replications = Replications(tables, count, random, synchronized=task.synchronized)
    arrows = len(tables.moves)
    group = np.arange(count) % task.groups

    # Warm up.
    for _ in range(task.steps // 4):
        replications.step()
    nodes = tables.start + 1
    settled = np.bincount(group * nodes + replications.node, minlength=task.groups * nodes)

    # Tally each event in the bin of its group, half and arrow. One more bin takes those that do not count.
    steps = max(task.steps - task.steps // 4, 3 * _STAGGER)
    begins = random.integers(_STAGGER, size=count)
    ends = steps - random.integers(_STAGGER, size=count)
    size = task.groups * 2 * arrows
    counts, times = np.zeros(size + 1), np.zeros(size + 1)
    bins: Integers = np.empty((_BLOCK, count), dtype=np.intp)
    waited = np.empty((_BLOCK, count))
    for first in range(0, steps, _BLOCK):
        for n in range(_BLOCK):
            bins[n], waited[n] = replications.step()
        at = first + np.arange(_BLOCK)[:, None]
        bins += group * 2 * arrows
        if abs(first - steps // 2) < _STAGGER + _BLOCK:  # near the middle, each changes half at its own step
            in_second_half = at >= steps // 2 + begins - _STAGGER // 2
            bins += arrows * in_second_half
        elif first > steps // 2:
            bins += arrows
        if first < _STAGGER or first + _BLOCK > steps - _STAGGER:
            bins[(at < begins) | (at >= ends)] = size
        counts += np.bincount(bins.ravel(), minlength=size + 1)
        times += np.bincount(bins.ravel(), waited.ravel(), size + 1)
    shape = task.groups, 2, arrows
    settled_in = settled.reshape(task.groups, nodes).astype(float)
    return LongRunTotals(counts[:-1].reshape(shape), times[:-1].reshape(shape), settled_in)


def _lifetimes(task: SimulationTask) -> LifetimeTotals:
    """Simulate for MTSF by the regenerative method: the time lived over the number of failures, in whole cycles.

    A replication starts again when it fails, and stops only at a regeneration, since a cycle that is cut short would
    bias the mean. A fresh entry into the one initial state ends a cycle too, so rare failures need no long lives.
    A cycle that outlasts the limit on steps is counted as unfinished.
    """
    tables = task.tables
    random = np.random.default_rng(task.seed)
    replications = Replications(tables, task.replications, random, synchronized=task.synchronized)
    arrows = len(tables.moves)
    fails = tables.targets == tables.start  # a failure leads to the dummy state that every life starts from
    initial = tables.initial_states
    returns = tables.regenerates & (tables.states[tables.targets] == min(initial)) & (len(initial) == 1)
    ends_cycle = fails | returns
    group = np.arange(task.replications) % task.groups
    times, taken = np.zeros(task.groups), np.zeros(task.groups * arrows)
    squares, survived = np.zeros(task.groups), np.zeros(task.groups)
    age = np.zeros(task.replications)  # of each replication's cycle

    def step() -> tuple[Integers, Floats]:
        arrow, wait = replications.step()
        if task.second_moments:
            age[:] += wait
            length = age * ends_cycle[arrow]
            squares[:] += np.bincount(group, length**2, task.groups)
            survived[:] += np.bincount(group, length * returns[arrow], task.groups)
            age[:] -= length
        return arrow, wait

    # Run for the planned number of steps.
    for _ in range(0, task.steps, _BLOCK):
        block, waits = zip(*(step() for _ in range(_BLOCK)), strict=True)
        taken += np.bincount((np.array(block) + group * arrows).ravel(), minlength=len(taken))
        times += np.bincount(group, sum(waits), task.groups)

    # Let each replication finish its cycle, within twice as many steps again.
    for _ in range(2 * task.steps):
        arrow, wait = step()
        np.add.at(taken, arrow + group * arrows, 1)
        times += np.bincount(group, wait, task.groups)
        going = ~ends_cycle[arrow]
        replications.keep(going)
        group, age = group[going], age[going]
        if not len(group):
            break
    by_group = taken.reshape(task.groups, arrows)
    unfinished = np.bincount(group, minlength=task.groups).astype(float)
    return LifetimeTotals(times, by_group @ fails, unfinished, by_group, squares, survived)
