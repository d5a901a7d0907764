"""MTSF and the long-run measures of a large continuous-time Markov chain, computed on sparse arrays.

With π the stationary distribution of a closed class, a long-run measure there is Σ π_i r_i, for a reward rate r_i.

MTSF and the probabilities of absorption come from a stationary distribution too. Every move into a closed class is
sent to one extra state, which leads back to the start at rate 1. In that restarted chain, Σ π_i r_i / π_extra is what
is earned before absorption: with r = 1 its mean time, and with r the rates into a class the probability of that class.
"""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError
from rpgt.evaluation.clocks.races import FASTEST_RATE, SLOWEST_RATE
from rpgt.model.measure_kinds import Reward, Transition
from rpgt.model.rewards import require_labels, reward_of, spell_of
from rpgt.model.scenario import Point, Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import ONE, Query
from rpgt.solvers import Floats, Indices
from rpgt.solvers.steady.certified import SparseChain
from rpgt.solvers.steady.stationary import Stationary, rate_matrix
from rpgt.solvers.transient.discrete import DiscreteChain
from rpgt.solvers.transient.markov_chain import MarkovChain
from rpgt.technique.measures import InfiniteError, no_spells
from rpgt.technique.regeneration import RegenerationGraph
from rpgt.technique.structure import DiagramStructure

LARGE = 1000
_what_earns = attrgetter("status", "capacity", "jobs", "visit")  # the marks that a reward may depend on


def is_large(model: Model) -> bool:
    """Whether the diagram has too many states for formulas, factors and circuits."""
    return len(model.names) > LARGE


def is_large_markov_chain(point: Point) -> bool:
    """Whether the diagram is large and has only rates and exponential clocks."""
    model = point.model
    if not is_large(model) or model.instants or model.choices:
        return False
    distributions = map(point.scenario.distribution, model.clocks)
    return all(d and d.exponential_rate is not None for d in distributions)


class StateClassification(NamedTuple):
    """The states of a chain, classified as unreached, transient, or recurrent in some closed class."""

    reached: Indices  # a mask
    classes: Indices  # the number of each state's closed class; -1 if it is transient or unreached
    class_count: int


class _Subchain(NamedTuple):
    """An irreducible chain made from some of the diagram's states."""

    states: Indices
    stationary: Stationary


class SparseMarkovSolver:
    """The measures of a large diagram that has only rates and exponential clocks, at one point."""

    def __init__(self, point: Point) -> None:
        self.point, self.model = point, point.model
        self.size = len(self.model.names)
        self._closed_classes: dict[int, _Subchain] = {}

    # The diagram as arrays

    def _rate(self, number: int, *, needed: bool) -> float:
        label = self.model.labels[number]
        try:
            rate = self.point.number(label.weight or ONE)
            if label.clock:
                rate *= vars(self.point.law(label.clock))["rate"]
        except MissingValueError:
            if needed:
                raise
            return 1.0
        if rate and not SLOWEST_RATE < rate < FASTEST_RATE:
            raise UnavailableError("a rate lies outside 1e-150 to 1e150", "choose another unit of time", label.place)
        return float(rate)

    @cached_property
    def moves(self) -> SparseChain:
        """The arrows in order of source, self-loops too. A rate with no value is 1, which serves to classify states."""
        model = self.model
        sources, targets = (np.asarray(ends, dtype=np.int32) for ends in (model.sources, model.targets))
        label_rates = np.array([self._rate(n, needed=False) for n in range(len(model.labels))])
        rates = label_rates[np.asarray(model.label_ids)]
        moves = _chosen(SparseChain(self.size, sources, targets, rates), rates > 0)
        ordered = (moves.sources[1:] >= moves.sources[:-1]).all()
        return moves if ordered else _chosen(moves, np.argsort(moves.sources, kind="stable"))

    def _require_values(self) -> None:
        require_labels(self.model)
        if self.point.missing():
            for number in range(len(self.model.labels)):
                self._rate(number, needed=True)

    @cached_property
    def start(self) -> Floats:
        """The initial distribution."""
        start = np.zeros(self.size)
        for state, chance in self.model.initial.items():
            start[state] = self.point.number(chance.expr)
        return start

    @cached_property
    def _kinds(self) -> tuple[Indices, list[int]]:
        """Each state's kind, and one state of each kind. States that are marked alike are of one kind."""
        # Runs of states share one `Marks` object, so only one state of each distinct object need be looked at.
        marks, run_starts = self.model.marks, np.array(self.model.mark_runs)
        identities = np.fromiter(map(id, map(marks.__getitem__, self.model.mark_runs)), np.int64, len(run_starts))
        _, first_runs, object_of_run = np.unique(identities, return_index=True, return_inverse=True)
        kinds: dict[Hashable, int] = {}
        samples, kind_of_object = [], []
        for state in run_starts[first_runs].tolist():
            key = _what_earns(marks[state])
            if key not in kinds:
                kinds[key] = len(kinds)
                samples.append(state)
            kind_of_object.append(kinds[key])
        run_lengths = np.diff(run_starts, append=self.size)
        return np.repeat(np.array(kind_of_object)[object_of_run], run_lengths), samples

    @cached_property
    def failed(self) -> Indices:
        """A mask of the failed states."""
        kinds, samples = self._kinds
        return np.asarray(np.array([self.model.marks[state].failed for state in samples])[kinds])

    def reward_rates(self, reward: Reward, query: Query, moves: SparseChain) -> Floats:
        """What each state earns per unit time."""
        if query.name == "count":
            return self._counted_flow(reward)
        if query.states:
            chosen = np.zeros(self.size)
            chosen[[self.model.index[name] for name in query.states]] = 1
            return _flow(moves, chosen[moves.targets]) if reward.counts else chosen
        kinds, samples = self._kinds
        if not reward.counts:
            return np.asarray(np.array([float(self.point.number(reward.weight(state))) for state in samples])[kinds])
        counted = np.array([[reward.counts(Transition(i, j, None, "")) for j in samples] for i in samples])
        return _flow(moves, counted[kinds[moves.sources], kinds[moves.targets]])

    def _counted_flow(self, reward: Reward) -> Floats:
        """Each state's rate of counted moves, where the arrow decides, and not the marks at its ends."""
        assert reward.counts
        model, flow = self.model, np.zeros(self.size)
        rates = [self._rate(n, needed=True) for n in range(len(model.labels))]
        for source, target, n in zip(model.sources, model.targets, model.label_ids, strict=True):
            if reward.counts(Transition(source, target, model.labels[n].clock, model.labels[n].event)):
                flow[source] += rates[n]
        return flow

    @cached_property
    def failure_free_moves(self) -> SparseChain:
        """The arrows, without those that leave a failed state."""
        return _chosen(self.moves, ~self.failed[self.moves.sources])

    @cached_property
    def classification(self) -> StateClassification:
        """The closed classes of the whole diagram."""
        return self._classified(self.moves)

    @cached_property
    def _failure_free_classification(self) -> StateClassification:
        return self._classified(self.failure_free_moves)

    def _classified(self, moves: SparseChain) -> StateClassification:
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        graph = rate_matrix(moves).copy()
        graph.sum_duplicates()  # the search for components loops for ever on parallel arrows
        count, components = connected_components(graph, connection="strong")
        reached = np.full(self.size, count == 1)
        if count == 1:
            return StateClassification(reached, components, 1)
        for state in np.flatnonzero(self.start):
            if not reached[state]:
                reached[breadth_first_order(graph, state, return_predecessors=False)] = True
        # A strongly connected component is a closed class if it is reached, and no arrow leaves it.
        closed = np.zeros(count, dtype=bool)
        closed[components[reached]] = True
        leaving = components[moves.sources]
        closed[leaving[leaving != components[moves.targets]]] = False
        return StateClassification(reached, _renumbered(closed, -1)[components], int(closed.sum()))

    @property
    def traps(self) -> Indices:
        """The states from which no failure can follow, and that are never left."""
        return np.flatnonzero((self._failure_free_classification.classes >= 0) & ~self.failed)

    # The measures

    def _restarted(self, moves: SparseChain, classification: StateClassification) -> _Subchain:
        """The restarted chain: the transient states, and after them one that stands for starting again."""
        transient = classification.reached & (classification.classes < 0)
        states = np.flatnonzero(transient)
        extra = len(states)
        number = _renumbered(transient, extra).astype(np.int32)
        inner = _leaving(moves, transient)
        starts = states[self.start[states] > 0]
        chain = SparseChain(
            extra + 1,
            np.concatenate([number[inner.sources], np.full(len(starts), extra, dtype=np.int32)]),
            np.concatenate([number[inner.targets], number[starts]]),
            np.concatenate([inner.rates, self.start[starts]]),
        )
        return _Subchain(states, Stationary(chain, int(number[starts[0]]) if len(starts) else 0))

    def _earned_before_absorption(self, restarted: _Subchain, reward_rates: Floats) -> Decimal:
        states, stationary = restarted
        return stationary.ratio(np.append(reward_rates[states], 0), np.append(np.zeros(len(states)), 1))

    @cached_property
    def _until_failure(self) -> _Subchain:
        return self._restarted(self.failure_free_moves, self._failure_free_classification)

    @cached_property
    def _until_closed_class(self) -> _Subchain:
        return self._restarted(self.moves, self.classification)

    def _closed(self, number: int) -> _Subchain:
        """The chain of one closed class."""
        if number not in self._closed_classes:
            inside = self.classification.classes == number
            states = np.flatnonzero(inside)
            moves = _leaving(self.moves, inside)
            if len(states) < self.size:
                place = _renumbered(inside, -1).astype(np.int32)
                moves = SparseChain(len(states), place[moves.sources], place[moves.targets], moves.rates)
            self._closed_classes[number] = _Subchain(states, Stationary(moves, int(self.start[states].argmax())))
        return self._closed_classes[number]

    def _long_run_ratio(self, numerator: Floats, denominator: Floats) -> Decimal:
        """The ratio of two rewards in each closed class, weighted by the probability of ending there."""

        def ratio_in(number: int) -> Decimal:
            states, stationary = self._closed(number)
            return stationary.ratio(numerator[states], denominator[states])

        _, classes, class_count = self.classification
        if class_count == 1:
            return ratio_in(0)
        # An absorbing state needs no solve, and there may be very many, so they all make one ending.
        sizes = np.bincount(classes[classes >= 0])
        absorbing = (classes >= 0) & (sizes[classes] == 1)
        endings = [(Decimal(1), np.divide(numerator, denominator, out=np.zeros(self.size), where=absorbing))]
        for number in np.flatnonzero(sizes > 1).tolist():
            endings.append((ratio_in(number), 1.0 * (classes == number)))
        total = Decimal(0)
        for value, worth in endings:  # ending in state i gives value · worth[i]
            inflow = _flow(self.moves, worth[self.moves.targets])
            later = self._earned_before_absorption(self._until_closed_class, inflow)
            total += value * (Decimal(float(self.start @ worth)) + later)
        return total

    def measure(self, query: Query) -> Decimal | None:
        """MTSF or a long-run measure; None for any other, which only the embedded chain gives."""
        reward, spell = reward_of(query, self.model), spell_of(query, self.model)
        if not reward and not spell and query.name != "mtsf":
            return None
        self._require_values()
        if reward:
            return self._long_run_ratio(self.reward_rates(reward, query, self.moves), np.ones(self.size))
        if spell:
            time, ends = (self.reward_rates(reward, query, self.moves) for reward in spell.rewards(self.model))
            if not self._earned_in_every_class(time):
                raise no_spells(spell)
            if not self._earned_in_every_class(ends):
                raise InfiniteError
            return self._long_run_ratio(time, ends)
        if len(self.traps):
            raise InfiniteError
        return self._earned_before_absorption(self._until_failure, np.ones(self.size))

    def _earned_in_every_class(self, reward_rates: Floats) -> bool:
        _, classes, class_count = self.classification
        return len(set(classes[reward_rates > 0].tolist()) - {-1}) == class_count

    def over_time(self, reward: Reward, query: Query, failure_free: bool) -> tuple[MarkovChain, Floats]:
        """The Markov chain and its reward rates, for a measure at a time."""
        self._require_values()
        moves = self.failure_free_moves if failure_free else self.moves
        kind = DiscreteChain if self.model.discrete else MarkovChain
        return kind(moves.sources, moves.targets, moves.rates, self.start), self.reward_rates(reward, query, moves)

    def base(self, asked: int | None) -> int:
        """The base: the one asked for, or the first state that recurs; the start where only absorbing ones do."""
        reached, classes, _ = self.classification
        recurs = (classes >= 0) & (np.bincount(classes[classes >= 0])[classes] > 1)
        if asked is None:
            return int(recurs.argmax() if recurs.any() else (self.start > 0).argmax())
        allowed = recurs if recurs.any() else reached
        if not allowed[asked]:
            raise RpgtError(f"state {self.model.names[asked]} cannot be the base", "choose one that recurs, or none")
        return asked


class LargeStructure(DiagramStructure):
    """The structure of a large diagram, which lists no factors, and takes its base from the sparse solver."""

    def __init__(
        self, scenario: Scenario, graph: RegenerationGraph, asked_base: object, sparse: SparseMarkovSolver | None
    ) -> None:
        super().__init__(scenario, graph, asked_base)
        self.sparse = sparse

    @cached_property
    def chosen_base(self) -> int | None:
        if self.sparse is None:
            return super().chosen_base
        named = self.model.base if self.asked_base is None else self.asked_base
        return self.sparse.base(None if named is None else self.model.state(named))

    def factor_queries(self) -> dict[int, Query]:
        return {}


def _chosen(moves: SparseChain, which: Indices) -> SparseChain:
    if which.dtype == bool and which.all():
        return moves
    return SparseChain(moves.size, moves.sources[which], moves.targets[which], moves.rates[which])


def _leaving(moves: SparseChain, states: Indices) -> SparseChain:
    """The moves out of the states of this mask, without self-loops."""
    return _chosen(moves, states[moves.sources] & (moves.sources != moves.targets))


def _renumbered(mask: Indices, otherwise: int) -> Indices:
    """The numbers 0, 1, 2, … where the mask holds, and `otherwise` elsewhere."""
    return np.where(mask, np.cumsum(mask) - 1, otherwise)


def _flow(moves: SparseChain, weights: Any) -> Floats:
    """For each state, the rate of its moves, each with its weight."""
    return moves._replace(rates=moves.rates * weights).outflow
