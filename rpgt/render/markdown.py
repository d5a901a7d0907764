"""A document as Markdown with LaTeX: for a notebook to typeset, or laid out as a file."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable
from decimal import Decimal

from rpgt.notation.document import (
    Block,
    Document,
    Equation,
    Heading,
    Inline,
    Line,
    Paragraph,
    Plot,
    Table,
    Verbatim,
)
from rpgt.notation.expr import INFINITY
from rpgt.notation.typeset import Latex, as_number, latex, size
from rpgt.render.breaking import Row, set_row
from rpgt.render.drawing import Drawing
from rpgt.render.manuscript import Display, Figure, Grid, Part, Prose, Text, Title, laid_out, picture_svg
from rpgt.render.plots import data_address
from rpgt.render.tex import tidy

_WIDEST_LINE = 70


def escaped(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|#~^@{}]", r"\\\g<0>", " ".join(text.splitlines()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("$", "<span>\\$</span>")


def as_markdown(document: Document, *, level: int = 3) -> str:
    parts = [f"{'#' * level} {escaped(document.title)}", escaped(document.source)]
    for section in document.sections:
        if len(document.sections) > 1:
            parts.append(f"{'#' * (level + 1)} {escaped(section.title)}")
        parts.append(blocks_as_markdown(section.blocks, level + 2))
    return "\n\n".join(filter(None, parts)) + "\n"


def blocks_as_markdown(blocks: Iterable[Block], level: int = 5) -> str:
    return "\n\n".join(_block(block, level) for block in blocks)


def sides(equation: Equation) -> list[str]:
    """The LaTeX of each side."""
    valued = equation.value is not None and INFINITY not in equation.forms
    return [latex(form) for form in (*equation.forms, *([as_number(equation.value)] if valued else []))]  # type: ignore[arg-type]


def _inline(item: Inline) -> str:
    if isinstance(item, str):
        return escaped(item)
    return f"${latex(as_number(item) if isinstance(item, Decimal) else item).strip()}$"


def _line(line: Line) -> str:
    return "".join(map(_inline, line))


def _block(block: Block, level: int) -> str:
    match block:
        case Paragraph(line, warning):
            return "> " * bool(warning) + _no_list(_line(line))
        case Heading(text):
            return f"{'#' * level} {escaped(text)}"
        case Verbatim(text):
            return "\n".join(f"    {line}" for line in text.splitlines())
        case Plot(caption):
            return f"![{escaped(caption)}]({data_address(block, 'png', dpi=100)})"
        case Equation(forms, _, note):
            head, *rest = (side.strip() for side in sides(block))
            if sum(map(size, forms)) <= _WIDEST_LINE:
                lines = [" = ".join([head, *rest])]
            else:
                lines = [" = ".join([head, *rest[:1]]), *(rf"\qquad = {side}" for side in rest[1:])]
            return "\n\n".join([*(rf"$\displaystyle {line}$" for line in lines), *[escaped(note)] * bool(note)])
        case Table(header, rows):
            return _table([list(map(_line, row)) for row in (header, *rows)])


def _table(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], [":--"] * len(rows[0]), *rows[1:]))


def _no_list(text: str) -> str:
    """A paragraph that opens with "1." or "-" is not a list."""
    return re.sub(r"^(\w{1,9}(?=[.)](?: |$))|(?=[-+=:>(]))", r"\1\\", text.strip())


def as_markdown_file(document: Document, drawing: Drawing | None) -> bytes:
    """The pictures are kept in the file itself, at its end, where they are not in a reader's way."""
    parts = laid_out(document, drawing)
    pictures = (
        f"[figure-{part.number}]: data:image/svg+xml;base64,"
        + base64.b64encode(picture_svg(part.subject).encode()).decode()
        for part in parts
        if isinstance(part, Figure)
    )
    blocks = [f"# {escaped(document.title)}", _no_list(escaped(document.source)), *map(_part, parts), *pictures]
    return ("\n\n".join(filter(None, blocks)) + "\n").encode()


def _formula(row: Row) -> str:
    return "{}" * (row[0] in ("+", "-", "×")) + tidy(set_row(Latex(), row))


def _text(text: Text) -> str:
    return "".join(escaped(item) if isinstance(item, str) else f"${_formula(item)}$" for item in text)


def _part(part: Part) -> str:
    match part:
        case Title(text, number):
            return f"## {number}. {escaped(text)}" if number else f"### {escaped(text)}"
        case Prose(text):
            return _no_list(_text(text))
        case Display(rows):
            indents = ["", *[r"\qquad "] * (len(rows) - 1)]
            return "\n\n".join(rf"$\displaystyle {a}{_formula(b)}$" for a, b in zip(indents, rows, strict=True))
        case Figure(number, caption):
            return f"![{escaped(caption)}][figure-{number}]\n\n**Figure {number}.** {escaped(caption)}"
        case Grid(number, caption, _, header, cells):
            table = _table([list(map(_text, row)) for row in (header, *cells)])
            return f"**Table {number}.** {escaped(caption)}\n\n{table}"
    return _block(part, 0)
