"""`rpgt.simulate`, and what it gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, Texts, as_list, scenario_for
from rpgt._api.display import DocumentResult
from rpgt.argument_types import explaining_wrong_types
from rpgt.evaluation.grid import Progress
from rpgt.notation.document import Document, Inline, Line, Section, notes, paragraph, table
from rpgt.studies.simulation.estimates import Estimate, estimate_cells
from rpgt.studies.simulation.simulator import run_simulation


@dataclass(frozen=True)
class Simulation(DocumentResult):
    """The estimates from `simulate`. Index it with a measure for its `Estimate`, or print it for a table.

    Attributes
    ----------
    measures : mapping of str to Estimate
        Each measure's estimate and 95 % interval.
    warnings : tuple of str
        What to know before trusting them, such as arrows that no run took.
    seed : int
        The seed that gives this result again.
    events : int
        About how many events were simulated for each estimate.
    """

    measures: Mapping[str, Estimate]
    warnings: tuple[str, ...]
    seed: int
    events: int
    _title: str = field(repr=False, compare=False)

    def __getitem__(self, measure: str) -> Estimate:
        return self.measures[measure]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def _json(self) -> dict[str, Any]:
        def number(value: float | None) -> float | str | None:
            return str(value) if value is not None and math.isinf(value) else value

        measures = {name: {k: number(v) for k, v in e._asdict().items()} for name, e in self.measures.items()}
        return {"measures": measures, "seed": self.seed, "events": self.events, "warnings": list(self.warnings)}

    def _document(self) -> Document:
        rows: list[list[Inline | Line]] = [[name, *estimate_cells(found)] for name, found in self.measures.items()]
        how = paragraph(f"Simulated with seed {self.seed}, in about {self.events:,} events for each estimate.")
        blocks = (how, table(["Measure", "Estimate", "95 % interval"], rows), *notes(self.warnings))
        return Document(self._title, "", (Section("Simulation", blocks),))


@explaining_wrong_types
def simulate(
    diagram: DiagramLike,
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
    """Estimate measures by discrete-event simulation, with 95 % intervals.

    It works for every diagram that has values, even where general clocks overlap.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    measure : str or list of str, optional
        The measures to estimate, such as ``mtsf``, ``count(g)``, ``reliability(100)`` or ``total(profit, 1000)``.
        By default these are the standard measures and the file's own.
    seed : int, optional
        The seed of the random numbers. One seed gives one result, through any ``executor``.
    events : int, optional
        The amount of work, from 50,000 events up. By default it takes a few seconds.
    precision : float, optional
        Go on until each interval's half-width is within this share of its value.
    case, set, initial : optional
        One of the file's cases, other values and another start, as in `analyze`.
    executor : concurrent.futures.Executor, optional
        Workers to share the runs among. By default all run in this process.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Simulation
        An estimate and an interval for each measure.

    Raises
    ------
    MissingValueError
        If a parameter has no value, or a clock no distribution.
    RpgtError
        If a measure cannot be simulated, or an argument is out of range.

    Examples
    --------
    >>> estimate = rpgt.simulate("one-unit", measure="mtsf", events=200_000)["mtsf"]
    >>> 99 < estimate.low < estimate.high < 101
    True
    """
    asked = as_list(measure)
    scenario = scenario_for(diagram, case, set, initial, asked)
    found = run_simulation(scenario, asked, seed, events, precision, executor, progress)
    return Simulation(found.estimates, found.warnings, seed, found.events, scenario.model.heading)
