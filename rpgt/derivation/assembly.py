"""Joining the sections of a derivation into one document."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import import_module

from rpgt.derivation import contents, measures
from rpgt.derivation.context import MOST_STATES, Context
from rpgt.evaluation.engine import Engine
from rpgt.notation.document import Block, Document, Section, equation, notes
from rpgt.notation.expr import Query


def derivation(engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False) -> Document:
    """The results and every step to them. `asked` names the measures, where not all the standard ones are wanted."""
    context = Context(engine, asked, numeric=numeric)
    results = _built(context, ["results"])
    if len(engine.model.names) > MOST_STATES:
        context.results.note(f"the steps are left out, as the diagram has more than {MOST_STATES} states")
        return _document(context, results)
    steps = [id for id, entry in contents.SECTIONS.items() if entry.builder and id != "results"]
    return _document(context, results + _built(context, steps))


def summary(engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False) -> Document:
    """The measures alone; or, for a diagram that has none yet, its circuits and factors."""
    context = Context(engine, asked, numeric=numeric)
    sections = _built(context, ["results"])
    if not context.results.measures(asked) and len(engine.model.names) <= MOST_STATES:
        sections += _built(context, ["circuits", "factors"])
    return _document(context, sections)


def measure_blocks(engine: Engine, name: str) -> list[Block]:
    """One measure's equation, then what must be said of it."""
    context = Context(engine)
    found = list(measures.equations(context, [name])) or [equation(Query(name))]
    return [*found, *notes(context.results.warnings)]


def _built(context: Context, ids: Iterable[str]) -> list[Section]:
    """The sections with these ids, each from the builder that `contents` names."""
    sections: list[Section] = []
    for id in ids:
        entry = contents.SECTIONS[id]
        module, _, function = entry.builder.partition(".")
        parts = getattr(import_module(f"rpgt.derivation.{module}"), function)(context)
        sections += [contents.section(id, parts)] if entry.title else parts
    return sections


def _document(context: Context, sections: list[Section]) -> Document:
    """The sections as a document. The warnings go under the first, which is the results."""
    results, *steps = sections
    results = replace(results, blocks=(*results.blocks, *notes(context.results.warnings)))
    model = context.model
    return Document(model.heading, model.source, tuple(s for s in (results, *steps) if s.blocks))
