"""The textbooks' labels: the chance λΔt of a move in a short time, and 1 − λΔt on a loop for staying."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rpgt.errors import Problems, RpgtError, quoted
from rpgt.model.labels import read_label
from rpgt.model.structure import Label
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import constant_value, fold
from rpgt.notation.expr import ONE, ZERO, Expr, Sym, substitute, symbols, total
from rpgt.notation.names import normalized
from rpgt.notation.parser import parse
from rpgt.notation.text import plain
from rpgt.notation.tokens import without_latex

_DT = "Δ_t"
_STEP = re.compile(r"(?:[Δ∆δ]|\\[Dd]elta(?![a-su-z])|\b[Dd]elta(?= ))\s{0,3}(?:t(?![A-Za-z0-9_'])|\{t\})")
_LITTLE_O = re.compile(rf"[-+]\s*+[oO0]\s?\(\s*+{_DT}\s*+\)")


class StepLabel(NamedTuple):
    """A label in Δt. On a loop that `stays`, the rate is that of leaving the state."""

    rate: Expr
    stays: bool


def has_delta_t(text: str) -> bool:
    """Whether the label is written in Δt."""
    return "t" in text and bool(_STEP.search(without_latex(text)))


def read_step_label(text: str) -> StepLabel:
    """The rate in `λΔt`, `λΔt + o(Δt)`, `1 - (λ + μ)Δt` or `(1 - λΔt)(1 - μΔt)`."""
    chance = parse(_LITTLE_O.sub("", _STEP.sub(f" {_DT} ", without_latex(normalized(text)))))
    slope = fold(derivative(chance, _DT), lambda node: ZERO if node == Sym(_DT) else node)
    # The chance at Δt = 0, plus 1: `constant_value` compares relative to the value, so rounding could spoil a 0.
    at_zero = constant_value(substitute(chance, {_DT: ZERO}) + 1)
    if _DT in symbols(slope) or at_zero not in (1, 2):
        raise RpgtError(f"{quoted(text)} is not a rate times Δt", "write λΔt on an arrow, and 1 - λΔt on a loop")
    stays = at_zero == 2
    rate, clock = read_label(plain(_negated(slope) if stays else slope))
    if clock:
        raise RpgtError(f"in {quoted(text)}, {clock}(t) is a hazard", "label the arrow g(t), and give g a distribution")
    return StepLabel(rate, stays)


def _negated(expr: Expr) -> Expr:
    return total(-term for term in getattr(expr, "terms", [expr]))


def which_are_moves(
    arrows: Iterable[tuple[int, int, int]],
    names: Sequence[str],
    labels: Sequence[Label],
    step_labels: Mapping[int, StepLabel],
    problems: Problems,
) -> list[bool]:
    """Whether each arrow (source, target, label number) is a move, and not a loop for staying. Loops are checked."""
    moves, loops = [], []
    leaving = defaultdict(list)
    for source, target, number in arrows:
        label, step = labels[number], step_labels.get(number)
        if step is None and (label.expr == ZERO or (label.expr == ONE and source == target)):
            step = StepLabel(ZERO, stays=label.expr == ONE)  # these two need no Δt
        moves.append(not (step and step.stays))
        if step is None:
            problems.add("this arrow has no Δt, though others have", "write it on all or on none", label.place)
        elif not step.stays:
            leaving[source].append(step.rate)
        elif source == target:
            loops.append((source, step.rate, label.place))
        else:
            problems.add("a chance of staying is on an arrow to another state", "make it a loop", label.place)
    if not problems:
        for state, rate, place in loops:
            with problems.at(place):
                _check_loop(names[state], rate, leaving[state])
    return moves


def _check_loop(state: str, on_loop: Expr, rates: Iterable[Expr]) -> None:
    """Refuse a loop that does not make up what the other arrows leave of 1."""
    leaving = total(rates)
    if constant_value(on_loop - leaving + 1) != 1:
        cause = f"the loop on {quoted(state)} is 1 - ({plain(on_loop)})Δt, but its arrows take ({plain(leaving)})Δt"
        raise RpgtError(cause, "correct the loop or the arrows, or leave the loop out")
