"""One node's row of the Markov renewal kernel, q(i,j)(t), and the reward that is earned before the next node.

Both are measures in time. The part that a fixed time puts at one instant is held exactly, as atoms. The continuous
part is integrated by Gauss–Legendre quadrature in log t, and its mass is lumped on the points of a grid.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rpgt.evaluation.clocks.episodes import Edge, Episode
from rpgt.evaluation.clocks.races import fixed_time, log_integrands, peaks, support_ends
from rpgt.evaluation.decimals import DecimalSolution
from rpgt.model.measure_kinds import Reward
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.propagation import Propagator
from rpgt.solvers.transient.renewal import lumped

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
# The ends of cells round the peak of a law, in its widths: even near it, and growing further off.
_FAR = 12 * 1.04 ** np.arange(160)
_CELL_ENDS = np.concatenate([-_FAR, np.arange(-12, 12, 0.1), _FAR])
_NEGLIGIBLE = 1e-25
_LEAST_MASS_TO_RESCALE = 1e-3
_BATCH = 20_000


class Lumps(NamedTuple):
    """The continuous part of a kernel as masses on a grid: of ending in each node, and of the reward."""

    to: dict[Hashable, Floats]
    earned: Floats


class EpisodeKernel:
    """How one episode goes in time: when it ends where, and what it earns meanwhile."""

    def __init__(self, episode: Episode, numbers: DecimalSolution, reward: Reward) -> None:
        self.episode, self.reward = episode, reward
        self.laws = {clock: numbers.at.law(clock).map(float) for clock in episode.clocks}
        self.fixed, self.horizon = fixed_time(self.laws) if self.laws else (None, math.inf)
        self.weights = [float(numbers.weight(edge.weight)) for edge in episode.edges]
        self.reward_rates = np.array([float(numbers.weight(reward.weight(state))) for state in episode.places])
        # The atoms of a fixed time: when they come, the probability of each next node, and the moves counted.
        self.delay = Fraction(numbers.at.law(self.fixed).support()[0]) if self.fixed else Fraction(0)
        self.atoms: dict[Hashable, float] = {}
        self.counted_atom = 0.0
        if not episode.places:
            self.atoms = {edge.target: weight for edge, weight in zip(episode.edges, self.weights, strict=True)}
            return
        rates = numbers.rates(episode)
        self.chain = Propagator(rates, np.eye(len(rates))[0])
        if not self.fixed:
            return
        reached = self.staying(np.array([self.horizon]))[0]
        for edge, weight in zip(episode.edges, self.weights, strict=True):
            if edge.clock == self.fixed and reached[edge.source]:
                accumulate(self.atoms, edge.target, weight * reached[edge.source])
                self.counted_atom += self._is_counted(edge) * weight * reached[edge.source]

    def _is_counted(self, edge: Edge) -> bool:
        return bool(self.reward.counts and edge.arrow and self.reward.counts(edge.arrow))

    def staying(self, times: Floats) -> Floats:
        """For each time, the probability of being in each place with no clock fired before it."""
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            u = np.log(times)
            u = np.where(times <= self.horizon, np.minimum(u, math.log(self.horizon)), u)
            survival = np.exp(sum((law.log_survival(u) for law in self.laws.values()), np.zeros(len(u))))
        return np.asarray(self.chain.at(times)[:, :-1] * survival[:, None])

    def _nodes(self, step: float, count: int) -> tuple[Floats, Floats]:
        """Gauss nodes in log t, and their weights, on cells that follow both the grid and the laws."""
        # The nodes end where nothing is left, which spares a short stay most of a long grid.
        halved_spans = min(self.horizon, step * count) / 2.0 ** np.arange(40)
        over = np.flatnonzero(self.staying(halved_spans).sum(1) < _NEGLIGIBLE)
        last = math.log(halved_spans[over.max(initial=0)])
        features = [*peaks(self.laws), (min(last, math.log(step)), 1.0), (-math.log(self.chain.fastest), 1.0)]
        around = [centre + width * _CELL_ENDS for centre, width in features]
        cells = np.log(step * np.arange(1, min(count, math.exp(last) / step + 1)))
        ends = np.unique(np.concatenate([*around, cells, support_ends(self.laws), [last]]))
        ends = ends[ends <= last]
        halves = np.diff(ends)[:, None] / 2
        return (ends[:-1, None] + halves * (1 + _GAUSS_NODES)).ravel(), (halves * _GAUSS_WEIGHTS).ravel()

    def lumps(self, step: float, count: int) -> Lumps:
        """All but the atoms, on a grid of `count` steps. What has not ended by its end goes to the node None."""
        if not self.episode.places:
            return Lumps({}, np.zeros(count))
        u, du = self._nodes(step, count)
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            times = np.exp(u)
            logs = zip([*self.laws, None], log_integrands(self.laws, u), strict=True)
            densities = {clock: du * np.exp(log) for clock, log in logs}
        chances = np.concatenate([self.chain.at(batch) for batch in np.array_split(times, 1 + len(times) // _BATCH)])
        chances = chances[:, :-1]
        to: dict[Hashable, Floats] = {}
        earned = densities[None] * (chances @ self.reward_rates)
        for edge, weight in zip(self.episode.edges, self.weights, strict=True):
            masses = weight * chances[:, edge.source] * densities[edge.clock]
            if not edge.inside:
                accumulate(to, edge.target, masses)
            if self._is_counted(edge):
                earned = earned + masses
        # A defect in the mass, however small, would grow with every step taken.
        end = step * count
        in_atoms = sum(self.atoms.values())
        later = max(0.0, self.staying(np.array([end])).sum() - in_atoms) if self.horizon > end else 0.0
        mass = sum(masses.sum() for masses in to.values())
        scale = (1 - in_atoms - later) / mass if mass > _LEAST_MASS_TO_RESCALE else 1.0
        to = {target: lumped(times, scale * masses, step, count) for target, masses in to.items()}
        if later:
            to[None] = lumped(np.array([end]), np.array([later]), step, count)
        return Lumps(to, lumped(times, scale * earned, step, count))
