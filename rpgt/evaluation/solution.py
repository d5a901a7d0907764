"""What every kind of arithmetic shares: making the embedded chain from episodes, and answering a query."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from rpgt.errors import OverlapError, RpgtError, TooLargeError, UnavailableError, command_name, listed, quoted
from rpgt.evaluation.clocks.episodes import KILLED, Branch, Episode, Integrals, NeedsPhasesError, Unfolding, discounted
from rpgt.model.rewards import (
    is_failure_free,
    linear_parts,
    require_labels,
    require_marks,
    reward_of,
    spell_of,
    timed_reward,
)
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr, Query, symbols
from rpgt.notation.text import plain
from rpgt.solvers.elimination import accumulate, summed
from rpgt.technique.chain import EmbeddedChain, Node, Step, Value
from rpgt.technique.measures import Measures
from rpgt.technique.process import Process, state_of
from rpgt.technique.regeneration import RegenerationGraph

MOST_HIDDEN = 50_000


class EpisodeChain(EmbeddedChain):
    """An embedded chain that keeps the episode from which each step was computed."""

    def __init__(self, episode_of: Callable[[Node], Episode], starts: Iterable[Node], solution: Solution) -> None:
        super().__init__({}, solution)
        self.episodes: dict[Node, Episode] = {}
        waiting = list(starts)
        for node in waiting:
            if node not in self.steps:
                self.episodes[node] = episode_of(node)
                self.steps[node] = step_of(self.episodes[node], solution)
                waiting += self.steps[node].to


def step_of(episode: Episode, arithmetic: Solution, power: int = 0) -> Step:
    """With `power` 1, `to` holds m(i,j) in place of p(i,j)."""
    weights = [arithmetic.weight(edge.weight) for edge in episode.edges]
    scale = arithmetic.one
    fired: Any = {}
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


class Solution(Measures[EpisodeChain]):
    """The measures in one kind of value. A subclass says how labels and integrals become that kind."""

    def __init__(self, model: Model, graph: RegenerationGraph) -> None:
        super().__init__(model, graph)
        self.unfolded_by_need: dict[str, None] = {}

    @abstractmethod
    def integrals(self, episode: Episode, power: int) -> Integrals:
        """With `power` 1, each outcome is weighted by the time t at which it comes."""

    @abstractmethod
    def branches(self, clock: str, *, needed: bool) -> list[Branch] | None:
        """The clock's phases, if it is phase-type and is better unfolded, or `needed` so."""

    def conditional_times(self, chain: EpisodeChain, node: Node) -> dict[Node, Value]:
        return step_of(chain.episodes[node], self, power=1).to

    def new_chain(self, process: Process, starts: list[Node], s: Expr | None = None) -> EpisodeChain:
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
                    raise TooLargeError(
                        f"the clocks have over {MOST_HIDDEN:,} phases", f"use {command_name('simulate')}"
                    )
                if node == KILLED:
                    return Episode((), [node], [])
                return unfolding.episode(node) if s is None else discounted(unfolding.episode(node), s)

            try:
                return EpisodeChain(episode_of, starts, self)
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
            f"or use {command_name('simulate')}",
            self.model.origin,
        )

    def query(self, query: Query) -> Value:
        """Any measure that is not taken at a time."""
        require_labels(self.model)
        require_marks(query, self.model)
        return self.cached(query, lambda: self._query(query))

    def _query(self, query: Query) -> Value:
        states = [self.model.index[name] for name in query.states]
        if reward := reward_of(query, self.model):
            return self.long_run(reward)
        if spell := spell_of(query, self.model):
            return self.spell(spell)
        match query.name:
            case "laplace":
                return self.laplace(query)
            case "mtsf":
                return self.mtsf()
            case "V" | "Vfree":
                return self.factor(self.graph.require_point(states[0]), states[1], failure_free=query.name == "Vfree")
            case "sojourn" | "sojourn'":
                return self.sojourn(self.graph.require_point(states[0]), whole=query.name != "sojourn")
        via = frozenset(self.model.index[name] for name in query.via)
        ways = self.graph.ways(states[0], states[1]) if via else None
        if ways is not None and via not in map(frozenset, ways):
            choices = [f"[{self.graph.names(way)}]" for way in ways if way]
            remedy = f"the ways pass {listed(choices)}" if choices else "no way passes another state"
            raise RpgtError(f"{quoted(plain(query))} names no way of the diagram", remedy)
        only = via if via or query.name == "direct" else None
        return self.transition(self.graph.require_point(states[0]), states[1], via=only, timed=query.name == "m")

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
            failure_free = is_failure_free(part, self.model)
            chain, weights = self.cached(("transformed", failure_free, s), partial(self._transformed, failure_free, s))
            terms.append(self.weight(factor) * chain.earned(weights, self.parts(timed_reward(part, self.model))))
        return summed(terms, self.zero)

    def _transformed(self, failure_free: bool, s: Expr) -> tuple[EmbeddedChain, Any]:
        """The chain of the transforms at s, and the weight of each of its nodes from the start."""
        chain = self.new_chain(self.process(failure_free), list(self.initial), s)
        return chain, chain.passage(self.initial).weights
