"""Measures as numbers at one point, in decimals of 50 digits with no bound on the exponent."""

from __future__ import annotations

import decimal
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from rpgt.errors import MissingValueError, RpgtError, UnavailableError, command_name, listed, quoted
from rpgt.evaluation.clocks.episodes import Episode, ErlangBranch, Integrals
from rpgt.evaluation.clocks.races import race
from rpgt.evaluation.solution import Solution
from rpgt.evaluation.sparse import SparseMarkovSolver, is_large_markov_chain
from rpgt.model.distribution_families import Exponential
from rpgt.model.scenario import Point
from rpgt.model.structure import Label
from rpgt.notation.evaluate import WIDE, fold, to_decimal, transcendental
from rpgt.notation.expr import ONE, Call, Expr, Infinity, Num, OfClock, Pow, Query, Sym, Transform, children
from rpgt.notation.text import plain
from rpgt.solvers import Floats
from rpgt.technique.measures import InfiniteError
from rpgt.technique.process import state_of
from rpgt.technique.regeneration import RegenerationGraph

INFINITE = Decimal("Infinity")
# Past this, a number may rest on a chance whose logarithm, a float, no longer holds nine of its digits.
_LARGEST_TRUSTED_EXPONENT = 100_000
_MOST_PLACES = 1500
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

    def weight(self, expr: Expr) -> Decimal:
        return self.cached(("weight", expr), lambda: to_decimal(self.at.number(expr)))

    def vanishes(self, expr: Expr) -> bool:
        return not self.weight(expr)

    def alive(self, label: Label) -> bool:
        return alive_at(self.at, label)

    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        return branches_at(self.at, clock, needed=needed)

    def rates(self, episode: Episode) -> Floats:
        """The matrix of rates between the episode's places, with a last state that stands for every way out."""
        rates = np.zeros((len(episode.places) + 1,) * 2)
        for edge in episode.edges:
            if edge.clock is None:
                column = edge.target if edge.inside else -1
                rates[edge.source, column] += max(float(self.weight(edge.weight)), _SMALLEST_FLOAT)
        np.fill_diagonal(rates, 0)
        return rates

    def integrals(self, episode: Episode, power: int) -> Integrals:
        if len(episode.places) > _MOST_PLACES:
            raise UnavailableError(
                f"{listed(episode.clocks)} is carried through more than {_MOST_PLACES:,} states and phases",
                f"use {command_name('simulate')}",
            )
        rates = self.rates(episode)
        if len(episode.clocks) == 1 and not rates.any():  # the clock surely fires, after its mean time
            mean = self.mean(episode.clocks[0])
            return Integrals({episode.clocks[0]: [mean if power else self.one]}, [mean])
        try:
            return self.race(episode.clocks, rates, power)
        except MissingValueError:
            raise
        except RpgtError as error:
            (problem,) = error._problems
            state = quoted(self.model.names[state_of(episode.places[0])])
            raise type(error)(f"in state {state}, {problem.cause}", problem.remedy, self.model.origin) from None

    def race(self, clocks: tuple[str, ...], rates: Floats, power: int) -> Integrals:
        """The integrals of these clocks against a matrix of rates, by quadrature."""
        laws = {clock: self.at.law(clock).map(float) for clock in clocks}
        self.used_quadrature = True
        return self.cached((clocks, rates.tobytes(), power), lambda: race(laws, rates, power))

    def mean(self, clock: str) -> Decimal:
        """The mean of a clock's time."""
        self.at.law(clock)  # refuses a distribution that is missing or impossible
        distribution = self.at.scenario.distribution(clock)
        assert distribution is not None
        return self.weight(distribution.law.mean())

    def transform(self, clock: str, s: Decimal, order: int) -> Decimal:
        """g*(s) or a derivative of it, from the probability that the clock fires before a rate s does."""
        if s < 0 or not s.is_finite():
            raise UnavailableError(f"{clock}*(x) is computed only for x ≥ 0", "change its argument")
        fired = self.race((clock,), np.array([[0, float(s)], [0, 0]]), order).fired[clock][0]
        return fired * (-1) ** order  # type: ignore[no-any-return]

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
            raise UnavailableError("the value is too extreme to compute to nine digits", "check the units of time")
        return result
