"""Each V three ways: as paths over named loop factors, in the p's, and in the parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise

from rpgt.derivation.context import Context
from rpgt.errors import TooLargeError
from rpgt.evaluation.results import MeasureResult
from rpgt.evaluation.solution import Solution
from rpgt.notation.document import Block, Equation, Heading, equation, paragraph
from rpgt.notation.expr import ONE, Add, Expr, Indexed, Query
from rpgt.solvers.elimination import solve_balance, summed
from rpgt.technique.chain import Value
from rpgt.technique.circuits import too_many
from rpgt.technique.factors import FactorsInProbabilities, Term, sum_of_terms

_MOST_PS = 40
_MOST_TERMS_SHOWN = 1500
_MOST_NAMED_STEPS = 800
_NO_RESULT = MeasureResult(None, None, None)


def section(context: Context) -> Iterator[Block]:
    """The factors from each base; the failure-free ones, where the system does not come back from failure."""
    structure = context.structure
    if structure.ends_absorbed and structure.base is not None:
        yield paragraph("As the system does not come back from failure, the factors are the failure-free ones.")
        yield from failure_free_steps(context)
        context.factors_shown[structure.base] = FactorWriter(context, structure.base, failure_free=True)
        yield from context.factors_shown[structure.base].blocks()
    elif structure.bases:
        yield paragraph(
            context.generic("V", "ξ", "j"),
            " is the mean number of regenerative entries into j between two entries into the base ξ. Each path "
            "is divided by one factor ", 1 - context.generic("L"), " for each state on it that has circuits "
            "avoiding the states before. The circuits at one state add inside one factor.",
        )  # fmt: skip
        for base in structure.bases.values():
            yield from FactorWriter(context, base).blocks()


def failure_free_steps(context: Context) -> Iterator[Block]:
    """p̄ and μ̄ where they differ from p and μ′, unless they are already given."""
    if context.failure_free_given or not context.model.labelled:
        return
    context.failure_free_given = True
    failure_free = context.structure.failure_free_graph
    for i in filter(context.cut_by_failure, failure_free.unfailed_points):
        for j in failure_free.next_points(i):
            chance = partial(Solution.transition, point=i, target=j, failure_free=True)
            yield context.solved(context.symbol("p", i, j, bar=True), request=chance)
        stay = partial(Solution.sojourn, point=i, whole=True, failure_free=True)
        yield context.solved(context.symbol("sojourn", i, bar=True), request=stay)


class FactorWriter:
    """Writes the probability factors from one base, and the loop factors that they need."""

    def __init__(self, context: Context, base: int, *, failure_free: bool = False) -> None:
        self.context, self.base, self.failure_free = context, base, failure_free
        self.graph = context.structure.graph_for(failure_free)
        self.enumeration = context.structure.enumeration(base, failure_free=failure_free)
        if self.enumeration and self.enumeration.size > _MOST_TERMS_SHOWN:
            self.enumeration = None
        self.points = context.structure.factor_points(base, failure_free)
        self.first_loop = context.loops_named + 1
        if self.enumeration:
            context.loops_named += len(self.enumeration.loops)
            self.in_probabilities = FactorsInProbabilities(self.enumeration, self.p, _MOST_PS)

    def p(self, i: int, j: int) -> Expr:
        """The symbol p(i,j), with a bar where the failure-free one differs."""
        return self.context.symbol("p", i, j, bar=self.failure_free and self.context.cut_by_failure(i))

    def factor(self, point: int) -> Expr:
        """The symbol V(ξ,j)."""
        return self.context.symbol("V", self.base, point, bar=self.failure_free)

    def loop(self, number: int) -> Expr:
        """The symbol of a loop factor. They are numbered on through the whole derivation."""
        return Indexed(self.context.letters["L"], (str(self.first_loop + number),), bar=self.failure_free)

    def equation(self, name: Expr, terms: list[Term], result: MeasureResult, note: str = "") -> Equation:
        """A sum of terms as paths, then in the p's, then as its result."""
        route = partial(self.context.route, failure_free=self.failure_free)
        routes = sum_of_terms(terms, route, self.loop)
        ps = self.in_probabilities.written_out(terms) or sum_of_terms(terms, self.in_probabilities.chance, self.loop)
        lights = tuple(route(term.path) for term in terms)
        return self.context.equation(name, routes, ps, result=result, note=note, lights=lights)

    def result(self, point: int) -> MeasureResult:
        """The formulas and value of V(ξ,j)."""
        if not self.context.model.labelled:
            return _NO_RESULT
        name = "Vfree" if self.failure_free else "V"
        return self.context.results.of(Query(name, self.context.names([self.base, point])))

    def exact_sum(self, terms: list[Term]) -> MeasureResult:
        """A sum of terms in the parameters. It has no number, as 1 − L may cancel in rounded p's."""
        if not self.context.model.labelled:
            return _NO_RESULT
        return self.context.results.of(partial(self.evaluated, terms=terms), valued=False)

    def evaluated(self, solution: Solution, terms: list[Term]) -> Value:
        """Σ Π p / Π (1 − L) over the terms, in the solution's arithmetic."""
        assert self.enumeration
        values = []
        for term in terms:
            value = solution.one
            for i, j in pairwise(term.path):
                value *= solution.transition(i, j, failure_free=self.failure_free)
            for n in term.loops:
                loop = partial(self.evaluated, solution, self.enumeration.loops[n].terms)
                key = "loop", self.base, self.failure_free, n
                value /= solution.one - solution.cached(key, loop)
            values.append(value)
        return summed(values, solution.zero)

    def blocks(self) -> Iterator[Block]:
        """The loop factors, then each V; or the steps of elimination, where the paths are too many."""
        context, enumeration = self.context, self.enumeration
        if enumeration is None:
            yield from self._by_elimination()
            return
        if enumeration.loops:
            yield Heading("Failure-free loop factors" if self.failure_free else "Loop factors")
        for number, loop in enumerate(enumeration.loops):
            note = f"At state {context.model.names[loop.state]}."
            yield self.equation(self.loop(number), loop.terms, self.exact_sum(loop.terms), note)
        title = "Failure-free factors" if self.failure_free else "Factors"
        yield Heading(f"{title} from state {context.model.names[self.base]}")
        yield equation(self.factor(self.base), ONE)
        for point in self.points:
            if point != self.base:
                yield self.equation(self.factor(point), enumeration.paths[point], self.result(point))

    def _by_elimination(self) -> Iterator[Block]:
        steps: list[Block] = []
        try:
            names = self._named_steps(steps)
            yield paragraph(
                "There are too many paths to list. Taking the states out one by one gives the same factors:"
            )
            yield from steps
        except TooLargeError:
            names = {}
            yield paragraph("There are too many paths to list, so the factors come from state elimination.")
        yield equation(self.factor(self.base), ONE)
        for point in self.points:
            if point != self.base and (point in names or not self.result(point).empty):
                yield self.context.equation(self.factor(point), names.get(point), result=self.result(point))

    def _named_steps(self, steps: list[Block]) -> Mapping[int, Expr]:
        """Each V by state elimination on the symbols p. An equation for each named step is appended to `steps`."""
        context = self.context
        rows = {i: {j: self.p(i, j) for j in self.graph.next_points(i)} for i in self.points}
        whole_rows = [set(row.values()) for row in rows.values()]  # each sums to 1

        def named(value: Expr) -> Expr:
            if isinstance(value, Indexed):
                return value
            if isinstance(value, Add) and set(value.terms) in whole_rows:
                return ONE
            if len(steps) >= _MOST_NAMED_STEPS:
                raise too_many("steps")
            context.steps_named += 1
            name = Indexed(context.letters["step"], (str(context.steps_named),))
            steps.append(equation(name, value))
            return name

        for closed in self.graph.classes:  # elimination needs a way back to the base, or out, from every point
            if self.base not in closed.points and set(closed.points).intersection(self.points):
                raise too_many("endings")
        inflow = rows.pop(self.base)
        return solve_balance(rows, inflow, named)
