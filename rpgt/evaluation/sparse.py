"""MTSF and the long-run measures of a large diagram of rates, computed on its columns.

Every question becomes one about the long run of an irreducible chain: where the system would stop for good, it is
sent back to its start instead, and the flows into the stops are counted.
"""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError
from rpgt.model.measure_kinds import Reward
from rpgt.model.rewards import require_labels, reward_of, spell_of
from rpgt.model.scenario import Point, Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import ONE, Query
from rpgt.solvers import Floats, Indices
from rpgt.solvers.steady.certified import Arrows
from rpgt.solvers.steady.stationary import Stationary, graph_of
from rpgt.solvers.transient.markov_chain import MarkovChain
from rpgt.technique.measures import InfiniteError, no_spells
from rpgt.technique.regeneration import RegenerationGraph
from rpgt.technique.structure import DiagramStructure

LARGE = 1000


def is_large(model: Model) -> bool:
    return len(model.names) > LARGE


def suits(point: Point) -> bool:
    """Whether the diagram is large and has only rates and exponential clocks."""
    distributions = map(point.scenario.distribution, point.model.clocks)
    return is_large(point.model) and all(d and d.exponential_rate is not None for d in distributions)


class Shape(NamedTuple):
    """Of the states that are reached: the number of each one's closed class, or -1."""

    reached: Indices
    classes: Indices
    endings: int


class SparseMarkovSolver:
    def __init__(self, point: Point) -> None:
        self.point, self.model, self.size = point, point.model, len(point.model.names)
        self._stationary: dict[int, tuple[Indices, Stationary]] = {}

    # The diagram as arrays

    def _rate(self, number: int, *, needed: bool) -> float:
        label = self.model.labels[number]
        try:
            rate = self.point.number(label.weight or ONE)
            rate *= vars(self.point.law(label.clock))["rate"] if label.clock else 1
        except MissingValueError:
            if needed:
                raise
            return 1.0
        if rate and not 1e-150 < rate < 1e150:
            raise UnavailableError("a rate lies outside 1e-150 to 1e150", "choose another unit of time", label.place)
        return float(rate)

    @cached_property
    def moves(self) -> Arrows:
        """With self-loops. A rate that has no value stands as 1, which serves for the shape alone."""
        model = self.model
        sources, targets = (np.asarray(ends, dtype=np.int32) for ends in (model.sources, model.targets))
        rates = np.array([self._rate(n, needed=False) for n in range(len(model.labels))])[np.asarray(model.label_ids)]
        moves = _chosen(Arrows(self.size, sources, targets, rates), rates > 0)
        ordered = (moves.sources[1:] >= moves.sources[:-1]).all()
        return moves if ordered else _chosen(moves, np.argsort(moves.sources, kind="stable"))

    def _require_values(self) -> None:
        require_labels(self.model)
        for number in range(len(self.model.labels)) if self.point.missing() else ():
            self._rate(number, needed=True)

    @cached_property
    def start(self) -> Floats:
        start = np.zeros(self.size)
        for state, chance in self.model.initial.items():
            start[state] = self.point.number(chance.expr)
        return start

    @cached_property
    def _kinds(self) -> tuple[Indices, list[int]]:
        """States that are marked alike are of one kind. Each state's kind, and one state of each."""
        marks, firsts = self.model.marks, np.array(self.model.mark_runs)
        identities = np.fromiter(map(id, map(marks.__getitem__, self.model.mark_runs)), np.int64, len(firsts))
        _, samples, runs = np.unique(identities, return_index=True, return_inverse=True)
        kinds: dict[Any, tuple[int, int]] = {}
        numbers = [
            kinds.setdefault((m.status, m.capacity, m.jobs, m.visit), (len(kinds), state))[0]
            for state in firsts[samples].tolist()
            for m in [marks[state]]
        ]
        return np.repeat(np.array(numbers)[runs], np.diff(firsts, append=self.size)), [s for _, s in kinds.values()]

    @cached_property
    def failed(self) -> Indices:
        kinds, samples = self._kinds
        return np.asarray(np.array([self.model.marks[state].status == "failed" for state in samples])[kinds])

    def earning(self, reward: Reward, query: Query, moves: Arrows) -> Floats:
        """What each state earns per unit time."""
        if query.states:
            chosen = np.zeros(self.size)
            chosen[[self.model.index[name] for name in query.states]] = 1
            return _flow(moves, chosen[moves.targets]) if reward.counts else chosen
        kinds, samples = self._kinds
        if not reward.counts:
            return np.asarray(np.array([float(self.point.number(reward.weight(state))) for state in samples])[kinds])
        counted = np.array([[reward.counts(source, target) for target in samples] for source in samples])
        return _flow(moves, counted[kinds[moves.sources], kinds[moves.targets]])

    @cached_property
    def failure_free_moves(self) -> Arrows:
        return _chosen(self.moves, ~self.failed[self.moves.sources])

    @cached_property
    def shape(self) -> Shape:
        return self._shape(self.moves)

    @cached_property
    def failure_free_shape(self) -> Shape:
        return self._shape(self.failure_free_moves)

    def _shape(self, moves: Arrows) -> Shape:
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        graph = graph_of(moves).copy()
        graph.sum_duplicates()  # the search for components loops for ever on parallel arrows
        count, components = connected_components(graph, connection="strong")
        reached = np.full(self.size, count == 1)
        if count == 1:
            return Shape(reached, components, 1)
        for state in np.flatnonzero(self.start):
            if not reached[state]:
                reached[breadth_first_order(graph, state, return_predecessors=False)] = True
        closed = np.zeros(count, dtype=bool)
        closed[components[reached]] = True
        leaving = components[moves.sources]
        closed[leaving[leaving != components[moves.targets]]] = False
        return Shape(reached, np.where(closed, np.cumsum(closed) - 1, -1)[components], int(closed.sum()))

    @property
    def traps(self) -> Indices:
        """The states from which no failure can follow, and that are never left."""
        return np.flatnonzero((self.failure_free_shape.classes >= 0) & ~self.failed)

    # The measures

    def _restarted(self, moves: Arrows, shape: Shape) -> tuple[Indices, Stationary]:
        """The states outside the closed classes, and after them one that stands for starting again."""
        passing = shape.reached & (shape.classes < 0)
        states = np.flatnonzero(passing)
        number = np.where(passing, np.cumsum(passing) - 1, len(states)).astype(np.int32)
        inner, starts = (
            _chosen(moves, passing[moves.sources] & (moves.sources != moves.targets)),
            states[self.start[states] > 0],
        )
        chain = Arrows(
            len(states) + 1,
            np.concatenate([number[inner.sources], np.full(len(starts), len(states), dtype=np.int32)]),
            np.concatenate([number[inner.targets], number[starts]]),
            np.concatenate([inner.rates, self.start[starts]]),
        )
        return states, Stationary(chain, int(number[starts[0]]) if len(starts) else 0)

    def _per_start(self, restarted: tuple[Indices, Stationary], earning: Floats) -> Decimal:
        states, stationary = restarted
        return stationary.ratio(np.append(earning[states], 0), np.append(np.zeros(len(states)), 1))

    @cached_property
    def _lives(self) -> tuple[Indices, Stationary]:
        return self._restarted(self.failure_free_moves, self.failure_free_shape)

    @cached_property
    def _passage(self) -> tuple[Indices, Stationary]:
        return self._restarted(self.moves, self.shape)

    def _closed(self, number: int) -> tuple[Indices, Stationary]:
        if number not in self._stationary:
            inside, moves = self.shape.classes == number, self.moves
            states, moves = (
                np.flatnonzero(inside),
                _chosen(moves, inside[moves.sources] & (moves.sources != moves.targets)),
            )
            if len(states) < self.size:
                place = (np.cumsum(inside) - 1).astype(np.int32)
                moves = Arrows(len(states), place[moves.sources], place[moves.targets], moves.rates)
            self._stationary[number] = states, Stationary(moves, int(self.start[states].argmax()))
        return self._stationary[number]

    def _over_endings(self, top: Floats, bottom: Floats) -> Decimal:
        shape, moves = self.shape, self.moves
        if shape.endings == 1:
            states, stationary = self._closed(0)
            return stationary.ratio(top[states], bottom[states])
        # An absorbing state needs no solve, and there may be very many; all that give one value are taken together.
        sizes = np.bincount(shape.classes[shape.classes >= 0])
        alone = (shape.classes >= 0) & (sizes[shape.classes] == 1)
        endings = [(Decimal(1), np.divide(top, bottom, out=np.zeros(self.size), where=alone))]
        for number in np.flatnonzero(sizes > 1).tolist():
            states, stationary = self._closed(number)
            endings.append((stationary.ratio(top[states], bottom[states]), 1.0 * (shape.classes == number)))
        total = Decimal(0)
        for value, worth in endings:
            later = self._per_start(self._passage, _flow(moves, worth[moves.targets]))
            total += value * (Decimal(float(self.start @ worth)) + later)
        return total

    def measure(self, query: Query) -> Decimal | None:
        """None for a measure that only the general route gives."""
        reward, spell = reward_of(query, self.model), spell_of(query, self.model)
        if not reward and not spell and query.name != "mtsf":
            return None
        self._require_values()
        if reward:
            return self._over_endings(self.earning(reward, query, self.moves), np.ones(self.size))
        if not spell:
            if len(self.traps):
                raise InfiniteError
            return self._per_start(self._lives, np.ones(self.size))
        time, ends = (self.earning(reward, query, self.moves) for reward in spell.rewards(self.model))
        for earning, error in ((time, no_spells(spell)), (ends, InfiniteError())):
            if len(set(self.shape.classes[earning > 0].tolist()) - {-1}) < self.shape.endings:
                raise error
        return self._over_endings(time, ends)

    def over_time(self, reward: Reward, query: Query, failure_free: bool) -> tuple[MarkovChain, Floats]:
        self._require_values()
        moves = self.failure_free_moves if failure_free else self.moves
        return MarkovChain(moves.sources, moves.targets, moves.rates, self.start), self.earning(reward, query, moves)

    def base(self, asked: int | None) -> int:
        """The one asked for, or the first state that recurs; the initial state where only absorbing ones do."""
        classes = self.shape.classes
        recurs = (classes >= 0) & (np.bincount(classes[classes >= 0])[classes] > 1)
        if asked is not None and not (recurs[asked] if recurs.any() else self.shape.reached[asked]):
            raise RpgtError(f"state {self.model.names[asked]} cannot be the base", "choose one that recurs, or none")
        return asked if asked is not None else int(recurs.argmax() if recurs.any() else (self.start > 0).argmax())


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


def _chosen(moves: Arrows, which: Indices) -> Arrows:
    if which.dtype == bool and which.all():
        return moves
    return Arrows(moves.size, moves.sources[which], moves.targets[which], moves.rates[which])


def _flow(moves: Arrows, weights: Any) -> Floats:
    """For each state, the rate of its moves, each with its weight."""
    return moves._replace(rates=moves.rates * weights).outflow
