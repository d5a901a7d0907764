"""Formulas for an episode with general clocks.

The system moves through places that have no cycle. As in `forward`, the probability of a place is y(t) times the
survival of the clocks that run there. Where only rates have led there, y is a sum of terms c · tⁿ · exp(−at). Against a
density g each gives c · (−1)ⁿ g*⁽ⁿ⁾(a); these sums are the divided differences of g*. Against its survival function,
(1 − g*(s))/s takes the place of g*(s).

Where a clock has ended on the way, its density is convolved with the stay that follows. That gives 1 − Ḡ(t) if the
rates are the same before and after, and otherwise stays a convolution, as papers leave it.
"""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from rpgt.evaluation.clocks.episodes import NeedsPhasesError
from rpgt.evaluation.clocks.subordinated import Link, Subordinated
from rpgt.notation.expr import ONE, Convolution, Expr, OfClock, T, exp, product, total
from rpgt.solvers.algebra.rational import Field, RationalFunction
from rpgt.solvers.algebra.tidy import to_expression
from rpgt.solvers.elimination import accumulate
from rpgt.technique.process import NO_CLOCKS, Clocks


class Shape(NamedTuple):
    """A function of t: tⁿ · exp(−at), times the survival of some clocks, times a convolution."""

    a: RationalFunction
    n: int = 0
    surviving: Clocks = NO_CLOCKS
    convolution: Expr = ONE

    def in_time(self, running: Iterable[str] = (), fired: str | None = None) -> Expr:
        """The function, times the density of the clock that fires and the survival of the others that run."""
        clocks = sorted({*self.surviving, *running}, key=lambda clock: (clock != fired, clock))
        of_clocks = (OfClock("density" if clock == fired else "survival", clock) for clock in clocks)
        return product([T**self.n, exp(-(to_expression(self.a) * T)), self.convolution, *of_clocks])


Terms = dict[Shape, RationalFunction]  # a sum of shapes, each with its coefficient


def in_time(terms: Terms) -> Expr:
    """The sum, with the terms that do not decay first, and then by rising power."""
    shapes = sorted(filter(terms.get, terms), key=lambda shape: (bool(shape.a), shape.n))
    return total(to_expression(terms[shape]) * shape.in_time() for shape in shapes)


def transient_probabilities(chain: Subordinated, field: Field) -> list[Terms]:
    """y(t) of each place: the probability of being there at age t, over that of its clocks lasting so long."""
    outflow = [field.number(0) for _ in chain.states]
    for link in chain.rates:
        outflow[link.source] += link.weight
    into: dict[int | None, list[Link]] = {place: [] for place in range(len(chain.states))}
    for link in chain.inner:
        into[link.place].append(link)
    try:
        order = list(
            TopologicalSorter({k: [link.source for link in links] for k, links in into.items()}).static_order()
        )
    except CycleError as error:
        raise NeedsPhasesError(chain.clocks, [chain.states[place] for place in error.args[1]], cycle=True) from None

    chances: list[Terms] = [{} for _ in chain.states]
    chances[0][Shape(outflow[0])] = field.number(1)
    for place in filter(None, order):
        for link in into[place]:
            inflow = {shape: c * link.weight for shape, c in chances[link.source].items()}
            _add_inflow(chances[place], inflow, link.clock, chain.dropped(link), outflow[place])
    return chances


def _add_inflow(terms: Terms, inflow: Terms, fired: str | None, dropped: Clocks, b: RationalFunction) -> None:
    """Add the inflow, times the density of `fired` and the survival of the `dropped`, convolved with exp(−bt)."""
    left: Terms = {}
    for shape, c in inflow.items():
        if not c:
            continue
        if dropped or shape != Shape(shape.a, shape.n) or (fired and shape != Shape(b)):
            left[shape] = c
        elif fired:
            accumulate(terms, shape, c)
            accumulate(terms, shape._replace(surviving=frozenset([fired])), -c)
        else:
            _add_convolution(terms, c, shape.a, shape.n, b)
    if left:
        common = next(iter(left.values()))
        clocks = Shape(b.field.number(0)).in_time([*dropped, *filter(None, [fired])], fired)
        first = in_time({shape: c / common for shape, c in left.items()}) * clocks
        accumulate(terms, Shape(b.field.number(0), convolution=Convolution(first, Shape(b).in_time())), common)


def _add_convolution(terms: Terms, c: RationalFunction, a: RationalFunction, n: int, b: RationalFunction) -> None:
    """Add c · tⁿ exp(−at) convolved with exp(−bt)."""
    number = c.field.number
    if a == b:
        accumulate(terms, Shape(a, n + 1), c / number(n + 1))
        return
    c = c / (b - a)
    for power in range(n, 0, -1):
        accumulate(terms, Shape(a, power), c)
        c = -c * number(power) / (b - a)
    accumulate(terms, Shape(a), c)
    accumulate(terms, Shape(b), -c)
