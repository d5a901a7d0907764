"""A measure over time where a general clock is paused, by numerical inversion of its Laplace transform.

After a pause, the time since the entry is no longer the age of the clock, so the kernel is no plain integral. Its
transform is: discounted at the rate s, a pause is a detour like any other. The steps are found for arrays of complex s,
and the series of `solvers.transient.fourier` is lengthened until it settles.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from rpgt.errors import UnavailableError, command_name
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
from rpgt.solvers.transient.fourier import frequencies, inverted
from rpgt.technique.chain import Node

_S = Sym("s_")  # no user's name ends in an underscore
_FEWEST_TERMS, _MOST_TERMS = 64, 32_768
_TAYLOR_TERMS = 14  # enough for a norm below 1/2
_CASES = 32  # values of s that share the panels of a forward equation
_MOST_WORK = 300_000  # for one period: panels, times places, times values of s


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
                raise _too_late()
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


def _too_late() -> UnavailableError:
    return UnavailableError(
        "the measure varies too quickly to be followed to this time past the pauses",
        f"ask for an earlier time or for the long-run measure, or use {command_name('simulate')}",
    )


class TransformInverter:
    """The measures over time of one embedded chain, from their transforms."""

    def __init__(self, numbers: DecimalSolution, chain: EpisodeChain) -> None:
        self.numbers, self.solver = numbers, chain.solver
        self.start = {node: float(chance) for node, chance in numbers.initial.items()}
        laws = numbers.laws(_clocks_of(chain.solver.expansion, chain.steps)).values()
        ends = [law.support()[1] for law in laws if law.support()[1] < math.inf]
        self.tolerance = FIXED_TOLERANCE if ends else SMOOTH_TOLERANCE
        # The shortest time that may come back so regularly as to make the measure oscillate.
        sharp = [math.exp(centre) for law in laws for centre, width in law.peaks() if width < SHARP_WIDTH]
        self.sharpest = min([*ends, *sharp], default=math.inf)
        self._block = cache(self._solved_block)
        self._work: dict[float, int] = {}  # by period

    def values(self, reward: Reward, times: Floats, total: bool, tolerance: float) -> tuple[Floats, Floats]:
        """The measure at these times, or its `total` up to them, and a bound on the absolute error of each value."""
        values, errors = np.full(len(times), self._at_start(reward, total)), np.zeros(len(times))
        bands = np.frexp(times)[1]  # each band runs from 2^(n − 1) to 2^n
        wanted = set(bands[times > 0].tolist())
        # A short series smooths an oscillation away, and then agrees with itself. So the series must reach as high a
        # frequency as the band before needed, from a time so early that any series sees the oscillation.
        watched = (
            range(0) if self.sharpest == math.inf else range(math.frexp(self.sharpest)[1] + 2, max(wanted, default=0))
        )
        needed: dict[int, int] = {}
        for band in sorted(wanted.union(watched)):
            period, fewest = 2.0 ** (band + 1), max(_FEWEST_TERMS, 2 * needed.get(band - 1, 0))
            if band in watched:
                probes = period / 2 * (1 - 0.1 * np.sqrt(np.linspace(0, 1, 24)))  # uneven, so as to follow no period
                needed[band] = self._terms_needed(reward, total, period, probes, fewest, tolerance)
            if band in wanted:
                chosen = (bands == band) & (times > 0)
                _, values[chosen], errors[chosen] = self._settled(
                    reward, total, period, times[chosen], fewest, tolerance
                )
        return values, errors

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

    def _settled(
        self, reward: Reward, total: bool, period: float, times: Floats, terms: int, tolerance: float
    ) -> tuple[int, Floats, Floats]:
        """The number of terms, from so many up, at which the series settles, with its values and their errors."""
        if terms > _MOST_TERMS:
            raise _too_late()
        values, errors = inverted(self._transforms(reward, total, period, terms), period, times)
        with suppress(UnavailableError):  # the error so far then stands
            while terms < _MOST_TERMS and (errors > tolerance * np.maximum(1, values)).any():
                values, errors = inverted(self._transforms(reward, total, period, 2 * terms), period, times)
                terms *= 2
        return terms, values, errors

    def _terms_needed(
        self, reward: Reward, total: bool, period: float, times: Floats, fewest: int, tolerance: float
    ) -> int:
        """The fewest terms that give what a settled series gives at these times, to well within the tolerance."""
        terms, values, errors = self._settled(reward, total, period, times, fewest, tolerance)
        allowed = errors + tolerance / 10 * np.maximum(1, values)
        while terms >= _FEWEST_TERMS:
            shorter, _ = inverted(self._transforms(reward, total, period, terms // 2), period, times)
            if (np.abs(shorter - values) > allowed).any():
                break
            terms //= 2
        return terms

    def _transforms(self, reward: Reward, total: bool, period: float, count: int) -> Any:
        """The measure's transform at the first so many frequencies."""
        earned = np.zeros(count, dtype=complex)
        first = 0
        while first < count:  # each block is as long as all before it
            end = 2 * first or _FEWEST_TERMS // 2
            chain, weights = self._block(period, first, end)
            for node, weight in weights.items():
                step = chain.steps[node]
                if reward.counts:
                    parts = [number for move, number in step.moves.items() if reward.counts(move)]
                else:
                    parts = [time * float(self.numbers.weight(reward.weight(i))) for i, time in step.time.items()]
                earned[first:end] += weight * sum(parts)
            first = end
        return earned / (frequencies(period, 0, count) if total else 1)

    def _solved_block(self, period: float, first: int, end: int) -> tuple[EpisodeChain, Mapping[Node, Any]]:
        arithmetic = _Transforms(self.numbers, frequencies(period, first, end - first), self._work.get(period, 0))
        try:
            chain = EpisodeChain(StepSolver(self.solver.expansion, arithmetic, _S), self.start)
        finally:
            self._work[period] = arithmetic.work
        return chain, chain.first_passage(self.start).weights


def _clocks_of(expansion: PhaseExpansion, nodes: Any) -> set[str]:
    """The general clocks that start in these nodes, or on their detours."""
    episodes = map(expansion.episode, nodes)
    return {clock for episode in episodes for clock in (*episode.clocks, *_clocks_of(expansion, episode.detours))}
