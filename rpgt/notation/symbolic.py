"""Expressions to and from SymPy. Symbols carry no assumptions, so that `subs(Symbol("λ1"), …)` works."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

from rpgt.notation.expr import (
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Infinity,
    Integral,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Sym,
    Transform,
    children,
    number,
    product,
    total,
)
from rpgt.notation.functions import FUNCTIONS
from rpgt.notation.text import plain


def to_sympy(expr: Expr) -> Any:
    """`g*(x)` and its derivatives become `Function("g*")`, `Function("g*'")` and so on."""
    import sympy

    symbol = cache(sympy.Symbol)

    def convert(node: Expr) -> Any:
        operands = [convert(part) for part in children(node)]
        match node:
            case Sym(name):
                return symbol(name)
            case Num(value):
                return sympy.Rational(value.numerator, value.denominator)
            case Add():
                return sympy.Add(*operands)
            case Mul():
                return sympy.Mul(*operands)
            case Neg():
                return -operands[0]
            case Div():
                return operands[0] / operands[1]
            case Pow():
                return operands[0] ** operands[1]
            case Call(function):
                return FUNCTIONS[function].value(sympy, operands[0])
            case Transform(clock, _, order):
                return sympy.Function(clock + "*" + "'" * order)(operands[0])
            case OfClock("density", clock):
                return sympy.Function(clock)(symbol("t"))
            case OfClock("survival", clock):
                return sympy.Function("survival")(symbol(clock), symbol("t"))
            case OfClock(_, clock):
                return sympy.Function("mean")(symbol(clock))
            case Integral():
                return sympy.Integral(operands[0], (symbol("t"), 0, sympy.oo))
            case Convolution():
                t, u = symbol("t"), sympy.Dummy("u")
                return sympy.Integral(operands[0].subs(t, u) * operands[1].subs(t, t - u), (u, 0, t))
            case Infinity():
                return sympy.oo
        return symbol(plain(node))

    return convert(expr)


def from_sympy(value: Any) -> Expr:
    """A SymPy expression in arithmetic, exp and log. Any other raises `ValueError`."""
    import sympy

    if value.is_Symbol:
        return Sym(value.name)
    if value.is_Rational:
        return number(Fraction(value.p, value.q))
    if value.is_Add:
        return total(sorted(map(from_sympy, value.as_ordered_terms()), key=lambda term: isinstance(term, Neg)))
    if isinstance(value, sympy.exp | sympy.log):
        return Call(type(value).__name__, from_sympy(value.args[0]))
    numerator, denominator = sympy.fraction(value)
    if denominator != 1:
        return from_sympy(numerator) / from_sympy(denominator)
    if value.is_Mul:
        return product(map(from_sympy, value.args))
    if value.is_Pow:
        base = from_sympy(value.base)
        return Call("sqrt", base) if value.exp == sympy.S.Half else base ** from_sympy(value.exp)
    raise ValueError(value)
