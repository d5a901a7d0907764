"""A draw.io drawing that opens for editing: shapes by status, glued arrows, and marks under Edit Data."""

from __future__ import annotations

import cmath
import html
import math
from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from rpgt.formats.drawings.drawio_bends import bend_note
from rpgt.formats.markup import as_html, as_words
from rpgt.formats.sketch import top_attributes
from rpgt.formats.writing import arrows, drawn, flat_marks
from rpgt.formats.xml_tree import serialized
from rpgt.layout.arrangement import arrange
from rpgt.layout.geometry import ArrowToRoute, BoundingShape, LabelForm, Outline, arc_handle, points_at
from rpgt.model.structure import Model, Status
from rpgt.notation.state_label import label_runs
from rpgt.notation.text import plain

_MOST_STATES_LAID_OUT = 60  # a larger diagram is set in a grid
_MOST_ARROWS_LAID_OUT = 200
_PAGE_WIDTH = 1100
_OUTLINES: dict[Status, Outline] = {"up": "ellipse", "reduced": "hexagon", "stopped": "trapezium", "failed": "box"}
_STYLES = {
    "up": "ellipse;",
    "reduced": "shape=hexagon;perimeter=hexagonPerimeter2;",
    "stopped": "shape=trapezoid;perimeter=trapezoidPerimeter;",
    "failed": "",
}
_FILLS = {"stopped": "fillColor=#ececec;", "failed": "fillColor=#d9d9d9;"}
_EDGE_STYLE = "html=1;curved=1;endArrow=classic;fontSize=14;"


def write(model: Model) -> str:
    file = Element("mxfile", host="rpgt")
    root = SubElement(SubElement(SubElement(file, "diagram", id="diagram", name="Diagram"), "mxGraphModel"), "root")
    top = {key: text for key, text in top_attributes(model).items() if key != "initial"}
    SubElement(SubElement(root, "object", {"id": "0", "label": ""} | top), "mxCell")
    SubElement(root, "mxCell", {"id": "1", "parent": "0"})
    shapes = [_shape(model, state) for state in range(len(model.names))]
    labels = [drawn(keys) for _, _, keys in arrows(model)]
    centres, bends, dots = _layout(model, shapes, labels)
    for state, (name, marks) in enumerate(zip(model.names, model.marks, strict=True)):
        data = {mark: text for mark, text in flat_marks(marks).items() if mark not in ("label", "position")}
        if as_words(name) != name:
            data["name"] = name
        text = "<br>".join([html.escape(name), *as_html(marks.label)])
        holder = SubElement(root, "object", {"id": f"s{state}", "label": text} | data)
        style = ("rhombus;" if marks.instant else _STYLES[marks.status]) + _FILLS.get(marks.status, "")
        _vertex(holder, {}, f"{style}html=1;fontSize=14;", centres[state], shapes[state])
    for n, (source, target) in enumerate(zip(model.sources, model.targets, strict=True)):
        bend, label_at = model.label(n).placement
        waypoints = bends[n] if bend is None else _bent(centres[source], centres[target], bend, shapes[source])
        waypoints = [complex(round(point.real, 2), round(point.imag, 2)) for point in waypoints]
        note = bend_note(centres[source], centres[target], waypoints, bend)
        _edge(root, f"a{n}", (f"s{source}", f"s{target}"), labels[n], waypoints, note, label_at)
    for (state, chance), dot in zip(model.initial.items(), dots, strict=True):
        _vertex(root, {"id": f"start{state}", "value": ""}, "ellipse;fillColor=#000000;", dot, BoundingShape(8, 8))
        _edge(root, f"in{state}", (f"start{state}", f"s{state}"), plain(chance.expr) if len(dots) > 1 else "", [])
    return serialized(file)


def _shape(model: Model, state: int) -> BoundingShape:
    """A state's outline, with room for its name and for its description in lines of 24 characters."""
    marks = model.marks[state]
    lengths = [sum(len(text) for text, _ in line) for line in label_runs(marks.label)]
    longest = max(len(model.names[state]), min(max(lengths, default=0), 24))
    height = 50 + 16 * sum(math.ceil(length / 24) for length in lengths)
    width = max(height, 2 * round(4.4 * longest) + 24)
    if marks.instant:
        return BoundingShape(width + 8 * longest, height + 16 * bool(marks.label), "diamond")
    return BoundingShape(width, height, _OUTLINES[marks.status])


def _layout(
    model: Model, shapes: list[BoundingShape], labels: list[str]
) -> tuple[list[complex], list[list[complex]], list[complex]]:
    """The states' centres, the points that each arrow bends through, and the dots of the initial arrows."""
    ends = list(zip(model.sources, model.targets, strict=True))
    positions = [marks.position for marks in model.marks]
    if all(positions) or len(shapes) > _MOST_STATES_LAID_OUT or len(ends) > _MOST_ARROWS_LAID_OUT:
        columns = math.ceil(math.sqrt(len(shapes)))
        grid = (complex(150 + 220 * (n % columns), 100 + 160 * (n // columns)) for n in range(len(shapes)))
        centres = [complex(*position) if position else spot for position, spot in zip(positions, grid, strict=True)]
        dots = [centres[state] - shapes[state].width / 2 - 40 for state in model.initial]
        return centres, _bends(ends, centres, shapes), dots
    sized = [
        ArrowToRoute(*ends[n], (LabelForm(8 * len(text), 18),) if text else (), *model.label(n).placement)
        for n, text in enumerate(labels)
    ]
    layout = arrange(shapes, [*sized, *(ArrowToRoute(None, state) for state in model.initial)], room=_PAGE_WIDTH)
    # draw.io's y runs downwards, hence the conjugates. Each curve gives its two ends and two bends.
    curves = [points_at(curve, np.array([0, 0.3, 0.7, 1])).conj() for curve in layout.curves]
    every = np.concatenate([layout.centres.conj(), *curves])
    shift = complex(100 - every.real.min(), 80 - every.imag.min())
    centres = [complex(point) for point in np.round(layout.centres.conj() + shift)]
    bends = [[complex(point + shift) for point in curve[1:3]] for curve in curves]
    return centres, bends, [complex(curve[0] + shift) for curve in curves[len(ends) :]]


def _bends(ends: list[tuple[int, int]], centres: list[complex], shapes: list[BoundingShape]) -> list[list[complex]]:
    """The points that each arrow bends through. Loops rise above their state, and parallel arrows bow apart."""
    counts = Counter(ends)
    earlier = Counter[tuple[int, int]]()
    bends = []
    for source, target in ends:
        earlier[source, target] += 1
        rank = earlier[source, target]
        start = centres[source]
        span = centres[target] - start
        if not span:
            bends.append([start + side - 1j * (shapes[source].height / 2 + 35 * rank) for side in (-25, 25)])
        elif counts[source, target] > 1 or (target, source) in counts:
            bends.append([start + span / 2 - 35j * rank * span / abs(span)])
        else:
            bends.append([])
    return bends


def _bent(start: complex, end: complex, bend: float, shape: BoundingShape) -> list[complex]:
    """The waypoints of an arrow that the user has bent. `shape` is its source's."""
    if start == end:
        reach = max(shape.width, shape.height) / 2 + 35
        return [start + cmath.rect(1, -math.radians(bend)) * (reach + side) for side in (-25j, 25j)]
    handle = arc_handle(bend).conjugate()
    corner = complex(0.375 * handle.real + 0.125, 0.75 * handle.imag)  # as far out as the top of the arc
    return [start + (end - start) * point for point in (corner, 1 - corner.conjugate())]


def _vertex(parent: Element, attributes: dict[str, str], style: str, centre: complex, shape: BoundingShape) -> None:
    cell = SubElement(parent, "mxCell", attributes | {"style": style, "vertex": "1", "parent": "1"})
    size = {"width": f"{shape.width:g}", "height": f"{shape.height:g}", "as": "geometry"}
    SubElement(cell, "mxGeometry", _coordinates(centre - complex(shape.width, shape.height) / 2) | size)


def _edge(
    root: Element,
    key: str,
    ends: tuple[str, str],
    text: str,
    bends: Sequence[complex],
    note: str = "",
    label_at: float | None = None,
) -> None:
    attributes = {"id": key, "value": html.escape(text), "style": _EDGE_STYLE + note, "edge": "1", "parent": "1"}
    cell = SubElement(root, "mxCell", attributes | {"source": ends[0], "target": ends[1]})
    geometry = SubElement(cell, "mxGeometry", {"relative": "1", "as": "geometry"})
    if label_at is not None:
        geometry.set("x", f"{2 * label_at - 1:.10g}")
    if bends:
        points = SubElement(geometry, "Array", {"as": "points"})
        for bend in bends:
            SubElement(points, "mxPoint", _coordinates(bend))


def _coordinates(point: complex) -> dict[str, str]:
    return {"x": f"{round(point.real, 2):.10g}", "y": f"{round(point.imag, 2):.10g}"}
