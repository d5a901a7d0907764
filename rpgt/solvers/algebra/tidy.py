"""Between expressions and rational functions. What comes back is cancelled, and factored where that is shorter."""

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
from rpgt.solvers.algebra.rational import Field, Polynomial, Rational, factors_of

_MOST_FACTORED, _MOST_FULLY_FACTORED = 3000, 100
_MOST_GROUPED = 80
_LEAST_GROUPED = 7
_KNOWN_VALUES: dict[tuple[str, Fraction | int | None], int] = {
    ("exp", 0): 1,
    ("log", 1): 0,
    ("sin", 0): 0,
    ("cos", 0): 1,
    ("sinh", 0): 0,
    ("cosh", 0): 1,
}


def rational(expr: Expr, field: Field, special: Callable[[Expr], Rational | None] = lambda _: None) -> Rational:
    """The expression in the field. `special` may give the value of any node that is not arithmetic."""

    def leaf(node: Expr) -> Rational:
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
        return field.variable(with_children(node, tuple(map(expression, operands))))

    return fold(expr, leaf)  # type: ignore[no-any-return]


def _simplified(node: Expr, operands: list[Fraction | None]) -> tuple[Fraction | int, Expr] | None:
    """A function or a power of numbers as a fraction times what is left: log(1) is 0, and √4500 is 30 √5."""
    match node, operands:
        case Call(function), [x] if (function, x) in _KNOWN_VALUES:
            return _KNOWN_VALUES[function, x], ONE
        case Call("factorial"), [Fraction(denominator=1, numerator=n)] if 0 <= n < 100:
            return factorial(n), ONE
        case Call("sqrt"), [Fraction() as x] if x >= 0:
            outside, inside = _without_squares(x.numerator * x.denominator)
            return Fraction(outside, x.denominator), ONE if inside == 1 else Call("sqrt", Num(inside))
        case Pow(), [1, _]:
            return 1, ONE
        case Pow(), [Fraction() as base, Fraction() as power] if (
            base > 0 and abs(power) < 10 and power.denominator < 10
        ):
            top, bottom = (int(flint.fmpz(n).root(power.denominator)) for n in base.as_integer_ratio())
            if Fraction(top, bottom) ** power.denominator == base:
                return Fraction(top, bottom) ** power.numerator, ONE
    return None


def _without_squares(whole: int) -> tuple[int, int]:
    """a and b such that the number is a²b. Only small primes are tried, and then whether the rest is a square."""
    outside = 1
    for divisor in range(2, 1000) if whole else ():
        while whole % (divisor * divisor) == 0:
            outside, whole = outside * divisor, whole // (divisor * divisor)
    root = isqrt(whole)
    return (outside * root, 1) if root * root == whole else (outside, whole)


def expression(value: Rational, *, grouped: bool = False) -> Expr:
    """With `grouped`, a long sum that does not factor has common factors taken out of its parts."""
    return _written(value, _Writer(value.field, grouped))


def as_text(value: Rational) -> str:
    """The same as `plain(expression(value))`, without a tree for every term."""
    simple = all(isinstance(atom, Sym | Transform | OfClock | Call) for atom in value.field.variables)
    return plain(_written(value, (_TextWriter if simple else _Writer)(value.field, grouped=False)))


def _written(value: Rational, writer: _Writer) -> Expr:
    if not value:
        return ZERO
    field, grouped = value.field, writer.grouped
    top, bottom = value.parts
    if writer.looks_negative(bottom):
        top, bottom = -top, -bottom
    return field.written(top, grouped, writer.shortest) / field.written(bottom, grouped, writer.shortest)


class _Writer:
    def __init__(self, field: Field, grouped: bool) -> None:
        self.atoms, self.grouped = list(field.variables), grouped
        self._factors: dict[str, Expr] = {}

    def looks_negative(self, polynomial: Polynomial) -> bool:
        """The sign where transforms and exponentials are small, which turns g*(λ) - 1 into 1 - g*(λ)."""
        if len(polynomial) > _MOST_FACTORED or min(polynomial.coeffs()) > 0:
            return False
        small = [n for n, atom in enumerate(self.atoms) if isinstance(atom, Transform | Call)]
        terms = [(sum(e[n] for n in small), c) for e, c in polynomial.terms()]
        lowest = min(degree for degree, _ in terms)
        leading = [c for degree, c in terms if degree == lowest]
        return bool((sum(leading) or leading[-1]) < 0)

    def shortest(self, polynomial: Polynomial, depth: int = 0) -> Expr:
        if len(polynomial) == 1 or len(polynomial) > _MOST_FACTORED:
            return self.expanded(polynomial)
        if max(polynomial.coeffs()) < 0:
            return -self.shortest(-polynomial, depth)
        content, pairs = _factored(polynomial)
        factors = []
        for factor, exponent in sorted(pairs, key=lambda pair: (len(pair[0]), _first_variable(pair[0]))):
            if self.looks_negative(factor):
                factor, content = -factor, content * (-1) ** int(exponent)
            factors.append((factor, int(exponent)))
        last, exponent = factors[-1]
        if content < 0 and exponent % 2 and min(last.coeffs()) < 0 and (not depth or len(last) > 2):
            factors[-1], content = (-last, exponent), -content
        whole = len(factors) == 1 and exponent == 1 and content == 1
        surely_shorter = len(factors) > 1 and len(last) == len(polynomial)
        if whole or (
            not surely_shorter
            and sum(length(f) + (1 if len(f) > 1 else -1) + (e > 1) for f, e in factors) > length(polynomial)
        ):
            return self.sum(polynomial, depth)
        result = product([Num(abs(int(content))), *(self.sum(f, depth) ** e for f, e in factors)])
        return -result if content < 0 else result

    def sum(self, polynomial: Polynomial, depth: int) -> Expr:
        flat = self.expanded(polynomial)
        if not self.grouped or not (4 if depth else _LEAST_GROUPED) <= len(polynomial) <= _MOST_GROUPED:
            return flat
        split = best_split(polynomial)
        if split is None:
            return flat
        nested = total(self.shortest(part, depth + 1) for part in split)
        if isinstance(nested, Add):
            nested = Add(tuple(sorted(nested.terms, key=lambda term: isinstance(term, Neg))))
        return nested if _width(nested) < 0.8 * _width(flat) else flat

    def factor(self, text: str) -> Expr:
        """One of FLINT's factors of a term: `12`, `{3}` or `{3}^2`."""
        if text not in self._factors:
            atom, _, exponent = text[1:].partition("}")
            self._factors[text] = (
                self.atoms[int(atom)] ** int(exponent[1:] or 1) if text[0] == "{" else Num(int(Decimal(text)))
            )
        return self._factors[text]

    def expanded(self, polynomial: Polynomial) -> Expr:
        def term(text: str) -> Expr:
            factors = tuple(map(self.factor, text.split("*")))
            return Mul(factors) if len(factors) > 1 else factors[0]

        added, taken = _signed_terms(polynomial)
        terms = [*map(term, added), *(Neg(term(text)) for text in taken)]
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]


class _TextWriter(_Writer):
    def expanded(self, polynomial: Polynomial) -> Expr:
        """All terms but the first stand as one name, which prints as they would."""
        added, taken = _signed_terms(polynomial) if len(polynomial) > 2 else ([], [])
        if len(added) < 3:
            return super().expanded(polynomial)
        names = [atom.name if isinstance(atom, Sym) else plain(atom) for atom in self.atoms]
        rest = " - ".join([" + ".join(added[1:]), *taken])
        return Add((Sym(added[0].format(*names)), Sym(rest.format(*names))))


def _signed_terms(polynomial: Polynomial) -> tuple[list[str], list[str]]:
    """From FLINT's text, which is far quicker to read than its terms are."""
    text = str(polynomial)
    if "-" not in text:
        return text.split(" + "), []
    terms = text.replace(" - ", " + -").split(" + ")
    return [term for term in terms if term[0] != "-"], [term[1:] for term in terms if term[0] == "-"]


def _first_variable(polynomial: Polynomial) -> list[bool]:
    return [not degree for degree in polynomial.degrees()]


def _width(expr: Expr) -> int:
    inside = sum(map(_width, children(expr)))
    return inside + len(expr.terms) if isinstance(expr, Add) else max(inside, 1)


def _factored(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """In a long polynomial only the factors that are cheap to find: repeated ones, and those that lack a variable."""
    degrees, term = list(polynomial.degrees()), polynomial.term_content()
    if len(polynomial) >= 8 and not term.is_one():
        content, pairs = _factored(polynomial / term)
        powers = zip(polynomial.context().gens(), term.degrees(), strict=True)
        return content * int(term.leading_coefficient()), [*((x, n) for x, n in powers if n), *pairs]
    if len(polynomial) >= 8 and 1 in degrees:  # A·x + B cannot factor if A and B share no factor
        linear = degrees.index(1)
        if polynomial.derivative(linear).gcd(polynomial.subs({linear: 0})).is_one():
            return 1, [(polynomial, 1)]
    return factors_of(polynomial, squarefree=len(polynomial) > _MOST_FULLY_FACTORED)
