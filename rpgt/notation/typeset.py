"""Expressions set in two dimensions, as LaTeX or as MathML. State names stay text in both."""

from __future__ import annotations

import html
import re
from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from operator import add

from rpgt.notation.expr import (
    INFINITY,
    Add,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Neg,
    Num,
    OfClock,
    Pow,
    Query,
    Route,
    Sym,
    T,
    Transform,
    walk,
)
from rpgt.notation.names import SPELLED, parts
from rpgt.notation.printer import Printer, route_items, route_runs, starts_with_digit
from rpgt.notation.special import GREEK_SIGNS
from rpgt.notation.text import rounded

# Signs for a formula that is set in rows: brackets round a fraction that close on a later row, and a space.
TALL_OPENING, TALL_CLOSING, WIDE_GAP = "⦅", "⦆", "\u2003"


def latex(expr: Expr) -> str:
    """The expression in LaTeX, without dollars."""
    return Latex().show(expr)


class Typeset(Printer):
    """A printer in two dimensions: the layouts that all markup languages share, built from the pieces that differ."""

    stacks_fractions = True
    greek_signs = GREEK_SIGNS
    thin_space: str

    @abstractmethod
    def letter(self, text: str) -> str:
        """One letter as a variable."""

    @abstractmethod
    def word(self, text: str) -> str:
        """Upright text, escaped."""

    @abstractmethod
    def sign(self, text: str) -> str:
        """An operator or a punctuation mark."""

    @abstractmethod
    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        """A printed base with a subscript and a superscript, either of which may be empty."""

    @abstractmethod
    def bar(self, base: str) -> str:
        """A printed base with a bar over it."""

    @abstractmethod
    def root(self, inside: str) -> str:
        """The square root of a printed piece."""

    @abstractmethod
    def figure(self, text: str) -> str:
        """A run of digits."""

    def primes(self, count: int) -> str:
        """So many primes."""
        return self.sign("′") * count

    def number(self, text: str) -> str:
        mantissa, _, exponent = text.lower().partition("e")
        if not exponent:
            return self.figure(text)
        power = self.scripts(self.figure("10"), above=self.figure(str(int(exponent))))
        return power if mantissa == "1" else self.row([self.figure(mantissa), self.sign("×"), power])

    def _letter_or_word(self, text: str) -> str:
        return self.letter(text) if len(text) == 1 else self.word(text)

    def index(self, name: str) -> str:
        """A subscript or a state's name: as digits, as a variable or as text."""
        if name.isascii() and name.isdecimal():
            return self.figure(name)
        return self.letter(name) if name in SPELLED or name in ("i", "j", "k") else self.word(name)

    def commas(self, items: Sequence[str]) -> str:
        """Printed pieces with commas between them."""
        return self.row([self.sign(",").join(items)])

    def states(self, names: Sequence[str]) -> str:
        """The names of states with commas between them."""
        return self.commas([self.index(name) for name in names]) if names else ""

    def symbol(self, name: str, *, star: str = "", bar: bool = False) -> str:
        stem, subscript, primes = parts(name)
        base = self._letter_or_word(stem)
        below = self.index(subscript) if subscript else ""
        return self.scripts(self.bar(base) if bar else base, below, self.primes(primes) + star)

    def applied(self, head: str, inside: str) -> str:
        """A printed function with its printed arguments in brackets."""
        return self.row([head, self.brackets(inside)])

    def gap(self, left: Expr, right: Expr) -> str:
        """What goes between two factors: a dot before digits, a thin space beside a word, or nothing."""
        if starts_with_digit(right) or (isinstance(left, Num) and isinstance(right, Div)):
            return self.sign("⋅")
        return self.thin_space if _is_word(left) or _is_word(right) else ""

    def product(self, factors: Sequence[Expr], pieces: list[str]) -> str:
        gaps = map(self.gap, factors, factors[1:])
        return self.row([pieces[0], *map(add, gaps, pieces[1:])])

    def is_atom(self, expr: Expr) -> bool:
        return super().is_atom(expr) and not (isinstance(expr, Call) and expr.function == "exp")

    def power(self, base: str, exponent: Expr) -> str:
        return self.scripts(self.row([base]), above=self.show(exponent))

    def call(self, function: str, operand: Expr) -> str:
        if function == "exp":
            return self.scripts(self.word("e"), above=self.show(operand))
        if function == "sqrt":
            return self.root(self.show(operand))
        return self.applied(self._letter_or_word(function), self.show(operand))

    def transform(self, expr: Transform) -> str:
        order = self.primes(expr.order) if expr.order < 4 else self.brackets(self.figure(str(expr.order)))
        return self.applied(self.symbol(expr.clock, star=self.sign("∗") + order), self.show(expr.operand))

    def of_clock(self, expr: OfClock) -> str:
        if expr.kind == "mean":
            return self.applied(self.word("mean"), self.symbol(expr.clock))
        if expr.kind == "density":
            return self.applied(self.symbol(expr.clock), self.show(T))
        capital = expr.clock[0].upper() + expr.clock[1:]
        return self.applied(self.symbol(capital, bar=True), self.show(T))

    def integral(self, operand: Expr) -> str:
        sign = self.scripts(self.sign("∫"), self.figure("0"), self.infinity)
        return self.row([sign, self.factor(operand), self.thin_space, self.word("d"), self.show(T)])

    def query(self, expr: Query) -> str:
        result = self._letter_or_word(expr.name)
        if expr.states:
            via = self.sign(";") + self.states(expr.via) if expr.via else ""
            result = self.applied(result, self.states(expr.states) + via)
        if expr.arguments:
            result = self.applied(result, self.commas([self.show(part) for part in expr.arguments]))
        return result

    def indexed(self, expr: Indexed) -> str:
        base = self._letter_or_word(expr.letter)
        above = self.primes(expr.primes) + (self.brackets(self.states(expr.via)) if expr.via else "")
        head = self.scripts(self.bar(base) if expr.bar else base, self.states(expr.indices), above)
        return self.applied(head, self.letter(expr.of)) if expr.of else head

    def route(self, expr: Route) -> str:
        runs = []
        for run, passed in route_runs(expr):
            names = self.states(run)
            runs.append(self.row([self.sign("["), names, self.sign("]")]) if passed else names)
        return self.brackets(self.commas(runs))


def _is_word(expr: Expr) -> bool:
    """Whether a factor is set as a word or a call, and so needs a space beside it."""
    match expr:
        case Sym(name):
            return len(parts(name).stem) > 1
        case Pow(base, _) | Neg(base):
            return _is_word(base)
        case Indexed(letter):
            return not letter.isalpha()  # the sign of convolution
    return not isinstance(expr, Num | Add | Mul | Div | Indexed)


_LATEX_SIGNS = {"′": r"\prime ", "×": r"\times ", "⋅": r"\cdot ", "∗": "*", "∫": r"\int"}
_LATEX_SIGNS |= {TALL_OPENING: r"\biggl(", TALL_CLOSING: r"\biggr)", WIDE_GAP: r" \qquad "}
_LATEX_SIGNS |= {sign: f" {sign} " for sign in "=+-"}
_LATEX_LATIN_LIKE = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
# MathJax knows no escapes inside \text, so special characters are set outside it.
_LATEX_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": r"{<}",
    ">": r"{>}",
    "|": r"\vert ",
}


class Latex(Typeset):
    """Prints LaTeX that MathJax reads too."""

    infinity, thin_space = r"\infty ", r"\,"

    def letter(self, text: str) -> str:
        if text in _LATEX_LATIN_LIKE:
            return _LATEX_LATIN_LIKE[text]
        if text in SPELLED:
            return f"\\{SPELLED[text]} "
        return text if text.isascii() else self.word(text)

    def word(self, text: str) -> str:
        pieces = re.split(r"([#$%&_{}\\^~<>|])", " ".join(text.split()))
        return "".join(_LATEX_SPECIAL.get(piece) or f"\\text{{{piece}}}" for piece in pieces if piece)

    def sign(self, text: str) -> str:
        return _LATEX_SIGNS.get(text, text)

    def figure(self, text: str) -> str:
        return text

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        if re.search(r"[_^]", base):
            base = f"{{{base}}}"
        return base + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")

    def bar(self, base: str) -> str:
        return f"\\bar{{{base}}}"

    def root(self, inside: str) -> str:
        return f"\\sqrt{{{inside}}}"

    def brackets(self, inside: str) -> str:
        return f"\\left({inside}\\right)" if "\\frac" in inside else f"({inside})"

    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        return f"\\frac{{{self.show(numerator)}}}{{{self.show(denominator)}}}"


class MathML(Typeset):
    """Prints presentation MathML, without the outer `<math>`."""

    plus, minus, negation = "<mo>+</mo>", "<mo>−</mo>", '<mo form="prefix">−</mo>'
    infinity, thin_space = "<mi>∞</mi>", '<mspace width="0.17em"></mspace>'

    def row(self, pieces: Sequence[str]) -> str:
        return f"<mrow>{''.join(pieces)}</mrow>"

    def letter(self, text: str) -> str:
        return f"<mi>{html.escape(text)}</mi>"

    def word(self, text: str) -> str:
        return f"<mtext>{html.escape(text)}</mtext>"

    def sign(self, text: str) -> str:
        if text in "′∗":
            return f'<mo lspace="0" rspace="0">{text}</mo>'
        return f'<mo stretchy="false">{text}</mo>' if text in "[]" else f"<mo>{text}</mo>"

    def figure(self, text: str) -> str:
        return f"<mn>{text.replace('-', '−')}</mn>"

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        if below and above:
            return f"<msubsup>{base}{self.row([below])}{self.row([above])}</msubsup>"
        if below:
            return f"<msub>{base}{self.row([below])}</msub>"
        return f"<msup>{base}{self.row([above])}</msup>" if above else base

    def bar(self, base: str) -> str:
        return f'<mover accent="true">{base}<mo stretchy="false">¯</mo></mover>'

    def root(self, inside: str) -> str:
        return f"<msqrt>{inside}</msqrt>"

    def brackets(self, inside: str) -> str:
        fixed = "" if "<mfrac>" in inside else ' stretchy="false"'
        return self.row([f"<mo{fixed}>(</mo>", inside, f"<mo{fixed}>)</mo>"])

    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        return f"<mfrac>{self.row([self.show(numerator)])}{self.row([self.show(denominator)])}</mfrac>"


def printed_width(expr: Expr, most: int = 10_000) -> int:
    """About how many characters wide the expression is when set on one line. Counting stops past `most`."""
    width = 0
    for node in walk(expr):
        match node:
            case Sym(name):
                width += len(name)
            case Add(terms):
                width += 2 * len(terms)
            case Route():
                width += sum(len(name) + 1 for name, _ in route_items(node)) + 1
            case Indexed():
                width += 1 + sum(len(name) + 1 for name in node.indices) * 2 // 3
            case Query():
                width += len(node.name) + sum(len(name) + 1 for name in node.states + node.via)
            case Transform() | OfClock() | Call():
                width += 5
            case Num(value, typed):
                width += len(typed) or 1 + value.numerator.bit_length() // 4
        if width > most:
            break
    return width


def as_number(value: Decimal) -> Expr:
    """A decimal as an expression for printing only: it has the rounded digits, but not the value."""
    if not value.is_finite():
        return INFINITY if value > 0 else -INFINITY
    digits = Num(1, rounded(value.copy_abs()))
    return Neg(digits) if value < 0 else digits
