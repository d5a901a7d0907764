"""The texts of a drawing, as Graphviz's HTML-like labels with an estimate of their size."""

from __future__ import annotations

import html
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from rpgt.model.structure import Marks
from rpgt.notation.expr import Expr, Sym
from rpgt.notation.names import parts
from rpgt.notation.text import pretty
from rpgt.render.inline import printable

PAUSE = "||"  # stands before the clocks that are paused in a state; many fonts lack ‖
_LONGEST_LABEL = 60  # characters
_LINE_HEIGHT = 1.15  # ems
# A piece of a formula: a subscript in either spelling, a number with an exponent, a name, or any one character.
_PIECE = re.compile(r"([₀-₉]+)|_\{?([^\W_]\w*)\}?|[0-9.]+e[-+]?[0-9]+|([^\W\d_₀-₉⁰¹²³⁴-⁹]+)|.")


class Lettering(NamedTuple):
    """A text as Graphviz's markup, with its estimated size in points."""

    markup: str
    width: float
    height: float


def escaped(text: str) -> str:
    """Text for an HTML-like label, in which Graphviz would also act on a backslash."""
    return html.escape(printable(text), quote=False).replace("\\", "\\\\").replace("[", "&#91;").replace("]", "&#93;")


def width_of(text: str, size: float) -> float:
    """The width in points of a text at this font size, enough for the widest of the usual serif fonts."""

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "mwMW":
            return 0.95
        if character in " ()iljtfr.,′'":
            return 0.36
        return 0.74 if character.isupper() or character in "+−" else 0.6

    return size * sum(map(ems, text))


def arrow_label(expr: Expr | None, remarks: Sequence[str], size: float) -> Lettering | None:
    """An arrow's formula over its remarks, or None if it has neither."""
    rows = [] if expr is None else [_formula(expr, size)]
    rows += [_small_words(words, size) for words in remarks]
    if not remarks:
        return rows[0] if rows else None
    return _stacked(rows)


def _formula(expr: Expr, size: float) -> Lettering:
    """A formula with italic letters, true subscripts and true minus signs."""
    text = shortened(pretty(expr, subscripts=True).replace(" - ", " − ").replace("*", "·"))
    markup, width = "", 0.0
    for piece in _PIECE.finditer(text):
        digits, index, name = piece.groups("")
        if subscript := unicodedata.normalize("NFKC", digits or index):
            markup += f"<sub>{escaped(subscript)}</sub>"
            width += width_of(subscript, 0.8 * size)
        else:
            italic = name and len(parts(name).stem) < 4  # a longer name is a word
            markup += f"<i>{escaped(name)}</i>" if italic else escaped(piece[0])
            width += width_of(piece[0], size)
    return Lettering(markup, width, _LINE_HEIGHT * size)


def shortened(text: str) -> str:
    """The text, cut off with an ellipsis if it is too long for a label."""
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def state_texts(name: str, description: str) -> tuple[str, str, list[str]]:
    """The name and its subscript, and the lines of the description."""
    indexed = re.fullmatch(r"([A-Za-z])_?([0-9]+)", shortened(name))
    stem, index = indexed.groups() if indexed else (shortened(name), "")
    return stem, index, textwrap.wrap(description, 16, max_lines=3, placeholder="…")


def state_label(name: str, marks: Marks, bullet: str, size: float) -> Lettering:
    """A state's `bullet` and name, with digits after one letter as a subscript, over its description and pauses."""
    stem, index, lines = state_texts(name, marks.label)
    head = f"{stem}<sub>{index}</sub>" if index else escaped(stem)
    rows = [Lettering(bullet + head, width_of(bullet + stem + index, size), _LINE_HEIGHT * size)]
    rows += [_small_words(line, size) for line in lines]
    if marks.paused:
        clocks = [_formula(Sym(clock), size) for clock in marks.paused]
        markup = f"{PAUSE} " + ", ".join(clock.markup for clock in clocks)
        rows.append(Lettering(markup, sum(clock.width + 0.7 * size for clock in clocks), _LINE_HEIGHT * size))
    return _stacked(rows)


def _small_words(words: str, size: float) -> Lettering:
    """Words in smaller letters than those of this size."""
    small = size - 3
    markup = f'<font point-size="{small}">{escaped(words)}</font>'
    return Lettering(markup, width_of(words, small), _LINE_HEIGHT * small)


def _stacked(rows: Sequence[Lettering]) -> Lettering:
    cells = "".join(f"<tr><td>{row.markup}</td></tr>" for row in rows)
    markup = f'<table border="0" cellspacing="0" cellpadding="0">{cells}</table>'
    return Lettering(markup, max(row.width for row in rows), sum(row.height for row in rows))
