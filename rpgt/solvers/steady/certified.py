"""The stationary vector by sparse LU or BiCGSTAB, with iterative refinement and a proved bound on its error.

Fixing one reference state leaves A x = b, where A has a positive diagonal and nothing positive off it. Such a
matrix is an M-matrix, whose inverse has no negative entry, as soon as some z > 0 has A z > 0; and then |r| ≤ c · A z
gives |A⁻¹ r| ≤ c · z. So one more solve, checked by one product, turns a residual into a bound on every component,
however the solves themselves were made. The residual is summed from the flows by error-free splitting, so it is that
of rates within one rounding of the given ones.

The cost is that of two to six solves with one matrix, which LU factors once. Refinement stops when the relative error
of every component is below `TOLERANCE`, or after four rounds; the caller must look at the bounds.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rpgt.solvers import Floats, Indices

Solve = Callable[[Floats], Floats]
_UNIT_ROUNDOFF = 2.0**-53
_MOST_REFINEMENTS = 4
FLOOR = 1e-290  # a weight below this is too near underflow to have a relative error
TOLERANCE = 2e-11


class SparseChain(NamedTuple):
    """An irreducible chain with no self-loop, with its arrows in the order of their sources."""

    size: int
    sources: Indices
    targets: Indices
    rates: Floats

    @property
    def outflow(self) -> Floats:
        """The total rate out of each state."""
        return np.asarray(np.bincount(self.sources, self.rates, self.size))


class StationaryWeights(NamedTuple):
    """An unnormalized stationary vector: each state's weight is its value times 2 to its exponent.

    `errors` bounds the error of each value. It is 0 after GTH elimination, which needs no check, and None if the
    method failed.
    """

    values: Floats
    exponents: Indices | None
    errors: Floats | None


def by_lu(matrix: Any) -> Solve:
    """A solver that uses the sparse LU factors of the matrix (SuperLU). It gives NaN if they cannot be found.

    No pivoting and a symmetric minimum degree order suit an M-matrix, and halve the fill-in.
    """
    from scipy.sparse.linalg import splu

    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    if matrix.nnz <= 4.5 * matrix.shape[0]:  # too thin for blocks to pay
        options |= {"relax": 1, "panel_size": 1}
    outcome: list[Any] = []

    def factor() -> None:
        try:
            outcome.append(splu(matrix, **options).solve)
        except (RuntimeError, MemoryError):
            outcome.append(lambda b: np.full(len(b), np.nan))

    # In a thread of its own, so that Ctrl-C need not wait for it.
    worker = threading.Thread(target=factor, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.2)
    return outcome[0]  # type: ignore[no-any-return]


def by_iteration(matrix: Any) -> Solve:
    """A solver that uses BiCGSTAB with a Jacobi preconditioner, for a matrix whose factors would not fit.

    The matrix must be scaled so that the solution is near 1.
    """
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import bicgstab

    diagonal = matrix.diagonal()
    scaled = (diags_array(1 / diagonal) @ matrix).tocsr()

    def solve(b: Floats) -> Floats:
        size = np.abs(b / diagonal).max() or 1.0
        guess = np.full(len(b), 1e-3)  # from 0, a right side with few entries can break the method down
        return np.asarray(size * bicgstab(scaled, b / diagonal / size, guess, rtol=1e-9, maxiter=500)[0])

    return solve


class _PinnedBalanceEquations:
    """The balance equations A x = b of a chain, with the reference state's weight fixed at 1."""

    def __init__(self, chain: SparseChain, reference: int, exponents: Indices | None) -> None:
        from scipy.sparse import csc_array, diags_array

        narrow_targets = chain.targets  # SciPy wants these, and NumPy would widen them at every use
        chain = chain._replace(sources=chain.sources.astype(np.intp), targets=chain.targets.astype(np.intp))
        self.chain, self.reference = chain, reference
        self.outflow = chain.outflow
        self.shifts = None if exponents is None else exponents[chain.sources] - exponents[chain.targets]
        arriving = self.arriving(chain.rates) * (chain.targets != reference)
        counts = np.bincount(chain.sources, minlength=chain.size)
        # A bound on the relative rounding error of each state's sum of flows.
        self.rounding = _UNIT_ROUNDOFF * 2 * (3 + counts + np.bincount(chain.targets, minlength=chain.size))
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(narrow_targets.dtype)
        self.inflow = csc_array((arriving, narrow_targets, starts), shape=(chain.size,) * 2)
        self.matrix = diags_array(self.outflow, format="csc") - self.inflow

    def arriving(self, flows: Floats) -> Floats:
        """The flows along the arrows, in the scale of their targets."""
        return flows if self.shifts is None else np.ldexp(flows, self.shifts)

    def residual(self, x: Floats) -> tuple[Floats, Floats]:
        """Each state's inflow minus its outflow, and a bound on the rounding error of that."""
        chain = self.chain
        throughput = self.outflow * x
        splitters = np.ldexp(1.0, np.frexp(throughput)[1] + 3)  # for each state, a power of 2 well above its flows

        def split_sums(ends: Indices, amounts: Floats) -> tuple[Any, Any]:
            """By state, the sum of the amounts' high parts, which is exact, and the sum of their low parts."""
            splitter = splitters[ends]
            high = amounts + splitter
            high -= splitter
            low = np.subtract(amounts, high, out=splitter)
            return np.bincount(ends, high, chain.size), np.bincount(ends, low, chain.size)

        flows = x[chain.sources] * chain.rates
        high_in, low_in = split_sums(chain.targets, self.arriving(flows))
        high_out, low_out = split_sums(chain.sources, flows)
        residual = (high_in - high_out) + (low_in - low_out)
        residual[self.reference] = 0
        return residual, self.rounding * (3 * np.abs(residual) + 64 * self.rounding * throughput) + 1e-320

    def product(self, x: Floats) -> tuple[Floats, Floats]:
        """A x, and a bound on its rounding."""
        return self.outflow * x - self.inflow @ x, self.rounding * (self.outflow * np.abs(x) + self.inflow @ np.abs(x))


def solve_with_error_bound(
    chain: SparseChain, reference: int, exponents: Indices | None, solver: Callable[[Any], Solve]
) -> StationaryWeights:
    """The stationary weights relative to the reference state, with a bound on the error of each.

    `solver` is `by_lu` or `by_iteration`. `exponents` scale the states, for weights that floats cannot hold side
    by side.
    """
    with np.errstate(all="ignore"):
        equations = _PinnedBalanceEquations(chain, reference, exponents)
        solve = solver(equations.matrix)
        outflow = equations.outflow
        right_side = np.zeros(chain.size)
        right_side[reference] = outflow[reference]
        x = solve(right_side)
        if not (np.isfinite(x).all() and x.min() >= 0):
            return StationaryWeights(x, exponents, None)

        # Find z > 0, and a positive lower bound on A z.
        z = solve(outflow * (x + FLOOR))
        least_az, product_error = equations.product(z)
        least_az -= product_error
        if not (z.min() > 0 and least_az.min() > 0):
            return StationaryWeights(x, exponents, None)

        # Bound the error. While it is too large, correct x and bound the error of the corrected x.
        for _ in range(_MOST_REFINEMENTS):
            residual, rounding = equations.residual(x)
            errors = z * ((np.abs(residual) + rounding) / least_az).max()
            if (errors <= TOLERANCE * (x + FLOOR)).all():
                break
            correction = solve(residual)
            change, product_error = equations.product(correction)
            x = np.maximum(x + correction, 0)
            remaining = np.abs(residual - change) + rounding + product_error
            errors = z * (remaining / least_az).max() + 2 * _UNIT_ROUNDOFF * x
            if (errors <= TOLERANCE * (x + FLOOR)).all():
                break
    return StationaryWeights(x, exponents, errors if np.isfinite(errors).all() else None)
