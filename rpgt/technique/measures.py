"""Transition probabilities, mean sojourn times, probability factors and the measures, in the order of a paper.

    p(i,j)   the probability that the regeneration point after i is j
    μ_i      the mean sojourn time in state i
    μ′_i     the mean time from i to the next regeneration point, which papers also write μ_i¹
    V(ξ,j)   the probability factor: the mean number of regenerative entries into j between two into the base ξ

    MTSF                 T₀ = Σ V̄(0,i) μ̄_i / (1 − L̄(0))
    availability         A₀ = Σ V(ξ,j) f_j μ_j / Σ V(ξ,i) μ′_i
    busy period          B₀ = Σ V(ξ,j) n_j     / Σ V(ξ,i) μ′_i
    the server's visits  V₀ = Σ V(ξ,j)         / Σ V(ξ,i) μ′_i,  where j runs over the states that bring a visit

A bar marks what is taken over failure-free paths, and L̄(0) is the probability of coming back to the initial state
by one. f_j is the fuzziness measure of j (its `capacity`), and n_j the time for which the server is busy after j.

The last three are one formula, the renewal-reward theorem: Σ V(ξ,j) r_j / Σ V(ξ,i) μ′_i, where r_j is the reward
earned from entering j until the next regeneration point. That is `Measures.long_run`; `rpgt.model.measures` lists
the reward of each measure. Unlike f_j μ_j, r_j also counts the non-regenerative states that are passed on the way.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, partial
from typing import Generic, TypeVar

from rpgt.errors import UnavailableError
from rpgt.model.measure_kinds import Reward, Spell
from rpgt.model.structure import Label, Model
from rpgt.notation.expr import ONE, ZERO, Expr
from rpgt.solvers.elimination import summed
from rpgt.technique.chain import ChainStep, EmbeddedChain, Node, Passage, Value, state_in
from rpgt.technique.process import DiagramProcess, InStep, OneStay, OneStep, Process, StepEnd, state_of
from rpgt.technique.regeneration import RegenerationGraph

ChainType = TypeVar("ChainType", bound=EmbeddedChain)
Cached = TypeVar("Cached")


class InfiniteError(Exception):
    """The measure is infinite, which not every arithmetic can hold."""


def no_spells(spell: Spell) -> UnavailableError:
    """The refusal of a mean spell where there may never be one."""
    return UnavailableError(
        f"the system can end with no {spell.spells}", "add the arrows that make it fail and recover"
    )


class Measures(ABC, Generic[ChainType]):
    """The measures of one diagram. A subclass supplies the embedded chain, in numbers or in formulas."""

    zero: Value
    one: Value

    def __init__(self, model: Model, graph: RegenerationGraph) -> None:
        """The derivation's `graph` settles which states count as regenerative in p(i,j)."""
        self.model, self.graph = model, graph
        self._cache: dict[Hashable, Value] = {}

    # Transition probabilities and mean sojourn times

    def transition(
        self,
        point: int,
        target: int,
        *,
        via: frozenset[int] | None = None,
        timed: bool = False,
        failure_free: bool = False,
    ) -> Value:
        """p(i,j), or if `timed` m(i,j): the mean time to the next regeneration point, counted where it is j.

        With `via`, only the part that passes exactly those states. For a target that is `only_passed`, p is
        the probability of reaching it before the next regeneration point.
        """
        stop_at = target if target in self.graph.only_passed and not failure_free else None
        chain, passage = self._until_next_point(point, failure_free, stop_at, via)
        if timed:
            passage = chain.delayed(passage, partial(self.conditional_times, chain))
        return passage.arrivals.get(StepEnd(target), self.zero)

    def sojourn(self, point: int, *, whole: bool, failure_free: bool = False) -> Value:
        """μ_i, the mean time to the next move; or if `whole` μ′_i, to the next regeneration point."""
        if whole:
            chain, passage = self._until_next_point(point, failure_free)
        else:
            stay = OneStay(self.process(failure_free))
            chain, passage = self.cached(("one stay", point, failure_free), lambda: self._until_absorbed(stay, point))
        if any(not isinstance(members[0], StepEnd) for members in passage.other_classes):
            raise InfiniteError
        return chain.duration(passage.weights)

    def reward_until_next(self, point: int, reward: Reward) -> Value:
        """r_i, what is earned between entering i and the next regeneration point."""
        in_step = reward._replace(weight=lambda at: reward.weight(state_of(at)))
        chain, passage = self._until_next_point(point, failure_free=False)
        return chain.earned(passage.weights, self.reward_terms(in_step))

    def _until_next_point(
        self, point: int, failure_free: bool, stop_at: int | None = None, via: frozenset[int] | None = None
    ) -> tuple[ChainType, Passage]:
        return self.cached(
            ("one step", point, failure_free, stop_at, via),
            lambda: self._until_absorbed(OneStep(self.process(failure_free), stop_at=stop_at, via=via), point),
        )

    def _until_absorbed(self, process: Process, point: int) -> tuple[ChainType, Passage]:
        chain = self.new_chain(process, [InStep(point)])
        return chain, chain.first_passage({InStep(point): self.one})

    # Probability factors

    def excursion(self, base: int, failure_free: bool) -> Passage:
        """The passage from leaving the base until its next regenerative entry."""
        chain = self.chain(failure_free, base)
        step = chain.steps[base]
        inflow = {node: chance / step.scale for node, chance in step.to.items()}
        return self.cached(("excursion", base, failure_free), lambda: chain.first_passage(inflow, stop=base))

    def factor(self, base: int, state: int, *, failure_free: bool = False) -> Value:
        """V(ξ,j), the mean number of regenerative entries into j between two entries into ξ."""
        if state == base:
            return self.one
        steps = self.chain(failure_free, base).steps
        weights, arrivals, other_classes = self.excursion(base, failure_free)
        if state in weights:
            return weights[state] * steps[state].scale
        if any(state in members for members in other_classes) and steps[state].to:
            raise InfiniteError
        return arrivals.get(state, self.zero)

    def failure_free_return(self, start: int) -> Value:
        """L̄(0), the probability of coming back to the start before the system fails."""
        return self.excursion(start, failure_free=True).arrivals.get(start, self.zero)

    def return_time(self, base: int) -> Value:
        """D = Σ V(ξ,i) μ′_i, the mean time between two regenerative entries into the base."""
        chain = self.chain(start=base)
        passage = self.excursion(base, failure_free=False)
        if passage.other_classes:
            raise InfiniteError
        step = chain.steps[base]
        if not step.to:
            return self.zero
        return chain.duration({base: self.one / step.scale} | passage.weights)

    # The measures

    def mtsf(self, start: int | None = None) -> Value:
        """T₀ = Σ V̄(0,i) μ̄_i / (1 − L̄(0)), from the initial states or from `start`.

        V̄(0,i) / (1 − L̄(0)) is the mean number of entries into i before failure, which the passage gives directly.
        """
        chain, before_failure = self._until_failure(start)
        return chain.duration(before_failure.weights)

    def tsf_mean_square(self) -> Value:
        """E[T²] for the time T to system failure.

        A time in steps has the mean of the continuous chain with the same numbers as rates, in which each step lasts an
        exponential time of mean 1. That adds 1 to the mean square for each step, which is taken off again.
        """
        half = self.half_mean_square(*self._until_failure(None))
        return half + half - self.mtsf() if self.model.discrete else half + half

    def _until_failure(self, start: int | None) -> tuple[ChainType, Passage]:
        chain = self.chain(failure_free=True, start=start)
        if not all(self.graph.is_failed(state_in(members[0])) for members in chain.classes):
            raise InfiniteError
        return chain, chain.first_passage(self.initial if start is None else {start: self.one})

    def long_run(self, reward: Reward) -> Value:
        """Σ V(ξ,j) r_j / Σ V(ξ,i) μ′_i: availability, the busy period, visits, or any other reward per unit time."""
        return self._mean_over_classes(lambda n: self._per_cycle(n, reward) / self.chain().cycle_length(n))

    def mean_spell(self, spell: Spell) -> Value:
        """A mean up or down time: the time in such spells per cycle, over the number that end per cycle."""
        time, ends = spell.rewards(self.model)
        if not self._earned_in_every_class(time):
            raise no_spells(spell)
        if not self._earned_in_every_class(ends):
            raise InfiniteError
        return self._mean_over_classes(lambda n: self._per_cycle(n, time) / self._per_cycle(n, ends))

    def _per_cycle(self, number: int, reward: Reward) -> Value:
        """Σ V(ξ,j) r_j over one closed class."""
        chain = self.chain()
        weights = self.cached(("cycle", number), lambda: chain.cycle_weights(number))
        return chain.earned(weights, self.reward_terms(reward))

    def _mean_over_classes(self, value_in: Callable[[int], Value]) -> Value:
        """The values of the closed classes, weighted by the probability of ending in each."""
        chances = self.cached("endings", lambda: self.chain().absorption_probabilities(self.initial))
        return summed((chance * value_in(number) for number, chance in enumerate(chances)), self.zero)

    def _earned_in_every_class(self, reward: Reward) -> bool:
        chain, terms = self.chain(), self.reward_terms(reward)
        # A term may be an array, which has no truth value, so this asks only whether there is one.
        has_terms = [any(True for node in members for _ in terms(chain.steps[node])) for members in chain.classes]
        return all(has_terms)

    def reward_terms(self, reward: Reward) -> Callable[[ChainStep], Iterator[Value]]:
        """A function that yields the terms of r_i for a step: the moves that count, or the weighted times."""

        def terms(step: ChainStep) -> Iterator[Value]:
            if reward.counts:
                yield from (count for arrow, count in step.moves.items() if reward.counts(arrow))
                return
            for state, time in step.time.items():
                if (weight := reward.weight(state)) != ZERO:
                    yield time if weight == ONE else time * self.weight(weight)

        return terms

    # The chains, each made once

    def cached(self, key: Hashable, compute: Callable[[], Cached]) -> Cached:
        """A result, or the refusal of it, computed once."""
        if key not in self._cache:
            try:
                self._cache[key] = compute()
            except (UnavailableError, InfiniteError) as error:
                self._cache[key] = error
        result: Cached = self._cache[key]
        if isinstance(result, Exception):
            raise result
        return result

    def process(self, failure_free: bool) -> Process:
        """The process of the arrows that exist in this arithmetic."""
        return self.cached(
            ("process", failure_free), lambda: DiagramProcess(self.model, self.alive, failure_free=failure_free)
        )

    @cached_property
    def initial(self) -> dict[Node, Value]:
        """The probability of starting in each state, where it is not 0."""
        chances = self.model.initial.items()
        return {state: self.weight(chance.expr) for state, chance in chances if not self.vanishes(chance.expr)}

    def chain(self, failure_free: bool = False, start: int | None = None) -> ChainType:
        """The embedded chain from the initial states, or from one state."""
        starts: list[Node] = list(self.initial) if start is None else [start]
        return self.cached(("chain", failure_free, *starts), lambda: self.new_chain(self.process(failure_free), starts))

    # What a subclass supplies

    @abstractmethod
    def weight(self, expr: Expr) -> Value:
        """The value of a rate, a probability or a capacity."""

    @abstractmethod
    def vanishes(self, expr: Expr) -> bool:
        """Whether an initial probability is 0."""

    @abstractmethod
    def alive(self, label: Label) -> bool:
        """Whether an arrow with this label exists."""

    @abstractmethod
    def new_chain(self, process: Process, starts: list[Node]) -> ChainType:
        """The embedded chain of a process, from these starts."""

    @abstractmethod
    def conditional_times(self, chain: ChainType, node: Node) -> dict[Node, Value]:
        """m(i,j) for one step of the chain: its mean length, counted where it ends in j."""

    @abstractmethod
    def half_mean_square(self, chain: ChainType, passage: Passage) -> Value:
        """Half the mean square of the time that a passage takes."""

    def rescaled(self, values: list[Value]) -> list[Value]:
        """The values times any common factor that makes them cheaper to add. Numbers need none."""
        return values
