"""What every kind of arithmetic shares: making the embedded chain from episodes, and answering a query."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from functools import partial
from typing import Any

from rpgt.errors import OverlapError, RpgtError, UnavailableError, command_name, listed, quoted
from rpgt.evaluation.clocks.episodes import (
    ErlangBranch,
    NeedsPhasesError,
    PhaseExpansion,
)
from rpgt.evaluation.clocks.subordinated import Integrals, Subordinated
from rpgt.evaluation.steps import EpisodeChain, StepSolver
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
from rpgt.solvers.elimination import summed
from rpgt.technique.chain import EmbeddedChain, Node, Passage, Value
from rpgt.technique.measures import Measures
from rpgt.technique.process import Process, state_of
from rpgt.technique.regeneration import RegenerationGraph


class Solution(Measures[EpisodeChain]):
    """The measures in one kind of value. A subclass says how labels and integrals become that kind."""

    def __init__(self, model: Model, graph: RegenerationGraph) -> None:
        super().__init__(model, graph)
        self.forced_expansions: dict[str, None] = {}  # the clocks that could not stay general, in order

    @abstractmethod
    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        """The integrals of an episode with general clocks. With `power` 1, each is weighted by the time t."""

    @abstractmethod
    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        """The clock's branches, if it is phase-type and its expansion is either cheap or `needed`."""

    def conditional_times(self, chain: EpisodeChain, node: Node) -> dict[Node, Value]:
        return chain.solver.conditional_times(node)

    def half_mean_square(self, chain: EpisodeChain, passage: Passage) -> Value:
        return chain.half_mean_square(passage)

    def is_zero(self, value: Value) -> bool:
        """Whether the value is exactly 0."""
        return not value

    def tsf_variance(self) -> Value:
        """The variance of the time to system failure."""
        mean = self.mtsf()
        return self.tsf_mean_square() - mean * mean

    def new_chain(self, process: Process, starts: list[Node], s: Expr | None = None) -> EpisodeChain:
        """The embedded chain, with more clocks expanded into phases until every episode can be solved."""
        require_labels(self.model)
        branches = self._expandable(self.model.clocks, needed=False)
        while True:
            try:
                expansion = PhaseExpansion(process, branches, partial(self.branches, needed=True))
                return EpisodeChain(StepSolver(expansion, self, s), starts)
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
            f"the clocks {listed(need.clocks)} overlap in the states {names}: they run together at different ages",
            "if they should start afresh together, as a repair and its time limit do, give that arrow `restart: true`; "
            "else make all but one of them phase-type (exponential, Erlang, Lindley or hyperexponential), "
            f"or use {command_name('simulate')}",
            self.model.origin,
        )

    def query(self, query: Query) -> Value:
        """The value of any measure that is not taken at a time."""
        require_labels(self.model)
        require_marks(query, self.model)
        return self.cached(query, lambda: self._query(query))

    def _query(self, query: Query) -> Value:
        if reward := reward_of(query, self.model):
            return self.long_run(reward)
        if spell := spell_of(query, self.model):
            return self.mean_spell(spell)
        states = [self.model.index[name] for name in query.states]
        match query.name:
            case "laplace" if self.model.discrete:
                raise RpgtError("there is no Laplace transform in discrete time", "ask for the measure after n steps")
            case "laplace":
                return self.laplace(*query.arguments)
            case "mtsf":
                return self.mtsf()
            case "tsf_variance":
                return self.tsf_variance()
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

    def laplace(self, measure: Expr, s: Expr) -> Value:
        """The Laplace transform of a sum of measures: what it earns until a clock of rate s ends everything."""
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
