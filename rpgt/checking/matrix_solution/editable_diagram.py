"""The input of the matrix solution: a diagram in a form that a slip can alter, and its values at one point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from rpgt.checking.matrix_solution.arithmetic import FloatArithmetic, Number
from rpgt.model.distribution_families import Exponential
from rpgt.model.rewards import require_labels
from rpgt.model.scenario import Point, Scenario
from rpgt.model.structure import Model
from rpgt.notation.expr import Expr

_MOST_STAGES = 24
Stages = list[tuple[Number, int, Number]]  # for each branch of a phase-type time: chance, stages, rate


class WeightedArrow(NamedTuple):
    """An arrow whose `weight` is a rate, or else the chance of a branch of a clock that is not exponential.

    Out of an instant state it is a chance. For a clock that is chosen on entry, it holds once that clock is chosen.
    """

    source: int
    target: int
    weight: Expr
    clock: str | None = None
    restart: bool = False
    exponential: bool = False  # the clock's rate is in the weight, and its name only tells what is carried
    event: str = ""
    outflow_rate: Expr | None = None  # the rate that a slip counts in the source's outflow in place of the weight

    @property
    def is_rate(self) -> bool:
        """Whether the arrow waits for no clock's end: its weight is a rate, or an instant state's chance."""
        return self.clock is None or self.exponential


@dataclass(frozen=True, eq=False)
class EditableDiagram:
    """A diagram as a plain list of arrows, of which altered copies are cheap to make."""

    model: Model
    arrows: tuple[WeightedArrow, ...]
    initial: Mapping[int, Expr]
    reference_state: int | None = None  # its balance equation is dropped; that matters only where probability leaks

    @classmethod
    def of(cls, scenario: Scenario) -> EditableDiagram:
        """Build the unaltered diagram of a scenario, with exponential clocks turned into rates."""
        model, arrows = scenario.model, []
        require_labels(model)
        for number, ends in enumerate(zip(model.sources, model.targets, strict=True)):
            label, weight = model.label(number), model.weight(number)
            assert weight is not None
            distribution = scenario.distribution(label.clock) if label.clock else None
            law = distribution.law if distribution else None
            if isinstance(law, Exponential):
                weight = weight * law.rate
            exponential = isinstance(law, Exponential)
            arrows.append(WeightedArrow(*ends, weight, label.clock, label.restart, exponential, label.event))
        return cls(model, tuple(arrows), {state: chance.expr for state, chance in model.initial.items()})

    def with_arrows(self, changed: Mapping[int, WeightedArrow | None]) -> EditableDiagram:
        """Return a copy with these arrows, by their numbers, replaced; None drops one."""
        arrows = (changed.get(number, arrow) for number, arrow in enumerate(self.arrows))
        return replace(self, arrows=tuple(filter(None, arrows)))

    @cached_property
    def has_rates_only(self) -> bool:
        """Whether the states themselves make a Markov chain, each with a stay that is exponential."""
        model = self.model
        return not (model.instants or model.choices or model.has_pauses) and all(a.is_rate for a in self.arrows)

    @cached_property
    def leaving(self) -> dict[int, list[WeightedArrow]]:
        """The arrows out of each state that has any."""
        found: dict[int, list[WeightedArrow]] = {}
        for arrow in self.arrows:
            found.setdefault(arrow.source, []).append(arrow)
        return found


class PointValues:
    """One point's numbers in one arithmetic, cached for all the diagrams that are solved there."""

    def __init__(self, parameters: Point, arithmetic: FloatArithmetic, *, refined: bool = False) -> None:
        """If `refined`, quadrature takes twice as many points."""
        self.refined = refined
        self.parameters = parameters
        self.arithmetic = arithmetic
        self.zero, self.one = arithmetic.number(0), arithmetic.number(1)
        self.rows: dict[tuple[int, ...], Any] = {}  # see PhaseChain._cached_row
        self._numbers: dict[Expr, Number | None] = {}
        self._stages: dict[str, Stages | None] = {}

    def nonzero(self, expr: Expr) -> Number | None:
        """Return the value, or None where it is exactly 0."""
        try:
            return self._numbers[expr]
        except KeyError:
            exact = self.parameters.number(expr)
            return self._numbers.setdefault(expr, self.arithmetic.number(exact) if exact else None)

    def number(self, expr: Expr) -> Number:
        """Return the value in this arithmetic."""
        value = self.nonzero(expr)
        return self.zero if value is None else value

    def stages(self, clock: str) -> Stages | None:
        """Return a clock as a mixture of Erlang times; None if it is not one, or has too many stages."""
        if clock not in self._stages:
            parts = [part for part in self.parameters.law(clock).mixture() or () if part[0]]
            number = self.arithmetic.number
            whole = all(Fraction(shape).denominator == 1 and shape <= _MOST_STAGES for _, shape, _ in parts)
            found = [(number(chance), int(shape), number(rate)) for chance, shape, rate in parts]
            self._stages[clock] = found if parts and whole else None
        return self._stages[clock]
