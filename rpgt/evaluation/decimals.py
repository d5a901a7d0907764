"""Measures as numbers at one point, in decimals of 50 digits with no bound on the exponent."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError, command_name, listed, quoted
from rpgt.evaluation.clocks.episodes import ErlangBranch
from rpgt.evaluation.clocks.forward import UNDERFLOW, ForwardEquation
from rpgt.evaluation.clocks.races import race
from rpgt.evaluation.clocks.subordinated import Integrals, Link, Subordinated
from rpgt.evaluation.clocks.typed_integrals import constants_in, integrated
from rpgt.evaluation.solution import Solution
from rpgt.evaluation.sparse import SparseMarkovSolver, is_large_markov_chain
from rpgt.model.distribution_families import Exponential
from rpgt.model.law import Law
from rpgt.model.scenario import Point
from rpgt.model.structure import Label
from rpgt.notation.evaluate import WIDE, fold, to_decimal, transcendental
from rpgt.notation.expr import ONE, Call, Expr, Infinity, Integral, Num, OfClock, Pow, Query, Sym, Transform, children
from rpgt.notation.text import plain
from rpgt.solvers import Floats
from rpgt.technique.measures import InfiniteError
from rpgt.technique.process import state_of
from rpgt.technique.regeneration import RegenerationGraph

INFINITE = Decimal("Infinity")
# Past this, a number may rest on a chance whose logarithm, a float, no longer holds nine of its digits.
_LARGEST_TRUSTED_EXPONENT = 100_000
_MOST_TYPED_ERROR = 1e-8  # relative, in a bound that is ten times the estimate
_MOST_PLACES = 1500
_LEAST_VARIANCE = Decimal("1e-4")  # beside the square of the mean, for quadrature to leave it nine digits
_SMALLEST_FLOAT = 1e-300  # a rate is never rounded to 0, which would remove its arrow


def alive_at(point: Point, label: Label) -> bool:
    """Whether the arrow exists at these values. One that lacks a value is taken to."""
    with suppress(MissingValueError):
        if label.weight is not None and not point.number(label.weight):
            return False
    with suppress(MissingValueError):
        if label.clock and isinstance(law := point.law(label.clock), Exponential):
            return bool(law.rate)
    return True


def branches_at(point: Point, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
    """A phase-type clock's branches at these values; None if it is not phase-type, or is to stay general.

    Unless `needed`, only an exponential clock is expanded, which costs nothing and keeps the numbers exact.
    """
    distribution = point.scenario.distribution(clock)
    if not needed and (distribution is None or distribution.exponential_rate is None):
        return None
    exact = point.law(clock).mixture() if needed else [(1, 1, None)]
    if exact is None or distribution is None or any(Fraction(shape).denominator != 1 for _, shape, _ in exact):
        return None
    pairs = zip(distribution.law.mixture() or (), exact, strict=True)
    return [ErlangBranch(ONE * chance, int(shape), rate) for (chance, _, rate), (value, shape, _) in pairs if value]


class DecimalSolution(Solution):
    """Every measure that is not taken at a time, at one point."""

    zero, one = Decimal(0), Decimal(1)

    def __init__(self, point: Point, graph: RegenerationGraph) -> None:
        super().__init__(point.model, graph)
        self.at = point
        self.used_quadrature = False  # whether quadrature, in floats, has been needed
        self._underflows = 0  # how many integrals were too small for floats, and have a stand-in
        self._is_second_opinion = False  # whether this solution only tries other stand-ins

    def weight(self, expr: Expr) -> Decimal:
        return self.cached(("weight", expr), lambda: to_decimal(self.at.number(expr)))

    def vanishes(self, expr: Expr) -> bool:
        return not self.weight(expr)

    def alive(self, label: Label) -> bool:
        return alive_at(self.at, label)

    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        return branches_at(self.at, clock, needed=needed)

    def laws(self, clocks: Iterable[str]) -> dict[str, Law]:
        """The laws of these clocks, in floats."""
        return {clock: self.at.law(clock).map(float) for clock in clocks}

    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        clocks = chain.clocks
        if len(chain.states) > _MOST_PLACES:
            raise UnavailableError(
                f"{listed(clocks)} is carried through more than {_MOST_PLACES:,} states and phases",
                f"use {command_name('simulate')}",
            )
        try:
            if len(clocks) == len(chain.states) == 1 and not chain.rates:  # the clock surely fires
                fired, dwell = self.one, self.mean(clocks[0])
                if power:
                    fired, dwell = dwell, self._second_moment(clocks[0]) / 2
                return Integrals({clocks[0]: [fired]}, [dwell])
            return self.race(tuple(clocks), rate_matrix(chain), power) if chain.is_race else self._forward(chain, power)
        except MissingValueError:
            raise
        except RpgtError as error:
            (problem,) = error._problems
            state = quoted(self.model.names[state_of(chain.states[0])])
            raise type(error)(f"in state {state}, {problem.cause}", problem.remedy, self.model.origin) from None

    def _forward(self, chain: Subordinated, power: int) -> Integrals:
        """The integrals by the forward equation, with a stand-in for each that is possible and underflows."""
        floats, laws = in_floats(chain), self.laws(chain.clocks)
        self.used_quadrature = True
        links = (link[:-1] for link in (*floats.links, *floats.feeds))  # where an episode ends plays no part
        key = tuple(chain.running), tuple(links), len(chain.feeds), power
        solution = self.cached(key, lambda: ForwardEquation(floats, laws, power))

        def value(place: int, clock: str | None) -> Decimal:
            if (place, clock) not in solution.possible:
                return self.zero
            if (found := float(solution.integrals.share(place, clock)[0])) > UNDERFLOW:
                return Decimal(found)
            self._underflows += 1
            return self.one.scaleb(-400 - self._underflows) if self._is_second_opinion else Decimal(UNDERFLOW)

        places = range(len(chain.states))
        fired = {clock: [value(place, clock) for place in places] for clock in laws}
        return Integrals(fired, [value(place, None) for place in places])

    def tsf_variance(self) -> Decimal:
        variance: Decimal = super().tsf_variance()
        if variance.is_nan():
            raise UnavailableError("a clock's tail is so heavy that its variance may be infinite", "ask for MTSF")
        square = self.mtsf() ** 2
        if self.used_quadrature and variance < _LEAST_VARIANCE * square:
            raise UnavailableError(
                "the time to failure varies too little for its variance to have nine digits",
                f"use {command_name('simulate')}",
            )
        return variance if variance > square.scaleb(5 - WIDE.prec) else self.zero

    def race(self, clocks: tuple[str, ...], rates: Floats, power: int) -> Integrals:
        """The integrals of these clocks against a matrix of rates, by quadrature."""
        laws = self.laws(clocks)
        self.used_quadrature = True
        return self.cached((clocks, rates.tobytes(), power), lambda: race(laws, rates, power))

    def mean(self, clock: str) -> Decimal:
        """The mean of a clock's time."""
        closed = self._law_in_names(clock).mean()
        return self.weight(closed) if closed else self.race((clock,), np.zeros((2, 2)), 0).dwell[0]

    def _second_moment(self, clock: str) -> Decimal:
        """The mean square of a clock's time. It is not a number where the tail is too heavy to tell it."""
        if closed := self._law_in_names(clock).second_moment():
            return self.weight(closed)
        with suppress(UnavailableError):
            return 2 * self.race((clock,), np.zeros((2, 2)), 1).dwell[0]  # type: ignore[no-any-return]
        return Decimal("NaN")

    def _law_in_names(self, clock: str) -> Law:
        self.at.law(clock)  # refuses a distribution that is missing or impossible
        distribution = self.at.scenario.distribution(clock)
        assert distribution is not None
        return distribution.law

    def transform(self, clock: str, s: Decimal, order: int) -> Decimal:
        """g*(s) or a derivative of it, from the probability that the clock fires before a rate s does."""
        if s < 0 or not s.is_finite():
            raise UnavailableError(f"{clock}*(x) is computed only for x ≥ 0", "change its argument")
        fired = self.race((clock,), np.array([[0, float(s)], [0, 0]]), order).fired[clock][0]
        return fired * (-1) ** order  # type: ignore[no-any-return]

    def _typed_integral(self, integrand: Expr) -> Decimal:
        self.used_quadrature = True
        constants = {id(part): float(self.value(part)) for part in constants_in(integrand)}
        value, error = integrated(integrand, constants, lambda clock: self.laws([clock])[clock])
        if error > _MOST_TYPED_ERROR * abs(value):
            raise UnavailableError(
                f"the integral of {quoted(plain(integrand))} cannot be computed to nine digits", "ask for a measure"
            )
        return Decimal(value)

    @cached_property
    def sparse(self) -> SparseMarkovSolver | None:
        """The solver for a large Markov chain; None for any other diagram."""
        return SparseMarkovSolver(self.at) if is_large_markov_chain(self.at) else None

    def _query(self, query: Query) -> Decimal:
        found = self.sparse.measure(query) if self.sparse else None
        return super()._query(query) if found is None else found

    def leaf(self, node: Expr) -> Decimal:
        """The value of a part of an expression that is not a sum, a product or a quotient."""
        match node:
            case Num() | Sym():
                return self.weight(node)
            case Infinity():
                return INFINITE
            case Query(name) if name in self.model.measures and not node.states:
                return self.value(self.model.measures[name].expr)
            case Query("laplace", arguments=(_, s)) if self.at.number(s) <= 0:
                raise RpgtError(f"{quoted(plain(node))} needs {plain(s)} above 0", "give it a positive value")
            case Query():
                return self.value(lambda solution: solution.query(node))
            case Transform(clock, operand, order):
                return self.transform(clock, self.value(operand), order)
            case OfClock("mean", clock):
                return self.mean(clock)
            case Integral(operand):
                return self.cached(node, lambda: self._typed_integral(operand))
            case Pow() | Call():
                operands = [self.value(part) for part in children(node)]
                if isinstance(node, Pow) and operands[1] == operands[1].to_integral_value():
                    return operands[0] ** operands[1]
                return +transcendental(node, operands)
        raise UnavailableError(f"{quoted(plain(node))} has no value here", "ask for a measure")

    def value(self, compute: Callable[[Solution], Decimal] | Expr) -> Decimal:
        """The value of a measure, given as an expression or as a function of the solution."""
        with decimal.localcontext(WIDE):
            try:
                result: Decimal = fold(compute, self.leaf) if isinstance(compute, Expr) else compute(self)
            except InfiniteError:
                return INFINITE
            except ArithmeticError:
                what = quoted(plain(compute)) if isinstance(compute, Expr) else "this measure"
                raise UnavailableError(
                    f"{what} has no value here", "it divides by zero or overflows, or infinities cancel in it"
                ) from None
        if self.used_quadrature and result and abs(result.adjusted()) > _LARGEST_TRUSTED_EXPONENT:
            raise _too_extreme()
        if self._underflows and not self._is_second_opinion and result.is_finite():
            with decimal.localcontext(WIDE):
                if abs(self._second_opinion.value(compute) - result) > abs(result) / 10**11:
                    raise _too_extreme()
        return result

    @cached_property
    def _second_opinion(self) -> DecimalSolution:
        """The same solution with other stand-ins. A value on which the two agree does not rest on them."""
        other = type(self)(self.at, self.graph)
        other._is_second_opinion = True
        return other


def in_floats(chain: Subordinated) -> Subordinated:
    """A subordinated chain of decimals, with floats for its weights."""

    def rounded(links: Iterable[Link]) -> list[Link]:
        return [link._replace(weight=max(float(link.weight), _SMALLEST_FLOAT)) for link in links]

    return chain._replace(links=rounded(chain.links), feeds=tuple(rounded(chain.feeds)))


def rate_matrix(chain: Subordinated) -> Floats:
    """The rates between the places, with a last state that stands for every way out."""
    rates = np.zeros((len(chain.states) + 1,) * 2)
    for link in in_floats(chain).rates:
        rates[link.source, -1 if link.place is None else link.place] += link.weight
    return rates


def _too_extreme() -> UnavailableError:
    return UnavailableError("the value is too extreme to compute to nine digits", "check the units of time")
