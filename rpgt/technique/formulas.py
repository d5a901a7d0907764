"""Measures as exact formulas, in g*(·) or with the distributions put in."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from rpgt.errors import MissingValueError, UnavailableError, contained, listed, quoted
from rpgt.model.laws import Law
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import constant
from rpgt.notation.expr import (
    INFINITY,
    ONE,
    Expr,
    Infinity,
    Integral,
    OfClock,
    Query,
    Sym,
    T,
    Transform,
    exp,
    product,
    substitute,
    walk,
)
from rpgt.notation.names import natural_order
from rpgt.notation.text import plain
from rpgt.solvers.elimination import summed
from rpgt.solvers.rational import Field, Rational, without_bottoms
from rpgt.solvers.rounding import rounded_enough
from rpgt.solvers.tidy import as_text, expression, rational
from rpgt.technique.carried import Terms, place_chances
from rpgt.technique.chain import Integrals
from rpgt.technique.episodes import Branch, Episode
from rpgt.technique.measures import InfiniteError, Solution
from rpgt.technique.numbers import Numbers
from rpgt.technique.regeneration import Skeleton, in_derivation, vanishes

_S = Sym("")  # the variable of a transform, which no user's name can be
_FIGURES_TO_READ, _FIGURES_TO_COMPUTE = 10, 40  # the fewest that a numeric root is given


class Formulas(Solution):
    def __init__(self, scenario: Scenario, skeleton: Callable[[], Skeleton], limit: int) -> None:
        """The distributions that the scenario fixes are put in; other clocks stay general."""
        super().__init__(scenario.model, skeleton)
        self.scenario = scenario
        self.values_put_in = False  # whether a closed form in t has needed numeric roots
        names = scenario.free([*self.model.diagram_parameters, *self.model.clocks])
        costs = [name for name in scenario.free(self.model.used_parameters) if name not in names]
        self.field = Field(map(Sym, [*costs, *sorted(names, key=natural_order)]), limit)
        self.zero, self.one = self.field.number(0), self.field.number(1)

    def weight(self, expr: Expr) -> Rational:
        return self.kept(expr, lambda: self.rational(self.scenario.formula(expr)))

    def rational(self, expr: Expr) -> Rational:
        try:
            return rational(expr, self.field, self._special)
        except ZeroDivisionError:
            raise UnavailableError(f"{quoted(plain(expr))} divides by zero", "change it or the case") from None

    def vanishes(self, expr: Expr) -> bool:
        return vanishes(self.scenario, expr)

    def alive(self, label: Label) -> bool:
        return in_derivation(self.scenario, label)

    def rescaled(self, values: list[Rational]) -> list[Rational]:
        return without_bottoms(values)

    def law(self, clock: str, *, needed: bool = False) -> Law | None:
        distribution = self.scenario.distribution(clock)
        if distribution is None or not (needed or clock in self.scenario.fixed):
            return None
        return distribution.law.map(self.scenario.formula)

    def branches(self, clock: str, *, needed: bool) -> list[Branch] | None:
        law = self.law(clock, needed=needed)
        found = []
        for chance, shape, rate in (law and law.mixture()) or ():
            stages = shape if isinstance(shape, int) else constant(shape)
            if stages is None or stages.denominator != 1:
                return None
            if not self.vanishes(ONE * chance):
                found.append(Branch(ONE * chance, int(stages), rate))
        return found or None

    # Integrals against the clocks

    def integrals(self, episode: Episode, power: int) -> Integrals:
        chances = place_chances(episode, self.weight, self.field)

        def against(terms: Terms, fired: str | None) -> Rational:
            parts = (c * self.moment(episode.clocks, fired, a, n + power) for (a, n), c in terms.items())
            return summed(parts, self.zero)  # type: ignore[no-any-return]

        fired = {clock: [against(terms, clock) for terms in chances] for clock in episode.clocks}
        return Integrals(fired, [against(terms, None) for terms in chances])

    def moment(self, clocks: tuple[str, ...], fired: str | None, a: Rational, n: int) -> Rational:
        """∫ tⁿ exp(−at) dt against the density of the clock that fires and the survival of the others."""

        def compute() -> Rational:
            if len(clocks) > 1:
                kinds = [OfClock("density" if clock == fired else "survival", clock) for clock in sorted(clocks)]
                return self.field.variable(Integral(product([T**n, exp(-(expression(a) * T)), *kinds])))
            if fired:
                return self.transform(fired, a, n) * self.field.number((-1) ** n)
            if not a:
                return self.moment(clocks, clocks[0], a, n + 1) / self.field.number(n + 1)
            before = self.field.number(n) * self.moment(clocks, None, a, n - 1) if n else self.one
            return (before - self.moment(clocks, clocks[0], a, n)) / a

        return self.kept((clocks, fired, a, n), compute)

    def transform(self, clock: str, a: Rational, order: int) -> Rational:
        if not a and order < 2:
            return -self.mean(clock) if order else self.one
        closed = self.closed_transform(clock, order) if a else None
        if closed is None:
            return self.field.variable(Transform(clock, expression(a), order))
        return self.rational(substitute(closed, {_S.name: expression(a)}))

    def closed_transform(self, clock: str, order: int) -> Expr | None:
        def compute() -> Expr | None:
            if order:
                lower = self.closed_transform(clock, order - 1)
                field = Field((), self.field.limit)
                return lower and expression(rational(derivative(lower, _S.name), field))
            law = self.law(clock)
            return law.transform(_S) if law else None

        return self.kept(("transform", clock, order), compute)

    def mean(self, clock: str) -> Rational:
        law = self.law(clock)
        return self.rational(law.mean()) if law else self.field.variable(OfClock("mean", clock))

    # Measures

    def _special(self, node: Expr) -> Rational | None:
        match node:
            case Query(name) if name in self.model.measures and not node.states:
                return self.weight(self.model.measures[name].expr)
            case Query(name, arguments=(*_, time)) if name != "laplace":
                from rpgt.technique.closed_forms import in_time

                return self.field.variable(substitute(in_time(self, node), {"t": expression(self.rational(time))}))
            case Query():
                return self.query(node)  # type: ignore[no-any-return]
            case Transform(clock, operand, order):
                return self.transform(clock, self.rational(operand), order)
            case OfClock("mean", clock):
                return self.mean(clock)
            case Integral():
                return self.field.variable(node)
            case Infinity():
                raise InfiniteError
        return None

    @contained()
    def text(self, expr: Expr) -> str:
        self.field.renew_budget()
        with suppress(InfiniteError, ZeroDivisionError):  # `formula` says what these mean
            value = self.weight(expr)
            if not self.values_put_in:
                return as_text(value)
        return plain(self.formula(expr))

    @contained()
    def formula(self, compute: Callable[[Solution], Rational] | Expr, *, grouped: bool = False) -> Expr:
        """A measure, given as an expression or as a call, within a fresh budget."""
        self.field.renew_budget()
        try:
            result = expression(self.weight(compute) if isinstance(compute, Expr) else compute(self), grouped=grouped)
        except InfiniteError:
            while isinstance(compute, Query) and compute.name in self.model.measures and not compute.states:
                compute = self.model.measures[compute.name].expr
            if isinstance(compute, Expr) and not isinstance(compute, Query):
                raise UnavailableError("a part of this measure is infinite", "ask for its value") from None
            return INFINITY
        except ZeroDivisionError:  # as in 1 − L, where a circuit is never left
            raise UnavailableError("the formula divides by zero", "ask for its value") from None
        if not self.values_put_in:
            return result
        return self._rounded(result, _FIGURES_TO_READ if grouped else _FIGURES_TO_COMPUTE)

    def _rounded(self, formula: Expr, figures: int) -> Expr:
        """With its numeric roots cut to the figures that give its value."""
        numbers = Numbers(self.scenario.at({}), self.skeleton)

        def value_of(node: Expr) -> Fraction:
            with suppress(UnavailableError):
                return Fraction(numbers.value(node))
            return Fraction(1)  # for a name that has no value, such as a cost

        time = None
        with suppress(MissingValueError):
            time = numbers.at.number(T)
        return rounded_enough(formula, figures, time, value_of)


def with_distributions(scenario: Scenario) -> Scenario:
    """The scenario with every distribution fixed, as a case would."""
    given = {clock: scenario.settings[clock] for clock in scenario.model.clocks if scenario.distribution(clock)}
    return scenario.with_settings(given, substituted=True) if given.keys() - scenario.fixed else scenario


def require_closed(formula: Expr, scenario: Scenario) -> Expr:
    general = list({node.clock: None for node in walk(formula) if isinstance(node, Transform | OfClock)})
    if lacking := [clock for clock in general if not scenario.distribution(clock)]:
        raise UnavailableError(f"{listed(lacking)} has no distribution to put in", "give one under clocks")
    if general:
        raise UnavailableError(f"the integrals of {listed(general)} have no closed form", "ask for the value")
    return formula
