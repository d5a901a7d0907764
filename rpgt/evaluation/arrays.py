"""Measures at many points at once, in arrays of floats, where every clock unfolds into phases.

Floats are trusted only where they are safe. A point at which a rate vanishes, cancels or is impossible is
marked, and is left to the exact route.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpgt.evaluation.clocks.episodes import Branch, Episode, Integrals
from rpgt.evaluation.decimals import alive_at, branches_at
from rpgt.evaluation.solution import Solution
from rpgt.model.scenario import Point, sums_of_chances
from rpgt.model.structure import Label
from rpgt.notation.evaluate import constant, fold
from rpgt.notation.expr import Expr, Num, Pow, Query, Sym, symbols
from rpgt.solvers import Floats
from rpgt.technique.regeneration import RegenerationGraph

_MOST_CANCELLING = 1e3
_MOST_STAGES = 30


class NotForArraysError(Exception):
    """The measure must be computed point by point."""


@dataclass(frozen=True)
class _Tracked:
    """A value, and the size that it would have if nothing in it cancelled."""

    value: Any
    size: Any

    def __add__(self, other: _Tracked) -> _Tracked:
        return _Tracked(self.value + other.value, self.size + other.size)

    def __neg__(self) -> _Tracked:
        return _Tracked(-self.value, self.size)

    def __mul__(self, other: _Tracked) -> _Tracked:
        return _Tracked(self.value * other.value, self.size * other.size)

    def __truediv__(self, other: _Tracked) -> _Tracked:
        return _Tracked(self.value / other.value, self.size * other.size / other.value**2)


class Arrays(Solution):
    zero, one = np.float64(0), np.float64(1)

    def __init__(self, point: Point, varied: Mapping[str, Floats], graph: RegenerationGraph) -> None:
        """The point gives every name that is not varied, and one set of values for those that are."""
        super().__init__(point.model, graph)
        self.at, self.varied = point, varied
        self.unsafe: NDArray[np.bool_] = np.zeros(len(next(iter(varied.values()))), dtype=bool)
        scenario, model = point.scenario, point.model
        self._moving = set(varied)
        for name in scenario.order:
            if self._moving.intersection(scenario.settings[name].names):
                self._moving.add(name)
        for _, chances, _ in sums_of_chances(model):
            if self.moves(chances) and constant(chances) != 1:
                plainly = constant(scenario.formula(chances)) == 1 and not varied.keys() & scenario.substitutions
                if not plainly:
                    raise NotForArraysError
        arguments = [v for clock in model.clocks if (d := scenario.distribution(clock)) for _, v in d.arguments]
        weights = [label.weight for label in model.labels if label.weight is not None]
        shares = [*model.capacities, *(chance.expr for chance in model.initial.values())]
        for expr in (*weights, *arguments, *shares, *(1 - share for share in shares)):
            if self.moves(expr):
                self.weight(expr)

    def moves(self, expr: Expr) -> bool:
        return not self._moving.isdisjoint(symbols(expr))

    def _leaf(self, node: Expr) -> _Tracked:
        value: Any
        if isinstance(node, Sym) and node.name in self.varied:
            value = self.varied[node.name]
        elif isinstance(node, Query):
            if node.name in self.model.measures and not node.states:
                return fold(self.model.measures[node.name].expr, self._leaf)  # type: ignore[no-any-return]
            if node.arguments:
                raise NotForArraysError
            value = self.query(node)
        elif isinstance(node, Sym) and node.name in self._moving:
            return fold(self.at.scenario.settings[node.name].value, self._leaf)  # type: ignore[arg-type,no-any-return]
        elif isinstance(node, Pow) and isinstance(node.exponent, Num):
            base = fold(node.base, self._leaf)
            return _Tracked(base.value ** float(node.exponent.value), base.size ** float(node.exponent.value))
        elif isinstance(node, Num | Sym):
            exact = self.at.number(node)
            if exact and not 1e-300 < abs(exact) < 1e300:
                raise NotForArraysError
            value = np.float64(exact)
        else:
            raise NotForArraysError
        return _Tracked(value, np.abs(value))

    def weight(self, expr: Expr) -> Floats:
        def compute() -> Floats:
            if not self.moves(expr):
                exact = self.at.number(expr)
                return self._leaf(Num(exact)).value  # type: ignore[no-any-return]
            with np.errstate(all="ignore"):
                tracked = fold(expr, self._leaf)
                safe = (tracked.value > 0) & (tracked.size < _MOST_CANCELLING * tracked.value)
            self.unsafe |= ~safe
            return np.where(safe, tracked.value, 1.0)

        return self.cached(("weight", expr), compute)

    def vanishes(self, expr: Expr) -> bool:
        return not self.moves(expr) and not self.at.number(expr)

    def alive(self, label: Label) -> bool:
        if alive_at(self.at, label):
            return True
        if label.clock in self._moving or (label.weight is not None and self.moves(label.weight)):
            raise NotForArraysError
        return False

    def branches(self, clock: str, *, needed: bool) -> list[Branch] | None:
        distribution = self.at.scenario.distribution(clock)
        mixture = distribution.law.mixture() if distribution else None
        found = branches_at(self.at, clock, needed=True) if mixture else None
        if not found or not mixture or len(found) < len(mixture) or sum(b.stages for b in found) > _MOST_STAGES:
            return None
        return None if any(isinstance(shape, Expr) and self.moves(shape) for _, shape, _ in mixture) else found

    def refusal(self, need: Any) -> Any:
        return NotForArraysError()

    def integrals(self, episode: Episode, power: int) -> Integrals:
        raise NotForArraysError

    def values(self, expr: Expr) -> Floats:
        """The measure at each point. Where `unsafe` is set afterwards, it means nothing."""
        with np.errstate(all="raise"):
            return np.broadcast_to(fold(expr, self._leaf).value, self.unsafe.shape).astype(float)
