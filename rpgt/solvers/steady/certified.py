"""The stationary vector of a large chain by sparse LU, with a bound on its error that is proved, not estimated.

Fixing one reference state leaves A x = b, where A has a positive diagonal and nothing positive off it. Such a
matrix has an inverse with no negative entry as soon as some z > 0 has A z > 0, and then |r| ≤ c · A z gives
|A⁻¹ r| ≤ c · z. So one more solve, checked by one product, turns a residual into a bound on every component,
however the solves themselves were made. The residual is summed from the flows without rounding, so it is that
of rates within one rounding of the given ones.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rpgt.solvers import Floats, Indices

Solve = Callable[[Floats], Floats]
_ROUNDING = 2.0**-53
FLOOR = 1e-290
TOLERANCE = 2e-11


class Arrows(NamedTuple):
    """An irreducible chain with no self-loop, with its arrows in the order of their sources."""

    size: int
    sources: Indices
    targets: Indices
    rates: Floats

    @property
    def outflow(self) -> Floats:
        return np.asarray(np.bincount(self.sources, self.rates, self.size))


class Weights(NamedTuple):
    """Each state's weight is its value times 2 to its exponent. `errors` is None if the check failed."""

    values: Floats
    exponents: Indices | None
    errors: Floats | None


def by_lu(matrix: Any) -> Solve:
    """With no pivoting and a symmetric order, which suit this kind of matrix and halve the fill."""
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
    """For a matrix whose factors would not fit. It must be scaled so that the solution is near 1."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import bicgstab

    diagonal = matrix.diagonal()
    scaled = (diags_array(1 / diagonal) @ matrix).tocsr()

    def solve(b: Floats) -> Floats:
        size = np.abs(b / diagonal).max() or 1.0
        guess = np.full(len(b), 1e-3)  # from 0, a right side with few entries can break the method down
        return np.asarray(size * bicgstab(scaled, b / diagonal / size, guess, rtol=1e-9, maxiter=500)[0])

    return solve


class _Equations:
    def __init__(self, chain: Arrows, reference: int, exponents: Indices | None) -> None:
        from scipy.sparse import csc_array, diags_array

        narrow_targets = chain.targets  # SciPy wants these, and NumPy would widen them at every use
        chain = chain._replace(sources=chain.sources.astype(np.intp), targets=chain.targets.astype(np.intp))
        self.chain, self.reference, self.outflow = chain, reference, chain.outflow
        self.shifts = None if exponents is None else exponents[chain.sources] - exponents[chain.targets]
        arriving = self.arriving(chain.rates) * (chain.targets != reference)
        counts = np.bincount(chain.sources, minlength=chain.size)
        self.rounding = _ROUNDING * 2 * (3 + counts + np.bincount(chain.targets, minlength=chain.size))
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(narrow_targets.dtype)
        self.inflow = csc_array((arriving, narrow_targets, starts), shape=(chain.size,) * 2)
        self.matrix = diags_array(self.outflow, format="csc") - self.inflow

    def arriving(self, flows: Floats) -> Floats:
        return flows if self.shifts is None else np.ldexp(flows, self.shifts)

    def residual(self, x: Floats) -> tuple[Floats, Floats]:
        """Inflow minus outflow, and a bound on its rounding. Each flow is cut into a part that sums exactly."""
        chain, through = self.chain, self.outflow * x
        knife = np.ldexp(1.0, np.frexp(through)[1] + 3)
        flows = x[chain.sources] * chain.rates
        sums = []
        for ends, amounts in ((chain.targets, self.arriving(flows)), (chain.sources, flows)):
            cut = knife[ends]
            coarse = amounts + cut
            coarse -= cut
            fine = np.subtract(amounts, coarse, out=cut)
            sums.append((np.bincount(ends, coarse, chain.size), np.bincount(ends, fine, chain.size)))
        residual = (sums[0][0] - sums[1][0]) + (sums[0][1] - sums[1][1])
        residual[self.reference] = 0
        return residual, self.rounding * (3 * np.abs(residual) + 64 * self.rounding * through) + 1e-320

    def product(self, x: Floats) -> tuple[Floats, Floats]:
        """A x, and a bound on its rounding."""
        return self.outflow * x - self.inflow @ x, self.rounding * (self.outflow * np.abs(x) + self.inflow @ np.abs(x))


def certified(chain: Arrows, reference: int, exponents: Indices | None, solver: Callable[[Any], Solve]) -> Weights:
    """`exponents` scale the states, for weights that floats cannot hold side by side."""
    with np.errstate(all="ignore"):
        equations = _Equations(chain, reference, exponents)
        solve, outflow = solver(equations.matrix), equations.outflow
        right = np.zeros(chain.size)
        right[reference] = outflow[reference]
        x = solve(right)
        if not (np.isfinite(x).all() and x.min() >= 0):
            return Weights(x, exponents, None)
        z = solve(outflow * (x + FLOOR))
        proof, doubt = equations.product(z)
        proof -= doubt
        if not (z.min() > 0 and proof.min() > 0):
            return Weights(x, exponents, None)
        for _ in range(4):
            residual, rounding = equations.residual(x)
            errors = z * ((np.abs(residual) + rounding) / proof).max()
            if (errors <= TOLERANCE * (x + FLOOR)).all():
                break
            correction = solve(residual)
            change, doubt = equations.product(correction)
            x = np.maximum(x + correction, 0)
            errors = z * ((np.abs(residual - change) + rounding + doubt) / proof).max() + 2 * _ROUNDING * x
            if (errors <= TOLERANCE * (x + FLOOR)).all():
                break
    return Weights(x, exponents, errors if np.isfinite(errors).all() else None)
