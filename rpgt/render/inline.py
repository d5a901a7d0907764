"""What every format does alike with the words and numbers of a line."""

from decimal import Decimal

from rpgt.notation.document import Equation, LineBreak, Subscript, Superscript
from rpgt.notation.expr import INFINITY, Expr
from rpgt.notation.typeset import as_number

NO_BREAK_SPACE = "\u00a0"


def printable(text: str, keep: str = "") -> str:
    """The text with a space for each line end or other unprintable character, save those in `keep`."""
    return text if text.isprintable() else "".join(c if c.isprintable() or c in keep else " " for c in text)


def one_line(text: str) -> str:
    """The text as every format can take it: printable, but with its no-break spaces."""
    return type(text)(printable(text, NO_BREAK_SPACE))


def in_html(words: str, escaped: str) -> str:
    """Words that are `escaped` for HTML or Markdown, with the tags of a subscript, a superscript or a line break."""
    if isinstance(words, LineBreak):
        return "<br>"
    tag = {Subscript: "sub", Superscript: "sup"}.get(type(words))
    return f"<{tag}>{escaped}</{tag}>" if tag else escaped


def as_expr(item: Expr | Decimal) -> Expr:
    """A formula as it is, or a value as a rounded number."""
    return as_number(item) if isinstance(item, Decimal) else item


def equation_sides(equation: Equation) -> tuple[Expr, ...]:
    """An equation's forms and then its value, unless a form already says that it is infinite."""
    if equation.value is None or INFINITY in equation.forms:
        return equation.forms
    return *equation.forms, as_number(equation.value)
