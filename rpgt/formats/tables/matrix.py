"""A matrix of rates: rows are the states left, and columns the states entered.

Off its diagonal it is the generator Q of a Markov chain. The diagonal gives no arrows. If it is filled in, it is
checked against q_ii = -Σ_{j≠i} q_ij, which also exposes a transposed matrix and a matrix of probabilities.

The states may be named above and beside the matrix, on one side only, or not at all.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rpgt.errors import Problem, RpgtError, listed, quoted
from rpgt.formats.balance import ratio
from rpgt.formats.cells import (
    FilledRow,
    NumberConvention,
    Place,
    Row,
    filled_rows,
    is_blank,
    is_note,
    is_rate_like,
    tidy_cell,
    warn_of_unit,
)
from rpgt.formats.limits import MOST_CELLS, too_many
from rpgt.model.draft import Draft
from rpgt.model.labels import read_value
from rpgt.model.state_names import state_name
from rpgt.model.time_step import has_delta_t
from rpgt.notation.expr import ONE, Expr, total
from rpgt.notation.text import plain

_ZERO = re.compile(r"[-−]?0*+[.,]?0*+(?:[eE][-+]?0+)?")
_NUMBER = re.compile(r"[-−]?[\d.,/]+(?:[eE][-+]?\d+)?")
# As R, pandas and MATLAB number rows and columns.
_AUTOMATIC_NAME = re.compile(r"(?:[VX]|Var|\[,?)?([0-9]{1,6})(?:,?\])?")
_AXIS_TITLE = re.compile(r"(from|to)(?: state)?[ :→↓]*", re.IGNORECASE)
_TRANSPOSE = "transpose the matrix, so that each row holds the rates out of its state"
# Relative errors in a row's sum: up to the first it balances, and up to the second it is taken to be rounded.
_EXACT = Fraction(1, 10**9)
_ROUNDED = Fraction(1, 10**3)


class _SquareMatrix(NamedTuple):
    """A matrix with every cell filled in, whose states are named on one side at most."""

    names: list[str] | None
    rows: list[FilledRow]  # without the names


def _without_notes(table: Iterable[Row]) -> list[FilledRow]:
    return [row for row in filled_rows(table) if not is_note(row.texts)]


def _could_be_names(texts: list[str]) -> bool:
    """Whole numbers may name states, but no other number does."""
    return all(text.isdecimal() or not _NUMBER.fullmatch(text) for text in texts)


def _header_index(rows: list[FilledRow]) -> int | None:
    """Which row names the states: they come again down the side, and are not rates that happen to."""
    for n, row in enumerate(rows[:20]):
        body = rows[n + 1 :]
        above = row.texts
        beside = [other.first for other in body]
        if len(set(above[1:])) < len(above) - 1 or len(set(beside)) < len(beside):
            continue
        if any(name[0] in "-−" for name in above if not is_blank(name)):
            continue
        shared = set(map(str.casefold, above)) & set(map(str.casefold, beside))
        if len(shared) >= max(2, min(len(beside), len(above) - 1) * 0.6) and _has_corner(row, body):
            return n
    return None


def _has_corner(header: FilledRow, body: list[FilledRow]) -> bool:
    """Whether the corner is empty, missing or a word. Without that, `0 1 2` over `1 0 3` could be part of a list."""
    side = min(min(row.cells) for row in body)
    shorter = all(len(row.cells) == len(header.cells) + 1 for row in body)
    worded = header.first not in {text for row in body for text in row.texts}
    return side not in header.cells or shorter or (worded and not _NUMBER.fullmatch(header.first))


def _square(rows: list[FilledRow]) -> _SquareMatrix | None:
    """The square matrix that the table ends in, if it does."""
    width = len(rows[-1].cells) if rows else 0
    full = [row for row in rows if row.cells.keys() == rows[-1].cells.keys()]
    if width < 2 or rows[-len(full) :] != full:
        return None
    if len(full) == width - 1 > 1 and not any(_NUMBER.fullmatch(row.first) for row in full):  # names beside it
        body = [FilledRow(row.number, dict(list(row.cells.items())[1:])) for row in full]
        if not all(map(_is_empty_or_negative, _diagonal(body))):
            return None
        return _SquareMatrix([row.first for row in full], body)
    if len(full) == width + 1 and _could_be_names(full[0].texts):  # names above it
        return _SquareMatrix(full[0].texts, full[1:])
    return _SquareMatrix(None, full) if len(full) == width else None


def _diagonal(rows: list[FilledRow]) -> list[str]:
    return [row.texts[n] for n, row in enumerate(rows)]


def _remove_axis_titles(table: list[Row], place: Place) -> None:
    """Blank out a "To" over the names of the columns, and a "From" beside or over those of the rows."""
    titles: dict[str, list[tuple[int, int]]] = {"from": [], "to": []}  # the row and column of each
    for n, row in enumerate(table[:50]):
        for column, cell in enumerate(row[:50]):
            if title := _AXIS_TITLE.fullmatch(tidy_cell(cell)):
                titles[title[1].casefold()].append((n, column))
    if len(titles["from"]) != 1 or len(titles["to"]) != 1:
        return
    (from_row, from_column), (to_row, to_column) = positions = titles["from"] + titles["to"]
    if from_row < to_row and from_column > to_column:
        raise RpgtError("the states entered run down the side", _TRANSPOSE, place(from_row + 1))
    for n, column in positions:
        table[n] = ["" if c == column else cell for c, cell in enumerate(table[n])]


def _numbering(names: list[str]) -> list[str] | None:
    """The numbers in names that a program gave, such as V1, V2, V3."""
    numbers = [int(found[1]) for found in map(_AUTOMATIC_NAME.fullmatch, names) if found]
    is_run = numbers in (list(range(start, start + len(names))) for start in (0, 1))
    return list(map(str, numbers)) if is_run else None


def _with_one_set_of_names(rows: list[FilledRow], place: Place, aliases: dict[str, str]) -> list[FilledRow]:
    """Where R has numbered one side, or rewritten the names above, both sides get the states' own names.

    The names that give way are added to `aliases`.
    """
    at = next((n for n, row in enumerate(rows[:20]) if len(row.cells) == len(rows) - n - 1 > 1), None)
    if at is None:
        return rows
    header, *body = rows[at:]
    side = min(body[0].cells)
    columns = [column + (side in header.cells) for column in header.cells]  # R may leave out the corner
    above = header.texts
    beside = [row.first for row in body]
    if any(side not in row.cells or not row.cells.keys() <= {side, *columns} for row in body):
        return rows
    if set(above) == set(beside) or (side in header.cells and any(len(row.cells) <= len(above) for row in body)):
        return rows
    digits_above = [re.sub(r"\D", "", name) for name in above]
    digits_beside = [re.sub(r"\D", "", name) for name in beside]
    if all(digits_above) and digits_above != digits_beside and sorted(digits_above) == sorted(digits_beside):
        cause = f"the columns {listed(above, 4)} and the rows {listed(beside, 4)} may match by place or by number"
        raise RpgtError(cause, "give the rows and the columns the same names", place(header.number))
    as_r_writes = [re.sub(r"^(?=[^A-Za-z.])", "X", re.sub(r"[^\w.]", ".", name)) for name in beside]
    if above == as_r_writes or (_numbering(above) and set(above).isdisjoint(beside)):
        names = (_numbering(beside) or beside) if beside[0][0] == "[" else beside
    elif _numbering(beside) and _could_be_names(above) and (set(above).isdisjoint(beside) or "0" in above):
        names = above
    else:
        return rows
    aliases |= {other: name for others in (above, beside) for other, name in zip(others, names, strict=True)}
    named = (FilledRow(row.number, row.cells | {side: name}) for row, name in zip(body, names, strict=True))
    return [*rows[:at], FilledRow(header.number, dict(zip(columns, names, strict=True))), *named]


def _rows_of(table: Iterable[Row], place: Place, aliases: dict[str, str]) -> list[FilledRow]:
    """The table's rows, without axis titles or notes. In a square of cells with no names, empty ones are zeros."""
    raw: list[Row] = []
    count = 0
    for row in table:
        count += len(row) + 1
        if count > MOST_CELLS:
            raise too_many(MOST_CELLS, "cells", place(len(raw) + 1))
        raw.append(row)
    _remove_axis_titles(raw, place)
    rows = _with_one_set_of_names(_without_notes(raw), place, aliases)
    grid = [row for row in raw if len(row) > 1]
    square = all(len(row) == len(grid) and _is_empty_or_negative(tidy_cell(row[n])) for n, row in enumerate(grid))
    if square and _header_index(rows) is None:
        return _without_notes([tidy_cell(cell) or "-" for cell in row] for row in raw)
    return rows


def _is_empty_or_negative(text: str) -> bool:
    """Whether a cell could stand on the diagonal of a generator."""
    return is_blank(text) or bool(_ZERO.fullmatch(text)) or text[0] in "-−–"


def is_matrix(head: Sequence[Row], place: Place) -> bool:
    """Whether a table that has no header for a list is a matrix, judged by its first rows."""
    rows = _rows_of(head, place, {})
    if _header_index(rows) is not None or any(len(row.cells) > 100 for row in rows):
        return True
    square = _square(rows)
    if square is None:
        return False
    size = len(square.rows)
    fits_diagonal = [_is_empty_or_negative(cell) for cell in _diagonal(square.rows)]
    would_be_states = [cell for row in square.rows for cell in row.texts[:2]]  # if this were a list
    if size > 3 or not all(fits_diagonal):
        has_rates = square.names is None and any(map(is_rate_like, would_be_states))
        return has_rates or (size > 3 and any(fits_diagonal))
    if size == 3 and all(name.isdecimal() for name in would_be_states + (square.names or [])):
        cause = "this could be a list of three arrows or a matrix of rates"
        remedy = "head the columns from, to and rate; or name the states above and beside the matrix"
        raise RpgtError(cause, remedy, place(square.rows[0].number))
    return True


def read_matrix(table: Iterable[Row], place: Place, draft: Draft, *, semicolons: bool) -> None:
    """Add a matrix's states and arrows to the draft. `semicolons` is as for `NumberConvention`."""
    aliases: dict[str, str] = {}
    rows = _rows_of(table, place, aliases)
    at = _header_index(rows)  # where the matrix starts
    if at is not None:
        columns, body = _named_columns_and_rows(rows[at], rows[at + 1 :], place, draft)
    elif square := _square(rows):
        names = square.names or [str(n) for n in range(len(square.rows))]
        columns = dict(zip(square.rows[0].cells, names, strict=True))
        body = list(zip(names, square.rows, strict=True))
        if square.names is None:
            cause = f"no states are named, so this is read as a matrix of rates between the states 0 to {names[-1]}"
            draft.warnings.append(f"{place(rows[-1].number)}: {cause}; name them above and beside it to be sure")
        at = sum(row.cells.keys() != rows[-1].cells.keys() for row in rows)
    else:
        raise RpgtError("this matrix is not square", "name the states above and beside it", place(rows[0].number))
    _read_above_matrix(rows, at, place, draft)
    if len(set(columns.values())) < len(columns):
        raise RpgtError("two columns name the same state", "keep one", place(rows[at].number))
    numbers = NumberConvention({text for _, row in body for text in row.texts}, semicolons=semicolons)
    _MatrixReader(columns, body, place, draft, numbers).read()
    for alias, name in aliases.items():
        if name in draft.states and alias not in draft.states:
            draft.aliases[alias] = draft.states[name]


def _read_above_matrix(rows: list[FilledRow], at: int, place: Place, draft: Draft) -> None:
    """Take the title, warn of a unit above the matrix or in its corner, and refuse rates above it."""
    draft.title = " ".join(rows[0].texts) if at else ""
    for row in rows[: at + 1]:
        words = " ".join(text for text in row.texts if row is not rows[at] or text == row.first)
        if not _NUMBER.fullmatch(words):
            warn_of_unit(words, place(row.number), draft, in_title=True, of_rates=True)
    for row in rows[:at]:
        if sum(text.isdecimal() or is_rate_like(text) for text in row.texts) > 1:
            draft.problems.add("this row of rates is above the matrix", "make the matrix square", place(row.number))


def _named_columns_and_rows(
    header: FilledRow, rows: list[FilledRow], place: Place, draft: Draft
) -> tuple[dict[int, str], list[tuple[str, FilledRow]]]:
    """The state of each column, and each row's state and rates, where both sides are named and must agree."""
    side = min(min(row.cells) for row in rows)
    shifted = header.first in {row.first for row in rows} and side in header.cells  # as when it has no corner
    columns = {column + shifted: name for column, name in header.cells.items() if column + shifted > side}
    if not shifted and re.match(r"to\b.*\bfrom", header.cells.get(side, ""), re.IGNORECASE):
        remedy = "put the states left down the side, and write the corner as from/to"
        cause = f"the corner {quoted(header.first)} puts the states entered down the side"
        raise RpgtError(cause, remedy, place(header.number))
    known = {state_name(name) for name in columns.values()}
    body = []
    for row in rows:
        rates = {column: text for column, text in row.cells.items() if column > side}
        body.append((row.first, FilledRow(row.number, rates)))
        if side not in row.cells or state_name(row.first) not in known:
            remedy = "give the rows and the columns the same states, and remove totals and notes"
            draft.problems.add(f"the row {quoted(row.first)} has no column of its own", remedy, place(row.number))
        elif rates.keys() - columns.keys():
            remedy = "head its column with a state; if a decimal comma has split a rate, write it with a point"
            draft.problems.add("this row has a value under no state", remedy, place(row.number))
    if lost := known - {state_name(row.first) for row in rows}:
        remedy = "add one, with zeros if nothing leaves the state; remove totals"
        draft.problems.add(f"no row for {listed(map(quoted, sorted(lost)))}", remedy, place(header.number))
    draft.problems.raise_any()
    return columns, body


class _MatrixReader:
    """Reads the cells of a matrix whose states are known, and checks its diagonal."""

    def __init__(
        self,
        columns: dict[int, str],
        body: list[tuple[str, FilledRow]],
        place: Place,
        draft: Draft,
        numbers: NumberConvention,
    ) -> None:
        self.columns, self.body, self.place, self.draft = columns, body, place, draft
        self.text = cache(lambda cell: "" if is_blank(cell) or _ZERO.fullmatch(cell) else numbers.read(cell))
        self.value = cache(read_value)
        # A matrix of chances in Δt has loops on its diagonal, which the draft checks.
        self.in_steps = any(has_delta_t(cell) for _, row in body for cell in row.texts)
        self.diagonal: dict[str, str] = {}
        self.outflows: dict[str, list[str]] = {name: [] for name, _ in body}
        self.inflows: dict[str, list[str]] = {name: [] for name in columns.values()}

    def read(self) -> None:
        """Add the states in the order of the rows, and an arrow for each rate."""
        for name, row in self.body:
            self.draft.state(name, self.place(row.number))
        for name, row in self.body:
            for column, cell in row.cells.items():
                if cell == "NA" and name == self.columns[column]:  # as R leaves a diagonal empty
                    continue
                with self.draft.problems.at(self.place(row.number)):
                    self.read_cell(name, self.columns[column], self.text(cell), self.place(row.number))
        if self.diagonal and not self.draft.problems:
            self.check_diagonal()

    def read_cell(self, source: str, target: str, text: str, place: str) -> None:
        """Add the arrow that a cell stands for, or set a cell of the diagonal aside."""
        if text and state_name(source) == state_name(target) and not self.in_steps:
            self.diagonal[source] = text
        elif text:
            self.draft.arrow(source, target, text, place)
            self.outflows[source].append(text)
            self.inflows[target].append(text)

    def relative_error(self, name: str, texts: list[str], wanted: Expr | int = 0) -> Fraction:
        """How far these rates and the state's diagonal are from the wanted sum; 1 if that depends on parameters."""
        share = ratio(total(map(self.value, texts)), wanted - self.value(self.diagonal.get(name, "0")))
        return Fraction(1) if share is None else abs(share - 1)

    def check_diagonal(self) -> None:
        """Check that each cell of the diagonal is minus the sum of the rest of its row."""
        errors = {}
        for name, row in self.body:
            with self.draft.problems.at(self.place(row.number)):
                errors[name] = self.relative_error(name, self.outflows[name])
        self.draft.problems.raise_any()
        if max(errors.values()) > _ROUNDED:
            self.refuse_transposed()
            if all(self.relative_error(name, texts, ONE) <= _ROUNDED for name, texts in self.outflows.items()):
                self.require_discrete_time()
                return
        for name, row in self.body:
            if errors[name] > _EXACT:
                rates = plain(total(map(self.value, self.outflows[name])))
                diagonal = self.diagonal.get(name, "0")
                cause = f"the diagonal of {quoted(name)} is {quoted(diagonal)}"
                cause += f", but the rest of its row sums to {quoted(rates)}"
                if errors[name] > _ROUNDED:
                    remedy = "a diagonal is minus that sum: correct the row, or leave the whole diagonal empty"
                    self.draft.problems.add(cause, remedy, self.place(row.number))
                else:
                    self.draft.warnings.append(f"{self.place(row.number)}: {cause}; this is taken for rounding")

    def refuse_transposed(self) -> None:
        """Refuse a transposed generator as such, and not row by row."""
        if all(self.relative_error(name, texts) <= _ROUNDED for name, texts in self.inflows.items()):
            place = self.place(self.body[0][1].number)
            raise RpgtError("the diagonal balances the columns, and not the rows", _TRANSPOSE, place)

    def require_discrete_time(self) -> None:
        """A matrix of probabilities is read only on the user's word, as it may be a paper's p(i,j) between points."""
        cause = "each row sums to 1 with its diagonal, so this is a discrete-time matrix of probabilities"
        remedy = (
            "if they are chances per step, put `time: discrete` in a YAML file that names this one with `from:`, or "
            "on a workbook's About sheet; or give rates, with a diagonal that is empty or minus the rest of its row"
        )
        self.draft.unless_discrete = Problem(cause, remedy, self.place(self.body[0][1].number))
