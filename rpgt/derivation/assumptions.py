"""The assumptions that a diagram makes, in words. An author can see there whether they are the ones that were meant."""

from __future__ import annotations

from collections.abc import Iterator

from rpgt.derivation.context import Context
from rpgt.notation.document import Inline, Paragraph, joined, paragraph
from rpgt.notation.expr import Expr, OfClock, Sym, total

_MOST_NAMED = 8


def paragraphs(context: Context) -> Iterator[Paragraph]:
    """A sentence for each device of the diagram."""
    model, graph = context.model, context.graph
    if model.discrete:
        yield paragraph("Time goes in steps. Each label is a probability per step; otherwise the system stays.")
    if instants := [state for state in model.instants if state in graph.states]:
        yield paragraph(f"No time is spent in {graph.names(instants)}. The arrows from there are probabilities.")
    yield from _choices(context)
    yield from _pauses(context)
    yield from _restarts(context)
    for group in model.ties:
        yield paragraph("The formulas use ", total(map(Sym, group)), " = 1.")


def _density(clock: str) -> Expr:
    return OfClock("density", clock)


def _choices(context: Context) -> Iterator[Paragraph]:
    states_by_choice: dict[tuple[tuple[str, Expr], ...], list[int]] = {}
    for state in context.graph.states:
        if choice := context.model.choices.get(state):
            states_by_choice.setdefault(tuple(choice.items()), []).append(state)
    for options, states in states_by_choice.items():
        line: list[Inline] = []
        for clock, chance in options:
            line += [", or ", _density(clock), " with probability ", context.scenario.formula(chance)]
        carried = " A time that is already running goes on." if context.graph.carried_into.intersection(states) else ""
        opening = f"On entering {context.graph.names(states)}, one time is chosen: "
        yield paragraph(opening, *line[1:], f".{carried}")


def _pauses(context: Context) -> Iterator[Paragraph]:
    for clock in context.model.clocks:
        if states := [state for state in context.graph.states if clock in context.model.marks[state].paused]:
            where = context.graph.names(states)
            yield paragraph("The time ", _density(clock), f" is paused in {where}, and then resumes where it stopped.")


def _restarts(context: Context) -> Iterator[Paragraph]:
    """Where a clock is cut off, and so starts afresh. For an exponential one that makes no difference."""
    model, scenario = context.model, context.scenario
    if model.restart and model.clocks:
        kept = [arrow for arrow in range(len(model.sources)) if not model.label(arrow).restart]
        but = f" but {context.moves(kept, _MOST_NAMED)}" if kept else ""
        yield paragraph(f"Every transition{but} starts all times afresh: the time already spent is lost.")
        return
    clocks_by_arrows: dict[tuple[int, ...], list[Inline]] = {}
    for clock in model.clocks:
        distribution = scenario.distribution(clock)
        is_memoryless = clock in scenario.substituted and distribution and distribution.exponential_rate is not None
        if not is_memoryless and (arrows := context.graph.cutting_off(clock)):
            clocks_by_arrows.setdefault(tuple(arrows), []).append(_density(clock))
    for cutting, densities in clocks_by_arrows.items():
        times, are, they = ("time", "is", "It starts") if len(densities) == 1 else ("times", "are", "They start")
        ending = f" {are} cut off by {context.moves(cutting, _MOST_NAMED)}. "
        ending += f"{they} afresh the next time: the part already done is lost."
        yield paragraph(f"The {times} ", *joined(densities), ending)
