"""A document as one Markdown file, laid out as the other manuscripts are."""

from __future__ import annotations

import base64

from rpgt.notation.document import Document
from rpgt.notation.typeset import Latex
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents.manuscript import (
    Display,
    Figure,
    FittedTable,
    Part,
    Prose,
    RichText,
    Title,
    laid_out,
    picture_svg,
)
from rpgt.render.documents.markdown import as_paragraph, as_table, blocks_as_markdown, displayed, escaped
from rpgt.render.inline import in_html, one_line
from rpgt.render.tex import formula


def as_markdown_file(document: Document, drawing: Drawing | None) -> bytes:
    """The document as a Markdown file. Its pictures are held at its end, where they are not in a reader's way."""
    parts = laid_out(document, drawing)
    pictures = (
        f"[figure-{part.number}]: data:image/svg+xml;base64,"
        + base64.b64encode(picture_svg(part.subject).encode()).decode()
        for part in parts
        if isinstance(part, Figure)
    )
    blocks = [
        f"# {escaped(one_line(document.title))}",
        as_paragraph(escaped(one_line(document.source))),
        *map(_part, parts),
        *pictures,
    ]
    return ("\n\n".join(filter(None, blocks)) + "\n").encode()


def _text(text: RichText) -> str:
    return "".join(
        in_html(item, escaped(item)) if isinstance(item, str) else f"${formula(item, Latex())}$" for item in text
    )


def _part(part: Part) -> str:
    match part:
        case Title(text, number):
            return f"## {number}. {escaped(text)}" if number else f"### {escaped(text)}"
        case Prose(text):
            return as_paragraph(_text(text))
        case Display(rows):
            first, *others = (formula(row, Latex()) for row in rows)
            return displayed([first, *(rf"\qquad {row}" for row in others)])
        case Figure(number, caption):
            return f"![{escaped(caption)}][figure-{number}]\n\n**Figure {number}.** {escaped(caption)}"
        case FittedTable(number, caption, _, header, cells):
            table = as_table([list(map(_text, row)) for row in (header, *cells)])
            return f"**Table {number}.** {escaped(caption)}\n\n{table}"
    return blocks_as_markdown([part])
