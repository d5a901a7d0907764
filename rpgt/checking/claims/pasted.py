"""A printed table as rows of cells, from pasted text or from a file, read as tables of arrows are."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rpgt.errors import RpgtError
from rpgt.formats.cells import is_note, tidy_cell
from rpgt.formats.limits import MOST_CELLS
from rpgt.formats.source import Source
from rpgt.formats.tables import delimited
from rpgt.formats.tables.spreadsheet import FAULT_MARK, choose_sheet, sheets_of

_MOST_LINES = 25_000
_SPACES_IN_CELL = re.compile(r"(?<=[0-9])\s*[×xX*·]\s*(?=10)|\s*=\s*|\s+(?=\\?%)")
_THOUSANDS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}(?:,[0-9]{3})+\.[0-9]+(?![0-9.,])")
_BOLD = re.compile(r"\\(?:textbf|mathbf|textit|emph)\{([^{}]*+)\}|(?<![\w)])\*\*([^*|]++)\*\*")
_SPAN = re.compile(r"\\multicolumn\{(\d\d?)\}\{[^{}]*+\}\{((?>[^{}]|\{[^{}]*+\})*+)\}")
_NOTE_WITH_VALUE = re.compile(r"\s*+# [^=]*+=")
_CAPTION = re.compile(r"\s*+(?:table|tab\.|fig\.|figure)(?::| ?[\dIVX])", re.IGNORECASE)


class PrintedLine(NamedTuple):
    """One row of a table."""

    cells: list[str]
    place: str
    typed: str = ""  # where spaces part the cells, the whole line, as a heading may have spaces of its own


class PastedTable(NamedTuple):
    """A table's rows, without its notes and its empty rows and columns."""

    lines: list[PrintedLine]
    semicolons: bool = False  # whether they part the cells, as they do where the country writes decimal commas
    notes: Sequence[PrintedLine] = ()  # those that start with # but give a value, which must not be passed over


def from_text(text: str, origin: str, first_line: int, *, commas: bool = False) -> PastedTable:
    """Split pasted text into cells. With `commas`, as in a CSV file, a comma parts cells even between digits."""
    lines = [_unformatted(line) for line in text.split("\n")]
    notes = [
        PrintedLine([line.strip("# ")], f"{origin}:{n}")
        for n, line in enumerate(lines, first_line)
        if _NOTE_WITH_VALUE.match(line)
    ]
    if len(lines) > _MOST_LINES:
        raise RpgtError(f"the table has more than {_MOST_LINES:,} lines", "claim a part of it", origin)
    separator = delimited.take_declared_separator(lines) or _separator(lines, commas)

    def place(line: int) -> str:
        return f"{origin}:{first_line + line - 1}"

    if separator != delimited.SPACES:
        rows = delimited.rows_of(lines, separator, place, quotes='"' in text)
        split = (PrintedLine(list(row), place(n)) for n, row in enumerate(rows, 1))
        return PastedTable(_tidied(split), separator == ";", notes)
    # Spaces part the cells, except in a caption and in `μ = 0.5`, `2 × 10^3` or `98 %`.
    glued = [
        f'"{line}"' if _CAPTION.match(line) else _SPACES_IN_CELL.sub(lambda sign: sign[0].strip(), line)
        for line in lines
    ]
    words = delimited.rows_of(glued, separator, place, quotes=False)
    split = (PrintedLine(list(row), place(n), lines[n - 1]) for n, row in enumerate(words, 1))
    return PastedTable(_tidied(split), notes=notes)


def from_file(source: Source) -> PastedTable:
    """Read a text table, or a workbook's sheet with its numbers to the places that it shows."""
    if not source.origin.casefold().endswith(".xlsx"):
        return from_text(source.text, source.origin, 1, commas=source.origin.casefold().endswith(".csv"))
    sheets = sheets_of(source, as_shown=True)
    name = choose_sheet(source, sheets, [name for name, sheet in sheets.items() if _has_numbers(sheet.rows)])
    lines = [PrintedLine(row, f"{source.origin} ({name}):{n}") for n, row in enumerate(sheets[name].rows, 1)]
    for note in sheets[name].notes:
        source.warn(f"{source.origin} ({name}): {note}")
    for line in lines:
        for cell in line.cells:
            if cell.startswith(FAULT_MARK):
                _, cause, remedy = cell.split(FAULT_MARK)
                raise RpgtError(cause, remedy, line.place)
    width = max((len(line.cells) for line in lines), default=0)
    if width * len(lines) > MOST_CELLS:
        raise RpgtError(
            f"the sheet has more than {MOST_CELLS:,} cells", "put the table on a sheet of its own", source.origin
        )
    padded = (line._replace(cells=line.cells + [""] * (width - len(line.cells))) for line in lines if any(line.cells))
    return PastedTable(_tidied(padded))


def _has_numbers(rows: list[list[str]]) -> bool:
    return any(re.match(r"-?\.?[0-9]", cell) for row in rows for cell in row)


def _unformatted(line: str) -> str:
    """Without LaTeX's and Markdown's bold type, fences and captions, and with a cell for each column of a span."""
    line = _SPAN.sub(lambda span: " & ".join([span[2]] * int(span[1])), _BOLD.sub(r"\1\2", line))
    if line.lstrip().startswith(("```", "% ")):
        return ""
    return re.sub(r"^\s*+\\caption\{(.*)\}\s*+$", r"Table: \1", line)


def _separator(lines: Sequence[str], commas: bool) -> str:
    """The sign that parts the cells, judged by the rows of numbers, since titles and headings may hold any."""
    filled = [line.strip() for line in lines if line.strip() and not is_note([line])]
    rows = [line for line in filled if len(re.findall("[0-9]", line)) > len(re.findall(r"[^\W\d]", line))] or filled
    if not filled:
        return delimited.SPACES
    for sign in "|&\t;":
        if any(sign in line for line in rows):
            return sign
    is_csv = commas or ("," in filled[0] and filled[0] not in rows and not any(" " in line for line in rows))
    if not is_csv:
        rows = [_THOUSANDS.sub("0", line) for line in rows]
    # In `0,01  0,98`, and in a column of `0,98`, the commas are decimal ones.
    decimal = all(re.fullmatch(r"0,[0-9]+", line) for line in rows)
    decimal |= not is_csv and any(re.search(r"[0-9]\s+[0-9.]", line) for line in rows[-1:])
    return "," if any("," in line for line in rows[-1:]) and not decimal else delimited.SPACES


def _tidied(lines: Iterable[PrintedLine]) -> list[PrintedLine]:
    """Without notes, and without empty rows and columns."""
    filled = [line._replace(cells=[*map(tidy_cell, line.cells)]) for line in lines if not is_note(line.cells)]
    filled = [line for line in filled if any(line.cells)]
    rows = [line for line in filled if sum(map(bool, line.cells)) > 1] or filled
    used = sorted({column for line in rows for column, cell in enumerate(line.cells) if cell})
    tidied = []
    for line in filled:
        cells = [line.cells[column] for column in used if column < len(line.cells)]
        tidied.append(line._replace(cells=cells if any(cells) else ["".join(line.cells)]))  # a title in the margin
    return tidied
