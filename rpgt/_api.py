"""The functions that `rpgt` exports, one for each command. They join the layers and compute nothing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from rpgt.errors import TooLargeError
from rpgt.formats.loading import as_diagram, examples, load, loads
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.model.diagram import Diagram, from_networkx
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario, scenario_of
from rpgt.notation.expr import symbols
from rpgt.render import notebook
from rpgt.technique.analysis import Analysis
from rpgt.technique.derivation import derivation
from rpgt.technique.engine import Engine
from rpgt.technique.measure import Measure

__all__ = [
    "Analysis",
    "Diagram",
    "Measure",
    "analyze",
    "draw",
    "examples",
    "from_networkx",
    "load",
    "loads",
    "report",
]

Source = Diagram | str | os.PathLike[str]
Settings = Mapping[str, object] | None

notebook.attach()


def scenario_for(
    diagram: Source, case: str | None, settings: Settings, initial: object, measures: Iterable[str] = ()
) -> Scenario:
    """A parameter that only the measures bring may be set too."""
    model = as_diagram(diagram)._model
    brought = symbols(*(inlined(read_request(text, model), model) for text in measures))
    return scenario_of(model, case, settings, initial, brought)


def analyze(
    diagram: Source,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Analysis:
    """Analyse a diagram. Nothing is computed until it is asked for.

    `case` names one of the diagram's cases. `set` maps names to numbers, expressions or distributions, and wins
    over the case. `initial` is a state, or a mapping of states to chances.
    """
    return Analysis(Engine(scenario_for(diagram, case, set, initial), base))


def draw(
    diagram: Source,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing as `.svg`, `.png`, `.pdf` or `.dot`, and return its path."""
    return write_drawing(Engine(scenario_for(diagram, case, set, initial), base, checked=False), output)


def write_drawing(engine: Engine, output: Destination) -> Path:
    from rpgt.render.drawing import Drawing

    kind = by_suffix(output, {".svg": "svg", ".png": "png", ".pdf": "pdf", ".dot": "dot", ".gv": "dot"})
    return write_whole(output, Drawing(engine).rendered(kind))


def report(
    diagram: Source,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the drawing and the whole derivation as one `.html` page, and return its path."""
    write_report(Engine(scenario_for(diagram, case, set, initial), base), output)
    return Path(output)


def write_report(engine: Engine, output: Destination) -> Sequence[str]:
    """Returns the warnings."""
    from rpgt.render.drawing import Drawing
    from rpgt.render.page import as_page

    writer = by_suffix(output, {".html": as_page, ".htm": as_page})
    try:
        drawing, notes = Drawing(engine), []
    except TooLargeError as error:
        drawing, notes = None, [str(error)]
    document = derivation(engine, warnings=notes)
    write_whole(output, writer(document, drawing).encode())
    return document.warnings
