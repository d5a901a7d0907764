"""A table of numbers as CSV, a workbook or LaTeX. The user's text stays text in each."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rpgt.notation.document import Block, Line, Paragraph, Table
from rpgt.notation.typeset import Latex
from rpgt.render import tex

SheetValue = float | Decimal | str | None


def as_csv(header: Sequence[str], rows: Iterable[Sequence[SheetValue]]) -> bytes:
    """The table as CSV in UTF-8, with the byte-order mark without which Excel garbles Greek letters."""
    text = io.StringIO()
    writer = csv.writer(text)
    # A spreadsheet would take a text that starts with one of these for a formula.
    writer.writerow("'" + name if name[:1] in "=+-@\t\r" else name for name in header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def as_workbook(header: Sequence[str], rows: Iterable[Sequence[SheetValue]], notes: Sequence[str]) -> bytes:
    """The table as an Excel workbook, with any notes on a second sheet. All but a finite float is stored as text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")

    def cell(value: SheetValue, *, bold: bool = False) -> object:
        if value is None or (isinstance(value, float) and math.isfinite(value)):
            return value
        made = WriteOnlyCell(sheet, "".join(filter(str.isprintable, str(value))))
        made.data_type = "s"  # never a formula
        made.font = Font(bold=bold)
        return made

    for number, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(50, max(14, len(name) + 2))
    sheet.freeze_panes = "A2"
    sheet.append([cell(name, bold=True) for name in header])
    for row in rows:
        sheet.append([cell(value) for value in row])
    if notes:
        sheet = book.create_sheet("Notes")
        for note in notes:
            sheet.append([cell(note)])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _latex_line(line: Line) -> str:
    """A line as LaTeX. A text that is just a number is set as one."""
    match line:
        case (str(text),) if number := re.fullmatch(r"(-?)([0-9]+(\.[0-9]+)?(e-?[0-9]+)?)", text):
            return f"${number[1]}{Latex().number(number[2])}$"
    return tex.line(line)


def as_latex_tables(blocks: Iterable[Block]) -> bytes:
    """The paragraphs and tables among the blocks as LaTeX. Tables are plain `tabular`s, which need no package."""
    parts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            parts.append(_latex_line(block.line))
        elif isinstance(block, Table):
            header, *rows = (" & ".join(map(_latex_line, row)) + r" \\" for row in (block.header, *block.rows))
            lines = [rf"\begin{{tabular}}{{{'r' * len(block.header)}}}", r"\hline", header, r"\hline", *rows]
            parts.append("\n".join([*lines, r"\hline", r"\end{tabular}"]))
    return ("\n\n".join(parts) + "\n").encode()
