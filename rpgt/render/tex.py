"""Words and formulas for pdflatex, which takes few letters beyond the Latin ones. The user's text stays text."""

from __future__ import annotations

import re
import unicodedata

from rpgt.notation.document import Line
from rpgt.notation.names import SPELLED
from rpgt.notation.typeset import Latex
from rpgt.render.inline import as_expr
from rpgt.render.line_breaking import FormulaRow, continues, typeset_row

_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After the end of a table's row, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\u00a0": "~",
}
_SIGNS = {
    "→": r"\to",
    "←": r"\leftarrow",
    "↔": r"\leftrightarrow",
    "⇒": r"\Rightarrow",
    "∞": r"\infty",
    "′": "'",
    "−": "-",
    "×": r"\times",
    "⋅": r"\cdot",
    "∗": "*",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "±": r"\pm",
    "√": r"\surd",
    "∑": r"\sum",
    "∫": r"\int",
    "∂": r"\partial",
    "∈": r"\in",
}
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_KNOWN = re.compile("[ -~¡-¬®-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”„†‡•…‰€™]")  # what LaTeX's T1 and TS1 encodings hold
_CODE_POINT = re.compile(r"\{\[\}U\+([0-9A-F]{4,6})\{\]\}")


def escaped(text: str) -> str:
    """LaTeX that prints this text as it is. A character that pdflatex lacks is printed as its code, [U+4E2D]."""
    # An empty group keeps -- and the like from becoming one sign.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if _KNOWN.match(character):
        return character
    if not character.isprintable():
        return " "
    if character in SPELLED or character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS.get(character) or Latex().letter(character).strip()}}}"
    plain = unicodedata.normalize("NFKC", character)
    if plain != character:
        kind, _, _ = unicodedata.decomposition(character).partition(" ")
        return f"{_SCRIPTS.get(kind, '')}{{{escaped(plain)}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def missing_characters(source: str) -> list[str]:
    """The characters that stand in this LaTeX as their code, since pdflatex has no letter for them."""
    return [chr(min(int(code, 16), 0x10FFFF)) for code in dict.fromkeys(_CODE_POINT.findall(source))]


class PdfLatex(Latex):
    """The LaTeX printer for pdflatex, which needs other escapes than a notebook's MathJax."""

    def letter(self, text: str) -> str:
        return super().letter(text) if text.isalnum() else self.word(text)

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        if not below and re.fullmatch(r"\\?[A-Za-z]+ ?_\{[0-9]+\}", base):  # a power stands over the subscript
            return f"{base}^{{{above}}}" if above else base
        return super().scripts(base, below, above)

    def word(self, text: str) -> str:
        return rf"\text{{{escaped(text)}}}"


_MATHS = PdfLatex()


def formula(row: FormulaRow, printer: Latex = _MATHS) -> str:
    """A row of a formula as LaTeX, without the spaces that end no command."""
    start = "{}" if continues(row) else ""
    return re.sub(r"(\\[A-Za-z]+) (?=[_^}\\() ])", r"\1", start + typeset_row(printer, row).strip())


def line(items: Line) -> str:
    """Words and inline formulas as LaTeX."""
    return "".join(escaped(item) if isinstance(item, str) else f"${formula((as_expr(item),))}$" for item in items)
