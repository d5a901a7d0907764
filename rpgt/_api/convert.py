"""`rpgt.convert`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from rpgt._api.arguments import DiagramLike, Settings, scenario_for, warn_caller
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import Problems
from rpgt.formats import converting
from rpgt.formats.output import Destination


@explaining_wrong_types
def convert(
    diagram: DiagramLike,
    output: Destination,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Path:
    """Write a diagram in another format. Nothing is written that rpgt would not read back.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    output : str or path
        The file to write. Its suffix names the format: ``.yaml``, ``.json``, ``.drawio``, ``.svg``, ``.png``,
        ``.dot``, ``.mmd``, ``.md``, ``.graphml``, ``.xlsx``, ``.csv``, ``.tsv``, ``.tra`` or ``.drn``.
    base, case, set, initial : optional
        The base state, one of the file's cases, other values and another start, as in `analyze`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    RpgtError
        If the format cannot hold the model, the file cannot be written, or the diagram was read from it.

    Warns
    -----
    RpgtWarning
        For what the format leaves out, and what was odd in the diagram's file.

    Examples
    --------
    >>> path = rpgt.convert("cold-standby", "standby.drawio")
    >>> rpgt.load(path).states
    ('S0', 'S1', 'S2')
    """
    scenario = scenario_for(diagram, case, set, initial)
    given = {name: setting for name, setting in scenario.settings.items() if not setting.implied}
    model = replace(scenario.model, settings={**scenario.model.settings, **given})
    problems = Problems()
    if base is not None:
        with problems.at(f"{model.origin} (base)"):
            model = replace(model, base=model.names[model.state(base)])
    problems.raise_any()
    scenario.at({}).check(settled=False)

    def picture(kind: str) -> bytes:
        from rpgt.evaluation.engine import Engine
        from rpgt.render.diagram.drawing import Drawing

        return Drawing(Engine(scenario, base, checked=False).structure).rendered(kind)

    losses = converting.convert(model, output, picture)
    warn_caller([*model.warnings, *losses])
    return Path(output)
