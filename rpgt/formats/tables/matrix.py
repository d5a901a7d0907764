"""A matrix of rates: rows are the states left, and columns the states entered. A diagonal is only checked."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.balance import ratio
from rpgt.formats.cells import Numbers, is_blank, is_note, is_rate_like, tidy, unit_warning
from rpgt.formats.limits import MOST_CELLS, too_many
from rpgt.model.draft import Draft, state_name
from rpgt.model.labels import read_value
from rpgt.model.time_step import has_step
from rpgt.notation.expr import ONE, Expr, total
from rpgt.notation.text import plain

Place = Callable[[int], str]
_ZERO = re.compile(r"[-−]?0*+[.,]?0*+(?:[eE][-+]?0+)?")
_NUMBER = re.compile(r"[-−]?[\d.,/]+(?:[eE][-+]?\d+)?")
_AUTOMATIC = re.compile(r"(?:[VX]|Var|\[,?)?([0-9]{1,6})(?:,?\])?")  # as R, pandas and MATLAB number rows and columns
_AXIS = re.compile(r"(from|to)(?: state)?[ :→↓]*", re.IGNORECASE)
_TRANSPOSE = "transpose the matrix, so that each row holds the rates out of its state"
_EXACT, _ROUNDED = Fraction(1, 10**9), Fraction(1, 10**3)


class _Row(NamedTuple):
    number: int
    cells: dict[int, str]  # by column, without the empty ones

    @property
    def first(self) -> str:
        return next(iter(self.cells.values()))


def _filled(table: Iterable[Sequence[str]]) -> list[_Row]:
    rows = (
        _Row(number, {column: text for column, cell in enumerate(row) if cell and (text := tidy(cell))})
        for number, row in enumerate(table, 1)
    )
    return [row for row in rows if row.cells and not is_note(row.cells.values())]


def _header(rows: list[_Row]) -> int | None:
    """The row that names the states: they come again down the side, and are not rates that happen to."""
    for n, row in enumerate(rows[:20]):
        names, below = list(row.cells.values()), [other.first for other in rows[n + 1 :]]
        inside = len({name.casefold() for name in below} & {name.casefold() for name in names})
        distinct = len(set(names[1:])) == len(names) - 1 and len(set(below)) == len(below)
        distinct = distinct and not any(name[0] in "-−" for name in names if not is_blank(name))
        if distinct and inside >= max(2, min(len(below), len(names) - 1) * 0.6) and _has_corner(row, rows[n + 1 :]):
            return n
    return None


def _has_corner(header: _Row, body: list[_Row]) -> bool:
    """`0 1 2` over `1 0 3` and `2 1 0` could be a list; a real header has an empty or a worded corner."""
    side = min(min(row.cells) for row in body)
    shorter = all(len(row.cells) == len(header.cells) + 1 for row in body)
    worded = header.first not in {text for row in body for text in row.cells.values()}
    return side not in header.cells or shorter or (worded and not _NUMBER.fullmatch(header.first))


def _square(rows: list[_Row]) -> tuple[list[str] | None, list[_Row]] | None:
    """A full matrix that is not named on both sides: the names above or beside it if there are any, and its rows."""
    width = len(rows[-1].cells) if rows else 0
    full = [row for row in rows if row.cells.keys() == rows[-1].cells.keys()]
    if width < 2 or rows[-len(full) :] != full:
        return None
    if len(full) == width - 1 > 1 and not any(_NUMBER.fullmatch(row.first) for row in full):
        body = [_Row(row.number, dict(list(row.cells.items())[1:])) for row in full]
        return ([row.first for row in full], body) if all(map(_is_empty_or_negative, _diagonal(body))) else None
    names = list(full[0].cells.values())
    if len(full) == width + 1 and not any(_NUMBER.fullmatch(name) and not name.isdecimal() for name in names):
        return names, full[1:]
    return (None, full) if len(full) == width else None


def _diagonal(rows: list[_Row]) -> list[str]:
    return [list(row.cells.values())[n] for n, row in enumerate(rows)]


def _remove_axis_titles(table: list[Sequence[str]], place: Place) -> None:
    """A "To" over the names of the columns, and a "From" beside or over those of the rows."""
    words = [(n, c, _AXIS.fullmatch(tidy(cell))) for n, row in enumerate(table[:50]) for c, cell in enumerate(row[:50])]
    titles = [(n, c, word[1].casefold()) for n, c, word in words if word]
    if sorted(word for *_, word in titles) != ["from", "to"]:
        return
    if titles[0][2] == "from" and titles[0][1] > titles[1][1]:
        raise RpgtError("the states entered run down the side", _TRANSPOSE, place(titles[0][0] + 1))
    for n, column, _ in titles:
        table[n] = ["" if c == column else cell for c, cell in enumerate(table[n])]


def _numbering(names: list[str]) -> list[str] | None:
    """The numbers in names that a program gave, such as V1, V2, V3."""
    numbers = [int(found[1]) for found in map(_AUTOMATIC.fullmatch, names) if found]
    is_run = numbers in (list(range(start, start + len(names))) for start in (0, 1))
    return list(map(str, numbers)) if is_run else None


def _with_one_set_of_names(rows: list[_Row], place: Place, aliases: dict[str, str]) -> list[_Row]:
    """Where R has numbered one side, or rewritten the names above, both sides get the states' own names.

    The names that give way are added to `aliases`.
    """
    at = next((n for n, row in enumerate(rows[:20]) if len(row.cells) == len(rows) - n - 1 > 1), None)
    if at is None:
        return rows
    header, *body = rows[at:]
    side = min(body[0].cells)
    columns = [column + (side in header.cells) for column in header.cells]  # R may leave out the corner
    above, beside = list(header.cells.values()), [row.first for row in body]
    if any(side not in row.cells or not row.cells.keys() <= {side, *columns} for row in body):
        return rows
    if set(above) == set(beside) or (side in header.cells and any(len(row.cells) <= len(above) for row in body)):
        return rows
    rewritten = above == [re.sub(r"^(?=[^A-Za-z.])", "X", re.sub(r"[^\w.]", ".", name)) for name in beside]
    could_name = not any(_NUMBER.fullmatch(name) and not name.isdecimal() for name in above)
    numbers = [[re.sub(r"\D", "", name) for name in names] for names in (above, beside)]
    if all(numbers[0]) and numbers[0] != numbers[1] and sorted(numbers[0]) == sorted(numbers[1]):
        cause = f"the columns {listed(above, 4)} and the rows {listed(beside, 4)} may match by place or by number"
        raise RpgtError(cause, "give the rows and the columns the same names", place(header.number))
    if rewritten or (_numbering(above) and set(above).isdisjoint(beside)):
        names = (_numbering(beside) or beside) if beside[0][0] == "[" else beside
    elif _numbering(beside) and could_name and (set(above).isdisjoint(beside) or "0" in above):
        names = above
    else:
        return rows
    aliases |= {other: name for others in (above, beside) for other, name in zip(others, names, strict=True)}
    named = (_Row(row.number, row.cells | {side: name}) for row, name in zip(body, names, strict=True))
    return [*rows[:at], _Row(header.number, dict(zip(columns, names, strict=True))), *named]


def _rows_of(table: Iterable[Sequence[str]], place: Place, aliases: dict[str, str]) -> list[_Row]:
    """In a square of cells with no names, the empty ones are zeros."""
    raw: list[Sequence[str]] = []
    count = 0
    for row in table:
        count += len(row) + 1
        if count > MOST_CELLS:
            raise too_many(MOST_CELLS, "cells", place(len(raw) + 1))
        raw.append(row)
    _remove_axis_titles(raw, place)
    rows, grid = _with_one_set_of_names(_filled(raw), place, aliases), [row for row in raw if len(row) > 1]
    square = all(len(row) == len(grid) and _is_empty_or_negative(tidy(row[n])) for n, row in enumerate(grid))
    if square and _header(rows) is None:
        return _filled([tidy(cell) or "-" for cell in row] for row in raw)
    return rows


def _is_empty_or_negative(text: str) -> bool:
    return is_blank(text) or bool(_ZERO.fullmatch(text)) or text[0] in "-−–"


def is_matrix(head: Sequence[Sequence[str]], place: Place) -> bool:
    """By the first rows of a table that has no header for a list."""
    rows = _rows_of(head, place, {})
    if _header(rows) is not None or any(len(row.cells) > 100 for row in rows):
        return True
    square = _square(rows)
    if square is None:
        return False
    grid = [list(row.cells.values()) for row in square[1]]
    diagonal = _diagonal(square[1])
    numbered = all(cell.isdecimal() for row in grid for cell in row[:2])
    if len(grid) > 3 or not all(map(_is_empty_or_negative, diagonal)):
        rates = square[0] is None and any(is_rate_like(cell) for row in grid for cell in row[:2])
        return rates or (len(grid) > 3 and any(map(_is_empty_or_negative, diagonal)))
    if numbered and len(grid) == 3 and all(name.isdecimal() for name in square[0] or ()):
        remedy = "head the columns from, to and rate; or name the states above and beside the matrix"
        raise RpgtError("this could be a list of three arrows or a matrix of rates", remedy, place(square[1][0].number))
    return True


def read_matrix(table: Iterable[Sequence[str]], place: Place, draft: Draft, *, semicolons: bool) -> None:
    aliases: dict[str, str] = {}
    rows = _rows_of(table, place, aliases)
    if (at := _header(rows)) is not None:
        columns, body = _with_names(rows[at], rows[at + 1 :], place, draft)
    elif square := _square(rows):
        names = square[0] or [str(n) for n in range(len(square[1]))]
        columns, body = dict(zip(square[1][0].cells, names, strict=True)), list(zip(names, square[1], strict=True))
        if square[0] is None:
            cause = f"no states are named, so this is read as a matrix of rates between the states 0 to {names[-1]}"
            draft.warnings.append(f"{place(rows[-1].number)}: {cause}; name them above and beside it to be sure")
        at = sum(row.cells.keys() != rows[-1].cells.keys() for row in rows)
    else:
        raise RpgtError("this matrix is not square", "name the states above and beside it", place(rows[0].number))
    draft.title = " ".join(rows[0].cells.values()) if at else ""
    for row in rows[: at + 1]:
        words = " ".join(text for text in row.cells.values() if row is not rows[at] or text == row.first)
        if not _NUMBER.fullmatch(words) and (warning := unit_warning(words, in_title=True, of_rates=True)):
            draft.warnings.append(f"{place(row.number)}: {warning}")
    for row in rows[:at]:
        if sum(text.isdecimal() or is_rate_like(text) for text in row.cells.values()) > 1:
            draft.problems.add("this row of rates is above the matrix", "make the matrix square", place(row.number))
    if len(set(columns.values())) < len(columns):
        raise RpgtError("two columns name the same state", "keep one", place(rows[at].number))
    numbers = Numbers({text for _, row in body for text in row.cells.values()}, semicolons=semicolons)
    _Rates(columns, body, place, draft, numbers).read()
    draft.aliases |= {
        other: draft.states[name]
        for other, name in aliases.items()
        if name in draft.states and other not in draft.states
    }


def _with_names(
    header: _Row, rows: list[_Row], place: Place, draft: Draft
) -> tuple[dict[int, str], list[tuple[str, _Row]]]:
    side = min(min(row.cells) for row in rows)
    shifted = header.first in {row.first for row in rows} and side in header.cells  # as when it has no corner
    columns = {column + shifted: name for column, name in header.cells.items() if column + shifted > side}
    if not shifted and re.match(r"to\b.*\bfrom", header.cells.get(side, ""), re.IGNORECASE):
        remedy = "put the states left down the side, and write the corner as from/to"
        raise RpgtError(
            f"the corner {quoted(header.first)} puts the states entered down the side", remedy, place(header.number)
        )
    known = {state_name(name) for name in columns.values()}
    body = [(row.first, _Row(row.number, {c: text for c, text in row.cells.items() if c > side})) for row in rows]
    for row in rows:
        if side not in row.cells or state_name(row.first) not in known:
            remedy = "give the rows and the columns the same states, and remove totals and notes"
            draft.problems.add(f"the row {quoted(row.first)} has no column of its own", remedy, place(row.number))
        elif any(column not in columns for column in row.cells if column > side):
            remedy = "head its column with a state; if a decimal comma has split a rate, write it with a point"
            draft.problems.add("this row has a value under no state", remedy, place(row.number))
    if lost := known - {state_name(row.first) for row in rows}:
        remedy = "add one, with zeros if nothing leaves the state; remove totals"
        draft.problems.add(f"no row for {listed(map(quoted, sorted(lost)))}", remedy, place(header.number))
    draft.problems.raise_any()
    return columns, body


class _Rates:
    def __init__(
        self, columns: dict[int, str], body: list[tuple[str, _Row]], place: Place, draft: Draft, numbers: Numbers
    ) -> None:
        self.columns, self.body, self.place, self.draft = columns, body, place, draft
        self.text = cache(lambda cell: "" if is_blank(cell) or _ZERO.fullmatch(cell) else numbers.read(cell))
        self.value = cache(read_value)
        # A matrix of chances in Δt has loops on its diagonal, which the draft checks.
        self.in_steps = any(has_step(cell) for _, row in body for cell in row.cells.values())
        self.diagonal: dict[str, str] = {}
        self.out: dict[str, list[str]] = {name: [] for name, _ in body}
        self.into: dict[str, list[str]] = {name: [] for name in columns.values()}

    def read(self) -> None:
        for name, row in self.body:
            self.draft.state(name, self.place(row.number))
        for name, row in self.body:
            for column, cell in row.cells.items():
                if cell == "NA" and name == self.columns[column]:  # as R leaves a diagonal empty
                    continue
                with self.draft.problems.at(self.place(row.number)):
                    self.cell(name, self.columns[column], self.text(cell), self.place(row.number))
        if self.diagonal and not self.draft.problems:
            self.check_diagonal()

    def cell(self, source: str, target: str, text: str, place: str) -> None:
        if text and state_name(source) == state_name(target) and not self.in_steps:
            self.diagonal[source] = text
        elif text:
            self.draft.arrow(source, target, text, place)
            self.out[source].append(text)
            self.into[target].append(text)

    def miss(self, name: str, texts: list[str], wanted: Expr | int = 0) -> Fraction:
        """By what share these rates and the diagonal miss the wanted sum."""
        share = ratio(total(map(self.value, texts)), wanted - self.value(self.diagonal.get(name, "0")))
        return Fraction(1) if share is None else abs(share - 1)

    def check_diagonal(self) -> None:
        misses = {}
        for name, row in self.body:
            with self.draft.problems.at(self.place(row.number)):
                misses[name] = self.miss(name, self.out[name])
        self.draft.problems.raise_any()
        if max(misses.values()) > _ROUNDED:
            self.refuse_other_kinds()
        for name, row in self.body:
            if misses[name] > _EXACT:
                rates, diagonal = plain(total(map(self.value, self.out[name]))), self.diagonal.get(name, "0")
                cause = f"the diagonal of {quoted(name)} is {quoted(diagonal)}"
                cause += f", but the rest of its row sums to {quoted(rates)}"
                if misses[name] > _ROUNDED:
                    remedy = "a diagonal is minus that sum: correct the row, or leave the whole diagonal empty"
                    self.draft.problems.add(cause, remedy, self.place(row.number))
                else:
                    self.draft.warnings.append(f"{self.place(row.number)}: {cause}; this is taken for rounding")

    def refuse_other_kinds(self) -> None:
        place = self.place(self.body[0][1].number)
        if all(self.miss(name, texts) <= _ROUNDED for name, texts in self.into.items()):
            raise RpgtError("the diagonal balances the columns, and not the rows", _TRANSPOSE, place)
        if all(self.miss(name, texts, ONE) <= _ROUNDED for name, texts in self.out.items()):
            cause = "each row sums to 1 with its diagonal, so this is a discrete-time matrix of probabilities"
            raise RpgtError(cause, "give rates, with a diagonal that is empty or minus the rest of its row", place)
