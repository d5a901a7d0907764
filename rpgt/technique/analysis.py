"""An analysis as Python users hold it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from rpgt.errors import RpgtError, quoted
from rpgt.model.diagram import Diagram, Immutable
from rpgt.model.queries import read_request
from rpgt.notation.document import Document
from rpgt.notation.expr import Route
from rpgt.notation.text import plain
from rpgt.technique.circuits import Path, route, starting_at, too_many
from rpgt.technique.engine import Engine
from rpgt.technique.measure import Measure

States = tuple[str, ...]


@dataclass(frozen=True)
class StateCircuits:
    """A state's circuits. Each lists its regeneration points in order, ending on the one that it starts from."""

    state: str
    primary: tuple[States, ...]
    secondary: tuple[States, ...]
    tertiary: tuple[States, ...]
    _routes: tuple[tuple[Route, ...], ...] = field(repr=False, compare=False)


class Paths(tuple[States, ...]):
    """The simple paths between two states. It is a tuple of tuples of names, and shows itself as a table."""

    _engine: Engine
    _ends: States

    def __reduce__(self) -> tuple[type, tuple[tuple[States, ...]]]:
        return tuple, (tuple(self),)


class FactorTable(Immutable, Mapping[str, Measure]):
    """The probability factor V(ξ,j) of each regeneration point j, as a measure."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._queries = self._engine.factor_queries()

    def __repr__(self) -> str:
        return f"<Factors of {len(self)} states>"

    def __getitem__(self, state: object) -> Measure:
        query = self._queries.get(self._engine.model.index.get(str(state), -1))
        if query is None:
            raise KeyError(state)
        return Measure(self._engine, plain(query), query)

    def __iter__(self) -> Iterator[str]:
        return (self._engine.model.names[point] for point in self._queries)

    def __len__(self) -> int:
        return len(self._queries)


class Analysis(Immutable):
    """The RPGT analysis of a diagram. Index it with any measure: `analysis["profit"]`, `analysis["V(S1,S2)"]`."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._model = engine, engine.model
        self._measures: dict[str, Measure] = {}

    def __repr__(self) -> str:
        return f"<Analysis of {self.diagram.title!r}>"

    def __getitem__(self, measure: str) -> Measure:
        if not isinstance(measure, str):
            raise RpgtError(f"{measure!r} is not a measure", 'index an analysis with text, such as "mtsf"')
        if measure not in self._measures:
            self._measures[measure] = Measure(self._engine, measure, read_request(measure, self._model))
        return self._measures[measure]

    @property
    def diagram(self) -> Diagram:
        return Diagram(self._model)

    @property
    def mtsf(self) -> Measure:
        return self["mtsf"]

    @property
    def availability(self) -> Measure:
        return self["availability"]

    @property
    def unavailability(self) -> Measure:
        return self["unavailability"]

    @property
    def busy(self) -> Measure:
        return self["busy"]

    @property
    def visits(self) -> Measure:
        return self["visits"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the results: unreachable states, several endings and the like."""
        return self._engine.warnings

    @property
    def base(self) -> str | None:
        """The base state; None where no regeneration point recurs."""
        return None if self._engine.base is None else self._model.names[self._engine.base]

    @property
    def regeneration_points(self) -> States:
        return self._named(tuple(self._engine.skeleton.points))

    def circuits(self, state: object) -> StateCircuits:
        point, circuits = self._point(state), self._engine.circuits
        ranks = circuits.of(point)
        paths = [[(circuits.all or [])[number] for number in rank] for rank in ranks]
        paths[0] = [starting_at(point, path) for path in paths[0]]
        primary, secondary, tertiary = (tuple(map(self._named, rank)) for rank in paths)
        routes = tuple(tuple(route(circuits.skeleton, path) for path in rank) for rank in paths)
        return StateCircuits(self._model.names[point], primary, secondary, tertiary, routes)

    def paths(self, source: object, target: object) -> Paths:
        """The simple paths over regeneration points, each with both of its ends."""
        start, end = self._point(source), self._point(target)
        enumeration = self._engine.enumeration(start)
        if enumeration is None:
            raise too_many("paths")
        found = Paths(self._named(term.path) for term in enumeration.paths.get(end, ()))
        found._engine, found._ends = self._engine, self._named((start, end))
        return found

    @cached_property
    def factors(self) -> FactorTable:
        return FactorTable(self._engine)

    @cached_property
    def steps(self) -> Document:
        """The whole derivation. Print it, or let a notebook typeset it."""
        from rpgt.technique.derivation import derivation

        return derivation(self._engine)

    def _point(self, name: object) -> int:
        state = self._engine.numbers.point(self._model.state(name))
        if state not in self._engine.skeleton.points:
            raise RpgtError(f"state {quoted(str(name))} is never reached", "start from it with initial=")
        return state

    def _named(self, path: Path) -> States:
        return tuple(self._model.names[state] for state in path)
