"""The states and the values, as a paper lists them first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rpgt.derivation.context import Context
from rpgt.model.distribution import Distribution
from rpgt.model.structure import Setting
from rpgt.notation.document import Block, Inline, Line, Paragraph, joined, paragraph, table
from rpgt.notation.expr import Sym


def section(context: Context) -> Iterator[Block]:
    model, graph = context.model, context.graph
    points = set(graph.points)
    weighted = any(marks.capacity is not None for marks in model.distinct_marks)
    rows: list[list[Inline | Line]] = []
    for state, (name, marks) in enumerate(zip(model.names, model.marks, strict=True)):
        carried = state in graph.carried_into
        entry = ("sometimes" if carried else "yes") if state in points else "no" if carried else "never reached"
        server = ", ".join([*(job or "busy" for job in marks.jobs), *["visit"] * marks.visit])
        capacity = context.scenario.formula(marks.weight) if weighted else ""
        rows.append([name, marks.label, marks.status, capacity, server, entry])
    yield table(["State", "Description", "Status", "Capacity", "Server", "Regenerative"], rows)
    yield paragraph(f"The system starts in {graph.names(graph.starts)}.")
    if graph.carried_into:
        yield paragraph(
            "An entry is a regeneration point unless a clock is carried into the state, still running. "
            "These moves carry one:"
        )
        carrying: list[list[Inline | Line]] = [
            [
                f"{model.names[state]} → {model.names[move.target]}",
                joined([Sym(c) for c in sorted(move.keeps)]),
            ]
            for state in graph.states
            for move in graph.process(state)
            if move.keeps
        ]
        yield table(["Move", "Clock carried"], carrying)


def settings_line(settings: Mapping[str, Setting], opening: str = "With ") -> Paragraph:
    line: list[Inline] = []
    for name, setting in settings.items():
        if isinstance(setting.value, Distribution):
            line += [", ", Sym(name), f" {setting.value.family}("]
            for number, (argument, value) in enumerate(setting.value.arguments):
                line += [f"{', ' * bool(number)}{argument}=", value]
            line.append(")")
        elif setting.value is not None:
            line += [", ", Sym(name), "\u00a0=\u00a0", setting.value]
    return paragraph(opening, *line[1:], ".") if line else paragraph("Nothing is changed.")
