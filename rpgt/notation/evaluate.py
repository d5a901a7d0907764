"""The value of an expression, in any arithmetic."""

from __future__ import annotations

import decimal
import math
import random
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from rpgt.errors import RpgtError, quoted
from rpgt.notation.expr import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children
from rpgt.notation.functions import FUNCTIONS
from rpgt.notation.text import plain

# Results are decimals because their exponent is unbounded: a probability of 1e-600 stays a number.
WIDE = decimal.Context(prec=50, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
LARGEST_EXPONENT = 10_000
_LARGEST_BITS = int(LARGEST_EXPONENT * math.log2(10))
_DIGITS = 60  # of a root or a function's value
_ROUNDING = Fraction(1, 10 ** (_DIGITS - 15))  # a relative difference that their rounding may explain


def fold(expr: Expr, leaf: Callable[[Expr], Any]) -> Any:
    """Evaluate sums, products, quotients and negations in any arithmetic. `leaf` gives every other node's value."""
    match expr:
        case Add(terms):
            return reduce(add, (fold(term, leaf) for term in terms))
        case Mul(factors):
            return reduce(mul, (fold(factor, leaf) for factor in factors))
        case Neg(operand):
            return -fold(operand, leaf)
        case Div(numerator, denominator):
            return fold(numerator, leaf) / fold(denominator, leaf)
    return leaf(expr)


def exact(expr: Expr, value_of: Callable[[str], Fraction]) -> Fraction:
    """The value as a fraction: exact for arithmetic, and good to 60 digits for roots and functions."""

    def leaf(node: Expr) -> Fraction:
        if isinstance(node, Num):
            return Fraction(node.value)
        if isinstance(node, Sym):
            return value_of(node.name)
        operands = [_bounded(fold(part, leaf)) for part in children(node)]
        whole_power = isinstance(node, Pow) and operands[1].denominator == 1
        if whole_power and (bit_length(operands[0]) - 1) * abs(operands[1]) <= _LARGEST_BITS:
            return operands[0] ** operands[1].numerator
        value = transcendental(node, [to_decimal(x, _DIGITS) for x in operands])
        if value and abs(value.adjusted()) > LARGEST_EXPONENT:
            raise OverflowError
        return _bounded(Fraction(value))

    try:
        return _bounded(fold(expr, leaf))
    except ZeroDivisionError:
        raise RpgtError(f"{quoted(plain(expr))} divides by zero", "change it or its values") from None
    except OverflowError:
        raise RpgtError(
            f"{quoted(plain(expr))} is too large or too small a number",
            f"keep numbers between 1e-{LARGEST_EXPONENT} and 1e{LARGEST_EXPONENT}",
        ) from None


def transcendental(node: Expr, operands: list[Decimal]) -> Decimal:
    """The value of a power or a function call to 60 digits, given the values of its operands."""
    import mpmath

    if not isinstance(node, Pow | Call):
        raise RpgtError(f"{quoted(plain(node))} has no value here", "use numbers and parameters only")
    if operands[-1].adjusted() > 12 and not (isinstance(node, Call) and node.function in ("log", "sqrt")):
        raise OverflowError  # too large an exponent or argument to try
    with mpmath.workdps(_DIGITS):
        x = [mpmath.mpf(str(operand)) for operand in operands]
        try:
            result = x[0] ** x[1] if isinstance(node, Pow) else FUNCTIONS[node.function].value(mpmath, x[0])
        except ValueError:
            result = mpmath.nan
        if not isinstance(result, mpmath.mpf) or not mpmath.isfinite(result):
            raise RpgtError(f"{quoted(plain(node))} is not a real number", "change it or its values")
        if result and abs(mpmath.mag(result)) > 10**17:  # near the largest exponent of a Decimal
            raise OverflowError
        return Decimal(mpmath.nstr(result, _DIGITS))


def bit_length(value: Fraction | int) -> int:
    """The bits in the longer of the numerator and the denominator."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _bounded(value: Fraction) -> Fraction:
    if bit_length(value) > 2 * _LARGEST_BITS:
        raise OverflowError
    return value


def to_decimal(value: Fraction | int, digits: int = WIDE.prec) -> Decimal:
    """A fraction as a decimal of so many digits, whose exponent cannot overflow."""
    context = WIDE if digits == WIDE.prec else decimal.Context(digits, Emax=WIDE.Emax, Emin=WIDE.Emin)
    return context.divide(Decimal(value.numerator), Decimal(value.denominator))


def is_one(value: Fraction) -> bool:
    """Whether the value is 1, but for the rounding of roots and functions in `exact`."""
    return abs(value - 1) < _ROUNDING


def constant_value(expr: Expr) -> Fraction | None:
    """The value, if it is the same whatever the names stand for, as that of `p + (1 - p)` is.

    It is taken at two points with 30 random digits each, where a chance agreement is out of the question.
    """

    def at(point: int) -> Fraction:
        return exact(expr, lambda name: Fraction(random.Random(f"{point}{name}").getrandbits(100), 2**100))

    try:
        first, second = at(1), at(2)
    except RpgtError:
        return None
    return first if abs(first - second) <= _ROUNDING * abs(first) else None
