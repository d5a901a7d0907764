"""A formula in t in ball arithmetic, which has no overflow and knows how many digits a subtraction has cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from operator import add, mul, neg, pow, truediv
from typing import Any

import flint

from rpgt.notation.expr import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, T, children, symbols
from rpgt.notation.functions import FUNCTIONS

Ball = Any  # FLINT's arb
_OPERATORS: dict[type, Callable[[Ball, Ball], Ball]] = {Add: add, Mul: mul, Div: truediv, Pow: pow}
_PRECISIONS = (128, 512, 4096)  # bits, tried in turn
_GOOD_BITS = 56


class _ArbFunctions:
    """The functions of a real ball, under the names that mpmath gives them."""

    def __getattr__(self, name: str) -> Any:
        return flint.arb.pi() if name == "pi" else lambda x: getattr(flint.arb(x), name)()


def as_ball(value: Fraction | int) -> Ball:
    """A fraction as a ball of the working precision."""
    return flint.arb(flint.fmpq(value.numerator, value.denominator))


def compiled(expr: Expr, values: Mapping[str, Fraction]) -> Callable[[Ball], Ball]:
    """The formula as a function of t. Its parts that are free of t are worked out now, at the working precision."""
    if expr == T:
        return lambda t: t
    if isinstance(expr, Num | Sym):
        value = as_ball(expr.value if isinstance(expr, Num) else values[expr.name])
        return lambda _: value
    function = _combined(expr, [compiled(part, values) for part in children(expr)])
    if "t" in symbols(expr):
        return function
    constant = function(None)
    return lambda _: constant


def _combined(expr: Expr, parts: list[Callable[[Ball], Ball]]) -> Callable[[Ball], Ball]:
    if isinstance(expr, Call):
        rule, library = FUNCTIONS[expr.function].value, _ArbFunctions()
        return lambda t: rule(library, parts[0](t))
    if isinstance(expr, Neg):
        return lambda t: neg(parts[0](t))
    operator = _OPERATORS[type(expr)]
    return lambda t: reduce(operator, [part(t) for part in parts])


class BallFormula:
    """A formula in t with values for its other names, computed with as many digits as it takes."""

    def __init__(self, expr: Expr, values: Mapping[str, Fraction]) -> None:
        self.expr, self.values = expr, values
        self._functions: dict[int, Callable[[Ball], Ball]] = {}

    def signed_log(self, u: float) -> tuple[int, float]:
        """The sign and the logarithm of the size at t = exp(u). The sign is 0, and the logarithm NaN, if unknown."""
        for bits in _PRECISIONS:
            with flint.ctx.workprec(bits):
                if bits not in self._functions:
                    self._functions[bits] = compiled(self.expr, self.values)
                value = self._functions[bits](flint.arb(u).exp())
                if value.is_zero():
                    return 0, -math.inf
                if value.is_finite() and value.rel_accuracy_bits() > _GOOD_BITS:
                    return 1 if value > 0 else -1, float(abs(value).log())
                if value.is_finite() and abs(value).upper().log() < -1e7:
                    return 0, -math.inf
        return 0, math.nan
