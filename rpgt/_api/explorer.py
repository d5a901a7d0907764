"""`rpgt.explorer`."""

from __future__ import annotations

from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, Texts, as_list, scenario_for
from rpgt.argument_types import explaining_wrong_types
from rpgt.evaluation.engine import Engine
from rpgt.render.notebook.requirements import require


@explaining_wrong_types
def explorer(
    diagram: DiagramLike,
    *,
    measure: Texts | None = None,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
) -> Any:
    """Explore a diagram in a notebook, with controls for the base, the parameters and the distributions.

    It lights the paths and circuits of each factor V on the drawing, and follows the measures as values change.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    measure : str or list of str, optional
        The measures to follow, where not the usual ones.
    base, case, set, initial : optional
        The base state, one of the file's cases, other values and another start, as in `analyze`.

    Returns
    -------
    ipywidgets.Widget
        Leave it as the last line of a cell to show it.

    Raises
    ------
    RpgtError
        If the diagram cannot be read, or the extra ``notebook`` is not installed.

    Examples
    --------
    >>> import ipywidgets
    >>> isinstance(rpgt.explorer("cold-standby", measure="mtsf"), ipywidgets.Widget)
    True
    """
    require("ipywidgets")
    from rpgt.render.notebook.explorer import Explorer

    asked = as_list(measure)
    return Explorer(Engine(scenario_for(diagram, case, set, initial, asked), base), asked)
