"""The texts of a drawing, as Graphviz's HTML-like labels with an estimate of their size."""

from __future__ import annotations

import html
import re
import textwrap
import unicodedata
from typing import NamedTuple

from rpgt.notation.expr import Expr
from rpgt.notation.names import parts
from rpgt.notation.text import pretty
from rpgt.render.inline import printable

RESTART = " (restart)"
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


def arrow_label(expr: Expr, size: float, *, restart: bool) -> Lettering:
    """An arrow's formula, with italic letters, true subscripts and true minus signs."""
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
    if restart:
        markup += RESTART
        width += width_of(RESTART, size)
    return Lettering(markup, width, _LINE_HEIGHT * size)


def shortened(text: str) -> str:
    """The text, cut off with an ellipsis if it is too long for a label."""
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def state_texts(name: str, description: str) -> tuple[str, str, list[str]]:
    """The name and its subscript, and the lines of the description."""
    indexed = re.fullmatch(r"([A-Za-z])_?([0-9]+)", shortened(name))
    stem, index = indexed.groups() if indexed else (shortened(name), "")
    return stem, index, textwrap.wrap(description, 16, max_lines=3, placeholder="…")


def state_label(name: str, description: str, mark: str, size: float) -> Lettering:
    """A state's `mark` and name, with digits after one letter as a subscript, over its description."""
    stem, index, lines = state_texts(name, description)
    head = f"{stem}<sub>{index}</sub>" if index else escaped(stem)
    small = size - 3
    rows = [mark + head, *(f'<font point-size="{small}">{escaped(line)}</font>' for line in lines)]
    width = max([width_of(mark + stem + index, size), *(width_of(line, small) for line in lines)])
    cells = "".join(f"<tr><td>{row}</td></tr>" for row in rows)
    markup = f'<table border="0" cellspacing="0" cellpadding="0">{cells}</table>'
    return Lettering(markup, width, _LINE_HEIGHT * (size + small * len(lines)))
