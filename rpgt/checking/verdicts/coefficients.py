"""Formulas with rounded decimals: one holds if coefficients that round to the printed ones make it an identity.

Short decimals leave so much room that nearly anything would, so the formula as printed must be near the truth as well.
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
from rpgt.checking.matrix_solution.arithmetic import ball
from rpgt.errors import RpgtError
from rpgt.model.claims import as_printed
from rpgt.notation.expr import Expr, Num, walk
from rpgt.technique.measures import InfiniteError

_IDENTICAL, _INDISTINCT = 1e-45, 1e-9
_MOST = 80
_HOLDS, _CLOSE = 0.015, 0.06  # the most that rounding may move a value; two figures move it by less than the second
_HOLDS_ALONE = 0.1  # the same for a lone decimal, such as 0.3 for 1/3, which cannot trade off against another
_CANCELLING = 15  # beside a decimal of one figure, terms that cancel may be off by a thousandth
_LATER_TIMES = 16


def decimals(formula: Expr) -> list[tuple[Num, Ball]]:
    """Each number that is written with a decimal point, and half a unit of its last place."""
    nodes = {id(node): node for node in walk(formula) if isinstance(node, Num) and "." in node.typed}
    return [(node, ball(printed.unit) / 2) for node in nodes.values() if (printed := as_printed(node.typed))]


def rounding_bound(formula: Expr, point: EvaluationPoint, evaluator: Evaluator, *, cut_off: bool = False) -> float:
    """A bound on how far rounding its coefficients, or having their digits `cut_off`, can move the formula's value."""
    balls = {id(node): ball(node.value) + half * flint.arb(int(cut_off), 1) for node, half in decimals(formula)}
    if not balls:
        return 0
    try:
        return float(abs(point.value(formula, evaluator, balls) - point.value(formula, evaluator)).upper())
    except RpgtError:
        return np.inf


def may_be_cut_off(formula: Expr) -> bool:
    """One digit says too little, unless it is far down."""
    return all(ball(node.value) > 19 * half or half < 0.0006 for node, half in decimals(formula))


def nearness(formula: Expr, measure: Expr, points: Sequence[EvaluationPoint]) -> Verdict:
    """How near the formula comes with its decimals taken as they stand: at these points, and at later times."""
    has_one_figure = any(ball(node.value) < 19 * half for node, half in decimals(formula))
    worst = 0.0
    for point in [*points, *_later(measure, points[0])]:
        with suppress(RpgtError, InfiniteError):
            exact = float(point.value(measure, point.by_rpgt))
            terms = [float(point.value(term, point.by_rpgt)) for term in getattr(formula, "terms", [formula])]
            size = max(abs(exact), sum(map(abs, terms)) / (_CANCELLING if has_one_figure else 1))
            worst = max(worst, abs(sum(terms) - exact) / size if size else 0)
    allowed = _HOLDS_ALONE + 1e-9 if len(decimals(formula)) == 1 else _HOLDS
    return "holds" if worst <= allowed else "close" if worst <= _CLOSE else "wrong"


def _later(measure: Expr, point: EvaluationPoint) -> Iterator[EvaluationPoint]:
    """The point at ever later times, where a small rate shows, until the measure has mostly died away."""
    first = None
    with suppress(RpgtError, InfiniteError):
        for power in range(_LATER_TIMES) if "t" in point.given else ():
            later = point.cache.point(point.scenario, point.given | {"t": Fraction(3) ** power})
            value = later.value(measure, later.by_rpgt)
            first = abs(value) if first is None else first
            if 3 * abs(value) < first or value.rad() > abs(value) * 1e-7:  # a general clock is slow at late times
                return
            yield later


def fitted(formula: Expr, measure: Expr, points: Sequence[EvaluationPoint], *, cut_off: bool = False) -> Verdict:
    """Gauss and Newton's method, within the bounds of rounding. The misses are exact, so it refines past floats."""
    from scipy.optimize import lsq_linear

    found, targets = decimals(formula), []
    for point in points if len(found) <= _MOST else ():
        with suppress(RpgtError, InfiniteError):
            point.value(formula, point.confirmed)
            targets.append((point, point.value(measure, point.confirmed)))
    if len(targets) <= len(found) + 2:
        return "undecided"

    def misses(shifts: list[Ball]) -> list[Ball]:
        numbers = {
            id(node): ball(node.value) + half * (x + cut_off) for (node, half), x in zip(found, shifts, strict=True)
        }
        return [
            (point.value(formula, point.confirmed, numbers) - exact) / (1 if exact.contains(0) else abs(exact.mid()))
            for point, exact in targets
        ]

    shifts, size = [flint.arb(0)] * len(found), np.inf
    try:
        for gains in range(30):
            now = misses(shifts)
            before, size, noise = size, max(abs(float(miss)) for miss in now), max(float(miss.rad()) for miss in now)
            if size <= max(_IDENTICAL, 10 * noise):
                return "holds" if noise < 1e-6 else "undecided"
            if gains > 8 and size < _INDISTINCT**2:  # each step gains only a fixed ratio, as at a double root
                return "holds"
            slopes = _jacobian(misses, shifts, now)
            if size > 0.9 * before:
                break
            scale = np.abs(slopes).max()
            bounds = [[float((end - x) * scale / size) for x in shifts] for end in (-1, 1)]
            step = lsq_linear(slopes / scale, [-float(miss) / size for miss in now], bounds, method="bvls", tol=1e-14).x
            shifts = [(x + flint.arb(d * size / scale)).mid() for x, d in zip(shifts, step.tolist(), strict=True)]
    except (RpgtError, ValueError, ZeroDivisionError):
        return "undecided"
    if _is_ill_conditioned(slopes):  # as a long sum of exponentials is: floats cannot steer the fit to its end
        return "holds" if size < _INDISTINCT else "undecided"
    return "wrong"


def _jacobian(misses: Any, shifts: list[Ball], now: list[Ball]) -> Any:
    step = flint.arb(2) ** -80
    moved = (misses([x + step * (k == n) for k, x in enumerate(shifts)]) for n in range(len(shifts)))
    return np.array([[float((a.mid() - b.mid()) / step) for a, b in zip(then, now, strict=True)] for then in moved]).T


def _is_ill_conditioned(slopes: Any) -> bool:
    """Coefficients that only trade off exactly, as a common factor above and below does, do no harm."""
    lengths = np.linalg.norm(slopes, axis=0)
    singular = np.linalg.svd(slopes / np.where(lengths > 0, lengths, 1), compute_uv=False)
    return bool(((singular > 1e-14) & (singular < 1e-7)).any())
