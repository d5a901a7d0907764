"""Any measure as an exact formula, general or with the distributions put in."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from rpgt.errors import MissingValueError, TooLargeError, UnavailableError, contained, listed
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.rational_functions import RationalSolution
from rpgt.evaluation.solution import Solution
from rpgt.evaluation.sparse import is_large
from rpgt.evaluation.time.closed_forms import in_time
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import INFINITY, Expr, OfClock, Query, T, Transform, children, subexpressions, substitute, walk
from rpgt.notation.text import plain
from rpgt.solvers.algebra.rational import RationalFunction
from rpgt.solvers.algebra.rounding import rounded_enough
from rpgt.solvers.algebra.tidy import as_text, to_expression
from rpgt.technique.chain import Value
from rpgt.technique.factors import FactorsInProbabilities
from rpgt.technique.measures import InfiniteError
from rpgt.technique.structure import DiagramStructure

Request = Expr | Callable[[Solution], Value]  # a measure, as an expression or as a function of the solution
# The most terms that a formula may have on its way: in Python, and in a command, which must not keep anyone waiting.
LIBRARY_TERMS = 1_000_000
COMMAND_TERMS = 5_000
_LONGEST_VARIABLE = 15  # nodes of a variable that does not lower those limits
_FIGURES_TO_READ, _FIGURES_TO_COMPUTE = 10, 40  # the fewest that a numeric root is given


class SymbolicSolution(RationalSolution):
    """The solution in rational functions, with closed forms in t added, and its results as expressions."""

    def _leaf(self, node: Expr) -> RationalFunction | None:
        if isinstance(node, Query) and node.timed:
            closed_form = in_time(self, node)
            time = to_expression(self.rational(node.arguments[-1]))
            return self.field.variable(substitute(closed_form, {"t": time}))
        return super()._leaf(node)

    @contained()
    def text(self, expr: Expr) -> str:
        """A measure's formula as plain text."""
        self.field.renew_budget()
        with suppress(InfiniteError, ZeroDivisionError):  # `formula` says what these mean
            value = self.weight(expr)
            if not self.values_put_in:
                return as_text(self.identities.shortened(value))
        return plain(self.formula(expr))

    @contained()
    def formula(self, compute: Request, *, grouped: bool = False) -> Expr:
        """The formula of a measure, given as an expression or as a function of the solution, on a fresh budget."""
        self.field.renew_budget()
        try:
            value = self.weight(compute) if isinstance(compute, Expr) else compute(self)
            self._refuse_sprawl(value)
            result = to_expression(self.identities.shortened(value), grouped=grouped)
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

    def _refuse_sprawl(self, value: RationalFunction) -> None:
        """Refuse many terms in variables that are long formulas themselves, as transforms after pauses can be."""
        terms = sum(map(len, value.parts))
        for atom in filter(children, self.field.variables):
            is_long = terms * len(list(walk(atom))) > 2 * _LONGEST_VARIABLE * self.field.limit
            if is_long and any(self.identities.degrees(value, atom)):
                raise self.field.too_large()

    def _rounded(self, formula: Expr, figures: int) -> Expr:
        """The formula with its numeric roots cut to the figures that give its value."""
        numbers = Numbers(self.scenario.at({}), self.graph)

        def value_of(node: Expr) -> Fraction:
            with suppress(UnavailableError):
                return Fraction(numbers.value(node))
            return Fraction(1)  # for a name that has no value, such as a cost

        time = None
        with suppress(MissingValueError):
            time = numbers.at.number(T)
        return rounded_enough(formula, figures, time, value_of)


class FormulaCache:
    """One scenario's formulas. It keeps a solution for each budget, general and with the distributions put in."""

    def __init__(self, structure: DiagramStructure) -> None:
        self.structure, self.scenario, self.model = structure, structure.scenario, structure.model
        self._solutions: dict[tuple[bool, int], SymbolicSolution] = {}

    def solution(self, closed: bool, limit: int) -> SymbolicSolution:
        """The solution within `limit` terms; if `closed`, with every distribution put in."""
        scenario = with_distributions(self.scenario) if closed else self.scenario
        key = scenario is not self.scenario, limit
        if key not in self._solutions:
            self._solutions[key] = SymbolicSolution(scenario, self.structure.graph, limit)
        return self._solutions[key]

    def formula(
        self, request: Request, *, closed: bool = False, limit: int = LIBRARY_TERMS, grouped: bool = False
    ) -> Expr:
        """A measure's formula. If `grouped`, long sums are shortened for a reader."""
        if limit < LIBRARY_TERMS and is_large(self.model):
            raise TooLargeError("the diagram is too large for a formula", "ask for its value")
        if not self.model.labelled and isinstance(request, Query) and request.name in ("V", "Vfree"):
            return self._in_probabilities(request, limit)
        result = self.solution(closed, limit).formula(request, grouped=grouped)
        return require_closed(result, self.scenario) if closed else result

    def text(self, expr: Expr) -> str:
        """A measure's general formula as text, which for a long one is much quicker than printing `formula`."""
        return self.solution(False, LIBRARY_TERMS).text(expr) if self.model.labelled else plain(self.formula(expr))

    def _in_probabilities(self, query: Query, limit: int) -> Expr:
        """A V of a diagram whose arrows have no labels."""
        base, state = (self.model.index[name] for name in query.states)
        self.structure.graph.require_point(base)
        names = self.model.names
        enumeration = self.structure.enumeration(base, failure_free=query.name == "Vfree")
        if enumeration:
            factors = FactorsInProbabilities(enumeration, lambda i, j: Query("p", (names[i], names[j])), limit)
            if (result := factors.written_out(enumeration.paths.get(state, []))) is not None:
                return result
        raise TooLargeError(f"{plain(query)} is too long to write in the p's", "label the arrows, for its value")


def with_distributions(scenario: Scenario) -> Scenario:
    """The scenario with every distribution fixed, as a case would."""
    given = {clock: scenario.settings[clock] for clock in scenario.model.clocks if scenario.distribution(clock)}
    return scenario.with_settings(given, substituted=True) if given.keys() - scenario.substituted else scenario


def require_closed(formula: Expr, scenario: Scenario) -> Expr:
    """Return the formula, or refuse it if a general clock is left in it."""
    general = list({node.clock: None for node in subexpressions(Transform | OfClock, formula)})
    if lacking := [clock for clock in general if not scenario.distribution(clock)]:
        raise UnavailableError(f"{listed(lacking)} has no distribution to put in", "give one under clocks")
    if general:
        raise UnavailableError(f"the integrals of {listed(general)} have no closed form", "ask for the value")
    return formula
