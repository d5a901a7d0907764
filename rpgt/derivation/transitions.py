"""Transition densities and probabilities, and mean sojourn times."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rpgt.derivation.context import WIDEST, Context
from rpgt.errors import UnavailableError, contained
from rpgt.evaluation.clocks.carried import Shape, Terms, in_time, transient_probabilities
from rpgt.evaluation.clocks.episodes import NeedsPhasesError, PhaseExpansion
from rpgt.evaluation.clocks.subordinated import Subordinated
from rpgt.evaluation.formulas import COMMAND_TERMS
from rpgt.evaluation.solution import Solution
from rpgt.evaluation.steps import StepSolver
from rpgt.notation.document import Block, Heading, Lights, equation, paragraph
from rpgt.notation.expr import ONE, Expr, Indexed, Integral, OfClock, Query, Route, T, total
from rpgt.notation.typeset import printed_width
from rpgt.solvers.algebra.rational import Field
from rpgt.solvers.elimination import accumulate
from rpgt.technique.chain import Node, Value
from rpgt.technique.process import InStep, OneStay, OneStep, Process, StepEnd
from rpgt.technique.regeneration import RegenerationGraph

MOST_STEPS = 400


class _Way(NamedTuple):
    """A step from one regeneration point to the next."""

    point: int
    target: int
    via: tuple[int, ...] | None  # the states passed; None for the sum over every way


def _ways(graph: RegenerationGraph) -> list[_Way]:
    """Every step; where there are several ways to one end, each and then their sum."""
    found = []
    for point in graph.points:
        for target, passed in graph.next_points(point).items():
            vias = graph.ways(point, target) if passed else [()]
            found += [_Way(point, target, via) for via in vias or ()]
            if vias is None or len(vias) > 1:
                found.append(_Way(point, target, None))
    return found


def _symbol(context: Context, role: str, way: _Way, ways: list[_Way]) -> Indexed:
    point, target, via = way
    symbol = context.symbol(role, point, target, via=via or ())
    return replace(symbol, via=("direct",)) if via == () and (point, target, None) in ways else symbol


def _lights(context: Context, way: _Way) -> Lights:
    point, target, via = way
    if via is None:
        return (context.route((point, target)),)
    return (Route(context.names((point, *via, target)), ((),) * (len(via) + 1)),)


def probabilities(context: Context) -> Iterator[Block]:
    """The densities q(i,j)(t), and the transition probabilities p(i,j)."""
    if not context.model.labelled:
        return
    graph = context.graph
    ways = _ways(graph)
    if len(ways) > MOST_STEPS:
        yield paragraph(f"The {len(ways):,} transition probabilities are left out; ask for each as p(i,j).")
        return
    q, p = context.generic("q", "i", "j", of="t"), context.generic("p", "i", "j")
    if context.model.discrete:
        yield paragraph(q, " is the chance of leaving i for j at step t; ", p, " is its sum over t = 1, 2, ….")
    else:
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
    if graph.carried_into:
        yield paragraph(
            "States passed with a clock carried are noted on the symbol. Such a density is the chance of having "
            "come that way by t, times the density of leaving at t. Where states can be passed again and again, "
            "or a time is paused or overlaps another, only the probability is given."
        )
    if not context.results.numeric:
        yield Heading("Chances by step" if context.model.discrete else "Densities")
        yield from _densities(context, ways)
    yield Heading("Probabilities")
    yield from _solved(context, "p", ways)
    reached = [(i, j) for i in graph.points for j in graph.region(i)[1:] if j in graph.only_passed]
    if 0 < len(reached) <= MOST_STEPS:
        yield paragraph(
            "The chance of reaching a state that is entered only with a clock carried, before the next point:"
        )
        for i, j in reached:
            yield context.solved(context.symbol("p", i, j), request=Query("p", context.names((i, j))))


def _densities(context: Context, ways: list[_Way]) -> Iterator[Block]:
    for way in ways:
        point, target, via = way
        if via is None and (point, target, ()) in ways:  # its parts are given
            continue
        process = OneStep(context.graph.process, via=None if via is None else frozenset(via))
        if density := _density_or_survival(context, process, point, target):
            yield equation(replace(_symbol(context, "q", way, ways), of="t"), density, lights=_lights(context, way))


def _solved(context: Context, role: str, ways: list[_Way]) -> Iterator[Block]:
    """The equation of each way's p or m."""
    for way in ways:
        point, target, via = way
        parts = [other for other in ways if (other.point, other.target) == (point, target) and other.via is not None]
        forms: list[Expr] = [_symbol(context, role, way, ways)]
        only = None
        if via is None:
            if parts:
                forms.append(total(_symbol(context, role, part, ways) for part in parts))
        elif len(parts) > 1:
            only = frozenset(via)
        elif via:  # the only way is also the whole
            forms.insert(0, context.symbol(role, point, target))
        request = partial(Solution.transition, point=point, target=target, via=only, timed=role == "m")
        yield context.solved(*forms, request=request, lights=_lights(context, way))


def _density_or_survival(context: Context, process: Process, point: int, target: int | None) -> Expr | None:
    """The density of ending in the target at t; with no target, the chance of not having ended by t.

    None where it has no short formula: after a pause, round a cycle, or where the point takes no time.
    """
    if process.is_instant(InStep(point)):
        return None
    if context.model.discrete:
        return None if target is None else _geometric(context, point, target)
    formulas = context.formulas.solution(False, COMMAND_TERMS)
    formulas.field.renew_budget()
    solver = StepSolver(PhaseExpansion(process, {}), formulas)
    with suppress(UnavailableError), contained(), suppress(NeedsPhasesError):
        episode = solver.episode(InStep(point))
        starts: list[tuple[Expr, Node]] = [(ONE, InStep(point))]
        if not episode.states:  # a clock is chosen
            starts = [(context.scenario.formula(edge.weight), edge.target) for edge in episode.edges]
        if any(solver.episode(node).pauses for _, node in starts):
            return None
        result = total(
            chance * _in_episode(solver.subordinated(node), target, formulas.field) for chance, node in starts
        )
        return result if printed_width(result) <= WIDEST else None
    return None


def _geometric(context: Context, point: int, target: int) -> Expr:
    """In discrete time, the chance of staying for t − 1 steps and then moving to the target."""
    moves = [(move.target, move.weight) for move in context.graph.process(point) if move.weight]
    staying = context.tidied(1 - total(weight for _, weight in moves))
    return context.tidied(total(weight for end, weight in moves if end == target)) * staying ** (T - 1)


def _in_episode(chain: Subordinated, target: int | None, field: Field) -> Expr:
    chances = transient_probabilities(chain, field)
    if target is None:
        flows: list[tuple[int, str | None, Value]] = [(place, None, field.number(1)) for place in range(len(chances))]
    else:
        flows = [(link.source, link.clock, link.weight) for link in chain.links if link.target == StepEnd(target)]
    groups: dict[Expr, Terms] = {}  # by the density and the survivals of the clocks
    for place, fired, weight in flows:
        terms = groups.setdefault(Shape(field.number(0)).in_time(chain.running[place], fired), {})
        for shape, c in chances[place].items():
            accumulate(terms, shape, c * weight)
    return total(in_time(terms) * of_clocks for of_clocks, terms in groups.items())


def sojourn_times(context: Context) -> Iterator[Block]:
    """The mean sojourn times μ_i and μ′_i, and their parts m(i,j)."""
    if not context.model.labelled:
        return
    graph = context.graph
    stay, whole = context.generic("sojourn", "i"), context.generic("sojourn", "i", primes=1)
    summed = "the sum over the steps t" if context.model.discrete else "the integral"
    yield paragraph(stay, f" is the mean stay in i, {summed} of the chance of still being there at t.")
    for point in graph.points:
        survival = (
            None if context.results.numeric else _density_or_survival(context, OneStay(graph.process), point, None)
        )
        yield context.solved(
            context.symbol("sojourn", point),
            survival and Integral(survival),
            request=Query("sojourn", context.names([point])),
            lights=(context.route((point,)),),
        )
    if carrying := [point for point in graph.points if context.carries(point)]:
        yield paragraph(
            whole, " is the mean time from i to the next regeneration point. It differs from ", stay, " here:"
        )
        for point in carrying:
            yield context.solved(context.until_next(point), request=Query("sojourn'", context.names([point])))
    ways = _ways(graph)
    if 0 < len(ways) <= MOST_STEPS:
        yield Heading("By destination")
        yield paragraph(context.generic("m", "i", "j"), " is the part of that time that is spent on the way to j.")
        yield from _solved(context, "m", ways)
