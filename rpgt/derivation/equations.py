"""The state equations, as papers write them: differential for rates, and renewal equations for clocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rpgt.derivation.context import Context
from rpgt.derivation.transitions import MOST_STEPS
from rpgt.notation.document import Block, Heading, equation, paragraph
from rpgt.notation.expr import ZERO, Expr, Indexed, total

_CONVOLVED = Indexed("©")


def _of_t(symbol: Indexed) -> Indexed:
    return replace(symbol, of="t")


def section(context: Context) -> Iterator[Block]:
    if not context.model.labelled or len(context.model.sources) > MOST_STEPS:
        return
    graph, scenario = context.graph, context.scenario
    clocks = {move.clock for state in graph.states for move in graph.process(state) if move.clock}
    distributions = {clock: scenario.distribution(clock) for clock in clocks}
    rates = {clock: d.exponential_rate for clock, d in distributions.items() if d and d.exponential_rate is not None}
    general = clocks - (rates.keys() & scenario.fixed)
    if general:
        yield from _renewal(context)
    if rates.keys() == clocks:
        yield from [Heading("With every clock exponential")] * bool(general)
        yield from _differential(context, rates)


def _differential(context: Context, rates: dict[str, Expr]) -> Iterator[Block]:
    graph, scenario = context.graph, context.scenario
    yield paragraph(_of_t(context.general("chance", "i")), " is the chance of being in state i at time t.")
    flows: dict[int, dict[int, Expr]] = {state: {} for state in graph.states}
    for state in graph.states:
        for move in graph.process(state):
            if move.target != state and move.weight is not None:
                rate = move.weight * rates[move.clock] if move.clock else move.weight
                flows[state][move.target] = flows[state].get(move.target, ZERO) + rate
    for state in graph.states:
        outflow = context.tidied(total(flows[state].values())) * _of_t(context.symbol("chance", state))
        inflows = (
            scenario.formula(row[state]) * _of_t(context.symbol("chance", i))
            for i, row in flows.items()
            if state in row
        )
        change = _of_t(context.symbol("chance", state, primes=1))
        yield equation(change, total([-outflow, *inflows]), lights=(context.route((state,)),))
    starts = [
        (replace(context.symbol("chance", state), of="0"), " = ", scenario.formula(context.model.initial[state].expr))
        for state in graph.starts
    ]
    yield paragraph("At the start, ", *(item for start in starts for item in (*start, ", ")), "and the others are 0.")


def _renewal(context: Context) -> Iterator[Block]:
    marks, failure_free = context.model.marks, context.structure.failure_free_graph
    staying = _of_t(context.general("staying", "i"))
    yield paragraph(
        "From a regenerative entry into i at time 0, ", _of_t(context.general("availability", "i")),
        " is the availability at t and ", _of_t(context.general("reliability", "i")), " the reliability. ", staying,
        " is the part of the availability that comes before the next regeneration point; with a bar it is the "
        "chance of neither that point nor a failure by t. The sign © is convolution.",
    )  # fmt: skip
    if any(context.cut_by_failure(i) for i in failure_free.points if marks[i].status != "failed"):
        yield paragraph(
            _of_t(context.general("q", "i", "j", bar=True)), " is the part of ", _of_t(context.general("q", "i", "j")),
            " that passes no failed state.",
        )  # fmt: skip
    for i in context.graph.points:
        works = any(marks[state].weight != ZERO for state in context.graph.region(i))
        later = (
            _of_t(context.symbol("q", i, j)) * _CONVOLVED * _of_t(context.symbol("availability", j))
            for j in context.graph.next_points(i)
        )
        now = _of_t(context.symbol("staying", i)) if works else ZERO
        yield equation(_of_t(context.symbol("availability", i)), total([now, *later]))
    working = [point for point in failure_free.points if marks[point].status != "failed"]
    for i in working:
        later = (
            _of_t(context.symbol("q", i, j, bar=context.cut_by_failure(i)))
            * _CONVOLVED
            * _of_t(context.symbol("reliability", j))
            for j in failure_free.next_points(i)
            if j in working
        )
        now = _of_t(context.symbol("staying", i, bar=True))
        yield equation(_of_t(context.symbol("reliability", i)), total([now, *later]))
