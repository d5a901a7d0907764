"""What every kind of arithmetic shares: making the embedded chain from episodes, and answering a query."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from functools import partial
from typing import Any

from rpgt.errors import OverlapError, RpgtError, TooLargeError, UnavailableError, command_name, listed, quoted
from rpgt.evaluation.clocks.episodes import (
    KILLED,
    Episode,
    ErlangBranch,
    Integrals,
    NeedsPhasesError,
    PhaseExpansion,
    discounted,
)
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
from rpgt.technique.chain import ChainStep, EmbeddedChain, Node, Value
from rpgt.technique.measures import Measures
from rpgt.technique.process import Process, state_of
from rpgt.technique.regeneration import RegenerationGraph

_MOST_PHASE_STATES = 50_000


class EpisodeChain(EmbeddedChain):
    """An embedded chain that keeps the episode from which each step was computed."""

    def __init__(self, expansion: PhaseExpansion, starts: Iterable[Node], solution: Solution, s: Expr | None) -> None:
        """Find every node that the starts lead to. With `s`, each episode is discounted at that rate."""
        super().__init__({}, solution)
        self.episodes: dict[Node, Episode] = {}
        most_nodes = _MOST_PHASE_STATES + 2 * len(solution.model.names)
        waiting = list(starts)
        for node in waiting:
            if node in self.steps:
                continue
            if len(self.steps) >= most_nodes:
                raise TooLargeError(
                    f"the clocks have over {_MOST_PHASE_STATES:,} phases", f"use {command_name('simulate')}"
                )
            if node == KILLED:
                episode = Episode((), [node], [])
            elif s is None:
                episode = expansion.episode(node)
            else:
                episode = discounted(expansion.episode(node), s)
            self.episodes[node] = episode
            self.steps[node] = step_of(episode, solution)
            waiting += self.steps[node].to


def step_of(episode: Episode, arithmetic: Solution, power: int = 0) -> ChainStep:
    """The step of the embedded chain that an episode makes. With `power` 1, `to` holds m(i,j) in place of p(i,j)."""
    weights = [arithmetic.weight(edge.weight) for edge in episode.edges]
    scale = arithmetic.one
    fired: Any = {}
    if episode.clocks:
        fired, dwell = arithmetic.integrals(episode, power)
    elif not episode.places:  # a choice of branches, which takes no time
        dwell = [arithmetic.zero if power else arithmetic.one]
    else:  # rates alone: the mean stay is 1 over their sum
        scale = summed(weights, arithmetic.zero)
        dwell = [arithmetic.one / scale if power and weights else arithmetic.one]
    step = ChainStep({}, {}, {}, scale)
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
        self.forced_expansions: dict[str, None] = {}  # the clocks that could not stay general, in order

    @abstractmethod
    def integrals(self, episode: Episode, power: int) -> Integrals:
        """The integrals of an episode with general clocks. With `power` 1, each is weighted by the time t."""

    @abstractmethod
    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        """The clock's branches, if it is phase-type and its expansion is either cheap or `needed`."""

    def conditional_times(self, chain: EpisodeChain, node: Node) -> dict[Node, Value]:
        return step_of(chain.episodes[node], self, power=1).to

    def new_chain(self, process: Process, starts: list[Node], s: Expr | None = None) -> EpisodeChain:
        """The embedded chain, with more clocks expanded into phases until every episode can be solved."""
        require_labels(self.model)
        branches = self._expandable(self.model.clocks, needed=False)
        while True:
            try:
                return EpisodeChain(PhaseExpansion(process, branches), starts, self, s)
            except NeedsPhasesError as need:
                more = self._expandable(need.clocks, needed=True)
                if not more:
                    raise self.refusal(need) from None
                branches |= more
                self.forced_expansions |= dict.fromkeys(more)

    def _expandable(self, clocks: Iterable[str], *, needed: bool) -> dict[str, list[ErlangBranch]]:
        found = {}
        for clock in clocks:
            if branches := self.branches(clock, needed=needed):
                found[clock] = branches
        return found

    def refusal(self, need: NeedsPhasesError) -> UnavailableError:
        """The error for clocks that would have to be expanded into phases, and cannot be."""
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
        """The value of any measure that is not taken at a time."""
        require_labels(self.model)
        require_marks(query, self.model)
        return self.cached(query, lambda: self._query(query))

    def _query(self, query: Query) -> Value:
        states = [self.model.index[name] for name in query.states]
        if reward := reward_of(query, self.model):
            return self.long_run(reward)
        if spell := spell_of(query, self.model):
            return self.mean_spell(spell)
        match query.name:
            case "laplace":
                return self.laplace(query)
            case "mtsf":
                return self.mtsf()
            case "V" | "Vfree":
                return self.factor(self.graph.require_point(states[0]), states[1], failure_free=query.name == "Vfree")
            case "sojourn" | "sojourn'":
                return self.sojourn(self.graph.require_point(states[0]), whole=query.name != "sojourn")
        return self._transition_query(query, *states)

    def _transition_query(self, query: Query, point: int, target: int) -> Value:
        """p(i,j), direct(i,j) or m(i,j), perhaps by way of given states."""
        via = frozenset(self.model.index[name] for name in query.via)
        ways = self.graph.ways(point, target) if via else None
        if ways is not None and via not in map(frozenset, ways):
            choices = [f"[{self.graph.names(way)}]" for way in ways if way]
            remedy = f"the ways pass {listed(choices)}" if choices else "no way passes another state"
            raise RpgtError(f"{quoted(plain(query))} names no way of the diagram", remedy)
        only = via if via or query.name == "direct" else None
        return self.transition(self.graph.require_point(point), target, via=only, timed=query.name == "m")

    def laplace(self, query: Query) -> Value:
        """The Laplace transform of a sum of measures: what it earns until a clock of rate s ends everything."""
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
            terms.append(self.weight(factor) * chain.earned(weights, self.reward_terms(timed_reward(part, self.model))))
        return summed(terms, self.zero)

    def _transformed(self, failure_free: bool, s: Expr) -> tuple[EmbeddedChain, Any]:
        """The chain of the transforms at s, and the weight of each of its nodes from the start."""
        chain = self.new_chain(self.process(failure_free), list(self.initial), s)
        return chain, chain.first_passage(self.initial).weights
