"""Clocks that are not phase-type, by composite Gauss–Legendre quadrature in u = log t.

While such clocks run, the rates move the system by a generator Q, so P(t), the first row of exp(Qt), says where it is.
With densities f, survival functions S and a discount rate s:

    chance that clock k fires in node j = ∫ exp(−st) · P_j(t) · f_k(t) · Π over l ≠ k of S_l(t) dt
    mean time in node j                 = ∫ exp(−st) · P_j(t) · Π over l of S_l(t) dt
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, matrix_exponentials
from rpgt.model.law import Law

MOST_NODES = 60  # of the chain, that one clock is carried through
_ABSCISSAS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# The panels' edges about a feature, in units of its width: close together near it, and far apart in the tails.
_OFFSETS = np.concatenate([-8 * 1.3 ** np.arange(17, 0, -1), np.arange(-8, 8.1, 0.5), np.arange(9, 20)])


def grid(laws: tuple[Law, ...], scales: tuple[float, ...], even_until: float = 0) -> tuple[Any, Any]:
    """Return the abscissas in log t, and their weights.

    They crowd about the peak of each distribution, and about the log times in `scales`. Up to the time `even_until`
    there are evenly spaced panels too, to follow exp(−st) where s is complex.
    """
    features = [*(feature for law in laws for feature in law.peaks()), *((scale, 1.0) for scale in scales)]
    edges = [centre + width * _OFFSETS for centre, width in features]
    edges.append(np.log([end for law in laws for end in law.support() if 0 < end < math.inf]))
    if even_until:
        edges.append(np.log(np.linspace(0, even_until, 150)[1:]))
    ends = np.unique(np.clip(np.concatenate(edges), -690, 690))  # beyond which exp(u) nears the limits of floats
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + _ABSCISSAS)).ravel(), (half * _WEIGHTS).ravel()


@lru_cache(maxsize=64)
def _weighted(laws: tuple[Law, ...], rates: bytes, size: int, even_until: float) -> tuple[Any, Any, Any]:
    """Return the times, the weights at each (a row for each clock's firing, then one for survival), and P(t)."""
    generator = np.frombuffer(rates).reshape(size, size)
    outflows = -generator.diagonal()[generator.diagonal() < 0]
    scales = {-math.log(rate) for rate in (outflows.min(), outflows.max())} if len(outflows) else set()
    u, widths = grid(laws, tuple(scales), even_until)
    horizon = min(law.support()[1] for law in laws)
    with np.errstate(all="ignore"):
        survivals = [law.log_survival(u) for law in laws]
        firing = [sum(survivals[:n] + survivals[n + 1 :], law.log_density(u)) for n, law in enumerate(laws)]
        weights = np.nan_to_num(np.exp([*firing, sum(survivals, u)])) * widths
        significant = (weights > 1e-40 * weights.max(1, keepdims=True)).any(0)
        times, weights = np.exp(u[significant]), weights[:, significant]
        for number, law in enumerate(laws):
            if law.support()[0] == horizon:  # a fixed time, which has all its weight at one node
                atom = np.zeros((len(laws) + 1, 1))
                atom[number] = math.exp(sum(other.log_survival(np.log([horizon]))[0] for other in laws))
                times, weights = np.append(times, horizon), np.hstack([weights, atom])
        if not abs(weights[:-1].sum() - 1) < 1e-9:
            raise NoMatrixSolutionError("its quadrature cannot follow these distributions")
        return times, weights, matrix_exponentials(generator, times)[:, 0]


def outcomes(laws: tuple[Law, ...], generator: Any, s: complex, even_until: float) -> list[list[Any]]:
    """Return, for each clock, the chance that it fires in each node; and last the mean time in each node.

    All are discounted at the rate s.
    """
    times, weights, chances = _weighted(laws, generator.tobytes(), len(generator), even_until)
    with np.errstate(all="ignore"):
        return list(((weights * np.exp(-s * times)) @ chances).tolist())
