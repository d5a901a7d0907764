"""The kinds of measure. A measure's kind fixes its dimension, and the way in which every solver computes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

from rpgt.model.structure import Marks, Model
from rpgt.notation.expr import ONE, ZERO, Expr, Query


class Transition(NamedTuple):
    """A move along an arrow, with all that a count may choose it by."""

    source: int
    target: int
    clock: str | None  # the clock whose end makes the move
    event: str


class Reward(NamedTuple):
    """What a measure earns, as in a Markov reward model: a weight on the time in each state, or a count of moves."""

    weight: Callable[[int], Expr] = lambda state: ZERO
    counts: Callable[[Transition], bool] | None = None  # whether a move counts


def indicator(condition: object) -> Expr:
    """1 where the condition holds, and 0 elsewhere."""
    return ONE if condition else ZERO


@dataclass(frozen=True)
class MeasureDefinition:
    """An entry in the table of measures: what every kind of measure has."""

    name: str
    _: KW_ONLY
    title: str = "Other measures"  # of its section in a derivation
    meaning: str = ""  # a sentence for that section
    requires: Callable[[Model], None] | None = None  # refuses a diagram whose marks leave it without a meaning
    standard: bool = True  # whether it is shown when no measure is asked for
    headline: bool = False  # whether it is shown again for each particular case
    states: int = 0  # how many states it names in brackets; ANY for one or more
    arguments: str = ""  # an example of the arguments that it cannot do without
    failure_free: bool = False  # whether failed states absorb

    dimension: ClassVar[int]  # as a power of time


ANY = -1


@dataclass(frozen=True)
class Share(MeasureDefinition):
    """A share of time, each state with a weight from its marks. It can also be taken at a time t."""

    weight: Callable[[Marks], Expr] = lambda marks: ONE
    complement: str = ""  # the share that adds to this one to make 1
    dimension: ClassVar = 0

    def reward(self, query: Query, model: Model) -> Reward:
        """The weight of each state. Where the query names states, they have 1 and the others 0."""
        if query.states:
            named = {model.index[name] for name in query.states}
            return Reward(lambda state: indicator(state in named))
        return Reward(lambda state: self.weight(model.marks[state]))


@dataclass(frozen=True)
class Count(MeasureDefinition):
    """A number of moves per unit time. `counts(model, source, target)` chooses them by the marks of their ends."""

    counts: Callable[[Model, Marks, Marks], bool] = lambda model, source, target: True
    dimension: ClassVar = -1

    def reward(self, query: Query, model: Model) -> Reward:
        """Which moves count. Where the query names states, those are the entries into them."""
        if query.states:
            named = {model.index[name] for name in query.states}
            return Reward(counts=lambda move: move.target in named)
        return Reward(counts=lambda move: self.counts(model, model.marks[move.source], model.marks[move.target]))


class ArrowCount(Count):
    """A count of the moves that the query lists: arrows, as `S0 -> S1`, and the names of clocks and events."""

    def reward(self, query: Query, model: Model) -> Reward:
        listed, names = set(query.states), model.names

        def counts(move: Transition) -> bool:
            return not listed.isdisjoint((move.clock, move.event, f"{names[move.source]} -> {names[move.target]}"))

        return Reward(counts=counts)


@dataclass(frozen=True)
class Spell(MeasureDefinition):
    """The mean length of an unbroken stay among the states that are `inside`."""

    inside: Callable[[Marks], bool]
    spells: str  # what such stays are called
    dimension: ClassVar = 1

    def rewards(self, model: Model) -> tuple[Reward, Reward]:
        """The measure is the first over the second: the time in such spells, and how often one ends."""

        def inside(state: int) -> bool:
            return self.inside(model.marks[state])

        time = Reward(lambda state: indicator(inside(state)))
        return time, Reward(counts=lambda move: inside(move.source) and not inside(move.target))


class TimeToFailure(MeasureDefinition):
    """The mean time until a failed state is first entered."""

    dimension: ClassVar = 1


class Variance(MeasureDefinition):
    """The variance of the time until a failed state is first entered."""

    dimension: ClassVar = 2


class Accumulation(MeasureDefinition):
    """An integral over time of a linear sum of shares and counts. Its dimension is theirs times a time."""

    dimension: ClassVar = 1


@dataclass(frozen=True, kw_only=True)
class Intermediate(MeasureDefinition):
    """A quantity that a derivation finds on its way to the measures."""

    standard: bool = False
    via: bool = False  # whether it may list the non-regenerative states that are passed


class Probability(Intermediate):
    """A transition probability between regeneration points."""

    dimension: ClassVar = 0


class MeanTime(Intermediate):
    """A mean sojourn time, or a transition's contribution to one."""

    dimension: ClassVar = 1


class Factor(Intermediate):
    """A probability factor V."""

    dimension: ClassVar = 0
