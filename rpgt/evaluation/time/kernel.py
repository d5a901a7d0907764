"""How one episode runs its course in time: when it ends where, and what it earns meanwhile."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rpgt.evaluation.clocks.episodes import Edge, Episode
from rpgt.evaluation.clocks.races import fixed_time
from rpgt.evaluation.decimals import DecimalSolution
from rpgt.model.measure_kinds import Reward
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.propagation import Propagator
from rpgt.solvers.transient.renewal import lumped

_GAUSS = np.polynomial.legendre.leggauss(3)
_NEAR, _FAR = np.arange(-12, 12, 0.1), 12 * 1.04 ** np.arange(160)


class Lumps(NamedTuple):
    to: dict[Hashable, Floats]
    earned: Floats


class EpisodeKernel:
    def __init__(self, episode: Episode, numbers: DecimalSolution, reward: Reward) -> None:
        self.episode, self.reward = episode, reward
        self.laws = {clock: numbers.at.law(clock).map(float) for clock in episode.clocks}
        self.fixed, self.horizon = fixed_time(self.laws) if self.laws else (None, math.inf)
        self.weights = [float(numbers.weight(edge.weight)) for edge in episode.edges]
        self.shares = np.array([float(numbers.weight(reward.weight(state))) for state in episode.places])
        # The part of the course that comes at one instant: when, to where, and the moves counted.
        self.delay = Fraction(numbers.at.law(self.fixed).support()[0]) if self.fixed else Fraction(0)
        self.atoms: dict[Hashable, float] = {}
        self.counted_atom = 0.0
        if not episode.places:
            self.atoms = {edge.target: weight for edge, weight in zip(episode.edges, self.weights, strict=True)}
            return
        rates = numbers.rates(episode)
        self.chain = Propagator(rates, np.eye(len(rates))[0])
        reached = self.staying(np.array([self.horizon]))[0] if self.fixed else None
        for edge, weight in zip(episode.edges, self.weights, strict=True):
            if reached is not None and edge.clock == self.fixed and reached[edge.source]:
                accumulate(self.atoms, edge.target, weight * reached[edge.source])
                self.counted_atom += self.counts(edge) * weight * reached[edge.source]

    def counts(self, edge: Edge) -> bool:
        return bool(self.reward.counts and edge.arrow and self.reward.counts(*edge.arrow))

    def staying(self, times: Floats) -> Floats:
        """The chance of being in each place, with no clock fired before this time."""
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            u = np.log(times)
            u = np.where(times <= self.horizon, np.minimum(u, math.log(self.horizon)), u)
            survival = np.exp(sum((law.log_survival(u) for law in self.laws.values()), np.zeros(len(u))))
        return np.asarray(self.chain.at(times)[:, :-1] * survival[:, None])

    def _nodes(self, step: float, count: int) -> tuple[Floats, Floats]:
        """Gauss nodes in log t, and their weights, on cells that follow both the grid and the laws."""
        # The nodes end where nothing is left, which spares a short stay most of a long grid.
        spans = min(self.horizon, step * count) / 2.0 ** np.arange(40)
        over = np.flatnonzero(self.staying(spans).sum(1) < 1e-25)
        last = math.log(spans[over.max(initial=0)])
        features = [feature for law in self.laws.values() for feature in law.bulk()]
        features += [(min(last, math.log(step)), 1.0), (-math.log(self.chain.fastest), 1.0)]
        corners = [math.log(end) for law in self.laws.values() for end in law.support() if 0 < end < math.inf]
        around = [centre + width * np.concatenate([-_FAR, _NEAR, _FAR]) for centre, width in features]
        cells = np.log(step * np.arange(1, min(count, math.exp(last) / step + 1)))
        ends = np.unique(np.concatenate([*around, cells, corners, [last]]))
        ends = ends[ends <= last]
        halves = np.diff(ends)[:, None] / 2
        return (ends[:-1, None] + halves * (1 + _GAUSS[0])).ravel(), (halves * _GAUSS[1]).ravel()

    def lumps(self, step: float, count: int) -> Lumps:
        """All but the atoms. What has not ended by the end of the grid goes to None."""
        if not self.episode.places:
            return Lumps({}, np.zeros(count))
        u, du = self._nodes(step, count)
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            times = np.exp(u)
            survivals = {clock: law.log_survival(u) for clock, law in self.laws.items()}
            densities: dict[str | None, Floats] = {None: du * np.exp(sum(survivals.values(), u))}
            for clock, law in self.laws.items():
                others = (survival for other, survival in survivals.items() if other != clock)
                densities[clock] = du * np.exp(sum(others, law.log_density(u)))
        chances = np.concatenate([self.chain.at(batch) for batch in np.array_split(times, 1 + len(times) // 20_000)])
        chances = chances[:, :-1]
        to: dict[Hashable, Floats] = {}
        earned = densities[None] * (chances @ self.shares)
        for edge, weight in zip(self.episode.edges, self.weights, strict=True):
            masses = weight * chances[:, edge.source] * densities[edge.clock]
            if not edge.inside:
                accumulate(to, edge.target, masses)
            if self.counts(edge):
                earned = earned + masses
        # A defect in the mass, however small, would grow with every step taken.
        end = step * count
        sudden = sum(self.atoms.values())
        later = max(0.0, self.staying(np.array([end])).sum() - sudden) if self.horizon > end else 0.0
        left = 1 - sudden - later
        mass = sum(masses.sum() for masses in to.values())
        scale = left / mass if mass > 1e-3 else 1.0
        return Lumps(
            {target: lumped(times, scale * masses, step, count) for target, masses in to.items()}
            | ({None: lumped(np.array([end]), np.array([later]), step, count)} if later else {}),
            lumped(times, scale * earned, step, count),
        )
