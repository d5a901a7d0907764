"""A document as Markdown with LaTeX, which a notebook typesets."""

from __future__ import annotations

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
from rpgt.notation.typeset import as_number, latex, size
from rpgt.render.plots.figure import data_address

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
            return "> " * bool(warning) + as_paragraph(_line(line))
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
            return as_table([list(map(_line, row)) for row in (header, *rows)])


def as_table(rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], [":--"] * len(rows[0]), *rows[1:]))


def as_paragraph(text: str) -> str:
    """A paragraph that opens with "1." or "-" is not a list."""
    return re.sub(r"^(\w{1,9}(?=[.)](?: |$))|(?=[-+=:>(]))", r"\1\\", text.strip())
