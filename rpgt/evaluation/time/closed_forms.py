"""Closed forms in t, where the diagram comes down to rates.

The Laplace transform of such a measure is a rational function of s, which is inverted by partial fractions. The
total up to t has the same transform divided by s.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from rpgt.errors import MissingValueError, RpgtError, TooLargeError, UnavailableError
from rpgt.evaluation.rational_functions import RationalSolution
from rpgt.model.structure import Setting
from rpgt.notation.expr import Expr, Query, Sym, children, number, sign, symbols, walk
from rpgt.solvers.algebra.inversion import LaplaceInversion

_S = Sym("s_")  # no user's name ends in an underscore
_HIGHEST_DEGREE = 80


def in_time(formulas: RationalSolution, query: Query) -> Expr:
    """A measure as a formula in t.

    It is in the parameters where the transform's denominator splits into linear and quadratic factors. Otherwise the
    values are put in, and the roots are numeric.
    """
    point = formulas.scenario.at({})

    def is_negative(expr: Expr) -> bool:
        with suppress(RpgtError):
            return point.number(expr) < 0
        return sign(expr) == -1

    if formulas.model.discrete:
        if (closed := _inversion(formulas, query).in_steps(is_negative)) is None:
            raise UnavailableError("it is no sum of powers with simple real bases", "ask for its values")
        return closed
    valued = None
    with suppress(MissingValueError):
        valued = _inversion(_with_values(formulas), query)
    # Values can only split the denominator further, so where it does not split with them, it never does.
    if valued is None or valued.exact:
        try:
            general = _inversion(formulas, query)
            if general.exact:
                return general.in_time(is_negative)
        except TooLargeError:
            if valued is None:
                raise
    if valued is None or not all(c.constant() is not None for c in valued.numerator + valued.denominator):
        raise UnavailableError("its closed form in t needs numeric roots", "give every parameter a value")
    formulas.values_put_in = True
    return valued.in_time(is_negative)


def _with_values(formulas: RationalSolution) -> RationalSolution:
    """The same solution with every parameter replaced by its value."""
    scenario = formulas.scenario
    point = scenario.at({})
    values = {}
    for name in scenario.underlying_parameters([*scenario.parameters, *scenario.model.clocks]):
        with suppress(MissingValueError):
            values[name] = Setting(number(point.number(Sym(name))), scenario.model.origin)
    if any(name not in values for name in scenario.underlying_parameters(scenario.model.diagram_parameters)):
        raise MissingValueError("a parameter has no value")
    return RationalSolution(scenario.with_settings(values, substituted=True), formulas.graph, formulas.field.limit)


def _inversion(formulas: RationalSolution, query: Query) -> LaplaceInversion:
    """The measure's Laplace transform, ready to be inverted. It must be rational in s."""
    measure = query.arguments[0] if query.name == "total" else replace(query, arguments=())
    transform = formulas.laplace(measure, _S)
    if query.name == "total":
        transform /= formulas.field.variable(_S)
    numerator, denominator = transform.parts
    degrees = map(max, numerator.degrees(), denominator.degrees())
    for variable, degree in zip(formulas.field.variables, degrees, strict=False):
        if degree > 0 and any(children(node) and _S.name in symbols(node) for node in walk(variable)):
            raise UnavailableError(
                "a general clock gives no closed form in t", "ask for its values, or for its Laplace transform"
            )
        if variable == _S and degree > _HIGHEST_DEGREE:
            raise TooLargeError(f"the closed form in t has more than {_HIGHEST_DEGREE} terms", "ask for its values")
    return LaplaceInversion(transform, _S)
