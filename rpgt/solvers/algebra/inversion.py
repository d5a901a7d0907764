"""The inverse Laplace transform of a rational function, as a sum of residues in real terms.

A root r of order m of the denominator gives exp(rt) times a polynomial in t, whose coefficients come from the
Taylor series at r. The roots of a linear or quadratic factor are kept exact; others are found numerically.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import factorial
from typing import Any

import flint

from rpgt.notation.expr import ZERO, Call, Div, Expr, Neg, T, exp, total
from rpgt.solvers.algebra.rational import Polynomial, Rational, factors_of
from rpgt.solvers.algebra.rounding import MOST_FIGURES, Approximate
from rpgt.solvers.algebra.tidy import expression, rational

_PRECISION = 2000


@dataclass(frozen=True)
class _Surd:
    """u + v·√square."""

    u: Rational
    v: Rational
    square: Rational

    def __add__(self, other: _Surd) -> _Surd:
        return _Surd(self.u + other.u, self.v + other.v, self.square)

    def __sub__(self, other: _Surd) -> _Surd:
        return _Surd(self.u - other.u, self.v - other.v, self.square)

    def __mul__(self, other: _Surd) -> _Surd:
        u = self.u * other.u + self.v * other.v * self.square
        return _Surd(u, self.u * other.v + self.v * other.u, self.square)

    def __truediv__(self, other: _Surd) -> _Surd:
        norm = other.u * other.u - other.v * other.v * self.square
        return self * _Surd(other.u / norm, -other.v / norm, self.square)


def _taylor(coefficients: Sequence[Any], root: Any, count: int) -> list[Any]:
    """The first coefficients about the root, by Horner's rule. The highest power comes first in the input."""
    found, left = [], list(coefficients)
    for _ in range(count):
        for n in range(1, len(left)):
            left[n] = left[n] + left[n - 1] * root
        found.append(left.pop() if left else root - root)
    return found


def _residues(top: Sequence[Any], bottom: Sequence[Any], root: Any, order: int) -> list[Any]:
    """The factors of tⁿ/n! · exp(root·t), for n from 0."""
    above, below = _taylor(top, root, order), _taylor(bottom, root, 2 * order)[order:]
    series: list[Any] = []
    for n in range(order):
        rest = above[n]
        for k, known in enumerate(series):
            rest = rest - known * below[n - k]
        series.append(rest / below[0])
    return series[::-1]


class Inversion:
    def __init__(self, value: Rational, s: Expr) -> None:
        self.field = value.field
        self.field.variable(s)
        self._s = self.field.variables[s]
        self.numerator, self.denominator = map(self._coefficients, value.parts)
        factors = ((self._coefficients(factor), order) for factor, order in factors_of(value.parts[1])[1])
        self.factors = sorted((pair for pair in factors if len(pair[0]) > 1), key=lambda f: (len(f[0]), bool(f[0][-1])))

    @property
    def exact(self) -> bool:
        return all(len(factor) <= 3 for factor, _ in self.factors)

    def _coefficients(self, polynomial: Polynomial) -> list[Rational]:
        """Of the powers of s, the highest first."""
        context, found = self.field.context, []
        while not polynomial.is_zero():
            lowest = polynomial.subs({self._s: 0})
            found.append(Rational(self.field, lowest, context.constant(1)))
            polynomial = (polynomial - lowest) / context.gen(self._s)
        return found[::-1]

    def in_time(self, is_negative: Callable[[Expr], bool]) -> Expr:
        """Factors of degree three or more must have numbers for coefficients."""
        terms: list[Expr] = []
        for factor, order in self.factors:
            if len(factor) == 2:
                root = -factor[1] / factor[0]
                terms += _powers(
                    map(expression, _residues(self.numerator, self.denominator, root, order)), _grown(expression(root))
                )
            elif len(factor) == 3:
                terms += self._quadratic(factor, order, is_negative)
            else:
                terms += self._numeric(factor, order)
        return total(terms)

    def _quadratic(self, factor: list[Rational], order: int, is_negative: Callable[[Expr], bool]) -> Iterator[Expr]:
        a, b, c = factor
        zero, two = self.field.number(0), self.field.number(2)
        square = b * b - two * two * a * c
        top, bottom = ([_Surd(x, zero, square) for x in side] for side in (self.numerator, self.denominator))
        residues = _residues(top, bottom, _Surd(-b / (two * a), (two * a).inverse(), square), order)
        waves = is_negative(expression(square))
        root = Call("sqrt", expression(-square if waves else square))
        if square.constant() is None:
            angle = root * T / expression(two * a)
            odd_factors = [expression(two * x.v * square) / root for x in residues]
        else:  # the root of a number is simplified, and joins the other numbers
            surd = rational(root, self.field)
            angle = _times(expression(surd / (two * a)), T)
            odd_factors = [expression(two * x.v * square / surd) for x in residues]
        even, odd = (Call(name + "h" * (not waves), angle) for name in ("cos", "sin"))
        sums = (
            _times(expression(two * x.u), even) + _times(y, odd) for x, y in zip(residues, odd_factors, strict=True)
        )
        return _powers(sums, _grown(expression(-b / (two * a))))

    def _numeric(self, factor: list[Rational], order: int) -> Iterator[Expr]:
        def integers(coefficients: list[Rational]) -> list[int]:
            return [int(coefficient.constant() or 0) for coefficient in coefficients]

        with flint.ctx.workprec(_PRECISION):
            top, bottom = ([flint.acb(n) for n in integers(side)] for side in (self.numerator, self.denominator))
            every: Any = flint.fmpz_poly(integers(factor)[::-1]).complex_roots()
            roots = [root for root, _ in every if not root.imag < 0]
            found = [
                (root, _residues(top, bottom, root, order)) for root in sorted(roots, key=lambda r: -float(r.real))
            ]
            terms: list[Expr] = []
            for root, residues in found:
                if root.imag > 0:
                    cos, sin = (Call(name, _decimal(root.imag) * T) for name in ("cos", "sin"))
                    sums = [_decimal(2 * x.real) * cos + _decimal(-2 * x.imag) * sin for x in residues]
                else:
                    sums = [_decimal(x.real) for x in residues]
                terms += _powers(sums, _grown(_decimal(root.real)))
        return iter(terms)


def _times(first: Expr, second: Expr) -> Expr:
    """The product, with a sign in front of all and a denominator under all."""
    if isinstance(first, Neg):
        return -_times(first.operand, second)
    return _times(first.numerator, second) / first.denominator if isinstance(first, Div) else first * second


def _grown(rate: Expr) -> Expr:
    return exp(_times(rate, T))


def _powers(factors: Iterable[Expr], growth: Expr) -> Iterator[Expr]:
    return (_times(factor, T**n * growth) / factorial(n) for n, factor in enumerate(factors))


def _decimal(ball: Any) -> Expr:
    if ball.contains(0):
        return ZERO
    value = Decimal(ball.mid().str(MOST_FIGURES, radius=False))
    digits = Approximate(Fraction(value.copy_abs()), str(value.copy_abs()))
    return Neg(digits) if value < 0 else digits
