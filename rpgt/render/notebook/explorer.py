"""The explorer's controls, and what each of them redraws."""

from __future__ import annotations

import asyncio
import base64
import math
import string
import time
from collections.abc import Callable, Collection, Sequence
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
from rpgt.notation.text import rounded_to_error
from rpgt.render.diagram.drawing import Drawing
from rpgt.render.fonts import embedded_math_font
from rpgt.render.notebook.explorer_steps import RouteHighlighter, factor_walks, number_html
from rpgt.render.notebook.explorer_values import ExplorerModel, SliderRange, curve, times_until
from rpgt.render.plots.svg import chart_svg
from rpgt.technique.base_state import possible_bases

_SLOW = 0.06  # seconds; curves that take longer wait for the slider to rest
_REST = 0.25  # seconds without a move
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
    """An error's cause and remedy, without a place in the file."""
    if isinstance(error, MissingValueError) and any(name in clocks for name in error.names):
        return f"{error.cause}; choose one above"
    return "\n".join("; ".join(filter(None, (problem.cause, problem.remedy))) for problem in error._problems)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def _row(*children: Any) -> Any:
    return widgets.Box(children, layout={"flex_flow": "row wrap", "align_items": "flex-start"})


def _pane(flex: str) -> Any:
    return widgets.HTML(layout={"flex": flex, "min_width": "0"})


def _slider(span: SliderRange, description: str) -> Any:
    style = {"description_width": "auto" if len(description) > 5 else "48px"}
    common = {"value": span.value, "description": description, "layout": {"width": "275px"}, "style": style}
    if span.scale == "whole":
        return widgets.IntSlider(min=span.low, max=span.high, **common)
    common["readout_format"] = f".{_FIGURES}g"
    if span.scale == "log":
        return widgets.FloatLogSlider(min=math.log10(span.low), max=math.log10(span.high), step=0.02, **common)
    return widgets.FloatSlider(min=span.low, max=span.high, step=(span.high - span.low) / 100, **common)


class Explorer(widgets.VBox):  # type: ignore[misc]
    """What `rpgt.explorer` gives. End a cell with it."""

    def __init__(self, engine: Engine, asked: Sequence[str]) -> None:
        self._engine = engine
        self._values = ExplorerModel(engine.numbers, asked)
        self._initial = self._values.numbers({}, {})
        self._numbers: Numbers | None = self._initial
        self._initial_curves: dict[str, tuple[float, tuple[float, ...]]] = {}  # by name: a horizon and the values
        self._highlighter: RouteHighlighter | None = None
        self._in_callback = self._slow = False
        self._waiting: asyncio.TimerHandle | None = None
        self._make_controls()
        self._picture, self._term, self._table = map(_pane, ("1 1 380px", "1 1 320px", "0 1 auto"))
        self._charts = {name: _pane("0 0 auto") for name in self._values.curves}
        self._notes = widgets.HTML(_style() + "".join(_note(f"Note: {warning}.") for warning in engine.warnings))
        super().__init__(self._rows())
        self.add_class("rpgt-explorer")
        self._show_base()
        self._show_values()
        self._connect()

    def __repr__(self) -> str:
        return f"<Explorer of {self._engine.model.heading!r}>"

    def _make_controls(self) -> None:
        model, structure, values = self._engine.model, self._engine.structure, self._values
        bases = [model.names[state] for state in possible_bases(structure.graph, structure.failure_free_graph)]
        base = None if structure.base is None else model.names[structure.base]
        narrow = {"style": {"description_width": "initial"}, "layout": {"width": "auto"}}
        self._base = widgets.Dropdown(options=bases, value=base, description="Base state", **narrow)
        self._factor = widgets.Dropdown(description="Factor", **narrow)
        self._step = widgets.IntSlider(value=1, min=1, description="Step", style=narrow["style"])
        self._back, self._next, self._reset = (
            widgets.Button(description=words, layout={"width": "90px"}) for words in ("Previous", "Next", "Reset")
        )
        self._ranges = {span.name: span for span in values.slider_ranges()}
        self._sliders = {name: _slider(span, name) for name, span in self._ranges.items()}
        self._clocks = {
            clock: widgets.Dropdown(
                options=list(values.distributions(clock).items()), description=f"{clock}(t)", **narrow
            )
            for clock in model.clocks
        }
        ends = {name: values.horizon(name) for name in values.curves}
        self._horizons = {
            name: _slider(SliderRange(name, end, end / 100, end * 100, "log"), f"{name} until")
            for name, end in ends.items()
        }

    def _rows(self) -> list[Any]:
        choices = list(self._clocks.values())
        if choices:
            choices.append(widgets.Label("Another distribution keeps the mean."))
        if self._sliders:
            choices.append(self._reset)
        charts = (
            widgets.VBox([chart, self._horizons[name]], layout={"flex": "1 1 300px", "min_width": "0"})
            for name, chart in self._charts.items()
        )

        return [
            _row(self._base, self._factor, self._back, self._next, self._step),
            _row(self._picture, self._term),
            _row(*self._sliders.values()),
            _row(*choices),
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
        """A callback that shows any failure. A notebook hides it, and would leave old numbers beside new values."""

        def callback(_: object) -> None:
            if self._in_callback:
                return
            self._in_callback = True  # one control may set others
            try:
                show()
            except Exception as error:
                self._blank(f"rpgt failed here ({error!r}); please report it, with the diagram")
                self._term.value = ""
                raise
            finally:
                self._in_callback = False

        return callback

    def _blank(self, reason: str) -> None:
        self._numbers = None
        self._table.value = _note(reason)
        for chart in self._charts.values():
            chart.value = ""

    # Paths and circuits

    def _show_base(self) -> None:
        engine = Engine(self._engine.scenario, self._base.value)
        try:
            drawing = Drawing(engine.structure)
            if self._highlighter:
                drawing.layout = self._highlighter.drawing.layout
            self._highlighter = RouteHighlighter(drawing)
        except TooLargeError as error:
            self._picture.value = _note(error)
        self._factor.options = [(walk.title, walk) for walk in factor_walks(Context(engine))]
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
        if self._highlighter:
            route = walk.route(walk.steps[self._step.value - 1].term) if walk and walk.steps else None
            self._picture.value = self._highlighter.svg(route)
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
            slider.value = self._ranges[name].value
        for choice in self._clocks.values():
            choice.index = 0
        for name, slider in self._horizons.items():
            slider.value = self._values.horizon(name)
        self._show_values()

    def _moved(self) -> dict[str, Fraction]:
        """The number shown by each slider that has been moved. The others keep the diagram's exact values."""
        moved = {name: s.value for name, s in self._sliders.items() if s.value != self._ranges[name].value}
        return {name: Fraction(f"{value:.{_FIGURES}g}") for name, value in moved.items()}

    def _show_values(self) -> None:
        moved = self._moved()
        clocks = {clock: choice.value for clock, choice in self._clocks.items() if choice.index}
        for clock, mean in self._values.means.items():
            self._sliders[mean].disabled = clock not in clocks
        try:
            self._numbers = numbers = self._values.numbers(moved, clocks) if moved or clocks else self._initial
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
        """The table of the measures now and at first, with the reasons why any has no value now."""
        if not self._values.measures:
            return _note("For measures, give every arrow a rate or a clock, and mark the failed states.")
        reasons = []

        def cell(solution: Numbers, expr: Expr) -> str:
            try:
                value, error_bound = solution.value(expr), solution.timeline.error(expr)
            except RpgtError as error:
                if solution is numbers:
                    reasons.append(_reason(error, self._engine.model.clocks))
                return "none"
            return number_html(rounded_to_error(value, error_bound) if error_bound else value)

        rows = "".join(
            f"<tr><td>{escape(name)}</td><td>{cell(numbers, expr)}</td><td>{cell(self._initial, expr)}</td></tr>"
            for name, expr in self._values.measures.items()
        )
        header = "<tr><th>Measure</th><th>Now</th><th>At first</th></tr>"
        return f"<table>{header}{rows}</table>{''.join(map(_note, dict.fromkeys(reasons)))}"

    def _initial_curve(self, name: str, horizon: float) -> tuple[float, ...]:
        """The curve at the diagram's own values, cached until the horizon moves; empty if there is none."""
        cached_horizon, values = self._initial_curves.get(name, (None, ()))
        if cached_horizon != horizon:
            values = ()
            with suppress(RpgtError):
                values = curve(self._initial, name, horizon)
            self._initial_curves[name] = horizon, values
        return values

    def _chart(self, numbers: Numbers, name: str) -> str:
        horizon = float(f"{self._horizons[name].value:.{_FIGURES}g}")
        first = self._initial_curve(name, horizon)
        try:
            now = first if first and numbers is self._initial else curve(numbers, name, horizon)
        except RpgtError as error:
            return _note(f"No curve of {name}: {_reason(error, self._engine.model.clocks)}")
        series = [Series(("now",), now)]
        if first:
            series.append(Series(("at first",), first))
        discrete = self._engine.model.discrete
        x_label = (Sym("t"), " (steps)") if discrete else (Sym("t"),)
        times = times_until(horizon, discrete=discrete)
        chart = chart_svg(Plot(f"{name} against time", x_label, (name,), times, tuple(series)))
        if any(map(math.isnan, now)):
            chart += _note("Where the curve has a gap, it cannot be computed accurately.")
        return chart

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget's output, with a still picture for a viewer that has no kernel."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        still = ""
        if self._highlighter:
            data = base64.b64encode(self._picture.value.encode()).decode()
            still = f'<img alt="The diagram, with one path lit" src="data:image/svg+xml;base64,{data}">'
        return bundle | {
            "text/html": f"{still}<p><i>The explorer. Run this cell in JupyterLab for its controls.</i></p>"
        }
