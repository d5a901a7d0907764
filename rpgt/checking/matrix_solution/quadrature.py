"""Clocks that are not phase-type, as weights on a grid of times.

While they run, the rates move the system by a generator Q. The chance that one of them fires in each node, and
the mean time spent there, are the first row of exp((Q − s)t), integrated against its density and the others' survival.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, exponentials
from rpgt.model.distribution_families import Law

MOST_NODES = 60
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_OFFSETS = np.concatenate([-8 * 1.3 ** np.arange(17, 0, -1), np.arange(-8, 8.1, 0.5), np.arange(9, 20)])


def grid(laws: tuple[Law, ...], scales: tuple[float, ...], even_until: float = 0) -> tuple[Any, Any]:
    """Nodes in log t, and their weights. `scales` are other log times that matter; up to `even_until` the grid is even."""
    features = [*(feature for law in laws for feature in law.bulk()), *((scale, 1.0) for scale in scales)]
    edges = [centre + width * _OFFSETS for centre, width in features]
    edges.append(np.log([end for law in laws for end in law.support() if 0 < end < math.inf]))
    if even_until:
        edges.append(np.log(np.linspace(0, even_until, 150)[1:]))
    ends = np.unique(np.clip(np.concatenate(edges), -690, 690))
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


@lru_cache(maxsize=64)
def _weighted(laws: tuple[Law, ...], rates: bytes, size: int, even_until: float) -> tuple[Any, Any, Any]:
    """The times; at each, the weight of each clock's firing and of going on; and the chance of each node."""
    generator = np.frombuffer(rates).reshape(size, size)
    outflows = -generator.diagonal()[generator.diagonal() < 0]
    scales = {-math.log(rate) for rate in (outflows.min(), outflows.max())} if len(outflows) else set()
    u, widths = grid(laws, tuple(scales), even_until)
    horizon = min(law.support()[1] for law in laws)
    with np.errstate(all="ignore"):
        survivals = [law.log_survival(u) for law in laws]
        firing = [sum(survivals[:n] + survivals[n + 1 :], law.log_density(u)) for n, law in enumerate(laws)]
        weights = np.nan_to_num(np.exp([*firing, sum(survivals, u)])) * widths
        kept = (weights > 1e-40 * weights.max(1, keepdims=True)).any(0)
        times, weights = np.exp(u[kept]), weights[:, kept]
        for number, law in enumerate(laws):
            if law.support()[0] == horizon:  # a fixed time, which has all its weight at one node
                atom = np.zeros((len(laws) + 1, 1))
                atom[number] = math.exp(sum(other.log_survival(np.log([horizon]))[0] for other in laws))
                times, weights = np.append(times, horizon), np.hstack([weights, atom])
        if not abs(weights[:-1].sum() - 1) < 1e-9:
            raise NoMatrixSolutionError("its quadrature cannot follow these distributions")
        return times, weights, exponentials(generator, times)[:, 0]


def outcomes(laws: tuple[Law, ...], generator: Any, s: complex, even_until: float) -> list[list[Any]]:
    """For each clock, the chance that it fires in each node; then the mean time in each. All discounted at rate s."""
    times, weights, chances = _weighted(laws, generator.tobytes(), len(generator), even_until)
    with np.errstate(all="ignore"):
        return list(((weights * np.exp(-s * times)) @ chances).tolist())
