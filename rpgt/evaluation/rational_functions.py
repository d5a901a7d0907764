"""Measures as exact rational functions, in g*(·) or with the distributions put in.

The variables are the parameters, and each transform, mean or integral that has no closed form. The probability of a
place in an episode is a sum of terms c tⁿ exp(−at), so every integral is a sum of the moments

    ∫ tⁿ exp(−at) g(t) dt = (−1)ⁿ g*⁽ⁿ⁾(a)
    ∫ tⁿ exp(−at) Ḡ(t) dt = I(n),   where by parts  I(n) = (n I(n−1) − (−1)ⁿ g*⁽ⁿ⁾(a)) / a,   I(0) = (1 − g*(a)) / a.

Where several clocks race, the same integration by parts gives the last clock's moment in those of the others. So the
chances of a race sum to 1 as formulas.
"""

from __future__ import annotations

from rpgt.errors import UnavailableError, quoted
from rpgt.evaluation.clocks.carried import Shape, transient_probabilities
from rpgt.evaluation.clocks.episodes import ErlangBranch
from rpgt.evaluation.clocks.one_shape import race_moment
from rpgt.evaluation.clocks.subordinated import Integrals, Subordinated
from rpgt.evaluation.solution import Solution
from rpgt.model.chances import complement
from rpgt.model.law import Law
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Label
from rpgt.notation.calculus import derivative
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import (
    ONE,
    Convolution,
    Expr,
    Infinity,
    Integral,
    OfClock,
    Query,
    Sym,
    Transform,
    subexpressions,
    substitute,
    symbols,
)
from rpgt.notation.names import natural_order
from rpgt.notation.text import plain
from rpgt.solvers.algebra.identities import Identities
from rpgt.solvers.algebra.rational import Field, RationalFunction, clear_denominators
from rpgt.solvers.algebra.tidy import to_expression, to_rational
from rpgt.solvers.elimination import summed
from rpgt.technique.chain import Value
from rpgt.technique.measures import InfiniteError
from rpgt.technique.regeneration import RegenerationGraph, in_derivation, vanishes

_S = Sym("")  # the variable of a transform, which no user's name can be


class RationalSolution(Solution):
    """Every measure that is not taken at a time, as a rational function of the parameters and the transforms."""

    def __init__(self, scenario: Scenario, graph: RegenerationGraph, limit: int) -> None:
        """The distributions that the scenario fixes are put in; other clocks stay general."""
        super().__init__(scenario.model, graph)
        self.scenario = scenario
        self.values_put_in = False  # whether a closed form in t has needed numeric roots
        names = scenario.underlying_parameters([*self.model.diagram_parameters, *self.model.clocks])
        costs = [name for name in scenario.underlying_parameters(self.model.used_parameters) if name not in names]
        self.field = Field(map(Sym, [*costs, *sorted(names, key=natural_order)]), limit)
        self.zero, self.one = self.field.number(0), self.field.number(1)
        self.identities = Identities(self.field)
        self._tied: dict[str, Expr] = {}  # one name of each tie, in the others
        for group in self.model.ties:
            self._tie(group)

    def _tie(self, group: tuple[str, ...]) -> None:
        """Write the last name of a tie that is still free in the others, unless their sum is 1 already."""
        free = [name for name in group if name not in self.scenario.substitutions and name not in self._tied]
        if not free:
            return
        rest = self.scenario.formula(complement(free[-1], group))
        if free[-1] not in symbols(to_expression(self.rational(rest))):
            self._tied[free[-1]] = rest
            self.identities.add(to_rational(Sym(free[-1]) - rest, self.field), list(map(Sym, free)))

    def weight(self, expr: Expr) -> RationalFunction:
        return self.cached(expr, lambda: self.rational(self.scenario.formula(expr)))

    def rational(self, expr: Expr) -> RationalFunction:
        """The expression as a rational function, with no case or definition substituted."""
        try:
            return to_rational(expr, self.field, self._leaf)
        except ZeroDivisionError:
            raise UnavailableError(f"{quoted(plain(expr))} divides by zero", "change it or the case") from None

    def vanishes(self, expr: Expr) -> bool:
        return vanishes(self.scenario, expr)

    def alive(self, label: Label) -> bool:
        return in_derivation(self.scenario, label)

    def rescaled(self, values: list[RationalFunction]) -> list[RationalFunction]:
        return clear_denominators(values)

    def law(self, clock: str, *, needed: bool = False) -> Law | None:
        """The clock's distribution, if the scenario fixes it or it is `needed`; None if the clock stays general."""
        distribution = self.scenario.distribution(clock)
        if distribution is None or not (needed or clock in self.scenario.substituted):
            return None
        return distribution.law.map(self.scenario.formula)

    def branches(self, clock: str, *, needed: bool) -> list[ErlangBranch] | None:
        law = self.law(clock, needed=needed)
        mixture = law.mixture() if law else None
        found = []
        for chance, shape, rate in mixture or ():
            stages = shape if isinstance(shape, int) else constant_value(shape)
            if stages is None or stages.denominator != 1:
                return None
            if not self.vanishes(ONE * chance):
                found.append(ErlangBranch(ONE * chance, int(stages), rate))
        return found or None

    # Integrals against the clocks

    def integrals(self, chain: Subordinated, power: int) -> Integrals:
        chances = transient_probabilities(chain, self.field)

        def against(place: int, fired: str | None) -> Value:
            running = chain.running[place]
            if fired and fired not in running:
                return self.zero
            terms = ((shape._replace(n=shape.n + power), c) for shape, c in chances[place].items() if c)
            parts = (c * self._integral(shape, running, fired) for shape, c in terms)
            return summed(parts, self.zero)

        places = range(len(chain.states))
        fired = {clock: [against(place, clock) for place in places] for clock in chain.clocks}
        integrals = Integrals(fired, [against(place, None) for place in places])
        return integrals if power or chain.feeds or chain.is_race else self._summing_to_one(chain, integrals)

    def _integral(self, shape: Shape, running: frozenset[str], fired: str | None) -> RationalFunction:
        if shape.convolution == ONE:
            return self.moment(tuple(sorted(running | shape.surviving)), fired, shape.a, shape.n)
        return self.field.variable(Integral(shape.in_time(running, fired)))

    def _summing_to_one(self, chain: Subordinated, integrals: Integrals) -> Integrals:
        """The integrals with one convolution written in the rest, so that the chances of the ends sum to 1."""
        ends = (link.weight * integrals.share(link.source, link.clock) for link in chain.links if link.place is None)
        excess = summed(ends, self.zero) - self.one
        atoms = [atom for atom in self.field.variables if isinstance(atom, Integral)]
        nested = [a for a in atoms if subexpressions(Convolution, a) and self.identities.is_linear(excess, a)]
        if not nested:
            return integrals
        self.identities.add(excess, nested)

        def solved(values: list[RationalFunction]) -> list[RationalFunction]:
            return [self.identities.without(value, nested[-1], excess) for value in values]

        return Integrals({clock: solved(values) for clock, values in integrals.fired.items()}, solved(integrals.dwell))

    def moment(self, clocks: tuple[str, ...], fired: str | None, a: RationalFunction, n: int) -> RationalFunction:
        """∫ tⁿ exp(−at) dt against the density of the clock that fires and the survival of the others."""

        def compute() -> RationalFunction:
            if len(clocks) > 1:
                return self._race_moment(clocks, fired, a, n)
            if fired:
                return self.transform(fired, a, n) * self.field.number((-1) ** n)
            if not a:
                return self.moment(clocks, clocks[0], a, n + 1) / self.field.number(n + 1)
            return (self._by_parts(clocks, a, n) - self.moment(clocks, clocks[0], a, n)) / a

        return self.cached((clocks, fired, a, n), compute)

    def _by_parts(self, clocks: tuple[str, ...], a: RationalFunction, n: int) -> RationalFunction:
        """The sum of the nth moments of every way in which the race ends, the rate a among them."""
        return self.field.number(n) * self.moment(clocks, None, a, n - 1) if n else self.one

    def _race_moment(self, clocks: tuple[str, ...], fired: str | None, a: RationalFunction, n: int) -> RationalFunction:
        def atom(clock: str | None) -> Expr:
            return Integral(Shape(a, n).in_time(clocks, clock))

        if (closed := self._closed_moment(clocks, fired, a, n)) is not None:
            return closed
        if fired != clocks[-1]:
            return self.field.variable(atom(fired))
        others = [self.moment(clocks, clock, a, n) for clock in clocks[:-1]]
        by_rate = a * self.moment(clocks, None, a, n) if a else self.zero
        value: RationalFunction = self._by_parts(clocks, a, n) - summed(others, self.zero) - by_rate
        self.identities.add(value - self.field.variable(atom(fired)), [atom(c) for c in (*clocks[:-1], None)])
        return value

    def transform(self, clock: str, a: RationalFunction, order: int) -> RationalFunction:
        """g*(a), or its derivative of this order: in closed form if there is one, and else as a variable."""
        if not a and order < 2:
            return -self.mean(clock) if order else self.one
        if not a and (moment := self._closed_moment((clock,), clock, a, order)) is not None:
            return moment * self.field.number((-1) ** order)
        closed = self.closed_transform(clock, order) if a else None
        if closed is None:
            return self.field.variable(Transform(clock, to_expression(a), order))
        return self.rational(substitute(closed, {_S.name: to_expression(a)}))

    def closed_transform(self, clock: str, order: int) -> Expr | None:
        """The derivative of g*(s) of this order, as an expression in `_S`; None if it has no closed form."""

        def compute() -> Expr | None:
            if order:
                lower = self.closed_transform(clock, order - 1)
                field = Field((), self.field.limit)
                return lower and to_expression(to_rational(derivative(lower, _S.name), field))
            law = self.law(clock)
            return law.transform(_S) if law else None

        return self.cached(("transform", clock, order), compute)

    def mean(self, clock: str) -> RationalFunction:
        """The mean of a clock's time: in the parameters, or as a variable if the clock stays general."""
        closed = self._closed_moment((clock,), clock, self.zero, 1)
        return self.field.variable(OfClock("mean", clock)) if closed is None else closed

    def _closed_moment(
        self, clocks: tuple[str, ...], fired: str | None, a: RationalFunction, n: int
    ) -> RationalFunction | None:
        """A `moment` in the parameters, where the distributions are put in and have one shape."""
        laws = {clock: law for clock in clocks if (law := self.law(clock))}
        closed = race_moment(laws, fired, to_expression(a), n) if len(laws) == len(clocks) else None
        return None if closed is None else self.rational(closed)

    # Measures

    def _leaf(self, node: Expr) -> RationalFunction | None:
        """The value of a measure, transform, mean or integral in an expression; None for anything else."""
        match node:
            case Query(name) if name in self.model.measures and not node.states:
                return self.weight(self.model.measures[name].expr)
            case Sym(name) if name in self._tied:
                return self.rational(self._tied[name])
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
