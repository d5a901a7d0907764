"""`rpgt.optimize`, and what it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from types import MappingProxyType
from typing import Any

from rpgt._api import Settings, Source, Texts, systems_for
from rpgt.errors import RpgtError
from rpgt.notation.document import Document, Line, Section, equation, notes, paragraph
from rpgt.notation.expr import Sym
from rpgt.notation.text import rounded
from rpgt.render.notebook import attach_document
from rpgt.studies import optima
from rpgt.technique.grid import Progress
from rpgt.technique.results import fits_a_float, json_number


@dataclass(frozen=True)
class Optimum:
    """The values found, by the names as typed; the measure there; and the names that lie on a bound."""

    at: Mapping[str, float]
    value: float | Decimal
    on_bound: tuple[str, ...]
    warnings: tuple[str, ...]
    _shown: Document = field(repr=False, compare=False)

    def _json(self) -> dict[str, Any]:
        value = json_number(Decimal(self.value))
        return {"at": dict(self.at), "value": value, "on_bound": list(self.on_bound), "warnings": list(self.warnings)}


attach_document(Optimum, lambda optimum: optimum._shown)


def optimize(
    diagram: Source | Sequence[Source],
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
    """The best values of some parameters, or the value at which a measure breaks even.

    `vary` maps each name to its bounds, `(1, 100)` or `"1:100"`, or to a list of choices. A measure breaks even
    where it is 0; given two diagrams or two cases, where it is the same in both.
    """
    goals = [goal for goal in (maximize, minimize, break_even) if goal is not None]
    if len(goals) != 1:
        raise RpgtError("there must be one goal", "give one of maximize, minimize and break_even")
    systems = systems_for(diagram, case, set, initial, goals)
    search = optima.Search(systems, vary, progress)
    found = optima.break_even(search) if break_even else optima.optimum(search, 1 if maximize else -1)
    words: Line
    if break_even:
        words = (
            (f"{break_even} is 0 at",)
            if len(systems) == 1
            else (f"{break_even} is ", found.value, " in both systems at")
        )
    else:
        words = (f"The {'largest' if maximize else 'smallest'} {goals[0]} is ", found.value, ", at")
    places = (
        equation(Sym(name), value=Decimal(rounded(float(found.at[name]), 10 if break_even else 6)))
        for name in search.names
    )
    model = systems[0].scenario.model
    shown = Document(
        model.title or model.origin, "", (Section("Optimum", (paragraph(*words), *places, *notes(found.warnings))),)
    )
    typed = dict(zip(search.names, vary, strict=True))
    return Optimum(
        MappingProxyType({typed[name]: float(found.at[name]) for name in search.names}),
        float(found.value) if fits_a_float(found.value) else found.value,
        tuple(typed[name] for name in found.on_bound),
        tuple(found.warnings),
        shown,
    )
