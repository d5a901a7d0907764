"""The systems that a study sets side by side: each diagram in each case."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from rpgt.errors import OverlapError, RpgtError, option, quoted, suggestion
from rpgt.evaluation.numbers import Numbers
from rpgt.model.labels import read_name
from rpgt.model.misreadings import misread_measure
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario
from rpgt.model.structure import Model
from rpgt.model.studies import NO_CASE
from rpgt.notation.expr import Expr, Query, Sym, subexpressions, symbols
from rpgt.technique.regeneration import RegenerationGraph


@dataclass(frozen=True, eq=False)
class System:
    """One diagram in one case, with the measures that are asked of it."""

    scenario: Scenario
    keys: Mapping[str, str]  # the `file` and the `case`, where they tell systems apart
    measures: Mapping[str, Expr]

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave what is cached out of a pickle."""
        return System, (self.scenario, self.keys, self.measures)

    @property
    def label(self) -> str:
        """What tells it from the other systems of the study; empty if it is the only one."""
        return ", ".join(self.keys.values())

    @cached_property
    def graph(self) -> RegenerationGraph:
        """Its regeneration graph, which serves for all values of the parameters."""
        return RegenerationGraph.of(self.scenario)

    @cached_property
    def measure_symbols(self) -> list[str]:
        """The names in the measures, such as a cost, or t."""
        return symbols(*(inlined(expr, self.scenario.model) for expr in self.measures.values()))

    @property
    def warnings(self) -> list[str]:
        """The diagram's warnings, and those of measures that were likely meant otherwise."""
        model = self.scenario.model
        return [*model.warnings, *(doubt for expr in self.measures.values() for doubt in misread_measure(expr, model))]

    @cached_property
    def step_counts(self) -> set[str]:
        """The names that the measures use as a time, if time is discrete. They must be whole numbers."""
        return step_counts(self.measures.values(), self.scenario.model)

    def depends_on(self, name: str) -> bool:
        """Whether the diagram or a measure uses the name, directly or through other parameters."""
        return self.diagram_depends_on(name) or self._lies_behind(name, self.measure_symbols)

    def diagram_depends_on(self, name: str) -> bool:
        """Whether an arrow, a state or a clock uses the name, directly or through other parameters."""
        return self._lies_behind(name, [*self.scenario.model.diagram_parameters, *self.scenario.model.clocks])

    def _lies_behind(self, name: str, others: Iterable[str]) -> bool:
        used, settings = set(others), self.scenario.settings
        for other in reversed(self.scenario.order):
            if other in used:
                used.update(settings[other].names)
        return name in used

    def numbers(self, values: Mapping[str, Fraction]) -> Numbers:
        """The numerical solution with these values put in, after checking that they are possible."""
        return Numbers(self.scenario.at(values).check(), self.graph)

    def value(self, expr: Expr, values: Mapping[str, Fraction]) -> Decimal:
        """The value of an expression in the measures, with these values put in."""
        return self.numbers(values).value(expr)


def step_counts(measures: Iterable[Expr], model: Model) -> set[str]:
    """In discrete time, the names that stand for a number of steps in the measures, as t does in `reliability(t)`."""
    queries = subexpressions(Query, *(inlined(expr, model) for expr in measures)) if model.discrete else []
    times = (query.arguments[-1] for query in queries if query.timed)
    return {time.name for time in times if isinstance(time, Sym)}


def systems_of(
    scenarios: Sequence[Scenario], cases: Sequence[str], measures: Sequence[str], settings: Mapping[str, object]
) -> list[System]:
    """A system for each scenario in each case.

    A setting goes to each system that knows its name. The case `default` is the file as it stands.
    """
    if not measures:
        raise RpgtError("no measure is named", f"name one, such as availability, with {option('measure')}")
    systems = []
    for scenario in scenarios:
        model = scenario.model
        exprs = {text: read_request(text, model) for text in measures}
        for case in cases or [NO_CASE]:
            keys = {}
            if sum(other.model.origin == model.origin for other in scenarios) > 1:
                keys["file"] = f"{model.heading} ({scenarios.index(scenario) + 1})"
            elif len(scenarios) > 1:
                keys["file"] = model.origin
            if len(cases) > 1:
                keys["case"] = case
            as_it_stands = case == NO_CASE and case not in model.cases
            systems.append(System(scenario if as_it_stands else scenario.with_case(case), keys, exprs))
    return [_with_settings(system, settings, systems) for system in systems]


def _with_settings(system: System, settings: Mapping[str, object], systems: Sequence[System]) -> System:
    """The system with the settings applied, except those of clocks that only the other systems have."""
    scenario = system.scenario
    foreign = {clock for other in systems for clock in other.scenario.model.clocks} - set(scenario.model.clocks)
    own = {name: value for name, value in settings.items() if read_name(name) not in foreign}
    return replace(system, scenario=scenario.with_settings(scenario.read(own, "set", _known_names(systems))))


def _known_names(systems: Iterable[System]) -> list[str]:
    """The names that may be set or varied: every system's parameters, and the names in its measures."""
    return list({name: None for system in systems for name in (*system.scenario.parameters, *system.measure_symbols)})


def varied_names(typed: Iterable[str], systems: Sequence[System]) -> list[str]:
    """The names to vary, in their standard spelling. Refuses one that is unknown or repeated."""
    names = [read_name(text) for text in typed]
    known = _known_names(systems)
    for name in names:
        if name == "t" and name not in known:
            raise RpgtError("no measure depends on t", "ask for one such as availability(t)")
        if name not in known:
            raise RpgtError(f"no parameter {quoted(name)}", suggestion(name, known))
        if names.count(name) > 1:
            raise RpgtError(f"{name} is varied twice", "give each name once")
    return names


def with_overlap_remedy(error: RpgtError, how_to_simulate: str) -> RpgtError:
    """The error, and if it is one of overlapping clocks, with the way to simulate this study as its remedy."""
    if not isinstance(error, OverlapError):
        return error
    exactly = "for exact values, make the clocks phase-type (exponential, Erlang, Lindley or hyperexponential)"
    return OverlapError(error.cause, f"{how_to_simulate}; {exactly}", error.place)
