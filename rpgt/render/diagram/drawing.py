"""The diagram as a picture. Statuses differ in shape, so that it survives black and white."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

import graphviz
import numpy as np

from rpgt.errors import TooLargeError
from rpgt.layout import graphviz_runner
from rpgt.layout.arrangement import Arrow, Layout, arrange
from rpgt.layout.geometry import Curve, Outline, Shape, along, part, sampled
from rpgt.layout.neighbourhood import MOST_ARROWS, MOST_STATES, Neighbourhood
from rpgt.model.structure import Status
from rpgt.notation.expr import ONE, Expr, OfClock, Route
from rpgt.notation.printer import route_items
from rpgt.render.diagram import lettering
from rpgt.render.diagram.lettering import Lettering
from rpgt.technique.process import Move, process_of
from rpgt.technique.regeneration import in_derivation, vanishes
from rpgt.technique.structure import DiagramStructure

SIZE = 14
_FONT = "Times New Roman,Liberation Serif,serif"
_SVG = "http://www.w3.org/2000/svg"
_HEAD = 8.0
_MOST_PIXELS = 4000  # along a side
_POINT = "• "
# The outline, the fill, and how much wider and higher than its text the shape must be.
_LOOKS: dict[Status, tuple[Outline, str, float, float]] = {
    "up": ("ellipse", "white", 1.12, 1.35),
    "reduced": ("hexagon", "white", 1.3, 1.1),
    "stopped": ("trapezium", "#ececec", 1.25, 1.1),
    "failed": ("box", "#d9d9d9", 0.95, 1),
}


class Drawing:
    def __init__(self, structure: DiagramStructure, part: Neighbourhood | None = None) -> None:
        """A `part` has no base or regeneration points marked, as finding those takes the whole diagram."""
        self.structure, self.part = structure, part
        self.model = model = part.model if part else structure.model
        if not part and (len(model.names) > MOST_STATES or len(model.sources) > MOST_ARROWS):
            raise TooLargeError(
                f"the diagram is too large to draw, with {len(model.names):,} states, {len(model.sources):,} arrows",
                f"a drawing holds up to {MOST_STATES} states and {MOST_ARROWS} arrows",
            )
        states = range(len(model.names) - bool(part))
        process = process_of(model, lambda label: in_derivation(structure.scenario, label))
        self.moves = [(state, move) for state in states for move in process(state) if move.target in states]
        self.starts = [
            state for state, chance in model.initial.items() if not vanishes(structure.scenario, chance.expr)
        ]
        self.bases = set() if part else {structure.base, *structure.bases.values()} - {None}
        self.points = set() if part else set(structure.graph.points)
        self.rim = part.rim if part else frozenset()
        self.statuses = [model.marks[state].status for state in states]
        self.texts = [
            lettering.state(model.names[s], model.marks[s].label, _POINT * (s in self.points), SIZE) for s in states
        ]
        chances = (structure.scenario.formula(model.initial[state].expr) for state in self.starts)
        self.formulas = [*(self._formula(move) for _, move in self.moves), *(None if c == ONE else c for c in chances)]
        restarts = [*(move.restart for _, move in self.moves), *[False] * len(self.starts)]
        self.labels = list(map(self._label, self.formulas, restarts))
        self.shapes = list(map(self._shape, self.statuses, self.texts))

    @property
    def caption(self) -> str:
        if not self.part:
            return "State-transition diagram"
        return (
            f"{len(self.shapes)} of the {len(self.structure.model.names):,} states, around state {self.model.names[0]}"
        )

    def _formula(self, move: Move) -> Expr | None:
        if move.weight is None:
            return None
        return self.structure.scenario.formula(move.weight) * (OfClock("density", move.clock) if move.clock else ONE)

    @staticmethod
    def _label(formula: Expr | None, restart: bool) -> Lettering | None:
        if formula is None:
            return None
        text = lettering.formula(formula, SIZE)
        extra = " (restart)" * restart
        return text._replace(markup=text.markup + extra, width=text.width + lettering.width_of(extra, SIZE))

    @staticmethod
    def _shape(status: Status, text: Lettering) -> Shape:
        outline, _, wider, higher = _LOOKS[status]
        height = max(34, higher * text.height + 12)
        return Shape(
            max(height * (1 if outline in ("ellipse", "box") else 1.3), wider * text.width + 12),
            height,
            outline,
        )

    @cached_property
    def layout(self) -> Layout:
        ends = [
            *((state, move.target) for state, move in self.moves),
            *((None, start) for start in self.starts),
        ]
        sizes = [text and Shape(text.width, text.height) for text in self.labels]
        positions = (marks.position for marks in self.model.marks)
        pins = {state: complex(at[0], -at[1]) for state, at in enumerate(positions) if at is not None}
        return arrange(self.shapes, [Arrow(*pair, size) for pair, size in zip(ends, sizes, strict=True)], pins)

    @cached_property
    def size(self) -> tuple[float, float]:
        """Its width and height in points, with the key."""
        _, _, across, down = map(float, re.findall('viewBox="([^"]*)"', self.svg)[0].split())
        return across, down

    def lit(self, route: Route) -> list[str]:
        """The ids, in the SVG, of the states and arrows along a route."""
        index = self.model.index
        if any(name not in index for name, _ in route_items(route)):  # it leaves the part that is drawn
            return []
        states = [index[name] for name in route.states]
        found = [f"state{state}" for state in states]
        for source, target, names in zip(states, states[1:], route.passed, strict=False):
            passed = [index[name] for name in names]
            found += [f"state{state}" for state in passed]
            found += [
                f"arrow{number}"
                for number, (state, move) in enumerate(self.moves)
                if (state == source or state in passed)
                and ((move.target == target and not (passed and move.keeps)) or (move.keeps and move.target in passed))
            ]
        return found

    @cached_property
    def dot(self) -> str:
        """With every position given, so that Graphviz only paints."""
        graph = graphviz.Digraph(
            graph_attr={"layout": "nop2", "pad": "0.12", "fontname": _FONT},
            node_attr={"fontname": _FONT, "fontsize": str(SIZE), "fixedsize": "true", "margin": "0"},
            edge_attr={"fontname": _FONT, "fontsize": str(SIZE), "arrowsize": "0.75"},
        )
        layout = self.layout
        for state, (shape, text) in enumerate(zip(self.shapes, self.texts, strict=True)):
            fill, line = _LOOKS[self.statuses[state]][1], "base" if state in self.bases else "rim" * (state in self.rim)
            _node(graph, f"state{state}", layout.centres[state], shape, text.markup, fill, line)
        for number, curve in enumerate(layout.curves):
            words, spot = self.labels[number], layout.labels[number]
            label = {"label": f"<{words.markup}>", "lp": _at(spot)} if words and spot is not None else {}
            if number < len(self.moves):
                source, move = self.moves[number]
                _edge(
                    graph,
                    f"state{source}",
                    f"state{move.target}",
                    curve,
                    bool(move.keeps),
                    id=f"arrow{number}",
                    **label,
                )
            else:
                _node(graph, f"start{number}", curve[0], Shape(5, 5, "ellipse"), "", "black")
                _edge(
                    graph,
                    f"start{number}",
                    f"state{self.starts[number - len(self.moves)]}",
                    curve,
                    False,
                    **label,
                )
        self._legend(graph)
        return str(graph.source)

    def _keys(self) -> Iterator[tuple[str, str]]:
        yield from ((status, status) for status in _LOOKS if status in self.statuses)
        marks = [
            ("base", "base state", self.bases),
            ("rim", "has more arrows", self.rim),
            ("start", "initial state", self.starts),
            ("point", "regeneration point", self.points),
            ("carried", "clock carried in", any(move.keeps for _, move in self.moves)),
        ]
        yield from ((kind, words) for kind, words, used in marks if used)

    def key(self) -> Iterator[tuple[str, str, complex, float]]:
        """What each entry of the key shows and says, where it starts, and how wide it is."""
        layout = self.layout
        halves = np.array([complex(shape.width, shape.height) / 2 for shape in self.shapes])
        spots = [spot - 10j for spot in layout.labels if spot is not None]
        ink = np.concatenate([layout.centres - halves, layout.centres + halves, spots, *map(sampled, layout.curves)])
        widest = max(np.ptp(ink.real), 330)
        rows: list[list[tuple[str, str, float]]] = [[]]
        for kind, words in self._keys():
            width = 0.85 * lettering.width_of(words, SIZE - 3) + 42
            if sum(key[2] for key in rows[-1]) + width > widest + 20:
                rows.append([])
            rows[-1].append((kind, words, width))
        for number, row in enumerate(rows):
            left = (ink.real.min() + ink.real.max() - sum(key[2] for key in row) + 14) / 2
            at = complex(left, ink.imag.min() - 26 - 19 * number)
            for kind, words, width in row:
                yield kind, words, at, width
                at += width

    def _legend(self, graph: Any) -> None:
        entries = list(self.key())
        for kind, words, at, width in entries:
            _key(graph, kind, at)
            text = f'<font point-size="{SIZE - 3}">{words}<br align="left"/></font>'
            _node(graph, f"words_{kind}", at + 26 + (width - 40) / 2, Shape(width - 40, 14), text, "")
        if self.part:
            text = f'<font point-size="{SIZE - 3}">{lettering.escaped(self.caption)}</font>'
            start = next(start for _, _, start, _ in entries if start.imag == at.imag)
            below = (start + at + width - 14) / 2 - 22j
            _node(graph, "caption", below, Shape(lettering.width_of(self.caption, SIZE - 3), 14), text, "")

    def rendered(self, output: str) -> bytes:
        """As "svg", "png", "pdf" or "dot"."""
        if output == "dot":
            return self.dot.encode()
        if output == "svg":
            return b'<?xml version="1.0" encoding="UTF-8"?>\n' + self.svg.encode()
        dot = self.dot
        if output == "png":
            dot = dot.replace("graph [", f"graph [dpi={min(300, 72 * _MOST_PIXELS / max(self.size)):.0f} ", 1)
        return graphviz_runner.run(dot, "nop2", output)

    @cached_property
    def svg(self) -> str:
        ElementTree.register_namespace("", _SVG)
        root = ElementTree.fromstring(graphviz_runner.run(self.dot, "nop2", "svg"))
        root.set("role", "img")
        root.set("aria-label", "State-transition diagram")
        for group in root.iter(f"{{{_SVG}}}g"):
            for title in group.findall(f"{{{_SVG}}}title"):
                group.remove(title)
            _join_lines(group)
        return ElementTree.tostring(root, encoding="unicode")


def _at(point: complex) -> str:
    return f"{point.real:.2f},{point.imag:.2f}"


def _node(graph: Any, name: str, at: complex, shape: Shape, markup: str, fill: str, line: str = "") -> None:
    style = "filled,dashed" if line == "rim" else "filled"
    graph.node(
        name,
        f"<{markup}>" if markup else "",
        id=name,
        pos=_at(at),
        width=f"{shape.width / 72:.3f}",
        height=f"{shape.height / 72:.3f}",
        **{"shape": shape.outline, "style": style, "fillcolor": fill} if fill else {"shape": "none"},
        **{"penwidth": "2.6"} if line == "base" else {},
    )


def _edge(graph: Any, source: str, target: str, curve: Curve, hollow: bool, **attributes: str) -> None:
    t = np.linspace(0.02, 1, 200)
    shaft = part(curve, 0, t[np.abs(along(curve, t) - curve[3]) >= _HEAD].max(initial=0.02))
    style = {"arrowhead": "empty", "style": "dashed"} if hollow else {}
    graph.edge(source, target, pos=f"e,{_at(curve[3])} {' '.join(map(_at, shaft))}", **style, **attributes)


def _key(graph: Any, kind: str, at: complex) -> None:
    name = f"key_{kind}"
    if kind == "point":
        _node(graph, name, at + 18, Shape(8, 14), _POINT.strip(), "")
    elif kind in ("start", "carried"):
        _node(
            graph,
            name,
            at + 2,
            Shape(5, 5, "ellipse"),
            "",
            "black" * (kind == "start"),
        )
        _edge(graph, name, name, (at, at + 7, at + 15, at + 22), kind == "carried")
    else:
        outline, fill, _, _ = _LOOKS["up" if kind in ("base", "rim") else kind]  # type: ignore[index]
        _node(graph, name, at + 12, Shape(19, 13, outline), "", fill, kind)


def _join_lines(group: ElementTree.Element) -> None:
    """Graphviz places each piece of a line by its own font's widths; as one text, they fit in any font."""
    line: ElementTree.Element | None = None
    lowered = False
    for text in group.findall(f"{{{_SVG}}}text"):
        if line is None or abs(float(text.get("y", 0)) - float(line.get("y", 0))) > SIZE / 2:
            line = ElementTree.SubElement(
                group, text.tag, {k: v for k, v in text.items() if k not in ("font-style", "baseline-shift")}
            )
            lowered = False
        span = ElementTree.SubElement(line, f"{{{_SVG}}}tspan", {k: v for k, v in text.items() if k == "font-style"})
        below = text.get("baseline-shift") == "sub"
        if below:
            span.set("font-size", f"{0.72 * SIZE:.1f}")
        if below != lowered:
            span.set("dy", "3" if below else "-3")
        span.text, lowered = text.text, below
        group.remove(text)
