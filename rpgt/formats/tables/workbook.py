"""Excel workbooks: a sheet of arrows, and sheets named States, Parameters, Clocks, Measures, Cases and About."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.cells import Numbers, tidy, unit_warning
from rpgt.formats.limits import too_many
from rpgt.formats.sketch import Sketch, top_attributes
from rpgt.formats.source import Source
from rpgt.formats.tables.arrow_table import HEAD, columns_of, heading, read_table
from rpgt.formats.tables.spreadsheet import FAULT, Rows, Sheet, choose_sheet, number_text, sheets_of
from rpgt.formats.writing import arrows, flat_marks
from rpgt.model.draft import MARKS, Draft, Text
from rpgt.model.structure import Model
from rpgt.model.texts import top_level

_PAIRED = {"parameters": ("name", "value"), "clocks": ("name", "distribution"), "measures": ("name", "formula")}
_SPECIAL = {"states": ("state",), **_PAIRED, "cases": ("case", "name", "value"), "about": ("key", "value")}
_SPELLINGS = {"state": "states", "parameter": "parameters", "params": "parameters", "clock": "clocks"}
_OF_ARROWS = ("transitions", "arrows", "rates", "matrix", "edges")
_NAME_HEADINGS = ("name", "state", "parameter", "symbol", "clock", "measure", "key", "id")
_VALUE_HEADINGS = ("value", "distribution", "formula", "expression", "rate")
_MOST_ROWS = 1_048_576


def recognises(start: str) -> bool:
    return False


def read(source: Source, draft: Draft) -> None:
    sheets = sheets_of(source)
    kinds = {name: _SPELLINGS.get(heading(name), heading(name)) for name in sheets}
    main = _sheet_of_arrows(source, sheets, kinds)
    used = [main, *(name for name in sheets if kinds[name] in _SPECIAL and name != main)]
    for name in used:
        notes = ["this sheet is hidden, but is read; delete it if it should not count"] * sheets[name].hidden
        draft.warnings += [f"{source.origin} ({name}): {note}" for note in (*notes, *sheets[name].notes)]
        _check_cells(sheets[name].rows, partial(_place, source, name), draft)
    draft.problems.raise_any()
    sketch = Sketch(draft)
    for name in (name for name in used[1:] if kinds[name] == "states"):
        _read_states(sheets[name].rows, partial(_place, source, name), sketch)
    draft.closed = bool(draft.states)
    read_table(sheets[main].rows, partial(_place, source, main), draft)
    for name in (name for name in used[1:] if kinds[name] != "states"):
        _read_values(kinds[name], sheets[name].rows, partial(_place, source, name), sketch)
    sketch.finish()


def _place(source: Source, sheet: str, row: int) -> str:
    return f"{source.origin} ({sheet}):{row}"


def _sheet_of_arrows(source: Source, sheets: dict[str, Sheet], kinds: dict[str, str]) -> str:
    others = [name for name, sheet in sheets.items() if kinds[name] not in _SPECIAL and any(map(any, sheet.rows))]
    others.sort(key=lambda name: (kinds[name] not in _OF_ARROWS, not any(map(columns_of, sheets[name].rows[:HEAD]))))
    return choose_sheet(source, sheets, others)


def _check_cells(sheet: Rows, place: Any, draft: Draft) -> None:
    """A date may stand in a title, or in a column that a list does not use."""
    header = next(((n, found) for n, row in enumerate(sheet[:HEAD], 1) if (found := columns_of(row))), None)
    for number, row in enumerate(sheet, 1):
        for column, cell in enumerate(row):
            if cell.startswith(FAULT):
                row[column] = ""
                if header is None or (number > header[0] and column in header[1].values()):
                    _, cause, remedy = cell.split(FAULT)
                    draft.problems.add(cause, remedy, place(number))


def _below_header(sheet: Rows, first: Iterable[str]) -> tuple[dict[str, int], list[tuple[int, list[str]]]]:
    """The columns by heading, which are none if there is no header, and the rows that hold something."""
    rows = [(number, [tidy(cell) for cell in row]) for number, row in enumerate(sheet, 1) if any(map(tidy, row))]
    for n, (_, row) in enumerate(rows[:20]):
        words = {heading(cell): column for column, cell in reversed(list(enumerate(row))) if cell}
        if words.keys() & first and (len(words) > 1 or not any(sum(map(bool, r)) > 1 for _, r in rows[n:])):
            return words, rows[n + 1 :]
    return {}, rows


def _read_states(sheet: Rows, place: Any, sketch: Sketch) -> None:
    columns, rows = _below_header(sheet, _NAME_HEADINGS)
    names = next((columns.pop(word) for word in ("state", *_NAME_HEADINGS) if word in columns), None)
    if names is None and rows:
        raise RpgtError("the states have no header", f"head the columns state, {listed(MARKS[:5])}", place(rows[0][0]))
    headings = {column: "label" if word == "description" else word for word, column in columns.items()}
    for number, row in rows:
        cells = dict(enumerate(row))
        name = cells.pop(names or 0, "")
        if name in sketch.draft.states:
            sketch.draft.problems.add(f"{quoted(name)} is given twice", "keep one row", place(number))
        marks = {headings.get(column, f"column {column + 1}"): text for column, text in cells.items()}
        sketch.state(name, marks, place(number))


def _read_values(kind: str, sheet: Rows, place: Any, sketch: Sketch) -> None:
    columns, rows = _below_header(sheet, _VALUE_HEADINGS)
    draft, left = sketch.draft, min((n for _, row in rows for n, cell in enumerate(row) if cell), default=0)
    name_at = next((columns[word] for word in ("symbol", *_NAME_HEADINGS) if word in columns), left + (kind == "cases"))
    value_at = next((columns[word] for word in _VALUE_HEADINGS if word in columns), name_at + 1)
    case_at = columns.get("case", left) if kind == "cases" else None
    for number, row in enumerate(sheet[: rows[0][0] - 1] if rows and kind in ("parameters", "cases") else (), 1):
        if warning := unit_warning(" ".join(row), in_title=True):
            draft.warnings.append(f"{place(number)}: {warning}")
    numbers = Numbers(row[value_at] for _, row in rows if len(row) > value_at)
    for number, row in rows:
        cells, at = dict(enumerate(row)), place(number)
        name, value = cells.pop(name_at, ""), cells.pop(value_at, "")
        with draft.problems.at(at):
            if kind == "about":
                sketch.set_top_level({name: value}, at)
                continue
            pair = Text(name, at), Text(value if kind == "measures" else numbers.read(value), at)
            pairs = getattr(draft, kind) if case_at is None else draft.cases.setdefault(cells.pop(case_at, ""), [])
            pairs += [pair] if name or value else []
        for column, text in cells.items():
            sketch.unused(kind, next((w for w, c in columns.items() if c == column), f"column {column + 1}"), text, at)


def write(model: Model) -> bytes:
    import openpyxl

    if max(len(model.sources), len(model.names)) >= _MOST_ROWS:
        raise too_many(_MOST_ROWS, "rows for a sheet", model.origin)
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, *rows) in _tables(model).items():
        if rows:
            _fill(book.create_sheet(name.capitalize()), header, rows)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _tables(model: Model) -> dict[str, list[Any]]:
    top, marks = top_level(model), [flat_marks(marks) for marks in model.marks]
    used = [mark for mark in MARKS if any(mark in given for given in marks)]
    states = ((name, *(given.get(mark, "") for mark in used)) for name, given in zip(model.names, marks, strict=True))
    cases = ((name, *pair) for name, case in top.get("cases", {}).items() for pair in case.items() or [("", "")])
    return {
        "transitions": [
            ("from", "to", "rate", "restart"),
            *((*arrow[:3], "true" * arrow[3]) for arrow in arrows(model)),
        ],
        "states": [("state", *used), *states],
        **{kind: [header, *top.get(kind, {}).items()] for kind, header in _PAIRED.items()},
        "cases": [_SPECIAL["cases"], *cases],
        "about": [_SPECIAL["about"], *(pair for pair in top_attributes(model).items() if pair[0] not in _SPECIAL)],
    }


def _fill(sheet: Any, header: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    sheet.append(header)
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows, 2):
        for column, text in enumerate(row, 1):
            if (
                len(text) < 16
                and re.fullmatch(r"[0-9]+\.?[0-9]*(e-[0-9]+)?", text)
                and number_text(float(text)) == text
            ):
                sheet.cell(number, column, float(text))
            elif text:
                cell = sheet.cell(number, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
                cell.data_type, cell.number_format = "s", "@"  # so that it is never a formula or, once edited, a date
    for column in range(len(header)):
        longest = max(len(row[column]) for row in (header, *rows[:200]))
        sheet.column_dimensions["ABCDEFG"[column]].width = min(60, longest + 4)
