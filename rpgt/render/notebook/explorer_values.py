"""What the explorer's controls can change, and the measures and curves that follow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from rpgt.errors import RpgtError, UnmarkedError
from rpgt.evaluation.numbers import Numbers
from rpgt.evaluation.time.timeline import Timeline
from rpgt.model.distribution import Distribution
from rpgt.model.queries import inlined, read_request
from rpgt.model.rewards import require_marks
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Setting
from rpgt.notation.expr import ONE, ZERO, Expr, Num, OfClock, Query, Sym, T, symbols, walk
from rpgt.studies.systems import step_counts

_CURVE_POINTS = 61
_CURVES = ("reliability", "availability")
_DEFAULT_MEASURES = ("mtsf", "availability", "unavailability", "busy", "visits")
_PLACE = "the explorer"
_PIXEL = 4e-3  # as a share of a chart's height
_UNSEEN = 1e-8  # an error that no chart shows, however flat its curve


class SliderRange(NamedTuple):
    """A slider's parameter, starting value, ends and scale."""

    name: str
    value: float
    low: float
    high: float
    scale: Literal["log", "linear", "whole"]


class ExplorerModel:
    """The explorer without its widgets: the measures and curves to show, and the parameters and clocks to vary."""

    def __init__(self, defaults: Numbers, asked: Sequence[str]) -> None:
        self.defaults, self.model = defaults, defaults.model
        self.measures = {text: read_request(text, self.model) for text in asked}
        if not asked:
            names = (*_DEFAULT_MEASURES, *self.model.measures)
            self.measures = {name: Query(name) for name in names if self._is_marked(Query(name))}
        self.curves = [name for name in _CURVES if self._is_marked(Query(name))]
        self.means: dict[str, str] = {}  # the name of the mean of each clock that has no distribution
        self.scenario = self._with_named_arguments(defaults.at.scenario)

    def _is_marked(self, expr: Expr) -> bool:
        """Whether the diagram has the labels and marks that this measure needs."""
        try:
            for node in walk(inlined(expr, self.model)):
                if isinstance(node, Query):
                    require_marks(node, self.model)
        except UnmarkedError:
            return False
        return self.model.labelled

    def _with_named_arguments(self, scenario: Scenario) -> Scenario:
        """Make each plain number in a distribution a parameter, such as `g_sd`, so that it gets a slider."""
        settings: dict[str, Setting] = {}

        def named(clock: str, argument: str, value: Expr) -> Expr:
            name = f"{clock}_{argument}"
            while name in scenario.parameters:
                name += "'"
            settings[name] = Setting(value, _PLACE)
            return Sym(name)

        for clock in self.model.clocks:
            if given := scenario.distribution(clock):
                arguments = tuple((key, x if symbols(x) else named(clock, key, x)) for key, x in given.arguments)
                settings[clock] = Setting(replace(given, arguments=arguments), _PLACE)
            else:
                self.means[clock] = symbols(named(clock, "mean", ONE))[0]
        return scenario.with_settings(settings)

    def slider_ranges(self) -> Iterator[SliderRange]:
        """A slider's range for each parameter that has a value."""
        scenario = self.scenario
        point = scenario.at({})
        in_measures = symbols(*(inlined(expr, self.model) for expr in self.measures.values()))
        own = scenario.underlying_parameters([*self.model.diagram_parameters, *self.model.clocks, *self.means.values()])
        for name in dict.fromkeys([*sorted(own, key=_in_natural_order), *scenario.underlying_parameters(in_measures)]):
            with suppress(RpgtError):
                yield self._slider_range(name, point.number(Sym(name)))

    def _slider_range(self, name: str, value: Fraction) -> SliderRange:
        """A range for a count, a chance or a rate. The diagram tells them apart by the values that it refuses."""

        def allows(other: Fraction) -> bool:
            with suppress(RpgtError):
                return bool(self.scenario.at({name: other}).check())
            return False

        x = float(value)
        if name in step_counts(self.measures.values(), self.model):
            return SliderRange(name, x, 0, max(20, 10 * x), "whole")
        if value.denominator == 1 and not allows(value + Fraction(1, 2)) and allows(value + 1):
            return SliderRange(name, x, 1, max(20, 2 * x), "whole")
        if 0 <= value <= 1 and (self.model.discrete or allows(Fraction(1))) and not allows(Fraction(101, 100)):
            return SliderRange(name, x, x / 100, 1, "log") if 0 < x < 0.05 else SliderRange(name, x, 0, 1, "linear")
        if x <= 0:
            return SliderRange(name, x, 3 * x, -3 * x or 1, "linear")
        laws = {clock: self.scenario.distribution(clock) for clock in self.model.clocks}
        shaped = [clock for clock, law in laws.items() if law and law.family != "exponential"]
        factor = (
            10 if name in self.scenario.underlying_parameters(shaped) else 100
        )  # a shape of 0.02 or 200 is of no use, and slow
        return SliderRange(name, x, x / factor, x * factor, "log")

    def distributions(self, clock: str) -> dict[str, Distribution | None]:
        """A clock's choices by their labels: its own distribution, then other shapes with the same mean."""
        given = self.scenario.distribution(clock)
        mean = given.law.mean() if given else Sym(self.means[clock])
        if mean is None:
            mean = Sym(_integrated_mean(clock))

        def law(family: str, **arguments: Expr) -> Distribution:
            return Distribution(family, tuple(arguments.items()))

        return {
            f"as given: {given.name}" if given else "general (no numbers)": given,
            "fixed time": law("deterministic", time=mean),
            "Weibull, shape 2": law("weibull", shape=Num(2), mean=mean),
            "uniform from 0": law("uniform", low=ZERO, high=2 * mean),
            "Erlang, 2 stages": law("erlang", shape=Num(2), mean=mean),
            "exponential": law("exponential", mean=mean),
            "lognormal, sd = mean": law("lognormal", mean=mean, sd=mean),
            "hyperexponential, sd = 2 × mean": law("hyperexponential", mean=mean, sd=2 * mean),
        }

    def numbers(self, moved: Mapping[str, Fraction], clocks: Mapping[str, Distribution | None]) -> Numbers:
        """The numerical solution with these parameters moved and these clocks' distributions replaced."""
        scenario = self.scenario.with_settings({clock: Setting(law, _PLACE) for clock, law in clocks.items()})
        values = dict(moved)
        for clock in clocks:
            if (given := self.scenario.distribution(clock)) and given.law.mean() is None:
                as_given = Numbers(self.scenario.at(moved).check(), self.defaults.graph)
                values[_integrated_mean(clock)] = Fraction(as_given.value(OfClock("mean", clock)))
        return Numbers(scenario.at(values).check(), self.defaults.graph)

    def horizon(self, curve: str) -> float:
        """A time by which the curve has shown its shape, at the diagram's own values."""

        def value(name: str) -> float:
            with suppress(RpgtError):
                found = float(self.defaults.value(Query(name)))
                return found if 1e-100 < found < 1e100 else math.inf
            return math.inf

        time = 3 * value("mtsf") if curve == "reliability" else min(3 * value("mtsf"), 10 * value("mdt"))
        return float(f"{time:.1g}") if time < math.inf else 100.0


def _integrated_mean(clock: str) -> str:
    """The name, which no file can have, for the mean of a clock's own distribution where that has no closed form."""
    return f"mean({clock})"


def _in_natural_order(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or -1)


def times_until(horizon: float, *, discrete: bool = False) -> tuple[float, ...]:
    """The times at which a curve is computed. In `discrete` time they are whole numbers."""
    if discrete:
        return tuple(np.unique(np.linspace(0, max(1, horizon), _CURVE_POINTS).round()).tolist())
    return tuple(np.linspace(0, horizon, _CURVE_POINTS).tolist())


def curve(numbers: Numbers, name: str, horizon: float) -> tuple[float, ...]:
    """A measure at `times_until(horizon)`; NaN where its error would show on an axis that spans just these values."""
    own = Numbers(numbers.at, numbers.graph)  # so that no rough value is kept where a measure would find it
    # As exact as a chart can show: the last digits of a curve with kinks would take seconds.
    times = np.array(times_until(horizon, discrete=numbers.model.discrete))
    found = Timeline(own, _PIXEL).evaluate(Query(name, arguments=(T,)), times)
    values = found.values.copy()
    values[found.errors > max(2 * _PIXEL * np.ptp(values), _UNSEEN)] = np.nan
    values[[index for index, outcome in found.others.items() if isinstance(outcome, RpgtError)]] = np.nan
    return tuple(values.tolist())
