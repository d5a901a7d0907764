"""The measures, each as its formula in V, p and μ. One class serves numbers and formulas alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeVar

from rpgt.errors import OverlapError, RpgtError, TooLargeError, UnavailableError, listed, quoted
from rpgt.model.rewards import (
    Reward,
    linear_parts,
    require_labels,
    require_marks,
    reward_of,
    spell_rewards,
    timed_reward,
)
from rpgt.model.structure import Label, Model
from rpgt.notation.expr import ONE, ZERO, Expr, Query, symbols
from rpgt.notation.text import plain
from rpgt.solvers.elimination import accumulate, summed
from rpgt.technique.chain import Chain, Integrals, Node, Passage, Step, Value, step_of
from rpgt.technique.episodes import KILLED, Branch, Episode, NeedsPhasesError, Unfolding, discounted, state_in
from rpgt.technique.process import End, Leg, Process, one_stay, one_step, process_of, state_of
from rpgt.technique.regeneration import Skeleton

MOST_HIDDEN = 50_000
Kept = TypeVar("Kept")


class InfiniteError(Exception):
    """The measure is infinite, which not every arithmetic can hold."""


def no_spells(name: str) -> UnavailableError:
    kind = "working spells" if name == "mut" else "spells between working ones"
    return UnavailableError(f"the system can end with no {kind}", "add the arrows that make it fail and recover")


class Solution(ABC):
    """A subclass says how labels, clocks and integrals become its kind of value."""

    zero: Value
    one: Value

    def __init__(self, model: Model, skeleton: Callable[[], Skeleton]) -> None:
        """The derivation's `skeleton` settles which states count as regenerative in p(i,j)."""
        self.model, self.skeleton = model, skeleton
        self.unfolded_by_need: dict[str, None] = {}
        self._kept: dict[Hashable, Value] = {}

    @abstractmethod
    def weight(self, expr: Expr) -> Value: ...
    @abstractmethod
    def vanishes(self, expr: Expr) -> bool: ...
    @abstractmethod
    def alive(self, label: Label) -> bool: ...
    @abstractmethod
    def integrals(self, episode: Episode, power: int) -> Integrals: ...
    @abstractmethod
    def branches(self, clock: str, *, needed: bool) -> list[Branch] | None:
        """The clock's phases, if it is phase-type and is better unfolded, or `needed` so."""

    def rescaled(self, values: list[Value]) -> list[Value]:
        return values

    def kept(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """A result, or the refusal of it, computed once."""
        if key not in self._kept:
            try:
                self._kept[key] = compute()
            except (UnavailableError, InfiniteError) as error:
                self._kept[key] = error
        result: Kept = self._kept[key]
        if isinstance(result, Exception):
            raise result
        return result

    # The chains

    def process(self, free: bool) -> Process:
        return self.kept(("process", free), lambda: process_of(self.model, self.alive, failure_free=free))

    @cached_property
    def initial(self) -> dict[Node, Value]:
        chances = self.model.initial.items()
        return {state: self.weight(chance.expr) for state, chance in chances if not self.vanishes(chance.expr)}

    def new_chain(self, process: Process, starts: list[Node], s: Expr | None = None) -> Chain:
        """Unfold more clocks until every episode can be solved."""
        require_labels(self.model)
        branches = {c: found for c in self.model.clocks if (found := self.branches(c, needed=False))}
        while True:
            unfolding, made = (
                Unfolding(process, branches),
                iter(range(MOST_HIDDEN + 2 * len(self.model.names))),
            )

            def episode_of(node: Node, unfolding: Unfolding = unfolding, made: Iterator[int] = made) -> Episode:
                if next(made, None) is None:
                    raise TooLargeError(f"the clocks have over {MOST_HIDDEN:,} phases", "use `rpgt simulate`")
                if node == KILLED:
                    return Episode((), [node], [])
                return unfolding.episode(node) if s is None else discounted(unfolding.episode(node), s)

            try:
                return Chain(episode_of, starts, self)
            except NeedsPhasesError as need:
                more = {c: found for c in need.clocks if (found := self.branches(c, needed=True))}
                if not more:
                    raise self.refusal(need) from None
                branches |= more
                self.unfolded_by_need |= dict.fromkeys(more)

    def refusal(self, need: NeedsPhasesError) -> UnavailableError:
        names = listed(dict.fromkeys(self.model.names[state_of(state)] for state in need.states))
        if need.cycle:
            return UnavailableError(
                f"{listed(need.clocks)} is carried round a cycle of the states {names}",
                "ask for numbers, or make it exponential or Erlang with a written shape",
            )
        return OverlapError(
            f"the clocks {listed(need.clocks)} overlap in the states {names}: one is carried beside another",
            "make all but one of them phase-type (exponential, Erlang, Lindley or hyperexponential), "
            "or use `rpgt simulate`",
            self.model.origin,
        )

    def chain(self, free: bool = False, start: int | None = None) -> Chain:
        """From the initial states, or from one state."""
        starts: list[Node] = list(self.initial) if start is None else [start]
        return self.kept(("chain", free, *starts), lambda: self.new_chain(self.process(free), starts))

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

    def query(self, query: Query) -> Value:
        """Any measure that is not taken at a time."""
        require_labels(self.model)
        require_marks(query, self.model)
        return self.kept(query, lambda: self._query(query))

    def _query(self, query: Query) -> Value:
        states = [self.model.index[name] for name in query.states]
        if reward := reward_of(query, self.model):
            return self.long_run(reward)
        match query.name:
            case "laplace":
                return self.laplace(query)
            case "mtsf":
                return self.mtsf()
            case "mut" | "mdt":
                return self.spell(query.name)
            case "V" | "Vfree":
                return self.factor(self.point(states[0]), states[1], free=query.name == "Vfree")
            case "sojourn" | "sojourn'":
                return self.sojourn(self.point(states[0]), whole=query.name != "sojourn")
        via = frozenset(self.model.index[name] for name in query.via)
        ways = self.skeleton().ways(states[0], states[1]) if via else None
        if ways is not None and via not in map(frozenset, ways):
            choices = [f"[{self.skeleton().names(way)}]" for way in ways if way]
            remedy = f"the ways pass {listed(choices)}" if choices else "no way passes another state"
            raise RpgtError(f"{quoted(plain(query))} names no way of the diagram", remedy)
        only = via if via or query.name == "direct" else None
        return self.transition(self.point(states[0]), states[1], via=only, timed=query.name == "m")

    def point(self, state: int) -> int:
        if state in self.skeleton().never_regenerative:
            raise RpgtError(
                f"state {quoted(self.model.names[state])} is not a regeneration point, as a clock is carried into it",
                f"start from one of {self.skeleton().names(self.skeleton().points)}",
            )
        return state

    def over_endings(self, value_in: Callable[[int], Value]) -> Value:
        """The values of the closed classes, weighted by the chance of ending in each."""
        chances = self.kept("endings", lambda: self.chain().endings(self.initial))
        return summed((chance * value_in(number) for number, chance in enumerate(chances)), self.zero)

    def per_cycle(self, number: int, reward: Reward) -> Value:
        chain = self.chain()
        return chain.earned(self.kept(("cycle", number), lambda: chain.cycle(number)), self.parts(reward))

    def long_run(self, reward: Reward) -> Value:
        """Σ V(ξ,i) r_i / Σ V(ξ,i) μ′_i."""
        return self.over_endings(lambda n: self.per_cycle(n, reward) / self.chain().cycle_length(n))

    def spell(self, name: str) -> Value:
        chain, rewards = self.chain(), spell_rewards(name, self.model)
        has_time, has_ends = (
            [any(True for node in members for _ in self.parts(reward)(chain.steps[node])) for members in chain.classes]
            for reward in rewards
        )
        if not all(has_time):
            raise no_spells(name)
        if not all(has_ends):
            raise InfiniteError
        return self.over_endings(lambda n: self.per_cycle(n, rewards[0]) / self.per_cycle(n, rewards[1]))

    def mtsf(self, start: int | None = None) -> Value:
        """Σ V̄(0,i) μ̄_i / (1 − L̄(0)), which is the mean time until the failure-free chain is absorbed."""
        chain = self.chain(free=True, start=start)
        if any(self.model.marks[state_in(members[0])].status != "failed" for members in chain.classes):
            raise InfiniteError
        return chain.duration(chain.passage(self.initial if start is None else {start: self.one}).weights)

    def excursion(self, base: int, free: bool) -> Passage:
        """From leaving the base until its next regenerative entry."""
        chain = self.chain(free, base)
        step = chain.steps[base]
        inflow = {node: chance / step.scale for node, chance in step.to.items()}
        return self.kept(("excursion", base, free), lambda: chain.passage(inflow, stop=base))

    def factor(self, base: int, state: int, *, free: bool = False) -> Value:
        """V(ξ,j), the mean number of regenerative entries into j between two entries into ξ."""
        if state == base:
            return self.one
        steps = self.chain(free, base).steps
        weights, arrivals, caught = self.excursion(base, free)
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

    def first_step(self, key: Hashable, process: Callable[[], Process], point: int) -> tuple[Chain, Passage]:
        def solve() -> tuple[Chain, Passage]:
            chain = self.new_chain(process(), [Leg(point)])
            return chain, chain.passage({Leg(point): self.one})

        return self.kept((key, point), solve)

    def transition(
        self,
        point: int,
        target: int,
        *,
        via: frozenset[int] | None = None,
        timed: bool = False,
        free: bool = False,
    ) -> Value:
        """p(i,j), or if `timed` m(i,j): the mean time to the next regeneration point, counted where it is j."""
        stop = target if target in self.skeleton().never_regenerative and not free else None
        chain, passage = self.first_step(
            (free, stop, via), lambda: one_step(self.process(free), stop_at=stop, via=via), point
        )
        if timed:  # the time of each step flows on to where the way ends
            times: dict[Node, Value] = {}
            for node, weight in passage.weights.items():
                for following, time in step_of(chain.episodes[node], self, power=1).to.items():
                    accumulate(times, following, weight * time)
            passage = chain.passage(times)
        return passage.arrivals.get(End(target), self.zero)

    def laplace(self, query: Query) -> Value:
        """The transform of a sum of measures: what it earns until a clock of rate s ends everything."""
        measure, s = query.arguments
        if "s" in self.model.diagram_parameters and "s" in symbols(s):
            raise RpgtError("s is a parameter of the diagram", "give the transform another variable, such as z")
        terms = []
        for part, factor in linear_parts(measure, self.model).items():
            if part is None:
                terms.append(self.weight(factor) / self.weight(s))
                continue
            free = part.name.endswith("reliability")
            chain = self.kept((free, s), lambda free=free: self.new_chain(self.process(free), list(self.initial), s))  # type: ignore[misc]
            weights = self.kept(("until", free, s), lambda chain=chain: chain.passage(self.initial).weights)  # type: ignore[misc]
            terms.append(self.weight(factor) * chain.earned(weights, self.parts(timed_reward(part, self.model))))
        return summed(terms, self.zero)

    def sojourn(self, point: int, *, whole: bool, free: bool = False) -> Value:
        """μ_i, the mean time to the next move; or if `whole` μ′_i, to the next regeneration point."""
        narrowed = one_step if whole else one_stay
        key = (free, None, None) if whole else "stay"
        chain, passage = self.first_step(key, lambda: narrowed(self.process(free)), point)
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
