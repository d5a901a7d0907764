"""A measure over time where a general clock is paused, by numerical inversion of its Laplace transform.

After a pause, the time since the entry is no longer the age of the clock, so the kernel is no plain integral. Its
transform is: discounted at the rate s, a pause is a detour like any other. The steps are found for arrays of complex s,
and the series of `solvers.transient.fourier` is lengthened until it settles.

A series that is too short smooths away the steps and cycles that fixed times make, and then agrees with itself. So it
must reach the frequency of the shortest such time, until the whole process is seen to have become smoother than that.
Many stages in a row make a regular cycle too, so each band of times reaches the frequency that the one before needed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from rpgt.errors import UnavailableError
from rpgt.evaluation.clocks.episodes import PhaseExpansion
from rpgt.evaluation.clocks.forward import ForwardEquation
from rpgt.evaluation.clocks.subordinated import Integrals, Subordinated
from rpgt.evaluation.decimals import DecimalSolution
from rpgt.evaluation.steps import EpisodeChain, StepSolver
from rpgt.evaluation.time.renewal import FIXED_TOLERANCE, SHARP_WIDTH, SMOOTH_TOLERANCE
from rpgt.model.distribution_families import Deterministic, Uniform
from rpgt.model.law import Law
from rpgt.model.measure_kinds import Reward
from rpgt.notation.expr import Expr, Sym
from rpgt.solvers import Floats
from rpgt.solvers.transient.fourier import frequencies, inverted, terms_needed
from rpgt.technique.chain import ChainStep, Node

_S = Sym("s_")  # no user's name ends in an underscore
_FEWEST_TERMS, _MOST_TERMS = 64, 32_768
_TAYLOR_TERMS = 14  # enough for a norm below 1/2
_HARMONICS = 4  # how many times the frequency of the shortest sharp time a series reaches
_QUIET_BANDS = 5  # after so many, a process with no sharp time that shows no cycle will show none
_CASES = 32  # values of s that share the panels of a forward equation
_MOST_WORK = 1_000_000  # for one period: panels, times places, times values of s

# From a step at an array of s: each function that it adds to, with the transform of what it adds.
Parts = Callable[[ChainStep, Any], Iterator[tuple[Hashable, Any]]]


class _Transforms:
    """The arithmetic of Laplace transforms at an array of complex s."""

    zero, one = 0.0, 1.0

    def __init__(self, numbers: DecimalSolution, s: Any, work: int) -> None:
        """`work` is that already done for the same period."""
        self.numbers, self.model, self.s, self.work = numbers, numbers.model, s, work

    def weight(self, expr: Expr) -> Any:
        return self.s if expr == _S else float(self.numbers.weight(expr))

    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        laws = self.numbers.laws(chain.clocks)
        (clock, law), *others = laws.items()
        if not others and isinstance(law, Deterministic | Uniform):  # which need the longest series
            self.work += len(self.s) * len(chain.states)
            return _by_matrix_exponentials(chain, clock, law, len(self.s))
        parts = []
        for first in range(0, len(self.s), _CASES):
            if self.work > _MOST_WORK:
                raise _too_long()
            chosen = slice(first, first + _CASES)
            links = [link._replace(weight=np.broadcast_to(link.weight, len(self.s))[chosen]) for link in chain.links]
            solution = ForwardEquation(chain._replace(links=links), laws)
            self.work += _CASES * len(chain.states) * len(solution.panels.widths)
            parts.append(solution.integrals)
        fired = {clock: list(np.hstack([part.fired[clock] for part in parts])) for clock in laws}
        return Integrals(fired, list(np.hstack([part.dwell for part in parts])))

    def is_zero(self, value: Any) -> bool:
        return not np.any(value)

    def rescaled(self, values: list[Any]) -> list[Any]:
        return values


def _by_matrix_exponentials(chain: Subordinated, clock: str, law: Law, cases: int) -> Integrals:
    """The integrals for a fixed or a uniform time, from P(t) = exp(Qt) and its first two integrals.

    Two more rows make one exponential give all three (Van Loan's method).
    """
    size = len(chain.states)
    matrix = np.zeros((cases, size + 2, size + 2), dtype=complex)
    matrix[:, 0, size] = matrix[:, size, size + 1] = 1
    for link in chain.rates:
        matrix[:, link.source, link.source] -= link.weight
        if link.place is not None:
            matrix[:, link.place, link.source] += link.weight
    low, high = law.support()
    if low == high:
        fired, dwell = _exponentials(matrix * high)[:, :size, [0, size]].T
    else:
        fired, dwell = (_exponentials(matrix * high) - _exponentials(matrix * low))[:, :size, size:].T / (high - low)
    return Integrals({clock: list(fired)}, list(dwell))


def _exponentials(matrices: Any) -> Any:
    """The exponential of each matrix, by scaling and squaring. SciPy's takes them one by one, which is far slower."""
    halvings = max(0, math.frexp(np.abs(matrices).sum(1).max())[1] + 1)
    small, identity = matrices / 2.0**halvings, np.eye(matrices.shape[1])
    excess = small / _TAYLOR_TERMS  # over the identity, which would swamp a slow rate beside a fast one
    for order in range(_TAYLOR_TERMS - 1, 0, -1):
        excess = (small + small @ excess) / order
    for _ in range(halvings):
        excess = 2 * excess + excess @ excess
    return identity + excess


def _too_long() -> UnavailableError:
    return UnavailableError("the series would be too long")


class TransformInverter:
    """The measures over time of one embedded chain, from their transforms."""

    def __init__(self, numbers: DecimalSolution, chain: EpisodeChain) -> None:
        self.numbers, self.solver = numbers, chain.solver
        self.start = {node: float(chance) for node, chance in numbers.initial.items()}
        laws = numbers.laws(_clocks_of(chain.solver.expansion, chain.steps)).values()
        ends = [law.support()[1] for law in laws if law.support()[1] < math.inf]
        self.tolerance = FIXED_TOLERANCE if ends else SMOOTH_TOLERANCE
        # Each time that is so regular as to make steps or cycles, with the last band in which they may first show. That
        # follows the longest time whose spread is too small to blur them.
        spreads = [(math.exp(centre), math.exp(centre) * width) for law in laws for centre, width in law.peaks()]
        sharp = ends + [time for time, spread in spreads if spread < SHARP_WIDTH * time]
        self.sharp = {
            length: _band_after(max(ends + [time for time, spread in spreads if spread < length])) for length in sharp
        }
        self.first_watched = min(self.sharp.values(), default=_band_after(max(spreads)[0]))
        self._block, self._needed = cache(self._solved_block), cache(self._find_needed)
        self._work: dict[float, int] = {}  # by period

    def values(self, reward: Reward, times: Floats, total: bool, tolerance: float) -> tuple[Floats, Floats]:
        """The measure at these times, or its `total` up to them, and a bound on the absolute error of each value.

        The bound is infinite where the series would be too long.
        """
        values, errors = np.full(len(times), self._at_start(reward, total)), np.where(times > 0, np.inf, 0)
        bands = np.frexp(times)[1]  # each band runs from 2^(n − 1) to 2^n
        for band in sorted(set(bands[times > 0].tolist())):
            chosen, period = (bands == band) & (times > 0), 2.0 ** (band + 1)
            with suppress(UnavailableError):  # the error so far then stands
                terms = self._fewest(band)
                while terms <= _MOST_TERMS and (errors > tolerance * np.maximum(1, values))[chosen].any():
                    transform = self._transforms(period, terms, partial(self._earned, reward))[0]
                    transform /= frequencies(period, 0, terms) if total else 1
                    values[chosen], errors[chosen] = inverted(transform, period, times[chosen])
                    if band > self.first_watched:  # what the bands before took for negligible is left out
                        errors[chosen] = np.maximum(errors[chosen], min(tolerance, self.tolerance / 2))
                    terms *= 2
        return values, errors

    def _fewest(self, band: int) -> int:
        """The fewest terms that can be trusted to show all that happens in a band of times."""
        resolving = {length: 2 ** math.ceil(band + 1 + math.log2(_HARMONICS / length)) for length in self.sharp}
        carried = 0
        for earlier in range(self.first_watched, band):  # in order, so that no call goes deep
            carried = 2 * self._needed(earlier)
            if not self.sharp and carried <= 2 * _FEWEST_TERMS and earlier >= self.first_watched + _QUIET_BANDS:
                break
        unseen = (terms for length, terms in resolving.items() if band <= self.sharp[length])
        return int(max(_FEWEST_TERMS, min(carried, max(resolving.values(), default=carried)), *unseen))

    def _find_needed(self, band: int) -> int:
        """The terms that the probability of every state and the count of every move need, in a band of times."""
        period, terms = 2.0 ** (band + 1), self._fewest(band)
        if terms > _MOST_TERMS:
            raise _too_long()
        transforms = self._transforms(period, terms, _everything)
        return terms_needed(transforms, period, self.tolerance / 4, _FEWEST_TERMS // 2)

    def _at_start(self, reward: Reward, total: bool) -> float:
        """The value at time 0, once the states that take no time are passed."""
        value = 0.0
        for node, chance in self.start.items():
            landing = self.solver.landing(node)
            if total:
                value += chance * float(sum(self.numbers.reward_terms(reward)(landing)))
                continue
            for end, share in landing.to.items():
                value += chance * float(share * self.numbers.weight(reward.weight(self.solver.episode(end).states[0])))
        return value

    def _earned(self, reward: Reward, step: ChainStep, s: Any) -> Iterator[tuple[Hashable, Any]]:
        """What a step earns, all for one function."""
        yield None, 0
        if reward.counts:
            yield from ((None, number) for move, number in step.moves.items() if reward.counts(move))
        else:
            yield from ((None, time * float(self.numbers.weight(reward.weight(i)))) for i, time in step.time.items())

    def _transforms(self, period: float, count: int, parts: Parts) -> Any:
        """The transforms at the first so many frequencies, in a row for each function that `parts` names."""
        rows: dict[Hashable, Any] = defaultdict(lambda: np.zeros(count, dtype=complex))
        first = 0
        while first < count:  # each block is as long as all before it
            end = 2 * first or _FEWEST_TERMS // 2
            chain, weights = self._block(period, first, end)
            for node, weight in weights.items():
                for function, part in parts(chain.steps[node], frequencies(period, first, end - first)):
                    rows[function][first:end] += weight * part
            first = end
        return np.array(list(rows.values()))

    def _solved_block(self, period: float, first: int, end: int) -> tuple[EpisodeChain, Mapping[Node, Any]]:
        arithmetic = _Transforms(self.numbers, frequencies(period, first, end - first), self._work.get(period, 0))
        try:
            chain = EpisodeChain(StepSolver(self.solver.expansion, arithmetic, _S), self.start)
        finally:
            self._work[period] = arithmetic.work
        return chain, chain.first_passage(self.start).weights


def _band_after(time: float) -> int:
    """A band of times by which one of this length has had its effect."""
    return math.frexp(time)[1] + 2


def _everything(step: ChainStep, s: Any) -> Iterator[tuple[Hashable, Any]]:
    """What a step adds to the probability of each state, and to the total of each move."""
    yield from step.time.items()
    yield from ((move, number / s) for move, number in step.moves.items())


def _clocks_of(expansion: PhaseExpansion, nodes: Any) -> set[str]:
    """The general clocks that start in these nodes, or on their detours."""
    episodes = map(expansion.episode, nodes)
    return {clock for episode in episodes for clock in (*episode.clocks, *_clocks_of(expansion, episode.detours))}
