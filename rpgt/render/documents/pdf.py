"""A document as PDF, set by Typst, which brings its own fonts and needs no TeX."""

from __future__ import annotations

from collections.abc import Sequence

from rpgt.errors import RpgtError
from rpgt.notation.document import Document, LineBreak, Plot, Subscript, Superscript, Verbatim
from rpgt.notation.expr import Expr
from rpgt.notation.names import SPELLED
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Typeset
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.tikz import SCALE
from rpgt.render.documents.manuscript import (
    GUTTER,
    PAGE_WIDTH,
    Display,
    Figure,
    FittedTable,
    Part,
    Prose,
    RichText,
    Title,
    breakable_pieces,
    laid_out,
    picture_svg,
)
from rpgt.render.inline import one_line
from rpgt.render.line_breaking import INDENT, FormulaRow, continues, typeset_row, width
from rpgt.render.optional_libraries import import_library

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
_PLOT_WIDTH = 330  # points
_MOST_ROWS_UNBROKEN = 12  # a longer table may run over the end of a page
_SIGNS = {TALL_OPENING: r"stretch(\(, size: #2.4em)", TALL_CLOSING: r"stretch(\), size: #2.4em)", WIDE_GAP: "wide"}
_SEPARATOR = "/**/"  # keeps two letters from being read as one name, where a space would show


def _string(text: str) -> str:
    """A string of Typst's, in which nothing is markup."""
    return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n"))


class _Typst(Typeset):
    """The printer of formulas in Typst's language."""

    thin_space = f"{_SEPARATOR}thin{_SEPARATOR}"
    plus, minus = f"{_SEPARATOR}+{_SEPARATOR}", f"{_SEPARATOR}-{_SEPARATOR}"

    def row(self, pieces: Sequence[str]) -> str:
        return _SEPARATOR.join(filter(None, pieces))

    def letter(self, text: str) -> str:
        return text if text in SPELLED or (text.isascii() and text.isalpha()) else self.word(text)

    def word(self, text: str) -> str:
        return f"upright({_string(one_line(text))})"

    def sign(self, text: str) -> str:
        return "\\" + text if text in "()[],;′" else _SIGNS.get(text, text)

    def figure(self, text: str) -> str:
        return _string(text.replace("-", "−"))

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        places = "".join(f", {place}: {script}" for place, script in (("br", below), ("tr", above)) if script)
        return f"attach({base}{places})" if places else base

    def bar(self, base: str) -> str:
        return f"macron({base})"

    def root(self, inside: str) -> str:
        return f"sqrt({inside})"

    def brackets(self, inside: str) -> str:
        return f"lr(\\({inside}\\))" if "frac(" in inside else f"\\({inside}\\)"

    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        return f"frac({self.show(numerator)}, {self.show(denominator)})"


_MATHS = _Typst()


def as_pdf(document: Document, drawing: Drawing | None) -> bytes:
    """The document as a PDF file on A4 paper."""
    import_library("typst")
    title, source = one_line(document.title), one_line(document.source)
    lines = [
        f"#set document(title: {_string(title)}, date: none)",
        _STYLE,
        f'#align(center, text(size: 16pt, weight: "bold")[{_text((title,))}])',
        f"#align(center)[{_text((source,))}]",
        *map(_part, laid_out(document, drawing)),
    ]
    return bytes(_compiled("\n\n".join(lines), format="pdf"))


def as_pngs(subjects: Sequence[Plot | Drawing], dpi: int) -> list[bytes]:
    """Each plot or diagram as a PNG of this resolution."""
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
        result: bytes = import_library("typst").compile(source.encode(), **options)
    except RuntimeError as error:
        raise RpgtError(f"the pages could not be set ({error})", "write .html or .tex instead") from None
    return result


def _image(subject: Plot | Drawing) -> str:
    svg = picture_svg(subject)
    # A drawing's letters are 14 points high, and are brought down to the size of the text.
    points = SCALE * subject.size[0] if isinstance(subject, Drawing) else _PLOT_WIDTH
    return f'image(bytes({_string(svg)}), format: "svg", width: {points:.1f}pt)'


def _formula(row: FormulaRow) -> str:
    start = f'class("normal", zws){_SEPARATOR}' if continues(row) else ""
    return start + typeset_row(_MATHS, row)


def _text(text: RichText, room: float = PAGE_WIDTH) -> str:
    def piece(item: str | FormulaRow) -> str:
        if isinstance(item, LineBreak):
            return "linebreak()"
        if isinstance(item, Subscript | Superscript):
            kind = "sub" if isinstance(item, Subscript) else "super"
            return f"{kind}(typographic: false, size: 0.72em, {_string(item)})"
        if isinstance(item, str):
            return _string("\u200b".join(breakable_pieces(item)))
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
            element = "block(sticky: true, above: 1.2em)" if part.keeps_with_next else "par"
            return f"#{element}[{_text(text)}]"
        case Display(rows):
            return "\n".join(_row(row, INDENT if number else 0.0) for number, row in enumerate(rows))
        case Verbatim(text):
            return f"#raw({_string(text.expandtabs(12))}, block: true)"
        case Figure(number, caption, subject):
            return (
                f"#block(width: 100%, breakable: false, spacing: 1.6em, align(center)[#fitted({_image(subject)})\n\n"
                f'#caption("Figure {number}")[{_text((caption,))}]])'
            )
        case FittedTable():
            return _table(part)


def _row(row: FormulaRow, indent: float) -> str:
    if indent + width(*row) > PAGE_WIDTH + 1:
        return f"#pad(left: {indent}em, fitted(box($display({_formula(row)})$)))"
    space = f"#h({indent}em) " if indent else ""
    return f"$ {space}{_formula(row)} $"


def _table_row(cells: Sequence[RichText], widths: Sequence[float]) -> str:
    return "".join(f"[{cell}], " for cell in map(_text, cells, widths))


def _table(table: FittedTable) -> str:
    header = "".join(f"strong[{_text(cell)}], " for cell in table.header)
    body = "\n".join(_table_row(row, table.widths) for row in table.rows)
    columns = "".join(f"{column + GUTTER:.2f}em, " for column in table.widths)
    breakable = "true" if len(table.rows) > _MOST_ROWS_UNBROKEN else "false"
    return (
        f"#block(width: 100%, spacing: 1.5em, breakable: {breakable}, align(center)[\n"
        f'#block(sticky: true, caption("Table {table.number}")[{_text((table.caption,))}])\n'
        f"#table(columns: ({columns}),\n"
        f"table.header(table.hline(stroke: 0.8pt), {header}table.hline(stroke: 0.4pt)),\n{body}\n"
        "table.hline(stroke: 0.8pt))])"
    )
