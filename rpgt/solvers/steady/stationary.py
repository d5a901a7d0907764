"""Long-run means of a large chain to ten digits, by the cheapest method whose check passes.

First LU, or iteration where the factors would not fit; then LU from a better reference state, or rescaled where
weights underflow; last, elimination that needs no check.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from rpgt.notation.evaluate import WIDE
from rpgt.solvers import Floats
from rpgt.solvers.steady.banded import banded
from rpgt.solvers.steady.certified import FLOOR, TOLERANCE, Arrows, Weights, by_iteration, by_lu, certified
from rpgt.solvers.steady.reduction import reduced

_WIDEST_FOR_LU = 2500
_NARROW = 8
_MOST_RESCALINGS = 40


class Stationary:
    def __init__(self, chain: Arrows, start: int) -> None:
        """`start` is a guess at where the chain spends its time."""
        self.chain, self.method = chain, ""
        self._attempts = self._each_attempt(start)
        self._weights = Weights(np.ones(1), None, np.zeros(1) if chain.size == 1 else None)
        self._refusal: Exception | None = None

    def total(self, reward: Floats) -> Decimal:
        """Σ weight × reward. Only the ratio of two totals from `ratio` means anything."""
        values, exponents, errors = self._weights
        if errors is None:
            return Decimal("NaN")
        used = np.flatnonzero(reward) if exponents is not None else slice(None)
        top, scaled = 0, reward[used]
        if exponents is not None and len(scaled):
            top = int(exponents[used].max())
            scaled = np.ldexp(scaled, np.maximum(exponents[used] - top, -1100).astype(np.int32))
        with np.errstate(under="ignore"):
            total, doubt = float((values[used] * scaled).sum()), float((errors[used] * scaled).sum())
        sure = doubt <= 1.5 * TOLERANCE * total and (total > FLOOR or not reward.any())
        return WIDE.multiply(Decimal(total), WIDE.power(2, top)) if sure else Decimal("NaN")

    def ratio(self, top: Floats, bottom: Floats) -> Decimal:
        """The long-run mean of one reward over that of another, which must not be 0."""
        while True:
            above, below = self.total(top), self.total(bottom)
            if not (above.is_nan() or below.is_nan()):
                return WIDE.divide(above, below)
            if self._refusal:
                raise self._refusal
            try:
                self.method, self._weights = next(self._attempts)
            except BaseException as error:
                self._attempts = self._each_attempt(0)
                self._refusal = error if isinstance(error, Exception) else None
                raise

    def _each_attempt(self, start: int) -> Iterator[tuple[str, Weights]]:
        chain = self.chain
        width = self._width(start)
        if width > _WIDEST_FOR_LU:
            rough = self._roughly(start)
            exponents = np.frexp(rough)[1]
            yield "iteration", certified(chain, int((rough * chain.outflow).argmax()), exponents, by_iteration)
        else:
            reference = self._downhill(start)
            weights = certified(chain, reference, None, by_lu)
            yield "LU", weights
            # A nearly singular solve is wrong in scale, but still peaks where the chain does.
            peak = int(np.nan_to_num(np.abs(weights.values), posinf=np.inf).argmax())
            if peak != reference and weights.errors is None:
                reference, weights = peak, certified(chain, peak, None, by_lu)
                yield "LU", weights
            for _ in range(_MOST_RESCALINGS if width > _NARROW else 0):
                if weights.errors is None or weights.values.min() > 1e10 * FLOOR:
                    break
                more = np.frexp(np.maximum(weights.values, 1e10 * FLOOR))[1]
                exponents = more if weights.exponents is None else weights.exponents + more
                weights = certified(chain, reference, exponents, by_lu)
                yield "rescaled LU", weights
        if width > _NARROW:
            yield "banded elimination", banded(chain, graph_of(chain))
        yield "elimination", reduced(chain)

    def _width(self, start: int) -> int:
        """The widest front of a breadth-first search. The fill of LU grows with its square."""
        from scipy.sparse.csgraph import breadth_first_order

        order, before = breadth_first_order(graph_of(self.chain), start)
        place = np.empty(self.chain.size, dtype=np.int32)
        place[order] = np.arange(len(order), dtype=np.int32)
        return int((np.arange(1, len(order)) - place[before[order[1:]]]).max())

    def _downhill(self, start: int) -> int:
        """Where always taking the fastest arrow leads."""
        chain = self.chain
        highest = np.zeros(chain.size)
        np.maximum.at(highest, chain.sources, chain.rates)
        fastest = np.flatnonzero(chain.rates == highest[chain.sources])
        onward = np.empty(chain.size, dtype=np.intp)
        onward[chain.sources[fastest]] = chain.targets[fastest]
        for _ in range(chain.size.bit_length()):
            onward = onward[onward]
            if onward[onward[start]] == onward[start]:
                break
        return int(onward[start])

    def _roughly(self, start: int) -> Floats:
        """Weights within a small factor each, by damped Jacobi steps."""
        inflow, outflow = graph_of(self.chain).T.tocsr(), self.chain.outflow
        x = np.zeros(self.chain.size)
        x[start] = 1
        with np.errstate(under="ignore"):
            for _ in range(40):
                before = x
                for _ in range(20):
                    x = 0.2 * x + 0.8 * (inflow @ x) / outflow
                x = np.maximum(x / x.max(), FLOOR)
                if (np.abs(x - before) <= 0.2 * x).all():
                    break
        return x


def graph_of(chain: Arrows) -> Any:
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(np.bincount(chain.sources, minlength=chain.size))]).astype(np.int32)
    return csr_array((chain.rates, chain.targets, starts), shape=(chain.size,) * 2)
