"""The functions that `rpgt` exports, one for each command. They join the layers and compute nothing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from rpgt.formats.loading import as_diagram
from rpgt.model.diagram import Diagram
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario, scenario_of
from rpgt.notation.expr import symbols
from rpgt.render import notebook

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
