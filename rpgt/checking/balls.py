"""Expressions in ball arithmetic, where a number is a midpoint and a radius that bounds its error.

A comparison of balls is true only if it holds for all the numbers in them, so `not a > b` is weaker than `a <= b`.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import flint

from rpgt.errors import UnavailableError, quoted
from rpgt.model.ball_formulas import as_ball
from rpgt.notation.evaluate import constant_value, fold
from rpgt.notation.expr import Call, Expr, Num, Pow, symbols
from rpgt.notation.functions import FUNCTIONS
from rpgt.notation.text import plain

Ball = Any
BITS = 512
_PROVEN = 1e-25  # a relative radius far below what floats can give
_LARGEST_LOGARITHM = 1_000_000


class NotRealError(UnavailableError):
    """A formula divides by zero here, or is complex."""


class _BallFunctions:
    """The functions of a ball, under the names that mpmath gives them."""

    def __getattr__(self, name: str) -> Any:
        if name == "pi":
            return flint.acb.pi()
        if name not in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "gamma", "erfc"):
            raise UnavailableError("a function in it has no closed form")
        return lambda x: getattr(flint.acb(x), name)()


def evaluate(expr: Expr, given: Callable[[Expr], Any | None]) -> Ball:
    """Return the real value of an expression, whose parts may be complex.

    `given` returns the value of each name and measure. For a number it returns a replacement, or None.
    """

    def leaf(node: Expr) -> Any:
        if isinstance(node, Pow):
            return _power(fold(node.base, leaf), node.exponent, fold(node.exponent, leaf))
        if isinstance(node, Call):
            return FUNCTIONS[node.function].value(_BallFunctions(), fold(node.operand, leaf))
        value: Any = given(node)
        return flint.acb(as_ball(node.value) if value is None and isinstance(node, Num) else value)

    result = fold(expr, leaf)
    if not result.is_finite() or not result.imag.contains(0):
        raise NotRealError(f"{quoted(plain(expr))} divides by zero here, or is not a real number")
    return result.real


def _power(base: Any, exponent: Expr, value: Any) -> Any:
    """The cube root of a negative number is the real one, as papers mean it."""
    if base.imag.is_zero() and base.real < 0 and not symbols(exponent):
        fraction = constant_value(exponent)
        if fraction is not None and fraction.denominator % 2:
            return (-base) ** value * (-1) ** (fraction.numerator % 2)
    return base**value


def widened(value: Ball, relative: float, absolute: Any = 0) -> Ball:
    """Return the ball with a relative and an absolute error added to its radius."""
    return value + flint.arb(0, 1) * (value.abs_upper() * relative + absolute)


def from_decimal(value: Decimal) -> Ball:
    """Return a decimal as a ball."""
    return flint.arb(str(value))


def as_decimal(value: Ball) -> Decimal:
    """Return the midpoint to 40 digits, or 0 if the ball contains 0."""
    if value.contains(0):
        return Decimal(0)
    if not abs(abs(value.mid()).log()) < _LARGEST_LOGARITHM:
        raise UnavailableError("a value in it is too large or too small to compare")
    return Decimal(value.mid().str(40, radius=False))


def combined(first: Ball, second: Ball) -> Ball:
    """Return what two routes establish together. Where they disagree, the error is several times their distance."""
    if not first.overlaps(second):
        both = first.union(second)
        return widened(both, 0, 4 * both.rad())
    tight, loose = sorted((first, second), key=lambda value: value.rad())
    if tight.rad() <= abs(tight.mid()) * _PROVEN:
        return tight
    return tight.mid() + flint.arb(0, 1) * (loose.rad() + abs(tight - loose).mid())
