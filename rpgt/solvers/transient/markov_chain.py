"""A reward of a Markov chain over time: by squaring a dense matrix, or for a large chain by sparse jumps."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rpgt.errors import UnavailableError
from rpgt.solvers import Floats
from rpgt.solvers.transient.propagation import LOGARITHMIC, Propagator, log_sum

_ALWAYS_DENSE, _LARGEST_DENSE = 200, 2000
_MOST_SPARSE_WORK = 2e10
_BATCH = 2_000_000


class MarkovChain:
    def __init__(self, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: Floats) -> None:
        moving = np.asarray(sources) != np.asarray(targets)
        self.sources, self.targets = (np.asarray(ends, dtype=np.intp)[moving] for ends in (sources, targets))
        self.rates, self.start, self.size = np.asarray(rates, dtype=float)[moving], start, len(start)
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
        work = jumps * (len(self.rates) + self.size + 5000)
        if self.size > _ALWAYS_DENSE and work < min(_MOST_SPARSE_WORK, 5.0 * self.size**3):
            return self._by_jumps(reward, times, int(jumps), accumulated)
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
        """Logarithms of values that are too small for floats; None for a chain too large for that."""
        if self.size > _ALWAYS_DENSE:
            return None
        with np.errstate(divide="ignore"):
            return log_sum(Propagator(self._matrix(), self.start, LOGARITHMIC).at(times) + np.log(reward), 1)

    def _by_jumps(self, reward: Floats, times: Floats, jumps: int, accumulated: bool) -> Floats:
        from scipy.sparse import csr_array, diags_array

        fastest = float(self.outflow.max()) or 1.0
        moves: Any = csr_array((self.rates / fastest, (self.targets, self.sources)), shape=(self.size,) * 2)
        jump = (moves + diags_array((fastest - self.outflow) / fastest)).tocsr()
        chances, earned = self.start, np.empty(jumps)
        for n in range(jumps):
            earned[n] = chances @ reward
            chances = jump @ chances
            if n % 16 == 0:  # numbers below the normal range are slow, and rounding must not build up
                chances[chances < 1e-307] = 0
                chances /= chances.sum()
        if accumulated:
            earned = np.concatenate([[0], np.cumsum(earned[:-1])]) / fastest
        return np.array([_poisson_mean(earned, fastest * time) for time in times])


def _jumps_needed(mean: float) -> float:
    """Beyond so many, a Poisson count has a chance below 1e-300."""
    return mean + 38 * math.sqrt(mean) + 200


def _poisson_mean(values: Floats, mean: float) -> float:
    if not mean:
        return float(values[0])
    mode, last = int(mean), min(len(values), int(_jumps_needed(mean)))
    first = max(0, 2 * mode - last)
    # Each weight is found from its neighbour nearer the mode, since n log(mean) - log n! cancels.
    with np.errstate(under="ignore"):
        above = np.cumprod(mean / np.arange(mode + 1, last))
        below = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
        weights = np.concatenate([below, [1], above])
        return float(weights @ values[first:last] / weights.sum())
