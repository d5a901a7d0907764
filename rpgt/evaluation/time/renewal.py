"""A measure over time where clocks are general, from the Markov renewal equations, with a bound on its error.

    A_i(t) = Z_i(t) + Σ over j of q(i,j)(t) © A_j(t)

Here © is convolution, q the kernel, and Z_i what is earned at t before the first episode ends.

Fixed times make entries that come at exact instants, and with them jumps. Those entries are followed exactly.
The rest is continuous, and is solved on three grids, of steps h, 2h and 4h. The error is of order h², so Richardson
extrapolation gives a better value from each pair. The two values' difference gives the error, and the grids are
refined until that is small.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import count as counter
from itertools import pairwise

import numpy as np

from rpgt.errors import UnavailableError
from rpgt.evaluation.clocks.races import peaks
from rpgt.evaluation.time.kernel import EpisodeKernel
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.renewal import coarser, interpolated, lumped, solve_renewal

SMOOTH_TOLERANCE, FIXED_TOLERANCE = 1e-6, 1e-4
_FIRST_GRID, _CHEAP_GRID, _LAST_GRID = 2**11, 2**13, 2**19
_MOST_LUMPS = 12_000_000
_MOST_INSTANTS = 100_000
_BATCH = 200_000
_BAND = 8  # times further apart than this factor get grids of their own
_ERROR_FLOOR = 1e-9
SHARP_WIDTH = 0.2  # in log t: a narrower law is nearly a fixed time
_NEARBY_STEPS = 2 * np.arange(-4, 5)[:, None]
_MIDDLE = len(_NEARBY_STEPS) // 2
ByNode = dict[Hashable, Floats]  # masses on a grid, for each node
Kernel = dict[Hashable, ByNode]


class RenewalSolver:
    """Solves the renewal equations of these kernels, for the value at a time or the `total` up to it."""

    def __init__(
        self, kernels: Mapping[Hashable, EpisodeKernel], start: Mapping[Hashable, float], *, total: bool
    ) -> None:
        self.kernels, self.start, self.total = kernels, start, total
        self.delays = {delay for kernel in kernels.values() for delay in kernel.delays}
        self.tolerance = FIXED_TOLERANCE if self.delays else SMOOTH_TOLERANCE
        # The time scales that a grid must resolve.
        features = [peak for kernel in kernels.values() for peak in peaks(kernel.laws)]
        sharp = [math.exp(centre) for centre, width in features if width < SHARP_WIDTH]
        sharp += [end for kernel in kernels.values() for end in kernel.horizons if end < math.inf]
        self.sharpest = min(sharp, default=math.inf)
        rates = [kernel.fastest for kernel in kernels.values()]
        self.quickest = min(1 / max(rates), *(math.exp(centre) for centre, _ in features))
        self.arrows = sum(len(kernel.chain.links) + 1 for kernel in kernels.values())

    def values(self, times: Floats) -> tuple[Floats, Floats]:
        """The measure at these times, and a bound on the absolute error of each value."""
        values, errors = self._exact_part(times), np.zeros(len(times))
        unsolved = times > 0
        while unsolved.any():
            band = unsolved & (times >= times[unsolved].max() / _BAND)
            more, errors[band] = self._continuous_part(times[band])
            values[band] += more
            unsolved &= ~band
        return values, errors

    # Entries at exact instants

    def _instants(self, last: float) -> dict[Hashable, Floats]:
        """For each node two rows: the instants up to `last` at which it may be entered, and their probabilities."""
        order = counter()
        waiting = {(Fraction(0), node): chance for node, chance in self.start.items()}
        heap = [(time, next(order), node) for time, node in waiting]
        found: dict[Hashable, list[tuple[float, float]]] = {}
        while heap:
            time, number, node = heapq.heappop(heap)
            if number > _MOST_INSTANTS:
                raise UnavailableError(
                    f"fixed times follow one another more than {_MOST_INSTANTS:,} times by t = {last:g}",
                    "ask for an earlier time, or for the long-run measure",
                )
            chance = waiting.pop((time, node))
            kernel = self.kernels[node]
            found.setdefault(node, []).append((float(time), chance))
            for (delay, target), share in kernel.atoms.items():
                arrival = time + delay
                if arrival <= last * (1 + 1e-12) and chance * share > 1e-16:  # both to within rounding
                    if (arrival, target) not in waiting:
                        heapq.heappush(heap, (arrival, next(order), target))
                    accumulate(waiting, (arrival, target), chance * share)
        return {node: np.transpose(pairs) for node, pairs in found.items()}

    def _exact_part(self, times: Floats) -> Floats:
        """What is earned in episodes that start at an exact instant; for a total, only their counted instants."""
        values = np.zeros(len(times))
        if self.total and not any(kernel.counted_atoms for kernel in self.kernels.values()):
            return values
        after = times * (1 + 1e-13)  # at a jump, the value just after it
        for node, (instants, chances) in self._instants(float(times.max(initial=0))).items():
            kernel = self.kernels[node]
            if self.total:
                for delay, counted in kernel.counted_atoms.items():
                    passed = np.searchsorted(instants + float(delay), after, side="right")
                    values += counted * np.concatenate([[0], np.cumsum(chances)])[passed]
            elif kernel.reward_rates.any():
                for batch in np.array_split(np.arange(len(times)), 1 + len(times) * len(instants) // _BATCH):
                    ages = after[batch, None] - instants
                    rows, columns = np.nonzero((ages >= 0) & (ages < kernel.horizon))
                    earned = kernel.staying(ages[rows, columns]) @ kernel.reward_rates
                    values[batch] += np.bincount(rows, chances[columns] * earned, len(batch))
        return values

    # The rest

    def _continuous_part(self, times: Floats) -> tuple[Floats, Floats]:
        """The values and errors for one band of times, on grids that are refined until they are good enough."""
        last = float(times.max())
        # A coarse grid smooths a short period away and then agrees with itself. So it must also meet
        # earlier values from a finer one.
        earlier = known = known_errors = np.empty(0)
        # A total on a grid too coarse for the start is out by a constant, so it goes on from one of those too.
        anchored = False
        if last / _FIRST_GRID > min(self.sharpest / 16, self.quickest if self.total else math.inf):
            earlier = last / _BAND * (1 - 0.1 * np.sqrt(np.linspace(0, 1, 24)))  # uneven, so as to follow no period
            known, known_errors = self._continuous_part(earlier)
            anchored = self.total
        hopeless = (known_errors > self.tolerance * np.maximum(1, known)).any()
        wanted = len(times)
        size = _FIRST_GRID
        while True:
            values, errors = self._on_grids(np.concatenate([times, earlier]), last, size, anchored)
            if anchored:
                values += known[0]
            missed = np.maximum(np.abs(values[wanted:] - known) - errors[wanted:], 0) + known_errors
            values, errors = values[:wanted], errors[:wanted] + missed.max(initial=0)
            absolute = self.tolerance if size >= _CHEAP_GRID else SMOOTH_TOLERANCE
            # A large total is held to the tolerance as a share of its value, once the grid is no longer cheap.
            relative = 30 * _ERROR_FLOOR if size <= _CHEAP_GRID else SMOOTH_TOLERANCE
            accurate = (errors <= np.maximum(absolute, relative * values)).all()
            if accurate or hopeless or size >= _LAST_GRID or 4 * size * self.arrows > _MOST_LUMPS:
                return values, errors
            size *= 4

    def _step(self, last: float, size: int) -> float:
        """About last/size, and if it can be, such that every fixed time lies on all three grids."""
        common = float(reduce(_gcd, self.delays)) / 4 if self.delays else 0
        step = last / size
        return common / math.ceil(common / step) if step / 2 <= common < 1e9 * step else step

    def _on_grids(self, times: Floats, last: float, size: int, anchored: bool) -> tuple[Floats, Floats]:
        """Extrapolated values and their errors. If `anchored`, the values are counted from that at last/_BAND."""
        step = self._step(last, size)
        count = 4 * (math.ceil(last / step / 4) + 8)  # it can be halved twice, and leaves a margin
        kernel, earned, atoms, exactly = self._discretized(step, count)
        # The error is taken as the worst nearby, since beside a kink two grids can agree by chance.
        nearby = np.maximum(times + step * _NEARBY_STEPS, 0)
        levels = []
        for level in range(3):
            if level:
                step, count = 2 * step, count // 2
                kernel = {node: _coarser(row) for node, row in kernel.items()}
                atoms = {node: _coarser(row) for node, row in atoms.items()}
                earned, exactly = _coarser(earned), _coarser(exactly)
            lumps = solve_renewal(kernel, self.start, _nonzero(earned), count)
            lumps -= solve_renewal(atoms, self.start, _nonzero(exactly), count)
            values = np.cumsum(lumps) - lumps / 2 if self.total else lumps / step
            origin = interpolated(values, step, np.array([last / _BAND])) if anchored else 0
            levels.append(interpolated(values, step, nearby) - origin)
        fine, coarse = ((4 * finer - rougher) / 3 for finer, rougher in pairwise(levels))  # Richardson extrapolation
        values = fine[_MIDDLE]
        return values, 2 * np.abs(fine - coarse).max(0) + _ERROR_FLOOR * np.maximum(1, np.abs(values))

    def _discretized(self, step: float, count: int) -> tuple[Kernel, ByNode, Kernel, ByNode]:
        """The kernel and the rewards on a grid; then their parts that `_exact_part` has already taken."""

        def instant(delay: Fraction) -> Floats:
            return lumped(np.array([float(delay)]), np.ones(1), step, count)

        atoms: Kernel = {}
        kernel, earned, exactly = {}, {}, {}
        for node, episode in self.kernels.items():
            kernel[node], continuous = episode.lumps(step, count)
            atoms[node] = {}
            for (delay, target), share in episode.atoms.items():
                accumulate(atoms[node], target, share * instant(delay))
            for target, lumps in atoms[node].items():
                accumulate(kernel[node], target, lumps)
            if (rest := 1 - sum(episode.atoms.values())) > 1e-15:  # every row must have mass 1
                atoms[node][None] = lumped(np.zeros(1), np.array([rest]), step, count)
            counted = sum((share * instant(delay) for delay, share in episode.counted_atoms.items()), np.zeros(count))
            earned[node] = continuous + counted
            exactly[node] = counted if self.total else continuous
        return kernel, earned, atoms, exactly


def _gcd(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)


def _coarser(masses: ByNode) -> ByNode:
    return {node: coarser(lumps) for node, lumps in masses.items()}


def _nonzero(masses: ByNode) -> ByNode:
    return {node: lumps for node, lumps in masses.items() if lumps.any()}
