"""Rational functions with integer coefficients, always in lowest terms, on FLINT's polynomials.

Whatever is not rational, such as g*(λ) or exp(-λT), is one more variable. The size of every product is
predicted before it is made, so that a formula which would not fit is refused at once. The time of a gcd
cannot be predicted, so processor time is limited as well.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import flint

from rpgt.errors import RpgtError, TooLargeError, quoted
from rpgt.notation.expr import Expr

Polynomial = Any
_SECONDS, _SECONDS_VARIABLE = "6", "RPGT_FORMULA_SECONDS"
_WORK_BETWEEN_LOOKS = 100_000  # at the clock, which is slow beside a small product


class TooSlowError(TooLargeError):
    """A formula has used up its processor time."""


def _seconds() -> float:
    text = os.environ.get(_SECONDS_VARIABLE) or _SECONDS
    try:
        return float(text)
    except ValueError:
        raise RpgtError(f"{_SECONDS_VARIABLE} cannot be {quoted(text)}", "set it to a number of seconds") from None


@cache
def _context(count: int) -> Any:
    """The variables are named {0}, {1}, …, so that `str.format` puts the user's names into FLINT's own text."""
    return flint.fmpz_mpoly_ctx.get(tuple(f"{{{n}}}" for n in range(count)), "lex")


class Field:
    """The variables met so far, and the budget. `limit` is the most terms that a polynomial may have."""

    def __init__(self, variables: Iterable[Expr], limit: int) -> None:
        self.variables = {variable: n for n, variable in enumerate(variables)}
        self.limit = limit
        self._written: dict[str, Expr] = {}
        self._grow()
        self.renew_budget()

    def _grow(self) -> None:
        self.context = _context(max(1, len(self.variables)))
        self._words = 1 + len(self.variables) // 8

    def renew_budget(self) -> None:
        self._work_left = 10_000 * self.limit
        self._next_look = self._work_left - _WORK_BETWEEN_LOOKS
        self._started = time.thread_time()

    def too_large(self) -> TooLargeError:
        return TooLargeError(
            f"the formula is too large to expand (the limit is {self.limit:,} terms)",
            "ask for its value, or use a case with fewer parameters",
        )

    def variable(self, atom: Expr) -> Rational:
        if atom not in self.variables:
            self.variables[atom] = len(self.variables)
            self._grow()
        return Rational(self, self.context.gen(self.variables[atom]), self.context.constant(1))

    def number(self, value: Fraction | int) -> Rational:
        return Rational(self, self.context.constant(value.numerator), self.context.constant(value.denominator))

    def written(self, polynomial: Polynomial, grouped: bool, write: Callable[[Polynomial], Expr]) -> Expr:
        """Grouping is slow and many measures share a denominator, so what it gives is kept."""
        if not grouped:
            return write(polynomial)
        key = str(polynomial)
        if key not in self._written:
            self._written[key] = write(polynomial)
        return self._written[key]

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise self.too_large()
        if self._work_left < self._next_look:
            self._next_look = self._work_left - _WORK_BETWEEN_LOOKS
            if time.thread_time() - self._started > _seconds():
                raise TooSlowError(
                    f"the formula is too large to expand in {_seconds():g} s",
                    f"ask for its value, or allow more seconds in the environment variable {_SECONDS_VARIABLE}",
                )

    def multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if a.is_one() or b.is_one():
            return b if a.is_one() else a
        pairs = len(a) * len(b)
        if pairs:
            bits = a.leading_coefficient().bit_length() + b.leading_coefficient().bit_length()
            words = self._words + bits // 64
            self.spend(100 + pairs * words)
            if pairs * words > 100 * self.limit and _most_terms(a, b, pairs) * words > 100 * self.limit:
                raise self.too_large()
        return a * b

    def common_factor(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if len(a) > 1 and len(b) > 1:
            terms = len(a) + len(b)  # the cost also grows with the degree and with the length of the coefficients
            hardness = int(a.total_degree()) + a.leading_coefficient().bit_length() // 8 if terms > 40 else 0
            self.spend(terms * (50 * self._words + 10 * hardness))
        return a.gcd(b)

    def cancelled(self, top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
        common = bottom if bottom.is_one() else self.common_factor(top, bottom)
        return (top, bottom) if common.is_one() else (top / common, bottom / common)


def factors_of(polynomial: Polynomial, *, squarefree: bool = False) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The content, and each irreducible or `squarefree` factor with its power."""
    try:
        content, pairs = polynomial.factor_squarefree() if squarefree else polynomial.factor()
    except OverflowError:
        # python-flint sorts factors over the integers by coefficients that it takes for C ints, but not over Q.
        integers = polynomial.context()
        same = flint.fmpq_mpoly_ctx.get(integers.names(), "lex").from_dict(polynomial.to_dict())
        content, found = same.factor_squarefree() if squarefree else same.factor()
        pairs = [(integers.from_dict({e: c.numer() for e, c in factor.terms()}), power) for factor, power in found]
    return int(content), [(factor, int(power)) for factor, power in pairs]


def _most_terms(a: Polynomial, b: Polynomial, pairs: int) -> int:
    degrees = [int(m + n) for m, n in zip(a.degrees(), b.degrees(), strict=True) if m + n]
    up_to_degree = math.comb(len(degrees) + int(a.total_degree() + b.total_degree()), len(degrees))
    return min(pairs, math.prod(degree + 1 for degree in degrees), up_to_degree)


class Rational:
    """top/bottom with no common factor, and the leading coefficient of bottom above 0."""

    __slots__ = ("_bottom", "_context", "_top", "field")

    def __init__(self, field: Field, top: Polynomial, bottom: Polynomial) -> None:
        if len(top) > field.limit or len(bottom) > field.limit:
            raise field.too_large()
        self.field, self._context, self._top, self._bottom = field, field.context, top, bottom

    @property
    def parts(self) -> tuple[Polynomial, Polynomial]:
        """Top and bottom, in the variables that the field has by now."""
        if self._context is not self.field.context:
            self._context = self.field.context
            self._top = self._top.project_to_context(self._context)
            self._bottom = self._bottom.project_to_context(self._context)
        return self._top, self._bottom

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rational) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash((len(self._top), len(self._bottom)))

    def constant(self) -> Fraction | None:
        if not (self._top.is_constant() and self._bottom.is_constant()):
            return None
        return Fraction(int(self._top.leading_coefficient()) if self else 0, int(self._bottom.leading_coefficient()))

    def __neg__(self) -> Rational:
        top, bottom = self.parts
        return Rational(self.field, -top, bottom)

    def __add__(self, other: Rational) -> Rational:
        (a, b), (c, d), field = self.parts, other.parts, self.field
        if b == d:
            top, bottom, shared = a + c, b, b
            field.spend(100 + len(top))
        else:
            shared = field.common_factor(b, d)
            rest_b, rest_d = b / shared, d / shared
            top, bottom = field.multiply(a, rest_d) + field.multiply(c, rest_b), field.multiply(b, rest_d)
        if top.is_zero():
            return field.number(0)
        if not shared.is_one():  # only what the bottoms share can cancel
            common = field.common_factor(top, shared)
            top, bottom = (top, bottom) if common.is_one() else (top / common, bottom / common)
        return Rational(field, top, bottom)

    def __sub__(self, other: Rational) -> Rational:
        return self + -other

    def __mul__(self, other: Rational) -> Rational:
        (a, b), (c, d), field = self.parts, other.parts, self.field
        (a, d), (c, b) = field.cancelled(a, d), field.cancelled(c, b)
        return Rational(field, field.multiply(a, c), field.multiply(b, d))

    def inverse(self) -> Rational:
        top, bottom = self.parts
        if not self:
            raise ZeroDivisionError
        return Rational(self.field, *((bottom, top) if top.leading_coefficient() > 0 else (-bottom, -top)))

    def __truediv__(self, other: Rational) -> Rational:
        return self * other.inverse()

    def __pow__(self, exponent: int) -> Rational:
        if abs(exponent) > 10_000:
            raise self.field.too_large()
        top, bottom = self.inverse().parts if exponent < 0 else self.parts
        result = self.field.number(1).parts
        for bit in f"{abs(exponent):b}":
            result = self.field.multiply(result[0], result[0]), self.field.multiply(result[1], result[1])
            if bit == "1":
                result = self.field.multiply(result[0], top), self.field.multiply(result[1], bottom)
        return Rational(self.field, *result)


def clear_denominators(values: list[Rational]) -> list[Rational]:
    """The values times the least common multiple of their bottoms. Sums of these need no cancelling."""
    field = values[0].field
    one = multiple = field.context.constant(1)
    for value in sorted(values, key=lambda value: -len(value.parts[1])):
        bottom = value.parts[1]
        multiple = field.multiply(multiple, bottom / field.common_factor(multiple, bottom))
    return [Rational(field, field.multiply(top, multiple / bottom), one) for top, bottom in (v.parts for v in values)]
