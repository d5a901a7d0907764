"""Conversion between expressions and rational functions.

`to_rational` goes in, and `to_expression` or `as_text` comes back: cancelled, and factored where that is shorter.
Both ways are exact. Factoring is the cost, so a long polynomial gets only square-free factoring, and a very long one
none.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import factorial, isqrt

import flint

from rpgt.notation.evaluate import fold
from rpgt.notation.expr import (
    ONE,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Sym,
    Transform,
    children,
    product,
    total,
    with_children,
)
from rpgt.notation.text import plain
from rpgt.solvers.algebra.grouping import best_split, length
from rpgt.solvers.algebra.rational import Factorization, Field, Polynomial, RationalFunction, factors_of

# Limits on the number of terms in a polynomial.
_MOST_FACTORED = 3000
_MOST_FULLY_FACTORED = 100
_MOST_GROUPED = 80
_LEAST_GROUPED = 7
_LEAST_GROUPED_WHEN_NESTED = 4

_KNOWN_VALUES: dict[tuple[str, Fraction | int | None], int] = {
    ("exp", 0): 1,
    ("log", 1): 0,
    ("sin", 0): 0,
    ("cos", 0): 1,
    ("sinh", 0): 0,
    ("cosh", 0): 1,
}


def to_rational(
    expr: Expr, field: Field, special: Callable[[Expr], RationalFunction | None] = lambda _: None
) -> RationalFunction:
    """The expression as a rational function in the field.

    `special` may give the value of any node that is not arithmetic. Any other such node becomes a variable.
    """

    def leaf(node: Expr) -> RationalFunction:
        if isinstance(node, Num):
            return field.number(node.value)
        if (given := special(node)) is not None:
            return given
        if isinstance(node, Sym):
            return field.variable(node)
        operands = [fold(part, leaf) for part in children(node)]
        last = operands[-1].constant() if operands else None
        if isinstance(node, Pow) and last is not None and last.denominator == 1:
            return operands[0] ** int(last)  # type: ignore[no-any-return]
        if known := _simplified(node, [operand.constant() for operand in operands]):
            coefficient, rest = known
            return field.number(coefficient) * (field.number(1) if rest == ONE else field.variable(rest))
        if isinstance(node, Pow):
            return _power(*operands)
        return field.variable(with_children(node, tuple(map(to_expression, operands))))

    return fold(expr, leaf)  # type: ignore[no-any-return]


def _power(base: RationalFunction, exponent: RationalFunction) -> RationalFunction:
    """A power that is not whole. α^(-1/η) and (1/α)^(1/η) both become 1 over the one variable α^(1/η)."""
    if base and max(exponent.parts[0].coeffs()) < 0:
        return _power(base, -exponent).inverse()
    if base.parts[0].is_one() and not base.parts[1].is_one():
        return _power(base.inverse(), exponent).inverse()
    return base.field.variable(Pow(to_expression(base), to_expression(exponent)))


def _simplified(node: Expr, operands: list[Fraction | None]) -> tuple[Fraction | int, Expr] | None:
    """A function or a power of numbers as a fraction times what is left: log(1) is 0, and √4500 is 30 √5."""
    match node, operands:
        case Call(function), [x] if (function, x) in _KNOWN_VALUES:
            return _KNOWN_VALUES[function, x], ONE
        case Call("factorial"), [Fraction(denominator=1, numerator=n)] if 0 <= n < 100:
            return factorial(n), ONE
        case Call("sqrt"), [Fraction() as x] if x >= 0:
            outside, inside = _split_square(x.numerator * x.denominator)
            return Fraction(outside, x.denominator), ONE if inside == 1 else Call("sqrt", Num(inside))
        case Pow(), [1, _]:
            return 1, ONE
        case Pow(), [Fraction() as base, Fraction() as power] if (
            base > 0 and abs(power) < 10 and power.denominator < 10
        ):
            numerator, denominator = (int(flint.fmpz(n).root(power.denominator)) for n in base.as_integer_ratio())
            root = Fraction(numerator, denominator)
            if root**power.denominator == base:
                return root**power.numerator, ONE
    return None


def _split_square(whole: int) -> tuple[int, int]:
    """a and b such that the number is a²b. Only small primes are tried, and then whether the rest is a square."""
    outside = 1
    for divisor in range(2, 1000):
        square = divisor * divisor
        while whole and whole % square == 0:
            outside *= divisor
            whole //= square
    root = isqrt(whole)
    return (outside * root, 1) if root * root == whole else (outside, whole)


def to_expression(value: RationalFunction, *, grouped: bool = False) -> Expr:
    """The rational function as a short expression.

    With `grouped`, a long sum that does not factor has common factors taken out of its parts.
    """
    return _PolynomialWriter(value.field, grouped).quotient(value)


def as_text(value: RationalFunction) -> str:
    """The same as `plain(expression(value))`, without a tree for every term."""
    simple = all(isinstance(atom, Sym | Transform | OfClock | Call) for atom in value.field.variables)
    writer = _PolynomialTextWriter if simple else _PolynomialWriter
    return plain(writer(value.field, grouped=False).quotient(value))


class _PolynomialWriter:
    """A writer of one field's polynomials as expressions: expanded, factored or grouped, whichever is short."""

    def __init__(self, field: Field, grouped: bool) -> None:
        self.atoms = list(field.variables)
        self.grouped = grouped
        self._grouped_cache = field.grouped_cache
        self._factors: dict[str, Expr] = {}

    def quotient(self, value: RationalFunction) -> Expr:
        """The numerator over the denominator, with the signs chosen so that the denominator looks positive."""
        if not value:
            return ZERO
        numerator, denominator = value.parts
        if self.looks_negative(denominator):
            numerator, denominator = -numerator, -denominator
        write = self._cached_shortest if self.grouped else self.shortest
        return write(numerator) / write(denominator)

    def _cached_shortest(self, polynomial: Polynomial) -> Expr:
        key = str(polynomial)
        if key not in self._grouped_cache:
            self._grouped_cache[key] = self.shortest(polynomial)
        return self._grouped_cache[key]

    def looks_negative(self, polynomial: Polynomial) -> bool:
        """Whether it is negative where transforms and exponentials are small, as g*(λ) - 1 is."""
        if len(polynomial) > _MOST_FACTORED or min(polynomial.coeffs()) > 0:
            return False
        small = [n for n, atom in enumerate(self.atoms) if isinstance(atom, Transform | Call)]
        terms = [(sum(e[n] for n in small), c) for e, c in polynomial.terms()]
        lowest = min(degree for degree, _ in terms)
        leading = [c for degree, c in terms if degree == lowest]
        return bool((sum(leading) or leading[-1]) < 0)

    def shortest(self, polynomial: Polynomial, depth: int = 0) -> Expr:
        """The polynomial as a product of its factors, unless that is longer than the sum.

        `depth` is the number of groupings that it lies within.
        """
        if len(polynomial) == 1 or len(polynomial) > _MOST_FACTORED:
            return self.expanded(polynomial)
        if max(polynomial.coeffs()) < 0:
            return -self.shortest(-polynomial, depth)
        content, factors = self._signed_factors(polynomial, depth)
        last, exponent = factors[-1]
        if len(factors) == 1 and exponent == 1 and content == 1:
            return self.sum(polynomial, depth)
        surely_shorter = len(factors) > 1 and len(last) == len(polynomial)  # the other factors are single terms
        if not surely_shorter and _factored_length(factors) > length(polynomial):
            return self.sum(polynomial, depth)
        result = product([Num(abs(content)), *(self.sum(factor, depth) ** power for factor, power in factors)])
        return -result if content < 0 else result

    def _signed_factors(self, polynomial: Polynomial, depth: int) -> tuple[int, Factorization]:
        """The content and the factors, shortest first, with their signs turned so that they look positive."""
        content, pairs = _factored(polynomial)
        factors = []
        for factor, exponent in sorted(pairs, key=lambda pair: (len(pair[0]), _first_variable(pair[0]))):
            if self.looks_negative(factor):
                factor = -factor
                content *= (-1) ** exponent
            factors.append((factor, exponent))
        # A leading minus goes into the last factor, if that is a difference anyway.
        last, exponent = factors[-1]
        if content < 0 and exponent % 2 and min(last.coeffs()) < 0 and (not depth or len(last) > 2):
            factors[-1] = -last, exponent
            content = -content
        return content, factors

    def sum(self, polynomial: Polynomial, depth: int) -> Expr:
        """The polynomial as a sum: grouped if that is wanted and saves a fifth of its width, else expanded."""
        flat = self.expanded(polynomial)
        least = _LEAST_GROUPED_WHEN_NESTED if depth else _LEAST_GROUPED
        if not self.grouped or not least <= len(polynomial) <= _MOST_GROUPED:
            return flat
        split = best_split(polynomial)
        if split is None:
            return flat
        nested = total(self.shortest(part, depth + 1) for part in split)
        if isinstance(nested, Add):
            nested = Add(tuple(sorted(nested.terms, key=lambda term: isinstance(term, Neg))))
        return nested if _width(nested) < 0.8 * _width(flat) else flat

    def factor(self, text: str) -> Expr:
        """The expression for one of FLINT's factors of a term: `12`, `{3}` or `{3}^2`."""
        if text not in self._factors:
            if text[0] == "{":
                atom, _, exponent = text[1:].partition("}")
                self._factors[text] = self.atoms[int(atom)] ** int(exponent[1:] or 1)
            else:
                self._factors[text] = Num(int(Decimal(text)))  # `int` alone refuses very long numerals
        return self._factors[text]

    def expanded(self, polynomial: Polynomial) -> Expr:
        """The polynomial term by term, the subtracted terms last."""

        def term(text: str) -> Expr:
            factors = tuple(map(self.factor, text.split("*")))
            return Mul(factors) if len(factors) > 1 else factors[0]

        added, subtracted = _signed_terms(polynomial)
        terms = [*map(term, added), *(Neg(term(text)) for text in subtracted)]
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]


class _PolynomialTextWriter(_PolynomialWriter):
    """A quicker writer, whose expressions are good only for printing as plain text."""

    def expanded(self, polynomial: Polynomial) -> Expr:
        """All terms but the first stand as one name, which prints as they would."""
        added, subtracted = _signed_terms(polynomial)
        if len(added) < 3:
            return super().expanded(polynomial)
        names = [atom.name if isinstance(atom, Sym) else plain(atom) for atom in self.atoms]
        rest = " - ".join([" + ".join(added[1:]), *subtracted])
        return Add((Sym(added[0].format(*names)), Sym(rest.format(*names))))


def _signed_terms(polynomial: Polynomial) -> tuple[list[str], list[str]]:
    """The added and the subtracted terms, from FLINT's text, which is far quicker to read than its terms are."""
    text = str(polynomial)
    if "-" not in text:
        return text.split(" + "), []
    terms = text.replace(" - ", " + -").split(" + ")
    return [term for term in terms if term[0] != "-"], [term[1:] for term in terms if term[0] == "-"]


def _first_variable(polynomial: Polynomial) -> list[bool]:
    """A sort key that puts first the polynomials that hold the earlier variables."""
    return [not degree for degree in polynomial.degrees()]


def _factored_length(factors: Factorization) -> int:
    """The symbols in the product. A sum gains its brackets, a lone term loses its sign, and a power counts one."""
    return sum(length(factor) + (1 if len(factor) > 1 else -1) + (power > 1) for factor, power in factors)


def _width(expr: Expr) -> int:
    """About the number of symbols in the printed expression."""
    inside = sum(map(_width, children(expr)))
    return inside + len(expr.terms) if isinstance(expr, Add) else max(inside, 1)


def _factored(polynomial: Polynomial) -> tuple[int, Factorization]:
    """The content and the factors. In a long polynomial, only those that are cheap to find."""
    degrees = list(polynomial.degrees())
    term = polynomial.term_content()  # the monomial that divides every term
    if len(polynomial) >= 8 and not term.is_one():
        content, pairs = _factored(polynomial / term)
        powers = zip(polynomial.context().gens(), term.degrees(), strict=True)
        return content * int(term.leading_coefficient()), [*((x, int(n)) for x, n in powers if n), *pairs]
    if len(polynomial) >= 8 and 1 in degrees:  # A·x + B cannot factor if A and B share no factor
        linear = degrees.index(1)
        if polynomial.derivative(linear).gcd(polynomial.subs({linear: 0})).is_one():
            return 1, [(polynomial, 1)]
    return factors_of(polynomial, squarefree=len(polynomial) > _MOST_FULLY_FACTORED)
