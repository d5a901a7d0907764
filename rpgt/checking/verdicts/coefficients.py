"""Formulas with rounded decimals: one holds if coefficients that round to the printed ones make it an identity.

Each printed decimal c, with half a unit h in its last place, becomes c + h·x for some −1 ≤ x ≤ 1; or 0 ≤ x ≤ 2 if its
digits were cut off. `fitted` seeks the x's by the Gauss–Newton method with bounds, at more points than there are x's.

Short decimals leave so much room that nearly anything would fit, so `nearness` asks that the formula as printed be near
the truth as well.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from rpgt.checking.balls import Ball
from rpgt.checking.evaluation_point import EvaluationPoint, Evaluator
from rpgt.checking.findings import Verdict
from rpgt.errors import RpgtError
from rpgt.model.ball_formulas import as_ball
from rpgt.model.claims import read_printed
from rpgt.notation.expr import Expr, Num, subexpressions
from rpgt.technique.measures import InfiniteError

_IDENTICAL = 1e-45  # a relative residual that proves the fit
_INDISTINCT = 1e-9  # one that must do where the fit is ill-conditioned
_MOST_DECIMALS = 80
_HOLDS, _CLOSE = 0.015, 0.06  # the most that rounding may move a value; two figures move it by less than the second
_HOLDS_ALONE = 0.1  # the same for a lone decimal, such as 0.3 for 1/3, which cannot trade off against another
_CANCELLING = 15  # beside a decimal of one figure, terms that cancel may be off by a thousandth
_LATER_TIMES = 16


def decimals(formula: Expr) -> list[tuple[Num, Ball]]:
    """Return each number that is written with a decimal point, and half a unit of its last place."""
    nodes = {id(node): node for node in subexpressions(Num, formula) if "." in node.typed}
    return [(node, as_ball(printed.unit) / 2) for node in nodes.values() if (printed := read_printed(node.typed))]


def rounding_bound(formula: Expr, point: EvaluationPoint, evaluator: Evaluator, *, cut_off: bool = False) -> float:
    """Bound how far rounding its coefficients, or having their digits `cut_off`, can move the formula's value."""
    balls = {id(node): as_ball(node.value) + half * flint.arb(int(cut_off), 1) for node, half in decimals(formula)}
    if not balls:
        return 0
    try:
        return float(abs(point.value(formula, evaluator, balls) - point.value(formula, evaluator)).upper())
    except RpgtError:
        return np.inf


def may_be_cut_off(formula: Expr) -> bool:
    """Whether each decimal has two figures or more, or reaches the third place. Less says too little."""
    return all(as_ball(node.value) > 19 * half or half < 0.0006 for node, half in decimals(formula))


def nearness(formula: Expr, measure: Expr, points: Sequence[EvaluationPoint]) -> Verdict:
    """Judge the formula with its decimals taken as they stand: at these points, and at later times."""
    has_one_figure = any(as_ball(node.value) < 19 * half for node, half in decimals(formula))
    worst = 0.0
    for point in [*points, *_later(measure, points[0])]:
        with suppress(RpgtError, InfiniteError):
            exact = float(point.value(measure, point.by_rpgt))
            terms = [float(point.value(term, point.by_rpgt)) for term in getattr(formula, "terms", [formula])]
            size = max(abs(exact), sum(map(abs, terms)) / (_CANCELLING if has_one_figure else 1))
            worst = max(worst, abs(sum(terms) - exact) / size if size else 0)
    allowed = _HOLDS_ALONE + 1e-9 if len(decimals(formula)) == 1 else _HOLDS
    if worst <= allowed:
        return "holds"
    return "close" if worst <= _CLOSE else "wrong"


def _later(measure: Expr, point: EvaluationPoint) -> Iterator[EvaluationPoint]:
    """The point at ever later times, where a small rate shows, until the measure has mostly died away."""
    if "t" not in point.given:
        return
    first = None
    with suppress(RpgtError, InfiniteError):
        for power in range(_LATER_TIMES):
            later = point.cache.point(point.scenario, point.given | {"t": Fraction(3) ** power})
            value = later.value(measure, later.by_rpgt)
            first = abs(value) if first is None else first
            if 3 * abs(value) < first or value.rad() > abs(value) * 1e-7:  # a general clock is slow at late times
                return
            yield later


def fitted(formula: Expr, measure: Expr, points: Sequence[EvaluationPoint], *, cut_off: bool = False) -> Verdict:
    """Judge whether coefficients within the bounds of rounding make the formula an identity.

    Each Gauss–Newton step is found in floats, but the residuals are balls, so the fit refines far past floats.
    """
    from scipy.optimize import lsq_linear

    found = decimals(formula)
    if len(found) > _MOST_DECIMALS:
        return "undecided"
    targets = []
    for point in points:
        with suppress(RpgtError, InfiniteError):
            point.value(formula, point.confirmed)
            targets.append((point, point.value(measure, point.confirmed)))
    if len(targets) <= len(found) + 2:
        return "undecided"

    def residuals(shifts: list[Ball]) -> list[Ball]:
        numbers = {
            id(node): as_ball(node.value) + half * (x + cut_off) for (node, half), x in zip(found, shifts, strict=True)
        }
        return [
            (point.value(formula, point.confirmed, numbers) - exact) / (1 if exact.contains(0) else abs(exact.mid()))
            for point, exact in targets
        ]

    shifts = [flint.arb(0)] * len(found)
    before = np.inf
    try:
        for iteration in range(30):
            now = residuals(shifts)
            size = max(abs(float(residual)) for residual in now)
            noise = max(float(residual.rad()) for residual in now)
            if size <= max(_IDENTICAL, 10 * noise):
                return "holds" if noise < 1e-6 else "undecided"
            if iteration > 8 and size < _INDISTINCT**2:  # each step gains only a fixed ratio, as at a double root
                return "holds"
            jacobian = _jacobian(residuals, shifts, now)
            if size > 0.9 * before:
                break
            before = size
            scale = np.abs(jacobian).max()
            bounds = [[float((end - x) * scale / size) for x in shifts] for end in (-1, 1)]
            wanted = [-float(residual) / size for residual in now]
            step = lsq_linear(jacobian / scale, wanted, bounds, method="bvls", tol=1e-14).x
            shifts = [(x + flint.arb(d * size / scale)).mid() for x, d in zip(shifts, step.tolist(), strict=True)]
    except (RpgtError, ValueError, ZeroDivisionError):
        return "undecided"
    if _is_ill_conditioned(jacobian):  # as a long sum of exponentials is: floats cannot steer the fit to its end
        return "holds" if size < _INDISTINCT else "undecided"
    return "wrong"


def _jacobian(residuals: Any, shifts: list[Ball], now: list[Ball]) -> Any:
    """The derivatives of the residuals by the shifts, by forward differences."""
    in_floats = max(float(residual.rad()) for residual in now) > 1e-40  # as an integral is
    step = flint.arb(2) ** (-8 if in_floats else -80)
    columns = []
    for n in range(len(shifts)):
        moved = residuals([x + step * (k == n) for k, x in enumerate(shifts)])
        columns.append([float((a.mid() - b.mid()) / step) for a, b in zip(moved, now, strict=True)])
    return np.array(columns).T


def _is_ill_conditioned(jacobian: Any) -> bool:
    """Coefficients that only trade off exactly, as a common factor above and below does, do no harm."""
    lengths = np.linalg.norm(jacobian, axis=0)
    singular = np.linalg.svd(jacobian / np.where(lengths > 0, lengths, 1), compute_uv=False)
    return bool(((singular > 1e-14) & (singular < 1e-7)).any())
