"""A document laid out for paper: numbered, with its formulas broken and its tables fitted to the page.

Word, LaTeX, PDF and Markdown are all written from these parts. Widths are in ems.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, pairwise

from rpgt.notation.document import (
    Block,
    Document,
    Equation,
    Heading,
    Inline,
    Line,
    LineBreak,
    Paragraph,
    Plot,
    Table,
    Verbatim,
    joined,
)
from rpgt.notation.expr import Expr, Indexed, Neg, Num, Sym, walk
from rpgt.notation.names import parts
from rpgt.notation.typeset import WIDE_GAP
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.inline import NO_BREAK_SPACE, as_expr, equation_sides, one_line, printable
from rpgt.render.line_breaking import Abbreviations, FormulaRow, equation_rows, inline_rows, text_width, width
from rpgt.render.plots import figure as plots
from rpgt.render.plots.svg import chart_svg

PAGE_WIDTH = 40.0  # the text of an A4 page with margins of 25 mm, at 11 points, with a little to spare
GUTTER = 1.2  # between two columns of a table
_BREAKS = re.compile(r"(?<= )|(?<=[^\W\d]-)(?=[^\W\d])")  # where every format may end a line
_POWER = re.compile(r"(-?)([1-9](?:\.[0-9]+e-?|e-)[0-9]{1,6})")
_BOLD = 1.12  # how much wider bold text is
_WHERE = ("where",)
_WIDEST_WORD = 9.0  # a longer one may be cut in a table
_WIDEST_IN_A_CELL = 15.0

RichText = tuple[str | FormulaRow, ...]  # words, and formulas that each stay on one line


@dataclass(frozen=True)
class Title:
    """The heading of a section, or one within it."""

    text: str
    number: int | None  # a section's; a heading within one has none


@dataclass(frozen=True)
class Prose:
    """A paragraph."""

    text: RichText
    aside: bool = False  # a remark on the equation above

    @property
    def keeps_with_next(self) -> bool:
        """Whether it belongs on the page of what follows."""
        return self.text == _WHERE


@dataclass(frozen=True)
class Display:
    """A displayed equation, broken into rows."""

    rows: tuple[FormulaRow, ...]


@dataclass(frozen=True)
class FittedTable:
    """A numbered table whose columns have `widths` that fit the page."""

    number: int
    caption: str
    widths: tuple[float, ...]
    header: tuple[RichText, ...]
    rows: tuple[tuple[RichText, ...], ...]


@dataclass(frozen=True)
class Figure:
    """A numbered plot or diagram."""

    number: int
    caption: str
    subject: Plot | Drawing


Part = Title | Prose | Display | FittedTable | Figure | Verbatim


def laid_out(document: Document, drawing: Drawing | None, room: float = PAGE_WIDTH) -> list[Part]:
    """The document's parts, for a text `room` ems wide. The diagram fills its own section, or else comes first."""
    builder = _ManuscriptBuilder(room, Abbreviations(_letters(document)))
    found: list[Part] = []
    if drawing and all(section.id != "diagram" for section in document.sections):
        found.append(builder.figure(drawing.caption, drawing))
    for number, section in enumerate(document.sections, 1):
        builder.section, builder.topic = number, section.title
        found += [Title(one_line(section.title), number), *_packed(builder.blocks(section.blocks), room)]
        if drawing and section.id == "diagram":
            found.append(builder.figure(drawing.caption, drawing))
    return found


def _packed(found: Iterable[Part], room: float) -> list[Part]:
    """The parts, with short equations sharing a row as in a paper, unless a remark is about one of them."""
    packed: list[Part] = []
    shared: FormulaRow | None = None  # the last part's row, if it is of short equations
    for part, following in pairwise([*found, None]):
        assert part
        remarked = isinstance(following, Prose) and (following.aside or following.keeps_with_next)
        if isinstance(part, Display) and len(part.rows) == 1 and not remarked and width(*part.rows[0]) < room / 2:
            (row,) = part.rows
            if shared and width(*shared, ",", WIDE_GAP, *row) <= room:
                packed.pop()
                row = (*shared, ",", WIDE_GAP, *row)
            packed.append(Display((row,)))
            shared = row
        else:
            packed.append(part)
            shared = None
    return packed


def picture_svg(subject: Plot | Drawing) -> str:
    """A figure's plot or diagram as SVG."""
    if isinstance(subject, Drawing):
        return subject.svg
    return chart_svg(subject) if subject.kind == "lines" else plots.rendered([subject], "svg").decode()


def expressions(blocks: Iterable[Block]) -> Iterator[Expr]:
    """Every formula in these blocks' equations, paragraphs and tables."""
    for block in blocks:
        match block:
            case Equation(line) | Paragraph(line):
                yield from (item for item in line if isinstance(item, Expr))
            case Table(header, rows):
                for cell in chain(header, *rows):
                    yield from (item for item in cell if isinstance(item, Expr))


def _letters(document: Document) -> set[str]:
    """The letters that the document uses, which an abbreviation must not take."""
    nodes = (node for section in document.sections for expr in expressions(section.blocks) for node in walk(expr))
    names = {node.name if isinstance(node, Sym) else node.letter for node in nodes if isinstance(node, Sym | Indexed)}
    return {parts(name).stem for name in names}


class _ManuscriptBuilder:
    """What turns blocks into parts: it numbers figures and tables, and tracks where each abbreviation is defined."""

    def __init__(self, room: float, names: Abbreviations) -> None:
        self.room, self.names = room, names
        self.section, self.topic = 0, ""  # the topic is the last heading, which a table takes as its caption
        self.named_in: dict[Expr, int] = {}  # the section that defines each abbreviation
        self.figures, self.tables = count(1), count(1)

    def figure(self, caption: str, subject: Plot | Drawing) -> Figure:
        """The figure with the next number."""
        return Figure(next(self.figures), one_line(caption), subject)

    def blocks(self, blocks: Iterable[Block]) -> Iterator[Part]:
        """Each block's parts, followed by the abbreviations that it brought in and by its remarks."""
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
        """The parts that show one block."""
        match block:
            case Paragraph(line):
                yield Prose(self.text(line, self.room / 2))
            case Heading(text):
                self.topic = text
                yield Title(one_line(text), None)
            case Verbatim(text):
                yield Verbatim(printable(text, "\t\n" + NO_BREAK_SPACE))
            case Plot(caption):
                yield self.figure(caption, block)
            case Equation():
                yield self.display(equation_sides(block))
            case Table():
                yield from self.fitted_tables(block)

    def display(self, sides: Sequence[Expr]) -> Display:
        """The equation of these sides, broken to the width of the page."""
        return Display(tuple(equation_rows(sides, self.room, self.names)))

    def named_parts(self) -> Iterator[Part]:
        """The definitions of the abbreviations that are not yet written out, under "where"."""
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

    def text(self, line: Line, room: float) -> RichText:
        """A line's words and formulas, with each formula broken into rows of at most `room` ems."""
        found: list[str | FormulaRow] = []
        for item in line:
            if not isinstance(item, str):
                first, *others = inline_rows(as_expr(item), room, self.names)
                found.append(first)
                for row in others:
                    found += [" ", row]
            elif item:
                found.append(one_line(item))
        return tuple(found)

    def fitted_tables(self, table: Table) -> Iterator[FittedTable]:
        """The table, fitted to the page. Columns that do not fit go on in a further table, which repeats the first."""
        columns = []
        for n, head in enumerate(table.header):
            cells = [head, *(_with_power_of_ten(row[n]) for row in table.rows)]
            columns.append([self.text(cell, _WIDEST_IN_A_CELL) for cell in cells])
        ranges = list(map(_width_range, columns))
        for group in _column_groups([least + GUTTER for least, _ in ranges], self.room):
            header, *rows = zip(*(columns[n] for n in group), strict=True)
            widths = _column_widths([ranges[n] for n in group], self.room - GUTTER * len(group))
            yield FittedTable(next(self.tables), one_line(self.topic), widths, header, tuple(rows))


def _with_power_of_ten(cell: Line) -> Line:
    """A cell that holds a text such as 1.5e-7 as a number, which is set with a power of ten."""
    match cell:
        case (str(text),) if found := _POWER.fullmatch(text):
            sign, digits = found.groups()
            return (Neg(Num(1, digits)) if sign else Num(1, digits),)
    return cell


def _width_range(cells: Sequence[RichText]) -> tuple[float, float]:
    """The least width of a column, and the width at which none of its cells wraps. The first cell is bold."""
    least = most = 1.0
    for number, cell in enumerate(cells):
        scale = 1.0 if number else _BOLD
        words = [0.0]  # the widths of the stretches that cannot be broken
        for item in cell:
            if isinstance(item, str):
                first, *others = (scale * text_width(word.strip()) for word in _BREAKS.split(item))
                words[-1] += min(first, _WIDEST_WORD)
                words += (min(other, _WIDEST_WORD) for other in others)
            else:
                words[-1] += width(*item)
        lines = [0.0]
        for item in cell:
            if isinstance(item, LineBreak):
                lines.append(0.0)
            else:
                lines[-1] += scale * text_width(item) if isinstance(item, str) else width(*item)
        least, most = max(least, *words), max(most, *lines)
    return least, most


def _column_groups(widths: Sequence[float], room: float) -> list[list[int]]:
    """The numbers of the columns of each table that a wide one is split into. All start with column 0."""
    groups = [[0]] if widths else []
    for n in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[k] for k in groups[-1]) + widths[n] > room:
            groups.append([0])
        groups[-1].append(n)
    return groups


def _column_widths(ranges: Sequence[tuple[float, float]], room: float) -> tuple[float, ...]:
    """Each column's least width, and a share of what is left. Narrow ones come first, so that they do not wrap."""
    spare = room - sum(least for least, _ in ranges)
    if spare < 0:
        return tuple(least * room / (room - spare) for least, _ in ranges)
    widths = {}
    for rank, n in enumerate(sorted(range(len(ranges)), key=lambda n: ranges[n][1] - ranges[n][0])):
        least, most = ranges[n]
        extra = min(most - least, spare / (len(ranges) - rank))
        widths[n] = least + extra
        spare -= extra
    return tuple(widths[n] for n in range(len(ranges)))


def breakable_pieces(text: str) -> list[str]:
    """The text in pieces between which a line may end, for words too long to wrap."""
    pieces = [""]
    for word in _BREAKS.split(text):
        first, *others = re.findall(".{1,4}", word) if text_width(word.strip()) > _WIDEST_WORD else [word]
        pieces[-1] += first
        pieces += others
    return pieces
