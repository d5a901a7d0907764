"""A measure's formula, closed form and value, as far as each can be had within a command's budget."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import partial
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
from rpgt.evaluation.decimals import INFINITE
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.formulas import COMMAND_TERMS, Request
from rpgt.evaluation.sparse import LARGE, is_large
from rpgt.model.misreadings import misread_measure
from rpgt.model.queries import read_request, standard_measures
from rpgt.model.scenario import Point
from rpgt.notation.expr import INFINITY, Div, Expr, Mul, Pow, Query, sign, subexpressions
from rpgt.notation.text import plain
from rpgt.solvers.algebra.rational import TooSlowError
from rpgt.technique.chain import Value
from rpgt.technique.circuits import RankedCircuits

_LONGEST_DIVISOR = 100  # characters, in a warning
_TOO_MANY_STATES = f"the diagram has more than {LARGE:,} states"


class MeasureResult(NamedTuple):
    """One measure's general formula, its formula with the distributions put in, and its value; each may be None."""

    formula: Expr | None
    closed: Expr | None
    value: Decimal | None
    error: float = 0.0  # a bound on the absolute error, where it is not simply nine good digits

    @property
    def empty(self) -> bool:
        """Whether there is nothing to show."""
        return self.formula is None and self.closed is None and self.value is None


def fits_a_float(value: Decimal) -> bool:
    """Whether a float holds the value without overflow or underflow."""
    return not value or not value.is_finite() or sys.float_info.min <= value.copy_abs() <= sys.float_info.max


class Results:
    """Computes results for one output, and gathers what must be said about them."""

    def __init__(
        self, engine: Engine, *, numeric: bool = False, grouped: bool = True, limit: int = COMMAND_TERMS
    ) -> None:
        self.engine, self.numeric, self.grouped, self.limit = engine, numeric, grouped, limit
        self._notes: dict[str, list[str]] = {}
        self._results: dict[Expr, MeasureResult] = {}

    def note(self, text: str, name: str = "") -> None:
        """Record a warning. `{}` in the text stands for all the names that share it."""
        self._notes.setdefault(text, []).extend([name] if name else [])

    @property
    def warnings(self) -> list[str]:
        """The scenario's warnings, then the notes on the results so far."""
        notes = (text.replace("{}", listed(dict.fromkeys(names), 8), 1) for text, names in self._notes.items())
        return [*self.engine.warnings, *notes]

    def of(self, request: Request, name: str = "", *, valued: bool = True) -> MeasureResult:
        """The result of a request, without a number unless `valued`. Notes explain its gaps if it has a name."""
        if not isinstance(request, Expr):
            return self._computed(request, name, valued)
        if request not in self._results:
            self._results[request] = self._computed(request, name, valued)
        return self._results[request]

    def _computed(self, request: Request, name: str, valued: bool) -> MeasureResult:
        model, numbers = self.engine.model, self.engine.numbers
        no_formula: list[UnavailableError] = []
        no_value: list[UnavailableError] = []

        general = closed = value = None
        if not self.numeric:
            formula = partial(self.engine.formulas.formula, request, limit=self.limit, grouped=self.grouped)
            general = closed = attempt(formula, no_formula)
            if model.clocks:
                closed = attempt(partial(formula, closed=True), []) if model.labelled else None

        # Bare arrows leave only formulas in the p's, so a number that is asked for alone is refused for them.
        if valued and (model.labelled or (self.numeric and name)):
            value = attempt(partial(numbers.value, request), no_value)
        error = numbers.timeline.error(request) if value is not None and isinstance(request, Expr) else 0.0
        if general == INFINITY and no_value and isinstance(no_value[0], MissingValueError):
            value, no_value = INFINITE, []  # whatever the missing values are

        result = MeasureResult(general, closed, value, error)
        if not name:
            return result
        if valued and value is None:
            for reason in no_value + no_formula:
                if isinstance(reason, OverlapError):
                    raise reason
        self._explain(name, no_formula if closed is None else [], no_value, value)
        if (
            value is not None
            and not numbers.vanished_labels
            and (divisor := _zero_divisor(closed or general, numbers.at))
        ):
            cause = "the formula for {} reads 0/0 at these values"
            if len(plain(divisor)) <= _LONGEST_DIVISOR:
                cause += f", as {plain(divisor)} = 0"
            self.note(f"{cause}; the number is its limit, and a case with these values gives its formula", name)
        return result

    def _explain(
        self, name: str, no_formula: list[UnavailableError], no_value: list[UnavailableError], value: Decimal | None
    ) -> None:
        """Note why a result lacks a number or a formula, and what limits those that it has."""
        model, formulas = self.engine.model, self.engine.formulas
        for reason in no_value:
            lacking = []
            if isinstance(reason, MissingValueError):
                counts_steps = model.discrete and reason.names == ("n",) and "n" not in model.diagram_parameters
                if (counts_steps or reason.names in (("t",), ("s",))) and not self.numeric:
                    continue  # a formula in t, s or n is a whole answer
                lacking = self.engine.numbers.at.missing()
            why = reason._without_place()
            if len(lacking) > 1:
                why = f"{listed(lacking)} need values; give them in the file or with {option('set')}"
            self.note("no number for {}: " + why, name)
        for reason in no_formula:
            if isinstance(reason, TooLargeError) and not isinstance(reason, TooSlowError):
                why = _TOO_MANY_STATES if is_large(model) else f"it would pass {self.limit:,} terms"
                self.note("the formula is left out for {}, as " + why, name)
            elif not no_value or str(reason) != str(no_value[0]):  # one reason is not given twice
                self.note("no formula for {}: " + reason._without_place(), name)
        if value is not None and not fits_a_float(value):
            self.note("the value of {} is outside the range of floats, and is given in decimal digits", name)
        if self.numeric or is_large(model):
            return
        if any(formulas.solution(closed, self.limit).values_put_in for closed in (False, True)):
            self.note("a closed form in t has numeric roots, and holds only for the values given")
        if expanded := formulas.solution(False, self.limit).forced_expansions:
            self.note("formulas that cannot stay general have the distribution of {} put in", listed(expanded))

    def measures(self, asked: Iterable[str] = ()) -> dict[str, MeasureResult]:
        """The measures asked for, by their text; or else every standard one that the diagram allows."""
        model = self.engine.model
        if asked:
            requests = {text: read_request(text, model) for text in asked}
            for request in requests.values():
                for doubt in misread_measure(request, model):
                    self.note(doubt)
            return {text: self.of(request, text) for text, request in requests.items()}
        found = {}
        for name in standard_measures(model):
            try:
                found[name] = self.of(Query(name), name)
            except UnmarkedError as error:
                self.note("left out {}: " + error._without_place(), name)
        return found

    def _circuit_counts(self) -> dict[str, dict[str, int | None]]:
        structure, model = self.engine.structure, self.engine.model
        if is_large(model):
            self.note(f"factors and circuits are left out, as {_TOO_MANY_STATES}")
            return {}
        points = {model.names[point]: point for point in structure.graph.points}
        if structure.circuits.all is None:
            self.note("there are too many circuits to count, so the base is chosen without counting")
            return {name: dict.fromkeys(RankedCircuits._fields) for name in points}
        counts: dict[str, dict[str, int | None]] = {}
        for name, point in points.items():
            counts[name] = {rank: len(found) for rank, found in structure.circuits.of(point)._asdict().items()}
        return counts

    def as_json(self, asked: Iterable[str] = ()) -> dict[str, Any]:
        """The base, measures, factors, counts of circuits and warnings, as data for JSON."""
        structure, names = self.engine.structure, self.engine.model.names
        measures = {}
        for name, (formula, closed, value, error) in self.measures(asked).items():
            measures[name] = {"formula": _text(formula), "closed": _text(closed), "value": json_number(value)}
            if error:
                measures[name]["error"] = error
        factors = {}
        for point, query in structure.factor_queries().items():
            formula, _, value, _ = self.of(query)
            factors[names[point]] = {"formula": _text(formula), "value": json_number(value)}
            if formula is None and not self.numeric:
                self.note("no formula is given for {}", plain(query))
            if value is not None and not fits_a_float(value):
                self._explain(plain(query), [], [], value)
        circuits = self._circuit_counts()
        base = None if structure.base is None else names[structure.base]
        return {"base": base, "measures": measures, "factors": factors, "circuits": circuits, "warnings": self.warnings}


def _zero_divisor(formula: Expr | None, point: Point) -> Expr | None:
    """A difference that the formula divides by, and that is 0 here, as where two rates happen to be equal."""
    if formula is None:
        return None
    waiting: list[Expr] = list({node.denominator: None for node in subexpressions(Div, formula)})
    while waiting:
        divisor = waiting.pop()
        if isinstance(divisor, Mul):
            waiting += divisor.factors
        elif isinstance(divisor, Pow):
            waiting.append(divisor.base)
        elif sign(divisor) is None:
            with suppress(RpgtError):
                if not point.number(divisor):
                    return divisor
    return None


def _text(expr: Expr | None) -> str | None:
    return None if expr is None else plain(expr)


def json_number(value: Decimal | None) -> float | str | None:
    """A value for JSON: a float, or text where it is infinite or beyond the range of floats."""
    if value is None:
        return None
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    return float(value) if fits_a_float(value) else f"{value:.15e}"


def attempt(compute: Callable[[], Value], reasons: list[UnavailableError]) -> Value | None:
    """The result of `compute`; or None, with the reason appended to `reasons`."""
    try:
        return compute()
    except UnavailableError as error:
        reasons.append(error)
        return None
