"""Expressions in ball arithmetic, where every result carries a bound on its own error."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import flint

from rpgt.checking.matrix_solution.arithmetic import ball
from rpgt.errors import UnavailableError, quoted
from rpgt.notation.evaluate import constant, fold
from rpgt.notation.expr import Call, Expr, Num, Pow, symbols
from rpgt.notation.functions import FUNCTIONS
from rpgt.notation.text import plain

Ball = Any
BITS = 512
_PROVEN = 1e-25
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


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = before


def evaluate(expr: Expr, given: Callable[[Expr], Any | None]) -> Ball:
    """`given` has the value of each name and measure, and may have that of a number. The way may be complex."""

    def leaf(node: Expr) -> Any:
        if isinstance(node, Pow):
            return _power(fold(node.base, leaf), node.exponent, fold(node.exponent, leaf))
        if isinstance(node, Call):
            return FUNCTIONS[node.function].value(_BallFunctions(), fold(node.operand, leaf))
        value: Any = given(node)
        return flint.acb(ball(node.value) if value is None and isinstance(node, Num) else value)

    result = fold(expr, leaf)
    if not result.is_finite() or not result.imag.contains(0):
        raise NotRealError(f"{quoted(plain(expr))} divides by zero here, or is not a real number")
    return result.real


def _power(base: Any, exponent: Expr, value: Any) -> Any:
    """The cube root of a negative number is the real one, as papers mean it."""
    if base.imag.is_zero() and base.real < 0 and not symbols(exponent):
        fraction = constant(exponent)
        if fraction is not None and fraction.denominator % 2:
            return (-base) ** value * (-1) ** (fraction.numerator % 2)
    return base**value


def widened(value: Ball, relative: float, absolute: Any = 0) -> Ball:
    return value + flint.arb(0, 1) * (value.abs_upper() * relative + absolute)


def is_proven(value: Ball) -> bool:
    """Whether it is good to far more digits than floats could give."""
    return bool(value.rad() <= abs(value.mid()) * _PROVEN)


def from_decimal(value: Decimal) -> Ball:
    return flint.arb(str(value))


def as_decimal(value: Ball) -> Decimal:
    if value.contains(0):
        return Decimal(0)
    if not abs(abs(value.mid()).log()) < _LARGEST_LOGARITHM:
        raise UnavailableError("a value in it is too large or too small to compare")
    return Decimal(value.mid().str(40, radius=False))


def combined(first: Ball, second: Ball) -> Ball:
    """What two routes establish together. Where they disagree, the doubt is several times their distance."""
    if not first.overlaps(second):
        both = first.union(second)
        return widened(both, 0, 4 * both.rad())
    tight, loose = sorted((first, second), key=lambda value: value.rad())
    return tight if is_proven(tight) else tight.mid() + flint.arb(0, 1) * (loose.rad() + abs(tight - loose).mid())
