"""The statistics of 95 % confidence intervals: the jackknife, the Clopper–Pearson interval and interval arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rpgt.model.law import Floats
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import Call, Expr, Pow

Bounds = tuple[float, float]
_TAIL = 0.025


def jackknife(sums: Floats) -> Floats:
    """The jackknife samples: the sum over all groups, then the sums over all but each one."""
    return np.concatenate([sums.sum(0, keepdims=True), sums.sum(0) - sums])


def standard_error(samples: Floats) -> float:
    """The jackknife standard error of the first sample: √(G − 1) times the standard deviation of the G others."""
    return float(np.sqrt(len(samples) - 2) * samples[1:].std())


def half_width(samples: Floats) -> float:
    """Half the width of the jackknife interval, by Student's t with G − 1 degrees of freedom."""
    from scipy.special import stdtrit

    return float(stdtrit(len(samples) - 2, 1 - _TAIL)) * standard_error(samples)


def rests_on_few_runs(means: Floats, scale: float) -> bool:
    """Whether so many groups have one mean that their spread says little of the error.

    With 64 groups, that is so when fewer than about 60 runs differ from all the others. Means that differ by a
    tiny share of their own size or of the `scale` differ only by rounding.
    """
    middle = np.sort(means)[len(means) // 2]
    return bool(np.mean(np.abs(means - middle) <= 1e-10 * max(abs(middle), scale)) >= 3 / 8)


def clopper_pearson(mean: float, runs: int, least: float, greatest: float) -> Bounds:
    """The exact binomial interval for the mean of runs that each give `least` or `greatest`.

    Runs that give values in between vary less, so it is wide enough for them too.
    """
    from scipy.special import betaincinv

    span = greatest - least
    high_runs, low_runs = runs * (mean - least) / span, runs * (greatest - mean) / span
    above = betaincinv(high_runs, low_runs + 1, _TAIL) if high_runs > 0 else 0
    below = betaincinv(low_runs, high_runs + 1, _TAIL) if low_runs > 0 else 0
    return min(mean, least + span * float(above)), max(mean, greatest - span * float(below))


def enclosure(expr: Expr, bounds_of: Callable[[Expr], Bounds | None]) -> Bounds:
    """Bounds on an expression, by interval arithmetic. `bounds_of` gives None for a power or a call to look into."""
    from mpmath import iv

    anything = iv.mpf([-np.inf, np.inf])

    def leaf(node: Expr) -> Any:
        if bounds := bounds_of(node):
            return iv.mpf([float(end) for end in bounds])
        try:
            match node:
                case Pow(base, exponent):
                    result = fold(base, leaf) ** fold(exponent, leaf)
                case Call("sinh" | "cosh" as function, operand):
                    growth = iv.exp(fold(operand, leaf))
                    result = (growth + (-1 if function == "sinh" else 1) / growth) / 2
                case Call(function, operand):
                    result = getattr(iv, function)(fold(operand, leaf))
        except ValueError:  # it is not real throughout
            return anything
        return result if isinstance(result, iv.mpf) else anything

    found = fold(expr, leaf)
    return float(found.a), float(found.b)
