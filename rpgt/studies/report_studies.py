"""The tables and graphs of a report: the studies that the file lists, or else R(t) and A(t)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from rpgt.errors import Problems, RpgtError, UnavailableError, UnmarkedError
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.sparse import is_large
from rpgt.model.studies import listed_studies
from rpgt.notation.document import Block, Heading, paragraph
from rpgt.notation.expr import Query
from rpgt.studies.simulated_sweep import SimulationOptions
from rpgt.studies.sweep import run_sweep
from rpgt.studies.systems import systems_of

_MOST_ROWS = 60
_FEWEST_STEPS = Fraction(10)  # on a graph in discrete time


def studies_blocks(numbers: Numbers) -> list[Block]:
    """The blocks of a report's studies. A file that lists none gets R(t) and A(t), unless it is large."""
    blocks = list(_listed(numbers))
    if blocks or is_large(numbers.model):
        return blocks
    return list(_over_time(numbers))


def _listed(numbers: Numbers) -> Iterator[Block]:
    """A heading, tables and plots for each study in the file."""
    problems = Problems()
    for number, study in enumerate(listed_studies(numbers.model), 1):
        yield Heading(study.title or f"Study {number}")
        with problems.at(study.place):
            try:
                systems = systems_of([numbers.at.scenario], study.cases, study.measures, study.at)
                simulation = SimulationOptions(study.seed or 0, study.events) if study.simulate else None
                data = run_sweep(systems, study.vary, None, simulation, "add `simulate: true` to the study")
            except (UnavailableError, UnmarkedError) as error:
                yield paragraph(f"This study is left out: {error}.")
                continue
            yield from data.tables(most_rows=_MOST_ROWS)
            yield from data.plots(heatmap=study.heatmap)
            yield from (paragraph(f"Note: {note}.") for note in data.warnings if note not in numbers.model.warnings)
    problems.raise_any()


def _over_time(numbers: Numbers) -> Iterator[Block]:
    """R(t) over a few lifetimes, and A(t) while it settles."""

    def value(name: str) -> float:
        with suppress(RpgtError):
            return float(numbers.value(Query(name)))
        return math.nan

    life, outage = value("mtsf"), value("mdt")
    # For each plot, the spans of time to try: the first that is finite and above 0 is used.
    spans = {"reliability(t)": [3 * life, 10 * outage], "availability(t)": [6 * outage, 3 * life]}
    if value("unavailability") > 0 and any(marks.status == "stopped" for marks in numbers.model.distinct_marks):
        spans["availability(t)"].insert(0, 3 * value("mut"))
    for measure, candidates in spans.items():
        span = next((x for x in candidates if 1e-100 < x < 1e100), 10.0)
        end = Fraction(f"{span:.0e}")  # one significant figure
        step = end / 100
        if numbers.model.discrete:
            end = max(end, _FEWEST_STEPS)
            step = Fraction(math.ceil(end / 100))
        with suppress(RpgtError):
            systems = systems_of([numbers.at.scenario], [], [measure], {})
            yield from run_sweep(systems, {"t": f"0:{end}:{step}"}).plots()
