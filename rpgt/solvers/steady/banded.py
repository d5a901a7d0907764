"""State elimination without a subtraction, in dense blocks along a band, for grids that LU cannot weigh."""

from __future__ import annotations

from typing import Any

import numpy as np

from rpgt.solvers import Floats
from rpgt.solvers.steady.certified import Arrows, Weights

_BLOCK = 48
_MOST_STORED = 120_000_000
_SAFE_RANGE = 1e-240


def banded(chain: Arrows, graph: Any) -> Weights:
    """The errors are None where the band would not fit, or where an underflow could have mattered."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = chain.size
    place = np.argsort(reverse_cuthill_mckee((graph + graph.T).tocsr(), symmetric_mode=True))
    sources, targets = place[chain.sources], place[chain.targets]
    width = int(np.abs(sources - targets).max())
    if size * width > _MOST_STORED:
        return Weights(np.zeros(size), None, None)
    order = np.argsort(np.maximum(sources, targets), kind="stable")
    sources, targets, rates = sources[order], targets[order], chain.rates[order] / chain.rates.max()
    later = np.maximum(sources, targets)
    front, shares, added = np.zeros((0, 0)), [], 0
    with np.errstate(all="ignore"):
        for first in range(0, size - 1, _BLOCK):
            count, end = min(_BLOCK, size - 1 - first), min(size, first + _BLOCK + width)
            window = np.zeros((end - first, end - first))
            window[: len(front), : len(front)] = front
            fresh = slice(added, added := int(np.searchsorted(later, end)))
            np.add.at(window, (sources[fresh] - first, targets[fresh] - first), rates[fresh])
            onward = window[:count, count:]
            shares.append(window[count:, :count] @ _stays(window[:count, :count], onward.sum(1)))
            front = window[count:, count:] + shares[-1] @ onward
        x, end = np.ones(size), size - 1
        for share in reversed(shares):
            x[end - share.shape[1] : end] = x[end : end + len(share)] @ share
            end -= share.shape[1]
        x = x[place] / x.max()
    return Weights(x, None, np.zeros(size) if x.min() * rates.min() > _SAFE_RANGE else None)


def _stays(rates: Floats, exits: Floats) -> Floats:
    """The mean time in each state of a block before it is left, from each."""
    from scipy.linalg import solve_triangular

    table, count = np.column_stack([rates, exits]), len(exits)
    for k in range(count):
        table[k, k] = -table[k, k + 1 :].sum()
        table[k + 1 :, k] /= -table[k, k]
        table[k + 1 :, k + 1 :] += table[k + 1 :, k, None] * table[k, k + 1 :]
    factors = -table[:, :-1]
    lower = solve_triangular(factors, np.eye(count), lower=True, unit_diagonal=True, check_finite=False)
    if not np.all(np.diag(factors) > 0):
        return np.full((count, count), np.nan)
    return np.asarray(solve_triangular(factors, lower, check_finite=False))
