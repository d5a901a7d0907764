"""The stationary vector by block Grassmann–Taksar–Heyman (GTH) elimination along a band.

It serves grids on which the check of LU fails. The reverse Cuthill–McKee order narrows the band, and a frontal method
eliminates it in dense blocks. For n states and a bandwidth w, that takes O(n·w²) time and O(n·w) memory. Nothing is
subtracted, so each weight has a small relative error unless something underflows.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rpgt.solvers import Floats
from rpgt.solvers.steady.certified import SparseChain, StationaryWeights

_BLOCK = 48  # states eliminated at a time
_MOST_STORED = 120_000_000  # floats
_SAFE_RANGE = 1e-240  # if every flow is above this share of the largest, no underflow has mattered


def banded_gth(chain: SparseChain, graph: Any) -> StationaryWeights:
    """The stationary weights of the chain, whose rates `graph` holds as a sparse matrix.

    The errors are None where the band would not fit, or where an underflow could have mattered.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    # Number the states so that the band is narrow, and sort the arrows by their later end.
    size = chain.size
    position = np.argsort(reverse_cuthill_mckee((graph + graph.T).tocsr(), symmetric_mode=True))
    sources, targets = position[chain.sources], position[chain.targets]
    width = int(np.abs(sources - targets).max())
    if size * width > _MOST_STORED:
        return StationaryWeights(np.zeros(size), None, None)
    order = np.argsort(np.maximum(sources, targets), kind="stable")
    sources, targets = sources[order], targets[order]
    rates = chain.rates[order] / chain.rates.max()
    later = np.maximum(sources, targets)

    front = np.zeros((0, 0))  # the rates among the states that the eliminated ones touched
    multipliers = []
    added = 0  # the arrows that have entered a window
    with np.errstate(all="ignore"):
        # Eliminate all states but the last, a block at a time, in a dense window that slides along the band.
        for first in range(0, size - 1, _BLOCK):
            count = min(_BLOCK, size - 1 - first)
            end = min(size, first + _BLOCK + width)
            window = np.zeros((end - first, end - first))
            window[: len(front), : len(front)] = front
            fresh = slice(added, int(np.searchsorted(later, end)))
            added = fresh.stop
            np.add.at(window, (sources[fresh] - first, targets[fresh] - first), rates[fresh])
            onward = window[:count, count:]
            multipliers.append(window[count:, :count] @ _fundamental_matrix(window[:count, :count], onward.sum(1)))
            front = window[count:, count:] + multipliers[-1] @ onward

        # Back-substitute, from a weight of 1 for the last state.
        x = np.ones(size)
        end = size - 1
        for multiplier in reversed(multipliers):
            x[end - multiplier.shape[1] : end] = x[end : end + len(multiplier)] @ multiplier
            end -= multiplier.shape[1]
        x = x[position] / x.max()
    errors = np.zeros(size) if x.min() * rates.min() > _SAFE_RANGE else None
    return StationaryWeights(x, None, errors)


def _fundamental_matrix(rates: Floats, exits: Floats) -> Floats:
    """The mean time in each state of a block before the block is left, from each. NaN if a pivot underflows."""
    from scipy.linalg import solve_triangular

    table = np.column_stack([rates, exits])
    count = len(exits)
    for k in range(count):  # LU in place, with each pivot summed from its row
        table[k, k] = -table[k, k + 1 :].sum()
        table[k + 1 :, k] /= -table[k, k]
        table[k + 1 :, k + 1 :] += table[k + 1 :, k, None] * table[k, k + 1 :]
    factors = -table[:, :-1]
    lower = solve_triangular(factors, np.eye(count), lower=True, unit_diagonal=True, check_finite=False)
    if not np.all(np.diag(factors) > 0):
        return np.full((count, count), np.nan)
    return np.asarray(solve_triangular(factors, lower, check_finite=False))
