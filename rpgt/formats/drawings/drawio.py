"""draw.io drawings. A state is a shape that an arrow touches: its first line is its name, and its data its marks."""

from __future__ import annotations

import re
from collections import Counter

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.drawings.drawio_cells import Cell, Finder, cells_of
from rpgt.formats.drawings.drawio_container import Container
from rpgt.formats.drawings.drawio_waypoints import Line, is_waypoint, through_waypoints
from rpgt.formats.drawings.drawio_writer import write
from rpgt.formats.markup import STRUCK, as_words
from rpgt.formats.sketch import Sketch, heads, names_of, tip_named
from rpgt.formats.source import Source
from rpgt.model.draft import Draft

__all__ = ["read", "recognises", "write"]
NEAR = 25  # points from a shape, within which a loose end is joined to it
_CLEARLY = 10  # points by which every other shape must be further off


def recognises(start: str) -> bool:
    return bool(re.match(r"<[?!A-Za-z]", start))


def read(source: Source, draft: Draft) -> None:
    container = Container(source)
    page = container.page()
    _Reader(cells_of(page, source.origin, lined=container.lined), source.origin, draft).read()


class _Reader:
    def __init__(self, cells: dict[str, Cell], origin: str, draft: Draft) -> None:
        self.cells, self.origin, self.draft, self.sketch = cells, origin, draft, Sketch(draft)
        shown = [cell for cell in cells.values() if not cell.hidden]
        self.edges = [cell for cell in shown if cell.is_edge]
        vertices = (cell for cell in shown if cell.element.get("vertex") == "1")
        self.shapes = [cell for cell in vertices if not (cell.parent and cell.parent.is_edge)]
        self.glued = Counter(cells.get(edge.element.get(end)) for edge in self.edges for end in ("source", "target"))
        self.owners: dict[Cell, Cell] = {}  # for a text laid over a blank shape, that shape
        self.texts = {shape: shape.lines for shape in self.shapes}
        self._gather_texts()
        self.finder = Finder([shape for shape in self.shapes if self._may_be_state(shape)], origin)

    def _gather_texts(self) -> None:
        finder = Finder([shape for shape in self.shapes if shape.lines], self.origin)
        blanks = [s for s in self.shapes if not s.lines and (s in self.glued or not s.children) and not s.is_text]
        blanks = [blank for blank in blanks if not is_waypoint(blank)]
        for blank in sorted(blanks, key=lambda shape: abs(shape.size)):
            parts = finder.inside(blank)
            joined, solid = self.glued.keys() & parts, [part for part in parts if not part.is_text]
            if not parts or len(joined) > 1 or len(solid) > 1 or (parts[1:] and joined.intersection(solid)):
                continue
            if blank not in self.glued and not all(part.is_text and part not in self.owners for part in parts):
                continue
            if owner := next((self.owners[part] for part in parts if part in self.owners), None):
                self.owners[blank] = owner  # a group, or a second ring, round the same state
            else:
                parts.sort(key=lambda part: (part.corner.imag, part.corner.real))
                self.texts[blank] = [line for part in parts for line in part.lines]
                self.owners |= dict.fromkeys(parts, blank)

    def _may_be_state(self, shape: Cell) -> bool:
        holds = any(child in self.texts and not child.is_text for child in shape.children)
        plain = shape in self.glued or (bool(self.texts[shape]) and not shape.is_text and not holds)
        return plain and shape not in self.owners

    def read(self) -> None:
        arrows = []
        for edge in self.edges:
            with self.draft.problems.at(edge.place):
                arrows += self.arrow(edge)
        self.draft.problems.raise_any()
        arrows = list(through_waypoints(arrows))
        entered = {arrow.target for arrow in arrows} | {arrow.source for arrow in arrows if arrow.heads != "forward"}
        starts = [a for a in arrows if a.source is None or (a.source not in entered and not self.texts[a.source])]
        marking = {arrow.cell for arrow in starts}
        moves = [arrow for arrow in arrows if arrow.cell not in marking]
        names = self.states({arrow.target for arrow in arrows} | {arrow.source for arrow in moves})
        for arrow in starts:
            self.start(arrow, names[arrow.target])
        for arrow in moves:
            ends = names[arrow.source], names[arrow.target]
            self.sketch.arrow(ends, arrow.text, arrow.cell.data, arrow.cell.place, arrow.heads)
        for cell in self.cells.values():
            if cell.parent is None:
                self.sketch.set_top_level(cell.data, cell.place)
        if hidden := [cell for cell in self.cells.values() if cell.hidden and cell.is_edge]:
            self.sketch.warn(
                hidden[0].place, f"{len(hidden)} hidden arrows are left out", "show their layer to use them"
            )
        self.sketch.finish()

    def start(self, arrow: Line, name: str) -> None:
        """An arrow from a dot, or from nowhere, marks the initial state; unless it looks like a transition."""
        dot = arrow.source is not None and max(arrow.source.size.real, arrow.source.size.imag) <= 40
        if arrow.text and not dot and arrow.text.casefold() not in ("start", "initial"):
            cause = f"the arrow {quoted(arrow.text)} into {quoted(name)} starts at no named state"
            self.draft.problems.add(cause, "drag its start onto one", arrow.cell.place)
        elif not dot:
            cause = f"an arrow from no state into {quoted(name)} is taken to mark the initial state"
            self.sketch.warn(arrow.cell.place, cause, "if it is a transition, drag its start onto a state")
        self.sketch.start(name, arrow.text, arrow.cell.place)

    def arrow(self, edge: Cell) -> list[Line]:
        """The edge as an arrow, or nothing for a line that only decorates."""
        text = "\n".join(line for cell in (edge, *edge.children) if not cell.hidden for line in cell.lines)
        style = edge.style
        start = style.get("startArrow", "").replace("oval", "")  # with a plain end, this is how a line's start is drawn
        way = heads(tip_named(start), tip_named(style.get("endArrow") or "classic"))
        way = "none" if style.get("shape") == "link" else way
        ends = (self.cells.get(edge.element.get(end)) for end in ("source", "target"))
        is_part = any(is_waypoint(end) and self.glued[end] > 1 for end in ends)
        if way == "none" and not text and not edge.data and not is_part:
            self.sketch.warn(
                edge.place, "a line with no head and no label is left out", "give it both if it is an arrow"
            )
            return []
        if text and ("0" in (style.get("opacity"), style.get("textOpacity")) or style.get("noLabel") == "1"):
            self.sketch.warn(edge.place, f"{_the_arrow(text)} cannot be seen, but counts", "delete it if it should not")
        source, target = (self.end(edge, end, text) for end in ("source", "target"))
        if way == "back":
            source, target, way = target, source, "forward"
        if source is None and target is None and not text:
            self.sketch.warn(edge.place, "an arrow that touches no state is left out", "drag its ends onto states")
            return []
        if target is None or (source is None and way != "forward"):
            known = source or target
            where = f" at {self.called(known)}" if known else ""
            raise RpgtError(f"{_the_arrow(text)}{where} ends at no state", "drag its loose end onto one")
        if source is target and not all(edge.element.get(end) in self.cells for end in ("source", "target")):
            cause = f"{_the_arrow(text)} has a loose end, and only {self.called(target)} is near"
            self.sketch.warn(edge.place, f"{cause}, so it is taken as a loop", "drag that end onto its state")
        return [Line(source, target, text, way, edge)]

    def end(self, edge: Cell, end: str, text: str) -> Cell | None:
        if (glued := self.cells.get(edge.element.get(end))) is not None:
            if glued not in self.texts:
                what = "a hidden shape" if glued.hidden else "another arrow"
                raise RpgtError(f"{_the_arrow(text)} is joined to {what}", "drag its end onto a state")
            return self.owners.get(glued, glued)
        point = edge.loose_end(end)
        near = [] if point is None else self.finder.nearest(point)
        if not near or near[0][0] > NEAR:
            return None
        (gap, shape), verb = near[0], "starts" if end == "source" else "ends"
        if near[1:] and near[1][0] < gap + _CLEARLY:
            cause = f"{_the_arrow(text)} {verb} between {self.called(shape)} and {self.called(near[1][1])}"
            raise RpgtError(cause, "drag that end onto one of them")
        cause = f"{_the_arrow(text)} only {verb} near {self.called(shape)}, and is joined to it"
        self.sketch.warn(edge.place, cause, "drag that end onto the state to be sure")
        return shape

    def called(self, shape: Cell) -> str:
        return quoted(as_words(self.texts[shape][0])) if self.texts[shape] else "a blank shape"

    def states(self, touched: set[Cell | None]) -> dict[Cell | None, str]:
        shapes = {str(n): s for n, s in enumerate(self.shapes) if s in touched or ("status" in s.data and s.lines)}
        texts = {key: _words(self.texts[shape], shape) for key, shape in shapes.items()}
        for key, shape in shapes.items():
            if shape.is_struck or STRUCK in "".join(texts[key][:1]):
                texts[key] = [line.replace(STRUCK, "") for line in texts[key]]
                cause = f"the state {quoted(''.join(texts[key][:1]))} is struck out, but counts"
                self.sketch.warn(shape.place, cause, "delete it and its arrows if it should not")
            if not texts[key]:
                cause = f"the shape at ({shape.corner.real:.0f}, {shape.corner.imag:.0f}) has arrows but no name"
                self.draft.problems.add(cause, "type its name in it", shape.place)
        self.draft.problems.raise_any()
        names = names_of(texts, {key: shape.place for key, shape in shapes.items()}, self.draft)
        self.draft.problems.raise_any()
        for key, shape in shapes.items():
            position = f"{round(shape.centre.real, 2)},{round(shape.centre.imag, 2)}" if abs(shape.centre) < 1e6 else ""
            marks = {mark: text for mark, text in shape.data.items() if mark != "name"}
            self.sketch.state(names[key][0], {"label": names[key][1], "position": position} | marks, shape.place)
        kept = {*shapes.values(), *self.owners}
        if rest := [shape for shape in self.shapes if self.texts[shape] and shape not in kept]:
            cause = f"text that no arrow touches is left out: {listed(map(self.called, rest), 8)}"
            self.sketch.warn(rest[0].place, cause, "a rate must be typed on its arrow, by double-clicking the arrow")
        return {shape: names[key][0] for key, shape in shapes.items()}


def _words(lines: list[str], shape: Cell) -> list[str]:
    """The name under Edit Data wins, as it holds one that the text would not keep, such as `S_{1}`."""
    words = [word for word in map(as_words, lines) if word]
    return [shape.data["name"], *words[1:]] if shape.data.get("name", "").strip() else words


def _the_arrow(text: str) -> str:
    return f"the arrow {quoted(text)}" if text else "an arrow with no label"
