"""A document as one HTML page that needs no network, with the diagram in view beside it."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import takewhile

from rpgt.notation.document import Block, Document, Equation, Heading, Line, Paragraph, Plot, Table, Verbatim
from rpgt.notation.expr import INFINITY, Add, Convolution, Div, Expr, Integral, Mul, Neg, Num, Pow, Route, Sym
from rpgt.notation.printer import as_product
from rpgt.notation.typeset import MathML, as_number, printed_width
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.fonts import embedded_math_font
from rpgt.render.inline import as_expr, in_html
from rpgt.render.line_breaking import needs_brackets
from rpgt.render.plots.figure import data_url
from rpgt.render.plots.svg import chart_svg

_WIDEST_PIECE = 30  # about what a phone shows on one line
_LONGEST_COEFFICIENT = 4  # factors
_OPEN, _CLOSE = '<mo stretchy="false">(</mo>', '<mo stretchy="false">)</mo>'


def as_page(document: Document, drawing: Drawing | None) -> str:
    """The document as a whole HTML page, with its styles, script and font inside it."""
    writer = _HtmlWriter(drawing)
    numbered = list(enumerate(document.sections, 1))
    contents = "".join(f'<li><a href="#section{n}">{escape(section.title)}</a></li>' for n, section in numbered)
    sections = "\n".join(
        f'<section id="section{n}"><h2>{n}. {escape(section.title)}</h2>\n{writer.blocks(section.blocks)}</section>'
        for n, section in numbered
    )
    hint = "Point at a path, a circuit or a formula, or tab to it, to light it here."
    figure = f"<figure>{drawing.svg}<figcaption>{hint}</figcaption></figure>" if drawing else ""
    style, script = (
        files("rpgt.render.documents").joinpath(name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(document.title)}</title>
<style>
{embedded_math_font("".join(set(sections)))}
{style}</style>
</head>
<body class="{"drawn" if drawing else "undrawn"}">
<header><h1>{escape(document.title)}</h1><p>{escape(document.source)}</p><nav><ol>{contents}</ol></nav></header>
{figure}
<main>
{sections}
</main>
<script>
{script}</script>
</body>
</html>
"""


class _HtmlWriter(MathML):
    """A printer of blocks as HTML and of formulas as MathML, in which a route lights up the drawing."""

    def __init__(self, drawing: Drawing | None) -> None:
        self.drawing = drawing

    def highlight_attributes(self, routes: Iterable[Route]) -> str:
        """The attributes by which `page.js` lights these routes when their element is pointed at."""
        if not self.drawing:
            return ""
        ids = dict.fromkeys(name for route in routes for name in self.drawing.ids_along(route))
        return f' tabindex="0" data-lights="{" ".join(ids)}"' if ids else ""

    def route(self, expr: Route) -> str:
        return f"<mrow{self.highlight_attributes([expr])}>{super().route(expr)}</mrow>"

    def bar(self, base: str) -> str:
        """A rule, since browsers set the accent into the top of a capital."""
        return f'<mrow class="bar">{base}</mrow>'

    def breakable(self, expr: Expr, before: str = "", after: str = "") -> str:
        """A formula as short `<math>` elements that wrap like words, since browsers never break one.

        `before` and `after` join the first and the last of those, so that no sign or bracket stands alone.
        """
        if printed_width(expr, _WIDEST_PIECE) > _WIDEST_PIECE:
            match expr:
                case Add((first, *others, last)):
                    rest = [*map(self.breakable_term, others), self.breakable_term(last, after)]
                    return "<wbr>".join([self.breakable(first, before), *rest])
                case Neg(operand):
                    return self.enclosed(operand, before + self.negation, after, isinstance(operand, Add))
                case Mul(factors):
                    return self.breakable_product(factors, before, after)
                case Convolution():
                    return self.breakable_product(as_product(expr).factors, before, after)
                case Div(numerator, denominator):
                    halves = f"<span>{self.breakable(numerator)}</span><span>{self.breakable(denominator)}</span>"
                    return f'{_math(before)}<span class="fraction">{halves}</span>{_math(after)}'
                case Pow(base, exponent) if printed_width(exponent) < _WIDEST_PIECE:
                    return self.breakable(base, before + _OPEN, self.scripts(_CLOSE, above=self.show(exponent)) + after)
                case Integral(operand):
                    sign = self.scripts(self.sign("∫"), self.figure("0"), self.infinity)
                    closing = self.thin_space + self.word("d") + self.letter("t")
                    return self.enclosed(operand, before + sign, closing + after, self.is_loose(operand))
        return _math(before + self.show(expr) + after)

    def breakable_term(self, term: Expr, after: str = "") -> str:
        """A later term of a long sum, with its sign."""
        sign, rest = ("−", term.operand) if isinstance(term, Neg) else ("+", term)
        return self.enclosed(rest, f'<mo form="infix">{sign}</mo>', after, needs_brackets(rest))

    def breakable_product(self, factors: tuple[Expr, ...], before: str, after: str) -> str:
        """A long product, which may wrap between its factors."""
        gaps = [before, *map(self.gap, factors, factors[1:])]
        lead = len(list(takewhile(lambda factor: isinstance(factor, Num | Sym), factors[:-1][:_LONGEST_COEFFICIENT])))
        if lead:  # a coefficient stays with what it multiplies
            gaps[lead] = before + self.show(Mul(factors[:lead])) + gaps[lead]
        html = ""
        for n, factor in enumerate(factors[lead:], lead):
            ending = after if n == len(factors) - 1 else ""
            piece = self.enclosed(factor, gaps[n], ending, self.is_loose(factor) or isinstance(factor, Neg))
            html += f'<span class="factor">{piece}</span>'
        return html

    def enclosed(self, expr: Expr, before: str, after: str, brackets: bool) -> str:
        """A breakable formula, in brackets if asked."""
        if not brackets:
            return self.breakable(expr, before, after)
        if printed_width(expr, _WIDEST_PIECE) <= _WIDEST_PIECE:
            return _math(before + self.wrapped(expr) + after)
        return self.breakable(expr, before + _OPEN, _CLOSE + after)

    def line(self, line: Line) -> str:
        """The HTML of words and inline formulas."""
        return "".join(
            in_html(item, escape(item)) if isinstance(item, str) else self.breakable(as_expr(item)) for item in line
        )

    def blocks(self, blocks: Iterable[Block]) -> str:
        """The HTML of several blocks."""
        return "\n".join(map(self.block, blocks))

    def block(self, block: Block) -> str:
        """The HTML of one block."""
        match block:
            case Paragraph(line, warning):
                return f'<p class="warning">{self.line(line)}</p>' if warning else f"<p>{self.line(line)}</p>"
            case Heading(text):
                return f"<h3>{escape(text)}</h3>"
            case Verbatim(text):
                return f"<pre>{escape(text)}</pre>"
            case Plot(caption):
                if block.kind == "lines":
                    image = chart_svg(block)
                else:
                    image = f'<img alt="{escape(caption)}" src="{data_url(block, "svg")}">'
                return f'<div class="plot">{image}<p>{escape(caption)}</p></div>'
            case Equation():
                return self.equation(block)
            case Table(header, rows):
                head = self._table_row(header, "th")
                body = "".join(self._table_row(row, "td") for row in rows)
                return f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'

    def _table_row(self, cells: Iterable[Line], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{self.line(cell)}</{tag}>" for cell in cells) + "</tr>"

    def equation(self, equation: Equation) -> str:
        """The HTML of an equation: its left side, and beside that each of its forms."""
        head, *forms = equation.forms
        if equation.value is not None and INFINITY not in forms:
            forms.append(as_number(equation.value))
        equals = '<mo form="infix">=</mo>'
        sides = "".join(
            f'<div class="form"><span>{_math(equals)}</span><span>{self.breakable(form)}</span></div>' for form in forms
        )
        lights = self.highlight_attributes(equation.lights)
        note = f'<div class="note">{escape(equation.note)}</div>' if equation.note else ""
        return (
            f'<div class="equation"{lights}><div class="name">{self.breakable(head)}</div>'
            f'<div class="forms">{sides}{note}</div></div>'
        )


def _math(inside: str) -> str:
    return f'<math displaystyle="true">{inside}</math>' if inside else ""
