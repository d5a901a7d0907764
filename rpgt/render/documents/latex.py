"""A document as one LaTeX file for pdflatex. Its figures are TikZ and pgfplots code, so it needs no other file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from rpgt.notation.document import Document, LineBreak, Subscript, Superscript, Verbatim
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.tikz import LIBRARIES, tikz_picture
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
)
from rpgt.render.line_breaking import INDENT, FormulaRow, width
from rpgt.render.plots.pgfplots import plot_code
from rpgt.render.tex import escaped, formula

_FRAGMENT_WIDTH = 31.0  # ems: the narrowest text of the standard classes, which is that of 12 points
_MOST_ROWS = 40  # of one display, as LaTeX holds all of it in memory
_PACKAGES = r"\usepackage{amsmath,array,booktabs,longtable,tikz,pgfplots}"
_PREAMBLE = rf"""\documentclass[11pt,a4paper,fleqn]{{article}}
\usepackage[T1]{{fontenc}}
\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}
\usepackage[margin=25mm]{{geometry}}
\usepackage{{float}}
{_PACKAGES}
\pgfplotsset{{compat=1.16}}
% A long table may start a new page, which would leave its heading behind.
\newcommand{{\roomfortable}}{{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<12\baselineskip\newpage\fi}}
\setlength{{\mathindent}}{{0pt}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{0.3em}}"""


def as_latex(document: Document, drawing: Drawing | None, *, fragment: bool = False) -> bytes:
    """The document as a LaTeX file. A `fragment` has neither preamble nor title, to be input by a manuscript."""
    room = _FRAGMENT_WIDTH if fragment else PAGE_WIDTH
    body = [
        r"\allowdisplaybreaks\sloppy\setlength{\jot}{6pt}",
        *_parts(laid_out(document, drawing, room), room, floating=fragment),
    ]
    opening = [LIBRARIES] if drawing else []
    if fragment:
        needs = f"% The preamble needs:\n% \\usepackage[T1]{{fontenc}}\n% {_PACKAGES}"
        lines = [needs, *opening, r"\begingroup", *body, r"\par\endgroup"]
    else:
        title, source = _text((document.title,)), _text((document.source,))
        heading = f"\\title{{{title}}}\n\\author{{}}\n\\date{{\\normalsize {source}}}"
        lines = [_PREAMBLE, *opening, heading, "\\begin{document}\n\\maketitle", *body, r"\end{document}"]
    # A blank line before a display would leave an empty line on the page.
    return ("\n\n".join(lines).replace("\n\n\\begin{align*}", "\n\\begin{align*}") + "\n").encode()


def _parts(parts: Iterable[Part], room: float, *, floating: bool) -> Iterator[str]:
    """The LaTeX of the parts. Equations that follow one another share an `align*`."""
    for displayed, run in groupby(parts, key=lambda part: isinstance(part, Display)):
        if not displayed:
            yield from _between_displays(list(run), room, floating)
            continue
        rows = [row for part in run if isinstance(part, Display) for row in _rows(part, room)]
        for start in range(0, len(rows), _MOST_ROWS):
            yield "\\begin{align*}\n" + " \\\\\n".join(rows[start : start + _MOST_ROWS]) + "\n\\end{align*}"


def _between_displays(parts: list[Part], room: float, floating: bool) -> Iterator[str]:
    """The LaTeX of these parts. Headings move to the next page with the table that they stand over."""
    for number, part in enumerate(parts):
        first_title = isinstance(part, Title) and (number == 0 or not isinstance(parts[number - 1], Title))
        below = next((later for later in parts[number:] if not isinstance(later, Title)), None)
        start = "\\roomfortable\n" if first_title and isinstance(below, FittedTable) and not floating else ""
        yield start + _part(part, room, floating)


def _rows(display: Display, room: float) -> list[str]:
    first, *others = display.rows
    return ["  &" + _fitted(first, room), *(r"  &\qquad " + _fitted(row, room - INDENT) for row in others)]


def _fitted(row: FormulaRow, room: float) -> str:
    """A row's LaTeX, scaled down if it is too wide still, as a symbol with very long names on it can be."""
    if width(*row) <= room + 1:
        return formula(row)
    return rf"\resizebox{{{room - 1:.1f}em}}{{!}}{{$\displaystyle {formula(row)}$}}"


def _text(text: RichText, room: float = _FRAGMENT_WIDTH) -> str:
    return "".join(_words(item) if isinstance(item, str) else f"${_fitted(item, room)}$" for item in text)


def _words(words: str) -> str:
    if isinstance(words, LineBreak):
        return r"\newline{}"
    text = r"\allowbreak{}".join(map(escaped, breakable_pieces(words)))
    command = {Subscript: "textsubscript", Superscript: "textsuperscript"}.get(type(words))
    return rf"\{command}{{{text}}}" if command else text


def _part(part: Part, room: float, floating: bool) -> str:
    match part:
        case Title(text, number):
            return rf"\{'section' if number else 'subsection*'}{{{_text((text,))}}}"
        case Prose(text, aside):
            return rf"\noindent{{\small {_text(text)}}}" if aside else rf"\noindent {_text(text)}"
        case Verbatim(text):
            # Not the verbatim environment, which the text itself could end.
            lines = (r"\mbox{}" + escaped(line).replace(" ", r"\ ") for line in text.expandtabs(12).splitlines())
            return "\\begin{flushleft}\\small\\ttfamily\n" + "\\\\\n".join(lines) + "\n\\end{flushleft}"
        case Figure(_, caption, subject):
            code = _drawn(subject) if isinstance(subject, Drawing) else plot_code(subject)
            ending = f"\\centering\n{code}\n\\caption{{{_text((caption,))}}}\n\\end{{figure}}"
            return f"\\begin{{figure}}[{'htbp' if floating else 'H'}]\n{ending}"
    assert isinstance(part, FittedTable)
    return _table(part, room)


def _drawn(drawing: Drawing) -> str:
    natural_width, natural_height = drawing.size
    widest = f"{min(1, 1.2 * natural_width / natural_height):.2f}\\linewidth"  # so that a tall one fits the page too
    return f"\\resizebox{{\\ifdim\\width>{widest}{widest}\\else\\width\\fi}}{{!}}{{%\n{tikz_picture(drawing)}}}"


def _table(table: FittedTable, room: float) -> str:
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{(column + GUTTER) / room:.3f}\linewidth-2\tabcolsep}}"
        for column in table.widths
    )
    header = "\\toprule\n" + " & ".join(rf"\textbf{{{_text(cell)}}}" for cell in table.header) + " \\\\\n\\midrule"
    lines = [
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_text((table.caption,))}}} \\*",
        rf"{header}\endfirsthead",
        rf"{header}\endhead",
        r"\bottomrule\endfoot",
        *(" & ".join(map(_text, row, table.widths)) + r" \\" for row in table.rows),
        r"\end{longtable}",
    ]
    return "\n".join(lines)
