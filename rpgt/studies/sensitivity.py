"""Derivatives and elasticities of a measure in each continuous parameter.

They are differences of the exact numbers, taken from each side apart, so that a jump or a kink is seen.
"""

from __future__ import annotations

import decimal
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from rpgt.errors import MissingValueError, RpgtError, UnavailableError
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import WIDE, wide
from rpgt.notation.expr import Expr, Query, Sym, symbols
from rpgt.solvers.rational import Field
from rpgt.solvers.tidy import expression, rational
from rpgt.studies.systems import System
from rpgt.technique.engine import COMMAND_TERMS, Engine
from rpgt.technique.grid import Progress

_ONE_SIDED = (Fraction(-25, 12), Fraction(4), Fraction(-3), Fraction(4, 3), Fraction(-1, 4))
_STEPS = (Fraction(1, 10**3), Fraction(1, 10**5), Fraction(1, 10**7))
_AGREEMENT = Decimal("1e-6")
_OPPOSITES = {"reliability": "unreliability", "availability": "unavailability"}


class Effect(NamedTuple):
    name: str
    at: Fraction
    derivative: Decimal | None
    elasticity: Decimal | None
    formula: Expr | None
    note: str
    error: float = 0.0


def _with_named_arguments(scenario: Scenario) -> Scenario:
    """Each argument that is a plain number becomes a parameter, such as `g_scale`."""
    settings = {}
    for clock in scenario.model.clocks:
        if distribution := scenario.distribution(clock):
            place, arguments = scenario.settings[clock].place, []
            for argument, value in distribution.arguments:
                name = f"{clock}_{argument}"
                if (
                    not symbols(value)
                    and name not in scenario.parameters
                    and (distribution.family, argument) != ("erlang", "shape")
                ):
                    settings[name], value = Setting(value, place), Sym(name)
                arguments.append((argument, value))
            settings[clock] = Setting(replace(distribution, arguments=tuple(arguments)), place)
    return Scenario(scenario.model, scenario.settings | settings, scenario.fixed)


def effects(system: System, progress: Progress | None = None) -> tuple[Decimal, list[Effect]]:
    """The measure's value, and its effects from the largest elasticity down."""
    system = replace(system, scenario=_with_named_arguments(system.scenario))
    scenario, (expr,) = system.scenario, system.measures.values()
    model, numbers = scenario.model, system.numbers({})
    value = numbers.value(expr)
    if not value.is_finite():
        raise UnavailableError("the measure is infinite, so it has no derivative", "choose another measure")
    erlangs = [d for clock in model.clocks if (d := scenario.distribution(clock)) and d.family == "erlang"]
    whole = scenario.free(symbols(*(dict(d.arguments).get("shape", Sym("")) for d in erlangs)))
    values: dict[str, Fraction] = {}
    for name in scenario.free([*model.diagram_parameters, *model.clocks, *system.brought]):
        with suppress(MissingValueError):  # then the measure, which has a value, does not depend on it
            values |= {name: numbers.at.number(Sym(name))} if name not in ("t", "s", *whole) else {}
    # Near 1, a float has lost the digits that change; its complement has not.
    near_one = isinstance(expr, Query) and expr.arguments and expr.name in _OPPOSITES and value > 0.5
    varied = -replace(expr, name=_OPPOSITES[expr.name]) if near_one and isinstance(expr, Query) else expr
    smallest = min((abs(x) for x in values.values() if x), default=Fraction(1))
    formulas = _Formulas(scenario, expr)
    found: list[Effect] = []

    def moved(name: str, to: Fraction) -> Decimal:
        return system.value(varied, {name: to})

    with decimal.localcontext(WIDE):
        noise = Decimal(numbers.timeline.error(expr)) + abs(numbers.value(varied)) * Decimal("1e-13")
        for name, x in values.items():
            slope, error, note = _slope(partial(moved, name), x, abs(x) or smallest / 100, noise)
            elasticity = slope * wide(x) / value if slope is not None and value else None
            formula = formulas.derivative(name) if slope is not None and x else None
            found.append(Effect(name, x, slope, elasticity, formula, note, error))
            if progress:
                progress(len(found), len(values))
    return value, sorted(
        found, key=lambda e: (e.derivative is None, -abs(float(e.elasticity or 0)), -abs(float(e.derivative or 0)))
    )


def _slope(
    f: Callable[[Fraction], Decimal], x: Fraction, size: Fraction, noise: Decimal
) -> tuple[Decimal | None, float, str]:
    """The derivative, how far it may be out, and what must be said of it."""
    centre = f(x)

    def side(step: Fraction) -> Decimal | None:
        with suppress(RpgtError):
            rises = [f(x + n * step) - centre for n in range(1, len(_ONE_SIDED))]
            if all(rise.is_finite() for rise in rises):
                return sum(wide(weight / step) * rise for weight, rise in zip(_ONE_SIDED[1:], rises, strict=True))  # type: ignore[return-value]
        return None

    note = "it cannot change alone: any other value is impossible, or makes the measure infinite"
    for share in _STEPS:
        step = share * size
        left, right = side(-step), side(step)
        edge = (
            "" if left is not None and right is not None else "from above only" if left is None else "from below only"
        )
        if edge:
            left, right = (side(step / 2), right) if left is None else (left, side(-step / 2))
        if left is None or right is None:
            continue
        gap, slope = abs(left - right), (left + right) / 2
        if gap <= _AGREEMENT * abs(slope) and abs(slope) * wide(step) >= abs(centre) * Decimal("1e-44"):
            return slope, float(gap), edge
        if gap * wide(step) <= 20 * noise and share == _STEPS[0]:  # the sides differ only by the numbers' own errors
            return (
                slope
                if abs(slope) > 10 * gap and abs(slope) * wide(step) >= abs(centre) * Decimal("1e-44")
                else Decimal(0),
                float(gap),
                edge,
            )
        note = "there is no derivative: the measure jumps or has a corner here"
    return None, 0.0, note


class _Formulas:
    def __init__(self, scenario: Scenario, expr: Expr) -> None:
        self.scenario, engine = scenario, Engine(scenario)
        self.forms: dict[bool, Expr] = {}
        for closed in () if engine.zeroed else (False, True):  # a formula keeps arrows that the numbers lack
            with suppress(UnavailableError):
                formula = engine.formula(expr, closed=closed, limit=COMMAND_TERMS // 10)
                if not engine.formulas(closed, COMMAND_TERMS // 10).values_put_in:
                    self.forms[closed] = formula

    def _candidates(self, name: str) -> Iterator[Expr]:
        """A formula in g*(·) hides the parameters of g, so it serves only for the others."""
        inside_a_clock = name in self.scenario.free(self.scenario.model.clocks)
        yield from (form for closed, form in self.forms.items() if closed or not inside_a_clock)

    def derivative(self, name: str) -> Expr | None:
        for form in self._candidates(name):
            with suppress(UnavailableError, ZeroDivisionError):
                field = Field(map(Sym, sorted(symbols(form))), COMMAND_TERMS // 5)
                return expression(rational(derivative(form, name), field))
        return None
