"""Linear identities among the variables of a field, such as p + q = 1.

One variable of each identity is written in the others while a formula is worked out, so that a sum which is 1 cancels.
At the end, the formula is written without whichever variable of each identity leaves it shortest, and then
with that variable back wherever it saves a term.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from rpgt.errors import TooLargeError
from rpgt.notation.expr import Expr
from rpgt.solvers.algebra.rational import Field, Polynomial, RationalFunction

_MOST_TERMS, _MOST_TERMS_REDUCED = 200, 40  # of a formula that is worth shortening: in all, and term by term


class Identities:
    """The identities of one field."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._zeros: list[tuple[RationalFunction, Sequence[Expr]]] = []

    def add(self, zero: RationalFunction, atoms: Sequence[Expr]) -> None:
        """Note a function that is identically 0, and the variables in which it is linear."""
        self._zeros.append((zero, atoms))

    def degrees(self, value: RationalFunction, atom: Expr) -> list[int]:
        """The degrees of the numerator and the denominator in one variable."""
        index = self.field.variables.get(atom)
        return [0 if index is None else max(0, int(part.degrees()[index])) for part in value.parts]

    def is_linear(self, value: RationalFunction, atom: Expr) -> bool:
        """Whether the variable stands in the value, and does so linearly."""
        return self.degrees(value, atom) == [1, 0]

    def without(self, value: RationalFunction, atom: Expr, zero: RationalFunction) -> RationalFunction:
        """The value with one variable written in the others, by an identity that is linear in it."""
        if not any(self.degrees(value, atom)):
            return value
        constant, slope = self._coefficients(zero.parts[0], atom)
        solved = -constant / slope

        def at_solved(polynomial: Polynomial) -> RationalFunction:
            result = self.field.number(0)
            for coefficient in reversed(self._coefficients(polynomial, atom)):
                result = result * solved + coefficient
            return result

        numerator, denominator = value.parts
        return at_solved(numerator) / at_solved(denominator)

    def _coefficients(self, polynomial: Polynomial, atom: Expr) -> list[RationalFunction]:
        return self.field.coefficients(polynomial, self.field.variables[atom])

    def shortened(self, value: RationalFunction) -> RationalFunction:
        """An equal function with few terms."""
        for zero, atoms in reversed(self._zeros):
            if _terms(value) > _MOST_TERMS:
                break
            forms = [value]
            for atom in atoms:
                if self.is_linear(zero, atom):
                    with suppress(TooLargeError, ZeroDivisionError):
                        forms.append(self.without(value, atom, zero))
            value = min(forms, key=_terms)
        if not self._zeros or _terms(value) > _MOST_TERMS_REDUCED:
            return value
        one = self.field.context.constant(1)
        numerator, denominator = (RationalFunction(self.field, self._reduced(part), one) for part in value.parts)
        return numerator / denominator

    def _reduced(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial, less each multiple of an identity that leaves it fewer terms: a − pa becomes qa."""
        while (shorter := min(self._less_a_multiple(polynomial), key=len, default=None)) is not None:
            if len(shorter) >= len(polynomial):
                break
            polynomial = shorter
        return polynomial

    def _less_a_multiple(self, polynomial: Polynomial) -> Iterator[Polynomial]:
        """The polynomial less each multiple of an identity that cancels one of its terms by the identity's lowest."""
        for identity in (zero.parts[0] for zero, _ in self._zeros if zero):
            *_, (lowest, divisor) = identity.terms()
            for exponents, coefficient in polynomial.terms():
                quotient = tuple(a - b for a, b in zip(exponents, lowest, strict=True))
                if min(quotient) >= 0 and coefficient % divisor == 0:
                    yield polynomial - self.field.context.from_dict({quotient: coefficient // divisor}) * identity


def _terms(value: RationalFunction) -> int:
    return sum(map(len, value.parts))
