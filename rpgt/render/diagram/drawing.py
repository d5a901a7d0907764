"""The diagram as a picture. Statuses differ in shape, so that it survives black and white."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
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
from rpgt.model.structure import Marks
from rpgt.notation.expr import ONE, Expr, Route, substitute
from rpgt.notation.printer import route_items
from rpgt.render.diagram import legend
from rpgt.render.diagram.legend import NOTES, SAMPLE_WIDTH, LegendEntry, legend_entries
from rpgt.render.diagram.lettering import PAUSE, Lettering, arrow_label, escaped, shortened, state_label, width_of
from rpgt.technique.regeneration import in_derivation, vanishes
from rpgt.technique.structure import DiagramStructure

_FONT_SIZE = 14
_FONT = "Times New Roman,Liberation Serif,serif"
_SVG = "http://www.w3.org/2000/svg"
_HEAD_LENGTH = 8.0
_DOT = BoundingShape(5, 5, "ellipse")  # at the tail of an initial arrow
_RING = BoundingShape(6, 6, "ellipse")  # at the tail of an arrow whose clock is chosen on entry
_MOST_PIXELS = 4000  # along a side
_BULLET = "• "  # marks a regeneration point
# The outline, the fill, and how much wider and higher than its text the shape must be.
_LOOKS: dict[str, tuple[Outline, str, float, float]] = {
    "up": ("ellipse", "white", 1.12, 1.35),
    "reduced": ("hexagon", "white", 1.3, 1.1),
    "stopped": ("trapezium", "#ececec", 1.25, 1.1),
    "failed": ("box", "#d9d9d9", 0.95, 1),
    "instant": ("diamond", "white", 1.35, 1.9),
    "instant_stopped": ("diamond", "#ececec", 1.35, 1.9),
    "instant_failed": ("diamond", "#d9d9d9", 1.35, 1.9),
}
_SIGNS = {"point": _BULLET.strip(), "paused": PAUSE, "event": "[ ]"}  # the key's samples that are text


class DrawnArrow(NamedTuple):
    """A transition, or with no source the arrow that marks an initial state."""

    source: int | None
    target: int
    formula: Expr | None
    carried: bool = False  # whether a clock can be carried into the target
    chosen: bool = False  # whether its clock is one of those chosen among on entering the source
    restart: bool | None = None  # whether it restarts the clocks, if it differs in that from the diagram's rule
    event: str = ""

    @property
    def remarks(self) -> list[str]:
        """The lines of words under its formula."""
        lines = [f"[{shortened(self.event)}]"] if self.event else []
        if self.restart is not None:
            lines.append("(restart)" if self.restart else "(no restart)")
        return lines


class Drawing:
    """A diagram or a `part` of it, ready to paint. The layout is computed when it is first needed.

    Its states are numbered in the order of `names`. A part has no base or regeneration points marked, as finding those
    takes the whole diagram.
    """

    def __init__(self, structure: DiagramStructure, part: Neighbourhood | None = None) -> None:
        self.structure, self.part = structure, part
        self.model = model = structure.model
        if not part and (len(model.names) > MOST_STATES or len(model.sources) > MOST_ARROWS):
            raise TooLargeError(
                f"the diagram is too large to draw, with {len(model.names):,} states, {len(model.sources):,} arrows",
                f"a drawing holds up to {MOST_STATES} states and {MOST_ARROWS} arrows",
            )
        states = part.states if part else range(len(model.names))
        self._numbers = {state: number for number, state in enumerate(states)}  # in the drawing, by the model's
        self.names = [model.names[state] for state in states]
        self.marks = [model.marks[state] for state in states]
        self.arrows = [*self._transitions(), *self._initial_arrows()]
        self.bases = set() if part else {structure.base, *structure.bases.values()} - {None}
        self.points = set() if part else set(structure.graph.points)
        self.rim = {self._numbers[state] for state in part.rim} if part else set()
        self.looks = list(map(_look, self.marks))
        self.texts = [
            state_label(name, marks, _BULLET if state in self.points else "", _FONT_SIZE)
            for state, (name, marks) in enumerate(zip(self.names, self.marks, strict=True))
        ]
        self.labels = [arrow_label(arrow.formula, arrow.remarks, _FONT_SIZE) for arrow in self.arrows]
        self.shapes = list(map(_shape, self.looks, self.texts))

    def _transitions(self) -> Iterator[DrawnArrow]:
        """The arrows of the model, state by state, without those that a case gives the rate 0."""
        model, numbers = self.model, self._numbers
        arrows = self.part.arrows if self.part else range(len(model.sources))
        carrying = self._arrows_that_carry()
        for arrow in sorted(arrows, key=lambda arrow: numbers[model.sources[arrow]]):
            label = model.label(arrow)
            source = model.sources[arrow]
            if in_derivation(self.structure.scenario, label):
                yield DrawnArrow(
                    numbers[source],
                    numbers[model.targets[arrow]],
                    None if label.weight is None else replace(label, weight=self._as_shown(label.weight)).expr,
                    carried=arrow in carrying,
                    chosen=label.clock in model.choices.get(source, {}),
                    restart=None if label.restart == model.restart else label.restart,
                    event=label.event,
                )

    def _arrows_that_carry(self) -> set[int]:
        """The arrows that can carry a clock. Out of a state that is never reached, those that would."""
        model, graph = self.model, self.structure.graph
        if not model.clocks:
            return set()
        carrying: set[int] = set()
        unvisited = set(self._numbers)
        # Without pauses and instants a state's own arrows tell, so a part needs no search of the whole diagram.
        if not self.part or model.has_pauses or model.instants:
            carrying.update(graph.carried_by)
            unvisited.difference_update(graph.states)
        return carrying | {move.arrow for state in unvisited for move in graph.process(state) if move.carried}

    def _initial_arrows(self) -> Iterator[DrawnArrow]:
        for state, chance in self.model.initial.items():
            if state in self._numbers and not vanishes(self.structure.scenario, chance.expr):
                formula = self._as_shown(chance.expr)
                yield DrawnArrow(None, self._numbers[state], None if formula == ONE else formula)

    def _as_shown(self, expr: Expr) -> Expr:
        """A label with the user's substitutions. A q that rpgt only infers to be 1 - p stays q."""
        scenario = self.structure.scenario
        given = {name: value for name, value in scenario.substitutions.items() if not scenario.settings[name].implied}
        return substitute(expr, given) if given else expr

    @property
    def caption(self) -> str:
        """The words to set under the figure."""
        if not self.part:
            return "State-transition diagram"
        return f"{len(self.shapes)} of the {len(self.model.names):,} states, around state {self.names[0]}"

    @cached_property
    def layout(self) -> Arrangement:
        """Where the states, arrows and labels go."""
        arrows = [
            ArrowToRoute(arrow.source, arrow.target, label and BoundingShape(label.width, label.height))
            for arrow, label in zip(self.arrows, self.labels, strict=True)
        ]
        positions = (marks.position for marks in self.marks)  # a file's y runs downwards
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
        index = {name: state for state, name in enumerate(self.names)}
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
            _, fill, _, _ = _LOOKS[self.looks[state]]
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
            if arrow.chosen:
                curve = _after_ring(graph, f"ring{number}", curve)
            _edge(graph, source, f"state{arrow.target}", curve, arrow.carried, **attributes)
        self._paint_legend(graph)
        return str(graph.source)

    def _kinds_of_mark(self) -> set[str]:
        """The kinds of mark and note that the key must explain."""
        restarts = self.model.restart and bool(self.model.clocks)
        exceptions = any(arrow.restart is False for arrow in self.arrows)
        uses = {
            "base": self.bases,
            "rim": self.rim,
            "start": any(arrow.source is None for arrow in self.arrows),
            "point": self.points,
            "carried": any(arrow.carried for arrow in self.arrows),
            "paused": any(marks.paused for marks in self.marks),
            "chosen": any(arrow.chosen for arrow in self.arrows),
            "event": any(arrow.event for arrow in self.arrows),
            "discrete": self.model.discrete,
            "restart": restarts and not exceptions,
            "restart_but": exceptions,
        }
        return {*self.looks, *(kind for kind, used in uses.items() if used)}

    def legend(self) -> list[LegendEntry]:
        """The entries of the key."""
        layout = self.layout
        halves = half_sizes(self.shapes)
        feet = [
            spot - 1j * (label.height / 2 + 2)
            for spot, label in zip(layout.labels, self.labels, strict=True)
            if label and spot is not None
        ]
        ink = np.concatenate([layout.centres - halves, layout.centres + halves, feet, *map(sampled, layout.curves)])
        return list(legend_entries(self._kinds_of_mark(), ink))

    def _paint_legend(self, graph: Any) -> None:
        entries = self.legend()
        for entry in entries:
            name = f"words_{entry.kind}"
            if entry.kind in NOTES:
                _node(graph, name, entry.centre, BoundingShape(entry.width, 14), _in_key(entry.words))
            else:
                _legend_sample(graph, entry.kind, entry.left)
                shape = BoundingShape(entry.width - SAMPLE_WIDTH, 14)
                _node(graph, name, entry.centre + SAMPLE_WIDTH / 2, shape, _in_key(f'{entry.words}<br align="left"/>'))
        if self.part:  # its caption is centred under the last row
            last = entries[-1]
            start = next(entry.left for entry in entries if entry.left.imag == last.left.imag)
            shape = BoundingShape(width_of(self.caption, legend.FONT_SIZE), 14)
            _node(graph, "caption", (start + last.left + last.width) / 2 - 22j, shape, _in_key(escaped(self.caption)))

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


def _look(marks: Marks) -> str:
    """A state's key in `_LOOKS`."""
    if not marks.instant:
        return marks.status
    return "instant" if marks.works else f"instant_{marks.status}"


def _shape(look: str, text: Lettering) -> BoundingShape:
    outline, _, wider, higher = _LOOKS[look]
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


def _after_ring(graph: Any, name: str, curve: Bezier) -> Bezier:
    """Add a ring at the start of a curve, and return the rest of the curve."""
    t = np.linspace(0, 0.5, 200)
    rest = subcurve(curve, t[np.abs(points_at(curve, t) - curve[0]) <= _RING.width].max(), 1)
    _node(graph, name, (curve[0] + rest[0]) / 2, _RING, fill="white")
    return rest


def _in_key(markup: str) -> str:
    return f'<font point-size="{legend.FONT_SIZE}">{markup}</font>'


def _legend_sample(graph: Any, kind: str, at: complex) -> None:
    name = f"key_{kind}"
    line = at, at + 7, at + 15, at + 22
    if kind in _SIGNS:
        _node(graph, name, at + 16, BoundingShape(18, 14), escaped(_SIGNS[kind]))
    elif kind == "chosen":
        _edge(graph, name, name, _after_ring(graph, name, line), hollow=False)
    elif kind in ("start", "carried"):
        _node(graph, name, at + 2, _DOT, fill="black" if kind == "start" else "")
        _edge(graph, name, name, line, kind == "carried")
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
