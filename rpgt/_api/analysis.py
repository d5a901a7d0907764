"""`rpgt.analyze`."""

from __future__ import annotations

from rpgt._api import Settings, Source, scenario_for
from rpgt.technique.analysis import Analysis
from rpgt.technique.engine import Engine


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
