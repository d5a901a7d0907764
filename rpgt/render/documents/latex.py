"""A document as one LaTeX file for pdflatex. Its figures are TikZ and pgfplots code, so it needs no other file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from rpgt.notation.document import Document, Verbatim
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.diagram.tikz import LIBRARIES, picture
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
)
from rpgt.render.line_breaking import INDENT, Row, width
from rpgt.render.plots.pgfplots import plot_code
from rpgt.render.tex import escaped, formula

_FRAGMENT = 31.0  # ems: the narrowest text of the standard classes, which is that of 12 points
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
    """A `fragment` has neither preamble nor title, for \\input into a manuscript."""
    room = _FRAGMENT if fragment else PAGE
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
    for displayed, run in groupby(parts, key=lambda part: isinstance(part, Display)):
        if not displayed:
            yield from _between_displays(list(run), room, floating)
            continue
        rows = [_row(row, n, room) for part in run if isinstance(part, Display) for n, row in enumerate(part.rows)]
        for start in range(0, len(rows), _MOST_ROWS):
            yield "\\begin{align*}\n" + " \\\\\n".join(rows[start : start + _MOST_ROWS]) + "\n\\end{align*}"


def _between_displays(parts: list[Part], room: float, floating: bool) -> Iterator[str]:
    for number, part in enumerate(parts):
        headed = next((later for later in parts[number:] if not isinstance(later, Title)), None)
        keeps = isinstance(part, Title) and isinstance(headed, Grid) and not floating
        first = not number or not isinstance(parts[number - 1], Title)
        yield "\\roomfortable\n" * (keeps and first) + _part(part, room, floating)


def _row(row: Row, number: int, room: float) -> str:
    return "  &" + r"\qquad " * bool(number) + _fitted(row, room - INDENT * bool(number))


def _fitted(row: Row, room: float) -> str:
    """What could not be broken, such as a symbol with very long names on it, is set smaller."""
    if width(*row) <= room + 1:
        return formula(row)
    return rf"\resizebox{{{room - 1:.1f}em}}{{!}}{{$\displaystyle {formula(row)}$}}"


def _text(text: Text, room: float = _FRAGMENT) -> str:
    return "".join(
        r"\allowbreak{}".join(map(escaped, cuttable(item))) if isinstance(item, str) else f"${_fitted(item, room)}$"
        for item in text
    )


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
            return _figure(_drawn(subject) if isinstance(subject, Drawing) else plot_code(subject), caption, floating)
    assert isinstance(part, Grid)
    return _table(part, room)


def _drawn(drawing: Drawing) -> str:
    across, down = drawing.size
    widest = f"{min(1, 1.2 * across / down):.2f}\\linewidth"  # so that a tall one fits the page too
    return f"\\resizebox{{\\ifdim\\width>{widest}{widest}\\else\\width\\fi}}{{!}}{{%\n{picture(drawing)}}}"


def _figure(code: str, caption: str, floating: bool) -> str:
    ending = f"\\centering\n{code}\n\\caption{{{_text((caption,))}}}\n\\end{{figure}}"
    return f"\\begin{{figure}}[{'htbp' if floating else 'H'}]\n{ending}"


def _table(grid: Grid, room: float) -> str:
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{(column + GUTTER) / room:.3f}\linewidth-2\tabcolsep}}"
        for column in grid.widths
    )
    header = "\\toprule\n" + " & ".join(rf"\textbf{{{_text(cell)}}}" for cell in grid.header) + " \\\\\n\\midrule"
    lines = [
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_text((grid.caption,))}}} \\*",
        rf"{header}\endfirsthead",
        rf"{header}\endhead",
        r"\bottomrule\endfoot",
        *(" & ".join(map(_text, row, grid.widths)) + r" \\" for row in grid.rows),
        r"\end{longtable}",
    ]
    return "\n".join(lines)
