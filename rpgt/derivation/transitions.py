"""Transition densities and probabilities, and mean sojourn times."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from rpgt.derivation.context import WIDEST, Context
from rpgt.errors import UnavailableError, contained
from rpgt.evaluation.clocks.carried import Terms, place_chances
from rpgt.evaluation.clocks.episodes import NeedsPhasesError, Unfolding
from rpgt.evaluation.formulas import COMMAND_TERMS
from rpgt.notation.document import Block, Heading, Lights, equation, paragraph
from rpgt.notation.expr import Expr, Indexed, Integral, OfClock, Query, Route, T, exp, product, total
from rpgt.notation.typeset import size
from rpgt.solvers.algebra.tidy import expression
from rpgt.solvers.elimination import accumulate
from rpgt.technique.process import End, Leg, Process, one_stay, one_step

MOST_STEPS = 400
Way = tuple[int, int, tuple[int, ...] | None]  # from, to, and the states passed; None for every way


def _ways(context: Context, point: int) -> Iterator[Way]:
    """Each step from the point; where there are several ways to one end, each and then their sum."""
    for target, passed in context.graph.next_points(point).items():
        ways = context.graph.ways(point, target) if passed else [()]
        yield from ((point, target, way) for way in ways or ())
        if ways is None or len(ways) > 1:
            yield point, target, None


def _symbol(context: Context, role: str, way: Way, ways: list[Way]) -> Indexed:
    point, target, via = way
    symbol = context.symbol(role, point, target, via=via or ())
    return replace(symbol, via=("direct",)) if via == () and (point, target, None) in ways else symbol


def _lights(context: Context, way: Way) -> Lights:
    point, target, via = way
    if via is None:
        return (context.route((point, target)),)
    return (Route(context.names((point, *via, target)), ((),) * (len(via) + 1)),)


def probabilities(context: Context) -> Iterator[Block]:
    if not context.model.labelled:
        return
    ways = [way for point in context.graph.points for way in _ways(context, point)]
    if len(ways) > MOST_STEPS:
        yield paragraph(f"The {len(ways):,} transition probabilities are left out; ask for each as p(i,j).")
        return
    q, p = replace(context.general("q", "i", "j"), of="t"), context.general("p", "i", "j")
    yield paragraph(
        q, " is the density of the time from regeneration point i until the next, where that is j; ",
        p, " is its integral.",
    )  # fmt: skip
    if context.model.clocks:
        clock = context.model.clocks[0]
        yield paragraph(
            "For a clock with density ", OfClock("density", clock), ", a star marks its Laplace transform, and ",
            OfClock("survival", clock), " is the chance that it has not fired by t.",
        )  # fmt: skip
    if context.graph.carried_into:
        yield paragraph(
            "States passed with a clock carried are noted on the symbol. Such a density is the chance of having "
            "come that way by t, times the density of leaving at t. Where states can be passed again and again, "
            "or clocks overlap, only the probability is given."
        )
    if not context.results.numeric:
        yield Heading("Densities")
        for way in ways:
            if (way[2] is not None or (*way[:2], ()) not in ways) and (density := _density(context, way)):
                yield equation(replace(_symbol(context, "q", way, ways), of="t"), density, lights=_lights(context, way))
    yield Heading("Probabilities")
    yield from _solved(context, "p", ways)
    never = context.graph.never_regenerative
    reached = [(i, j) for i in context.graph.points for j in context.graph.region(i) if j in never]
    if 0 < len(reached) <= MOST_STEPS:
        yield paragraph("The chance of reaching a state that is never regenerative, before the next point:")
        for i, j in reached:
            yield context.solved(context.symbol("p", i, j), request=Query("p", context.names((i, j))))


def _solved(context: Context, role: str, ways: list[Way]) -> Iterator[Block]:
    for way in ways:
        point, target, via = way
        parts = [other for other in ways if other[:2] == way[:2] and other[2] is not None]
        only = None if via is None or len(parts) == 1 else frozenset(via)
        whole = context.symbol(role, point, target) if via and only is None else None
        summed = total(_symbol(context, role, part, ways) for part in parts) if via is None and parts else None
        yield context.solved(
            *filter(None, [whole, _symbol(context, role, way, ways), summed]),
            request=lambda s, i=point, j=target, v=only: s.transition(i, j, via=v, timed=role == "m"),  # type: ignore[misc]
            lights=_lights(context, way),
        )


def _in_time(terms: Terms) -> Expr:
    ordered = sorted(terms.items(), key=lambda item: (bool(item[0][0]), item[0][1]))
    return total(expression(c) * T**n * exp(-(expression(a) * T)) for (a, n), c in ordered)


def _leaving(context: Context, process: Process, point: int, target: int | None) -> Expr | None:
    """The density of ending in the target at t; with no target, the chance of not having ended by t."""
    formulas = context.formulas.solution(False, COMMAND_TERMS)
    formulas.field.renew_budget()
    with suppress(UnavailableError), contained(), suppress(NeedsPhasesError):
        episode = Unfolding(process, {}).episode(Leg(point))
        chances = place_chances(episode, formulas.weight, formulas.field)
        by_clock: dict[str | None, Terms] = {}
        if target is None:
            for terms in chances:
                for key, c in terms.items():
                    accumulate(by_clock.setdefault(None, {}), key, c)
        for edge in episode.edges:
            if not edge.inside and edge.target == End(target) and target is not None:
                for key, c in chances[edge.source].items():
                    accumulate(by_clock.setdefault(edge.clock, {}), key, c * formulas.weight(edge.weight))
        result = total(
            _in_time(terms) * product(OfClock("density" if c == fired else "survival", c) for c in episode.clocks)
            for fired, terms in by_clock.items()
        )
        return result if size(result) <= WIDEST else None
    return None


def _density(context: Context, way: Way) -> Expr | None:
    point, target, via = way
    process = one_step(context.graph.process, via=None if via is None else frozenset(via))
    return _leaving(context, process, point, target)


def sojourn_times(context: Context) -> Iterator[Block]:
    if not context.model.labelled:
        return
    graph = context.graph
    stay, whole = context.general("sojourn", "i"), context.general("sojourn", "i", primes=1)
    yield paragraph(stay, " is the mean stay in i, the integral of the chance of still being there at t.")
    for point in graph.points:
        still = None if context.results.numeric else _leaving(context, one_stay(graph.process), point, None)
        yield context.solved(
            context.symbol("sojourn", point),
            still and Integral(still),
            request=Query("sojourn", context.names([point])),
            lights=(context.route((point,)),),
        )
    if carrying := [point for point in graph.points if context.carries(point)]:
        yield paragraph(
            whole, " is the mean time from i to the next regeneration point. It differs from ", stay, " here:"
        )
        for point in carrying:
            yield context.solved(context.until_next(point), request=Query("sojourn'", context.names([point])))
    ways = [way for point in graph.points for way in _ways(context, point)]
    if 0 < len(ways) <= MOST_STEPS:
        yield Heading("By destination")
        yield paragraph(context.general("m", "i", "j"), " is the part of that time that is spent on the way to j.")
        yield from _solved(context, "m", ways)
