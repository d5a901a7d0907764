"""The law of a typed density, survival function or hazard that is of no known family."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self

import numpy as np

from rpgt.model.ball_formulas import BallFormula
from rpgt.model.chebyshev import RoughFunctionError
from rpgt.model.law import Floats, Law
from rpgt.model.life_table import SCAN, DensityTable, HazardTable, LifeTable
from rpgt.notation.calculus import derivative
from rpgt.notation.expr import Add, Call, Expr, T, subexpressions, substitute, symbols
from rpgt.notation.text import rounded

FORMS = ("density", "survival", "hazard")
_TOTAL_TOLERANCE = 1e-10
_GOLDEN = (math.sqrt(5) - 1) / 2


class _NoDistributionError(Exception):
    """A formula is no distribution. The message says why, as a remedy."""


@dataclass(frozen=True)
class Custom(Law, is_family=False):
    """A formula in t, which is one of `FORMS`, with what each of its other names stands for."""

    form: str
    formula: Expr
    values: tuple[tuple[str, Any], ...]

    def map(self, function: Callable[[Any], Any]) -> Self:
        if function is float:  # fractions serve as well, and terms that cancel exactly still do
            return self
        return replace(self, values=tuple((name, function(value)) for name, value in self.values))

    def numbers(self) -> list[Any]:
        return [value for _, value in self.values]

    def faults(self) -> Iterator[str]:
        try:
            _table_of(self)
        except _NoDistributionError as error:
            yield str(error)

    def hazard(self) -> Expr | None:
        if self.form == "density":
            return None
        formula = self.formula if self.form == "hazard" else -derivative(self.formula, "t") / self.formula
        return substitute(formula, dict(self.values))

    def peaks(self) -> list[tuple[float, float]]:
        return _table_of(self).peaks

    def log_density(self, u: Floats) -> Floats:
        return _table_of(self).log_density(u)

    def log_survival(self, u: Floats) -> Floats:
        return _table_of(self).log_survival(u)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        return _table_of(self).sample(random, count)


@lru_cache(maxsize=128)
def _table_of(law: Custom) -> LifeTable:
    """The table of a law that holds numbers, once it is known to be a distribution with a mean."""
    if any(call.function == "factorial" and "t" in symbols(call) for call in subexpressions(Call, law.formula)):
        raise _NoDistributionError("keep t out of Γ(…), or list Γ under parameters if it is a name")
    values = {name: Fraction(value) for name, value in law.values}
    formula = -derivative(law.formula, "t") if law.form == "survival" else law.formula
    function = _LogOfFormula(law.form, BallFormula(formula, values))
    try:
        table = (HazardTable if law.form == "hazard" else DensityTable)(function, _bumps(formula, values))
        function.require_real(table)
        _check(table, law.form)
        if law.form == "survival":
            _check_start(table, BallFormula(law.formula, values))
        table.log_survival(np.zeros(1))  # completes the table
    except RoughFunctionError:
        function.require_real(None)
        raise _NoDistributionError(function.why_unusable()) from None
    return table


class _LogOfFormula:
    """log(t f(t)) at u = log t, for a density or a hazard f. It refuses a negative value as soon as it meets one."""

    def __init__(self, form: str, formula: BallFormula) -> None:
        self.form, self.formula = form, formula
        self.unknown: list[float] = []  # the log times at which it had no value
        self.is_zero = True  # so far

    def __call__(self, u: Floats) -> Floats:
        signs, logs = np.array([self.formula.signed_log(x) for x in u.tolist()]).T
        if (signs < 0).any():
            time = _time_near_1(u[signs < 0])
            if self.form == "survival":
                raise _NoDistributionError(f"a survival function must not rise, but this one does at t = {time}")
            raise _NoDistributionError(f"a {self.form} must not be negative, but this one is at t = {time}")
        self.unknown += u[np.isnan(logs)].tolist()
        self.is_zero = self.is_zero and not signs.any()
        return np.asarray(logs + u)

    def require_real(self, table: LifeTable | None) -> None:
        """Refuse a formula that had no value at times which matter, or, if there is no table, at any ordinary time."""
        u = np.unique([x for x in self.unknown if abs(x) < 100])
        if table is not None:
            beyond = (u < table.given.ends[0]) | (u > table.given.ends[-1])
            u = u[~beyond | table.matters_at(u)]
        if len(u) > (0 if table is None else 3):  # a few may be a point where it is 0/0
            raise _NoDistributionError(f"it must be a real number at every t > 0, but is none at t = {_time_near_1(u)}")

    def why_unusable(self) -> str:
        """Why no table could be made."""
        if self.is_zero:
            return "its total chance must be 1, but is 0"
        return "its formula must be smooth for t > 0, but this one cannot be followed to nine digits"


def _time_near_1(u: Floats) -> str:
    """The least extreme of these log times, as a time for a message."""
    return rounded(math.exp(max(u[np.abs(u).argmin()], -700)), 3)


def _check(table: LifeTable, form: str) -> None:
    if isinstance(table, HazardTable) and not table.is_finite_at_0:
        raise _NoDistributionError("a hazard must have a finite integral near t = 0, but this one has not")
    if not abs(table.total - 1) < _TOTAL_TOLERANCE:
        total = rounded(table.total, 12 if abs(table.total - 1) < 1e-8 else 10)
        bounded = "; the formula holds for every t, so give a bounded time as uniform(low, high) or from SciPy"
        ending = bounded if table.total == math.inf else ""
        raise _NoDistributionError(f"its total chance over t > 0 must be 1, but is {total}{ending}")
    if not table.has_mean:
        raise _NoDistributionError(f"its mean must be finite, but this {form} gives an infinite one")


def _check_start(table: LifeTable, survival: BallFormula) -> None:
    """Refuse a survival function that falls by 1 in all, but not from 1 to 0."""
    centre = table.peaks[0][0]
    sign, log = survival.signed_log(centre)
    excess = sign * math.exp(min(log, 700)) - math.exp(table.log_survival(np.array([centre]))[0])
    if not abs(excess) < _TOTAL_TOLERANCE:
        raise _NoDistributionError(f"a survival function must start at 1, but this one starts at {rounded(1 + excess)}")


def _bumps(formula: Expr, values: dict[str, Fraction]) -> list[float]:
    """The log times at which the formula, a term in it or an exponential in it peaks.

    One term of a mixture may be too narrow for any grid to meet it, but its own logarithm leads to it from afar.
    """
    terms = [term for node in subexpressions(Add, formula) for term in node.terms]
    exponentials = [node for node in subexpressions(Call, formula) if node.function == "exp"]
    places = SCAN[np.abs(SCAN) < 100].tolist()
    found = []
    for part in dict.fromkeys([T * formula, *(T * term for term in terms), *exponentials]):
        if "t" not in symbols(part) or not subexpressions(Call | Add, part):
            continue
        function = BallFormula(part, values)
        logs = [function.signed_log(u)[1] for u in places]
        for n in range(1, len(places) - 1):
            if logs[n] > max(logs[n - 1], logs[n + 1]) + 1e-6:
                found.append(_top(function, places[n - 1], places[n + 1]))
    return found


def _top(function: BallFormula, low: float, high: float) -> float:
    """A place near the top of a peak that lies between these log times, by golden-section search."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = function.signed_log(left)[1], function.signed_log(right)[1]
    for _ in range(40):
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = function.signed_log(left)[1]
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = function.signed_log(right)[1]
    return round(left, 7)
