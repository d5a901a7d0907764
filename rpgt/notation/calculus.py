"""Derivatives of expressions."""

from __future__ import annotations

from rpgt.errors import UnavailableError
from rpgt.notation.expr import (
    ONE,
    ZERO,
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Pow,
    Sym,
    Transform,
    product,
    symbols,
    total,
)
from rpgt.notation.functions import FUNCTIONS


def derivative(expr: Expr, name: str) -> Expr:
    """The derivative in one name, not simplified. A clock's distribution is held fixed."""

    def d(part: Expr) -> Expr:
        return derivative(part, name)

    if name not in symbols(expr):
        return ZERO
    match expr:
        case Sym():
            return ONE
        case Add(terms):
            return total(map(d, terms))
        case Neg(operand):
            return -d(operand)
        case Mul(factors):
            return total(product([*factors[:n], d(factor), *factors[n + 1 :]]) for n, factor in enumerate(factors))
        case Div(numerator, denominator):
            return d(numerator) / denominator - numerator * d(denominator) / denominator**2
        case Pow(base, exponent):
            return expr * (exponent * d(base) / base + d(exponent) * Call("log", base))
        case Transform(clock, operand, order):
            return Transform(clock, operand, order + 1) * d(operand)
        case Convolution(first, second):
            pairs = ((d(first), second), (first, d(second)))
            return total(Convolution(*pair) for pair in pairs if ZERO not in pair)
        case Integral(operand):
            return Integral(d(operand))
        case Call(function, operand) if rule := FUNCTIONS[function].derivative:
            return rule(operand) * d(operand)
    raise UnavailableError(f"the derivative in {name} has no closed form")
