"""`rpgt.sensitivity`, and what it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, systems_for
from rpgt._api.display import DocumentResult, Immutable
from rpgt.argument_types import explaining_wrong_types
from rpgt.errors import UnavailableError
from rpgt.evaluation.grid import Progress
from rpgt.evaluation.results import json_number
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_atomically
from rpgt.model.misreadings import misread_measure
from rpgt.model.queries import read_request
from rpgt.model.structure import Model
from rpgt.notation.document import (
    Block,
    Document,
    Inline,
    Line,
    Plot,
    Section,
    Series,
    equation,
    notes,
    paragraph,
    table,
)
from rpgt.notation.expr import Expr, Indexed, Sym
from rpgt.notation.names import canonical
from rpgt.notation.symbolic import to_sympy
from rpgt.notation.text import plain, rounded, rounded_to_error
from rpgt.notation.typeset import printed_width
from rpgt.render.plots import figure as plots
from rpgt.studies.sensitivity import Effect, effects

_WIDEST = 200
_MOST_BARS = 30


@dataclass(frozen=True)
class Derivative(Immutable):
    """The effect of one parameter x on a measure M, from a `Sensitivity`.

    Attributes
    ----------
    derivative : float or None
        ∂M/∂x at the diagram's values; None where there is none.
    elasticity : float or None
        (x/M) ∂M/∂x: the change in M, in per cent, for each per cent of x.
    note : str
        Why a number is missing, or what to know about it. It is usually empty.
    """

    derivative: float | None
    elasticity: float | None
    note: str
    _formula: Expr | None = field(repr=False)

    @property
    def formula(self) -> Any:
        """The derivative as a SymPy expression; None where the measure has no formula of a useful size."""
        return None if self._formula is None else to_sympy(self._formula)


class Sensitivity(DocumentResult, Mapping[str, Derivative]):
    """The effects of the parameters on a measure, from `sensitivity`. Print it for a table.

    It maps each parameter's name to its `Derivative`, from the largest elasticity down.
    """

    def __init__(self, model: Model, measure: str, value: Decimal, found: list[Effect]) -> None:
        self._model, self._measure, self._value = model, measure, value
        self._effects = {effect.name: effect for effect in found}

    def __repr__(self) -> str:
        return f"<Sensitivity of {self._measure} to {', '.join(self)}>"

    def __getitem__(self, name: str) -> Derivative:
        effect = self._effects.get(name) or self._effects[canonical(str(name))]
        slope, elasticity = (None if x is None else float(x) for x in (effect.derivative, effect.elasticity))
        return Derivative(slope, elasticity, effect.note, effect.formula)

    def __iter__(self) -> Iterator[str]:
        return iter(self._effects)

    def __len__(self) -> int:
        return len(self._effects)

    @explaining_wrong_types
    def save(self, output: Destination) -> Path:
        """Draw the elasticities as a bar chart.

        Parameters
        ----------
        output : str or path
            The file to write: ``.png``, ``.svg`` or ``.pdf``.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        RpgtError
            If there is no elasticity to draw, or the file cannot be written.

        Examples
        --------
        >>> rpgt.sensitivity("one-unit").save("bars.png").name
        'bars.png'
        """
        refuse_own_input(self._model, output)
        kind = by_suffix(output, plots.FORMATS)
        if not self._charts():
            raise UnavailableError("there is no elasticity to draw", "choose a measure that is not 0")
        return write_atomically(output, plots.rendered(self._charts(), kind))

    def _charts(self) -> list[Plot]:
        shown = [effect for effect in self._effects.values() if effect.elasticity is not None][:_MOST_BARS]
        if not shown:
            return []
        words = f"Elasticity of {self._measure}"
        bars = Series((), tuple(float(effect.elasticity or 0) for effect in shown))
        return [Plot(words, (), (words,), tuple((Sym(effect.name),) for effect in shown), (bars,), "bars")]

    def _json(self) -> dict[str, Any]:
        return {
            name: {
                "derivative": json_number(effect.derivative),
                "elasticity": json_number(effect.elasticity),
                "formula": None if effect.formula is None else plain(effect.formula),
                "note": effect.note,
            }
            for name, effect in self._effects.items()
        }

    def _document(self) -> Document:
        rows: list[list[Inline | Line]] = []
        formulas: list[Block] = []
        for name, effect in self._effects.items():
            numbers = [_sure_digits(x, effect) for x in (effect.derivative, effect.elasticity)]
            rows.append([Sym(name), rounded(float(effect.at)), *numbers])
            if effect.formula is not None and printed_width(effect.formula, _WIDEST) <= _WIDEST:
                formulas.append(equation(Indexed("∂") / (Indexed("∂") * Sym(name)), effect.formula))
        blocks = (
            paragraph(
                f"{self._measure} = ",
                self._value,
                ". An elasticity is its change in per cent for each per cent of a parameter.",
            ),
            table(["Parameter", "Value", "Derivative", "Elasticity"], rows),
            *self._charts(),
            *formulas,
            *notes(misread_measure(read_request(self._measure, self._model), self._model)),
            *notes(f"{name}: {effect.note}" for name, effect in self._effects.items() if effect.note),
        )
        return Document(self._model.heading, "", (Section("Sensitivity", blocks),))


def _sure_digits(number: Decimal | None, effect: Effect) -> str:
    """A derivative or an elasticity to six figures, or to as many as its error leaves."""
    if number is None or effect.derivative is None:
        return "none"
    error = effect.error / abs(float(effect.derivative) or 1) * abs(float(number))
    return rounded(rounded_to_error(number, error) if error else number, 6)


@explaining_wrong_types
def sensitivity(
    diagram: DiagramLike,
    *,
    measure: str = "availability",
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Rank the parameters by their effect on a measure.

    Every continuous parameter counts. So does a plain number in a distribution, which is named after its clock,
    as ``g_scale`` is.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    measure : str, optional
        A measure, or an expression in measures.
    case, set, initial : optional
        One of the file's cases, other values and another start, as in `analyze`.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Sensitivity
        The derivative and the elasticity in each parameter.

    Raises
    ------
    UnavailableError
        If the diagram has no parameter, or the measure has no value.
    RpgtError
        If the diagram or the measure cannot be read.

    Examples
    --------
    >>> effect = rpgt.sensitivity("one-unit", measure="mtsf")["λ"]
    >>> round(effect.elasticity, 6), effect.formula
    (-1.0, -1/λ**2)
    """
    (system,) = systems_for([diagram], case, set, initial, [measure])
    value, found = effects(system, progress)
    if not found:
        raise UnavailableError(
            "the diagram has no parameter to vary", "write its rates as names, with their values under parameters"
        )
    return Sensitivity(system.scenario.model, measure, value, found)
