"""The layouts of printed tables, each brought to one form.

In that form a column holds the values of a parameter, the headings of the rows, or results; and a column of results
may be headed by further values, as in `μ = 0.5`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from rpgt.checking.claims.headings import HeadingReader
from rpgt.checking.claims.pasted import PrintedLine
from rpgt.checking.claims.table_shape import PrintedGrid, is_text
from rpgt.errors import RpgtError, quoted

Axes = Mapping[str, list[Fraction] | None]  # None where the values are left to the table's headings


@dataclass
class PrintedLayout:
    """The layout of one grid, which it rearranges until the headings say all that varies.

    A key is a column that holds the values of a parameter. `axes` is the claim's `vary`, and `column` its `column`.
    """

    grid: PrintedGrid
    axes: Axes
    column: str | None
    reader: HeadingReader

    def keys(self) -> dict[int, str]:
        """Rearrange the grid, and return each key column with its parameter's name."""
        grid = self.grid
        firsts = [line.cells[0] for line in grid.body]
        if all(is_text(cell) or not cell for cell in firsts):
            if not all("=" in cell for cell in firsts) and not self._named_keys():
                grid.transpose()
        elif (is_text(firsts[0]) or not firsts[0]) and not self._has_named_results():
            return self._two_way()
        keys = self._named_keys()
        unplaced = [name for name in self.axes if name not in keys.values() and not self._is_in_headings(name)]
        if len(unplaced) == 2 or (unplaced and keys and len(self.axes) == 2):
            return self._two_way()
        return self._one_way(unplaced[0]) if unplaced else keys

    def _has_named_results(self) -> bool:
        """Whether a parameter heads the first column, and each other column has a heading of its own."""
        heads = self.grid.heads[-1].cells if self.grid.heads else [""]
        return all(heads) and len(self.axes) < 2 and bool(self.reader.names_in(heads[0]))

    def _is_in_headings(self, name: str) -> bool:
        texts = [(cell, line.place) for line in (*self.grid.heads, self.grid.body[0]) for cell in line.cells]
        return any(name in self.reader.read(text, place, title=True).values for text, place in texts if "=" in text)

    def _named_keys(self) -> dict[int, str]:
        keys: dict[int, str] = {}
        for column in range(self.grid.width):
            is_last = column == self.grid.width - 1
            name = self._name_over(column, first=not keys and not is_last)
            if name is None or (is_last and keys):
                continue
            cause = f"a column is headed by the parameter {name}, which `vary` does not name"
            problem = cause, "name it there, or head the column otherwise", self.grid.heads[-1].place
            if not self.axes or name in self.axes:
                keys[column] = name
            elif column == 0:
                raise RpgtError(*problem)
            else:
                self.reader.doubt(*problem)
        return keys if len(keys) < self.grid.width else {}

    def _name_over(self, column: int, *, first: bool) -> str | None:
        """The parameter whose values a column holds. After the `first` such column, `Reliability (R)` holds none."""
        heads = [(text, place) for text, place in self.grid.over(column) if column == 0 or "=" not in text]
        if is_text(self.grid.body[-1].cells[column]) or (self.column and self.grid.is_called(column, self.column)):
            return None
        for text, place in heads:
            names = [name for name in self.reader.names_in(text) if name in self.axes or self.reader.matters(name)]
            names = [name for name in names if name in self.axes] or names
            if not names or (not first and "(t)" in text.replace(" ", "") and not text.casefold().startswith("time")):
                continue
            if first or self.reader.name(re.split(r"[(\[]", text)[0]) or re.search("(?i)rate|time|cost", text):
                return names[0]
            if column < self.grid.width - 1:
                cause = f"the column {quoted(text)} may hold values of {names[0]}"
                self.reader.doubt(cause, f"head it {names[0]} if it does, or else without that name", place)
        return None

    def _one_way(self, name: str) -> dict[int, str]:
        """The values of the name are in the first column, or else only in `vary`."""
        grid, values = self.grid, self.axes[name]
        has_labels = is_text(grid.body[0].cells[0])
        results = grid.width - has_labels
        heads_all = bool(grid.heads) and all("=" in cell for cell in grid.heads[-1].cells)
        across = values is not None and results == len(values) > 1 and not heads_all
        if across and has_labels:
            self._head_columns(name, values or [], grid.body[0].place)
            return {}
        if across and (len(grid.body) == 1 or len(grid.body) != results > 2):
            grid.titles += [PrintedLine([" ".join(line.cells)], line.place) for line in grid.heads]
            grid.heads = []
            grid.body = _indented(grid.body)
            grid.transpose()
        if grid.width == 1 or is_text(grid.body[0].cells[0]) or heads_all:
            self._add_side(name)
        return {0: name}

    def _two_way(self) -> dict[int, str]:
        """The values of one name run down the side, and those of the other along the top."""
        grid = self.grid
        top = grid.body[0]
        has_corner = is_text(top.cells[0]) or not top.cells[0]
        down, across = self._corner_names(top.cells[0] if has_corner else "")
        rows, columns = self.axes.get(down), self.axes.get(across)
        has_top = has_corner or columns is None or (rows is not None and len(grid.body) == len(rows) + 1)
        has_side = has_corner or rows is None or (columns is not None and grid.width == len(columns) + 1)
        if has_top and len(grid.body) < 2:
            raise RpgtError("this table has headings alone", "paste its rows too", top.place)
        if columns is not None and grid.width - has_side != len(columns):
            remedy = f"run {down} down the rows and {across} across, as in `vary: {{{down}: …, {across}: …}}`"
            cause = f"{across} has {len(columns)} values, but the rows have {grid.width} cells"
            raise RpgtError(cause, remedy, grid.body[has_top].place)
        if has_top:
            grid.body.pop(0)
        values = [grid.value(cell, top.place) for cell in top.cells[has_side:]] if has_top else columns or []
        self._head_columns(across, values, top.place)
        if not has_side:
            self._add_side(down)
        return {0: down}

    def _corner_names(self, corner: str) -> tuple[str, str]:
        """The name that runs down and the one that runs across: by the corner, by `vary` or by the lines above."""
        reader, place = self.reader, self.grid.body[0].place
        names = reader.names_in(corner)
        if re.search("→.*↓", corner):
            names.reverse()
        if len(self.axes) == 2 and names == [*self.axes][::-1] and re.search(r"\\|→|↓", corner):
            cause = f"the corner {quoted(corner)} runs {names[0]} down the rows, but `vary` runs {names[1]} down"
            reader.doubt(cause, "put the name that runs down first in both", place)
        if len(names) < 2 or self.axes:
            above = [cell for line in (*self.grid.titles[-1:], *self.grid.heads) for cell in line.cells]
            beside = [cell for cell, _ in self.grid.over(0)]
            named = [name for cell in (*beside, corner, *above) for name in reader.names_in(cell)]
            names = [*self.axes, *named] if len(self.axes) == 2 else [*named, *self.axes]
        names = list(dict.fromkeys(names))
        if len(names) < 2:
            remedy = "name both in its corner, as in λ\\μ, or write `vary: [λ, μ]`"
            raise RpgtError("nothing says which name runs down this table and which across", remedy, place)
        for name in (*names[:2], *reader.names_in(corner)):
            if self.axes and name not in self.axes:
                raise RpgtError(f"the table varies {name}, which `vary` does not name", "name it there", place)
        heading = reader.read_key(re.sub(r"\\(?![A-Za-z]{2})|/(?![hdy]\b)", " ", corner), place)
        if heading.scale != 1 or heading.values:
            cause = f"the corner {quoted(corner)} does not say to what its scale or its value belongs"
            raise RpgtError(cause, "put that in a title above the table", place)
        return names[0], names[1]

    def _head_columns(self, name: str, values: list[Fraction], place: str) -> None:
        """Add a row of headings `name = value` over the last columns."""
        cells = [f"{name} = {value}" for value in values]
        self.grid.heads.append(PrintedLine([""] * (self.grid.width - len(cells)) + cells, place))

    def _add_side(self, name: str) -> None:
        """Add a first column with the values that `vary` gives."""
        grid, values = self.grid, self.axes[name]
        if values is None:
            remedy = f"add them, or write vary: {{{name}: […]}}"
            raise RpgtError(f"the table has no values of {name}", remedy, grid.body[0].place)
        check_count(name, values, len(grid.body))
        grid.heads = _indented(grid.heads)
        grid.body = [line._replace(cells=[str(x), *line.cells]) for x, line in zip(values, grid.body, strict=True)]


def _indented(lines: list[PrintedLine]) -> list[PrintedLine]:
    return [line._replace(cells=["", *line.cells]) for line in lines]


def check_count(name: str, values: list[Fraction], count: int) -> None:
    """Refuse a table that has another number of entries than `vary` has values."""
    if len(values) != count:
        remedy = "give one entry for each value, and - where the paper leaves a gap"
        raise RpgtError(f"{name} has {len(values)} values, but the table has entries for {count}", remedy)
