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
from rpgt.checking.matrix_solution.arithmetic import BALLS, FLOATS, Floats
from rpgt.checking.matrix_solution.sketch import Sketch, Values
from rpgt.checking.matrix_solution.solver import Solver
from rpgt.errors import RpgtError
from rpgt.model.queries import inlined
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Lights
from rpgt.notation.expr import Expr, Query, Route, Sym, symbols, walk
from rpgt.technique.measures import InfiniteError

Predict = Callable[[int], float]  # a row's value, with the slip put in
_FLOAT_ERROR = 1e-10
_MOST_KEPT_STATES = 30


class Slip(NamedTuple):
    text: str
    value: Predict
    lights: Lights = ()
    row: int | None = None  # set where it explains that row alone
    stands_for: float = 1  # how many candidates it was picked from
    weight: float = 1  # above 1 where something other than the digits points to it
    evidence: str = ""
    follows: tuple[Finding, ...] = ()


class WrongClaim:
    def __init__(self, finding: Finding, others: Sequence[Finding]) -> None:
        self.finding, self.claim, self.others = finding, finding.claim, others
        self.is_formula = self.claim.formula is not None
        self.rows = [row for row in finding.samples if row.site]
        self.sites = [row.site for row in self.rows if row.site]
        self.model = self.claim.scenario.model
        self.measure = inlined(finding.measure, self.model)
        self.queries = list(dict.fromkeys(node for node in walk(self.measure) if isinstance(node, Query)))
        self.printed = [float(row.printed or 0) for row in self.rows]
        self.exact = [float(row.exact or 0) for row in self.rows]
        self.errors = [
            max(row.error, sys.float_info.min, _FLOAT_ERROR * abs(printed) if math.isfinite(printed) else 0)
            for row, printed in zip(self.rows, self.printed, strict=True)
        ]
        self.wrong = [n for n, row in enumerate(self.rows) if row.verdict == "wrong"]
        self.order = sorted(range(len(self.rows)), key=self.chance)

    def chance(self, row: int) -> float:
        """That some unrelated slip would give this row's printed value."""
        printed, error = self.printed[row], self.errors[row]
        distance = min(abs(printed - self.exact[row]), abs(printed))
        if self.rows[row].style and math.isfinite(printed):  # many things are round, so a run of 0s shows little
            last = (self.rows[row].printed or Decimal(1)).normalize().as_tuple().exponent
            error = max(error, 10.0 ** min(int(last), 300) / 20)
        return error / (2 * distance) if math.isfinite(printed) and 2 * distance > error else 1.0

    @property
    def site(self) -> EvaluationPoint:
        return self.sites[self.order[0]]

    @property
    def sketch(self) -> Sketch:
        return self.site.sketch

    @cached_property
    def arithmetic(self) -> Floats:
        """Floats, unless the rates lie so far apart that floats lose the printed digits."""
        row = self.order[0]
        with suppress(RpgtError, ArithmeticError, InfiniteError):
            if abs(self.by(self.site.solver(FLOATS).query, row) - self.exact[row]) > self.errors[row] / 2:
                return FLOATS if len(self.model.names) > _MOST_KEPT_STATES else BALLS
        return FLOATS

    def by(self, route: Callable[[Query], object], row: int, measure: Expr | None = None) -> float:
        with np.errstate(all="ignore"):
            return float(self.sites[row].value(measure or self.measure, route))

    def altered(self, change: Callable[[Sketch], Sketch], key: Hashable) -> Predict:
        """The measure of an altered diagram. Claims at one point share what is solved, by its `key`."""

        def value(row: int) -> float:
            site = self.sites[row]

            def solver() -> Solver:
                return site.solver(self.arithmetic, change(site.sketch))

            shared = self.is_formula and len(self.model.names) <= _MOST_KEPT_STATES
            return self.by((site.cached((key, self.arithmetic), solver) if shared else solver()).query, row)

        return value

    def at(
        self, row: int, values: Mapping[str, Fraction], scenario: Scenario | None = None, without: Collection[str] = ()
    ) -> float:
        """The measure with other values, or in another scenario."""
        site = self.sites[row]
        given = {name: value for name, value in site.given.items() if name not in without} | dict(values)
        given = given if scenario else self._defaults | given
        other = EvaluationPoint(site.bench, scenario or site.scenario, given, exactly=False, checked=False)
        solver = Solver(other.sketch, Values(other.point, self.arithmetic), site.structure.graph.never_regenerative)
        with np.errstate(all="ignore"):
            return float(other.value(self.measure, solver.query))

    @cached_property
    def _defaults(self) -> dict[str, Fraction]:
        """The names that stand for plain numbers, which need not be worked out again for each slip."""
        settings = self.site.scenario.settings.items()
        fixed = (
            name for name, s in settings if isinstance(s.value, Expr) and not s.names and name not in self.site.given
        )
        return {name: self.number(name, self.order[0]) for name in fixed}

    def number(self, name: str, row: int) -> Fraction:
        return self.sites[row].point.number(Sym(name))

    @cached_property
    def parameters(self) -> list[str]:
        """The names that are left once the case is put in, with those that `at` gives numbers."""
        scenario = self.site.scenario
        names = [*self.model.diagram_parameters, *self.model.clocks, *symbols(self.measure)]
        numbered = [n for n, value in scenario.substitutions.items() if not symbols(value) and not self.is_formula]
        return self.valued([*scenario.free(names), *numbered])

    def valued(self, names: Iterable[str]) -> list[str]:
        found = []
        for name in dict.fromkeys(names):
            with suppress(RpgtError):
                self.number(name, self.order[0])
                found.append(name)
        return found

    def parameterizations(self, name: str) -> list[str]:
        """The diagram's symbols that might be written for this one: one for each value that they have."""
        free = self.site.scenario.free([*self.model.diagram_parameters, *self.model.clocks])
        names = self.valued([*free, *symbols(*(arrow.weight for arrow in self.sketch.arrows))])
        by_values: dict[tuple[Fraction, ...], str] = {}
        for other in [name, *sorted(names, key=lambda other: (other not in free, other[0] != name[0]))]:
            by_values.setdefault(tuple(self.number(other, row) for row in self.order[:3]), other)
        return list(by_values.values())[1:]

    def name(self, state: int) -> str:
        return self.model.names[state]

    def lit(self, *routes: Sequence[int]) -> Lights:
        return tuple(Route(tuple(map(self.name, states)), ((),) * (len(states) - 1)) for states in routes)
