"""The functions that `rpgt` exports, one for each command. They join the layers and compute nothing."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence

from rpgt.errors import RpgtError
from rpgt.formats.loading import as_diagram
from rpgt.model.diagram import Diagram
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario, scenario_of
from rpgt.notation.expr import symbols
from rpgt.render import notebook
from rpgt.studies.systems import System, systems_of

Source = Diagram | str | os.PathLike[str]
Texts = str | Sequence[str]
Settings = Mapping[str, object] | None

notebook.attach()


def scenario_for(
    diagram: Source, case: str | None, settings: Settings, initial: object, measures: Iterable[str] = ()
) -> Scenario:
    """A parameter that only the measures bring may be set too."""
    model = as_diagram(diagram)._model
    brought = symbols(*(inlined(read_request(text, model), model) for text in measures))
    return scenario_of(model, case, settings, initial, brought)


def as_list(texts: Texts | None) -> list[str]:
    return [texts] if isinstance(texts, str) else list(dict.fromkeys(texts or ()))


def systems_for(
    diagrams: Source | Sequence[Source],
    cases: Texts | None,
    settings: Settings,
    initial: object,
    measures: Sequence[str],
) -> list[System]:
    each = diagrams if isinstance(diagrams, list | tuple) else [diagrams]
    if not each:
        raise RpgtError("no diagram is given", "pass a path or what rpgt.load gives")
    scenarios = [scenario_of(as_diagram(diagram)._model, initial=initial) for diagram in each]  # type: ignore[arg-type]
    return systems_of(scenarios, as_list(cases), measures, settings or {})
