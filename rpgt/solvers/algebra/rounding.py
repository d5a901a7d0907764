"""Rounding the numeric roots and residues of a formula, to as many figures as its value needs.

The terms of a sum of exponentials cancel: 1 − 1.000 exp(−2.398e-11 t) + … may be 1e-10. So the rounded formula is
evaluated, and gets more figures until it gives what the unrounded one does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rpgt.errors import UnavailableError
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Expr, Num, Pow, T, rewrite, subexpressions, symbols
from rpgt.notation.functions import FUNCTIONS

MOST_FIGURES = 400
_SPARE_FIGURES = 20


@dataclass(frozen=True, slots=True)
class Approximate(Num):
    """An irrational number to `MOST_FIGURES`, which is rounded before it is shown."""


def rounded_enough(expr: Expr, figures: int, time: Fraction | None, value_of: Callable[[Expr], Fraction]) -> Expr:
    """The formula with `figures` or more in each approximate number.

    It then gives eleven figures at this `time`, and nine at the time constant of each of its exponentials. `value_of`
    gives the names other than t, and any other part that is not arithmetic.
    """
    import mpmath

    if not subexpressions(Approximate, expr):
        return expr

    def evaluate(formula: Expr, t: Fraction) -> Any:
        def leaf(node: Expr) -> Any:
            if isinstance(node, Pow):
                return fold(node.base, leaf) ** fold(node.exponent, leaf)
            if isinstance(node, Call):
                return FUNCTIONS[node.function].value(mpmath, fold(node.operand, leaf))
            if isinstance(node, Num):
                number = node.value
            elif node == T:
                number = t
            else:
                number = value_of(node)
            return mpmath.mpf(number.numerator) / number.denominator

        return fold(formula, leaf)

    def checkpoints() -> Iterator[tuple[Fraction, Any, Any]]:
        """Each time to check, the unrounded value there, and the absolute error allowed."""
        exponents = [node.operand for node in subexpressions(Call, expr) if node.function == "exp"]
        rates = [abs(evaluate(exponent, Fraction(1))) for exponent in exponents if symbols(exponent) == ["t"]]
        for rate in filter(None, rates):
            t = Fraction(mpmath.nstr(1 / rate, 3))
            value = evaluate(expr, t)
            yield t, value, abs(value) * 1e-9
        if time is not None or "t" not in symbols(expr):
            t = time or Fraction(0)
            value = evaluate(expr, t)
            if time == 0 and abs(value) < mpmath.mpf(10) ** (2 * _SPARE_FIGURES - MOST_FIGURES):
                return  # rounded terms cannot cancel to exactly 0
            # A value just below 1 is shown with more figures.
            near_one = max(abs(1 - value), 1e-5) if 0.9999 < value < 1 else 1
            yield t, value, abs(value) * near_one * 1e-11

    with mpmath.workdps(MOST_FIGURES + _SPARE_FIGURES):
        wanted = list(checkpoints())
        while figures <= MOST_FIGURES - _SPARE_FIGURES:
            candidate = _rounded(expr, figures)
            excess = max(
                (abs(evaluate(candidate, t) - value) / allowed for t, value, allowed in wanted if allowed), default=0
            )
            if excess <= 1:
                return candidate
            figures += int(mpmath.ceil(min(mpmath.log10(excess), 20)))
    raise UnavailableError(f"its closed form in t would need more than {MOST_FIGURES} figures", "ask for its values")


def _rounded(expr: Expr, figures: int) -> Expr:
    """The formula with each approximate number rounded to so many significant figures."""

    def number(node: Expr) -> Expr | None:
        if not isinstance(node, Approximate):
            return None
        mantissa, _, exponent = f"{Decimal(node.typed):.{figures - 1}e}".partition("e")
        text = f"{mantissa}e{int(exponent)}"
        if -5 < int(exponent) < figures - 1:
            text = f"{Decimal(text):f}"
        return Num(Fraction(text), text)

    return rewrite(expr, number)
