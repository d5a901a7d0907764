"""The cells of a draw.io page, and where on the page they are. A point is a complex number, with y downwards."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rpgt.formats.limits import DEEPEST, MOST_SHAPE_SEARCHES, too_deep, too_many
from rpgt.formats.markup import STRUCK, from_html, label_lines, lines_of
from rpgt.formats.xml_tree import Element

_BUILT_IN_ATTRIBUTES = ("id", "label", "placeholders", "tooltip", "link", "linkTarget", "tags")
_STRIKETHROUGH = 8  # a bit of fontStyle


@dataclass(eq=False)
class MxCell:
    """One of draw.io's `mxCell` elements: a shape, an edge, a label, a group or a layer."""

    element: Element
    data: dict[str, str]  # what Edit Data shows
    value: str
    place: str
    parent: MxCell | None = None
    children: list[MxCell] = field(default_factory=list)
    corner: complex = 0j  # its top left, on the page
    hidden: bool = False

    @property
    def is_edge(self) -> bool:
        """Whether it is a line."""
        return self.element.get("edge") == "1"

    @property
    def is_on_edge(self) -> bool:
        """Whether it is a label attached to a line."""
        return self.parent is not None and self.parent.is_edge

    @cached_property
    def style(self) -> dict[str, str]:
        """The settings in its style. One with no value, such as `ellipse`, has an empty text."""
        return {key: value for key, _, value in (part.partition("=") for part in self.element.get("style").split(";"))}

    @cached_property
    def lines(self) -> list[str]:
        """The lines of its text, without markup. On an arrow, struck-out lines start with `STRUCK`."""
        lines = lines_of(from_html(self.value) if self._is_html else self.value)
        if self.is_struck and (self.is_edge or self.is_on_edge):
            return [STRUCK + line for line in lines]
        return lines

    @property
    def typeset_lines(self) -> list[str]:
        """The lines of its text as a state's label, with their subscripts and superscripts."""
        return label_lines(from_html(self.value, of_state=True).replace(STRUCK, "") if self._is_html else self.value)

    @property
    def _is_html(self) -> bool:
        return self.style.get("html") == "1" or self.style.get("whiteSpace") == "wrap"

    @property
    def is_struck(self) -> bool:
        """Whether its whole text is struck through."""
        font = self.style.get("fontStyle", "")
        return font.isdecimal() and len(font) < 4 and bool(int(font) & _STRIKETHROUGH)

    @property
    def is_text(self) -> bool:
        """Whether it is text alone, with no outline."""
        return "text" in self.style or "edgeLabel" in self.style

    @cached_property
    def geometry(self) -> Element:
        """Its `mxGeometry` element, or an empty one."""
        return (self.element.each("mxGeometry") or [Element("mxGeometry", {}, 0)])[0]

    @cached_property
    def size(self) -> complex:
        """Its width and height."""
        return _point(self.geometry, "width", "height")

    @property
    def centre(self) -> complex:
        """Its centre on the page."""
        return self.corner + self.size / 2

    @property
    def waypoints(self) -> list[complex]:
        """The points on the page through which an edge is led."""
        points = (point for array in self.geometry.each("Array") for point in array.each("mxPoint"))
        return [_point(point) + (self.parent.corner if self.parent else 0) for point in points]

    @property
    def label_offset(self) -> float:
        """Where an edge's label stands along it, from -1 at its source to 1 at its target."""
        holder = next((cell for cell in (self, *self.children) if cell.lines), self)
        return _point(holder.geometry).real

    def loose_end(self, end: str) -> complex | None:
        """Where an edge's "source" or "target" lies on the page, for an end that is glued to nothing."""
        for point in self.geometry.each("mxPoint"):
            if point.get("as") == f"{end}Point":
                return _point(point) + (self.parent.corner if self.parent else 0)
        return None


def _point(element: Element, x: str = "x", y: str = "y") -> complex:
    with suppress(ValueError):
        across, down = float(element.get(x) or 0), float(element.get(y) or 0)
        if abs(across) < 1e9 and abs(down) < 1e9:
            return complex(across, down)
    return 0j


def cells_of(model: Element, origin: str, *, has_line_numbers: bool) -> dict[str, MxCell]:
    """The cells of a page's graph model by id, linked to their parents and placed on the page."""
    cells: dict[str, MxCell] = {}
    for outer in (child for root in model.each("root") for child in root.children):
        place = f"{origin}:{outer.line}" if has_line_numbers else origin
        if outer.tag == "mxCell":
            cell = MxCell(outer, {}, outer.get("value"), place)
        else:
            data = {key: value for key, value in outer.attributes.items() if key not in _BUILT_IN_ATTRIBUTES}
            cell = MxCell((outer.each("mxCell") or [outer])[0], data, outer.get("label"), place)
        key = outer.get("id")
        # A cell with no id of its own gets a key that no edge can name.
        cells[key if key and key not in cells else f"\0{len(cells)}"] = cell
    for cell in cells.values():
        cell.parent = cells.get(cell.element.get("parent"))
        if cell.parent:
            cell.parent.children.append(cell)
    _lay_out(list(cells.values()), origin)
    return cells


def _lay_out(cells: list[MxCell], origin: str) -> None:
    """Set each cell's corner, from the top down. A cell in a group is placed from its corner, and hidden with it."""
    level = [cell for cell in cells if cell.parent is None]
    placed = 0
    for _ in range(DEEPEST):
        for cell in level:
            above = cell.parent
            cell.corner = (above.corner if above else 0) + (0 if cell.is_edge else _point(cell.geometry))
            cell.hidden = cell.element.get("visible") == "0" or bool(above and above.hidden)
        placed += len(level)
        level = [child for cell in level for child in cell.children]
    if placed < len(cells):
        raise too_deep(origin)


class ShapeFinder:
    """Searches among shapes by their position. Each search looks at all of them, so searches are limited."""

    def __init__(self, shapes: list[MxCell], origin: str) -> None:
        self.shapes = shapes
        self.origin = origin
        self.searches = 0
        self.centres = np.array([shape.centre for shape in shapes], dtype=complex)
        self.half_sizes = np.array([shape.size / 2 for shape in shapes], dtype=complex)
        self.is_ellipse = np.array(
            ["ellipse" in s.style or s.style.get("shape") == "ellipse" for s in shapes], dtype=bool
        )

    def _count_search(self) -> None:
        self.searches += 1
        if self.searches > MOST_SHAPE_SEARCHES:
            raise too_many(MOST_SHAPE_SEARCHES, "loose ends of arrows or blank shapes", self.origin)

    def nearest(self, point: complex) -> list[tuple[float, MxCell]]:
        """The two shapes nearest to the point, with their distances, which are 0 from inside."""
        self._count_search()
        offsets = point - self.centres
        across, down = np.abs(offsets.real), np.abs(offsets.imag)
        width, height = np.maximum(self.half_sizes.real, 1e-3), np.maximum(self.half_sizes.imag, 1e-3)
        to_box = np.hypot(np.maximum(across - width, 0), np.maximum(down - height, 0))
        to_ellipse = np.abs(offsets) * (1 - 1 / np.maximum(np.hypot(across / width, down / height), 1))
        gaps = np.where(self.is_ellipse, to_ellipse, to_box)
        best = np.argpartition(gaps, 1)[:2] if len(gaps) > 2 else range(len(gaps))
        return [(float(gaps[n]), self.shapes[n]) for n in sorted(best, key=lambda n: gaps[n])]

    def inside(self, outer: MxCell) -> list[MxCell]:
        """The first few other shapes whose centres lie within this one."""
        self._count_search()
        offsets = self.centres - outer.centre
        within = (np.abs(offsets.real) <= outer.size.real / 2) & (np.abs(offsets.imag) <= outer.size.imag / 2)
        return [self.shapes[n] for n in np.flatnonzero(within)[:20] if self.shapes[n] is not outer]
