"""Partial factoring: shortening a sum that does not factor, by writing it as P = K·Q + R.

The search is a heuristic. For each variable, P is split into the terms that have it and those that lack it. Each half
is a candidate for K·Q, and each of its factors is a candidate for K, with Q found by algebraic (weak) division. That
costs two factorizations for each variable. The identity is exact, but the form found need not be the shortest.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from operator import sub

from rpgt.solvers.algebra.rational import Polynomial, factors_of

_COEFFICIENT = re.compile(r"(?:^-?| )[0-9]+\*")
Terms = dict[tuple[int, ...], int]  # each term's coefficient, by its exponents


def _terms(polynomial: Polynomial) -> Terms:
    return {tuple(map(int, exponents)): int(coefficient) for exponents, coefficient in polynomial.terms()}


def _length_of_terms(terms: Terms) -> int:
    """About the same count as `length`, from the terms."""
    return sum(len(e) - e.count(0) + (abs(c) != 1) + 1 for e, c in terms.items())


def length(polynomial: Polynomial) -> int:
    """The number of names, signs and numbers in the polynomial's expansion."""
    text = str(polynomial)
    return text.count("{") + len(_COEFFICIENT.findall(text)) + len(polynomial)


def _weak_quotient(whole: Terms, divisor: Terms) -> Terms:
    """The largest Q such that each term of divisor·Q is a term of the whole; empty if it has under two terms."""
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
    """The part K·Q and the rest R that save the most symbols. None unless at least two are saved."""
    terms = _terms(polynomial)
    best, most_saved = None, 1
    for part, factored_length in _factorable_parts(polynomial, terms):
        rest = polynomial - part
        saved = _length_of_terms(terms) - factored_length - length(rest)
        if saved > most_saved and not rest.is_zero():
            best, most_saved = (part, rest), saved
    return best


def _factorable_parts(polynomial: Polynomial, terms: Terms) -> Iterator[tuple[Polynomial, int]]:
    """Candidates for K·Q, each with its length when it is written as a product."""
    seen = set()
    for n, degree in enumerate(polynomial.degrees()):
        if not degree:
            continue
        without = polynomial.subs({n: 0})
        if without.is_zero():
            continue
        for half in (polynomial - without, without):
            factors = [factor for factor, _ in factors_of(half)[1]]
            yield half, sum(length(factor) - (len(factor) == 1) for factor in factors)
            for divisor in factors:
                if 1 < len(divisor) <= len(polynomial) // 2 and str(divisor) not in seen:
                    seen.add(str(divisor))
                    if quotient := _weak_quotient(terms, _terms(divisor)):
                        part = divisor * polynomial.context().from_dict(quotient)
                        yield part, length(divisor) + _length_of_terms(quotient)
