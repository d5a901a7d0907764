"""The systems that a study sets side by side: each diagram in each case."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from rpgt.errors import RpgtError, option, quoted, suggestion
from rpgt.evaluation.numbers import Numbers
from rpgt.model.labels import read_name
from rpgt.model.queries import inlined, read_request
from rpgt.model.scenario import Scenario
from rpgt.model.studies import NO_CASE
from rpgt.notation.expr import Expr, symbols
from rpgt.technique.regeneration import RegenerationGraph


@dataclass(frozen=True, eq=False)
class System:
    scenario: Scenario
    keys: Mapping[str, str]  # the `file` and the `case`, where they tell systems apart
    measures: Mapping[str, Expr]

    @property
    def label(self) -> str:
        return ", ".join(self.keys.values())

    @cached_property
    def graph(self) -> RegenerationGraph:
        return RegenerationGraph.of(self.scenario)

    @cached_property
    def brought(self) -> list[str]:
        """The names in the measures, such as a cost, or t."""
        return symbols(*(inlined(expr, self.scenario.model) for expr in self.measures.values()))

    def depends_on(self, name: str) -> bool:
        model, settings = self.scenario.model, self.scenario.settings
        used = {*model.diagram_parameters, *model.clocks, *self.brought}
        for other in reversed(self.scenario.order):
            used.update(settings[other].names if other in used else ())
        return name in used

    def numbers(self, values: Mapping[str, Fraction]) -> Numbers:
        return Numbers(self.scenario.at(values).check(), self.graph)

    def value(self, expr: Expr, values: Mapping[str, Fraction]) -> Decimal:
        return self.numbers(values).value(expr)


def systems_of(
    scenarios: Sequence[Scenario], cases: Sequence[str], measures: Sequence[str], settings: Mapping[str, object]
) -> list[System]:
    """A setting goes to each system that knows its name. The case `default` is the file as it stands."""
    if not measures:
        raise RpgtError("no measure is named", f"name one, such as availability, with {option('measure')}")
    found = []
    for scenario in scenarios:
        model = scenario.model
        exprs = {text: read_request(text, model) for text in measures}
        for case in cases or [NO_CASE]:
            keys = {"file": model.origin} if len(scenarios) > 1 else {}
            if sum(other.model.origin == model.origin for other in scenarios) > 1:
                keys = {"file": f"{model.title or model.origin} ({scenarios.index(scenario) + 1})"}
            plain = case == NO_CASE and case not in model.cases
            chosen = scenario if plain else scenario.with_case(case)
            found.append(System(chosen, keys | ({"case": case} if len(cases) > 1 else {}), exprs))
    known = known_names(found)
    return [
        System(s.scenario.with_settings(s.scenario.read(_for(s, settings, found), "set", known)), s.keys, s.measures)
        for s in found
    ]


def _for(system: System, settings: Mapping[str, object], systems: Iterable[System]) -> dict[str, object]:
    foreign = {clock for other in systems for clock in other.scenario.model.clocks} - set(system.scenario.model.clocks)
    return {name: value for name, value in settings.items() if read_name(name) not in foreign}


def known_names(systems: Iterable[System]) -> list[str]:
    return list({name: None for system in systems for name in (*system.scenario.parameters, *system.brought)})


def varied_names(typed: Iterable[str], systems: Sequence[System]) -> list[str]:
    names, known = [read_name(text) for text in typed], known_names(systems)
    for name in names:
        if name == "t" and name not in known:
            raise RpgtError("no measure depends on t", "ask for one such as availability(t)")
        if name not in known:
            raise RpgtError(f"no parameter {quoted(name)}", suggestion(name, known))
        if names.count(name) > 1:
            raise RpgtError(f"{name} is varied twice", "give each name once")
    return names
