"""Shortening a sum that does not factor, by finding a sum that multiplies part of it: P = K·Q + R."""

from __future__ import annotations

import re
from operator import sub

from rpgt.solvers.algebra.rational import Polynomial, factors_of

_COEFFICIENT = re.compile(r"(?:^-?| )[0-9]+\*")
Terms = dict[tuple[int, ...], int]


def _terms(polynomial: Polynomial) -> Terms:
    return {tuple(map(int, exponents)): int(coefficient) for exponents, coefficient in polynomial.terms()}


def _symbols(terms: Terms) -> int:
    return sum(len(e) - e.count(0) + (abs(c) != 1) + 1 for e, c in terms.items())


def length(polynomial: Polynomial) -> int:
    """The names, signs and numbers that its expansion has."""
    text = str(polynomial)
    return text.count("{") + len(_COEFFICIENT.findall(text)) + len(polynomial)


def _quotient(whole: Terms, divisor: Terms) -> Terms:
    """The largest Q such that each term of divisor·Q is a term of the whole."""
    common: set[tuple[tuple[int, ...], int]] | None = None
    for exponents, coefficient in divisor.items():
        needed = [n for n, exponent in enumerate(exponents) if exponent]
        fitting = {
            (tuple(map(sub, e, exponents)), c // coefficient)
            for e, c in whole.items()
            if c % coefficient == 0 and all(e[n] >= exponents[n] for n in needed)
        }
        common = fitting if common is None else common & fitting
        if len(common) < 2:
            return {}
    return dict(common or ())


def best_split(polynomial: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """The part K·Q and the rest R that save the most symbols, if any do."""
    context, whole = polynomial.context(), _terms(polynomial)
    best, most = None, 1
    seen = set()
    for n, degree in enumerate(polynomial.degrees()):
        without = polynomial.subs({n: 0}) if degree else polynomial
        if without.is_zero() or without == polynomial:
            continue
        for half in (polynomial - without, without):
            factors = factors_of(half)[1]
            divisors = [factor for factor, _ in factors if len(factor) > 1]
            splits = [(half, sum(length(factor) - (len(factor) == 1) for factor, _ in factors))]
            for divisor in divisors:
                if (key := str(divisor)) not in seen and 2 * len(divisor) <= len(polynomial):
                    seen.add(key)
                    if quotient := _quotient(whole, _terms(divisor)):
                        splits.append((divisor * context.from_dict(quotient), length(divisor) + _symbols(quotient)))
            for part, written in splits:
                rest = polynomial - part
                if (saved := _symbols(whole) - written - length(rest)) > most and not rest.is_zero():
                    best, most = (part, rest), saved
    return best
