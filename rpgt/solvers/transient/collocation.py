"""Linear differential equations y′(t) = y(t) Q + f(t), by Radau IIA collocation on panels in u = log t.

On each panel y is the polynomial that meets the equation at 16 Radau points. The method is L-stable, so a panel may be
far longer than the fastest rate allows an explicit one. All panels are solved at once, each for every unit start, and
are then joined from left to right. The highest Legendre coefficients of a panel show its error.

Arrays are indexed by case, panel, point and state, in that order. The cases are equations with different Q.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from rpgt.solvers import Floats

POINTS = 16
_STIFF = 1e3  # a rate times a time past which a cycle's flows cancel by too many digits
_BATCH = 4_000_000  # matrix entries held at once


def _radau() -> tuple[Floats, Floats, Floats]:
    """The points in (0, 1], the matrix from values to Legendre coefficients, and the one that integrates from 0."""
    polynomial = [0.0] * (POINTS - 1) + [-1.0, 1.0]
    x = legendre.legroots(polynomial).real
    x -= legendre.legval(x, polynomial) / legendre.legval(x, legendre.legder(polynomial))  # one step of Newton's
    to_coefficients: Any = np.linalg.inv(legendre.legvander(x, POINTS - 1))
    integrals = legendre.legvander(x, POINTS) @ legendre.legint(to_coefficients, lbnd=-1) / 2
    return (1 + x) / 2, to_coefficients, integrals


_FRACTIONS, _TO_COEFFICIENTS, _INTEGRATION = _radau()
_DIFFERENTIATION = np.linalg.inv(_INTEGRATION)  # of a polynomial that is 0 at the panel's start


class Panels:
    """Panels in log t between these ends, with the collocation points `u` of each."""

    def __init__(self, ends: Floats) -> None:
        self.ends, self.widths = ends, np.diff(ends)
        self.u = ends[:-1, None] + self.widths[:, None] * _FRACTIONS
        self.u[:, -1] = ends[1:] - 4 * np.spacing(np.maximum(np.abs(ends[1:]), 1))  # a density may jump at the end
        self.times = np.exp(self.u)

    def bisected(self, chosen: Any) -> Panels:
        """The panels with each chosen one cut in two."""
        return Panels(np.sort(np.concatenate([self.ends, (self.ends[:-1] + self.widths / 2)[chosen]])))

    def integrals(self, values: Any) -> Any:
        """The integral over u of the values on each panel. Their last axis is the points'."""
        return values @ _INTEGRATION[-1] * self.widths

    def errors(self, values: Any) -> Any:
        """How far the values on each panel may be from their polynomial. Their last axis is the points'."""
        return np.abs(values @ _TO_COEFFICIENTS[-2:].T).sum(-1)

    def interpolated(self, values: Floats, u: Floats) -> Floats:
        """One case's values at these log times. At a panel's end they are those before any jump."""
        u = np.clip(u, self.ends[0], self.ends[-1])
        panel = np.maximum(np.searchsorted(self.ends, u) - 1, 0)
        basis = legendre.legvander(2 * (u - self.ends[panel]) / self.widths[panel] - 1, POINTS - 1)
        return np.asarray(np.einsum("tp,tps->ts", basis @ _TO_COEFFICIENTS, values[panel]))

    def solve(self, rates: Any, exits: Any, inflow: Any, jumps: Any) -> Any:
        """y at the points, for states that all lead to each other.

        `rates[c, i, j]` lead from state i to j, and `exits[c, i]` out of them all. `inflow` is t·f(t) at the points,
        and `jumps[c, p, i]` is added to y at the start of panel p.
        """
        if exits.shape[1] == 1 and not inflow.any() and not jumps[:, 1:].any():  # it only decays from its start
            return jumps[:, :1, None] * np.exp(-exits[:, None, None] * self.times[:, :, None])
        slowest = int(np.abs(rates.sum(2) + exits).max(0).argmin())
        y = self._solved(rates, exits, inflow, jumps, np.full(len(self.widths), slowest))
        if exits.shape[1] > 1 and np.abs(rates).max() * self.times.max() > _STIFF:
            y = self._solved(rates, exits, inflow, jumps, np.abs(y).max((0, 2)).argmax(1))
        return y

    def _solved(self, rates: Any, exits: Any, inflow: Any, jumps: Any, largest: Any) -> Any:
        cases, count, _, size = inflow.shape
        pieces = 1 + cases * count * (POINTS * size) ** 2 // _BATCH
        batches = np.array_split(np.arange(count), min(count, pieces))
        responses = np.concatenate([self._responses(rates, exits, inflow[:, b], b, largest[b]) for b in batches], 1)
        starts = np.ones((cases, count, size + 1), dtype=responses.dtype)  # the last entry takes the inflow's response
        state = np.zeros((cases, size))
        for panel in range(count):
            starts[:, panel, :-1] = state + jumps[:, panel]
            state = (responses[:, panel, -1] @ starts[:, panel, :, None])[..., 0]
        return np.einsum("cpnij,cpj->cpni", responses, starts)

    def _responses(self, rates: Any, exits: Any, inflow: Any, panels: Any, largest: Any) -> Any:
        """y on each of these panels, from each unit start with no inflow, and lastly from the inflow alone.

        On a stiff panel, the equation of the `largest` state gives way to the sum of them all. The flows within cancel
        in that sum exactly, so the little that leaves a fast cycle keeps its digits.
        """
        cases, count, _, size = inflow.shape
        times, widths, identity = self.times[panels], self.widths[panels], np.eye(size)
        sums = np.tile(identity, (count, 1, 1))  # which equations each row adds up
        outflows = (rates.sum(2) + exits)[:, :, None] * identity - rates.swapaxes(1, 2)
        losses = np.tile(outflows[:, None], (1, count, 1, 1))
        stiff = np.flatnonzero(np.abs(rates).max() * times[:, -1] > _STIFF)
        sums[stiff, largest[stiff]] = 1
        losses[:, stiff, largest[stiff]] = exits[:, None]

        # Each row is divided by about its largest entry, which the choice of pivots relies on.
        slopes = _DIFFERENTIATION / widths[:, None, None]
        scales = 1 / (np.abs(slopes).max(2)[:, :, None] + times[:, :, None] * np.abs(losses).max(3)[:, :, None])
        matrix = (slopes[:, :, None, :, None] * sums[:, None, :, None, :] * scales[..., None, None]).astype(
            losses.dtype
        )
        for point in range(POINTS):
            matrix[:, :, point, :, point, :] += (times[:, point, None] * scales[:, :, point])[..., None] * losses
        right = np.empty((cases, count, POINTS, size, size + 1), dtype=losses.dtype)
        right[..., :-1] = slopes.sum(2)[:, :, None, None] * sums[:, None]
        right[..., -1] = inflow @ sums.swapaxes(1, 2)
        right *= scales[..., None]
        shape = cases, count, POINTS * size, -1
        solution = np.linalg.solve(matrix.reshape(shape), right.reshape(shape))
        return solution.reshape(right.shape)
