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
from rpgt.evaluation.arrays import ArraySolution, NotForArraysError, count_points
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.results import fits_a_float
from rpgt.evaluation.sparse import is_large
from rpgt.model.queries import is_timed
from rpgt.model.scenario import Point, Scenario
from rpgt.notation.expr import Expr
from rpgt.solvers import Floats
from rpgt.technique.measures import InfiniteError
from rpgt.technique.regeneration import RegenerationGraph

_LEAST_FOR_ARRAYS = 4
_CHUNK = 20_000
Varied = Mapping[str, NDArray[Any]]  # for each varied name, its value at each point
Progress = Callable[[int, int], None]  # how much is done, of how much


class GridValues(NamedTuple):
    """A measure's values at many points, by the index of the point."""

    values: Floats  # not a number where a point is in either of the mappings
    errors: Floats  # bounds on the absolute errors; 0 where the values simply have nine good digits
    beyond_floats: dict[int, Decimal]
    failures: dict[int, RpgtError]


def as_fraction(value: Any) -> Fraction:
    """The number as a fraction. A float stands for the decimal that it prints as, so that 0.1 is 1/10."""
    return Fraction(str(value)) if isinstance(value, float | np.floating) else Fraction(value)


def evaluate(
    expr: Expr, scenario: Scenario, graph: RegenerationGraph, varied: Varied, progress: Progress | None = None
) -> GridValues:
    """The measure at each of the points in `varied`. An impossible point is noted, and the rest go on."""
    if is_timed(expr, scenario.model):
        return _over_time(expr, scenario, graph, varied, progress)
    count = count_points(varied)
    grid = _empty_grid(count)
    for start in range(0, count, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        grid.values[chunk] = _in_arrays(expr, scenario, graph, {name: values[chunk] for name, values in varied.items()})
        unsolved = start + np.flatnonzero(np.isnan(grid.values[chunk]))
        for index in unsolved.tolist():
            try:
                value = Numbers(_point_at(scenario, varied, index), graph).value(expr)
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


def _empty_grid(count: int) -> GridValues:
    return GridValues(np.full(count, np.nan), np.zeros(count), {}, {})


def _point_at(scenario: Scenario, varied: Varied, index: int) -> Point:
    return scenario.at({name: as_fraction(values[index]) for name, values in varied.items()}).check()


def _over_time(
    expr: Expr, scenario: Scenario, graph: RegenerationGraph, varied: Varied, progress: Progress | None
) -> GridValues:
    """The values of a measure at a time. Points that differ only in t share one solution."""
    grid = _empty_grid(count_points(varied))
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
                affected = indices if times is None else [indices[n]]
                for index in affected:
                    grid.values[index] = np.nan
                    if isinstance(outcome, Decimal):
                        grid.beyond_floats[int(index)] = outcome
                    else:
                        grid.failures[int(index)] = outcome
        if progress:
            progress(done, len(groups))
    return grid


def _in_arrays(expr: Expr, scenario: Scenario, graph: RegenerationGraph, varied: Varied) -> Floats:
    """The values, with not-a-number at each point that is left to the exact route."""
    count = count_points(varied)
    if count >= _LEAST_FOR_ARRAYS and not is_large(scenario.model):
        with suppress(NotForArraysError, InfiniteError, ArithmeticError, RpgtError):
            floats = {name: values.astype(float) for name, values in varied.items()}
            # One point settles which arrows exist, so it is best taken where no varied value is 0.
            positive = np.flatnonzero(np.all([values > 0 for values in floats.values()], axis=0))
            sample = positive[len(positive) // 2] if len(positive) else 0
            arrays = ArraySolution(_point_at(scenario, varied, sample), floats, graph)
            values = arrays.values(expr)
            return np.where(arrays.unsafe, np.nan, values)
    return np.full(count, np.nan)
