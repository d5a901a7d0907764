"""Where brackets and signs go, for every way of printing an expression."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal

from rpgt.notation.expr import (
    Add,
    Call,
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


def digits(number: Num) -> str:
    # Decimal prints integers past the interpreter's limit on digits.
    return number.typed or str(Decimal(number.value.numerator))


def is_negative(expr: Expr) -> bool:
    """Whether it is printed with a minus sign in front."""
    match expr:
        case Mul((first, *_)) | Div(first, _):
            return is_negative(first)
    return isinstance(expr, Neg)


def starts_with_digit(expr: Expr) -> bool:
    match expr:
        case Mul((first, *_)) | Pow(first, _) | Div(first, _):
            return starts_with_digit(first)
    return isinstance(expr, Num)


def route_items(route: Route) -> list[tuple[str, bool]]:
    """Each state of a route in order, with whether it is only passed through."""
    items = []
    for state, passed in zip(route.states, (*route.passed, ()), strict=True):
        items += [(state, False), *((name, True) for name in passed)]
    return items


class Printer(ABC):
    """A subclass supplies the pieces; `show` puts them together."""

    plus, minus, negation, infinity = " + ", " - ", "-", "∞"
    stacks_fractions = False

    def show(self, expr: Expr) -> str:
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
            case Div(top, bottom):
                return self.fraction(top, bottom)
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
            case Query():
                return self.query(expr)
            case Indexed():
                return self.indexed(expr)
            case Route():
                return self.route(expr)
        assert isinstance(expr, Infinity)
        return self.infinity

    def next_term(self, term: Expr) -> str:
        if isinstance(term, Neg):
            return self.minus + self.summand(term.operand)
        return self.plus + self.wrapped(term, is_negative(term))

    def summand(self, expr: Expr) -> str:
        return self.wrapped(expr, isinstance(expr, Add) or is_negative(expr))

    def factor(self, expr: Expr, *, first: bool = False) -> str:
        loose = isinstance(expr, Add) or (isinstance(expr, Div) and not self.stacks_fractions)
        return self.wrapped(expr, loose or (not first and is_negative(expr)))

    def is_atom(self, expr: Expr) -> bool:
        if isinstance(expr, Num):
            return "e" not in expr.typed.lower()
        return not isinstance(expr, Add | Mul | Neg | Div | Pow | Integral)

    def wrapped(self, expr: Expr, needed: bool = True) -> str:
        return self.brackets(self.show(expr)) if needed else self.show(expr)

    def row(self, pieces: Sequence[str]) -> str:
        return "".join(pieces)

    def brackets(self, inside: str) -> str:
        return f"({inside})"

    def number(self, text: str) -> str:
        return text

    @abstractmethod
    def symbol(self, name: str) -> str: ...
    @abstractmethod
    def product(self, factors: Sequence[Expr], pieces: list[str]) -> str: ...
    @abstractmethod
    def fraction(self, top: Expr, bottom: Expr) -> str: ...
    @abstractmethod
    def power(self, base: str, exponent: Expr) -> str: ...
    @abstractmethod
    def call(self, function: str, operand: Expr) -> str: ...
    @abstractmethod
    def transform(self, expr: Transform) -> str: ...
    @abstractmethod
    def of_clock(self, expr: OfClock) -> str: ...
    @abstractmethod
    def integral(self, operand: Expr) -> str: ...
    @abstractmethod
    def query(self, expr: Query) -> str: ...
    @abstractmethod
    def indexed(self, expr: Indexed) -> str: ...
    @abstractmethod
    def route(self, expr: Route) -> str: ...
