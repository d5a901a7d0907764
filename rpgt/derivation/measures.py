"""Each measure as a sum over the V's, as a formula in the parameters, and as a number."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rpgt.derivation.circuits import about_base
from rpgt.derivation.context import WIDEST, Context
from rpgt.derivation.factors import Factors, failure_free_steps
from rpgt.derivation.states import settings_line
from rpgt.evaluation.results import Result
from rpgt.model.measure_kinds import Definition, Reward
from rpgt.model.measures import definition_of, marks_visits
from rpgt.model.queries import inlined, read_request
from rpgt.model.rewards import reward_of, spell_of
from rpgt.notation.document import Block, Equation, Section, equation, paragraph
from rpgt.notation.expr import INFINITY, ONE, ZERO, Expr, Indexed, Query, symbols, total
from rpgt.technique.regeneration import ClosedClass

_WIDEST_IN_BRIEF = 330


def _head(context: Context, name: str) -> Expr:
    expr = read_request(name, context.model)
    return Query("MTSF") if expr == Query("mtsf") else expr


def visit_rule(context: Context) -> str:
    if marks_visits(context.model):
        return "A visit is each entry into a state that is marked as one."
    return "A visit is a move from a state that is not busy to one that is."


def equations(context: Context, asked: Sequence[str], *, brief: bool = False) -> Iterator[Equation]:
    widest = WIDEST if asked and not brief else _WIDEST_IN_BRIEF
    for name, result in context.results.measures(asked).items():
        own = context.model.measures.get(name)
        if not result.empty:
            note = visit_rule(context) if name == "visits" else ""
            yield context.equation(
                _head(context, name),
                own.expr if own else None,
                result=result,
                note=note,
                widest=widest,
            )


def summary(context: Context) -> Iterator[Block]:
    asked = context.asked
    found, scenario = list(equations(context, asked)), context.scenario
    if not found:
        return
    if not context.results.numeric:
        yield from map(paragraph, about_base(context))
    yield from found
    used = {*scenario.free([*context.model.diagram_parameters, *context.model.clocks]), *context.model.clocks}
    for text in context.results.measures(asked):
        used.update(scenario.free(symbols(inlined(_head(context, text), context.model))))
    settings = {
        name: setting
        for name, setting in scenario.settings.items()
        if setting.value is not None and (name in used or name in scenario.substitutions)
    }
    if 0 < len(settings) <= 100:
        yield settings_line(settings)


def sections(context: Context) -> Iterator[Section]:
    long_run = _LongRun(context)
    found: dict[str, list[Block]] = {}
    for name, result in context.results.measures(context.asked).items():
        if result.empty:
            continue
        expr = read_request(name, context.model)
        query = expr if isinstance(expr, Query) and not expr.arguments else Query("")
        own = context.model.measures.get(query.name) if not query.states else None
        definition = definition_of(query, context.model) or Definition(query.name)
        blocks = found.setdefault("The diagram's own measures" if own else definition.title, [])
        head = _head(context, name)
        if query.name == "mtsf":
            blocks += _mtsf(context, head, result)
            continue
        meaning = visit_rule(context) if query.name == "visits" else definition.meaning
        blocks += [paragraph(meaning)] if meaning else []
        over_vs = own.expr if own else long_run.measure(query, blocks)
        blocks.append(context.equation(head, over_vs, result=result))
    for title, blocks in found.items():
        yield Section(title, tuple(blocks), "measures")


def _mtsf(context: Context, head: Expr, result: Result) -> Iterator[Block]:
    model, free = context.model, context.structure.failure_free_graph
    if result.formula == INFINITY or any(model.marks[c.states[0]].status != "failed" for c in free.classes):
        yield paragraph("Failure is not certain, so the mean time until it comes is infinite.")
        yield context.equation(head, result=result)
        return
    yield paragraph("Failed states absorb here. A bar marks what is taken over failure-free paths and circuits.")
    working = [point for point in free.points if model.marks[point].status != "failed"]
    yield from failure_free_steps(context)
    starts = [start for start in free.starts if start in working]
    sums = {}
    for start in starts:
        shown = start in context.factors_shown
        factors = context.factors_shown[start] if shown else Factors(context, start, failure_free=True)
        yield from () if shown else factors.blocks()
        back = Indexed(context.letters["L"], (f"at {model.names[start]}",), bar=True)
        returns = any(start in free.next_points(point) for point in factors.points)
        if returns:
            chance = context.results.of(lambda s, i=start: s.excursion(i, True).arrivals.get(i, s.zero))  # type: ignore[misc]
            circuits = factors.enumeration and factors.enumeration.circuits
            yield (factors.equation(back, circuits, chance) if circuits else context.equation(back, result=chance))
        times = (
            factors.factor(p)
            * (context.symbol("sojourn", p, bar=True) if context.cut_by_failure(p) else context.until_next(p))
            for p in factors.points
        )
        sums[start] = total(times) / (1 - back if returns else ONE)
    if len(free.starts) == 1:
        yield context.equation(head, *sums.values(), result=result)
        return
    for start, formula in sums.items():
        yield context.solved(context.symbol("mtsf", start), formula, request=lambda s, i=start: s.mtsf(i))  # type: ignore[misc]
    chances = (context.scenario.formula(model.initial[s].expr) * context.symbol("mtsf", s) for s in starts)
    yield context.equation(head, total(chances), result=result)


class _LongRun:
    """Writes Σ V(ξ,i) r_i / D, and defines D, the chances of the endings and each r_i when first needed."""

    def __init__(self, context: Context) -> None:
        self.context, self.classes = context, context.graph.classes
        self.introduced = False

    def measure(self, query: Query, blocks: list[Block]) -> Expr | None:
        context, model = self.context, self.context.model
        if not all(closed.points for closed in self.classes):
            return None
        spell = spell_of(query, model)
        if spell and len(self.classes) == 1 and not self.classes[0].absorbing:
            time, ends = spell.rewards(model)
            top = self.earned(self.classes[0], time, f"{query.name} time", blocks)
            bottom = self.earned(self.classes[0], ends, f"{query.name} ends", blocks)
            return None if bottom == ZERO else top / bottom
        reward = reward_of(query, model)
        if reward is None:
            return None
        blocks += self.introduction()
        shares = []
        for closed in self.classes:
            if closed.absorbing:
                state = closed.states[0]
                if reward.counts and reward.counts(state, state) and context.graph.process(state):
                    return None
                share = context.scenario.formula(reward.weight(state))
            else:
                share = self.earned(closed, reward, query.name, blocks) / self.length(closed)
            shares.append(share if len(self.classes) == 1 else context.symbol("ending", closed.points[0]) * share)
        return total(shares)

    def length(self, closed: ClosedClass) -> Expr:
        return self.context.symbol(
            "D", *[self.context.structure.bases[closed]] * (len(self.context.structure.bases) > 1)
        )

    def introduction(self) -> Iterator[Block]:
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
            length = context.results.of(lambda s, b=base: s.return_time(b))  # type: ignore[misc]
            yield equation(self.length(closed), terms, value=length.value)
        for closed in self.classes if len(self.classes) > 1 else ():
            yield context.equation(
                context.symbol("ending", closed.points[0]),
                result=context.results.of(Query("time", context.names(closed.states))),
                note=f"The chance of ending in {context.graph.names(closed.states)}.",
            )

    def earned(self, closed: ClosedClass, reward: Reward, name: str, blocks: list[Block]) -> Expr:
        context, base = self.context, self.context.structure.bases[closed]
        graph = context.graph
        if name == "visits" and marks_visits(context.model) and graph.carried_into.isdisjoint(closed.states):
            return total(context.symbol("V", base, j) for j in closed.points if context.model.marks[j].visit)
        terms = []
        for i in closed.points:
            region = graph.region(i)
            weights = {context.scenario.formula(reward.weight(state)) for state in region}
            counted = (
                [reward.counts(s, move.target) for s in region for move in graph.process(s)] if reward.counts else []
            )
            if not any(counted) and len(weights) == 1:
                amount = weights.pop() * context.until_next(i)
            elif reward.counts and not context.carries(i):
                targets = [j for j in graph.next_points(i) if reward.counts(i, j)]
                amount = ONE if all(counted) else total(context.symbol("p", i, j) for j in targets)
            else:
                amount = Indexed(context.letters["earned"], context.names([i]), (name,))
                note = f"Earned from entering {context.model.names[i]} until the next regeneration point."
                result = context.results.of(lambda s, i=i: s.before_next(i, reward))  # type: ignore[misc]
                blocks.append(context.equation(amount, result=result, note=note))
            terms.append(context.symbol("V", base, i) * amount)
        return total(terms)
