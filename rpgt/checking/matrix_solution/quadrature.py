"""Clocks that are not phase-type and have one age t, by composite Gauss–Legendre quadrature in u = log t.

Each node j has a set of these clocks alive, with densities f and survival functions S. The chance of being there at
the age t is y_j(t) · Π S_l(t), over its own clocks. With a discount rate s:

    chance that clock k ends in node j = ∫ exp(−st) · y_j(t) · f_k(t) · Π over l ≠ k of S_l(t) dt
    mean time in node j                = ∫ exp(−st) · y_j(t) · Π over l of S_l(t) dt

The nodes with one set make a block, among which the rates move the system by a generator Q. In the first block, where
all are alive, y(t) is the first row of exp(Qt). In a later one, y′ = y·Q + φ(t). The inflow φ comes from the blocks
with more clocks: y there, times f for a clock that ends, and S for each that is dropped. That forward equation is
solved by Gauss collocation on the same panels. A fixed time has all its weight at one age, where y jumps.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rpgt.checking.matrix_solution.arithmetic import NoMatrixSolutionError, matrix_exponentials
from rpgt.model.law import Law
from rpgt.solvers.graphs import reachable

ORDER = 8  # abscissas in a panel
ABSCISSAS, WEIGHTS = legendre.leggauss(ORDER)
# The panels' edges about a feature, in units of its width: close together near it, and far apart in the tails.
_OFFSETS = np.concatenate(
    [-8 * 1.3 ** np.arange(17, 0, -1), np.arange(-8, 8.1, 0.5), np.arange(9, 20), 19 * 1.3 ** np.arange(1, 15)]
)
# The share of each abscissa's weight that lies before each abscissa: the Gauss–Legendre method's Butcher matrix.
_LAGRANGE = np.linalg.inv(legendre.legvander(ABSCISSAS, ORDER - 1))
_BUTCHER = legendre.legval(ABSCISSAS, legendre.legint(_LAGRANGE, lbnd=-1)).T / WEIGHTS
_TO_END = np.linalg.inv(_BUTCHER).sum(0)  # gives a panel's whole change from the changes at its abscissas
_NEGLIGIBLE = 1e-40  # beside the largest weight
_LONG = 1e5  # mean stays in the fastest node, after which rounding builds up in exp(Qt)


class AgeProcess(NamedTuple):
    """The moves among some nodes as their clocks age. It starts in the first node, where all the clocks are alive."""

    laws: tuple[Law, ...]
    alive: tuple[frozenset[int], ...]  # for each node, its clocks by their places in `laws`
    data: bytes  # of `moves`, in a form that can be a cache's key
    dtype: Any

    @property
    def moves(self) -> Any:
        """For each clock, the matrix of chances that its end leads from node to node; and last the generator."""
        return np.frombuffer(self.data, self.dtype).reshape(-1, len(self.alive), len(self.alive))


def edges(laws: Collection[Law], scales: Collection[float], more: Collection[float] = ()) -> Any:
    """Return the panels' edges in log t.

    They crowd about the peak of each distribution, and about the log times in `scales`. The times in `more` are edges
    too, as are the ends of each distribution.
    """
    features = [*(feature for law in laws for feature in law.peaks()), *((scale, 1.0) for scale in scales)]
    found = [centre + width * _OFFSETS for centre, width in features]
    found.append(np.array([math.log(time) for time in (*corners(laws), *more)]))
    return np.unique(np.clip(np.concatenate(found), -690, 690))  # beyond which exp(u) nears the limits of floats


def corners(laws: Collection[Law]) -> list[float]:
    """Return the times after 0 at which a distribution begins or ends."""
    return sorted({end for law in laws for end in law.support() if 0 < end < math.inf})


def halved(ends: Any) -> Any:
    """Return the edges with each panel cut in two."""
    return np.unique(np.concatenate([ends, (ends[:-1] + ends[1:]) / 2]))


def abscissas(ends: Any) -> tuple[Any, Any]:
    """Return the abscissas of the panels with these edges, and their weights."""
    half = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + half * (1 + ABSCISSAS)).ravel(), (half * WEIGHTS).ravel()


class _Ages:
    """The ages at which a process is followed: each panel's abscissas, and then each fixed time."""

    def __init__(self, laws: tuple[Law, ...], ends: Any) -> None:
        self.ends = ends
        u, widths = abscissas(ends)
        fixed = [low if low == high else None for low, high in (law.support() for law in laws)]
        self.fixed = [math.log(time) for time in sorted(set(filter(None, fixed)))]
        self.times = np.exp(np.append(u, self.fixed))
        self.log_survivals = [law.log_survival(np.append(u, self.fixed)) for law in laws]
        # For each clock the log of the chance that it ends at each age, and last the log of each age's share of time.
        self.log_weights = []
        for law, time in zip(laws, fixed, strict=True):
            atoms = [0.0 if time and math.log(time) == age else -np.inf for age in self.fixed]
            self.log_weights.append(np.append(law.log_density(u) + np.log(widths), atoms))
        self.log_weights.append(np.append(u + np.log(widths), [-np.inf] * len(self.fixed)))

    def weights(self, clocks: frozenset[int]) -> Any:
        """Return a row of weights for the end of each clock while the rest of these survive; then one for all."""
        found = np.zeros((len(self.log_weights), len(self.times)))
        for cause in (*clocks, -1):
            found[cause] = np.exp(sum((self.log_survivals[n] for n in clocks - {cause}), self.log_weights[cause]))
        return np.nan_to_num(found)


def _ages(process: AgeProcess, even_until: float, refined: bool) -> _Ages:
    """Choose the panels. Up to `even_until` there are evenly spaced ones too, to follow exp(−st) for a complex s."""
    laws, blocks = process.laws, set(process.alive)
    outflows = -process.moves[-1].diagonal().real
    outflows = outflows[outflows > 0]
    scales = {-math.log(rate) for rate in (outflows.min(), outflows.max())} if len(outflows) else set()
    more = list(np.linspace(0, even_until, 150)[1:]) if even_until else []
    if len(blocks) > 1 and len(outflows):
        scales |= {8.0 * round(-math.log(rate) / 8) for rate in outflows if -math.log(rate) not in scales}
        for corner in corners(laws):  # y may jump there, and then settles at the pace of the rates
            halvings = math.ceil(math.log2(max(corner * outflows.max(), 1)))
            more += [corner * (1 + 2 ** (-n / 2)) for n in range(2 * min(halvings, 45) + 2)]
    ends = edges(laws, scales, more)
    ages = _Ages(laws, ends)
    weights = np.vstack([ages.weights(clocks) for clocks in blocks])[:, : ORDER * (len(ends) - 1)]
    significant = np.flatnonzero((weights > _NEGLIGIBLE * weights.max(1, keepdims=True)).any(0)) // ORDER
    if not len(significant):
        raise NoMatrixSolutionError("its quadrature cannot follow these distributions")
    ends = ends[significant[0] : significant[-1] + 2]
    return _Ages(laws, halved(ends) if refined else ends)


def _from_start(generator: Any, times: Any) -> Any:
    """Return the first row of exp(Qt) at each time."""
    if len(generator) == 1 or np.abs(generator).max() * times.max() < _LONG:
        return matrix_exponentials(generator, times)[:, 0]
    closed = np.pad(generator, (0, 1))  # with a node for all that leaves, so that each row of the result sums to 1
    closed[:-1, -1] = -generator.sum(1)
    return matrix_exponentials(closed, times, stochastic=True)[:, 0, :-1]


def _from_inflow(generator: Any, inflow: Any, ages: _Ages) -> Any:
    """Solve y′ = y·Q + φ from y = 0. `inflow` has a row for each age: φ there, times the age's share of time."""
    size = len(generator)
    found = np.zeros_like(inflow)
    steps = np.exp(ages.log_weights[-1])
    coupling = np.kron(_BUTCHER, generator.T)
    identity = np.eye(ORDER * size)
    jumps = {age: ORDER * (len(ages.ends) - 1) + n for n, age in enumerate(ages.fixed)}
    y = np.zeros(size, dtype=inflow.dtype)
    for panel, end in enumerate(ages.ends[1:].tolist()):
        rows = slice(ORDER * panel, ORDER * (panel + 1))
        known = y + _BUTCHER @ inflow[rows]
        if known.any() and generator.any():
            matrix = identity - coupling * np.repeat(steps[rows], size)
            known = np.linalg.solve(matrix, known.ravel()).reshape(ORDER, size)
        found[rows] = known
        y = y + _TO_END @ (known - y)
        if end in jumps:
            found[jumps[end]] = y
            y = y + inflow[jumps[end]]
    return found


@lru_cache(maxsize=64)
def _solved(process: AgeProcess, even_until: float, refined: bool) -> tuple[Any, list[tuple[list[int], Any, Any]]]:
    """Return the ages; and for each block that is reached, its nodes, its weights and its y at each age."""
    ages, moves = _ages(process, even_until, refined), process.moves
    blocks: dict[frozenset[int], tuple[list[int], Any, Any]] = {}
    for clocks in sorted(set(process.alive), key=lambda clocks: (-len(clocks), sorted(clocks))):
        nodes = [n for n, alive in enumerate(process.alive) if alive == clocks]
        if blocks:
            inflow = np.zeros((len(ages.times), len(process.alive)), dtype=moves.dtype)
            for earlier, (sources, _, y) in blocks.items():
                if earlier > clocks:
                    for weights, matrix in zip(ages.weights(earlier - clocks), moves, strict=True):
                        inflow[:, nodes] += weights[:, None] * (y @ matrix[np.ix_(sources, nodes)])
            # Nodes that are never entered are left out, so that rounding cannot give them a chance.
            onward = {n: [k for k in nodes if moves[-1, n, k]] for n in nodes}
            nodes = reachable(np.flatnonzero(inflow.any(0)).tolist(), onward.__getitem__)
            if not nodes:
                continue
            y = _from_inflow(moves[-1][np.ix_(nodes, nodes)], inflow[:, nodes], ages)
        else:
            y = _from_start(moves[-1][np.ix_(nodes, nodes)], ages.times)
        weights = ages.weights(clocks)
        if not abs(weights[:-1].sum() - 1) < 1e-9:  # as where two fixed times tie
            raise NoMatrixSolutionError("its quadrature cannot follow these distributions")
        blocks[clocks] = nodes, weights, y
    return ages.times, list(blocks.values())


def outcomes(process: AgeProcess, s: complex, even_until: float, refined: bool) -> list[list[Any]]:
    """Return, for each clock, the chance that it ends in each node; and last the mean time in each node.

    All are discounted at the rate s. If `refined`, the panels are half as wide.
    """
    with np.errstate(all="ignore"):
        times, blocks = _solved(process, even_until, refined)
        discount = np.exp(-s * times)
        found = np.zeros((len(process.laws) + 1, len(process.alive)), dtype=np.result_type(discount, process.dtype))
        for nodes, weights, y in blocks:
            found[:, nodes] = (weights * discount) @ y
            if all(process.laws[n].support()[1] == math.inf for n in process.alive[nodes[0]]):
                _require_short_tail(weights[-1] * discount * y.sum(1), np.flatnonzero(weights[-1])[-1])
    return list(found.tolist())


def _require_short_tail(terms: Any, last: int) -> None:
    """Refuse a sum whose last term still matters. Under an imaginary step, its imaginary part is the next moment."""
    for part in (terms.real, terms.imag):
        if not abs(part[last]) <= 1e-13 * np.abs(part).sum():
            raise NoMatrixSolutionError("its quadrature cannot follow these distributions")
