"""Expressions as text on one line: plain for programs, pretty for people."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from operator import add

from rpgt.notation.expr import (
    Add,
    Convolution,
    Div,
    Expr,
    Indexed,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Query,
    Route,
    Transform,
    symbols,
)
from rpgt.notation.names import SPELLED, parts
from rpgt.notation.printer import Printer, digits, route_runs
from rpgt.notation.special import GREEK_SIGNS

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(expr: Expr, greek_signs: Collection[str] = ()) -> str:
    """The expression with `*` and `^` written out. The parser reads it back.

    Γ and π are written only if they are among the `greek_signs`, as they read back only where they are no names.
    """
    return _PlainPrinter(greek_signs).show(expr)


def pretty(expr: Expr, *, subscripts: bool = False) -> str:
    """The expression as a person writes it, `3w/(3w + 11λ)`; with `subscripts`, `λ₁` for `λ1`."""
    return _PrettyPrinter(GREEK_SIGNS.difference(symbols(expr)), subscripts).show(expr)


def rounded(value: Decimal | float, figures: int = 10) -> str:
    """A number to so many significant figures, with more where it would be mistaken for 1."""
    exact = Decimal(value)
    if not exact.is_finite():
        return "∞" if exact > 0 else "-∞"
    if not exact:
        return "0"
    if Decimal("0.9999") < exact < 1 and figures >= 6:
        figures = min(16, max(figures, 3 - (1 - exact).adjusted()))
    mantissa, _, exponent = f"{exact:.{figures - 1}e}".partition("e")
    if -5 < int(exponent) < figures:
        return f"{Decimal(f'{mantissa}e{exponent}').normalize():f}"
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent)}"


def rounded_to_error(value: Decimal, error: float) -> Decimal:
    """The value rounded at the first digit that its error leaves uncertain."""
    figures = value.adjusted() - Decimal(error).adjusted() + 1
    return Decimal(f"{value:.{figures - 1}e}") if figures > 0 else Decimal(0)


def _states(names: Sequence[str]) -> str:
    return ",".join(map(_state, names))


def _state(name: str) -> str:
    """A state's name, in double quotes if the parser needs them."""
    return '"' + name.replace('"', '""') + '"' if re.search(r'[,;()"]', name) else name


class _PlainPrinter(Printer):
    """Prints with every operator written out."""

    def __init__(self, greek_signs: Collection[str]) -> None:
        self.greek_signs = greek_signs

    def is_loose(self, expr: Expr) -> bool:
        return isinstance(expr, Add | Div)  # a convolution is written as a call

    def symbol(self, name: str) -> str:
        return name

    def product(self, factors: Sequence[Expr], pieces: list[str]) -> str:
        return "*".join(pieces)

    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        above, below = self.written(numerator), self.written(denominator)
        bracketed = self.is_loose(below) or isinstance(below, Mul | Neg)
        return f"{self.wrapped(above, self.is_loose(above))}/{self.wrapped(below, bracketed)}"

    def power(self, base: str, exponent: Expr) -> str:
        return f"{base}^{self.wrapped(exponent, not self.is_atom(exponent))}"

    def call(self, function: str, operand: Expr) -> str:
        return f"{function}({self.show(operand)})"

    def transform(self, expr: Transform) -> str:
        return self.symbol(expr.clock) + "*" + "'" * expr.order + self.wrapped(expr.operand)

    def of_clock(self, expr: OfClock) -> str:
        form = {"density": "{}(t)", "survival": "survival({}, t)", "mean": "mean({})"}[expr.kind]
        return form.format(self.symbol(expr.clock))

    def integral(self, operand: Expr) -> str:
        return self.call("integral", operand)

    def convolution(self, expr: Convolution) -> str:
        return f"convolution({self.show(expr.first)}, {self.show(expr.second)})"

    def query(self, expr: Query) -> str:
        states = _states(expr.states) + (f"; {_states(expr.via)}" if expr.via else "")
        lists = states, ", ".join(map(self.show, expr.arguments))
        return expr.name + "".join(f"({inside})" for inside in lists if inside)

    def indexed(self, expr: Indexed) -> str:
        primes = "'" * expr.primes
        variable = f"({expr.of})" if expr.of else ""
        if len(expr.letter) == len(expr.indices) == 1 and expr.indices[0].isdecimal() and not (expr.via or expr.bar):
            return expr.letter + expr.indices[0] + primes + variable
        head = f"{expr.letter}bar" if expr.bar else expr.letter
        return self.query(Query(head + primes, expr.indices, expr.via)) + variable

    def route(self, expr: Route) -> str:
        runs = (f"[{_states(names)}]" if passed else _states(names) for names, passed in route_runs(expr))
        return self.brackets(",".join(runs))


class _PrettyPrinter(_PlainPrinter):
    """Prints products without `*` wherever the parser still reads them back."""

    def __init__(self, greek_signs: Collection[str], subscripts: bool) -> None:
        super().__init__(greek_signs)
        self.subscripts = subscripts

    def is_loose(self, expr: Expr) -> bool:
        return Printer.is_loose(self, expr)

    def convolution(self, expr: Convolution) -> str:
        return Printer.convolution(self, expr)

    def call(self, function: str, operand: Expr) -> str:
        if function != "sqrt":
            return super().call(function, operand)
        inside = self.show(operand)
        return "√" + (inside if len(inside) == 1 else self.brackets(inside))

    def symbol(self, name: str) -> str:
        if not self.subscripts:
            return name
        stem, subscript, primes = parts(name)
        head = stem + subscript.translate(_SUBSCRIPTS) if subscript.isdecimal() else name.rstrip("'")
        return head + "′" * primes

    def product(self, factors: Sequence[Expr], pieces: list[str]) -> str:
        gaps = map(self.gap, factors, pieces, pieces[1:])
        return pieces[0] + "".join(map(add, gaps, pieces[1:]))

    def gap(self, factor: Expr, left: str, right: str) -> str:
        """What goes between a factor, printed as `left`, and the next: nothing, unless they would be misread."""
        if "©" in (left, right):  # the sign of convolution
            return " "
        if right[0].isdecimal() or right[0] == "." or left[-2:-1] == "√":
            return "*"
        if isinstance(factor, Pow) and left[-1] != ")" and not self.subscripts:
            return " "
        if right[0] == "(":  # a word before a bracket would read as a call
            return "*" if len(parts(left).stem) > 1 and left[-1].isalpha() else ""
        if isinstance(factor, Num):  # 2e3 and 2x10 would read as powers of ten
            return " " if re.match("[eE]|[xX]10|[A-Za-z]{2}", right) else ""
        if re.match("[A-Za-z]{2}|.*[*(]", right) and left[-1] != ")":
            return " "
        joins = left[-1].isalpha() and left[-1] not in SPELLED and right[0] not in SPELLED
        return " " if joins or "_" in left or re.fullmatch("[A-Za-z]{2,}", left) else ""

    def power(self, base: str, exponent: Expr) -> str:
        if base[-2:-1] == "√":
            base = self.brackets(base)
        if self.subscripts and isinstance(exponent, Num) and digits(exponent).isdecimal():
            return base + digits(exponent).translate(_SUPERSCRIPTS)
        return super().power(base, exponent)
