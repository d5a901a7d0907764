"""Expressions as immutable trees.

The operators tidy as they build (0 and 1 drop out, sums and products are flattened), so that code written
for numbers also builds readable formulas.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import UnionType
from typing import Any, Literal


class Expr:
    """The base of every node. Python's arithmetic operators build new nodes, and take integers too."""

    __slots__ = ()

    def __add__(self, other: Expr | int) -> Expr:
        return total([self, _as_expr(other)])

    def __radd__(self, other: int) -> Expr:
        return total([_as_expr(other), self])

    def __sub__(self, other: Expr | int) -> Expr:
        return self + -_as_expr(other)

    def __rsub__(self, other: int) -> Expr:
        return other + -self

    def __mul__(self, other: Expr | int) -> Expr:
        if self is ONE:
            return _as_expr(other)
        return product([self, _as_expr(other)])

    def __rmul__(self, other: int) -> Expr:
        return product([_as_expr(other), self])

    def __truediv__(self, other: Expr | int) -> Expr:
        denominator = _as_expr(other)
        if denominator == ONE or self == ZERO:
            return self
        return -(self.operand / denominator) if isinstance(self, Neg) else Div(self, denominator)

    def __rtruediv__(self, other: int) -> Expr:
        return _as_expr(other) / self

    def __pow__(self, other: Expr | int) -> Expr:
        exponent = _as_expr(other)
        if exponent == ONE:
            return self
        return ONE if exponent == ZERO else Pow(self, exponent)

    def __neg__(self) -> Expr:
        if isinstance(self, Neg):
            return self.operand
        return self if self == ZERO else Neg(self)


@dataclass(frozen=True, slots=True)
class Num(Expr):
    """A number that is not negative. `typed` keeps the user's digits, such as `0.9880`."""

    value: Fraction | int
    typed: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Infinity(Expr):
    """∞, as a time or as the value of a measure."""


@dataclass(frozen=True, slots=True)
class Sym(Expr):
    """A parameter such as λ, or the time t, by its canonical name."""

    name: str


@dataclass(frozen=True, slots=True)
class Add(Expr):
    """A sum. A difference is a sum with a `Neg` term."""

    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Mul(Expr):
    """A product."""

    factors: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Neg(Expr):
    """The negative of its operand."""

    operand: Expr


@dataclass(frozen=True, slots=True)
class Div(Expr):
    """A quotient."""

    numerator: Expr
    denominator: Expr


@dataclass(frozen=True, slots=True)
class Pow(Expr):
    """A power."""

    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """One of `functions.FUNCTIONS` applied to an operand, such as `exp(x)`."""

    function: str
    operand: Expr


@dataclass(frozen=True, slots=True)
class Integral(Expr):
    """The integral of its operand over t from 0 to infinity."""

    operand: Expr


@dataclass(frozen=True, slots=True)
class Convolution(Expr):
    """Of two functions of t: the integral of first(u) · second(t − u) over u from 0 to t."""

    first: Expr
    second: Expr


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
    states: tuple[str, ...] = ()  # i and j in p(i,j; k); in count(…), its arrows, clocks and events
    via: tuple[str, ...] = ()  # k there: the non-regenerative states that are passed
    arguments: tuple[Expr, ...] = ()  # profit and t in total(profit, t)

    @property
    def timed(self) -> bool:
        """Whether it is taken at a time, or is a total up to one. The time is then its last argument."""
        return bool(self.arguments) and self.name != "laplace"


@dataclass(frozen=True, slots=True)
class Indexed(Expr):
    """One of the derivation's own symbols, as papers print it: a letter, with states as its indices."""

    letter: str
    indices: tuple[str, ...] = ()
    via: tuple[str, ...] = ()  # the non-regenerative states that are passed
    bar: bool = False  # whether the letter has a bar over it
    primes: int = 0
    of: str = ""  # the variable in brackets after it, such as t


@dataclass(frozen=True, slots=True)
class Route(Expr):
    """A path or circuit. `passed[n]` holds the non-regenerative states on the way out of `states[n]`."""

    states: tuple[str, ...]
    passed: tuple[tuple[str, ...], ...]


ZERO, ONE, INFINITY, T = Num(0), Num(1), Infinity(), Sym("t")
CONVOLVED = Indexed("©")  # the sign of convolution, which stands in a product between its two functions


def number(value: Fraction | int) -> Expr:
    """Any rational number as an expression."""
    if value < 0:
        return Neg(number(-value))
    return Num(value.numerator) if value.denominator == 1 else Div(Num(value.numerator), Num(value.denominator))


def _as_expr(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def total(terms: Iterable[Expr]) -> Expr:
    """The sum, flattened and without its zeros."""
    flat: list[Expr] = []
    for term in terms:
        flat.extend(term.terms if isinstance(term, Add) else (term,))
    flat = [term for term in flat if term != ZERO] or [ZERO]
    return Add(tuple(flat)) if len(flat) > 1 else flat[0]


def product(factors: Iterable[Expr]) -> Expr:
    """The product, flattened, without its ones, and with its sign in front."""
    flat: list[Expr] = []
    negative = False
    for factor in factors:
        if isinstance(factor, Neg):
            negative = not negative
            factor = factor.operand
        flat.extend(factor.factors if isinstance(factor, Mul) else (factor,))
    flat = [factor for factor in flat if not (isinstance(factor, Num) and factor.value == 1)] or [ONE]
    if any(isinstance(factor, Num) and not factor.value for factor in flat):
        return ZERO
    result = Mul(tuple(flat)) if len(flat) > 1 else flat[0]
    return -result if negative else result


def exp(operand: Expr) -> Expr:
    """e to the power of the operand."""
    return ONE if operand == ZERO else Call("exp", operand)


def children(expr: Expr) -> tuple[Expr, ...]:
    """The expressions directly below a node."""
    match expr:
        case Add(parts) | Mul(parts) | Query(arguments=parts):
            return parts
        case Div(first, second) | Pow(first, second) | Convolution(first, second):
            return first, second
        case Neg() | Call() | Integral() | Transform():
            return (expr.operand,)
    return ()


def with_children(expr: Expr, parts: tuple[Expr, ...]) -> Expr:
    """The same node over other children, with no tidying."""
    match expr:
        case Add() | Mul():
            return type(expr)(parts)
        case Div() | Pow() | Convolution():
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


def subexpressions(kind: type | UnionType, *exprs: Expr) -> list[Any]:
    """Every node of this class in the expressions, parents first and from left to right."""
    return [node for expr in exprs for node in walk(expr) if isinstance(node, kind)]


def symbols(*exprs: Expr) -> list[str]:
    """The names used, in order of first use."""
    # Most labels of a large diagram are one name or number, and are not worth a walk.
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
    """The expression with these names replaced, in one pass and with no tidying."""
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
