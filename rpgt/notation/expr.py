"""Expressions as immutable trees.

The operators tidy as they build (0 and 1 drop out, sums and products are flattened), so that code written
for numbers also builds readable formulas.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal


class Expr:
    __slots__ = ()

    def __add__(self, other: Expr | int) -> Expr:
        return total([self, _lifted(other)])

    def __radd__(self, other: int) -> Expr:
        return total([_lifted(other), self])

    def __sub__(self, other: Expr | int) -> Expr:
        return self + -_lifted(other)

    def __rsub__(self, other: int) -> Expr:
        return other + -self

    def __mul__(self, other: Expr | int) -> Expr:
        if self is ONE:
            return _lifted(other)
        return product([self, _lifted(other)])

    def __rmul__(self, other: int) -> Expr:
        return product([_lifted(other), self])

    def __truediv__(self, other: Expr | int) -> Expr:
        bottom = _lifted(other)
        if bottom == ONE or self == ZERO:
            return self
        return -(self.operand / bottom) if isinstance(self, Neg) else Div(self, bottom)

    def __rtruediv__(self, other: int) -> Expr:
        return _lifted(other) / self

    def __pow__(self, other: Expr | int) -> Expr:
        exponent = _lifted(other)
        return self if exponent == ONE else ONE if exponent == ZERO else Pow(self, exponent)

    def __neg__(self) -> Expr:
        return self.operand if isinstance(self, Neg) else self if self == ZERO else Neg(self)


@dataclass(frozen=True, slots=True)
class Num(Expr):
    """A number that is not negative. `typed` keeps the user's digits, such as `0.9880`."""

    value: Fraction | int
    typed: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Infinity(Expr):
    pass


@dataclass(frozen=True, slots=True)
class Sym(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class Add(Expr):
    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Mul(Expr):
    factors: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Neg(Expr):
    operand: Expr


@dataclass(frozen=True, slots=True)
class Div(Expr):
    numerator: Expr
    denominator: Expr


@dataclass(frozen=True, slots=True)
class Pow(Expr):
    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call(Expr):
    function: str
    operand: Expr


@dataclass(frozen=True, slots=True)
class Integral(Expr):
    """The integral over t from 0 to infinity."""

    operand: Expr


@dataclass(frozen=True, slots=True)
class Transform(Expr):
    """g*(x), the Laplace transform of a clock's density, or its derivative of this order."""

    clock: str
    operand: Expr
    order: int = 0


@dataclass(frozen=True, slots=True)
class OfClock(Expr):
    """A clock's density g(t), its survival function at t, or its mean."""

    kind: Literal["density", "survival", "mean"]
    clock: str


@dataclass(frozen=True, slots=True)
class Query(Expr):
    """A measure of the diagram: `mtsf`, `p(i,j; k)`, `time(S1)(t)`, `total(profit, t)`."""

    name: str
    states: tuple[str, ...] = ()
    via: tuple[str, ...] = ()
    arguments: tuple[Expr, ...] = ()

    @property
    def timed(self) -> bool:
        """Whether it is taken at a time, or is a total up to one. The time is then its last argument."""
        return bool(self.arguments) and self.name != "laplace"


@dataclass(frozen=True, slots=True)
class Indexed(Expr):
    """One of the derivation's own symbols, as papers print it: a letter, with states as its indices."""

    letter: str
    indices: tuple[str, ...] = ()
    via: tuple[str, ...] = ()
    bar: bool = False
    primes: int = 0
    of: str = ""


@dataclass(frozen=True, slots=True)
class Route(Expr):
    """A path or circuit. `passed[n]` holds the non-regenerative states on the way out of `states[n]`."""

    states: tuple[str, ...]
    passed: tuple[tuple[str, ...], ...]


ZERO, ONE, INFINITY, T = Num(0), Num(1), Infinity(), Sym("t")


def number(value: Fraction | int) -> Expr:
    """Any rational number as an expression."""
    if value < 0:
        return Neg(number(-value))
    return Num(value.numerator) if value.denominator == 1 else Div(Num(value.numerator), Num(value.denominator))


def _lifted(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def total(terms: Iterable[Expr]) -> Expr:
    flat = [part for term in terms for part in (term.terms if isinstance(term, Add) else (term,))]
    kept = [term for term in flat if term != ZERO]
    return Add(tuple(kept)) if len(kept) > 1 else kept[0] if kept else ZERO


def product(factors: Iterable[Expr]) -> Expr:
    flat: list[Expr] = []
    negative = False
    for factor in factors:
        if isinstance(factor, Neg):
            negative, factor = not negative, factor.operand
        flat.extend(factor.factors if isinstance(factor, Mul) else (factor,))
    kept = [factor for factor in flat if not (isinstance(factor, Num) and factor.value == 1)]
    if any(isinstance(factor, Num) and not factor.value for factor in kept):
        return ZERO
    result = Mul(tuple(kept)) if len(kept) > 1 else kept[0] if kept else ONE
    return -result if negative else result


def exp(operand: Expr) -> Expr:
    return ONE if operand == ZERO else Call("exp", operand)


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Add(parts) | Mul(parts) | Query(arguments=parts):
            return parts
        case Div(first, second) | Pow(first, second):
            return first, second
        case Neg() | Call() | Integral() | Transform():
            return (expr.operand,)
    return ()


def with_children(expr: Expr, parts: tuple[Expr, ...]) -> Expr:
    match expr:
        case Add() | Mul():
            return type(expr)(parts)
        case Div() | Pow():
            return type(expr)(*parts)
        case Query():
            return replace(expr, arguments=parts)
        case Neg() | Call() | Integral() | Transform():
            return replace(expr, operand=parts[0])
    return expr


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, parents first, from left to right."""
    stack = [expr]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def symbols(*exprs: Expr) -> list[str]:
    """The names used, in order of first use."""
    nodes = (node for expr in exprs for node in ((expr,) if isinstance(expr, Sym | Num) else walk(expr)))
    return list({node.name: None for node in nodes if isinstance(node, Sym)})


def rewrite(expr: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """Replace each outermost node for which the rule gives a replacement."""
    replacement = rule(expr)
    if replacement is not None:
        return replacement
    parts = children(expr)
    return with_children(expr, tuple(rewrite(part, rule) for part in parts)) if parts else expr


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    return rewrite(expr, lambda node: values.get(node.name) if isinstance(node, Sym) else None)


def sign(expr: Expr) -> int | None:
    """1 or -1 where the form alone settles the sign for positive names; otherwise None."""
    signs = [sign(part) for part in children(expr)]
    match expr:
        case Num(value):
            return 1 if value else None
        case Sym():
            return 1
        case Neg():
            return signs[0] and -signs[0]
        case Add() if len(set(signs)) == 1:
            return signs[0]
        case Mul() | Div() if None not in signs:
            return -1 if signs.count(-1) % 2 else 1
        case Pow() if signs[0] == 1:
            return 1
    return None
