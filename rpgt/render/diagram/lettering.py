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

_LONGEST_LABEL = 60


class Lettering(NamedTuple):
    markup: str
    width: float
    height: float


def escaped(text: str) -> str:
    """Text for an HTML-like label, in which Graphviz would also act on a backslash."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return html.escape(printable, quote=False).replace("\\", "\\\\").replace("[", "&#91;").replace("]", "&#93;")


def width_of(text: str, size: float) -> float:
    """Enough for the widest of the usual serif fonts."""

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "mwMW":
            return 0.95
        return 0.36 if character in " ()iljtfr.,′'" else 0.74 if character.isupper() or character in "+−" else 0.6

    return size * sum(map(ems, text))


def formula(expr: Expr, size: float) -> Lettering:
    """Italic letters, true subscripts and true minus signs."""
    text = pretty(expr, subscripts=True)
    text = shortened(text.replace(" - ", " − ").replace("*", "·"))
    markup, width = [], 0.0
    for match in re.finditer(r"([₀-₉]+)|_\{?([^\W_]\w*)\}?|([0-9.]+e[-+]?[0-9]+)|([^\W\d_₀-₉⁰¹²³⁴-⁹]+)|.", text):
        below = unicodedata.normalize("NFKC", match[1] or match[2] or "")
        piece = escaped(below or match[0])
        italic = match[4] and len(parts(match[4]).stem) < 4
        markup.append(f"<sub>{piece}</sub>" if below else f"<i>{piece}</i>" if italic else piece)
        width += width_of(below, 0.8 * size) if below else width_of(match[0], size)
    return Lettering("".join(markup), width, 1.15 * size)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def state_texts(name: str, description: str) -> tuple[str, str, list[str]]:
    """The name and its subscript, and the lines of the description."""
    indexed = re.fullmatch(r"([A-Za-z])_?([0-9]+)", shortened(name))
    stem, index = indexed.groups() if indexed else (shortened(name), "")
    return stem, index, textwrap.wrap(description, 16, max_lines=3, placeholder="…")


def state(name: str, description: str, mark: str, size: float) -> Lettering:
    """The name, with digits after one letter as a subscript, over its description."""
    stem, index, lines = state_texts(name, description)
    head = f"{stem}<sub>{index}</sub>" if index else escaped(stem)
    small = size - 3
    rows = [mark + head, *(f'<font point-size="{small}">{escaped(line)}</font>' for line in lines)]
    width = max([width_of(mark + stem + index, size), *(width_of(line, small) for line in lines)])
    cells = "".join(f"<tr><td>{row}</td></tr>" for row in rows)
    markup = f'<table border="0" cellspacing="0" cellpadding="0">{cells}</table>'
    return Lettering(markup, width, 1.15 * (size + small * len(lines)))
