"""A document as data. The terminal, the page and the notebook each show this one structure."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from rpgt.notation.expr import Expr, Route
from rpgt.notation.state_label import label_runs

Inline = str | Expr | Decimal  # words, a formula or a number
Line = tuple[Inline, ...]  # running text
Lights = tuple[Route, ...]  # the paths and circuits to highlight on the diagram


class Subscript(str):
    """Words that are set lower and smaller."""


class Superscript(str):
    """Words that are set higher and smaller."""


class LineBreak(str):
    """The end of a line in a table's cell. Its text is a space."""


@dataclass(frozen=True)
class Paragraph:
    """Running text, which may hold formulas and numbers."""

    line: Line
    warning: str = ""  # set where the paragraph words a warning, which a terminal sends to standard error


@dataclass(frozen=True)
class Equation:
    """A displayed `forms[0] = forms[1] = … = value`. Pointing at it highlights its `lights` on the diagram."""

    forms: tuple[Expr, ...]
    value: Decimal | None = None
    note: str = ""
    lights: Lights = ()


@dataclass(frozen=True)
class Table:
    """A row of column headings, and rows of cells. Each cell is running text."""

    header: tuple[Line, ...]
    rows: tuple[tuple[Line, ...], ...]


@dataclass(frozen=True)
class Heading:
    """A subheading within a section."""

    text: str


@dataclass(frozen=True)
class Verbatim:
    """Text that is shown exactly as it is, for the reader to copy."""

    text: str


class Series(NamedTuple):
    """One line of a plot, one row of a heat map, or the heights of a set of bars."""

    label: Line
    values: tuple[float, ...]  # one for each x; NaN where there is none
    intervals: tuple[tuple[float, float], ...] = ()  # of simulated values, the ends of each one's error bar, or NaN


@dataclass(frozen=True)
class Plot:
    """A chart of series over `x`: as lines, as the rows of a heat map, or as bars, whose `x` are their labels."""

    caption: str
    x_label: Line
    y_label: Line
    x: tuple[float, ...] | tuple[Line, ...]
    series: tuple[Series, ...]
    kind: Literal["lines", "heat", "bars"] = "lines"
    rows: tuple[Line, tuple[float, ...]] | None = None  # for a heat map, what its rows vary and over which values


Block = Paragraph | Equation | Table | Heading | Verbatim | Plot


@dataclass(frozen=True)
class Section:
    """A titled run of blocks."""

    title: str
    blocks: tuple[Block, ...]
    id: str = ""  # in a derivation, its name in `derivation.contents`


@dataclass(frozen=True)
class Document:
    """A whole derivation, table of results or referee's page. `source` cites where its diagram comes from."""

    title: str
    source: str
    sections: tuple[Section, ...]

    def __repr__(self) -> str:
        return f"<Document {self.title!r}: {len(self.sections)} sections>"

    @property
    def warnings(self) -> list[str]:
        """The warnings that its paragraphs word, in order."""
        blocks = (block for section in self.sections for block in section.blocks)
        return [block.warning for block in blocks if isinstance(block, Paragraph) and block.warning]


def paragraph(*line: Inline) -> Paragraph:
    """A paragraph of these words, formulas and numbers."""
    return Paragraph(line)


def notes(warnings: Iterable[str]) -> list[Block]:
    """A paragraph for each warning."""
    return [Paragraph((f"Note: {warning}.",), warning) for warning in warnings]


def equation(*forms: Expr | None, value: Decimal | None = None, note: str = "", lights: Lights = ()) -> Equation:
    """An equation of these forms, leaving out None and repeats."""
    return Equation(tuple(dict.fromkeys(form for form in forms if form is not None)), value, note, lights)


def table(header: list[Inline | Line], rows: list[list[Inline | Line]]) -> Table:
    """A table without the columns that are empty in every row."""

    def cells(row: list[Inline | Line]) -> tuple[Line, ...]:
        shown = (row[n] for n in used)
        return tuple(cell if isinstance(cell, tuple) else (cell,) for cell in shown)

    used = [n for n in range(len(header)) if any(row[n] not in ("", ()) for row in rows)]
    return Table(cells(header), tuple(map(cells, rows)))


def label_line(label: str) -> Line:
    """A state's label as running text, with its subscripts, superscripts and line breaks."""
    kinds = {"": str, "sub": Subscript, "sup": Superscript}
    found: list[Inline] = []
    for runs in label_runs(label):
        found += [LineBreak(" "), *(kinds[level](text) for text, level in runs)]
    return tuple(found[1:])


def joined(items: list[Inline], separator: str = ", ") -> Line:
    """The items as running text, with the separator between them."""
    return tuple(piece for item in items for piece in (separator, item))[1:]
