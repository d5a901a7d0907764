"""The arguments that the public functions share, and the warnings that they give back."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence

from rpgt._api.diagram import Diagram, load
from rpgt.errors import RpgtError, RpgtWarning
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario, scenario_of
from rpgt.model.structure import Model
from rpgt.notation.expr import symbols
from rpgt.studies.systems import System, systems_of

DiagramLike = Diagram | str | os.PathLike[str]
Texts = str | Sequence[str]
Settings = Mapping[str, object] | None


def model_of(diagram: object) -> Model:
    """The model behind a `Diagram`, a path or a bundled name."""
    if isinstance(diagram, str | os.PathLike):
        diagram = load(diagram)
    if not isinstance(diagram, Diagram):
        raise RpgtError(
            f"this {type(diagram).__name__} is not a diagram",
            "pass a path, or what rpgt.load or rpgt.from_networkx gives",
        )
    return diagram._model


def scenario_for(
    diagram: DiagramLike, case: str | None, settings: Settings, initial: object, measures: Iterable[str] = ()
) -> Scenario:
    """The diagram with its case, settings and start. A parameter that only the `measures` use may be set too."""
    model = model_of(diagram)
    in_measures = symbols(*(inlined(read_request(text, model), model) for text in measures))
    return scenario_of(model, case, settings, initial, in_measures)


def systems_for(
    diagrams: DiagramLike | Sequence[DiagramLike],
    cases: Texts | None,
    settings: Settings,
    initial: object,
    measures: Sequence[str],
) -> list[System]:
    """One system for each diagram and case, for a study that sets them side by side."""
    each = diagrams if isinstance(diagrams, list | tuple) else [diagrams]
    if not each:
        raise RpgtError("no diagram is given", "pass a path or what rpgt.load gives")
    scenarios = [scenario_of(model_of(diagram), initial=initial) for diagram in each]
    return systems_of(scenarios, as_list(cases), measures, settings or {})


def as_list(texts: Texts | None) -> list[str]:
    """One text, several or none, as a list with no repeats."""
    return [texts] if isinstance(texts, str) else list(dict.fromkeys(texts or ()))


def warn_caller(messages: Iterable[str]) -> None:
    """Issue each message as an `RpgtWarning`, on the line that called the public function."""
    for message in dict.fromkeys(messages):
        warnings.warn(message, RpgtWarning, stacklevel=4)  # past the function and its decorator
