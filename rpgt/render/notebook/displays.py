"""A document as Markdown for a notebook's output, cut to what a browser typesets quickly."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from rpgt.errors import RpgtError
from rpgt.notation.document import Block, Document, Inline, Plot, Section, Table, paragraph
from rpgt.notation.expr import Add, Div, Expr
from rpgt.notation.typeset import printed_width
from rpgt.render.documents.markdown import as_markdown, blocks_as_markdown, escaped

# A browser typesets this much in a few seconds, and the whole derivation of a paper's diagram fits in it.
_LONGEST = 100_000
MOST_ROWS = 60
_WIDEST_COLUMN = 38
_BLANK, _JOINER = "\u2007", "\u2060"  # a space that never breaks, and an unseen mark that keeps it from being trimmed


def _short_tables(blocks: tuple[Block, ...]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Table) and len(block.rows) > MOST_ROWS:
            yield replace(block, rows=block.rows[:MOST_ROWS])
            yield paragraph(f"The first {MOST_ROWS} of {len(block.rows):,} rows are shown; print(…) gives them all.")
        else:
            yield block


def _truncated(document: Document) -> Document:
    """The document, cut off where its Markdown passes `_LONGEST` characters."""
    room = _LONGEST
    sections: list[Section] = []
    for section in document.sections:
        blocks: list[Block] = []
        for block in _short_tables(section.blocks):
            if not isinstance(block, Plot):
                room -= len(blocks_as_markdown([block]))
            if room < 0:
                blocks += _ending(document, [*blocks, *(b for before in sections for b in before.blocks)])
                return replace(document, sections=(*sections, replace(section, blocks=tuple(blocks))))
            blocks.append(block)
        sections.append(replace(section, blocks=tuple(blocks)))
    return replace(document, sections=tuple(sections))


def _ending(document: Document, shown: list[Block]) -> list[Block]:
    """The note that the rest is cut, and the warnings not yet shown, as a warning is never left out."""
    warnings = [b for section in document.sections for b in section.blocks if getattr(b, "warning", "")]
    rest = paragraph("The rest is left out, as it is long; print(…) gives it all as text.")
    return [rest, *(warning for warning in warnings if warning not in shown)]


def _width(item: Inline) -> int:
    """About how many characters wide a formula is with its fractions stacked; 0 for words and numbers."""
    match item:
        case Div(numerator, denominator):
            return max(_width(numerator), _width(denominator))
        case Add(terms):
            return sum(map(_width, terms)) + 2 * len(terms)
    return printed_width(item) if isinstance(item, Expr) else 0


def _widened(block: Block) -> Block:
    """The block, with blanks in a table's headings, as a saved page breaks each formula to its heading's width."""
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
    """The Markdown that a notebook shows for a document."""
    sections = (replace(s, blocks=tuple(map(_widened, s.blocks))) for s in _truncated(document).sections)
    text = as_markdown(replace(document, sections=tuple(sections)))
    # A fraction in a table would be set too small to read.
    return re.sub(r"^\| .*", lambda row: re.sub(r"(?<!\\)\\frac\{", r"\\dfrac{", row[0]), text, flags=re.MULTILINE)


def error_display(error: RpgtError) -> str:
    """Markdown to show in place of a result that cannot be given."""
    return "\n\n".join(map(escaped, str(error).splitlines()))
