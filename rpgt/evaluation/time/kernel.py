"""One node's row of the Markov renewal kernel, q(i,j)(t), and the reward that is earned before the next node.

Both are measures in time. The part that a fixed time puts at one instant is held exactly, as atoms. The continuous
part is integrated by Gauss–Legendre quadrature in log t, and its mass is lumped on the points of a grid.

No clock may be paused, so that the time since the entry is the age of the clocks.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from rpgt.evaluation.clocks.forward import ForwardEquation
from rpgt.evaluation.clocks.races import fixed_time, peaks, support_ends
from rpgt.evaluation.decimals import DecimalSolution, in_floats, rate_matrix
from rpgt.evaluation.steps import StepSolver
from rpgt.model.measure_kinds import Reward
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.propagation import Propagator
from rpgt.solvers.transient.renewal import lumped
from rpgt.technique.chain import Node
from rpgt.technique.process import Clocks

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
# The ends of cells round the peak of a law, in its widths: even near it, and growing further off.
_FAR = 12 * 1.04 ** np.arange(160)
_CELL_ENDS = np.concatenate([-_FAR, np.arange(-12, 12, 0.1), _FAR])
_NEGLIGIBLE = 1e-25
_LEAST_MASS_TO_RESCALE = 1e-3
_BATCH = 20_000


class Lumps(NamedTuple):
    """The continuous part of a kernel as masses on a grid: of ending in each node, and of the reward."""

    to: dict[Node, Floats]
    earned: Floats


class EpisodeKernel:
    """How one episode goes in time: when it ends where, and what it earns meanwhile.

    `atoms` holds the probability of ending at a fixed time, by that time and the next node. `counted_atoms` holds
    the moves that are counted at each fixed time.
    """

    def __init__(self, solver: StepSolver, node: Node, numbers: DecimalSolution, reward: Reward) -> None:
        episode = solver.episode(node)
        self.chain = chain = in_floats(solver.subordinated(node))
        self.laws = numbers.laws(episode.clocks)
        self.reward_rates = np.array([float(numbers.weight(reward.weight(state))) for state in chain.states])
        self.counted: dict[tuple[int, str | None], float] = {}  # by place and clock: the weights that count
        for edge in episode.edges if reward.counts else ():
            if count := solver.counted(episode, edge, reward):
                accumulate(self.counted, (edge.source, edge.clock), float(count))
        self.atoms: dict[tuple[Fraction, Node], float] = {}
        self.counted_atoms: dict[Fraction, float] = {}
        self.horizons: list[float] = []  # for each set of clocks, the time by which one has surely fired
        self.delays: list[Fraction] = []  # those that are fixed times
        self.horizon, self.fastest = math.inf, 0.0
        if not chain.states:
            self._add_atoms(None, Fraction(0), np.ones(1))
            return

        rates = rate_matrix(chain)
        self.fastest = float(rates.sum(1).max()) or 1.0
        self._reached: Callable[[Floats], Floats]  # y(t) of each place, as `forward` defines it
        if chain.is_race:
            propagator = Propagator(rates, np.eye(len(rates))[0])
            self._reached = lambda times: propagator.at(times)[:, :-1]
            sets = {chain.running[0]}
        else:
            forward = ForwardEquation(chain, self.laws)
            self._reached = forward.at
            sets = {chain.running[place] for place, _ in forward.possible}
        races = [fixed_time(numbers.laws(clocks)) if clocks else (None, math.inf) for clocks in sets]
        self.horizons = [horizon for _, horizon in races]
        self.horizon = max(self.horizons)
        for fixed in sorted({fixed for fixed, _ in races if fixed}):
            delay = Fraction(numbers.at.law(fixed).support()[0])
            self.delays.append(delay)
            self._add_atoms(fixed, delay, self.staying(np.array([float(delay)]))[0])

    def _add_atoms(self, clock: str | None, delay: Fraction, chances: Floats) -> None:
        """Add what a fixed time brings, given the probability of each place just before it."""
        for link in self.chain.links:
            if link.clock == clock and link.place is None and chances[link.source]:
                accumulate(self.atoms, (delay, link.target), link.weight * chances[link.source])
        for (place, fired), count in self.counted.items():
            if fired == clock and chances[place]:
                accumulate(self.counted_atoms, delay, count * chances[place])

    def staying(self, times: Floats) -> Floats:
        """For each time, the probability of being in each place just before it."""
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            u = np.log(times)
            logs = {}
            for clock, law in self.laws.items():  # the logarithm must not round a time past the end of a support
                end = law.support()[1]
                logs[clock] = law.log_survival(np.where(times <= end, np.minimum(u, math.log(end)), u))
            survivals = [sum((logs[clock] for clock in clocks), np.zeros(len(u))) for clocks in self.chain.running]
            return np.asarray(self._reached(times) * np.exp(survivals).T)

    def _nodes(self, step: float, count: int) -> tuple[Floats, Floats]:
        """Gauss nodes in log t, and their weights, on cells that follow both the grid and the laws."""
        # The nodes end where nothing is left, which spares a short stay most of a long grid.
        halved_spans = min(self.horizon, step * count) / 2.0 ** np.arange(40)
        over = np.flatnonzero(self.staying(halved_spans).sum(1) < _NEGLIGIBLE)
        last = math.log(halved_spans[over.max(initial=0)])
        features = [*peaks(self.laws), (min(last, math.log(step)), 1.0), (-math.log(self.fastest), 1.0)]
        around = [centre + width * _CELL_ENDS for centre, width in features]
        cells = np.log(step * np.arange(1, min(count, math.exp(last) / step + 1)))
        ends = np.unique(np.concatenate([*around, cells, support_ends(self.laws), [last]]))
        ends = ends[ends <= last]
        halves = np.diff(ends)[:, None] / 2
        return (ends[:-1, None] + halves * (1 + _GAUSS_NODES)).ravel(), (halves * _GAUSS_WEIGHTS).ravel()

    def lumps(self, step: float, count: int) -> Lumps:
        """All but the atoms, on a grid of `count` steps. What has not ended by its end goes to the node None."""
        if not self.chain.states:
            return Lumps({}, np.zeros(count))
        u, du = self._nodes(step, count)
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            times = np.exp(u)
            survivals = {clock: law.log_survival(u) for clock, law in self.laws.items()}
            densities = {None: u} | {clock: law.log_density(u) for clock, law in self.laws.items()}
        reached = np.concatenate([self._reached(batch) for batch in np.array_split(times, 1 + len(times) // _BATCH)])

        @cache
        def weights(clock: str | None, running: Clocks) -> Floats:
            return np.asarray(du * np.exp(sum((survivals[other] for other in running - {clock}), densities[clock])))

        def masses(place: int, clock: str | None) -> Floats:
            """At each node: the chance that the clock fires in the place, or without one the time spent there."""
            return reached[:, place] * weights(clock, self.chain.running[place])

        earning = self.counted | {(place, None): rate for place, rate in enumerate(self.reward_rates) if rate}
        earned = sum((amount * masses(*key) for key, amount in earning.items()), np.zeros(len(u)))
        to: dict[Node, Floats] = {}
        for link in self.chain.links:
            if link.place is None:
                accumulate(to, link.target, link.weight * masses(link.source, link.clock))

        # A defect in the mass, however small, would grow with every step taken.
        end = step * count
        in_atoms = sum(self.atoms.values())
        in_later_atoms = sum(chance for (delay, _), chance in self.atoms.items() if delay >= end)
        later = max(0.0, self.staying(np.array([end])).sum() - in_later_atoms) if self.horizon > end else 0.0
        mass = sum(ending.sum() for ending in to.values())
        scale = (1 - in_atoms - later) / mass if mass > _LEAST_MASS_TO_RESCALE else 1.0
        to = {target: lumped(times, scale * ending, step, count) for target, ending in to.items()}
        if later:
            to[None] = lumped(np.array([end]), np.array([later]), step, count)
        return Lumps(to, lumped(times, scale * earned, step, count))
