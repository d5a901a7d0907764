"""`rpgt.Measure`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpgt._api.display import Immutable
from rpgt.argument_types import explaining_wrong_types
from rpgt.derivation.assembly import measure_blocks
from rpgt.errors import RpgtError, RpgtWarning
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.grid import evaluate
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.results import fits_a_float
from rpgt.model.labels import read_name
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Equation
from rpgt.notation.expr import Expr, symbols
from rpgt.notation.symbolic import to_sympy
from rpgt.render.documents.markdown import blocks_as_markdown, latex_sides
from rpgt.render.notebook.displays import error_display


class Measure(Immutable):
    """One result of an `Analysis`, such as its availability, as a formula and as a number.

    Each form is computed when it is first asked for. A formula that does not exist or is too long raises an
    `UnavailableError`; `value` needs no formula, and works even then.
    """

    def __init__(self, engine: Engine, name: str, expr: Expr) -> None:
        self._engine, self._name, self._expr = engine, name, expr

    def __repr__(self) -> str:
        return f"<Measure {self._name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Measure, (self._engine, self._name, self._expr)

    @property
    def name(self) -> str:
        """The measure as it was asked for, such as ``"V(S0,S1)"``."""
        return self._name

    @cached_property
    def text(self) -> str:
        """The formula as text, with ``*`` and ``^`` written out, which rpgt can read back."""
        return self._engine.formulas.text(self._expr)

    @cached_property
    def formula(self) -> Any:
        """The formula as a SymPy expression in the parameters, and in ``g*(·)`` where a clock is general."""
        return to_sympy(self._engine.formulas.formula(self._expr))

    @cached_property
    def closed(self) -> Any:
        """The formula as a SymPy expression with the clocks' distributions put in."""
        return to_sympy(self._engine.formulas.formula(self._expr, closed=True))

    @explaining_wrong_types
    def value(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Any:
        """Compute the measure as a number.

        Parameters
        ----------
        values : mapping, optional
            Other values than those of the analysis, by name. Each is a number, an array, or the text of an
            expression or a distribution. Arrays broadcast against each other.
        **named
            The same, as keywords.

        Returns
        -------
        float, decimal.Decimal or numpy.ndarray
            An array if any value is one. A finite result outside the range of floats is a ``Decimal``, and comes
            with an `RpgtWarning`; in an array, one that is too small is 0.

        Raises
        ------
        MissingValueError
            If a parameter has no value, or a clock no distribution.
        OverlapError
            If general clocks overlap, so that only `simulate` can give a number.
        RpgtError
            If a name is unknown or a value impossible.

        Examples
        --------
        >>> mtsf = rpgt.analyze("one-unit").mtsf
        >>> mtsf.value()
        100.0
        >>> mtsf.value({"lambda": 0.5})
        2.0
        >>> mtsf.value(λ=[0.5, 0.25])
        array([2., 4.])
        """
        return self._at({**(values or {}), **named})[0]

    @explaining_wrong_types
    def error(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Any:
        """Bound the absolute error of `value`.

        Parameters
        ----------
        values : mapping, optional
            As for `value`.
        **named
            The same, as keywords.

        Returns
        -------
        float or numpy.ndarray
            1e-9 of the value. It may be more for a measure over time, where a clock is not phase-type.

        Raises
        ------
        RpgtError
            Where `value` raises.

        Examples
        --------
        >>> print(f"{rpgt.analyze('one-unit').mtsf.error():.0e}")
        1e-07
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
            numbers = Numbers(scenario.at({}).check(), engine.structure.graph)
        return self._as_float(numbers.value(self._expr)), numbers.timeline.error(self._expr)

    def _over(self, scenario: Scenario, arrays: dict[str, NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
        try:
            shaped = np.broadcast_arrays(*arrays.values())
        except ValueError:
            shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise RpgtError(f"the shapes of {shapes} do not broadcast", "give arrays of one shape") from None
        flat = {name: array.ravel() for name, array in zip(arrays, shaped, strict=True)}
        grid = evaluate(self._expr, scenario, self._engine.structure.graph, flat)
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
        warnings.warn(f"{self._name} is outside the range of floats, so it is a Decimal", RpgtWarning, stacklevel=5)
        return value

    def _repr_markdown_(self) -> str:
        try:
            return blocks_as_markdown(measure_blocks(self._engine, self._name))
        except RpgtError as error:
            return error_display(error)

    def _repr_latex_(self) -> str | None:
        try:
            equation = measure_blocks(self._engine, self._name)[0]
        except RpgtError:  # the Markdown form gives the reason
            return None
        assert isinstance(equation, Equation)
        return rf"$\displaystyle {' = '.join(latex_sides(equation))}$"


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
