"""A diagram in the form that a slip alters, and its values at one point."""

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
    """`weight` is a rate, or the chance of a branch of a clock that is not exponential."""

    source: int
    target: int
    weight: Expr
    clock: str | None = None
    restart: bool = False
    exponential: bool = False  # the clock's rate is in the weight, and its name only tells what is carried
    outflow_rate: Expr | None = None  # the rate that a slip counts in the source's outflow in node of the weight

    @property
    def is_rate(self) -> bool:
        return self.clock is None or self.exponential


@dataclass(frozen=True, eq=False)
class EditableDiagram:
    model: Model
    arrows: tuple[WeightedArrow, ...]
    initial: Mapping[int, Expr]
    reference_state: int | None = (
        None  # the state whose balance is left unmet, which matters only where probability leaks
    )

    @classmethod
    def of(cls, scenario: Scenario) -> EditableDiagram:
        model, arrows = scenario.model, []
        require_labels(model)
        for number, ends in enumerate(zip(model.sources, model.targets, strict=True)):
            label = model.label(number)
            assert label.weight is not None
            distribution = scenario.distribution(label.clock) if label.clock else None
            law = distribution.law if distribution else None
            weight = label.weight * law.rate if isinstance(law, Exponential) else label.weight
            arrows.append(WeightedArrow(*ends, weight, label.clock, label.restart, isinstance(law, Exponential)))
        return cls(model, tuple(arrows), {state: chance.expr for state, chance in model.initial.items()})

    def with_arrows(self, changed: Mapping[int, WeightedArrow | None]) -> EditableDiagram:
        """With these arrows, by their numbers, replaced or dropped."""
        arrows = (changed.get(number, arrow) for number, arrow in enumerate(self.arrows))
        return replace(self, arrows=tuple(filter(None, arrows)))

    @cached_property
    def leaving(self) -> dict[int, list[WeightedArrow]]:
        found: dict[int, list[WeightedArrow]] = {}
        for arrow in self.arrows:
            found.setdefault(arrow.source, []).append(arrow)
        return found


class PointValues:
    """A point's numbers in one arithmetic. All the sketches that are solved at the point share them."""

    def __init__(self, parameters: Point, arithmetic: FloatArithmetic) -> None:
        self.parameters, self.arithmetic = parameters, arithmetic
        self.zero, self.one = arithmetic.number(0), arithmetic.number(1)
        self.rows: dict[tuple[int, ...], Any] = {}
        self._numbers: dict[Expr, Number | None] = {}
        self._stages: dict[str, Stages | None] = {}

    def nonzero(self, expr: Expr) -> Number | None:
        """The value, or None for exactly 0."""
        try:
            return self._numbers[expr]
        except KeyError:
            exact = self.parameters.number(expr)
            return self._numbers.setdefault(expr, self.arithmetic.number(exact) if exact else None)

    def number(self, expr: Expr) -> Number:
        value = self.nonzero(expr)
        return self.zero if value is None else value

    def stages(self, clock: str) -> Stages | None:
        """None for a clock that is not phase-type, or has too many phases to be worth unfolding."""
        if clock not in self._stages:
            parts = [part for part in self.parameters.law(clock).mixture() or () if part[0]]
            number = self.arithmetic.number
            whole = all(Fraction(shape).denominator == 1 and shape <= _MOST_STAGES for _, shape, _ in parts)
            found = [(number(chance), int(shape), number(rate)) for chance, shape, rate in parts]
            self._stages[clock] = found if parts and whole else None
        return self._stages[clock]
