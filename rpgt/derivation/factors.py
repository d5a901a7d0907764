"""Each V three ways: as paths over named loop factors, in the p's, and in the parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from operator import methodcaller

from rpgt.derivation.context import Context
from rpgt.errors import TooLargeError
from rpgt.evaluation.results import Result
from rpgt.evaluation.solution import Solution
from rpgt.notation.document import Block, Equation, Heading, equation, paragraph
from rpgt.notation.expr import ONE, Expr, Indexed, Query
from rpgt.solvers.elimination import balance, summed
from rpgt.technique.chain import Value
from rpgt.technique.circuits import too_many
from rpgt.technique.factors import Enumeration, FactorsInProbabilities, Term, in_terms
from rpgt.technique.regeneration import RegenerationGraph

_MOST_PS = 40
_MOST_TERMS_SHOWN = 1500
_MOST_NAMED_STEPS = 800


def section(context: Context) -> Iterator[Block]:
    structure = context.structure
    if structure.ends_absorbed and structure.base is not None:
        yield paragraph("As the system does not come back from failure, the factors are the failure-free ones.")
        yield from failure_free_steps(context)
        context.factors_shown[structure.base] = Factors(context, structure.base, failure_free=True)
        yield from context.factors_shown[structure.base].blocks()
    elif structure.bases:
        yield paragraph(
            context.general("V", "ξ", "j"),
            " is the mean number of regenerative entries into j between two entries into the base ξ. Each path "
            "is divided by one factor ", 1 - context.general("L"), " for each state on it that has circuits "
            "avoiding the states before. The circuits at one state add inside one factor.",
        )  # fmt: skip
        for base in structure.bases.values():
            yield from Factors(context, base).blocks()


def failure_free_steps(context: Context) -> Iterator[Block]:
    """p̄ and μ̄ where they differ from p and μ′, unless they are already given."""
    if context.failure_free_given or not context.model.labelled:
        return
    context.failure_free_given = True
    failure_free = context.structure.failure_free_graph
    for i in failure_free.points:
        if context.model.marks[i].status == "failed" or not context.cut_by_failure(i):
            continue
        for j in failure_free.next_points(i):
            chance = methodcaller("transition", i, j, failure_free=True)
            yield context.solved(context.symbol("p", i, j, bar=True), request=chance)
        stay = methodcaller("sojourn", i, whole=True, failure_free=True)
        yield context.solved(context.symbol("sojourn", i, bar=True), request=stay)


class Factors:
    def __init__(self, context: Context, base: int, *, failure_free: bool = False) -> None:
        self.context, self.base, self.failure_free = context, base, failure_free
        self.graph = context.structure.failure_free_graph if failure_free else context.graph
        self.enumeration: Enumeration | None = context.structure.enumeration(base, failure_free=failure_free)
        if self.enumeration and self.enumeration.size > _MOST_TERMS_SHOWN:
            self.enumeration = None
        reached = RegenerationGraph(context.model, self.graph.process, [base]).points
        marks = context.model.marks
        self.points = [p for p in reached if p == base or not (failure_free and marks[p].status == "failed")]
        self.first_loop = context.loops_named + 1
        if self.enumeration:
            context.loops_named += len(self.enumeration.loops)
            self.in_ps = FactorsInProbabilities(self.enumeration, self.p, _MOST_PS)

    def p(self, i: int, j: int) -> Expr:
        return self.context.symbol("p", i, j, bar=self.failure_free and self.context.cut_by_failure(i))

    def factor(self, point: int) -> Expr:
        return self.context.symbol("V", self.base, point, bar=self.failure_free)

    def loop(self, number: int) -> Expr:
        return Indexed(self.context.letters["L"], (str(self.first_loop + number),), bar=self.failure_free)

    def equation(self, name: Expr, terms: list[Term], result: Result, note: str = "") -> Equation:
        routes = in_terms(terms, lambda path: self.context.route(path, failure_free=self.failure_free), self.loop)
        ps = self.in_ps.written_out(terms) or in_terms(terms, self.in_ps.chance, self.loop)
        lights = tuple(self.context.route(term.path, failure_free=self.failure_free) for term in terms)
        return self.context.equation(name, routes, ps, result=result, note=note, lights=lights)

    def result(self, point: int) -> Result:
        if not self.context.model.labelled:
            return Result(None, None, None)
        return self.context.results.of(
            Query("Vfree" if self.failure_free else "V", self.context.names([self.base, point]))
        )

    def exact_sum(self, terms: list[Term]) -> Result:
        """A sum of terms in the parameters. It has no number, as 1 − L may cancel in rounded p's."""
        if not self.context.model.labelled:
            return Result(None, None, None)
        return self.context.results.of(lambda solution: self.evaluated(solution, terms), valued=False)

    def evaluated(self, solution: Solution, terms: list[Term]) -> Value:
        assert self.enumeration
        values = []
        for term in terms:
            value = solution.one
            for i, j in pairwise(term.path):
                value *= solution.transition(i, j, failure_free=self.failure_free)
            for n in term.loops:
                inner = self.enumeration.loops[n].terms
                key = "loop", self.base, self.failure_free, n
                value /= solution.one - solution.cached(key, lambda t=inner: self.evaluated(solution, t))  # type: ignore[misc]
            values.append(value)
        return summed(values, solution.zero)

    def blocks(self) -> Iterator[Block]:
        context, enumeration = self.context, self.enumeration
        if enumeration is None:
            yield from self._by_elimination()
            return
        if enumeration.loops:
            yield Heading("Failure-free loop factors" if self.failure_free else "Loop factors")
        for number, loop in enumerate(enumeration.loops):
            note = f"At state {context.model.names[loop.state]}."
            yield self.equation(self.loop(number), loop.terms, self.exact_sum(loop.terms), note)
        yield Heading(
            f"{'Failure-free factors' if self.failure_free else 'Factors'} from state {context.model.names[self.base]}"
        )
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
        context = self.context

        def named(value: Expr) -> Expr:
            if isinstance(value, Indexed):
                return value
            if len(steps) >= _MOST_NAMED_STEPS:
                raise too_many("steps")
            context.steps_named += 1
            name = Indexed(context.letters["step"], (str(context.steps_named),))
            steps.append(equation(name, value))
            return name

        ends = {state for closed in self.graph.classes if self.base not in closed.points for state in closed.points}
        if ends.intersection(self.points):
            raise too_many("endings")
        rows = {i: {j: self.p(i, j) for j in self.graph.next_points(i)} for i in self.points}
        inflow = rows.pop(self.base)
        return balance(rows, inflow, named)
