"""Paths, circuits and factors as tables for a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from rpgt.derivation.context import Context
from rpgt.derivation.factors import FactorWriter
from rpgt.evaluation.engine import Engine
from rpgt.notation.document import Block, Document, Inline, Line, Section, joined, notes, paragraph, table
from rpgt.notation.expr import ONE, Expr, Query, Route, product
from rpgt.notation.text import plain
from rpgt.notation.typeset import printed_width
from rpgt.technique.factors import Term, sum_of_terms

_WIDEST_CELL = 120
_MOST_CIRCUITS = 50


def _document(title: str, *blocks: Block) -> Document:
    return Document(title, "", (Section(title, blocks),))


def paths_document(engine: Engine, source: str, target: str, paths: Sequence[Sequence[str]]) -> Document:
    """The paths between two states, each with the product of its p's."""
    context = Context(engine)
    rows: list[list[Inline | Line]] = []
    for names in paths:
        path = tuple(context.model.index[name] for name in names)
        rows.append([context.route(path), product(context.symbol("p", i, j) for i, j in pairwise(path))])
    body = table(["Path", "Chance of taking it straight through"], rows) if rows else paragraph("There is none.")
    return _document(f"Paths from {source} to {target}", body)


def circuits_document(state: str, by_rank: Sequence[Sequence[Route]]) -> Document:
    """A state's primary, secondary and tertiary circuits."""
    rows: list[list[Inline | Line]] = []
    for rank, routes in zip(("primary", "secondary", "tertiary"), by_rank, strict=True):
        rest = f", … (all are in .{rank})" if len(routes) > _MOST_CIRCUITS else ""
        rows.append([rank, str(len(routes)), (*joined(list(routes[:_MOST_CIRCUITS])), rest)])
    return _document(f"Circuits of state {state}", table(["Rank", "Count", "Circuits"], rows))


def factors_document(engine: Engine, most: int | None = None) -> Document:
    """The factors V(ξ,j) and their loop factors. `most` spares the work for rows that would not be shown."""
    context = Context(engine)
    factors = engine.structure.factor_queries()
    bases: dict[int, FactorWriter] = {}
    rows = []
    for point, query in list(factors.items())[:most]:
        base = context.model.index[query.states[0]]
        if base not in bases:
            bases[base] = FactorWriter(context, base, failure_free=query.name == "Vfree")
        rows.append(_factor_row(bases[base], point, query))
    blocks: list[Block] = [table(["Factor", "Paths", "Formula", "Value"], rows)] if rows else []
    if len(rows) < len(factors):
        blocks.append(paragraph(f"The first {len(rows)} of {len(factors):,} are shown; print(…) gives them all."))
    if loops := [row for each in bases.values() for row in _loop_rows(each)]:
        blocks.append(table(["Loop factor", "At state", "Circuits"], loops))
    return _document("Probability factors", *blocks, *notes(context.results.warnings))


def _short(expr: Expr | None, instead: str = "many: see .steps") -> Inline:
    """A formula for a cell, or these words `instead` if it is too long."""
    if expr is None:
        return ""
    return expr if printed_width(expr, _WIDEST_CELL) <= _WIDEST_CELL else instead


def in_routes(factors: FactorWriter, terms: list[Term]) -> Expr:
    """The sum of these terms, with each path written as its list of states."""
    return sum_of_terms(terms, partial(factors.context.route, failure_free=factors.failure_free), factors.loop)


def _factor_row(factors: FactorWriter, point: int, query: Query) -> list[Inline | Line]:
    result = factors.result(point)
    routes, formula = None, result.formula
    if factors.enumeration:
        terms = factors.enumeration.paths[point]
        routes = in_routes(factors, terms)
        if not factors.context.model.labelled:
            formula = sum_of_terms(terms, factors.in_probabilities.chance, factors.loop)
    return [
        factors.factor(point),
        _short(ONE if point == factors.base else routes),
        _short(formula, f'long: ask for ["{plain(query)}"]'),
        "" if result.value is None else result.value,
    ]


def _loop_rows(factors: FactorWriter) -> Iterator[list[Inline | Line]]:
    if factors.enumeration:
        for number, loop in enumerate(factors.enumeration.loops):
            yield [
                factors.loop(number),
                factors.context.model.names[loop.state],
                _short(in_routes(factors, loop.terms)),
            ]
