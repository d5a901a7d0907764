"""Measures at many points at once, in arrays of floats, where every clock expands into phases.

Floats are trusted only where they are safe. A point at which a rate vanishes, cancels or is impossible is
marked, and is left to the exact route.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpgt.evaluation.clocks.episodes import ErlangBranch
from rpgt.evaluation.clocks.subordinated import Integrals, Subordinated
from rpgt.evaluation.decimals import alive_at, branches_at
from rpgt.evaluation.solution import Solution
from rpgt.model.chances import chances_per_step, sums_of_chances
from rpgt.model.scenario import Point
from rpgt.model.structure import Label
from rpgt.notation.evaluate import constant_value, fold
from rpgt.notation.expr import Expr, Num, Pow, Query, Sym, symbols
from rpgt.solvers import Floats
from rpgt.technique.regeneration import RegenerationGraph

_MOST_CANCELLING = 1e3  # how much smaller a value may be than its terms
_SMALLEST, _LARGEST = 1e-300, 1e300
_MOST_STAGES = 30


def count_points(varied: Mapping[str, NDArray[Any]]) -> int:
    """The length that these flat arrays share."""
    return len(next(iter(varied.values())))


class NotForArraysError(Exception):
    """The measure must be computed point by point."""


@dataclass(frozen=True)
class _WithMagnitude:
    """A value, and the magnitude that it would have if nothing in it cancelled."""

    value: Any
    magnitude: Any

    def __add__(self, other: _WithMagnitude) -> _WithMagnitude:
        return _WithMagnitude(self.value + other.value, self.magnitude + other.magnitude)

    def __neg__(self) -> _WithMagnitude:
        return _WithMagnitude(-self.value, self.magnitude)

    def __mul__(self, other: _WithMagnitude) -> _WithMagnitude:
        return _WithMagnitude(self.value * other.value, self.magnitude * other.magnitude)

    def __truediv__(self, other: _WithMagnitude) -> _WithMagnitude:
        return _WithMagnitude(self.value / other.value, self.magnitude * other.magnitude / other.value**2)


class ArraySolution(Solution):
    """The solution with an array of floats for each value. `unsafe` marks the points that it cannot vouch for."""

    zero, one = np.float64(0), np.float64(1)

    def __init__(self, point: Point, varied: Mapping[str, Floats], graph: RegenerationGraph) -> None:
        """The point gives every name that is not varied, and one set of values for those that are."""
        super().__init__(point.model, graph)
        self.at, self.varied = point, varied
        self.unsafe = np.zeros(count_points(varied), dtype=bool)
        scenario, model = point.scenario, point.model

        self._varying = set(varied)  # and the names that are defined by them
        for name in scenario.order:
            if self._varying.intersection(scenario.settings[name].names):
                self._varying.add(name)

        # Probabilities must sum to 1 at every point, which floats cannot check.
        for _, chances, _ in sums_of_chances(model):
            if self.varies(chances) and constant_value(chances) != 1:
                always_one = (
                    constant_value(scenario.formula(chances)) == 1 and not varied.keys() & scenario.substitutions
                )
                if not always_one:
                    raise NotForArraysError

        # Taking a weight marks the points at which it is not safely positive, even if no measure uses it.
        positive = [label.weight for label in model.labels if label.weight is not None]
        for distribution in filter(None, map(scenario.distribution, model.clocks)):
            positive += [value for _, value in distribution.arguments]
        for share in (*model.capacities, *(chance.expr for chance in model.initial.values())):
            positive += [share, 1 - share]
        # In discrete time something must be left for staying, unless nothing ever is.
        positive += [1 - chances for _, chances, _ in chances_per_step(model) if constant_value(chances) != 1]
        for expr in filter(self.varies, positive):
            self.weight(expr)

    def varies(self, expr: Expr) -> bool:
        """Whether the expression depends on a varied name."""
        return not self._varying.isdisjoint(symbols(expr))

    def _leaf(self, node: Expr) -> _WithMagnitude:
        value: Any
        if isinstance(node, Sym) and node.name in self.varied:
            value = self.varied[node.name]
        elif isinstance(node, Query):
            if node.name in self.model.measures and not node.states:
                return fold(self.model.measures[node.name].expr, self._leaf)  # type: ignore[no-any-return]
            if node.arguments:
                raise NotForArraysError
            value = self.query(node)
        elif isinstance(node, Sym) and node.name in self._varying:
            return fold(self.at.scenario.settings[node.name].value, self._leaf)  # type: ignore[arg-type,no-any-return]
        elif isinstance(node, Pow) and isinstance(node.exponent, Num):
            base = fold(node.base, self._leaf)
            exponent = float(node.exponent.value)
            return _WithMagnitude(base.value**exponent, base.magnitude**exponent)
        elif isinstance(node, Num | Sym):
            exact = self.at.number(node)
            if exact and not _SMALLEST < abs(exact) < _LARGEST:
                raise NotForArraysError
            value = np.float64(exact)
        else:
            raise NotForArraysError
        return _WithMagnitude(value, np.abs(value))

    def weight(self, expr: Expr) -> Floats:
        def compute() -> Floats:
            if not self.varies(expr):
                exact = self.at.number(expr)
                return self._leaf(Num(exact)).value  # type: ignore[no-any-return]
            with np.errstate(all="ignore"):
                tracked = fold(expr, self._leaf)
                safe = (tracked.value > 0) & (tracked.magnitude < _MOST_CANCELLING * tracked.value)
            self.unsafe |= ~safe
            return np.where(safe, tracked.value, 1.0)

        return self.cached(("weight", expr), compute)

    def vanishes(self, expr: Expr) -> bool:
        return not self.varies(expr) and not self.at.number(expr)

    def alive(self, label: Label) -> bool:
        if alive_at(self.at, label):
            return True
        if label.clock in self._varying or (label.weight is not None and self.varies(label.weight)):
            raise NotForArraysError
        return False

    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        """The clock's branches, if they are the same at every point and their stages are few."""
        distribution = self.at.scenario.distribution(clock)
        mixture = distribution.law.mixture() if distribution else None
        if not mixture:
            return None
        found = branches_at(self.at, clock, needed=True)
        if not found or len(found) < len(mixture) or sum(branch.stages for branch in found) > _MOST_STAGES:
            return None
        if any(isinstance(shape, Expr) and self.varies(shape) for _, shape, _ in mixture):
            return None
        return found

    def refusal(self, need: Any) -> Any:
        return NotForArraysError()

    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        raise NotForArraysError

    def tsf_variance(self) -> Floats:
        variance: Floats = super().tsf_variance()
        self.unsafe |= ~(self.mtsf() ** 2 < _MOST_CANCELLING * variance)
        return variance

    def values(self, expr: Expr) -> Floats:
        """The measure at each point. Where `unsafe` is set afterwards, it means nothing."""
        with np.errstate(all="raise"):
            return np.broadcast_to(fold(expr, self._leaf).value, self.unsafe.shape).astype(float)
