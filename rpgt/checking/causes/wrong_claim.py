"""A wrong claim as the slips see it: its rows in floats, and quick ways to compute what it would be with a slip."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from rpgt.checking.evaluation_point import EvaluationPoint, Evaluator
from rpgt.checking.findings import Finding
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, FloatArithmetic
from rpgt.checking.matrix_solution.editable_diagram import EditableDiagram, PointValues
from rpgt.checking.matrix_solution.solver import MatrixSolver
from rpgt.errors import RpgtError, UnavailableError
from rpgt.model.chances import sums_of_chances
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Lights
from rpgt.notation.evaluate import is_one
from rpgt.notation.expr import Expr, Query, Route, Sym, subexpressions, symbols
from rpgt.technique.measures import InfiniteError

Item = TypeVar("Item")
Prediction = Callable[[int], float]  # a row's value, with the slip put in
_LEAST_TOLERANCE = 1e-10  # relative, since slips are computed in floats
_MOST_CACHED_STATES = 30


class Slip(NamedTuple):
    """One candidate for a cause: its words, and the value that each row would have if the authors had made it."""

    text: str
    value: Prediction
    lights: Lights = ()
    row: int | None = None  # set where it explains that row alone
    stands_for: float = 1  # how many candidates it was picked from
    weight: float = 1  # above 1 where something other than the digits points to it
    evidence: str = ""  # in place of the usual words
    follows: tuple[Finding, ...] = ()  # the earlier wrong claims that it carries on


def each_then_all(items: Sequence[Item]) -> Iterator[tuple[Item, ...]]:
    """Yield each item alone, and then all together if there are several."""
    for item in items:
        yield (item,)
    if len(items) > 1:
        yield tuple(items)


class WrongClaim:
    """A claim whose cause is sought. A `row` is an index into `rows`, and into the lists that run beside it."""

    def __init__(self, finding: Finding, others: Sequence[Finding]) -> None:
        self.finding = finding
        self.published = finding.claim
        self.others = others
        self.is_formula = self.published.formula is not None
        self.rows = [row for row in finding.samples if row.point]
        self.points = [row.point for row in self.rows if row.point]
        self.model = self.published.scenario.model
        self.measure = inlined(finding.measure, self.model)
        self.queries = list(dict.fromkeys(subexpressions(Query, self.measure)))
        self.printed = [float(row.printed or 0) for row in self.rows]
        self.exact = [float(row.exact or 0) for row in self.rows]
        self.tolerances = [
            max(row.tolerance, sys.float_info.min, _LEAST_TOLERANCE * abs(printed) if math.isfinite(printed) else 0)
            for row, printed in zip(self.rows, self.printed, strict=True)
        ]
        self.wrong_rows = [n for n, row in enumerate(self.rows) if row.verdict == "wrong"]
        self.ranked_rows = sorted(range(len(self.rows)), key=self.coincidence)  # the most telling first

    def coincidence(self, row: int) -> float:
        """Return the chance that some unrelated slip would give this row's printed value."""
        printed, error = self.printed[row], self.tolerances[row]
        distance = min(abs(printed - self.exact[row]), abs(printed))
        if self.rows[row].style and math.isfinite(printed):  # many things are round, so a run of 0s shows little
            last = (self.rows[row].printed or Decimal(1)).normalize().as_tuple().exponent
            error = max(error, 10.0 ** min(int(last), 300) / 20)
        return error / (2 * distance) if math.isfinite(printed) and 2 * distance > error else 1.0

    @property
    def point(self) -> EvaluationPoint:
        """The point of the most telling row."""
        return self.points[self.ranked_rows[0]]

    @property
    def diagram(self) -> EditableDiagram:
        """The unaltered diagram there."""
        return self.point.diagram

    @cached_property
    def arithmetic(self) -> FloatArithmetic:
        """Floats, unless the rates lie so far apart that floats lose the printed digits."""
        row = self.ranked_rows[0]
        with suppress(RpgtError, ArithmeticError, InfiniteError):
            if abs(self.evaluated(self.point.solver(FLOATS).query, row) - self.exact[row]) > self.tolerances[row] / 2:
                return FLOATS if len(self.model.names) > _MOST_CACHED_STATES else BALLS
        return FLOATS

    def evaluated(self, evaluator: Evaluator, row: int, measure: Expr | None = None) -> float:
        """Return the claim's measure, or another, at a row's point, with its parts from `evaluator`."""
        with np.errstate(all="ignore"):
            return float(self.points[row].value(measure or self.measure, evaluator))

    def in_altered_diagram(self, change: Callable[[EditableDiagram], EditableDiagram], key: Hashable) -> Prediction:
        """Predict the rows from an altered diagram. Claims at one point share its solver, by `key`."""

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
        """Return a row's measure with other values, or in another scenario and `without` some of its own."""
        point = self.points[row]
        given = {name: value for name, value in point.given.items() if name not in without} | dict(values)
        given = given if scenario else self._with_complements(self._defaults | given, values)
        other = EvaluationPoint(point.cache, scenario or point.scenario, given, exactly=False, checked=False)
        if not all(is_one(other.parameters.number(chances)) for chances in self._sums_of_chances):
            raise UnavailableError("its chances do not sum to 1")
        solver = MatrixSolver(
            other.diagram, PointValues(other.parameters, self.arithmetic), point.structure.graph.only_passed
        )
        with np.errstate(all="ignore"):
            return float(other.value(self.measure, solver.query))

    @cached_property
    def _sums_of_chances(self) -> list[Expr]:
        return [chances for _, chances, _ in sums_of_chances(self.model)]

    def _with_complements(self, given: dict[str, Fraction], changed: Collection[str]) -> dict[str, Fraction]:
        """The values with q moved to keep p + q = 1, where only p has been changed."""
        for group in self.point.scenario.model.ties:
            unchanged = [name for name in group if name not in changed]
            if unchanged and all(name in given for name in group):
                given[unchanged[-1]] += 1 - sum(given[name] for name in group)
        return given

    @cached_property
    def _defaults(self) -> dict[str, Fraction]:
        """The names that stand for plain numbers, which need not be worked out again for each slip."""
        settings = self.point.scenario.settings.items()
        return {
            name: self.point.parameters.number(Sym(name))
            for name, setting in settings
            if isinstance(setting.value, Expr) and not setting.names and name not in self.point.given
        }

    def parameter_value(self, name: str, row: int) -> Fraction:
        """Return a parameter's value in a row."""
        return self.points[row].parameters.number(Sym(name))

    @cached_property
    def parameters(self) -> list[str]:
        """The names that are left once the case is put in, with those that `at` gives numbers."""
        scenario = self.point.scenario
        names = [*self.model.diagram_parameters, *self.model.clocks, *symbols(self.measure)]
        numbered = [n for n, value in scenario.substitutions.items() if not symbols(value) and not self.is_formula]
        return self.with_values([*scenario.underlying_parameters(names), *numbered])

    def with_values(self, names: Iterable[str]) -> list[str]:
        """Return, once each, those of the names that have a value."""
        found = []
        for name in dict.fromkeys(names):
            with suppress(RpgtError):
                self.parameter_value(name, self.ranked_rows[0])
                found.append(name)
        return found

    def confusable_symbols(self, name: str) -> list[str]:
        """Return the diagram's symbols that might be written for this one: one for each value that they have."""
        free = self.point.scenario.underlying_parameters([*self.model.diagram_parameters, *self.model.clocks])
        names = self.with_values([*free, *symbols(*(arrow.weight for arrow in self.diagram.arrows))])
        by_values: dict[tuple[Fraction, ...], str] = {}
        for other in [name, *sorted(names, key=lambda other: (other not in free, other[0] != name[0]))]:
            by_values.setdefault(tuple(self.parameter_value(other, row) for row in self.ranked_rows[:3]), other)
        return list(by_values.values())[1:]

    def state_name(self, state: int) -> str:
        """Return the name of a state, from its number."""
        return self.model.names[state]

    def lights(self, *routes: Sequence[int]) -> Lights:
        """Return these sequences of states as routes to highlight in the drawing."""
        return tuple(Route(tuple(map(self.state_name, states)), ((),) * (len(states) - 1)) for states in routes)
