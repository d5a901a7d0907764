"""`rpgt.simulate`."""

from __future__ import annotations

from concurrent.futures import Executor

from rpgt._api import Settings, Source, Texts, as_list, scenario_for
from rpgt.render.notebook import attach_document
from rpgt.studies.simulation import Simulation, simulation
from rpgt.technique.grid import Progress

attach_document(Simulation, Simulation._document)


def simulate(
    diagram: Source,
    *,
    measure: Texts | None = None,
    seed: int = 0,
    events: int | None = None,
    precision: float | None = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Estimate MTSF and the long-run measures, with 95 % intervals. It works for every diagram that has values.

    `events` sets the amount of work. With `precision`, the work grows until each interval's half-width is
    within that share of its value. One seed gives one result, through any `executor`.
    """
    asked = as_list(measure)
    return simulation(
        scenario_for(diagram, case, set, initial, asked), asked, seed, events, precision, executor, progress
    )
