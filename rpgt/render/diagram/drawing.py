"""The diagram as a picture. Statuses differ in shape, so that it survives black and white."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree

import graphviz
import numpy as np

from rpgt.errors import TooLargeError
from rpgt.layout.arrangement import Arrangement, ArrowToRoute, arrange
from rpgt.layout.geometry import Bezier, BoundingShape, Outline, half_sizes, points_at, sampled, subcurve
from rpgt.layout.graphviz_runner import run_graphviz
from rpgt.layout.neighbourhood import MOST_ARROWS, MOST_STATES, Neighbourhood
from rpgt.notation.expr import ONE, Expr, OfClock, Route
from rpgt.notation.printer import route_items
from rpgt.render.diagram.lettering import Lettering, arrow_label, escaped, state_label, width_of
from rpgt.technique.process import DiagramProcess
from rpgt.technique.regeneration import in_derivation, vanishes
from rpgt.technique.structure import DiagramStructure

_FONT_SIZE, _SMALL_FONT_SIZE = 14, 11
_FONT = "Times New Roman,Liberation Serif,serif"
_SVG = "http://www.w3.org/2000/svg"
_HEAD_LENGTH = 8.0
_DOT = BoundingShape(5, 5, "ellipse")  # at the tail of an initial arrow
_MOST_PIXELS = 4000  # along a side
_BULLET = "• "  # marks a regeneration point
# The outline, the fill, and how much wider and higher than its text the shape must be.
_LOOKS: dict[str, tuple[Outline, str, float, float]] = {
    "up": ("ellipse", "white", 1.12, 1.35),
    "reduced": ("hexagon", "white", 1.3, 1.1),
    "stopped": ("trapezium", "#ececec", 1.25, 1.1),
    "failed": ("box", "#d9d9d9", 0.95, 1),
}


class DrawnArrow(NamedTuple):
    """A transition, or with no source the arrow that marks an initial state."""

    source: int | None
    target: int
    formula: Expr | None
    carried: bool = False  # whether a running clock is carried into the target
    restart: bool = False


class Drawing:
    """A diagram or a `part` of it, ready to paint. The layout is computed when it is first needed.

    A part has no base or regeneration points marked, as finding those takes the whole diagram.
    """

    def __init__(self, structure: DiagramStructure, part: Neighbourhood | None = None) -> None:
        self.structure, self.part = structure, part
        self.model = model = part.model if part else structure.model
        if not part and (len(model.names) > MOST_STATES or len(model.sources) > MOST_ARROWS):
            raise TooLargeError(
                f"the diagram is too large to draw, with {len(model.names):,} states, {len(model.sources):,} arrows",
                f"a drawing holds up to {MOST_STATES} states and {MOST_ARROWS} arrows",
            )
        states = range(len(model.names) - bool(part))  # a part's last state stands for all that are left out
        self.arrows = list(self._arrows(states))
        self.bases = set() if part else {structure.base, *structure.bases.values()} - {None}
        self.points = set() if part else set(structure.graph.points)
        self.rim = part.rim if part else frozenset()
        self.statuses = [model.marks[state].status for state in states]
        self.texts = [
            state_label(model.names[s], model.marks[s].label, _BULLET if s in self.points else "", _FONT_SIZE)
            for s in states
        ]
        self.labels = [
            None if arrow.formula is None else arrow_label(arrow.formula, _FONT_SIZE, restart=arrow.restart)
            for arrow in self.arrows
        ]
        self.shapes = list(map(_shape, self.statuses, self.texts))

    def _arrows(self, states: range) -> Iterator[DrawnArrow]:
        """The transitions among these states, then the initial arrows."""
        scenario = self.structure.scenario
        process = DiagramProcess(self.model, lambda label: in_derivation(scenario, label))
        for state in states:
            for move in process(state):
                if move.target in states:
                    density = OfClock("density", move.clock) if move.clock else ONE
                    formula = None if move.weight is None else scenario.formula(move.weight) * density
                    yield DrawnArrow(
                        state, move.target, formula, bool(move.carried), self.model.label(move.arrow).restart
                    )
        for state, chance in self.model.initial.items():
            if not vanishes(scenario, chance.expr):
                formula = scenario.formula(chance.expr)
                yield DrawnArrow(None, state, None if formula == ONE else formula)

    @property
    def caption(self) -> str:
        """The words to set under the figure."""
        if not self.part:
            return "State-transition diagram"
        return (
            f"{len(self.shapes)} of the {len(self.structure.model.names):,} states, around state {self.model.names[0]}"
        )

    @cached_property
    def layout(self) -> Arrangement:
        """Where the states, arrows and labels go."""
        arrows = [
            ArrowToRoute(arrow.source, arrow.target, label and BoundingShape(label.width, label.height))
            for arrow, label in zip(self.arrows, self.labels, strict=True)
        ]
        positions = (marks.position for marks in self.model.marks)  # a file's y runs downwards
        pins = {state: complex(at[0], -at[1]) for state, at in enumerate(positions) if at is not None}
        return arrange(self.shapes, arrows, pins)

    @cached_property
    def size(self) -> tuple[float, float]:
        """Its width and height in points, with the legend."""
        _, _, width, height = map(float, re.findall('viewBox="([^"]*)"', self.svg)[0].split())
        return width, height

    def border(self, state: int) -> str:
        """How a state's outline is marked: "base", "rim" or not at all."""
        if state in self.bases:
            return "base"
        return "rim" if state in self.rim else ""

    def ids_along(self, route: Route) -> list[str]:
        """The ids, in the SVG, of the states and arrows along a route."""
        index = self.model.index
        if any(name not in index for name, _ in route_items(route)):  # it leaves the part that is drawn
            return []
        states = [index[name] for name in route.states]
        found = [f"state{state}" for state in states]
        for source, target, names in zip(states, states[1:], route.passed, strict=False):
            passed = [index[name] for name in names]
            found += [f"state{state}" for state in passed]
            for number, arrow in enumerate(self.arrows):
                # A step enters the states that it passes with a clock carried, and its target with none.
                ends = passed if passed and arrow.carried else [target]
                if arrow.source in (source, *passed) and arrow.target in ends:
                    found.append(f"arrow{number}")
        return found

    @cached_property
    def dot(self) -> str:
        """The drawing as DOT source with every position given, so that Graphviz only paints."""
        graph = graphviz.Digraph(
            graph_attr={"layout": "nop2", "pad": "0.12", "fontname": _FONT},
            node_attr={"fontname": _FONT, "fontsize": str(_FONT_SIZE), "fixedsize": "true", "margin": "0"},
            edge_attr={"fontname": _FONT, "fontsize": str(_FONT_SIZE), "arrowsize": "0.75"},
        )
        layout = self.layout
        for state, (shape, text) in enumerate(zip(self.shapes, self.texts, strict=True)):
            _, fill, _, _ = _LOOKS[self.statuses[state]]
            _node(graph, f"state{state}", layout.centres[state], shape, text.markup, fill, self.border(state))
        for number, arrow in enumerate(self.arrows):
            curve, words, spot = layout.curves[number], self.labels[number], layout.labels[number]
            attributes = {"label": f"<{words.markup}>", "lp": _at(spot)} if words and spot is not None else {}
            if arrow.source is None:
                source = f"start{number}"
                _node(graph, source, curve[0], _DOT, fill="black")
            else:
                source = f"state{arrow.source}"
                attributes["id"] = f"arrow{number}"
            _edge(graph, source, f"state{arrow.target}", curve, arrow.carried, **attributes)
        self._paint_legend(graph)
        return str(graph.source)

    def _legend_words(self) -> dict[str, str]:
        """The meaning of each kind of mark that the drawing uses."""
        marks = [
            *((status, status, status in self.statuses) for status in _LOOKS),
            ("base", "base state", self.bases),
            ("rim", "has more arrows", self.rim),
            ("start", "initial state", any(arrow.source is None for arrow in self.arrows)),
            ("point", "regeneration point", self.points),
            ("carried", "clock carried in", any(arrow.carried for arrow in self.arrows)),
        ]
        return {kind: words for kind, words, used in marks if used}

    def legend(self) -> Iterator[tuple[str, str, complex, float]]:
        """Each entry's kind of mark, words, left end and width. They stand in centred rows under the drawing."""
        layout = self.layout
        halves = half_sizes(self.shapes)
        spots = [spot - 10j for spot in layout.labels if spot is not None]
        ink = np.concatenate([layout.centres - halves, layout.centres + halves, spots, *map(sampled, layout.curves)])
        room = max(np.ptp(ink.real), 330) + 20
        meanings = self._legend_words()
        rows: list[dict[str, float]] = [{}]  # the width of each kind's entry
        for kind, words in meanings.items():
            width = 0.85 * width_of(words, _SMALL_FONT_SIZE) + 42
            if sum(rows[-1].values()) + width > room:
                rows.append({})
            rows[-1][kind] = width
        for number, row in enumerate(rows):
            left = (ink.real.min() + ink.real.max() - sum(row.values()) + 14) / 2
            at = complex(left, ink.imag.min() - 26 - 19 * number)
            for kind, width in row.items():
                yield kind, meanings[kind], at, width
                at += width

    def _paint_legend(self, graph: Any) -> None:
        entries = list(self.legend())
        for kind, words, at, width in entries:
            _legend_sample(graph, kind, at)
            text = f'<font point-size="{_SMALL_FONT_SIZE}">{words}<br align="left"/></font>'
            _node(graph, f"words_{kind}", at + 26 + (width - 40) / 2, BoundingShape(width - 40, 14), text)
        if self.part:  # its caption is centred under the last row
            text = f'<font point-size="{_SMALL_FONT_SIZE}">{escaped(self.caption)}</font>'
            start = next(start for _, _, start, _ in entries if start.imag == at.imag)
            below = (start + at + width - 14) / 2 - 22j
            _node(graph, "caption", below, BoundingShape(width_of(self.caption, _SMALL_FONT_SIZE), 14), text)

    def rendered(self, output: str) -> bytes:
        """The contents of a file in the format "svg", "png", "pdf" or "dot"."""
        if output == "dot":
            return self.dot.encode()
        if output == "svg":
            return b'<?xml version="1.0" encoding="UTF-8"?>\n' + self.svg.encode()
        if output == "png":
            return self.png(min(300, 72 * _MOST_PIXELS / max(self.size)))
        return run_graphviz(self.dot, "nop2", output)

    def png(self, dpi: float) -> bytes:
        """The drawing as a PNG of this resolution."""
        return run_graphviz(self.dot.replace("graph [", f"graph [dpi={dpi:.0f} ", 1), "nop2", "png")

    @cached_property
    def svg(self) -> str:
        """The drawing as an `<svg>` element, in which states and arrows have ids such as "state0" and "arrow3"."""
        ElementTree.register_namespace("", _SVG)
        root = ElementTree.fromstring(run_graphviz(self.dot, "nop2", "svg"))
        root.set("role", "img")
        root.set("aria-label", "State-transition diagram")
        for group in root.iter(f"{{{_SVG}}}g"):
            for title in group.findall(f"{{{_SVG}}}title"):
                group.remove(title)
            _join_lines(group)
        return ElementTree.tostring(root, encoding="unicode")


def _at(point: complex) -> str:
    return f"{point.real:.2f},{point.imag:.2f}"


def _shape(status: str, text: Lettering) -> BoundingShape:
    outline, _, wider, higher = _LOOKS[status]
    height = max(34, higher * text.height + 12)
    least_width = height if outline in ("ellipse", "box") else 1.3 * height
    return BoundingShape(max(least_width, wider * text.width + 12), height, outline)


def _node(
    graph: Any, name: str, at: complex, shape: BoundingShape, markup: str = "", fill: str = "", border: str = ""
) -> None:
    """Add a shape with a text in it, or with no `fill` the text alone."""
    look = {"shape": "none"}
    if fill:
        look = {"shape": shape.outline, "style": "filled,dashed" if border == "rim" else "filled", "fillcolor": fill}
    if border == "base":
        look["penwidth"] = "2.6"
    width, height = f"{shape.width / 72:.3f}", f"{shape.height / 72:.3f}"  # inches
    graph.node(name, f"<{markup}>" if markup else "", id=name, pos=_at(at), width=width, height=height, **look)


def _edge(graph: Any, source: str, target: str, curve: Bezier, hollow: bool, **attributes: str) -> None:
    """Add an arrow along a curve. Graphviz wants the line to stop where the head starts."""
    t = np.linspace(0.02, 1, 200)
    shaft = subcurve(curve, 0, t[np.abs(points_at(curve, t) - curve[3]) >= _HEAD_LENGTH].max(initial=0.02))
    style = {"arrowhead": "empty", "style": "dashed"} if hollow else {}
    graph.edge(source, target, pos=f"e,{_at(curve[3])} {' '.join(map(_at, shaft))}", **style, **attributes)


def _legend_sample(graph: Any, kind: str, at: complex) -> None:
    name = f"key_{kind}"
    if kind == "point":
        _node(graph, name, at + 18, BoundingShape(8, 14), _BULLET.strip())
    elif kind in ("start", "carried"):
        _node(graph, name, at + 2, _DOT, fill="black" if kind == "start" else "")
        _edge(graph, name, name, (at, at + 7, at + 15, at + 22), kind == "carried")
    else:
        outline, fill, _, _ = _LOOKS.get(kind, _LOOKS["up"])
        _node(graph, name, at + 12, BoundingShape(19, 13, outline), fill=fill, border=kind)


def _join_lines(group: ElementTree.Element) -> None:
    """Join the pieces of each line into one `<text>`, which fits in any font. Graphviz places them for its own."""
    line = None
    lowered = False
    for text in group.findall(f"{{{_SVG}}}text"):
        if line is None or abs(float(text.get("y", 0)) - float(line.get("y", 0))) > _FONT_SIZE / 2:
            line = ElementTree.SubElement(
                group, text.tag, {k: v for k, v in text.items() if k not in ("font-style", "baseline-shift")}
            )
            lowered = False
        span = ElementTree.SubElement(line, f"{{{_SVG}}}tspan", {k: v for k, v in text.items() if k == "font-style"})
        below = text.get("baseline-shift") == "sub"
        if below:
            span.set("font-size", f"{0.72 * _FONT_SIZE:.1f}")
        if below != lowered:
            span.set("dy", "3" if below else "-3")
        span.text, lowered = text.text, below
        group.remove(text)
