"""The entries of a printed table, each with the values that it stands under.

Every layout is first brought to one form. Each of its columns holds the values of a parameter, the headings of the
rows, or results; and a column of results may be headed by further values, as in `μ = 0.5`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpgt.checking.grid import Grid, entry, grid_of, is_text
from rpgt.checking.headings import Heading, HeadingReader, without_enumerators
from rpgt.checking.pasted import Line, Pasted
from rpgt.errors import MissingValueError, RpgtError, listed, quoted, suggestion
from rpgt.formats.spreadsheet import STORED
from rpgt.model.claims import Cell
from rpgt.model.structure import Setting
from rpgt.notation.evaluate import wide
from rpgt.notation.expr import Expr, Num, Sym
from rpgt.notation.text import rounded

Axes = Mapping[str, list[Fraction] | None]  # None where the values are left to the table's headings


def nothing_varies() -> RpgtError:
    """The refusal of several numbers that nothing tells apart."""
    return RpgtError("nothing says what varies among these numbers", "add a line such as `vary: {λ: [0.01, 0.02]}`")


def cells_of(table: Pasted, axes: Axes, column: str | None, reader: HeadingReader) -> list[Cell]:
    """The numbers of the table, row by row. `axes` is the claim's `vary`, and `column` chooses among the results."""
    grid = grid_of(table, short_top=len(axes) != 1)
    if grid.unaligned and not axes:
        axes = dict.fromkeys([name for name in reader.names_in(grid.unaligned.cells[0]) if reader.matters(name)][:1])
    keys = _Layout(grid, axes, column, reader).keys()
    cells = _Entries(grid, keys, axes, reader).cells(column)
    if len(cells) > 1 and not cells[0].at:
        raise nothing_varies()
    return cells


class _Layout:
    """Rearranges a grid until its headings say all that varies."""

    def __init__(self, grid: Grid, axes: Axes, column: str | None, reader: HeadingReader) -> None:
        self.grid, self.axes, self.column, self.reader = grid, axes, column, reader

    def keys(self) -> dict[int, str]:
        """The columns that hold the values of a parameter, with its name."""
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
            if (name := self._name_over(column, first=not keys and not is_last)) is None or (is_last and keys):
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
        if is_text(self.grid.body[-1].cells[column]) or _squeezed(self.column or "") in _names_of(
            [t for t, _ in heads]
        ) - {""}:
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
            self._head_columns(name, [str(value) for value in values or ()], grid.body[0].place)
            return {}
        if across and (len(grid.body) == 1 or len(grid.body) != results > 2):
            grid.titles += [Line([" ".join(line.cells)], line.place) for line in grid.heads]
            grid.heads, grid.body = [], [line._replace(cells=["", *line.cells]) for line in grid.body]
            grid.transpose()
        if grid.width == 1 or is_text(grid.body[0].cells[0]) or heads_all:
            self._add_side(name)
        return {0: name}

    def _two_way(self) -> dict[int, str]:
        """The values of one name run down the side, and those of the other along the top."""
        grid = self.grid
        top, has_corner = grid.body[0], is_text(grid.body[0].cells[0]) or not grid.body[0].cells[0]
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
        values = [_value_in(cell, top.place, grid) for cell in top.cells[has_side:]] if has_top else columns or []
        self._head_columns(across, [str(value) for value in values], top.place)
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
        if undeclared := [
            name for name in (*names[:2], *reader.names_in(corner)) if self.axes and name not in self.axes
        ]:
            raise RpgtError(f"the table varies {undeclared[0]}, which `vary` does not name", "name it there", place)
        heading = reader.read_key(re.sub(r"\\(?![A-Za-z]{2})|/(?![hdy]\b)", " ", corner), place)
        if heading.scale != 1 or heading.values:
            cause = f"the corner {quoted(corner)} does not say to what its scale or its value belongs"
            raise RpgtError(cause, "put that in a title above the table", place)
        return names[0], names[1]

    def _head_columns(self, name: str, values: list[str], place: str) -> None:
        cells = [f"{name} = {value}" for value in values]
        self.grid.heads.append(Line([""] * (self.grid.width - len(cells)) + cells, place))

    def _add_side(self, name: str) -> None:
        grid, values = self.grid, self.axes[name]
        if values is None:
            remedy = f"add them, or write vary: {{{name}: […]}}"
            raise RpgtError(f"the table has no values of {name}", remedy, grid.body[0].place)
        _check_count(name, values, len(grid.body))
        grid.heads = [line._replace(cells=["", *line.cells]) for line in grid.heads]
        grid.body = [line._replace(cells=[str(x), *line.cells]) for x, line in zip(values, grid.body, strict=True)]


def _value_in(cell: str, place: str, grid: Grid) -> Fraction:
    printed = (
        None
        if is_text(cell)
        else entry(cell.rpartition(STORED)[2], place, grid.numbers if STORED not in cell else None)
    )
    if printed is None or printed.value is None:
        raise RpgtError(f"the heading {quoted(cell)} is not a number", "write the parameter's value there", place)
    return printed.value


def _check_count(name: str, values: list[Fraction], count: int) -> None:
    if len(values) != count:
        remedy = "give one entry for each value, and - where the paper leaves a gap"
        raise RpgtError(f"{name} has {len(values)} values, but the table has entries for {count}", remedy)


class _Entry(NamedTuple):
    """Where a number stands, with what its headings say."""

    values: dict[str, Expr]
    row: int
    column: int
    scale: Fraction


class _Entries:
    """Reads a grid whose headings say all that varies."""

    def __init__(self, grid: Grid, keys: dict[int, str], axes: Axes, reader: HeadingReader) -> None:
        self.grid, self.keys, self.axes, self.reader = grid, keys, axes, reader
        self.sides = [c for c in range(grid.width - 1) if c not in keys and is_text(grid.body[0].cells[c])]
        self.results = [c for c in range(grid.width) if c not in (*keys, *self.sides)]
        self.results = [c for c in self.results if c > min(keys, default=-1)] or self.results
        self.titles = [reader.read(line.cells[0], line.place, title=line is not grid.unaligned) for line in grid.titles]

    def cells(self, column: str | None) -> list[Cell]:
        grid = self.grid
        tops = {c: self._over(c) for c in self._chosen(column)}
        self.keys = self._keys_beside(min(tops))
        scales = {c: _scale([self._key_heading(*head) for head in grid.over(c)]) for c in self.keys}
        shared = [self._as_for_all(title, len(tops)) for title in self.titles]
        shared += [
            self.reader.read(self._without_corner(text), place) for c in self.sides for text, place in grid.over(c)
        ]
        shared += [self._key_heading(*head)._replace(scale=Fraction(1)) for c in self.keys for head in grid.over(c)]
        self._check_row_labels()
        in_titles, found = _values(shared, {}), []
        for row, line in enumerate(grid.body):
            side = [self.reader.read(line.cells[c], line.place) for c in self.sides]
            own = {name: Num(_value_in(line.cells[c], line.place, grid) * scales[c]) for c, name in self.keys.items()}
            for c, top in tops.items():
                values = {**own, **_values([*side, *top], own)}
                values |= {name: value for name, value in in_titles.items() if name not in values}
                found.append(_Entry(values, row, c, _scale([*shared, *side, *top])))
        self._check_against_vary(found)
        names = list(dict.fromkeys([*self.axes, *(name for each in found for name in each.values)]))
        scales_left = {x: Fraction(1) if self.reader.is_in_measure(x) else x for x in {each.scale for each in found}}
        cells = []
        for values, row, c, scale in found:
            if printed := entry(grid.body[row].cells[c], grid.body[row].place, grid.numbers):
                cells.append(Cell(self._point(values, names), printed.scaled(scales_left[scale])))
        return cells

    def _over(self, column: int) -> list[Heading]:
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

    def _key_heading(self, text: str, place: str) -> Heading:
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

    def _as_for_all(self, title: Heading, chosen: int) -> Heading:
        """A title's scale is applied only if it can belong to nothing but the chosen results."""
        before_scale = re.split(r"%|[(\[]in|\^", title.text)[0]
        names = [name for name in self.reader.names_in(before_scale) if name in self.keys.values() and name != "t"]
        if title.scale == 1 or (chosen == len(self.results) and not names):
            return title
        cause = f"the scale in {quoted(title.text)} may belong to another column"
        self.reader.doubt(cause, "put it over its own column, with | or tabs between the headings", title.place)
        return title._replace(scale=Fraction(1))

    def _check_row_labels(self) -> None:
        rows = ([self.reader.read(line.cells[c], line.place) for c in self.sides] for line in self.grid.body)
        labels = {without_enumerators(" ".join(heading.label for heading in row)) for row in rows} - {""}
        if len(labels) > 1:
            cause = f"the rows are labelled {listed(map(quoted, sorted(labels)), 4)}, and may be of different things"
            self.reader.doubt(cause, "make a claim of each, or take out the labels", self.grid.body[0].place)

    def _chosen(self, column: str | None) -> list[int]:
        """The columns of results that the claim is about. No two of them are headed by the same values."""
        grid, chosen = self.grid, self.results
        if column is not None:
            names = {c: _names_of([text for text, _ in grid.over(c)]) for c in self.results}
            chosen = [c for c in self.results if _squeezed(column) in names[c]]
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
        labels = {without_enumerators(" ".join(heading.label for heading in self._over(c))) for c in columns}
        return len(labels - {""}) <= 1

    def _check_against_vary(self, found: Sequence[_Entry]) -> None:
        """Where both `vary` and the table give a name's values, they must agree."""
        for name, listed_values in self.axes.items():
            if listed_values is None or len(self.keys) > 1:
                continue
            down = name in self.keys.values() or any(
                name in self.reader.read(self.grid.body[0].cells[c], "").values for c in self.sides
            )
            line = [(at, row) for at, row, c, _ in found if (c == found[0].column if down else row == 0)]
            _check_count(name, listed_values, len(line))
            for (at, row), wanted in zip(line, listed_values, strict=True):
                if (value := self._point(at, [name])[name]) != wanted:
                    cause = f"the table has {name} = {rounded(wide(value))} where `vary` has {rounded(wide(wanted))}"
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
            raise RpgtError(
                f"the headings cannot be worked out, as {error.args[0]}", "give it one under `at`"
            ) from None


def _values(headings: list[Heading], own: Mapping[str, Expr]) -> dict[str, Expr]:
    """The values that these headings give. The lower of two headings wins, but none may contradict a row's own."""
    values: dict[str, Expr] = {}
    for heading in headings:
        if clash := [name for name in heading.values if name in own]:
            cause = f"the heading {quoted(heading.text)} sets {clash[0]}, which has a column of its own"
            raise RpgtError(cause, "correct one of them", heading.place)
        values |= heading.values
    return values


def _scale(headings: list[Heading]) -> Fraction:
    scaled = [heading for heading in headings if heading.scale != 1]
    if len({heading.scale for heading in scaled}) > 1:
        cause = f"the headings {listed(quoted(heading.text) for heading in scaled)} give different scales"
        raise RpgtError(cause, "keep one", scaled[-1].place)
    return scaled[0].scale if scaled else Fraction(1)


def _squeezed(text: str) -> str:
    return "".join(text.casefold().replace("$", "").split()).lstrip("'")


def _names_of(headings: list[str]) -> set[str]:
    """What `column` may call a column: a heading, all of them together, or one without its remarks in brackets."""
    return {
        _squeezed(name) for text in (*headings, " ".join(headings)) for name in (text, re.split(r" [(\[]|,", text)[0])
    }


def cells_of_lists(lines: Sequence[Line], axes: Axes) -> list[Cell]:
    """Cells from YAML lists, which have no headings. One flat list may run along the rows of a two-way table."""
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
    return [Cell(at, printed) for at, printed in zip(points, entries, strict=True) if printed]
