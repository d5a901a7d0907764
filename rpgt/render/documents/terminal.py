"""A document as text for a terminal or a pipe."""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import zip_longest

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
from rpgt.notation.expr import INFINITY, Expr
from rpgt.notation.names import SPELLED
from rpgt.notation.text import plain, pretty, rounded

_SIGNS = {
    "→": "->",
    "∞": "inf",
    "′": "'",
    "″": "''",
    "–": "-",
    "−": "-",
    "…": "...",
    "±": "+/-",
    "≥": ">=",
    "×": "x",
    "©": "(c)",
    "∂": "d",
}
_GLUE = "\u00a0"
# After a closing bracket or a comma, before a stroke or a star that multiplies, and at a space inside a term.
_BREAK = re.compile(rf"(?<=\))(?=[\w(])|(?<=,)(?=[^\d{_GLUE}])|(?<=[^ ])(?=/|\*[^('])|(?<=[^ ,+-])(?={_GLUE})")


def can_print(text: str) -> bool:
    """Whether standard output has every character of the text."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def has_greek() -> bool:
    """Whether standard output can show formulas as they are written."""
    return can_print("λξ∞→")


def spelled(character: str) -> str:
    """What stands for a character on a console that cannot show it."""
    if character == _GLUE:
        return " "
    return SPELLED.get(character) or _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def as_text(document: Document, *, width: int = 80, greek: bool = True, warnings: bool = True) -> str:
    """Without `greek`, letters are spelled out and products written with `*`."""
    writer = _Writer(width, greek)
    lines = [*writer.wrapped(document.title), *writer.wrapped(document.source)]
    for section in document.sections:
        blocks: list[Block] = [b for b in section.blocks if not isinstance(b, Plot)]
        blocks = [b for b in blocks if warnings or not (isinstance(b, Paragraph) and b.warning)]
        if blocks and len(document.sections) > 1:
            lines += ["", section.title, "=" * len(section.title)]
        lines += writer.blocks(blocks)
    return "\n".join(line.rstrip() for line in lines).replace(_GLUE, " ") + "\n"


def _cells(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _unbroken(texts: Iterable[str]) -> list[str]:
    """The pieces of these texts that no line break may part."""
    return [piece for word in " ".join(texts).split(" ") for piece in _BREAK.split(word)]


class _Writer:
    def __init__(self, width: int, greek: bool) -> None:
        self.width, self.greek = width, greek

    def safe(self, text: str) -> str:
        text = "".join(c if c.isprintable() or c == _GLUE else " " for c in text)
        return (
            text
            if self.greek
            else "".join(c if c == _GLUE or not (c in SPELLED or c in _SIGNS) else spelled(c) for c in text)
        )

    def inline(self, item: Inline) -> str:
        if isinstance(item, Decimal):
            return self.safe(rounded(item))
        if isinstance(item, Expr):
            text = pretty(item) if self.greek else plain(item)
            return self.safe(re.sub(r" (?![-+] )", _GLUE, text))  # a line breaks before a sign
        return self.safe(item)

    def line(self, line: Line) -> str:
        return "".join(map(self.inline, line))

    def wrapped(self, text: str, first: str = "", rest: str = "", width: int = 0) -> list[str]:
        """Lines break at spaces. A run that fits no line breaks at a sign or a bracket, never in a name or a number."""
        width = width or self.width
        lines, line, empty = [], first, True
        for word in re.findall(" *[^ ]+", self.safe(text).strip(" ")):
            for piece in [word] if _cells(rest + word.lstrip(" ")) <= width else _BREAK.split(word):
                if not empty and _cells(line + piece) > width:
                    lines.append(line)
                    line, piece = rest, piece.lstrip(" " + _GLUE)
                line, empty = line + piece, False
        return lines if empty else [*lines, line]

    def blocks(self, blocks: list[Block]) -> Iterator[str]:
        short_before = False
        for block in blocks:
            lines = list(self.block(block))
            short = isinstance(block, Equation) and len(lines) == 1
            yield from lines if short and short_before else ["", *lines]
            short_before = short

    def block(self, block: Block) -> Iterator[str]:
        match block:
            case Paragraph(line):
                yield from self.wrapped(self.line(line))
            case Heading(text):
                yield from (self.safe(text), "-" * min(self.width, _cells(self.safe(text))))
            case Verbatim(text):
                yield from ("  " + "\t".join(map(self.safe, line.split("\t"))) for line in text.splitlines())
            case Equation():
                yield from self.equation(block)
            case Table():
                yield from self.table(block)

    def equation(self, equation: Equation) -> Iterator[str]:
        head, *forms = map(self.inline, equation.forms)
        if equation.value is not None and equation.forms[-1] != INFINITY:
            forms.append(self.inline(equation.value))
        forms = list(dict.fromkeys(forms))
        whole = " = ".join(["  " + head, *forms])
        if len(whole) <= self.width:
            yield whole
        else:
            longest = max(map(_cells, " ".join(forms).split(" ")))
            beside = len(head) <= 16 and (len(head) <= 4 or len(head) + 7 + longest <= self.width)
            margin = len(head) + 2 if beside else 4
            if not beside:
                yield from self.wrapped(head, "  ", "    ")
            for number, form in enumerate(forms):
                opening = f"  {head}" if beside and not number else " " * margin
                yield from self.wrapped(form, f"{opening} = ", " " * (margin + 5))
        yield from self.wrapped(equation.note, "    ", "    ")

    def table(self, table: Table) -> Iterator[str]:
        rows = [[self.line(cell) for cell in row] for row in (table.header, *table.rows)]
        columns = list(zip(*rows, strict=True))
        widths = [max(1, *map(_cells, column)) for column in columns]
        words = [max(map(_cells, " ".join(column).split(" "))) for column in columns]
        least = [max(1, *map(_cells, _unbroken(column))) for column in columns]
        while sum(widths) + 2 * len(widths) > self.width:
            wide = [n for n, width in enumerate(widths) if width > least[n]]
            if not wide:
                break
            widths[max(wide, key=lambda n: (widths[n] > words[n], widths[n]))] -= 1
        rows.insert(1, ["-" * width for width in widths])
        for row in rows:
            cells = [self.wrapped(text, width=width) or [""] for text, width in zip(row, widths, strict=True)]
            for pieces in zip_longest(*cells, fillvalue=""):
                yield "".join(f"  {p}{' ' * (w - _cells(p))}" for p, w in zip(pieces, widths, strict=True))
