"""`rpgt.optimize`, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, Texts, systems_for
from rpgt._api.display import DocumentResult
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import RpgtError
from rpgt.evaluation.grid import Progress
from rpgt.evaluation.results import fits_a_float, json_number
from rpgt.notation.document import Document, Line, Section, equation, notes, paragraph
from rpgt.notation.expr import Sym
from rpgt.notation.text import rounded
from rpgt.studies import optima


@dataclass(frozen=True)
class Optimum(DocumentResult):
    """The best values, or the break-even value, from `optimize`.

    Attributes
    ----------
    at : mapping of str to float
        The value found for each name, under the name as it was typed.
    value : float or decimal.Decimal
        The measure there. It is a ``Decimal`` only outside the range of floats.
    on_bound : tuple of str
        The names whose best value lies on a bound, so that wider bounds may give a better one.
    warnings : tuple of str
        What to know before trusting the result, such as a second optimum.
    """

    at: Mapping[str, float]
    value: float | Decimal
    on_bound: tuple[str, ...]
    warnings: tuple[str, ...]
    _shown: Document = field(repr=False, compare=False)

    def _document(self) -> Document:
        return self._shown

    def _json(self) -> dict[str, Any]:
        value = json_number(Decimal(self.value))
        return {"at": dict(self.at), "value": value, "on_bound": list(self.on_bound), "warnings": list(self.warnings)}


@explaining_wrong_types
def optimize(
    diagram: DiagramLike | Sequence[DiagramLike],
    *,
    vary: Mapping[str, object],
    maximize: str | None = None,
    minimize: str | None = None,
    break_even: str | None = None,
    case: Texts | None = None,
    set: Settings = None,
    initial: object = None,
    progress: Progress | None = None,
) -> Optimum:
    """Find the best values of some parameters, or the value at which a measure breaks even.

    Give one of ``maximize``, ``minimize`` and ``break_even``.

    Parameters
    ----------
    diagram : Diagram, str or path, or a list of two
        A diagram, or a path or bundled name for `load`. Two are compared by ``break_even``.
    vary : mapping
        Each name with its bounds, ``(1, 100)`` or ``"1:100"``, or with a list of choices. So ``[1, 100]`` tries
        just those two values.
    maximize, minimize : str, optional
        The measure to make largest, or smallest.
    break_even : str, optional
        The measure to bring to 0; or, given two diagrams or two cases, to make the same in both.
    case : str or list of str, optional
        One of the file's cases, or two for ``break_even`` to compare.
    set, initial : optional
        Other values and another start, as in `analyze`.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Optimum
        The values found, and the measure there.

    Raises
    ------
    RpgtError
        If a name or a bound cannot be read, or the measure does not break even within the bounds.

    Examples
    --------
    >>> best = rpgt.optimize("one-unit", maximize="100*availability - μ", vary={"μ": (0.1, 5)})
    >>> round(best.at["μ"], 4), round(best.value, 4)
    (0.99, 98.01)
    """
    goals = [goal for goal in (maximize, minimize, break_even) if goal is not None]
    if len(goals) != 1:
        raise RpgtError("there must be one goal", "give one of maximize, minimize and break_even")
    systems = systems_for(diagram, case, set, initial, goals)
    search = optima.Search(systems, vary, progress)
    found = optima.break_even(search) if break_even else optima.optimum(search, 1 if maximize else -1)
    words: Line
    if break_even and search.ranges[0].whole:
        words = (
            f"{break_even} breaks even, and is ",
            found.value,
            " in the first system" * (len(systems) - 1) + ", at",
        )
    elif break_even and len(systems) == 1:
        words = (f"{break_even} is 0 at",)
    elif break_even:
        words = (f"{break_even} is ", found.value, " in both systems at")
    else:
        words = (f"The {'largest' if maximize else 'smallest'} {goals[0]} is ", found.value, ", at")
    places = (
        equation(
            Sym(name),
            value=Decimal(rounded(float(found.at[name]), 10 if break_even or name in systems[0].step_counts else 6)),
        )
        for name in search.names
    )
    model = systems[0].scenario.model
    shown = Document(model.heading, "", (Section("Optimum", (paragraph(*words), *places, *notes(found.warnings))),))
    typed = dict(zip(search.names, vary, strict=True))
    return Optimum(
        {typed[name]: float(found.at[name]) for name in search.names},
        float(found.value) if fits_a_float(found.value) else found.value,
        tuple(typed[name] for name in found.on_bound),
        tuple(found.warnings),
        shown,
    )
