"""Paths, factors and parts of a derivation, as objects that a notebook can show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from rpgt.errors import RpgtError, listed, quoted
from rpgt.model.diagram import Immutable
from rpgt.notation.document import Block, Document, Inline, Line, Section, joined, notes, paragraph, table
from rpgt.notation.expr import ONE, Expr, Query, product
from rpgt.notation.text import plain
from rpgt.notation.typeset import size
from rpgt.technique.analysis import Analysis, StateCircuits, States
from rpgt.technique.derivation.context import Context
from rpgt.technique.derivation.factors import Factors
from rpgt.technique.engine import Engine
from rpgt.technique.factors import in_terms
from rpgt.technique.measure import Measure

_WIDEST_CELL = 120
_MOST_CIRCUITS = 50
_plain_paths = Analysis.paths


def _document(title: str, *blocks: Block) -> Document:
    return Document(title, "", (Section(title, blocks),))


class Paths(tuple[States, ...]):
    """The simple paths between two states. It is a tuple of tuples of names, and shows itself as a table."""

    _engine: Engine
    _ends: States

    def __reduce__(self) -> tuple[type, tuple[tuple[States, ...]]]:
        return tuple, (tuple(self),)


def paths(analysis: Analysis, source: object, target: object) -> Paths:
    """The simple paths over regeneration points, each with both of its ends."""
    found, model = Paths(_plain_paths(analysis, source, target)), analysis._model
    found._engine, found._ends = analysis._engine, tuple(model.names[model.state(end)] for end in (source, target))
    return found


def paths_document(found: Paths) -> Document:
    context = Context(found._engine)
    rows: list[list[Inline | Line]] = []
    for names in found:
        path = tuple(context.model.index[name] for name in names)
        rows.append([context.route(path), product(context.symbol("p", i, j) for i, j in pairwise(path))])
    body = table(["Path", "Chance of taking it straight through"], rows) if rows else paragraph("There is none.")
    return _document(f"Paths from {found._ends[0]} to {found._ends[1]}", body)


def circuits_document(circuits: StateCircuits) -> Document:
    rows: list[list[Inline | Line]] = []
    for rank, routes in zip(("primary", "secondary", "tertiary"), circuits._routes, strict=True):
        rest = f", … (all are in .{rank})" * (len(routes) > _MOST_CIRCUITS)
        rows.append([rank, str(len(routes)), (*joined(list(routes[:_MOST_CIRCUITS])), rest)])
    return _document(f"Circuits of state {circuits.state}", table(["Rank", "Count", "Circuits"], rows))


class FactorTable(Immutable, Mapping[str, Measure]):
    """The probability factor V(ξ,j) of each regeneration point j, as a measure."""

    def __init__(self, analysis: Analysis) -> None:
        self._engine = analysis._engine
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


def factors_document(factors: FactorTable, most: int | None = None) -> Document:
    """`most` spares the work for rows that would not be shown."""
    context = Context(factors._engine)
    bases: dict[int, Factors] = {}
    rows = []
    for point, query in list(factors._queries.items())[:most]:
        base = context.model.index[query.states[0]]
        if base not in bases:
            bases[base] = Factors(context, base, free=query.name == "Vfree")
        rows.append(_factor_row(bases[base], point, query))
    blocks: list[Block] = [table(["Factor", "Paths", "Formula", "Value"], rows)] if rows else []
    if len(rows) < len(factors):
        blocks.append(paragraph(f"The first {len(rows)} of {len(factors):,} are shown; print(…) gives them all."))
    if loops := [row for each in bases.values() for row in _loop_rows(each)]:
        blocks.append(table(["Loop factor", "At state", "Circuits"], loops))
    return _document("Probability factors", *blocks, *notes(context.results.warnings))


def _short(expr: Expr | None, instead: str) -> Inline:
    return "" if expr is None else expr if size(expr, _WIDEST_CELL) <= _WIDEST_CELL else instead


def _factor_row(factors: Factors, point: int, query: Query) -> list[Inline | Line]:
    context, result = factors.context, factors.result(point)
    routes, formula = None, result.formula
    if factors.enumeration:
        terms = factors.enumeration.paths[point]
        routes = in_terms(terms, lambda path: context.route(path, free=factors.free), factors.loop)
        formula = formula if context.engine.labelled else in_terms(terms, factors.in_ps.chance, factors.loop)
    return [
        factors.factor(point),
        _short(ONE if point == factors.base else routes, "many: see .steps"),
        _short(formula, f'long: ask for ["{plain(query)}"]'),
        "" if result.value is None else result.value,
    ]


def _loop_rows(factors: Factors) -> Iterator[list[Inline | Line]]:
    context = factors.context
    for number, loop in enumerate(factors.enumeration.loops if factors.enumeration else ()):
        routes = in_terms(loop.terms, lambda path: context.route(path, free=factors.free), factors.loop)
        yield [factors.loop(number), context.model.names[loop.state], _short(routes, "many: see .steps")]


def section_of(document: Document, title: str) -> Document:
    """One section, by its title or by words that only its title has: `analysis.steps["sojourn"]`."""
    words = str(title).casefold()
    found = [section for section in document.sections if words == section.title.casefold()]
    found = found or [section for section in document.sections if words in section.title.casefold()]
    if len(found) != 1:
        cause = f"{'several sections have' if found else 'no section has'} {quoted(str(title))} in the title"
        raise RpgtError(cause, f"choose from {listed(quoted(section.title) for section in found or document.sections)}")
    return Document(found[0].title, "", (found[0],))
