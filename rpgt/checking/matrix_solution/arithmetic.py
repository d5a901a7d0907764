"""Linear algebra in floats, and in balls: numbers of hundreds of digits that carry a proven bound on their error."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from rpgt.errors import UnavailableError
from rpgt.model.ball_formulas import as_ball

Number = Any  # a float, a complex number or a ball
Entries = Mapping[tuple[int, int], Number]
_MOST_DENSE = 300  # rows; a larger matrix is stored sparse
_MOST_STEPS = 10**6  # in floats, each of which may add a rounding error


class NoMatrixSolutionError(UnavailableError):
    """The matrix solution cannot give this value, so it cannot confirm RPGT's."""


class FloatArithmetic:
    """Linear algebra in floats: dense for small matrices, and sparse for large ones."""

    most_nodes = 20_000

    def number(self, value: Fraction | int) -> Number:
        """Convert an exact value to this arithmetic."""
        return float(value)

    def solve(self, entries: Entries, right: Sequence[Number]) -> list[Number]:
        """Solve x · A = right for the row vector x. A singular A raises ZeroDivisionError."""
        if len(right) > _MOST_DENSE:
            from scipy.sparse.linalg import splu

            try:
                return list(splu(_sparse(entries, len(right)).T.tocsc()).solve(np.array(right)).tolist())
            except RuntimeError:
                raise ZeroDivisionError from None
        try:
            return list(np.linalg.solve(_dense(entries, len(right)).T, right).tolist())
        except np.linalg.LinAlgError:
            raise ZeroDivisionError from None

    def evolve(self, rates: Entries, start: Sequence[Number], time: Number) -> list[Number]:
        """Return start · exp(rates · time)."""
        if len(start) <= _MOST_DENSE:
            return list(
                (np.array(start) @ matrix_exponentials(_dense(rates, len(start)), np.array([time]))[0]).tolist()
            )
        from scipy.sparse.linalg import expm_multiply

        if max(map(abs, rates.values())) * time > 1e4:
            raise NoMatrixSolutionError("the time is too long for a diagram of this size")
        return list(expm_multiply(_sparse(rates, len(start)).T * time, np.array(start)).tolist())

    def advance(self, changes: Entries, start: Sequence[Number], steps: int) -> list[Number]:
        """Return start · (I + changes)^steps."""
        size, vector = len(start), np.array(start)
        if size <= _MOST_DENSE and steps <= _MOST_STEPS:
            return list((vector @ np.linalg.matrix_power(np.eye(size) + _dense(changes, size), steps)).tolist())
        if steps > 1e4:
            raise NoMatrixSolutionError("the time is too long for a diagram of this size")
        transposed = _sparse(changes, size).T
        for _ in range(steps):
            vector = vector + transposed @ vector
        return list(vector.tolist())


class BallArithmetic(FloatArithmetic):
    """Linear algebra in FLINT's balls, always dense."""

    most_nodes = 150

    def number(self, value: Fraction | int) -> Number:
        return as_ball(value)

    def solve(self, entries: Entries, right: Sequence[Number]) -> list[Number]:
        return list(self._transposed(entries, len(right)).solve(flint.arb_mat(len(right), 1, right)).entries())

    def evolve(self, rates: Entries, start: Sequence[Number], time: Number) -> list[Number]:
        return list(
            ((self._transposed(rates, len(start)) * time).exp() * flint.arb_mat(len(start), 1, start)).entries()
        )

    def advance(self, changes: Entries, start: Sequence[Number], steps: int) -> list[Number]:
        if steps >= 2**63:
            raise NoMatrixSolutionError("the time is too long for a diagram of this size")
        matrix = self._transposed(changes, len(start))
        for n in range(len(start)):
            matrix[n, n] += 1
        return list((matrix**steps * flint.arb_mat(len(start), 1, start)).entries())

    @staticmethod
    def _transposed(entries: Entries, size: int) -> Any:
        matrix = flint.arb_mat(size, size)
        for (row, column), value in entries.items():
            matrix[column, row] = value
        return matrix


FLOATS, BALLS = FloatArithmetic(), BallArithmetic()


def _dense(entries: Entries, size: int) -> Any:
    values = np.array(list(entries.values()))
    matrix = np.zeros((size, size), dtype=complex if values.dtype.kind == "c" else float)
    matrix.flat[[row * size + column for row, column in entries]] = values
    return matrix


def _sparse(entries: Entries, size: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((list(entries.values()), tuple(zip(*entries, strict=True))), shape=(size, size))


def matrix_exponentials(rates: Any, times: Any, *, stochastic: bool = False) -> Any:
    """Return exp(rates · t) for each of the times, by scaling and squaring.

    As in uniformization, exp(Qt) = exp(−qt) · exp((Q + qI)t), where q is the largest outflow. Q + qI has no negative
    entry, so nothing cancels in its Taylor series, which is summed to order 13 by Horner's rule.
    If `stochastic`, each row is held to the sum 1, so that rounding does not build up over a long time.
    """
    if len(rates) == 1:
        return np.exp(rates[0, 0] * times)[:, None, None]
    shift = max(-rates.diagonal().real.min(), 0)
    identity = np.eye(len(rates))
    shifted = rates + shift * identity
    halvings = np.ceil(np.log2(np.maximum(4 * times * np.abs(shifted).sum(1).max(), 1))).astype(int)
    halvings = np.maximum(halvings, np.ceil(np.log2(np.maximum(times * shift, 1))).astype(int))
    steps = (times / 2.0**halvings)[:, None, None]
    small = steps * shifted
    square = small @ small
    result = identity / math.factorial(12) + small / math.factorial(13)
    for order in range(10, -1, -2):
        result = square @ result + (identity + small / (order + 1)) / math.factorial(order)
    result *= np.exp(-shift * steps)
    fewest = halvings.min()
    for done in range(halvings.max()):
        more = slice(None) if done < fewest else halvings > done
        result[more] = result[more] @ result[more]
        if stochastic:
            result /= result.sum(2, keepdims=True)
    return result
