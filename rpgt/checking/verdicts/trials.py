"""The points at which a formula is tried: random ones that decide, and simple ones that make a counter-example.

Two different analytic formulas agree at a random point with no real chance. A clock that stays general takes a
different family of distributions at each point, since a formula in g*(·) must hold for all of them.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count

from rpgt.checking.evaluation_point import EvaluationPoint, SolutionCache
from rpgt.checking.findings import shown
from rpgt.errors import RpgtError
from rpgt.evaluation.clocks.typed_integrals import free_symbols
from rpgt.model.chances import sums_of_chances, sums_with_staying
from rpgt.model.distribution import read_distribution
from rpgt.model.distribution_families import LAWS
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.evaluate import constant_value
from rpgt.notation.expr import Add, Expr, Neg, Pow, Query, Sym, subexpressions, symbols
from rpgt.notation.names import natural_order

_FAMILIES = (
    "erlang(shape=2, rate={a})",
    "hyperexponential(p=0.3, rate1={a}, rate2={b})",
    "erlang(shape=3, rate={b})",
    "lindley(theta={a})",
)
_SIMPLE = ("exponential(rate={n})", "erlang(shape=2, rate={n})")
_ATTEMPTS = 40  # to draw values that the diagram allows


class TrialPoints:
    """The points at which one formula is tried."""

    def __init__(self, cache: SolutionCache, scenario: Scenario, general: Collection[str], exprs: list[Expr]) -> None:
        """The `general` clocks lose their distributions. `exprs` may use names that the diagram does not."""
        self.cache = cache
        self.scenario = scenario
        self.general = tuple(general)
        model = scenario.model
        specified = [clock for clock in model.clocks if clock not in general]
        self.names = sorted(
            scenario.underlying_parameters([*model.diagram_parameters, *specified, *free_symbols(*exprs)]),
            key=natural_order,
        )

        # The names in a chance, or subtracted in a rate as c is in (1 − c)λ, must stay below 1.
        labels = [label for label in model.labels if label.clock or model.discrete]
        labels += [model.label(arrow) for state in model.instants for arrow in model.arrows_from[state]]
        chances = [label.weight for label in labels if label.weight is not None]
        chances += [*model.capacities, *(chance.expr for chance in model.initial.values())]
        for law in filter(None, map(scenario.distribution, specified)):
            chances += [value for name, value in law.arguments if name in law.law.chance_arguments]
        rates = [scenario.formula(label.weight) for label in model.labels if label.weight is not None]
        for rate in subexpressions(Add, *rates):
            chances += [term for term in rate.terms if isinstance(term, Neg)]
        self.below_one = set(scenario.underlying_parameters(symbols(*chances)))
        self.whole = set(scenario.whole_parameters())
        times = [query.arguments[-1] for query in subexpressions(Query, *exprs) if query.timed and model.discrete]
        self.steps = set(scenario.underlying_parameters(symbols(*times)))
        self.sums = _sums_of_one(scenario)

        # A shape far from 1 makes a distribution too wide or too narrow to integrate.
        shapes: list[Expr] = []
        for law in filter(None, map(scenario.distribution, specified)):
            shapes += [value for name, value in law.arguments if name in ("shape", "sigma")]
            shapes += [power.exponent for power in subexpressions(Pow, *(value for _, value in law.typed_arguments))]
        self.shapes = set(scenario.underlying_parameters(symbols(*shapes)))

    def random(self, wanted: int, *, exponential: bool = False) -> Iterator[EvaluationPoint]:
        """Yield up to `wanted` random points, the same ones whichever claim asks."""
        for trial in range(wanted):
            scenario = self._with_laws(_SIMPLE[:1] if exponential else _FAMILIES, trial)
            for attempt in range(_ATTEMPTS):
                if point := self._point(scenario, lambda name: self._drawn(name, trial, attempt)):  # noqa: B023
                    yield point
                    break

    def simple(self) -> Iterator[EvaluationPoint]:
        """Yield points that are easy to check by hand: the file's own values, ones, then small whole numbers."""
        defaults = self.scenario.at({})

        def default(name: str) -> Fraction:
            with suppress(RpgtError):
                return defaults.number(Sym(name))
            return self._small(name, 2)

        scenarios = [self._with_laws((family,), 0) for family in _SIMPLE] if self.general else []
        for scenario in (self.scenario, *scenarios):
            numbers = count(1)
            for choose in (default, lambda name: self._small(name, 1), lambda name: self._small(name, next(numbers))):  # noqa: B023
                point = self._point(scenario, choose)
                if point and not point.parameters.missing() and all(point.given.values()):
                    yield point

    def _small(self, name: str, whole: int) -> Fraction:
        """The whole number; or for a chance 1/2, 1/5, 1/4 and so on."""
        if name not in self.below_one or name in self.steps:
            return Fraction(whole)
        return Fraction(1, 5 if whole == 2 else whole + 1)

    def _drawn(self, name: str, trial: int, attempt: int) -> Fraction:
        dice = random.Random(f"{name} {trial} {attempt}")
        if name in self.steps:  # enough for any path through the diagram to show
            return Fraction(dice.randint(1, 4) + trial % 4 * min(len(self.scenario.model.names), 100))
        if name in self.whole:
            return Fraction(dice.randint(1, 4))
        if attempt >= _ATTEMPTS // 2:  # the valid values are few, so look near the file's
            with suppress(RpgtError):
                return self.scenario.at({}).number(Sym(name)) * Fraction(dice.randint(950_000, 1_000_000), 10**6)
        if name in self.below_one:
            return Fraction(dice.randint(50_000, 950_000), 10**6 * (1 + attempt // 3))
        spread = 1 if trial < 4 or name in self.shapes else 2
        return Fraction(round(10**6 * 3 ** dice.uniform(-spread, spread)), 10**6)

    def _with_laws(self, families: tuple[str, ...], trial: int) -> Scenario:
        """The scenario in which the general clocks take these families in turn."""

        def scenario() -> Scenario:
            laws = {}
            for number, clock in enumerate(self.general):
                dice = random.Random(f"{clock} {trial}")
                a, b = (f"{dice.uniform(*bounds):.5f}" for bounds in ((0.6, 1.6), (2, 4)))
                family = families[(trial + number) % len(families)]
                laws[clock] = Setting(read_distribution(family.format(a=a, b=b, n=number + 1)), "")
            return self.scenario.with_settings(laws, substituted=True)

        key = self.scenario, self.general, families, trial
        return self.cache.cached(key, scenario) if self.general else self.scenario

    def _point(self, scenario: Scenario, choose: Callable[[str], Fraction]) -> EvaluationPoint | None:
        """The point with these values, or None if the diagram does not allow them."""
        values = {name: choose(name) for name in self.names}
        try:
            for chances, name in self.sums:
                _normalize(scenario, chances, name, values)
            return self.cache.point(scenario, values, exactly=True)
        except RpgtError:
            return None

    def laws_at(self, point: EvaluationPoint) -> dict[str, str]:
        """Return the distributions that stand in for the general clocks, as text with numbers for their arguments."""
        laws = {}
        for clock in self.general:
            if law := point.scenario.distribution(clock):
                arguments = ", ".join(f"{name}={shown(point.parameters.number(x))}" for name, x in law.arguments)
                laws[clock] = f"{law.family}({arguments})" if law.family in LAWS else str(law)
        return laws


def _sums_of_one(scenario: Scenario) -> list[tuple[Expr, str]]:
    """Each sum of chances that must be 1, with the name that is to make it so: if it can be, one that is new in it."""
    model = scenario.model
    sums = [chances for _, chances, _ in sums_of_chances(model)]
    if model.discrete and model.labelled:
        sums += [chances for chances in sums_with_staying(model) if scenario.at({}).known(chances) == 1]
    names = {chances: scenario.underlying_parameters(symbols(chances)) for chances in sums}
    found = []
    used: set[str] = set()
    for chances in sorted(names, key=lambda chances: len(names[chances])):
        if names[chances] and constant_value(scenario.formula(chances)) is None:
            new = [name for name in names[chances] if name not in used]
            found.append((chances, (new or names[chances])[-1]))
            used.update(names[chances])
    return found


def _normalize(scenario: Scenario, chances: Expr, name: str, values: dict[str, Fraction]) -> None:
    """Change the value of one name so that a sum of chances, such as p + q, is 1."""
    now = scenario.at(values).number(chances)
    without = scenario.at(values | {name: Fraction(0)}).number(chances)
    if now not in (1, without):
        values[name] *= (1 - without) / (now - without)
