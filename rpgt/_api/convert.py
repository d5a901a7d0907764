"""`rpgt.convert`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

from rpgt._api import Settings, Source, scenario_for
from rpgt.errors import Problems
from rpgt.formats import converting
from rpgt.formats.output import Destination
from rpgt.model.scenario import Scenario


def convert(
    diagram: Source,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write the diagram in the format that the suffix names, and return its path.

    What the format cannot hold, and what was odd in the file, is said in a `UserWarning`.
    """
    for note in write_converted(scenario_for(diagram, case, set, initial), base, output):
        warnings.warn(note, stacklevel=2)
    return Path(output)


def write_converted(scenario: Scenario, base: object, output: Destination) -> list[str]:
    """Returns the warnings."""
    model = replace(scenario.model, settings=scenario.settings)
    problems = Problems()
    with problems.at(f"{model.origin} (base)"):
        model = model if base is None else replace(model, base=model.names[model.state(base)])
    problems.raise_any()
    scenario.at({}).check(settled=False)

    def picture(kind: str) -> bytes:
        from rpgt.render.drawing import Drawing
        from rpgt.technique.engine import Engine

        return Drawing(Engine(scenario, base, checked=False)).rendered(kind)

    return [*model.warnings, *converting.convert(model, output, picture)]
