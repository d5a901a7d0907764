"""A workbook is read as someone who looks at it sees it."""

import io

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

UNIT = [("Down", "Up", "1"), ("Up", "Down", "0.1")]
HEADER = ["from", "to", "rate"]


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def run(text, **font):
    return TextBlock(InlineFont(**font), text)


@pytest.mark.parametrize(
    ("runs", "rate"),
    [
        (["2×10", run("-3", vertAlign="superscript")], "2*10^(-3)"),
        (["10", run("-", vertAlign="superscript"), run("3", vertAlign="superscript", b=True)], "10^(-3)"),
        (["λ", run("2", vertAlign="superscript")], "λ^2"),
        (["λ", run("tr", vertAlign="subscript")], "λ_tr"),
        (["λ", run("1", vertAlign="subscript")], "λ1"),
        ([run("3", strike=True), "2λ"], "2*λ"),
    ],
)
def test_formatted_parts_of_a_cell(read, runs, rate):
    name = CellRichText("S", run("0", vertAlign="subscript"))
    assert read("d.xlsx", saved(book_of(HEADER, [name, "S1", CellRichText(*runs)]))).arrows == [("S0", "S1", rate)]


def with_an_old_row():
    return book_of(HEADER, ["Up", "Down", 0.1], ["Up", "Down", 0.4], ["Down", "Up", 1])


def test_a_struck_row(read):
    book = with_an_old_row()
    for cell in book.active[3]:
        cell.font = Font(strike=True)
    found = read("d.xlsx", saved(book))
    assert found.arrows == UNIT and "struck out in A3, B3 and C3 is left out" in found.warnings


def test_a_hidden_row(read):
    book = with_an_old_row()
    book.active.row_dimensions[3].hidden = True
    found = read("d.xlsx", saved(book))
    assert found.arrows == UNIT and "hidden in the row 3 is left out" in found.warnings
    book.active.auto_filter.ref = "A1:C4"
    book.active.auto_filter.add_filter_column(2, ["0.1", "1"])
    found = read("d.xlsx", saved(book))
    assert len(found.arrows) == 3 and "row 3 is read all the same" in found.warnings


def test_a_hidden_column(read):
    book = book_of([*HEADER, "rate"], ["Up", "Down", 7, 0.1], ["Down", "Up", 7, 1])
    book.active.column_dimensions["C"].hidden = True
    found = read("d.xlsx", saved(book))
    assert found.arrows == UNIT and "hidden in the column C is left out" in found.warnings
    book.active.delete_cols(4)
    assert read("d.xlsx", saved(book)).arrows == [("Down", "Up", "7"), ("Up", "Down", "7")]


def test_a_hidden_sheet(read):
    book = with_an_old_row()
    book.active.title, book.active.sheet_state = "draft", "hidden"
    final = book.create_sheet("final")
    for row in (HEADER, ["Up", "Down", 0.1], ["Down", "Up", 1]):
        final.append(row)
    book.active = final
    found = read("d.xlsx", saved(book))
    assert found.arrows == UNIT and 'hidden as "draft" is not read' in found.warnings
    assert len(read("d.xlsx", saved(book), page="draft").arrows) == 3


def test_merged_cells(read):
    book = book_of(["A pump"], HEADER, ["Up", "Worn", 0.1], [None, "Down"], ["Worn", None, 0.5])
    for cells in ("A1:C1", "A3:A4", "C3:C4", "B4:B5"):
        book.active.merge_cells(cells)
    found = read("d.xlsx", saved(book))
    assert found.arrows == [("Up", "Down", "0.1"), ("Up", "Worn", "0.1"), ("Worn", "Down", "0.5")]
    assert found.diagram.title == "A pump"


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        (
            [[*HEADER, "note"], ["Up", "Down", 0.1, "wear"], [None, None, None, "rust"], ["Down", "Up", 1]],
            "A2:A3 B2:B3 C2:C3",
        ),
        ([HEADER, [], ["Up", "Down", 0.1], ["Down", "Up", 1]], "A1:A2 B1:B2 C1:C2"),
        ([HEADER, ["Up", "Down", 0.1], ["Down", "Up", 1]], "C1:D1 C2:D2 C3:D3"),
    ],
)
def test_a_merge_that_only_makes_room(read, rows, merges):
    book = book_of(*rows)
    for cells in merges.split():
        book.active.merge_cells(cells)
    assert read("d.xlsx", saved(book)).arrows == UNIT


def test_a_hidden_header_or_part_of_a_matrix_is_read(read):
    for rows in (
        [["to", "from", "rate"], ["Down", "Up", 0.1], ["Up", "Down", 1]],
        [[None, "Up", "Down"], ["Up", 0, 0.1], ["Down", 1, 0]],
    ):
        book = book_of(*rows)
        book.active.row_dimensions[1].hidden = book.active.column_dimensions["A"].hidden = True
        found = read("d.xlsx", saved(book))
        assert found.arrows == UNIT and found.warnings.count("is read all the same") == 2


def test_a_unit_in_a_number_format(read):
    book = with_an_old_row()
    book.active["C2"].number_format = '0.0" FIT"'
    assert 'the unit "FIT"' in read("d.xlsx", saved(book)).warnings


def test_a_label_and_a_description_are_both_kept(read):
    book = book_of(HEADER, *UNIT)
    states = book.create_sheet("States")
    for row in (["state", "description", "label"], ["Up", "the pump runs", None], ["Down", "in repair", "F"]):
        states.append(row)
    found = read("d.xlsx", saved(book))
    assert (found.marks("Up")["label"], found.marks("Down")["label"]) == ("the pump runs", "in repair, F")
