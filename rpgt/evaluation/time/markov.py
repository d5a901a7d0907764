"""An embedded chain with no general clock, as a Markov chain in time. Its nodes that take no time are eliminated."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from rpgt.evaluation.decimals import DecimalSolution
from rpgt.evaluation.steps import EpisodeChain
from rpgt.model.measure_kinds import Reward
from rpgt.solvers import Floats
from rpgt.solvers.elimination import accumulate
from rpgt.solvers.transient.discrete import DiscreteChain
from rpgt.solvers.transient.markov_chain import MarkovChain
from rpgt.technique.chain import Node

_ROUNDING = Decimal("1e-45")


class TimedChain:
    """The `markov` chain of the nodes that take time, and what each of them earns."""

    def __init__(self, numbers: DecimalSolution, chain: EpisodeChain) -> None:
        self.numbers, self.landing = numbers, chain.solver.landing
        nodes = [node for node, episode in chain.episodes.items() if episode.states]
        self.number = {node: n for n, node in enumerate(nodes)}
        self.steps = [chain.steps[node] for node in nodes]
        rows = [self._landed(step.to) for step in self.steps]
        moves = [(source, target, float(rate)) for source, row in enumerate(rows) for target, rate in row.items()]
        sources, targets, rates = zip(*moves, strict=True) if moves else ((), (), ())
        start = np.zeros(len(nodes))
        for state, chance in self._landed(numbers.initial).items():
            start[state] = chance
        self.markov = MarkovChain(sources, targets, rates, start)
        if numbers.model.discrete:
            staying = (1 - sum(rate for j, rate in row.items() if j != i) for i, row in enumerate(rows))
            chances = np.array([float(chance) if chance > _ROUNDING else 0 for chance in staying])
            self.markov = DiscreteChain(sources, targets, rates, start, chances)

    def _landed(self, weights: Mapping[Node, Decimal]) -> dict[int, Decimal]:
        """The weights by state of the Markov chain, once they have passed the nodes that take no time."""
        found: dict[int, Decimal] = {}
        for node, weight in weights.items():
            if node in self.number:
                accumulate(found, self.number[node], weight)
            else:
                for end, chance in self.landing(node).to.items():
                    accumulate(found, self.number[end], weight * chance)
        return found

    def reward_rates(self, reward: Reward) -> Floats:
        """What each state earns per unit time."""
        terms = self.numbers.reward_terms(reward)
        return np.array([float(sum(terms(step)) + self._in_passing(step.to, reward)) for step in self.steps])

    def at_start(self, reward: Reward) -> float:
        """What is counted at time 0, on the way through instant states."""
        return float(self._in_passing(self.numbers.initial, reward))

    def _in_passing(self, weights: Mapping[Node, Decimal], reward: Reward) -> Decimal:
        terms = self.numbers.reward_terms(reward)
        passed = ((node, weight) for node, weight in weights.items() if node not in self.number)
        return sum((weight * term for node, weight in passed for term in terms(self.landing(node))), Decimal(0))
