"""A measure as Python users hold it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import RpgtError
from rpgt.model.diagram import Immutable
from rpgt.model.labels import read_name
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Expr, symbols
from rpgt.notation.symbolic import to_sympy
from rpgt.technique.engine import Engine
from rpgt.technique.grid import evaluate
from rpgt.technique.numbers import Numbers
from rpgt.technique.results import fits_a_float


class Measure(Immutable):
    """One result of an analysis. Each of its forms is computed when first asked for."""

    def __init__(self, engine: Engine, name: str, expr: Expr) -> None:
        self._engine, self._name, self._expr = engine, name, expr

    def __repr__(self) -> str:
        return f"<Measure {self._name}>"

    @property
    def name(self) -> str:
        return self._name

    @cached_property
    def text(self) -> str:
        """The formula as text, with `*` and `^` written out."""
        return self._engine.text(self._expr)

    @cached_property
    def formula(self) -> Any:
        """A SymPy expression in the parameters, and in g*(·) where a clock is general."""
        return to_sympy(self._engine.formula(self._expr))

    @cached_property
    def closed(self) -> Any:
        """The formula with the clocks' distributions put in."""
        return to_sympy(self._engine.formula(self._expr, closed=True))

    def value(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Any:
        """The number, at the defaults but for the values given. Arrays broadcast, and give an array.

        A value may also be the text of an expression or of a distribution. A finite result outside the range
        of floats comes as a `Decimal`, with a warning.
        """
        return self._at({**(values or {}), **named})[0]

    def error(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Any:
        """A bound on the absolute error of `value` at the same values.

        It is 1e-9 of the value, but for a measure over time where some clock is not phase-type.
        """
        value, error = self._at({**(values or {}), **named})
        return np.maximum(error, 1e-9 * np.abs(np.asarray(value, dtype=float)))[()]

    def _at(self, values: Mapping[str, Any]) -> tuple[Any, Any]:
        engine, numbers = self._engine, self._engine.numbers
        given = {str(name): value for name, value in values.items()}
        if given:
            arrays = {name: _array(name, value) for name, value in given.items() if _is_array(value)}
            own = symbols(inlined(self._expr, engine.model))
            settings = engine.scenario.read(given | dict.fromkeys(arrays, 1), "value", own)
            if len(settings) < len(given):
                raise RpgtError("one name is given twice, in two spellings", "keep one")
            varied = {read_name(name): array for name, array in arrays.items()}
            others = {name: setting for name, setting in settings.items() if name not in varied}
            scenario = engine.scenario.with_settings(others) if others else engine.scenario
            if varied:
                return self._over(scenario, varied)
            numbers = Numbers(scenario.at({}).check(), lambda: engine.skeleton)
        return self._as_float(numbers.value(self._expr)), numbers.timeline.error(self._expr)

    def _over(self, scenario: Scenario, arrays: dict[str, NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
        try:
            shaped = np.broadcast_arrays(*arrays.values())
        except ValueError:
            shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise RpgtError(f"the shapes of {shapes} do not broadcast", "give arrays of one shape") from None
        flat = {name: array.ravel() for name, array in zip(arrays, shaped, strict=True)}
        grid = evaluate(self._expr, scenario, lambda: self._engine.skeleton, flat)
        for error in grid.failures.values():
            raise error
        result: NDArray[Any] = grid.values
        # What is too small for a float is 0 in an array; what is too large would be mistaken for infinity.
        if any(abs(value) > 1 for value in grid.beyond_floats.values()):
            result = result.astype(object)
        for index, value in grid.beyond_floats.items():
            result[index] = self._as_float(value) if result.dtype == object else float(value)
        return result.reshape(shaped[0].shape), grid.errors.reshape(shaped[0].shape)

    def _as_float(self, value: Decimal) -> float | Decimal:
        if fits_a_float(value):
            return float(value)
        warnings.warn(f"{self._name} is outside the range of floats, so it is a Decimal", stacklevel=4)
        return value


def _is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _array(name: str, value: object) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iufO" and np.isfinite(array.astype(float)).all():
            return array.astype(object) if array.dtype.kind in "iu" else array
    except (TypeError, ValueError):
        pass
    raise RpgtError(f"the values of {name} are not all finite numbers", "give an array of numbers")
