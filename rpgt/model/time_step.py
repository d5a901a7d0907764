"""The textbooks' labels: the chance λΔt of a move in a short time, and 1 − λΔt on a loop for staying."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from rpgt.errors import RpgtError, quoted
from rpgt.model.labels import read_label
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import constant, fold
from rpgt.notation.expr import ZERO, Expr, Sym, substitute, symbols, total
from rpgt.notation.names import normalized
from rpgt.notation.parser import parse
from rpgt.notation.text import plain
from rpgt.notation.tokens import without_latex

_NAME = "Δ_t"
_STEP = re.compile(r"(?:[Δ∆δ]|\\[Dd]elta(?![a-su-z])|\b[Dd]elta(?= ))\s{0,3}(?:t(?![A-Za-z0-9_'])|\{t\})")
_SMALLER = re.compile(rf"[-+]\s*+[oO0]\s?\(\s*+{_NAME}\s*+\)")


class StepLabel(NamedTuple):
    """A label in Δt. On a loop that `stays`, the rate is that of leaving the state."""

    rate: Expr
    stays: bool


def has_step(text: str) -> bool:
    """Whether the label is written in Δt."""
    return "t" in text and bool(_STEP.search(without_latex(text)))


def read_step_label(text: str) -> StepLabel:
    """The rate in `λΔt`, `λΔt + o(Δt)`, `1 - (λ + μ)Δt` or `(1 - λΔt)(1 - μΔt)`."""
    chance = parse(_SMALLER.sub("", _STEP.sub(f" {_NAME} ", without_latex(normalized(text)))))
    slope = fold(derivative(chance, _NAME), lambda node: ZERO if node == Sym(_NAME) else node)
    at_zero = constant(substitute(chance, {_NAME: ZERO}) + 1)
    if _NAME in symbols(slope) or at_zero not in (1, 2):
        raise RpgtError(f"{quoted(text)} is not a rate times Δt", "write λΔt on an arrow, and 1 - λΔt on a loop")
    rate, clock = read_label(plain(slope if at_zero == 1 else _negated(slope)))
    if clock:
        raise RpgtError(f"in {quoted(text)}, {clock}(t) is a hazard", "label the arrow g(t), and give g a distribution")
    return StepLabel(rate, at_zero == 2)


def _negated(expr: Expr) -> Expr:
    return total(-term for term in getattr(expr, "terms", [expr]))


def check_loop(state: str, on_loop: Expr, rates: Iterable[Expr]) -> None:
    """Refuse a loop that does not make up what the other arrows leave of 1."""
    leaving = total(rates)
    if constant(on_loop - leaving + 1) != 1:
        cause = f"the loop on {quoted(state)} is 1 - ({plain(on_loop)})Δt, but its arrows take ({plain(leaving)})Δt"
        raise RpgtError(cause, "correct the loop or the arrows, or leave the loop out")
