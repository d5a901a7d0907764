"""Formulas cut to the width of a page, for the formats that never break one themselves.

Rows are filled greedily, from left to right. A long sum or product runs on over several rows. What cannot run on,
such as a numerator or a denominator, is given a name and written out below. Widths are in ems.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

from rpgt.notation.expr import (
    CONVOLVED,
    Add,
    Convolution,
    Div,
    Expr,
    Indexed,
    Integral,
    Mul,
    Neg,
    Num,
    Query,
    Route,
    children,
    walk,
    with_children,
)
from rpgt.notation.printer import as_product, digits, is_negative, route_items
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Typeset

INDENT = 2.0  # of every row of an equation but the first
_UNITS_PER_EM = 20
_SIGN_WIDTHS = (
    {"=": 1.4, "∫": 1.1, WIDE_GAP: 2}
    | dict.fromkeys("+-×", 1.25)
    | dict.fromkeys(("⋅", TALL_OPENING, TALL_CLOSING), 0.75)
)
_RUN_LENGTH = 24  # characters of a name or a number that stay together


class TextRun(NamedTuple):
    """A state's name, or a stretch of a name or a number that is too long for one row."""

    text: str


Piece = Expr | TextRun | str  # a string is a sign or a bracket
FormulaRow = tuple[Piece, ...]


def text_width(text: str) -> float:
    """The width of plain text, enough for Computer Modern, the widest of the fonts used."""
    return sum(map(_character_width, text))


@lru_cache(1000)
def _character_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MW":
        return 1.0
    if character.isupper() or character in "mw+−=<>&%#@→∞":
        return 0.8
    return 0.36 if character in " \u00a0()[]fijlrst.,:;'′" else 0.53


def _length(ems: float) -> str:
    return "x" * round(ems * _UNITS_PER_EM)


class _Ruler(Typeset):
    """A printer whose output is a string as long as the formula is wide, so that no shape is described twice."""

    plus = minus = _length(1.25)
    negation = infinity = _length(1)
    thin_space = _length(0.2)

    def letter(self, text: str) -> str:
        return _length(0.82 if text.isupper() or text in "mw" else 0.6)

    def word(self, text: str) -> str:
        return _length(text_width(text))

    def sign(self, text: str) -> str:
        return _length(_SIGN_WIDTHS.get(text, 0.42))

    def figure(self, text: str) -> str:
        return _length(0.54 * len(text))

    def scripts(self, base: str, below: str = "", above: str = "") -> str:
        return base + "x" * round(0.8 * max(len(below), len(above)))

    def bar(self, base: str) -> str:
        return base

    def root(self, inside: str) -> str:
        return inside + _length(1)

    def brackets(self, inside: str) -> str:
        return inside + _length(0.9)

    def fraction(self, numerator: Expr, denominator: Expr) -> str:
        return max(self.show(numerator), self.show(denominator), key=len) + _length(0.4)


_RULER = _Ruler()


def typeset_row(printer: Typeset, row: Sequence[Piece]) -> str:
    """The row in a printer's language."""
    pieces = []
    for before, piece in pairwise(("", *row)):
        if isinstance(piece, Expr):
            gap = printer.gap(before, piece) if isinstance(before, Expr) else ""
            pieces += [gap, printer.show(piece)]
        else:
            pieces.append(printer.sign(piece) if isinstance(piece, str) else printer.index(piece.text))
    return printer.row(pieces)


def continues(row: FormulaRow) -> bool:
    """Whether a row opens with a sign that carries on the row before, and so must not be spaced as a prefix."""
    return row[0] in ("+", "-", "×")


def width(*row: Piece) -> float:
    """The width of these pieces, set side by side."""
    return len(typeset_row(_RULER, row)) / _UNITS_PER_EM


class Abbreviations:
    """The names given to long parts. A part that comes again, as a denominator does, keeps its name."""

    def __init__(self, taken: Collection[str]) -> None:
        choices = (letter * n for n in count(1) for letter in "NQEHJXYUW")
        free = (letter for letter in choices if letter not in taken)
        self._letters = next(free), next(free)  # the second is for denominators
        self._counts = dict.fromkeys(self._letters, 0)
        self._known: dict[Expr, Expr] = {}
        self.unwritten: list[tuple[Expr, Expr]] = []  # each new name, with what it stands for
        self.recalled: list[Expr] = []  # the old names that have been used again

    def name_for(self, part: Expr, *, denominator: bool, argument: str) -> Expr:
        """The part's name, such as N₁, or N₁(t) with the `argument` "t"."""
        if part in self._known:
            self.recalled.append(self._known[part])
        else:
            letter = self._letters[denominator]
            self._counts[letter] += 1
            self._known[part] = Indexed(letter, (str(self._counts[letter]),), of=argument)
            self.unwritten.append((self._known[part], part))
        return self._known[part]


def equation_rows(sides: Sequence[Expr], room: float, names: Abbreviations) -> list[FormulaRow]:
    """The rows of `sides[0] = sides[1] = …`. Every row but the first leaves room for an indent."""
    filler = _RowFiller(room, names)
    filler.put(sides[0], ())
    was_cut = False
    for number, side in enumerate(map(filler.abbreviated, sides[1:])):
        if number and (was_cut or not filler.fits("=", side)):
            filler.new_row()
        was_cut = not filler.fits("=", side)
        filler.put(side, ("=",), first_side=not number)
    return filler.finished_rows()


def inline_rows(expr: Expr, room: float, names: Abbreviations) -> list[FormulaRow]:
    """The formula in short rows, which a sentence or a table's cell can wrap like words."""
    filler = _RowFiller(room + INDENT, names)
    filler.used = INDENT
    filler.put(expr, ())
    return filler.finished_rows()


class _RowFiller:
    """The rows of one formula, as they are being filled."""

    def __init__(self, room: float, names: Abbreviations) -> None:
        self.room, self.names = room, names
        self.widest = room - INDENT - 2  # of a piece on a row of its own, after a sign
        self.rows: list[list[Piece]] = [[]]
        self.used = 0.0

    def finished_rows(self) -> list[FormulaRow]:
        """The rows that hold anything."""
        return [tuple(row) for row in self.rows if row]

    def fits(self, *pieces: Piece) -> bool:
        """Whether the current row has room for these pieces."""
        return self.used + width(*pieces) <= self.room

    def new_row(self) -> None:
        """Start an indented row, unless the current one is empty."""
        if self.rows[-1]:
            self.rows.append([])
            self.used = INDENT

    def add(self, *pieces: Piece) -> None:
        """Add pieces to the current row, whether or not they fit."""
        self.rows[-1] += pieces
        self.used += width(*pieces)

    def keep_together(self, *pieces: Piece, times: bool = False) -> None:
        """Add pieces to one row. With `times` they are a factor, which a new row shows by a leading ×."""
        if not self.fits(*pieces):
            self.new_row()
        if times and not self.rows[-1]:
            pieces = ("×", *pieces)
        self.add(*pieces)

    def abbreviated(self, expr: Expr) -> Expr:
        """The formula, with names for the insides if it is a fraction, power or function that no row could hold."""
        if isinstance(expr, Add | Mul | Neg | Convolution) or width(expr) <= self.widest:
            return expr
        argument = "t" if isinstance(expr, Integral) else ""
        parts = list(children(expr))
        for n, part in enumerate(parts):
            if width(part) > self.widest / 3:
                parts[n] = self.names.name_for(part, denominator=isinstance(expr, Div) and n == 1, argument=argument)
        return with_children(expr, tuple(parts))

    def put(
        self, expr: Expr, before: FormulaRow, *, times: bool = False, bracketed: bool = False, first_side: bool = False
    ) -> None:
        """Add a formula after the signs `before`, cut if need be. The `first_side` starts beside what it equals."""
        expr = self.abbreviated(expr)
        pieces = (*before, *(_in_brackets(expr) if bracketed else (expr,)))
        needed = width(*pieces)
        # A part that would fit a row of its own is not cut, unless that would leave this row nearly empty.
        worth_cutting = isinstance(expr, Add) and (first_side or self.used < 0.3 * self.room)
        if self.used + needed <= self.room or (needed <= self.widest and not worth_cutting):
            self.keep_together(*pieces, times=times)
            return
        if not first_side and self.used > 0.5 * self.room:
            self.new_row()
        tall = bracketed and any(isinstance(node, Div) for node in walk(expr))
        left, right = (TALL_OPENING, TALL_CLOSING) if tall else ("(", ")")
        self.cut(expr, (*before, left) if bracketed else before, times)
        if bracketed:
            self.add(right)

    def cut(self, expr: Expr, before: FormulaRow, times: bool) -> None:
        """Add a formula term by term, factor by factor, or run by run."""
        match expr:
            case Add((first, *others)):
                self.put(first, before, times=times)
                for term in others:
                    sign, rest = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
                    self.put(rest, (sign,), bracketed=needs_brackets(rest))
            case Neg(operand):
                self.put(operand, (*before, "-"), times=times, bracketed=needs_brackets(operand))
            case Convolution():
                self.cut(as_product(expr), before, times)
            case Mul((first, *others)):
                self.put(first, before, times=times, bracketed=_RULER.is_loose(first))
                for last, factor in pairwise((first, *others)):
                    bracketed = _RULER.is_loose(factor) or is_negative(factor)
                    self.put(factor, (), times=CONVOLVED not in (last, factor), bracketed=bracketed)
            case _:
                first_run, *runs = _runs(expr)
                self.keep_together(*before, *first_run, times=times)
                for run in runs:
                    self.keep_together(*run)


def needs_brackets(expr: Expr) -> bool:
    """Whether a formula must be bracketed after a sign or a factor."""
    return isinstance(expr, Add) or is_negative(expr)


def _in_brackets(expr: Expr) -> FormulaRow:
    """A sum or a negative formula in brackets. A sum is made a product of one factor, whose brackets can grow."""
    return (Mul((expr,)),) if _RULER.is_loose(expr) else ("(", expr, ")")


def _runs(expr: Expr) -> Iterator[FormulaRow]:
    """A long list of states, or a long number, in short runs."""
    if isinstance(expr, Route):
        yield from _state_list((), route_items(expr))
    elif isinstance(expr, Query) and expr.states and not (expr.via or expr.arguments):
        yield from _state_list((Query(expr.name),), [(name, False) for name in expr.states])
    elif isinstance(expr, Num) and digits(expr).isdecimal():
        yield from _split_runs(digits(expr))
    else:
        yield (expr,)


def _state_list(head: FormulaRow, items: Sequence[tuple[str, bool]]) -> Iterator[FormulaRow]:
    """`head(a, [b, c], d)`: each item is a name, and whether it is passed through and so in square brackets."""
    passed = [is_passed for _, is_passed in items]
    for n, (name, _) in enumerate(items):
        last = n == len(items) - 1
        runs = _split_runs(name)
        if passed[n] and not passed[n - 1]:
            runs[0] = ("[", *runs[0])
        if n == 0:
            runs[0] = (*head, "(", *runs[0])
        if passed[n] and (last or not passed[n + 1]):
            runs[-1] += ("]",)
        runs[-1] += (")" if last else ",",)
        yield from runs


def _split_runs(text: str) -> list[FormulaRow]:
    return [(TextRun(text[start : start + _RUN_LENGTH]),) for start in range(0, len(text), _RUN_LENGTH)]
