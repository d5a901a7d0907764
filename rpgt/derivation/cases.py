"""The headline measures again, for each particular case that the file names."""

from __future__ import annotations

from collections.abc import Iterator

from rpgt.derivation import measures, states
from rpgt.derivation.context import Context
from rpgt.errors import RpgtError
from rpgt.evaluation.engine import Engine
from rpgt.model.measures import definition_of
from rpgt.notation.document import Block, Heading, paragraph
from rpgt.notation.expr import Query

_MOST_TERMS = 100


def section(context: Context) -> Iterator[Block]:
    """The headline measures of each case; nothing where a case has already been chosen."""
    headlines = [name for name in context.results.measures(context.asked) if _is_headline(context, name)]
    if context.scenario.substituted or not headlines:
        return
    for name, settings in context.model.cases.items():
        yield Heading(name)
        try:
            case = Context(Engine(context.scenario.with_case(name)), numeric=context.results.numeric, limit=_MOST_TERMS)
            yield states.settings_line(settings)
            yield from measures.equations(case, context.asked or headlines, brief=True)
        except RpgtError as error:
            yield paragraph(f"This case cannot be solved: {error}")
        else:
            known = set(context.results.warnings)
            yield from (paragraph(f"Note: {note}.") for note in case.results.warnings if note not in known)


def _is_headline(context: Context, name: str) -> bool:
    definition = definition_of(Query(name), context.model)
    return definition is None or definition.headline
