"""A measure's formula, closed form and value, as far as each can be had within a command's budget."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from rpgt.errors import (
    MissingValueError,
    OverlapError,
    RpgtError,
    TooLargeError,
    UnavailableError,
    UnmarkedError,
    listed,
    option,
)
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import COMMAND_TERMS, Request
from rpgt.evaluation.sparse import LARGE, is_large
from rpgt.model.queries import read_request, standard_measures
from rpgt.model.scenario import Point
from rpgt.notation.expr import INFINITY, Div, Expr, Mul, Pow, Query, sign, walk
from rpgt.notation.text import plain
from rpgt.solvers.algebra.rational import TooSlowError
from rpgt.technique.chain import Value
from rpgt.technique.circuits import Ranks


class Result(NamedTuple):
    formula: Expr | None
    closed: Expr | None
    value: Decimal | None
    error: float = 0.0  # a bound on the absolute error, where it is not simply nine good digits

    @property
    def empty(self) -> bool:
        return self.formula is None and self.closed is None and self.value is None


def fits_a_float(value: Decimal) -> bool:
    return not value or not value.is_finite() or sys.float_info.min <= value.copy_abs() <= sys.float_info.max


class Results:
    """Computes results for one output, and gathers what must be said about them."""

    def __init__(
        self, engine: Engine, *, numeric: bool = False, grouped: bool = True, limit: int = COMMAND_TERMS
    ) -> None:
        self.engine, self.numeric, self.grouped, self.limit = engine, numeric, grouped, limit
        self._notes: dict[str, list[str]] = {}
        self._results: dict[Expr, Result] = {}

    def note(self, text: str, name: str = "") -> None:
        """`{}` in the text stands for the names that share the note."""
        self._notes.setdefault(text, []).extend([name] if name else [])

    @property
    def warnings(self) -> list[str]:
        notes = (text.replace("{}", listed(dict.fromkeys(names), 8), 1) for text, names in self._notes.items())
        return [*self.engine.warnings, *notes]

    def of(self, request: Request, name: str = "", *, valued: bool = True) -> Result:
        """Only a result with a name has its gaps explained."""
        if not isinstance(request, Expr):
            return self._computed(request, name, valued)
        if request not in self._results:
            self._results[request] = self._computed(request, name, valued)
        return self._results[request]

    def _computed(self, request: Request, name: str, valued: bool) -> Result:
        engine = self.engine
        no_formula: list[UnavailableError] = []
        no_value: list[UnavailableError] = []

        def formula(closed: bool) -> Expr:
            return engine.formulas.formula(request, closed=closed, limit=self.limit, grouped=self.grouped)

        general = None if self.numeric else attempt(lambda: formula(False), no_formula)
        closed = general
        if engine.model.clocks and not self.numeric:
            closed = attempt(lambda: formula(True), []) if engine.model.labelled else None
        # Bare arrows leave only formulas in the p's, so a number that is asked for alone is refused for them.
        wanted = valued and (engine.model.labelled or (self.numeric and bool(name)))
        value = attempt(lambda: engine.numbers.value(request), no_value) if wanted else None
        error = engine.numbers.timeline.error(request) if value is not None and isinstance(request, Expr) else 0.0
        if value is None and general == INFINITY and no_value and isinstance(no_value[0], MissingValueError):
            value, no_value = Decimal("Infinity"), []
        for reason in no_value + no_formula if name and value is None and valued else ():
            if isinstance(reason, OverlapError):
                raise reason
        if name:
            self._explain(name, no_formula if closed is None else [], no_value, value)
        if name and value is not None and not engine.numbers.zeroed:
            for divisor in _zero_divisors(closed or general, engine.numbers.at):
                cause = f"the formula for {{}} reads 0/0 at these values, as {plain(divisor)} = 0"
                self.note(f"{cause}; the number is its limit, and a case with these values gives its formula", name)
        return Result(general, closed, value, error)

    def _explain(
        self,
        name: str,
        no_formula: list[UnavailableError],
        no_value: list[UnavailableError],
        value: Decimal | None,
    ) -> None:
        for reason in no_value:
            if isinstance(reason, MissingValueError) and reason.names in (("t",), ("s",)) and not self.numeric:
                continue
            lacking = self.engine.numbers.at.missing() if isinstance(reason, MissingValueError) else []
            if len(lacking) > 1:
                self.note(
                    f"no number for {{}}: {listed(lacking)} need values; give them in the file or with {option('set')}",
                    name,
                )
            else:
                self.note("no number for {}: " + reason._without_place(), name)
        for reason in no_formula:
            if isinstance(reason, TooLargeError) and not isinstance(reason, TooSlowError):
                why = (
                    f"the diagram has more than {LARGE:,} states"
                    if is_large(self.engine.model)
                    else f"it would pass {self.limit:,} terms"
                )
                self.note(f"the formula is left out for {{}}, as {why}", name)
            elif not no_value or str(reason) != str(no_value[0]):
                self.note("no formula for {}: " + reason._without_place(), name)
        if value is not None and not fits_a_float(value):
            self.note("the value of {} is outside the range of floats, and is given in decimal digits", name)
        if self.numeric or is_large(self.engine.model):
            return
        if any(self.engine.formulas.solution(closed, self.limit).values_put_in for closed in (False, True)):
            self.note("a closed form in t has numeric roots, and holds only for the values given")
        if needed := list(self.engine.formulas.solution(False, self.limit).unfolded_by_need):
            self.note("formulas that cannot stay general have the distribution of {} put in", listed(needed))

    def measures(self, asked: Iterable[str] = ()) -> dict[str, Result]:
        """The measures asked for, by their text; or else every standard one that the diagram allows."""
        model = self.engine.model
        if asked:
            return {text: self.of(read_request(text, model), text) for text in asked}
        found = {}
        for name in standard_measures(model):
            try:
                found[name] = self.of(Query(name), name)
            except UnmarkedError as error:
                self.note("left out {}: " + error._without_place(), name)
        return found

    def _circuit_counts(self) -> dict[str, dict[str, int | None]]:
        engine = self.engine
        if is_large(engine.model):
            self.note(f"factors and circuits are left out, as the diagram has more than {LARGE:,} states")
            return {}
        if engine.structure.circuits.all is None:
            self.note("there are too many circuits to count, so the base is chosen without counting")
            return {engine.model.names[point]: dict.fromkeys(Ranks._fields) for point in engine.structure.graph.points}
        return {
            engine.model.names[point]: {
                rank: len(found) for rank, found in engine.structure.circuits.of(point)._asdict().items()
            }
            for point in engine.structure.graph.points
        }

    def as_json(self, asked: Iterable[str] = ()) -> dict[str, Any]:
        engine, names = self.engine, self.engine.model.names
        measures = {
            name: {
                "formula": _text(result.formula),
                "closed": _text(result.closed),
                "value": json_number(result.value),
                **({"error": result.error} if result.error else {}),
            }
            for name, result in self.measures(asked).items()
        }
        factors = {}
        for point, query in engine.structure.factor_queries().items():
            result = self.of(query)
            factors[names[point]] = {"formula": _text(result.formula), "value": json_number(result.value)}
            if result.formula is None and not self.numeric:
                self.note("no formula is given for {}", plain(query))
            if result.value is not None and not fits_a_float(result.value):
                self._explain(plain(query), [], [], result.value)
        circuits = self._circuit_counts()
        base = None if engine.structure.base is None else names[engine.structure.base]
        return {
            "base": base,
            "measures": measures,
            "factors": factors,
            "circuits": circuits,
            "warnings": self.warnings,
        }


def _zero_divisors(formula: Expr | None, point: Point) -> Iterator[Expr]:
    """The differences that a formula divides by, and that are 0 here, as where two rates happen to be equal."""
    if formula is None:
        return
    waiting = [node.denominator for node in walk(formula) if isinstance(node, Div)]
    while waiting:
        divisor = waiting.pop()
        if isinstance(divisor, Mul):
            waiting += divisor.factors
        elif isinstance(divisor, Pow):
            waiting.append(divisor.base)
        elif sign(divisor) is None:
            with suppress(RpgtError):
                if not point.number(divisor):
                    yield divisor
                    return


def _text(expr: Expr | None) -> str | None:
    return None if expr is None else plain(expr)


def json_number(value: Decimal | None) -> float | str | None:
    if value is None:
        return None
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    return float(value) if fits_a_float(value) else f"{value:.15e}"


def attempt(compute: Callable[[], Value], reasons: list[UnavailableError]) -> Value | None:
    """The result, or None with the reason noted."""
    try:
        return compute()
    except UnavailableError as error:
        reasons.append(error)
        return None
