"""Planning the runs of a simulation, sharing them out, and gathering the estimates."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, UnmarkedError, listed, quoted
from rpgt.model.queries import inlined, read_request, standard_measures
from rpgt.model.rewards import is_long_run, require_labels, require_marks
from rpgt.model.scenario import Point, Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Query, walk
from rpgt.notation.text import plain
from rpgt.studies.simulation import runs
from rpgt.studies.simulation.estimates import UNDEFINED, Estimate, Estimator, about_tails
from rpgt.studies.simulation.machine import Machine, arrows_at

_GROUPS = 64
_LANES = 1024
_DEFAULT_EVENTS = 24_000_000
FEWEST_EVENTS, MOST_EVENTS = 50_000, 3_000_000_000


class Simulated(NamedTuple):
    """The estimates by measure, what to know about them, and the events that each took."""

    estimates: dict[str, Estimate]
    warnings: tuple[str, ...]
    events: int


def simulation(
    scenario: Scenario,
    asked: Sequence[str],
    seed: int,
    events: int | None,
    precision: float | None,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> Simulated:
    """Run the simulation, again with more events until any `precision` is reached."""
    _check_options(seed, events, precision)
    point, model = scenario.at({}).check(), scenario.model
    wanted = _requests(model, asked)
    queries = {node.name for expr in wanted.values() for node in walk(expr) if isinstance(node, Query)}
    needed = {runs.long_run: bool(queries - {"mtsf"}), runs.lives: "mtsf" in queries}
    machines = {run: Machine(*arrows_at(point, until_failure=run is runs.lives)) for run in needed if needed[run]}
    if events is None:
        events = _DEFAULT_EVENTS * 3 // max(3, *(1 + len(machine.clocks) for machine in machines.values()))
    while True:
        estimator = _estimator(point, machines, seed, events, executor, progress)
        estimates = {}
        doubts: dict[str, str] = {}
        for name, expr in wanted.items():
            estimates[name] = estimator.estimate(expr)
            doubts |= {name: estimator.doubts[0]} if estimator.doubts else {}
        defined = [estimate for name, estimate in estimates.items() if doubts.get(name) != UNDEFINED]
        shortfall = max((_shortfall(estimate, precision) for estimate in defined), default=0) if precision else 0
        if shortfall <= 1 or events >= MOST_EVENTS // 2 or (doubts and events > 10 * _DEFAULT_EVENTS):
            break
        events = min(MOST_EVENTS, int(events * min(30, 1.3 * shortfall**2)))
    warnings = [*model.warnings, *dict.fromkeys(w for machine in machines.values() for w in about_tails(machine))]
    for reason in dict.fromkeys(doubts.values()):
        names = listed(name for name in doubts if doubts[name] == reason)
        warnings.append(f"no interval for {names}: {reason}")
    if missed := estimator.never_taken():
        warnings.append(f"no run took {listed(missed, 8)}, so the estimates miss whatever that leads to")
    if shortfall > 1:
        warnings.append(f"the precision {precision:g} was not reached in {events:,} events")
    return Simulated(estimates, tuple(warnings), events)


def _check_options(seed: int, events: int | None, precision: float | None) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise RpgtError(f"{seed} cannot be a seed", "give a whole number, 0 or more")
    if events is not None and not FEWEST_EVENTS <= events <= MOST_EVENTS:
        raise RpgtError(f"{events} events cannot be run", f"ask for {FEWEST_EVENTS:,} to {MOST_EVENTS:,}")
    if precision is not None and not 0 < precision < 1:
        raise RpgtError(f"{precision} cannot be a precision", "give a share of the value, such as 0.001")


def _requests(model: Model, asked: Sequence[str]) -> dict[str, Expr]:
    def checked(expr: Expr) -> Expr:
        expr = inlined(expr, model)
        for query in (node for node in walk(expr) if isinstance(node, Query)):
            require_marks(query, model)
            if query != Query("mtsf") and not is_long_run(query, model):
                cause = f"{quoted(plain(query))} cannot be simulated"
                raise UnmarkedError(cause, "simulation gives MTSF and the long-run measures")
        return expr

    require_labels(model)
    found = {text: checked(read_request(text, model)) for text in asked}
    for name in () if asked else standard_measures(model):
        with suppress(UnmarkedError):
            found[name] = checked(Query(name))
    if not any(isinstance(node, Query) for expr in found.values() for node in walk(expr)):
        checked(Query("mtsf"))
        raise RpgtError("there is nothing to simulate", "ask for a measure such as availability")
    return found


def _shortfall(estimate: Estimate, precision: float) -> float:
    """How many times too wide the interval is."""
    value, low, high = estimate
    if value is None or low is None or high is None:
        return 3
    return (high - low) / 2 / (precision * abs(value)) if value and high > low else 0


def _estimator(
    point: Point,
    machines: Mapping[Any, Machine],
    seed: int,
    events: int,
    executor: Executor | None,
    progress: Callable[[int, int], None] | None,
) -> Estimator:
    """Each task has its own seed, so the result is the same through any executor."""
    tasks = next(count for count in (8, 4, 2, 1) if count == 1 or events >= count * _LANES * 1500)
    groups = _GROUPS // tasks
    lanes = min(_LANES * (1 + (events > 4 * _DEFAULT_EVENTS)), max(1, events // (tasks * 750 * groups)) * groups)
    jobs = [
        (
            run,
            runs.Task(
                machine,
                lanes,
                groups,
                int(events) // (tasks * lanes),
                np.random.SeedSequence([seed, run is runs.lives, n]),
            ),
        )
        for run, machine in machines.items()
        for n in range(tasks)
    ]
    results: dict[Any, list[Any]] = {run: [] for run in machines}
    for done, ((run, _), result) in enumerate(
        zip(jobs, (executor.map if executor else map)(_do, jobs), strict=True), 1
    ):
        results[run].append(result)
        if progress:
            progress(done, len(jobs))
    joined = {
        run: (machines[run], type(parts[0])(*map(np.concatenate, zip(*parts, strict=True))))
        for run, parts in results.items()
    }
    return Estimator(point, joined.get(runs.long_run), joined.get(runs.lives))


def _do(job: tuple[Callable[[runs.Task], Any], runs.Task]) -> Any:
    return job[0](job[1])
