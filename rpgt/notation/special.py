"""Γ, π and Mills' ratio: the functions that hold them in a formula, and how papers write them.

A file may use Γ and π as names. So a formula holds Γ(x) as `factorial(x - 1)` and √π as `factorial(-1/2)`, whose
plain text reads back in any file.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeGuard

from rpgt.notation.expr import ONE, ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, total

GREEK_SIGNS = frozenset("Γπ")
_TWO, _PI_SIGN = Num(2), Sym("π")
ROOT_PI = Call("factorial", Div(Neg(ONE), _TWO))
PI = Pow(ROOT_PI, _TWO)
_ROOTS = {  # each with what it is the square root of
    ROOT_PI: _PI_SIGN,
    Call("factorial", Neg(Div(ONE, _TWO))): _PI_SIGN,
    Call("mills", ZERO): Div(_PI_SIGN, _TWO),
}


def gamma(operand: Expr) -> Expr:
    """Γ of the operand."""
    return Call("factorial", _shifted(operand, -1))


def normal_distribution(operand: Expr) -> Expr:
    """Φ of the operand: the chance that a standard normal variable is below it."""
    return Div(Call("erfc", Div(Neg(operand), Call("sqrt", _TWO))), _TWO)


def as_papers_write(expr: Expr, signs: Collection[str]) -> Expr:
    """The node in those of Γ, π and Φ that are among the `signs`. The result is only for printing."""
    match expr:
        case Call("factorial" | "mills") if expr in _ROOTS and "π" in signs:
            return Call("sqrt", _ROOTS[expr])
        case Pow(Call("factorial" | "mills") as root, Num(power)) if root in _ROOTS and "π" in signs and power % 2 == 0:
            return _ROOTS[root] ** int(power // 2)
        case Call("factorial", x) if "Γ" in signs:
            return Call("Γ", _shifted(x, 1))
        case Div(Call("erfc", Div(Neg(x))), _) if "Φ" in signs and expr == normal_distribution(x):
            return Call("Φ", x)
        case Call("mills", x) if "π" in signs:
            above, below = (x.numerator, x.denominator) if isinstance(x, Div) else (x, ONE)
            growth = Call("exp", Div(_squared(above), 2 * _squared(below)))
            divisor = Call("sqrt", 2 * _squared(below)) if _is_root(below) else below * Call("sqrt", _TWO)
            return Mul((Call("sqrt", Div(_PI_SIGN, _TWO)), growth, Call("erfc", Div(above, divisor))))
    return expr


def _is_root(expr: Expr) -> TypeGuard[Call]:
    return isinstance(expr, Call) and expr.function == "sqrt"


def _squared(expr: Expr) -> Expr:
    if _is_root(expr):
        return expr.operand
    return ONE if expr == ONE else expr**2


def _shifted(expr: Expr, step: int) -> Expr:
    """The expression plus 1 or -1, written as a person would: k - 1 + 1 is k, and 1/2 + 1 is 3/2."""
    opposite = Neg(ONE) if step > 0 else ONE
    match expr:
        case Num(value) if value.denominator == 1 and value + step >= 0:
            return Num(value + step)
        case Div(Num(above), Num(below)) if above.denominator == below.denominator == 1 and above + step * below > 0:
            return Div(Num(above + step * below), Num(below))
        case Add(terms) if opposite in terms:
            place = terms.index(opposite)
            return total(terms[:place] + terms[place + 1 :])
    return 1 + expr if step > 0 else expr - 1
