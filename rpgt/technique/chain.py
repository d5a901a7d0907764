"""The chain of regeneration points, solved by elimination in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from rpgt.notation.expr import Expr
from rpgt.solvers.elimination import accumulate, balance, summed
from rpgt.solvers.graphs import closed_classes
from rpgt.technique.episodes import Episode

Value = Any  # a decimal, an array of floats or a rational function
Node = Hashable


class Integrals(NamedTuple):
    """For each place of an episode: the chance that each clock fires there, and the mean time spent there."""

    fired: Mapping[str, list[Value]]
    dwell: list[Value]


class Arithmetic(Protocol):
    zero: Value
    one: Value

    def weight(self, expr: Expr) -> Value: ...
    def integrals(self, episode: Episode, power: int) -> Integrals:
        """With `power` 1, each outcome is weighted by the time t at which it comes."""

    def rescaled(self, values: list[Value]) -> list[Value]:
        """The values times any common factor that makes them cheaper to add."""


class Step(NamedTuple):
    """From one node to the next. All is multiplied by `scale`, which spares a state of rates a division."""

    to: dict[Node, Value]  # p(i,j)
    time: dict[Any, Value]  # the mean time in each state; their sum is μ′
    moves: dict[tuple[Any, Any], Value]  # the mean number of moves from state to state
    scale: Value


def step_of(episode: Episode, arithmetic: Arithmetic, power: int = 0) -> Step:
    """With `power` 1, `to` holds m(i,j) in place of p(i,j)."""
    weights = [arithmetic.weight(edge.weight) for edge in episode.edges]
    scale, fired, dwell = arithmetic.one, {}, [arithmetic.one]  # type: tuple[Value, Any, list[Value]]
    if episode.clocks:
        fired, dwell = arithmetic.integrals(episode, power)
    elif not episode.places:
        dwell = [arithmetic.zero if power else arithmetic.one]
    else:
        scale = summed(weights, arithmetic.zero)
        dwell = [arithmetic.one / scale if power and weights else arithmetic.one]
    step = Step({}, {}, {}, scale)
    for state, time in zip(episode.places, dwell, strict=False):
        accumulate(step.time, state, time)
    for edge, weight in zip(episode.edges, weights, strict=True):
        share = fired[edge.clock][edge.source] if edge.clock else dwell[edge.source]
        if episode.clocks and not share:  # as when a fixed time is never reached
            continue
        count = weight if share is arithmetic.one else share * weight
        if not edge.inside:
            accumulate(step.to, edge.target, count)
        if edge.arrow:
            accumulate(step.moves, edge.arrow, count)
    return step


class Passage(NamedTuple):
    """What happens until the chain stops or is caught in a closed class."""

    weights: dict[Node, Value]  # the mean entries into each node on the way, over its step's scale
    arrivals: dict[Node, Value]  # the chance of ending in each node
    caught: list[list[Node]]  # the closed classes that hold no stop


class Chain:
    def __init__(self, episode_of: Callable[[Node], Episode], starts: Iterable[Node], arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.episodes: dict[Node, Episode] = {}
        self.steps: dict[Node, Step] = {}
        waiting = list(starts)
        for node in waiting:
            if node not in self.steps:
                self.episodes[node] = episode_of(node)
                self.steps[node] = step_of(self.episodes[node], arithmetic)
                waiting += self.steps[node].to
        self._cycles: dict[int, dict[Node, Value]] = {}
        self._lengths: dict[int, Value] = {}

    @cached_property
    def classes(self) -> list[list[Node]]:
        return closed_classes({node: step.to for node, step in self.steps.items()})

    def passage(self, inflow: Mapping[Node, Value], stop: Node | None = None) -> Passage:
        caught = [members for members in self.classes if stop not in members]
        ends = {stop, *(node for members in caught for node in members)}
        weights = balance({node: step.to for node, step in self.steps.items() if node not in ends}, inflow)
        arrivals = {node: chance for node, chance in inflow.items() if node in ends}
        for node, weight in weights.items():
            for target, chance in self.steps[node].to.items():
                if target in ends:
                    accumulate(arrivals, target, weight * chance)
        return Passage(weights, arrivals, caught)

    def endings(self, initial: Mapping[Node, Value]) -> list[Value]:
        """The chance of ending in each closed class."""
        if len(self.classes) == 1:
            return [self.arithmetic.one]
        arrivals = self.passage(initial).arrivals
        zero = self.arithmetic.zero
        return [summed((arrivals[n] for n in members if n in arrivals), zero) for members in self.classes]

    def cycle(self, number: int) -> dict[Node, Value]:
        """For one closed class, weights in proportion to V(ξ,i) over the scale of i's step, for any base ξ."""
        if number not in self._cycles:
            members = self.classes[number]
            hub = max(members, key=lambda node: len(self.steps[node].to))
            rest = balance({n: self.steps[n].to for n in members if n != hub}, self.steps[hub].to)
            weights = {hub: self.arithmetic.one} | rest
            self._cycles[number] = dict(zip(weights, self.arithmetic.rescaled(list(weights.values())), strict=True))
        return self._cycles[number]

    def earned(self, weights: Mapping[Node, Value], reward: Callable[[Step], Iterable[Value]]) -> Value:
        """Σ V(ξ,i) r_i, where `reward` lists the parts of r_i."""
        zero = self.arithmetic.zero
        parts = ((weight, list(reward(self.steps[node]))) for node, weight in weights.items())
        return summed((weight * summed(terms, zero) for weight, terms in parts if terms), zero)

    def duration(self, weights: Mapping[Node, Value]) -> Value:
        """Σ V(ξ,i) μ′_i."""
        return self.earned(weights, lambda step: step.time.values())

    def cycle_length(self, number: int) -> Value:
        if number not in self._lengths:
            self._lengths[number] = self.duration(self.cycle(number))
        return self._lengths[number]
