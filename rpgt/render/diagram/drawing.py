"""The diagram as a picture: what is shown of it, and where."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rpgt.errors import TooLargeError, listed, option, quoted
from rpgt.layout.arrangement import Arrangement, arrange
from rpgt.layout.geometry import ArrowToRoute, StateOutlines, stretched
from rpgt.layout.graphviz_runner import run_graphviz
from rpgt.layout.neighbourhood import MOST_ARROWS, MOST_STATES, Neighbourhood
from rpgt.model.structure import UNPLACED, ArrowPlacement
from rpgt.notation.expr import ONE, Expr, Route, substitute
from rpgt.notation.printer import route_items
from rpgt.render.diagram import page_fit
from rpgt.render.diagram.arrow_labels import LabelWording, rate_name, unused_letter, wordings
from rpgt.render.diagram.dot_source import as_dot
from rpgt.render.diagram.legend import LegendEntry, legend_entries
from rpgt.render.diagram.lettering import (
    DESCRIPTION_SIZE,
    Lettering,
    LetterRun,
    TextLine,
    formula_runs,
    joined,
    shortened,
    state_lettering,
)
from rpgt.render.diagram.options import FigureOptions
from rpgt.render.diagram.painting import can_paint, painted
from rpgt.render.diagram.scene import (
    PaintedArrow,
    PaintedGroup,
    PaintedShape,
    PaintedText,
    Scene,
    bead,
    legend_groups,
    ring_and_rest,
    start_dot,
    text_runs,
)
from rpgt.render.diagram.styles import STYLES, common_shape, kind_of
from rpgt.render.diagram.svg_source import as_svg
from rpgt.technique.regeneration import in_derivation, vanishes
from rpgt.technique.structure import DiagramStructure

_MOST_PIXELS = 4000  # along a side
# Where on its outline a regeneration point may have its dot, the best first.
_BEAD_PLACES = np.exp(1j * np.radians([45, 135, -45, -135, 65, 115, 25, 155, -65, -115, -25, -155]))


class DrawnArrow(NamedTuple):
    """A transition, or with no source the arrow that marks an initial state."""

    source: int | None
    target: int
    formula: Expr | None
    carried: bool = False  # whether a clock can be carried into the target
    chosen: bool = False  # whether its clock is one of those chosen among on entering the source
    restart: bool | None = None  # whether it restarts the clocks, if it differs in that from the diagram's rule
    event: str = ""
    placement: ArrowPlacement = UNPLACED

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

    def __init__(
        self, structure: DiagramStructure, part: Neighbourhood | None = None, options: FigureOptions | None = None
    ) -> None:
        self.structure, self.part = structure, part
        self.options = options = options or FigureOptions()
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
        if len(self.points) == len(self.names):  # a mark that every state has says nothing
            self.points = set()
        self.room = page_fit.room_for(options.width or page_fit.TEXT_WIDTH)
        self.looks = STYLES[options.style]
        self.kinds = list(map(kind_of, self.marks))
        line_width = 76 if options.style == "circles" or self.room < 500 else 96
        self.texts = [state_lettering(*state, line_width) for state in zip(self.names, self.marks, strict=True)]
        shapes = {
            kind: common_shape(self.looks[kind], [t for t, k in zip(self.texts, self.kinds, strict=True) if k == kind])
            for kind in set(self.kinds)
        }
        self.shapes = [shapes[kind] for kind in self.kinds]
        self._wordings = [
            wordings(arrow.formula, arrow.remarks, turning=options.turning, naming=options.key) for arrow in self.arrows
        ]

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
                    placement=label.placement,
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
    def pins(self) -> dict[int, complex]:
        """The positions that the file gives, whose y runs downwards."""
        positions = (marks.position for marks in self.marks)
        return {state: complex(at[0], -at[1]) for state, at in enumerate(positions) if at is not None}

    @cached_property
    def layout(self) -> Arrangement:
        """Where the states, arrows and labels go."""
        arrows = [
            ArrowToRoute(arrow.source, arrow.target, tuple(wording.form for wording in ways), *arrow.placement)
            for arrow, ways in zip(self.arrows, self._wordings, strict=True)
        ]
        return arrange(self.shapes, arrows, self.pins, self.room)

    def wording(self, number: int) -> LabelWording | None:
        """An arrow's label as it is set."""
        placed, formula = self.layout.labels[number], self.arrows[number].formula
        if placed is None:
            return None
        wording = self._wordings[number][placed.form]
        if wording.how != "named":
            return wording
        assert formula is not None
        return wording._replace(lettering=Lettering((self._rate_names[formula], *wording.lettering.lines[1:])))

    @cached_property
    def _rate_names(self) -> dict[Expr, TextLine]:
        """The rates that the key names, with their names."""
        named = {
            arrow.formula: None
            for arrow, ways, placed in zip(self.arrows, self._wordings, self.layout.labels, strict=True)
            if arrow.formula is not None and placed and ways[placed.form].how == "named"
        }
        letter = unused_letter([*self.model.own_names, *self.structure.scenario.settings, *self.names]) if named else ""
        return {formula: rate_name(letter, number) for number, formula in enumerate(named, 1)}

    @property
    def size(self) -> tuple[float, float]:
        """Its width and height in points, with the legend, before it is shrunk to the page."""
        return self.scene.size.real, self.scene.size.imag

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
        return {*self.kinds, *(kind for kind, used in uses.items() if used)}

    @cached_property
    def legend(self) -> list[LegendEntry]:
        """The entries of the key, and the caption of a part."""
        rates = {
            f"rate{number}": joined(
                [*name.runs, LetterRun(" = ", DESCRIPTION_SIZE), *formula_runs(rate, DESCRIPTION_SIZE)]
            )
            for number, (rate, name) in enumerate(self._rate_names.items(), 1)
        }
        kinds = self._kinds_of_mark() if self.options.key else set()
        return list(legend_entries(kinds, rates, self.caption if self.part else "", self.layout.ink, self.room))

    def bead_offset(self, state: int) -> complex:
        """Where a regeneration point has its dot, from its centre: on its outline, clear of the arrows."""
        outlines = StateOutlines([self.shapes[state]])
        places = outlines.rim(0, stretched(_BEAD_PLACES, outlines.halves[0]))
        ends = self.layout.curves[:, ::3].ravel() - self.layout.centres[state]
        return complex(places[np.abs(places[:, None] - ends).min(1, initial=9).round(3).argmax()])

    def _groups(self) -> Iterator[PaintedGroup]:
        """The states, the arrows and the key."""
        layout = self.layout
        for state, centre in enumerate(layout.centres):
            shape = PaintedShape(centre, self.shapes[state], self.looks[self.kinds[state]].fill, self.border(state))
            yield PaintedGroup(f"state{state}", shape, PaintedText(centre, self.texts[state]))
            if state in self.points:
                yield bead(f"point{state}", centre + self.bead_offset(state))
        for number, (arrow, curve, placed) in enumerate(zip(self.arrows, layout.curves, layout.labels, strict=True)):
            name, source = f"arrow{number}", f"state{arrow.source}"
            if arrow.source is None:
                name, source = f"initial{number}", f"start{number}"
                yield start_dot(source, curve[0])
            if arrow.chosen:
                ring, curve = ring_and_rest(f"ring{number}", curve)
                yield ring
            wording = self.wording(number)
            text = PaintedText(placed.centre, wording.lettering, placed.direction) if placed and wording else None
            yield PaintedGroup(name, PaintedArrow(curve, (source, f"state{arrow.target}"), arrow.carried), text)
        for entry in self.legend:
            yield from legend_groups(entry, self.looks)

    @cached_property
    def scene(self) -> Scene:
        """All that is painted, and its size on the page."""
        ink = [self.layout.ink]
        ink += [entry.left + np.array([0, entry.width - 0.5j * entry.lettering.height]) for entry in self.legend]
        return page_fit.fitted(list(self._groups()), np.concatenate(ink), self.options.width, len(self.pins) > 1)

    def warnings(self) -> list[str]:
        """What did not come out as the user asked."""
        found = []
        smallest = page_fit.smallest_text(self.scene.groups) * self.scene.scale
        if self.options.width and smallest < page_fit.SMALLEST_TEXT - 0.005:
            needed = self.options.width * page_fit.SMALLEST_TEXT / smallest / page_fit.CENTIMETRE
            cause = f"at this width the smallest text is {np.floor(10 * smallest) / 10:.1f} pt, which is under 7 pt"
            remedy = "move the pins closer" if len(self.pins) > 1 else "shorten the labels"
            found.append(f"{cause}; {remedy}, or give {option('width')} as {np.ceil(10 * needed) / 10:.1f}cm or more")
        outlines, centres = StateOutlines(self.shapes), self.layout.centres
        overlapping = [
            f"{quoted(self.names[a])} and {quoted(self.names[b])}"
            for a, b in combinations(self.pins, 2)
            if self.pins[a] == self.pins[b]
            or outlines.relative_distance(b, centres[a] + self.shapes[a].corners() - centres[b]).min() < 1
        ]
        if overlapping:
            cause = f"the positions of some states are too close for their shapes: {listed(overlapping, 4)}"
            found.append(f"{cause}; move them apart, as positions are in points")
        return found

    @cached_property
    def svg(self) -> str:
        """The drawing as an `<svg>` element, in which states and arrows have ids such as "state0" and "arrow3"."""
        return as_svg(self.scene)

    def rendered(self, output: str) -> bytes:
        """The contents of a file in the format "svg", "png", "pdf" or "dot"."""
        if output == "dot":
            return as_dot(self._for_graphviz().scene).encode()
        if output == "svg":
            return b'<?xml version="1.0" encoding="UTF-8"?>\n' + self.svg.encode()
        longest = max(self.size) * self.scene.scale
        return self._painted(output, min(600 if self.options.width else 300, 72 * _MOST_PIXELS / longest))

    def png(self, dpi: float) -> bytes:
        """The drawing as a PNG of this resolution."""
        return self._painted("png", dpi)

    def _painted(self, output: str, dpi: float) -> bytes:
        """Graphviz paints the scripts that our fonts lack, such as Chinese, with the fonts of the computer."""
        if all(can_paint(run.text) for run in text_runs(self.scene.groups)):
            return painted(self.scene, output, dpi)
        return run_graphviz(as_dot(self._for_graphviz().scene, dpi if output == "png" else None), "nop2", output)

    def _for_graphviz(self) -> Drawing:
        """The drawing with no label turned."""
        if all(text.direction == 1 for _, _, text in self.scene.groups if text):
            return self
        return Drawing(self.structure, self.part, self.options._replace(turning=False))
