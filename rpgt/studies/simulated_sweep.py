"""Estimates at the points of a sweep, by simulation with common random numbers.

Every point of every system has the same runs, driven by the same synchronized streams. So the differences between
neighbours are much less noisy than each estimate is. Points that differ only in a name which the diagram does not use,
such as t or a cost, are estimated from one set of runs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from statistics import fmean
from typing import NamedTuple

from rpgt.errors import MissingValueError, RpgtError, UnmarkedError, listed
from rpgt.evaluation.grid import Progress
from rpgt.model.scenario import Point
from rpgt.studies.simulation.estimates import Estimate
from rpgt.studies.simulation.experiment import Experiment, Plan, check_options
from rpgt.studies.simulation.requests import observed, read_requests, time_of
from rpgt.studies.systems import System

_MOST_POINTS = 10_000
_SHARED_EVENTS, _FEWEST_DEFAULT_EVENTS = 8_000_000, 500_000  # by default: among all sets of runs, and for each
Values = Mapping[str, Fraction]


class SimulationOptions(NamedTuple):
    """The seed of a simulated sweep, and its events for each point. None leaves the events to be chosen."""

    seed: int
    events: int | None


class SimulatedSystem:
    """One system's estimates, by measure and by the index of the point, with the reasons why any are missing."""

    def __init__(self, system: System, points: Sequence[Values]) -> None:
        self.measures = read_requests(system.scenario.model, list(system.measures))
        self.estimates = {measure: [Estimate(None, None, None)] * len(points) for measure in self.measures}
        self.doubts: dict[str, dict[int, str]] = {measure: {} for measure in self.measures}
        self.failures: dict[int, RpgtError] = {}  # at the impossible points
        self.warnings: list[str] = []
        self.missed: dict[str, None] = {}  # the arrows that no run took, at some point

        shaping = [name for name in points[0] if system.diagram_depends_on(name)]
        timed = [query for query in observed(self.measures.values()) if query.timed]
        groups: dict[tuple[Fraction, ...], dict[int, Point]] = defaultdict(dict)
        for index, values in enumerate(points):
            with self._noting_failure([index]):
                point = system.scenario.at(values).check()
                for query in timed:
                    time_of(query, point)
                groups[tuple(values[name] for name in shaping)][index] = point
        self.groups = list(groups.values())  # of the points that share their runs

    @contextmanager
    def _noting_failure(self, indices: Sequence[int]) -> Iterator[None]:
        try:
            yield
        except (MissingValueError, UnmarkedError):
            raise
        except RpgtError as error:
            self.failures.update(dict.fromkeys(indices, error))

    def _experiment(self, group: Mapping[int, Point]) -> Experiment:
        return Experiment(list(group.values()), self.measures.values())

    def pilot(self, group: Mapping[int, Point], seed: int, events: int) -> dict[bool, float]:
        """The steps of a run up to the last time at these points; empty if there are no such runs."""
        if any(query.timed for query in observed(self.measures.values())):
            with self._noting_failure(list(group)):
                return self._experiment(group).pilot(seed, events)
        return {}

    def run(self, group: Mapping[int, Point], plan: Plan, progress: Progress) -> None:
        """Estimate every measure at these points."""
        if not self.failures.keys().isdisjoint(group):
            return
        with self._noting_failure(list(group)):
            experiment = self._experiment(group)
            estimator = experiment.run(plan, progress=progress)
            self.warnings += experiment.heavy_tail_warnings()
            self.missed |= dict.fromkeys(estimator.never_taken())
            for index, point in group.items():
                with self._noting_failure([index]):
                    found = {measure: estimator.estimate(expr, point) for measure, expr in self.measures.items()}
                    for measure, (estimate, doubt) in found.items():
                        self.estimates[measure][index] = estimate
                        if doubt:
                            self.doubts[measure][index] = doubt


class SimulatedSweep(NamedTuple):
    """Each system's estimates, with the seed and the events for each point that gave them."""

    systems: dict[System, SimulatedSystem]
    seed: int
    events: int

    @property
    def warnings(self) -> Iterator[str]:
        """What to know about the runs as a whole."""
        for found in self.systems.values():
            yield from found.warnings
            if found.missed:
                yield f"at some points no run took {listed(found.missed, 8)}, so they miss whatever that leads to"


def simulate_points(
    systems: Sequence[System], points: Sequence[Values], options: SimulationOptions, progress: Progress | None
) -> SimulatedSweep:
    """Estimate each measure of each system at each point. An impossible point is noted, and the rest go on."""
    seed, events = options
    check_options(seed, events)
    if len(points) > _MOST_POINTS:
        raise RpgtError(f"the grid has {len(points):,} points", f"keep a simulated one to {_MOST_POINTS:,}")
    found = {system: SimulatedSystem(system, points) for system in systems}
    work = [(each, group) for each in found.values() for group in each.groups]
    events = int(events or max(_FEWEST_DEFAULT_EVENTS, round(_SHARED_EVENTS / max(1, len(work)), -5)))

    # Common random numbers need the same number of runs at every point, so their mean length settles it.
    lengths = defaultdict(list)
    for each, group in work:
        for kind, steps in each.pilot(group, seed, events).items():
            lengths[kind].append(steps)
    plan = Plan(seed, events, {kind: fmean(steps) for kind, steps in lengths.items()}, synchronized=True)

    def report(finished: int, done: int, total: int) -> None:
        if progress:
            progress(100 * finished + 100 * done // total, 100 * len(work))

    for finished, (each, group) in enumerate(work):
        each.run(group, plan, partial(report, finished))
    return SimulatedSweep(found, seed, events)
