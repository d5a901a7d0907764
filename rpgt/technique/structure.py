"""All that the technique reads off a diagram's arrows before any rate is used."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from rpgt.errors import RpgtError, TooLargeError
from rpgt.model.scenario import Scenario
from rpgt.notation.expr import Query
from rpgt.technique.base_state import best_base, checked_base
from rpgt.technique.circuits import Circuits
from rpgt.technique.factors import PathEnumeration
from rpgt.technique.regeneration import ClosedClass, RegenerationGraph


class DiagramStructure:
    """A scenario's regeneration points, circuits, base state and paths, each found when first needed."""

    def __init__(self, scenario: Scenario, graph: RegenerationGraph, asked_base: object = None) -> None:
        self.scenario, self.model = scenario, scenario.model
        self.graph, self.asked_base = graph, asked_base
        self._enumerations: dict[tuple[int, bool], PathEnumeration | None] = {}

    @cached_property
    def failure_free_graph(self) -> RegenerationGraph:
        """The graph in which nothing leaves a failed state, for MTSF."""
        return RegenerationGraph.of(self.scenario, failure_free=True)

    def graph_for(self, failure_free: bool) -> RegenerationGraph:
        """The failure-free graph, or the whole one."""
        return self.failure_free_graph if failure_free else self.graph

    @cached_property
    def circuits(self) -> Circuits:
        """The circuits of every regeneration point."""
        return Circuits(self.graph)

    @cached_property
    def chosen_base(self) -> int | None:
        """The base that the caller or the file names. The file's gives way to a case or start that makes it unfit."""
        model = self.model
        if self.asked_base is not None:
            return checked_base(self.graph, self.failure_free_graph, self.asked_base, f"{model.origin} (base)")
        if model.base is None:
            return None
        try:
            return checked_base(self.graph, self.failure_free_graph, model.base, model.base_place)
        except RpgtError:
            if self.scenario.substituted or model.initial_overridden:
                return None
            raise

    @cached_property
    def bases(self) -> dict[ClosedClass, int]:
        """The base of each closed class in which a regeneration point recurs."""
        chosen = self.chosen_base
        bases = {}
        for closed in self.graph.classes:
            if closed.points and not closed.absorbing:
                bases[closed] = chosen if chosen in closed.points else best_base(self.circuits, closed)
        return bases

    @cached_property
    def ends_absorbed(self) -> bool:
        """Whether only absorbing states recur, so that the factors shown are the failure-free ones."""
        return all(closed.absorbing for closed in self.graph.classes)

    @cached_property
    def base(self) -> int | None:
        """The base state; the first class's, where there are several; None where no regeneration point recurs."""
        if self.chosen_base is not None:
            return self.chosen_base
        if self.ends_absorbed:
            return self.graph.starts[0]
        return next(iter(self.bases.values()), None)

    def factor_points(self, base: int, failure_free: bool) -> list[int]:
        """The regeneration points that the base leads to; if `failure_free`, the base and the un-failed ones."""
        graph = RegenerationGraph(self.model, self.graph_for(failure_free).process, [base])
        return sorted({base, *graph.unfailed_points}) if failure_free else graph.points

    def factor_queries(self) -> dict[int, Query]:
        """The V of each regeneration point that has one, from the base of its class."""
        names = self.model.names
        if self.ends_absorbed and self.base is not None:
            points = self.factor_points(self.base, failure_free=True)
            return {point: Query("Vfree", (names[self.base], names[point])) for point in points}
        pairs = sorted((point, base) for closed, base in self.bases.items() for point in closed.points)
        return {point: Query("V", (names[base], names[point])) for point, base in pairs}

    def enumeration(self, base: int, *, failure_free: bool = False) -> PathEnumeration | None:
        """The paths from this base and the circuits on them; None where there are too many to list."""
        key = base, failure_free
        if key not in self._enumerations:
            self._enumerations[key] = None
            with suppress(TooLargeError):
                self._enumerations[key] = PathEnumeration(self.graph_for(failure_free), base)
        return self._enumerations[key]
