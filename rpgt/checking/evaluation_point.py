"""One scenario at one set of parameter values: each measure by RPGT, and by the matrix solution that confirms it.

Messages and docs call these the first and the second route.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import flint
import numpy as np

from rpgt.checking.balls import Ball, NotRealError, as_decimal, combined, evaluate, from_decimal, widened
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, FloatArithmetic, NoMatrixSolutionError
from rpgt.checking.matrix_solution.chain import TooManyNodesError
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.solver import FLOAT_ERROR, MatrixSolver
from rpgt.errors import MissingValueError, RpgtError, UnavailableError, quoted
from rpgt.evaluation.clocks.typed_integrals import constants_in, integrated
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import SymbolicSolution
from rpgt.evaluation.numbers import Numbers
from rpgt.model.ball_formulas import as_ball
from rpgt.model.distribution import Distribution
from rpgt.model.law import Law
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.calculus import derivative
from rpgt.notation.expr import (
    INFINITY,
    Call,
    Convolution,
    Expr,
    Integral,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Query,
    Sym,
    T,
    Transform,
    number,
    subexpressions,
    substitute,
)
from rpgt.notation.text import plain
from rpgt.technique.measures import InfiniteError

Cached = TypeVar("Cached")
Evaluator = Callable[[Query], Any]  # gives a measure's value, as `EvaluationPoint.by_rpgt` does
_MOST_EXACT_STATES = 60
_DECIMAL_ERROR = 1e-30  # relative, of RPGT's 40-digit solution
_IRRATIONAL_ERROR = 1e-45  # relative, of roots and functions, which are taken to 60 digits
_S = Sym("")  # the variable of a transform, under a name that no parameter can have


class SolutionCache:
    """The engines and points of one check, so that claims on the same diagram share their solutions."""

    def __init__(self, base: object = None) -> None:
        self.base = base
        self._cache: dict[Hashable, Any] = {}

    def cached(self, key: Hashable, compute: Callable[[], Cached]) -> Cached:
        """Return what is cached under the key, computing it the first time."""
        if key not in self._cache:
            self._cache[key] = compute()
        result: Cached = self._cache[key]
        return result

    def engine(self, scenario: Scenario) -> Engine:
        """Return the scenario's RPGT engine."""
        return self.cached(("engine", scenario), lambda: Engine(scenario, self.base, checked=False))

    def point(self, scenario: Scenario, values: Mapping[str, Fraction], *, exactly: bool = False) -> EvaluationPoint:
        """Return the scenario at these values. Impossible values raise `RpgtError`."""
        key = scenario, frozenset(values.items()), exactly, flint.ctx.prec
        return self.cached(key, lambda: EvaluationPoint(self, scenario, values, exactly=exactly))


class EvaluationPoint:
    """A scenario at one set of values, where any expression in its measures can be evaluated."""

    def __init__(
        self,
        cache: SolutionCache,
        scenario: Scenario,
        values: Mapping[str, Fraction],
        *,
        exactly: bool,
        checked: bool = True,
    ) -> None:
        """If `exactly`, RPGT works in fractions where it can. If `checked`, impossible values are refused."""
        self.cache = cache
        self.scenario = scenario
        self.model = scenario.model
        self.given = dict(values)
        self.exactly = exactly
        self.structure = cache.engine(scenario).structure
        self.parameters = scenario.at(values)
        if checked:
            self.parameters.check()
        self.numbers = Numbers(self.parameters, self.structure.graph)
        self.cached = self.numbers.cached

    def value(self, expr: Expr, evaluator: Evaluator, numbers: Mapping[int, Ball] | None = None) -> Ball:
        """Evaluate an expression, with its measures from `evaluator`. `numbers` replaces constants, by their ids."""

        def given(node: Expr) -> Any:
            match node:
                case Num():
                    return numbers.get(id(node)) if numbers else None
                case Query(name) if name in self.model.measures and not node.states:
                    return self.value(self.model.measures[name].expr, evaluator)
                case Query():
                    return evaluator(node)
                case Transform():
                    return self._transformed(node, evaluator, numbers or {})
                case Integral(operand):
                    return self._integrated(operand, None, evaluator, numbers or {})
                case Convolution() | OfClock("density" | "survival"):
                    return self._integrated(node, float(self.parameters.number(T)), evaluator, numbers or {})
            return self.cached(("leaf", node), lambda: self._leaf(node))

        if isinstance(expr, Query):
            return given(expr)
        try:
            return evaluate(expr, given)
        except InfiniteError:
            if expr == INFINITY:
                raise
            raise UnavailableError(f"a part of {quoted(plain(expr))} is infinite here") from None

    def _leaf(self, node: Expr) -> Ball:
        match node:
            case Sym():
                return widened(as_ball(self.parameters.number(node)), self._rounding)
            case OfClock("mean", clock) if distribution := self.scenario.distribution(clock):
                if (mean := distribution.law.mean()) is None:
                    return self.value(Integral(OfClock("survival", clock)), self.by_rpgt)
                error = self._rounding if distribution.law.rational_mean else _IRRATIONAL_ERROR
                return widened(as_ball(self.parameters.number(mean)), error)
        return widened(self._numerical(node), FLOAT_ERROR)

    def _numerical(self, expr: Expr) -> Ball:
        """The main solver's number, with no allowance yet for its error."""
        value = self.numbers.value(expr)
        if not value.is_finite():
            raise InfiniteError
        return from_decimal(value)

    def _transformed(self, node: Transform, evaluator: Evaluator, numbers: Mapping[int, Ball]) -> Ball:
        """A clock's transform: by its closed form, or else as the integral of (−t)^order · exp(−st) · g(t)."""
        if (closed := self._transform(node.clock, node.order)) is not None:
            with suppress(NotRealError):  # as a uniform time's is at 0
                return self.value(substitute(closed, {_S.name: node.operand}), evaluator, numbers)
        s = Num(1)  # it holds the place of the operand, in which t is not the integral's
        integrand = Mul((Call("exp", Mul((Neg(s), T))), OfClock("density", node.clock), *[Neg(T)] * node.order))
        return self._integrated(integrand, None, evaluator, {id(s): self.value(node.operand, evaluator, numbers)})

    def _transform(self, clock: str, order: int) -> Expr | None:
        """The closed form of a derivative of the clock's Laplace transform, if it has one."""

        def closed() -> Expr | None:
            distribution = self.scenario.distribution(clock)
            found = distribution.law.transform(_S) if distribution and order < 5 else None
            for _ in range(order):
                found = found and derivative(found, _S.name)
            return found

        return self.cache.cached((self.scenario, clock, order), closed)

    def _integrated(self, expr: Expr, time: float | None, evaluator: Evaluator, numbers: Mapping[int, Ball]) -> Ball:
        """A function's integral over t, or its value at the time, with what the errors of its constants may add."""
        constants = {id(part): self.value(part, evaluator, numbers) for part in constants_in(expr)}
        middles = {key: float(value) for key, value in constants.items()}

        def law_of(clock: str) -> Law:
            return self.parameters.law(clock).map(float)

        def result(given: dict[int, float]) -> tuple[float, float]:
            return self.cached((expr, time, *given.values()), lambda: integrated(expr, given, law_of, time))

        value, error = result(middles)
        for key, constant in constants.items():
            if constant.rad() > 1e-14 * abs(constant):
                ends = (middles | {key: float(end)} for end in (constant.lower(), constant.upper()))
                error += 1.5 * max(abs(result(moved)[0] - value) for moved in ends)
        return widened(flint.arb(value), 0, error)

    @cached_property
    def _rounding(self) -> float:
        """The relative error of the diagram's own values, which is 0 unless they have roots or functions."""
        exprs = [setting.value for setting in self.scenario.settings.values() if isinstance(setting.value, Expr)]
        for distribution in self._distributions:
            exprs += distribution.law.numbers()
        exprs += [label.weight for label in self.model.labels if label.weight is not None]
        exprs += [chance.expr for chance in self.model.initial.values()]
        return _IRRATIONAL_ERROR if subexpressions(Call | Pow, *exprs, *self.model.capacities) else 0.0

    @cached_property
    def _distributions(self) -> list[Distribution]:
        return list(filter(None, map(self.scenario.distribution, self.model.clocks)))

    # The first route: RPGT

    def by_rpgt(self, query: Query) -> Ball:
        """Return a measure by RPGT, with the error that its computation may have."""
        return self.cached(("first", query), lambda: self._by_rpgt(query))

    def _by_rpgt(self, query: Query) -> Ball:
        if self.exactly and not query.timed and len(self.model.names) <= _MOST_EXACT_STATES:
            with suppress(UnavailableError):
                formula = self._formulas.formula(query)
                if formula == INFINITY:
                    raise InfiniteError
                if not subexpressions(Transform | Integral | Query, formula):
                    return self.value(formula, self.by_rpgt)
        value = self._numerical(query)
        if query.timed:
            return widened(value, FLOAT_ERROR, self._absolute_error(query))
        if query.arguments or any(distribution.family != "exponential" for distribution in self._distributions):
            return widened(value, FLOAT_ERROR)
        return widened(value, _DECIMAL_ERROR)

    @cached_property
    def _formulas(self) -> SymbolicSolution:
        settings = self.scenario.settings | {name: Setting(number(value), "") for name, value in self.given.items()}
        return SymbolicSolution(Scenario(self.model, settings, settings), self.structure.graph, 2000)

    def _absolute_error(self, query: Query) -> Any:
        """The error of a measure at a time: that of its grid, and what a sum's terms may lose as they cancel."""
        timed = replace(query, arguments=(*query.arguments[:-1], T))
        time = np.array([float(self.parameters.number(query.arguments[-1]))])
        error = 2 * float(self.numbers.timeline.evaluate(timed, time).errors[0])
        if query.name != "total":
            return error
        summed = inlined(query.arguments[0], self.model)
        if isinstance(summed, Query):
            return error
        return error + 1e-12 * time[0] * self.value(summed, lambda _: flint.arb(0, 1)).abs_upper()

    # The second route: the matrix solution

    @cached_property
    def diagram(self) -> EditableDiagram:
        """The unaltered diagram, as the matrix solution takes it."""
        return self.cache.cached(("diagram", self.scenario), lambda: EditableDiagram.of(self.scenario))

    def solver(self, arithmetic: FloatArithmetic, diagram: EditableDiagram | None = None) -> MatrixSolver:
        """Return the matrix solver of this point's diagram, which is cached, or a new one for an altered `diagram`."""
        if diagram is None:
            return self.cached(("solver", arithmetic), lambda: self.solver(arithmetic, self.diagram))
        values = self.cached(arithmetic, lambda: PointValues(self.parameters, arithmetic))
        return MatrixSolver(diagram, values, self.structure.graph.only_passed)

    def by_matrix(self, query: Query) -> Ball:
        """Return a measure by the matrix solution: in balls, or in floats if the diagram is too large."""

        def solved(solver: MatrixSolver, error: float) -> Ball:
            value, own_error = solver.query_with_error(query)
            value = widened(flint.arb(value), max(own_error, error))
            if not value.is_finite():
                raise ZeroDivisionError
            return value

        try:
            try:
                return solved(self.solver(BALLS), self._rounding)
            except TooManyNodesError:
                return solved(self.solver(FLOATS), FLOAT_ERROR)
        except ArithmeticError:
            raise NoMatrixSolutionError("its equations are singular") from None

    def confirmed(self, query: Query) -> Ball:
        """Return a measure with an error that both routes vouch for."""
        return self.cached(("confirmed", query), lambda: self._confirmed(query))

    def _confirmed(self, query: Query) -> Ball:
        values = []
        for evaluator in (self.by_rpgt, self.by_matrix):
            try:
                values.append(evaluator(query))
            except InfiniteError:
                continue
            except NoMatrixSolutionError as error:
                raise NoMatrixSolutionError(f"a second route cannot confirm the exact value, as {error}") from None
        if len(values) == 1:
            raise NoMatrixSolutionError(
                f"one route finds {plain(query)} infinite, and the other {as_decimal(values[0]):.6g}"
            )
        if not values:
            raise InfiniteError
        return combined(*values)


def reason_of(error: RpgtError) -> str:
    """Word an error as the reason why a claim is undecided."""
    if isinstance(error, MissingValueError):
        return f"{error.cause}; give it one in the file, or under the claim's `at`"
    return error._without_place()
