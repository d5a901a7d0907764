"""A measure over time where clocks are general, from the renewal equations, with a bound on its error.

Fixed times make entries that come at exact instants, and with them jumps. Those entries are followed exactly.
The rest is continuous, and is solved on three grids at once: their differences give both an extrapolated
value and its error, and the grids are refined until that is small.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import count as counter

import numpy as np

from rpgt.errors import UnavailableError
from rpgt.evaluation.time.kernel import EpisodeKernel
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.renewal import coarser, interpolated, lumped, renewed

SMOOTH_TOLERANCE, FIXED_TOLERANCE = 1e-6, 1e-4
_FIRST_GRID, _CHEAP_GRID, _LAST_GRID = 2**11, 2**13, 2**19
_MOST_LUMPS = 12_000_000
_MOST_INSTANTS = 100_000
_BAND = 8  # times further apart than this factor get grids of their own
_FLOOR = 1e-9


class Renewal:
    def __init__(
        self, kernels: Mapping[Hashable, EpisodeKernel], start: Mapping[Hashable, float], *, total: bool
    ) -> None:
        self.kernels, self.start, self.total = kernels, start, total
        self.delays = {kernel.delay for kernel in kernels.values() if kernel.fixed}
        self.tolerance = FIXED_TOLERANCE if self.delays else SMOOTH_TOLERANCE
        bulks = [feature for kernel in kernels.values() for law in kernel.laws.values() for feature in law.bulk()]
        sharp = [math.exp(centre) for centre, width in bulks if width < 0.2]
        sharp += [kernel.horizon for kernel in kernels.values() if kernel.horizon < math.inf]
        self.sharpest = min(sharp, default=math.inf)
        rates = [kernel.chain.fastest for kernel in kernels.values() if kernel.episode.places]
        self.quickest = min(1 / max(rates), *(math.exp(centre) for centre, _ in bulks))
        self.arrows = sum(len(kernel.episode.edges) + 1 for kernel in kernels.values())

    def values(self, times: Floats) -> tuple[Floats, Floats]:
        values, errors = self._exact_part(times), np.zeros(len(times))
        left = times > 0
        while left.any():
            band = left & (times >= times[left].max() / _BAND)
            more, errors[band] = self._continuous_part(times[band])
            values[band] += more
            left &= ~band
        return values, errors

    # Entries at exact instants

    def _instants(self, last: float) -> dict[Hashable, tuple[Floats, Floats]]:
        """For each node, the instants up to `last` at which it may be entered, and the chances."""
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
            chance, kernel = waiting.pop((time, node)), self.kernels[node]
            found.setdefault(node, []).append((float(time), chance))
            for target, share in kernel.atoms.items():
                key = time + kernel.delay, target
                if key[0] <= last * (1 + 1e-12) and chance * share > 1e-16:
                    if key not in waiting:
                        heapq.heappush(heap, (key[0], next(order), target))
                    accumulate(waiting, key, chance * share)
        return {node: (np.array(pairs)[:, 0], np.array(pairs)[:, 1]) for node, pairs in found.items()}

    def _exact_part(self, times: Floats) -> Floats:
        """What is earned in episodes that start at an exact instant; for a total, only their counted instants."""
        values = np.zeros(len(times))
        if self.total and not any(kernel.counted_atom for kernel in self.kernels.values()):
            return values
        after = times * (1 + 1e-13)  # at a jump, the value just after it
        for node, (instants, chances) in self._instants(float(times.max(initial=0))).items():
            kernel = self.kernels[node]
            if self.total:
                passed = np.searchsorted(instants + float(kernel.delay), after, side="right")
                values += kernel.counted_atom * np.concatenate([[0], np.cumsum(chances)])[passed]
            elif kernel.shares.any():
                for batch in np.array_split(np.arange(len(times)), 1 + len(times) * len(instants) // 200_000):
                    ages = after[batch, None] - instants
                    rows, columns = np.nonzero((ages >= 0) & (ages < kernel.horizon))
                    shares = kernel.staying(ages[rows, columns]) @ kernel.shares
                    values[batch] += np.bincount(rows, chances[columns] * shares, len(batch))
        return values

    # The rest

    def _continuous_part(self, times: Floats) -> tuple[Floats, Floats]:
        last, wanted = float(times.max()), len(times)
        # A coarse grid smooths a short period away and then agrees with itself. So it must also meet
        # earlier values from a finer one.
        earlier = np.empty(0)
        known = known_errors = np.empty(0)
        # A total on a grid too coarse for the start is out by a constant, so it goes on from one of those too.
        if last / _FIRST_GRID > min(self.sharpest / 16, self.quickest if self.total else math.inf):
            earlier = last / _BAND * (1 - 0.1 * np.sqrt(np.linspace(0, 1, 24)))
            known, known_errors = self._continuous_part(earlier)
        size, anchored = _FIRST_GRID, self.total and len(earlier) > 0
        while True:
            values, errors = self._on_grids(np.concatenate([times, earlier]), last, size, anchored)
            values += known[0] if anchored else 0
            missed = np.maximum(np.abs(values[wanted:] - known) - errors[wanted:], 0) + known_errors
            values, errors = values[:wanted], errors[:wanted] + missed.max(initial=0)
            goal = self.tolerance if size >= _CHEAP_GRID else SMOOTH_TOLERANCE
            hopeless = (known_errors > self.tolerance * np.maximum(1, known)).any()
            # A large total is held to the tolerance as a share of its value, once the grid is no longer cheap.
            share = 30 * _FLOOR if size <= _CHEAP_GRID else SMOOTH_TOLERANCE
            if (errors <= np.maximum(goal, share * values)).all() or hopeless:
                return values, errors
            if size >= _LAST_GRID or 4 * size * self.arrows > _MOST_LUMPS:
                return values, errors
            size *= 4

    def _step(self, last: float, size: int) -> float:
        """About last/size, and if it can be, such that every fixed time lies on all three grids."""
        common = float(reduce(_common_measure, self.delays)) / 4 if self.delays else 0
        step = last / size
        return common / math.ceil(common / step) if step / 2 <= common < 1e9 * step else step

    def _on_grids(self, times: Floats, last: float, size: int, anchored: bool) -> tuple[Floats, Floats]:
        """If `anchored`, the values are counted from that at last/_BAND."""
        step = self._step(last, size)
        count = 4 * (math.ceil(last / step / 4) + 8)
        kernel: dict[Hashable, dict[Hashable, Floats]] = {}
        atoms: dict[Hashable, dict[Hashable, Floats]] = {}
        earned: dict[Hashable, Floats] = {}
        exactly: dict[Hashable, Floats] = {}  # what `_exact_part` has already taken
        for node, episode in self.kernels.items():
            kernel[node], earned[node] = episode.lumps(step, count)
            instant = lumped(np.array([float(episode.delay)]), np.ones(1), step, count)
            atoms[node] = {target: share * instant for target, share in episode.atoms.items()}
            for target, lumps in atoms[node].items():
                accumulate(kernel[node], target, lumps)
            if (rest := 1 - sum(episode.atoms.values())) > 1e-15:
                atoms[node][None] = lumped(np.zeros(1), np.array([rest]), step, count)
            exactly[node] = episode.counted_atom * instant if self.total else earned[node]
            earned[node] = earned[node] + episode.counted_atom * instant
        # The error is taken as the worst nearby, since beside a kink two grids can agree by chance.
        around = np.maximum(times + 2 * step * np.arange(-4, 5)[:, None], 0)
        levels = []
        for level in range(3):
            if level:
                step, count = 2 * step, count // 2
                kernel, atoms = ({n: _coarser(row) for n, row in rows.items()} for rows in (kernel, atoms))
                earned, exactly = _coarser(earned), _coarser(exactly)
            lumps = renewed(kernel, self.start, _nonzero(earned), count)
            lumps -= renewed(atoms, self.start, _nonzero(exactly), count)
            values = np.cumsum(lumps) - lumps / 2 if self.total else lumps / step
            origin = interpolated(values, step, np.array([last / _BAND])) if anchored else 0
            levels.append(interpolated(values, step, around) - origin)
        fine, coarse = (4 * levels[0] - levels[1]) / 3, (4 * levels[1] - levels[2]) / 3
        return fine[4], 2 * np.abs(fine - coarse).max(0) + _FLOOR * np.maximum(1, np.abs(fine[4]))


def _common_measure(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)


def _coarser(measures: Mapping[Hashable, Floats]) -> dict[Hashable, Floats]:
    return {key: coarser(lumps) for key, lumps in measures.items()}


def _nonzero(measures: Mapping[Hashable, Floats]) -> dict[Hashable, Floats]:
    return {key: lumps for key, lumps in measures.items() if lumps.any()}
