"""The cells of an Excel workbook as texts, as someone who looks at it sees them.

Raised digits are a power, a merged cell stands in each of its rows, and what is struck out is left out. So is what is
hidden in a list of arrows; in other tables that would leave no table, so it is read. A note says which.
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

from rpgt.errors import RpgtError, listed, option
from rpgt.formats.cells import DATE_REMEDY, is_rate_like, unit_warning
from rpgt.formats.limits import LARGEST_UNPACKED, MOST_CELLS, too_large, too_many
from rpgt.formats.source import Source
from rpgt.formats.tables.arrow_table import ListLayout, columns_of, find_header
from rpgt.notation.names import SPELLED

Rows = list[list[str]]
FAULT_MARK = "\0"  # starts the text of a cell that has no usable value, which only matters on a sheet that is read
STORED_VALUE_MARK = "\x1f"  # parts a number as it is shown from the number as it is stored
_AXIS_TITLE = re.compile(r"(?:from|to)\b", re.IGNORECASE)
_FIXED_PLACES = re.compile(r"(?:#,##)?0(?:\.(0++))?(%|E\+00)?")


@dataclass
class Sheet:
    """A sheet's rows of texts, and what a user must be told if it is read."""

    rows: Rows = field(default_factory=list)
    hidden: bool = False
    notes: list[str] = field(default_factory=list)


def sheets_of(source: Source, *, as_shown: bool = False) -> dict[str, Sheet]:
    """Every sheet by its name. Numbers are as stored, or first `as_shown` where a format fixes their places."""
    import openpyxl

    try:
        stale, filtered = _check_archive(source)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, keep_links=False, rich_text=True)
            reader = _SheetReader(book, source.origin, stale=stale, filtered=filtered, as_shown=as_shown)
            return {sheet.title: reader.read(sheet) for sheet in book.worksheets}
    except RpgtError:
        raise
    except Exception:  # openpyxl lets through whatever its ZIP and XML readers raise
        remedy = "open it in a spreadsheet program, and save it as .xlsx or .csv"
        raise RpgtError("this is not an Excel workbook, or it is damaged", remedy, source.origin) from None


def _check_archive(source: Source) -> tuple[bool, bool]:
    """Refuse an archive past the limits. Return whether its formulas' values are stale, and whether it filters.

    Values are stale if it asks to be calculated on opening, as a workbook that a script wrote does.
    """
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
            raise too_large(LARGEST_UNPACKED, source.origin, "unpacked, the file is")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile
        tags = 0
        stale = filtered = False
        for part in parts:
            with archive.open(part) as file:
                data = file.read(part.file_size + 1).replace(b"\0", b"")
            if b"<!ENTITY" in data:
                raise RpgtError("the workbook declares XML entities", "save it again from Excel", source.origin)
            stale |= bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', data))
            filtered |= b"filterColumn" in data
            tags += data.count(b"<") - data.count(b"</")
        if tags > MOST_CELLS:
            raise too_many(MOST_CELLS, "XML elements", source.origin)
        return stale, filtered


class _SheetReader:
    """Reads the sheets of one workbook, within one limit on cells.

    openpyxl's read-only sheets drop rich text, merges and hidden rows, and its full ones fill any range that a file
    names. So the parser under both is used directly.
    """

    def __init__(self, book: Any, origin: str, *, stale: bool, filtered: bool, as_shown: bool) -> None:
        self.book, self.origin = book, origin
        self.stale, self.filtered, self.as_shown = stale, filtered, as_shown
        self.cells_left = MOST_CELLS
        self.struck_styles = {n for n, style in enumerate(book._cell_styles) if book._fonts[style.fontId].strike}

    def count_cells(self, cells: int) -> None:
        """Count cells against the limit."""
        self.cells_left -= cells
        if self.cells_left < 0:
            raise too_many(MOST_CELLS, "cells", self.origin)

    def parser(self, sheet: Any, *, stored: bool) -> Any:
        """openpyxl's parser for a sheet, which gives a formula's `stored` value, or else the formula."""
        from openpyxl.worksheet._reader import WorkSheetParser

        dates = self.book.epoch, self.book._date_formats, self.book._timedelta_formats
        return WorkSheetParser(sheet._get_source(), sheet._shared_strings, stored, *dates, rich_text=stored)

    def read(self, worksheet: Any) -> Sheet:
        """One sheet as it is seen: with merged cells repeated, and without what is struck out or hidden."""
        from openpyxl.cell.read_only import ReadOnlyCell

        sheet = Sheet(hidden=worksheet.sheet_state != "visible")
        struck = []
        number_formats = set()  # those with quoted text, which may be a unit
        values = self.parser(worksheet, stored=True)
        formulas = self.parser(worksheet, stored=False)
        for (number, cells), (_, typed_cells) in zip(values.parse(), formulas.parse(), strict=True):
            width = max((cell["column"] for cell in cells), default=0)
            self.count_cells(width + max(1, number - len(sheet.rows)))
            sheet.rows += [[] for _ in range(number - len(sheet.rows))]
            sheet.rows[number - 1] = row = [""] * width
            for parsed, typed in zip(cells, typed_cells, strict=True):
                cell = ReadOnlyCell(worksheet, **parsed)
                text, has_struck_part = self.text(cell, typed["value"])
                is_struck = bool(text) and parsed["style_id"] in self.struck_styles and not isinstance(cell.value, list)
                row[cell.column - 1] = "" if is_struck else text
                if text and '"' in cell.number_format:
                    number_formats.add(cell.number_format)
                if is_struck or has_struck_part:
                    struck.append(cell.coordinate)

        if struck:
            sheet.notes.append(f"what is struck out in {listed(struck, 9)} is left out; clear the line to have it read")
        words = [worksheet.title, *(word for text in sorted(number_formats) for word in text.split('"')[1::2])]
        sheet.notes += filter(None, (unit_warning(text, in_title=True) for text in words[:10]))

        header = find_header(sheet.rows)
        merges = [cells.bounds for cells in getattr(values.merged_cells, "mergeCell", ())]
        self.repeat_merged(sheet.rows, merges, header)
        has_filter = self.filtered and bool(getattr(values, "auto_filter", None) or values.tables.tablePart)
        _hide_rows(sheet, values.row_dimensions, None if has_filter else header)
        _hide_columns(sheet, values.column_dimensions, header)
        return sheet

    def text(self, cell: Any, typed: object) -> tuple[str, bool]:
        """The cell's text, and whether a part of it is struck out."""
        value = cell.value
        if isinstance(value, list):  # rich text, in which a plain string has the cell's own font
            whole = cell._style_id in self.struck_styles
            kept = [run for run in value if not (whole if isinstance(run, str) else run.font and run.font.strike)]
            return "".join(_with_scripts(kept)), len(kept) < len(value)
        if fault := self.fault(cell, typed):
            return FAULT_MARK + FAULT_MARK.join(fault), False
        if value is None:
            return "", False
        if self.as_shown and cell.data_type == "n":
            return _as_displayed(value, cell.number_format), False
        return number_text(value) if isinstance(value, float) else str(value), False

    def fault(self, cell: Any, typed: object) -> tuple[str, str] | None:
        """Why the cell has no usable value, and the remedy."""
        value = cell.value
        if value is None or (self.stale and value == 0 and typed != 0):  # some libraries store 0 for every formula
            if typed is None or cell.data_type in ("s", "str"):  # a formula may give an empty text
                return None
            remedy = "open the workbook in a spreadsheet program, and save it"
            return f"the cell {cell.coordinate} holds a formula with no stored value", remedy
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            return f"the cell {cell.coordinate} holds a date or a time, {value}", DATE_REMEDY
        if cell.data_type == "e":
            return f"the cell {cell.coordinate} holds the error {value}", "correct its formula"
        return None

    def repeat_merged(self, rows: Rows, merges: list[tuple[int, int, int, int]], header: ListLayout | None) -> None:
        """Repeat a merged cell down its column, and a rate across a matrix.

        A row or a column that has nothing of its own is only there to make others larger, and stays empty.
        """
        own = [{column for column, text in enumerate(row) if text} for row in rows] if merges else []
        own_columns = set[int]().union(*own)
        for left, top, right, bottom in merges:
            text = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
            is_rate = header is None and (text.isdecimal() or (is_rate_like(text) and not re.search("[a-z]{2}", text)))
            if not text or _AXIS_TITLE.match(text) or (header and top <= header.start):
                continue
            bottom = min(bottom, len(rows))
            self.count_cells((right - left + 1) * (bottom - top + 1))
            columns = [c for c in range(left - 1, right if is_rate else left) if c in own_columns]
            for number in range(top - 1, bottom):
                if own[number] if header is None else own[number].intersection(header.columns.values()):
                    self.count_cells(max(0, right - len(rows[number])))
                    for column in columns:
                        rows[number] += [""] * (column + 1 - len(rows[number]))
                        rows[number][column] = text


def _with_scripts(runs: list[Any]) -> Iterator[str]:
    """Raised text is a power. Lowered letters are a subscript where the name would else be two, as λ and tr are."""
    before = ""
    for position, group in groupby(runs, key=lambda run: getattr(getattr(run, "font", None), "vertAlign", None)):
        text = "".join(map(str, group))
        if position == "superscript" and text.strip(" *'′’") not in ("", "st", "nd", "rd", "th"):
            text = f"^({text.strip()})"
        elif position == "subscript" and before[-1:] in SPELLED and text[:1].isalpha():
            text = f"_{{{text.strip()}}}"
        yield text
        before = text


def number_text(value: float) -> str:
    """A stored number as text. 1.234 gets a fourth place, so that its point is not taken to mark thousands."""
    text = repr(value).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _as_displayed(value: float, number_format: str) -> str:
    """A number as the sheet shows it. If it has fixed places, `STORED_VALUE_MARK` and all its digits follow."""
    found = _FIXED_PLACES.fullmatch(number_format)
    if found is None:
        return f"{value:.10g}"
    kind = {None: "f", "%": "%", "E+00": "e"}[found[2]]
    return f"{value:.{len(found[1] or '')}{kind}}{STORED_VALUE_MARK}{value!r}"


def _is_hidden(dimension: dict[str, str]) -> bool:
    return dimension.get("hidden") in ("1", "true") or dimension.get("ht", dimension.get("width")) == "0"


def _hide_rows(sheet: Sheet, dimensions: dict[str, dict[str, str]], header: ListLayout | None) -> None:
    """Leave out the hidden rows of a list, but not those in a group that is folded shut. Note all hidden rows."""
    hidden = {int(n): row for n, row in dimensions.items() if _is_hidden(row) and any(sheet.rows[int(n) - 1])}
    gone = [n for n, row in hidden.items() if header and n > header.start and row.get("outlineLevel", "0") == "0"]
    for number in gone:
        sheet.rows[number - 1] = []
    sheet.notes += _notes_on_hidden("row", [str(n) for n in gone], [str(n) for n in sorted(hidden.keys() - set(gone))])


def _hide_columns(sheet: Sheet, dimensions: dict[str, dict[str, str]], header: ListLayout | None) -> None:
    """Leave out the hidden columns of a list, but not those that it cannot do without. Note all hidden columns."""
    from openpyxl.utils import get_column_letter

    width = max(map(len, sheet.rows), default=0)
    hidden: set[int] = set()
    for span in filter(_is_hidden, dimensions.values()):
        hidden.update(range(int(span["min"]) - 1, min(width, int(span["max"]))))
    if hidden:
        hidden &= {column for row in sheet.rows for column, cell in enumerate(row) if cell}
    gone: set[int] = set()
    if header and hidden:
        shown = columns_of(_blanked(sheet.rows[header.start - 1], hidden))
        gone = hidden - {column for kind, column in header.columns.items() if kind not in (shown or {})}
        sheet.rows = [_blanked(row, gone) for row in sheet.rows]
    left_out, read = ([get_column_letter(column + 1) for column in sorted(each)] for each in (gone, hidden - gone))
    sheet.notes += _notes_on_hidden("column", left_out, read)


def _blanked(row: list[str], columns: set[int]) -> list[str]:
    return ["" if column in columns else cell for column, cell in enumerate(row)]


def _notes_on_hidden(kind: str, left_out: list[str], read: list[str]) -> Iterator[str]:
    for names, fate in (
        (left_out, "left out; unhide it to have it read"),
        (read, "read all the same; delete it if it should not count"),
    ):
        if names:
            noun = f"{kind}s" if len(names) > 1 else kind
            yield f"what is hidden in the {noun} {listed(names, 9)} is {fate}"


def choose_sheet(source: Source, sheets: dict[str, Sheet], usable: list[str]) -> str:
    """The sheet that was asked for, or else the first usable one that is not hidden."""
    names = list(sheets)
    asked = source.options.page is not None
    if not names:
        raise RpgtError("the workbook has no sheet of cells", "add one with the table", source.origin)
    visible = [name for name in usable if not sheets[name].hidden] or usable
    chosen = names[source.page(names, [names.index(name) for name in visible], "sheet")]
    hidden = [f'"{name}"' for name in usable if name not in visible]
    if hidden and not asked:
        cause = f"what is hidden as {listed(hidden, 8)} is not read"
        source.warn(f"{source.origin}: {cause}; choose a sheet with {option('page')}")
    return chosen
