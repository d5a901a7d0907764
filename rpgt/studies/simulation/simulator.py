"""Estimates of a diagram's measures at one set of values, to a precision if one is asked for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

from rpgt.errors import RpgtError, listed
from rpgt.model.misreadings import misread_measure
from rpgt.model.queries import read_request
from rpgt.model.scenario import Scenario
from rpgt.studies.simulation.estimates import UNDEFINED, Estimate
from rpgt.studies.simulation.experiment import DEFAULT_EVENTS, MOST_EVENTS, Experiment, Plan, check_options
from rpgt.studies.simulation.requests import read_requests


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
    check_options(seed, events)
    if precision is not None and not 0 < precision < 1:
        raise RpgtError(f"{precision} cannot be a precision", "give a share of the value, such as 0.001")
    point, model = scenario.at({}).check(), scenario.model
    wanted = read_requests(model, asked)
    experiment = Experiment([point], wanted.values())
    if events is None:  # each clock slows a step, so with more than two there are fewer events
        events = DEFAULT_EVENTS * 3 // max(3, *(1 + len(tables.clocks) for tables in experiment.tables.values()))
    events = int(events)  # it may be given as 1e6
    steps = experiment.pilot(seed, events)

    while True:
        estimator = experiment.run(Plan(seed, events, steps), executor, progress)
        estimates = {}
        doubts: dict[str, str] = {}
        for name, expr in wanted.items():
            estimates[name], doubt = estimator.estimate(expr, point)
            if doubt:
                doubts[name] = doubt
        defined = [estimate for name, estimate in estimates.items() if doubts.get(name) != UNDEFINED]
        shortfall = max((_shortfall(estimate, precision) for estimate in defined), default=0) if precision else 0
        if shortfall <= 1 or events >= MOST_EVENTS // 2 or (doubts and events > 10 * DEFAULT_EVENTS):
            break
        # The width of an interval falls as one over the root of the events.
        events = min(MOST_EVENTS, int(events * min(30, 1.3 * shortfall**2)))

    warnings = [*model.warnings, *experiment.heavy_tail_warnings()]
    for text in asked:
        warnings += misread_measure(read_request(text, model), model)
    for reason in dict.fromkeys(doubts.values()):
        names = listed(name for name in doubts if doubts[name] == reason)
        warnings.append(f"no interval for {names}: {reason}")
    if missed := estimator.never_taken():
        warnings.append(f"no run took {listed(missed, 8)}, so the estimates miss whatever that leads to")
    if shortfall > 1:
        warnings.append(f"the precision {precision:g} was not reached in {events:,} events")
    return SimulationOutcome(estimates, tuple(dict.fromkeys(warnings)), events)


def _shortfall(estimate: Estimate, precision: float) -> float:
    """How many times too wide the interval is."""
    value, low, high = estimate
    if value is None or low is None or high is None:
        return 3  # a guess, which asks for about twelve times the events
    return (high - low) / 2 / (precision * abs(value)) if value and high > low else 0
