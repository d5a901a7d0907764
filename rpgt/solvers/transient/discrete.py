"""The mean reward of a discrete-time Markov chain after n steps, start · Pⁿ · reward.

A small chain takes Pⁿ by repeated squaring, and a large one takes the steps one by one. Nothing is subtracted, so small
values keep their relative accuracy.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rpgt.errors import UnavailableError
from rpgt.solvers import Floats
from rpgt.solvers.transient.markov_chain import MarkovChain
from rpgt.solvers.transient.propagation import LOGARITHMIC, PLAIN, NumberScale, log_sum_exp

_LARGEST_DENSE = 1500  # states
_LARGEST_IN_LOGS = 200
_MOST_SPARSE_WORK = 1e10  # multiplications
_ROUNDING = 1e-15  # what a sum of floats may miss of 1


class DiscreteChain(MarkovChain):
    """A chain whose `rates` are chances per step. Its times are whole numbers of steps."""

    def __init__(
        self, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: Floats, staying: Floats | None = None
    ) -> None:
        """`staying` is each state's chance of no move to another, where it is known better than floats would give."""
        super().__init__(sources, targets, rates, start)
        self.staying = np.where(1 - self.outflow > _ROUNDING, 1 - self.outflow, 0) if staying is None else staying

    def values(self, reward: Floats, times: Floats, *, accumulated: bool) -> Floats:
        """The mean reward after each number of steps, or `accumulated` over the steps before."""
        if self.size > _LARGEST_DENSE:
            return self._step_by_step(reward, times, accumulated)
        chances, totals = self._by_squaring(times, reward, PLAIN)
        return totals if accumulated else chances @ reward

    def log_values(self, reward: Floats, times: Floats) -> Floats | None:
        if self.size > _LARGEST_IN_LOGS:
            return None
        with np.errstate(divide="ignore"):
            return log_sum_exp(self._by_squaring(times, reward, LOGARITHMIC)[0] + np.log(reward), 1)

    def _by_squaring(self, times: Floats, reward: Floats, scale: NumberScale) -> tuple[Floats, Floats]:
        """The state probabilities at each time, in the scale; and in the plain scale, the reward until then."""
        with np.errstate(divide="ignore", under="ignore"):
            matrix = scale.from_plain(self._matrix() + np.diag(self.staying))
            chances = np.tile(scale.from_plain(self.start), (len(times), 1))
            totals, earned, left = np.zeros(len(times)), reward, times.copy()
            while left.any():  # one binary digit of the times in each round
                odd = np.fmod(left, 2) == 1
                if scale is PLAIN:
                    totals[odd] += chances[odd] @ earned
                    earned = earned + matrix @ earned
                chances[odd] = scale.matmul(chances[odd], matrix)
                matrix = scale.normalized(scale.matmul(matrix, matrix))
                left = np.floor(left / 2)
        return chances, totals

    def _step_by_step(self, reward: Floats, times: Floats, accumulated: bool) -> Floats:
        from scipy.sparse import csr_array, diags_array

        last = float(times.max(initial=0))
        if last * (len(self.rates) + self.size) > _MOST_SPARSE_WORK:
            raise UnavailableError(
                f"{last:g} steps are too many in a diagram of {self.size:,} states",
                "ask for an earlier time, or for the long-run measure",
            )
        moves: Any = csr_array((self.rates, (self.targets, self.sources)), shape=(self.size,) * 2)
        matrix = (moves + diags_array(self.staying)).tocsr()
        chances, earned = self.start, np.empty(int(last) + 1)
        for n in range(len(earned)):
            earned[n] = chances @ reward
            chances = matrix @ chances
        return np.asarray((np.append(0, np.cumsum(earned)) if accumulated else earned)[times.astype(np.intp)])
