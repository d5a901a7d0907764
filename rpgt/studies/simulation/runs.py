"""One task's share of the simulation, as sums by group of lanes. Its memory does not grow with its length."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.model.distribution_families import Floats
from rpgt.studies.simulation.machine import Integers, Lanes, Machine

_BLOCK = 32
_STAGGER = 120  # lanes start and stop counting at different steps, so that no period favours a state


class Task(NamedTuple):
    machine: Machine
    lanes: int
    groups: int
    steps: int
    seed: np.random.SeedSequence


class LongRun(NamedTuple):
    """By group, by half of the run, and by arrow: how often it was taken, and the time waited for it."""

    counts: Floats
    times: Floats
    settled_in: Floats  # by group and state: the lanes that were there when counting began


class Lives(NamedTuple):
    """By group: the time lived, the failures, and the lanes that ran out of steps."""

    times: Floats
    failures: Floats
    unfinished: Floats
    taken: Floats  # by group and arrow


def long_run(task: Task) -> LongRun:
    """A quarter of the steps are let pass, so that the start is forgotten."""
    machine, random = task.machine, np.random.default_rng(task.seed)
    lanes, arrows = Lanes(machine, task.lanes, random), len(machine.arrows)
    group = np.arange(task.lanes) % task.groups
    for _ in range(task.steps // 4):
        lanes.step()
    states = machine.start + 1
    settled = np.bincount(group * states + lanes.state, minlength=task.groups * states).reshape(task.groups, states)
    steps = max(task.steps - task.steps // 4, 3 * _STAGGER)
    begins, ends = random.integers(_STAGGER, size=task.lanes), steps - random.integers(_STAGGER, size=task.lanes)
    size = task.groups * 2 * arrows
    counts, times = np.zeros(size + 1), np.zeros(size + 1)
    taken: Integers = np.empty((_BLOCK, task.lanes), dtype=np.intp)
    waited = np.empty((_BLOCK, task.lanes))
    for first in range(0, steps, _BLOCK):
        for n in range(_BLOCK):
            taken[n], waited[n] = lanes.step()
        at = first + np.arange(_BLOCK)[:, None]
        taken += group * 2 * arrows
        if abs(first - steps // 2) < _STAGGER + _BLOCK:
            taken += arrows * (at >= steps // 2 + begins - _STAGGER // 2)
        elif first > steps // 2:
            taken += arrows
        if first < _STAGGER or first + _BLOCK > steps - _STAGGER:
            taken[(at < begins) | (at >= ends)] = size
        counts += np.bincount(taken.ravel(), minlength=size + 1)
        times += np.bincount(taken.ravel(), waited.ravel(), size + 1)
    return LongRun(
        counts[:-1].reshape(task.groups, 2, -1), times[:-1].reshape(task.groups, 2, -1), settled.astype(float)
    )


def lives(task: Task) -> Lives:
    """Each lane starts again when it fails, and stops only where it would start afresh anyway.

    A life that is cut short would bias the mean. A fresh entry into the one initial state serves as well as a
    failure, so rare failures need no long lives.
    """
    machine = task.machine
    lanes, arrows = Lanes(machine, task.lanes, np.random.default_rng(task.seed)), len(machine.arrows)
    fails = machine.targets == machine.start
    initial = machine.targets[machine.sources == machine.start]
    renews = fails | (machine.afresh & (machine.targets == initial[0]) & (len(initial) == 1))
    group = np.arange(task.lanes) % task.groups
    times, taken = np.zeros(task.groups), np.zeros(task.groups * arrows)
    for _ in range(0, task.steps, _BLOCK):
        block, waits = zip(*(lanes.step() for _ in range(_BLOCK)), strict=True)
        taken += np.bincount((np.array(block) + group * arrows).ravel(), minlength=len(taken))
        times += np.bincount(group, sum(waits), task.groups)
    for _ in range(2 * task.steps):
        arrow, wait = lanes.step()
        np.add.at(taken, arrow + group * arrows, 1)
        times += np.bincount(group, wait, task.groups)
        going = ~renews[arrow]
        lanes.keep(going)
        group = group[going]
        if not len(group):
            break
    by_group = taken.reshape(task.groups, arrows)
    return Lives(times, by_group @ fails, np.bincount(group, minlength=task.groups).astype(float), by_group)
