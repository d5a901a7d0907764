"""A document as Markdown with LaTeX, which a notebook typesets."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rpgt.notation.document import Block, Document, Equation, Heading, Line, Paragraph, Plot, Table, Verbatim
from rpgt.notation.typeset import latex, printed_width
from rpgt.render.inline import as_expr, equation_sides, in_html
from rpgt.render.plots.figure import data_url

_WIDEST_LINE = 70  # characters


def escaped(text: str) -> str:
    """The text on one line, with nothing in it that Markdown, HTML or MathJax would act on."""
    text = re.sub(r"[\\`*_\[\]|#~^@{}]", r"\\\g<0>", " ".join(text.splitlines()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("$", "<span>\\$</span>")


def as_markdown(document: Document) -> str:
    """The whole document. A lone section needs no heading."""
    parts = [f"### {escaped(document.title)}", escaped(document.source)]
    for section in document.sections:
        if len(document.sections) > 1:
            parts.append(f"#### {escaped(section.title)}")
        parts.append(blocks_as_markdown(section.blocks))
    return "\n\n".join(filter(None, parts)) + "\n"


def blocks_as_markdown(blocks: Iterable[Block]) -> str:
    """The blocks, with a blank line between each two."""
    return "\n\n".join(map(_block, blocks))


def latex_sides(equation: Equation) -> list[str]:
    """The LaTeX of each side of an equation."""
    return list(map(latex, equation_sides(equation)))


def _line(line: Line) -> str:
    return "".join(
        in_html(item, escaped(item)) if isinstance(item, str) else f"${latex(as_expr(item)).strip()}$" for item in line
    )


def _block(block: Block) -> str:
    match block:
        case Paragraph(line, warning):
            return ("> " if warning else "") + as_paragraph(_line(line))
        case Heading(text):
            return f"##### {escaped(text)}"
        case Verbatim(text):
            return "\n".join(f"    {line}" for line in text.splitlines())
        case Plot(caption):
            return f"![{escaped(caption)}]({data_url(block, 'png', dpi=100)})"
        case Equation(forms, _, note):
            written = [side.strip() for side in latex_sides(block)]
            on_first_line = len(written) if sum(map(printed_width, forms)) <= _WIDEST_LINE else 2
            lines = [" = ".join(written[:on_first_line]), *(rf"\qquad = {side}" for side in written[on_first_line:])]
            shown = displayed(lines)
            return f"{shown}\n\n{escaped(note)}" if note else shown
        case Table(header, rows):
            return as_table([list(map(_line, row)) for row in (header, *rows)])


def displayed(lines: Iterable[str]) -> str:
    """Lines of LaTeX, each set large in a paragraph of its own."""
    return "\n\n".join(rf"$\displaystyle {line}$" for line in lines)


def as_table(rows: list[list[str]]) -> str:
    """A table of cells that are Markdown already. The first row is its header."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], [":--"] * len(rows[0]), *rows[1:]))


def as_paragraph(text: str) -> str:
    """The text, escaped where it opens with "1." or "-" and would be read as a list."""
    return re.sub(r"^(\w{1,9}(?=[.)](?: |$))|(?=[-+=:>(]))", r"\1\\", text.strip())
