"""The paths, circuits and factors of an analysis. Each prints as a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from rpgt._api.display import DocumentResult
from rpgt._api.measure import Measure
from rpgt.evaluation.engine import Engine
from rpgt.notation.document import Document
from rpgt.notation.expr import Route
from rpgt.notation.text import plain
from rpgt.render.notebook.displays import MOST_ROWS
from rpgt.render.notebook.listings import circuits_document, factors_document, paths_document

StateNames = tuple[str, ...]


@dataclass(frozen=True)
class StateCircuits(DocumentResult):
    """The circuits of one state, from `Analysis.circuits`.

    Each circuit lists its regeneration points in order, and ends on the one that it starts from.

    Attributes
    ----------
    state : str
        The state.
    primary : tuple of tuple of str
        The circuits through the state.
    secondary : tuple of tuple of str
        The other circuits that share a state with a primary one.
    tertiary : tuple of tuple of str
        The remaining circuits that share a state with a secondary one.
    """

    state: str
    primary: tuple[StateNames, ...]
    secondary: tuple[StateNames, ...]
    tertiary: tuple[StateNames, ...]
    _routes: tuple[tuple[Route, ...], ...] = field(repr=False, compare=False)

    def _document(self) -> Document:
        return circuits_document(self.state, self._routes)


class Paths(DocumentResult, tuple[StateNames, ...]):
    """The simple paths between two states, from `Analysis.paths`. It is a tuple of paths, each a tuple of names."""

    _engine: Engine
    _source: str
    _target: str

    def _document(self) -> Document:
        return paths_document(self._engine, self._source, self._target, self)


class FactorTable(DocumentResult, Mapping[str, Measure]):
    """The probability factors, from `Analysis.factors`.

    It maps the name of each regeneration point j to the `Measure` V(ξ,j), where ξ is the base state.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._queries = engine.structure.factor_queries()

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

    def _document(self) -> Document:
        return factors_document(self._engine)

    def _notebook_document(self) -> Document:
        return factors_document(self._engine, MOST_ROWS)
