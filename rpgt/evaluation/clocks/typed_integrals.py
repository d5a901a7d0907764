"""The integrals and convolutions in a typed formula, and a clock's functions at a time, in floats.

No measure of the diagram rests on this code, so a claim that it evaluates is a check on the solver.

A function of t is held as its ordinary part, and the atoms that a fixed time's density gives it. Integrals are taken by
Gauss–Legendre panels in u = log t, and again with more points, and the difference is the error. A convolution is split
at t/2, so that each function is followed in the logarithm of its own argument:

    (a © b)(t) = ∫ a(x) · b(t − x) dx + ∫ b(x) · a(t − x) dx, both over 0 < x < t/2

One within another is interpolated from its values on the panels, so the cost grows only linearly with the nesting.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rpgt.errors import UnavailableError, quoted
from rpgt.model.distribution_families import LAWS
from rpgt.model.law import Law
from rpgt.notation.expr import (
    Add,
    Call,
    Convolution,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    OfClock,
    Pow,
    Sym,
    T,
    children,
    subexpressions,
    symbols,
)
from rpgt.notation.text import plain

_FARTHEST = 690.0  # in log t, beyond which exp(u) nears the limits of floats
_SURVEY_STEP = 0.125
_SURVEY = np.arange(-_FARTHEST, _FARTHEST, _SURVEY_STEP)
_MOST_POINTS = 3000  # where there is a convolution, whose cost is the square of their number
_ENOUGH = 1e-9  # a relative change that needs no more points
_LEAST_ERROR = 1e-12  # relative
_TABLE_ERROR = 1e-9  # the same with a distribution of no family, whose functions come from a table
# The points in a panel at each try, and the share of its terms' size under which a sum is then only their error. With a
# convolution among them, that share is 1,000 times as large.
_TRIES = ((9, 1e-14), (12, 1e-15), (18, 5e-16), (30, 3e-16))
_ARRAY_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh")}
_ARRAY_FUNCTIONS["erfc"] = np.vectorize(math.erfc, otypes=[float])
_gauss = cache(legendre.leggauss)


def varies(expr: Expr) -> bool:
    """Whether an expression is a function of t."""
    if isinstance(expr, Integral):
        return False
    if isinstance(expr, OfClock):
        return expr.kind != "mean"
    return expr == T or isinstance(expr, Convolution) or any(map(varies, children(expr)))


def free_symbols(*exprs: Expr) -> list[str]:
    """Return the names that need a value: as `symbols`, but with t only where no integral runs over it."""
    return [name for name in symbols(*exprs) if name != T.name or any(map(varies, exprs))]


def constants_in(expr: Expr) -> Iterator[Expr]:
    """Yield the largest parts of an expression that do not vary with t."""
    if not varies(expr):
        yield expr
        return
    for part in children(expr):
        yield from constants_in(part)


def integrated(
    expr: Expr, constants: Mapping[int, float], law_of: Callable[[str], Law], time: float | None = None
) -> tuple[float, float]:
    """Return the integral of a function over all t > 0, or else its value at the `time`; and the error.

    `constants` has the value of each of `constants_in(expr)`, by its id.
    """
    law_of = cache(law_of)
    with np.errstate(all="ignore"):
        edges = _edges(_Panels(expr, constants, law_of, np.zeros(0), *_TRIES[0]), time)
        values: list[float] = []
        for order, noise in _TRIES:
            if len(values) > 1 and abs(values[-1] - values[-2]) <= _ENOUGH * abs(values[-1]):
                break
            if order * len(edges) > _MOST_POINTS and subexpressions(Convolution, expr):
                break
            panels = _Panels(expr, constants, law_of, edges, order, noise)
            values.append(panels.integral() if time is None else panels.at(time))
    if len(values) < 2 or not all(map(math.isfinite, values[-2:])):
        raise _refusal(expr)
    laws = (law_of(node.clock) for node in panels.varying(OfClock))
    least = _LEAST_ERROR if all(type(law) in LAWS.values() for law in laws) else _TABLE_ERROR
    return values[-1], 10 * abs(values[-1] - values[-2]) + least * panels.size


def _refusal(expr: Expr) -> UnavailableError:
    return UnavailableError(f"an integral of {quoted(plain(expr))} cannot be computed")


class _Function(NamedTuple):
    """A function of t."""

    at: Callable[[Any], Any]  # its ordinary part, at an array of times
    atoms: tuple[tuple[float, float], ...] = ()  # each with its time and its weight

    @property
    def is_atomic(self) -> bool:
        """Whether it plainly has no ordinary part, so that a convolution with it is only a shift."""
        return self.at is np.zeros_like

    def at_one(self, time: float) -> float:
        """Its ordinary part at one time."""
        return float(self.at(np.array([time]))[0])


@dataclass
class _Panels:
    """One expression on one set of panels, whose `edges` are in log t. `order` and `noise` are one of `_TRIES`."""

    expr: Expr
    constants: Mapping[int, float]
    law_of: Callable[[str], Law]
    edges: Any
    order: int
    noise: float
    size: float = 0  # of the last result, had none of its terms cancelled

    def _abscissas(self, low: Any, high: Any) -> tuple[Any, Any]:
        """The times within panels, with a row for each panel, and their weights for an integral over t."""
        abscissas, weights = _gauss(self.order)
        half = (high - low)[:, None] / 2
        times = np.exp(low[:, None] + half * (1 + abscissas))
        return times, times * half * weights

    def integral(self) -> float:
        """The integral over all t. It is not a number if it diverges."""
        function = self.function(self.expr)
        times, weights = self._abscissas(self.edges[:-1], self.edges[1:])
        terms = function.at(times.ravel()) * weights.ravel()
        finite = np.flatnonzero(np.isfinite(terms))
        if not len(finite):
            return math.nan
        terms = terms[finite[0] : finite[-1] + 1]  # the parts of a far tail may overflow
        if not max(abs(terms[0]), abs(terms[-1])) <= 1e-14 * np.abs(terms).sum():
            return math.nan
        self.size = float(np.abs(terms).sum() + sum(abs(weight) for _, weight in function.atoms))
        return float(terms.sum() + sum(weight for _, weight in function.atoms))

    def at(self, time: float) -> float:
        """The value at one time."""
        value = self.function(self.expr).at_one(time)
        self.size = abs(value)
        return value

    def function(self, expr: Expr, *, nested: bool = False) -> _Function:
        """Return an expression as a function. `nested` says that it stands within a convolution."""
        if id(expr) in self.constants:
            return _Function(lambda t: np.full(t.shape, self.constants[id(expr)]))
        parts = [self.function(part, nested=nested or isinstance(expr, Convolution)) for part in children(expr)]
        match expr:
            case Sym():
                return _Function(lambda t: t)
            case OfClock(kind, clock):
                return _of_law(kind, self.law_of(clock))
            case Add():
                return _sum(parts, self.noise * (1000 if subexpressions(Convolution, expr) else 1))
            case Neg():
                return _product(parts[0], _Function(lambda t: np.full(t.shape, -1.0)))
            case Mul() if sum(bool(part.atoms) for part in parts) < 2:
                return reduce(_product, parts)
            case Div() if not parts[1].atoms:
                return _product(parts[0], _Function(lambda t: 1 / parts[1].at(t)))
            case Pow() if not (parts[0].atoms or parts[1].atoms):
                return _Function(lambda t: parts[0].at(t) ** parts[1].at(t))
            case Call(name) if name in _ARRAY_FUNCTIONS and not parts[0].atoms:
                return _Function(lambda t: _ARRAY_FUNCTIONS[name](parts[0].at(t)))
            case Convolution():
                convolved = self._convolution(*parts)
                return self._interpolated(convolved) if nested and not any(p.is_atomic for p in parts) else convolved
        raise _refusal(expr)

    def _convolution(self, first: _Function, second: _Function) -> _Function:
        def at(times: Any) -> Any:
            found = np.zeros(times.shape)
            if not (first.is_atomic or second.is_atomic):
                rows, x, weights = self._halves(times.ravel())
                rest = times.ravel()[rows, None] - x
                terms = _times(first.at(x), second.at(rest)) + _times(second.at(x), first.at(rest))
                found = np.bincount(rows, (terms * weights).sum(1), times.size).reshape(times.shape)
            for one, other in ((first, second), (second, first)):
                for time, weight in one.atoms:
                    found[times > time] += weight * other.at(times[times > time] - time)
            return found

        atoms = tuple((s + t, v * w) for (s, v), (t, w) in product(first.atoms, second.atoms))
        return _Function(np.zeros_like if first.is_atomic and second.is_atomic else at, atoms)

    def _halves(self, times: Any) -> tuple[Any, Any, Any]:
        """Panels over 0 < x < t/2 for each time t, with an edge wherever x or t − x is at one.

        Returns the number of each panel's time, its abscissas and its weights.
        """
        t, ends = times[:, None], np.exp(self.edges)
        mirrored = np.where(ends < t / 2, ends, np.where(ends < t, t - ends, t / 2))
        near = t / 2 * np.exp(-np.array([0, 1, 2, 4, 8, 16, 32]))  # where t − x still changes
        edges = np.sort(np.log(np.hstack([mirrored, near])), axis=1)
        rows, columns = np.nonzero(np.diff(edges, axis=1) > 0)
        return rows, *self._abscissas(edges[rows, columns], edges[rows, columns + 1])

    def _interpolated(self, function: _Function) -> _Function:
        """The function as a polynomial in log t on each panel, which is quick at many times."""
        edges = self.edges
        times, _ = self._abscissas(edges[:-1], edges[1:])
        values = function.at(times.ravel()).reshape(times.shape)
        to_series = np.linalg.inv(legendre.legvander(_gauss(self.order)[0], self.order - 1))
        series = to_series @ values.T
        # A power of t, or a tail, changes too much over a panel for a polynomial; its logarithm does not.
        positive = (values > 0).all(1)
        series[:, positive] = to_series @ np.log(values[positive]).T
        vanishing = (values == 0).any(1) & (
            np.abs(values).max(1) < 1e-30 * np.abs(values).max(where=np.isfinite(values), initial=0)
        )
        series[:, vanishing] = 0

        def at(t: Any) -> Any:
            u = np.clip(np.log(t), edges[0], edges[-1])
            panel = np.clip(np.searchsorted(edges, u) - 1, 0, len(edges) - 2)
            x = 2 * (u - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
            found = legendre.legval(x, series[:, panel], tensor=False)
            return np.where(positive[panel], np.exp(found), found)

        return _Function(at, function.atoms)

    def varying(self, kind: Any) -> list[Any]:
        """Return the nodes of this kind that vary with t, without those inside a constant."""
        found, waiting = [], [self.expr]
        for node in waiting:
            if id(node) not in self.constants:
                found.append(node)
                waiting += children(node)
        return [node for node in found if isinstance(node, kind)]

    def surveyed(self, expr: Expr) -> Any:
        """Return the size of a function at each log time of `_SURVEY`, with 0 where it has none."""
        return np.nan_to_num(np.abs(self.function(expr).at(np.exp(_SURVEY))), posinf=0)


def _edges(panels: _Panels, time: float | None) -> Any:
    """Choose the edges in log t: a feature's width apart near it, and ever further apart away from all."""
    laws = [panels.law_of(clock) for clock in {node.clock for node in panels.varying(OfClock)}]
    features = {*(peak for law in laws for peak in law.peaks()), *_typed_features(panels)} or {(0.0, 1.0)}
    corners = {end for law in laws for end in law.support() if 0 < end < math.inf}
    low, high = -_FARTHEST, _FARTHEST
    if depth := min(len(panels.varying(Convolution)), 2):  # a sum of times has its peaks and corners at their sums
        narrow = [feature for feature in features if feature[1] < 0.25]
        for terms in range(2, depth + 2):
            for group in combinations_with_replacement(narrow, terms):
                features.add((float(np.logaddexp.reduce([c for c, _ in group])), min(w for _, w in group) / 2))
        corners = {sum(group) for group in combinations_with_replacement([0, *corners], depth + 1)} - {0}
        features |= {(math.log(corner), 1.0) for corner in corners}
        corners |= {corner * (1 + 8.0**-n) for corner in corners for n in range(1, 8)}  # where a shifted one starts
        centres = [centre for centre, _ in features]
        low, high = _range(panels, min(*centres, math.log(time) if time else math.inf), max(centres))
        high = math.log(time) + 1 if time else high
    centre, width = np.array(sorted(features)).T
    edges = [low]
    while edges[-1] < high:
        edges.append(edges[-1] + np.maximum(np.minimum(width, 1), 0.35 * np.abs(edges[-1] - centre)).min())
    return np.unique(np.minimum([*edges, *map(math.log, corners)], high))


def _typed_features(panels: _Panels) -> Iterator[tuple[float, float]]:
    """Where the exponent in each exp(…) or power passes ±1, in log t, and how quickly."""
    for node in panels.varying(Call | Pow):
        if subexpressions(Convolution, node) or (isinstance(node, Pow) and node.base == T):
            continue
        size = np.log(np.abs(np.log(np.abs(panels.function(node).at(np.exp(_SURVEY))))))
        for n in np.flatnonzero(size[:-1] * size[1:] <= 0)[:4].tolist():
            yield _SURVEY[n], float(np.clip(_SURVEY_STEP / abs(size[n + 1] - size[n]), 0.01, 1))


def _range(panels: _Panels, first: float, last: float) -> tuple[float, float]:
    """The log times that matter to a convolution, given those of the first and the last feature.

    Below them no part has any of its integral. Above them each part that dies away has done so.
    """
    low, high = first - 40, last + 3
    for node in panels.varying(Expr):
        if subexpressions(Convolution, node):
            continue
        size = panels.surveyed(node)
        early = (size * np.exp(_SURVEY))[first + 2 > _SURVEY]
        if early.any():
            low = min(low, _SURVEY[np.flatnonzero(early > 1e-17 * early.max())[0]])
        if size[-1] < 1e-3 * size.max():
            late = np.log(size) + 2 * _SURVEY
            high = max(high, _SURVEY[np.flatnonzero(late > late.max() - 50)[-1]] + 2)
    return max(low, -_FARTHEST), min(high, _FARTHEST)


def _of_law(kind: str, law: Law) -> _Function:
    """A clock's density, or its survival function."""
    low, high = law.support()
    if kind == "survival":
        return _Function(lambda t: np.exp(law.log_survival(np.log(t).ravel())).reshape(t.shape))
    if low == high:
        return _Function(np.zeros_like, ((low, 1.0),))
    return _Function(lambda t: np.nan_to_num(np.exp(law.log_density(np.log(t).ravel())).reshape(t.shape)) / t)


def _times(first: Any, second: Any) -> Any:
    """The product, in which 0 wins over a factor that has overflowed."""
    return np.where((first == 0) | (second == 0), 0.0, first * second)


def _product(first: _Function, second: _Function) -> _Function:
    atoms = [(time, weight * second.at_one(time)) for time, weight in first.atoms]
    atoms += [(time, weight * first.at_one(time)) for time, weight in second.atoms]
    return _Function(lambda t: _times(first.at(t), second.at(t)), tuple(atoms))


def _sum(parts: list[_Function], noise: float) -> _Function:
    """A sum that is 0 where its terms cancel, as in 1 − F(t) for a large t, so that their errors are not integrated."""

    def at(t: Any) -> Any:
        terms = np.array([part.at(t) for part in parts])
        total = terms.sum(0)
        return np.where(np.abs(total) < noise * np.abs(terms).sum(0), 0.0, total)

    return _Function(at, tuple(atom for part in parts for atom in part.atoms))
