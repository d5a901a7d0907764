"""What every section of a derivation shares: the results, and symbols that never collide with the user's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from rpgt.errors import listed
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import COMMAND_TERMS, Request
from rpgt.evaluation.results import MeasureResult, Results, attempt
from rpgt.notation.document import Equation, Lights, equation
from rpgt.notation.expr import Div, Expr, Indexed, Integral, Neg, Num, Route, subexpressions, symbols, walk
from rpgt.notation.names import parts
from rpgt.notation.text import rounded, rounded_to_error
from rpgt.notation.typeset import printed_width
from rpgt.technique.circuits import Path, route

MOST_STATES = 250  # a larger diagram gets its results without the steps
WIDEST, _WIDEST_FRACTION, _WIDEST_INTEGRALS = (
    1500,
    30,
    90,
)  # of formulas that are printed, as `printed_width` measures them
# The letters that each role may take, the papers' own first. `derivation.notation` says what each role means.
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
    """A derivation that is being built: its scenario, results and symbols, and what has been written so far."""

    def __init__(
        self, engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False, limit: int = COMMAND_TERMS
    ) -> None:
        self.scenario, self.model = engine.scenario, engine.model
        self.structure, self.formulas = engine.structure, engine.formulas
        self.graph = engine.structure.graph
        self.asked = asked  # the measures that are wanted; empty for the standard ones
        self.results = Results(engine, numeric=numeric, limit=limit)
        self.loops_named = 0
        self.steps_named = 0
        self.failure_free_given = False  # whether p̄ and μ̄ are already written
        self.factors_shown: dict[int, Any] = {}  # the failure-free `FactorWriter` that are already written, by base

    @cached_property
    def letters(self) -> dict[str, str]:
        """The letter for each role: the first of its choices that neither the user nor another role has taken."""
        model = self.model
        in_measures = symbols(*(own.expr for own in model.measures.values()))
        used = [*model.diagram_parameters, *model.clocks, *in_measures]
        names = [parts(name) for name in (*used, *self.scenario.underlying_parameters(used), *model.measures)]
        taken = {name.stem for name in names}
        # A plain p, the chance of a branch, cannot be mistaken for a p with two indices.
        indexed = {name.stem for name in names if name.subscript}
        letters: dict[str, str] = {}
        for role, choices in _LETTERS.items():
            avoided = indexed if role in ("p", "q", "m", "V", "reliability", "availability") else taken
            repeated = (choices[0] * n for n in range(2, 99))  # pp, ppp and so on, as a last resort
            letters[role] = next(c for c in (*choices, *repeated) if c not in avoided and c not in letters.values())
        return letters

    def symbol(
        self, role: str, *states: int, via: Iterable[int] = (), bar: bool = False, primes: int = 0, of: str = ""
    ) -> Indexed:
        """The role's letter with these states as its indices, such as p(0,1). `of` is its argument, such as t."""
        return Indexed(self.letters[role], self.names(states), self.names(via), bar, primes, of)

    def generic(self, role: str, *indices: str, bar: bool = False, primes: int = 0, of: str = "") -> Indexed:
        """A symbol with indices such as i and j, for use in a sentence."""
        return Indexed(self.letters[role], indices, (), bar, primes, of)

    def names(self, states: Iterable[int]) -> tuple[str, ...]:
        """The names of these states."""
        return tuple(self.model.names[state] for state in states)

    def moves(self, arrows: Iterable[int], most: int) -> str:
        """These arrows for a sentence, as 0 → 1, with no more than `most` of them named."""
        ends = (self.names((self.model.sources[arrow], self.model.targets[arrow])) for arrow in arrows)
        return listed(dict.fromkeys(f"{source}\u00a0→\u00a0{target}" for source, target in ends), most)

    def carries(self, point: int) -> bool:
        """Whether a clock can be carried on from this point."""
        return any(move.carried for move in self.graph.process(point))

    def cut_by_failure(self, point: int) -> bool:
        """Whether failure can come before the next regeneration point, so that p̄ and μ̄ differ from p and μ′."""
        return any(map(self.graph.is_failed, self.graph.region(point)[1:]))

    def until_next(self, point: int) -> Indexed:
        """The symbol μ′_i, or μ_i where no clock is carried on and the two are the same."""
        return self.symbol("sojourn", point, primes=self.carries(point))

    def route(self, path: Path, *, failure_free: bool = False) -> Route:
        """A path or circuit as a paper writes it."""
        return route(self.structure.graph_for(failure_free), path)

    def equation(
        self, *forms: Expr | None, result: MeasureResult, note: str = "", lights: Lights = (), widest: int = WIDEST
    ) -> Equation:
        """An equation of the forms given, then the result's formula, closed form and value."""
        formula, closed, value, error = result
        if value is not None:
            formula, closed = _unless_long_fraction(formula), _unless_long_fraction(closed)
        if closed not in (None, formula) and formula is not None and _is_long_in_integrals(formula):
            formula = None
        shown = _within(widest, formula, closed)
        if not shown:  # one form is worth some more length
            shown = _within(min(WIDEST, 3 * widest), closed, formula)[:1]
        if formula is not None and formula not in shown:
            what = "The distributions are put in here. Without them the formula" if shown else "The formula"
            note = f"{note} {what} is too long to print here.".strip()
        if value is not None and error:
            note = f"{note} The error is below {rounded(1.5 * error, 1)}.".strip()  # still a bound when rounded
            value = rounded_to_error(value, error)
        exact = isinstance(formula, Num) or isinstance(closed, Num)
        return equation(*forms, *shown, value=None if exact else value, note=note, lights=lights)

    def tidied(self, expr: Expr) -> Expr:
        """The expression with like terms joined, so that λ + λ is 2λ."""
        return attempt(lambda: self.formulas.formula(expr, limit=COMMAND_TERMS), []) or expr

    def solved(self, *forms: Expr | None, request: Request, lights: Lights = ()) -> Equation:
        """An equation of the forms given, then the formulas and value of the request."""
        return self.equation(*forms, result=self.results.of(request), lights=lights)


def _within(width: int, *forms: Expr | None) -> list[Expr]:
    return [form for form in forms if form is not None and printed_width(form, width) <= width]


def _is_long_in_integrals(formula: Expr) -> bool:
    """Whether a formula in integrals is too long to be of use beside its closed form."""
    return printed_width(formula, _WIDEST_INTEGRALS) > _WIDEST_INTEGRALS and bool(subexpressions(Integral, formula))


def _unless_long_fraction(formula: Expr | None) -> Expr | None:
    """The formula, unless it is a fraction of two long integers, which says less than the value beside it."""
    if formula is None or printed_width(formula, _WIDEST_FRACTION) <= _WIDEST_FRACTION:
        return formula
    return None if all(isinstance(node, Num | Div | Neg) for node in walk(formula)) else formula
