"""Comparing what flows out of a state with what arrives, as algebra.

Two sums of rates balance if their ratio is the constant 1. If they do not, their difference is multiplied out, and
the terms that fail to cancel show the user where.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from rpgt.errors import RpgtError
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import ONE, Add, Div, Expr, Mul, Neg, Num, number, product, symbols, total
from rpgt.notation.text import plain

Terms = dict[tuple[Expr, ...], Fraction]  # a polynomial: the coefficient of each product of factors
_MOST_TERMS = 2_000


def ratio(first: Expr, second: Expr) -> Fraction | None:
    """The first over the second, if that is one number whatever the names stand for. 0 over 0 is 1."""
    if constant_value(second + 1) == 1:
        return Fraction(1) if constant_value(first + 1) == 1 else None
    return constant_value(first / second)


def unmatched(difference: Expr) -> tuple[Expr, Expr]:
    """The terms that do not cancel: those with a plus, and those with a minus."""
    try:
        terms = _terms(difference)
    except RpgtError:
        terms = {(difference,): Fraction(1)}
    positive = [_term(factors, coefficient) for factors, coefficient in terms.items() if coefficient > 0]
    negative = [_term(factors, -coefficient) for factors, coefficient in terms.items() if coefficient < 0]
    return total(positive), total(negative)


def _term(factors: tuple[Expr, ...], coefficient: Fraction) -> Expr:
    """One term, with its coefficient as a decimal if that is exact in 15 places."""
    decimal = coefficient.denominator > 1 and 10**15 % coefficient.denominator == 0 and coefficient < 10**15
    return product([Num(coefficient, f"{float(coefficient):.15g}") if decimal else number(coefficient), *factors])


def _terms(expr: Expr) -> Terms:
    """Sums and products multiplied out. Anything else is one factor."""
    result: Terms = defaultdict(Fraction)
    match expr:
        case _ if not symbols(expr) and (value := constant_value(expr)) is not None:
            return {(): value}
        case Add(parts):
            for part in parts:
                for factors, coefficient in _terms(part).items():
                    result[factors] += coefficient
            return result
        case Neg(operand):
            return {factors: -coefficient for factors, coefficient in _terms(operand).items()}
        case Mul(parts) if len(parts) < 20:
            result[()] = Fraction(1)
            for part in parts:
                result = _times(result, _terms(part))
            return result
        case Div(numerator, denominator) if numerator != ONE:
            return _times(_terms(numerator), _terms(Div(ONE, denominator)))
    return {(expr,): Fraction(1)}


def _times(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MOST_TERMS:
        raise RpgtError("too many terms")
    result: Terms = defaultdict(Fraction)
    for left, a in first.items():
        for right, b in second.items():
            result[tuple(sorted(left + right, key=plain))] += a * b
    return result
