"""The chain of regeneration points, solved by elimination in any arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from rpgt.solvers.elimination import accumulate, balance, summed
from rpgt.solvers.graphs import closed_classes

Value = Any  # a decimal, an array of floats or a rational function
Node = Hashable


@dataclass(frozen=True)
class Hidden:
    """A state with a phase-type clock part-way through. It is no regeneration point, but needs no other memory."""

    state: Hashable
    phases: tuple[tuple[str, int, int], ...]  # for each unfolded clock, its branch and the stages left


def state_in(node: Hashable) -> Any:
    return node.state if isinstance(node, Hidden) else node


class Arithmetic(Protocol):
    """What the chain needs of its kind of value."""

    zero: Value
    one: Value

    def rescaled(self, values: list[Value]) -> list[Value]:
        """The values times any common factor that makes them cheaper to add."""


class Step(NamedTuple):
    """From one node to the next. All is multiplied by `scale`, which spares a state of rates a division."""

    to: dict[Node, Value]  # p(i,j)
    time: dict[Any, Value]  # the mean time in each state; their sum is μ′
    moves: dict[tuple[Any, Any], Value]  # the mean number of moves from state to state
    scale: Value


class Passage(NamedTuple):
    """What happens until the chain stops or is caught in a closed class."""

    weights: dict[Node, Value]  # the mean entries into each node on the way, over its step's scale
    arrivals: dict[Node, Value]  # the chance of ending in each node
    caught: list[list[Node]]  # the closed classes that hold no stop


class EmbeddedChain:
    """The Markov chain of the moments at which the process starts afresh, with the step that follows each."""

    def __init__(self, steps: dict[Node, Step], arithmetic: Arithmetic) -> None:
        self.steps, self.arithmetic = steps, arithmetic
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
