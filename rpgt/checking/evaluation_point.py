"""One scenario at one point: each measure by the method, and by the second route that confirms it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import flint
import numpy as np

from rpgt.checking.balls import Ball, as_decimal, combined, evaluate, from_decimal, widened
from rpgt.checking.matrix_solution import quadrature
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, FloatArithmetic, NoMatrixSolutionError, ball
from rpgt.checking.matrix_solution.chain import TooManyNodesError
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.solver import MatrixSolver
from rpgt.errors import MissingValueError, RpgtError, UnavailableError, quoted
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import Formulas
from rpgt.evaluation.numbers import Numbers
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import fold
from rpgt.notation.expr import (
    INFINITY,
    Call,
    Expr,
    Integral,
    Num,
    OfClock,
    Pow,
    Query,
    Sym,
    T,
    Transform,
    number,
    substitute,
    walk,
)
from rpgt.notation.text import plain
from rpgt.technique.measures import InfiniteError

Cached = TypeVar("Cached")
Evaluator = Callable[[Query], Any]
_MOST_EXACT_STATES = 60
_S = Sym("")


class SolutionCache:
    """Keeps the engines and points of one check, so that claims on the same diagram share their solutions."""

    def __init__(self, base: object = None) -> None:
        self.base = base
        self._cache: dict[Hashable, Any] = {}

    def cached(self, key: Hashable, compute: Callable[[], Cached]) -> Cached:
        if key not in self._cache:
            self._cache[key] = compute()
        result: Cached = self._cache[key]
        return result

    def engine(self, scenario: Scenario) -> Engine:
        return self.cached(("engine", scenario), lambda: Engine(scenario, self.base, checked=False))

    def point(self, scenario: Scenario, values: Mapping[str, Fraction], *, exactly: bool = False) -> EvaluationPoint:
        key = scenario, frozenset(values.items()), exactly, flint.ctx.prec
        return self.cached(key, lambda: EvaluationPoint(self, scenario, values, exactly=exactly))


class EvaluationPoint:
    def __init__(
        self,
        cache: SolutionCache,
        scenario: Scenario,
        values: Mapping[str, Fraction],
        *,
        exactly: bool,
        checked: bool = True,
    ) -> None:
        """If `exactly`, the method works in fractions where it can, and not only in 40 digits."""
        self.cache, self.scenario, self.model, self.given = cache, scenario, scenario.model, dict(values)
        self.structure, self.parameters, self.exactly = cache.engine(scenario).structure, scenario.at(values), exactly
        if checked:
            self.parameters.check()
        self.numbers = Numbers(self.parameters, self.structure.graph)
        self.cached = self.numbers.cached

    def value(self, expr: Expr, evaluator: Evaluator, numbers: Mapping[int, Ball] | None = None) -> Ball:
        """The expression with its measures by this route. `numbers` replaces some of its own, by their ids."""

        def given(node: Expr) -> Any:
            match node:
                case Num():
                    return numbers.get(id(node)) if numbers else None
                case Query(name) if name in self.model.measures and not node.states:
                    return self.value(self.model.measures[name].expr, evaluator)
                case Query():
                    return evaluator(node)
                case Transform(clock, operand, order) if (closed := self._transform(clock, order)) is not None:
                    return self.value(substitute(closed, {_S.name: operand}), evaluator, numbers)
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
                return widened(ball(self.parameters.number(node)), self._rounding)
            case OfClock("mean", clock) if distribution := self.scenario.distribution(clock):
                return widened(
                    ball(self.parameters.number(distribution.law.mean())),
                    self._rounding if distribution.law.rational_mean else 1e-45,
                )
            case Integral(operand):
                return widened(flint.arb(self._integral(operand)), 1e-9)
        if not (value := self.numbers.value(node)).is_finite():
            raise InfiniteError
        return widened(from_decimal(value), 1e-9)

    def _transform(self, clock: str, order: int) -> Expr | None:
        def closed() -> Expr | None:
            distribution = self.scenario.distribution(clock)
            found = distribution.law.transform(_S) if distribution and order < 5 else None
            for _ in range(order):
                found = found and derivative(found, _S.name)
            return found

        return self.cache.cached((self.scenario, clock, order), closed)

    def _integral(self, integrand: Expr) -> float:
        used = sorted({node.clock for node in walk(integrand) if isinstance(node, OfClock)})
        laws = {clock: self.parameters.law(clock).map(float) for clock in used}
        u, weights = quadrature.grid(tuple(laws.values()), (0.0,))

        def leaf(node: Expr) -> Any:
            match node:
                case OfClock("density", clock) if laws[clock].support()[0] < laws[clock].support()[1]:
                    return np.exp(laws[clock].log_density(u) - u)
                case OfClock("survival", clock):
                    return np.exp(laws[clock].log_survival(u))
                case Call("exp", operand):
                    return np.exp(fold(operand, leaf))
                case Pow(base, exponent):
                    return fold(base, leaf) ** fold(exponent, leaf)
                case Num() | Sym():
                    return np.exp(u) if node == T else np.float64(self.parameters.number(node))
            raise UnavailableError(f"an integral of {quoted(plain(node))} cannot be computed")

        with np.errstate(all="ignore"):
            return float(np.nansum(fold(integrand, leaf) * np.exp(u) * weights))

    @cached_property
    def _rounding(self) -> float:
        """Roots and functions in the diagram's own values are taken to 60 digits, not exactly."""
        settings = [s.value for s in self.scenario.settings.values() if isinstance(s.value, Expr)]
        given = [d.law for clock in self.model.clocks if (d := self.scenario.distribution(clock))]
        arguments = [value for law in given for value in vars(law).values()]
        labels = [label.weight for label in self.model.labels if label.weight is not None]
        starts = [chance.expr for chance in self.model.initial.values()]
        nodes = (n for expr in (*settings, *arguments, *labels, *self.model.capacities, *starts) for n in walk(expr))
        return 1e-45 * any(isinstance(node, Call | Pow) for node in nodes)

    @cached_property
    def _families(self) -> set[str]:
        return {d.family for clock in self.model.clocks if (d := self.scenario.distribution(clock))}

    # The first route

    def by_rpgt(self, query: Query) -> Ball:
        return self.cached(("first", query), lambda: self._by_rpgt(query))

    def _by_rpgt(self, query: Query) -> Ball:
        timed = query.timed
        if self.exactly and not timed and len(self.model.names) <= _MOST_EXACT_STATES:
            with suppress(UnavailableError):
                formula = self._formulas.formula(query)
                if not any(isinstance(node, Transform | Integral | Query) for node in walk(formula)):
                    return self._finite(formula)
        if not (value := self.numbers.value(query)).is_finite():
            raise InfiniteError
        if query.arguments:
            return widened(from_decimal(value), 1e-9, self._absolute_error(query) if timed else 0)
        return widened(from_decimal(value), 1e-9 if self._families - {"exponential"} else 1e-30)

    def _finite(self, formula: Expr) -> Ball:
        if formula == INFINITY:
            raise InfiniteError
        return self.value(formula, self.by_rpgt)

    @cached_property
    def _formulas(self) -> Formulas:
        settings = self.scenario.settings | {name: Setting(number(value), "") for name, value in self.given.items()}
        return Formulas(Scenario(self.model, settings, settings), self.structure.graph, 2000)

    def _absolute_error(self, query: Query) -> Any:
        """Of a measure at a time: that of its grid, and what the terms of a sum may lose as they cancel."""
        timed = replace(query, arguments=(*query.arguments[:-1], T))
        time = np.array([float(self.parameters.number(query.arguments[-1]))])
        error = 2 * float(self.numbers.timeline.evaluate(timed, time).errors[0])
        if query.name != "total" or isinstance(summed := inlined(query.arguments[0], self.model), Query):
            return error
        return error + 1e-12 * time[0] * self.value(summed, lambda _: flint.arb(0, 1)).abs_upper()

    # The second route

    @cached_property
    def diagram(self) -> EditableDiagram:
        return self.cache.cached(("diagram", self.scenario), lambda: EditableDiagram.of(self.scenario))

    def values(self, arithmetic: FloatArithmetic) -> PointValues:
        return self.cached(arithmetic, lambda: PointValues(self.parameters, arithmetic))

    def solver(self, arithmetic: FloatArithmetic, diagram: EditableDiagram | None = None) -> MatrixSolver:
        def new() -> MatrixSolver:
            return MatrixSolver(
                diagram or self.diagram, self.values(arithmetic), self.structure.graph.never_regenerative
            )

        return new() if diagram else self.cached(("solver", arithmetic), new)

    def by_matrix(self, query: Query) -> Ball:
        def solved(solver: MatrixSolver, error: float) -> Ball:
            value = flint.arb(solver.query(query))
            if not value.is_finite():
                raise ZeroDivisionError
            return widened(value, max(solver.error, error))

        try:
            try:
                return solved(self.solver(BALLS), self._rounding)
            except TooManyNodesError:
                return solved(self.solver(FLOATS), 1e-9)
        except ArithmeticError:
            raise NoMatrixSolutionError("its equations are singular") from None

    def confirmed(self, query: Query) -> Ball:
        """The value that both routes vouch for."""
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
    if isinstance(error, MissingValueError):
        return f"{error.cause}; give it one in the file, or under the claim's `at`"
    return error._without_place()
