"""The state equations, as papers write them: differential for rates, from step to step, or of renewal."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from rpgt.derivation.context import Context
from rpgt.derivation.transitions import MOST_STEPS
from rpgt.notation.document import Block, Heading, Inline, equation, paragraph
from rpgt.notation.expr import CONVOLVED, ZERO, Expr, total


def section(context: Context) -> Iterator[Block]:
    """The renewal equations if a clock is general, and the differential ones if every clock is exponential."""
    if not context.model.labelled or len(context.model.sources) > MOST_STEPS:
        return
    graph, scenario = context.graph, context.scenario
    clocks = {move.clock for state in graph.states for move in graph.process(state) if move.clock}
    rates = {}
    for clock in clocks:
        distribution = scenario.distribution(clock)
        if distribution and distribution.exponential_rate is not None:
            rates[clock] = distribution.exponential_rate
    general = clocks - (rates.keys() & scenario.substituted)
    if context.model.instants or context.model.choices:  # the chance of such a state has no equation of its own
        yield from _renewal(context)
        return
    if general:
        yield from _renewal(context)
    if rates.keys() == clocks:
        if general:
            yield Heading("With every clock exponential")
        yield from _differential(context, rates)


def _differential(context: Context, rates: dict[str, Expr]) -> Iterator[Block]:
    """Kolmogorov's forward equations, with these rates for the clocks. In discrete time they go from step to step."""
    graph, scenario = context.graph, context.scenario
    chance = partial(context.symbol, "chance", of="t")
    when = "after t steps" if context.model.discrete else "at time t"
    yield paragraph(context.generic("chance", "i", of="t"), f" is the chance of being in state i {when}.")
    flows: dict[int, dict[int, Expr]] = {state: {} for state in graph.states}
    for state, row in flows.items():
        for move in graph.process(state):
            if move.target != state and move.weight is not None:
                rate = move.weight * rates[move.clock] if move.clock else move.weight
                row[move.target] = row.get(move.target, ZERO) + rate
    for state in graph.states:
        outflow = total(flows[state].values())
        if context.model.discrete:
            head, own = chance(state, of="t + 1"), context.tidied(1 - outflow) * chance(state)
        else:
            head, own = chance(state, primes=1), -(context.tidied(outflow) * chance(state))
        inflows = (scenario.formula(row[state]) * chance(i) for i, row in flows.items() if state in row)
        yield equation(head, total([own, *inflows]), lights=(context.route((state,)),))
    starts: list[Inline] = []
    for state in graph.starts:
        starts += [chance(state, of="0"), " = ", scenario.formula(context.model.initial[state].expr), ", "]
    yield paragraph("At the start, ", *starts, "and the others are 0.")


def _renewal(context: Context) -> Iterator[Block]:
    """The Markov renewal equations of availability and of reliability."""
    graph, failure_free = context.graph, context.structure.failure_free_graph
    unfailed = failure_free.unfailed_points
    symbol, generic = partial(context.symbol, of="t"), partial(context.generic, of="t")
    yield paragraph(
        "From a regenerative entry into i at time 0, ", generic("availability", "i"),
        " is the availability at t and ", generic("reliability", "i"), " the reliability. ", generic("staying", "i"),
        " is the part of the availability that comes before the next regeneration point; with a bar it is the "
        "chance of neither that point nor a failure by t. The sign © is convolution.",
    )  # fmt: skip

    def step(i: int, j: int, *, bar: bool = False) -> Expr:
        return context.symbol("p", i, j) if context.model.marks[i].instant else symbol("q", i, j, bar=bar) * CONVOLVED

    if any(map(context.cut_by_failure, unfailed)):
        q, failure_free_q = generic("q", "i", "j"), generic("q", "i", "j", bar=True)
        yield paragraph(failure_free_q, " is the part of ", q, " that passes no failed state.")
    for i in graph.points:
        marks = (context.model.marks[state] for state in graph.region(i))
        works = any(mark.weight != ZERO and not mark.instant for mark in marks)
        now = symbol("staying", i) if works else ZERO
        later = (step(i, j) * symbol("availability", j) for j in graph.next_points(i))
        yield equation(symbol("availability", i), total([now, *later]))
    for i in unfailed:
        bar = context.cut_by_failure(i)
        targets = [j for j in failure_free.next_points(i) if j in unfailed]
        later = (step(i, j, bar=bar) * symbol("reliability", j) for j in targets)
        now = ZERO if context.model.marks[i].instant else symbol("staying", i, bar=True)
        yield equation(symbol("reliability", i), total([now, *later]))
