"""Rational functions with integer coefficients, always in lowest terms, on FLINT's polynomials.

Whatever is not rational, such as g*(λ) or exp(-λT), is one more variable. The size of every product is
predicted before it is made, so that a formula which would not fit is refused at once. The time of a gcd
cannot be predicted, so processor time is limited as well. All arithmetic is exact.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import flint

from rpgt.errors import RpgtError, TooLargeError, quoted
from rpgt.notation.expr import Expr

Polynomial = Any  # FLINT's fmpz_mpoly
Factorization = list[tuple[Polynomial, int]]  # each factor with its power
_DEFAULT_SECONDS = "6"
_SECONDS_VARIABLE = "RPGT_FORMULA_SECONDS"
_WORK_BETWEEN_TIME_CHECKS = 100_000  # reading the clock is slow beside a small product


class TooSlowError(TooLargeError):
    """A formula has used up its processor time."""


def _time_limit() -> float:
    text = os.environ.get(_SECONDS_VARIABLE) or _DEFAULT_SECONDS
    try:
        return float(text)
    except ValueError:
        raise RpgtError(f"{_SECONDS_VARIABLE} cannot be {quoted(text)}", "set it to a number of seconds") from None


@cache
def _context(count: int) -> Any:
    """The variables are named {0}, {1}, …, so that `str.format` puts the user's names into FLINT's own text."""
    return flint.fmpz_mpoly_ctx.get(tuple(f"{{{n}}}" for n in range(count)), "lex")


class Field:
    """The field of rational functions in the variables met so far, with a budget for work in it.

    `limit` is the most terms that a polynomial may have. A unit of work is about one word of one product of terms.
    """

    def __init__(self, variables: Iterable[Expr], limit: int) -> None:
        self.variables = {variable: n for n, variable in enumerate(variables)}
        self.limit = limit
        self.grouped_cache: dict[str, Expr] = {}  # grouping is slow, and many measures share a denominator
        self._update_context()
        self.renew_budget()

    def _update_context(self) -> None:
        self.context = _context(max(1, len(self.variables)))
        self._words = 1 + len(self.variables) // 8  # about the machine words in one term's exponents

    def renew_budget(self) -> None:
        """Start afresh the count of work and of processor time, as for a new formula."""
        self._work_left = 10_000 * self.limit
        self._next_time_check = self._work_left - _WORK_BETWEEN_TIME_CHECKS
        self._started = time.thread_time()

    def too_large(self) -> TooLargeError:
        """The error for a formula that passes the limit."""
        return TooLargeError(
            f"the formula is too large to expand (the limit is {self.limit:,} terms)",
            "ask for its value, or use a case with fewer parameters",
        )

    def variable(self, atom: Expr) -> RationalFunction:
        """The variable that stands for the atom. A new atom joins the field."""
        if atom not in self.variables:
            self.variables[atom] = len(self.variables)
            self._update_context()
        return RationalFunction(self, self.context.gen(self.variables[atom]), self.context.constant(1))

    def number(self, value: Fraction | int) -> RationalFunction:
        """The number as a constant of the field."""
        return RationalFunction(self, self.context.constant(value.numerator), self.context.constant(value.denominator))

    def coefficients(self, polynomial: Polynomial, variable: int) -> list[RationalFunction]:
        """The coefficients of the powers of one variable, the lowest first."""
        found = []
        while not polynomial.is_zero():
            lowest = polynomial.subs({variable: 0})
            found.append(RationalFunction(self, lowest, self.context.constant(1)))
            polynomial = (polynomial - lowest) / self.context.gen(variable)
        return found

    def spend(self, work: int) -> None:
        """Charge work to the budget, and raise `TooLargeError` if the work or the time has run out."""
        self._work_left -= work
        if self._work_left < 0:
            raise self.too_large()
        if self._work_left < self._next_time_check:
            self._next_time_check = self._work_left - _WORK_BETWEEN_TIME_CHECKS
            if time.thread_time() - self._started > _time_limit():
                raise TooSlowError(
                    f"the formula is too large to expand in {_time_limit():g} s",
                    f"ask for its value, or allow more seconds in the environment variable {_SECONDS_VARIABLE}",
                )

    def multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """The product of two polynomials, charged to the budget and refused if it may be too large."""
        if a.is_one():
            return b
        if b.is_one():
            return a
        pairs = len(a) * len(b)
        if pairs:
            bits = a.leading_coefficient().bit_length() + b.leading_coefficient().bit_length()
            words = self._words + bits // 64
            self.spend(100 + pairs * words)
            most_words = 100 * self.limit
            if pairs * words > most_words and _most_terms(a, b, pairs) * words > most_words:
                raise self.too_large()
        return a * b

    def common_factor(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """The greatest common divisor of two polynomials, charged to the budget."""
        if len(a) > 1 and len(b) > 1:
            terms = len(a) + len(b)  # the cost also grows with the degree and with the length of the coefficients
            hardness = int(a.total_degree()) + a.leading_coefficient().bit_length() // 8 if terms > 40 else 0
            self.spend(terms * (50 * self._words + 10 * hardness))
        return a.gcd(b)

    def cancelled(self, numerator: Polynomial, denominator: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Both polynomials, divided by their greatest common divisor."""
        common = denominator if denominator.is_one() else self.common_factor(numerator, denominator)
        return (numerator, denominator) if common.is_one() else (numerator / common, denominator / common)


def factors_of(polynomial: Polynomial, *, squarefree: bool = False) -> tuple[int, Factorization]:
    """The content, and each irreducible or `squarefree` factor with its power."""
    try:
        content, pairs = polynomial.factor_squarefree() if squarefree else polynomial.factor()
    except OverflowError:
        # python-flint sorts factors over the integers by coefficients that it takes for C ints, but not over Q.
        integers = polynomial.context()
        over_rationals = flint.fmpq_mpoly_ctx.get(integers.names(), "lex").from_dict(polynomial.to_dict())
        content, found = over_rationals.factor_squarefree() if squarefree else over_rationals.factor()
        pairs = [(integers.from_dict({e: c.numer() for e, c in factor.terms()}), power) for factor, power in found]
    return int(content), [(factor, int(power)) for factor, power in pairs]


def _most_terms(a: Polynomial, b: Polynomial, pairs: int) -> int:
    """An upper bound on the number of terms in a·b."""
    degrees = [int(m + n) for m, n in zip(a.degrees(), b.degrees(), strict=True) if m + n]
    up_to_degree = math.comb(len(degrees) + int(a.total_degree() + b.total_degree()), len(degrees))
    return min(pairs, math.prod(degree + 1 for degree in degrees), up_to_degree)


class RationalFunction:
    """A rational function in lowest terms, whose denominator has a positive leading coefficient."""

    __slots__ = ("_context", "_denominator", "_numerator", "field")

    def __init__(self, field: Field, numerator: Polynomial, denominator: Polynomial) -> None:
        if len(numerator) > field.limit or len(denominator) > field.limit:
            raise field.too_large()
        self.field, self._context = field, field.context
        self._numerator, self._denominator = numerator, denominator

    @property
    def parts(self) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator, in the variables that the field has by now."""
        if self._context is not self.field.context:
            self._context = self.field.context
            self._numerator = self._numerator.project_to_context(self._context)
            self._denominator = self._denominator.project_to_context(self._context)
        return self._numerator, self._denominator

    def __bool__(self) -> bool:
        return not self._numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RationalFunction) and self.parts == other.parts

    def __hash__(self) -> int:
        return hash((len(self._numerator), len(self._denominator)))

    def constant(self) -> Fraction | None:
        """The value as a fraction, or None if it holds a variable."""
        if not (self._numerator.is_constant() and self._denominator.is_constant()):
            return None
        numerator = int(self._numerator.leading_coefficient()) if self else 0
        return Fraction(numerator, int(self._denominator.leading_coefficient()))

    def __neg__(self) -> RationalFunction:
        numerator, denominator = self.parts
        return RationalFunction(self.field, -numerator, denominator)

    def __add__(self, other: RationalFunction) -> RationalFunction:
        """a/b + c/d by Henrici's method: only the gcd of b and d can cancel."""
        field = self.field
        (a, b), (c, d) = self.parts, other.parts
        if b == d:
            numerator = a + c
            denominator = shared = b
            field.spend(100 + len(numerator))
        else:
            shared = field.common_factor(b, d)
            rest_b, rest_d = b / shared, d / shared
            numerator = field.multiply(a, rest_d) + field.multiply(c, rest_b)
            denominator = field.multiply(b, rest_d)
        if numerator.is_zero():
            return field.number(0)
        if not shared.is_one():
            common = field.common_factor(numerator, shared)
            if not common.is_one():
                numerator, denominator = numerator / common, denominator / common
        return RationalFunction(field, numerator, denominator)

    def __sub__(self, other: RationalFunction) -> RationalFunction:
        return self + -other

    def __mul__(self, other: RationalFunction) -> RationalFunction:
        field = self.field
        (a, b), (c, d) = self.parts, other.parts
        a, d = field.cancelled(a, d)
        c, b = field.cancelled(c, b)
        return RationalFunction(field, field.multiply(a, c), field.multiply(b, d))

    def inverse(self) -> RationalFunction:
        """The reciprocal. Raises `ZeroDivisionError` for 0."""
        numerator, denominator = self.parts
        if not self:
            raise ZeroDivisionError
        if numerator.leading_coefficient() < 0:
            numerator, denominator = -numerator, -denominator
        return RationalFunction(self.field, denominator, numerator)

    def __truediv__(self, other: RationalFunction) -> RationalFunction:
        return self * other.inverse()

    def __pow__(self, exponent: int) -> RationalFunction:
        if abs(exponent) > 10_000:
            raise self.field.too_large()
        a, b = self.inverse().parts if exponent < 0 else self.parts
        multiply = self.field.multiply
        numerator, denominator = self.field.number(1).parts
        for bit in f"{abs(exponent):b}":  # square and multiply, so that the budget sees each product
            numerator, denominator = multiply(numerator, numerator), multiply(denominator, denominator)
            if bit == "1":
                numerator, denominator = multiply(numerator, a), multiply(denominator, b)
        return RationalFunction(self.field, numerator, denominator)


def clear_denominators(values: list[RationalFunction]) -> list[RationalFunction]:
    """The values times the least common multiple of their denominators. Sums of these need no cancelling."""
    field = values[0].field
    one = multiple = field.context.constant(1)
    for value in sorted(values, key=lambda value: -len(value.parts[1])):
        _, denominator = value.parts
        multiple = field.multiply(multiple, denominator / field.common_factor(multiple, denominator))
    parts = (value.parts for value in values)
    return [
        RationalFunction(field, field.multiply(numerator, multiple / denominator), one)
        for numerator, denominator in parts
    ]
