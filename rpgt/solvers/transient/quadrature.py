"""Integrals of a Markov chain's state probabilities against weights in time, by adaptive Clenshaw–Curtis quadrature.

The integrals run over u = log t, where a pole at 0 and a heavy tail are both smooth. A panel is bisected until the
nested rules of 17 and 33 points agree on it, to 1e-11 of every whole integral. No term is negative, so small integrals
keep their relative accuracy. A panel costs the probabilities at 33 times; an integral that needs more than 3000 panels
is refused.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from rpgt.errors import UnavailableError, command_name
from rpgt.solvers import Floats
from rpgt.solvers.transient.propagation import LOGARITHMIC, PLAIN, Propagator, log_sum_exp

LARGEST_LOG_TIME = 600.0  # the largest log t
_LOG_TOLERANCE = math.log(1e-11)
_LOG_NEGLIGIBLE = math.log(1e-15)
_LOG_UNDERFLOW = -620.0  # a probability whose logarithm is below this needs the logarithmic scale
_MOST_ROUNDS = 60
_MOST_PANELS = 3000
_SPREAD = np.array([0, 1.5, 3, 5, *2.0 ** np.arange(3, 25)])  # panel ends, in widths from a feature's centre


def _clenshaw_curtis(intervals: int) -> tuple[Floats, Floats]:
    """The Clenshaw–Curtis nodes and weights on [0, 1], from the integrals of the Chebyshev polynomials."""
    angles = np.linspace(np.pi, 0, intervals + 1)
    integrals = [0 if n % 2 else 1 / (1 - n * n) for n in range(intervals + 1)]
    weights = np.linalg.solve(np.cos(np.outer(np.arange(intervals + 1), angles)), integrals)
    return (1 + np.cos(angles)) / 2, np.asarray(weights, dtype=float)


_NODES, _FINE_WEIGHTS = _clenshaw_curtis(32)
_COARSE_WEIGHTS = _clenshaw_curtis(16)[1]


def accuracy_error() -> UnavailableError:
    """The error for integrals that do not reach their tolerance."""
    return UnavailableError(
        "the integrals for these distributions cannot be computed to nine digits",
        f"check their arguments, or use {command_name('simulate')}",
    )


def panel_ends(features: Iterable[tuple[float, float]], corners: Iterable[float], last: float) -> Floats:
    """The ends of the first panels, in log t, up to `last`.

    They widen away from each feature, which is given as a centre and a width, and they include each corner.
    """
    around = [centre + width * side * _SPREAD for centre, width in features for side in (-1, 1)]
    ends = np.unique(np.concatenate([*around, list(corners), [last]]))
    return ends[ends <= last]


def log_integrals(rates: Floats, log_weights: Callable[[Floats], Floats], ends: Floats) -> Floats:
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
    """The logarithms of the integrals, by weight and state, and of each weight's largest bound on a panel."""

    def nodes(panels: Floats) -> Floats:
        # A weight may jump at a panel's end, so the end nodes are moved just inside.
        inset = 4 * np.spacing(np.maximum(np.abs(panels), 1)) * [1, -1]
        low, high = (panels + inset).T
        return np.asarray(low[:, None] + (high - low)[:, None] * _NODES)

    def panel_weights(panels: Floats) -> Floats:
        """The logarithm of each weight times the panel's width, by panel, weight and node."""
        u = nodes(panels)
        logs = log_weights(u.ravel()).reshape(-1, *u.shape).swapaxes(0, 1)
        return np.asarray(logs + np.log(panels[:, 1] - panels[:, 0])[:, None, None])

    def estimates(panels: Floats) -> tuple[Floats, Floats]:
        """Logarithms of the value and of its error, by panel, weight and state."""
        u = nodes(panels)
        log_probabilities = chain.scale.to_log(chain.at(np.exp(u.ravel())))[:, :-1].reshape(*u.shape, -1)
        logs = panel_weights(panels)[:, :, None, :] + log_probabilities.swapaxes(1, 2)[:, None, :, :]
        largest = np.nan_to_num(logs.max(3), neginf=0.0)
        scaled = np.exp(logs - largest[..., None])
        fine = scaled @ _FINE_WEIGHTS
        return np.log(fine) + largest, np.log(np.abs(fine - scaled[..., ::2] @ _COARSE_WEIGHTS)) + largest

    # A panel waits, unevaluated, for as long as its weight alone shows it to be negligible.
    waiting = np.column_stack([ends[:-1], ends[1:]])
    waiting = waiting[waiting[:, 1] - waiting[:, 0] > 16 * np.spacing(np.abs(waiting).max(1) + 1)]
    bounds = panel_weights(waiting).max(2)  # no probability is above 1
    heaviest = bounds.max(0)
    last_bound = bounds[-1]
    wanted = (bounds > heaviest + _LOG_NEGLIGIBLE).any(1)
    panels = fresh = np.empty((0, 2))
    values = errors = np.empty((0, len(heaviest), chain.size - 1))
    for _ in range(_MOST_ROUNDS):
        # Evaluate the new panels.
        fresh = np.concatenate([fresh, waiting[wanted]])
        waiting, bounds = waiting[~wanted], bounds[~wanted]
        more_values, more_errors = estimates(fresh)
        panels = np.concatenate([panels, fresh])
        values, errors = np.concatenate([values, more_values]), np.concatenate([errors, more_errors])
        totals = log_sum_exp(values, 0)

        # Test for convergence. In the plain scale, what has underflowed is left for the logarithmic one.
        floor = np.maximum(totals, heaviest[:, None] + _LOG_UNDERFLOW) if chain.scale is PLAIN else totals
        wanted = (bounds > floor.min(1) + _LOG_NEGLIGIBLE).any(1)
        unconverged = (errors > floor + _LOG_TOLERANCE).any((1, 2))
        if not unconverged.any() and not wanted.any():
            if ends[-1] >= LARGEST_LOG_TIME and (last_bound > floor.min(1) + _LOG_NEGLIGIBLE).any():
                latest = np.array([LARGEST_LOG_TIME])
                far = log_weights(latest) + chain.scale.to_log(chain.at(np.exp(latest)))[:, :-1]
                if (far > totals + _LOG_NEGLIGIBLE).any():
                    break  # a tail is still heavy where floats end
            return totals, heaviest

        # Bisect each panel on which the two rules disagree.
        low, high = panels[unconverged].T
        middle = (low + high) / 2
        fresh = np.concatenate([np.column_stack([low, middle]), np.column_stack([middle, high])])
        panels, values, errors = panels[~unconverged], values[~unconverged], errors[~unconverged]
        if len(panels) + len(fresh) > _MOST_PANELS:
            break
    raise accuracy_error()
