"""The steps of the embedded chain, from the episodes, in any arithmetic.

A step is what an episode comes to: where it ends, the time in each state, and the moves made. A detour is solved as a
first passage through its own steps, and adds its times and moves to each use of the edge that leads into it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple, Protocol

from rpgt.errors import TooLargeError, command_name
from rpgt.evaluation.clocks.episodes import KILLED, Edge, Episode, PhaseExpansion, discounted
from rpgt.evaluation.clocks.subordinated import Integrals, Link, Subordinated
from rpgt.model.measure_kinds import Reward
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr
from rpgt.solvers.elimination import accumulate, summed
from rpgt.technique.chain import Arithmetic, ChainStep, EmbeddedChain, Node, Passage, Value

_MOST_PHASE_STATES = 50_000


class Integrator(Arithmetic, Protocol):
    """An arithmetic that can also take labels and integrals."""

    model: Model

    def weight(self, expr: Expr) -> Value:
        """The value of a rate or a probability."""

    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        """The integrals of an episode with general clocks. With `power` 1, each is weighted by the time t."""

    def is_zero(self, value: Value) -> bool:
        """Whether the value is exactly 0."""


class EpisodeChain(EmbeddedChain):
    """An embedded chain that keeps the `solver` of its steps."""

    def __init__(
        self, solver: StepSolver, starts: Iterable[Node], within: Callable[[Node], bool] = lambda node: True
    ) -> None:
        """Find every node that the starts lead to. One that is not `within` absorbs."""
        arithmetic = solver.arithmetic
        super().__init__({}, arithmetic)
        self.solver = solver
        most_nodes = _MOST_PHASE_STATES + 2 * len(arithmetic.model.names)
        waiting = list(starts)
        for node in waiting:
            if node in self.steps:
                continue
            if len(self.steps) >= most_nodes:
                raise TooLargeError(
                    f"the clocks have over {_MOST_PHASE_STATES:,} phases", f"use {command_name('simulate')}"
                )
            self.steps[node] = solver.step(node) if within(node) else ChainStep({}, {}, {}, arithmetic.one)
            waiting += self.steps[node].to

    @property
    def episodes(self) -> dict[Node, Episode]:
        """The episode of each node."""
        return {node: self.solver.episode(node) for node in self.steps}

    def delayed_passage(self, passage: Passage) -> Passage:
        """The passage with each entry weighted by the time at which it comes."""
        return self.delayed(passage, self.solver.conditional_times)

    def half_mean_square(self, passage: Passage) -> Value:
        """Half the mean square of a passage's time: that of each step, and each step's length times its start."""
        own = (weight * self.solver.half_mean_square(node) for node, weight in passage.weights.items())
        return summed(own, self.arithmetic.zero) + self.duration(self.delayed_passage(passage).weights)


class Detour(NamedTuple):
    """A first passage through the nodes of a detour, or through nodes that take no time."""

    chain: EpisodeChain
    passage: Passage

    def add_to(self, step: ChainStep, count: Value) -> None:
        """Add the times and the moves of so many such detours to a step."""
        for node, weight in self.passage.weights.items():
            inner = self.chain.steps[node]
            for state, time in inner.time.items():
                accumulate(step.time, state, count * weight * time)
            for move, number in inner.moves.items():
                accumulate(step.moves, move, count * weight * number)


class StepSolver:
    """The step of each node of one process. With `s`, each episode is discounted at that rate."""

    def __init__(self, expansion: PhaseExpansion, arithmetic: Integrator, s: Expr | None = None) -> None:
        self.expansion, self.arithmetic, self.s = expansion, arithmetic, s
        self.step, self.subordinated = cache(self._step), cache(self._subordinated)
        self._integrals, self._detour = cache(self._find_integrals), cache(self._find_detour)
        self._timed, self.landing = cache(self._find_timed), cache(self._find_landing)

    def episode(self, node: Node) -> Episode:
        """The episode that starts on entering the node."""
        episode = self.expansion.episode(node)
        return episode if self.s is None or node == KILLED else discounted(episode, self.s)

    def _through(self, start: Node, within: Callable[[Node], bool]) -> Detour:
        """The first passage from a node until one that is not `within`."""
        chain = EpisodeChain(self, [start], within)
        return Detour(chain, chain.first_passage({start: self.arithmetic.one}))

    def detour(self, episode: Episode, edge: Edge) -> Detour | None:
        """The detour that an edge of the episode leads into, if it leads into one."""
        return self._detour(edge.target, episode.detours) if edge.target in episode.detours else None

    def counted(self, episode: Episode, edge: Edge, reward: Reward) -> Value:
        """An edge's weight times the mean number of counted moves in one use of it, those on its detour included."""
        one = self.arithmetic.one
        step = ChainStep({}, {}, {edge.arrow: one} if edge.arrow else {}, one)
        if detour := self.detour(episode, edge):
            detour.add_to(step, one)
        numbers = (number for move, number in step.moves.items() if reward.counts and reward.counts(move))
        return self.arithmetic.weight(edge.weight) * summed(numbers, self.arithmetic.zero)

    def _find_landing(self, node: Node) -> ChainStep:
        """A step that takes no time, from an entry into the node until one into a node that takes time."""
        one = self.arithmetic.one
        if self.episode(node).states:
            return ChainStep({node: one}, {}, {}, one)
        detour = self._through(node, lambda other: not self.episode(other).states)
        step = ChainStep(detour.passage.arrivals, {}, {}, one)
        detour.add_to(step, one)
        return step

    def _find_detour(self, start: Node, nodes: frozenset[Node]) -> Detour:
        return self._through(start, nodes.__contains__)

    def _subordinated(self, node: Node) -> Subordinated:
        episode, links = self.episode(node), []
        for edge in episode.edges:
            detour = self.detour(episode, edge)
            links += self._links(episode, edge, detour.passage if detour else None)
        return Subordinated(episode.states, episode.running, links)

    def _links(self, episode: Episode, edge: Edge, passage: Passage | None) -> list[Link]:
        """An edge as links: to its target, or to each end of the passage that it leads into."""
        weight = self.arithmetic.weight(edge.weight)
        ends = {end: weight * share for end, share in passage.arrivals.items()} if passage else {edge.target: weight}
        return [Link(edge.source, edge.clock, share, episode.places.get(end), end) for end, share in ends.items()]

    def _find_integrals(self, node: Node) -> Integrals:
        return self.arithmetic.integrals(self.subordinated(node), 0)

    def _step(self, node: Node) -> ChainStep:
        episode, arithmetic = self.episode(node), self.arithmetic
        if not episode.clocks:
            return self._plain_step(episode)
        integrals = self._integrals(node)
        step = ChainStep(self._ends(self.subordinated(node).links, integrals), {}, {}, arithmetic.one)
        for state, time in zip(episode.states, integrals.dwell, strict=True):
            if not arithmetic.is_zero(time):
                accumulate(step.time, state, time)
        for edge in episode.edges:
            share = integrals.share(edge.source, edge.clock)
            if not arithmetic.is_zero(share):  # as it is when a fixed time is never reached
                count = share * arithmetic.weight(edge.weight)
                if edge.arrow:
                    accumulate(step.moves, edge.arrow, count)
                if detour := self.detour(episode, edge):
                    detour.add_to(step, count)
        return step

    def _plain_step(self, episode: Episode) -> ChainStep:
        """A step of rates alone, whose scale is their sum; or one of chances, which takes no time."""
        arithmetic = self.arithmetic
        weights = [arithmetic.weight(edge.weight) for edge in episode.edges]
        scale = summed(weights, arithmetic.zero) if episode.states else arithmetic.one
        step = ChainStep({}, dict.fromkeys(episode.states, arithmetic.one), {}, scale)
        for edge, weight in zip(episode.edges, weights, strict=True):
            accumulate(step.to, edge.target, weight)
            if edge.arrow:
                accumulate(step.moves, edge.arrow, weight)
        return step

    def _ends(self, links: Iterable[Link], integrals: Integrals) -> dict[Node, Value]:
        """What the links that end the episode bring to each node."""
        ends: dict[Node, Value] = {}
        for link in links:
            if link.place is None and not self.arithmetic.is_zero(share := integrals.share(link.source, link.clock)):
                accumulate(ends, link.target, share * link.weight)
        return ends

    # Moments in time

    def _delays(self, episode: Episode) -> list[Link]:
        """The links that stand for detours, each weighted by the mean time of its detour."""
        delays = []
        for edge in episode.edges if episode.pauses else ():
            if detour := self.detour(episode, edge):
                delays += self._links(episode, edge, detour.chain.delayed_passage(detour.passage))
        return delays

    def _find_timed(self, node: Node) -> Integrals:
        """The integrals of a node, weighted by the time since its entry: the clocks' age and the pauses so far."""
        chain = self.subordinated(node)
        by_age = self.arithmetic.integrals(chain, 1)
        delays = [link for link in self._delays(self.episode(node)) if link.place is not None]
        if not delays:
            return by_age
        by_pauses = self.arithmetic.integrals(chain.delayed(delays), 0)

        def added(ages: list[Value], pauses: list[Value]) -> list[Value]:
            return [age + pause for age, pause in zip(ages, pauses[len(ages) :], strict=True)]

        fired = {clock: added(ages, by_pauses.fired[clock]) for clock, ages in by_age.fired.items()}
        return Integrals(fired, added(by_age.dwell, by_pauses.dwell))

    def conditional_times(self, node: Node) -> dict[Node, Value]:
        """m(i,j) for one step, times its scale: its mean length, counted where it ends in j."""
        episode, step = self.episode(node), self.step(node)
        if not episode.clocks:
            return {target: rate / step.scale for target, rate in step.to.items()} if episode.states else {}
        times = self._ends(self.subordinated(node).links, self._timed(node))
        for target, time in self._ends(self._delays(episode), self._integrals(node)).items():
            accumulate(times, target, time)
        return times

    def half_mean_square(self, node: Node) -> Value:
        """Half the mean square of one step's length, times its scale: the integral of t while the step lasts."""
        episode, arithmetic = self.episode(node), self.arithmetic
        if not episode.clocks:
            return arithmetic.one / self.step(node).scale if episode.states else arithmetic.zero
        timed, untimed = self._timed(node), self._integrals(node)
        parts = list(timed.dwell)
        for edge in episode.edges if episode.pauses else ():
            if detour := self.detour(episode, edge):
                chain, passage = detour
                before = timed.share(edge.source, edge.clock) * chain.duration(passage.weights)
                during = untimed.share(edge.source, edge.clock) * chain.half_mean_square(passage)
                parts.append(arithmetic.weight(edge.weight) * (before + during))
        return summed(parts, arithmetic.zero)
