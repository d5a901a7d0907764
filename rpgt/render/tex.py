"""Words and formulas for pdflatex, which takes few letters beyond the Latin ones. The user's text stays text."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

from rpgt.notation.document import Line
from rpgt.notation.names import SPELLED
from rpgt.notation.typeset import Latex, as_number
from rpgt.render.line_breaking import Row, set_row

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
_SIGNS = dict(
    zip(
        "→←↔⇒∞′−×⋅∗≤≥≠≈±√∑∫∂∈",
        [
            r"\to",
            r"\leftarrow",
            r"\leftrightarrow",
            r"\Rightarrow",
            r"\infty",
            r"'",
            r"-",
            r"\times",
            r"\cdot",
            r"*",
            r"\leq",
            r"\geq",
            r"\neq",
            r"\approx",
            r"\pm",
            r"\surd",
            r"\sum",
            r"\int",
            r"\partial",
            r"\in",
        ],
        strict=True,
    )
)
_KNOWN = re.compile("[ -~¡-¬®-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”„†‡•…‰€™]")  # what LaTeX's T1 and TS1 encodings hold
_UNSET = re.compile(r"\{\[\}U\+([0-9A-F]{4,6})\{\]\}")


def escaped(text: str) -> str:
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
    kind, plain = unicodedata.decomposition(character), unicodedata.normalize("NFKC", character)
    if plain != character:
        command = r"\textsubscript" if "<sub>" in kind else r"\textsuperscript" if "<super>" in kind else ""
        return f"{command}{{{escaped(plain)}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def unset(source: str) -> list[str]:
    """The characters that stand in this LaTeX as their code, since pdflatex has no letter for them."""
    return [chr(min(int(code, 16), 0x10FFFF)) for code in dict.fromkeys(_UNSET.findall(source))]


class PdfLatex(Latex):
    def letter(self, text: str) -> str:
        return super().letter(text) if text.isalnum() else self.word(text)

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        if not below and re.fullmatch(r"\\?[A-Za-z]+ ?_\{[0-9]+\}", base):  # a power stands over the subscript
            return f"{base}^{{{above}}}" if above else base
        return super().scripts(base, below, above)

    def word(self, text: str) -> str:
        return rf"\text{{{escaped(text)}}}"


MATHS = PdfLatex()


def formula(row: Row, printer: Latex = MATHS) -> str:
    """Without the spaces that end no command. A sign that carries a sum on is not spaced as a prefix."""
    source = "{}" * (row[0] in ("+", "-", "×")) + set_row(printer, row).strip()
    return re.sub(r"(\\[A-Za-z]+) (?=[_^}\\() ])", r"\1", source)


def line(items: Line) -> str:
    return "".join(
        escaped(item)
        if isinstance(item, str)
        else f"${formula((as_number(item) if isinstance(item, Decimal) else item,))}$"
        for item in items
    )
