"""What every section of a derivation shares: the results, and symbols that never collide with the user's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import COMMAND_TERMS, Request
from rpgt.evaluation.results import Result, Results, attempt
from rpgt.notation.document import Equation, Lights, equation
from rpgt.notation.expr import Div, Expr, Indexed, Neg, Num, Route, symbols, walk
from rpgt.notation.names import parts
from rpgt.notation.text import rounded, to_error
from rpgt.notation.typeset import size
from rpgt.technique.circuits import Path, route
from rpgt.technique.regeneration import RegenerationGraph

MOST_STATES = 250  # a larger diagram gets its results without the steps
WIDEST, _WIDEST_FRACTION = 1500, 30
# The papers' letter for each thing comes first.
_LETTERS = {
    "p": "pPπ",
    "q": "qQφ",
    "m": "mMκ",
    "sojourn": "μτθνσ",
    "V": "VWUΥ",
    "L": "LΛK",
    "D": "DΔZ",
    "earned": "rRρ",
    "ending": "πεω",
    "step": "xyz",
    "mtsf": "TΘ",
    "chance": "PΠY",
    "reliability": "RΦΨ",
    "availability": "AΩB",
    "staying": "ZMN",
}


class Context:
    def __init__(
        self, engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False, limit: int = COMMAND_TERMS
    ) -> None:
        self.scenario, self.model = engine.scenario, engine.model
        self.structure, self.formulas = engine.structure, engine.formulas
        self.asked = asked  # the measures that are wanted; empty for the standard ones
        self.results = Results(engine, numeric=numeric, limit=limit)
        self.loops_named = 0
        self.steps_named = 0
        self.failure_free_given = False  # whether p̄ and μ̄ are already written
        self.factors_shown: dict[int, Any] = {}  # the failure-free factors that are already written, by base

    @property
    def graph(self) -> RegenerationGraph:
        return self.structure.graph

    @cached_property
    def letters(self) -> dict[str, str]:
        model = self.model
        used = [
            *model.diagram_parameters,
            *model.clocks,
            *symbols(*(own.expr for own in model.measures.values())),
        ]
        names = [*used, *self.scenario.free(used), *model.measures]
        taken = {parts(name).stem for name in names}
        # A plain p, the chance of a branch, cannot be mistaken for a p with two indices.
        indexed = {parts(name).stem for name in names if parts(name).subscript}
        letters: dict[str, str] = {}
        for role, choices in _LETTERS.items():
            avoided = indexed if role in ("p", "q", "m", "V", "reliability", "availability") else taken
            free = [c for c in [*choices, *(choices[0] * n for n in range(2, 99))] if c not in avoided]
            letters[role] = next(c for c in free if c not in letters.values())
        return letters

    def symbol(self, role: str, *states: int, via: Iterable[int] = (), bar: bool = False, primes: int = 0) -> Indexed:
        return Indexed(self.letters[role], self.names(states), self.names(via), bar, primes)

    def general(self, role: str, *indices: str, bar: bool = False, primes: int = 0) -> Indexed:
        """A symbol with indices such as i and j, for use in a sentence."""
        return Indexed(self.letters[role], indices, bar=bar, primes=primes)

    def names(self, states: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.model.names[state] for state in states)

    def carries(self, point: int) -> bool:
        """Whether a clock can be carried on from this point."""
        return any(move.keeps for move in self.graph.process(point))

    def cut_by_failure(self, point: int) -> bool:
        """Whether failure can come before the next regeneration point, so that p̄ and μ̄ differ from p and μ′."""
        return any(self.model.marks[state].status == "failed" for state in self.graph.region(point)[1:])

    def until_next(self, point: int) -> Indexed:
        return self.symbol("sojourn", point, primes=self.carries(point))

    def route(self, path: Path, *, failure_free: bool = False) -> Route:
        return route(self.structure.failure_free_graph if failure_free else self.graph, path)

    def equation(
        self, *forms: Expr | None, result: Result, note: str = "", lights: Lights = (), widest: int = WIDEST
    ) -> Equation:
        """The forms given, then the result's formula, closed form and value."""
        if result.value is not None:
            result = result._replace(
                formula=_unless_long_fraction(result.formula), closed=_unless_long_fraction(result.closed)
            )
        shown = [form for form in (result.formula, result.closed) if form is not None and size(form, widest) <= widest]
        if not shown:  # the shorter form is worth some length
            shown = [
                form
                for form in (result.closed, result.formula)
                if form and size(form, WIDEST) <= min(WIDEST, 3 * widest)
            ][:1]
        if result.formula is not None and result.formula not in shown:
            what = "The distributions are put in here. Without them the formula" if shown else "The formula"
            note = f"{note} {what} is too long to print here.".strip()
        if result.value is not None and result.error:
            note = f"{note} The error is below {rounded(1.5 * result.error, 1)}.".strip()
            result = result._replace(value=to_error(result.value, result.error))
        exact = isinstance(result.formula, Num) or isinstance(result.closed, Num)
        return equation(*forms, *shown, value=None if exact else result.value, note=note, lights=lights)

    def tidied(self, expr: Expr) -> Expr:
        """With like terms joined, so that λ + λ is 2λ."""
        return attempt(lambda: self.formulas.formula(expr, limit=COMMAND_TERMS), []) or expr

    def solved(self, *forms: Expr | None, request: Request, lights: Lights = ()) -> Equation:
        return self.equation(*forms, result=self.results.of(request), lights=lights)


def _unless_long_fraction(formula: Expr | None) -> Expr | None:
    """A fraction of two long integers says less than the value beside it."""
    if formula is None or size(formula, _WIDEST_FRACTION) <= _WIDEST_FRACTION:
        return formula
    return None if all(isinstance(node, Num | Div | Neg) for node in walk(formula)) else formula
