"""Integrals of a Markov chain's chances against weights in time, each to a small relative error.

The integrals run over u = log t, where a pole at 0 and a heavy tail are both smooth. Panels are split until
Clenshaw-Curtis rules of 17 and 33 points agree on every integral. Nothing is subtracted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from rpgt.errors import UnavailableError, command_name
from rpgt.solvers import Floats
from rpgt.solvers.transient.propagation import LOGARITHMIC, PLAIN, Propagator, log_sum

LAST = 600.0
_LOG_TOLERANCE = math.log(1e-11)
_LOG_NEGLIGIBLE = math.log(1e-15)
_LOG_UNDERFLOW = -620.0
_SPREAD = np.array([0, 1.5, 3, 5, *2.0 ** np.arange(3, 25)])


def _rule(intervals: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1], from the integrals of the Chebyshev polynomials."""
    angles = np.linspace(np.pi, 0, intervals + 1)
    integrals = [0 if n % 2 else 1 / (1 - n * n) for n in range(intervals + 1)]
    weights = np.linalg.solve(np.cos(np.outer(np.arange(intervals + 1), angles)), integrals)
    return (1 + np.cos(angles)) / 2, np.asarray(weights, dtype=float)


_NODES, _FINE = _rule(32)
_COARSE = _rule(16)[1]


def inaccurate() -> UnavailableError:
    return UnavailableError(
        "the integrals for these distributions cannot be computed to nine digits",
        f"check their arguments, or use {command_name('simulate')}",
    )


def panel_ends(features: Iterable[tuple[float, float]], corners: Iterable[float], last: float) -> Floats:
    """Ends that widen away from each feature's centre, given with its width, and include each corner."""
    around = [centre + width * side * _SPREAD for centre, width in features for side in (-1, 1)]
    ends = np.unique(np.concatenate([*around, list(corners), [last]]))
    return ends[ends <= last]


def log_averages(rates: Floats, log_weights: Callable[[Floats], Floats], ends: Floats) -> Floats:
    """log ∫ w_c(u) P_k(exp u) du for each weight c and each state k but the last, from state 0.

    `log_weights` gives one row for each weight. The last state takes whatever leaves the others.
    """
    start = np.eye(len(rates))[0]
    with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
        for scale in (PLAIN, LOGARITHMIC):
            totals, heaviest = _integrate(Propagator(rates, start, scale), log_weights, ends)
            if not np.any(totals < heaviest[:, None] + _LOG_UNDERFLOW):
                break
    return totals


def log_chances(rates: Floats, time: float) -> Floats:
    """log P_k(time) for each state but the last, from state 0."""
    start = np.eye(len(rates))[0]
    for scale in (PLAIN, LOGARITHMIC):
        with np.errstate(divide="ignore"):
            logs = scale.to_log(Propagator(rates, start, scale).at(np.array([time])))[0, :-1]
        if logs.min() > _LOG_UNDERFLOW:
            break
    return logs


def _integrate(chain: Propagator, log_weights: Callable[[Floats], Floats], ends: Floats) -> tuple[Floats, Floats]:
    def nodes(panels: Floats) -> Floats:
        # A weight may jump at a panel's end, so the end nodes are moved just inside.
        inset = 4 * np.spacing(np.maximum(np.abs(panels), 1)) * [1, -1]
        low, high = (panels + inset).T
        return np.asarray(low[:, None] + (high - low)[:, None] * _NODES)

    def weighed(panels: Floats) -> Floats:
        """Logarithms by panel, weight and node."""
        u = nodes(panels)
        logs = log_weights(u.ravel()).reshape(-1, *u.shape).swapaxes(0, 1)
        return np.asarray(logs + np.log(panels[:, 1] - panels[:, 0])[:, None, None])

    def estimates(panels: Floats) -> tuple[Floats, Floats]:
        """Logarithms of the value and of its error, by panel, weight and state."""
        u = nodes(panels)
        chances = chain.scale.to_log(chain.at(np.exp(u.ravel())))[:, :-1].reshape(*u.shape, -1)
        logs = weighed(panels)[:, :, None, :] + chances.swapaxes(1, 2)[:, None, :, :]
        top = np.nan_to_num(logs.max(3), neginf=0.0)
        scaled = np.exp(logs - top[..., None])
        fine = scaled @ _FINE
        return np.log(fine) + top, np.log(np.abs(fine - scaled[..., ::2] @ _COARSE)) + top

    waiting = np.column_stack([ends[:-1], ends[1:]])
    waiting = waiting[waiting[:, 1] - waiting[:, 0] > 16 * np.spacing(np.abs(waiting).max(1) + 1)]
    bounds = weighed(waiting).max(2)  # no chance is above 1
    heaviest, edge = bounds.max(0), bounds[-1]
    wanted = (bounds > heaviest + _LOG_NEGLIGIBLE).any(1)
    panels = fresh = np.empty((0, 2))
    values = errors = np.empty((0, len(heaviest), chain.size - 1))
    for _ in range(60):
        fresh = np.concatenate([fresh, waiting[wanted]])
        waiting, bounds = waiting[~wanted], bounds[~wanted]
        more_values, more_errors = estimates(fresh)
        panels = np.concatenate([panels, fresh])
        values, errors = np.concatenate([values, more_values]), np.concatenate([errors, more_errors])
        totals = log_sum(values, 0)
        # In the plain scale, what has underflowed is left for the logarithmic one.
        floor = np.maximum(totals, heaviest[:, None] + _LOG_UNDERFLOW) if chain.scale is PLAIN else totals
        wanted = (bounds > floor.min(1) + _LOG_NEGLIGIBLE).any(1)
        rough = (errors > floor + _LOG_TOLERANCE).any((1, 2))
        if not rough.any() and not wanted.any():
            if ends[-1] >= LAST and (edge > floor.min(1) + _LOG_NEGLIGIBLE).any():
                far = log_weights(np.array([LAST]))[:, 0]
                if (far > heaviest + _LOG_NEGLIGIBLE).any():
                    break
            return totals, heaviest
        low, high = panels[rough].T
        fresh = np.concatenate([np.column_stack([low, (low + high) / 2]), np.column_stack([(low + high) / 2, high])])
        panels, values, errors = panels[~rough], values[~rough], errors[~rough]
        if len(panels) + len(fresh) > 3000:
            break
    raise inaccurate()
