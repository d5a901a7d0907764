"""The state equations, as papers write them: differential for rates, and renewal equations for clocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rpgt.notation.document import Block, Heading, equation, paragraph
from rpgt.notation.expr import ZERO, Expr, Indexed, total
from rpgt.technique.derivation.context import Context
from rpgt.technique.derivation.transitions import MOST_STEPS

_CONVOLVED = Indexed("©")


def _of_t(symbol: Indexed) -> Indexed:
    return replace(symbol, of="t")


def section(context: Context) -> Iterator[Block]:
    if not context.engine.labelled or len(context.model.sources) > MOST_STEPS:
        return
    skeleton, scenario = context.skeleton, context.engine.scenario
    clocks = {move.clock for state in skeleton.states for move in skeleton.process(state) if move.clock}
    distributions = {clock: scenario.distribution(clock) for clock in clocks}
    rates = {clock: vars(d.law)["rate"] for clock, d in distributions.items() if d and d.family == "exponential"}
    general = clocks - (rates.keys() & scenario.fixed)
    if general:
        yield from _renewal(context)
    if rates.keys() == clocks:
        yield from [Heading("With every clock exponential")] * bool(general)
        yield from _differential(context, rates)


def _differential(context: Context, rates: dict[str, Expr]) -> Iterator[Block]:
    skeleton, scenario = context.skeleton, context.engine.scenario
    yield paragraph(_of_t(context.general("chance", "i")), " is the chance of being in state i at time t.")
    flows: dict[int, dict[int, Expr]] = {state: {} for state in skeleton.states}
    for state in skeleton.states:
        for move in skeleton.process(state):
            if move.target != state and move.weight is not None:
                rate = move.weight * rates[move.clock] if move.clock else move.weight
                flows[state][move.target] = flows[state].get(move.target, ZERO) + rate
    for state in skeleton.states:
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
        for state in skeleton.starts
    ]
    yield paragraph("At the start, ", *(item for start in starts for item in (*start, ", ")), "and the others are 0.")


def _renewal(context: Context) -> Iterator[Block]:
    marks, free = context.model.marks, context.engine.free_skeleton
    staying = _of_t(context.general("staying", "i"))
    yield paragraph(
        "From a regenerative entry into i at time 0, ", _of_t(context.general("availability", "i")),
        " is the availability at t and ", _of_t(context.general("reliability", "i")), " the reliability. ", staying,
        " is the part of the availability that comes before the next regeneration point; with a bar it is the "
        "chance of neither that point nor a failure by t. The sign © is convolution.",
    )  # fmt: skip
    if any(context.cut_by_failure(i) for i in free.points if marks[i].status != "failed"):
        yield paragraph(
            _of_t(context.general("q", "i", "j", bar=True)), " is the part of ", _of_t(context.general("q", "i", "j")),
            " that passes no failed state.",
        )  # fmt: skip
    for i in context.skeleton.points:
        works = any(marks[state].weight != ZERO for state in context.skeleton.region(i))
        later = (
            _of_t(context.symbol("q", i, j)) * _CONVOLVED * _of_t(context.symbol("availability", j))
            for j in context.skeleton.next_points(i)
        )
        now = _of_t(context.symbol("staying", i)) if works else ZERO
        yield equation(_of_t(context.symbol("availability", i)), total([now, *later]))
    working = [point for point in free.points if marks[point].status != "failed"]
    for i in working:
        later = (
            _of_t(context.symbol("q", i, j, bar=context.cut_by_failure(i)))
            * _CONVOLVED
            * _of_t(context.symbol("reliability", j))
            for j in free.next_points(i)
            if j in working
        )
        now = _of_t(context.symbol("staying", i, bar=True))
        yield equation(_of_t(context.symbol("reliability", i)), total([now, *later]))
