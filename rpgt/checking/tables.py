"""Tables as they are printed: cells between tabs, bars, commas or spaces, with or without their headings."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpgt.errors import RpgtError, listed, quoted, suggestion
from rpgt.model.claims import Cell, Printed, as_printed
from rpgt.notation.evaluate import wide
from rpgt.notation.names import canonical
from rpgt.notation.text import rounded

Axes = Mapping[str, list[Fraction] | None]  # None where the values are left to the table's headings
_BLANKS = ("", "-", "–", "—", "--", "…", "...", "n/a", "na", "~")
_RULE = re.compile(r"[-=_+|:\s]{3,}|\\(?:begin|end)\{.*")
_LATEX_RULE = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)|\\\\|\$")
_GLUED = re.compile(r"(?<=[0-9])\s*[×xX*·]\s*(?=10)|\s*=\s*|\s+(?=%)")
_THOUSANDS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}(?:,[0-9]{3})+\.[0-9]+(?![0-9.,])")


class Line(NamedTuple):
    cells: list[str]
    place: str


def split(text: str, origin: str, first_line: int, *, commas: bool = False) -> list[Line]:
    """With `commas`, as in a CSV file, a comma always parts two cells."""
    lines = [(n, _LATEX_RULE.sub("", line)) for n, line in enumerate(text.splitlines(), first_line)]
    lines = [(n, line) for n, line in lines if line.strip() and not _RULE.fullmatch(line.strip())]
    whole = "\n".join(line for _, line in lines)
    bare = whole if commas else _THOUSANDS.sub("", whole)
    sign = next((sign for sign in "|&\t;" if sign in whole), "," if _parts_by_commas(bare, commas) else "")
    return [Line(_cells(line, sign), f"{origin}:{n}") for n, line in lines]


def _parts_by_commas(text: str, commas: bool) -> bool:
    last = text.rpartition("\n")[2].strip()
    # In `0,01  0,98` the commas are decimal ones, which must be refused rather than read as four numbers.
    return "," in last and (commas or not re.search(r"[0-9]\s+[0-9.]", last))


def _cells(line: str, sign: str) -> list[str]:
    if not sign:
        return _GLUED.sub(lambda found: found[0].strip(), line).split()
    line = line.strip().removeprefix("|").removesuffix("|") if sign == "|" else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=sign, skipinitialspace=True))]
    except csv.Error:
        return [line]


def entry(text: str, place: str) -> Printed | None:
    """A cell of the body. None where it is left blank."""
    if text.strip().casefold() in _BLANKS:
        return None
    if (printed := as_printed(text)) is None:
        remedy = "write it as 0.9880, 98.8% or 1.2e-3; an expression belongs under `formula:`"
        raise RpgtError(
            f"{quoted(text)} is not a number",
            "write decimals with a point, and no thousands separator" if "," in text else remedy,
            place,
        )
    return printed


def _heading(text: str) -> Fraction | None:
    printed = as_printed(text.rpartition("=")[2])
    return printed.value if printed else None


def _name_in(text: str) -> str | None:
    """The name in a heading such as `λ`, `w = 0.8` or `Time (t)`."""
    for part in (text.partition("=")[0], *re.findall(r"\(([^()]+)\)", text), *text.split()[-1:]):
        with suppress(RpgtError):
            return canonical(part)
    return None


def axes_in(lines: Sequence[Line], known: Sequence[str]) -> Axes:
    """The names that a table's own headings vary, for a claim that has no `vary`."""
    first, *others = lines[0].cells
    corner = (
        [_name_in(part) for part in re.split(r"[\\/]", first, maxsplit=1)] if first[:1] != "\\" else [_name_in(first)]
    )
    across = [_name_in(cell) for cell in others if "=" in cell]
    down = [_name_in(line.cells[0]) for line in lines[1:] if "=" in line.cells[0]]
    long = [_name_in(cell) for cell in others[:1] if len(others) > 1 and "=" not in cell]
    return dict.fromkeys(name for name in (*down, *corner, *across, *long) if name and name in known)


def cells_of(lines: Sequence[Line], axes: Axes, column: str | None) -> list[Cell]:
    """The body's numbers, each with the values that it stands under."""
    names = list(axes)
    if len(names) == 1:
        return _one_way(lines, names[0], axes[names[0]], column)
    if [_name_in(cell) for cell in lines[0].cells[:2]] == names and "=" not in lines[0].cells[1]:
        return _long(lines, axes, column)
    if column is not None:
        raise RpgtError("a two-way table has no `column` to choose", "remove it")
    return _two_way(lines, axes)


def _is_caption(line: Line) -> bool:
    """A line of garbled numbers is none, since it must be refused and not passed over."""
    cells = [cell for cell in line.cells if cell.casefold() not in _BLANKS]
    return bool(cells) and all(_heading(cell) is None and not re.match(r"\.?[0-9]+[.,]", cell) for cell in cells)


def _parted(lines: Sequence[Line]) -> tuple[list[Line], list[Line]]:
    """The captions on top, and the rest."""
    count = next((n for n, line in enumerate(lines) if not _is_caption(line)), len(lines))
    if count == len(lines):
        entry(lines[-1].cells[-1], lines[-1].place)
        raise RpgtError("this table holds no number", "paste its rows too", lines[-1].place)
    return list(lines[:count]), list(lines[count:])


def _even(lines: Sequence[Line]) -> int:
    width = len(lines[0].cells)
    for line in lines:
        if len(line.cells) != width:
            remedy = "write - where the paper leaves a gap"
            raise RpgtError(f"this row has {len(line.cells)} cells, and the first has {width}", remedy, line.place)
    return width


def _is_label(text: str) -> bool:
    return _heading(text) is None and "," not in text and text.casefold() not in _BLANKS[1:]


def _one_way(lines: Sequence[Line], name: str, values: list[Fraction] | None, column: str | None) -> list[Cell]:
    captions, body = _parted(lines)
    labelled = _is_label(body[0].cells[0])
    in_a_row = len(body) == 1 and values is not None and len(values) > 1
    across = values is not None and len(values) > 2 and len(body[0].cells) == len(values) != len(body)
    if labelled or in_a_row or across or "=" in body[0].cells[-1]:
        captions, body = _turned(body)
    width = _even(body)
    if width == 1 and values is None:
        raise RpgtError(
            f"the table has no values of {name}", f"add them, or write vary: {{{name}: […]}}", body[0].place
        )
    chosen = _column(captions, width, column, 1 if width > 1 else 0, body[0].place)
    found = _axis(name, values, [(line.cells[0], line.place) for line in body] if width > 1 else None, len(body))
    entries = (entry(line.cells[chosen], line.place) for line in body)
    return [Cell({name: value}, printed) for value, printed in zip(found, entries, strict=True) if printed]


def _turned(body: list[Line]) -> tuple[list[Line], list[Line]]:
    """A table that runs across, made to run down. Its rows' labels become its caption."""
    labels, rows = [], []
    for line in body:
        count = next((n for n, cell in enumerate(line.cells) if not _is_label(cell)), len(line.cells))
        labels.append(" ".join(line.cells[:count]))
        rows.append(Line(line.cells[count:], line.place))
    _even(rows)
    columns = zip(*(row.cells for row in rows), strict=True)
    return [Line(labels, body[0].place)], [Line(list(cells), body[-1].place) for cells in columns]


def _column(captions: list[Line], width: int, column: str | None, first: int, place: str) -> int:
    titles = captions[0].cells if captions and len(captions[0].cells) == width else [""] * width
    choices = {title.casefold(): n for n, title in enumerate(titles) if title and n >= first}
    if column is None:
        if width - first > 1:
            remedy = "add `column:` with the heading of one, or with its number, counted from the left"
            raise RpgtError(f"the table has {width - first} columns of results", remedy, place)
        return first
    if column.strip().casefold() in choices:
        return choices[column.strip().casefold()]
    if column.isascii() and column.isdecimal() and len(column) < 9 and first < int(column) <= width:
        return int(column) - 1
    remedy = suggestion(column, choices) if choices else f"give a number from {first + 1} to {width}"
    raise RpgtError(f"the table has no column {quoted(column)} of results", remedy)


def _axis(name: str, values: list[Fraction] | None, heads: list[tuple[str, str]] | None, count: int) -> list[Fraction]:
    """The values of a varied name, from `vary` or from the headings; where there are both, they must agree."""
    if values is not None and len(values) != count:
        remedy = "give one entry for each value, and - where the paper leaves a gap"
        raise RpgtError(f"{name} has {len(values)} values, but the table has entries for {count}", remedy)
    found = list(values or ())
    for number, (text, place) in enumerate(heads or ()):
        value = _heading(text)
        if value is None:
            remedy = "write decimals with a point" if "," in text else f"write a value of {name}"
            raise RpgtError(f"the heading {quoted(text)} is not a number", remedy, place)
        if values is None:
            found.append(value)
        elif value != values[number]:
            cause = f"the table has {name} = {text} where `vary` has {rounded(wide(values[number]))}"
            raise RpgtError(cause, f"correct one, or write `vary: {name}` to use the table's", place)
    return found


def _long(lines: Sequence[Line], axes: Axes, column: str | None) -> list[Cell]:
    """One row for each pair of values, as a sweep writes it."""
    captions, body = _parted(lines)
    if _even(body) < 3:
        raise RpgtError("the table has no column of results", "add it after the two values", body[0].place)
    chosen = _column(captions, len(body[0].cells), column, 2, body[0].place)
    cells = []
    for line in body:
        at = {name: _axis(name, None, [(text, line.place)], 1)[0] for name, text in zip(axes, line.cells, strict=False)}
        if printed := entry(line.cells[chosen], line.place):
            cells.append(Cell(at, printed))
    return cells


def _two_way(lines: Sequence[Line], axes: Axes) -> list[Cell]:
    (down, rows), (across, columns) = axes.items()
    _, body = _parted(lines)
    top, heads = body[0], None
    if columns is None or (rows and len(body) == len(rows) + 1) or _is_label(top.cells[0]) or "=" in top.cells[-1]:
        if len(body) < 2:
            raise RpgtError("this table has headings alone", "paste its rows too", top.place)
        body = body[1:]
        count = len(columns) if columns else len(body[0].cells) - (rows is None or _has_corner(top, body[0]))
        heads = [(cell, top.place) for cell in top.cells[-count:]]
    width = _even(body)
    count = len(heads) if heads else len(columns or ())
    if width - count not in ((1,) if rows is None else (0, 1)) or not count:
        remedy = f"run {down} down the rows and {across} across, as in `vary: {{{down}: …, {across}: …}}`"
        raise RpgtError(f"{across} has {count} values, but the rows have {width} cells", remedy, body[0].place)
    found = [
        _axis(down, rows, [(line.cells[0], line.place) for line in body] if width > count else None, len(body)),
        _axis(across, columns, heads, count),
    ]
    entries = (entry(cell, line.place) for line in body for cell in line.cells[-count:])
    pairs = zip(product(*found), entries, strict=True)
    return [Cell({down: first, across: second}, printed) for (first, second), printed in pairs if printed]


def _has_corner(top: Line, first: Line) -> bool:
    return _is_label(top.cells[0]) or len(top.cells) < len(first.cells)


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
