"""The cells of an Excel workbook as texts, as someone who looks at it sees them.

Raised digits are a power, a merged cell stands in each of its rows, and what is struck out or hidden is left out.
"""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from rpgt.errors import RpgtError, listed
from rpgt.formats.cells import is_rate_like
from rpgt.formats.limits import LARGEST_UNPACKED, MOST_CELLS, too_large, too_many
from rpgt.formats.source import Source
from rpgt.formats.table import HEAD, columns_of
from rpgt.notation.names import SPELLED

Rows = list[list[str]]
FAULT = "\0"  # starts the text of a cell that has no usable value, which only matters on a sheet that is read
_AXIS_TITLE = re.compile(r"(?:from|to)\b", re.IGNORECASE)
_FIXED_PLACES = re.compile(r"(?:#,##)?0(?:\.(0++))?(%|E\+00)?")


@dataclass
class Sheet:
    """A sheet's rows of texts, and what a user must be told if it is read."""

    rows: Rows = field(default_factory=list)
    hidden: bool = False
    notes: list[str] = field(default_factory=list)


def sheets_of(source: Source, *, as_shown: bool = False) -> dict[str, Sheet]:
    """Every sheet by its name. Numbers are as stored, or `as_shown` to the places that their format gives."""
    import openpyxl

    try:
        stale = _check_archive(source)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, keep_links=False, rich_text=True)
            reader = _SheetReader(book, source.origin, stale=stale, as_shown=as_shown)
            return {sheet.title: reader.read(sheet) for sheet in book.worksheets}
    except RpgtError:
        raise
    except Exception:  # openpyxl lets through whatever its ZIP and XML readers raise
        remedy = "open it in a spreadsheet program, and save it as .xlsx or .csv"
        raise RpgtError("this is not an Excel workbook, or it is damaged", remedy, source.origin) from None


def _check_archive(source: Source) -> bool:
    """Returns whether the workbook asks to be calculated on opening, as one that a script wrote does."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
            raise too_large(LARGEST_UNPACKED, source.origin, "unpacked, the file is")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile
        tags, stale = 0, False
        for part in parts:
            with archive.open(part) as file:
                data = file.read(part.file_size + 1).replace(b"\0", b"")
            if b"<!ENTITY" in data:
                raise RpgtError("the workbook declares XML entities", "save it again from Excel", source.origin)
            stale |= bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', data))
            tags += data.count(b"<") - data.count(b"</")
        if tags > MOST_CELLS:
            raise too_many(MOST_CELLS, "XML elements", source.origin)
        return stale


class _SheetReader:
    """Reads the sheets of one workbook, within one limit on cells.

    openpyxl's read-only sheets drop rich text, merges and hidden rows, and its full ones fill any range that a file
    names. So the parser under both is used directly.
    """

    def __init__(self, book: Any, origin: str, *, stale: bool, as_shown: bool) -> None:
        self.book, self.origin, self.stale, self.as_shown = book, origin, stale, as_shown
        self.room = MOST_CELLS
        self.struck_styles = {n for n, style in enumerate(book._cell_styles) if book._fonts[style.fontId].strike}

    def spend(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            raise too_many(MOST_CELLS, "cells", self.origin)

    def parser(self, sheet: Any, *, stored: bool) -> Any:
        from openpyxl.worksheet._reader import WorkSheetParser

        dates = self.book.epoch, self.book._date_formats, self.book._timedelta_formats
        return WorkSheetParser(sheet._get_source(), sheet._shared_strings, stored, *dates, rich_text=stored)

    def read(self, worksheet: Any) -> Sheet:
        from openpyxl.cell.read_only import ReadOnlyCell

        sheet, struck = Sheet(hidden=worksheet.sheet_state != "visible"), []
        values, formulas = (self.parser(worksheet, stored=stored) for stored in (True, False))
        for (number, cells), (_, typed_cells) in zip(values.parse(), formulas.parse(), strict=True):
            width = max((cell["column"] for cell in cells), default=0)
            self.spend(width + max(1, number - len(sheet.rows)))
            sheet.rows += [[] for _ in range(number - len(sheet.rows))]
            sheet.rows[number - 1] = row = [""] * width
            for parsed, typed in zip(cells, typed_cells, strict=True):
                cell = ReadOnlyCell(worksheet, **parsed)
                text, has_struck_part = self.text(cell, typed["value"])
                is_struck = bool(text) and parsed["style_id"] in self.struck_styles and not isinstance(cell.value, list)
                row[cell.column - 1] = "" if is_struck else text
                if is_struck or has_struck_part:
                    struck.append(cell.coordinate)
        if struck:
            sheet.notes.append(f"what is struck out in {listed(struck, 9)} is left out; clear the line to have it read")
        for merged in values.merged_cells.mergeCell if values.merged_cells else ():
            self.fill(sheet.rows, *merged.bounds)
        _leave_out_hidden_rows(sheet, values)
        _leave_out_hidden_columns(sheet, values)
        return sheet

    def text(self, cell: Any, typed: object) -> tuple[str, bool]:
        """The cell's text, and whether a part of it is struck out."""
        value = cell.value
        if isinstance(value, list):
            whole = cell._style_id in self.struck_styles
            kept = [run for run in value if not (whole if isinstance(run, str) else run.font and run.font.strike)]
            return "".join(_with_scripts(kept)), len(kept) < len(value)
        if fault := self.fault(cell, typed):
            return FAULT + FAULT.join(fault), False
        if self.as_shown and cell.data_type == "n" and value is not None:
            return _shown(value, cell.number_format), False
        return "" if value is None else number_text(value) if isinstance(value, float) else str(value), False

    def fault(self, cell: Any, typed: object) -> tuple[str, str] | None:
        """Why the cell has no usable value, and the remedy."""
        value = cell.value
        if value is None or (self.stale and value == 0 and typed != 0):  # some libraries store 0 for every formula
            if typed is None or cell.data_type in ("s", "str"):  # a formula may give an empty text
                return None
            remedy = "open the workbook in a spreadsheet program, and save it"
            return f"the cell {cell.coordinate} holds a formula with no stored value", remedy
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            remedy = "a spreadsheet turns 1/2 or 1.5 into one: format the cell as text and type the value again"
            return f"the cell {cell.coordinate} holds a date or a time, {value}", remedy
        if cell.data_type == "e":
            return f"the cell {cell.coordinate} holds the error {value}", "correct its formula"
        return None

    def fill(self, rows: Rows, left: int, top: int, right: int, bottom: int) -> None:
        """Repeat a merged cell down its column, and a rate across too. A title stays one cell."""
        text = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
        is_rate = text.isdecimal() or (is_rate_like(text) and " " not in text)
        if not text or _AXIS_TITLE.match(text) or (right > left and not is_rate):
            return
        for row in rows[top - 1 : bottom]:
            self.spend(max(right - left + 1, right - len(row)))
            row += [""] * (right - len(row))
            row[left - 1 : right] = [text] * (right - left + 1)


def _with_scripts(runs: list[Any]) -> Iterator[str]:
    """Raised text is a power. Lowered letters are a subscript where the name would else be two, as λ and tr are."""
    before = ""
    for position, group in groupby(runs, key=lambda run: getattr(getattr(run, "font", None), "vertAlign", None)):
        text = "".join(map(str, group))
        if position == "superscript" and text.strip(" *'′’"):
            text = f"^({text.strip()})"
        elif position == "subscript" and before[-1:] in SPELLED and text[:1].isalpha():
            text = f"_{{{text.strip()}}}"
        yield text
        before = text


def number_text(value: float) -> str:
    """A stored 1.234 gets a fourth place, so that it is not mistaken for a thousand among decimal commas."""
    text = repr(value).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _shown(value: float, number_format: str) -> str:
    found = _FIXED_PLACES.fullmatch(number_format)
    if found is None:
        return f"{value:.10g}"
    kind = {None: "f", "%": "%", "E+00": "e"}[found[2]]
    return f"{value:.{len(found[1] or '')}{kind}}"


def _is_hidden(dimension: dict[str, str]) -> bool:
    """A row or column in a group that is folded shut is not meant to be gone."""
    return dimension.get("hidden") in ("1", "true") and dimension.get("outlineLevel", "0") == "0"


def _leave_out_hidden_rows(sheet: Sheet, parser: Any) -> None:
    numbers = [int(number) for number, row in parser.row_dimensions.items() if _is_hidden(row)]
    numbers = [number for number in numbers if any(sheet.rows[number - 1])]
    if not numbers:
        return
    rows = f"{'rows' if numbers[1:] else 'row'} {listed(map(str, numbers), 9)}"
    if getattr(getattr(parser, "auto_filter", None), "filterColumn", None):
        sheet.notes.append(f"a filter hides the {rows}, but all rows are read; delete any that should not count")
        return
    sheet.notes.append(f"what is hidden in the {rows} is left out; unhide it to have it read")
    for number in numbers:
        sheet.rows[number - 1] = []


def _leave_out_hidden_columns(sheet: Sheet, parser: Any) -> None:
    """A column that a list of arrows cannot do without is read all the same."""
    from openpyxl.utils import get_column_letter

    width, hidden = max(map(len, sheet.rows), default=0), set[int]()
    for span in filter(_is_hidden, parser.column_dimensions.values()):
        hidden.update(range(int(span["min"]) - 1, min(width, int(span["max"]))))
    for row in sheet.rows[:HEAD] if hidden else ():
        if whole := columns_of(row):
            shown = columns_of(["" if column in hidden else cell for column, cell in enumerate(row)]) or {}
            hidden -= {column for kind, column in whole.items() if kind not in shown}
            break
    cleared = set()
    for row in sheet.rows if hidden else ():
        for column, cell in enumerate(row):
            if cell and column in hidden:
                row[column] = ""
                cleared.add(column)
    if cleared:
        letters = listed((get_column_letter(column + 1) for column in sorted(cleared)), 9)
        columns = f"{'columns' if len(cleared) > 1 else 'column'} {letters}"
        sheet.notes.append(f"what is hidden in the {columns} is left out; unhide it to have it read")


def choose_sheet(source: Source, sheets: dict[str, Sheet], usable: list[str]) -> str:
    """The sheet that was asked for, or else the first usable one that is not hidden."""
    names, asked = list(sheets), source.options.page is not None
    if not names:
        raise RpgtError("the workbook has no sheet of cells", "add one with the table", source.origin)
    visible = [name for name in usable if not sheets[name].hidden] or usable
    chosen = names[source.page(names, [names.index(name) for name in visible], "sheet")]
    if not asked and (others := [f'"{name}"' for name in usable if name not in visible]):
        source.warn(f"{source.origin}: what is hidden as {listed(others, 8)} is not read; choose a sheet with --page")
    return chosen
