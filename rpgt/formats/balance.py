"""Comparing what flows out of a state with what arrives, as algebra."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from rpgt.errors import RpgtError
from rpgt.notation.evaluate import constant
from rpgt.notation.expr import ONE, Add, Div, Expr, Mul, Neg, Num, number, product, symbols, total
from rpgt.notation.text import plain

Terms = dict[tuple[Expr, ...], Fraction]
_MOST_TERMS = 2_000


def ratio(first: Expr, second: Expr) -> Fraction | None:
    """The first over the second, if that is one number whatever the names stand for. 0 over 0 is 1."""
    if constant(second + 1) == 1:
        return Fraction(1) if constant(first + 1) == 1 else None
    return constant(first / second)


def unmatched(difference: Expr) -> tuple[Expr, Expr]:
    """The terms that do not cancel: those with a plus, and those with a minus."""
    try:
        terms = _terms(difference)
    except RpgtError:
        terms = {(difference,): Fraction(1)}
    more, less = ([_term(f, abs(c)) for f, c in terms.items() if c * side > 0] for side in (1, -1))
    return total(more), total(less)


def _term(factors: tuple[Expr, ...], size: Fraction) -> Expr:
    decimal = size.denominator > 1 and 10**15 % size.denominator == 0 and size < 10**15
    return product([Num(size, f"{float(size):.15g}") if decimal else number(size), *factors])


def _terms(expr: Expr) -> Terms:
    """Sums and products multiplied out. Anything else is one factor."""
    result: Terms = defaultdict(Fraction)
    match expr:
        case _ if not symbols(expr) and (value := constant(expr)) is not None:
            return {(): value}
        case Add(parts):
            for factors, size in (term for part in parts for term in _terms(part).items()):
                result[factors] += size
            return result
        case Neg(operand):
            return {factors: -size for factors, size in _terms(operand).items()}
        case Mul(parts) if len(parts) < 20:
            result[()] = Fraction(1)
            for part in parts:
                result = _times(result, _terms(part))
            return result
        case Div(top, bottom) if top != ONE:
            return _times(_terms(top), _terms(Div(ONE, bottom)))
    return {(expr,): Fraction(1)}


def _times(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MOST_TERMS:
        raise RpgtError("too many terms")
    result: Terms = defaultdict(Fraction)
    for left, a in first.items():
        for right, b in second.items():
            result[tuple(sorted(left + right, key=plain))] += a * b
    return result
