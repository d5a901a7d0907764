"""How the public objects show themselves. It is attached from here, since nothing below may import `render`."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from rpgt.errors import RpgtError
from rpgt.model.diagram import Diagram
from rpgt.model.scenario import Scenario
from rpgt.notation.document import Block, Document, Equation, Inline, Plot, Section, Table, paragraph
from rpgt.notation.expr import Add, Div, Expr
from rpgt.notation.typeset import size
from rpgt.render import listings
from rpgt.render.markdown import as_markdown, blocks_as_markdown, escaped, sides
from rpgt.render.terminal import as_text
from rpgt.technique.analysis import Analysis, FactorTable, Paths, StateCircuits
from rpgt.technique.derivation import measure_blocks, summary
from rpgt.technique.engine import Engine
from rpgt.technique.measure import Measure

if TYPE_CHECKING:
    from rpgt.render.drawing import Drawing

# A browser typesets this much in a few seconds, and the whole derivation of a paper's diagram fits in it.
_LONGEST = 100_000
_MOST_ROWS = 60
_WIDEST_COLUMN = 38
_BLANK, _JOINER = "\u2007", "\u2060"  # a space that never breaks, and an unseen mark that keeps it from being trimmed
_SCREEN_DPI, _MOST_STATES_IN_PNG = 96, 40


class Picture:
    """A diagram's drawing, with the base and case of one analysis."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __repr__(self) -> str:
        return repr(Diagram(self._engine.model))

    @cached_property
    def _drawing(self) -> Drawing | RpgtError:
        from rpgt.render.drawing import Drawing

        try:
            return Drawing(self._engine)
        except RpgtError as error:
            return error

    def _repr_markdown_(self) -> str | None:
        undrawn = isinstance(self._drawing, RpgtError)
        return f"{escaped(repr(self))}\n\n{escaped(str(self._drawing))}" if undrawn else None

    def _repr_svg_(self) -> str | None:
        return None if isinstance(self._drawing, RpgtError) else self._drawing.svg

    def _repr_png_(self) -> bytes | None:
        """JupyterLab shows no saved SVG in a notebook that came from someone else, so it needs this as well."""
        from PIL import Image

        from rpgt.layout.engine import run

        if isinstance(self._drawing, RpgtError) or len(self._engine.model.names) > _MOST_STATES_IN_PNG:
            return None
        painted = run(self._drawing.dot.replace("graph [", f"graph [dpi={_SCREEN_DPI} ", 1), "nop2", "png")
        small = io.BytesIO()
        Image.open(io.BytesIO(painted)).convert("L").quantize(16).save(small, "png", bits=4)
        return small.getvalue()


@lru_cache(maxsize=1)  # a notebook asks for every form of one diagram in turn
def _picture(diagram: Diagram) -> Picture:
    return Picture(Engine(Scenario(diagram._model), checked=False))


def _latex(measure: Measure) -> str:
    equation = measure_blocks(measure._engine, measure.name)[0]
    assert isinstance(equation, Equation)
    return rf"$\displaystyle {' = '.join(sides(equation))}$"


def _measure(measure: Measure) -> str:
    return blocks_as_markdown(measure_blocks(measure._engine, measure.name))


def _short_tables(blocks: tuple[Block, ...]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Table) and len(block.rows) > _MOST_ROWS:
            yield replace(block, rows=block.rows[:_MOST_ROWS])
            yield paragraph(f"The first {_MOST_ROWS} of {len(block.rows):,} rows are shown; print(…) gives them all.")
        else:
            yield block


def _capped(document: Document) -> Document:
    room = _LONGEST
    kept: list[Section] = []
    for section in document.sections:
        blocks: list[Block] = []
        for block in _short_tables(section.blocks):
            room -= 0 if isinstance(block, Plot) else len(blocks_as_markdown([block]))
            if room < 0:
                blocks += _ending(document, [*blocks, *(b for before in kept for b in before.blocks)])
                return replace(document, sections=(*kept, replace(section, blocks=tuple(blocks))))
            blocks.append(block)
        kept.append(replace(section, blocks=tuple(blocks)))
    return replace(document, sections=tuple(kept))


def _ending(document: Document, shown: list[Block]) -> list[Block]:
    """A warning is never among what is cut."""
    warnings = [b for section in document.sections for b in section.blocks if getattr(b, "warning", "")]
    rest = paragraph("The rest is left out, as it is long; print(…) gives it all as text.")
    return [rest, *(warning for warning in warnings if warning not in shown)]


def _width(item: Inline) -> int:
    match item:
        case Div(top, bottom):
            return max(_width(top), _width(bottom))
        case Add(terms):
            return sum(map(_width, terms)) + 2 * len(terms)
    return size(item) if isinstance(item, Expr) else 0


def _widened(block: Block) -> Block:
    """A saved page breaks each formula to the width of its column's heading, so blanks make the heading wide."""
    if not isinstance(block, Table):
        return block
    header = []
    for heading, *cells in zip(block.header, *block.rows, strict=True):
        needed = min(_WIDEST_COLUMN, max((_width(item) for cell in cells for item in cell), default=0))
        words = tuple(item.replace(" ", "\u00a0") if needed and isinstance(item, str) else item for item in heading)
        blanks = needed - sum(len(item) if isinstance(item, str) else _width(item) for item in heading)
        header.append((*words, _BLANK * blanks + _JOINER) if blanks > 0 else words)
    return replace(block, header=tuple(header))


def as_display(document: Document) -> str:
    sections = (replace(s, blocks=tuple(map(_widened, s.blocks))) for s in _capped(document).sections)
    text = as_markdown(replace(document, sections=tuple(sections)))
    # A fraction in a table would be set too small to read.
    return re.sub(r"^\| .*", lambda row: re.sub(r"(?<!\\)\\frac\{", r"\\dfrac{", row[0]), text, flags=re.MULTILINE)


def _or_reason(show: Callable[[Any], str | None]) -> Callable[[Any], str | None]:
    def shown(self: Any) -> str | None:
        try:
            return show(self)
        except RpgtError as error:
            return "\n\n".join(map(escaped, str(error).splitlines()))

    return shown


def _or_nothing(show: Callable[[Any], object]) -> Callable[[Any], object]:
    def shown(self: Any) -> object:
        try:
            return show(self)
        except RpgtError:  # the Markdown form gives the reason
            return None

    return shown


def attach_document(kind: type, document_of: Callable[[Any], Document]) -> None:
    kind._repr_markdown_ = _or_reason(lambda self: as_display(document_of(self)))  # type: ignore[attr-defined]
    kind.__str__ = lambda self: as_text(document_of(self))  # type: ignore[assignment,method-assign,misc]


def attach() -> None:
    attach_document(Document, lambda document: document)
    attach_document(Analysis, lambda analysis: summary(analysis._engine))
    attach_document(StateCircuits, listings.circuits_document)
    attach_document(Paths, listings.paths_document)
    attach_document(FactorTable, listings.factors_document)
    first_factors = _or_reason(lambda factors: as_display(listings.factors_document(factors, _MOST_ROWS)))
    members: list[tuple[type, str, object]] = [
        (Diagram, "_repr_svg_", _or_nothing(lambda diagram: _picture(diagram)._repr_svg_())),
        (Diagram, "_repr_png_", _or_nothing(lambda diagram: _picture(diagram)._repr_png_())),
        (Diagram, "_repr_markdown_", _or_reason(lambda diagram: _picture(diagram)._repr_markdown_())),
        (Measure, "_repr_latex_", _or_nothing(_latex)),
        (Measure, "_repr_markdown_", _or_reason(_measure)),
        (FactorTable, "_repr_markdown_", first_factors),
    ]
    for kind, name, member in members:
        setattr(kind, name, member)
