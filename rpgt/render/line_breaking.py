"""Formulas cut to the width of a page, for the formats that never break one themselves.

A long sum or product runs on over several lines. What cannot run on, such as either half of a fraction, is given
a name and written out below. Widths are in ems.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from rpgt.notation.expr import (
    Add,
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
from rpgt.notation.printer import digits, is_negative, route_items
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING, WIDE_GAP, Typeset

INDENT = 2.0
_UNITS = 20  # to the em
_SIGN_WIDTHS = (
    {"=": 1.4, "∫": 1.1, WIDE_GAP: 2}
    | dict.fromkeys("+-×", 1.25)
    | dict.fromkeys(("⋅", TALL_OPENING, TALL_CLOSING), 0.75)
)
_CONVOLVED = Indexed("©")
_RUN = 24  # characters of a name or a number that stay together


class State(NamedTuple):
    name: str


Piece = Expr | State | str  # a string is a sign or a bracket
Row = tuple[Piece, ...]


def text_width(text: str) -> float:
    """Enough for Computer Modern, the widest of the fonts used."""
    return sum(map(_character_width, text))


@lru_cache(1000)
def _character_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "MW":
        return 1.0
    if character.isupper() or character in "mw+−=<>&%#@→∞":
        return 0.8
    return 0.36 if character in " \u00a0()[]fijlrst.,:;'′" else 0.53


def _length(ems: float) -> str:
    return "x" * round(ems * _UNITS)


class _Ruler(Typeset):
    """Sets an expression as a string whose length is its width, so that no shape is described twice."""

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

    def fraction(self, top: Expr, bottom: Expr) -> str:
        return max(self.show(top), self.show(bottom), key=len) + _length(0.4)


_RULER = _Ruler()


def set_row(printer: Typeset, row: Sequence[Piece]) -> str:
    """The row in a printer's language."""
    pieces = []
    for before, piece in zip(("", *row), row, strict=False):
        if isinstance(piece, Expr):
            gap = printer.gap(before, piece) if isinstance(before, Expr) else ""
            pieces += [gap, printer.show(piece)]
        else:
            pieces.append(printer.sign(piece) if isinstance(piece, str) else printer.index(piece.name))
    return printer.row(pieces)


def width(*row: Piece) -> float:
    return len(set_row(_RULER, row)) / _UNITS


class Names:
    """The names given to long parts. A part that comes again, as a denominator does, keeps its name."""

    def __init__(self, taken: Collection[str]) -> None:
        choices = (letter * n for n in count(1) for letter in "NQEHJXYUW")
        free = (letter for letter in choices if letter not in taken)
        self._letters = next(free), next(free)
        self._counts = dict.fromkeys(self._letters, 0)
        self._known: dict[Expr, Expr] = {}
        self.unwritten: list[tuple[Expr, Expr]] = []  # each new name, with what it stands for
        self.recalled: list[Expr] = []

    def of(self, part: Expr, *, below: bool = False, of: str = "") -> Expr:
        if part in self._known:
            self.recalled.append(self._known[part])
        else:
            letter = self._letters[below]
            self._counts[letter] += 1
            self._known[part] = Indexed(letter, (str(self._counts[letter]),), of=of)
            self.unwritten.append((self._known[part], part))
        return self._known[part]


def equation_rows(sides: Sequence[Expr], room: float, names: Names) -> list[Row]:
    """`sides[0] = sides[1] = …`. Every row but the first leaves room for an indent."""
    filler = _Filler(room, names)
    filler.put(sides[0], ())
    was_cut = False
    for number, side in enumerate(map(filler.narrowed, sides[1:])):
        if number and (was_cut or not filler.fits("=", side)):
            filler.turn()
        was_cut = not filler.fits("=", side)
        filler.put(side, ("=",), opening=not number)
    return filler.done()


def inline_rows(expr: Expr, room: float, names: Names) -> list[Row]:
    """Pieces that a sentence or a table's cell can wrap like words."""
    filler = _Filler(room + INDENT, names)
    filler.used = INDENT
    filler.put(expr, ())
    return filler.done()


class _Filler:
    def __init__(self, room: float, names: Names) -> None:
        self.room, self.names = room, names
        self.widest = room - INDENT - 2  # of a piece on a row of its own, after a sign
        self.rows: list[list[Piece]] = [[]]
        self.used = 0.0

    def done(self) -> list[Row]:
        return [tuple(row) for row in self.rows if row]

    def fits(self, *pieces: Piece) -> bool:
        return self.used + width(*pieces) <= self.room

    def turn(self) -> None:
        if self.rows[-1]:
            self.rows.append([])
            self.used = INDENT

    def add(self, *pieces: Piece) -> None:
        self.rows[-1] += pieces
        self.used += width(*pieces)

    def whole(self, *pieces: Piece, times: bool = False) -> None:
        """Pieces that stay together. With `times`, they are a factor, which a new row must show."""
        if not self.fits(*pieces):
            self.turn()
        self.add(*["×"] * (times and not self.rows[-1]), *pieces)

    def narrowed(self, expr: Expr) -> Expr:
        """With names for the insides of a fraction, power, function or integral that no row could hold."""
        if isinstance(expr, Add | Mul | Neg) or width(expr) <= self.widest:
            return expr
        of = "t" * isinstance(expr, Integral)
        parts = (
            self.names.of(part, below=isinstance(expr, Div) and n == 1, of=of)
            if width(part) > self.widest / 3
            else part
            for n, part in enumerate(children(expr))
        )
        return with_children(expr, tuple(parts))

    def put(self, expr: Expr, before: Row, *, times: bool = False, closed: bool = False, opening: bool = False) -> None:
        """Write it after the signs `before`, in brackets if `closed`."""
        expr = self.narrowed(expr)
        pieces = (*before, *(_bracketed(expr) if closed else (expr,)))
        needed = width(*pieces)
        # A part that would fit a row of its own is not cut, unless that would leave this row nearly empty.
        worth_cutting = isinstance(expr, Add) and (opening or self.used < 0.3 * self.room)
        if self.used + needed <= self.room or (needed <= self.widest and not worth_cutting):
            self.whole(*pieces, times=times)
            return
        if not opening and self.used > 0.5 * self.room:
            self.turn()
        tall = closed and any(isinstance(node, Div) for node in walk(expr))
        left, right = (TALL_OPENING, TALL_CLOSING) if tall else ("(", ")")
        self.cut(expr, (*before, left) if closed else before, times)
        if closed:
            self.add(right)

    def cut(self, expr: Expr, before: Row, times: bool) -> None:
        match expr:
            case Add((first, *others)):
                self.put(first, before, times=times)
                for term in others:
                    sign, rest = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
                    self.put(rest, (sign,), closed=isinstance(rest, Add) or is_negative(rest))
            case Neg(operand):
                self.put(operand, (*before, "-"), times=times, closed=isinstance(operand, Add) or is_negative(operand))
            case Mul((first, *others)):
                self.put(first, before, times=times, closed=isinstance(first, Add))
                for last, factor in zip((first, *others), others, strict=False):
                    self.put(
                        factor,
                        (),
                        times=_CONVOLVED not in (last, factor),
                        closed=isinstance(factor, Add) or is_negative(factor),
                    )
            case _:
                first_run, *runs = _runs(expr)
                self.whole(*before, *first_run, times=times)
                for run in runs:
                    self.whole(*run)


def _bracketed(expr: Expr) -> Row:
    """A product of one factor is set in brackets that grow round a fraction; a negative factor needs its own."""
    return (Mul((expr,)),) if isinstance(expr, Add) else ("(", expr, ")")


def _runs(expr: Expr) -> Iterator[Row]:
    """A long list of states, or a long number, in short runs."""
    if isinstance(expr, Route):
        yield from _listed((), route_items(expr))
    elif isinstance(expr, Query) and expr.states and not (expr.via or expr.arguments):
        yield from _listed((Query(expr.name),), [(name, False) for name in expr.states])
    elif isinstance(expr, Num) and digits(expr).isdecimal():
        yield from ((State(run),) for run in _cut(digits(expr)))
    else:
        yield (expr,)


def _listed(head: Row, items: Sequence[tuple[str, bool]]) -> Iterator[Row]:
    for n, (name, passed) in enumerate(items):
        last = n == len(items) - 1
        opens, closes = passed and not items[n - 1][1], passed and (last or not items[n + 1][1])
        runs: list[Row] = [(State(run),) for run in _cut(name)]
        runs[0] = (*((*head, "(") if not n else ()), *"[" * opens, *runs[0])
        runs[-1] = (*runs[-1], *"]" * closes, ")" if last else ",")
        yield from runs


def _cut(text: str) -> list[str]:
    return [text[start : start + _RUN] for start in range(0, len(text), _RUN)]
