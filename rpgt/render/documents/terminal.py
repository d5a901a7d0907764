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
    LineBreak,
    Paragraph,
    Plot,
    Subscript,
    Superscript,
    Table,
    Verbatim,
)
from rpgt.notation.expr import INFINITY, Expr
from rpgt.notation.names import SPELLED
from rpgt.notation.text import plain, pretty, rounded
from rpgt.render.inline import NO_BREAK_SPACE, one_line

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
_IN_ASCII = str.maketrans(_SIGNS | SPELLED)
# After a closing bracket or a comma, before a stroke or a star that multiplies, and at a no-break space in a term.
_BREAK = re.compile(r"(?<=\))(?=[\w(])|(?<=,)(?=[^\d\xa0])|(?<=[^ ])(?=/|\*[^('])|(?<=[^ ,+-])(?=\xa0)")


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


def ascii_spelling(character: str) -> str:
    """What stands for a character on a console that cannot show it."""
    if character == NO_BREAK_SPACE:
        return " "
    return SPELLED.get(character) or _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def as_text(document: Document, *, width: int = 80, greek: bool = True, warnings: bool = True) -> str:
    """The document in lines of `width` columns. Without `greek`, letters are spelled out and products have a `*`."""
    writer = _TerminalWriter(width, greek)
    lines = [*writer.wrapped(document.title), *writer.wrapped(document.source)]
    for section in document.sections:
        blocks: list[Block] = [b for b in section.blocks if not isinstance(b, Plot)]
        blocks = [b for b in blocks if warnings or not (isinstance(b, Paragraph) and b.warning)]
        if blocks and len(document.sections) > 1:
            lines += ["", section.title, "=" * len(section.title)]
        lines += writer.blocks(blocks)
    return "\n".join(line.rstrip() for line in lines).replace(NO_BREAK_SPACE, " ") + "\n"


def _display_width(text: str) -> int:
    """The number of columns that a terminal gives the text: two for a wide character, and none for an accent."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _unbroken(texts: Iterable[str]) -> list[str]:
    """The pieces of these texts that no line break may part."""
    return [piece for word in " ".join(texts).split(" ") for piece in _BREAK.split(word)]


class _TerminalWriter:
    """A printer of blocks as lines of text of a given width."""

    def __init__(self, width: int, greek: bool) -> None:
        self.width, self.greek = width, greek

    def safe(self, text: str) -> str:
        """The text without control characters, and with Greek letters and signs spelled out if need be."""
        text = one_line(text)
        return text if self.greek else text.translate(_IN_ASCII)

    def inline(self, item: Inline) -> str:
        """A word, number or formula as text. The spaces at which a formula should not break are no-break ones."""
        if isinstance(item, Decimal):
            return self.safe(rounded(item))
        if isinstance(item, Expr):
            text = pretty(item) if self.greek else plain(item)
            return self.safe(re.sub(r" (?![-+] )", NO_BREAK_SPACE, text))  # a line breaks before a sign
        sign = {Subscript: "_", Superscript: "^"}.get(type(item))
        return self.safe(f"{sign}{{{item}}}" if sign else item)

    def line(self, line: Line) -> str:
        """A line's words and formulas as one text, not yet wrapped."""
        return "".join(map(self.inline, line))

    def wrapped(self, text: str, first: str = "", rest: str = "", width: int = 0) -> list[str]:
        """The text in lines, which open with `first` and then with `rest`.

        Lines break at spaces. A run that fits no line breaks at a sign or a bracket, never in a name or a number.
        """
        width = width or self.width
        lines: list[str] = []
        for word in re.findall(" *[^ ]+", self.safe(text).strip(" ")):
            pieces = [word] if _display_width(rest + word.lstrip(" ")) <= width else _BREAK.split(word)
            for piece in pieces:
                if not lines:
                    lines.append(first + piece)
                elif _display_width(lines[-1] + piece) > width:
                    lines.append(rest + piece.lstrip(" " + NO_BREAK_SPACE))
                else:
                    lines[-1] += piece
        return lines

    def blocks(self, blocks: list[Block]) -> Iterator[str]:
        """The lines of the blocks, with a blank one before each block save between equations of one line."""
        short_before = False
        for block in blocks:
            lines = list(self.block(block))
            short = isinstance(block, Equation) and len(lines) == 1
            yield from lines if short and short_before else ["", *lines]
            short_before = short

    def block(self, block: Block) -> Iterator[str]:
        """The lines of one block. A plot has none."""
        match block:
            case Paragraph(line):
                yield from self.wrapped(self.line(line))
            case Heading(text):
                yield from (self.safe(text), "-" * min(self.width, _display_width(self.safe(text))))
            case Verbatim(text):
                yield from ("  " + "\t".join(map(self.safe, line.split("\t"))) for line in text.splitlines())
            case Equation():
                yield from self.equation(block)
            case Table():
                yield from self.table(block)

    def equation(self, equation: Equation) -> Iterator[str]:
        """The lines of an equation: one if it fits, or else each form on lines of its own, with the = signs aligned."""
        head, *forms = map(self.inline, equation.forms)
        if equation.value is not None and equation.forms[-1] != INFINITY:
            forms.append(self.inline(equation.value))
        forms = list(dict.fromkeys(forms))
        whole = " = ".join(["  " + head, *forms])
        if len(whole) <= self.width:
            yield whole
        else:
            longest = max(map(_display_width, " ".join(forms).split(" ")))
            # The first form starts beside a short left side, and under a long one.
            beside = len(head) <= 16 and (len(head) <= 4 or len(head) + 7 + longest <= self.width)
            margin = len(head) + 2 if beside else 4
            if not beside:
                yield from self.wrapped(head, "  ", "    ")
            for number, form in enumerate(forms):
                opening = f"  {head}" if beside and not number else " " * margin
                yield from self.wrapped(form, f"{opening} = ", " " * (margin + 5))
        yield from self.wrapped(equation.note, "    ", "    ")

    def _column_widths(self, columns: list[tuple[str, ...]]) -> list[int]:
        """Narrow the widest column until the table fits, first among those that need not break a word."""
        widths = [max(1, *map(_display_width, column)) for column in columns]
        words = [max(map(_display_width, " ".join(column).split(" "))) for column in columns]
        least = [max(1, *map(_display_width, _unbroken(column))) for column in columns]
        while sum(widths) + 2 * len(widths) > self.width:
            wide = [n for n, width in enumerate(widths) if width > least[n]]
            if not wide:
                break
            widths[max(wide, key=lambda n: (widths[n] > words[n], widths[n]))] -= 1
        return widths

    def cell(self, line: Line) -> str:
        """A cell's text, with a line end at each of its breaks."""
        return "".join("\n" if isinstance(item, LineBreak) else self.inline(item) for item in line)

    def table(self, table: Table) -> Iterator[str]:
        """The lines of a table, whose cells wrap to fit the width."""
        rows = [list(map(self.cell, row)) for row in (table.header, *table.rows)]
        widths = self._column_widths([tuple("\n".join(column).split("\n")) for column in zip(*rows, strict=True)])
        rows.insert(1, ["-" * width for width in widths])
        for row in rows:
            cells = [
                [piece for line in text.split("\n") for piece in self.wrapped(line, width=width)] or [""]
                for text, width in zip(row, widths, strict=True)
            ]
            for pieces in zip_longest(*cells, fillvalue=""):
                yield "".join(f"  {p}{' ' * (w - _display_width(p))}" for p, w in zip(pieces, widths, strict=True))
