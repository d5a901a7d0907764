"""The simulation of a diagram at one set of values: its tasks, shared out and gathered."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, UnavailableError, listed, option
from rpgt.model.rewards import is_failure_free, timed_reward
from rpgt.model.scenario import Point
from rpgt.notation.expr import Expr, Query
from rpgt.notation.text import rounded
from rpgt.studies.simulation.estimates import Estimator
from rpgt.studies.simulation.requests import OF_LIFETIMES, earned_by, observed, time_of
from rpgt.studies.simulation.runs import SimulationTask, run_task
from rpgt.studies.simulation.tables import EventTables
from rpgt.studies.simulation.transient import (
    RunTooLongError,
    TransientResults,
    TransientTask,
    run_transient,
    steps_per_run,
    tabulate,
)

DEFAULT_EVENTS = 24_000_000
FEWEST_EVENTS = 50_000
MOST_EVENTS = 3_000_000_000
_GROUPS = 64  # for the jackknife
_REPLICATIONS = 1024  # in one task, or twice as many in a very long simulation
_FEWEST_STEPS = 750  # planned for each replication, so that it can forget its start
_FEWEST_RUNS = 256  # up to a time
_TRANSIENT, _PILOT = 2, 3  # parts of a seed, after 0 for the long run and 1 for lifetimes


def check_options(seed: int, events: int | None) -> None:
    """Refuse a seed or a number of events that cannot be used."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise RpgtError(f"{seed} cannot be a seed", "give a whole number, 0 or more")
    if events is not None and not FEWEST_EVENTS <= events <= MOST_EVENTS:
        raise RpgtError(f"{events} events cannot be run", f"ask for {FEWEST_EVENTS:,} to {MOST_EVENTS:,}")


class Plan(NamedTuple):
    """How much to simulate, and with which random numbers. Experiments with one plan have the same runs."""

    seed: int
    events: int
    steps: dict[bool, float]  # the mean steps of a run up to the last time, by whether it stops at a failure
    synchronized: bool = False


class Experiment:
    """The runs that some measures need. The points have one diagram, and differ only in t, costs and the like."""

    def __init__(self, points: Sequence[Point], measures: Collection[Expr]) -> None:
        self._point = point = points[0]
        self._queries = list(dict.fromkeys(observed(measures)))
        kinds = sorted({is_failure_free(earned_by(query), point.model) for query in self._queries})
        self.tables = {until_failure: EventTables(point, until_failure) for until_failure in kinds}
        # By whether the runs stop at a failure: the rewards to follow over time, and the times.
        self._earned: dict[bool, list[Query]] = {}
        self._times: dict[bool, np.ndarray] = {}
        for kind in kinds:
            timed = [q for q in self._queries if q.timed and is_failure_free(earned_by(q), point.model) == kind]
            if timed:
                self._earned[kind] = list(dict.fromkeys(map(earned_by, timed)))
                self._times[kind] = np.unique([time_of(query, each) for query in timed for each in points])

    def pilot(self, seed: int, events: int) -> dict[bool, float]:
        """The `steps` of a plan, from a few trial runs."""
        with self._refusing_long_runs(events):
            return {
                kind: steps_per_run(self.tables[kind], times[-1], _most_steps(events), (seed, _PILOT))
                for kind, times in self._times.items()
            }

    @contextmanager
    def _refusing_long_runs(self, events: int) -> Iterator[None]:
        try:
            yield
        except RunTooLongError:
            last = rounded(max(times[-1] for times in self._times.values()))
            cause = f"a run up to time {last} takes more than {_most_steps(events):,} events, which is too long"
            remedy = f"ask for an earlier time or for the long-run measure, or raise {option('events')}"
            raise UnavailableError(cause, remedy) from None

    def run(
        self, plan: Plan, executor: Executor | None = None, progress: Callable[[int, int], None] | None = None
    ) -> Estimator:
        """Run the tasks and join their totals. Each task has its own seed, so any executor gives the same result."""
        model = self._point.model
        untimed = sorted({query in OF_LIFETIMES for query in self._queries if not query.timed})
        rewards = {
            kind: [tabulate(timed_reward(query, model), self.tables[kind], self._point) for query in queries]
            for kind, queries in self._earned.items()
        }
        tasks: list[SimulationTask | TransientTask] = []
        for kind in untimed:
            tasks += self._untimed_tasks(kind, plan)
        for kind, tables in rewards.items():
            tasks += self._transient_tasks(kind, np.array([table.changes for table in tables]), plan)

        parts: dict[tuple[type, bool], list[Any]] = {}
        with self._refusing_long_runs(plan.events):
            results = (executor.map if executor else map)(_run, tasks)
            for done, (task, result) in enumerate(zip(tasks, results, strict=True), 1):
                parts.setdefault((type(task), task.tables.until_failure), []).append(result)
                if progress:
                    progress(done, len(tasks))

        def joined(totals: list[Any]) -> Any:
            return totals[0]._make(map(np.concatenate, zip(*totals, strict=True)))

        long_run_and_lives = {kind: (self.tables[kind], joined(parts[SimulationTask, kind])) for kind in untimed}
        over_time: dict[Query, tuple[TransientResults, int]] = {}
        for kind, queries in self._earned.items():
            runs = _GROUPS * _runs_per_group(plan, kind)
            found = TransientResults(rewards[kind], self._times[kind], runs, joined(parts[TransientTask, kind]))
            over_time |= {query: (found, number) for number, query in enumerate(queries)}
        return Estimator(self._point, long_run_and_lives.get(False), long_run_and_lives.get(True), over_time)

    def _untimed_tasks(self, until_failure: bool, plan: Plan) -> Iterator[SimulationTask]:
        events = plan.events
        count = next((n for n in (8, 4, 2) if events >= n * _REPLICATIONS * 2 * _FEWEST_STEPS), 1)
        groups = _GROUPS // count
        most = 2 * _REPLICATIONS if events > 4 * DEFAULT_EVENTS else _REPLICATIONS
        per_group = max(1, events // (count * _FEWEST_STEPS * groups))
        replications = min(most, per_group * groups)
        steps = events // (count * replications)
        tables, variance = self.tables[until_failure], Query("tsf_variance") in self._queries
        for n in range(count):
            seed = plan.seed, int(until_failure), n
            yield SimulationTask(tables, replications, groups, steps, seed, plan.synchronized, variance)

    def _transient_tasks(self, until_failure: bool, changes: np.ndarray, plan: Plan) -> Iterator[TransientTask]:
        runs = _runs_per_group(plan, until_failure)
        count = next((n for n in (8, 4, 2) if runs * _GROUPS >= n * 4 * _REPLICATIONS), 1)
        tables, times = self.tables[until_failure], self._times[until_failure]
        most_steps = 10 * _most_steps(plan.events)  # the longest of many runs is longer than the pilot's
        for n in range(count):
            seed = plan.seed, _TRANSIENT, n, int(until_failure)
            yield TransientTask(tables, changes, times, runs, _GROUPS // count, most_steps, seed, plan.synchronized)

    def heavy_tail_warnings(self) -> list[str]:
        """A warning if any clock has a heavy tail, judged by a sample's coefficient of variation."""
        if all(query.timed for query in self._queries):  # a time that passes the last one adds no noise
            return []
        laws = {c: law for tables in self.tables.values() for c, law in zip(tables.clocks, tables.laws, strict=True)}
        samples = {clock: law.sample(np.random.default_rng(0), 20_000) for clock, law in laws.items()}
        heavy = [clock for clock, times in samples.items() if times.std() > 2.1 * times.mean()]
        return [f"{listed(heavy)} has a heavy tail, so the intervals may be too narrow"] if heavy else []


def _run(task: SimulationTask | TransientTask) -> Any:
    return run_transient(task) if isinstance(task, TransientTask) else run_task(task)


def _most_steps(events: int) -> int:
    return max(2000, events // _FEWEST_RUNS)


def _runs_per_group(plan: Plan, until_failure: bool) -> int:
    return max(_FEWEST_RUNS, int(plan.events / plan.steps[until_failure])) // _GROUPS
