"""Formulas for an episode with general clocks.

While the clocks run, the rates move the system through a region with no cycle, so the chance of each place
is a sum of terms c · tⁿ · exp(−at). Against a density g each term gives c · (−1)ⁿ g*⁽ⁿ⁾(a); these sums are the
divided differences of g*. Against its survival function, (1 − g*(s))/s takes the place of g*(s).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter

from rpgt.evaluation.clocks.episodes import Episode, NeedsPhasesError
from rpgt.notation.expr import Expr, OfClock, product
from rpgt.solvers.algebra.rational import Field, RationalFunction
from rpgt.solvers.elimination import accumulate

ExponentialPolynomial = dict[tuple[RationalFunction, int], RationalFunction]  # Σ c tⁿ exp(−at), as c by (a, n)


def transient_probabilities(
    episode: Episode, weight: Callable[[Expr], RationalFunction], field: Field
) -> list[ExponentialPolynomial]:
    """For each place, the probability of being there at time t if no clock has fired."""
    outflow = [field.number(0) for _ in episode.places]
    into: dict[int, dict[int, RationalFunction]] = {place: {} for place in range(len(episode.places))}
    for edge in episode.edges:
        if edge.clock is None and not (edge.inside and edge.target == edge.source):
            outflow[edge.source] += weight(edge.weight)
            if edge.inside:
                accumulate(into[edge.target], edge.source, weight(edge.weight))
    try:
        order = list(TopologicalSorter(into).static_order())
    except CycleError as error:
        states = [episode.places[place] for place in error.args[1]]
        raise NeedsPhasesError(list(episode.clocks), states, cycle=True) from None
    chances: list[ExponentialPolynomial] = [{} for _ in episode.places]
    chances[0][outflow[0], 0] = field.number(1)  # exp(−outflow · t)
    for place in order:
        for source, rate in into[place].items():
            for (a, n), c in chances[source].items():
                _add_convolution(chances[place], c * rate, a, n, outflow[place])
    return chances


def race_density(clocks: Iterable[str], fired: str | None) -> Expr:
    """The density of the clock that fires, if one does, times the survival functions of the others."""
    return product(OfClock("density" if clock == fired else "survival", clock) for clock in clocks)


def _add_convolution(
    terms: ExponentialPolynomial, c: RationalFunction, a: RationalFunction, n: int, b: RationalFunction
) -> None:
    """Add c · tⁿ exp(−at) convolved with exp(−bt)."""
    number = c.field.number
    if a == b:
        accumulate(terms, (a, n + 1), c / number(n + 1))
        return
    c = c / (b - a)
    for power in range(n, 0, -1):
        accumulate(terms, (a, power), c)
        c = -c * number(power) / (b - a)
    accumulate(terms, (a, 0), c)
    accumulate(terms, (b, 0), -c)
