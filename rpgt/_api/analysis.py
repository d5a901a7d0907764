"""`rpgt.analyze`, and the `Analysis` that it gives."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from rpgt._api.arguments import DiagramLike, Settings, Texts, as_list, scenario_for
from rpgt._api.derivation import Derivation
from rpgt._api.diagram import Diagram
from rpgt._api.display import DocumentResult
from rpgt._api.listings import FactorTable, Paths, StateCircuits, StateNames
from rpgt._api.measure import Measure
from rpgt.argument_types import explaining_wrong_types
from rpgt.derivation.assembly import derivation, summary
from rpgt.errors import RpgtError, option, quoted
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.results import Results
from rpgt.model.queries import read_request
from rpgt.notation.document import Document
from rpgt.technique.circuits import route, starting_at, too_many


@explaining_wrong_types
def analyze(
    diagram: DiagramLike,
    *,
    base: object = None,
    case: str | None = None,
    set: Settings = None,
    initial: object = None,
    measure: Texts | None = None,
) -> Analysis:
    """Analyse a diagram by the Regenerative Point Graphical Technique.

    Parameters
    ----------
    diagram : Diagram, str or path
        A diagram, or a path or bundled name for `load`.
    base : str, optional
        The base state ξ: the regeneration point from which the probability factors V(ξ,j) are counted. It changes
        the factors and the derivation, and never the value of a measure. By default it is the state with the most
        primary circuits, and then the fewest secondary and tertiary ones.
    case : str, optional
        One of the particular cases that the file lists under ``cases``.
    set : mapping, optional
        Names, each with a number, an expression or a distribution, as in
        ``{"λ": 0.02, "g": "erlang(shape=2, rate=μ)"}``. They win over the file and the case.
    initial : str or mapping, optional
        The state that the system starts in, or a mapping of states to their chances. By default it is the file's.
    measure : str or list of str, optional
        The measures to show when the analysis or its ``steps`` are printed. By default these are the standard
        measures and the file's own. Any other can still be had by indexing.

    Returns
    -------
    Analysis
        Its results are computed when they are first asked for.

    Raises
    ------
    RpgtError
        If the diagram cannot be read, a name is not in it, or a value is impossible, such as a negative rate.

    Examples
    --------
    >>> analysis = rpgt.analyze("one-unit", set={"λ": 0.125})
    >>> analysis.availability.text
    'μ/(λ + μ)'
    >>> analysis.availability.value()
    0.8
    >>> analysis["mtsf + mdt"].value()
    10.0
    """
    shown = as_list(measure)
    return Analysis(Engine(scenario_for(diagram, case, set, initial, shown), base), shown)


class Analysis(DocumentResult):
    """The RPGT analysis of a diagram, from `analyze`. Print it for the measures, or let a notebook show them.

    Index it with any measure or expression for a `Measure`: ``analysis["profit"]``, ``analysis["V(S1,S2)"]``.
    """

    def __init__(self, engine: Engine, shown: Sequence[str] = ()) -> None:
        self._engine, self._model, self._shown = engine, engine.model, shown
        self._measures: dict[str, Measure] = {}

    def __repr__(self) -> str:
        return f"<Analysis of {self.diagram.title!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (self._engine, self._shown)

    def __getitem__(self, measure: str) -> Measure:
        if not isinstance(measure, str):
            raise RpgtError(f"{measure!r} is not a measure", 'index an analysis with text, such as "mtsf"')
        if measure not in self._measures:
            self._measures[measure] = Measure(self._engine, measure, read_request(measure, self._model))
        return self._measures[measure]

    @property
    def diagram(self) -> Diagram:
        """The diagram that is analysed."""
        return Diagram(self._model)

    @property
    def mtsf(self) -> Measure:
        """The mean time to system failure, from the initial state."""
        return self["mtsf"]

    @property
    def availability(self) -> Measure:
        """The long-run share of time in which the system works, each state weighted by its capacity."""
        return self["availability"]

    @property
    def unavailability(self) -> Measure:
        """1 − availability, computed without that subtraction, so that a tiny one keeps its digits."""
        return self["unavailability"]

    @property
    def busy(self) -> Measure:
        """The long-run share of time in which the server is busy."""
        return self["busy"]

    @property
    def visits(self) -> Measure:
        """The server's visits per unit time, in the long run."""
        return self["visits"]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the results, such as states that are never reached."""
        return self._engine.warnings

    @property
    def base(self) -> str | None:
        """The base state; None where no regeneration point recurs."""
        base = self._engine.structure.base
        return None if base is None else self._model.names[base]

    @property
    def regeneration_points(self) -> StateNames:
        """The states that can be reached and entered with every clock starting afresh."""
        return self._named(self._engine.structure.graph.points)

    @cached_property
    def factors(self) -> FactorTable:
        """The probability factor V(ξ,j) of each regeneration point j."""
        return FactorTable(self._engine)

    @cached_property
    def steps(self) -> Derivation:
        """The whole derivation. Print it, or let a notebook typeset it."""
        return Derivation(self._document(steps=True))

    def circuits(self, state: object) -> StateCircuits:
        """List the primary, secondary and tertiary circuits of a state.

        Parameters
        ----------
        state : str
            A regeneration point.

        Returns
        -------
        StateCircuits
            The circuits by rank.

        Raises
        ------
        RpgtError
            If the state is not a regeneration point, or is never reached.
        TooLargeError
            If there are too many circuits to list.

        Examples
        --------
        >>> circuits = rpgt.analyze("cold-standby").circuits("S0")
        >>> circuits.primary, circuits.secondary
        ((('S0', 'S1', 'S0'),), (('S1', 'S2', 'S1'),))
        """
        point, circuits = self._point(state), self._engine.structure.circuits
        ranks = [[(circuits.all or [])[number] for number in rank] for rank in circuits.of(point)]
        ranks[0] = [starting_at(point, path) for path in ranks[0]]
        primary, secondary, tertiary = (tuple(map(self._named, rank)) for rank in ranks)
        routes = tuple(tuple(route(circuits.graph, path) for path in rank) for rank in ranks)
        return StateCircuits(self._model.names[point], primary, secondary, tertiary, routes)

    def paths(self, source: object, target: object) -> Paths:
        """List the simple paths from one regeneration point to another.

        Parameters
        ----------
        source, target : str
            The two regeneration points.

        Returns
        -------
        Paths
            Each path as its regeneration points in order, with both of its ends.

        Raises
        ------
        RpgtError
            If a state is not a regeneration point, or is never reached.
        TooLargeError
            If there are too many paths to list.

        Examples
        --------
        >>> list(rpgt.analyze("cold-standby").paths("S0", "S2"))
        [('S0', 'S1', 'S2')]
        """
        start, end = self._point(source), self._point(target)
        enumeration = self._engine.structure.enumeration(start)
        if enumeration is None:
            raise too_many("paths")
        found = Paths(self._named(term.path) for term in enumeration.paths.get(end, ()))
        found._engine = self._engine
        found._source, found._target = self._named((start, end))
        return found

    def _point(self, name: object) -> int:
        graph = self._engine.structure.graph
        state = graph.require_point(self._model.state(name))
        if state not in graph.points:
            raise RpgtError(f"state {quoted(str(name))} is never reached", f"start from it with {option('initial')}")
        return state

    def _named(self, states: Sequence[int]) -> StateNames:
        return tuple(self._model.names[state] for state in states)

    def _document(self, *, steps: bool = False, numeric: bool = False) -> Document:
        assemble = derivation if steps else summary
        return assemble(self._engine, self._shown, numeric=numeric)

    def _json(self, *, numeric: bool) -> dict[str, Any]:
        return Results(self._engine, numeric=numeric, grouped=False).as_json(self._shown)
