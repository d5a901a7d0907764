"""The states and the values, as a paper lists them first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rpgt.derivation.context import Context
from rpgt.model.distribution import Distribution
from rpgt.model.structure import Setting
from rpgt.notation.document import Block, Inline, Line, Paragraph, joined, paragraph, table
from rpgt.notation.expr import Sym

# By whether a state can be entered with no clock carried, and whether it can be entered with one.
_IS_REGENERATIVE = {
    (True, False): "yes",
    (True, True): "sometimes",
    (False, True): "no",
    (False, False): "never reached",
}


def section(context: Context) -> Iterator[Block]:
    """The table of states, the initial state, and the moves that carry a clock."""
    model, graph = context.model, context.graph
    points = set(graph.points)
    weighted = any(marks.capacity is not None for marks in model.distinct_marks)
    rows: list[list[Inline | Line]] = []
    for state, (name, marks) in enumerate(zip(model.names, model.marks, strict=True)):
        regenerative = _IS_REGENERATIVE[state in points, state in graph.carried_into]
        server = [job or "busy" for job in marks.jobs]
        if marks.visit:
            server.append("visit")
        capacity = context.scenario.formula(marks.weight) if weighted else ""
        rows.append([name, marks.label, marks.status, capacity, ", ".join(server), regenerative])
    yield table(["State", "Description", "Status", "Capacity", "Server", "Regenerative"], rows)
    yield paragraph(f"The system starts in {graph.names(graph.starts)}.")
    if graph.carried_into:
        yield paragraph(
            "An entry is a regeneration point unless a clock is carried into the state, still running. "
            "These moves carry one:"
        )
        rows = []
        for state in graph.states:
            for move in graph.process(state):
                if move.carried:
                    clocks = joined([Sym(clock) for clock in sorted(move.carried)])
                    rows.append([f"{model.names[state]} → {model.names[move.target]}", clocks])
        yield table(["Move", "Clock carried"], rows)


def settings_line(settings: Mapping[str, Setting]) -> Paragraph:
    """A sentence that gives these values and distributions."""
    line: list[Inline] = []
    for name, setting in settings.items():
        if isinstance(setting.value, Distribution):
            line += [", ", Sym(name), f" {setting.value.family}("]
            separator = ""
            for argument, value in setting.value.arguments:
                line += [f"{separator}{argument}=", value]
                separator = ", "
            line.append(")")
        elif setting.value is not None:
            line += [", ", Sym(name), "\u00a0=\u00a0", setting.value]
    return paragraph("With ", *line[1:], ".") if line else paragraph("Nothing is changed.")
