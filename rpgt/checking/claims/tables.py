"""The entries of a printed table, each with the values that it stands under."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpgt.checking.claims.headings import HeadingReader, PrintedHeading, without_enumerators
from rpgt.checking.claims.layouts import Axes, PrintedLayout, check_count
from rpgt.checking.claims.pasted import PastedTable, PrintedLine
from rpgt.checking.claims.table_shape import PrintedGrid, entry, grid_of, is_text
from rpgt.errors import MissingValueError, RpgtError, listed, quoted, suggestion
from rpgt.model.claims import ClaimedValue
from rpgt.model.structure import Setting
from rpgt.notation.evaluate import to_decimal
from rpgt.notation.expr import Expr, Num, Sym
from rpgt.notation.text import rounded


def nothing_varies() -> RpgtError:
    """Return the refusal of several numbers that nothing tells apart."""
    return RpgtError("nothing says what varies among these numbers", "add a line such as `vary: {λ: [0.01, 0.02]}`")


def cells_of(table: PastedTable, axes: Axes, column: str | None, reader: HeadingReader) -> list[ClaimedValue]:
    """Return the table's numbers, row by row. `axes` is the claim's `vary`, and `column` chooses among results."""
    grid = grid_of(table, short_top=len(axes) != 1)
    if grid.unaligned and not axes:
        axes = dict.fromkeys([name for name in reader.names_in(grid.unaligned.cells[0]) if reader.matters(name)][:1])
    keys = PrintedLayout(grid, axes, column, reader).keys()
    cells = _Entries(grid, keys, axes, reader).cells(column)
    if len(cells) > 1 and not cells[0].at:
        raise nothing_varies()
    return cells


class _Entry(NamedTuple):
    """Where a number stands, with what its headings say."""

    values: dict[str, Expr]
    row: int
    column: int
    scale: Fraction


class _Entries:
    """The reader of a grid whose headings say all that varies.

    Each column is a key (the values of a parameter), a side (labels of the rows) or holds results.
    """

    def __init__(self, grid: PrintedGrid, keys: dict[int, str], axes: Axes, reader: HeadingReader) -> None:
        self.grid = grid
        self.keys = keys
        self.axes = axes
        self.reader = reader
        self.sides = [c for c in range(grid.width - 1) if c not in keys and is_text(grid.body[0].cells[c])]
        self.results = [c for c in range(grid.width) if c not in (*keys, *self.sides)]
        self.results = [c for c in self.results if c > min(keys, default=-1)] or self.results
        self.titles = [reader.read(line.cells[0], line.place, title=line is not grid.unaligned) for line in grid.titles]

    def cells(self, column: str | None) -> list[ClaimedValue]:
        """Return the numbers of the chosen columns, scaled, each with its parameter values."""
        found = self._entries(column)
        self._check_against_vary(found)
        names = list(dict.fromkeys([*self.axes, *(name for each in found for name in each.values)]))
        in_measure = set(filter(self.reader.is_in_measure, {each.scale for each in found}))
        cells = []
        for values, row, c, scale in found:
            line = self.grid.body[row]
            if printed := entry(line.cells[c], line.place, self.grid.numbers):
                scaled = printed if scale in in_measure else printed.scaled(scale)
                cells.append(ClaimedValue(self._point(values, names), scaled))
        return cells

    def _entries(self, column: str | None) -> list[_Entry]:
        grid = self.grid
        tops = {c: self._over(c) for c in self._chosen(column)}
        self.keys = self._keys_beside(min(tops))
        scales = {c: _scale([self._key_heading(*head) for head in grid.over(c)]) for c in self.keys}

        # The headings that bear on every entry.
        shared = [self._as_for_all(title, len(tops)) for title in self.titles]
        for c in self.sides:
            shared += [self.reader.read(self._without_corner(text), place) for text, place in grid.over(c)]
        for c in self.keys:
            shared += [self._key_heading(*head)._replace(scale=Fraction(1)) for head in grid.over(c)]
        self._check_row_labels()
        in_titles = _values(shared, {})

        found = []
        for row, line in enumerate(grid.body):
            side = self._beside(line)
            own = {name: Num(grid.value(line.cells[c], line.place) * scales[c]) for c, name in self.keys.items()}
            for c, top in tops.items():
                values = {**own, **_values(side + top, own)}
                values |= {name: value for name, value in in_titles.items() if name not in values}
                found.append(_Entry(values, row, c, _scale(shared + side + top)))
        return found

    def _beside(self, line: PrintedLine) -> list[PrintedHeading]:
        return [self.reader.read(line.cells[c], line.place) for c in self.sides]

    def _over(self, column: int) -> list[PrintedHeading]:
        return [self.reader.read(text, place) for text, place in self.grid.over(column)]

    def _keys_beside(self, column: int) -> dict[int, str]:
        """Where tables stand side by side, the parameters of a column are in the run of such columns before it."""
        before = [c for c in self.keys if c < column]
        if not before:
            return self.keys
        start = max(before)
        while start - 1 in (*self.keys, *self.sides):
            start -= 1
        return {c: self.keys[c] for c in before if c >= start}

    def _key_heading(self, text: str, place: str) -> PrintedHeading:
        heading = self.reader.read_key(self._without_corner(text), place)
        names = [name for name in self.reader.names_in(heading.label) if self.reader.matters(name)]
        if len(set(names) - self._across()) > 1:
            raise RpgtError(f"the heading {quoted(text)} names {listed(names)}", "head the column with one name", place)
        return heading

    def _across(self) -> set[str]:
        """The names whose values head the columns."""
        heads = " ".join(cell for line in self.grid.heads for cell in line.cells[1:])
        return {name for word in re.findall(r"[^\s=(,]++(?= ?=)", heads) if (name := self.reader.name(word))}

    def _without_corner(self, text: str) -> str:
        """The stroke in `λ/μ` divides nothing, where the columns are headed by values of μ."""
        down, _, across = text.partition("/")
        is_corner = self.reader.names_in(down) and self._across().intersection(self.reader.names_in(across))
        return f"{down} {across}" if is_corner else text

    def _as_for_all(self, title: PrintedHeading, chosen: int) -> PrintedHeading:
        """A title's scale is applied only if it can belong to nothing but the chosen results."""
        before_scale = re.split(r"%|[(\[]in|\^", title.text)[0]
        names = [name for name in self.reader.names_in(before_scale) if name in self.keys.values() and name != "t"]
        if title.scale == 1 or (chosen == len(self.results) and not names):
            return title
        cause = f"the scale in {quoted(title.text)} may belong to another column"
        self.reader.doubt(cause, "put it over its own column, with | or tabs between the headings", title.place)
        return title._replace(scale=Fraction(1))

    def _check_row_labels(self) -> None:
        labels = _labels(map(self._beside, self.grid.body))
        if len(labels) > 1:
            cause = f"the rows are labelled {listed(map(quoted, sorted(labels)), 4)}, and may be of different things"
            self.reader.doubt(cause, "make a claim of each, or take out the labels", self.grid.body[0].place)

    def _chosen(self, column: str | None) -> list[int]:
        """The columns of results that the claim is about. No two of them are headed by the same values."""
        grid, chosen = self.grid, self.results
        if not chosen:
            raise RpgtError("the table has no column of results", "add it beside the values", grid.body[0].place)
        if column is not None:
            chosen = [c for c in self.results if grid.is_called(c, column)]
            if not chosen and re.fullmatch("[0-9]{1,8}", column) and int(column) - 1 in self.results:
                chosen = [int(column) - 1]
            if not chosen:
                choices = dict.fromkeys(text for c in self.results for text, _ in grid.over(c))
                numbers = f"give a number from {self.results[0] + 1} to {grid.width}"
                cause = f"the table has no column {quoted(column)} of results"
                raise RpgtError(cause, suggestion(column, choices) if choices else numbers)
        if len(chosen) > 1 and not self._differ_only_in_values(chosen):
            if not (self.keys or self.sides or any("=" in text for c in chosen for text, _ in grid.over(c))):
                raise nothing_varies()
            remedy = "add `column:` with the heading of one, or with its number, counted from the left"
            raise RpgtError(f"the table has {len(chosen)} columns of results", remedy, grid.body[0].place)
        return chosen

    def _differ_only_in_values(self, columns: list[int]) -> bool:
        if not all(any("=" in text for text, _ in self.grid.over(c)) for c in columns):
            return False
        if not all(any(heading.values for heading in self._over(c)) for c in columns):
            raise RpgtError(*self.reader.doubts[0]) if self.reader.doubts else nothing_varies()
        return len(_labels(map(self._over, columns))) <= 1

    def _check_against_vary(self, found: Sequence[_Entry]) -> None:
        """Where both `vary` and the table give a name's values, they must agree."""
        for name, listed_values in self.axes.items():
            if listed_values is None or len(self.keys) > 1:
                continue
            down = name in self.keys.values() or any(
                name in self.reader.read(self.grid.body[0].cells[c], "").values for c in self.sides
            )
            line = [(at, row) for at, row, c, _ in found if (c == found[0].column if down else row == 0)]
            check_count(name, listed_values, len(line))
            for (at, row), wanted in zip(line, listed_values, strict=True):
                if (value := self._point(at, [name])[name]) != wanted:
                    in_table, in_vary = rounded(to_decimal(value)), rounded(to_decimal(wanted))
                    cause = f"the table has {name} = {in_table} where `vary` has {in_vary}"
                    place = (self.grid.body[row] if down else self.grid.heads[-1]).place
                    raise RpgtError(cause, f"correct one, or write `vary: {name}` to use the table's", place)

    def _point(self, values: dict[str, Expr], names: list[str]) -> dict[str, Fraction]:
        """The numbers of these names. One that the entry's headings leave out has the claim's own value."""
        scenario = self.reader.claim.scenario
        numbers = {name: Fraction(value.value) for name, value in values.items() if isinstance(value, Num)}
        if numbers.keys() >= set(names):
            return {name: numbers[name] for name in names}
        point = scenario.with_settings({name: Setting(value, "") for name, value in values.items()}).at({})
        try:
            return {name: point.number(Sym(name)) for name in names}
        except MissingValueError as error:
            raise RpgtError(f"the headings cannot be worked out, as {error.cause}", "give it one under `at`") from None


def _labels(groups: Iterable[list[PrintedHeading]]) -> set[str]:
    """The different labels of some rows or columns, each given by its headings."""
    return {without_enumerators(" ".join(heading.label for heading in group)) for group in groups} - {""}


def _values(headings: list[PrintedHeading], own: Mapping[str, Expr]) -> dict[str, Expr]:
    """The values that these headings give. The lower of two headings wins, but none may contradict a row's own."""
    values: dict[str, Expr] = {}
    for heading in headings:
        if clash := [name for name in heading.values if name in own]:
            cause = f"the heading {quoted(heading.text)} sets {clash[0]}, which has a column of its own"
            raise RpgtError(cause, "correct one of them", heading.place)
        values |= heading.values
    return values


def _scale(headings: list[PrintedHeading]) -> Fraction:
    scaled = [heading for heading in headings if heading.scale != 1]
    if len({heading.scale for heading in scaled}) > 1:
        cause = f"the headings {listed(quoted(heading.text) for heading in scaled)} give different scales"
        raise RpgtError(cause, "keep one", scaled[-1].place)
    return scaled[0].scale if scaled else Fraction(1)


def cells_of_lists(lines: Sequence[PrintedLine], axes: Axes) -> list[ClaimedValue]:
    """Return the cells of YAML lists, which have no headings. A flat list may run along a two-way table's rows."""
    if lacking := [name for name, values in axes.items() if values is None]:
        raise RpgtError(f"{listed(lacking)} has no values", f"write vary: {{{lacking[0]}: [0.01, 0.02]}}")
    sizes = [len(values or ()) for values in axes.values()]
    points = [dict(zip(axes, values, strict=True)) for values in product(*(v or () for v in axes.values()))]
    widths = {len(line.cells) for line in lines}
    flat = widths == {1} and len(lines) == len(points)
    if not flat and not (len(sizes) == 2 and widths == {sizes[1]} and len(lines) == sizes[0]):
        wanted = " rows of ".join(map(str, sizes))
        given = f"{len(lines)}" + ("" if widths == {1} else f" rows of {' or '.join(map(str, sorted(widths)))}")
        remedy = "give one number for each value" + (f", with {next(iter(axes))} down the rows" if sizes[1:] else "")
        raise RpgtError(f"`vary` calls for {wanted} numbers, but `printed` has {given}", remedy)
    entries = (entry(cell, line.place) for line in lines for cell in line.cells)
    return [ClaimedValue(at, printed) for at, printed in zip(points, entries, strict=True) if printed]
