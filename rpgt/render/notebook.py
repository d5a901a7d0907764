"""How the public objects show themselves. It is attached from here, since nothing below may import `render`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rpgt.errors import RpgtError, TooLargeError
from rpgt.model.diagram import Diagram
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Document, Equation, Inline, Line, joined, table
from rpgt.render.markdown import as_markdown, blocks_as_markdown, escaped, sides
from rpgt.render.terminal import as_text
from rpgt.technique.analysis import Analysis, StateCircuits
from rpgt.technique.derivation import measure_blocks, summary
from rpgt.technique.engine import Engine
from rpgt.technique.measure import Measure

_LONGEST = 200_000


def _svg(diagram: Diagram) -> str | None:
    from rpgt.render.drawing import Drawing

    try:
        return Drawing(Engine(Scenario(diagram._model), checked=False)).svg
    except TooLargeError:
        return None


def _latex(measure: Measure) -> str:
    equation = measure_blocks(measure._engine, measure.name)[0]
    assert isinstance(equation, Equation)
    return rf"$\displaystyle {' = '.join(sides(equation))}$"


def _measure(measure: Measure) -> str:
    return blocks_as_markdown(measure_blocks(measure._engine, measure.name))


def _document(document: Document) -> str:
    text = as_markdown(document)
    if len(text) <= _LONGEST:
        return text
    return text[: text.rfind("\n\n", 0, _LONGEST)] + "\n\n*The rest is left out; `rpgt.report` writes it all.*"


def _circuits(circuits: StateCircuits) -> str:
    rows: list[list[Inline | Line]] = [
        [rank, str(len(routes)), (*joined(list(routes[:50])), ", …" * (len(routes) > 50))]
        for rank, routes in zip(("primary", "secondary", "tertiary"), circuits._routes, strict=True)
    ]
    return blocks_as_markdown([table([f"State {circuits.state}", "Count", "Circuits"], rows)])


def _or_reason(show: Callable[[Any], str]) -> Callable[[Any], str]:
    def shown(self: Any) -> str:
        try:
            return show(self)
        except RpgtError as error:
            return escaped(str(error))

    return shown


def _or_nothing(show: Callable[[Any], str]) -> Callable[[Any], str | None]:
    def shown(self: Any) -> str | None:
        try:
            return show(self)
        except RpgtError:  # the Markdown form gives the reason
            return None

    return shown


def attach_document(kind: type, document_of: Callable[[Any], Document]) -> None:
    kind._repr_markdown_ = _or_reason(lambda self: _document(document_of(self)))  # type: ignore[attr-defined]
    kind.__str__ = lambda self: as_text(document_of(self))  # type: ignore[assignment,method-assign,misc]


def attach() -> None:
    displays: list[tuple[type, str, Callable[[Any], object]]] = [
        (Diagram, "_repr_svg_", _svg),
        (Measure, "_repr_latex_", _or_nothing(_latex)),
        (Measure, "_repr_markdown_", _or_reason(_measure)),
        (StateCircuits, "_repr_markdown_", _circuits),
    ]
    for kind, name, method in displays:
        setattr(kind, name, method)
    attach_document(Document, lambda document: document)
    attach_document(Analysis, lambda analysis: summary(analysis._engine))
