"""The cells of a draw.io page, and where on the page they are. A point is a complex number, with y downwards."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rpgt.formats.limits import DEEPEST, MOST_LOOSE, too_deep, too_many
from rpgt.formats.markup import STRUCK, from_html, lines_of
from rpgt.formats.xml_tree import Element

_OWN = ("id", "label", "placeholders", "tooltip", "link", "linkTarget", "tags")
_STRIKETHROUGH = 8  # a bit of fontStyle


@dataclass(eq=False)
class Cell:
    element: Element
    data: dict[str, str]  # what Edit Data shows
    value: str
    place: str
    parent: Cell | None = None
    children: list[Cell] = field(default_factory=list)
    corner: complex = 0j
    hidden: bool = False

    @property
    def is_edge(self) -> bool:
        return self.element.get("edge") == "1"

    @cached_property
    def style(self) -> dict[str, str]:
        return {key: value for key, _, value in (part.partition("=") for part in self.element.get("style").split(";"))}

    @cached_property
    def lines(self) -> list[str]:
        as_html = self.style.get("html") == "1" or self.style.get("whiteSpace") == "wrap"
        lines = lines_of(from_html(self.value) if as_html else self.value)
        on_an_arrow = self.is_edge or (self.parent is not None and self.parent.is_edge)
        return [STRUCK + line for line in lines] if self.is_struck and on_an_arrow else lines

    @property
    def is_struck(self) -> bool:
        font = self.style.get("fontStyle", "")
        return font.isdecimal() and len(font) < 4 and bool(int(font) & _STRIKETHROUGH)

    @property
    def is_text(self) -> bool:
        return "text" in self.style or "edgeLabel" in self.style

    @cached_property
    def geometry(self) -> Element:
        return (self.element.each("mxGeometry") or [Element("mxGeometry", {}, 0)])[0]

    @cached_property
    def size(self) -> complex:
        return _point(self.geometry, "width", "height")

    @property
    def centre(self) -> complex:
        return self.corner + self.size / 2

    def loose_end(self, end: str) -> complex | None:
        found = [point for point in self.geometry.each("mxPoint") if point.get("as") == f"{end}Point"]
        return _point(found[0]) + (self.parent.corner if self.parent else 0) if found else None


def _point(element: Element, x: str = "x", y: str = "y") -> complex:
    with suppress(ValueError):
        across, down = float(element.get(x) or 0), float(element.get(y) or 0)
        if abs(across) < 1e9 and abs(down) < 1e9:
            return complex(across, down)
    return 0j


def cells_of(model: Element, origin: str, *, lined: bool) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for outer in (child for root in model.each("root") for child in root.children):
        place = f"{origin}:{outer.line}" if lined else origin
        if outer.tag == "mxCell":
            cell = Cell(outer, {}, outer.get("value"), place)
        else:
            data = {key: value for key, value in outer.attributes.items() if key not in _OWN}
            cell = Cell((outer.each("mxCell") or [outer])[0], data, outer.get("label"), place)
        key = outer.get("id")
        cells[key if key and key not in cells else f"\0{len(cells)}"] = cell
    for cell in cells.values():
        cell.parent = cells.get(cell.element.get("parent"))
        if cell.parent:
            cell.parent.children.append(cell)
    _place(list(cells.values()), origin)
    return cells


def _place(cells: list[Cell], origin: str) -> None:
    """A cell in a group is placed from the group's corner, and hidden with it."""
    level, placed = [cell for cell in cells if cell.parent is None], 0
    for _ in range(DEEPEST):
        for cell in level:
            above = cell.parent
            cell.corner = (above.corner if above else 0) + (0 if cell.is_edge else _point(cell.geometry))
            cell.hidden = cell.element.get("visible") == "0" or bool(above and above.hidden)
        level, placed = [child for cell in level for child in cell.children], placed + len(level)
    if placed < len(cells):
        raise too_deep(origin)


class Finder:
    """Searches among shapes by place."""

    def __init__(self, shapes: list[Cell], origin: str) -> None:
        self.shapes, self.origin, self.searches = shapes, origin, 0
        self.centres = np.array([shape.centre for shape in shapes], dtype=complex)
        self.halves = np.array([shape.size / 2 for shape in shapes], dtype=complex)
        self.round = np.array(["ellipse" in s.style or s.style.get("shape") == "ellipse" for s in shapes], dtype=bool)

    def _count(self) -> None:
        self.searches += 1
        if self.searches > MOST_LOOSE:
            raise too_many(MOST_LOOSE, "loose ends of arrows or blank shapes", self.origin)

    def nearest(self, point: complex) -> list[tuple[float, Cell]]:
        """The two shapes nearest to the point, with their distances, which are 0 from inside."""
        self._count()
        offsets = point - self.centres
        across, down = np.abs(offsets.real), np.abs(offsets.imag)
        width, height = np.maximum(self.halves.real, 1e-3), np.maximum(self.halves.imag, 1e-3)
        to_box = np.hypot(np.maximum(across - width, 0), np.maximum(down - height, 0))
        to_ellipse = np.abs(offsets) * (1 - 1 / np.maximum(np.hypot(across / width, down / height), 1))
        gaps = np.where(self.round, to_ellipse, to_box)
        best = np.argpartition(gaps, 1)[:2] if len(gaps) > 2 else range(len(gaps))
        return [(float(gaps[n]), self.shapes[n]) for n in sorted(best, key=lambda n: gaps[n])]

    def inside(self, outer: Cell) -> list[Cell]:
        """The first few other shapes whose centres lie within this one."""
        self._count()
        offsets = self.centres - outer.centre
        within = (np.abs(offsets.real) <= outer.size.real / 2) & (np.abs(offsets.imag) <= outer.size.imag / 2)
        return [self.shapes[n] for n in np.flatnonzero(within)[:20] if self.shapes[n] is not outer]
