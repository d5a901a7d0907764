"""draw.io drawings. A state is a shape that an arrow touches: its first line is its name, and its data its marks."""

from __future__ import annotations

import re
from collections import Counter

from rpgt.errors import RpgtError, listed, quoted
from rpgt.formats.drawings.drawio_bends import placement_of
from rpgt.formats.drawings.drawio_cells import MxCell, ShapeFinder, cells_of
from rpgt.formats.drawings.drawio_container import DrawioFile, embedded
from rpgt.formats.drawings.drawio_waypoints import Connector, is_waypoint, through_waypoints
from rpgt.formats.drawings.drawio_writer import write
from rpgt.formats.markup import STRUCK, as_words
from rpgt.formats.sketch import Sketch, heads, shape_names, tip_named
from rpgt.formats.source import Source
from rpgt.model.draft import Draft

__all__ = ["embedded", "read", "recognises", "write"]
_SNAP_DISTANCE = 25  # points from a shape, within which a loose end is joined to it
_LARGEST_DOT = 40  # points across a blank shape that plainly marks the start
_SNAP_MARGIN = 10  # points by which every other shape must be further off


def recognises(start: str) -> bool:
    return bool(re.match(r"<[?!A-Za-z]", start))


def read(source: Source, draft: Draft) -> None:
    file = DrawioFile(source)
    page = file.page()
    _DrawioReader(cells_of(page, source.origin, has_line_numbers=file.has_line_numbers), source.origin, draft).read()


class _DrawioReader:
    """Works out which of a page's shapes are states, and which of them each arrow joins."""

    def __init__(self, cells: dict[str, MxCell], origin: str, draft: Draft) -> None:
        self.cells = cells
        self.draft = draft
        self.sketch = Sketch(draft)
        shown = [cell for cell in cells.values() if not cell.hidden]
        self.edges = [cell for cell in shown if cell.is_edge]
        vertices = (cell for cell in shown if cell.element.get("vertex") == "1")
        self.shapes = [cell for cell in vertices if not cell.is_on_edge]
        # For each cell, how many ends of arrows are glued to it.
        self.glued = Counter(cells.get(edge.element.get(end)) for edge in self.edges for end in ("source", "target"))
        self.owners: dict[MxCell, MxCell] = {}  # for a text laid over a blank shape, that shape
        self.texts = {shape: shape.lines for shape in self.shapes}
        self.parts: dict[MxCell, list[MxCell]] = {}  # for a blank shape, the texts laid over it
        self._gather_texts(origin)
        self.finder = ShapeFinder([shape for shape in self.shapes if self._may_be_state(shape)], origin)

    def _gather_texts(self, origin: str) -> None:
        """Give each blank shape the texts laid over it, smallest shape first, unless they are several states."""
        finder = ShapeFinder([shape for shape in self.shapes if shape.lines], origin)
        blanks = [shape for shape in self.shapes if not (shape.lines or shape.is_text or is_waypoint(shape))]
        blanks = [blank for blank in blanks if blank in self.glued or not blank.children]
        for blank in sorted(blanks, key=lambda shape: abs(shape.size)):
            parts = finder.inside(blank)
            joined = self.glued.keys() & parts
            solid = [part for part in parts if not part.is_text]
            if not parts or len(joined) > 1 or len(solid) > 1 or (parts[1:] and joined.intersection(solid)):
                continue
            if blank not in self.glued and not all(part.is_text and part not in self.owners for part in parts):
                continue
            if owner := next((self.owners[part] for part in parts if part in self.owners), None):
                self.owners[blank] = owner  # a group, or a second ring, round the same state
            else:
                parts.sort(key=lambda part: (part.corner.imag, part.corner.real))
                self.texts[blank] = [line for part in parts for line in part.lines]
                self.parts[blank] = parts
                self.owners |= dict.fromkeys(parts, blank)

    def _may_be_state(self, shape: MxCell) -> bool:
        is_group = any(child in self.texts and not child.is_text for child in shape.children)
        plain = shape in self.glued or (bool(self.texts[shape]) and not shape.is_text and not is_group)
        return plain and shape not in self.owners

    def read(self) -> None:
        """Add the page's states, arrows and own data to the draft."""
        arrows = []
        for edge in self.edges:
            with self.draft.problems.at(edge.place):
                if arrow := self.connector(edge):
                    arrows.append(arrow)
        self.draft.problems.raise_any()
        arrows = list(through_waypoints(arrows))
        entered = {arrow.target for arrow in arrows} | {arrow.source for arrow in arrows if arrow.heads != "forward"}
        starts = [a for a in arrows if a.source is None or (a.source not in entered and not self.texts[a.source])]
        marking = {arrow.cell for arrow in starts}
        transitions = [arrow for arrow in arrows if arrow.cell not in marking]
        names = self.read_states({arrow.target for arrow in arrows} | {arrow.source for arrow in transitions})
        for arrow in starts:
            self.mark_initial(arrow, names[arrow.target])
        for arrow in transitions:
            ends = names[arrow.source], names[arrow.target]
            self.sketch.arrow(ends, arrow.text, placement_of(arrow) | arrow.cell.data, arrow.cell.place, arrow.heads)
        for cell in self.cells.values():
            if cell.parent is None:
                self.sketch.set_top_level(cell.data, cell.place)
        if hidden := [cell for cell in self.cells.values() if cell.hidden and cell.is_edge]:
            cause = f"{len(hidden)} hidden arrows are left out"
            self.sketch.warn(hidden[0].place, cause, "show their layer to use them")
        self.sketch.finish()

    def mark_initial(self, arrow: Connector, name: str) -> None:
        """Take an arrow from a dot, or from nowhere, to mark the initial state; unless it looks like a transition."""
        dot = arrow.source is not None and max(arrow.source.size.real, arrow.source.size.imag) <= _LARGEST_DOT
        if arrow.text and not dot and arrow.text.casefold() not in ("start", "initial"):
            cause = f"the arrow {quoted(arrow.text)} into {quoted(name)} starts at no named state"
            self.draft.problems.add(cause, "drag its start onto one", arrow.cell.place)
        elif not dot:
            cause = f"an arrow from no state into {quoted(name)} is taken to mark the initial state"
            self.sketch.warn(arrow.cell.place, cause, "if it is a transition, drag its start onto a state")
        self.sketch.start(name, arrow.text, arrow.cell.place)

    def connector(self, edge: MxCell) -> Connector | None:
        """The edge with its ends and its label, or None for a line that only decorates."""
        text = "\n".join(line for cell in (edge, *edge.children) if not cell.hidden for line in cell.lines)
        style = edge.style
        start = style.get("startArrow", "").replace("oval", "")  # with a plain end, this is how a line's start is drawn
        way = heads(tip_named(start), tip_named(style.get("endArrow") or "classic"))
        if style.get("shape") == "link":
            way = "none"
        glued_to = [self.cells.get(edge.element.get(end)) for end in ("source", "target")]
        is_part = any(is_waypoint(end) and self.glued[end] > 1 for end in glued_to)
        if way == "none" and not text and not edge.data and not is_part:
            cause = "a line with no head and no label is left out"
            self.sketch.warn(edge.place, cause, "give it both if it is an arrow")
            return None
        if text and ("0" in (style.get("opacity"), style.get("textOpacity")) or style.get("noLabel") == "1"):
            self.sketch.warn(edge.place, f"{_the_arrow(text)} cannot be seen, but counts", "delete it if it should not")
        source, target = (self.shape_at_end(edge, end, text) for end in ("source", "target"))
        if is_reversed := way == "back":
            source, target = target, source
            way = "forward"
        if source is None and target is None and not text:
            self.sketch.warn(edge.place, "an arrow that touches no state is left out", "drag its ends onto states")
            return None
        if target is None or (source is None and way != "forward"):
            known = source or target
            where = f" at {self.quoted_name(known)}" if known else ""
            raise RpgtError(f"{_the_arrow(text)}{where} ends at no state", "drag its loose end onto one")
        if source is target and None in glued_to:
            cause = f"{_the_arrow(text)} has a loose end, and only {self.quoted_name(target)} is near"
            self.sketch.warn(edge.place, f"{cause}, so it is taken as a loop", "drag that end onto its state")
        return Connector(source, target, text, way, edge, is_reversed)

    def shape_at_end(self, edge: MxCell, end: str, text: str) -> MxCell | None:
        """The shape that an edge's "source" or "target" is glued to, or else the one that it plainly lies near."""
        if glued := self.cells.get(edge.element.get(end)):
            if glued not in self.texts:
                what = "a hidden shape" if glued.hidden else "another arrow"
                raise RpgtError(f"{_the_arrow(text)} is joined to {what}", "drag its end onto a state")
            return self.owners.get(glued, glued)
        point = edge.loose_end(end)
        near = [] if point is None else self.finder.nearest(point)
        if not near:
            return None
        (gap, shape), *others = near
        if gap > _SNAP_DISTANCE:
            return None
        verb = "starts" if end == "source" else "ends"
        for other_gap, other in others:
            if other_gap < gap + _SNAP_MARGIN:
                cause = f"{_the_arrow(text)} {verb} between {self.quoted_name(shape)} and {self.quoted_name(other)}"
                raise RpgtError(cause, "drag that end onto one of them")
        cause = f"{_the_arrow(text)} only {verb} near {self.quoted_name(shape)}, and is joined to it"
        self.sketch.warn(edge.place, cause, "drag that end onto the state to be sure")
        return shape

    def quoted_name(self, shape: MxCell) -> str:
        """What a message calls a shape."""
        return quoted(as_words(self.texts[shape][0])) if self.texts[shape] else "a blank shape"

    def read_states(self, touched: set[MxCell | None]) -> dict[MxCell | None, str]:
        """Add the shapes that an arrow touches or that have a status as states, and return their names."""
        shapes = [shape for shape in self.shapes if shape in touched or ("status" in shape.data and shape.lines)]
        texts = {shape: self.state_lines(shape) for shape in shapes}
        self.draft.problems.raise_any()
        typeset = {s: [line for part in self.parts.get(s, [s]) for line in part.typeset_lines] for s in shapes}
        names = shape_names(texts, typeset, {shape: shape.place for shape in shapes}, self.draft)
        self.draft.problems.raise_any()
        for shape, (name, label) in names.items():
            position = f"{round(shape.centre.real, 2)},{round(shape.centre.imag, 2)}" if abs(shape.centre) < 1e6 else ""
            marks = {mark: text for mark, text in shape.data.items() if mark != "name"}
            self.sketch.state(name, {"label": label, "position": position} | marks, shape.place)
        used = {*shapes, *self.owners}
        if rest := [shape for shape in self.shapes if self.texts[shape] and shape not in used]:
            cause = f"text that no arrow touches is left out: {listed(map(self.quoted_name, rest), 8)}"
            self.sketch.warn(rest[0].place, cause, "a rate must be typed on its arrow, by double-clicking the arrow")
        return {shape: name for shape, (name, _) in names.items()}

    def state_lines(self, shape: MxCell) -> list[str]:
        """A state's name, then the lines of its description."""
        lines = list(filter(None, map(as_words, self.texts[shape])))
        if shape.data.get("name", "").strip():  # Edit Data holds a name that the text would not keep, such as S_{1}
            lines[:1] = [shape.data["name"]]
        if shape.is_struck or STRUCK in "".join(lines[:1]):
            lines = [line.replace(STRUCK, "") for line in lines]
            cause = f"the state {quoted(''.join(lines[:1]))} is struck out, but counts"
            self.sketch.warn(shape.place, cause, "delete it and its arrows if it should not")
        if not lines:
            cause = f"the shape at ({shape.corner.real:.0f}, {shape.corner.imag:.0f}) has arrows but no name"
            self.draft.problems.add(cause, "type its name in it", shape.place)
        return lines


def _the_arrow(text: str) -> str:
    return f"the arrow {quoted(text)}" if text else "an arrow with no label"
