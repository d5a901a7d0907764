"""Planning the runs of a simulation, sharing them out, and gathering the estimates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, UnavailableError, UnmarkedError, listed, quoted
from rpgt.model.queries import inlined, read_request, standard_measures
from rpgt.model.rewards import is_long_run, require_labels, require_marks
from rpgt.model.scenario import Point, Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Query, subexpressions
from rpgt.notation.text import plain
from rpgt.studies.simulation.estimates import UNDEFINED, Estimate, Estimator, heavy_tail_warnings
from rpgt.studies.simulation.events import EventTables
from rpgt.studies.simulation.runs import SimulationTask, run_task

_GROUPS = 64  # for the jackknife
_REPLICATIONS = 1024  # in one task, or twice as many in a very long simulation
_FEWEST_STEPS = 750  # planned for each replication, so that it can forget its start
_DEFAULT_EVENTS = 24_000_000
_FEWEST_EVENTS = 50_000
_MOST_EVENTS = 3_000_000_000
_OF_LIFETIMES = {"mtsf", "tsf_variance"}


class SimulationOutcome(NamedTuple):
    """The result of a simulation: the estimates by measure, the warnings, and the events that each took."""

    estimates: dict[str, Estimate]
    warnings: tuple[str, ...]
    events: int


def run_simulation(
    scenario: Scenario,
    asked: Sequence[str],
    seed: int,
    events: int | None,
    precision: float | None,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> SimulationOutcome:
    """Estimate the measures that are asked for, and run again with more events until any `precision` is reached."""
    _check_options(seed, events, precision)
    point, model = scenario.at({}).check(), scenario.model
    wanted = _requests(model, asked)
    queries = {query.name for query in subexpressions(Query, *wanted.values())}
    table_sets = []
    if queries - _OF_LIFETIMES:
        table_sets.append(EventTables(point, until_failure=False))
    if queries & _OF_LIFETIMES:
        table_sets.append(EventTables(point, until_failure=True))
    if events is None:  # each clock slows a step, so with more than two there are fewer events
        events = _DEFAULT_EVENTS * 3 // max(3, *(1 + len(tables.clocks) for tables in table_sets))
    events = int(events)  # it may be given as 1e6

    while True:
        estimator = _estimator(point, table_sets, "tsf_variance" in queries, seed, events, executor, progress)
        estimates = {}
        doubts: dict[str, str] = {}
        for name, expr in wanted.items():
            estimates[name] = estimator.estimate(expr)
            if estimator.doubts:
                doubts[name] = estimator.doubts[0]
        defined = [estimate for name, estimate in estimates.items() if doubts.get(name) != UNDEFINED]
        shortfall = max((_shortfall(estimate, precision) for estimate in defined), default=0) if precision else 0
        if shortfall <= 1 or events >= _MOST_EVENTS // 2 or (doubts and events > 10 * _DEFAULT_EVENTS):
            break
        # The width of an interval falls as one over the root of the events.
        events = min(_MOST_EVENTS, int(events * min(30, 1.3 * shortfall**2)))

    heavy_tails = (warning for tables in table_sets for warning in heavy_tail_warnings(tables))
    warnings = [*model.warnings, *dict.fromkeys(heavy_tails)]
    for reason in dict.fromkeys(doubts.values()):
        names = listed(name for name in doubts if doubts[name] == reason)
        warnings.append(f"no interval for {names}: {reason}")
    if missed := estimator.never_taken():
        warnings.append(f"no run took {listed(missed, 8)}, so the estimates miss whatever that leads to")
    if shortfall > 1:
        warnings.append(f"the precision {precision:g} was not reached in {events:,} events")
    return SimulationOutcome(estimates, tuple(warnings), events)


def _check_options(seed: int, events: int | None, precision: float | None) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise RpgtError(f"{seed} cannot be a seed", "give a whole number, 0 or more")
    if events is not None and not _FEWEST_EVENTS <= events <= _MOST_EVENTS:
        raise RpgtError(f"{events} events cannot be run", f"ask for {_FEWEST_EVENTS:,} to {_MOST_EVENTS:,}")
    if precision is not None and not 0 < precision < 1:
        raise RpgtError(f"{precision} cannot be a precision", "give a share of the value, such as 0.001")


def _requests(model: Model, asked: Sequence[str]) -> dict[str, Expr]:
    """Each measure that is asked for as an expression, or else the standard ones that the diagram allows."""

    def checked(expr: Expr) -> Expr:
        expr = inlined(expr, model)
        for query in subexpressions(Query, expr):
            require_marks(query, model)
            if query.name not in _OF_LIFETIMES and not is_long_run(query, model):
                cause = f"{quoted(plain(query))} cannot be simulated"
                raise UnavailableError(cause, "simulation gives MTSF and the long-run measures")
        return expr

    require_labels(model)
    found = {text: checked(read_request(text, model)) for text in asked}
    if not asked:
        for name in standard_measures(model):
            with suppress(UnmarkedError, UnavailableError):
                found[name] = checked(Query(name))
    if not subexpressions(Query, *found.values()):
        checked(Query("mtsf"))  # if no state is marked as failed, that is the better message
        raise RpgtError("there is nothing to simulate", "ask for a measure such as availability")
    return found


def _shortfall(estimate: Estimate, precision: float) -> float:
    """How many times too wide the interval is."""
    value, low, high = estimate
    if value is None or low is None or high is None:
        return 3  # a guess, which asks for about twelve times the events
    return (high - low) / 2 / (precision * abs(value)) if value and high > low else 0


def _estimator(
    point: Point,
    table_sets: Sequence[EventTables],
    variance: bool,
    seed: int,
    events: int,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> Estimator:
    """Run the tasks and join their totals. Each task has its own seed, so any executor gives the same result."""
    count = next((n for n in (8, 4, 2) if events >= n * _REPLICATIONS * 2 * _FEWEST_STEPS), 1)
    groups = _GROUPS // count
    most = 2 * _REPLICATIONS if events > 4 * _DEFAULT_EVENTS else _REPLICATIONS
    per_group = max(1, events // (count * _FEWEST_STEPS * groups))
    replications = min(most, per_group * groups)
    steps = int(events) // (count * replications)
    tasks = [
        SimulationTask(
            tables, replications, groups, steps, np.random.SeedSequence([seed, tables.until_failure, n]), variance
        )
        for tables in table_sets
        for n in range(count)
    ]

    results = (executor.map if executor else map)(run_task, tasks)
    parts: dict[EventTables, list[Any]] = {tables: [] for tables in table_sets}
    for done, (task, result) in enumerate(zip(tasks, results, strict=True), 1):
        parts[task.tables].append(result)
        if progress:
            progress(done, len(tasks))

    joined = {}
    for tables, totals in parts.items():
        fields = map(np.concatenate, zip(*totals, strict=True))
        joined[tables.until_failure] = tables, totals[0]._make(fields)
    return Estimator(point, long_run=joined.get(False), lives=joined.get(True))
