"""Each measure as a sum over the V's, as a formula in the parameters, and as a number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import filterfalse

from rpgt.derivation.circuits import about_base
from rpgt.derivation.context import WIDEST, Context
from rpgt.derivation.factors import FactorWriter, failure_free_steps
from rpgt.derivation.states import settings_line
from rpgt.evaluation.results import MeasureResult
from rpgt.evaluation.solution import Solution
from rpgt.model.measure_kinds import MeasureDefinition, Reward, Transition
from rpgt.model.measures import definition_of, marks_visits
from rpgt.model.queries import inlined, read_request
from rpgt.model.rewards import reward_of, spell_of
from rpgt.notation.document import Block, Equation, Section, equation, paragraph
from rpgt.notation.expr import INFINITY, ONE, ZERO, Expr, Indexed, Query, symbols, total
from rpgt.technique.regeneration import ClosedClass

_WIDEST_IN_BRIEF = 330
_MOST_SETTINGS = 100


def _head(context: Context, name: str) -> Expr:
    """The left side of a measure's equation."""
    expr = read_request(name, context.model)
    return Query("MTSF") if expr == Query("mtsf") else expr


def visit_rule(context: Context) -> str:
    """A sentence that says what counts as a visit of the server in this diagram."""
    if marks_visits(context.model):
        return "A visit is each entry into a state that is marked as one."
    return "A visit is a move from a state that is not busy to one that is."


def equations(context: Context, asked: Sequence[str], *, brief: bool = False) -> Iterator[Equation]:
    """Each measure's formula and value, without the steps."""
    widest = WIDEST if asked and not brief else _WIDEST_IN_BRIEF
    for name, result in context.results.measures(asked).items():
        own = context.model.measures.get(name)
        if not result.empty:
            note = visit_rule(context) if name == "visits" else ""
            definition = own.expr if own else None
            yield context.equation(_head(context, name), definition, result=result, note=note, widest=widest)


def summary(context: Context) -> Iterator[Block]:
    """The section of results: the base, each measure, and the values that were used."""
    asked, scenario = context.asked, context.scenario
    found = list(equations(context, asked))
    if not found:
        return
    if not context.results.numeric:
        yield from map(paragraph, about_base(context))
    yield from found
    used = {
        *scenario.underlying_parameters([*context.model.diagram_parameters, *context.model.clocks]),
        *context.model.clocks,
    }
    for text in context.results.measures(asked):
        used.update(scenario.underlying_parameters(symbols(inlined(_head(context, text), context.model))))
    settings = {
        name: setting
        for name, setting in scenario.settings.items()
        if setting.value is not None and (name in used or name in scenario.substitutions)
    }
    if 0 < len(settings) <= _MOST_SETTINGS:
        yield settings_line(settings)


def sections(context: Context) -> Iterator[Section]:
    """A section for each kind of measure, which derives it from the V's."""
    long_run = _LongRunWriter(context)
    found: dict[str, list[Block]] = {}
    for name, result in context.results.measures(context.asked).items():
        if result.empty:
            continue
        expr = read_request(name, context.model)
        query = expr if isinstance(expr, Query) and not expr.arguments else Query("")  # "" has no definition
        own = context.model.measures.get(query.name) if not query.states else None
        definition = definition_of(query, context.model) or MeasureDefinition(query.name)
        blocks = found.setdefault("The diagram's own measures" if own else definition.title, [])
        head = _head(context, name)
        if query.name == "mtsf":
            blocks += _mtsf(context, head, result)
            continue
        meaning = visit_rule(context) if query.name == "visits" else definition.meaning
        if meaning:
            blocks.append(paragraph(meaning))
        in_factors = own.expr if own else long_run.measure(query, blocks)
        blocks.append(context.equation(head, in_factors, result=result))
    for title, blocks in found.items():
        yield Section(title, tuple(blocks), "measures")


def _mtsf(context: Context, head: Expr, result: MeasureResult) -> Iterator[Block]:
    """T₀ = Σ V̄(0,i) μ̄_i / (1 − L̄(0)); with several initial states, the mean of such a sum for each."""
    model, graph = context.model, context.structure.failure_free_graph
    if result.formula == INFINITY or graph.traps:
        yield paragraph("Failure is not certain, so the mean time until it comes is infinite.")
        yield context.equation(head, result=result)
        return
    yield paragraph("Failed states absorb here. A bar marks what is taken over failure-free paths and circuits.")
    yield from failure_free_steps(context)

    def stay(point: int) -> Expr:
        cut = context.cut_by_failure(point)
        return context.symbol("sojourn", point, bar=True) if cut else context.until_next(point)

    sums = {}
    for start in filterfalse(graph.is_failed, graph.starts):
        factors = context.factors_shown.get(start)
        if factors is None:
            factors = FactorWriter(context, start, failure_free=True)
            yield from factors.blocks()
        denominator: Expr = ONE
        if any(start in graph.next_points(point) for point in factors.points):
            loop = Indexed(context.letters["L"], (f"at {model.names[start]}",), bar=True)
            chance = context.results.of(partial(Solution.failure_free_return, start=start))
            circuits = factors.enumeration and factors.enumeration.circuits
            yield factors.equation(loop, circuits, chance) if circuits else context.equation(loop, result=chance)
            denominator = 1 - loop
        sums[start] = total(factors.factor(point) * stay(point) for point in factors.points) / denominator
    if len(graph.starts) == 1:
        yield context.equation(head, *sums.values(), result=result)
        return
    for start, formula in sums.items():
        yield context.solved(context.symbol("mtsf", start), formula, request=partial(Solution.mtsf, start=start))
    weighted = (context.scenario.formula(model.initial[start].expr) * context.symbol("mtsf", start) for start in sums)
    yield context.equation(head, total(weighted), result=result)


def _counted(context: Context, reward: Reward, point: int) -> dict[Transition, bool]:
    """Whether the reward counts each move that can be made from a point until the next."""
    moves = (Transition(state, move.target, move.clock, move.event) for state, move in context.graph.moves_from(point))
    return {move: bool(reward.counts and reward.counts(move)) for move in moves}


class _LongRunWriter:
    """Writes Σ V(ξ,i) r_i / D, and defines D, the chances of the endings and each r_i when first needed."""

    def __init__(self, context: Context) -> None:
        self.context, self.classes = context, context.graph.classes
        self.introduced = False
        self.tagged: dict[str, dict[Query, int]] = {}

    def measure(self, query: Query, blocks: list[Block]) -> Expr | None:
        """The measure in the V's, or None if it has no such form. What it must define is appended to `blocks`."""
        context, model = self.context, self.context.model
        if not all(closed.points for closed in self.classes):
            return None
        spell = spell_of(query, model)
        if spell and len(self.classes) == 1 and not self.classes[0].absorbing:
            time, ends = spell.rewards(model)
            numerator = self.earned(self.classes[0], time, f"{query.name} time", blocks)
            denominator = self.earned(self.classes[0], ends, f"{query.name} ends", blocks)
            return None if denominator == ZERO else numerator / denominator
        reward = reward_of(query, model)
        if reward is None:
            return None
        blocks += self.introduction()
        shares = []
        for closed in self.classes:
            if closed.absorbing:
                state = closed.states[0]
                if any(_counted(context, reward, state).values()):
                    return None
                share = context.scenario.formula(reward.weight(state))
            else:
                share = self.earned(closed, reward, self.tag(query), blocks) / self.length(closed)
            shares.append(share if len(self.classes) == 1 else context.symbol("ending", closed.points[0]) * share)
        return total(shares)

    def tag(self, query: Query) -> str:
        """What marks a measure's r_i: its name, numbered where several measures share it, as counts do."""
        alike = self.tagged.setdefault(query.name, {})
        number = alike.setdefault(query, len(alike) + 1)
        return query.name if number == 1 else f"{query.name} {number}"

    def length(self, closed: ClosedClass) -> Expr:
        """The symbol D, with the class's base as its index where there are several."""
        bases = self.context.structure.bases
        return self.context.symbol("D", bases[closed]) if len(bases) > 1 else self.context.symbol("D")

    def introduction(self) -> Iterator[Block]:
        """The definitions of D and of the probability of each ending, the first time only."""
        context = self.context
        if self.introduced:
            return
        self.introduced = True
        for closed, base in context.structure.bases.items():
            yield paragraph(
                self.length(closed), f" is the mean time between two entries into {context.model.names[base]}. "
                "A long-run measure is what is earned in that time, divided by it.",
            )  # fmt: skip
            terms = total(context.symbol("V", base, i) * context.until_next(i) for i in closed.points)
            length = context.results.of(partial(Solution.return_time, base=base))
            yield equation(self.length(closed), terms, value=length.value)
        if len(self.classes) == 1:
            return
        for closed in self.classes:
            yield context.equation(
                context.symbol("ending", closed.points[0]),
                result=context.results.of(Query("time", context.names(closed.states))),
                note=f"The chance of ending in {context.graph.names(closed.states)}.",
            )

    def earned(self, closed: ClosedClass, reward: Reward, name: str, blocks: list[Block]) -> Expr:
        """Σ V(ξ,i) r_i over a closed class."""
        context = self.context
        factor = partial(context.symbol, "V", context.structure.bases[closed])
        if name == "visits" and marks_visits(context.model) and context.graph.carried_into.isdisjoint(closed.states):
            return total(factor(j) for j in closed.points if context.model.marks[j].visit)
        return total(factor(i) * self.earned_from(i, reward, name, blocks) for i in closed.points)

    def earned_from(self, point: int, reward: Reward, name: str, blocks: list[Block]) -> Expr:
        """r_i in the μ's or the p's; or else as a symbol, whose equation is appended to `blocks`."""
        context, graph = self.context, self.context.graph
        region = graph.region(point)
        lasting = [state for state in region if not context.model.marks[state].instant]
        weights = {context.scenario.formula(reward.weight(state)) for state in lasting} or {ZERO}
        counted = _counted(context, reward, point)
        if not any(counted.values()) and len(weights) == 1:
            return weights.pop() * context.until_next(point)
        if reward.counts and not context.carries(point):
            if all(counted.values()):
                return ONE
            targets = {move.target for move in counted if counted[move]}
            if all(counted[move] for move in counted if move.target in targets):
                return total(context.symbol("p", point, j) for j in sorted(targets))
        symbol = Indexed(context.letters["earned"], context.names([point]), (name,))
        note = f"Earned from entering {context.model.names[point]} until the next regeneration point."
        result = context.results.of(partial(Solution.reward_until_next, point=point, reward=reward))
        blocks.append(context.equation(symbol, result=result, note=note))
        return symbol
