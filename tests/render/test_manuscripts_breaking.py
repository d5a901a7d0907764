"""A formula that is broken into rows and named parts still has its value, and fits."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from rpgt.notation.document import Document, Section, equation, table
from rpgt.notation.expr import Add, Div, Expr, Indexed, Mul, Neg, Num, Pow, Route, Sym, total
from rpgt.notation.text import plain
from rpgt.notation.typeset import TALL_CLOSING, TALL_OPENING
from rpgt.render.documents.manuscript import GUTTER, Display, FittedTable, Prose, laid_out
from rpgt.render.line_breaking import INDENT, TextRun, width

ROOM = 16
VALUES = {"a": Fraction(2, 3), "b": Fraction(5, 7), "N": Fraction(11, 13), "rate": Fraction(17, 5)}
SIGNS = {"×": "*", TALL_OPENING: "(", TALL_CLOSING: ")"}


def grown(parts):
    several = st.lists(parts, min_size=2, max_size=5).map(tuple)
    positive = parts.map(lambda part: Add((Num(1), Pow(part, Num(2)))))
    return st.one_of(several.map(Add), several.map(Mul), parts.map(Neg), st.builds(Div, parts, positive), positive)


LONG = total(Sym(name) * Sym("rate") ** n for n in (2, 3) for name in VALUES)
formulas = st.recursive(st.sampled_from([*map(Sym, VALUES), Num(3), LONG]), grown, max_leaves=25)


def laid(*sections):
    return laid_out(Document("", "", tuple(Section("", blocks) for blocks in sections)), None, ROOM)


def as_python(pieces):
    """As a reader takes it: two things side by side are a product."""
    text = ""
    for piece in pieces:
        sign = None if isinstance(piece, Expr) else SIGNS.get(piece, piece)
        text += "*" * (text.endswith(")") and sign in (None, "(")) + (sign or f"({plain(piece)})")
    return text


def value(text, names):
    exact = "".join(
        f"F({c})" if c.isdigit() and not before.isalnum() else c for before, c in zip(" " + text, text, strict=False)
    )
    return eval(exact.replace("^", "**"), {"F": Fraction}, names)


@given(formulas)
def test_the_rows_have_the_value_of_the_formula_and_fit(formula):
    displays = [part for part in laid((equation(Indexed("X"), formula),)) if isinstance(part, Display)]
    rows = [row for display in displays for row in display.rows]
    # A bracket that closes stays on the row that it ends.
    assert all(width(*(p for p in row if p not in (")", TALL_CLOSING, "(", TALL_OPENING))) <= ROOM for row in rows)
    waiting = as_python([piece for display in displays for piece in (*sum(display.rows, ()), ";")])
    waiting = [text.split("=") for text in waiting.replace(",\u2003", ";").split(";") if text]
    names = dict(VALUES)
    for _ in range(len(waiting)):
        for name, text in waiting:
            try:
                names[name.strip("()")] = value(text, names)
            except NameError:
                continue
    assert names["X"] == value(plain(formula), VALUES)
    assert names["N"] == VALUES["N"]


def test_a_denominator_is_written_once_and_then_referred_to():
    parts = laid(*[(equation(Indexed(name), Sym(name.lower()) / LONG),) for name in "AB"])
    heads = [part.rows[0][0] for part in parts if isinstance(part, Display)]
    assert heads == [Indexed("A"), Indexed("E", ("1",)), Indexed("B")]  # N is the user's, and Q names numerators
    assert parts[-1] == Prose(("For ", (heads[1],), ", see section 1. "), aside=True)


def test_a_long_route_and_a_long_number_are_cut():
    names = tuple(f"state{n}" for n in range(30))
    for formula, whole in (Route(names, ((),) * 29), "".join(names)), (Num(7**120), str(7**120)):
        _, display = laid((equation(Indexed("X"), formula),))
        assert "".join(piece.text for row in display.rows for piece in row if isinstance(piece, TextRun)) == whole
        assert max(width(*row) for row in display.rows[1:]) <= ROOM - INDENT


def test_a_wide_table_goes_on_in_further_tables_that_repeat_its_first_column():
    header = [f"column{n}" for n in range(9)]
    _, *grids = laid((table(header, [["0.1234567"] * 9]),))
    assert len(grids) > 1
    assert all(isinstance(grid, FittedTable) and sum(grid.widths) + GUTTER * len(grid.widths) <= ROOM for grid in grids)
    assert {grid.header[0] for grid in grids} == {("column0",)}
    assert [cell for grid in grids for (cell,) in grid.header[1:]] == header[1:]
