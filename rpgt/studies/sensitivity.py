"""Derivatives and elasticities of a measure in each continuous parameter.

The elasticity of M in x is (x / M) · dM/dx. The numbers come from Richardson extrapolation of one-sided differences
(`solvers.differences`), so they need no formula, and each has an estimate of its error. Where the measure has a short
formula, that is differentiated too, for display.
"""

from __future__ import annotations

import decimal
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
from rpgt.notation.evaluate import WIDE, to_decimal
from rpgt.notation.expr import Add, Expr, Query, Sym, symbols
from rpgt.notation.text import rounded
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.algebra.tidy import to_expression, to_rational
from rpgt.solvers.differences import FiniteDifferences, OutsideDomainError, Slope
from rpgt.studies.systems import System
from rpgt.technique.structure import DiagramStructure

_SHARP = Decimal("1e-7")  # a relative error that needs no second try
_ROUGH = Decimal("1e-4")  # a relative error above this is remarked on


class Effect(NamedTuple):
    """How a measure responds to one parameter at the value `at`. `error` is that of the derivative."""

    name: str
    at: Fraction
    derivative: Decimal | None
    elasticity: Decimal | None
    formula: Expr | None
    note: str
    error: float = 0.0


def _with_named_arguments(scenario: Scenario) -> Scenario:
    """The scenario with a parameter, such as `g_scale`, for each plain number that a distribution takes."""
    settings = {}
    for clock in scenario.model.clocks:
        distribution = scenario.distribution(clock)
        if not distribution:
            continue
        place = scenario.settings[clock].place
        arguments = []
        for argument, value in distribution.arguments:
            name = f"{clock}_{argument}"
            if not (symbols(value) or name in scenario.parameters or argument in distribution.law.whole_arguments):
                settings[name] = Setting(value, place)
                value = Sym(name)
            arguments.append((argument, value))
        settings[clock] = Setting(replace(distribution, arguments=tuple(arguments)), place)
    return Scenario(scenario.model, scenario.settings | settings, scenario.substituted)


def effects(system: System, progress: Progress | None = None) -> tuple[Decimal, list[Effect]]:
    """The measure's value, and its effects from the largest elasticity down."""
    system = replace(system, scenario=_with_named_arguments(system.scenario))
    (expr,) = system.measures.values()
    numbers = system.numbers({})
    value = numbers.value(expr)
    if not value.is_finite():
        raise UnavailableError("the measure is infinite, so it has no derivative", "choose another measure")
    values = _continuous_parameters(system, numbers)
    with decimal.localcontext(WIDE):
        slopes = _NumericalDerivatives(system, _changing_part(expr, value, numbers), values)
        formulas = _SymbolicDerivatives(numbers, expr)
        found: list[Effect] = []
        for name, x in values.items():
            slope, note = slopes.of(name)
            if slope is None:
                found.append(Effect(name, x, None, None, None, note))
            else:
                elasticity = slope.value * to_decimal(x) / value if value else None
                formula = formulas.derivative(name) if x else None
                found.append(Effect(name, x, slope.value, elasticity, formula, note, float(slope.error)))
            if progress:
                progress(len(found), len(values))
    return value, sorted(found, key=_rank)


def _rank(effect: Effect) -> tuple[bool, float, float]:
    """The largest elasticity first, then the largest derivative; those with no derivative last."""
    return effect.derivative is None, -abs(float(effect.elasticity or 0)), -abs(float(effect.derivative or 0))


def _continuous_parameters(system: System, numbers: Numbers) -> dict[str, Fraction]:
    """The value of each free parameter, other than t, s and those that must be whole numbers."""
    scenario, model = system.scenario, numbers.model
    excluded = {"t", "s", *scenario.whole_parameters()}
    values = {}
    for name in scenario.underlying_parameters([*model.diagram_parameters, *model.clocks, *system.measure_symbols]):
        if name not in excluded:
            with suppress(MissingValueError):  # then the measure, which has a value, does not depend on it
                values[name] = numbers.at.number(Sym(name))
    return values


def _changing_part(expr: Expr, value: Decimal, numbers: Numbers) -> Expr:
    """An expression with the same derivative: for a share near 1, minus its complement.

    Near 1, a float has lost the digits that change; its complement has not.
    """
    expr = inlined(expr, numbers.model)
    if isinstance(expr, Query) and value > 0.5:
        definition = definition_of(expr, numbers.model)
        if isinstance(definition, Share) and definition.complement:
            return -replace(expr, name=definition.complement)
    return expr


class _NumericalDerivatives:
    """The numerical derivatives of one measure at one point."""

    def __init__(self, system: System, expr: Expr, values: dict[str, Fraction]) -> None:
        self.system, self.expr, self.values = system, expr, values
        numbers = system.numbers({})
        self.centre = numbers.value(expr)
        terms = expr.terms if isinstance(expr, Add) else (expr,)
        self.size = sum(abs(numbers.value(term)) for term in terms)  # noise scales with this, even if terms cancel
        self.grid_error = Decimal(numbers.timeline.error(expr))
        self.in_floats = numbers.used_quadrature or numbers.sparse is not None or is_timed(expr, numbers.model)

    def of(self, name: str) -> tuple[Slope | None, str]:
        """The derivative in one parameter, or None if there is none, and a note for the user."""
        sides: dict[str, Slope | None] = {}
        for side, sign in (("below", -1), ("above", 1)):
            with suppress(OutsideDomainError):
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
        """The derivative from above for a sign of 1, from below for -1, with steps that suit the noise."""
        x = self.values[name]
        increment = partial(self._increment, name)
        sizes = [abs(value) for value in self.values.values() if value] or [Fraction(1)]
        scale = abs(x) or min(sizes)
        # An arrow of rate 0 may hide a clock, so whether floats are needed shows only beside the point.
        if not self.in_floats and not (x == 0 and self.system.scenario.model.clocks):
            noise = self.size * Decimal("1e-46")  # decimal arithmetic allows very short steps
            return FiniteDifferences(increment, noise, noise, 1000, Decimal("1e-15")).one_sided(sign * scale / 10**6)
        noise = self.size * Decimal("1e-13")
        worst_noise = self.size * Decimal("1e-9") + self.grid_error
        tolerance = Decimal("1e-6" if self.grid_error else "1e-8")
        differences = FiniteDifferences(increment, noise, worst_noise, 4, tolerance)
        near = differences.one_sided(sign * scale / 64)
        if near is None or near.error <= _SHARP * abs(near.value) or self.grid_error:
            return near
        # The measure hardly moves over a step of the parameter's own size, so longer ones are tried.
        with suppress(OutsideDomainError):
            far = differences.one_sided(sign * max(*sizes, 1 / min(sizes)) / 4)
            if far is not None:
                is_sharper = far.error < min(near.error, _ROUGH * abs(far.value))
                if is_sharper and abs(far.value - near.value) <= 2 * near.error:
                    return far
        return near

    def _increment(self, name: str, step: Fraction) -> Decimal | None:
        """The change in the measure over a step in one parameter. None where it has no finite value."""
        with suppress(RpgtError):
            increment = self.system.value(self.expr, {name: self.values[name] + step}) - self.centre
            return increment if increment.is_finite() else None
        return None


class _SymbolicDerivatives:
    """The short formulas of one measure, from which its derivatives' formulas are found."""

    def __init__(self, numbers: Numbers, expr: Expr) -> None:
        self.scenario = numbers.at.scenario
        formulas = FormulaCache(DiagramStructure(self.scenario, numbers.graph))
        self.forms: dict[bool, Expr] = {}  # by whether the transforms are in closed form
        if numbers.vanished_labels:  # a formula keeps arrows that the numbers lack
            return
        for closed in (False, True):
            with suppress(UnavailableError):
                formula = formulas.formula(expr, closed=closed, limit=COMMAND_TERMS // 10)
                if not formulas.solution(closed, COMMAND_TERMS // 10).values_put_in:
                    self.forms[closed] = formula

    def derivative(self, name: str) -> Expr | None:
        """The formula of the derivative, or None if none is short enough."""
        inside_a_clock = name in self.scenario.underlying_parameters(self.scenario.model.clocks)
        for closed, form in self.forms.items():
            if inside_a_clock and not closed:  # a formula in g*(·) hides the parameters of g
                continue
            with suppress(UnavailableError), contained(), suppress(ZeroDivisionError):
                field = Field(map(Sym, sorted(symbols(form))), COMMAND_TERMS // 5)
                return to_expression(to_rational(derivative(form, name), field))
        return None
