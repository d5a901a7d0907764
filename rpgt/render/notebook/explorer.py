"""The explorer's controls, and what each of them redraws."""

from __future__ import annotations

import asyncio
import base64
import math
import string
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from html import escape
from typing import Any

import ipywidgets as widgets

from rpgt.derivation.context import Context
from rpgt.errors import MissingValueError, RpgtError, TooLargeError
from rpgt.evaluation.engine import Engine
from rpgt.evaluation.numbers import Numbers
from rpgt.notation.document import Plot, Series
from rpgt.notation.expr import Expr, Sym
from rpgt.notation.names import SPELLED
from rpgt.notation.text import to_error
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.fonts import embedded_math_font
from rpgt.render.notebook.explorer_steps import Lamp, number, walks
from rpgt.render.notebook.explorer_values import Dial, Values, curve, measured, times_until
from rpgt.render.plots.svg import chart_svg
from rpgt.technique.base_state import possible_bases

_SLOW, _REST = 0.06, 0.25  # seconds
_FIGURES = 4
_STYLE = """
.rpgt-explorer math { font-family: "Page Math", math; font-size: 1.15em; }
.rpgt-explorer .widget-html-content { line-height: 1.5; min-width: 0; }
.rpgt-explorer svg { max-width: 100%; height: auto; max-height: 440px; }
.rpgt-explorer .widget-html-content > div { margin: 0.6em 0; overflow-x: auto; overflow-y: hidden; }
.rpgt-explorer .widget-html-content > div math { padding: 0.25em 0; }
.rpgt-explorer td, .rpgt-explorer th { padding: 0.1em 1em 0.1em 0; text-align: left; }
.rpgt-explorer .rpgt-term, .rpgt-now { background: #f9731630; border-radius: 4px; padding: 0.2em; }
.rpgt-stale { opacity: 0.2; }
.rpgt-now, .rpgt-side { display: inline-block; }
.rpgt-note { border-left: 3px solid #d97706; padding-left: 0.6em; }
"""


@cache
def _style() -> str:
    characters = string.printable + "".join(SPELLED) + "−×⋅′∗¯∞"
    return f"<style>{embedded_math_font(characters)}{_STYLE}</style>"


def _note(text: object) -> str:
    return "".join(f'<p class="rpgt-note">{escape(line)}</p>' for line in str(text).splitlines())


def _reason(error: RpgtError, clocks: Collection[str]) -> str:
    if isinstance(error, MissingValueError) and any(name in clocks for name in error.names):
        return f"{error.cause}; choose one above"
    return "\n".join("; ".join(filter(None, problem[:2])) for problem in error._problems)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def _row(*children: Any) -> Any:
    return widgets.Box(children, layout={"flex_flow": "row wrap", "align_items": "flex-start"})


def _pane(width: int) -> Any:
    return widgets.HTML(layout={"flex": f"1 1 {width}px", "min_width": "0"})


def _slider(dial: Dial, description: str) -> Any:
    common = {"value": dial.value, "description": description, "layout": {"width": "275px"}}
    common["style"] = {"description_width": "auto" if len(description) > 5 else "48px"}
    if dial.scale == "whole":
        return widgets.IntSlider(min=dial.low, max=dial.high, **common)
    common["readout_format"] = f".{_FIGURES}g"
    if dial.scale == "log":
        return widgets.FloatLogSlider(min=math.log10(dial.low), max=math.log10(dial.high), step=0.02, **common)
    return widgets.FloatSlider(min=dial.low, max=dial.high, step=(dial.high - dial.low) / 100, **common)


class Explorer(widgets.VBox):  # type: ignore[misc]
    """What `rpgt.explorer` gives. End a cell with it."""

    def __init__(self, engine: Engine, asked: Sequence[str]) -> None:
        self._engine, self._values = engine, Values(engine.numbers, asked)
        self._first = self._values.numbers({}, {})
        self._numbers: Numbers | None = self._first
        self._first_curves: dict[str, tuple[float, tuple[float, ...]]] = {}
        self._lamp: Lamp | None = None
        self._held = self._slow = False
        self._waiting: asyncio.TimerHandle | None = None
        self._make_controls()
        self._picture, self._term, self._table = _pane(380), _pane(320), _pane(300)
        self._charts = {name: _pane(300) for name in self._values.curves}
        self._notes = widgets.HTML(_style() + "".join(_note(f"Note: {warning}.") for warning in engine.warnings))
        super().__init__(self._rows())
        self.add_class("rpgt-explorer")
        self._show_base()
        self._show_values()
        self._connect()

    def __repr__(self) -> str:
        return f"<Explorer of {self._engine.model.title or self._engine.model.origin!r}>"

    def _make_controls(self) -> None:
        engine, values = self._engine, self._values
        structure = engine.structure
        bases = [engine.model.names[state] for state in possible_bases(structure.graph, structure.failure_free_graph)]
        base = None if engine.structure.base is None else engine.model.names[engine.structure.base]
        narrow = {"style": {"description_width": "initial"}, "layout": {"width": "auto"}}
        self._base = widgets.Dropdown(options=bases, value=base, description="Base state", **narrow)
        self._factor = widgets.Dropdown(description="Factor", **narrow)
        self._step = widgets.IntSlider(value=1, min=1, description="Step", style=narrow["style"])
        self._back, self._next, self._reset = (
            widgets.Button(description=words, layout={"width": "90px"}) for words in ("Previous", "Next", "Reset")
        )
        self._dials = {dial.name: dial for dial in values.dials()}
        self._sliders = {name: _slider(dial, name) for name, dial in self._dials.items()}
        self._clocks = {
            clock: widgets.Dropdown(
                options=list(values.distributions(clock).items()), description=f"{clock}(t)", **narrow
            )
            for clock in engine.model.clocks
        }
        ends = {name: values.horizon(name) for name in values.curves}
        self._horizons = {n: _slider(Dial(n, t, t / 100, t * 100, "log"), f"{n} until") for n, t in ends.items()}

    def _rows(self) -> list[Any]:
        same_mean = widgets.Label("Another distribution keeps the mean.")
        charts = (
            widgets.VBox([chart, self._horizons[name]], layout={"flex": "1 1 300px", "min_width": "0"})
            for name, chart in self._charts.items()
        )
        for chart in self._charts.values():
            chart.layout.flex = "0 0 auto"
        self._table.layout.flex = "0 1 auto"
        return [
            _row(self._base, self._factor, self._back, self._next, self._step),
            _row(self._picture, self._term),
            _row(*self._sliders.values()),
            _row(*self._clocks.values(), *[same_mean] * bool(self._clocks), *[self._reset] * bool(self._sliders)),
            _row(self._table, *charts),
            self._notes,
        ]

    def _connect(self) -> None:
        self._base.observe(self._guarded(self._show_base), "value")
        self._factor.observe(self._guarded(self._show_factor), "value")
        self._step.observe(self._guarded(self._show_step), "value")
        self._back.on_click(lambda _: self._move(-1))
        self._next.on_click(lambda _: self._move(1))
        self._reset.on_click(self._guarded(self._start_again))
        for slider in (*self._sliders.values(), *self._horizons.values()):
            slider.observe(self._guarded(self._show_values), "value")
        for choice in self._clocks.values():
            choice.observe(self._guarded(self._show_clock), "value")

    def _guarded(self, show: Callable[[], None]) -> Callable[[object], None]:
        """A notebook hides an exception in a callback, and would leave old numbers beside new values."""

        def callback(_: object) -> None:
            if self._held:
                return
            self._held = True  # one control may set others
            try:
                show()
            except Exception as error:
                self._blank(f"rpgt failed here ({error!r}); please report it, with the diagram")
                self._term.value = ""
                raise
            finally:
                self._held = False

        return callback

    def _blank(self, reason: str) -> None:
        self._numbers, self._table.value = None, _note(reason)
        for chart in self._charts.values():
            chart.value = ""

    # Paths and circuits

    def _show_base(self) -> None:
        engine = Engine(self._engine.scenario, self._base.value)
        try:
            drawing = Drawing(engine.structure)
            if self._lamp:
                drawing.layout = self._lamp.drawing.layout
            self._lamp = Lamp(drawing)
        except TooLargeError as error:
            self._picture.value = _note(error)
        self._factor.options = [(walk.title, walk) for walk in walks(Context(engine))]
        self._factor.index = 0 if self._factor.options else None
        self._show_factor()

    def _show_factor(self) -> None:
        count = len(self._factor.value.steps) if self._factor.value else 0
        self._step.value, self._step.max = 1, max(1, count)
        self._step.disabled = self._back.disabled = self._next.disabled = count < 2
        self._show_step()

    def _move(self, by: int) -> None:
        self._step.value = (self._step.value - 1 + by) % self._step.max + 1

    def _show_step(self) -> None:
        walk = self._factor.value
        if self._lamp:
            route = walk.route(walk.steps[self._step.value - 1].term) if walk and walk.steps else None
            self._picture.value = self._lamp.lit(route)
        self._show_term()

    def _show_term(self) -> None:
        if walk := self._factor.value:
            self._term.value = walk.html(self._step.value - 1, self._numbers if self._engine.model.labelled else None)
        elif self._engine.structure.base is None:
            self._term.value = _note("No regeneration point recurs, so there is no base and no V.")
        else:
            self._term.value = _note("There are too many paths to step through.")

    # Measures and curves

    def _start_again(self) -> None:
        for name, slider in self._sliders.items():
            slider.value = self._dials[name].value
        for choice in self._clocks.values():
            choice.index = 0
        for name, slider in self._horizons.items():
            slider.value = self._values.horizon(name)
        self._show_values()

    def _moved(self) -> dict[str, Fraction]:
        """A slider stands for the number that it shows; one that is not moved keeps the diagram's exact value."""
        moved = {name: s.value for name, s in self._sliders.items() if s.value != self._dials[name].value}
        return {name: Fraction(f"{value:.{_FIGURES}g}") for name, value in moved.items()}

    def _show_values(self) -> None:
        moved = self._moved()
        clocks = {clock: choice.value for clock, choice in self._clocks.items() if choice.index}
        for clock, mean in self._values.means.items():
            self._sliders[mean].disabled = clock not in clocks
        try:
            self._numbers = numbers = self._values.numbers(moved, clocks) if moved or clocks else self._first
        except RpgtError as error:
            self._blank(_reason(error, self._engine.model.clocks))
            self._show_term()
            return
        self._table.value = self._measures(numbers)
        self._show_term()
        self._renew_charts()

    def _renew_charts(self) -> None:
        """Slow curves wait until the slider rests, so that the numbers keep up with it. Till then the old ones fade."""
        if self._waiting:
            self._waiting.cancel()
        loop = _running_loop() if self._slow else None
        if loop is None:
            self._show_charts()
            return
        for chart in self._charts.values():
            chart.add_class("rpgt-stale")
        self._waiting = loop.call_later(_REST, self._guarded(self._show_charts), None)

    def _show_charts(self) -> None:
        started = time.perf_counter()
        for name, chart in self._charts.items():
            chart.value = self._chart(self._numbers, name) if self._numbers else ""
            chart.remove_class("rpgt-stale")
        self._slow = time.perf_counter() - started > _SLOW

    def _show_clock(self) -> None:
        self._slow = True  # until the new distribution's curves are known to be quick
        self._show_values()

    def _measures(self, numbers: Numbers) -> str:
        if not self._values.measures:
            return _note("For measures, give every arrow a rate or a clock, and mark the failed states.")
        reasons: dict[str, None] = {}

        def cells(expr: Expr) -> Iterator[str]:
            for each in (numbers, self._first):
                found = measured(each, expr)
                if isinstance(found, RpgtError):
                    reasons.update({_reason(found, self._engine.model.clocks): None} if each is numbers else {})
                    yield "<td>none</td>"
                else:
                    yield f"<td>{number(to_error(*found) if found[1] else found[0])}</td>"

        rows = "".join(f"<tr><td>{escape(n)}</td>{''.join(cells(e))}</tr>" for n, e in self._values.measures.items())
        header = "<tr><th>Measure</th><th>Now</th><th>At first</th></tr>"
        return f"<table>{header}{rows}</table>{''.join(map(_note, reasons))}"

    def _chart(self, numbers: Numbers, name: str) -> str:
        horizon = float(f"{self._horizons[name].value:.{_FIGURES}g}")
        if self._first_curves.get(name, (None,))[0] != horizon:
            self._first_curves[name] = horizon, ()
            with suppress(RpgtError):
                self._first_curves[name] = horizon, curve(self._first, name, horizon)
        first = self._first_curves[name][1]
        try:
            now = first if first and numbers is self._first else curve(numbers, name, horizon)
        except RpgtError as error:
            return _note(f"No curve of {name}: {_reason(error, self._engine.model.clocks)}")
        series = (Series(("now",), now), *[Series(("at first",), first)] * bool(first))
        gaps = _note("Where the curve has a gap, it cannot be computed accurately.") * any(map(math.isnan, now))
        return chart_svg(Plot(f"{name} against time", (Sym("t"),), (name,), times_until(horizon), series)) + gaps

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still picture, for a viewer that has no kernel."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        still = ""
        if self._lamp:
            data = base64.b64encode(self._picture.value.encode()).decode()
            still = f'<img alt="The diagram, with one path lit" src="data:image/svg+xml;base64,{data}">'
        return bundle | {
            "text/html": f"{still}<p><i>The explorer. Run this cell in JupyterLab for its controls.</i></p>"
        }
