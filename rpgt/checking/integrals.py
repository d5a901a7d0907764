"""The integrals and convolutions in a claimed formula, and a clock's functions at a time, in floats.

A function of t is held as its ordinary part, and the atoms that a fixed time's density gives it. Integrals are taken by
Gauss–Legendre panels in u = log t, and again with finer panels, whose difference is the error. A convolution is split
at t/2, so that each function is followed in the logarithm of its own argument:

    (a © b)(t) = ∫ a(x) · b(t − x) dx + ∫ b(x) · a(t − x) dx, both over 0 < x < t/2

One within another is interpolated from its values on the panels, so the cost grows only linearly with the nesting.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property, reduce
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rpgt.errors import UnavailableError, quoted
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

_ORDER = 12
_ABSCISSAS, _WEIGHTS = legendre.leggauss(_ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(_ABSCISSAS, _ORDER - 1))
_FARTHEST = 690.0  # in log t, beyond which exp(u) nears the limits of floats
_MOST_PANELS = 400  # where there is a convolution, whose cost is the square of their number
_ENOUGH = 1e-10  # a relative change that needs no finer panels
_LEAST_ERROR = 1e-9  # relative
# At each fineness, the share of its terms' size under which a sum is only their error; with a convolution, 1,000 times.
_NOISE = (1e-14, 1e-15, 3e-16)
_ARRAY_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh")}


def varies(expr: Expr) -> bool:
    """Whether an expression is a function of t."""
    if isinstance(expr, Integral):
        return False
    if isinstance(expr, OfClock):
        return expr.kind != "mean"
    return expr == T or isinstance(expr, Convolution) or any(map(varies, children(expr)))


def free_symbols(*exprs: Expr) -> list[str]:
    """Return the names that need a value: as `symbols`, but with t only where no integral runs over it."""
    return [name for name in symbols(*exprs) if name != T.name] + [T.name] * any(map(varies, exprs))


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
        edges = _Panels(expr, constants, law_of, np.zeros(0), 0).first_edges()
        values: list[float] = []
        for noise in _NOISE:
            if len(values) > 1 and abs(values[-1] - values[-2]) <= _ENOUGH * abs(values[-1]):
                break
            if len(edges) > _MOST_PANELS and subexpressions(Convolution, expr):
                break
            panels = _Panels(expr, constants, law_of, edges, noise)
            values.append(panels.integral() if time is None else panels.at(time))
            edges = np.unique(np.concatenate([edges, (edges[:-1] + edges[1:]) / 2]))
    if len(values) < 2 or not all(map(math.isfinite, values[-2:])):
        raise _refusal(expr)
    return values[-1], 10 * abs(values[-1] - values[-2]) + _LEAST_ERROR * abs(values[-1])


def _refusal(expr: Expr) -> UnavailableError:
    return UnavailableError(f"an integral of {quoted(plain(expr))} cannot be computed")


class _Function(NamedTuple):
    """A function of t."""

    at: Callable[[Any], Any]  # its ordinary part, at an array of times
    atoms: tuple[tuple[float, float], ...] = ()  # each with its time and its weight

    def at_one(self, time: float) -> float:
        """Its ordinary part at one time."""
        return float(self.at(np.array([time]))[0])


def _abscissas(low: Any, high: Any) -> tuple[Any, Any]:
    """The times within panels, with a row for each panel, and their weights for an integral over t."""
    half = (high - low)[:, None] / 2
    times = np.exp(low[:, None] + half * (1 + _ABSCISSAS))
    return times, times * half * _WEIGHTS


class _Panels:
    """One expression on one set of panels."""

    def __init__(
        self, expr: Expr, constants: Mapping[int, float], law_of: Callable[[str], Law], edges: Any, noise: float
    ) -> None:
        """`edges` are in log t. `noise` is one of `_NOISE`."""
        self.expr = expr
        self.constants = constants
        self.law_of = law_of
        self.edges = edges
        self.noise = noise

    def integral(self) -> float:
        """The integral over all t. It is not a number if it diverges."""
        function = self.function(self.expr)
        times, weights = _abscissas(self.edges[:-1], self.edges[1:])
        terms = function.at(times.ravel()) * weights.ravel()
        finite = np.flatnonzero(np.isfinite(terms))
        if not len(finite):
            return math.nan
        terms = terms[finite[0] : finite[-1] + 1]  # the parts of a far tail may overflow
        if not max(abs(terms[0]), abs(terms[-1])) <= 1e-14 * np.abs(terms).sum():
            return math.nan
        return float(terms.sum() + sum(weight for _, weight in function.atoms))

    def at(self, time: float) -> float:
        """The value at one time."""
        return self.function(self.expr).at_one(time)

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
                return self._interpolated(convolved) if nested else convolved
        raise _refusal(expr)

    def _convolution(self, first: _Function, second: _Function) -> _Function:
        def at(times: Any) -> Any:
            rows, x, weights = self._halves(times)
            rest = times[rows, None] - x
            terms = _times(first.at(x), second.at(rest)) + _times(second.at(x), first.at(rest))
            found = np.bincount(rows, (terms * weights).sum(1), len(times))
            for one, other in ((first, second), (second, first)):
                for time, weight in one.atoms:
                    found[times > time] += weight * other.at(times[times > time] - time)
            return found

        return _Function(at, tuple((s + t, v * w) for (s, v), (t, w) in product(first.atoms, second.atoms)))

    def _halves(self, times: Any) -> tuple[Any, Any, Any]:
        """Panels over 0 < x < t/2 for each time t, with an edge wherever x or t − x is at one.

        Returns the number of each panel's time, its abscissas and its weights.
        """
        t, ends = times[:, None], np.exp(self.edges)
        mirrored = np.where(ends < t / 2, ends, np.where(ends < t, t - ends, t / 2))
        near = t / 2 * np.exp(-np.array([0, 1, 2, 4, 8, 16, 32]))  # where t − x still changes
        edges = np.sort(np.log(np.hstack([mirrored, near])), axis=1)
        rows, columns = np.nonzero(np.diff(edges, axis=1) > 0)
        return rows, *_abscissas(edges[rows, columns], edges[rows, columns + 1])

    def _interpolated(self, function: _Function) -> _Function:
        """The function as a polynomial in log t on each panel, which is quick at many times."""
        edges = self.edges
        times, _ = _abscissas(edges[:-1], edges[1:])
        values = function.at(times.ravel()).reshape(times.shape)
        series = _TO_SERIES @ values.T
        # A power of t, or a tail, changes too much over a panel for a polynomial; its logarithm does not.
        positive = (values > 0).all(1)
        series[:, positive] = _TO_SERIES @ np.log(values[positive]).T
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

    # Choosing the panels

    @cached_property
    def _laws(self) -> list[Law]:
        return [self.law_of(clock) for clock in sorted({node.clock for node in self._varying(OfClock)})]

    def _varying(self, kind: Any) -> list[Any]:
        """The nodes of this kind that vary with t, without those inside a constant."""
        found, waiting = [], [self.expr]
        for node in waiting:
            if id(node) not in self.constants:
                found.append(node)
                waiting += children(node)
        return [node for node in found if isinstance(node, kind)]

    def _typed_features(self) -> Iterator[tuple[float, float]]:
        """Where the exponent in each exp(…) or power passes ±1, in log t, and how quickly."""
        u = np.arange(-_FARTHEST, _FARTHEST, 0.125)
        for node in self._varying(Call | Pow):
            if subexpressions(Convolution, node) or (isinstance(node, Pow) and node.base == T):
                continue
            size = np.log(np.abs(np.log(np.abs(self.function(node).at(np.exp(u))))))
            for n in np.flatnonzero(size[:-1] * size[1:] <= 0)[:4].tolist():
                yield u[n], float(np.clip(0.125 / abs(size[n + 1] - size[n]), 0.01, 1))

    def first_edges(self) -> Any:
        """Return edges that are a feature's width apart near it, and ever further apart away from all."""
        features = {*(peak for law in self._laws for peak in law.peaks()), *self._typed_features()} or {(0.0, 1.0)}
        corners = {end for law in self._laws for end in law.support() if 0 < end < math.inf}
        if depth := min(len(self._varying(Convolution)), 2):  # a sum of times has its peaks and corners at their sums
            narrow = [feature for feature in features if feature[1] < 0.5]
            for terms in range(2, depth + 2):
                for group in combinations_with_replacement(narrow, terms):
                    features.add((float(np.logaddexp.reduce([c for c, _ in group])), min(w for _, w in group) / 2))
            corners = {sum(group) for group in combinations_with_replacement([0, *corners], depth + 1)} - {0}
            features |= {(math.log(corner), 1.0) for corner in corners}
            corners |= {corner * (1 + 8.0**-n) for corner in corners for n in range(1, 8)}  # a shifted function starts
        centres, widths = np.array(sorted(features)).T
        edges = [-_FARTHEST]
        while edges[-1] < _FARTHEST:
            steps = np.maximum(np.minimum(widths, 1), 0.35 * np.abs(edges[-1] - centres))
            edges.append(edges[-1] + steps.min())
        return np.unique(np.minimum([*edges, *map(math.log, corners)], _FARTHEST))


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
