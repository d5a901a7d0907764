"""The embedded Markov chain of the regeneration points, solved by state elimination in any arithmetic.

The probability factors that `factors` sums over paths are also the solution of the balance equations

    V(ξ,j) = p(ξ,j) + Σ over i ≠ ξ of V(ξ,i) p(i,j),    for j ≠ ξ,

which Grassmann–Taksar–Heyman elimination (`rpgt.solvers.elimination`) solves in polynomial time.

A step holds its p's times a `scale`. For a state with only rates that is their sum, so the step holds the rates
themselves and nothing is divided. The equations then give weights V(ξ,i) / scale, and the scale cancels in every
sum Σ V(ξ,i) r_i.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from rpgt.model.measure_kinds import Transition
from rpgt.solvers.elimination import accumulate, solve_balance, summed
from rpgt.solvers.graphs import closed_classes

Value = Any  # a decimal, an array of floats or a rational function
Node = Hashable


class PhaseState(NamedTuple):
    """A state with its clocks as they stand. It is no regeneration point, but may need no other memory."""

    state: Hashable
    phases: tuple[tuple[str, int, int], ...]  # for each expanded clock: its name, its branch and the stages left
    clocks: frozenset[str]  # all that are in progress
    aged: frozenset[str]  # the general ones among them that began earlier


def state_in(node: Hashable) -> Any:
    """The state of a node, without its phases."""
    return node.state if isinstance(node, PhaseState) else node


class Arithmetic(Protocol):
    """What the chain needs of its kind of value."""

    zero: Value
    one: Value

    def rescaled(self, values: list[Value]) -> list[Value]:
        """The values times any common factor that makes them cheaper to add."""


class ChainStep(NamedTuple):
    """What happens from entering one node until entering the next. Each entry is multiplied by `scale`."""

    to: dict[Node, Value]  # p(i,j)
    time: dict[Any, Value]  # the mean time in each state; their sum is μ′
    moves: dict[Transition, Value]  # the mean number of each move
    scale: Value


class Passage(NamedTuple):
    """A first passage: what happens until the chain reaches its stop, or a closed class without the stop."""

    weights: dict[Node, Value]  # the mean entries into each node on the way, over its step's scale
    arrivals: dict[Node, Value]  # the probability of ending in each node
    other_classes: list[list[Node]]  # the closed classes that hold no stop


class EmbeddedChain:
    """The Markov chain of the moments at which the process starts afresh, with the step that follows each."""

    def __init__(self, steps: dict[Node, ChainStep], arithmetic: Arithmetic) -> None:
        self.steps, self.arithmetic = steps, arithmetic
        self._cycles: dict[int, dict[Node, Value]] = {}
        self._lengths: dict[int, Value] = {}

    @cached_property
    def classes(self) -> list[list[Node]]:
        """The closed classes."""
        return closed_classes({node: step.to for node, step in self.steps.items()})

    def first_passage(self, inflow: Mapping[Node, Value], stop: Node | None = None) -> Passage:
        """Follow the probabilities `inflow` until they reach `stop` or another closed class."""
        other_classes = [members for members in self.classes if stop not in members]
        ends = {stop}.union(*other_classes)
        weights = solve_balance({node: step.to for node, step in self.steps.items() if node not in ends}, inflow)
        arrivals = {node: chance for node, chance in inflow.items() if node in ends}
        for node, weight in weights.items():
            for target, chance in self.steps[node].to.items():
                if target in ends:
                    accumulate(arrivals, target, weight * chance)
        return Passage(weights, arrivals, other_classes)

    def absorption_probabilities(self, initial: Mapping[Node, Value]) -> list[Value]:
        """The probability of ending in each closed class."""
        if len(self.classes) == 1:
            return [self.arithmetic.one]
        arrivals = self.first_passage(initial).arrivals
        zero = self.arithmetic.zero
        return [summed((arrivals[n] for n in members if n in arrivals), zero) for members in self.classes]

    def cycle_weights(self, number: int) -> dict[Node, Value]:
        """For one closed class, weights in proportion to V(ξ,i) over the scale of i's step, for any base ξ."""
        if number not in self._cycles:
            members = self.classes[number]
            # Any base will do. The node with the most arrows would be the dearest to eliminate.
            base = max(members, key=lambda node: len(self.steps[node].to))
            others = {node: self.steps[node].to for node in members if node != base}
            weights = {base: self.arithmetic.one} | solve_balance(others, self.steps[base].to)
            rescaled = self.arithmetic.rescaled(list(weights.values()))
            self._cycles[number] = dict(zip(weights, rescaled, strict=True))
        return self._cycles[number]

    def earned(self, weights: Mapping[Node, Value], reward: Callable[[ChainStep], Iterable[Value]]) -> Value:
        """Σ V(ξ,i) r_i, where `reward` lists the parts of r_i."""
        zero = self.arithmetic.zero
        parts = ((weight, list(reward(self.steps[node]))) for node, weight in weights.items())
        return summed((weight * summed(terms, zero) for weight, terms in parts if terms), zero)

    def duration(self, weights: Mapping[Node, Value]) -> Value:
        """Σ V(ξ,i) μ′_i."""
        return self.earned(weights, lambda step: step.time.values())

    def delayed(self, passage: Passage, times: Callable[[Node], Mapping[Node, Value]]) -> Passage:
        """The passage with each entry weighted by the time at which it comes. `times` gives a step's m(i,j)."""
        inflow: dict[Node, Value] = {}
        for node, weight in passage.weights.items():
            for following, time in times(node).items():
                accumulate(inflow, following, weight * time)
        return self.first_passage(inflow)

    def cycle_length(self, number: int) -> Value:
        """Σ V(ξ,i) μ′_i over one closed class, with the same common factor as `cycle_weights`."""
        if number not in self._lengths:
            self._lengths[number] = self.duration(self.cycle_weights(number))
        return self._lengths[number]
