"""The inverse Laplace transform of a rational function, by partial fractions (Heaviside's expansion) in real terms.

A root r of order m of the denominator gives exp(rt) times a polynomial in t, whose coefficients come from the
Taylor series at r. The roots of a linear or quadratic factor are kept exact. Others are found in ball arithmetic at
2000 bits, and `rounding` decides how many figures to show. Once the denominator is factored, a root costs about
m times the degree in arithmetic operations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import factorial
from typing import Any

import flint

from rpgt.notation.expr import ONE, ZERO, Call, Div, Expr, Neg, T, exp, product, total
from rpgt.solvers.algebra.rational import Polynomial, RationalFunction, factors_of
from rpgt.solvers.algebra.rounding import MOST_FIGURES, Approximate
from rpgt.solvers.algebra.tidy import to_expression, to_rational

_PRECISION_BITS = 2000


@dataclass(frozen=True)
class _Surd:
    """A quadratic surd, u + v·√square."""

    u: RationalFunction
    v: RationalFunction
    square: RationalFunction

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


def _taylor_coefficients(coefficients: Sequence[Any], root: Any, count: int) -> list[Any]:
    """The first coefficients about the root, by Horner's rule. The highest power comes first in the input."""
    found = []
    left = list(coefficients)
    for _ in range(count):
        for n in range(1, len(left)):
            left[n] = left[n] + left[n - 1] * root
        found.append(left.pop() if left else root - root)  # a zero of the root's own type
    return found


def _residues(numerator: Sequence[Any], denominator: Sequence[Any], root: Any, order: int) -> list[Any]:
    """The coefficients of tⁿ/n! · exp(root·t), for n from 0, by dividing one Taylor series by the other."""
    dividend = _taylor_coefficients(numerator, root, order)
    divisor = _taylor_coefficients(denominator, root, 2 * order)[order:]
    series: list[Any] = []
    for n in range(order):
        rest = dividend[n]
        for k, known in enumerate(series):
            rest = rest - known * divisor[n - k]
        series.append(rest / divisor[0])
    return series[::-1]


class LaplaceInversion:
    """A rational Laplace transform in `s`, with its denominator factored, ready to be inverted."""

    def __init__(self, value: RationalFunction, s: Expr) -> None:
        self.field = value.field
        self.field.variable(s)
        self._s = self.field.variables[s]
        self.numerator, self.denominator = map(self._coefficients, value.parts)
        factors = ((self._coefficients(factor), order) for factor, order in factors_of(value.parts[1])[1])
        self.factors = [(factor, order) for factor, order in factors if len(factor) > 1]  # those that hold s
        self.factors.sort(key=_term_order)

    @property
    def exact(self) -> bool:
        """Whether every factor is linear or quadratic, so that no root is numeric."""
        return all(len(factor) <= 3 for factor, _ in self.factors)

    def _coefficients(self, polynomial: Polynomial) -> list[RationalFunction]:
        """The coefficients of the powers of s, the highest first."""
        return self.field.coefficients(polynomial, self._s)[::-1]

    def in_time(self, is_negative: Callable[[Expr], bool]) -> Expr:
        """The inverse transform, as an expression in t.

        `is_negative` is asked about discriminants. Factors of degree three or more must have numeric coefficients.
        """
        terms: list[Expr] = []
        for factor, order in self.factors:
            if len(factor) == 2:
                root = -factor[1] / factor[0]
                residues = _residues(self.numerator, self.denominator, root, order)
                terms += _exponential_terms(map(to_expression, residues), to_expression(root))
            elif len(factor) == 3:
                terms += self._quadratic(factor, order, is_negative)
            else:
                terms += self._numeric(factor, order)
        return total(terms)

    def in_steps(self, is_negative: Callable[[Expr], bool]) -> Expr | None:
        """The same after t steps of the discrete chain whose chances are these rates; None unless all roots are plain.

        There, tⁿ/n! · exp(rt) becomes C(t, n) · (1 + r)^(t − n). Plain roots are exact and real, and are not −1.
        """
        one = self.field.number(1)
        terms: list[Expr] = []
        for factor, order in self.factors:
            if len(factor) == 2 and factor[0] != factor[1]:
                root = -factor[1] / factor[0]
                residues = _residues(self.numerator, self.denominator, root, order)
                terms += _power_terms(map(to_expression, residues), to_expression(one + root))
                continue
            if len(factor) != 3:
                return None
            surd, surds = self._surds(factor, order)
            if is_negative(to_expression(surd.square)):
                return None
            radical = to_rational(Call("sqrt", to_expression(surd.square)), self.field)
            for signed in (radical, -radical):
                coefficients = (to_expression(x.u + x.v * signed) for x in surds)
                terms += _power_terms(coefficients, to_expression(one + surd.u + surd.v * signed))
        return total(terms)

    def _surds(self, factor: list[RationalFunction], order: int) -> tuple[_Surd, list[_Surd]]:
        """One root of a·s² + b·s + c, and its residues."""
        a, b, c = factor
        zero, two = self.field.number(0), self.field.number(2)
        square = b * b - two * two * a * c
        numerator, denominator = ([_Surd(x, zero, square) for x in side] for side in (self.numerator, self.denominator))
        root = _Surd(-b / (two * a), (two * a).inverse(), square)
        return root, _residues(numerator, denominator, root, order)

    def _quadratic(
        self, factor: list[RationalFunction], order: int, is_negative: Callable[[Expr], bool]
    ) -> Iterator[Expr]:
        """The terms of a·s² + b·s + c: in cos and sin if its roots are complex, else in cosh and sinh."""
        a, two = factor[0], self.field.number(2)
        first, residues = self._surds(factor, order)
        square = first.square
        oscillates = is_negative(to_expression(square))
        root = Call("sqrt", to_expression(-square if oscillates else square))
        if square.constant() is None:
            angle = root * T / to_expression(two * a)
            odd_factors = [to_expression(two * x.v * square) / root for x in residues]
        else:  # the root of a number is simplified, and joins the other numbers
            surd = to_rational(root, self.field)
            angle = _product(to_expression(surd / (two * a)), T)
            odd_factors = [to_expression(two * x.v * square / surd) for x in residues]
        even = Call("cos" if oscillates else "cosh", angle)
        odd = Call("sin" if oscillates else "sinh", angle)
        sums = (
            _product(to_expression(two * x.u), even) + _product(y, odd)
            for x, y in zip(residues, odd_factors, strict=True)
        )
        return _exponential_terms(sums, to_expression(first.u))

    def _numeric(self, factor: list[RationalFunction], order: int) -> list[Expr]:
        """The terms of a factor of degree three or more, the slowest to decay first."""

        def integers(coefficients: list[RationalFunction]) -> list[int]:
            return [int(coefficient.constant() or 0) for coefficient in coefficients]

        terms: list[Expr] = []
        with flint.ctx.workprec(_PRECISION_BITS):
            numerator, denominator = (
                [flint.acb(n) for n in integers(side)] for side in (self.numerator, self.denominator)
            )
            all_roots: Any = flint.fmpz_poly(integers(factor)[::-1]).complex_roots()
            roots = [root for root, _ in all_roots if not root.imag < 0]  # one of each conjugate pair
            for root in sorted(roots, key=lambda r: -float(r.real)):
                residues = _residues(numerator, denominator, root, order)
                if root.imag > 0:
                    cos, sin = (Call(name, _approximate(root.imag) * T) for name in ("cos", "sin"))
                    sums = [_approximate(2 * x.real) * cos + _approximate(-2 * x.imag) * sin for x in residues]
                else:
                    sums = [_approximate(x.real) for x in residues]
                terms += _exponential_terms(sums, _approximate(root.real))
        return terms


def _term_order(entry: tuple[list[RationalFunction], int]) -> tuple[int, bool]:
    """Factors of low degree come first, and s itself, which gives the long-run value, first of all."""
    factor, _ = entry
    return len(factor), bool(factor[-1])


def _product(first: Expr, second: Expr) -> Expr:
    """The product, with a sign in front of all and a denominator under all."""
    if isinstance(first, Neg):
        return -_product(first.operand, second)
    return _product(first.numerator, second) / first.denominator if isinstance(first, Div) else first * second


def _exponential_terms(coefficients: Iterable[Expr], rate: Expr) -> Iterator[Expr]:
    """The terms c(n) · tⁿ/n! · exp(rate·t)."""
    exponential = exp(_product(rate, T))
    return (_product(c, T**n * exponential) / factorial(n) for n, c in enumerate(coefficients))


def _power_terms(coefficients: Iterable[Expr], base: Expr) -> Iterator[Expr]:
    """The terms c(n) · C(t, n) · base^(t − n)."""
    for n, c in enumerate(coefficients):
        power = ONE if base == ONE else base ** (T - n)
        yield _product(c, product(T - k for k in range(n)) * power) / factorial(n)


def _approximate(ball: Any) -> Expr:
    """The midpoint of a ball as an approximate number, or 0 if the ball holds 0."""
    if ball.contains(0):
        return ZERO
    value = Decimal(ball.mid().str(MOST_FIGURES, radius=False))
    digits = Approximate(Fraction(value.copy_abs()), str(value.copy_abs()))
    return Neg(digits) if value < 0 else digits
