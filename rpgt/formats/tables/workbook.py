"""Excel workbooks: a sheet of arrows, and sheets named States, Parameters, Clocks, Measures, Cases and About."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import FilledRow, NumberConvention, Place, filled_rows, tidy_cell, warn_of_unit
from rpgt.formats.limits import too_many
from rpgt.formats.sketch import Sketch, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.tables.arrow_table import find_header, heading, read_table
from rpgt.formats.tables.spreadsheet import FAULT_MARK, Rows, Sheet, choose_sheet, number_text, sheets_of
from rpgt.formats.writing import arrows, flat, flat_marks, used_keys
from rpgt.model.draft import MARKS, Draft, Text
from rpgt.model.structure import Model
from rpgt.model.texts import top_level

_TWO_COLUMN_SHEETS = {
    "parameters": ("name", "value"),
    "clocks": ("name", "distribution"),
    "measures": ("name", "formula"),
}
_HEADERS = {"states": ("state",), **_TWO_COLUMN_SHEETS, "cases": ("case", "name", "value"), "about": ("key", "value")}
_SPELLINGS = {"state": "states", "parameter": "parameters", "params": "parameters", "clock": "clocks"}
_ARROW_SHEET_NAMES = ("transitions", "arrows", "rates", "matrix", "edges")
_NAME_HEADINGS = ("name", "state", "parameter", "symbol", "clock", "measure", "key", "id")
_VALUE_HEADINGS = ("value", "distribution", "formula", "expression", "rate")
_MOST_ROWS = 1_048_576


def recognises(start: str) -> bool:
    """Never: a workbook is told by its first bytes, and not by its text."""
    return False


def read(source: Source, draft: Draft) -> None:
    sheets = sheets_of(source)
    kinds = {name: _SPELLINGS.get(heading(name), heading(name)) for name in sheets}
    places = {name: partial(_place, source, name) for name in sheets}
    main = _sheet_of_arrows(source, sheets, kinds)
    others = [name for name in sheets if kinds[name] in _HEADERS and name != main]
    for name in (main, *others):
        notes = sheets[name].notes
        if sheets[name].hidden:
            notes = ["this sheet is hidden, but is read; delete it if it should not count", *notes]
        draft.warnings += [f"{source.origin} ({name}): {note}" for note in notes]
        _check_cells(sheets[name].rows, places[name], draft)
    draft.problems.raise_any()
    sketch = Sketch(draft)
    for name in others:
        if kinds[name] == "states":
            _read_states(sheets[name].rows, places[name], sketch)
    draft.states_complete = bool(draft.states)
    read_table(sheets[main].rows, places[main], draft)
    for name in others:
        if kinds[name] != "states":
            _read_values(kinds[name], sheets[name].rows, places[name], sketch)
    sketch.finish()


def _place(source: Source, sheet: str, row: int) -> str:
    return f"{source.origin} ({sheet}):{row}"


def _sheet_of_arrows(source: Source, sheets: dict[str, Sheet], kinds: dict[str, str]) -> str:
    """The sheet that was asked for; else by preference one named for arrows, then one with a list's header."""
    others = [name for name, sheet in sheets.items() if kinds[name] not in _HEADERS and any(map(any, sheet.rows))]
    others.sort(key=lambda name: (kinds[name] not in _ARROW_SHEET_NAMES, find_header(sheets[name].rows) is None))
    return choose_sheet(source, sheets, others)


def _check_cells(sheet: Rows, place: Place, draft: Draft) -> None:
    """Blank the cells with no usable value, and report them, unless they are in a list's title or unused columns."""
    header = find_header(sheet)
    for number, row in enumerate(sheet, 1):
        for column, cell in enumerate(row):
            if cell.startswith(FAULT_MARK):
                row[column] = ""
                if header is None or (number > header.start and column in header.columns.values()):
                    _, cause, remedy = cell.split(FAULT_MARK)
                    draft.problems.add(cause, remedy, place(number))


def _below_header(sheet: Rows, known: Iterable[str]) -> tuple[dict[str, int], list[FilledRow]]:
    """The columns by heading, and the rows below them. A header has a `known` heading; with none, all rows count."""
    rows = list(filled_rows(sheet))
    for n, row in enumerate(rows[:20]):
        columns = {heading(cell): column for column, cell in reversed(row.cells.items())}
        # One word alone is a title, unless the table has only one column.
        if columns.keys() & known and (len(columns) > 1 or all(len(below.cells) == 1 for below in rows[n:])):
            return columns, rows[n + 1 :]
    return {}, rows


def _read_states(sheet: Rows, place: Place, sketch: Sketch) -> None:
    """Read the States sheet, which has a row for each state and a column for each mark."""
    columns, rows = _below_header(sheet, _NAME_HEADINGS)
    name_at = next((columns.pop(word) for word in ("state", *_NAME_HEADINGS) if word in columns), None)
    if name_at is None and rows:
        raise RpgtError(
            "the states have no header", f"head the columns state, {listed(MARKS[:5])}", place(rows[0].number)
        )
    headings = {column: "label" if word == "description" else word for word, column in columns.items()}
    for number, _ in rows:
        cells = dict(enumerate(map(tidy_cell, sheet[number - 1])))
        name = cells.pop(name_at or 0, "")
        if name in sketch.draft.states:
            sketch.draft.problems.add(f"{quoted(name)} is given twice", "keep one row", place(number))
        marks: dict[str, str] = {}
        for column, text in cells.items():
            mark = headings.get(column, f"column {column + 1}")
            marks[mark] = ", ".join(filter(None, (marks.get(mark), text)))  # a label may have a description beside it
        sketch.state(name, marks, place(number))


def _read_values(kind: str, sheet: Rows, place: Place, sketch: Sketch) -> None:
    """Read a sheet of names and values: Parameters, Clocks, Measures, Cases or About."""
    columns, rows = _below_header(sheet, _VALUE_HEADINGS)
    if not rows:
        return
    draft = sketch.draft
    left = min(min(row.cells) for row in rows)
    name_at = _column_headed(("symbol", *_NAME_HEADINGS), columns, left + 1 if kind == "cases" else left)
    value_at = _column_headed(_VALUE_HEADINGS, columns, name_at + 1)
    if kind in ("parameters", "cases"):
        for number, above in enumerate(sheet[: rows[0].number - 1], 1):
            warn_of_unit(" ".join(above), place(number), draft, in_title=True)
    numbers = NumberConvention(row.cells.get(value_at, "") for row in rows)
    headings = {column: word for word, column in columns.items()}
    for number, cells in rows:
        at = place(number)
        name, value = cells.pop(name_at, ""), cells.pop(value_at, "")
        with draft.problems.at(at):
            if kind == "about":
                sketch.set_top_level({name: value}, at)
                continue
            pair = Text(name, at), Text(value if kind == "measures" else numbers.read(value), at)
            if kind == "cases":
                case = cells.pop(columns.get("case", left), "")
                pairs = draft.cases.setdefault(case, [])
            else:
                pairs = getattr(draft, kind)
            if name or value:
                pairs.append(pair)
        for column, text in cells.items():
            sketch.unused(kind, headings.get(column, f"column {column + 1}"), text, at)


def _column_headed(words: Iterable[str], columns: dict[str, int], default: int) -> int:
    return next((columns[word] for word in words if word in columns), default)


def write(model: Model) -> bytes:
    import openpyxl

    if max(len(model.sources), len(model.names)) >= _MOST_ROWS:
        raise too_many(_MOST_ROWS, "rows for a sheet", model.origin)
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, *rows) in _tables(model).items():
        if rows:
            _write_sheet(book.create_sheet(name.capitalize()), header, rows)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _tables(model: Model) -> dict[str, list[Any]]:
    """The rows of each sheet, header first."""
    top = top_level(model)
    marks = [flat_marks(marks) for marks in model.marks]
    used = [mark for mark in MARKS if any(mark in given for given in marks)]
    columns = list(dict.fromkeys(["rate", "restart", "event", *used_keys(model)]))
    transitions = []
    for source, target, keys in arrows(model):
        transitions.append((source, target, *(flat(keys.get(key, "")) for key in columns)))
    states = []
    for name, given in zip(model.names, marks, strict=True):
        states.append((name, *(given.get(mark, "") for mark in used)))
    cases = []
    for name, values in top.get("cases", {}).items():
        cases += [(name, *pair) for pair in values.items()] or [(name, "", "")]
    about = [(key, text) for key, text in top_attributes(model).items() if key not in _HEADERS]
    return {
        "transitions": [("from", "to", *columns), *transitions],
        "states": [("state", *used), *states],
        **{kind: [header, *top.get(kind, {}).items()] for kind, header in _TWO_COLUMN_SHEETS.items()},
        "cases": [_HEADERS["cases"], *cases],
        "about": [_HEADERS["about"], *about],
    }


def _write_sheet(sheet: Any, header: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    sheet.append(header)
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows, 2):
        for column, text in enumerate(row, 1):
            is_number = len(text) < 16 and re.fullmatch(r"[0-9]+\.?[0-9]*(e-[0-9]+)?", text)
            if is_number and number_text(float(text)) == text:  # so it reads back as it was typed
                sheet.cell(number, column, float(text))
            elif text:
                cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
                cell.data_type, cell.number_format = "s", "@"  # so that it is never a formula or, once edited, a date
    for column in range(len(header)):
        longest = max(len(row[column]) for row in (header, *rows[:200]))
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(60, longest + 4)
