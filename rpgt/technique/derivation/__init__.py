"""The derivation as data, in the order of a paper: states, p's, sojourn times, circuits, factors, measures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rpgt.errors import RpgtError
from rpgt.notation.document import Block, Document, Heading, Section, equation, notes, paragraph
from rpgt.notation.expr import Query
from rpgt.technique.derivation import circuits, equations, factors, measures, states, transitions
from rpgt.technique.derivation.context import Context
from rpgt.technique.engine import Engine

MOST_STATES = 250
_MOST_TERMS_IN_A_CASE = 100


def derivation(
    engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False, warnings: Iterable[str] = ()
) -> Document:
    """Every step. `asked` names the measures, where not all the standard ones are wanted."""
    context = Context(engine, numeric=numeric)
    for warning in warnings:
        context.results.note(warning)
    sections = [("Results", list(measures.summary(context, asked)))]
    if len(engine.model.names) > MOST_STATES:
        context.results.note(f"the steps are left out, as the diagram has more than {MOST_STATES} states")
        return _document(context, sections)
    sections += [
        ("States", list(states.section(context))),
        ("Transition probabilities", list(transitions.probabilities(context))),
        ("Mean sojourn times", list(transitions.sojourn_times(context))),
        ("Circuits and base state", list(circuits.section(context))),
        ("Probability factors", list(factors.section(context))),
        *((title, list(blocks)) for title, blocks in measures.sections(context, asked)),
        ("State equations", list(equations.section(context))),
    ]
    if not engine.scenario.fixed:
        sections.append(("Particular cases", list(_cases(context, asked))))
    return _document(context, sections)


def summary(engine: Engine, asked: Sequence[str] = (), *, numeric: bool = False) -> Document:
    """The measures alone; or, for a diagram that has none yet, its circuits and factors."""
    context = Context(engine, numeric=numeric)
    sections = [("Results", list(measures.summary(context, asked)))]
    if not context.results.measures(asked) and len(engine.model.names) <= MOST_STATES:
        sections += [
            ("Circuits and base state", list(circuits.section(context))),
            ("Probability factors", list(factors.section(context))),
        ]
    return _document(context, sections)


def measure_blocks(engine: Engine, name: str) -> list[Block]:
    """One measure's equation, then what must be said of it."""
    context = Context(engine)
    found: list[Block] = list(measures.equations(context, [name]))
    return [*(found or [equation(Query(name))]), *notes(context.results.warnings)]


def _cases(context: Context, asked: Sequence[str]) -> Iterable[Block]:
    main = [
        name for name in context.results.measures(asked) if name not in ("unavailability", "failures", "mut", "mdt")
    ]
    for name in context.model.cases if main else ():
        yield Heading(name)
        try:
            engine = Engine(context.engine.scenario.with_case(name))
            case = Context(engine, numeric=context.results.numeric, limit=_MOST_TERMS_IN_A_CASE)
            yield states.settings_line(context.model.cases[name])
            yield from measures.equations(case, asked or main, brief=True)
        except RpgtError as error:
            yield paragraph(f"This case cannot be solved: {error}")
        else:
            known = set(context.results.warnings)
            yield from (paragraph(f"Note: {note}.") for note in case.results.warnings if note not in known)


def _document(context: Context, sections: list[tuple[str, list[Block]]]) -> Document:
    sections[0][1].extend(notes(context.results.warnings))
    model = context.model
    kept = tuple(Section(title, tuple(blocks)) for title, blocks in sections if blocks)
    return Document(model.title or model.origin, model.source, kept)
