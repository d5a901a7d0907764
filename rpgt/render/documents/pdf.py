"""A document as PDF, set by Typst, which brings its own fonts and needs no TeX."""

from __future__ import annotations

from collections.abc import Sequence

from rpgt.errors import RpgtError
from rpgt.notation.document import Document, Plot, Verbatim
from rpgt.notation.expr import Expr
from rpgt.notation.names import SPELLED
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Typeset
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.documents.manuscript import (
    GUTTER,
    PAGE,
    Display,
    Figure,
    Grid,
    Part,
    Prose,
    Text,
    Title,
    cuttable,
    laid_out,
    one_line,
    picture_svg,
)
from rpgt.render.extras import library
from rpgt.render.line_breaking import INDENT, Row, set_row, width

_STYLE = f"""
#set page(paper: "a4", margin: 25mm, numbering: "1")
#let greek = (name: "Libertinus Serif", covers: regex("[Α-ω]"))
#set text(font: (greek, "New Computer Modern", "Libertinus Serif"), size: 11pt)
#set text(hyphenate: false, ligatures: false, features: (tlig: 0))
#set par(spacing: 1.1em)
#set table.cell(breakable: false)
#set table(stroke: none, align: left, inset: (x: {GUTTER / 2}em, y: 0.32em))
#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 2): set text(size: 11pt)
#show math.equation.where(block: true): set align(left)
#show math.equation.where(block: true): set block(spacing: 0.85em)
#show raw: set text(size: 8.5pt)
#let fitted(body, height: 190mm) = layout(room => {{
  let size = measure(body)
  scale(calc.min(1, room.width / size.width, height / size.height) * 100%, reflow: true, body)
}})
#let caption(name, words) = text(size: 10pt)[*#name.* #words]
"""
_SIGNS = {TALL_OPENING: r"stretch(\(, size: #2.4em)", TALL_CLOSING: r"stretch(\), size: #2.4em)", WIDE_GAP: "wide"}
_APART = "/**/"  # keeps two letters from being read as one name, where a space would show


def string(text: str) -> str:
    """A string of Typst's, in which nothing is markup."""
    return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n"))


class _Typst(Typeset):
    thin_space = f"{_APART}thin{_APART}"
    plus, minus = f"{_APART}+{_APART}", f"{_APART}-{_APART}"

    def row(self, pieces: Sequence[str]) -> str:
        return _APART.join(filter(None, pieces))

    def letter(self, text: str) -> str:
        return text if text in SPELLED or (text.isascii() and text.isalpha()) else self.word(text)

    def word(self, text: str) -> str:
        return f"upright({string(one_line(text))})"

    def sign(self, text: str) -> str:
        return "\\" + text if text in "()[],;′" else _SIGNS.get(text, text)

    def figure(self, text: str) -> str:
        return string(text.replace("-", "−"))

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        places = "".join(f", {place}: {script}" for place, script in (("br", below), ("tr", above)) if script)
        return f"attach({base}{places})" if places else base

    def bar(self, base: str) -> str:
        return f"macron({base})"

    def root(self, inside: str) -> str:
        return f"sqrt({inside})"

    def brackets(self, inside: str) -> str:
        return f"lr(\\({inside}\\))" if "frac(" in inside else f"\\({inside}\\)"

    def fraction(self, top: Expr, bottom: Expr) -> str:
        return f"frac({self.show(top)}, {self.show(bottom)})"


_MATHS = _Typst()


def as_pdf(document: Document, drawing: Drawing | None) -> bytes:
    library("typst")
    title, source = one_line(document.title), one_line(document.source)
    lines = [
        f"#set document(title: {string(title)}, date: none)",
        _STYLE,
        f'#align(center, text(size: 16pt, weight: "bold")[{_text((title,))}])',
        f"#align(center)[{_text((source,))}]",
        *map(_part, laid_out(document, drawing)),
    ]
    return bytes(_compiled("\n\n".join(lines), format="pdf"))


def pictures(subjects: Sequence[Plot | Drawing], dpi: int) -> list[bytes]:
    """Each as PNG."""
    if not subjects:
        return []
    pages = "\n#pagebreak()\n".join(f"#fitted({_image(subject)})" for subject in subjects)
    style = """#set page(width: auto, height: auto, margin: 0pt)
#let fitted(body) = context {
  let size = measure(body)
  scale(calc.min(1, 300mm / size.width, 300mm / size.height) * 100%, reflow: true, body)
}"""
    result = _compiled(f"{style}\n{pages}", format="png", ppi=dpi)
    return [result] if isinstance(result, bytes) else list(result)


def _compiled(source: str, **options: object) -> bytes:
    try:
        result: bytes = library("typst").compile(source.encode(), **options)
    except RuntimeError as error:
        raise RpgtError(f"the pages could not be set ({error})", "write .html or .tex instead") from None
    return result


def _image(subject: Plot | Drawing) -> str:
    svg = picture_svg(subject)
    # A drawing's letters are 14 points high, and are brought down to the size of the text.
    points = 0.78 * subject.size[0] if isinstance(subject, Drawing) else 330
    return f'image(bytes({string(svg)}), format: "svg", width: {points:.1f}pt)'


def _formula(row: Row) -> str:
    # With nothing before it, a sign would be set as a prefix.
    return f'class("normal", zws){_APART}' * (row[0] in ("+", "-", "×")) + set_row(_MATHS, row)


def _text(text: Text, room: float = PAGE) -> str:
    def piece(item: str | Row) -> str:
        if isinstance(item, str):
            return string("\u200b".join(cuttable(item)))
        return f"box(${_formula(item)}$)" if width(*item) <= room + 1 else f"box(fitted(box(${_formula(item)}$)))"

    return "".join(f"#{piece(item)};" for item in text)


def _part(part: Part) -> str:
    match part:
        case Title(text, number):
            numbering = '"1"' if number else "none"
            return f"#heading(level: {1 if number else 2}, numbering: {numbering})[{_text((text,))}]"
        case Prose(text, aside):
            if aside:
                return f"#pad(left: {INDENT}em, text(size: 9.5pt)[{_text(text)}])"
            return f"#block(sticky: true, above: 1.2em)[{_text(text)}]" if part.leads else f"#par[{_text(text)}]"
        case Display(rows):
            return "\n".join(_row(row, INDENT * bool(number)) for number, row in enumerate(rows))
        case Verbatim(text):
            return f"#raw({string(text.expandtabs(12))}, block: true)"
        case Figure(number, caption, subject):
            return (
                f"#block(width: 100%, breakable: false, spacing: 1.6em, align(center)[#fitted({_image(subject)})\n\n"
                f'#caption("Figure {number}")[{_text((caption,))}]])'
            )
        case Grid():
            return _table(part)


def _row(row: Row, indent: float) -> str:
    if indent + width(*row) > PAGE + 1:
        return f"#pad(left: {indent}em, fitted(box($display({_formula(row)})$)))"
    return f"$ {f'#h({indent}em) ' * bool(indent)}{_formula(row)} $"


def _table(grid: Grid) -> str:
    header = "".join(f"strong[{_text(cell)}], " for cell in grid.header)
    body = "\n".join("".join(f"[{cell}], " for cell in map(_text, row, grid.widths)) for row in grid.rows)
    columns = "".join(f"{column + GUTTER:.2f}em, " for column in grid.widths)
    return (
        f"#block(width: 100%, spacing: 1.5em, breakable: {str(len(grid.rows) > 12).lower()}, align(center)[\n"
        f'#block(sticky: true, caption("Table {grid.number}")[{_text((grid.caption,))}])\n'
        f"#table(columns: ({columns}),\n"
        f"table.header(table.hline(stroke: 0.8pt), {header}table.hline(stroke: 0.4pt)),\n{body}\n"
        "table.hline(stroke: 0.8pt))])"
    )
