"""The shape of a printed table: which lines are titles, which head the columns, and which hold the numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from rpgt.checking.claims.pasted import PastedTable, PrintedLine
from rpgt.errors import RpgtError, quoted
from rpgt.formats.cells import NumberConvention
from rpgt.formats.tables.spreadsheet import STORED_VALUE_MARK
from rpgt.model.claims import Printed, read_printed

_GAPS = ("", "-", "–", "—", "−", "--", "…", "...", "n/a", "na", "~")
_FOOTNOTE = re.compile(r"\W*+(?:notes?|source|where|with|for|at|here|fixed)\b|[*†(]", re.IGNORECASE)
_GARBLED = re.compile(r"[-−$]?[0-9]*+[.,][0-9]|[-−$]?[0-9][\d\W]*+$")
_NUMERIC = re.compile(r"[-−+]?[.,]?[0-9][0-9.,' \xa0\u202f’]*+(?:[eE][-−+]?[0-9]++)?")


def is_gap(cell: str) -> bool:
    """Whether the paper leaves this entry out."""
    return cell.casefold() in _GAPS


def is_text(cell: str) -> bool:
    """Whether a cell holds words. A garbled number does not, since it must be refused and not passed over."""
    return (
        not is_gap(cell) and STORED_VALUE_MARK not in cell and read_printed(cell) is None and not _GARBLED.match(cell)
    )


def entry(text: str, place: str, numbers: NumberConvention | None = None) -> Printed | None:
    """Read a printed number; None for a gap. `numbers` knows how its table writes decimals and thousands."""
    text = text.partition(STORED_VALUE_MARK)[0]
    if is_gap(text.strip()):
        return None
    digits = _NUMERIC.match(text.strip())
    try:
        pointed = (
            (numbers or NumberConvention([text])).read(digits[0]) + text.strip()[digits.end() :] if digits else text
        )
    except RpgtError as error:
        raise RpgtError(error.cause, error.remedy, place) from None
    if (printed := read_printed(pointed)) is None:
        remedy = "write it as 0.9880, 98.8% or 1.2e-3; an expression belongs under `formula:`"
        raise RpgtError(f"{quoted(text)} is not a number", remedy, place)
    return printed._replace(text=text.strip())


@dataclass
class PrintedGrid:
    """A table sorted into titles, column headings and rows of numbers.

    The `heads` and the `body` are of one width. The first cell of a row may be its label, or empty.
    """

    titles: list[PrintedLine]
    heads: list[PrintedLine]
    body: list[PrintedLine]
    numbers: NumberConvention
    unaligned: PrintedLine | None = None  # the last line over the numbers, if it cannot be matched with their columns

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.body[0].cells)

    def over(self, column: int) -> list[tuple[str, str]]:
        """Return the headings of a column from the top down, each with its place."""
        return [(line.cells[column], line.place) for line in self.heads if line.cells[column]]

    def is_called(self, column: int, name: str) -> bool:
        """Whether the name is one of the column's headings, all of them together, or one without its remarks."""
        headings = [text for text, _ in self.over(column)]
        names = [*headings, " ".join(headings), *(re.split(r" [(\[]|,", text)[0] for text in headings)]
        return bool(headings) and _squeezed(name) in map(_squeezed, names)

    def value(self, cell: str, place: str) -> Fraction:
        """Read a parameter's value. In a workbook it is the stored one, however few places are shown."""
        _, in_workbook, stored = cell.partition(STORED_VALUE_MARK)
        printed = None
        if in_workbook:
            printed = read_printed(stored)
        elif not is_text(cell):
            printed = entry(cell, place, self.numbers)
        if printed is None or printed.value is None:
            raise RpgtError(f"the heading {quoted(cell)} is not a number", "write the parameter's value there", place)
        return printed.value

    def transpose(self) -> None:
        """Make a table that runs across run down. Its first column becomes the headings."""
        rows = [*self.heads, *self.body]
        first, *others = ([row.cells[column] for row in rows] for column in range(self.width))
        self.heads = [PrintedLine(first, self.body[0].place)]
        self.body = [PrintedLine(cells, self.body[-1].place) for cells in others]


def _squeezed(text: str) -> str:
    return "".join(text.casefold().replace("$", "").split()).lstrip("'")


def grid_of(table: PastedTable, *, short_top: bool) -> PrintedGrid:
    """Sort a table's lines. With `short_top`, as in a two-way table, the first row of numbers may lack its corner."""
    lines = table.lines
    start = _start_of_body(lines)
    if start == len(lines):
        if len(lines) > 1 or len(lines[0].cells) == 1:
            entry(lines[-1].cells[-1], lines[-1].place)  # raises, naming the cell, if that was meant as a number
        raise RpgtError("this table holds no number", "paste its rows too", lines[-1].place)
    above, body = lines[:start], lines[start:]
    body = [line for line in body if not any(line.cells == head.cells for head in above)]
    if body[2:] and is_text(body[0].cells[0]) and is_text(body[1].cells[0]) and not any(body[1].cells[1:]):
        corner = f"{body.pop(1).cells[0]} ↓ {body[0].cells[0]} →"  # a corner on two lines
        body[0] = body[0]._replace(cells=[corner, *body[0].cells[1:]])
    notes = [*table.notes]
    while body[1:] and _is_footnote(body[-1]):
        notes.append(body.pop())
    numbers = NumberConvention((cell for line in body for cell in line.cells), semicolons=table.semicolons)
    grid = PrintedGrid([*map(_as_title, notes)], [], _evened(body, short_top), numbers)
    for line in above:
        _add_above(grid, line, is_last=line is above[-1])
    return grid


def _is_words(line: PrintedLine) -> bool:
    return any(map(is_text, line.cells)) and all(is_text(cell) or is_gap(cell) for cell in line.cells)


def _may_be_above(line: PrintedLine) -> bool:
    is_row = len(line.cells) > 2 and not any(map(is_text, line.cells[1:]))
    return _is_words(line) or (is_text(line.cells[0]) and not is_row)


def _start_of_body(lines: list[PrintedLine]) -> int:
    """After the last line of words that no row of numbers comes before. A title may hold a number too."""
    start = 0
    for number, line in enumerate(takewhile(_may_be_above, lines), 1):
        if _is_words(line) and not (number > start + 1 and _is_footnote(line)):
            start = number
    return start


def _is_footnote(line: PrintedLine) -> bool:
    return bool(_FOOTNOTE.match(line.cells[0])) and (_is_words(line) or line.cells[0].endswith(":"))


def _as_title(line: PrintedLine) -> PrintedLine:
    return PrintedLine([line.typed.strip() or " ".join(filter(None, line.cells))], line.place)


def _evened(body: list[PrintedLine], short_top: bool) -> list[PrintedLine]:
    """Rows of one width, with a label of several words as one cell."""
    rows = []
    for line in body:
        words = list(takewhile(is_text, line.cells)) if line.typed else []
        rows.append(line._replace(cells=[" ".join(words), *line.cells[len(words) :]]) if words else line)
    width = max(len(row.cells) for row in rows[:2])
    labelled = all(is_text(row.cells[0]) for row in rows if len(row.cells) == width)
    for number, row in enumerate(rows):
        lacks_first = labelled or (short_top and number == 0)
        if len(row.cells) == width - 1 and lacks_first and not is_text(row.cells[0]):
            rows[number] = row._replace(cells=["", *row.cells])
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            cause = f"this row has {len(row.cells)} cells, and the first has {len(rows[0].cells)}"
            raise RpgtError(cause, "write - where the paper leaves a gap", row.place)
    return rows


def _add_above(grid: PrintedGrid, line: PrintedLine, *, is_last: bool) -> None:
    """Add a line as a row of headings if it fits the columns, and else as a title."""
    cells = next((cells for cells in _splits(line) if len(cells) == grid.width), None)
    if cells is None:  # it may lack the corner
        short = (cells for cells in _splits(line) if len(cells) == grid.width - 1)
        cells = next((["", *cells] for cells in short if len(cells) > 1 or len(line.cells) == 1), None)
    alone = bool(line.cells[0]) and not any(line.cells[1:])
    loose = bool(line.typed) and "=" not in line.typed and not (cells and cells[0])
    is_title = (alone or loose) and not is_last
    is_title |= alone and grid.width > 1 and " " in line.cells[0]
    if cells is None or is_title or not _is_words(line):
        grid.titles.append(_as_title(line))
        grid.unaligned = grid.titles[-1] if is_last and not alone else None
        return
    if not is_last:
        for column in range(2, grid.width):  # a heading over several columns stands in the first
            cells[column] = cells[column] or cells[column - 1]
    grid.heads.append(line._replace(cells=cells))


def _splits(line: PrintedLine) -> list[list[str]]:
    """The ways to part a line into headings, the likeliest first."""
    if not line.typed:
        return [list(line.cells)]
    joined: list[str] = []
    for word in line.cells:
        if joined and (word[0] in "([" or joined[-1][-1] in ",;"):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return [re.split(r"\s{2,}", line.typed.strip()), joined]
