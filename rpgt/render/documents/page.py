"""A document as one HTML page that needs no network, with the diagram in view beside it."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from html import escape
from importlib.resources import files
from itertools import takewhile

from rpgt.notation.document import (
    Block,
    Document,
    Equation,
    Heading,
    Inline,
    Line,
    Paragraph,
    Plot,
    Table,
    Verbatim,
)
from rpgt.notation.expr import INFINITY, Add, Div, Expr, Integral, Mul, Neg, Num, Pow, Route, Sym
from rpgt.notation.printer import is_negative
from rpgt.notation.typeset import MathML, as_number, size
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.fonts import embedded_math_font
from rpgt.render.plots.figure import data_address
from rpgt.render.plots.svg import chart_svg

_WIDEST_PIECE = 30  # about what a phone shows on one line


def as_page(document: Document, drawing: Drawing | None) -> str:
    writer = _Writer(drawing)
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


class _Writer(MathML):
    def __init__(self, drawing: Drawing | None) -> None:
        self.drawing = drawing

    def lighting(self, routes: Iterable[Route]) -> str:
        ids = {name: None for route in routes for name in self.drawing.lit(route)} if self.drawing else {}
        return f' tabindex="0" data-lights="{" ".join(ids)}"' if ids else ""

    def route(self, expr: Route) -> str:
        return f"<mrow{self.lighting([expr])}>{super().route(expr)}</mrow>"

    def bar(self, base: str) -> str:
        """A rule, since browsers set the accent into the top of a capital."""
        return f'<mrow class="bar">{base}</mrow>'

    def flowing(self, expr: Expr, before: str = "", after: str = "") -> str:
        """Browsers never break a formula, so a long one is set as short ones that wrap like words.

        `before` and `after` join the first and the last of those, so that no sign or bracket stands alone.
        """
        if size(expr, _WIDEST_PIECE) > _WIDEST_PIECE:
            match expr:
                case Add((first, *others, last)):
                    rest = [*map(self.flowing_term, others), self.flowing_term(last, after)]
                    return "<wbr>".join([self.flowing(first, before), *rest])
                case Neg(operand):
                    return self.enclosed(operand, before + self.negation, after, isinstance(operand, Add))
                case Mul(factors):
                    return self.flowing_product(factors, before, after)
                case Div(top, bottom):
                    halves = f"<span>{self.flowing(top)}</span><span>{self.flowing(bottom)}</span>"
                    return f'{_math(before)}<span class="fraction">{halves}</span>{_math(after)}'
                case Pow(base, exponent) if size(exponent) < _WIDEST_PIECE:
                    return self.flowing(base, before + _OPEN, self.scripts(_CLOSE, above=self.show(exponent)) + after)
                case Integral(operand):
                    sign = self.scripts(self.sign("∫"), self.figure("0"), self.infinity)
                    closing = self.thin_space + self.word("d") + self.letter("t")
                    return self.enclosed(operand, before + sign, closing + after, isinstance(operand, Add))
        return _math(before + self.show(expr) + after)

    def flowing_term(self, term: Expr, after: str = "") -> str:
        sign, rest = ("−", term.operand) if isinstance(term, Neg) else ("+", term)
        return self.enclosed(rest, f'<mo form="infix">{sign}</mo>', after, isinstance(rest, Add) or is_negative(rest))

    def flowing_product(self, factors: tuple[Expr, ...], before: str, after: str) -> str:
        gaps = [before, *map(self.gap, factors, factors[1:])]
        lead = len(list(takewhile(lambda factor: isinstance(factor, Num | Sym), factors[:-1][:4])))
        if lead:  # a coefficient stays with what it multiplies
            gaps[lead] = before + self.show(Mul(factors[:lead])) + gaps[lead]
        pieces = (
            self.enclosed(factor, gaps[n], after * (n == len(factors) - 1), isinstance(factor, Add | Neg))
            for n, factor in enumerate(factors[lead:], lead)
        )
        return "".join(f'<span class="factor">{piece}</span>' for piece in pieces)

    def enclosed(self, expr: Expr, before: str, after: str, brackets: bool) -> str:
        if not brackets:
            return self.flowing(expr, before, after)
        if size(expr, _WIDEST_PIECE) <= _WIDEST_PIECE:
            return _math(before + self.wrapped(expr) + after)
        return self.flowing(expr, before + _OPEN, _CLOSE + after)

    def inline(self, item: Inline) -> str:
        return (
            escape(item)
            if isinstance(item, str)
            else self.flowing(as_number(item) if isinstance(item, Decimal) else item)
        )

    def line(self, line: Line) -> str:
        return "".join(map(self.inline, line))

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self.block, blocks))

    def block(self, block: Block) -> str:
        match block:
            case Paragraph(line, warning):
                return f'<p class="warning">{self.line(line)}</p>' if warning else f"<p>{self.line(line)}</p>"
            case Heading(text):
                return f"<h3>{escape(text)}</h3>"
            case Verbatim(text):
                return f"<pre>{escape(text)}</pre>"
            case Plot(caption, kind="lines"):
                return f'<div class="plot">{chart_svg(block)}<p>{escape(caption)}</p></div>'
            case Plot(caption):
                image = f'<img alt="{escape(caption)}" src="{data_address(block, "svg")}">'
                return f'<div class="plot">{image}<p>{escape(caption)}</p></div>'
            case Equation():
                return self.equation(block)
            case Table(header, rows):
                head = "".join(f"<th>{self.line(cell)}</th>" for cell in header)
                body = "".join(f"<tr>{''.join(f'<td>{self.line(cell)}</td>' for cell in row)}</tr>" for row in rows)
                return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'

    def equation(self, equation: Equation) -> str:
        head, *forms = equation.forms
        if equation.value is not None and INFINITY not in forms:
            forms.append(as_number(equation.value))
        equals = '<mo form="infix">=</mo>'
        sides = "".join(
            f'<div class="form"><span>{_math(equals)}</span><span>{self.flowing(form)}</span></div>' for form in forms
        )
        note = f'<div class="note">{escape(equation.note)}</div>' if equation.note else ""
        return (
            f'<div class="equation"{self.lighting(equation.lights)}><div class="name">{self.flowing(head)}</div>'
            f'<div class="forms">{sides}{note}</div></div>'
        )


_OPEN, _CLOSE = '<mo stretchy="false">(</mo>', '<mo stretchy="false">)</mo>'


def _math(inside: str) -> str:
    return f'<math displaystyle="true">{inside}</math>' if inside else ""
