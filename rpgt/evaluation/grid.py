"""A measure's values at many points: in arrays where that is safe, and exactly point by point elsewhere."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import MissingValueError, RpgtError, UnmarkedError
from rpgt.evaluation.arrays import Arrays, NotForArraysError
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.results import fits_a_float
from rpgt.evaluation.sparse import is_large
from rpgt.model.queries import is_timed
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr
from rpgt.solvers import Floats
from rpgt.technique.measures import InfiniteError
from rpgt.technique.regeneration import RegenerationGraph

_LEAST_FOR_ARRAYS = 4
_CHUNK = 20_000
Progress = Callable[[int, int], None]  # how much is done, of how much


class Grid(NamedTuple):
    values: Floats  # not a number where a point is in either of the mappings
    errors: Floats  # bounds on the absolute errors; 0 where the values simply have nine good digits
    beyond_floats: dict[int, Decimal]
    failures: dict[int, RpgtError]


def as_fraction(value: Any) -> Fraction:
    """A float stands for the decimal that it prints as, so that 0.1 is 1/10."""
    return Fraction(str(value)) if isinstance(value, float | np.floating) else Fraction(value)


def evaluate(
    expr: Expr,
    scenario: Scenario,
    graph: RegenerationGraph,
    varied: Mapping[str, NDArray[Any]],
    progress: Progress | None = None,
) -> Grid:
    """`varied` holds flat arrays of one length. An impossible point is noted, and the rest go on."""
    count = len(next(iter(varied.values())))
    grid = Grid(np.full(count, np.nan), np.zeros(count), {}, {})
    if is_timed(expr, scenario.model):
        _over_time(grid, expr, scenario, graph, varied, progress)
        return grid
    for start in range(0, count, _CHUNK):
        chunk = {name: values[start : start + _CHUNK] for name, values in varied.items()}
        fast = _in_arrays(expr, scenario, graph, chunk)
        grid.values[start : start + _CHUNK] = fast
        for index in (start + np.flatnonzero(np.isnan(fast))).tolist():
            try:
                point = scenario.at({name: as_fraction(values[index]) for name, values in varied.items()})
                value = Numbers(point.check(), graph).value(expr)
            except (MissingValueError, UnmarkedError):
                raise
            except RpgtError as error:
                grid.failures[index] = error
            else:
                if fits_a_float(value):
                    grid.values[index] = float(value)
                else:
                    grid.beyond_floats[index] = value
            if progress:
                progress(index + 1, count)
    return grid


def _over_time(
    grid: Grid,
    expr: Expr,
    scenario: Scenario,
    graph: RegenerationGraph,
    varied: Mapping[str, NDArray[Any]],
    progress: Progress | None,
) -> None:
    """Points that differ only in t share one solution."""
    others = [name for name in varied if name != "t"]
    groups: dict[tuple[Any, ...], Any] = {} if others else {(): np.arange(len(grid.values))}
    for index, key in enumerate(zip(*(varied[name].tolist() for name in others), strict=True)):
        groups.setdefault(key, []).append(index)
    for done, (key, indices) in enumerate(groups.items(), 1):
        try:
            point = scenario.at(dict(zip(others, map(as_fraction, key), strict=True))).check()
            times = varied["t"][indices].astype(float) if "t" in varied else None
            found = Numbers(point, graph).timeline.evaluate(expr, times)
        except (MissingValueError, UnmarkedError):
            raise
        except RpgtError as error:
            grid.failures.update(dict.fromkeys(map(int, indices), error))
        else:
            grid.values[indices], grid.errors[indices] = found.values, found.errors
            for n, outcome in found.others.items():
                for index in [indices[n]] if times is not None else indices:
                    grid.values[index] = np.nan
                    if isinstance(outcome, Decimal):
                        grid.beyond_floats[int(index)] = outcome
                    else:
                        grid.failures[int(index)] = outcome
        if progress:
            progress(done, len(groups))


def _in_arrays(expr: Expr, scenario: Scenario, graph: RegenerationGraph, varied: Mapping[str, NDArray[Any]]) -> Floats:
    """The values, with not-a-number at each point that is left to the exact route."""
    count = len(next(iter(varied.values())))
    if count >= _LEAST_FOR_ARRAYS and not is_large(scenario.model):
        with suppress(NotForArraysError, InfiniteError, ArithmeticError, RpgtError):
            floats = {name: values.astype(float) for name, values in varied.items()}
            usual = np.flatnonzero(np.all([values > 0 for values in floats.values()], axis=0))
            sample = usual[len(usual) // 2] if len(usual) else 0
            point = scenario.at({name: as_fraction(values[sample]) for name, values in varied.items()})
            arrays = Arrays(point.check(), floats, graph)
            values = arrays.values(expr)
            return np.where(arrays.unsafe, np.nan, values)
    return np.full(count, np.nan)
