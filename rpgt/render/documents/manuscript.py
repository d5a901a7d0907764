"""A document laid out for paper: numbered, with its formulas broken and its tables fitted to the page.

Word, LaTeX, PDF and Markdown are all written from these parts. Widths are in ems.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count, pairwise

from rpgt.notation.document import (
    Block,
    Document,
    Equation,
    Heading,
    Inline,
    Line,
    Paragraph,
    Plot,
    Table,
    Verbatim,
    joined,
)
from rpgt.notation.expr import INFINITY, Expr, Indexed, Neg, Num, Sym, walk
from rpgt.notation.names import parts
from rpgt.notation.typeset import WIDE_GAP, as_number
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.line_breaking import Names, Row, equation_rows, inline_rows, text_width, width
from rpgt.render.plots import figure as plots
from rpgt.render.plots.svg import chart_svg

PAGE = 40.0  # the text of an A4 page with margins of 25 mm, at 11 points, with a little to spare
GUTTER = 1.2  # between two columns of a table
_BREAKS = re.compile(r"(?<= )|(?<=[^\W\d]-)(?=[^\W\d])")  # where every format may end a line
_POWER = re.compile(r"(-?)([1-9](?:\.[0-9]+e-?|e-)[0-9]{1,6})")
_WHERE = ("where",)
_WIDEST_WORD = 9.0  # a longer one may be cut in a table
_WIDEST_IN_A_CELL = 15.0

Text = tuple[str | Row, ...]  # words, and formulas that each stay on one line


@dataclass(frozen=True)
class Title:
    text: str
    number: int | None  # a section's; a heading within one has none


@dataclass(frozen=True)
class Prose:
    text: Text
    aside: bool = False  # a remark on the equation above

    @property
    def leads(self) -> bool:
        """Whether it belongs on the page of what follows."""
        return self.text == _WHERE


@dataclass(frozen=True)
class Display:
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Grid:
    number: int
    caption: str
    widths: tuple[float, ...]
    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]


@dataclass(frozen=True)
class Figure:
    number: int
    caption: str
    subject: Plot | Drawing


Part = Title | Prose | Display | Grid | Figure | Verbatim


def laid_out(document: Document, drawing: Drawing | None, room: float = PAGE) -> list[Part]:
    """The diagram fills the section that is kept for it, or else comes first."""
    layout = _Layout(room, Names(_letters(document)))
    found: list[Part] = []
    placed = any(section.id == "diagram" for section in document.sections)
    if drawing and not placed:
        found.append(layout.figure(drawing.caption, drawing))
    for number, section in enumerate(document.sections, 1):
        layout.section, layout.topic = number, section.title
        found += [Title(one_line(section.title), number), *_packed(layout.blocks(section.blocks), room)]
        if drawing and section.id == "diagram":
            found.append(layout.figure(drawing.caption, drawing))
    return found


def _packed(found: Iterable[Part], room: float) -> list[Part]:
    """Short equations share a row, as in a paper, unless a remark is about one of them."""
    packed: list[Part] = []
    shared = False  # whether the last part is a row of short equations
    for part, following in pairwise([*found, None]):
        assert part
        remarked = isinstance(following, Prose) and (following.aside or following.leads)
        short = isinstance(part, Display) and len(part.rows) == 1 and not remarked and width(*part.rows[0]) < room / 2
        if short and shared and isinstance(part, Display) and isinstance(last := packed[-1], Display):
            row = (*last.rows[0], ",", WIDE_GAP, *part.rows[0])
            if width(*row) <= room:
                packed[-1] = Display((row,))
                continue
        packed.append(part)
        shared = short
    return packed


def picture_svg(subject: Plot | Drawing) -> str:
    if isinstance(subject, Drawing):
        return subject.svg
    return chart_svg(subject) if subject.kind == "lines" else plots.rendered([subject], "svg").decode()


def one_line(text: str) -> str:
    """Without line ends and other control characters, which no format takes as text."""
    return text if text.isprintable() else "".join(c if c.isprintable() or c == "\u00a0" else " " for c in text)


def expressions(blocks: Iterable[Block]) -> Iterator[Expr]:
    for block in blocks:
        match block:
            case Equation(line) | Paragraph(line):
                yield from (item for item in line if isinstance(item, Expr))
            case Table(header, rows):
                yield from (item for row in (header, *rows) for cell in row for item in cell if isinstance(item, Expr))


def _letters(document: Document) -> set[str]:
    nodes = (node for section in document.sections for expr in expressions(section.blocks) for node in walk(expr))
    names = {node.name if isinstance(node, Sym) else node.letter for node in nodes if isinstance(node, Sym | Indexed)}
    return {parts(name).stem for name in names}


class _Layout:
    def __init__(self, room: float, names: Names) -> None:
        self.room, self.names = room, names
        self.section, self.topic = 0, ""
        self.named_in: dict[Expr, int] = {}
        self.figures, self.tables = count(1), count(1)

    def figure(self, caption: str, subject: Plot | Drawing) -> Figure:
        return Figure(next(self.figures), one_line(caption), subject)

    def blocks(self, blocks: Iterable[Block]) -> Iterator[Part]:
        for block in blocks:
            yield from self.block(block)
            note = block.note if isinstance(block, Equation) else ""
            # A label, such as "as printed", stays beside its equation; a sentence waits until the parts are given.
            sentences = (note,) if note.endswith(".") else ()
            if note and not sentences:
                yield Prose((one_line(note),), aside=True)
            yield from self.named_parts()
            if remark := (*self.references(), *sentences):
                yield Prose(self.text(remark, self.room), aside=True)

    def block(self, block: Block) -> Iterator[Part]:
        match block:
            case Paragraph(line):
                yield Prose(self.text(line, self.room / 2))
            case Heading(text):
                self.topic = text
                yield Title(one_line(text), None)
            case Verbatim(text):
                yield Verbatim("".join(c if c in "\t\n" else one_line(c) for c in text))
            case Plot(caption):
                yield self.figure(caption, block)
            case Equation(forms, value):
                valued = [] if value is None or INFINITY in forms else [as_number(value)]
                yield self.display([*forms, *valued])
            case Table():
                yield from self.grids(block)

    def display(self, sides: Sequence[Expr]) -> Display:
        return Display(tuple(equation_rows(sides, self.room, self.names)))

    def named_parts(self) -> Iterator[Part]:
        names = self.names
        if names.unwritten:
            yield Prose(_WHERE)
        while names.unwritten:
            name, part = names.unwritten.pop(0)
            self.named_in[name] = self.section
            yield self.display([name, part])

    def references(self) -> Iterator[Inline]:
        """Where to find the named parts that an earlier section wrote out."""
        far = [name for name in dict.fromkeys(self.names.recalled) if self.named_in[name] != self.section]
        self.names.recalled.clear()
        for section in sorted({self.named_in[name] for name in far}):
            there = joined([name for name in far if self.named_in[name] == section])
            yield from ("For ", *there, f", see section {section}. ")

    def text(self, line: Line, room: float) -> Text:
        found: list[str | Row] = []
        for item in line:
            if isinstance(item, str):
                found += [one_line(item)] if item else []
                continue
            first, *others = inline_rows(as_number(item) if isinstance(item, Decimal) else item, room, self.names)
            found += [first, *(piece for row in others for piece in (" ", row))]
        return tuple(found)

    def grids(self, table: Table) -> Iterator[Grid]:
        """Columns that do not fit go on in a further table, which repeats the first."""
        columns = [
            [self.text(cell, _WIDEST_IN_A_CELL) for cell in (head, *(_with_power(row[n]) for row in table.rows))]
            for n, head in enumerate(table.header)
        ]
        spans = [_span(column) for column in columns]
        for group in _groups([least + GUTTER for least, _ in spans], self.room):
            header, *rows = zip(*(columns[n] for n in group), strict=True)
            widths = _shared([spans[n] for n in group], self.room - GUTTER * len(group))
            yield Grid(next(self.tables), one_line(self.topic), widths, header, tuple(rows))


def _with_power(cell: Line) -> Line:
    """1.5e-7 is set with a power of ten."""
    number = len(cell) == 1 and isinstance(cell[0], str) and _POWER.fullmatch(cell[0])
    return (Neg(Num(1, number[2])) if number[1] else Num(1, number[2]),) if number else cell


def _span(cells: Sequence[Text]) -> tuple[float, float]:
    """The least width of a column, and the width at which none of its cells wraps. The first cell is bold."""
    least = most = 1.0
    for number, cell in enumerate(cells):
        scale, words = 1.0 if number else 1.12, [0.0]
        for item in cell:
            if isinstance(item, str):
                first, *others = (scale * text_width(word.strip()) for word in _BREAKS.split(item))
                words[-1] += min(first, _WIDEST_WORD)
                words += (min(other, _WIDEST_WORD) for other in others)
            else:
                words[-1] += width(*item)
        whole = sum(scale * text_width(item) if isinstance(item, str) else width(*item) for item in cell)
        least, most = max(least, *words), max(most, whole)
    return least, most


def _groups(widths: Sequence[float], room: float) -> list[list[int]]:
    groups = [[0]] if widths else []
    for n in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[k] for k in groups[-1]) + widths[n] > room:
            groups.append([0])
        groups[-1].append(n)
    return groups


def _shared(spans: Sequence[tuple[float, float]], room: float) -> tuple[float, ...]:
    """Each column has its least width. What is left goes to the narrow ones first, so that they do not wrap."""
    spare = room - sum(least for least, _ in spans)
    if spare < 0:
        return tuple(least * room / (room - spare) for least, _ in spans)
    widths = {}
    for rank, n in enumerate(sorted(range(len(spans)), key=lambda n: spans[n][1] - spans[n][0])):
        least, most = spans[n]
        extra = min(most - least, spare / (len(spans) - rank))
        widths[n], spare = least + extra, spare - extra
    return tuple(widths[n] for n in range(len(spans)))


def cuttable(text: str) -> list[str]:
    """The text in pieces between which a line may end, for words too long to wrap."""
    pieces = [""]
    for word in _BREAKS.split(text):
        first, *others = re.findall(".{1,4}", word) if text_width(word.strip()) > _WIDEST_WORD else [word]
        pieces[-1] += first
        pieces += others
    return pieces
