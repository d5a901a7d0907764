"""Where brackets and signs go, for every way of printing an expression."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from rpgt.notation.expr import (
    CONVOLVED,
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Indexed,
    Infinity,
    Integral,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Query,
    Route,
    Sym,
    Transform,
)
from rpgt.notation.special import as_papers_write


def digits(number: Num) -> str:
    """A number's digits, as they were typed if they were."""
    # Decimal prints integers past the interpreter's limit on digits.
    return number.typed or str(Decimal(number.value.numerator))


def is_negative(expr: Expr) -> bool:
    """Whether the expression is printed with a minus sign in front."""
    match expr:
        case Mul((first, *_)) | Div(first, _):
            return is_negative(first)
    return isinstance(expr, Neg)


def starts_with_digit(expr: Expr) -> bool:
    """Whether the expression is printed with a number in front."""
    match expr:
        case Mul((first, *_)) | Pow(first, _) | Div(first, _):
            return starts_with_digit(first)
    return isinstance(expr, Num)


def as_product(expr: Convolution) -> Mul:
    """A convolution as factors with the sign © between them. A product beside the sign is bracketed, as a sum is."""
    factors: list[Expr] = []
    for part in (expr.first, expr.second):
        if isinstance(part, Convolution):
            factors += as_product(part).factors
        else:
            factors.append(Add((part,)) if isinstance(part, Mul | Neg) else part)
        factors.append(CONVOLVED)
    return Mul(tuple(factors[:-1]))


def route_items(route: Route) -> list[tuple[str, bool]]:
    """Each state of a route in order, with whether it is only passed through."""
    items = []
    for state, passed in zip(route.states, (*route.passed, ()), strict=True):
        items += [(state, False), *((name, True) for name in passed)]
    return items


def route_runs(route: Route) -> Iterator[tuple[list[str], bool]]:
    """Each run of a route's states that are alike in being only passed through or not, with whether they are."""
    for passed, run in groupby(route_items(route), key=lambda item: item[1]):
        yield [name for name, _ in run], passed


class Printer(ABC):
    """The base of every way to print an expression. A subclass prints each kind of node, and `show` joins them."""

    plus, minus, negation, infinity = " + ", " - ", "-", "∞"
    stacks_fractions = False  # whether a numerator stands over its denominator, so that a fraction needs no brackets
    greek_signs: Collection[str] = ()  # which of Γ and π are written for the function and the constant

    def written(self, expr: Expr) -> Expr:
        """The node that is printed for this one."""
        return as_papers_write(expr, self.greek_signs) if isinstance(expr, Call | Pow | Div) else expr

    def is_loose(self, expr: Expr) -> bool:
        """Whether it needs brackets as a factor, wherever it stands."""
        return isinstance(expr, Add | Convolution) or (isinstance(expr, Div) and not self.stacks_fractions)

    def show(self, expr: Expr) -> str:
        """The expression as a string, with only the brackets that it needs."""
        expr = self.written(expr)
        match expr:
            case Sym(name):
                return self.symbol(name)
            case Num():
                return self.number(digits(expr))
            case Mul(factors):
                return self.product(factors, [self.factor(f, first=n == 0) for n, f in enumerate(factors)])
            case Add(terms):
                return self.row([self.show(terms[0]), *map(self.next_term, terms[1:])])
            case Neg(operand):
                return self.row([self.negation, self.summand(operand)])
            case Div(numerator, denominator):
                return self.fraction(numerator, denominator)
            case Pow(base, exponent):
                return self.power(self.wrapped(base, not self.is_atom(base)), exponent)
            case Call(function, operand):
                return self.call(function, operand)
            case Transform():
                return self.transform(expr)
            case OfClock():
                return self.of_clock(expr)
            case Integral(operand):
                return self.integral(operand)
            case Convolution():
                return self.convolution(expr)
            case Query():
                return self.query(expr)
            case Indexed():
                return self.indexed(expr)
            case Route():
                return self.route(expr)
        assert isinstance(expr, Infinity)
        return self.infinity

    def convolution(self, expr: Convolution) -> str:
        """A convolution as papers write it, with the sign ©."""
        return self.show(as_product(expr))

    def next_term(self, term: Expr) -> str:
        """A term after the first of a sum, with its sign."""
        if isinstance(term, Neg):
            return self.minus + self.summand(term.operand)
        return self.plus + self.wrapped(term, is_negative(term))

    def summand(self, expr: Expr) -> str:
        """What follows a minus sign, in brackets if it needs them."""
        return self.wrapped(expr, isinstance(expr, Add) or is_negative(expr))

    def factor(self, expr: Expr, *, first: bool = False) -> str:
        """A factor of a product, in brackets if it needs them."""
        return self.wrapped(expr, self.is_loose(self.written(expr)) or (not first and is_negative(expr)))

    def is_atom(self, expr: Expr) -> bool:
        """Whether it needs no brackets as the base or the exponent of a power."""
        if isinstance(expr, Num):
            return "e" not in expr.typed.lower()
        expr = self.written(expr)
        return not (isinstance(expr, Mul | Neg | Div | Pow | Integral) or self.is_loose(expr))

    def wrapped(self, expr: Expr, needed: bool = True) -> str:
        """The expression, in brackets if they are `needed`."""
        return self.brackets(self.show(expr)) if needed else self.show(expr)

    def row(self, pieces: Sequence[str]) -> str:
        """Printed pieces side by side, as one piece."""
        return "".join(pieces)

    def brackets(self, inside: str) -> str:
        """A printed piece in round brackets."""
        return f"({inside})"

    def number(self, text: str) -> str:
        """A number, from its digits."""
        return text

    @abstractmethod
    def symbol(self, name: str) -> str:
        """A parameter or a clock, from its canonical name."""

    @abstractmethod
    def product(self, factors: Sequence[Expr], pieces: list[str]) -> str:
        """A product. `pieces` are its factors, already printed."""

    @abstractmethod
    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        """A quotient."""

    @abstractmethod
    def power(self, base: str, exponent: Expr) -> str:
        """A power. The base is already printed."""

    @abstractmethod
    def call(self, function: str, operand: Expr) -> str:
        """A function of an operand."""

    @abstractmethod
    def transform(self, expr: Transform) -> str:
        """A clock's Laplace transform, g*(x)."""

    @abstractmethod
    def of_clock(self, expr: OfClock) -> str:
        """A clock's density, survival function or mean."""

    @abstractmethod
    def integral(self, operand: Expr) -> str:
        """The integral over all time."""

    @abstractmethod
    def query(self, expr: Query) -> str:
        """A measure, with its states and arguments."""

    @abstractmethod
    def indexed(self, expr: Indexed) -> str:
        """One of a derivation's own symbols."""

    @abstractmethod
    def route(self, expr: Route) -> str:
        """A path or a circuit, with the states that are only passed through in square brackets."""
