"""The measures, each as its formula in V, p and μ. One class serves numbers and formulas alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, Generic, TypeVar

from rpgt.errors import UnavailableError
from rpgt.model.measure_kinds import Reward, Spell
from rpgt.model.structure import Label, Model
from rpgt.notation.expr import ONE, ZERO, Expr
from rpgt.solvers.elimination import accumulate, summed
from rpgt.technique.chain import EmbeddedChain, Node, Passage, Step, Value, state_in
from rpgt.technique.process import End, Leg, Process, one_stay, one_step, process_of, state_of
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
    """The measures of one diagram. A subclass supplies the embedded chain, in its own kind of value."""

    zero: Value
    one: Value

    def __init__(self, model: Model, graph: RegenerationGraph) -> None:
        """The derivation's `graph` settles which states count as regenerative in p(i,j)."""
        self.model, self.graph = model, graph
        self._cache: dict[Hashable, Value] = {}

    @abstractmethod
    def weight(self, expr: Expr) -> Value:
        """The value of a rate, a chance or a capacity."""

    @abstractmethod
    def vanishes(self, expr: Expr) -> bool:
        """Whether an initial chance is 0."""

    @abstractmethod
    def alive(self, label: Label) -> bool:
        """Whether an arrow with this label exists."""

    @abstractmethod
    def new_chain(self, process: Process, starts: list[Node]) -> ChainType:
        """The embedded chain of a process, from these starts."""

    @abstractmethod
    def conditional_times(self, chain: ChainType, node: Node) -> dict[Node, Value]:
        """m(i,j) for one step of the chain: its mean length, counted where it ends in j."""

    def rescaled(self, values: list[Value]) -> list[Value]:
        return values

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

    # The chains

    def process(self, failure_free: bool) -> Process:
        return self.cached(
            ("process", failure_free), lambda: process_of(self.model, self.alive, failure_free=failure_free)
        )

    @cached_property
    def initial(self) -> dict[Node, Value]:
        chances = self.model.initial.items()
        return {state: self.weight(chance.expr) for state, chance in chances if not self.vanishes(chance.expr)}

    def chain(self, failure_free: bool = False, start: int | None = None) -> ChainType:
        """From the initial states, or from one state."""
        starts: list[Node] = list(self.initial) if start is None else [start]
        return self.cached(("chain", failure_free, *starts), lambda: self.new_chain(self.process(failure_free), starts))

    def parts(self, reward: Reward) -> Callable[[Step], Iterator[Value]]:
        def of(step: Step) -> Iterator[Value]:
            if reward.counts:
                yield from (count for arrow, count in step.moves.items() if reward.counts(*arrow))
                return
            for state, time in step.time.items():
                if (weight := reward.weight(state)) != ZERO:
                    yield time if weight == ONE else time * self.weight(weight)

        return of

    # The measures

    def over_endings(self, value_in: Callable[[int], Value]) -> Value:
        """The values of the closed classes, weighted by the chance of ending in each."""
        chances = self.cached("endings", lambda: self.chain().endings(self.initial))
        return summed((chance * value_in(number) for number, chance in enumerate(chances)), self.zero)

    def per_cycle(self, number: int, reward: Reward) -> Value:
        chain = self.chain()
        return chain.earned(self.cached(("cycle", number), lambda: chain.cycle(number)), self.parts(reward))

    def long_run(self, reward: Reward) -> Value:
        """Σ V(ξ,i) r_i / Σ V(ξ,i) μ′_i."""
        return self.over_endings(lambda n: self.per_cycle(n, reward) / self.chain().cycle_length(n))

    def spell(self, spell: Spell) -> Value:
        """The time in such spells over the number that end, each per cycle."""
        chain, rewards = self.chain(), spell.rewards(self.model)
        has_time, has_ends = (
            [any(True for node in members for _ in self.parts(reward)(chain.steps[node])) for members in chain.classes]
            for reward in rewards
        )
        if not all(has_time):
            raise no_spells(spell)
        if not all(has_ends):
            raise InfiniteError
        return self.over_endings(lambda n: self.per_cycle(n, rewards[0]) / self.per_cycle(n, rewards[1]))

    def mtsf(self, start: int | None = None) -> Value:
        """Σ V̄(0,i) μ̄_i / (1 − L̄(0)), which is the mean time until the failure-free chain is absorbed."""
        chain = self.chain(failure_free=True, start=start)
        if any(self.model.marks[state_in(members[0])].status != "failed" for members in chain.classes):
            raise InfiniteError
        return chain.duration(chain.passage(self.initial if start is None else {start: self.one}).weights)

    def excursion(self, base: int, failure_free: bool) -> Passage:
        """From leaving the base until its next regenerative entry."""
        chain = self.chain(failure_free, base)
        step = chain.steps[base]
        inflow = {node: chance / step.scale for node, chance in step.to.items()}
        return self.cached(("excursion", base, failure_free), lambda: chain.passage(inflow, stop=base))

    def factor(self, base: int, state: int, *, failure_free: bool = False) -> Value:
        """V(ξ,j), the mean number of regenerative entries into j between two entries into ξ."""
        if state == base:
            return self.one
        steps = self.chain(failure_free, base).steps
        weights, arrivals, caught = self.excursion(base, failure_free)
        if state in weights:
            return weights[state] * steps[state].scale
        if any(state in members for members in caught) and steps[state].to:
            raise InfiniteError
        return arrivals.get(state, self.zero)

    def return_time(self, base: int) -> Value:
        """D, the mean time between two regenerative entries into the base."""
        chain, passage = self.chain(start=base), self.excursion(base, False)
        if passage.caught:
            raise InfiniteError
        return (
            chain.duration({base: self.one / chain.steps[base].scale} | passage.weights)
            if chain.steps[base].to
            else self.zero
        )

    def first_step(self, key: Hashable, process: Callable[[], Process], point: int) -> tuple[ChainType, Passage]:
        def solve() -> tuple[ChainType, Passage]:
            chain = self.new_chain(process(), [Leg(point)])
            return chain, chain.passage({Leg(point): self.one})

        return self.cached((key, point), solve)

    def transition(
        self,
        point: int,
        target: int,
        *,
        via: frozenset[int] | None = None,
        timed: bool = False,
        failure_free: bool = False,
    ) -> Value:
        """p(i,j), or if `timed` m(i,j): the mean time to the next regeneration point, counted where it is j."""
        stop = target if target in self.graph.never_regenerative and not failure_free else None
        chain, passage = self.first_step(
            (failure_free, stop, via), lambda: one_step(self.process(failure_free), stop_at=stop, via=via), point
        )
        if timed:  # the time of each step flows on to where the way ends
            times: dict[Node, Value] = {}
            for node, weight in passage.weights.items():
                for following, time in self.conditional_times(chain, node).items():
                    accumulate(times, following, weight * time)
            passage = chain.passage(times)
        return passage.arrivals.get(End(target), self.zero)

    def sojourn(self, point: int, *, whole: bool, failure_free: bool = False) -> Value:
        """μ_i, the mean time to the next move; or if `whole` μ′_i, to the next regeneration point."""
        narrowed = one_step if whole else one_stay
        key = (failure_free, None, None) if whole else "stay"
        chain, passage = self.first_step(key, lambda: narrowed(self.process(failure_free)), point)
        if any(not isinstance(members[0], End) for members in passage.caught):
            raise InfiniteError
        return chain.duration(passage.weights)

    def before_next(self, point: int, reward: Reward) -> Value:
        """r_i, what is earned between entering i and the next regeneration point."""

        def counts(source: Any, target: Any) -> bool:
            return reward.counts is not None and reward.counts(source[0], target[0])

        on_legs = Reward(lambda leg: reward.weight(state_of(leg)), counts if reward.counts else None)
        chain, passage = self.first_step((False, None, None), lambda: one_step(self.process(False)), point)
        return chain.earned(passage.weights, self.parts(on_legs))
