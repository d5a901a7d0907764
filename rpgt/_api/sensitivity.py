"""`rpgt.sensitivity`, and what it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from rpgt._api import Settings, Source, systems_for
from rpgt.errors import UnavailableError
from rpgt.formats.converting import refuse_own_input
from rpgt.formats.output import Destination, by_suffix, write_whole
from rpgt.model.diagram import Immutable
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
from rpgt.notation.symbolic import to_sympy
from rpgt.notation.text import plain, rounded, to_error
from rpgt.notation.typeset import size
from rpgt.render import plots
from rpgt.render.notebook import attach_document
from rpgt.studies.sensitivity import Effect, effects
from rpgt.technique.grid import Progress
from rpgt.technique.results import json_number

_WIDEST = 200


@dataclass(frozen=True)
class Derivative:
    """The effect of one parameter. Where there is no derivative, the numbers are None and `note` says why."""

    derivative: float | None
    elasticity: float | None
    note: str
    _formula: Expr | None = field(repr=False)

    @property
    def formula(self) -> Any:
        """The derivative as a SymPy expression; None where the measure has no formula of a useful size."""
        return None if self._formula is None else to_sympy(self._formula)


class Sensitivity(Immutable, Mapping[str, Derivative]):
    """A `Derivative` for each parameter, from the largest elasticity down."""

    def __init__(self, model: Model, measure: str, value: Decimal, found: list[Effect]) -> None:
        self._model, self._measure, self._value = model, measure, value
        self._effects = {effect.name: effect for effect in found}

    def __repr__(self) -> str:
        return f"<Sensitivity of {self._measure} to {', '.join(self)}>"

    def __getitem__(self, name: str) -> Derivative:
        effect = self._effects[name]
        slope, elasticity = (None if x is None else float(x) for x in (effect.derivative, effect.elasticity))
        return Derivative(slope, elasticity, effect.note, effect.formula)

    def __iter__(self) -> Iterator[str]:
        return iter(self._effects)

    def __len__(self) -> int:
        return len(self._effects)

    def save(self, output: Destination) -> Path:
        """Write the bar chart as `.png`, `.svg` or `.pdf`, and return its path."""
        refuse_own_input(self._model, output)
        kind = by_suffix(output, plots.FORMATS)
        if not self._charts():
            raise UnavailableError("there is no elasticity to draw", "choose a measure that is not 0")
        return write_whole(output, plots.rendered(self._charts(), kind))

    def _charts(self) -> list[Plot]:
        shown = [effect for effect in self._effects.values() if effect.elasticity is not None][:30]
        words = f"Elasticity of {self._measure}"
        bars = Series((), tuple(float(effect.elasticity or 0) for effect in shown))
        return (
            [Plot(words, (), (words,), tuple((Sym(effect.name),) for effect in shown), (bars,), "bars")]
            if shown
            else []
        )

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
            numbers = ["none", "none"]
            if effect.derivative is not None:
                doubt = effect.error / abs(float(effect.derivative) or 1)
                pair = effect.derivative, effect.elasticity
                numbers = [
                    "none" if x is None else rounded(to_error(x, doubt * abs(float(x))) if doubt * float(x) else x, 6)
                    for x in pair
                ]
            rows.append([Sym(name), rounded(float(effect.at)), *numbers])
            if effect.formula is not None and size(effect.formula, _WIDEST) <= _WIDEST:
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
            *notes(f"{name}: {effect.note}" for name, effect in self._effects.items() if effect.note),
        )
        return Document(self._model.title or self._model.origin, "", (Section("Sensitivity", blocks),))


attach_document(Sensitivity, Sensitivity._document)


def sensitivity(
    diagram: Source,
    *,
    measure: str = "availability",
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """The derivative and elasticity of a measure in every continuous parameter.

    An argument of a distribution that is a plain number is named after its clock, as `g_scale` is.
    """
    (system,) = systems_for([diagram], case, set, initial, [measure])
    value, found = effects(system, progress)
    if not found:
        raise UnavailableError(
            "the diagram has no parameter to vary", "write its rates as names, with their values under parameters"
        )
    return Sensitivity(system.scenario.model, measure, value, found)
