"""The matrix exponential of a small Markov chain at many times at once, by uniformization with scaling and squaring.

With Λ the largest total rate and P = I + Q/Λ, exp(Qt) = Σ Poisson(n; Λt) Pⁿ has no negative term. It is summed
for short times only; a long time is made of steps h, 2h, 4h, …, whose matrices are squares of each other.
Their rows are scaled back to sum 1, which keeps rounding from doubling at each squaring.

Each probability has a small relative error, unless it underflows; in the logarithmic scale none does. The squares cost
O(size³ · log Λt) once, and each time then costs O(size² · log Λt).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.solvers import Floats

_TERMS = 22  # of the Poisson series; with a mean of at most 1, the rest is about 1/22!, or 1e-21


def log_sum_exp(logs: Floats, axis: int) -> Floats:
    """log Σ exp(logs) along an axis, without overflow or underflow."""
    largest = _finite_max(logs, axis)
    return np.asarray(np.log(np.exp(logs - largest).sum(axis)) + largest.squeeze(axis))


def _finite_max(logs: Floats, axis: int) -> Floats:
    """The maximum along an axis, or 0 where all are -∞, so that it is safe to subtract."""
    largest = logs.max(axis, keepdims=True, initial=-np.inf)
    return np.where(largest == -np.inf, 0.0, largest)


def _log_matmul(a: Floats, b: Floats) -> Floats:
    """log(exp(a) @ exp(b)), without overflow or underflow."""
    left, right = _finite_max(a, 1), _finite_max(b, 0)
    scaled = np.exp(a - left) @ np.exp(b - right)
    result: Floats = np.log(scaled) + left + right
    # An entry that has a term, yet came out near underflow, is summed again term by term.
    has_terms = (a > -np.inf) * 1.0 @ (b > -np.inf) > 0
    rows, columns = np.nonzero((scaled < 1e-280) & has_terms)
    for start in range(0, len(rows), 10_000):
        i, j = rows[start : start + 10_000], columns[start : start + 10_000]
        result[i, j] = log_sum_exp(a[i] + b.T[j], 1)
    return result


class NumberScale(NamedTuple):
    """A representation of non-negative numbers, as themselves or as logarithms, with its arithmetic."""

    from_plain: Callable[[Floats], Floats]
    from_log: Callable[[Floats], Floats]
    to_log: Callable[[Floats], Floats]
    add: Callable[[Floats, Floats], Floats]
    multiply: np.ufunc
    matmul: Callable[[Floats, Floats], Floats]
    normalized: Callable[[Floats], Floats]


PLAIN = NumberScale(np.asarray, np.exp, np.log, np.add, np.multiply, np.matmul, lambda a: a / a.sum(1, keepdims=True))
# Slower, but with no smallest number.
LOGARITHMIC = NumberScale(
    np.log, np.asarray, np.asarray, np.logaddexp, np.add, _log_matmul, lambda a: a - log_sum_exp(a, 1)[:, None]
)


class Propagator:
    """The state probabilities of a small Markov chain over time, from one initial distribution."""

    def __init__(self, rates: Floats, start: Floats, scale: NumberScale = PLAIN) -> None:
        """`rates` has a zero diagonal. Whatever leaves the chain must go to a state of its own."""
        self.scale = scale
        self.size = len(rates)
        outflow = rates.sum(1)
        self.fastest = float(outflow.max()) or 1.0  # Λ
        self.step = 2.0 ** -math.ceil(math.log2(self.fastest))  # h: a power of 2, so that times split exactly
        self._squares: list[Floats] = []
        with np.errstate(divide="ignore", under="ignore"):
            self._jump_matrix = scale.from_plain((rates + np.diag(self.fastest - outflow)) / self.fastest)
            # The likeliest way to a state may pass every other, so short times need that many more terms.
            after = [scale.from_plain(start[None, :])]
            for _ in range(self.size + _TERMS - 1):
                after.append(scale.matmul(after[-1], self._jump_matrix))
        self._after_jumps = np.concatenate(after)

    def _poisson(self, times: Floats, terms: int) -> Floats:
        """For each time t, a row of Poisson(n; Λt) for n below `terms`."""
        counts = np.arange(1, terms)[:, None]
        mean = self.fastest * times
        weights = np.empty((terms, len(times)))
        weights[0] = self.scale.from_log(-mean)
        weights[1:] = self.scale.from_plain(mean * (1 / counts))
        if len(times) <= terms:
            return self.scale.multiply.accumulate(weights).T
        for n in range(1, terms):  # NumPy accumulates slowly across long rows
            self.scale.multiply(weights[n - 1], weights[n], out=weights[n])
        return weights.T

    def _transition_matrix(self, level: int) -> Floats:
        """The transition matrix over the time step · 2^level."""
        scale = self.scale
        if not self._squares:
            # Start from a step so short that even the longest way seldom makes many jumps in it.
            halvings = self.size.bit_length()
            weights = self._poisson(np.array([self.step / 2**halvings]), _TERMS)[0]
            matrix = scale.from_plain(np.zeros((self.size, self.size)))
            for weight in weights[::-1]:  # Horner's rule
                matrix = scale.matmul(matrix, self._jump_matrix)
                diagonal = np.einsum("ii->i", matrix)
                diagonal[:] = scale.add(diagonal, weight)
            for _ in range(halvings):
                matrix = scale.normalized(scale.matmul(matrix, matrix))
            self._squares.append(matrix)
        while len(self._squares) <= level:
            self._squares.append(scale.normalized(scale.matmul(self._squares[-1], self._squares[-1])))
        return self._squares[level]

    def _binary_steps(self, times: Floats) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """The binary digits of the times, in steps: each level, with the indices of the times that have its digit."""
        left = times - np.fmod(times, self.step)
        longest = float(left.max(initial=0))
        if not longest:
            return
        highest = math.frexp(longest)[1] - math.frexp(self.step)[1]
        for level in range(highest, -1, -1):
            span = math.ldexp(self.step, level)
            rows = np.flatnonzero(left >= span)
            if len(rows):
                left[rows] -= span
                yield level, rows

    def at(self, times: Floats) -> Floats:
        """One row of state probabilities for each time, represented in the scale."""
        with np.errstate(divide="ignore", under="ignore", over="ignore"):
            weights = self._poisson(np.fmod(times, self.step), len(self._after_jumps))
            result = self.scale.matmul(weights, self._after_jumps)
            for level, rows in self._binary_steps(times):
                result[rows] = self.scale.matmul(result[rows], self._transition_matrix(level))
        return result

    def accumulated(self, times: Floats, reward: Floats) -> Floats:
        """The integral of the mean reward from 0 to each time. For the plain scale only."""
        with np.errstate(divide="ignore", under="ignore"):
            count = len(self._after_jumps)
            weights = self._poisson(np.append(np.fmod(times, self.step), self.step), count + 1)
            stays = np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1] / self.fastest  # the time spent after n jumps
            # First the part of each time that is less than a step. The last row of `stays` is for one whole step.
            probabilities = weights[:-1, :-1] @ self._after_jumps
            result = stays[:-1] @ (self._after_jumps @ reward)
            earned = [np.zeros(self.size)]  # over the step of each level, from each state
            for stay in stays[-1, ::-1]:
                earned[0] = self._jump_matrix @ earned[0] + stay * reward
            for level, rows in self._binary_steps(times):
                while len(earned) <= level:
                    earned.append(earned[-1] + self._transition_matrix(len(earned) - 1) @ earned[-1])
                result[rows] += probabilities[rows] @ earned[level]
                probabilities[rows] = probabilities[rows] @ self._transition_matrix(level)
        return np.asarray(result)
