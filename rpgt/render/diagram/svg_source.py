"""A scene as SVG. Its texts stay text, and each is one element, so that it fits in any font."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from html import escape

from rpgt.render.diagram.lettering import TextLine
from rpgt.render.diagram.scene import BASE_LINE_WIDTH, DASHES, PaintedArrow, PaintedShape, PaintedText, Scene

FONT = "Times New Roman,Liberation Serif,Times,serif"
_DASHED = f' stroke-dasharray="{DASHES[0]},{DASHES[1]}"'
_BORDERS = {"base": f' stroke-width="{BASE_LINE_WIDTH}"', "rim": _DASHED}


def as_svg(scene: Scene) -> str:
    """An `<svg>` element. Each group has its name as its id, and the class "edge" if it is an arrow, or else "node"."""
    width, height = scene.size.real, scene.size.imag
    left, top = scene.corner.real, -scene.corner.imag - height
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_number(width * scene.scale)}pt" '
        f'height="{_number(height * scene.scale)}pt" viewBox="0 0 {_number(width)} {_number(height)}" '
        'role="img" aria-label="State-transition diagram">',
        f'<rect fill="white" width="{_number(width)}" height="{_number(height)}"/>',
        f'<g id="graph0" class="graph" transform="translate({_number(-left)} {_number(-top)})">',
    ]
    for name, item, text in scene.groups:
        parts = list(_text(text)) if text else []
        if item:
            parts.insert(0, _arrow(item) if isinstance(item, PaintedArrow) else _shape(item))
        lines.append(
            f'<g id="{name}" class="{"edge" if isinstance(item, PaintedArrow) else "node"}">{"".join(parts)}</g>'
        )
    return "\n".join([*lines, "</g>", "</svg>"])


def _number(value: float) -> str:
    return f"{round(value, 2) + 0:.10g}"


def _points(*points: complex) -> str:
    return " ".join(f"{_number(point.real)},{_number(-point.imag)}" for point in points)


def _shape(item: PaintedShape) -> str:
    centre, shape = item.centre, item.shape
    paint = f'fill="{item.fill}" stroke="black"{_BORDERS.get(item.border, "")}'
    if shape.outline != "ellipse":
        return f'<polygon {paint} points="{_points(*(centre + shape.corners()))}"/>'
    radii = f'rx="{_number(shape.width / 2)}" ry="{_number(shape.height / 2)}"'
    return f'<ellipse {paint} cx="{_number(centre.real)}" cy="{_number(-centre.imag)}" {radii}/>'


def _arrow(item: PaintedArrow) -> str:
    shaft, head = item.shaft_and_head()
    path = f'<path fill="none" stroke="black"{_DASHED * item.hollow} d="M{_points(shaft[0])}C{_points(*shaft[1:])}"/>'
    return f'{path}<polygon fill="{"none" if item.hollow else "black"}" stroke="black" points="{_points(*head)}"/>'


def _text(text: PaintedText) -> Iterator[str]:
    angle = round(math.degrees(cmath.phase(text.direction)), 1)
    for line, baseline in text.lettering.baselines():
        at = text.centre + 1j * baseline * text.direction
        x, y = _number(at.real), _number(-at.imag)
        turn = f' transform="rotate({_number(-angle)} {x} {y})"' if angle else ""
        size = max(run.size for run in line.runs)
        font = f'font-family="{FONT}" font-size="{size:g}"{turn}'
        yield f'<text xml:space="preserve" text-anchor="middle" x="{x}" y="{y}" {font}>{_spans(line, size)}</text>'


def _spans(line: TextLine, size: float) -> str:
    spans = []
    x = rise = 0.0
    for run, start in zip(line.runs, line.starts(), strict=False):
        attributes = {
            "font-style": run.italic and "italic",
            "font-size": run.size != size and f"{run.size:g}",
            "dx": abs(start - x) > 0.01 and _number(start - x),
            "dy": run.rise != rise and _number(rise - run.rise),
        }
        given = "".join(f' {key}="{value}"' for key, value in attributes.items() if value)
        spans.append(f"<tspan{given}>{escape(run.text, quote=False)}</tspan>")
        x, rise = start + run.width, run.rise
    return "".join(spans)
