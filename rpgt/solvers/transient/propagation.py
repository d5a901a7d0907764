"""The chances of a Markov chain's states at many times at once, each to a small relative error.

With Λ the largest total rate and P = I + Q/Λ, exp(Qt) = Σ Poisson(n; Λt) Pⁿ has no negative term. It is summed
for short times only; a long time is made of steps h, 2h, 4h, …, whose matrices are squares of each other.
Their rows are scaled back to sum 1, which keeps rounding from doubling at each squaring.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.solvers import Floats

_TERMS = 22


def log_sum(logs: Floats, axis: int) -> Floats:
    top = _finite_top(logs, axis)
    return np.asarray(np.log(np.exp(logs - top).sum(axis)) + top.squeeze(axis))


def _finite_top(logs: Floats, axis: int) -> Floats:
    top = logs.max(axis, keepdims=True, initial=-np.inf)
    return np.where(top == -np.inf, 0.0, top)


def _log_product(a: Floats, b: Floats) -> Floats:
    left, right = _finite_top(a, 1), _finite_top(b, 0)
    scaled = np.exp(a - left) @ np.exp(b - right)
    result: Floats = np.log(scaled) + left + right
    rows, columns = np.nonzero((scaled < 1e-280) & ((a > -np.inf) * 1.0 @ (b > -np.inf) > 0))
    for start in range(0, len(rows), 10_000):
        i, j = rows[start : start + 10_000], columns[start : start + 10_000]
        result[i, j] = log_sum(a[i] + b.T[j], 1)
    return result


class Scale(NamedTuple):
    """How numbers that are not negative are held."""

    held: Callable[[Floats], Floats]
    from_log: Callable[[Floats], Floats]
    to_log: Callable[[Floats], Floats]
    plus: Callable[[Floats, Floats], Floats]
    times: np.ufunc
    product: Callable[[Floats, Floats], Floats]
    normalized: Callable[[Floats], Floats]


PLAIN = Scale(np.asarray, np.exp, np.log, np.add, np.multiply, np.matmul, lambda a: a / a.sum(1, keepdims=True))
# Slower, but with no smallest number.
LOGARITHMIC = Scale(
    np.log, np.asarray, np.asarray, np.logaddexp, np.add, _log_product, lambda a: a - log_sum(a, 1)[:, None]
)


class Propagator:
    def __init__(self, rates: Floats, start: Floats, scale: Scale = PLAIN) -> None:
        """`rates` has a zero diagonal. Whatever leaves the chain must go to a state of its own."""
        self.scale, self.size = scale, len(rates)
        outflow = rates.sum(1)
        self.fastest = float(outflow.max()) or 1.0
        self.step = 2.0 ** -math.ceil(math.log2(self.fastest))
        self._squares: list[Floats] = []
        with np.errstate(divide="ignore", under="ignore"):
            self._jump = scale.held((rates + np.diag(self.fastest - outflow)) / self.fastest)
            # The likeliest way to a state may pass every other, so short times need that many more terms.
            after = [scale.held(start[None, :])]
            for _ in range(self.size + _TERMS - 1):
                after.append(scale.product(after[-1], self._jump))
        self._after_jumps = np.concatenate(after)

    def _poisson(self, times: Floats, terms: int) -> Floats:
        counts, mean = np.arange(1, terms)[:, None], self.fastest * times
        weights = np.empty((terms, len(times)))
        weights[0] = self.scale.from_log(-mean)
        weights[1:] = self.scale.held(mean * (1 / counts))
        for n in range(1, terms) if len(times) > terms else ():  # NumPy accumulates slowly across rows
            self.scale.times(weights[n - 1], weights[n], out=weights[n])
        return (weights if len(times) > terms else self.scale.times.accumulate(weights)).T

    def _square(self, level: int) -> Floats:
        """The matrix of the time step · 2^level."""
        scale = self.scale
        if not self._squares:
            # Start from a step so short that even the longest way seldom makes many jumps in it.
            halvings = self.size.bit_length()
            weights = self._poisson(np.array([self.step / 2**halvings]), _TERMS)[0]
            matrix = scale.held(np.zeros((self.size, self.size)))
            for weight in weights[::-1]:
                matrix = scale.product(matrix, self._jump)
                diagonal = np.einsum("ii->i", matrix)
                diagonal[:] = scale.plus(diagonal, weight)
            for _ in range(halvings):
                matrix = scale.normalized(scale.product(matrix, matrix))
            self._squares.append(matrix)
        while len(self._squares) <= level:
            self._squares.append(scale.normalized(scale.product(self._squares[-1], self._squares[-1])))
        return self._squares[level]

    def _steps(self, times: Floats) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each level, with the times that hold its step. What is left of a time is less than one step."""
        left = times - np.fmod(times, self.step)
        longest = float(left.max(initial=0))
        for level in range(math.frexp(longest)[1] - math.frexp(self.step)[1] if longest else -1, -1, -1):
            span = math.ldexp(self.step, level)
            rows = np.flatnonzero(left >= span)
            if len(rows):
                left[rows] -= span
                yield level, rows

    def at(self, times: Floats) -> Floats:
        """One row of chances for each time, held in the scale."""
        with np.errstate(divide="ignore", under="ignore", over="ignore"):
            weights = self._poisson(np.fmod(times, self.step), len(self._after_jumps))
            result = self.scale.product(weights, self._after_jumps)
            for level, rows in self._steps(times):
                result[rows] = self.scale.product(result[rows], self._square(level))
        return result

    def accumulated(self, times: Floats, reward: Floats) -> Floats:
        """The integral from 0 to each time of the chances times the reward. For the plain scale."""
        with np.errstate(divide="ignore", under="ignore"):
            count = len(self._after_jumps)
            weights = self._poisson(np.append(np.fmod(times, self.step), self.step), count + 1)
            stays = np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1] / self.fastest  # the time spent after n jumps
            chances, result = weights[:-1, :-1] @ self._after_jumps, stays[:-1] @ (self._after_jumps @ reward)
            earned = [np.zeros(self.size)]  # over the step of each level, from each state
            for stay in stays[-1, ::-1]:
                earned[0] = self._jump @ earned[0] + stay * reward
            for level, rows in self._steps(times):
                while len(earned) <= level:
                    earned.append(earned[-1] + self._square(len(earned) - 1) @ earned[-1])
                result[rows] += chances[rows] @ earned[level]
                chances[rows] = chances[rows] @ self._square(level)
        return np.asarray(result)
