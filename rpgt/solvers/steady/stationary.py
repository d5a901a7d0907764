"""Long-run means of a large chain to ten digits, by the cheapest method whose check passes.

1. Sparse LU, or BiCGSTAB where the factors would not fit, with a proved error bound (`solve_with_error_bound`).
2. LU from a better reference state, then LU rescaled where weights underflow.
3. Banded GTH elimination (`banded_gth`), which fails only for lack of memory or by underflow.
4. Sparse GTH elimination with extended exponents (`reduction`), which needs no check.
"""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from rpgt.notation.evaluate import WIDE
from rpgt.solvers import Floats
from rpgt.solvers.steady.banded import banded_gth
from rpgt.solvers.steady.certified import (
    FLOOR,
    TOLERANCE,
    SparseChain,
    StationaryWeights,
    by_iteration,
    by_lu,
    solve_with_error_bound,
)
from rpgt.solvers.steady.reduction import sparse_gth

_WIDEST_FOR_LU = 2500  # the width of a chain, in states
_NARROW = 8  # up to this width, sparse elimination follows LU directly
_MOST_RESCALINGS = 40


class Stationary:
    """The stationary distribution of an irreducible chain, solved only as well as the questions put to it need."""

    def __init__(self, chain: SparseChain, start: int) -> None:
        """`start` is a guess at where the chain spends its time."""
        self.chain = chain
        self.method = ""  # the last one tried
        self._attempts = self._each_attempt(start)
        self._weights = StationaryWeights(np.ones(1), None, np.zeros(1) if chain.size == 1 else None)
        self._refusal: Exception | None = None

    def _total(self, reward: Floats) -> Decimal:
        """Σ weight × reward, with unnormalized weights. NaN if the present weights do not give it accurately."""
        values, exponents, errors = self._weights
        if errors is None:
            return Decimal("NaN")
        used = np.flatnonzero(reward) if exponents is not None else slice(None)
        scaled = reward[used]
        shift = 0
        if exponents is not None and len(scaled):
            shift = int(exponents[used].max())
            scaled = np.ldexp(scaled, np.maximum(exponents[used] - shift, -1100).astype(np.int32))
        with np.errstate(under="ignore"):
            total = float((values[used] * scaled).sum())
            error = float((errors[used] * scaled).sum())
        accurate = error <= 1.5 * TOLERANCE * total and (total > FLOOR or not reward.any())
        return WIDE.multiply(Decimal(total), WIDE.power(2, shift)) if accurate else Decimal("NaN")

    def ratio(self, reward: Floats, per: Floats) -> Decimal:
        """The long-run mean of one reward over that of another, which must not be 0."""
        while True:
            numerator, denominator = self._total(reward), self._total(per)
            if not (numerator.is_nan() or denominator.is_nan()):
                return WIDE.divide(numerator, denominator)
            if self._refusal:
                raise self._refusal
            try:
                self.method, self._weights = next(self._attempts)
            except BaseException as error:
                # An exception ends the generator. After Ctrl-C a later call starts again; a refusal stands.
                self._attempts = self._each_attempt(0)
                self._refusal = error if isinstance(error, Exception) else None
                raise

    def _each_attempt(self, start: int) -> Iterator[tuple[str, StationaryWeights]]:
        """The name and the result of each method, the cheapest first."""
        chain = self.chain
        width = self._width(start)
        if width > _WIDEST_FOR_LU:
            rough = self._rough_weights(start)
            exponents = np.frexp(rough)[1]
            busiest = int((rough * chain.outflow).argmax())
            yield "iteration", solve_with_error_bound(chain, busiest, exponents, by_iteration)
        else:
            reference = self._likely_state(start)
            weights = solve_with_error_bound(chain, reference, None, by_lu)
            yield "LU", weights
            # A nearly singular solve is wrong in scale, but still peaks where the chain does.
            peak = int(np.nan_to_num(np.abs(weights.values), posinf=np.inf).argmax())
            if peak != reference and weights.errors is None:
                reference = peak
                weights = solve_with_error_bound(chain, reference, None, by_lu)
                yield "LU", weights
            # Weights near underflow move their size into their exponents, and the solve is repeated.
            for _ in range(_MOST_RESCALINGS):
                if width <= _NARROW or weights.errors is None or weights.values.min() > 1e10 * FLOOR:
                    break
                more = np.frexp(np.maximum(weights.values, 1e10 * FLOOR))[1]
                exponents = more if weights.exponents is None else weights.exponents + more
                weights = solve_with_error_bound(chain, reference, exponents, by_lu)
                yield "rescaled LU", weights
        if width > _NARROW:
            yield "banded elimination", banded_gth(chain, rate_matrix(chain))
        yield "elimination", sparse_gth(chain)

    def _width(self, start: int) -> int:
        """The widest front of a breadth-first search. The fill of LU grows with its square."""
        from scipy.sparse.csgraph import breadth_first_order

        order, parents = breadth_first_order(rate_matrix(self.chain), start)
        position = np.empty(self.chain.size, dtype=np.int32)
        position[order] = np.arange(len(order), dtype=np.int32)
        return int((np.arange(1, len(order)) - position[parents[order[1:]]]).max())

    def _likely_state(self, start: int) -> int:
        """A likely state, to serve as the reference: where always taking the fastest arrow leads."""
        chain = self.chain
        highest = np.zeros(chain.size)
        np.maximum.at(highest, chain.sources, chain.rates)
        fastest = np.flatnonzero(chain.rates == highest[chain.sources])
        onward = np.empty(chain.size, dtype=np.intp)
        onward[chain.sources[fastest]] = chain.targets[fastest]
        for _ in range(chain.size.bit_length()):  # pointer jumping: each round doubles the length of the walk
            onward = onward[onward]
            if onward[onward[start]] == onward[start]:
                break
        return int(onward[start])

    def _rough_weights(self, start: int) -> Floats:
        """Weights within a small factor each, by damped Jacobi steps."""
        inflow = rate_matrix(self.chain).T.tocsr()
        outflow = self.chain.outflow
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


def rate_matrix(chain: SparseChain) -> Any:
    """The chain's rates as a sparse matrix (CSR), with a row for each source."""
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(np.bincount(chain.sources, minlength=chain.size))]).astype(np.int32)
    return csr_array((chain.rates, chain.targets, starts), shape=(chain.size,) * 2)
