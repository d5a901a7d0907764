"""The mean reward of a continuous-time Markov chain over time, by uniformization (Jensen's method).

With Λ the largest total rate and P = I + Q/Λ, the mean reward at t is Σ Poisson(n; Λt) · start · Pⁿ · reward.
For a large chain this is summed as it stands, at the cost of Λt + O(√(Λt)) sparse products. For a small chain, or
where Λt is so large that dense work is cheaper, `propagation` squares a matrix in O(size³ · log Λt). The series has
no negative term and is cut where its tail is negligible, so small values keep their relative accuracy.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rpgt.errors import UnavailableError
from rpgt.solvers import Floats
from rpgt.solvers.transient.propagation import LOGARITHMIC, Propagator, log_sum_exp

_ALWAYS_DENSE = 200  # states
_LARGEST_DENSE = 2000
_MOST_SPARSE_WORK = 2e10  # multiplications
_STEP_OVERHEAD = 5000  # the fixed cost of a sparse product, in multiplications
_BATCH = 2_000_000  # probabilities held at once


class MarkovChain:
    """A continuous-time Markov chain, given by its arrows and its initial distribution."""

    def __init__(self, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: Floats) -> None:
        moving = np.asarray(sources) != np.asarray(targets)
        self.sources, self.targets = (np.asarray(ends, dtype=np.intp)[moving] for ends in (sources, targets))
        self.rates = np.asarray(rates, dtype=float)[moving]
        self.start = start
        self.size = len(start)
        self.outflow = np.bincount(self.sources, self.rates, self.size)
        if len(self.rates) and not 1e-150 < self.rates.min() <= self.outflow.max() < 1e150:
            raise UnavailableError("a rate lies outside 1e-150 to 1e150", "choose another unit of time")

    def _matrix(self) -> Floats:
        matrix = np.zeros((self.size, self.size))
        np.add.at(matrix, (self.sources, self.targets), self.rates)
        return matrix

    @cached_property
    def _dense(self) -> Propagator:
        return Propagator(self._matrix(), self.start)

    def values(self, reward: Floats, times: Floats, *, accumulated: bool) -> Floats:
        """The mean reward at each time, or `accumulated` up to it."""
        jumps = _jumps_needed(float(self.outflow.max()) * float(times.max(initial=0)))
        work = jumps * (len(self.rates) + self.size + _STEP_OVERHEAD)
        if self.size > _ALWAYS_DENSE and work < min(_MOST_SPARSE_WORK, 5.0 * self.size**3):
            return self._sparse_uniformization(reward, times, int(jumps), accumulated)
        if self.size > _LARGEST_DENSE:
            raise UnavailableError(
                f"time {times.max():g} is {jumps:.1e} steps away in a diagram of {self.size:,} states",
                "ask for an earlier time, or for the long-run measure",
            )
        batches = np.array_split(times, 1 + len(times) * self.size // _BATCH)
        if accumulated:
            return np.concatenate([self._dense.accumulated(batch, reward) for batch in batches])
        return np.concatenate([self._dense.at(batch) @ reward for batch in batches])

    def log_values(self, reward: Floats, times: Floats) -> Floats | None:
        """The logarithm of the mean reward at each time, for values too small for floats. None for a large chain."""
        if self.size > _ALWAYS_DENSE:
            return None
        with np.errstate(divide="ignore"):
            return log_sum_exp(Propagator(self._matrix(), self.start, LOGARITHMIC).at(times) + np.log(reward), 1)

    def _sparse_uniformization(self, reward: Floats, times: Floats, jumps: int, accumulated: bool) -> Floats:
        from scipy.sparse import csr_array, diags_array

        uniform_rate = float(self.outflow.max()) or 1.0
        moves: Any = csr_array((self.rates / uniform_rate, (self.targets, self.sources)), shape=(self.size,) * 2)
        jump_matrix = (moves + diags_array((uniform_rate - self.outflow) / uniform_rate)).tocsr()
        probabilities = self.start
        earned = np.empty(jumps)  # the mean reward after each number of jumps
        for n in range(jumps):
            earned[n] = probabilities @ reward
            probabilities = jump_matrix @ probabilities
            if n % 16 == 0:  # numbers below the normal range are slow, and rounding must not build up
                probabilities[probabilities < 1e-307] = 0
                probabilities /= probabilities.sum()
        if accumulated:
            earned = np.concatenate([[0], np.cumsum(earned[:-1])]) / uniform_rate
        return np.array([_poisson_mean(earned, uniform_rate * time) for time in times])


def _jumps_needed(mean: float) -> float:
    """Where to cut the series: beyond so many, a Poisson count with this mean has a probability below 1e-300."""
    return mean + 38 * math.sqrt(mean) + 200


def _poisson_mean(values: Floats, mean: float) -> float:
    """The mean of `values[N]` for a Poisson count N, with weights built outwards from the mode, as in Fox–Glynn."""
    if not mean:
        return float(values[0])
    mode = int(mean)
    last = min(len(values), int(_jumps_needed(mean)))
    first = max(0, 2 * mode - last)
    # Each weight is found from its neighbour nearer the mode, since n log(mean) - log n! cancels.
    with np.errstate(under="ignore"):
        above = np.cumprod(mean / np.arange(mode + 1, last))
        below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
        weights = np.concatenate([below, [1], above])
        return float(weights @ values[first:last] / weights.sum())
