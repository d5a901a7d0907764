"""Derivatives and elasticities of a measure in each continuous parameter.

They come from differences of the numbers, so they need no formula.
"""

from __future__ import annotations

import decimal
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from rpgt.errors import MissingValueError, RpgtError, UnavailableError, contained
from rpgt.evaluation.formulas import COMMAND_TERMS, FormulaCache
from rpgt.evaluation.grid import Progress
from rpgt.evaluation.numbers import Numbers
from rpgt.model.measure_kinds import Share
from rpgt.model.measures import definition_of
from rpgt.model.queries import inlined, is_timed
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import WIDE, wide
from rpgt.notation.expr import Add, Expr, Query, Sym, symbols
from rpgt.notation.text import rounded
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.algebra.tidy import expression, rational
from rpgt.solvers.differences import Differences, OutsideError, Slope
from rpgt.studies.systems import System
from rpgt.technique.structure import DiagramStructure

_SHARP, _ROUGH = Decimal("1e-7"), Decimal("1e-4")  # relative errors: that needs no second try; that needs a remark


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
                    and argument not in distribution.law.whole_arguments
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
    whole = scenario.whole_parameters()
    values: dict[str, Fraction] = {}
    for name in scenario.free([*model.diagram_parameters, *model.clocks, *system.brought]):
        with suppress(MissingValueError):  # then the measure, which has a value, does not depend on it
            values |= {name: numbers.at.number(Sym(name))} if name not in ("t", "s", *whole) else {}
    with decimal.localcontext(WIDE):
        slopes, formulas = _Slopes(system, _changing_part(expr, value, numbers), values), _Formulas(numbers, expr)
        found: list[Effect] = []
        for name, x in values.items():
            slope, note = slopes.of(name)
            if slope is None:
                found.append(Effect(name, x, None, None, None, note))
            else:
                elasticity = slope.value * wide(x) / value if value else None
                formula = formulas.derivative(name) if x else None
                found.append(Effect(name, x, slope.value, elasticity, formula, note, float(slope.error)))
            if progress:
                progress(len(found), len(values))
    return value, sorted(
        found, key=lambda e: (e.derivative is None, -abs(float(e.elasticity or 0)), -abs(float(e.derivative or 0)))
    )


def _changing_part(expr: Expr, value: Decimal, numbers: Numbers) -> Expr:
    """Near 1, a float has lost the digits that change; its complement has not."""
    expr = inlined(expr, numbers.model)
    if isinstance(expr, Query) and value > 0.5:
        definition = definition_of(expr, numbers.model)
        if isinstance(definition, Share) and definition.complement:
            return -replace(expr, name=definition.complement)
    return expr


class _Slopes:
    """The derivatives of one measure at one point."""

    def __init__(self, system: System, expr: Expr, values: dict[str, Fraction]) -> None:
        self.system, self.expr, self.values = system, expr, values
        numbers = system.numbers({})
        self.centre = numbers.value(expr)
        self.size = sum(abs(numbers.value(term)) for term in (expr.terms if isinstance(expr, Add) else (expr,)))
        self.grid_error = Decimal(numbers.timeline.error(expr))
        self.in_floats = numbers.integrated or numbers.sparse is not None or is_timed(expr, numbers.model)

    def of(self, name: str) -> tuple[Slope | None, str]:
        """The derivative, and what must be said of it."""
        sides: dict[str, Slope | None] = {}
        for side, sign in (("below", -1), ("above", 1)):
            with suppress(OutsideError):
                sides[side] = self._one_sided(name, sign)
        if not sides:
            return None, "it cannot change alone: any other value is impossible, or makes the measure infinite"
        slopes = [slope for slope in sides.values() if slope is not None]
        if len(slopes) < len(sides) or not slopes[0].agrees_with(slopes[-1]):
            return None, "there is no derivative: the measure jumps or has a corner here"
        best = min(slopes, key=lambda slope: slope.error)
        notes = [f"from {side} only" for side in sides] if len(sides) == 1 else []
        if abs(best.value) <= 2 * best.error:
            best = Slope(Decimal(0), best.error)
        elif best.error > _ROUGH * abs(best.value):
            notes.append(f"the derivative is known only to ±{rounded(best.error, 1)}")
        return best, "; ".join(notes)

    def _one_sided(self, name: str, sign: int) -> Slope | None:
        x, rise = self.values[name], partial(self._rise, name)
        sizes = [abs(value) for value in self.values.values() if value] or [Fraction(1)]
        scale = abs(x) or min(sizes)
        # An arrow of rate 0 may hide a clock, so whether floats are needed shows only beside the point.
        if not self.in_floats and not (x == 0 and self.system.scenario.model.clocks):
            noise = self.size * Decimal("1e-46")
            return Differences(rise, noise, noise, 1000, Decimal("1e-15")).one_sided(sign * scale / 10**6)
        noise, worst_noise = self.size * Decimal("1e-13"), self.size * Decimal("1e-9") + self.grid_error
        differences = Differences(rise, noise, worst_noise, 4, Decimal("1e-6" if self.grid_error else "1e-8"))
        near = differences.one_sided(sign * scale / 64)
        if near is None or near.error <= _SHARP * abs(near.value) or self.grid_error:
            return near
        # The measure hardly moves over a step of the parameter's own size, so longer ones are tried.
        with suppress(OutsideError):
            far = differences.one_sided(sign * max(*sizes, 1 / min(sizes)) / 4)
            is_sharper = far is not None and far.error < min(near.error, _ROUGH * abs(far.value))
            if far is not None and is_sharper and abs(far.value - near.value) <= 2 * near.error:
                return far
        return near

    def _rise(self, name: str, step: Fraction) -> Decimal | None:
        with suppress(RpgtError):
            rise = self.system.value(self.expr, {name: self.values[name] + step}) - self.centre
            return rise if rise.is_finite() else None
        return None


class _Formulas:
    def __init__(self, numbers: Numbers, expr: Expr) -> None:
        self.scenario = numbers.at.scenario
        formulas = FormulaCache(DiagramStructure(self.scenario, numbers.graph))
        self.forms: dict[bool, Expr] = {}
        for closed in () if numbers.zeroed else (False, True):  # a formula keeps arrows that the numbers lack
            with suppress(UnavailableError):
                formula = formulas.formula(expr, closed=closed, limit=COMMAND_TERMS // 10)
                if not formulas.solution(closed, COMMAND_TERMS // 10).values_put_in:
                    self.forms[closed] = formula

    def _candidates(self, name: str) -> Iterator[Expr]:
        """A formula in g*(·) hides the parameters of g, so it serves only for the others."""
        inside_a_clock = name in self.scenario.free(self.scenario.model.clocks)
        yield from (form for closed, form in self.forms.items() if closed or not inside_a_clock)

    def derivative(self, name: str) -> Expr | None:
        for form in self._candidates(name):
            with suppress(UnavailableError), contained(), suppress(ZeroDivisionError):
                field = Field(map(Sym, sorted(symbols(form))), COMMAND_TERMS // 5)
                return expression(rational(derivative(form, name), field))
        return None
