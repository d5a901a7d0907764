"""A wrong claim as the slips see it: its rows in floats, and quick ways to solve what it might have been."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rpgt.checking.evaluation_point import EvaluationPoint
from rpgt.checking.findings import Finding
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, FloatArithmetic
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.solver import MatrixSolver
from rpgt.errors import RpgtError
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Lights
from rpgt.notation.expr import Expr, Query, Route, Sym, symbols, walk
from rpgt.technique.measures import InfiniteError

Prediction = Callable[[int], float]  # a row's value, with the slip put in
_FLOAT_ERROR = 1e-10
_MOST_CACHED_STATES = 30


class Slip(NamedTuple):
    text: str
    value: Prediction
    lights: Lights = ()
    row: int | None = None  # set where it explains that row alone
    stands_for: float = 1  # how many candidates it was picked from
    weight: float = 1  # above 1 where something other than the digits points to it
    evidence: str = ""
    follows: tuple[Finding, ...] = ()


class WrongClaim:
    def __init__(self, finding: Finding, others: Sequence[Finding]) -> None:
        self.finding, self.published, self.others = finding, finding.claim, others
        self.is_formula = self.published.formula is not None
        self.rows = [row for row in finding.samples if row.point]
        self.points = [row.point for row in self.rows if row.point]
        self.model = self.published.scenario.model
        self.measure = inlined(finding.measure, self.model)
        self.queries = list(dict.fromkeys(node for node in walk(self.measure) if isinstance(node, Query)))
        self.printed = [float(row.printed or 0) for row in self.rows]
        self.exact = [float(row.exact or 0) for row in self.rows]
        self.tolerances = [
            max(row.tolerance, sys.float_info.min, _FLOAT_ERROR * abs(printed) if math.isfinite(printed) else 0)
            for row, printed in zip(self.rows, self.printed, strict=True)
        ]
        self.wrong_rows = [n for n, row in enumerate(self.rows) if row.verdict == "wrong"]
        self.ranked_rows = sorted(range(len(self.rows)), key=self.coincidence)

    def coincidence(self, row: int) -> float:
        """That some unrelated slip would give this row's printed value."""
        printed, error = self.printed[row], self.tolerances[row]
        distance = min(abs(printed - self.exact[row]), abs(printed))
        if self.rows[row].style and math.isfinite(printed):  # many things are round, so a run of 0s shows little
            last = (self.rows[row].printed or Decimal(1)).normalize().as_tuple().exponent
            error = max(error, 10.0 ** min(int(last), 300) / 20)
        return error / (2 * distance) if math.isfinite(printed) and 2 * distance > error else 1.0

    @property
    def point(self) -> EvaluationPoint:
        return self.points[self.ranked_rows[0]]

    @property
    def diagram(self) -> EditableDiagram:
        return self.point.diagram

    @cached_property
    def arithmetic(self) -> FloatArithmetic:
        """Floats, unless the rates lie so far apart that floats lose the printed digits."""
        row = self.ranked_rows[0]
        with suppress(RpgtError, ArithmeticError, InfiniteError):
            if abs(self.evaluated(self.point.solver(FLOATS).query, row) - self.exact[row]) > self.tolerances[row] / 2:
                return FLOATS if len(self.model.names) > _MOST_CACHED_STATES else BALLS
        return FLOATS

    def evaluated(self, evaluator: Callable[[Query], object], row: int, measure: Expr | None = None) -> float:
        with np.errstate(all="ignore"):
            return float(self.points[row].value(measure or self.measure, evaluator))

    def in_altered_diagram(self, change: Callable[[EditableDiagram], EditableDiagram], key: Hashable) -> Prediction:
        """The measure of an altered diagram. Claims at one point share what is solved, by its `key`."""

        def value(row: int) -> float:
            point = self.points[row]

            def solver() -> MatrixSolver:
                return point.solver(self.arithmetic, change(point.diagram))

            shared = self.is_formula and len(self.model.names) <= _MOST_CACHED_STATES
            return self.evaluated((point.cached((key, self.arithmetic), solver) if shared else solver()).query, row)

        return value

    def measure_at(
        self, row: int, values: Mapping[str, Fraction], scenario: Scenario | None = None, without: Collection[str] = ()
    ) -> float:
        """The measure with other values, or in another scenario."""
        point = self.points[row]
        given = {name: value for name, value in point.given.items() if name not in without} | dict(values)
        given = given if scenario else self._defaults | given
        other = EvaluationPoint(point.cache, scenario or point.scenario, given, exactly=False, checked=False)
        solver = MatrixSolver(
            other.diagram, PointValues(other.parameters, self.arithmetic), point.structure.graph.never_regenerative
        )
        with np.errstate(all="ignore"):
            return float(other.value(self.measure, solver.query))

    @cached_property
    def _defaults(self) -> dict[str, Fraction]:
        """The names that stand for plain numbers, which need not be worked out again for each slip."""
        settings = self.point.scenario.settings.items()
        fixed = (
            name for name, s in settings if isinstance(s.value, Expr) and not s.names and name not in self.point.given
        )
        return {name: self.parameter_value(name, self.ranked_rows[0]) for name in fixed}

    def parameter_value(self, name: str, row: int) -> Fraction:
        return self.points[row].parameters.number(Sym(name))

    @cached_property
    def parameters(self) -> list[str]:
        """The names that are left once the case is put in, with those that `at` gives numbers."""
        scenario = self.point.scenario
        names = [*self.model.diagram_parameters, *self.model.clocks, *symbols(self.measure)]
        numbered = [n for n, value in scenario.substitutions.items() if not symbols(value) and not self.is_formula]
        return self.with_values([*scenario.free(names), *numbered])

    def with_values(self, names: Iterable[str]) -> list[str]:
        found = []
        for name in dict.fromkeys(names):
            with suppress(RpgtError):
                self.parameter_value(name, self.ranked_rows[0])
                found.append(name)
        return found

    def confusable_symbols(self, name: str) -> list[str]:
        """The diagram's symbols that might be written for this one: one for each value that they have."""
        free = self.point.scenario.free([*self.model.diagram_parameters, *self.model.clocks])
        names = self.with_values([*free, *symbols(*(arrow.weight for arrow in self.diagram.arrows))])
        by_values: dict[tuple[Fraction, ...], str] = {}
        for other in [name, *sorted(names, key=lambda other: (other not in free, other[0] != name[0]))]:
            by_values.setdefault(tuple(self.parameter_value(other, row) for row in self.ranked_rows[:3]), other)
        return list(by_values.values())[1:]

    def state_name(self, state: int) -> str:
        return self.model.names[state]

    def lights(self, *routes: Sequence[int]) -> Lights:
        return tuple(Route(tuple(map(self.state_name, states)), ((),) * (len(states) - 1)) for states in routes)
